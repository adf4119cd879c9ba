"""What a generator is asked to draw."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from flowshop_env.errors import InputError, whole

#: The compiled generator draws these; `times` has the others.
COMPILED_DISTRIBUTIONS = ("uniform", "job_correlated", "machine_correlated", "mixed")


Span = int | Sequence[int]


def span(what: str, value: Any, least: int, most: int) -> tuple[int, int]:
    ends = tuple(value) if isinstance(value, tuple | list) else (value, value)
    if len(ends) != 2:
        raise InputError(f"{what} must be a number or a (low, high) pair, not {value!r}.")
    low = whole(what, ends[0], least, most)
    return low, whole(what, ends[1], low, most)


@dataclass(frozen=True)
class Design:
    """What to generate. A (low, high) pair in place of a number is drawn anew for each instance.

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


def split_settings(keywords: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Part keyword arguments into a design's settings and the rest."""
    settings = {name: value for name, value in keywords.items() if name in Design.__annotations__}
    return settings, {name: value for name, value in keywords.items() if name not in settings}


def due_date(bound: float, tardiness_factor: float, due_range: float, draw: float) -> int:
    """The due date for a uniform `draw` from [0, 1). It is never negative."""
    due = bound * (1 - tardiness_factor + due_range * (draw - 0.5))
    return int(due) if due > 0 else 0
