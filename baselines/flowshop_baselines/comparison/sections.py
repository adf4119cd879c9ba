"""The tables of a report, as cells of plain text."""

import math
from collections import defaultdict
from collections.abc import Callable

from flowshop_baselines.comparison.ranking import Ranking
from flowshop_baselines.comparison.records import Record
from flowshop_baselines.comparison.statistics import ALL, PairedTest, Summary, all_count_jobs, member_means
from flowshop_baselines.comparison.tables import Section

NO_VALUE = "-"
ERROR_LENGTH = 200  # the letters of an error that a table shows; set by hand. The records keep all of it


def _gap_text(row: Summary) -> str:
    """The mean gap with its interval, or the reason why there is none."""
    if math.isnan(row.gap):
        return "failed" if row.failed == row.runs else "infeasible"
    if math.isnan(row.low):
        return f"{row.gap:.2f}"
    return f"{row.gap:.2f} [{row.low:.2f}, {row.high:.2f}]"


def _number_text(value: float, form: str) -> str:
    return NO_VALUE if math.isnan(value) else format(value, form)


def _ranking_columns(runs: list[Record]) -> dict[str, Callable[[Summary], str]]:
    """The ranking's columns of numbers: each title, with a function that gives a method's cell."""
    columns: dict[str, Callable[[Summary], str]] = {"gap": _gap_text}
    sizes = {(run.n_jobs, run.n_machines) for run in runs}
    if all_count_jobs(runs):
        columns["per job"] = lambda row: _number_text(row.per_job, ".2f")
        columns["late"] = lambda row: _number_text(row.late, ".1%")
    elif len(sizes) == 1:  # a mean of values over several sizes would only tell of the largest
        columns["value"] = lambda row: _number_text(row.value, ".2f")
    columns["seconds"] = lambda row: _number_text(row.seconds, ".3g")
    columns["feasible"] = lambda row: f"{row.feasible:.0%}"
    columns["failed"] = lambda row: str(row.failed)
    return columns


def ranking_section(ranking: Ranking, runs: list[Record], about: dict[str, str], reference: str) -> Section:
    """A row per method, best first. `about` says what each method is, and `reference` what gaps are measured from."""
    columns = _ranking_columns(runs)
    rows = []
    for place, row in ranking:
        numbers = [cell(row) for cell in columns.values()]
        rows.append([str(place), row.method, about.get(row.method, ""), *numbers])
    title = f"Mean gap to {reference}, in %, with a 95% interval over instances"
    if all_count_jobs(runs):
        title += "; ranked by the value per job"
    return Section(title, ["rank", "method", "what it is", *columns], rows, labels=3)


def sizes_section(summary: list[Summary], methods: list[str]) -> Section:
    """A row of gaps per size class. With a single class it has no rows, since it would repeat the ranking."""
    gaps: dict[str, dict[str, str]] = defaultdict(dict)
    for row in summary:
        if row.size != ALL:
            gaps[row.size][row.method] = _gap_text(row)
    rows = [[size, *(by_method.get(method, NO_VALUE) for method in methods)] for size, by_method in gaps.items()]
    return Section("Gap by size (jobs x machines)", ["size", *methods], rows if len(rows) > 1 else [])


def pairs_section(tests: list[PairedTest], per_job: bool) -> Section:
    """A row per paired test."""
    rows = []
    for test in tests:
        difference = f"{test.difference:+.2f} [{test.low:+.2f}, {test.high:+.2f}]"
        counts = [str(test.wins), str(test.ties), str(test.losses)]
        rows.append([test.first, test.second, difference, *counts, f"{test.p_holm:.2g}"])
    measure = "value per job" if per_job else "gap"
    title = (
        f"Paired differences in {measure}, where a negative one favours the first; "
        "Wilcoxon tests with Holm's correction"
    )
    return Section(title, ["first", "second", "difference", "wins", "ties", "losses", "p"], rows, labels=2)


def members_section(runs: list[Record]) -> Section:
    """A row for each method that pools several policies, with the mean of each."""
    rows = []
    for method in dict.fromkeys(run.method for run in runs if run.member is not None):
        rows.append([method, ", ".join(f"{mean:.2f}" for mean in member_means(runs, method))])
    measure = "value per job" if all_count_jobs(runs) else "gap"
    title = f"The mean {measure} of each pooled policy. The intervals and tests above allow for this spread"
    return Section(title, ["method", "its policies"], rows, labels=2)


def failures_section(runs: list[Record]) -> Section:
    """A row per method and error."""
    failures = defaultdict(list)
    for run in runs:
        if run.error:
            failures[run.method, run.error[:ERROR_LENGTH]].append(run.instance)
    rows = [[method, error, instances[0], str(len(instances))] for (method, error), instances in failures.items()]
    title = "Failed runs; like infeasible ones, they have no gap"
    return Section(title, ["method", "error", "first on", "runs"], rows, labels=3)
