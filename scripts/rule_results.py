"""The figures of docs/rules.md. `speed` takes seconds and `tuning` over an hour.

python scripts/rule_results.py [SECTION...]

Run nothing else during `speed`, or during the first three minutes of `tuning`. The rest is counted in iterations.
"""

import math
import statistics
from concurrent.futures import ProcessPoolExecutor

from publishing import FIRST_TEST_SEED, percent_above, publish, scenario_days, table

from flowshop_baselines import TunedRule, solve, tune_rule
from flowshop_env import Problem
from flowshop_env.instances.plants import TEST_BED

OBJECTIVE = "weighted_tardiness"
JOBS_PER_DAY = 1000
TUNING_DAYS = 10
TEST_DAYS = 40
SHORT_SECONDS = 10
LONG_FACTOR = 60  # the long tuning has so many times the short one's iterations
PEER = "atcs"
TIMED_RULES = ("atcm", "hildebrandt", "composite")
TIMED_DAYS = 3
ROUNDS = 15


def _tuning_days(scenario: str) -> list[Problem]:
    return scenario_days(scenario, OBJECTIVE, range(TUNING_DAYS), JOBS_PER_DAY)


def _losses_of(short: TunedRule, scenario: str) -> tuple[float, float]:
    """Tune for long. Give the percentage by which the short tuning is worse, on the tuning days and on unseen days."""
    long = tune_rule(_tuning_days(scenario), iterations=LONG_FACTOR * short.iterations)
    unseen = scenario_days(scenario, OBJECTIVE, range(FIRST_TEST_SEED, FIRST_TEST_SEED + TEST_DAYS), JOBS_PER_DAY)
    short_total = sum(solve(day, short).value for day in unseen)
    long_total = sum(solve(day, long).value for day in unseen)
    losses = percent_above(short.value, long.value), percent_above(short_total, long_total)
    print(scenario, short, long, losses, flush=True)
    return losses


def tuning() -> str:
    """Tabulate how much worse ten seconds of `tune_rule` are than ten minutes."""
    short_rules = [tune_rule(_tuning_days(scenario), time_limit=SHORT_SECONDS) for scenario in TEST_BED]
    with ProcessPoolExecutor(2) as workers:
        losses = list(workers.map(_losses_of, short_rules, TEST_BED))
    rows = []
    for days, column in zip(("the tuning days", "unseen days"), zip(*losses, strict=True), strict=True):
        worst, scenario = max(zip(column, TEST_BED, strict=True))
        rows.append([days, f"{statistics.mean(column):+.1f}", f"{worst:+.1f}, on {scenario}"])
    return table(["measured on", "mean of the scenarios, %", "worst, %"], rows)


def _speeds_on(scenario: str) -> dict[str, float]:
    """Each rule's speed over the peer's. The rules take turns, and each one's quickest round counts."""
    days = scenario_days(scenario, OBJECTIVE, range(TIMED_DAYS), JOBS_PER_DAY)
    seconds = dict.fromkeys((PEER, *TIMED_RULES), math.inf)
    for _ in range(ROUNDS):
        for rule in seconds:
            seconds[rule] = min(seconds[rule], sum(solve(day, rule).seconds for day in days))
    return {rule: seconds[PEER] / seconds[rule] for rule in TIMED_RULES}


def speed() -> str:
    """Tabulate how fast the rules that look further solve a day, as a ratio to `atcs`."""
    speeds = {scenario: _speeds_on(scenario) for scenario in TEST_BED}
    rows = []
    for rule in TIMED_RULES:
        ratios = {scenario: speeds[scenario][rule] for scenario in TEST_BED}
        slowest = min(ratios, key=ratios.__getitem__)
        rows.append([rule, statistics.geometric_mean(ratios.values()), f"{ratios[slowest]:.2f}, on {slowest}"])
    return table(["rule", "geometric mean of the scenarios", "slowest"], rows)


if __name__ == "__main__":
    publish("rules.md", [speed, tuning])
