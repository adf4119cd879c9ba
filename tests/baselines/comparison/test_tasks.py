"""Packing a task for a worker."""

import pickle
import threading

import pytest
from handmade_runs import two_jobs

from flowshop_baselines.comparison.entrants import as_entrant
from flowshop_baselines.comparison.tasks import Task, pack_task
from flowshop_baselines.solving.clock import Budget
from flowshop_env import InputError


def task_of(method):
    return Task(two_jobs(), as_entrant(method), Budget(), seed=0, timeout=9)


def test_a_packed_task_carries_its_problem_and_its_function():
    task = pickle.loads(pack_task(task_of(lambda problem: problem.evaluate([1, 0]))))
    assert task.entrant.function(task.problem) == 9


def test_a_method_that_cannot_be_pickled_is_named():
    lock = threading.Lock()

    def locked(problem):
        return lock

    with pytest.raises(InputError, match="The method locked cannot be sent"):
        pack_task(task_of(locked))
