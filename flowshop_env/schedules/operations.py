"""What a schedule holds: a record for each operation."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.instances.instance import Instance, stage_counts
from flowshop_env.sequencing.model import SequenceModel
from flowshop_env.sequencing.variant import Times

Operations = np.recarray[Any, Any]

#: Whole times are stored as int64 below this, where the sum of two still fits.
_LARGEST_WHOLE_TIME = 2**62


@dataclass(frozen=True, eq=False)
class Timetable:
    """The data of a `Schedule`, which is all that validation, charts and exports need."""

    problem: Any
    sequence: list[int]
    value: float
    violation: float
    operations: Operations = field(repr=False)
    is_partial: bool = field(default=False, repr=False)  # in a plant: whether the day is still going on

    @property
    def feasible(self) -> bool:
        """Whether the limit on tardiness, if there is one, is kept."""
        return self.violation == 0

    @property
    def machines(self) -> Array | None:
        """Where there is a choice of machines, `[job, stage]`: the one chosen, or −1 for none. Otherwise None."""
        if not self.problem.core.model.has_routing:
            return None
        n_stages = len(stage_counts(self.problem.instance))
        machines = np.full((self.problem.n_jobs, n_stages), -1)
        machines[self.operations.job, self.operations.stage] = self.operations.machine
        return machines

    @property
    def orders(self) -> list[list[int]]:
        """Each machine's jobs, in the order in which it takes them."""
        rows = rows_by_machine(self)
        jobs = self.operations.job[rows]
        spans = machine_slices(self.operations.machine[rows], self.problem.n_machines)
        return [jobs[span].tolist() for span in spans]


def has_enter_times(timetable: Timetable) -> bool:
    """Whether the operations say when each job came onto its machine, as a plant's do."""
    return "enter" in (timetable.operations.dtype.names or ())


def realised_instance(timetable: Timetable) -> Instance:
    """The instance with its times and downtime as they turned out. Only noise and breakdowns make it differ."""
    instance: Instance = getattr(timetable.problem.core, "realised", timetable.problem.instance)
    return instance


def machine_stages(instance: Instance) -> Array:
    """(machines,): the stage that each machine belongs to."""
    counts = stage_counts(instance)
    return np.repeat(np.arange(len(counts)), counts)


def visited_stages(instance: Instance) -> Array:
    """(jobs, stages) of booleans. A job visits the stages in which it has an eligible machine."""
    counts = stage_counts(instance)
    if instance.eligible is None:
        return np.ones((instance.n_jobs, len(counts)), bool)
    first_machines = np.cumsum([0, *counts[:-1]])
    return np.logical_or.reduceat(instance.eligible, first_machines, axis=1)


def last_stages(instance: Instance) -> Array:
    """(jobs,): the last stage that each job visits."""
    visited = visited_stages(instance)
    stages: Array = visited.shape[1] - 1 - visited[:, ::-1].argmax(axis=1)
    return stages


def final_operations(timetable: Timetable) -> Operations:
    """The operations that complete their jobs."""
    operations = timetable.operations
    is_final = operations.stage == last_stages(timetable.problem.instance)[operations.job]
    return operations[is_final].view(np.recarray)


def positions_in_sequence(timetable: Timetable) -> Array:
    """(jobs,): each job's position in the sequence, or −1 if it is not there."""
    positions = np.full(timetable.problem.n_jobs, -1)
    positions[list(timetable.sequence)] = np.arange(len(timetable.sequence))
    return positions


def group_by_machine(machines: Array) -> Array:
    """The indices that sort some machine numbers, with equal ones in their given order."""
    return np.argsort(machines.astype(np.int16), kind="stable")  # NumPy sorts 16-bit numbers in linear time


def machine_slices(sorted_machines: Array, n_machines: int) -> list[slice]:
    """For each machine, where it lies in a sorted array of machine numbers."""
    edges = np.searchsorted(sorted_machines, np.arange(n_machines + 1))
    return [slice(edges[machine], edges[machine + 1]) for machine in range(n_machines)]


def rows_by_machine(timetable: Timetable) -> Array:
    """The rows of `operations` machine by machine, and on each machine in the order in which it takes them.

    In a sequence shop that is the order of the sequence. In a plant it is the order of the middles of the jobs' stays
    on the machine, which rounding cannot swap as it can their beginnings. Jobs that enter and leave a plant's machine
    at one and the same moment keep the order of their rows.
    """
    operations = timetable.operations
    if has_enter_times(timetable):
        turns = operations.enter + operations.leave
    else:
        turns = positions_in_sequence(timetable)[operations.job]
    machines = np.ascontiguousarray(operations.machine)
    rows = group_by_machine(machines)
    is_out_of_turn = (np.diff(turns[rows]) < 0) & (np.diff(machines[rows]) == 0)
    if is_out_of_turn.any():  # rare, and the full sort is slow
        return np.lexsort((turns, machines))
    return rows


def _record_type(model: SequenceModel, instance: Instance) -> list[tuple[str, type]]:
    """The fields of a sequence shop's operations."""
    is_whole = model.is_whole(instance) and model.horizon(instance) < _LARGEST_WHOLE_TIME
    time = np.int64 if is_whole else np.float64
    return [
        ("job", np.int64),
        ("machine", np.int64),
        ("start", time),
        ("end", time),
        ("leave", time),
        ("stage", np.int64),
        ("setup", time),
    ]


def operations_of(model: SequenceModel, instance: Instance, jobs: Array, times: Times | None) -> Operations:
    """A sequence shop's operations, job by job, from the times that its variant gives. No times means no jobs."""
    record = _record_type(model, instance)
    if times is None:
        return np.zeros(0, record).view(np.recarray)
    rules = model.variant.rules
    table = np.zeros(times.start.shape, record)  # (positions, stages)
    table["job"] = jobs[:, None]
    table["stage"] = np.arange(times.start.shape[1])
    table["machine"] = times.machine
    table["start"] = times.start
    if times.end is None:
        table["end"] = table["start"] + instance.processing[table["job"], table["machine"]]
    else:
        table["end"] = times.end
    if rules.blocking and times.leave is not None:
        table["leave"] = np.maximum(table["end"], times.leave)
    else:
        table["leave"] = table["end"]
    if "setups" in model.needs and instance.setups is not None:
        table["setup"] = instance.setups[:, np.roll(jobs, 1), jobs].T
        if not rules.cyclic:  # only in a cycle does the first job follow the last
            table["setup"][0] = 0
    return table.reshape(-1).view(np.recarray)
