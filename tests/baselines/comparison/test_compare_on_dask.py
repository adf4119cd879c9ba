"""Whole comparisons on a real Dask cluster, which the tests start on 127.0.0.1."""

import functools
import importlib
import json
import os
import subprocess
import sys

import pytest
from handmade_runs import two_jobs
from waiting import wait_for

from flowshop_baselines import compare
from flowshop_env import InputError, load_all, make_problem


class Cluster:
    """A scheduler that cannot import this project's packages, and the workers that a test adds."""

    def __init__(self, folder):
        self.folder = folder
        self.processes = []
        (folder / "hiding").mkdir()
        for package in ("flowshop_env", "flowshop_baselines"):
            (folder / "hiding" / f"{package}.py").write_text(f"raise ModuleNotFoundError('No module named {package}')")
        self.scheduler = self._start(["scheduler", "--port", "0", "--scheduler-file", "scheduler.json"], False)

    @property
    def address(self):
        path = self.folder / "scheduler.json"
        wait_for(lambda: path.exists() and path.stat().st_size)
        return json.loads(path.read_text())["address"]

    def add_worker(self, has_package=True):
        return self._start(["worker", self.address, "--nthreads", "1", "--no-nanny"], has_package)

    def _start(self, arguments, has_package):
        options = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        environment = os.environ if has_package else os.environ | {"PYTHONPATH": str(self.folder / "hiding")}
        command = [sys.executable, "-m", "dask", *arguments, *options]
        self.processes.append(subprocess.Popen(command, cwd=self.folder, env=environment, stderr=subprocess.DEVNULL))
        return self.processes[-1]


@pytest.fixture
def cluster(tmp_path):
    cluster = Cluster(tmp_path)
    yield cluster
    for process in cluster.processes:
        process.kill()
        process.wait()


def outcomes(report):
    return [(run.key, run.value, run.sequence, run.error) for run in report.runs]


def functions_that_workers_cannot_import(folder, monkeypatch):
    folder.mkdir()
    (folder / f"{folder.name}.py").write_text(
        "import time, numpy\n"
        "def roll(step, problem, seed):\n"
        "    time.sleep(0.1)\n"
        "    return numpy.roll(range(20), step * seed)\n"
    )
    monkeypatch.syspath_prepend(folder)
    module = importlib.import_module(folder.name)
    return {"partial": functools.partial(module.roll, 2), "lambda": lambda problem: module.roll(3, problem, 1)}


@pytest.mark.parametrize("victim", ["scheduler", "worker"])
def test_dask_gives_the_local_results_though_a_process_is_killed(tmp_path, monkeypatch, cluster, victim):
    workers = [cluster.add_worker(), cluster.add_worker()]
    killed = workers[0] if victim == "worker" else cluster.scheduler
    settings = {
        "problems": [make_problem("blocking", instance) for instance in load_all("ta001-ta006")],
        "methods": {"ig": "ig", **functions_that_workers_cannot_import(tmp_path / f"rolls_{victim}", monkeypatch)},
        "seeds": 2,
        "iterations": 20,
    }

    def kill_after_six(done, total):
        if done == 6:
            killed.kill()

    remote = compare(scheduler=cluster.address, out=tmp_path / "out", progress=kill_after_six, **settings)
    assert killed.wait(10) == -9
    assert remote.complete == (victim == "worker")
    assert (tmp_path / "out" / "report.html").exists()
    resumed = compare(out=tmp_path / "out", **settings)
    assert outcomes(resumed) == outcomes(compare(**settings))
    assert not any(run.error for run in resumed.runs)


def test_a_worker_without_the_package_gives_a_clear_error_and_no_failed_run(tmp_path, cluster):
    cluster.add_worker(has_package=False)
    with pytest.raises(InputError, match="A Dask worker cannot import flowshop-env"):
        compare(two_jobs(), ["neh"], scheduler=cluster.address, out=tmp_path / "out")
    assert (tmp_path / "out" / "runs.jsonl").read_text() == ""
