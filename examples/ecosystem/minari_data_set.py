"""Record a baseline's episodes as a Minari data set, and recover the environment from it."""

import gymnasium as gym
import minari

from flowshop_baselines import make_policy
from flowshop_env import load

env = minari.DataCollector(gym.make("FlowShop/Blocking-v0", instance=load("ta001"), fixed_info=True), record_infos=True)
policy, (observation, info), done = make_policy("nhpf2", env), env.reset(seed=0), False
while not done:
    observation, _, done, _, info = env.step(policy(observation))
about = {"algorithm_name": "nhpf2", "description": "NHPF2 on ta001"}
data = env.create_dataset("flowshop/nhpf2-v0", **about)
print("flow time", data[0].infos["objective"][-1])
assert -data[0].rewards.sum() == info["objective"]
assert (data.recover_environment().reset()[0] == data[0].observations[0]).all()
