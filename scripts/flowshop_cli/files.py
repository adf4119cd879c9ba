"""`flowshop inspect` and `flowshop template`"""

import itertools
import logging
from typing import Annotated, Any

import numpy as np
from typer import Argument

from flowshop_cli import options as flags
from flowshop_cli.facts import few
from flowshop_cli.output import say
from flowshop_env import Instance, load_all
from flowshop_env.formats.template import write_template
from flowshop_env.instances.instance import PLANT_FIELDS, stage_counts
from flowshop_env.instances.labels import job_labels, machine_labels, number, printable
from flowshop_env.instances.options import understanding


class _Printer(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(f"  {printable(record.getMessage())}")


def _describe(instance: Instance) -> dict[str, str]:
    labels, starts = machine_labels(instance), np.cumsum([0, *stage_counts(instance)])
    variant, reason = flags.variant_for(instance, None)
    has = [
        name.replace("_", " ") for name in ("setups", "due_dates", *PLANT_FIELDS) if getattr(instance, name) is not None
    ]
    lines = {
        "instance": f"{instance.name or 'unnamed'}: {instance.n_jobs} jobs, {instance.n_machines} machines, "
        f"{len(starts) - 1} stages"
    }
    lines |= {
        "jobs": few(job_labels(instance)),
        "route": " > ".join(" | ".join(labels[first:stop]) for first, stop in itertools.pairwise(starts)),
    }
    times = instance.processing if instance.eligible is None else instance.processing[instance.eligible]
    lines["times"] = f"{number(times.min())} to {number(times.max())} {instance.time_unit or ''}".strip()
    lines |= {"start": instance.start} if instance.start else {}
    lines |= (
        {"buffers": ", ".join("no limit" if one is None else str(one) for one in instance.buffers)}
        if instance.buffers
        else {}
    )
    return lines | {"data": ", ".join(has) or "only processing times", "variant": f"{variant}, since {reason}"}


@flags.reads_files
def inspect_file(source: Annotated[str, Argument(help="A file, or FILE:NAME.")], *, reading: dict[str, Any]) -> None:
    """Show how a file is understood."""
    printer, log = _Printer(), logging.getLogger("flowshop_env")
    handlers, log.handlers = log.handlers, [printer]  # here the notices are the result
    understanding.setLevel(logging.DEBUG)
    try:
        print(printable(source))
        instances = load_all(source, **reading)
    finally:
        log.handlers = handlers
        understanding.setLevel(logging.NOTSET)
    for instance in instances:
        print("\n" + "\n".join(f"{label:<8}  {printable(text)}" for label, text in _describe(instance).items()))


def template(path: Annotated[str, Argument(help="The workbook to write.")] = "plant.xlsx") -> None:
    """Write a small plant as a workbook, to fill in with your own."""
    write_template(path)
    say(f"wrote {path}; try: flowshop solve {path} --gantt plan.png")
