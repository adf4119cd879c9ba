"""Both trainers learn, and repeat from a seed."""

import numpy as np
import pytest

from flowshop_agents import load_agent, train
from flowshop_agents.training.evolution import Evolution
from flowshop_baselines import solve
from flowshop_env import generate, make_problem

QUICK = {"n_jobs": 12, "n_machines": 4, "progress": False}


@pytest.mark.parametrize(("trainer", "timesteps"), [("ppo", 80_000), ("es", 400_000)])
def test_training_learns(trainer, timesteps):
    agent = train("blocking", trainer=trainer, timesteps=timesteps, baseline="hpf2", **QUICK)
    gaps = [gap for _, _, gap in agent.training["curve"]]
    assert gaps[0] > 2
    assert agent.training["gap"] == pytest.approx(min(gaps), abs=1e-3)
    assert agent.training["gap"] < 0

    problems = [make_problem("blocking", generate("blocking", 25, 7, seed=seed)) for seed in range(20)]
    agents_total = sum(agent.solve(problem).value for problem in problems)
    assert agents_total < sum(solve(problem, "neh").value for problem in problems)


@pytest.mark.parametrize("trainer", ["ppo", "es"])
def test_a_seed_repeats_training(trainer):
    first = train("blocking", trainer=trainer, timesteps=8000, seed=3, **QUICK)
    again = train("blocking", trainer=trainer, timesteps=8000, seed=3, **QUICK)
    np.testing.assert_array_equal(first.weights["scorer"], again.weights["scorer"])


def test_imitation_alone_comes_close_to_its_baseline():
    agent = train("blocking", trainer="es", imitate="hpf2", baseline="hpf2", timesteps=1, **QUICK)
    _, _, first_gap = agent.training["curve"][0]
    assert first_gap < 1.5


def test_evolution_finds_the_bottom_of_a_bowl():
    bottom = np.array([1.0, -0.5])
    evolution = Evolution(np.zeros(2), population=16, noise=0.1, rate=0.05, seed=0)
    for progress in np.linspace(0, 1, 200):
        distances = ((evolution.ask(progress) - bottom) ** 2).sum(axis=1, keepdims=True)
        evolution.tell(1 + distances, progress)
    np.testing.assert_allclose(evolution.table, bottom, atol=0.02)


def draw_hybrid(generator):
    return generate("hybrid", 6, seed=generator)


@pytest.mark.parametrize("is_listed", [True, False])
def test_a_guide_is_tuned_on_the_users_instances_and_saved(tmp_path, is_listed):
    instances = [generate("hybrid", n_jobs, seed=n_jobs) for n_jobs in (4, 7)]
    agent = train(
        "hybrid",
        instance=instances if is_listed else draw_hybrid,
        validation=instances,
        trainer="es",
        construction="route",
        search_generations=1,
        timesteps=1,
        progress=False,
    )
    agent.save(tmp_path)
    assert set(agent.weights) == {"scorer", "guide"}
    np.testing.assert_equal(load_agent(tmp_path).weights, agent.weights)
