"""A comparison's outcome, and its tables as terminal text, CSV, Markdown and LaTeX."""

import functools
import io
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from flowshop_baselines.comparison import statistics
from flowshop_baselines.comparison.statistics import ALL, PairedTest, Summary
from flowshop_baselines.comparison.store import RESULTS, Record, read_records, read_settings, results_csv
from flowshop_baselines.comparison.tables import Section, markdown_table
from flowshop_env import Problem
from flowshop_env.files import PathLike, write_atomically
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


@dataclass(frozen=True, eq=False)
class Report:
    """Made by `compare`, or by `Report.load` from its folder. `print` gives the tables.

    Attributes:
        runs: one record per run, with the columns of results.csv and the `history`.
        complete: False if the comparison was interrupted.
    """

    runs: list[Record] = field(repr=False)
    settings: dict[str, Any] = field(repr=False)
    problems: dict[str, Problem] = field(default_factory=dict, repr=False)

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

    def sections(self) -> list[Section]:
        overall = [row for row in self.summary if row.size == ALL]
        by_size: dict[str, dict[str, str]] = {}
        for row in self.summary:
            by_size.setdefault(row.size, {})[row.method] = _gap(row)
        failures: dict[tuple[str, str], list[str]] = {}
        for run in self.runs:
            if run.error:
                failures.setdefault((run.method, run.error[:200]), []).append(run.instance)
        sections = [
            Section(
                f"Mean gap to {self.reference}, in %, with a 95% interval over instances",
                ["method", "gap", "value", "seconds", "feasible", "failed"],
                [
                    [
                        row.method,
                        _gap(row),
                        _figure(row.value, ".2f"),
                        _figure(row.seconds, ".3g"),
                        f"{row.feasible:.0%}",
                        str(row.failed),
                    ]
                    for row in overall
                ],
            ),
            Section(
                "Gap by size (jobs x machines)",
                ["size", *self.methods],
                [
                    [size, *(gaps.get(method, "-") for method in self.methods)]
                    for size, gaps in by_size.items()
                    if size != ALL
                ]
                * (len(by_size) > 2),
            ),
            Section(
                "Paired Wilcoxon tests, with Holm's correction; a negative difference favours the first",
                ["first", "second", "difference", "wins", "losses", "p"],
                [
                    [
                        test.first,
                        test.second,
                        f"{test.difference:+.2f}",
                        str(test.wins),
                        str(test.losses),
                        f"{test.p_holm:.2g}",
                    ]
                    for test in self.tests
                ],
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

    def __str__(self) -> str:
        from rich import box
        from rich.console import Console
        from rich.table import Table
        from rich.text import Text

        text = io.StringIO()
        console = Console(file=text, width=1000, color_system=None, markup=False, emoji=False, highlight=False)
        console.print(self.headline())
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
        rows = [["" if isinstance(cell, float) and math.isnan(cell) else cell for cell in row] for row in self.summary]
        return as_csv([[*Summary._fields, "reference"], *([*row, self.reference] for row in rows)])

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
        write_atomically(Path(folder, RESULTS), results_csv(self.runs))
        writers = {
            "summary.csv": self.to_csv,
            "report.md": self.to_markdown,
            "report.tex": self.to_latex,
            "report.html": self.to_html,
        }
        for name, writer in writers.items():
            write_atomically(Path(folder, name), writer())
