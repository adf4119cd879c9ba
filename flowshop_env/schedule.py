"""A schedule: a sequence with its times."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.files import PathLike
from flowshop_env.instance import Instance
from flowshop_env.shops.model import Model
from flowshop_env.shops.variant import Times
from flowshop_env.validation import validate

if TYPE_CHECKING:
    from flowshop_env.problem import Problem


@dataclass(frozen=True, eq=False)
class Schedule:
    """Made by `Problem.schedule`, or in mid-episode by an environment.

    Attributes:
        violation: how far the maximum tardiness is past its limit; 0 in other variants.
        operations: a record array, job by job, with fields `job`, `machine`, `start`, `end`, `leave`,
            `stage` and `setup`. A job is blocked from `end` to `leave`; its setup lasts `setup` and ends at `start`.
    """

    problem: "Problem"
    sequence: list[int]
    value: float
    violation: float
    operations: np.recarray[Any, Any] = field(repr=False)

    @property
    def feasible(self) -> bool:
        return self.violation == 0

    @property
    def machines(self) -> Array | None:
        """In a hybrid shop, `[job, stage]`: the machine chosen, or −1 for a job not yet placed. Otherwise None."""
        if "stages" not in self.problem._model.needs:
            return None
        machines = np.full((self.problem.n_jobs, len(self.problem.instance.stages or ())), -1)
        machines[self.operations.job, self.operations.stage] = self.operations.machine
        return machines

    def validate(self) -> None:
        """Check the operations against the shop's rules, and `value` and `violation` against the operations.

        Raises:
            ScheduleError: naming the first breach. Missing a tardiness limit is none, if `violation` reports it.
        """
        validate(self)

    def plot(self, path: PathLike | None = None) -> Any:
        """Draw a Gantt chart and return the matplotlib figure. With a path (.png, .svg or .pdf), also save it."""
        from flowshop_env.gantt import draw, save_figure

        figure = draw(self)
        if path is not None:
            save_figure(figure, path)
        return figure

    def save(self, path: PathLike) -> None:
        """Write the timetable as .csv, .xlsx or .json."""
        from flowshop_env.formats.timetables import write_timetable

        write_timetable(self, path)


def operations_of(model: Model, instance: Instance, jobs: Array, times: Times | None) -> np.recarray[Any, Any]:
    time = np.int64 if model.is_whole(instance) and model.horizon(instance) < 2**62 else np.float64
    names = ["job", "machine", "start", "end", "leave", "stage", "setup"]
    kinds = [(name, np.int64 if name in ("job", "machine", "stage") else time) for name in names]
    table = np.zeros((0, 0) if times is None else times.start.shape, kinds)
    if times is not None:
        table["job"], table["stage"] = jobs[:, None], np.arange(table.shape[1])
        table["machine"], table["start"] = times.machine, times.start
        table["end"] = table["start"] + instance.processing[table["job"], table["machine"]]
        blocks = model.variant.rules.blocking and times.leave is not None
        table["leave"] = np.maximum(table["end"], times.leave if blocks else 0)  # type: ignore[arg-type]
        if "setups" in model.needs and instance.setups is not None:
            table["setup"] = instance.setups[:, np.roll(jobs, 1), jobs].T
            table["setup"][0] *= model.variant.rules.cyclic
    return table.reshape(-1).view(np.recarray)
