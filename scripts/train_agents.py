"""The recipes of the shipped agents. Each trains on generated instances only, on one core, from seed 0.

python scripts/train_agents.py [VARIANT-OBJECTIVE...]
"""

import sys
import time
from typing import Any

from flowshop_agents import train
from flowshop_agents.loading import SHIPPED

COMMON: dict[str, Any] = {
    "trainer": "es",
    "seed": 0,
    "n_jobs": (30, 100),
    "timesteps": 20_000_000,
    "search_generations": 100,
}
RECIPES: dict[str, dict[str, Any]] = {
    "permutation-makespan": {"construction": "both_ends", "timesteps": 25_000_000, "search_generations": 120},
    "permutation-flow_time": {"timesteps": 10_000_000, "search_generations": 60},
    "blocking-flow_time": {},
    "blocking-makespan": {"search_generations": 300},
    "cyclic-cycle_time": {"timesteps": 10_000_000},
    "max_tardiness-makespan": {"timesteps": 40_000_000, "search_generations": 250, "penalty": 30.0},
    "setup-makespan_utilization": {"timesteps": 6_000_000, "search_generations": 60},
    "hybrid-makespan": {"construction": "route", "timesteps": 25_000_000, "search_generations": 50},
    "blocking_hybrid-makespan": {"construction": "route", "timesteps": 15_000_000, "search_generations": 40},
    # With job prices, a guide tuned on narrow beams makes wide ones worse here.
    "no_wait-makespan": {"timesteps": 40_000_000, "search_generations": 0},
    "no_idle-makespan": {"search_generations": 80},
}

if __name__ == "__main__":
    for name in sys.argv[1:] or RECIPES:
        variant, objective = name.split("-")
        began = time.perf_counter()
        agent = train(variant, objective=objective, progress=False, **{**COMMON, **RECIPES[name]})
        agent.save(SHIPPED / f"{name}.json")
        gap, baseline = agent.training["gap"], agent.training["baseline"]
        print(f"{name}: {gap:+.2f}% against {baseline}, in {time.perf_counter() - began:.0f} s", flush=True)
