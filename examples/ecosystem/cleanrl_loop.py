"""A policy gradient in one file, in CleanRL's style, on the native vector environment."""

import gymnasium as gym
import torch

ENVS, JOBS = 128, 20
envs = gym.make_vec("flowshop_env:FlowShop/Blocking-v0", ENVS, instance="ta001", autoreset_mode="SameStep")
torch.manual_seed(0)
network = torch.nn.Sequential(torch.nn.Linear(len(envs.feature_names), 16), torch.nn.ReLU(), torch.nn.Linear(16, 1))
optimizer, means = torch.optim.Adam(network.parameters(), 0.03), []
observations, infos = envs.reset(seed=0)
for _ in range(60):
    chances, returns = torch.zeros(ENVS), torch.zeros(ENVS)
    for _ in range(JOBS):
        logits = network(torch.as_tensor(observations)).squeeze(-1)
        # A finite fill keeps the logits clear of NaN in next-step mode too, where a final mask is all zeros.
        policy = torch.distributions.Categorical(
            logits=logits.masked_fill(torch.as_tensor(infos["action_mask"] == 0), -1e8)
        )
        actions = policy.sample()
        observations, rewards, _, _, infos = envs.step(actions.numpy())
        chances, returns = chances + policy.log_prob(actions), returns + torch.as_tensor(rewards)
    optimizer.zero_grad()
    (-chances * (returns - returns.mean()) / (returns.std() + 1)).mean().backward()
    optimizer.step()
    means.append(-returns.mean().item())
print(f"flow time from {means[0]:.0f} to {means[-1]:.0f}")
assert means[-1] < 0.9 * means[0]
