"""The cases over which the tests of environments run, and ways to play an episode."""

import gymnasium as gym
import numpy as np
import pytest
import twin
from twin import VARIANTS

from flowshop_env import generate
from flowshop_env.models.model import Model
from flowshop_env.sequencing.constructions.episodes import CONSTRUCTIONS

SEQUENCE_IDS = [name for name in gym.registry if name in {variant.env_id for variant in VARIANTS.values()}]
#: Every (variant, objective, construction) of the sequence shops.
COMBINATIONS = [
    (variant, objective, name)
    for variant, objective in twin.CASES
    for name, construction in CONSTRUCTIONS.items()
    if not construction.obstacle(Model.of(variant, objective))
]
#: Every (variant, construction), with the default objective.
CONSTRUCTION_CASES = [
    (variant, name) for variant, objective, name in COMBINATIONS if objective == VARIANTS[variant].objectives[0]
]
PLANT_CASES = [
    ("plant", {"n_jobs": (1, 7), "objective": "weighted_tardiness", "max_tardiness": 5}),
    ("plant", {"n_jobs": 6, "constraints": "all", "time_range": (0, 3), "setups_ahead": False}),
    ("online", {"n_jobs": 9, "scenario": "mixed", "utilization": (0.7, 0.99), "breakdowns": (100, 30), "warm_up": 2}),
    (
        "online",
        {"instance": generate("plant", 8, seed=1, constraints="all"), "objective": "total_tardiness", "queue_size": 2},
    ),
    ("plant", {"version": 1, "n_jobs": (1, 7), "objective": "weighted_tardiness", "max_tardiness": 5, "n_options": 4}),
    ("online", {"version": 1, "n_jobs": 9, "scenario": "mixed", "breakdowns": (100, 30), "warm_up": 2}),
]

every_combination = pytest.mark.parametrize(("variant", "objective", "construction"), COMBINATIONS)
every_construction = pytest.mark.parametrize(("variant", "construction"), CONSTRUCTION_CASES)
every_plant_case = pytest.mark.parametrize(("variant", "keywords"), PLANT_CASES)
every_engine = pytest.mark.parametrize("variant", ["blocking", "plant", "online"])


def env_id(variant, version=0):
    return f"FlowShop/{variant.title().replace('_', '')}-v{version}"


def make(variant, version=0, **keywords):
    return gym.make(f"flowshop_env:{env_id(variant, version)}", **keywords)


def make_v1(variant, **keywords):
    return make(variant, 1, **keywords)


def play_on(env, choose):
    """Play to the end of the episode, and list what each step returned. `choose` picks one of the legal actions."""
    steps = []
    done = False
    while not done:
        step = env.step(choose(np.flatnonzero(env.action_masks())))
        steps.append(step)
        done = step[2]
    return steps


def at_random(seed):
    return np.random.default_rng(seed).choice


def play(env, seed, choose=None):
    """Play a whole seeded episode, by default with random legal actions."""
    env.reset(seed=seed)
    return play_on(env, choose or at_random(seed))


def observations_of(steps):
    return [step[0] for step in steps]


def rewards_of(steps):
    return [step[1] for step in steps]


def last_info(steps):
    return steps[-1][4]
