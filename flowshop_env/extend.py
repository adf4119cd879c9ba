"""Variants and objectives of your own. docs/extending.md has examples.

Your function is compiled anew in each process, and never cached, so an edit cannot meet stale code.
"""

import functools
import inspect
import math
import pickle
import re
from collections.abc import Callable, Iterable, Mapping
from types import FunctionType, SimpleNamespace
from typing import Any

from numba import types
from numba.extending import register_jitable

from flowshop_env import envs
from flowshop_env.compiled.simd import StripType
from flowshop_env.compiled.users import check_compiles, check_runs, compiled
from flowshop_env.envs.settings import COMMON
from flowshop_env.errors import InputError, one_of, real
from flowshop_env.instances.design import Design, span
from flowshop_env.sequencing.objectives import OBJECTIVES, Objective
from flowshop_env.sequencing.shop import USERS_OBJECTIVE
from flowshop_env.sequencing.users import SIZES, between_fronts, lane_by_lane
from flowshop_env.sequencing.variant import VARIANTS, Origin, Variant
from flowshop_env.usercode.identity import identity_of
from flowshop_env.usercode.packing import pack

__all__ = ["maximum", "minimum", "register_objective", "register_variant", "where"]

_BUILT_IN_OBJECTIVES = ("makespan", "flow_time", "total_tardiness")


@register_jitable
def maximum(one: float, other: float) -> float:
    return one if one > other else other


@register_jitable
def minimum(one: float, other: float) -> float:
    return one if one < other else other


@register_jitable
def where(condition: bool, chosen: float, otherwise: float) -> float:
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
    _check_name("variant", name, append, name in VARIANTS and not VARIANTS[name].origin)
    defaults = {option: real(option, value, -math.inf) for option, value in (options or {}).items()}
    ranges = {column: span(column, ends, 0, 10**12) for column, ends in (job_data or {}).items()}
    for taken in defaults.keys() & {*COMMON, *Design.__annotations__, *ranges, "variant", "render_mode", "seed"}:
        raise InputError(f"{taken!r} is a keyword already; give the option another name.")
    parameters = list(inspect.signature(append).parameters)
    if len(parameters) < 4 or sorted(parameters[4:]) != sorted([*defaults, *ranges]):
        wanted = ", ".join(["shop", "before", "after", "job", *defaults, *ranges])
        raise InputError(f"{append.__name__} must take ({wanted}), not ({', '.join(parameters)}).")
    _variant(name, pack(append), append.__code__.co_filename, tuple(defaults.items()), tuple(ranges.items()), summary)


def register_objective(name: str, fold: Callable[..., float], *, needs: Iterable[str] = ()) -> None:
    """Add an objective to minimise. Registering a name again replaces it.

    Args:
        fold: `(total, completion, due_date, weight)` gives the total after one more job, starting from 0.
        needs: `"due_dates"` and `"weights"`, if an instance must have them. Otherwise a due date is 0, and a missing
            weight 1.
    """
    _check_name("objective", name, fold, any(name in variant.objectives for variant in VARIANTS.values()))
    fields = [one_of("need", one, ("due_dates", "weights")) for one in ([needs] if isinstance(needs, str) else needs)]
    _objective(name, pack(fold), fold.__code__.co_filename, tuple(fields))


def _check_name(kind: str, name: str, function: Any, is_built_in: bool) -> None:
    if not isinstance(name, str) or not re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", name):
        raise InputError(f"A {kind}'s name must be lower-case words joined by _, not {name!r}.")
    if is_built_in:
        raise InputError(f"{name!r} is a built-in {kind}; choose another name.")
    if not isinstance(function, FunctionType):
        raise InputError(f"A {kind} needs a plain Python function, not {type(function).__name__}.")


def _variant(name: str, *definition: Any) -> Variant:
    """Also what unpickling calls, so a worker process registers a variant as it meets one."""
    variant = _built_variant(name, *definition)
    for other in VARIANTS.values():
        if other.env_id == variant.env_id and other.name != name:
            raise InputError(f"{name!r} would share the id {variant.env_id} with {other.name!r}; choose another name.")
    envs.register(variant)
    return variant


def _objective(name: str, *definition: Any) -> Objective:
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
    check_runs(function, 0.0, 3.0, 2.0, 1.0)
    fold = compiled(function)
    check_compiles(function, fold, (types.float64,) * 4)
    origin = Origin(function, identity_of(function), (_objective, (name, packed, path, needs)))
    return Objective(name, USERS_OBJECTIVE, needs, fold, origin, is_weighted=True)


@functools.cache
def _built_variant(name: str, packed: bytes, path: str, options: Any, job_data: Any, summary: str) -> Variant:
    function, defaults, ranges = _unpacked(packed, path), dict(options), dict(job_data)
    named = list(inspect.signature(function).parameters)[4:]
    trial = defaults | {column: float(high) for column, (_, high) in ranges.items()}
    check_runs(function, SimpleNamespace(n_jobs=2, n_machines=40), [1.0] * 40, [1.0] * 40, [2.0] * 40, **trial)
    recurrence = compiled(function)
    strip = StripType(types.float64)
    check_compiles(function, recurrence, (SIZES, strip, strip, strip, *[types.float64] * len(named)))
    return Variant(
        name=name,
        summary=summary,
        objectives=_BUILT_IN_OBJECTIVES,
        append=lane_by_lane(recurrence, named, list(defaults), list(ranges)),
        needs=("job_data",) * bool(ranges),
        extra_state=lambda jobs, machines, objective: machines + 1,
        extra_job=lambda machines: len(ranges),
        options=defaults,
        encode=lambda **chosen: [real(option, chosen[option], -math.inf) for option in defaults],
        timetable=between_fronts,
        job_data=ranges,
        origin=Origin(function, identity_of(function), (_variant, (name, packed, path, options, job_data, summary))),
    )
