"""Checking each field of an instance, and giving it its one stored form.

Each function returns that form, or None for a field that was not given. For bad data it raises an `InputError` that
names the field, which some functions are told as `what`.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowshop_env.errors import InputError, whole
from flowshop_env.instances.limits import MAX_TIME, check_size


def as_array(what: str, data: ArrayLike) -> NDArray[Any]:
    """Return data as an array. Its rows must all have one length."""
    try:
        return np.asarray(data)
    except ValueError:
        raise InputError(f"{what} is ragged: its rows must all have the same length.") from None


def checked_times(what: str, array: NDArray[Any], least: float = 0) -> NDArray[Any]:
    """Return a read-only copy of numbers from `least` to `MAX_TIME`: int64 if all are whole, and otherwise float64."""
    array = _as_numbers(what, array)
    is_in_range = array.size == 0 or (array.min() >= least and array.max() <= MAX_TIME)  # false with a NaN too
    if not is_in_range:
        _refuse_any(what, array, np.isnan(array), "missing (NaN)", least)
        _refuse_any(what, array, array < least, "negative" if least == 0 else "too far below 0", least)
        _refuse_any(what, array, array > MAX_TIME, "too large", least)
    is_whole = array.dtype.kind != "f" or bool((array == np.floor(array)).all())
    times: NDArray[Any] = np.array(array, np.int64 if is_whole else np.float64, order="C")
    if not is_whole:
        times += 0.0  # turns −0.0 into 0.0, so that equal data has equal bytes
    times.flags.writeable = False
    return times


def _as_numbers(what: str, array: NDArray[Any]) -> NDArray[Any]:
    """Return an array of integers as it is, and one of other numbers as float64. None becomes NaN."""
    if array.dtype.kind in "iu":
        return array
    may_hold_numbers = array.dtype.kind == "O" and not any(isinstance(value, str | bytes) for value in array.flat)
    if array.dtype.kind != "f" and not may_hold_numbers:
        raise InputError(f"{what} must hold only numbers, not text or other values.")
    try:
        return array.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must hold only numbers, at most {MAX_TIME:g}.") from None


def _refuse_any(what: str, array: NDArray[Any], is_wrong: NDArray[Any], cause: str, least: float) -> None:
    """Raise an `InputError` that names the first wrong value, if there is one."""
    if is_wrong.any():
        index = np.argwhere(is_wrong)[0].tolist()
        raise InputError(f"{what}{index} is {cause}: {array[tuple(index)]}. Times run from {least:g} to {MAX_TIME:g}.")


def checked_shaped(
    what: str, data: ArrayLike | None, shape: tuple[int, ...], axes: str, least: float = 0
) -> NDArray[Any] | None:
    """Return `checked_times` of data that must have this shape. `axes` explains the shape in a message."""
    if data is None:
        return None
    array = as_array(what, data)
    if array.shape != shape:
        raise InputError(f"{what} must have shape {shape} ({axes}), not {array.shape}.")
    return checked_times(what, array, least)


def checked_stages(stages: ArrayLike | None, n_machines: int) -> tuple[int, ...] | None:
    """Return the number of machines in each stage. They must add up to `n_machines`."""
    if stages is None:
        return None
    counts = checked_times("stages", as_array("stages", stages))
    if counts.ndim != 1 or counts.dtype.kind != "i" or (counts < 1).any() or counts.sum() != n_machines:
        raise InputError(
            f"stages must count each stage's machines, at least 1 each and {n_machines} in all "
            f"(processing has a column per machine), not {counts.tolist()}."
        )
    return tuple(counts.tolist())


def checked_names(what: str, names: Sequence[Any] | None, count: int) -> tuple[str, ...] | None:
    """Return `count` different names as text."""
    if names is None:
        return None
    is_list = isinstance(names, Iterable) and not isinstance(names, str)
    texts = tuple(map(str, names)) if is_list else ()
    if len(texts) != count:
        raise InputError(f"{what} must be a list of {count} names.")
    name, occurrences = Counter(texts).most_common(1)[0]
    if occurrences > 1:
        raise InputError(f"{what} must differ, but {name!r} appears {occurrences} times.")
    return texts


def checked_eligible(eligible: ArrayLike | None, shape: tuple[int, int]) -> NDArray[Any] | None:
    """Return a read-only (jobs, machines) array of booleans, in which every job has some machine."""
    if eligible is None:
        return None
    array = as_array("eligible", eligible)
    if array.shape != shape:
        raise InputError(f"eligible must have shape {shape} (job, machine), not {array.shape}.")
    if array.dtype.kind not in "biuf" or not np.isin(array, (0, 1)).all():
        raise InputError("eligible must hold only True and False.")
    has_machine = array.any(axis=1)
    if not has_machine.all():
        job = np.flatnonzero(~has_machine)[0]
        raise InputError(f"Job {job} has no eligible machine at any stage; give it one, or leave the job out.")
    allowed = np.array(array, bool, order="C")
    allowed.flags.writeable = False
    return allowed


def checked_families(families: ArrayLike | None, n_jobs: int) -> NDArray[Any] | None:
    """Return a whole number per job."""
    numbers = checked_shaped("families", families, (n_jobs,), "one per job")
    if numbers is not None and numbers.dtype.kind != "i":
        raise InputError("families must be whole numbers, counted from 0.")
    return numbers


def checked_family_setups(table: ArrayLike | None, families: Any, n_machines: int) -> NDArray[Any] | None:
    """Return (machine, family before, family after) times. They cover all the jobs' `families`, and may cover more."""
    if table is None:
        return None
    if families is None:
        raise InputError("family_setups needs families: a number for each job, counted from 0.")
    array = as_array("family_setups", table)
    count = int(families.max()) + 1
    if array.ndim > 0:
        count = max(count, array.shape[-1])
    check_size(count, n_machines, setups=True)
    return checked_shaped("family_setups", array, (n_machines, count, count), "machine, family before, family after")


