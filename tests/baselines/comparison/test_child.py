"""How a child times and answers a task, tested within this process."""

import io
import pickle
import queue
from types import SimpleNamespace

import pytest
from handmade_runs import two_jobs
from numba.core.compiler_lock import global_compiler_lock

from flowshop_baselines.comparison import child
from flowshop_baselines.comparison.child import CLOCK_RUNS, CLOCK_STOPS, answer_task, receive
from flowshop_baselines.comparison.entrants import as_entrant
from flowshop_baselines.comparison.tasks import Answer, Task
from flowshop_baselines.solving.clock import Budget
from flowshop_env import InputError

CLAIM = SimpleNamespace(sequence=[1, 0], seconds=0.5, history=[(0, 9)])


@pytest.fixture
def clock(monkeypatch):
    """A clock that moves only when a test adds to its `now`."""
    clock = SimpleNamespace(now=100.0)
    monkeypatch.setattr(child, "time", SimpleNamespace(perf_counter=lambda: clock.now))
    return clock


def answered(method):
    """The answer to a task, and the messages that came before it."""
    messages = []
    answer = answer_task(Task(two_jobs(), as_entrant(method), Budget(iterations=3), 7, timeout=9), messages.append)
    return answer, messages


def test_a_method_gets_the_tasks_budget_and_seed():
    answer, messages = answered(lambda problem, iterations, seed: [iterations, seed])
    assert answer.solution["sequence"] == [3, 7]
    assert messages == [CLOCK_RUNS]


def test_a_method_is_checked_before_it_runs():
    refusing = SimpleNamespace(solve=print, as_policy=None, check=lambda problem: problem.evaluate([0, 0]))
    with pytest.raises(InputError):
        answered(refusing)


def test_compiling_stops_the_clock(clock):
    def method(problem):
        for _ in range(2):
            clock.now += 1
            with global_compiler_lock:
                clock.now += 10
                with global_compiler_lock:
                    clock.now += 20
                clock.now += 40
        return [0, 1]

    answer, messages = answered(method)
    assert answer.seconds == 2
    assert messages == [CLOCK_RUNS, CLOCK_STOPS, CLOCK_RUNS, CLOCK_STOPS, CLOCK_RUNS]


def test_a_function_is_timed_whatever_it_claims(clock):
    answer, _ = answered(lambda problem: CLAIM)
    assert answer == Answer(0.0, {"sequence": [1, 0], "machines": None}, [(0.0, 9.0)])


def test_an_agent_gives_its_own_seconds(clock):
    answer, _ = answered(SimpleNamespace(solve=lambda problem: CLAIM))
    assert answer.seconds == 0.5


@pytest.mark.parametrize("ending", [b"", pickle.dumps("cut short")[:-4]])
def test_the_end_of_a_stream_is_received_as_none(ending):
    messages = queue.Queue()
    receive(io.BytesIO(pickle.dumps("one") + pickle.dumps(2) + ending), messages)
    assert list(messages.queue) == ["one", 2, None]
