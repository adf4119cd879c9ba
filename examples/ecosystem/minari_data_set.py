"""Record a baseline's episodes as a Minari data set, and recover the environment from it."""

import gymnasium as gym
import minari

from flowshop_baselines import make_policy
from flowshop_env import load

env = minari.DataCollector(gym.make("FlowShop/Blocking-v0", instance=load("ta001"), fixed_info=True), record_infos=True)
policy = make_policy("nhpf2", env)
observation, info = env.reset(seed=0)
done = False
while not done:
    observation, _, done, _, info = env.step(policy(observation))

dataset = env.create_dataset("flowshop/nhpf2-v0", algorithm_name="nhpf2", description="NHPF2 on ta001")
episode = dataset[0]
print("flow time", episode.infos["objective"][-1])
assert -episode.rewards.sum() == info["objective"]
first_observation, _ = dataset.recover_environment().reset()
assert (first_observation == episode.observations[0]).all()
