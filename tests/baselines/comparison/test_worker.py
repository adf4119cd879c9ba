"""A worker's deadline, its environment, and its child process."""

import os
import queue
import select
import signal
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from handmade_runs import two_jobs

from flowshop_baselines.comparison import worker as worker_module
from flowshop_baselines.comparison.child import CLOCK_RUNS, CLOCK_STOPS
from flowshop_baselines.comparison.entrants import as_entrant
from flowshop_baselines.comparison.tasks import Answer, Task, pack_task
from flowshop_baselines.comparison.worker import Worker, await_answer, child_environment
from flowshop_baselines.solving.clock import Budget


class ScriptedMessages:
    """A queue whose messages each take some seconds on a clock of its own. It notes how long each wait may be."""

    def __init__(self, monkeypatch, *script):
        self.script = list(script)
        self.now = 100.0
        self.timeouts = []
        monkeypatch.setattr(worker_module, "time", SimpleNamespace(perf_counter=lambda: self.now))

    def get(self, timeout):
        self.timeouts.append(timeout)
        seconds, message = self.script.pop(0)
        self.now += seconds
        return message


@pytest.fixture(scope="module")
def worker():
    worker = Worker()
    yield worker
    worker.close()


def run(worker, function, timeout=600):
    return worker.run(pack_task(Task(two_jobs(), as_entrant(function), Budget(), 0, timeout)), timeout)


def process_id(worker):
    return run(worker, lambda problem: [os.getpid()]).solution["sequence"][0]


def test_only_the_time_while_the_clock_runs_counts_towards_the_timeout(monkeypatch):
    script = [(50, CLOCK_RUNS), (3, CLOCK_STOPS), (70, CLOCK_RUNS), (4, Answer(1.0))]
    messages = ScriptedMessages(monkeypatch, *script)
    assert await_answer(messages, timeout=10) == (Answer(1.0), 3 + 4)
    assert messages.timeouts == [900, 10, 900, 10 - 3]


def test_a_wait_is_never_negative(monkeypatch):
    messages = ScriptedMessages(monkeypatch, (0, CLOCK_RUNS), (11, CLOCK_RUNS), (0, None))
    assert await_answer(messages, timeout=10) == (None, 11)
    assert messages.timeouts[-1] == 0


def test_a_silent_child_runs_out_of_time():
    messages = queue.Queue()
    messages.put(CLOCK_RUNS)
    with pytest.raises(queue.Empty):
        await_answer(messages, timeout=0.001)


def test_a_child_imports_from_where_its_parent_does(monkeypatch):
    monkeypatch.setattr(sys, "path", ["first", "", Path("which Python skips"), "last"])
    assert child_environment()["PYTHONPATH"].split(os.pathsep) == ["first", os.getcwd(), "last"]


@pytest.mark.parametrize("library", ["OMP", "MKL", "OPENBLAS", "NUMBA"])
def test_a_child_has_one_thread_and_keeps_other_variables(monkeypatch, library):
    monkeypatch.setenv(f"{library}_NUM_THREADS", "8")
    monkeypatch.setenv("OTHER", "8")
    environment = child_environment()
    assert (environment[f"{library}_NUM_THREADS"], environment["OTHER"]) == ("1", "8")


def test_a_closed_worker_starts_no_child():
    worker = Worker()
    worker.close()
    with pytest.raises(RuntimeError, match="closed"):
        worker.run(b"", 1)


def test_one_child_makes_run_after_run(worker):
    assert process_id(worker) == process_id(worker) != os.getpid()


def test_a_method_may_print_and_finds_its_input_empty(worker):
    answer = run(worker, lambda problem: print("chatter", flush=True) or [len(sys.stdin.read())])
    assert answer.solution["sequence"] == [0]


def test_a_child_ignores_ctrl_c(worker):
    assert run(worker, lambda problem: signal.raise_signal(signal.SIGINT) or [0, 1]).error == ""


@pytest.mark.parametrize(
    ("function", "error"),
    [(lambda problem: 1 / 0, "ZeroDivisionError: division by zero"), (lambda problem: sys.exit(3), "SystemExit: 3")],
)
def test_an_exception_becomes_the_answers_error(worker, function, error):
    assert run(worker, function) == Answer(0.0, error=error)


def test_a_child_that_hangs_is_killed(worker):
    process_id(worker)
    child = worker._child
    answer = run(worker, lambda problem: time.sleep(999), timeout=0.05)
    assert answer == Answer(0.05, error="Timeout: no answer within 0.05 s")
    assert child.returncode == -signal.SIGKILL


def test_a_crash_gives_its_code_and_the_next_run_gets_a_new_child(worker):
    assert run(worker, lambda problem: os._exit(7)).error == "Crash: the process ended with code 7"
    assert run(worker, lambda problem: [0, 1]).error == ""


def test_a_child_ends_when_its_parent_is_gone(worker):
    process_id(worker)
    child = worker._child
    child.stdin.close()
    assert child.wait(60) == 0
    worker._kill()


def test_closing_ends_the_processes_that_a_method_has_started(tmp_path):
    path = tmp_path / "pipe"
    os.mkfifo(path)

    def start_a_sleeper(problem):
        with path.open("w") as pipe:
            problem.sleeper = subprocess.Popen(["sleep", "20"], stdout=pipe)
        return [0, 1]

    with open(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb", buffering=0) as pipe:
        worker = Worker()
        assert run(worker, start_a_sleeper).error == ""
        worker.close()
        readable, _, _ = select.select([pipe], [], [], 10)  # the pipe ends when the sleeper does
        assert readable == [pipe]
