"""The objectives that variants share, built in or a user's. A variant may also have objectives of its own."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

#: The codes by which kernels tell objectives apart. A weighted objective has the code of its plain form.
MAKESPAN, FLOW_TIME, TOTAL_TARDINESS, OWN_OBJECTIVE, USERS_OBJECTIVE = range(5)


class Origin(NamedTuple):
    """A user's function, and how another process gets it."""

    function: Callable[..., Any]  # in plain Python, for validation
    identity: str  # a digest of its code
    recipe: tuple[Callable[..., Any], tuple[Any, ...]]  # a call that registers it again


@dataclass(frozen=True, eq=False)
class Objective:
    """Something to minimise.

    Attributes:
        needs: the optional fields that an instance must have.
        fold: of a user's objective, the compiled `(total, completion, due_date, weight)` that gives the new total.
        origin: where a user's objective came from.
    """

    name: str
    code: int
    needs: tuple[str, ...] = ()
    fold: Any = None
    origin: Origin | None = None
    is_weighted: bool = False

    def __reduce__(self) -> tuple[Any, ...]:
        return self.origin.recipe if self.origin else (get_objective, (self.name,))


#: By name. `flowshop_env.extend` adds users' objectives.
OBJECTIVES = {
    objective.name: objective
    for objective in (
        Objective("makespan", MAKESPAN),
        Objective("flow_time", FLOW_TIME),
        Objective("total_tardiness", TOTAL_TARDINESS, ("due_dates",)),
        Objective("weighted_flow_time", FLOW_TIME, is_weighted=True),
        Objective("weighted_tardiness", TOTAL_TARDINESS, ("due_dates",), is_weighted=True),
    )
}


@functools.cache
def _own_objective(name: str) -> Objective:
    return Objective(name, OWN_OBJECTIVE)


def get_objective(name: str) -> Objective:
    """The objective with a name. One that is not shared is taken for a variant's own."""
    return OBJECTIVES.get(name) or _own_objective(name)
