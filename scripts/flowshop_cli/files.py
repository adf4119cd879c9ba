"""`flowshop inspect` and `flowshop template`"""

import contextlib
import datetime
import itertools
import logging
from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from typer import Argument

from flowshop_cli import options as flags
from flowshop_cli.output import say
from flowshop_cli.plant_in_words import moment_in_words, setup_lines, time_off_lines, week_lines
from flowshop_cli.problems import guess_variant
from flowshop_cli.wording import first_names, shown
from flowshop_env import Instance
from flowshop_env.formats.loading import load_with_names
from flowshop_env.formats.template import write_template
from flowshop_env.instances.clock import Clock
from flowshop_env.instances.instance import PLANT_FIELDS, stage_counts
from flowshop_env.instances.labels import job_labels, machine_labels, number, printable
from flowshop_env.instances.options import Names, understanding

#: How many lines a label gets. Set by hand: enough for the holidays of several years.
_MOST_LINES = 100


class _IndentedPrinter(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(f"  {printable(record.getMessage())}")


@contextlib.contextmanager
def _printing_what_is_read() -> Iterator[None]:
    """Print the readers' notices, and the role of each column, on standard output: here they are the result."""
    logger = logging.getLogger("flowshop_env")
    usual_handlers = logger.handlers
    logger.handlers = [_IndentedPrinter()]
    understanding.setLevel(logging.DEBUG)
    try:
        yield
    finally:
        logger.handlers = usual_handlers
        understanding.setLevel(logging.NOTSET)


def _route_line(instance: Instance) -> str:
    """Write the machines stage by stage, as in "cut > weld 1 | weld 2 > paint"."""
    labels = machine_labels(instance)
    stage_starts = np.cumsum([0, *stage_counts(instance)])
    return " > ".join(" | ".join(labels[first:stop]) for first, stop in itertools.pairwise(stage_starts))


def _times_line(instance: Instance) -> str:
    times = instance.processing if instance.eligible is None else instance.processing[instance.eligible]
    return f"{number(times.min())} to {number(times.max())} {instance.time_unit or ''}".strip()


def _data_line(instance: Instance) -> str:
    present = [name for name in ("setups", "due_dates", *PLANT_FIELDS) if getattr(instance, name) is not None]
    return ", ".join(present).replace("_", " ") or "only processing times"


def _due_lines(instance: Instance, clock: Clock | None) -> list[str]:
    if instance.due_dates is None:
        return []

    def in_words(time: float) -> str:
        if clock is None or time < clock.time(datetime.datetime.min):
            return shown(time)
        return "never" if time >= clock.for_ever_from else moment_in_words(clock.moment(time))

    text = f"{in_words(instance.due_dates.min())} to {in_words(instance.due_dates.max())}"
    overdue = [name for name, due in zip(job_labels(instance), instance.due_dates, strict=True) if due < 0]
    return [text, f"overdue at the start: {first_names(overdue)}"] if overdue else [text]


def _buffer_lines(instance: Instance, names: Names) -> list[str]:
    stages = names.stages or [f"stage {stage}" for stage in range(len(stage_counts(instance)))]
    sizes = ["no limit" if places is None else str(places) for places in instance.buffers or ()]
    return [", ".join(f"{size} after {stage}" for size, stage in zip(sizes, stages, strict=False))] if sizes else []


def _describe(instance: Instance, names: Names) -> dict[str, list[str]]:
    """Give the lines that describe an instance, by their labels."""
    sizes = f"{instance.n_jobs} jobs, {instance.n_machines} machines, {len(stage_counts(instance))} stages"
    clock = Clock.of(instance.start, instance.time_unit)
    guess = guess_variant(instance, None)
    return {
        "instance": [f"{instance.name or 'unnamed'}: {sizes}"],
        "jobs": [first_names(job_labels(instance))],
        "families": [first_names(list(names.families))] if names.families else [],
        "route": [_route_line(instance)],
        "times": [_times_line(instance)],
        "start": [] if clock is None else [f"{instance.start}, a {clock.start:%A}"],
        "due": _due_lines(instance, clock),
        "buffers": _buffer_lines(instance, names),
        "week": week_lines(instance, names),
        "time off": time_off_lines(instance, names),
        "setups": setup_lines(instance, names),
        "data": [_data_line(instance)],
        "variant": [f"{guess.variant}, since {guess.reason}"],
    }


@flags.reads_files
def inspect_file(source: Annotated[str, Argument(help="A file, or FILE:NAME.")], *, reading: dict[str, Any]) -> None:
    """Show how a file is understood: its columns and sheets, and the plant in words."""
    print(printable(source))
    with _printing_what_is_read():
        instances = load_with_names(source, reading)
    for instance, names in instances:
        print()
        for label, lines in _describe(instance, names).items():
            _print_lines(label, lines)


def _print_lines(label: str, lines: list[str]) -> None:
    if len(lines) > _MOST_LINES:
        lines = [*lines[:_MOST_LINES], f"and {len(lines) - _MOST_LINES} more"]
    for index, line in enumerate(lines):
        print(f"{label if index == 0 else '':<8}  {printable(line)}")


def template(path: Annotated[str, Argument(help="The workbook to write.")] = "plant.xlsx") -> None:
    """Write a small plant as a workbook, to fill in with your own."""
    write_template(path)
    say(f"wrote {path}; try: flowshop solve {path} --gantt plan.png")
