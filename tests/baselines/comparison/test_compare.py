import csv
import functools
import importlib
import io
import json
import math
import os
import subprocess
import sys
import time

import gymnasium as gym
import nbformat
import numpy as np
import pytest
from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient
from sb3_contrib import MaskablePPO, RecurrentPPO
from scipy import stats
from stable_baselines3 import DQN
from stable_baselines3.common.vec_env import VecNormalize

from flowshop_agents import load_agent, make_vec_env
from flowshop_baselines import Report, compare, solve
from flowshop_baselines.comparison.statistics import holm, signed_rank_p
from flowshop_env import InputError, generate, load_all, make_problem

PROBLEMS = [make_problem("blocking", instance) for instance in load_all("ta001-ta006")]


def outcomes(report):
    return [(run.key, run.value, run.sequence, run.error) for run in report.runs]


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def stored_runs(folder):
    return (folder / "runs.jsonl").read_bytes().count(b"\n") if (folder / "runs.jsonl").exists() else 0


def test_every_kind_of_method_side_by_side(tmp_path):
    env, agent = gym.make("FlowShop/Blocking-v0"), load_agent("blocking")
    model = MaskablePPO("MlpPolicy", env, seed=0)

    def liar(problem, seed):
        return type("Claim", (), {"sequence": np.roll(range(20), seed), "value": 0})

    methods = [
        "neh",
        ("ig", {"destroy": 3}),
        agent,
        (agent, {"beam": True}),
        liar,
        model,
        DQN("MlpPolicy", env, buffer_size=9),
    ]
    report = compare(PROBLEMS, methods, seeds=2, iterations=2, workers=2, out=tmp_path)
    assert report.methods == ["neh", "ig(destroy=3)", "agent", "agent-beam", "liar", "MaskablePPO", "DQN"]
    assert report.complete and not any(run.error for run in report.runs)
    values, problem = {run.key: run.value for run in report.runs}, PROBLEMS[2]
    assert values["ta003", "ig(destroy=3)", 1] == solve(problem, "ig", iterations=2, seed=1, destroy=3).value
    assert values["ta003", "agent-beam", 0] == agent.solve(problem, iterations=2).value
    assert values["ta003", "liar", 1] == problem.evaluate(np.roll(range(20), 1))
    observation, done = env.reset(options={"instance": "ta003"})[0], False
    while not done:
        observation, _, done, _, info = env.step(
            model.predict(observation, action_masks=env.action_masks(), deterministic=True)[0]
        )
    assert values["ta003", "MaskablePPO", 0] == info["objective"]

    gaps = [100 * (solve(one, "neh").value / one.best_known - 1) for one in PROBLEMS]
    row = next(row for row in report.summary if (row.size, row.method) == ("all", "neh"))
    assert min(gaps) < row.low < row.gap == pytest.approx(np.mean(gaps)) and row.gap < row.high < max(gaps)
    test = next(test for test in report.tests if (test.first, test.second) == ("neh", "liar"))
    assert (test.wins, test.losses, test.p) == (6, 0, 2 / 2**6) and test.p < test.p_holm
    assert "best-known values" in str(report) and Report.load(tmp_path).to_markdown() == report.to_markdown()
    first = next(csv.DictReader(io.StringIO((tmp_path / "results.csv").read_text())))
    assert (first["instance"], first["fingerprint"], first["iterations"]) == (
        "ta001",
        PROBLEMS[0].instance.fingerprint,
        "2",
    )
    page = (tmp_path / "report.html").read_text()
    assert page.count("<img") == 2 + 7 and "http" not in page.replace("base64", "").split("<img")[0]


def test_holm_by_hand():
    assert holm([0.04, 0.01, 0.03, 0.9]) == pytest.approx([0.09, 0.04, 0.09, 0.9])


