"""The figures of docs/online.md. About ten minutes; run nothing else meanwhile.

python scripts/online_results.py [SECTION...]
"""

import itertools
from typing import Any

import numpy as np
from load_curves import draw_load_curves
from publishing import ROOT, UNSEEN, publish, run, table, values_of

from flowshop_agents import load_agent, train
from flowshop_baselines import solve
from flowshop_baselines.dispatching.rules import RULES
from flowshop_env import Problem, generate, make_problem
from flowshop_env.instances.plants import SCENARIOS

JOBS, DAYS = 2500, 20
GRID = {"k": (0.5, 1, 2, 4, 8), "k2": (0.1, 0.25, 0.5, 1), "b": (0, 1, 2)}


def _days(
    first: int, count: int, objective: str, n_jobs: int = JOBS, breakdowns: Any = None, **design: Any
) -> list[Problem]:
    options = {"noise": SCENARIOS[design["scenario"]], "breakdowns": breakdowns}
    return [
        make_problem("online", generate("online", n_jobs, seed=seed, **design), objective, seed=seed, **options)
        for seed in range(first, first + count)
    ]


def _total(days: list[Problem], rule: str, parameters: dict[str, Any]) -> float:
    return sum(solve(day, rule, **parameters).value for day in days)


def _tuned(rule: str, days: list[Problem]) -> dict[str, Any]:
    """From the defaults, one parameter at a time."""
    best = dict(RULES[rule].tuned)
    for name in best:
        best = min(({**best, name: value} for value in GRID[name]), key=lambda own: _total(days, rule, own))
    return best


def _row(name: str, target: str, **shop: Any) -> list[Any]:
    days, others = _days(UNSEEN, DAYS, **shop), _days(0, 4, **shop)
    tuned = {rule: _tuned(rule, others) for rule in RULES if rule not in ("lpt", "mwkr")}
    values = {rule: np.array([solve(day, rule, **own).value for day in days]) for rule, own in tuned.items()}
    rule = min(values, key=lambda rule: values[rule].sum())
    best, agent = values[rule], np.array([solve(day, "agent").value for day in days])
    draws = np.random.default_rng(0).integers(0, DAYS, (2000, DAYS))
    low, high = np.percentile(100 * (agent[draws].sum(1) / best[draws].sum(1) - 1), [2.5, 97.5])
    has_setups = any(day.instance.family_setups is not None for day in days[:4])
    planners = [("replan", {"least_moves": moves}) for moves in (0, 6)[: 1 + has_setups]]
    planned = min(values_of(run(f"replan {name}", days[:4], planners, time_limit=3)).values(), key=sum)
    lead = f"{100 * (agent.sum() / best.sum() - 1):+.1f} ({low:+.1f} to {high:+.1f})"
    few = [f"{100 * (own[:4].sum() / best[:4].sum() - 1):+.1f}" for own in (agent, planned)]
    return [name, rule, f"{best.mean() / JOBS:.1f}", f"{agent.mean() / JOBS:.1f}", lead, target, *few]


def agents() -> str:
    rows = []
    for (scenario, objective, breakdowns, targets), load in itertools.product(
        (
            ("line", "flow_time", None, ("−3", "−6")),
            ("line", "total_tardiness", None, ("−15", "−6")),
            ("plant", "weighted_tardiness", None, ("−35", "−35")),
            ("plant", "weighted_tardiness", (2000, 100), ("−35", "−35")),
        ),
        (0.85, 0.95),
    ):
        name = f"{scenario}, {objective}, {load}" + ", breakdowns" * bool(breakdowns)
        rows.append(
            _row(
                name,
                targets[load > 0.9],
                objective=objective,
                scenario=scenario,
                utilization=load,
                breakdowns=breakdowns,
            )
        )
    for objective, target in (("flow_time", "−2.5"), ("total_tardiness", "−5"), ("weighted_tardiness", "−20")):
        rows.append(
            _row(
                f"mixed, {objective}, 0.8 to 0.95",
                target,
                objective=objective,
                scenario="mixed",
                utilization=(0.8, 0.95),
            )
        )
    header = ["scenario, objective, load", "best rule", "its mean", "agent's", "agent, % (95% interval)", "target"]
    return table([*header, "4 days: agent, %", "replan, %"], rows, 2)


def ppo() -> str:
    agent = train("online", objective="weighted_tardiness", scenario="plant", time_limit=60, seed=0, progress=False)
    passed = next((f"{seconds:.0f}" for seconds, _, gap in agent.training["curve"] if gap < 0), "over 60")
    rows = [["ppo", agent.training["baseline"], passed, agent.training["gap"]]]
    return table(["trainer", "best rule", "seconds to pass it", "% after 60 s"], rows, 2)


def picture() -> str:
    draw_load_curves(load_agent("online", "weighted_tardiness"), ROOT / "docs" / "load.png")
    return "![Weighted tardiness against load, for rules and the shipped agent](load.png)\n"


if __name__ == "__main__":
    publish("online.md", [agents, ppo, picture])
