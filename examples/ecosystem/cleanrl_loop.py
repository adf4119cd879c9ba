"""A policy gradient in one file, in CleanRL's style, on the native vector environment."""

import gymnasium as gym
import torch

N_ENVS = 128
N_JOBS = 20  # of ta001, and so the steps of an episode
N_UPDATES = 60

envs = gym.make_vec("flowshop_env:FlowShop/Blocking-v0", N_ENVS, instance="ta001", autoreset_mode="SameStep")
torch.manual_seed(0)
network = torch.nn.Sequential(torch.nn.Linear(len(envs.feature_names), 16), torch.nn.ReLU(), torch.nn.Linear(16, 1))
optimizer = torch.optim.Adam(network.parameters(), lr=0.03)

flow_times = []  # the mean before each update
observations, infos = envs.reset(seed=0)
for _ in range(N_UPDATES):
    log_probabilities = torch.zeros(N_ENVS)
    returns = torch.zeros(N_ENVS)
    for _ in range(N_JOBS):
        logits = network(torch.as_tensor(observations)).squeeze(-1)
        is_illegal = torch.as_tensor(infos["action_mask"] == 0)
        # A finite fill keeps the logits clear of NaN in next-step mode too, where a final mask is all zeros.
        policy = torch.distributions.Categorical(logits=logits.masked_fill(is_illegal, -1e8))
        actions = policy.sample()
        observations, rewards, _, _, infos = envs.step(actions.numpy())
        log_probabilities = log_probabilities + policy.log_prob(actions)
        returns = returns + torch.as_tensor(rewards)
    advantages = (returns - returns.mean()) / (returns.std() + 1)
    loss = -(log_probabilities * advantages).mean()
    optimizer.zero_grad()
    loss.backward()
    optimizer.step()
    flow_times.append(-returns.mean().item())
print(f"flow time from {flow_times[0]:.0f} to {flow_times[-1]:.0f}")
assert flow_times[-1] < 0.9 * flow_times[0]

# The same kind of network reads an online day. Each row is a pair of waiting job and free machine.
days = gym.make_vec("flowshop_env:FlowShop/Online-v1", 8, scenario="plant", n_jobs=10, autoreset_mode="SameStep")
scorer = torch.nn.Linear(len(days.feature_names), 1)
observations, infos = days.reset(seed=0)
n_episodes = 0
for _ in range(200):
    logits = scorer(torch.as_tensor(observations)).squeeze(-1)
    actions = logits.masked_fill(torch.as_tensor(infos["action_mask"] == 0), -1e8).argmax(-1)
    observations, _, done, _, infos = days.step(actions.numpy())
    n_episodes += done.sum()
    assert not infos["repaired"].any()
print("online days played:", n_episodes)
assert n_episodes >= 8
