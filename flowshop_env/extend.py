"""Variants and objectives of your own. docs/extending.md has examples.

Your function is compiled anew in each process, and never cached, so an edit cannot meet stale code.
"""

import functools
import inspect
import math
import pickle
import re
from collections.abc import Callable, Iterable, Mapping
from types import FunctionType
from typing import Any

from numba.extending import register_jitable

from flowshop_env import envs
from flowshop_env.compiled.twins import CHECKED_OPTIONS
from flowshop_env.compiled.users import StandIn, UserFunction
from flowshop_env.envs.settings import COMMON
from flowshop_env.errors import InputError, one_of, real
from flowshop_env.instances.design import Design, span
from flowshop_env.models.objectives import OBJECTIVES, USERS_OBJECTIVE, Objective, Origin
from flowshop_env.models.variant import VARIANTS
from flowshop_env.sequencing.users import append_of, between_fronts, fold_of, recurrence_for_validation
from flowshop_env.sequencing.variant import SequenceVariant
from flowshop_env.usercode.identity import identity_of
from flowshop_env.usercode.packing import pack

__all__ = ["maximum", "minimum", "register_objective", "register_variant", "where"]

_BUILT_IN_OBJECTIVES = ("makespan", "flow_time", "total_tardiness")


@register_jitable(**CHECKED_OPTIONS)
def maximum(one: float, other: float) -> float:
    """The larger of two numbers."""
    return one if one > other else other


@register_jitable(**CHECKED_OPTIONS)
def minimum(one: float, other: float) -> float:
    """The smaller of two numbers."""
    return one if one < other else other


@register_jitable
def where(condition: bool, chosen: float, otherwise: float) -> float:
    """`chosen` if the condition holds, and else `otherwise`."""
    return chosen if condition else otherwise


def register_variant(
    name: str,
    append: Callable[..., float],
    *,
    options: Mapping[str, float] | None = None,
    job_data: Mapping[str, tuple[int, int]] | None = None,
    summary: str = "a variant of your own",
) -> None:
    """Add a shop in which all machines take the jobs in one order, and the environment `FlowShop/Name-v0`.

    Registering a name again replaces it.

    Args:
        append: `(shop, before, after, job)`. `before[machine]` is when each machine is free, and `job[machine]` the
            next job's time. It writes the new free times to `after`, and returns the job's completion. Options and
            columns of job data reach it as further parameters, by name.
        options: numbers, with their defaults. `make_problem` and `gym.make` take them as keywords.
        job_data: the columns that it reads from `Instance(job_data=...)`, each with the (low, high) range of whole
            numbers that generated instances draw from.
    """
    is_built_in = name in VARIANTS and not VARIANTS[name].origin
    _check_name("variant", name, append, is_built_in)
    defaults = {option: real(option, value, -math.inf) for option, value in (options or {}).items()}
    ranges = {column: span(column, ends, 0, 10**12) for column, ends in (job_data or {}).items()}
    _check_option_names(defaults, ranges)
    _check_parameters(append, [*defaults, *ranges])
    _variant(name, pack(append), append.__code__.co_filename, tuple(defaults.items()), tuple(ranges.items()), summary)


def register_objective(name: str, fold: Callable[..., float], *, needs: Iterable[str] = ()) -> None:
    """Add an objective to minimise. Registering a name again replaces it.

    Args:
        fold: `(total, completion, due_date, weight)` gives the total after one more job, starting from 0.
        needs: `"due_dates"` and `"weights"`, if an instance must have them. Otherwise a due date is 0, and a missing
            weight 1.
    """
    is_built_in = any(name in variant.objectives for variant in VARIANTS.values())
    _check_name("objective", name, fold, is_built_in)
    if isinstance(needs, str):
        needs = [needs]
    fields = tuple(one_of("need", need, ("due_dates", "weights")) for need in needs)
    _objective(name, pack(fold), fold.__code__.co_filename, fields)


def _check_option_names(options: Iterable[str], columns: Iterable[str]) -> None:
    keywords = {*COMMON, *Design.__annotations__, *columns, "variant", "render_mode", "seed"}
    for option in options:
        if option in keywords:
            raise InputError(f"{option!r} is a keyword already; give the option another name.")


def _check_parameters(append: Callable[..., float], further: list[str]) -> None:
    """A recurrence takes four parameters by position, and then the further ones in any order."""
    parameters = list(inspect.signature(append).parameters)
    if len(parameters) < 4 or sorted(parameters[4:]) != sorted(further):
        wanted = ", ".join(["shop", "before", "after", "job", *further])
        raise InputError(f"{append.__name__} must take ({wanted}), not ({', '.join(parameters)}).")


def _check_name(kind: str, name: str, function: Any, is_built_in: bool) -> None:
    if not isinstance(name, str) or not re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", name):
        raise InputError(f"A {kind}'s name must be lower-case words joined by _, not {name!r}.")
    if is_built_in:
        raise InputError(f"{name!r} is a built-in {kind}; choose another name.")
    if not isinstance(function, FunctionType):
        raise InputError(f"A {kind} needs a plain Python function, not {type(function).__name__}.")


def _variant(name: str, *definition: Any) -> SequenceVariant:
    """Register a variant. Stored pickles call this by name, so a worker process registers a variant as it meets one."""
    variant = _built_variant(name, *definition)
    for other in VARIANTS.values():
        if other.env_id == variant.env_id and other.name != name:
            raise InputError(f"{name!r} would share the id {variant.env_id} with {other.name!r}; choose another name.")
    envs.register(variant)
    return variant


def _objective(name: str, *definition: Any) -> Objective:
    """Register an objective. Stored pickles call this by name too."""
    OBJECTIVES[name] = _built_objective(name, *definition)
    return OBJECTIVES[name]


def _unpacked(packed: bytes, path: str) -> Any:
    """A copy of the function as it was when it was registered. A pickle forgets its file, which errors point at."""
    function = pickle.loads(packed)
    function.__code__ = function.__code__.replace(co_filename=path)
    return function


@functools.cache
def _built_objective(name: str, packed: bytes, path: str, needs: tuple[str, ...]) -> Objective:
    function = _unpacked(packed, path)
    objective = UserFunction(function)
    fold = fold_of(objective)
    recipe = (_objective, (name, packed, path, needs))
    origin = Origin(StandIn(function, objective.for_validation), identity_of(function), recipe)
    return Objective(name, USERS_OBJECTIVE, needs, fold, origin, is_weighted=True)


@functools.cache
def _built_variant(name: str, packed: bytes, path: str, options: Any, job_data: Any, summary: str) -> SequenceVariant:
    function = _unpacked(packed, path)
    recurrence = UserFunction(function)
    defaults = dict(options)
    ranges = dict(job_data)
    recipe = (_variant, (name, packed, path, options, job_data, summary))
    return SequenceVariant(
        name=name,
        summary=summary,
        objectives=_BUILT_IN_OBJECTIVES,
        append=append_of(recurrence, defaults, ranges),
        needs=("job_data",) if ranges else (),
        extra_state=lambda jobs, machines, objective: machines + 1,  # see `append_of`
        extra_job=lambda machines: len(ranges),
        options=defaults,
        encode=lambda **chosen: [real(option, chosen[option], -math.inf) for option in defaults],
        timetable=between_fronts,
        job_data=ranges,
        origin=Origin(StandIn(function, recurrence_for_validation(recurrence)), identity_of(function), recipe),
    )
