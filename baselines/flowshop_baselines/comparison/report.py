"""A comparison's outcome, and its tables as terminal text, CSV, Markdown and LaTeX."""

import dataclasses
import functools
import io
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from flowshop_baselines.comparison import statistics
from flowshop_baselines.comparison.statistics import ALL, PairedTest, Summary
from flowshop_baselines.comparison.store import (
    COLUMNS,
    RESULTS,
    Record,
    read_records,
    read_settings,
    results_csv,
    write_view,
)
from flowshop_baselines.comparison.tables import Section, markdown_table
from flowshop_env import Problem
from flowshop_env.errors import require
from flowshop_env.files import PathLike
from flowshop_env.instances.labels import printable
from flowshop_env.schedules.timetables import as_csv

_LATEX = {letter: "\\" + letter for letter in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}


def _gap(row: Summary) -> str:
    if math.isnan(row.gap):
        return "failed" if row.failed == row.runs else "infeasible"
    return f"{row.gap:.2f}" + ("" if math.isnan(row.low) else f" [{row.low:.2f}, {row.high:.2f}]")


def _figure(value: float, form: str) -> str:
    return "-" if math.isnan(value) else format(value, form)


REFERENCE_METHOD = "hindsight"  # it knows the future, so it never counts as the best


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """Made by `compare`, or by `Report.load` from its folder. `print` gives the tables.

    Attributes:
        runs: one record per run, with the columns of results.csv and the `history`.
        complete: False if the comparison was interrupted.
    """

    runs: list[Record] = field(repr=False)
    settings: dict[str, Any] = field(repr=False)
    problems: dict[str, Problem] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        reference = statistics.references(self.runs)[0]
        runs = [
            dataclasses.replace(run, gap=statistics.gap(run.value, reference[run.instance]))
            if run.feasible and run.value is not None
            else run
            for run in self.runs
        ]
        object.__setattr__(self, "runs", runs)

    @classmethod
    def load(cls, folder: PathLike) -> "Report":
        return cls(read_records(Path(folder))[0], read_settings(Path(folder)))

    @property
    def methods(self) -> list[str]:
        return list(self.settings["methods"])

    @property
    def complete(self) -> bool:
        return len(self.runs) == math.prod(len(self.settings[key]) for key in ("instances", "methods", "seeds"))

    @property
    def reference(self) -> str:
        """What the gaps are measured from."""
        return "best-known values" if statistics.references(self.runs)[1] else "the best of this comparison"

    @functools.cached_property
    def summary(self) -> list[Summary]:
        """A row per size class and method; the class `"all"` comes last."""
        return statistics.summarise(self.runs, self.methods)

    @functools.cached_property
    def tests(self) -> list[PairedTest]:
        return statistics.paired_tests(self.runs, self.methods)

    def headline(self) -> str:
        settings = self.settings
        forms = {"time_limit": "{:g} s", "ms_per_nm": "{:g} ms x jobs x machines", "iterations": "{} iterations"}
        budget = " or ".join(form.format(settings[key]) for key, form in forms.items() if settings[key] is not None)
        return (
            f"{', '.join(settings['problems'])}; instances: {len(settings['instances'])}; "
            f"seeds: {len(settings['seeds'])}; "
            f"search budget: {budget or 'the default of each method'}" + "; INCOMPLETE" * (not self.complete)
        )

    def ranking(self) -> list[tuple[int, Summary]]:
        """Best first, each with its rank: by the share of feasible runs, then by gap. Equals share a rank."""

        def key(row: Summary) -> tuple[float, float]:
            return -row.feasible, round(
                np.nan_to_num(row.gap if math.isnan(row.per_job) else row.per_job, nan=math.inf), 9
            )

        rows = sorted((row for row in self.summary if row.size == ALL), key=key)
        return [(1 + sum(key(other) < key(row) for other in rows), row) for row in rows]

    def best(self) -> list[str]:
        """The method that ranks first, or those that tie for it."""
        ranked = [(rank, row) for rank, row in self.ranking() if row.feasible > 0 and row.method != REFERENCE_METHOD]
        return [row.method for rank, row in ranked if rank == ranked[0][0]]

    def verdict(self) -> str:
        """Which method is best, and how sure that is."""
        best = self.best()
        if not best or len(self.methods) < 2:
            return "" if best else "No method has a feasible run."
        count, pairs = len(self.settings["instances"]), max(1, len(self.tests))
        text = f"Best: {' and '.join(best)}{' (tied)' * (len(best) > 1)}."
        if 2 ** (1 - min(count, 99)) * pairs >= 0.05:
            needed = math.floor(math.log2(pairs / 0.05)) + 2
            return f"{text} There are too few instances to tell that from chance: {count}, and the tests need {needed}."
        close = [
            other
            for test in self.tests
            if test.p_holm >= 0.05
            for one, other in itertools.permutations(test[:2])
            if one == best[0]
        ]
        close = [name for name in close if name not in (*best, REFERENCE_METHOD)]
        return (
            f"{text} The lead over {', '.join(close)} may be chance."
            if close
            else f"{text} The lead is significant (p < 0.05)."
        )

    def _ranks(self) -> Section:
        online, about = statistics.is_online(self.runs), self.settings.get("about", {})
        has_one_size = len({(run.n_jobs, run.n_machines) for run in self.runs}) == 1
        columns: dict[str, Callable[[Summary], str]] = {"gap": _gap}
        if online:
            columns |= {
                "per job": lambda row: _figure(row.per_job, ".2f"),
                "late": lambda row: _figure(row.late, ".1%"),
            }
        elif has_one_size:  # a mean of values over several sizes would only tell of the largest
            columns["value"] = lambda row: _figure(row.value, ".2f")
        columns |= {"seconds": lambda row: _figure(row.seconds, ".3g"), "feasible": lambda row: f"{row.feasible:.0%}"}
        columns["failed"] = lambda row: str(row.failed)
        rows = [
            [str(rank), row.method, about.get(row.method, ""), *(cell(row) for cell in columns.values())]
            for rank, row in self.ranking()
        ]
        return Section(
            f"Mean gap to {self.reference}, in %, with a 95% interval over instances",
            ["rank", "method", "what it is", *columns],
            rows,
            3,
        )

    def sections(self) -> list[Section]:
        by_size: dict[str, dict[str, str]] = {}
        for row in (row for row in self.summary if row.size != ALL):
            by_size.setdefault(row.size, {})[row.method] = _gap(row)
        failures: dict[tuple[str, str], list[str]] = {}
        for run in self.runs:
            if run.error:
                failures.setdefault((run.method, run.error[:200]), []).append(run.instance)
        sizes = [[size, *(gaps.get(method, "-") for method in self.methods)] for size, gaps in by_size.items()]
        pairs = [
            [
                *test[:2],
                f"{test.difference:+.2f} [{test.low:+.2f}, {test.high:+.2f}]",
                *map(str, (test.wins, test.ties, test.losses)),
                f"{test.p_holm:.2g}",
            ]
            for test in self.tests
        ]
        what = "in value per job" if statistics.is_online(self.runs) else "in gap"
        sections = [
            self._ranks(),
            Section("Gap by size (jobs x machines)", ["size", *self.methods], sizes * (len(sizes) > 1)),
            Section(
                f"Paired differences {what}, where a negative one favours the first; Wilcoxon tests with Holm's "
                f"correction",
                ["first", "second", "difference", "wins", "ties", "losses", "p"],
                pairs,
                2,
            ),
            Section(
                "Failed runs; like infeasible ones, they have no gap",
                ["method", "error", "first on", "runs"],
                [[*key, instances[0], str(len(instances))] for key, instances in failures.items()],
                3,
            ),
        ]
        return [
            section._replace(
                header=list(map(printable, section.header)), rows=[list(map(printable, row)) for row in section.rows]
            )
            for section in sections
            if section.rows
        ]

    def to_dataframe(self) -> Any:
        """A pandas DataFrame with a row per run, and the columns of results.csv."""
        return require("pandas", "notebook").DataFrame([run.cells() for run in self.runs], columns=list(COLUMNS))

    def __repr__(self) -> str:
        return f"<Report: {self.headline()}. {printable(self.verdict())}>"

    def _repr_html_(self) -> str:
        from flowshop_baselines.comparison.page import tables_of

        return tables_of(self)

    def __str__(self) -> str:
        from rich import box
        from rich.console import Console
        from rich.table import Table
        from rich.text import Text

        text = io.StringIO()
        console = Console(
            file=text, width=1000, color_system=None, markup=False, emoji=False, highlight=False, force_jupyter=False
        )
        console.print(f"{self.headline()}\n{printable(self.verdict())}".strip())
        for section in self.sections():
            table = Table(box=box.SIMPLE_HEAD, safe_box=True, show_edge=False, pad_edge=False)
            for column, title in enumerate(section.header):
                table.add_column(Text(title), justify="left" if column < section.labels else "right")
            for row in section.rows:
                table.add_row(*map(Text, row))
            console.print(f"\n{section.title}")
            console.print(table)
        return text.getvalue().replace("─", "-").rstrip()

    def to_csv(self) -> str:
        more = ["per_job", "late"] * statistics.is_online(self.runs)
        rows = [[*row, self.reference, *(getattr(row, name) for name in more)] for row in self.summary]
        cells = [["" if isinstance(cell, float) and math.isnan(cell) else cell for cell in row] for row in rows]
        return as_csv([[*Summary._fields, "reference", *more], *cells])

    def to_markdown(self) -> str:
        return self.headline() + "\n" + "".join(f"\n{one.title}:\n\n{markdown_table(one)}" for one in self.sections())

    def to_latex(self) -> str:
        """Tables for the booktabs package."""

        def escaped(text: str) -> str:
            return "".join(_LATEX.get(letter, letter) for letter in text)

        lines = [f"% {self.headline()}"]
        for section in self.sections():
            columns = "l" * section.labels + "r" * (len(section.header) - section.labels)
            header, *rows = (" & ".join(map(escaped, row)) + r" \\" for row in (section.header, *section.rows))
            lines += [r"\begin{table}", r"\centering", rf"\caption{{{escaped(section.title)}}}"]
            lines += [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", header, r"\midrule", *rows, r"\bottomrule"]
            lines += [r"\end{tabular}", r"\end{table}", ""]
        return "\n".join(lines)

    def to_html(self) -> str:
        """One self-contained page. A loaded report has no instances, and so no Gantt charts."""
        from flowshop_baselines.comparison.page import render  # matplotlib loads slowly

        return render(self)

    def save(self, folder: PathLike) -> None:
        """Write results.csv, summary.csv, report.md, report.tex and report.html."""
        Path(folder).mkdir(parents=True, exist_ok=True)
        write_view(Path(folder, RESULTS), results_csv(self.runs))
        writers = {
            "summary.csv": self.to_csv,
            "report.md": self.to_markdown,
            "report.tex": self.to_latex,
            "report.html": self.to_html,
        }
        for name, writer in writers.items():
            write_view(Path(folder, name), writer())
