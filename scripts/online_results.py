"""The figures of docs/online.md. About ten minutes; run nothing else meanwhile.

python scripts/online_results.py [SECTION...]
"""

from typing import Any

import numpy as np
from load_curves import draw_load_curves
from publishing import FIRST_TEST_SEED, percent_above, publish, run_comparison, seconds_until, table, values_of
from trees import ROOT

from flowshop_agents import load_agent, train
from flowshop_baselines import solve
from flowshop_baselines.dispatching.rules import RULES
from flowshop_env import Problem, generate, make_problem
from flowshop_env.instances.plants import SCENARIOS

JOBS_PER_DAY = 2500
TEST_DAYS = 20
TUNING_DAYS = 4
REPLANNED_DAYS = 4  # replanning is slow, so it plays only the first test days
BOOTSTRAP_DRAWS = 2000
#: The values that are tried for each parameter of a rule.
GRID = {"k": (0.5, 1, 2, 4, 8), "k2": (0.1, 0.25, 0.5, 1), "b": (0, 1, 2)}


def _days(first_seed: int, n_days: int, objective: str, breakdowns: Any = None, **design: Any) -> list[Problem]:
    """Generate days with their scenario's own noise. `design` has the generator's keywords."""
    noise = SCENARIOS[design["scenario"]]
    days = []
    for seed in range(first_seed, first_seed + n_days):
        instance = generate("online", JOBS_PER_DAY, seed=seed, **design)
        days.append(make_problem("online", instance, objective, seed=seed, noise=noise, breakdowns=breakdowns))
    return days


def _values(days: list[Problem], method: str, parameters: dict[str, Any]) -> Any:
    return np.array([solve(day, method, **parameters).value for day in days])


def _tuned_parameters(rule: str, days: list[Problem]) -> dict[str, Any]:
    """Start from a rule's defaults, and set each parameter in turn to its best value on the grid."""
    best = dict(RULES[rule].tuned)
    for name in RULES[rule].tuned:
        candidates = [best | {name: value} for value in GRID[name]]
        best = min(candidates, key=lambda parameters: sum(_values(days, rule, parameters)))
    return best


def _best_rule(test_days: list[Problem], tuning_days: list[Problem]) -> tuple[str, Any]:
    """Tune each rule. Give the one that then does best on the test days, and its values there."""
    rules = [rule for rule in RULES if rule not in ("lpt", "mwkr")]
    values = {rule: _values(test_days, rule, _tuned_parameters(rule, tuning_days)) for rule in rules}
    best = min(rules, key=lambda rule: values[rule].sum())
    return best, values[best]


def _lead_text(agent_values: Any, rule_values: Any) -> str:
    """Write the percentage by which the agent's total is above the rule's, with a 95% bootstrap interval over days."""
    n_days = len(agent_values)
    draws = np.random.default_rng(0).integers(0, n_days, (BOOTSTRAP_DRAWS, n_days))
    drawn_leads = percent_above(agent_values[draws].sum(axis=1), rule_values[draws].sum(axis=1))
    low, high = np.percentile(drawn_leads, [2.5, 97.5])
    lead = percent_above(agent_values.sum(), rule_values.sum())
    return f"{lead:+.1f} ({low:+.1f} to {high:+.1f})"


def _replanned_values(name: str, days: list[Problem]) -> Any:
    """Give the values of `replan`. With setups it runs under two settings, and the better one counts."""
    planners = [("replan", {"least_moves": 0})]
    if any(day.instance.family_setups is not None for day in days):
        planners.append(("replan", {"least_moves": 6}))
    report = run_comparison(f"replan {name}", days, planners, time_limit=3)
    return min(values_of(report).values(), key=sum)


def _row(name: str, target: str, **shop: Any) -> list[str]:
    """Measure the agent and `replan` against the best rule. `shop` has the keywords of `_days`."""
    days = _days(FIRST_TEST_SEED, TEST_DAYS, **shop)
    rule, rule_values = _best_rule(days, _days(0, TUNING_DAYS, **shop))
    agent_values = _values(days, "agent", {})
    replanned_values = _replanned_values(name, days[:REPLANNED_DAYS])
    rule_on_first_days = rule_values[:REPLANNED_DAYS].sum()
    return [
        name,
        rule,
        f"{rule_values.mean() / JOBS_PER_DAY:.1f}",
        f"{agent_values.mean() / JOBS_PER_DAY:.1f}",
        _lead_text(agent_values, rule_values),
        target,
        f"{percent_above(agent_values[:REPLANNED_DAYS].sum(), rule_on_first_days):+.1f}",
        f"{percent_above(replanned_values.sum(), rule_on_first_days):+.1f}",
    ]


def agents() -> str:
    """Tabulate the shipped agents against the best tuned rule, on each scenario."""
    rows = []
    for scenario, objective, breakdowns, target_by_load in (
        ("line", "flow_time", None, {0.85: "−3", 0.95: "−6"}),
        ("line", "total_tardiness", None, {0.85: "−15", 0.95: "−6"}),
        ("plant", "weighted_tardiness", None, {0.85: "−35", 0.95: "−35"}),
        ("plant", "weighted_tardiness", (2000, 100), {0.85: "−35", 0.95: "−35"}),
    ):
        for load, target in target_by_load.items():
            name = f"{scenario}, {objective}, {load}"
            if breakdowns:
                name += ", breakdowns"
            row = _row(name, target, objective=objective, scenario=scenario, utilization=load, breakdowns=breakdowns)
            rows.append(row)
    for objective, target in (("flow_time", "−2.5"), ("total_tardiness", "−5"), ("weighted_tardiness", "−20")):
        name = f"mixed, {objective}, 0.8 to 0.95"
        rows.append(_row(name, target, objective=objective, scenario="mixed", utilization=(0.8, 0.95)))
    header = ["scenario, objective, load", "best rule", "its mean", "agent's", "agent, % (95% interval)", "target"]
    return table([*header, "4 days: agent, %", "replan, %"], rows, n_labels=2)


def ppo() -> str:
    """Tabulate how soon PPO passes the best rule, and where it is after a minute."""
    agent = train("online", objective="weighted_tardiness", scenario="plant", time_limit=60, seed=0, progress=False)
    seconds = seconds_until(agent, lambda gap: gap < 0)
    passed = "over 60" if seconds is None else f"{seconds:.0f}"
    rows = [["ppo", agent.training["baseline"], passed, agent.training["gap"]]]
    return table(["trainer", "best rule", "seconds to pass it", "% after 60 s"], rows, n_labels=2)


def picture() -> str:
    """Draw the shipped agent's load curves, and give the link to the picture."""
    draw_load_curves(load_agent("online", "weighted_tardiness"), ROOT / "docs" / "load.png")
    return "![Weighted tardiness against load, for rules and the shipped agent](load.png)\n"


if __name__ == "__main__":
    publish("online.md", [agents, ppo, picture])
