"""Rollouts that do not peek: try the two best actions on futures that are drawn from what has been seen so far."""

import gymnasium as gym
import numpy as np

from flowshop_baselines import solve

N_FUTURES = 3  # so few say little, and lose to a good rule. A real search needs many more
N_ARRIVALS = 5  # how far each looks ahead

env = gym.make("flowshop_env:FlowShop/Online-v1", scenario="plant", objective="weighted_flow_time", n_jobs=30)


def value_of(saved, action, seed):
    """Take an action in a drawn future, play on with the first row, and give the objective."""
    env.restore(saved, seed=seed, n_arrivals=N_ARRIVALS)
    _, _, done, _, info = env.step(action)
    while not done:
        _, _, done, _, info = env.step(0)
    return info["objective"]


rng = np.random.default_rng(0)
env.reset(seed=0)
done = False
while not done:
    action = 0
    if env.action_masks()[1]:
        saved = env.snapshot()
        seeds = rng.integers(2**31, size=N_FUTURES)  # both actions meet the same futures
        action = np.argmin([sum(value_of(saved, tried, seed) for seed in seeds) for tried in (0, 1)])
        env.restore(saved)  # back to the true day; its notice is meant for searches that stay there
    _, _, done, _, info = env.step(action)
print(f"with rollouts: {info['objective']:.0f}, composite: {solve(env.problem, 'composite').value:.0f}")
