"""Spreading tasks over local workers, which are stand-ins here."""

import os
import queue
import threading
from types import SimpleNamespace

import pytest

from flowshop_baselines.comparison import executors
from flowshop_baselines.comparison.executors import run_locally, run_on_idle_worker, usable_cores

TASKS = [SimpleNamespace(name=name, timeout=timeout) for name, timeout in [("a", 1), ("b", 2), ("c", 3)]]


@pytest.fixture
def workers(monkeypatch):
    """The workers that are made, on a machine with two cores. Each answers with what it was given."""
    made = []

    class EchoingWorker:
        def __init__(self):
            self.is_closed = False
            made.append(self)

        def run(self, packed, timeout):
            return packed, timeout

        def close(self):
            self.is_closed = True

    monkeypatch.setattr(executors, "Worker", EchoingWorker)
    monkeypatch.setattr(executors, "pack_task", lambda task: task.name)
    monkeypatch.setattr(executors, "usable_cores", lambda: 2)
    return made


def test_each_answer_comes_with_the_index_of_its_task(workers):
    assert dict(run_locally(TASKS, 2)) == {0: ("a", 1), 1: ("b", 2), 2: ("c", 3)}


@pytest.mark.parametrize(("asked", "made", "has_notice"), [(1, 1, False), (2, 2, False), (3, 2, True)])
def test_there_is_at_most_one_worker_per_core(workers, caplog, asked, made, has_notice):
    list(run_locally(TASKS, asked))
    assert len(workers) == made
    assert ("Using 2 workers" in caplog.text) == has_notice


def test_stopping_early_closes_the_workers(workers):
    answers = run_locally(TASKS, 2)
    next(answers)
    answers.close()
    assert [worker.is_closed for worker in workers] == [True, True]


def test_a_new_worker_is_made_only_if_none_is_idle(workers):
    idle = queue.SimpleQueue()
    assert run_on_idle_worker(idle, "a", 1) == ("a", 1)
    assert run_on_idle_worker(idle, "b", 2) == ("b", 2)
    assert len(workers) == 1


def test_the_usable_cores_are_those_that_the_process_may_run_on(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", {0: {1, 4, 5}}.get, raising=False)
    assert usable_cores() == 3


@pytest.mark.parametrize(("count", "expected"), [(6, 6), (None, 1)])
def test_a_system_without_affinities_offers_all_its_cores(monkeypatch, count, expected):
    monkeypatch.delattr(os, "sched_getaffinity", raising=False)
    monkeypatch.setattr(os, "cpu_count", lambda: count)
    assert usable_cores() == expected


def test_stopping_early_ends_the_run_under_way_and_starts_no_other(workers, monkeypatch):
    is_under_way = threading.Event()
    is_closed = threading.Event()
    was_ended = {}

    def run(worker, packed, timeout):
        if packed != "a":
            is_under_way.set()
            was_ended[packed] = is_closed.wait(10)

    monkeypatch.setattr(executors.Worker, "run", run)
    monkeypatch.setattr(executors.Worker, "close", lambda worker: is_closed.set())
    answers = run_locally(TASKS, 1)
    next(answers)
    is_under_way.wait(10)
    answers.close()
    assert was_ended == {"b": True}
