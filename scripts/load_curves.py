"""Draw an online agent beside the rules: the objective against the load, on new days of the `plant` scenario.

python scripts/load_curves.py AGENT PICTURE
"""

import functools
import sys
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from flowshop_agents import Agent, load_agent
from flowshop_baselines import solve
from flowshop_env import generate, make_problem

LOADS, SEEDS, JOBS = (0.75, 0.8, 0.85, 0.9, 0.95), range(10**6, 10**6 + 6), 2500


def draw_load_curves(agent: Agent, path: Path | str) -> None:
    solvers: dict[str, Any] = {
        rule: functools.partial(solve, method=rule) for rule in ("spt", "covert", "atcs", "family")
    }
    days = [
        [
            make_problem(
                "online",
                generate("online", JOBS, scenario="plant", utilization=load, seed=seed),
                agent.objective,
                noise=0.2,
                seed=seed,
            )
            for seed in SEEDS
        ]
        for load in LOADS
    ]
    figure = Figure(figsize=(7, 3.8), layout="constrained")
    axes = figure.subplots()
    for name, solver in (solvers | {"agent": agent.solve}).items():
        means = [np.mean([solver(day).value for day in own]) / JOBS for own in days]
        style: dict[str, Any] = {"color": "black", "linewidth": 2.5} if name == "agent" else {}
        axes.plot(LOADS, means, "o-", markersize=4, label=name, **style)
    axes.set(xlabel="load", ylabel=f"{agent.objective.replace('_', ' ')} per job", xticks=LOADS, ylim=(0, None))
    axes.set_title("Online dispatching on unseen days: lower is better", loc="left", size=11)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    figure.savefig(path, dpi=130)


if __name__ == "__main__":
    draw_load_curves(load_agent(sys.argv[1]), sys.argv[2])
