"""Spreading tasks over a Dask cluster, which is a stand-in here. test_compare_on_dask.py has a real one."""

import pickle
from concurrent.futures import CancelledError, Future
from types import SimpleNamespace

import pytest

from flowshop_baselines.comparison import cluster
from flowshop_baselines.comparison.cluster import run_on_dask
from flowshop_baselines.comparison.tasks import Answer
from flowshop_env import InputError


class KilledWorker(Exception):
    pass


class Finished(list):
    """Stands for `distributed.as_completed`. The task that was submitted last finishes first."""

    add = list.append
    __next__ = list.pop


class Client:
    """Runs each task at once, in this process."""

    def __init__(self):
        self.status = "running"
        self.scheduler = "there"
        self.loop = None
        self.threads = {"one worker": 1, "another": 1}
        self.submitted = 0

    def nthreads(self):
        return self.threads

    def submit(self, function, packed, timeout, pure):
        assert not pure  # Dask would make equal runs only once
        self.submitted += 1
        future = Future()
        if isinstance(packed, BaseException):
            future.set_exception(packed)
        else:
            future.set_result(function(packed, timeout))
        return future

    def close(self, timeout):
        self.status = "closed"


@pytest.fixture
def distributed(monkeypatch):
    """The module's stand-in. A task's `content` is its answer's solution, or an exception that its worker raises."""
    client = Client()
    distributed = SimpleNamespace(
        Client=lambda address, **options: client,
        as_completed=lambda loop: Finished(),
        KilledWorker=KilledWorker,
        client=SimpleNamespace(ClosedClientError=LookupError),
        made_client=client,
    )
    monkeypatch.setattr(cluster, "require", lambda module, extra: distributed)
    monkeypatch.setattr(cluster, "pack_task", lambda task: task.content)
    monkeypatch.setattr(cluster, "run_on_idle_worker", lambda idle, packed, timeout: Answer(timeout, packed))
    return distributed


def answers_to(contents):
    return run_on_dask([SimpleNamespace(content=content, timeout=9) for content in contents], "a stand-in")


def test_each_answer_comes_with_the_index_of_its_task(distributed, caplog):
    assert dict(answers_to(range(100, 130))) == {index: Answer(9, 100 + index) for index in range(30)}
    assert distributed.made_client.status == "closed"
    assert not caplog.messages


def test_the_scheduler_holds_four_tasks_per_thread_and_four_more(distributed):
    index, _ = next(answers_to(range(30)))
    assert (distributed.made_client.submitted, index) == (12, 11)


def test_without_tasks_no_scheduler_is_needed(distributed):
    del distributed.Client
    assert list(answers_to([])) == []


def test_a_scheduler_without_workers_gets_a_notice(distributed, caplog):
    distributed.made_client.threads = {}
    assert len(list(answers_to(["a"]))) == 1
    assert "no workers yet" in caplog.text


def test_a_scheduler_that_cannot_be_reached_is_named(distributed):
    def refuse(address, **options):
        raise OSError("timed out")

    distributed.Client = refuse
    with pytest.raises(InputError, match="Cannot reach a Dask scheduler at a stand-in: timed out"):
        list(answers_to(["a"]))


@pytest.mark.parametrize("loss", [{"status": "connecting"}, {"scheduler": None}])
def test_a_lost_scheduler_ends_the_answers_with_a_notice(distributed, caplog, loss):
    answers = answers_to(range(30))
    next(answers)
    vars(distributed.made_client).update(loss)
    assert list(answers) == []
    assert "The Dask scheduler is lost" in caplog.text


def test_a_cancelled_task_counts_as_a_lost_scheduler(distributed, caplog):
    assert list(answers_to([CancelledError()])) == []
    assert "lost (CancelledError)" in caplog.text


def test_a_task_that_kills_its_workers_fails_alone(distributed):
    assert dict(answers_to(["a", KilledWorker()])) == {
        0: Answer(9, "a"),
        1: Answer(0.0, error="Crash: several workers died while they ran this"),
    }


def test_a_worker_without_the_package_ends_the_comparison_with_the_remedy(distributed):
    with pytest.raises(InputError, match=r"A Dask worker cannot import flowshop-env .* Install the same version"):
        list(answers_to([ModuleNotFoundError("No module named 'flowshop_baselines'")]))


def test_an_answer_returns_as_bytes(distributed):
    assert pickle.loads(cluster.run_in_dask_worker("a", 9)) == Answer(9, "a")
