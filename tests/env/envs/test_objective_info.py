"""`info["objective"]` keeps its fraction in any vector of environments."""

import functools

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.vector import AsyncVectorEnv, SyncVectorEnv


def one_job(time, name="Permutation"):
    return gym.make(f"FlowShop/{name}-v0", instance=[[time]])


@pytest.mark.parametrize("vector", [SyncVectorEnv, functools.partial(AsyncVectorEnv, context="fork")])
@pytest.mark.parametrize("times", [[4, 3.75], [3.75, 4]])
@pytest.mark.parametrize("name", ["Permutation", "Plant"])
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_gymnasiums_vectors_keep_a_fraction_beside_a_whole_value(vector, times, name):
    envs = vector([functools.partial(one_job, time, name) for time in times])
    envs.reset(seed=0)
    objectives = envs.step([0, 0])[4]["objective"]
    envs.close()
    assert objectives.dtype == np.float64
    assert objectives.tolist() == times


@pytest.mark.parametrize("name", ["Permutation", "Plant"])
def test_a_whole_objective_is_a_plain_float_that_any_library_can_store(name):
    env = one_job(1278, name)
    env.reset()
    objective = env.step(0)[4]["objective"]
    assert type(objective) is float
    assert objective == 1278
