"""Gaps, their intervals, and paired tests.

The unit of every statistic is the instance: seeds are averaged first. So are the policies of a pool, and their `Spread`
then widens the intervals and weakens the tests.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from flowshop_baselines.comparison.records import Record
from flowshop_baselines.comparison.spread import Spread
from flowshop_env.compiled.rng import Array

ALL = "all"  # the size class that holds every instance
RESAMPLES = 2000  # of the bootstrap; set by hand. More steady the interval's ends, and slow every report
MOST_EXACT_DIFFERENCES = 50  # up to which Wilcoxon's test is exact; scipy turns to the normal approximation there too
DIFFERENCE_DECIMALS = 10  # a smaller difference is rounding noise, and counts as a tie; set by hand


class _SummaryFields(NamedTuple):
    size: str
    method: str
    runs: int
    failed: int
    feasible: float  # the share of all runs
    value: float
    gap: float
    low: float  # the ends of the gap's 95% bootstrap interval over instances
    high: float
    seconds: float


class Summary(_SummaryFields):
    """One method on one size class. Values and gaps, in %, are means over the feasible runs, and NaN without any.

    Online, it also has the mean value `per_job`, and the share of jobs that are `late`. These are not among the tuple's
    fields, so that programs can unpack it in the same way for every problem.
    """

    per_job = math.nan
    late = math.nan


class _TestFields(NamedTuple):
    first: str
    second: str
    instances: int
    difference: float  # the mean gap of the first minus that of the second; online, the mean value per job
    wins: int  # of the first
    losses: int
    p: float
    p_holm: float


class PairedTest(_TestFields):
    """Wilcoxon's signed-rank test on the instances where both methods have a gap.

    Beside the tuple's fields it has `low` and `high`, the ends of a 95% bootstrap interval of the difference.
    """

    low = math.nan
    high = math.nan

    @property
    def ties(self) -> int:
        return self.instances - self.wins - self.losses


def all_count_jobs(records: list[Record]) -> bool:
    """Whether there are runs, and each counts its jobs, as those of online problems do."""
    return bool(records) and all(record.counted_jobs for record in records)


def have_best_known(records: list[Record]) -> bool:
    """Whether every instance has a best-known value."""
    return all(record.best_known is not None for record in records)


def _feasible_values(records: list[Record]) -> list[tuple[str, float]]:
    """The instance and the value of each feasible run."""
    return [(record.instance, record.value) for record in records if record.feasible and record.value is not None]


def references(records: list[Record]) -> dict[str, float]:
    """What each instance's gaps are measured from: its best-known value if all have one, or else its best run."""
    if have_best_known(records):
        return {record.instance: record.best_known or 0 for record in records}
    best: dict[str, float] = {}
    for instance, value in _feasible_values(records):
        best[instance] = min(value, best.get(instance, value))
    return best


def gap(value: float, reference: float) -> float:
    """How far a value is above a reference, in % of the reference's size.

    Above a reference of 0, which total tardiness can reach, any value counts as 100.
    """
    if reference == 0:
        return 100.0 if value > 0 else 0.0
    return 100 * (value - reference) / abs(reference)


def _mean(values: Iterable[float]) -> float:
    """The mean, or NaN if there are no values."""
    listed = list(values)
    return float(np.mean(listed)) if listed else math.nan


def _means_by_instance(pairs: Iterable[tuple[str, float]]) -> dict[str, float]:
    values = defaultdict(list)
    for instance, value in pairs:
        values[instance].append(value)
    return {instance: _mean(own) for instance, own in values.items()}


def gaps_by_instance(records: list[Record], reference: dict[str, float]) -> dict[str, float]:
    """Each instance's mean gap over its feasible runs."""
    values = _feasible_values(records)
    return _means_by_instance((instance, gap(value, reference[instance])) for instance, value in values)


def values_per_job(records: list[Record]) -> dict[str, float]:
    """Each online instance's mean value per job after the warm-up."""
    return _means_by_instance(
        (record.instance, record.value / record.counted_jobs)
        for record in records
        if record.value is not None and record.counted_jobs
    )


def _by_member(runs: list[Record]) -> list[list[Record]]:
    """One method's runs, split by the policy that made them. Unless it is a pool, that gives one list."""
    members = sorted({run.member or 0 for run in runs})
    return [[run for run in runs if (run.member or 0) == member] for member in members]


def _mean_scores(scores: list[dict[str, float]]) -> list[float]:
    """The mean score of each policy that has any."""
    return [_mean(own.values()) for own in scores if own]


def _scores(records: list[Record], runs: list[Record]) -> dict[str, float]:
    """The mean of some of the records on each instance: the gap, or online the value per job."""
    return values_per_job(runs) if all_count_jobs(records) else gaps_by_instance(runs, references(records))


def member_means(records: list[Record], method: str) -> list[float]:
    """The mean gap of each policy of a method, or online its mean value per job."""
    runs = [record for record in records if record.method == method]
    return _mean_scores([_scores(records, own) for own in _by_member(runs)])


def bootstrap_interval(values: list[float]) -> tuple[float, float]:
    """A 95% percentile interval of the mean, from seeded resamples. Both ends are NaN for fewer than two values."""
    from scipy import stats  # it loads slowly

    if len(values) < 2:
        return math.nan, math.nan
    result = stats.bootstrap((values,), np.mean, n_resamples=RESAMPLES, method="percentile", rng=0)
    return float(result.confidence_interval.low), float(result.confidence_interval.high)


