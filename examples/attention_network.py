"""Train a network in which jobs attend to each other, and compare it on sizes that it has not seen.

SECONDS_TO_TRAIN=60 python examples/attention_network.py
"""

import os

import numpy as np
import torch

from flowshop_agents import train
from flowshop_baselines import solve
from flowshop_env import generate, make_problem


class Attention(torch.nn.Module):
    """Scores each row: (batch, rows, features) becomes (batch, rows). The last feature is `legal`."""

    def __init__(self, n_features: int, width: int = 16) -> None:
        super().__init__()
        self.embed = torch.nn.Linear(n_features, width)
        self.score = torch.nn.Linear(width, 1)
        self.keys_and_values = torch.nn.Linear(width, 2 * width)

    def forward(self, rows: torch.Tensor) -> torch.Tensor:
        embedded = self.embed(rows).relu()
        keys, values = self.keys_and_values(embedded).chunk(2, dim=-1)
        legal = rows[..., None, :, -1]
        bias = 1e4 * (legal - 1)  # far below zero for placed jobs, so that they get no attention
        attended = torch.nn.functional.scaled_dot_product_attention(embedded, keys, values, attn_mask=bias)
        return self.score((embedded + attended).relu()).squeeze(-1)


seconds = float(os.environ.get("SECONDS_TO_TRAIN", 60))
agent = train("blocking", network=Attention, n_jobs=20, time_limit=seconds, learning_rate=0.01, progress=False)
for n_jobs in (20, 50, 100):
    problems = [make_problem("blocking", generate("blocking", n_jobs, 10, seed=seed)) for seed in range(3)]
    means = {
        "nhpf2": np.mean([solve(problem, "nhpf2").value for problem in problems]),
        "greedy": np.mean([agent.solve(problem).value for problem in problems]),
        "32 samples": np.mean([agent.solve(problem, samples=32).value for problem in problems]),
        "beam": np.mean([agent.solve(problem, iterations=2).value for problem in problems]),
    }
    print(f"{n_jobs} jobs:", ", ".join(f"{name} {mean:.0f}" for name, mean in means.items()))