def checked_buffers(buffers: Any, n_stages: int) -> tuple[int | None, ...] | None:
    """Return the places in each gap between stages, with None for no limit."""
    if buffers is None:
        return None
    if not isinstance(buffers, Sequence | np.ndarray) or len(buffers) != n_stages - 1:
        raise InputError(f"buffers must list the places in each of the {n_stages - 1} gaps between stages.")
    return tuple(_checked_places(count) for count in buffers)


def _checked_places(count: Any) -> int | None:
    """Return one buffer's size as an int, or None if it is None or infinite."""
    if count is None or count == math.inf:
        return None
    if isinstance(count, float) and count.is_integer():
        count = int(count)
    return whole("A buffer's number of places", count, 0)


def checked_spans(what: str, spans: ArrayLike | None, n_machines: int) -> NDArray[Any] | None:
    """Return rows of (machine, start, end), sorted by machine and start. No rows give None."""
    array = as_array(what, [] if spans is None else spans)
    if array.size == 0:
        return None
    if array.ndim != 2 or array.shape[1] != 3:
        raise InputError(f"{what} must be rows of (machine, start, end), not shape {array.shape}.")
    rows = checked_times(what, array)
    machines, starts, ends = rows.T
    is_unknown = (machines % 1 != 0) | (machines >= n_machines)
    if is_unknown.any():
        row = np.flatnonzero(is_unknown)[0]
        raise InputError(f"{what}[{row}] names machine {machines[row]:g}; the machines are 0 to {n_machines - 1}.")
    if (ends <= starts).any():
        row = np.flatnonzero(ends <= starts)[0]
        raise InputError(f"{what}[{row}] must end after it starts, but runs from {starts[row]:g} to {ends[row]:g}.")
    rows = rows[np.lexsort((starts, machines))]
    rows.flags.writeable = False
    return rows


def checked_downtime(downtime: ArrayLike | None, n_machines: int) -> NDArray[Any] | None:
    """Return `checked_spans` that do not overlap."""
    rows = checked_spans("downtime", downtime, n_machines)
    if rows is not None:
        _refuse_overlaps(rows)
    return rows


def _refuse_overlaps(downtime: NDArray[Any]) -> None:
    """Raise `InputError` if one of the sorted rows starts before the row above it ends, on the same machine."""
    machines, starts, ends = downtime.T
    overlaps_next = (machines[1:] == machines[:-1]) & (starts[1:] < ends[:-1])
    if overlaps_next.any():
        row = np.flatnonzero(overlaps_next)[0]
        raise InputError(
            f"The downtime of machine {machines[row]:g} overlaps: {starts[row]:g} to {ends[row]:g}, "
            f"and {starts[row + 1]:g} to {ends[row + 1]:g}. Join them."
        )


def checked_job_data(table: Any, n_jobs: int) -> dict[str, Any] | None:
    """Return columns of a number per job, sorted by name. No columns give None."""
    if table is None:
        return None
    if not isinstance(table, Mapping):
        raise InputError("job_data must map each column's name to a number per job.")
    columns = {}
    for name in sorted(table, key=str):
        columns[str(name)] = checked_shaped(f"job_data[{str(name)!r}]", table[name], (n_jobs,), "one per job")
    return columns or None
