"""A tree search with snapshots: try the agent's three best jobs, play each to the end, and keep the best."""

import gymnasium as gym
import numpy as np

from flowshop_agents import load_agent

env, agent = gym.make("flowshop_env:FlowShop/Blocking-v0", instance="ta001"), load_agent("blocking")


def final_value(saved, action):
    env.restore(saved)
    observation, _, done, _, info = env.step(action)
    while not done:
        observation, _, done, _, info = env.step(agent(observation))
    return info["objective"]


observation, done = env.reset()[0], False
while not done:
    saved = env.snapshot()
    promising = np.argsort(-agent.scores(observation))[: min(3, env.action_masks().sum())]
    values = [final_value(saved, action) for action in promising]
    env.restore(saved)
    observation, _, done, _, info = env.step(promising[np.argmin(values)])
print("greedy:", agent.solve(env.problem).value, "with the search:", info["objective"])
