"""A tree search with snapshots: try the agent's three best jobs, play each to the end, and keep the best."""

import gymnasium as gym
import numpy as np

from flowshop_agents import load_agent

N_TRIED = 3

env = gym.make("flowshop_env:FlowShop/Blocking-v0", instance="ta001")
agent = load_agent("blocking")


def final_value(saved, action):
    """Take an action from a saved state, let the agent play to the end, and give the objective."""
    env.restore(saved)
    observation, _, done, _, info = env.step(action)
    while not done:
        observation, _, done, _, info = env.step(agent(observation))
    return info["objective"]


observation, info = env.reset()
done = False
while not done:
    saved = env.snapshot()
    n_legal = env.action_masks().sum()
    best_first = np.argsort(-agent.scores(observation))
    promising = best_first[: min(N_TRIED, n_legal)]
    values = [final_value(saved, action) for action in promising]
    env.restore(saved)
    observation, _, done, _, info = env.step(promising[np.argmin(values)])
print("greedy:", agent.solve(env.problem).value, "with the search:", info["objective"])
