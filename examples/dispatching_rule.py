"""A hand-written dispatching rule: prefer jobs that waste little machine time, and short ones."""

import gymnasium as gym
import numpy as np

from flowshop_baselines import solve

env = gym.make("flowshop_env:FlowShop/Blocking-v0", instance="ta031")
waste, total = (env.feature_names.index(name) for name in ("waste", "total"))

observation, info = env.reset()
done = False
while not done:
    priority = observation[:, waste] + 0.15 * observation[:, total]
    observation, reward, done, _, info = env.step(np.where(env.action_masks(), priority, np.inf).argmin())
print("rule:", info["objective"], "NEH:", solve(env.problem, "neh").value)
