"""Every environment is registered, and passes the checkers of Gymnasium and stable-baselines3."""

import warnings

import pytest
from environment_cases import SEQUENCE_IDS, every_construction, every_plant_case, make
from gymnasium.utils.env_checker import check_env
from stable_baselines3.common.env_checker import check_env as check_env_for_sb3

both_observations = pytest.mark.parametrize("observation", ["features", "raw"])


def assert_both_checkers_pass(env):
    check_env(env, skip_render_check=True)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(unconventional shape|image|CnnPolicy|resolution)")  # advice about tables
        check_env_for_sb3(env)


def test_the_nine_sequence_shops_have_ids():
    names = "Permutation Blocking Cyclic MaxTardiness Setup Hybrid BlockingHybrid NoWait NoIdle"
    assert [f"FlowShop/{name}-v0" for name in names.split()] == SEQUENCE_IDS


@every_construction
@both_observations
def test_a_sequence_shop_passes_both_checkers_without_wrappers(variant, construction, observation):
    env = make(variant, construction=construction, observation=observation, n_jobs=6)
    assert env is env.unwrapped
    assert_both_checkers_pass(env)


@every_plant_case
@both_observations
def test_a_plant_passes_both_checkers(variant, keywords, observation):
    assert_both_checkers_pass(make(variant, observation=observation, **keywords))
