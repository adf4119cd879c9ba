"""The render modes: a Gantt chart as text, as pixels, or in a window."""

from typing import Any

import numpy as np

from flowshop_env.errors import one_of
from flowshop_env.instances.labels import machine_labels, printable
from flowshop_env.schedules.schedule import Schedule

RENDER_MODES = ("human", "rgb_array", "ansi")
FRAMES_PER_SECOND = 4  # set by hand, slow enough to follow each step
_COLUMNS = 72  # with a machine's label, a line of the chart is about as wide as a terminal
_JOB_SYMBOLS = "0123456789abcdefghijklmnopqrstuvwxyz"


def checked_render_mode(mode: str | None) -> str | None:
    """Check the keyword `render_mode`."""
    return None if mode is None else one_of("render_mode", mode, RENDER_MODES)


def as_text(schedule: Schedule) -> str:
    """Draw a title, and a line for each machine."""
    problem = schedule.problem
    placed = len(schedule.sequence)
    title = f"{problem.variant}: {placed} of {problem.n_jobs} jobs, {problem.objective} {schedule.value}"
    if not schedule.feasible:
        title += " (infeasible)"
    labels = [printable(label) for label in machine_labels(problem.instance)]
    width = max(map(len, labels))
    lines = [f"{label:>{width}} |{bar}|" for label, bar in zip(labels, _text_bars(schedule), strict=True)]
    return "\n".join([title, *lines]) + "\n"


def _text_bars(schedule: Schedule) -> list[str]:
    """Draw each machine's time. A job shows as the last digit of its number in base 36, setups as ~, blocking as #."""
    operations = schedule.operations
    columns_per_time = _COLUMNS / (operations.leave.max(initial=0) or 1)
    cells = np.full((schedule.problem.n_machines, _COLUMNS), ".")

    def fill(machine: int, begin: float, end: float, symbol: str) -> None:
        cells[machine, round(max(begin, 0) * columns_per_time) : round(end * columns_per_time)] = symbol

    for operation in operations:
        fill(operation.machine, operation.start - operation.setup, operation.start, "~")
        fill(operation.machine, operation.start, operation.end, _JOB_SYMBOLS[operation.job % len(_JOB_SYMBOLS)])
        fill(operation.machine, operation.end, operation.leave, "#")
    return ["".join(line) for line in cells]


class Viewer:
    """Keeps the window of the `"human"` mode. A copy opens its own."""

    def __init__(self) -> None:
        self._window: Any = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Viewer, ()

    def render(self, schedule: Schedule, mode: str) -> Any:
        """Give a schedule as text or as pixels, or show it and give None. Matplotlib is loaded only if it is needed."""
        if mode == "ansi":
            return as_text(schedule)
        from flowshop_env.schedules.figures import pixels
        from flowshop_env.schedules.gantt import draw

        if mode == "rgb_array":
            return pixels(draw(schedule, frame=True))
        from matplotlib import pyplot

        if self._window is None:
            self._window = pyplot.figure()
        if self._window.canvas.required_interactive_framework is None:  # no screen
            print(as_text(schedule))
        else:
            draw(schedule, frame=True, figure=self._window)
            pyplot.pause(1 / FRAMES_PER_SECOND)
        return None

    def close(self) -> None:
        """Close the window, if there is one."""
        if self._window is not None:
            from matplotlib import pyplot

            pyplot.close(self._window)
            self._window = None
