"""A schedule: a sequence with its times.

Matplotlib is slow to import, so the modules that draw are imported only where a chart is asked for.
"""

from dataclasses import dataclass
from typing import Any

from flowshop_env.errors import require
from flowshop_env.files import PathLike
from flowshop_env.schedules import load
from flowshop_env.schedules.operations import Timetable
from flowshop_env.schedules.timetables import table_of, write_timetable


@dataclass(frozen=True, eq=False)
class Schedule(Timetable):
    """When and where each job runs. It is made by `Problem.schedule`, or in mid-episode by an environment.

    Attributes:
        violation: how far the maximum tardiness is past its limit; 0 in other variants.
        operations: a record array, job by job, with fields `job`, `machine`, `start`, `end`, `leave`,
            `stage` and `setup`. A job is blocked from `end` to `leave`; its setup lasts `setup` and ends at `start`.
            A plant's come in the order in which they began, and have `enter` too: when the job came onto the machine.
    """

    @property
    def offered_loads(self) -> list[float] | None:
        """For each stage, the setups and processing that arrived, over the machines' uptime while they arrived.

        It exceeds 1 in overload, and leaves out the warm-up. It is None if a job is unfinished, if all jobs are
        released together, or if a stage with work is down from the first release to the last.
        """
        return load.offered_loads(self)

    @property
    def queues_growing(self) -> bool | None:
        """Whether the queues still grew when the arrivals ended, so that means per job depend on the day's length.

        It is None without `offered_loads`, and where too few jobs arrive to tell; see docs/comparing.md.
        """
        return load.queues_growing(self)

    def validate(self) -> None:
        """Check the operations against the shop's rules, and `value` and `violation` against the operations.

        Raises:
            ScheduleError: naming the first breach. Missing a tardiness limit is none, if `violation` reports it.
        """
        self.problem.core.model.engine.validate(self)

    def plot(self, path: PathLike | None = None, *, ax: Any = None, window: tuple[float, float] | None = None) -> Any:
        """Draw a Gantt chart and return the matplotlib figure.

        Args:
            path: a .png, .svg or .pdf file to save the figure to.
            ax: matplotlib axes to draw on.
            window: the (start, end) of the time to show. By default all; of a long online day, a part in the middle.
        """
        from flowshop_env.schedules.gantt import draw

        _check_destinations(path, ax)
        return _saved(draw(self, axes=ax, window=window), path)

    def plot_work_in_progress(self, path: PathLike | None = None, *, ax: Any = None, label: str | None = None) -> Any:
        """Draw the number of jobs in the shop over time, and return the matplotlib figure.

        Args:
            path: a .png, .svg or .pdf file to save the figure to.
            ax: matplotlib axes to draw on. Several schedules can share them.
            label: the curve's name in a legend.
        """
        from flowshop_env.schedules.progress_chart import draw_work_in_progress

        _check_destinations(path, ax)
        return _saved(draw_work_in_progress(self, ax, label), path)

    def to_dataframe(self) -> Any:
        """The timetable as a pandas DataFrame, with the columns that `save` writes."""
        header, *rows = table_of(self)
        return require("pandas", "notebook").DataFrame(rows, columns=header)

    def _repr_html_(self) -> str:
        """What a notebook shows: the Gantt chart."""
        from flowshop_env.schedules.figures import as_image

        return as_image(self.plot(), f"Gantt chart: {self.problem.objective} {self.value}")

    def save(self, path: PathLike) -> None:
        """Write the timetable as .csv, .xlsx or .json."""
        write_timetable(self, path)


def _check_destinations(path: PathLike | None, ax: Any) -> None:
    """Refuse a wrong `path` or `ax` before anything is drawn."""
    from flowshop_env.schedules.figures import chart_format, check_axes

    check_axes(ax)
    if path is not None:
        chart_format(path)


def _saved(figure: Any, path: PathLike | None) -> Any:
    """Save a figure if there is a path, and give it back."""
    from flowshop_env.schedules.figures import save_figure

    if path is not None:
        save_figure(figure, path)
    return figure