def test_failures_are_recorded_and_stop_nothing():
    name = "<i>=a_b|[red]%"
    methods = {
        "raises": lambda problem: 1 / 0,
        "hangs": lambda problem: time.sleep(999),
        "crashes": lambda problem: os._exit(7),
        "repeats": lambda problem: [0] * 20,
        "nothing": lambda problem: None,
        name: lambda problem, time_limit: print("chatter") or range(round(time_limit * 200)),
    }
    report = compare(make_problem("blocking", generate(seed=0)), methods, ms_per_nm=1, timeout=2, workers=2)
    causes = ["ZeroDivisionError", "Timeout", "code 7", "repeats job 0", "Bad sequence"]
    assert all(cause in run.error for cause, run in zip(causes, report.runs, strict=False))
    assert [run.value is None for run in report.runs] == [True] * 5 + [False]
    assert "the best of this comparison" in str(report) and "ZeroDivisionError" in str(report) and name in str(report)
    assert math.isnan(report.summary[0].gap) and report.summary[-1].gap == 0
    assert "<i>" not in report.to_html() and r"\<i\>=a_b\|" in report.to_markdown()
    assert r"\textless{}i\textgreater{}=a\_b\textbar{}{[}red{]}\%" in report.to_latex()


def test_infeasible_runs_have_no_gap():
    report = compare(make_problem("max_tardiness", "ta001-due"), ["bich", "palmer"])
    assert [(row.feasible, math.isnan(row.gap)) for row in report.summary[-2:]] == [(1, False), (0, True)]


@pytest.mark.parametrize("stop", [2, 9])
def test_the_same_command_resumes_after_ctrl_c_or_a_kill(tmp_path, python, stop):
    (tmp_path / "slow.py").write_text(
        "import os, time\n"
        "def method(problem, seed):\n"
        "    while seed == 2 and not os.path.exists('go'):\n"
        "        time.sleep(0.01)\n"
        "    open('calls', 'a').write(str(seed))\n"
        "    return range(20)\n"
    )
    arguments = ["-m", "flowshop_cli", "compare", "ta001", "--methods", "slow:method", "--seeds", "4", "--out", "out"]
    with subprocess.Popen([sys.executable, *arguments], cwd=tmp_path) as child:
        wait_for(lambda: stored_runs(tmp_path / "out") == 2 or child.poll())
        assert "in use" in python(*arguments, code=2).stderr
        child.send_signal(stop)
    assert child.returncode == (130 if stop == 2 else -9)
    with (tmp_path / "out" / "runs.jsonl").open("a") as file:
        file.write('{"instance": "cut sho')
    assert "seeds was [0, 1, 2, 3], is now [0]" in python(*arguments, "--seeds", "1", code=2).stderr
    (tmp_path / "go").touch()
    python(*arguments)
    assert (tmp_path / "calls").read_text() == "0123"
    assert [run.seed for run in Report.load(tmp_path / "out").runs] == [0, 1, 2, 3]


