"""Gaps, their intervals, and paired tests. The unit of every statistic is the instance: seeds are averaged first."""

import itertools
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from flowshop_baselines.comparison.store import Record
from flowshop_env.compiled.rng import Array

ALL = "all"


class _SummaryFields(NamedTuple):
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


class Summary(_SummaryFields):
    """Online, it also has the mean value `per_job`, and the share of jobs that are `late`."""

    per_job = late = math.nan


class _TestFields(NamedTuple):
    """Wilcoxon's signed-rank test on the instances where both methods have a gap."""

    first: str
    second: str
    instances: int
    difference: float  # mean gap of the first minus that of the second
    wins: int
    losses: int
    p: float
    p_holm: float


class PairedTest(_TestFields):
    """It also has `low` and `high`, a 95% bootstrap interval of the difference. Online, differences are per job."""

    low = high = math.nan

    @property
    def ties(self) -> int:
        return self.instances - self.wins - self.losses


def is_online(records: list[Record]) -> bool:
    return bool(records) and all(record.counted_jobs for record in records)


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
            if is_online(records):
                rows[-1].per_job = _mean(list(_per_job(runs).values()))
                rows[-1].late = _mean([run.late_share for run in runs if run.late_share is not None])
    return rows


def _per_job(records: list[Record]) -> dict[str, float]:
    values = defaultdict(list)
    for record in records:
        if record.value is not None and record.counted_jobs:
            values[record.instance].append(record.value / record.counted_jobs)
    return {instance: _mean(own) for instance, own in values.items()}


def signed_rank_p(leads: Array) -> float:
    """Wilcoxon's test, two-sided. It is exact up to 50 leads, with ties too, where scipy would try every sign in
    turn."""
    from scipy import stats

    if len(leads) > 50:
        return float(stats.wilcoxon(leads).pvalue)
    ranks, chances = (2 * stats.rankdata(abs(leads))).astype(int), np.ones(1)
    for rank in ranks:
        chances = (np.pad(chances, (0, rank)) + np.pad(chances, (rank, 0))) / 2
    return min(1.0, 2 * float(chances[: min(ranks[leads > 0].sum(), ranks[leads < 0].sum()) + 1].sum()))


def holm(p_values: list[float]) -> list[float]:
    """Holm's step-down correction, which scipy lacks."""
    order = np.argsort(p_values)
    adjusted = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return list(map(float, np.minimum(adjusted, 1)[np.argsort(order)]))


def paired_tests(records: list[Record], methods: list[str]) -> list[PairedTest]:
    reference = references(records)[0]
    leads: dict[tuple[str, str], Array] = {}
    measure = _per_job if is_online(records) else lambda runs: gaps_by_instance(runs, reference)
    gaps = {method: measure([one for one in records if one.method == method]) for method in methods}
    for first, second in itertools.combinations(methods, 2):
        own = np.round([gaps[first][name] - gaps[second][name] for name in gaps[first] if name in gaps[second]], 10)
        leads |= {(first, second): own} if len(own) > 1 else {}
    p_values, tests = [signed_rank_p(own[own != 0]) for own in leads.values()], []
    for (pair, own), p, held in zip(leads.items(), p_values, holm(p_values), strict=True):
        tests.append(
            PairedTest(*pair, len(own), float(own.mean()), int((own < 0).sum()), int((own > 0).sum()), p, held)
        )
        tests[-1].low, tests[-1].high = _interval(own.tolist())
    return tests
