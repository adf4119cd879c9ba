"""The report as one HTML page. Charts are embedded images, so it needs no script and no network."""

import html
from collections import defaultdict
from typing import Any

import numpy as np

from flowshop_baselines.comparison.charts import convergence, quality_against_time
from flowshop_baselines.comparison.records import schedule_of_run
from flowshop_baselines.comparison.sections import NO_VALUE
from flowshop_baselines.comparison.tables import Section, html_table
from flowshop_env.instances.labels import number, printable
from flowshop_env.schedules.figures import as_image
from flowshop_env.schedules.gantt import draw

# Both were set by hand: more shows more at a glance, and makes the page longer and slower to write.
MOST_GANTT_CHARTS = 8
MOST_UNFOLDED_INSTANCES = 20

_INSTANCE_COLUMNS = ["instance", "size", "best known"]
_HEAD = '<meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>Flow shop comparison</title>'
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c1c1c; max-width: 1100px; margin: 2em auto; padding: 0 1em }
h2 { font-size: 1.1em; margin-top: 2em } div { overflow-x: auto } img { max-width: 100% }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .25em .8em; border-bottom: 1px solid #ddd; text-align: left }
th { border-color: #333 } .number { text-align: right; white-space: nowrap } summary { cursor: pointer }
.best { font-weight: 600; background: #e6f4ea }
"""


def render(report: Any) -> str:
    """The whole page."""
    parts = ["<h1>Flow shop comparison</h1>", tables_of(report), _instances_table(report)]
    if any(run.feasible for run in report.runs):
        parts.append(_titled_image("Quality against time", quality_against_time(report)))
        parts.append(_titled_image("Convergence", convergence(report)))
    if report.problems:
        parts.append(_gantt_charts(report))
    body = "\n".join(parts)
    head = f"<head>{_HEAD}<style>{_STYLE}</style></head>"
    return f'<!doctype html>\n<html lang="en">{head}<body>\n{body}\n</body></html>\n'


def tables_of(report: Any) -> str:
    """The headline, the verdict and the tables. In the ranking, the rows of the best methods are marked."""
    best = [printable(method) for method in report.best()]

    def is_best_method(row: list[str], column: int) -> bool:
        _, method, *_ = row
        return method in best

    parts = [f"<p>{_escaped(report.headline())}</p><p><strong>{_escaped(report.verdict())}</strong></p>"]
    for position, section in enumerate(report.sections()):
        is_ranking = position == 0
        parts.append(html_table(section, is_best_method if is_ranking else None))
    return "\n".join(parts)


def _escaped(text: str) -> str:
    return html.escape(printable(text))


def _titled_image(title: str, figure: Any) -> str:
    return f"<h2>{title}</h2>{as_image(figure, title)}"


def _ranked_methods(report: Any) -> list[str]:
    return [row.method for _, row in report.ranking()]


def _instances_table(report: Any) -> str:
    """Each method's mean value on each instance, with the least marked. A long table is folded."""
    methods = _ranked_methods(report)
    values = defaultdict(list)
    for run in report.runs:
        if run.feasible:
            values[run.instance, run.method].append(run.value)
    a_run_of_each = {run.instance: run for run in report.runs}
    rows = []
    for name, run in a_run_of_each.items():
        best_known = NO_VALUE if run.best_known is None else number(run.best_known)
        means = [_mean_text(values[name, method]) for method in methods]
        rows.append([name, f"{run.n_jobs}x{run.n_machines}", best_known, *means])
    section = Section("Instances, with the least value marked", [*_INSTANCE_COLUMNS, *methods], rows)
    table = html_table(section.printable(), _is_least_value)
    if len(rows) <= MOST_UNFOLDED_INSTANCES:
        return table
    return f"<details><summary>All {len(rows)} instances</summary>{table}</details>"


def _mean_text(values: list[float]) -> str:
    return number(round(float(np.mean(values)), 2)) if values else NO_VALUE


def _is_least_value(row: list[str], column: int) -> bool:
    """Whether a cell of the instances' table shows the least of its row's values."""
    first_method = len(_INSTANCE_COLUMNS)
    if column < first_method or row[column] == NO_VALUE:
        return False
    return float(row[column]) == min(float(cell) for cell in row[first_method:] if cell != NO_VALUE)


def _gantt_charts(report: Any) -> str:
    """Each method's best schedule on the first instance. Only the chart of the best method is unfolded."""
    name, problem = next(iter(report.problems.items()))
    charts: list[str] = []
    for method in _ranked_methods(report)[:MOST_GANTT_CHARTS]:
        runs = [run for run in report.runs if (run.instance, run.method) == (name, method) and not run.error]
        if not runs:
            continue
        best_run = min(runs, key=lambda run: (run.violation, run.value))
        image = as_image(draw(schedule_of_run(problem, best_run)), f"Gantt chart of {method}")
        opening = "<details>" if charts else "<details open>"
        charts.append(f"{opening}<summary>{_escaped(method)}</summary>{image}</details>")
    return "\n".join([f"<h2>Schedules for {_escaped(name)}</h2>", *charts])
