import gymnasium as gym
import numpy as np

from flowshop_env import Instance


def test_hooks_work_when_a_small_plant_ends_beside_a_larger_one():
    plants = iter([Instance([[1] * 4]), Instance([[1] * 4]), Instance([[1]])])  # the first only shows the sizes
    envs = gym.make_vec(
        "FlowShop/Plant-v0", 2, instance=lambda rng: next(plants), reward=lambda before, after: after.machine[:, 0]
    )
    envs.reset(seed=0)
    _, rewards, done, _, _ = envs.step(np.array([0, 0]))
    assert done.tolist() == [False, True]
    assert rewards.tolist() == [1, 0]
