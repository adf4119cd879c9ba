"""Draw an online agent beside the rules: the objective against the load, on new days of the `plant` scenario.

python scripts/load_curves.py AGENT PICTURE
"""

import functools
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from publishing import FIRST_TEST_SEED

from flowshop_agents import Agent, load_agent
from flowshop_baselines import Result, solve
from flowshop_env import Problem, generate, make_problem

RULES = ("spt", "covert", "atcs", "family")
LOADS = (0.75, 0.8, 0.85, 0.9, 0.95)
DAYS_PER_LOAD = 6
JOBS_PER_DAY = 2500


def _test_days(load: float, objective: str) -> list[Problem]:
    days = []
    for seed in range(FIRST_TEST_SEED, FIRST_TEST_SEED + DAYS_PER_LOAD):
        instance = generate("online", JOBS_PER_DAY, scenario="plant", utilization=load, seed=seed)
        days.append(make_problem("online", instance, objective, noise=0.2, seed=seed))
    return days


def _curve(solver: Callable[[Problem], Result], days_by_load: list[list[Problem]]) -> list[Any]:
    """Give a solver's mean value per job at each load."""
    return [np.mean([solver(day).value for day in days]) / JOBS_PER_DAY for days in days_by_load]


def draw_load_curves(agent: Agent, path: Path | str) -> None:
    """Play the same days with each rule and with the agent, and save a chart of their curves."""
    days_by_load = [_test_days(load, agent.objective) for load in LOADS]
    figure = Figure(figsize=(7, 3.8), layout="constrained")
    axes = figure.subplots()
    for rule in RULES:
        axes.plot(LOADS, _curve(functools.partial(solve, method=rule), days_by_load), "o-", markersize=4, label=rule)
    axes.plot(LOADS, _curve(agent.solve, days_by_load), "o-", markersize=4, label="agent", color="black", linewidth=2.5)
    axes.set(xlabel="load", ylabel=f"{agent.objective.replace('_', ' ')} per job", xticks=LOADS, ylim=(0, None))
    axes.set_title("Online dispatching on unseen days: lower is better", loc="left", size=11)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    figure.savefig(path, dpi=130)


if __name__ == "__main__":
    draw_load_curves(load_agent(sys.argv[1]), sys.argv[2])