@pytest.fixture
def cluster(tmp_path):
    """A scheduler's address, and the processes of the scheduler and two workers."""

    def dask(*arguments):
        options = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        return subprocess.Popen(
            [sys.executable, "-m", "dask", *arguments, *options], cwd=tmp_path, stderr=subprocess.DEVNULL
        )

    processes = [dask("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")]
    try:
        wait_for(lambda: (tmp_path / "scheduler.json").exists() and (tmp_path / "scheduler.json").stat().st_size)
        address = json.loads((tmp_path / "scheduler.json").read_text())["address"]
        processes += [dask("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.parametrize("victim", ["scheduler", "worker"])
def test_dask_gives_the_local_results_though_a_process_is_killed(tmp_path, monkeypatch, cluster, victim):
    (tmp_path / "mine").mkdir()  # where the workers do not look
    (tmp_path / "mine" / f"rolls_{victim}.py").write_text(
        "import time, numpy\ndef roll(step, problem, seed):\n"
        "    time.sleep(0.1)\n    return numpy.roll(range(20), step * seed)\n"
    )
    monkeypatch.syspath_prepend(tmp_path / "mine")
    module, (address, processes) = importlib.import_module(f"rolls_{victim}"), cluster
    own = {"partial": functools.partial(module.roll, 2), "lambda": lambda problem: module.roll(3, problem, 1)}
    settings, killed = {"methods": {"ig": "ig", **own}, "seeds": 2, "iterations": 20}, processes[victim == "worker"]
    remote = compare(
        PROBLEMS,
        scheduler=address,
        out=tmp_path / "out",
        progress=lambda done, _: done == 6 and killed.kill(),
        **settings,
    )
    assert (
        killed.wait(10) == -9
        and remote.complete == (victim == "worker")
        and (tmp_path / "out" / "report.html").exists()
    )
    resumed = compare(PROBLEMS, out=tmp_path / "out", **settings)
    assert outcomes(resumed) == outcomes(compare(PROBLEMS, **settings)) and not any(run.error for run in resumed.runs)


def test_a_results_file_that_cannot_be_written_ends_nothing(tmp_path, caplog):
    def block(done, total):
        if done == 1:
            (tmp_path / "results.csv").unlink(missing_ok=True)
            (tmp_path / "results.csv").mkdir()

    assert compare(PROBLEMS, ["neh"], out=tmp_path, progress=block).complete and "results.csv" in caplog.text


def test_a_stock_model_plays_with_its_statistics_and_its_state():
    envs = VecNormalize(make_vec_env("blocking", 1, seed=0, instance="ta001"))
    model = RecurrentPPO("MlpLstmPolicy", envs, n_steps=40, batch_size=40, n_epochs=1, seed=0).learn(40)
    envs.training, observation, state = False, None, None
    observation = envs.reset()
    for _ in range(20):
        action, state = model.predict(observation, state, deterministic=True)
        observation, _, _, (info,) = envs.step(action)
    assert compare(PROBLEMS[0], [model]).runs[0].sequence == info["sequence"]


def test_the_signed_rank_test_with_ties_equals_scipys():
    leads = np.array([1, 1, -1, 2, 3, 3, -4, 5, 5])
    assert signed_rank_p(leads) == pytest.approx(stats.wilcoxon(leads, method=stats.PermutationMethod()).pvalue)


def test_reports_and_schedules_show_in_a_real_kernel(tmp_path):
    cells = [
        "from flowshop_env import *; from flowshop_baselines import *; problem = make_problem('blocking', 'ta001')",
        "schedule = problem.schedule(range(20)); schedule.plot()",
        "schedule",
        "report = compare(problem, ['neh', 'spt']); report",
        "print(str(report).count('neh') > 0, report.to_dataframe().columns[-1], len(schedule.to_dataframe()))",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    manager = AsyncKernelManager(transport="ipc", ip=str(tmp_path / "kernel"))
    NotebookClient(notebook, km=manager, timeout=600).execute(cleanup_kc=True)
    _, plot, schedule, report, printed = (cell.outputs[-1] if cell.outputs else None for cell in notebook.cells)
    assert "image/png" in plot.data and "<img" in schedule.data["text/html"] and "<table" in report.data["text/html"]
    assert printed.text == "True gap 100\n"


@pytest.mark.parametrize(
    ("methods", "keywords", "cause"),
    [
        (["nehh"], {}, "Did you mean"),
        (["bich"], {}, "does not apply"),
        ([], {}, "no methods"),
        ([3], {}, "is no method"),
        (["no_such_module:f"], {}, "Cannot load"),
        (["neh"], {"seeds": 0}, "seeds"),
        (["neh"], {"time_limit": 1, "ms_per_nm": 1}, "not both"),
    ],
)
def test_bad_comparisons_are_refused_before_anything_is_written(tmp_path, methods, keywords, cause):
    with pytest.raises(InputError, match=cause):
        compare(PROBLEMS, methods, out=tmp_path / "out", **keywords)
    assert not (tmp_path / "out").exists()


def test_a_folder_with_someone_elses_results_is_refused(tmp_path):
    (tmp_path / "results.csv").write_text("mine")
    with pytest.raises(InputError, match="not from this comparison"):
        compare(PROBLEMS, ["neh"], out=tmp_path)
    assert (tmp_path / "results.csv").read_text() == "mine"
