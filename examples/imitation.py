"""Imitating a baseline with DAgger: the student acts, and HPF2 says what it would have done there."""

import gymnasium as gym
import numpy as np
import torch

from flowshop_baselines import make_policy, solve

torch.manual_seed(0)
env = gym.make("flowshop_env:FlowShop/Blocking-v0", n_jobs=20, n_machines=5)
expert = make_policy("hpf2", env)
student = torch.nn.Linear(len(env.feature_names), 1)
optimiser = torch.optim.Adam(student.parameters(), lr=0.1)


def logits(observations):
    """Give the student's score for each job. The last feature is `legal`, and an illegal job gets minus infinity."""
    rows = torch.as_tensor(np.array(observations))
    return student(rows).squeeze(-1).masked_fill(rows[..., -1] == 0, -torch.inf)


observations = []
labels = []
for episode in range(30):
    observation, info = env.reset(seed=episode)
    done = False
    while not done:
        observations.append(observation)
        labels.append(expert(observation))  # keeps the student's jobs, and plans the rest
        observation, _, done, _, info = env.step(int(logits(observation).argmax()))
    for _ in range(5):
        loss = torch.nn.functional.cross_entropy(logits(observations), torch.tensor(labels))
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
print("last episode, student:", info["objective"], "HPF2:", solve(env.problem, "hpf2").value)
