"""Checking each field of an instance, and giving it its one stored form."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowshop_env.errors import InputError, whole
from flowshop_env.instances.limits import MAX_TIME, check_size


def as_array(what: str, data: ArrayLike) -> NDArray[Any]:
    try:
        return np.asarray(data)
    except ValueError:
        raise InputError(f"{what} is ragged: its rows must all have the same length.") from None


def checked_times(what: str, array: NDArray[Any]) -> NDArray[Any]:
    """A read-only copy: int64 if every value is whole, else float64."""
    if array.dtype.kind == "O" and not any(isinstance(value, str | bytes) for value in array.flat):
        try:
            array = array.astype(np.float64)
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{what} must hold only numbers, at most {MAX_TIME:g}.") from None
    if array.dtype.kind not in "iuf":
        raise InputError(f"{what} must hold only numbers, not text or other values.")
    if array.dtype.kind == "f":
        array = array.astype(np.float64)
    for wrong, cause in ((np.isnan(array), "missing (NaN)"), (array < 0, "negative"), (array > MAX_TIME, "too large")):
        if wrong.any():
            index = [int(axis) for axis in np.argwhere(wrong)[0]]
            raise InputError(f"{what}{index} is {cause}: {array[tuple(index)]}. Times run from 0 to {MAX_TIME:g}.")
    is_whole = array.dtype.kind != "f" or bool((array == np.floor(array)).all())
    times: NDArray[Any] = np.array(array, np.int64 if is_whole else np.float64, order="C")
    if not is_whole:
        times += 0.0  # turns −0.0 into 0.0, so that equal data has equal bytes
    times.flags.writeable = False
    return times


def checked_shaped(what: str, data: ArrayLike | None, shape: tuple[int, ...], axes: str) -> NDArray[Any] | None:
    if data is None:
        return None
    array = as_array(what, data)
    if array.shape != shape:
        raise InputError(f"{what} must have shape {shape} ({axes}), not {array.shape}.")
    return checked_times(what, array)


def checked_stages(stages: ArrayLike | None, n_machines: int) -> tuple[int, ...] | None:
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
    if names is None:
        return None
    texts = tuple(map(str, names)) if isinstance(names, Iterable) and not isinstance(names, str) else ()
    if len(texts) != count:
        raise InputError(f"{what} must be a list of {count} names.")
    name, times = Counter(texts).most_common(1)[0]
    if times > 1:
        raise InputError(f"{what} must differ, but {name!r} appears {times} times.")
    return texts


def checked_eligible(eligible: ArrayLike | None, shape: tuple[int, int]) -> NDArray[Any] | None:
    if eligible is None:
        return None
    array = as_array("eligible", eligible)
    if array.shape != shape:
        raise InputError(f"eligible must have shape {shape} (job, machine), not {array.shape}.")
    if array.dtype.kind not in "biuf" or not np.isin(array, (0, 1)).all():
        raise InputError("eligible must hold only True and False.")
    for job in np.flatnonzero(~array.any(axis=1)):
        raise InputError(f"Job {job} has no eligible machine at any stage; give it one, or leave the job out.")
    allowed = np.array(array, bool, order="C")
    allowed.flags.writeable = False
    return allowed


def checked_families(families: ArrayLike | None, n_jobs: int) -> NDArray[Any] | None:
    numbers = checked_shaped("families", families, (n_jobs,), "one per job")
    if numbers is not None and numbers.dtype.kind != "i":
        raise InputError("families must be whole numbers, counted from 0.")
    return numbers


def checked_family_setups(table: ArrayLike | None, families: Any, n_machines: int) -> NDArray[Any] | None:
    if table is None:
        return None
    if families is None:
        raise InputError("family_setups needs families: a number for each job, counted from 0.")
    array = as_array("family_setups", table)
    count = max(int(families.max()) + 1, array.shape[-1] if array.ndim else 0)
    check_size(count, n_machines, setups=True)
    return checked_shaped("family_setups", array, (n_machines, count, count), "machine, family before, family after")


def checked_buffers(buffers: Any, n_stages: int) -> tuple[int | None, ...] | None:
    if buffers is None:
        return None
    if not isinstance(buffers, Sequence | np.ndarray) or len(buffers) != n_stages - 1:
        raise InputError(f"buffers must list the places in each of the {n_stages - 1} gaps between stages.")

    def places(count: Any) -> int | None:
        is_whole = isinstance(count, float) and count.is_integer()
        return whole("A buffer's number of places", int(count) if is_whole else count, 0)

    return tuple(None if count is None or count == math.inf else places(count) for count in buffers)


def checked_downtime(downtime: ArrayLike | None, n_machines: int) -> NDArray[Any] | None:
    """Sorted by machine and start. No rows at all is no downtime."""
    array = as_array("downtime", [] if downtime is None else downtime)
    if array.size == 0:
        return None
    if array.ndim != 2 or array.shape[1] != 3:
        raise InputError(f"downtime must be rows of (machine, start, end), not shape {array.shape}.")
    rows = checked_times("downtime", array)
    machines, starts, ends = rows.T
    for row in np.flatnonzero((machines % 1 != 0) | (machines >= n_machines)):
        raise InputError(f"downtime[{row}] names machine {machines[row]:g}; the machines are 0 to {n_machines - 1}.")
    for row in np.flatnonzero(ends <= starts):
        raise InputError(f"downtime[{row}] must end after it starts, but runs from {starts[row]:g} to {ends[row]:g}.")
    rows = rows[np.lexsort((starts, machines))]
    for row in np.flatnonzero((rows[1:, 0] == rows[:-1, 0]) & (rows[1:, 1] < rows[:-1, 2])):
        (machine, start, end), (_, later, last) = rows[row : row + 2]
        raise InputError(
            f"The downtime of machine {machine:g} overlaps: {start:g} to {end:g}, and {later:g} to {last:g}. Join them."
        )
    rows.flags.writeable = False
    return rows


def checked_job_data(table: Any, n_jobs: int) -> dict[str, Any] | None:
    if table is not None and not isinstance(table, Mapping):
        raise InputError("job_data must map each column's name to a number per job.")
    columns = sorted((str(name), values) for name, values in (table or {}).items())
    return {
        name: checked_shaped(f"job_data[{name!r}]", values, (n_jobs,), "one per job") for name, values in columns
    } or None
