"""Try settings of iterated greedy on generated instances. Prints each setting's mean % above the best seen.

python scripts/tune_ig.py VARIANT OBJECTIVE [SECONDS]
"""

import itertools
import sys
from typing import Any

import numpy as np

from flowshop_baselines import solve
from flowshop_env import generate, make_problem


def main(variant: str, objective: str, seconds: str = "0.3") -> None:
    sizes = [(50, None), (100, None)] if "hybrid" in variant else [(50, 5), (50, 10), (50, 20), (100, 10)]
    problems = [
        make_problem(variant, generate(variant, *size, objective=objective, seed=seed), objective)
        for seed, size in enumerate(sizes * (4 // len(sizes)))
    ]
    settings: list[dict[str, Any]] = [
        {"destroy": destroy, "temperature": temperature, "local_search": moves, "partial_search": partial}
        for destroy, temperature, (moves, partial) in itertools.product(
            (2, 4, 8), (0.2, 0.7, 2.0), ((False, False), (True, False), (True, True))
        )
    ]
    values = np.array(
        [
            [solve(one, "ig", time_limit=float(seconds), seed=0, **chosen).value for one in problems]
            for chosen in settings
        ]
    )
    gaps = 100 * (values / np.maximum(values.min(axis=0), 1) - 1).mean(axis=1)
    for index in np.argsort(gaps):
        print(f"{gaps[index]:6.2f}", *(f"{name}={value}" for name, value in settings[index].items()))


if __name__ == "__main__":
    main(*sys.argv[1:])
