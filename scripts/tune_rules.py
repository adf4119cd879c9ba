"""Tune the dispatching rules' parameters on generated days. Prints the best of each, which `RULES` holds as defaults.

python scripts/tune_rules.py
"""

import functools
from typing import Any

import numpy as np

from flowshop_baselines import solve
from flowshop_baselines.dispatching.rules import RULES
from flowshop_env import Problem, generate, make_problem

GRID = {"k": (0.5, 1.0, 2.0, 4.0, 8.0, 16.0), "k2": (0.25, 0.5, 1.0, 2.0, 4.0), "b": (0.0, 0.5, 1.0, 2.0, 4.0)}


def tuned(name: str, days: list[Problem]) -> tuple[dict[str, float], float]:
    """The best setting on a grid, one parameter at a time, and its mean value per job."""

    @functools.cache
    def cost(*values: float) -> float:
        chosen: dict[str, Any] = dict(zip(best, values, strict=True))
        return float(np.mean([solve(day, name, **chosen).value / day.n_jobs for day in days]))

    best = dict(RULES[name].tuned)
    for key in [*best] * 2:
        best[key] = min(GRID[key], key=lambda value: cost(*(best | {key: value}).values()))
    return best, cost(*best.values())


if __name__ == "__main__":
    settings: dict[str, Any] = {"scenario": "mixed", "utilization": (0.8, 0.95), "allowance": (2.0, 4.0)}
    instances = [generate("online", 1000, seed=seed, **settings) for seed in range(60)]
    days = [
        make_problem("online", one, ("total_tardiness", "weighted_tardiness")[seed % 2], noise=0.15)
        for seed, one in enumerate(instances)
    ]
    for name in (name for name, rule in RULES.items() if rule.tuned):
        print(name, *tuned(name, days))
