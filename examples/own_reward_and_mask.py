"""A reward and a mask of your own: idle machines are charged for, and job 0 must come before job 1."""

import numpy as np

from flowshop_agents import train
from flowshop_env import make_problem

MEAN_TIME = 50  # of a generated operation; dividing by it keeps rewards near 1


def least_idle(before, after):
    """Every job's times are paid in the end, so the rise of the front counts idle time."""
    return (before.front - after.front).mean(axis=1) / MEAN_TIME


def precedence(state):
    """Allow job 1 only once job 0 is placed. The arrays have a row for each environment, and a column for each job."""
    allowed = np.ones_like(state.placed)
    allowed[:, 1] = state.placed[:, 0]
    return allowed


agent = train(
    "permutation", reward=least_idle, mask=precedence, trainer="es", n_jobs=10, timesteps=50_000, progress=False
)
result = agent.solve(make_problem("permutation", "ta001"))
assert result.sequence.index(0) < result.sequence.index(1)
print("makespan:", result.value)
