"""The report as one HTML page. Charts are embedded images, so it needs no script and no network."""

import html
import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from flowshop_baselines.comparison.entrants import schedule_from
from flowshop_baselines.comparison.statistics import ALL, gap, references
from flowshop_baselines.comparison.tables import Section
from flowshop_env.instances.labels import number, printable
from flowshop_env.schedules.figures import Chart, as_image
from flowshop_env.schedules.gantt import draw

MAX_CHARTS = 8
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c1c1c; max-width: 1100px; margin: 2em auto; padding: 0 1em }
h2 { font-size: 1.1em; margin-top: 2em } div { overflow-x: auto } img { max-width: 100% }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .25em .8em; border-bottom: 1px solid #ddd; text-align: left }
th { border-color: #333 } .number { text-align: right; white-space: nowrap } summary { cursor: pointer }
.best { font-weight: 600; background: #e6f4ea }
"""


def _table(section: Section, marked: Callable[[list[str], int], bool] = lambda row, column: False) -> str:
    def line(cells: list[str], tag: str) -> str:
        kinds = [
            " ".join(["number"] * (column >= section.labels) + ["best"] * (tag == "td" and marked(cells, column)))
            for column in range(len(cells))
        ]
        return (
            "<tr>"
            + "".join(
                f'<{tag} class="{kind}">{html.escape(cell)}</{tag}>' for kind, cell in zip(kinds, cells, strict=True)
            )
            + "</tr>"
        )

    rows = line(section.header, "th") + "".join(line(row, "td") for row in section.rows)
    return f"<h2>{html.escape(section.title)}</h2><div><table>{rows}</table></div>"


def tables_of(report: Any) -> str:
    """The verdict and the tables."""
    sections, best = report.sections(), [printable(name) for name in report.best()]
    parts = [
        f"<p>{html.escape(report.headline())}</p><p><strong>{html.escape(printable(report.verdict()))}</strong></p>"
    ]
    return "\n".join(
        parts + [_table(one, lambda row, _: row[1] in best) for one in sections[:1]] + [*map(_table, sections[1:])]
    )


def _instances(report: Any) -> str:
    """Each instance's mean values, with the best marked."""
    methods, sizes = [row.method for _, row in report.ranking()], {}
    values: Any = defaultdict(list)
    for run in report.runs:
        sizes[run.instance] = [
            f"{run.n_jobs}x{run.n_machines}",
            "-" if run.best_known is None else number(run.best_known),
        ]
        values[run.instance, run.method] += [run.value] * run.feasible
    rows = [
        [
            printable(name),
            *size,
            *(number(round(np.mean(own), 2)) if (own := values[name, method]) else "-" for method in methods),
        ]
        for name, size in sizes.items()
    ]

    def is_least(row: list[str], column: int) -> bool:
        return (
            column > 2
            and row[column] != "-"
            and float(row[column]) == min(float(cell) for cell in row[3:] if cell != "-")
        )

    table = _table(
        Section(
            "Instances, with the least value marked", ["instance", "size", "best known", *map(printable, methods)], rows
        ),
        is_least,
    )
    return table if len(rows) <= 20 else f"<details><summary>All {len(rows)} instances</summary>{table}</details>"


def _finish(axes: Any, drawn: dict[str, Any], report: Any, xlabel: str) -> Any:
    axes.set(xscale="log", xlabel=xlabel, ylabel=f"% above {report.reference}")
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    legend = axes.figure.legend(drawn.values(), [""] * len(drawn), loc="outside right upper", frameon=False)
    for text, method in zip(legend.get_texts(), drawn, strict=True):
        text.set(text=printable(method)[-40:], parse_math=False)
    return axes.figure


def _style(report: Any, method: str) -> dict[str, Any]:
    index = report.methods.index(method)
    return {"color": f"C{index % 10}", "marker": "osD^vP"[index % 6]}


def quality_against_time(report: Any) -> Any:
    axes, drawn = Chart(figsize=(8, 4), layout="constrained").subplots(), {}
    for row in report.summary:
        if row.size == ALL and not math.isnan(row.gap):
            reach = np.maximum(np.nan_to_num([[row.gap - row.low], [row.high - row.gap]]), 0)
            drawn[row.method] = axes.errorbar(
                max(row.seconds, 1e-6), row.gap, reach, capsize=3, linestyle="", **_style(report, row.method)
            )
    return _finish(axes, drawn, report, "mean seconds per run")


def convergence(report: Any) -> Any:
    """Each method's mean gap over time, from the moment that all its feasible runs have a value."""
    axes, drawn = Chart(figsize=(8, 4), layout="constrained").subplots(), {}
    reference = references(report.runs)[0]
    for method in report.methods:
        runs = [run for run in report.runs if run.method == method and run.feasible]
        if runs:
            first, last = max(run.history[0][0] for run in runs), max(run.history[-1][0] for run in runs)
            moments = np.geomspace(max(first, 1e-6), max(last, 1e-6), 100)
            curves = []
            for run in runs:
                seconds, values = zip(*run.history, strict=True)
                seen = np.maximum(np.searchsorted(seconds, moments * (1 + 1e-9), side="right") - 1, 0)
                curves.append([gap(values[index], reference[run.instance]) for index in seen])
            means = np.mean(curves, axis=0)
            shown = slice(None) if np.ptp(means) > 0 else slice(-1, None)
            (drawn[method],) = axes.plot(moments[shown], means[shown], markevery=[-1], **_style(report, method))
    return _finish(axes, drawn, report, "seconds")


def _gantt_charts(report: Any) -> str:
    """Each method's best schedule on the first instance; the best method's is open."""
    name, problem = next(iter(report.problems.items()))
    parts = [f"<h2>Schedules for {html.escape(printable(name))}</h2>"]
    for method in [row.method for _, row in report.ranking()][:MAX_CHARTS]:
        runs = [run for run in report.runs if (run.instance, run.method) == (name, method) and not run.error]
        if runs:
            state = " open" * (len(parts) == 1)
            best = min(runs, key=lambda run: (run.violation, run.value))
            chart = as_image(
                draw(schedule_from(problem, best.operations, sequence=best.sequence, machines=best.machines)),
                f"Gantt chart of {method}",
            )
            parts.append(f"<details{state}><summary>{html.escape(printable(method))}</summary>{chart}</details>")
    return "\n".join(parts)


def render(report: Any) -> str:
    parts = ["<h1>Flow shop comparison</h1>", tables_of(report), _instances(report)]
    if any(run.feasible for run in report.runs):
        for title, chart in (("Quality against time", quality_against_time), ("Convergence", convergence)):
            parts.append(f"<h2>{title}</h2>{as_image(chart(report), title)}")
    if report.problems:
        parts.append(_gantt_charts(report))
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>Flow shop comparison</title>'
    )
    return (
        f'<!doctype html>\n<html lang="en"><head>{head}<style>{_STYLE}</style></head><body>\n'
        + "\n".join(parts)
        + "\n</body></html>\n"
    )
