"""`info["objective"]` keeps its fraction in any vector of environments, and a whole one still acts as an int."""

import copy
import functools
import json
import pickle
import statistics

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.vector import AsyncVectorEnv, SyncVectorEnv


def one_job(time, name="Permutation"):
    return gym.make(f"FlowShop/{name}-v0", instance=[[time]])


def objective_of(time):
    env = one_job(time)
    env.reset()
    return env.step(0)[4]["objective"]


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


def test_a_whole_objective_prints_as_an_int():
    value = objective_of(1278)
    assert f"{value} {value:d} {value:,} {value:.1f} {[value]}" == "1278 1278 1,278 1278.0 [1278]"
    assert str(value) == "1278"


def test_a_whole_objective_calculates_as_an_int():
    value = objective_of(7)
    results = [value - 2, 10 - value, value * value, sum([value, value]), value // 2, -value, value / 2, round(value)]
    assert str(results) == "[5, 3, 49, 14, 3, -7, 3.5, 7]"


def test_a_whole_objective_compares_and_indexes_as_an_int():
    value = objective_of(2)
    assert json.dumps([value == 2, value < 2, value >= 1.5]) == "[true, false, true]"
    assert "abc"[value] == "c"
    assert {2: "found"}[value] == "found"


def test_the_mean_of_whole_objectives_keeps_its_fraction():
    assert str(statistics.mean([objective_of(3), objective_of(4)])) == "3.5"


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))])
def test_a_copy_of_a_whole_objective_still_formats_as_an_int(duplicate):
    assert f"{duplicate(objective_of(5)):d}" == "5"