def summarise(records: list[Record], methods: list[str]) -> list[Summary]:
    """A row for each size class and method that has runs. Small sizes come first, and the class `ALL` last."""
    reference = references(records)
    per_job = all_count_jobs(records)
    rows = []
    for size, of_size in _size_classes(records).items():
        for method in methods:
            runs = [record for record in of_size if record.method == method]
            if runs:
                rows.append(_summary(size, runs, reference, per_job))
    return rows


def _size_classes(records: list[Record]) -> dict[str, list[Record]]:
    classes = defaultdict(list)
    for record in sorted(records, key=lambda record: (record.n_jobs, record.n_machines)):
        classes[f"{record.n_jobs}x{record.n_machines}"].append(record)
    return {**classes, ALL: records}


def _summary(size: str, runs: list[Record], reference: dict[str, float], per_job: bool) -> Summary:
    """The row for the runs of one method on one size class."""
    gaps = list(gaps_by_instance(runs, reference).values())
    low, high = bootstrap_interval(gaps)
    members_gaps = [gaps_by_instance(own, reference) for own in _by_member(runs)]
    low, high = Spread.of([_mean_scores(members_gaps)]).widened(low, _mean(gaps), high)
    answered = [run for run in runs if not run.error]
    row = Summary(
        size=size,
        method=runs[0].method,
        runs=len(runs),
        failed=len(runs) - len(answered),
        feasible=_mean(run.feasible for run in runs),
        value=_mean(value for _, value in _feasible_values(runs)),
        gap=_mean(gaps),
        low=low,
        high=high,
        seconds=_mean(run.seconds for run in answered),
    )
    if per_job:
        row.per_job = _mean(values_per_job(runs).values())
        row.late = _mean(run.late_share for run in runs if run.late_share is not None)
    return row


def signed_rank_p(differences: Array) -> float:
    """The two-sided p-value of Wilcoxon's signed-rank test, for differences that are not 0.

    For few differences it is exact, with ties too, where scipy would try every sign in turn. If neither method is
    better, each rank joins the sum of the positive ranks with a chance of one half. So after each rank, the chance of
    the sum s is the mean of the earlier chances of s and of s − rank.
    """
    from scipy import stats  # it loads slowly

    if len(differences) > MOST_EXACT_DIFFERENCES:
        return float(stats.wilcoxon(differences).pvalue)
    ranks = (2 * stats.rankdata(abs(differences))).astype(int)  # doubled, since tied ranks may end in a half
    chances = np.ones(1)  # of each sum, from 0 up
    for rank in ranks:
        without_rank = np.pad(chances, (0, rank))
        with_rank = np.pad(chances, (rank, 0))
        chances = (without_rank + with_rank) / 2
    smaller_sum = min(ranks[differences > 0].sum(), ranks[differences < 0].sum())
    one_tail = float(chances[: smaller_sum + 1].sum())
    return min(1.0, 2 * one_tail)


def holm(p_values: list[float]) -> list[float]:
    """Holm's step-down correction, which scipy lacks.

    Of n values, the least is multiplied by n, the next by n − 1, and so on. None falls below the one before it.
    """
    corrected = list(p_values)
    highest = 0.0
    for position, index in enumerate(np.argsort(p_values)):
        highest = max(highest, p_values[index] * (len(p_values) - position))
        corrected[index] = min(1.0, highest)
    return corrected


def paired_tests(records: list[Record], methods: list[str]) -> list[PairedTest]:
    """A test for each pair of methods that share at least two instances, corrected over all those pairs."""
    by_pair = _paired_differences(records, methods)
    pools = {method: member_means(records, method) for method in methods}
    spreads = {(first, second): Spread.of([pools[first], pools[second]]) for first, second in by_pair}
    p_values = [
        max(signed_rank_p(differences[differences != 0]), spreads[pair].p_value(differences.mean()))
        for pair, differences in by_pair.items()
    ]
    tests = []
    for (first, second), p, p_holm in zip(by_pair, p_values, holm(p_values), strict=True):
        differences = by_pair[first, second]
        test = PairedTest(
            first=first,
            second=second,
            instances=len(differences),
            difference=float(differences.mean()),
            wins=int(np.count_nonzero(differences < 0)),
            losses=int(np.count_nonzero(differences > 0)),
            p=p,
            p_holm=p_holm,
        )
        low, high = bootstrap_interval(differences.tolist())
        test.low, test.high = spreads[first, second].widened(low, test.difference, high)
        tests.append(test)
    return tests


def _paired_differences(records: list[Record], methods: list[str]) -> dict[tuple[str, str], Array]:
    """For each pair, the first's score minus the second's on each instance: in gap, or online in value per job."""
    scores = {method: _scores(records, [run for run in records if run.method == method]) for method in methods}
    by_pair = {}
    for first, second in itertools.combinations(methods, 2):
        shared = [instance for instance in scores[first] if instance in scores[second]]
        if len(shared) >= 2:
            differences = [scores[first][instance] - scores[second][instance] for instance in shared]
            by_pair[first, second] = np.round(differences, DIFFERENCE_DECIMALS)
    return by_pair
