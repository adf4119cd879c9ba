"""A hand-written dispatching rule: prefer jobs that waste little machine time, and short ones."""

import gymnasium as gym
import numpy as np

from flowshop_baselines import solve

TOTAL_TIME_WEIGHT = 0.15  # set by hand: how much a job's length counts beside the time that it wastes

env = gym.make("flowshop_env:FlowShop/Blocking-v0", instance="ta031")
waste_column = env.feature_names.index("waste")
total_column = env.feature_names.index("total")

observation, info = env.reset()
done = False
while not done:
    cost = observation[:, waste_column] + TOTAL_TIME_WEIGHT * observation[:, total_column]
    action = np.where(env.action_masks(), cost, np.inf).argmin()
    observation, reward, done, _, info = env.step(action)
print("rule:", info["objective"], "NEH:", solve(env.problem, "neh").value)
