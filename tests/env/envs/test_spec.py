"""An environment can be made again from the JSON of its spec."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec
from gymnasium.vector import AutoresetMode

from flowshop_env import generate

PLANT = generate("plant", 4, constraints="all", seed=0)


def through_json(spec):
    return EnvSpec.from_json(spec.to_json())


def test_a_single_environment_keeps_its_instance():
    env = gym.make("FlowShop/Plant-v0", instance=PLANT)
    assert gym.make(through_json(env.spec)).problem.instance == PLANT


@pytest.mark.parametrize("mode", ["vector_entry_point", "sync"])
@pytest.mark.parametrize("instance", [PLANT, [PLANT]])
def test_a_vector_environment_keeps_its_instance(mode, instance):
    envs = gym.make_vec("FlowShop/Plant-v0", 2, mode, instance=instance)
    again = gym.make_vec(through_json(envs.spec))
    again.reset(seed=0)
    assert [problem.instance for problem in again.get_attr("problem")] == [PLANT, PLANT]


def test_numpy_values_and_an_autoreset_mode_are_kept():
    keywords = {"n_jobs": np.int64(3), "stages": np.array([2, 1]), "autoreset_mode": AutoresetMode.SAME_STEP}
    again = gym.make_vec(through_json(gym.make_vec("FlowShop/Plant-v0", 2, **keywords).spec))
    assert again.single_action_space.n == 3 * 2 + 1
    assert again.metadata["autoreset_mode"] == AutoresetMode.SAME_STEP


def test_a_function_cannot_be_written():
    env = gym.make("FlowShop/Plant-v0", instance=lambda rng: PLANT)
    with pytest.raises(TypeError, match="not JSON serializable"):
        env.spec.to_json()
