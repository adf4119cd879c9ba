"""Tune the dispatching rules' parameters on generated days. Prints the best of each, which `RULES` holds as defaults.

python scripts/tune_rules.py
"""

import functools
from typing import Any

import numpy as np

from flowshop_baselines import solve
from flowshop_baselines.dispatching.rules import RULES
from flowshop_env import Problem, generate, make_problem

#: The values that are tried for each parameter.
GRID = {"k": (0.5, 1.0, 2.0, 4.0, 8.0, 16.0), "k2": (0.25, 0.5, 1.0, 2.0, 4.0), "b": (0.0, 0.5, 1.0, 2.0, 4.0)}
N_DAYS = 60
JOBS_PER_DAY = 1000
N_PASSES = 2  # over a rule's parameters


def tuning_days() -> list[Problem]:
    """Generate days of mixed shops. Their objectives are total and weighted tardiness by turns."""
    design: dict[str, Any] = {"scenario": "mixed", "utilization": (0.8, 0.95), "allowance": (2.0, 4.0)}
    days = []
    for seed in range(N_DAYS):
        instance = generate("online", JOBS_PER_DAY, seed=seed, **design)
        objective = "total_tardiness" if seed % 2 == 0 else "weighted_tardiness"
        days.append(make_problem("online", instance, objective, noise=0.15))
    return days


def tune(rule: str, days: list[Problem]) -> tuple[dict[str, float], float]:
    """Set each parameter in turn to its best value on the grid. Give the setting, and its mean value per job."""

    @functools.cache
    def cost(**parameters: Any) -> float:
        return float(np.mean([solve(day, rule, **parameters).value / day.n_jobs for day in days]))

    best = dict(RULES[rule].tuned)
    for _ in range(N_PASSES):
        for name in RULES[rule].tuned:
            candidates = [best | {name: value} for value in GRID[name]]
            best = min(candidates, key=lambda parameters: cost(**parameters))
    return best, cost(**best)


def main() -> None:
    """Tune every rule that has parameters."""
    days = tuning_days()
    for name, rule in RULES.items():
        if rule.tuned:
            print(name, *tune(name, days))


if __name__ == "__main__":
    main()
