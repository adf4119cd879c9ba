"""What a schedule holds: a record for each operation."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.instances.instance import Instance, stage_counts
from flowshop_env.sequencing.model import Model
from flowshop_env.sequencing.variant import Times


@dataclass(frozen=True, eq=False)
class Timetable:
    """The data of a `Schedule`, which is all that validation, charts and exports need."""

    problem: Any
    sequence: list[int]
    value: float
    violation: float
    operations: np.recarray[Any, Any] = field(repr=False)
    is_partial: bool = field(default=False, repr=False)  # in a plant: whether the day is still going on

    @property
    def feasible(self) -> bool:
        return self.violation == 0

    @property
    def machines(self) -> Array | None:
        """Where there is a choice of machines, `[job, stage]`: the one chosen, or −1 for none. Otherwise None."""
        if not self.problem.core.model.has_routing:
            return None
        machines = np.full((self.problem.n_jobs, len(stage_counts(self.problem.instance))), -1)
        machines[self.operations.job, self.operations.stage] = self.operations.machine
        return machines

    @property
    def orders(self) -> list[list[int]]:
        """Each machine's jobs, in the order in which it takes them."""
        return [self.operations.job[rows].tolist() for rows in rows_by_machine(self)]


def rows_by_machine(timetable: Timetable) -> list[Array]:
    """For each machine, its rows of `operations` in order. Operations that take no time keep the order of the rows."""
    operations = timetable.operations
    rows = np.lexsort((operations.leave, operations.start, operations.machine))
    return np.split(rows, np.searchsorted(operations.machine[rows], range(1, timetable.problem.n_machines)))


def operations_of(model: Model, instance: Instance, jobs: Array, times: Times | None) -> np.recarray[Any, Any]:
    time = np.int64 if model.is_whole(instance) and model.horizon(instance) < 2**62 else np.float64
    names = ["job", "machine", "start", "end", "leave", "stage", "setup"]
    kinds = [(name, np.int64 if name in ("job", "machine", "stage") else time) for name in names]
    table = np.zeros((0, 0) if times is None else times.start.shape, kinds)
    if times is not None:
        table["job"], table["stage"] = jobs[:, None], np.arange(table.shape[1])
        table["machine"], table["start"] = times.machine, times.start
        lasting = table["start"] + instance.processing[table["job"], table["machine"]]
        table["end"] = lasting if times.end is None else times.end
        blocks = model.variant.rules.blocking and times.leave is not None
        table["leave"] = np.maximum(table["end"], times.leave if blocks else 0)  # type: ignore[arg-type]
        if "setups" in model.needs and instance.setups is not None:
            table["setup"] = instance.setups[:, np.roll(jobs, 1), jobs].T
            table["setup"][0] *= model.variant.rules.cyclic
    return table.reshape(-1).view(np.recarray)
