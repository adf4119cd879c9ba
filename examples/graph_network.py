"""A graph network in plain torch learns to imitate a rule from the whole shop. It takes about a minute.

STEPS_TO_TRAIN=20000 python examples/graph_network.py
"""

import os

import gymnasium as gym
import torch
from torch import nn

from flowshop_baselines import Player, compare, make_policy
from flowshop_env import generate, make_problem
from flowshop_env.wrappers import GraphObservation

OBJECTIVE = "weighted_tardiness"
STEPS = int(os.environ.get("STEPS_TO_TRAIN", 20_000))
STEPS_PER_UPDATE = 8
WIDTH = 32


class GraphNetwork(nn.Module):
    """Scores each legal action. Twice, each node takes in the mean of its neighbours."""

    def __init__(self, n_inputs):
        super().__init__()
        self.embed = nn.Linear(n_inputs, WIDTH)
        self.rounds = nn.ModuleList(nn.Linear(2 * WIDTH, WIDTH) for _ in range(2))
        self.score = nn.Linear(WIDTH, 1)

    def forward(self, graph):
        """Give the legal actions and their scores."""
        nodes = torch.as_tensor(graph.nodes)
        actions = nodes[:, -1].long()  # the last column is the node's action, or -1, and no input
        links = torch.as_tensor(graph.edge_links)
        sources, targets = torch.cat([links, links.flip(1)]).T
        n_neighbours = targets.bincount(minlength=len(nodes)).clamp(min=1)[:, None]
        states = self.embed(nodes[:, :-1].asinh()).relu()
        for layer in self.rounds:
            means = torch.zeros_like(states).index_add(0, targets, states[sources]) / n_neighbours
            states = states + layer(torch.cat([states, means], dim=1)).relu()
        return actions[actions >= 0], self.score(states[actions >= 0]).squeeze(1)


torch.set_num_threads(1)
torch.manual_seed(0)
env = GraphObservation(gym.make("flowshop_env:FlowShop/Online-v1", scenario="plant", objective=OBJECTIVE))
teacher = make_policy("composite", env)
network = GraphNetwork(len(env.node_features) - 1)
optimizer = torch.optim.Adam(network.parameters(), lr=0.003)

graph, _ = env.reset(seed=0)
for step in range(1, STEPS + 1):
    wanted = teacher(graph)
    actions, scores = network(graph)
    loss = -scores.log_softmax(0)[actions == wanted].sum()
    loss.backward()
    if step % STEPS_PER_UPDATE == 0:
        optimizer.step()
        optimizer.zero_grad()
    graph, _, done, _, _ = env.step(wanted)
    if done:
        graph, _ = env.reset()


@torch.no_grad()
def policy(graph):
    """Take the action with the best score."""
    actions, scores = network(graph)
    return int(actions[scores.argmax()])


instances = {seed: generate("online", 200, scenario="plant", seed=seed) for seed in range(1000, 1004)}
days = [make_problem("online", day, OBJECTIVE, noise=0.2, seed=seed) for seed, day in instances.items()]
print(compare(days, {"graph": Player(policy, wrap=GraphObservation), "composite": "composite", "atcs": "atcs"}))
