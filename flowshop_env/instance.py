"""An instance: the data of a shop, checked once and then read-only."""

import functools
import hashlib
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowshop_env.errors import InputError
from flowshop_env.files import PathLike

MAX_JOBS = 10_000
MAX_MACHINES = 500
MAX_SETUPS = 10**8
MAX_TIME = 1e15


def check_size(n_jobs: int, n_machines: int, setups: bool = False) -> None:
    """Refuse a size past the limits. Readers call this before they allocate."""
    if n_jobs > MAX_JOBS:
        raise InputError(f"{n_jobs:,} jobs is past the limit of {MAX_JOBS:,}.")
    if n_machines > MAX_MACHINES:
        raise InputError(f"{n_machines:,} machines is past the limit of {MAX_MACHINES:,}.")
    if setups and n_machines * n_jobs**2 > MAX_SETUPS:
        raise InputError(f"{n_machines * n_jobs**2:,} setup values is past the limit of {MAX_SETUPS:,}.")


def _as_array(what: str, data: ArrayLike) -> NDArray[Any]:
    try:
        return np.asarray(data)
    except ValueError:
        raise InputError(f"{what} is ragged: its rows must all have the same length.") from None


def _times(what: str, array: NDArray[Any]) -> NDArray[Any]:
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


def _shaped(what: str, data: ArrayLike | None, shape: tuple[int, ...], axes: str) -> NDArray[Any] | None:
    if data is None:
        return None
    array = _as_array(what, data)
    if array.shape != shape:
        raise InputError(f"{what} must have shape {shape} ({axes}), not {array.shape}.")
    return _times(what, array)


def _stages(stages: ArrayLike | None, n_machines: int) -> tuple[int, ...] | None:
    if stages is None:
        return None
    counts = _times("stages", _as_array("stages", stages))
    if counts.ndim != 1 or counts.dtype.kind != "i" or (counts < 1).any() or counts.sum() != n_machines:
        raise InputError(
            f"stages must count each stage's machines, at least 1 each and {n_machines} in all "
            f"(processing has a column per machine), not {counts.tolist()}."
        )
    return tuple(counts.tolist())


def _names(what: str, names: Sequence[Any] | None, count: int) -> tuple[str, ...] | None:
    if names is None:
        return None
    texts = tuple(map(str, names)) if isinstance(names, Iterable) and not isinstance(names, str) else ()
    if len(texts) != count:
        raise InputError(f"{what} must be a list of {count} names.")
    name, times = Counter(texts).most_common(1)[0]
    if times > 1:
        raise InputError(f"{what} must differ, but {name!r} appears {times} times.")
    return texts


def digest(*arrays: ArrayLike | None) -> str:
    """A digest of arrays' shapes and values, the same on every platform."""
    hashed = hashlib.sha256()
    for data in arrays:
        array = np.ascontiguousarray([] if data is None else data, "<f8")
        hashed.update(repr(array.shape).encode())
        hashed.update(array.data)
    return hashed.hexdigest()[:16]


class Instance:
    """Jobs and machines are numbered from 0. Two instances are equal when their data and labels are.

    Args:
        processing: `[job, machine]` times, as lists, an array or a DataFrame. A DataFrame is read
            like a table file, so it may also have columns of names and due dates.
        setups: `[machine, before, after]` times between consecutive jobs.
        due_dates: one per job.
        stages: for a hybrid shop, the number of machines in each stage.
        name, job_names, machine_names: labels for charts, tables and exports.
    """

    processing: NDArray[Any]  # (jobs, machines)
    setups: NDArray[Any] | None  # (machines, jobs, jobs)
    due_dates: NDArray[Any] | None  # (jobs,)
    stages: tuple[int, ...] | None
    name: str | None
    job_names: tuple[str, ...] | None
    machine_names: tuple[str, ...] | None

    def __init__(
        self,
        processing: ArrayLike,
        setups: ArrayLike | None = None,
        due_dates: ArrayLike | None = None,
        stages: ArrayLike | None = None,
        *,
        name: str | None = None,
        job_names: Sequence[Any] | None = None,
        machine_names: Sequence[Any] | None = None,
    ) -> None:
        if hasattr(processing, "columns") and hasattr(processing, "index"):
            from flowshop_env.formats.tables import read_frame

            table = read_frame(processing)
            processing = table.processing
            due_dates = table.due_dates if due_dates is None else due_dates
            stages = table.stages if stages is None else stages
            job_names = table.job_names if job_names is None else job_names
            machine_names = table.machine_names if machine_names is None else machine_names
        array = _as_array("processing", processing)
        if array.size == 0:
            raise InputError("processing is empty: an instance needs at least one job and one machine.")
        if array.ndim != 2:
            raise InputError(f"processing must have a row per job and a column per machine, not shape {array.shape}.")
        n_jobs, n_machines = array.shape
        check_size(n_jobs, n_machines, setups is not None)
        vars(self).update(
            processing=_times("processing", array),
            setups=_shaped("setups", setups, (n_machines, n_jobs, n_jobs), "machine, job before, job after"),
            due_dates=_shaped("due_dates", due_dates, (n_jobs,), "one per job"),
            stages=_stages(stages, n_machines),
            name=None if name is None else str(name),
            job_names=_names("job_names", job_names, n_jobs),
            machine_names=_names("machine_names", machine_names, n_machines),
        )

    @property
    def n_jobs(self) -> int:
        return int(self.processing.shape[0])

    @property
    def n_machines(self) -> int:
        return int(self.processing.shape[1])

    @functools.cached_property
    def fingerprint(self) -> str:
        """A digest of the numbers; names do not count."""
        return digest(self.processing, self.setups, self.due_dates, self.stages)

    def replace(self, **changes: Any) -> "Instance":
        """A copy with some of the constructor's arguments changed."""
        return Instance(**{**self.__getstate__(), **changes})

    def save(self, path: PathLike) -> None:
        """Write the instance as versioned JSON, which `load` reads back without loss."""
        from flowshop_env.formats.native import write_instance

        write_instance(self, path)

    def __getstate__(self) -> dict[str, Any]:
        return {field: getattr(self, field) for field in Instance.__annotations__}

    def __setstate__(self, fields: dict[str, Any]) -> None:
        Instance.__init__(self, **fields)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"An instance is read-only; instance.replace({name}=...) gives a changed copy.")

    def __eq__(self, other: object) -> bool:
        labels = ("fingerprint", "job_names", "machine_names")
        return isinstance(other, Instance) and all(getattr(self, key) == getattr(other, key) for key in labels)

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        extras = "".join(f", {key}" for key in ("setups", "due_dates", "stages") if getattr(self, key) is not None)
        name = f"{self.name}: " if self.name else ""
        return f"<Instance {name}{self.n_jobs} jobs, {self.n_machines} machines{extras}>"
