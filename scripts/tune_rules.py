"""Tune the dispatching rules' parameters on generated days. Prints the best of each, which `RULES` holds, rounded.

python scripts/tune_rules.py

The classical rules are tuned on a grid. `composite` has too many parameters for one, and is tuned on the test bed's
scenarios by the search that `tune_rule` uses. No day here is a test day.
"""

import functools
from typing import Any

import numpy as np
from publishing import scenario_days

from flowshop_baselines import solve
from flowshop_baselines.dispatching.rule_search import RuleSearch
from flowshop_baselines.dispatching.rules import RULES
from flowshop_baselines.dispatching.tuned_rule import write_rule
from flowshop_env import Problem, generate, make_problem
from flowshop_env.instances.plants import TEST_BED

CLASSICAL_RULES = ("covert", "atc", "atcs", "family")
#: The values that are tried for each parameter.
GRID = {"k": (0.5, 1.0, 2.0, 4.0, 8.0, 16.0), "k2": (0.25, 0.5, 1.0, 2.0, 4.0), "b": (0.0, 0.5, 1.0, 2.0, 4.0)}
N_DAYS = 60
JOBS_PER_DAY = 1000
N_PASSES = 2  # over a rule's parameters
DAYS_PER_SCENARIO = 4
COMPOSITE_TRIALS = 600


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


def tune_composite() -> str:
    """Make the geometric mean of the scenarios' weighted tardiness least, so that each scenario counts alike."""
    shops = [scenario_days(name, "weighted_tardiness", range(DAYS_PER_SCENARIO), JOBS_PER_DAY) for name in TEST_BED]
    search = RuleSearch("composite", list(RULES["composite"].tuned), np.random.default_rng(0))
    for _ in range(COMPOSITE_TRIALS):
        rule = write_rule("composite", search.propose())
        totals = [sum(solve(day, rule).value for day in days) for days in shops]
        search.record((0, float(np.log(totals).mean())))
    return write_rule("composite", search.best)


def main() -> None:
    """Tune the rules, and print each one's best parameters."""
    days = tuning_days()
    for name in CLASSICAL_RULES:
        print(name, *tune(name, days))
    print(tune_composite())


if __name__ == "__main__":
    main()
