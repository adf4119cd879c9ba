"""Stock DQN learns which rule to follow at each decision. It takes about two minutes.

STEPS_TO_TRAIN=100000 python examples/online_dqn.py
"""

import os

import gymnasium as gym
import torch
from stable_baselines3 import DQN

from flowshop_baselines import ChooseRule, Player, compare, tune_rule
from flowshop_env import generate, make_problem

ENV_ID = "flowshop_env:FlowShop/Online-v1"
OBJECTIVE = "weighted_tardiness"
RULES = ["spt", "edd", "atcs"]
STEPS = int(os.environ.get("STEPS_TO_TRAIN", 100_000))


def days(seeds):
    """Pose some days of the scenario, with its noise."""
    instances = {seed: generate("online", scenario="plant", seed=seed) for seed in seeds}
    return [make_problem("online", day, OBJECTIVE, noise=0.2, seed=seed) for seed, day in instances.items()]


torch.set_num_threads(1)  # more only slow so small a network down
env = ChooseRule(gym.make(ENV_ID, scenario="plant", objective=OBJECTIVE), RULES)
model = DQN("MlpPolicy", env, seed=0).learn(STEPS)
player = Player(model, wrap=lambda env: ChooseRule(env, RULES))

tuned = tune_rule(days(range(2000, 2010)), iterations=max(STEPS // 200, 20), seed=0)
print(compare(days(range(1000, 1010)), {"dqn": player, "atcs": "atcs", "tuned": tuned}))
