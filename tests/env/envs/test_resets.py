"""How an episode gets its instance."""

import gymnasium as gym
import numpy as np
import pytest
from environment_cases import (
    every_combination,
    every_construction,
    last_info,
    make,
    observations_of,
    play,
    play_on,
    rewards_of,
)

from flowshop_env import InputError, Instance

LISTED = ["ta001", "ta031"]  # of 20 and 50 jobs


@every_construction
def test_a_seed_repeats_an_episode_and_the_next_reset(variant, construction):
    one = make(variant, construction=construction)
    other = make(variant, construction=construction)
    np.testing.assert_equal(play(one, 3), play(other, 3))
    np.testing.assert_equal(one.reset(), other.reset())


@every_construction
def test_each_reset_draws_a_new_instance(variant, construction):
    env = make(variant, construction=construction)
    env.reset(seed=3)
    first = env.problem.instance
    env.reset()
    assert env.problem.instance != first


@every_combination
def test_a_generated_episode_equals_one_on_the_same_given_instance(variant, objective, construction):
    keywords = {"objective": objective, "construction": construction}
    env = make(variant, n_jobs=9, n_machines=(2, 7), **keywords)
    for seed in range(3):
        generated = play(env, seed)
        given = play(make(variant, instance=env.problem.instance, **keywords), seed)
        assert rewards_of(generated) == rewards_of(given)
        rows = np.array(observations_of(generated))[:, :9]  # further rows are padding
        np.testing.assert_allclose(rows, np.array(observations_of(given))[:, :9], atol=1e-4)


@pytest.mark.parametrize(("chosen", "n_jobs"), [(0, 20), (1, 50), ("ta031", 50)])
def test_reset_takes_an_index_or_a_name(chosen, n_jobs):
    _, info = make("permutation", instance=LISTED).reset(options={"instance": chosen})
    assert info["action_mask"].sum() == n_jobs


def test_reset_takes_an_instance_with_more_machines_and_fractions():
    env = make("permutation", instance=LISTED)
    env.reset(options={"instance": Instance(np.full((2, 30), 0.5))})
    assert last_info(play_on(env, min))["objective"] == (30 + 1) * 0.5


def test_an_instance_given_to_reset_lasts_for_one_episode():
    env = make("permutation", instance=LISTED)
    env.reset(seed=0, options={"instance": "ta002"})
    names = set()
    for _ in range(30):
        env.reset()
        names.add(env.problem.instance.name)
    assert names == set(LISTED)


def test_reset_refuses_an_instance_with_too_many_jobs():
    with pytest.raises(InputError, match="100 jobs"):
        make("permutation", instance=LISTED).reset(options={"instance": "ta061"})


@pytest.mark.parametrize(
    ("variant", "keywords", "instance"),
    [
        ("plant", {}, Instance([[1], [1]])),
        ("online", {}, Instance([[1, 1]], stages=[2])),
        ("online", {"observation": "raw"}, Instance([[1, 1]])),
    ],
)
def test_a_plant_refuses_an_instance_that_would_change_its_spaces(variant, keywords, instance):
    with pytest.raises(InputError, match="needs room"):
        make(variant, instance=[[1]], **keywords).reset(options={"instance": instance})


def test_an_online_day_with_more_jobs_and_stages_fits():
    env = make("online", instance=[[1]])
    env.reset(options={"instance": [[1, 1], [1, 1]]})
    assert last_info(play_on(env, min))["objective"] == 2 + 3


def test_a_step_before_the_first_reset_is_refused():
    with pytest.raises(gym.error.ResetNeeded, match="not started"):
        make("permutation").step(0)


def test_a_step_after_the_end_is_refused():
    env = make("permutation", n_jobs=1)
    play(env, 0)
    with pytest.raises(gym.error.ResetNeeded, match="has ended"):
        env.step(0)
