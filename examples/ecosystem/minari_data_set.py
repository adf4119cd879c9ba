"""Record a baseline's episodes as a Minari data set, and recover the environment from it."""

import gymnasium as gym
import minari

from flowshop_baselines import make_policy
from flowshop_env import generate, load

CASES = {
    "nhpf2": ("FlowShop/Blocking-v0", {"instance": load("ta001")}),
    "mwkr": ("FlowShop/Plant-v1", {"instance": generate("plant", seed=0), "reward": "delta"}),
    "spt": ("FlowShop/Online-v1", {"instance": generate("online", 20, seed=0), "reward": "delta"}),
}

for method, (env_id, keywords) in CASES.items():
    env = minari.DataCollector(gym.make(env_id, fixed_info=True, **keywords), record_infos=True)
    policy = make_policy(method, env)
    observation, info = env.reset(seed=0)
    done = False
    while not done:
        observation, _, done, _, info = env.step(policy(observation))

    dataset = env.create_dataset(f"flowshop/{method}-v0", algorithm_name=method, description=f"{method} on {env_id}")
    episode = dataset[0]
    print(env_id, "objective", episode.infos["objective"][-1])
    assert abs(episode.rewards.sum() + info["objective"]) < 1e-6
    first_observation, _ = dataset.recover_environment().reset()
    assert (first_observation == episode.observations[0]).all()
