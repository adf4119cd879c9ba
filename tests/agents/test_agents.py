import json
import os
import signal
import subprocess
import sys
import time

import gymnasium as gym
import numpy as np
import pytest
import torch
import twin
from twin import VARIANTS

from flowshop_agents import load_agent, train
from flowshop_agents.loading import shipped_agents
from flowshop_agents.networks.modules import Scorer
from flowshop_agents.networks.scorer import score
from flowshop_baselines import make_policy, solve
from flowshop_baselines.engine.run import Run
from flowshop_baselines.searches.beam import Rounds
from flowshop_env import InputError, generate, load, make_problem
from flowshop_env.compiled.jit import kernel
from flowshop_env.instances.catalogue import ruiz

QUICK = {"n_jobs": 12, "n_machines": 4, "progress": False}
every_shipped = pytest.mark.parametrize(("variant", "objective"), shipped_agents())


def test_which_agents_are_shipped():
    defaults = {(name, variant.objectives[0]) for name, variant in VARIANTS.items()}
    assert set(shipped_agents()) == defaults | {("blocking", "makespan"), ("permutation", "flow_time")}


@kernel
def _compiled_scores(choices, weights, scores, count):
    score(choices, weights, scores, count)


@every_shipped
def test_compiled_numpy_and_torch_scores_agree(variant, objective):
    agent = load_agent(variant, objective=objective)
    env = gym.make(
        VARIANTS[variant].env_id, objective=objective, construction=agent.construction, invalid_action="raise"
    )
    observation, done = env.reset(seed=0)[0], False
    choices, network = env.core.steppers[0].args[4], Scorer(agent.weights["scorer"])
    while not done:
        count, compiled = int(env.action_masks().sum()), np.zeros(choices.guides.shape, np.float32)
        _compiled_scores(choices, agent.weights["scorer"], compiled, count)
        expected = network(torch.as_tensor(observation)).detach().numpy()[choices.actions[:count]]
        np.testing.assert_allclose(compiled[0, :count], expected, atol=1e-4)
        np.testing.assert_allclose(agent.scores(observation)[choices.actions[:count]], expected, atol=1e-4)
        observation, _, done, _, info = env.step(agent(observation))
    assert agent.solve(env.problem).value == info["objective"]


@every_shipped
def test_shipped_agents_beat_neh_and_their_search_beats_their_greedy_pass(variant, objective):
    agent, totals = load_agent(variant, objective), np.zeros(3)
    for seed in range(8):
        problem = make_problem(variant, generate(variant, 50, 12, seed=10**6 + seed), objective)
        results = [
            solve(problem, "bich" if variant == "max_tardiness" else "neh"),
            agent.solve(problem),
            agent.solve(problem, iterations=2),
        ]
        results[-1].schedule.validate()
        assert results[-1].value == results[-1].schedule.value
        totals += [result.value + 10 * result.schedule.violation for result in results]
    assert totals[0] > totals[1] > totals[2]


@every_shipped
def test_shipped_agents_solve_the_smallest_instances(variant, objective):
    for n_jobs, n_machines in ((1, 1), (1, 4), (3, 1)):
        problem = make_problem(variant, generate(variant, n_jobs, n_machines, seed=0, time_range=(0, 1)), objective)
        assert (
            load_agent(variant, objective).solve(problem, iterations=2).value
            == solve(problem, "ig", iterations=9).value
        )


@pytest.mark.parametrize("variant", ["blocking", "permutation", "hybrid"])
def test_agents_are_methods_and_policies_by_name(variant):
    agent, instance = load_agent(variant), generate(variant, seed=0)
    problem = make_problem(variant, instance)
    assert solve(problem, "agent").sequence == agent.solve(problem).sequence
    assert solve(problem, "agent-beam", iterations=2, seed=0).value == agent.solve(problem, iterations=2).value
    assert solve(problem, "agent-beam", iterations=1, prefix=[4, 2]).sequence[:2] == [4, 2]
    env = gym.make(VARIANTS[variant].env_id, instance=instance, construction=agent.construction)
    for policy in (make_policy("agent", env), make_policy(agent, env)):
        observation, done = env.reset()[0], False
        while not done:
            observation, _, done, _, info = env.step(policy(observation))
        assert info["objective"] == agent.solve(problem).value


def test_beam_memory_is_bounded():
    problem = make_problem("blocking", "ta031")
    result = load_agent("blocking").solve(problem, iterations=30, memory=0.1)  # unbounded, 30 rounds would never end
    assert result.iterations <= 4


def test_a_beam_round_is_no_wider_than_the_time_left_can_fill(monkeypatch):
    """On a made-up clock, where a node takes a millisecond."""
    rounds = []

    def play(self, width, hurry=True):
        self.pace[:] = 0.001 / self.layers
        rounds.append((width, self.run.time_left))
        self.run.clock = self.run.elapsed + min(0.001 * width, 0.9 * self.run.time_left)
        self.run.offer(self.run.free_jobs())
        return True

    monkeypatch.setattr(Run, "elapsed", property(lambda run: getattr(run, "clock", 0.0)))
    monkeypatch.setattr(Rounds, "play", play)
    assert solve(make_problem("blocking", "ta001"), "beam", time_limit=10).seconds < 10
    assert max(width for width, _ in rounds) > 1000
    assert all(0.001 * width <= 1.5 * time_left for width, time_left in rounds)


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


def test_an_agent_refuses_another_problem_or_observation():
    agent = load_agent("blocking")
    for problem in (make_problem("permutation", "ta001"), make_problem("blocking", "ta001", "makespan")):
        with pytest.raises(InputError, match=r"trained for blocking \(flow_time\)"):
            agent.solve(problem)
    with pytest.raises(InputError, match="construction='append'"):
        agent(gym.make("FlowShop/Setup-v0").reset()[0])
    with pytest.raises(InputError, match="not for permutation"):
        make_policy(agent, gym.make("FlowShop/Permutation-v0", objective="flow_time"))
    with pytest.raises(InputError, match="No agent is shipped"):
        load_agent("no_wait", "flow_time")


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[:500], "cut short"),
        (lambda text: text.replace('"values": [', '"values": [1'), "damaged"),
        (lambda text: text.replace('"flow_time"', '"makespan"'), "checksum"),
        (lambda text: text.replace('"version": 1', '"version": 3'), "Upgrade"),
        (lambda text: "[]", "not a flowshop-env agent"),
    ],
)
def test_damaged_files(tmp_path, damage, cause):
    path = tmp_path / "agent.json"
    load_agent("blocking").save(path)
    path.write_text(damage(path.read_text()))
    with pytest.raises(InputError, match=cause):
        load_agent(path)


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


def test_sequences_below_the_listed_values():
    lines = (twin.TESTS.parent / "docs" / "below_listed.csv").read_text().splitlines()[1:]
    assert lines
    for name, variant, objective, listed, value, sequence in (line.split(",") for line in lines):
        instance = ruiz(name) if name.startswith("SDST") else load(name)
        schedule = make_problem(variant, instance, objective).schedule([int(job) for job in sequence.split()])
        schedule.validate()
        assert schedule.value == int(value) < int(listed) == schedule.problem.best_known
