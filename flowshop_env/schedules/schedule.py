"""A schedule: a sequence with its times."""

from dataclasses import dataclass
from typing import Any

from flowshop_env.files import PathLike
from flowshop_env.schedules.operations import Timetable
from flowshop_env.schedules.plant_validation import validate_plant
from flowshop_env.schedules.timetables import write_timetable
from flowshop_env.schedules.validation import validate


@dataclass(frozen=True, eq=False)
class Schedule(Timetable):
    """Made by `Problem.schedule`, or in mid-episode by an environment.

    Attributes:
        violation: how far the maximum tardiness is past its limit; 0 in other variants.
        operations: a record array, job by job, with fields `job`, `machine`, `start`, `end`, `leave`,
            `stage` and `setup`. A job is blocked from `end` to `leave`; its setup lasts `setup` and ends at `start`.
    """

    def validate(self) -> None:
        """Check the operations against the shop's rules, and `value` and `violation` against the operations.

        Raises:
            ScheduleError: naming the first breach. Missing a tardiness limit is none, if `violation` reports it.
        """
        (validate_plant if self.problem.core.model.is_plant else validate)(self)

    def plot(self, path: PathLike | None = None) -> Any:
        """Draw a Gantt chart and return the matplotlib figure. With a path (.png, .svg or .pdf), also save it."""
        from flowshop_env.schedules.gantt import draw, save_figure

        figure = draw(self)
        if path is not None:
            save_figure(figure, path)
        return figure

    def save(self, path: PathLike) -> None:
        """Write the timetable as .csv, .xlsx or .json."""
        write_timetable(self, path)
