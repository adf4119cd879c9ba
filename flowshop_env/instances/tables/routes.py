"""Working out the stages and their order from a list of operations.

The functions here take lists with an entry per operation. A *step* tells a job's operations apart: those of one job
with the same step are alternatives. `address` names the place in the file of the operation with an index.
"""

import graphlib
import re
from collections.abc import Callable, Hashable, Sequence

from flowshop_env.errors import InputError
from flowshop_env.instances.options import notice

#: What tells parallel machines apart, as the ends of "Press-1" and "Oven B" do.
_MACHINE_SUFFIX = re.compile(r"[-_ .](\d+|[A-Z])$")

Address = Callable[[int], str]


def stem_of_machine(name: str) -> str:
    """Return "Press" for "Press-1"."""
    return _MACHINE_SUFFIX.sub("", name)


def guess_stages(jobs: list[str], machines: list[str]) -> list[str]:
    """Return each operation's stage, for a table that has neither stages nor steps.

    Names such as Press-1, Press-2 and Oven-1 make the stages Press and Oven, unless every job has a row for every
    machine. Otherwise each machine is a stage of its own.
    """
    stem_of = {machine: stem_of_machine(machine) for machine in machines}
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


def stages_of_alternatives(jobs: Sequence[str], steps: Sequence[Hashable], machines: Sequence[str]) -> list[str]:
    """Return each operation's stage. Machines are in one stage if some job has them as alternatives."""
    group_of = {machine: [machine] for machine in machines}
    first_machines: dict[tuple[str, Hashable], str] = {}
    for job, step, machine in zip(jobs, steps, machines, strict=True):
        group = group_of[first_machines.setdefault((job, step), machine)]
        if machine not in group:
            group += group_of[machine]
            group_of |= dict.fromkeys(group, group)
    stage_of = {machine: " or ".join(group) for machine, group in group_of.items()}
    return [stage_of[machine] for machine in machines]


def refuse_second_visits(
    jobs: Sequence[str], steps: Sequence[Hashable] | None, stages: Sequence[str], address: Address
) -> None:
    """Raise `InputError` if a job comes to a stage twice: in two steps, or without steps after another stage."""
    first_steps: dict[tuple[str, str], Hashable] = {}
    last_stages: dict[str, str] = {}
    for index, (job, stage) in enumerate(zip(jobs, stages, strict=True)):
        if steps is None:
            is_second_visit = (job, stage) in first_steps and last_stages[job] != stage
            first_steps[job, stage] = None
            last_stages[job] = stage
        else:
            is_second_visit = first_steps.setdefault((job, stage), steps[index]) != steps[index]
        if is_second_visit:
            raise InputError(
                f"{address(index)}: job {job!r} visits {stage!r} twice. A flow shop has no such re-entrant route. "
                "If the visits follow each other, make them one operation."
            )


def common_route(jobs: Sequence[str], stages: Sequence[str], address: Address) -> list[str]:
    """Return the stages in an order that agrees with the order of every job's operations.

    Where no job orders two stages, the first to appear goes first.

    Raises:
        InputError: if there is no such order. It names the first operation that shows this.
    """
    predecessors: dict[str, set[str]] = {stage: set() for stage in stages}
    last_stage: dict[str, str] = {}
    for index, (job, stage) in enumerate(zip(jobs, stages, strict=True)):
        previous = last_stage.get(job, stage)
        last_stage[job] = stage
        if previous == stage or previous in predecessors[stage]:
            continue
        predecessors[stage].add(previous)
        if _has_cycle(predecessors):
            raise InputError(
                f"{address(index)}: job {job!r} visits the machines in another order than the jobs before it. "
                "That is a job shop; in a flow shop all jobs share one route."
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
