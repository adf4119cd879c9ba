"""The recipes of the shipped agents. Each trains on generated instances only, on one core, from seed 0.

python scripts/train_agents.py [NAME...]

A name is a file in agents/flowshop_agents/shipped without ".json", such as "generation_2/blocking-makespan"; or a
pattern, such as "*/online-*". A name without a folder stands for that agent in every generation.
"""

import fnmatch
import sys
import time
from typing import Any

from flowshop_agents import train
from flowshop_agents.loading import SHIPPED
from flowshop_env import shops
from flowshop_env.models.variant import VARIANTS, Variant
from flowshop_env.sequencing.constructions.look_ahead import FURTHER

Recipe = dict[str, Any]  # keywords of `train`

SEQUENCE_SHOPS = shops.BUILT_IN

#: The first release's agents. Their guides are the ones tuned for beams.
WITH_GUIDE: Recipe = {"n_jobs": (30, 100), "timesteps": 20_000_000, "search_generations": 100}
FIRST_RELEASE: dict[str, Recipe] = {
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

DAYS: Recipe = {
    "scenario": "mixed",
    "utilization": (0.8, 0.98),
    "allowance": (2.0, 4.0),
    "n_jobs": 1000,
    "population": 24,
    "batch": 2,
}
ONLINE_TIMESTEPS = {
    "flow_time": 300_000_000,
    "total_tardiness": 300_000_000,
    "weighted_tardiness": 250_000_000,
    "weighted_flow_time": 80_000_000,
}
PLANTS: Recipe = {
    "n_jobs": (8, 60),
    "n_stages": (2, 6),
    "stage_size": (1, 4),
    "distribution": "broad",
    "population": 24,
    "batch": 16,
}
BROAD: Recipe = {"distribution": "broad", "n_jobs": (8, 60), "n_machines": (2, 24), "population": 24, "batch": 8}
BROAD_HYBRID: Recipe = BROAD | {"n_machines": (4, 14), "time_range": (1, 99)}

#: In the second generation, inserting learnt better on these shops' makespan, and appending on the rest.
INSERTING_SHOPS = ("permutation", "blocking", "setup", "hybrid", "blocking_hybrid", "no_wait", "no_idle")
TRAINED_LONGER = ("permutation-makespan", "blocking-flow_time", "max_tardiness-makespan")
#: Here a new job moves earlier ones, so every position is replayed, and looking further ahead would take too long.
REPLAYED = ("setup-makespan_utilization", "no_idle-flow_time", "no_idle-total_tardiness")


def first_sequence_recipe(shop: Variant, objective: str) -> Recipe:
    """Give the recipe of a sequence shop's agent that reads the default columns."""
    name = f"{shop.name}-{objective}"
    if name in FIRST_RELEASE:
        return WITH_GUIDE | FIRST_RELEASE[name]
    if "stages" in shop.needs:
        return BROAD_HYBRID | {"construction": "route", "timesteps": 4_000_000}
    return BROAD | {"timesteps": 2_500_000}


def second_sequence_recipe(shop: Variant, objective: str) -> Recipe | None:
    """Give the recipe of a sequence shop's agent that looks further ahead or inserts, or None if it has none."""
    name = f"{shop.name}-{objective}"
    is_hybrid = "stages" in shop.needs
    if name in REPLAYED:
        return BROAD | {"n_jobs": (8, 40), "n_machines": (2, 20), "timesteps": 4_000_000, "construction": "insert"}
    if objective == "total_tardiness" and not is_hybrid and not shop.rules.tardiness_limit:
        return None  # looking further ahead measured no better
    inserts = objective == "makespan" and shop.name in INSERTING_SHOPS
    recipe = dict(BROAD_HYBRID if is_hybrid else BROAD)
    recipe["construction"] = "insert" if inserts else "append"
    recipe["columns"] = FURTHER
    recipe["timesteps"] = 2_500_000 if name in TRAINED_LONGER else 600_000
    if inserts and is_hybrid:  # every position is replayed, which takes time
        recipe |= {"n_jobs": (8, 40), "timesteps": 300_000}
    if name == "permutation-makespan":  # the one agent that is measured up to 60 machines is trained that far
        recipe |= {"n_jobs": (8, 100), "n_machines": (2, 60)}
    return recipe


def all_recipes() -> dict[str, Recipe]:
    """Give every shipped agent's recipe, by its name."""
    recipes = {}
    for shop in SEQUENCE_SHOPS:
        for objective in shop.objectives:
            recipes[f"generation_1/{shop.name}-{objective}"] = first_sequence_recipe(shop, objective)
            second = second_sequence_recipe(shop, objective)
            if second is not None:
                recipes[f"generation_2/{shop.name}-{objective}"] = second
    for objective in VARIANTS["plant"].objectives:
        timesteps = 60_000_000 if "tardiness" in objective else 20_000_000
        recipes[f"generation_1/plant-{objective}"] = PLANTS | {"timesteps": timesteps}
    for objective, timesteps in ONLINE_TIMESTEPS.items():
        recipes[f"generation_1/online-{objective}"] = DAYS | {"timesteps": timesteps}
    return recipes


RECIPES = all_recipes()


def train_and_ship(name: str) -> None:
    """Train one agent by its recipe, and write it over the shipped file."""
    _, file_name = name.split("/")
    variant, objective = file_name.split("-")
    began = time.perf_counter()
    agent = train(variant, objective=objective, trainer="es", seed=0, progress=False, **RECIPES[name])
    agent.save(SHIPPED / f"{name}.json")
    seconds = time.perf_counter() - began
    outcome = agent.training
    gap = f"{outcome['gap']:+.2f}% against {outcome['baseline']}"
    print(f"{name}: {gap}, in {seconds:.0f} s; {outcome['families']}", flush=True)


def main(patterns: list[str]) -> None:
    """Train the agents that the patterns name."""
    for pattern in patterns:
        names = fnmatch.filter(RECIPES, pattern if "/" in pattern else f"*/{pattern}")
        if not names:
            sys.exit(f"No shipped agent is named {pattern}.")
        for name in names:
            train_and_ship(name)


if __name__ == "__main__":
    main(sys.argv[1:] or ["*"])
