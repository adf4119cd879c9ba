"""Playing a generation's scorers, on every engine and source of instances."""

import numpy as np
import pytest

from flowshop_agents import train
from flowshop_agents.training.contests import make_contest
from flowshop_agents.training.settings import Training
from flowshop_env import Instance, generate

HALF = {"half": lambda state: 0.5 * state.legal}
HOOKS = {
    "extra_features": HALF,
    "mask": lambda state: state.legal,
    "reward": lambda before, after: before.cost - after.cost,
}


def costs_of_shortest_and_longest_first(**keywords):
    """The contest's costs of two scorers, on a day of one machine whose jobs take 5, 3 and 1."""
    day = Instance([[5], [3], [1]])
    settings = {"instance": day, "trainer": "es", "population": 2, "batch": 1, "passing": False}
    training = Training.of("online", settings | keywords)
    names = training.env_settings.feature_names
    networks = np.zeros((2, len(names) + 1, 8), np.float32)
    networks[:, names.index("time"), 0] = -1, 1
    networks[:, -2:, 0] = 10, 1  # the score is 10 ± time
    costs, _ = make_contest(training, seed=0, threads=1)(networks)
    return costs[:, 0].tolist()


# Shortest first ends at 1 + 4 + 9 = 14, and longest first at 5 + 8 + 9 = 22. Seeing two jobs, shortest first takes
# 3, 1, 5, and ends at 3 + 4 + 9 = 16. Seeing one, it must take them as they came.
@pytest.mark.parametrize(("queue_size", "expected"), [(1, [22, 22]), (2, [16, 22]), (3, [14, 22])])
def test_scorers_with_hooks_see_only_queue_size_jobs(queue_size, expected):
    assert costs_of_shortest_and_longest_first(queue_size=queue_size, extra_features=HALF) == expected


# The compiled contest gives 1 ± 0.08 for two costs that differ, since each is one deviation from their median.
@pytest.mark.parametrize(
    ("keywords", "expected"), [({"queue_size": 1}, [1, 1]), ({"queue_size": 2}, [0.92, 1.08]), ({}, [0.92, 1.08])]
)
def test_compiled_scorers_see_only_queue_size_jobs(keywords, expected):
    assert costs_of_shortest_and_longest_first(**keywords) == pytest.approx(expected)


def uneven_instances(variant):
    """Two instances that differ in their jobs, and in their stages or machines."""
    if variant == "blocking":
        return [generate(variant, 3, 2, seed=0), generate(variant, 6, 5, seed=1)]
    return [generate(variant, 3, stages=[2, 1], seed=0), generate(variant, 6, stages=[1, 2, 1, 1, 1], seed=1)]


@pytest.mark.parametrize("variant", ["blocking", "hybrid", "plant", "online"])
@pytest.mark.parametrize("hooks", [{}, HOOKS], ids=["compiled", "hooks"])
@pytest.mark.parametrize(
    "trainer", [{"trainer": "es", "population": 4, "batch": 6}, {"trainer": "ppo"}], ids=["es", "ppo"]
)
def test_instances_of_uneven_sizes_train(monkeypatch, variant, hooks, trainer):
    monkeypatch.setattr("flowshop_agents.training.ppo.N_ENVS", 16)
    agent = train(variant, instance=uneven_instances(variant), timesteps=1, progress=False, **trainer, **hooks)
    assert len(agent.training["curve"]) == 2
    assert np.isfinite(agent.training["gap"])


def test_plants_drawn_from_ranges_of_sizes_train_with_hooks():
    sizes = {"n_jobs": (5, 12), "validation": generate("plant", 5, seed=0)}
    agent = train("plant", trainer="es", population=4, extra_features=HALF, timesteps=1, progress=False, **sizes)
    assert len(agent.training["curve"]) == 2
