"""The recipes of the shipped agents. Each trains on generated instances only, on one core, from seed 0.

python scripts/train_agents.py [NAME...]

A name is a file in agents/flowshop_agents/shipped, without ".json"; or a pattern such as "online-*".
"""

import fnmatch
import sys
import time
from typing import Any

from flowshop_agents import train
from flowshop_agents.loading import SHIPPED
from flowshop_env.sequencing.constructions.look_ahead import FURTHER
from flowshop_env.sequencing.variant import VARIANTS

#: The first release's agents, which `load_agent(variant)` keeps giving. Their guides are the ones tuned for beams.
FIRST: dict[str, Any] = {
    "trainer": "es",
    "seed": 0,
    "n_jobs": (30, 100),
    "timesteps": 20_000_000,
    "search_generations": 100,
}
FIRST_RECIPES: dict[str, dict[str, Any]] = {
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

DAYS: dict[str, Any] = {
    "scenario": "mixed",
    "utilization": (0.8, 0.98),
    "allowance": (2.0, 4.0),
    "n_jobs": 1000,
    "population": 24,
    "batch": 2,
}
PLANTS: dict[str, Any] = {
    "n_jobs": (8, 60),
    "n_stages": (2, 6),
    "stage_size": (1, 4),
    "distribution": "broad",
    "population": 24,
    "batch": 16,
}
RECIPES = {name: FIRST | own for name, own in FIRST_RECIPES.items()} | {
    "online-flow_time": DAYS | {"timesteps": 300_000_000},
    "online-total_tardiness": DAYS | {"timesteps": 300_000_000},
    "online-weighted_tardiness": DAYS | {"timesteps": 250_000_000},
    "online-weighted_flow_time": DAYS | {"timesteps": 80_000_000},
    **{
        f"plant-{objective}": PLANTS | {"timesteps": 60_000_000 if "tardiness" in objective else 20_000_000}
        for objective in VARIANTS["plant"].objectives
    },
}
BROAD: dict[str, Any] = {
    "distribution": "broad",
    "n_jobs": (8, 60),
    "n_machines": (2, 24),
    "population": 24,
    "batch": 8,
}
PARALLEL: dict[str, Any] = {"n_machines": (4, 14), "time_range": (1, 99)}
#: Inserting learnt better on these, and appending on the rest.
INSERTING = [
    f"{shop}-makespan"
    for shop in ("permutation", "blocking", "setup", "hybrid", "blocking_hybrid", "no_wait", "no_idle")
]
for shop in (shop for shop in VARIANTS.values() if shop.engine == "sequence"):
    for name in (f"{shop.name}-{objective}" for objective in shop.objectives):
        broad = BROAD | (PARALLEL if "stages" in shop.needs else {})
        plain = (
            {"construction": "route", "timesteps": 4_000_000} if "stages" in shop.needs else {"timesteps": 2_500_000}
        )
        RECIPES.setdefault(name, broad | plain)
        if name.endswith("-total_tardiness") and "stages" not in shop.needs and not shop.rules.tardiness_limit:
            continue  # looking further ahead measured no better
        way = "insert" if name in INSERTING else "append"
        steps = (
            2_500_000 if name in ("permutation-makespan", "blocking-flow_time", "max_tardiness-makespan") else 600_000
        )
        if way == "insert" and "stages" in shop.needs:  # every position is replayed, which takes time
            broad, steps = broad | {"n_jobs": (8, 40)}, 300_000
        RECIPES[f"{name}.latest"] = broad | {"construction": way, "columns": FURTHER, "timesteps": steps}
# The one agent that is measured up to 60 machines is trained that far.
RECIPES["permutation-makespan.latest"] |= {"n_jobs": (8, 100), "n_machines": (2, 60)}
# Here a new job moves earlier ones, so every position is replayed, and looking further ahead would take too long.
for name in ("setup-makespan_utilization", "no_idle-flow_time", "no_idle-total_tardiness"):
    small = {"n_jobs": (8, 40), "n_machines": (2, 20), "timesteps": 4_000_000}
    RECIPES[f"{name}.latest"] = BROAD | small | {"construction": "insert"}

if __name__ == "__main__":
    for name in (name for pattern in sys.argv[1:] or ["*"] for name in fnmatch.filter(RECIPES, pattern)):
        variant, objective = name.removesuffix(".latest").split("-")
        began = time.perf_counter()
        agent = train(variant, objective=objective, progress=False, **{"trainer": "es", "seed": 0, **RECIPES[name]})
        agent.save(SHIPPED / f"{name}.json")
        gap, baseline, seconds = agent.training["gap"], agent.training["baseline"], time.perf_counter() - began
        print(f"{name}: {gap:+.2f}% against {baseline}, in {seconds:.0f} s; {agent.training['families']}", flush=True)
