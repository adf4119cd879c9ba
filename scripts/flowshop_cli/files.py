"""`flowshop inspect` and `flowshop template`"""

import contextlib
import itertools
import logging
from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from typer import Argument

from flowshop_cli import options as flags
from flowshop_cli.output import say
from flowshop_cli.problems import guess_variant
from flowshop_cli.wording import first_names
from flowshop_env import Instance, load_all
from flowshop_env.formats.template import write_template
from flowshop_env.instances.instance import PLANT_FIELDS, stage_counts
from flowshop_env.instances.labels import job_labels, machine_labels, number, printable
from flowshop_env.instances.options import understanding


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


def _describe(instance: Instance) -> dict[str, str]:
    """Give the lines that describe an instance, by their labels."""
    sizes = f"{instance.n_jobs} jobs, {instance.n_machines} machines, {len(stage_counts(instance))} stages"
    lines = {
        "instance": f"{instance.name or 'unnamed'}: {sizes}",
        "jobs": first_names(job_labels(instance)),
        "route": _route_line(instance),
        "times": _times_line(instance),
    }
    if instance.start:
        lines["start"] = instance.start
    if instance.buffers:
        lines["buffers"] = ", ".join("no limit" if size is None else str(size) for size in instance.buffers)
    lines["data"] = _data_line(instance)
    guess = guess_variant(instance, None)
    lines["variant"] = f"{guess.variant}, since {guess.reason}"
    return lines


@flags.reads_files
def inspect_file(source: Annotated[str, Argument(help="A file, or FILE:NAME.")], *, reading: dict[str, Any]) -> None:
    """Show how a file is understood."""
    print(printable(source))
    with _printing_what_is_read():
        instances = load_all(source, **reading)
    for instance in instances:
        print()
        for label, text in _describe(instance).items():
            print(f"{label:<8}  {printable(text)}")


def template(path: Annotated[str, Argument(help="The workbook to write.")] = "plant.xlsx") -> None:
    """Write a small plant as a workbook, to fill in with your own."""
    write_template(path)
    say(f"wrote {path}; try: flowshop solve {path} --gantt plan.png")
