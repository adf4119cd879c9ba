"""The figures of docs/online.md. About half an hour; run nothing else meanwhile.

python scripts/online_results.py [SECTION...]
"""

import functools
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from load_curves import draw_load_curves
from publishing import FIRST_TEST_SEED, percent_above, publish, scenario_days, seconds_until, table
from trees import ROOT

from flowshop_agents import load_agent, train
from flowshop_baselines import TunedRule, compare, solve, tune_rule
from flowshop_env import Problem
from flowshop_env.instances.plants import TEST_BED

JOBS_PER_DAY = 2500
TEST_DAYS = 20
TUNING_DAYS = 10
TUNING_ITERATIONS = 1000
JOBS_PER_SECOND = 800  # sets the time limit of `replan`
BOOTSTRAP_DRAWS = 2000
BREAKDOWNS = (2000, 100)
TEST_BED_JOBS = 800


class Shop(NamedTuple):
    """What the days of one row have in common."""

    scenario: str
    objective: str
    utilization: Any
    breakdowns: Any = None

    def days(self, first_seed: int, count: int) -> list[Problem]:
        """Generate days with consecutive seeds."""
        seeds = range(first_seed, first_seed + count)
        return scenario_days(
            self.scenario, self.objective, seeds, JOBS_PER_DAY, self.breakdowns, utilization=self.utilization
        )

    def label(self) -> str:
        """Name the row."""
        load = " to ".join(map(str, np.atleast_1d(self.utilization)))
        label = f"{self.scenario}, {self.objective.replace('_', ' ')}, {load}"
        return f"{label}, breakdowns" if self.breakdowns else label


SHOPS = [
    Shop("line", "flow_time", 0.85),
    Shop("line", "flow_time", 0.95),
    Shop("line", "total_tardiness", 0.85),
    Shop("line", "total_tardiness", 0.95),
    Shop("plant", "weighted_tardiness", 0.85),
    Shop("plant", "weighted_tardiness", 0.95),
    Shop("plant", "weighted_tardiness", 0.85, BREAKDOWNS),
    Shop("plant", "weighted_tardiness", 0.95, BREAKDOWNS),
    Shop("mixed", "flow_time", (0.8, 0.95)),
    Shop("mixed", "total_tardiness", (0.8, 0.95)),
    Shop("mixed", "weighted_tardiness", (0.8, 0.95)),
]


def _values(days: list[Problem], method: str, **keywords: Any) -> Any:
    return np.array([solve(day, method, **keywords).value for day in days])


def _tuned(shop: Shop, rules: str | None = None) -> TunedRule:
    return tune_rule(shop.days(0, TUNING_DAYS), iterations=TUNING_ITERATIONS, rules=rules)


def _lead_text(values: Any, rule_values: Any) -> str:
    """Write the percentage by which a total is above the rule's, with a 95% bootstrap interval over days."""
    draws = np.random.default_rng(0).integers(0, len(values), (BOOTSTRAP_DRAWS, len(values)))
    drawn_leads = percent_above(values[draws].sum(axis=1), rule_values[draws].sum(axis=1))
    low, high = np.percentile(drawn_leads, [2.5, 97.5])
    return f"{percent_above(values.sum(), rule_values.sum()):+.1f} ({low:+.1f} to {high:+.1f})"


def _row(shop: Shop) -> list[Any]:
    """Measure the agent and `replan` against the best tuned rule, and give the tuned `atcm` beside them."""
    days = shop.days(FIRST_TEST_SEED, TEST_DAYS)
    atcm = _tuned(shop, "atcm")
    values_by_rule = {rule: _values(days, rule) for rule in (_tuned(shop), atcm, TunedRule("hildebrandt"))}
    best = min(values_by_rule, key=lambda rule: values_by_rule[rule].sum())
    print(shop.label(), best, atcm, flush=True)
    replanned = _values(days, "replan", rule=best, time_limit=JOBS_PER_DAY / JOBS_PER_SECOND, seed=0)
    return [
        shop.label(),
        best.name,
        values_by_rule[best].mean() / JOBS_PER_DAY,
        values_by_rule[atcm].mean() / JOBS_PER_DAY,
        _lead_text(_values(days, "agent"), values_by_rule[best]),
        _lead_text(replanned, values_by_rule[best]),
    ]


def agents() -> str:
    """Tabulate the shipped agents and `replan` against the best tuned rule."""
    with ProcessPoolExecutor(2) as workers:
        rows = list(workers.map(_row, SHOPS))
    header = ["scenario, objective, utilization", "best rule", "its mean", "tuned atcm", "agent, %", "replan, %"]
    return table(header, rows, n_labels=2)


def testbed() -> str:
    """Tabulate each method's weighted tardiness over the tuned rule's, on every scenario of the test bed."""
    days = functools.partial(scenario_days, objective="weighted_tardiness", n_jobs=TEST_BED_JOBS)
    tested = {name: days(name, seeds=range(FIRST_TEST_SEED, FIRST_TEST_SEED + TEST_DAYS)) for name in TEST_BED}
    others = {name: days(name, seeds=range(TUNING_DAYS)) for name in TEST_BED}
    methods = ["atcs", "atcm", "composite", "agent", "replan"]
    tuned = ("tuned", {"problems": others, "iterations": TUNING_ITERATIONS})
    report = compare(tested, [tuned, *methods], time_limit=TEST_BED_JOBS / JOBS_PER_SECOND, workers=2)
    ratios = [report.ratios[method] for method in methods]
    rows: list[list[Any]] = [[name, *(ratio.by_shop[name] for ratio in ratios)] for name in TEST_BED]
    rows.append(["geometric mean", *(ratio.geometric_mean for ratio in ratios)])
    rows.append(["worst", *(ratio.worst for ratio in ratios)])
    return table(["scenario", *methods], rows)


def ppo() -> str:
    """Tabulate how soon PPO passes the tuned rule, and where it is after a minute."""
    agent = train("online", objective="weighted_tardiness", scenario="plant", time_limit=60, seed=0, progress=False)
    seconds = seconds_until(agent, lambda gap: gap < 0)
    passed = "over 60" if seconds is None else f"{seconds:.0f}"
    rows = [["ppo", TunedRule(agent.training["baseline"]).name, passed, f"{agent.training['gap']:+.1f}"]]
    return table(["trainer", "tuned rule", "seconds to pass it", "% after 60 s"], rows, n_labels=2)


def picture() -> str:
    """Draw the shipped agent's load curves, and give the link to the picture."""
    draw_load_curves(load_agent("online", "weighted_tardiness"), ROOT / "docs" / "load.png")
    return "![Weighted tardiness against utilization, for rules, replanning and the shipped agent](load.png)\n"


if __name__ == "__main__":
    publish("online.md", [agents, testbed, ppo, picture])
