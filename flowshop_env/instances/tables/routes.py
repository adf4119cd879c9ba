"""Working out the stages and their order from a table with a row per operation."""

import graphlib
import re

from flowshop_env.errors import InputError
from flowshop_env.instances.options import notice
from flowshop_env.instances.tables.table import Table

#: What tells parallel machines apart, as the ends of "Press-1" and "Oven B" do.
_MACHINE_SUFFIX = re.compile(r"[-_ .](\d+|[A-Z])$")


def guess_stages(jobs: list[str], machines: list[str]) -> list[str]:
    """Return each row's stage, given each row's job and machine, for a table that has no column of stages.

    Names such as Press-1, Press-2 and Oven-1 make the stages Press and Oven, unless every job has a row for every
    machine. Otherwise each machine is a stage of its own.
    """
    stem_of = {machine: _MACHINE_SUFFIX.sub("", machine) for machine in machines}
    stems = list(dict.fromkeys(stem_of.values()))
    if len(stems) in (1, len(stem_of)):
        return machines
    if len(jobs) == len(set(jobs)) * len(stem_of):
        notice(
            "Every job visits every machine in turn. "
            "If machines with like names are alternatives, add a 'stage' column."
        )
        return machines
    notice("Machines with like names are read as one stage: %s. If not, add a 'stage' column.", ", ".join(stems))
    return [stem_of[machine] for machine in machines]


def common_route(table: Table, jobs: list[str], stages: list[str], column: int) -> list[str]:
    """Return the stages in an order that agrees with the order of every job's rows.

    `jobs` and `stages` have an entry per row. Where no job orders two stages, the first to appear goes first.

    Raises:
        InputError: if there is no such order. It names the cell in `column` of the first row that shows this.
    """
    predecessors: dict[str, set[str]] = {stage: set() for stage in stages}
    last_stage: dict[str, str] = {}
    for row, job, stage in zip(table.body, jobs, stages, strict=True):
        previous = last_stage.get(job, stage)
        last_stage[job] = stage
        if previous == stage or previous in predecessors[stage]:
            continue
        predecessors[stage].add(previous)
        if _has_cycle(predecessors):
            raise InputError(
                f"{table.grid.address(row, column)}: job {job!r} visits the machines in another order than the jobs "
                "before it. That is a job shop; if the rows are only unsorted, add a 'stage' column with the order."
            )
    return _topological_order(predecessors)


def _has_cycle(predecessors: dict[str, set[str]]) -> bool:
    try:
        graphlib.TopologicalSorter(predecessors).prepare()
    except graphlib.CycleError:
        return True
    return False


def _topological_order(predecessors: dict[str, set[str]]) -> list[str]:
    """Order the stages by always taking the first one whose predecessors have all been taken."""
    order: list[str] = []
    waiting = list(predecessors)
    while waiting:
        stage = next(stage for stage in waiting if predecessors[stage].issubset(order))
        waiting.remove(stage)
        order.append(stage)
    return order
