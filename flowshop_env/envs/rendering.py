"""The render modes: a Gantt chart as text, as pixels, or in a window."""

from typing import Any

import numpy as np

from flowshop_env.errors import one_of
from flowshop_env.instances.labels import machine_labels, printable
from flowshop_env.schedules.schedule import Schedule

RENDER_MODES = ("human", "rgb_array", "ansi")
_COLUMNS = 72
_SYMBOLS = "0123456789abcdefghijklmnopqrstuvwxyz"


def checked_render_mode(mode: str | None) -> str | None:
    """Check the keyword `render_mode`."""
    return None if mode is None else one_of("render_mode", mode, RENDER_MODES)


def as_text(schedule: Schedule) -> str:
    """A line per machine. A job shows as its number in base 36 (the last digit), setups as ~, blocking as #."""
    operations, problem = schedule.operations, schedule.problem
    scale = _COLUMNS / max(operations.leave.max(initial=0), 1e-300)
    lines = np.full((problem.n_machines, _COLUMNS), ".")
    for job, machine, start, end, leave, _, setup in operations[
        ["job", "machine", "start", "end", "leave", "stage", "setup"]
    ].tolist():
        for symbol, begin, stop in (("~", start - setup, start), (_SYMBOLS[job % 36], start, end), ("#", end, leave)):
            lines[machine, round(max(begin, 0) * scale) : round(stop * scale)] = symbol
    labels = [printable(label) for label in machine_labels(problem.instance)]
    title = (
        f"{problem.variant}: {len(schedule.sequence)} of {problem.n_jobs} jobs, {problem.objective} {schedule.value}"
    )
    rows = [f"{label:>{max(map(len, labels))}} |{''.join(line)}|" for label, line in zip(labels, lines, strict=True)]
    return "\n".join([title + " (infeasible)" * (not schedule.feasible), *rows]) + "\n"


class Viewer:
    """Keeps the window of the `"human"` mode. A copy opens its own."""

    def __init__(self) -> None:
        self._window: Any = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Viewer, ()

    def render(self, schedule: Schedule, mode: str) -> Any:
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
            pyplot.pause(0.25)
        return None

    def close(self) -> None:
        if self._window is not None:
            from matplotlib import pyplot

            pyplot.close(self._window)
            self._window = None
