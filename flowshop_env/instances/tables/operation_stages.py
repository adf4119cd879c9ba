"""Finding the stage of each row, and the route, in a table with a row per operation."""

import re
from collections.abc import Hashable, Sequence

import numpy as np

from flowshop_env.errors import InputError
from flowshop_env.instances.options import ReadOptions
from flowshop_env.instances.tables.numbers import read_numbers
from flowshop_env.instances.tables.operation_columns import OperationColumns
from flowshop_env.instances.tables.roles import is_numbered_machine
from flowshop_env.instances.tables.routes import (
    common_route,
    guess_stages,
    refuse_second_visits,
    stages_of_alternatives,
)
from flowshop_env.instances.tables.table import Table

#: A name that only counts machines, such as 2 or B.
_BARE_LABEL = re.compile(r"\d+|\w")


def read_stages(table: Table, columns: OperationColumns, options: ReadOptions) -> tuple[list[str], list[str]]:
    """Return each row's stage, and the stages in the order of the route. Raise `InputError` if it is no flow shop."""
    jobs = table.repeated_names(columns.job)
    machines = table.repeated_names(columns.machine)
    numbers = None if columns.step is None else read_numbers(table, [columns.step], options)[:, 0].tolist()
    label_column = columns.step if columns.stage is None else columns.stage
    if label_column is None:
        stages = guess_stages(jobs, machines)
        return stages, _route(table, columns, stages, steps=None, numbers=None)

    labels = table.repeated_names(label_column)
    if numbers is None and all(label.isdecimal() for label in labels):
        numbers = [float(label) for label in labels]
    if not _are_stages(labels, jobs, machines, is_titled_stage=columns.stage is not None):
        steps: Sequence[Hashable] = numbers or labels
        stages = stages_of_alternatives(jobs, steps, machines)
        return stages, _route(table, columns, stages, steps, numbers)
    if numbers and _go_together(labels, numbers):
        number_of = dict(zip(labels, numbers, strict=True))
        return labels, sorted(number_of, key=lambda stage: number_of[stage])
    return labels, _route(table, columns, labels, numbers, numbers)


def _go_together(stages: list[str], numbers: list[float]) -> bool:
    """Tell whether each stage has one number, and each number one stage."""
    n_pairs = len(set(zip(stages, numbers, strict=True)))
    return n_pairs == len(set(stages)) == len(set(numbers))


def _route(
    table: Table,
    columns: OperationColumns,
    stages: list[str],
    steps: Sequence[Hashable] | None,
    numbers: list[float] | None,
) -> list[str]:
    """Return the order of the stages, given each row's stage and step. Rows go by their `numbers`, or as they stand."""
    order = np.argsort(numbers, kind="stable").tolist() if numbers else range(len(stages))
    in_order = table.with_body([table.body[index] for index in order])
    jobs = in_order.repeated_names(columns.job)
    stages = [stages[index] for index in order]

    def address(index: int) -> str:
        return table.grid.address(in_order.body[index], columns.machine)

    refuse_second_visits(jobs, None if steps is None else [steps[index] for index in order], stages, address)
    try:
        return common_route(jobs, stages, address)
    except InputError as error:
        remedy = "" if numbers else " If the rows are only unsorted, add a column 'operation' that numbers them."
        raise InputError(f"{error}{remedy}") from None


def _are_stages(labels: list[str], jobs: list[str], machines: list[str], is_titled_stage: bool) -> bool:
    """Tell whether the rows' labels name stages that all jobs share, and not just the steps of each job.

    They do if each machine has one label. They also do if every stage names its machines anew, as with "1" and "2".
    """
    labels_of: dict[str, set[str]] = {}
    own_labels_of: dict[tuple[str, str], set[str]] = {}
    for label, job, machine in zip(labels, jobs, machines, strict=True):
        labels_of.setdefault(machine, set()).add(label)
        own_labels_of.setdefault((job, machine), set()).add(label)
    recurring = [machine for machine in labels_of if len(labels_of[machine]) > 1]
    if not recurring:
        return True
    are_bare = all(_BARE_LABEL.fullmatch(machine) or is_numbered_machine(machine) for machine in recurring)
    has_alternatives = len(set(zip(jobs, labels, strict=True))) < len(jobs)
    if not has_alternatives:
        return are_bare and len(labels_of) == 1
    return (are_bare and is_titled_stage) or set(labels) in own_labels_of.values()
