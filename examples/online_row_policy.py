"""MaskablePPO with a policy that scores each row alike, which learns far more. It takes about five minutes.

STEPS_TO_TRAIN=150000 python examples/online_row_policy.py
"""

import os

import gymnasium as gym
import torch
from sb3_contrib import MaskablePPO

from flowshop_agents import RowPolicy
from flowshop_baselines import Player, compare, tune_rule
from flowshop_env import generate, make_problem

ENV_ID = "flowshop_env:FlowShop/Online-v1"
OBJECTIVE = "weighted_tardiness"
STEPS = int(os.environ.get("STEPS_TO_TRAIN", 150_000))


def days(seeds):
    """Pose some days of the scenario, with its noise."""
    instances = {seed: generate("online", scenario="plant", seed=seed) for seed in seeds}
    return [make_problem("online", day, OBJECTIVE, noise=0.2, seed=seed) for seed, day in instances.items()]


torch.set_num_threads(1)  # more only slow so small a network down
env = gym.make(ENV_ID, scenario="plant", objective=OBJECTIVE)
model = MaskablePPO(RowPolicy, env, seed=0).learn(STEPS)

tuned = tune_rule(days(range(2000, 2010)), iterations=max(STEPS // 200, 20), seed=0)
print(compare(days(range(1000, 1010)), {"ppo": Player(model), "atcm": "atcm", "tuned": tuned}))
