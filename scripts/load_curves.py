"""Draw an online agent beside its rivals: the objective against the utilization, on new days of the `plant` scenario.

python scripts/load_curves.py AGENT PICTURE

It takes about two minutes on two cores, most of them for tuning the rule and for `replan`.
"""

import functools
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from publishing import FIRST_TEST_SEED, scenario_days

from flowshop_agents import Agent, load_agent
from flowshop_baselines import Result, solve, tune_rule
from flowshop_env import Problem

UTILIZATIONS = (0.75, 0.8, 0.85, 0.9, 0.95)
JOBS_PER_DAY = 2500
TEST_DAYS = 6
TUNING_DAYS = 6
TUNING_ITERATIONS = 500
REPLAN_SECONDS = 3
STYLES: dict[str, dict[str, Any]] = {
    "atcs, with its defaults": {"color": "tab:gray", "linestyle": "--"},
    "the best tuned rule": {"color": "tab:blue"},
    "replan, from that rule": {"color": "tab:orange"},
    "agent": {"color": "black", "linewidth": 2.5},
}


def _means_at(utilization: float, agent: Agent) -> list[float]:
    """Give each method's mean value per job, in the order of `STYLES`."""

    def days(first_seed: int, count: int) -> list[Problem]:
        seeds = range(first_seed, first_seed + count)
        return scenario_days("plant", agent.objective, seeds, JOBS_PER_DAY, utilization=utilization)

    rule = tune_rule(days(0, TUNING_DAYS), iterations=TUNING_ITERATIONS)
    solvers: list[Callable[[Problem], Result]] = [
        lambda day: solve(day, "atcs"),
        lambda day: solve(day, rule),
        lambda day: solve(day, "replan", rule=rule, time_limit=REPLAN_SECONDS, seed=0),
        agent.solve,
    ]
    test_days = days(FIRST_TEST_SEED, TEST_DAYS)
    return [float(np.mean([solver(day).value for day in test_days])) / JOBS_PER_DAY for solver in solvers]


def draw_load_curves(agent: Agent, path: Path | str) -> None:
    """Play the same days with each rival and with the agent, and save a chart of their curves."""
    with ProcessPoolExecutor(2) as workers:
        curves = np.transpose(list(workers.map(functools.partial(_means_at, agent=agent), UTILIZATIONS)))
    figure = Figure(figsize=(7, 3.8), layout="constrained")
    axes = figure.subplots()
    for (label, style), curve in zip(STYLES.items(), curves, strict=True):
        axes.plot(UTILIZATIONS, curve, marker="o", markersize=4, label=label, **style)
    objective = agent.objective.replace("_", " ")
    axes.set(xlabel="utilization", ylabel=f"{objective} per job", xticks=UTILIZATIONS, ylim=(0, None))
    axes.set_title("Online dispatching on unseen days: lower is better", loc="left", size=11)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    figure.savefig(path, dpi=130)


if __name__ == "__main__":
    draw_load_curves(load_agent(sys.argv[1]), sys.argv[2])
