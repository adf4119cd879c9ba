"""What a generator is asked to draw, and the checks of those settings."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from flowshop_env.errors import InputError, one_of, real, whole
from flowshop_env.instances.times import DISTRIBUTIONS

#: The compiled generator draws these; `times` has the others.
COMPILED_DISTRIBUTIONS = ("uniform", "job_correlated", "machine_correlated", "mixed")
#: Machines are spread over this many stages by default, as in the shops of Tao, Liu & Zeng (2014).
DEFAULT_STAGES = 3
#: The longest time or setup that can be asked for. It leaves room for sums below the limit on times.
LONGEST_TIME = 10**12

#: A whole number, or a (low, high) pair of them.
Span = int | Sequence[int]


@dataclass(frozen=True)
class Design:
    """What to generate for a sequence shop. A (low, high) pair in place of a number is drawn anew for each instance.

    Attributes:
        n_machines: 5 by default. A hybrid shop has 3 stages of 4, or spreads the given number over 3 stages.
        distribution: `"uniform"`; `"job_correlated"` or `"machine_correlated"`, where times lie within a
            tenth of the range around a level drawn for each job or machine; or `"mixed"`, any of the three.
            `times` has further families, and their mixture `"broad"`.
        time_range: 1 to 99 by default; 2 to 9 in hybrid shops.
        setup_level: setups are uniform from 1 to `setup_level` − 1.
        tardiness_factor, due_range: T and R. Due dates are uniform on P(1 − T ± R/2), with P a makespan bound.
        stages: the machines in each stage of a hybrid shop.
    """

    n_jobs: Span = 20
    n_machines: Span | None = None
    distribution: str = "uniform"
    time_range: Sequence[int] = (1, 99)
    setup_level: Span = 50
    tardiness_factor: float = 0.4
    due_range: float = 0.6
    stages: Sequence[int] | None = None


def pair(what: str, value: Any) -> tuple[Any, Any]:
    """Give the two ends of a (low, high) pair. A single value is both ends."""
    if not isinstance(value, tuple | list):
        return value, value
    if len(value) != 2:
        raise InputError(f"{what} must be a number or a (low, high) pair, not {value!r}.")
    return value[0], value[1]


def span(what: str, value: Any, least: int, most: int) -> tuple[int, int]:
    """Check a `Span` against its limits, and give both ends."""
    low, high = pair(what, value)
    low = whole(what, low, least, most)
    return low, whole(what, high, low, most)


def checked_stages(stages: Any) -> list[int]:
    """Check the setting `stages`, and give each stage's number of machines."""
    if not isinstance(stages, Sequence | np.ndarray) or not len(stages):
        raise InputError(f"stages must list each stage's machines, such as [4, 4, 4], not {stages!r}.")
    return [whole("A stage's number of machines", count, 1) for count in stages]


def time_ends(design: Any) -> tuple[int, int]:
    """Give both ends of a design's `time_range`."""
    return span("time_range", design.time_range, 0, LONGEST_TIME)


def setup_levels(design: Any) -> tuple[int, int]:
    """Give both ends of a design's `setup_level`."""
    return span("setup_level", design.setup_level, 2, LONGEST_TIME)


def check_time_settings(design: Any) -> None:
    """Check the settings of times, setups and due dates, which sequence shops and plants share."""
    one_of("distribution", design.distribution, DISTRIBUTIONS)
    time_ends(design)
    setup_levels(design)
    real("tardiness_factor", design.tardiness_factor, 0, 1)
    real("due_range", design.due_range, 0, 2)


def due_date(bound: float, tardiness_factor: float, due_range: float, draw: float) -> int:
    """The due date for a uniform `draw` from [0, 1). It is never negative."""
    due = bound * (1 - tardiness_factor + due_range * (draw - 0.5))
    return int(due) if due > 0 else 0
