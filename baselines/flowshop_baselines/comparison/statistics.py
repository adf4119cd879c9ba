"""Gaps, their intervals, and paired tests. The unit of every statistic is the instance: seeds are averaged first."""

import itertools
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from flowshop_baselines.comparison.store import Record

ALL = "all"


class Summary(NamedTuple):
    """One method on one size class. Gaps are in %, over the feasible runs; NaN where there are none."""

    size: str
    method: str
    runs: int
    failed: int
    feasible: float  # share of all runs
    value: float
    gap: float
    low: float  # of a 95% bootstrap interval over instances
    high: float
    seconds: float


class PairedTest(NamedTuple):
    """Wilcoxon's signed-rank test on the instances where both methods have a gap."""

    first: str
    second: str
    instances: int
    difference: float  # mean gap of the first minus that of the second
    wins: int
    losses: int
    p: float
    p_holm: float


def references(records: list[Record]) -> tuple[dict[str, float], bool]:
    """Each instance's best-known value if all have one (then True), or else the best feasible value of the run."""
    if all(record.best_known is not None for record in records):
        return {record.instance: record.best_known or 0 for record in records}, True
    best: dict[str, float] = {}
    for record in records:
        if record.feasible and record.value is not None:
            best[record.instance] = min(record.value, best.get(record.instance, record.value))
    return best, False


def gap(value: float, reference: float) -> float:
    """In %. Above a reference of 0, which total tardiness can reach, any value counts as 100."""
    return 100 * (value - reference) / reference if reference else 100.0 * (value > 0)


def gaps_by_instance(records: list[Record], reference: dict[str, float]) -> dict[str, float]:
    gaps = defaultdict(list)
    for record in records:
        if record.feasible and record.value is not None:
            gaps[record.instance].append(gap(record.value, reference[record.instance]))
    return {instance: float(np.mean(values)) for instance, values in gaps.items()}


def _mean(values: list[float]) -> float:
    return float(np.mean(values)) if values else np.nan


def _interval(gaps: list[float]) -> tuple[float, float]:
    from scipy import stats

    if len(gaps) < 2:
        return np.nan, np.nan
    interval = stats.bootstrap((gaps,), np.mean, n_resamples=2000, method="percentile", rng=0).confidence_interval
    return float(interval.low), float(interval.high)


def summarise(records: list[Record], methods: list[str]) -> list[Summary]:
    reference, rows = references(records)[0], []
    sizes = sorted({(record.n_jobs, record.n_machines) for record in records})
    for size, method in itertools.product([*sizes, None], methods):
        runs = [one for one in records if one.method == method and size in (None, (one.n_jobs, one.n_machines))]
        if runs:
            gaps = list(gaps_by_instance(runs, reference).values())
            rows.append(
                Summary(
                    f"{size[0]}x{size[1]}" if size else ALL,
                    method,
                    len(runs),
                    sum(bool(run.error) for run in runs),
                    _mean([run.feasible for run in runs]),
                    _mean([run.value for run in runs if run.feasible and run.value is not None]),
                    _mean(gaps),
                    *_interval(gaps),
                    _mean([run.seconds for run in runs if not run.error]),
                )
            )
    return rows


def holm(p_values: list[float]) -> list[float]:
    """Holm's step-down correction, which scipy lacks."""
    order = np.argsort(p_values)
    adjusted = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return list(map(float, np.minimum(adjusted, 1)[np.argsort(order)]))


def paired_tests(records: list[Record], methods: list[str]) -> list[PairedTest]:
    from scipy import stats

    reference, tests = references(records)[0], []
    gaps = {method: gaps_by_instance([one for one in records if one.method == method], reference) for method in methods}
    for first, second in itertools.combinations(methods, 2):
        leads = np.round([gaps[first][name] - gaps[second][name] for name in gaps[first] if name in gaps[second]], 10)
        if len(leads) > 1:
            p = float(stats.wilcoxon(leads[leads != 0]).pvalue) if np.count_nonzero(leads) > 1 else 1.0
            counts = int((leads < 0).sum()), int((leads > 0).sum())
            tests.append(PairedTest(first, second, len(leads), float(leads.mean()), *counts, p, p))
    return [test._replace(p_holm=p) for test, p in zip(tests, holm([test.p for test in tests]), strict=True)]
