"""Whole comparisons, with real child processes."""

import os
import signal
import subprocess
import sys
import time

import gymnasium as gym
import nbformat
import pytest
from handmade_runs import two_jobs
from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient
from stable_baselines3 import DQN
from waiting import wait_for

from flowshop_agents import load_agent
from flowshop_baselines import Report, compare, solve
from flowshop_env import load_all, make_problem


def stored_runs(folder):
    path = folder / "runs.jsonl"
    return path.read_bytes().count(b"\n") if path.exists() else 0


def test_every_kind_of_method_gives_in_a_worker_what_it_gives_here(tmp_path):
    problems = [make_problem("blocking", instance) for instance in load_all("ta001-ta002")]
    agent = load_agent("blocking")
    model = DQN("MlpPolicy", gym.make("FlowShop/Blocking-v0"), buffer_size=9)

    def liar(problem):
        return type("Claim", (), {"sequence": range(20), "value": 0})

    methods = [("ig", {"destroy": 3}), agent, (agent, {"beam": True}), liar, model]
    report = compare(problems, methods, seeds=2, iterations=2, workers=2, out=tmp_path)
    assert report.complete
    assert not any(run.error for run in report.runs)
    problem = problems[1]
    values = {run.method: run.value for run in report.runs if (run.instance, run.seed) == ("ta002", 1)}
    assert values["ig(destroy=3)"] == solve(problem, "ig", iterations=2, seed=1, destroy=3).value
    assert values["agent"] == agent.solve(problem).value
    assert values["agent-beam"] == agent.solve(problem, iterations=2, seed=1).value
    assert values["liar"] == problem.evaluate(range(20))
    assert Report.load(tmp_path).to_markdown() == report.to_markdown()


def test_failures_are_recorded_and_stop_nothing():
    methods = {
        "raises": lambda problem: 1 / 0,
        "hangs": lambda problem: time.sleep(999),
        "crashes": lambda problem: os._exit(7),
        "answers nothing": lambda problem: None,
        "works": lambda problem: [0, 1],
    }
    report = compare(two_jobs(), methods, timeout=2, workers=2)
    causes = [run.error.partition(":")[0] for run in report.runs]
    assert causes == ["ZeroDivisionError", "Timeout", "Crash", "Bad sequence", ""]
    assert [run.value for run in report.runs] == [None, None, None, None, 7]


def test_a_script_runs_with_a_library_in_the_users_site_and_a_path_in_sys_path(tmp_path, python):
    library = tmp_path / ".local" / "site-packages"
    library.mkdir(parents=True)
    (library / "locking.py").write_text(
        "import threading\nLOCK = threading.Lock()\ndef order():\n    with LOCK:\n        return [1, 0]\n"
    )
    script = (
        "import pathlib, sys\n"
        f"sys.path += [{str(library)!r}, pathlib.Path('elsewhere')]\n"
        "import locking, flowshop_baselines, flowshop_env\n"
        "problem = flowshop_env.make_problem('permutation', [[1, 4], [3, 2]])\n"
        "print(flowshop_baselines.compare(problem, [lambda problem: locking.order()]).runs[0].value)\n"
    )
    assert python("-c", script).stdout == "9\n"


@pytest.mark.parametrize(("stop", "exit_code"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_the_same_command_resumes_after_ctrl_c_or_a_kill(tmp_path, python, stop, exit_code):
    (tmp_path / "slow.py").write_text(
        "import os, time\n"
        "def method(problem, seed):\n"
        "    while seed == 2 and not os.path.exists('go'):\n"
        "        time.sleep(0.01)\n"
        "    open('calls', 'a').write(str(seed))\n"
        "    return range(20)\n"
    )
    arguments = ["-m", "flowshop_cli", "compare", "ta001", "--methods", "slow:method", "--seeds", "4", "--out", "out"]
    with subprocess.Popen([sys.executable, *arguments], cwd=tmp_path) as command:
        wait_for(lambda: stored_runs(tmp_path / "out") == 2 or command.poll())
        assert "in use" in python(*arguments, code=2).stderr
        command.send_signal(stop)
    assert command.returncode == exit_code
    assert "seeds was [0, 1, 2, 3], is now [0]" in python(*arguments, "--seeds", "1", code=2).stderr
    (tmp_path / "go").touch()
    python(*arguments)
    assert (tmp_path / "calls").read_text() == "0123"
    assert [run.seed for run in Report.load(tmp_path / "out").runs] == [0, 1, 2, 3]


def test_reports_and_schedules_show_in_a_real_notebook(tmp_path):
    cells = [
        "from flowshop_env import *; from flowshop_baselines import *; problem = make_problem('blocking', 'ta001')",
        "schedule = problem.schedule(range(20)); schedule.plot()",
        "schedule",
        "report = compare(problem, ['neh', 'spt']); report",
        "print(str(report).count('neh') > 0, report.to_dataframe().columns[19], len(schedule.to_dataframe()))",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    manager = AsyncKernelManager(transport="ipc", ip=str(tmp_path / "kernel"))
    NotebookClient(notebook, km=manager, timeout=600).execute(cleanup_kc=True)
    plot, schedule, report, printed = (cell.outputs[-1] for cell in notebook.cells[1:])
    assert "image/png" in plot.data
    assert "<img" in schedule.data["text/html"]
    assert "<table" in report.data["text/html"]
    assert printed.text == "True gap 100\n"
