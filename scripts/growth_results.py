"""The table of docs/comparing.md on how often a day's queues are flagged as growing. A few minutes.

python scripts/growth_results.py
"""

from typing import Any

import numpy as np
from publishing import publish, scenario_days, table

from flowshop_baselines import solve

SEEDS = range(1000, 1100)
DAY_LENGTHS = (500, 2000, 5000)  # in jobs
#: A scenario, its utilization and a rule, from overloaded to stable.
CASES = [
    ("plant", 1.3, "atcs"),
    ("line", 1.05, "fifo"),
    ("plant", 0.9, "fifo"),
    ("plant", 0.9, "edd"),
    ("plant", 0.85, "fifo"),
    ("line", 0.95, "fifo"),
    ("plant", 0.95, "atcs"),
    ("line", 0.9, "fifo"),
    ("line", 0.85, "fifo"),
]


def _row(scenario: str, utilization: float, rule: str) -> list[Any]:
    """Give the busiest stage's mean load on the longest days, and the number of flagged days of each length."""
    counts = []
    for n_jobs in DAY_LENGTHS:
        days = scenario_days(scenario, "weighted_tardiness", SEEDS, n_jobs, utilization=utilization)
        schedules = [solve(day, rule).schedule for day in days]
        counts.append(sum(bool(schedule.queues_growing) for schedule in schedules))
    load = np.mean([np.max(schedule.offered_loads or 0) for schedule in schedules])
    return [f"{scenario}, {utilization}, {rule}", float(load), *counts]


def growth() -> str:
    """Tabulate the flagged days."""
    header = ["scenario, utilization, rule", "load", *(f"{n_jobs:,} jobs" for n_jobs in DAY_LENGTHS)]
    return table(header, [_row(*case) for case in CASES])


if __name__ == "__main__":
    publish("comparing.md", [growth])
