"""Try settings of iterated greedy on generated instances. Prints each setting's mean % above the best seen.

python scripts/tune_ig.py VARIANT OBJECTIVE [SECONDS]
"""

import itertools
import sys
from typing import Any

import numpy as np

from flowshop_baselines import solve
from flowshop_env import Problem, generate, make_problem

# The jobs and machines of the instances. A hybrid shop keeps the generator's own stages.
SIZES = [(50, 5), (50, 10), (50, 20), (100, 10)]
HYBRID_SIZES = [(50, None), (100, None), (50, None), (100, None)]


def _problems(variant: str, objective: str) -> list[Problem]:
    sizes = HYBRID_SIZES if "hybrid" in variant else SIZES
    instances = [generate(variant, *size, objective=objective, seed=seed) for seed, size in enumerate(sizes)]
    return [make_problem(variant, instance, objective) for instance in instances]


def _settings() -> list[dict[str, Any]]:
    """List the settings to try. The search on partial sequences is tried only together with the local search."""
    local_searches = [
        {"local_search": False, "partial_search": False},
        {"local_search": True, "partial_search": False},
        {"local_search": True, "partial_search": True},
    ]
    grid = itertools.product((2, 4, 8), (0.2, 0.7, 2.0), local_searches)
    return [{"destroy": destroy, "temperature": temperature, **searches} for destroy, temperature, searches in grid]


def main(variant: str, objective: str, seconds: str = "0.3") -> None:
    """Run every setting on every problem for some seconds, and print the settings from the best to the worst."""
    problems = _problems(variant, objective)
    settings = _settings()
    values = np.zeros((len(settings), len(problems)))
    for row, setting in enumerate(settings):
        values[row] = [solve(problem, "ig", time_limit=float(seconds), seed=0, **setting).value for problem in problems]
    best_seen = np.maximum(values.min(axis=0), 1)  # a tardiness may be zero
    gaps = 100 * (values / best_seen - 1).mean(axis=1)
    for row in np.argsort(gaps):
        print(f"{gaps[row]:6.2f}", *(f"{name}={value}" for name, value in settings[row].items()))


if __name__ == "__main__":
    main(*sys.argv[1:])
