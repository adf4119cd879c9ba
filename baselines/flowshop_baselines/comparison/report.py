"""A comparison's outcome."""

import dataclasses
import functools
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from flowshop_baselines.comparison import ranking, sections, statistics
from flowshop_baselines.comparison.loads import loads_section
from flowshop_baselines.comparison.ratios import Ratios, ratios_by_method, ratios_section
from flowshop_baselines.comparison.records import COLUMNS, Record, RunKey, planned_keys, results_csv
from flowshop_baselines.comparison.shops import Shops
from flowshop_baselines.comparison.statistics import PairedTest, Summary
from flowshop_baselines.comparison.store import RESULTS, SUMMARY, read_document, read_records, write_view
from flowshop_baselines.comparison.tables import Section, latex_table, markdown_table, terminal_text
from flowshop_baselines.comparison.tuned_rules import RuleUsed, rules_used, tuned_rules_section
from flowshop_env import Problem
from flowshop_env.errors import require
from flowshop_env.files import PathLike
from flowshop_env.instances.labels import printable
from flowshop_env.schedules.timetables import as_csv

_LIMIT_FORMS = {"time_limit": "{:g} s", "ms_per_nm": "{:g} ms x jobs x machines", "iterations": "{} iterations"}


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """Made by `compare`, or by `Report.load` from its folder. `print` gives the tables.

    Attributes:
        runs: one record per run, with the columns of results.csv and the `history`.
        settings: the comparison's instances, methods, seeds and budget, as in settings.json.
        problems: by name. A loaded report has none.
    """

    runs: list[Record] = field(repr=False)
    settings: dict[str, Any] = field(repr=False)
    problems: dict[str, Problem] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "runs", _with_shops(_with_gaps(self.runs), self.settings.get("shops", {})))

    @classmethod
    def load(cls, folder: PathLike) -> "Report":
        """The report of the runs in a folder, also while its comparison is incomplete."""
        settings = read_document(Path(folder))["settings"]
        records, _ = read_records(Path(folder))
        return cls(_in_planned_order(records, settings), settings)

    @property
    def methods(self) -> list[str]:
        """The methods' labels, in the order in which they were given."""
        return list(self.settings["methods"])

    @property
    def complete(self) -> bool:
        """False if the comparison was interrupted."""
        return len(self.runs) == len(_planned_keys(self.settings))

    @property
    def reference(self) -> str:
        """What the gaps are measured from."""
        return "best-known values" if statistics.have_best_known(self.runs) else "the best of this comparison"

    @functools.cached_property
    def summary(self) -> list[Summary]:
        """A row per size class and method; the class `"all"` comes last."""
        return statistics.summarise(self.runs, self.methods)

    @functools.cached_property
    def tests(self) -> list[PairedTest]:
        """A test for each pair of methods that both have a gap on at least two instances."""
        return statistics.paired_tests(self.runs, self.methods)

    @functools.cached_property
    def ratios(self) -> dict[str, Ratios]:
        """Each method's ratio to a reference on each shop, with their geometric mean and the worst.

        The reference is the method "tuned" if it is entered, and otherwise the best on that shop. Without shops, this
        is empty.
        """
        reference = self.tuned_rules[0].method if self.tuned_rules else None
        runs_per_instance = len(_planned_keys(self.settings)) // len(self.settings["instances"])
        return ratios_by_method(self.runs, self.methods, runs_per_instance, reference)

    @property
    def tuned_rules(self) -> list[RuleUsed]:
        """The rules that ran as the method "tuned", each with its shop and the problems that it was tuned on."""
        return rules_used(self.settings)

    def headline(self) -> str:
        """One line on what was compared."""
        settings = self.settings
        limits = [form.format(settings[key]) for key, form in _LIMIT_FORMS.items() if settings[key] is not None]
        parts = [
            ", ".join(settings["problems"]),
            f"instances: {len(settings['instances'])}",
            f"seeds: {len(settings['seeds'])}",
            f"search budget: {' or '.join(limits) or 'the default of each method'}",
        ]
        if not self.complete:
            parts.append("INCOMPLETE")
        return "; ".join(parts)

    def ranking(self) -> list[tuple[int, Summary]]:
        """Best first, each with its rank: by the share of feasible runs, then by gap. Equals share a rank."""
        return ranking.rank(self.summary)

    def best(self) -> list[str]:
        """The method that ranks first, or those that tie for it."""
        return ranking.best_methods(self.ranking())

    def verdict(self) -> str:
        """Which method is best, and how sure that is."""
        return ranking.verdict(self.ranking(), self.tests, self.methods, len(self.settings["instances"]))

    def sections(self) -> list[Section]:
        """The tables that have rows: ranking, sizes, paired tests, pools, failures, loads, tuned rules and ratios."""
        tables = [
            sections.ranking_section(self.ranking(), self.runs, self.settings.get("about", {}), self.reference),
            sections.sizes_section(self.summary, self.methods),
            sections.pairs_section(self.tests, statistics.all_count_jobs(self.runs)),
            sections.members_section(self.runs),
            sections.failures_section(self.runs),
            loads_section(self.runs, self.methods),
            tuned_rules_section(self.tuned_rules),
            ratios_section(self.ratios),
        ]
        return [table.printable() for table in tables if table.rows]

    def __repr__(self) -> str:
        return f"<Report: {self.headline()}. {printable(self.verdict())}>"

    def __str__(self) -> str:
        heading = f"{self.headline()}\n{printable(self.verdict())}"
        return terminal_text(heading.strip(), self.sections())

    def _repr_html_(self) -> str:
        from flowshop_baselines.comparison.page import tables_of  # matplotlib loads slowly

        return tables_of(self)

    def to_dataframe(self) -> Any:
        """A pandas DataFrame with a row per run, and the columns of results.csv."""
        pandas = require("pandas", "notebook")
        return pandas.DataFrame([run.cells() for run in self.runs], columns=list(COLUMNS))

    def to_csv(self) -> str:
        """The text of summary.csv: a row per size class and method. A number that is missing is an empty cell."""
        online_columns = ["per_job", "late"] if statistics.all_count_jobs(self.runs) else []
        rows: list[list[Any]] = [[*Summary._fields, "reference", *online_columns]]
        for row in self.summary:
            cells = [*row, self.reference, *(getattr(row, name) for name in online_columns)]
            rows.append(["" if isinstance(cell, float) and math.isnan(cell) else cell for cell in cells])
        return as_csv(rows)

    def to_markdown(self) -> str:
        """The headline and the tables in Markdown."""
        tables = [f"{section.title}:\n\n{markdown_table(section)}" for section in self.sections()]
        return "\n".join([self.headline() + "\n", *tables])

    def to_latex(self) -> str:
        """Tables for the booktabs package."""
        return "\n".join([f"% {self.headline()}", *map(latex_table, self.sections())])

    def to_html(self) -> str:
        """One self-contained page. A loaded report has no instances, and so no Gantt charts."""
        from flowshop_baselines.comparison.page import render  # matplotlib loads slowly

        return render(self)

    def save(self, folder: PathLike) -> None:
        """Write results.csv, summary.csv, report.md, report.tex and report.html."""
        Path(folder).mkdir(parents=True, exist_ok=True)
        write_view(Path(folder, RESULTS), results_csv(self.runs))
        write_view(Path(folder, SUMMARY), self.to_csv())
        write_view(Path(folder, "report.md"), self.to_markdown())
        write_view(Path(folder, "report.tex"), self.to_latex())
        write_view(Path(folder, "report.html"), self.to_html())


def _with_gaps(runs: list[Record]) -> list[Record]:
    """The runs, each feasible one with its gap filled in."""
    reference = statistics.references(runs)
    filled = []
    for run in runs:
        if run.feasible and run.value is not None:
            run = dataclasses.replace(run, gap=statistics.gap(run.value, reference[run.instance]))
        filled.append(run)
    return filled


def _with_shops(runs: list[Record], shops: Shops) -> list[Record]:
    """The runs, each with its shop filled in."""
    shop_of = {instance: shop for shop, instances in shops.items() for instance in instances}
    return [dataclasses.replace(run, shop=shop_of.get(run.instance)) for run in runs]


def _planned_keys(settings: dict[str, Any]) -> list[RunKey]:
    pool_sizes = {method: settings.get("pools", {}).get(method, 0) for method in settings["methods"]}
    return planned_keys(settings["instances"], pool_sizes, settings["seeds"])


def _in_planned_order(records: list[Record], settings: dict[str, Any]) -> list[Record]:
    """Runs are stored as they finish, but the seeded intervals depend on their order. This is that of `compare`."""
    positions = {key: position for position, key in enumerate(_planned_keys(settings))}
    return sorted(records, key=lambda record: positions.get(record.key, math.inf))
