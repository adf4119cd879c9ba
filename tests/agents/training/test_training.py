import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import torch

from flowshop_agents import load_agent, train
from flowshop_baselines import solve
from flowshop_env import InputError, generate, make_problem

QUICK = {"n_jobs": 12, "n_machines": 4, "progress": False}


@pytest.mark.parametrize(("trainer", "timesteps"), [("ppo", 80_000), ("es", 400_000)])
def test_training_learns(trainer, timesteps):
    agent = train("blocking", trainer=trainer, timesteps=timesteps, baseline="hpf2", **QUICK)
    curve = [gap for _, _, gap in agent.training["curve"]]
    assert agent.training["gap"] == pytest.approx(min(curve), abs=1e-3)
    problems = [make_problem("blocking", generate("blocking", 25, 7, seed=seed)) for seed in range(20)]
    assert sum(agent.solve(one).value for one in problems) < sum(solve(one, "neh").value for one in problems)
    assert curve[0] > 2 and min(curve) < 0


@pytest.mark.parametrize("trainer", ["ppo", "es"])
def test_a_seed_repeats_training(trainer):
    first, again = (train("blocking", trainer=trainer, timesteps=8000, seed=3, **QUICK) for _ in range(2))
    assert (first.weights["scorer"] == again.weights["scorer"]).all()


def test_imitation_alone_comes_close_to_its_baseline():
    agent = train("blocking", trainer="es", imitate="hpf2", baseline="hpf2", timesteps=1, **QUICK)
    assert agent.training["curve"][0][2] < 1.5


def test_training_on_own_instances_and_tuning_the_search(tmp_path):
    instances = [generate("hybrid", n_jobs, seed=n_jobs) for n_jobs in (4, 7)]
    for source in (instances, lambda rng: generate("hybrid", 6, seed=rng)):
        settings = {"trainer": "es", "construction": "route", "search_generations": 1, "progress": False}
        agent = train("hybrid", instance=source, validation=instances, timesteps=1, **settings)
        agent.save(tmp_path)
        np.testing.assert_equal(load_agent(tmp_path).weights, agent.weights)
        assert set(agent.weights) == {"scorer", "guide"}


def network(n_features):
    return torch.nn.Sequential(torch.nn.Linear(n_features, 5), torch.nn.Tanh(), torch.nn.Linear(5, 1))


def test_own_network(tmp_path):
    agent = train("blocking", network=network, timesteps=4096, out=tmp_path, **QUICK)
    train("blocking", network=network, timesteps=4096, out=tmp_path, resume=True, **QUICK)
    problem = make_problem("blocking", "ta031")
    assert load_agent(tmp_path, network=network).solve(problem).sequence == agent.solve(problem).sequence
    with pytest.raises(InputError, match="pass the same network"):
        load_agent(tmp_path)
    greedy, sampled = agent.solve(problem), agent.solve(problem, samples=20, seed=1)
    assert sampled.sequence == agent.solve(problem, samples=20, seed=1).sequence and sampled.value <= greedy.value
    assert agent.solve(problem, iterations=2).value < greedy.value


def test_a_killed_run_resumes(tmp_path):
    script = (
        f"from flowshop_agents import train; train('blocking', timesteps=200_000, out={str(tmp_path)!r}, **{QUICK})"
    )
    checkpoint = tmp_path / "checkpoint.json"
    with subprocess.Popen([sys.executable, "-c", script]) as child:
        while not (checkpoint.exists() and len(json.loads(checkpoint.read_text())["curve"]) > 2):
            assert child.poll() is None
            time.sleep(0.02)
        os.kill(child.pid, signal.SIGSTOP)
        with pytest.raises(InputError, match="in use"):
            train("blocking", timesteps=1, out=tmp_path, resume=True, **QUICK)
        child.kill()
    before = json.loads(checkpoint.read_text())["curve"]
    with pytest.raises(InputError, match="already holds a run"):
        train("blocking", timesteps=1, out=tmp_path, **QUICK)
    with pytest.raises(InputError, match="seed was 0, is now 1"):
        train("blocking", timesteps=1, out=tmp_path, resume=True, seed=1, **QUICK)
    agent = train("blocking", timesteps=before[-1][1] + 1, out=tmp_path, resume=True, **QUICK)
    after = json.loads(checkpoint.read_text())["curve"]
    assert after[:-1] == before and after[-1][1] > before[-1][1]
    assert after[-1][2] < before[0][2] and agent.training["gap"] == min(gap for _, _, gap in after)
    assert (tmp_path / "learning_curve.png").exists() and any((tmp_path / "tensorboard").glob("events.*"))


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"trainer": "dqn"}, "Unknown trainer"),
        ({"hidden": 12}, "multiple of 8"),
        ({"device": "nowhere"}, "cannot use the device"),
        ({"resume": True}, "needs the run's folder"),
        ({"n_job": 5}, "Did you mean 'n_jobs'"),
        ({"imitate": "nehh"}, "Unknown method"),
    ],
)
def test_bad_settings(settings, cause):
    with pytest.raises(InputError, match=cause):
        train("blocking", **settings)


def test_training_reports_each_family_of_times():
    families = train("blocking", trainer="es", timesteps=1, **QUICK).training["families"]
    assert {"uniform", "zeros", "lognormal", "two_kinds"} <= set(families) and len(set(families.values())) > 5
