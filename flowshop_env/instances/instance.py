"""An instance: the data of a shop, checked once and then read-only."""

import datetime
import functools
import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowshop_env.errors import InputError, one_of
from flowshop_env.files import PathLike, write_atomically
from flowshop_env.instances.checks import (
    as_array,
    checked_buffers,
    checked_downtime,
    checked_eligible,
    checked_families,
    checked_family_setups,
    checked_job_data,
    checked_names,
    checked_shaped,
    checked_stages,
    checked_times,
)
from flowshop_env.instances.clock import UNITS, Clock
from flowshop_env.instances.downtime import fitted_shifts, listed_downtime
from flowshop_env.instances.limits import MAX_TIME, check_size
from flowshop_env.instances.options import notice
from flowshop_env.instances.shifts import ShiftPattern, checked_shifts
from flowshop_env.instances.tables.frames import frame_arguments, is_frame


def digest(*arrays: ArrayLike | None) -> str:
    """Return 16 hexadecimal digits that identify some arrays' shapes and values, the same on every platform."""
    hashed = hashlib.sha256()
    for data in arrays:
        array = np.ascontiguousarray([] if data is None else data, "<f8")
        hashed.update(repr(array.shape).encode())
        hashed.update(array.data)
    return hashed.hexdigest()[:16]


#: The fields of version 1 of the stored form.
FIRST_FIELDS = ("processing", "setups", "due_dates", "stages", "name", "job_names", "machine_names")
#: The fields that only a plant reads. Shifts count as `downtime`, which lists their pauses.
PLANT_FIELDS = (
    "eligible",
    "release_dates",
    "weights",
    "families",
    "family_setups",
    "initial_setups",
    "buffers",
    "downtime",
)
#: The newest version of the stored form.
VERSION = 3
#: How a buffer without a limit enters a fingerprint.
_UNLIMITED = -1


class Instance:
    """The data of a shop: its jobs, its machines and their times. It cannot be changed once it is made.

    Jobs and machines are numbered from 0. Two instances are equal when all their fields other than `name` are. Shifts
    count by the rows that they add to `downtime`.

    Args:
        processing: `[job, machine]` times, as lists, an array or a DataFrame. A DataFrame is read
            like a table file, so it may also have columns of names and due dates. Another argument
            takes the place of such a column, with a notice if their numbers differ.
        setups: `[machine, before, after]` times between consecutive jobs.
        due_dates: one per job. That of a job which is overdue at time 0 is negative.
        stages: for a hybrid shop, the number of machines in each stage.
        eligible: `[job, machine]`. A job with no eligible machine in a stage skips that stage.
        release_dates, weights, families: one per job. Families are numbered from 0.
        family_setups: `[machine, family before, family after]`, instead of `setups`.
        initial_setups: `[machine, job]`, before a machine's first job.
        buffers: the places in each gap between stages, or None for no limit. 0 is blocking.
        downtime: rows of (machine, start, end). The attribute `one_off_downtime` keeps them, and the attribute
            `downtime` also lists the first pauses between shifts.
        shifts: rows of (machine, start, end) in which machines work, within the week after time 0. They repeat without
            end, and a machine without any always works. For another period, pass `{"rows": rows, "period": period}`.
        job_data: columns of a number per job, by name, for a variant of your own.
        name, job_names, machine_names: labels for charts, tables and exports.
        start, time_unit: the moment of time 0, and "seconds", "minutes", "hours" or "days". Outputs then show dates.

    Raises:
        InputError: if an argument has the wrong shape or a bad value, or if the instance is past the size limits.
    """

    processing: NDArray[Any]  # (jobs, machines)
    setups: NDArray[Any] | None  # (machines, jobs, jobs)
    due_dates: NDArray[Any] | None  # (jobs,)
    stages: tuple[int, ...] | None
    eligible: NDArray[Any] | None  # (jobs, machines)
    release_dates: NDArray[Any] | None  # (jobs,)
    weights: NDArray[Any] | None  # (jobs,)
    families: NDArray[Any] | None  # (jobs,)
    family_setups: NDArray[Any] | None  # (machines, families, families)
    initial_setups: NDArray[Any] | None  # (machines, jobs)
    buffers: tuple[int | None, ...] | None
    one_off_downtime: NDArray[Any] | None  # (rows, 3)
    shifts: ShiftPattern | None
    job_data: dict[str, Any] | None
    start: str | None
    time_unit: str | None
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
        eligible: ArrayLike | None = None,
        release_dates: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        families: ArrayLike | None = None,
        family_setups: ArrayLike | None = None,
        initial_setups: ArrayLike | None = None,
        buffers: Sequence[int | None] | None = None,
        downtime: ArrayLike | None = None,
        job_data: Mapping[str, ArrayLike] | None = None,
        start: Any = None,
        time_unit: str | None = None,
        shifts: Any = None,
    ) -> None:
        if is_frame(processing):
            arguments = dict(locals())
            keywords = {name: arguments[name] for name in FIELDS if arguments[name] is not None}
            del keywords["processing"]
            Instance.__init__(self, **frame_arguments(processing, keywords))
            return
        array = _as_matrix(processing)
        n_jobs, n_machines = array.shape
        check_size(n_jobs, n_machines, setups is not None)
        if setups is not None and family_setups is not None:
            raise InputError("Give setups or family_setups, not both.")
        stages = checked_stages(stages, n_machines)
        n_stages = n_machines if stages is None else len(stages)
        families = checked_families(families, n_jobs)
        start = _checked_start(start, time_unit)
        time_unit = None if time_unit is None else one_of("time_unit", time_unit, UNITS)
        # Plain assignment is refused, since an instance is read-only.
        vars(self).update(
            processing=checked_times("processing", array),
            setups=checked_shaped("setups", setups, (n_machines, n_jobs, n_jobs), "machine, job before, job after"),
            due_dates=checked_shaped("due_dates", due_dates, (n_jobs,), "one per job", least=-MAX_TIME),
            stages=stages,
            eligible=checked_eligible(eligible, (n_jobs, n_machines)),
            release_dates=checked_shaped("release_dates", release_dates, (n_jobs,), "one per job"),
            weights=checked_shaped("weights", weights, (n_jobs,), "one per job"),
            families=families,
            family_setups=checked_family_setups(family_setups, families, n_machines),
            initial_setups=checked_shaped("initial_setups", initial_setups, (n_machines, n_jobs), "machine, job"),
            buffers=checked_buffers(buffers, n_stages),
            one_off_downtime=checked_downtime(downtime, n_machines),
            shifts=checked_shifts(shifts, n_machines, time_unit),
            job_data=checked_job_data(job_data, n_jobs),
            start=start,
            time_unit=time_unit,
            name=None if name is None else str(name),
            job_names=checked_names("job_names", job_names, n_jobs),
            machine_names=checked_names("machine_names", machine_names, n_machines),
        )
        if self.shifts is not None:
            vars(self).update(shifts=fitted_shifts(self))

    @property
    def n_jobs(self) -> int:
        """The number of jobs."""
        return int(self.processing.shape[0])

    @property
    def n_machines(self) -> int:
        """The number of machines, in all stages together."""
        return int(self.processing.shape[1])

    @functools.cached_property
    def downtime(self) -> NDArray[Any] | None:
        """Sorted rows of (machine, start, end): the one-off downtime, and the pauses up to `shifts.listed_until`."""
        return listed_downtime(self)

    @functools.cached_property
    def fingerprint(self) -> str:
        """A short text that identifies the instance's numbers. Names, the start and the time unit do not count."""
        return fingerprint_of(self, (*PLANT_FIELDS, "job_data"))

    def replace(self, **changes: Any) -> "Instance":
        """Return a copy with some of the constructor's arguments changed. It is checked like any new instance.

        A new `downtime` takes the place of all that the attribute lists. To keep the shifts, pass them too.
        """
        if "downtime" in changes:
            changes.setdefault("shifts", None)
        return Instance(**{**self.__getstate__(), **changes})

    def save(self, path: PathLike) -> None:
        """Write the instance to `path` as versioned JSON, which `load` reads back without loss.

        The file has the lowest version that can hold it, so that older releases read it where they can.
        """
        fields = {name: value for name, value in self.__getstate__().items() if value is not None}
        document = {"format": "flowshop-instance", "version": _lowest_version(fields), **fields}
        write_atomically(path, json.dumps(document, default=lambda array: array.tolist()) + "\n")

    def __getstate__(self) -> dict[str, Any]:
        """Return the constructor's arguments."""
        calendar = {"downtime": self.one_off_downtime, "shifts": self.shifts and self.shifts.stored()}
        return {field: calendar[field] if field in calendar else getattr(self, field) for field in FIELDS}

    def __setstate__(self, fields: dict[str, Any]) -> None:
        Instance.__init__(self, **fields)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"An instance is read-only; instance.replace({name}=...) gives a changed copy.")

    def __eq__(self, other: object) -> bool:
        compared = ("fingerprint", "job_names", "machine_names", "start", "time_unit")
        return isinstance(other, Instance) and all(getattr(self, key) == getattr(other, key) for key in compared)

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        parts = [f"{self.n_jobs} jobs", f"{self.n_machines} machines"]
        parts += [key for key in ("setups", "due_dates", "stages", *PLANT_FIELDS) if getattr(self, key) is not None]
        name = f"{self.name}: " if self.name else ""
        return f"<Instance {name}{', '.join(parts)}>"


#: The names of the constructor's arguments, in the order in which they are stored.
FIELDS = tuple(name.removeprefix("one_off_") for name in Instance.__annotations__)


def overdue_by(instance: Instance) -> float:
    """Return how far the earliest due date lies before time 0, or 0 if none does."""
    return 0.0 if instance.due_dates is None else float(-instance.due_dates.min(initial=0))


def _lowest_version(fields: Mapping[str, Any]) -> int:
    """Return the first version of the stored form that can hold the fields that an instance has."""
    if "shifts" in fields or np.min(fields.get("due_dates", 0)) < 0:
        return 3
    return 1 if fields.keys() <= set(FIRST_FIELDS) else 2


def _as_matrix(processing: ArrayLike) -> NDArray[Any]:
    """Return the processing times as an array. Raise `InputError` unless it has rows and columns."""
    array = as_array("processing", processing)
    if array.size == 0:
        raise InputError("processing is empty: an instance needs at least one job and one machine.")
    if array.ndim != 2:
        raise InputError(f"processing must have a row per job and a column per machine, not shape {array.shape}.")
    return array


def _checked_start(start: Any, time_unit: str | None) -> str | None:
    """Return the start as ISO text, or None without one. A time zone is dropped, with a notice."""
    clock = Clock.of(start, time_unit)
    if clock is None:
        return None
    if datetime.datetime.fromisoformat(str(start)).tzinfo is not None:
        notice("The time zone of start has no effect: all dates are local, and time 0 is %s.", clock.start)
    return clock.start.isoformat(" ")


def fingerprint_of(instance: Instance, later_fields: Iterable[str]) -> str:
    """Return a digest of the numbers of version 1, and of those of the `later_fields` that the instance has.

    A later field enters with its name, and only if it is given. So a new field changes no older fingerprint.
    """
    arrays: list[Any] = [instance.processing, instance.setups, instance.due_dates, instance.stages]
    for name in sorted(set(later_fields) - set(FIRST_FIELDS)):
        value = getattr(instance, name)
        if value is None:
            continue
        if name == "buffers":
            value = [_UNLIMITED if places is None else places for places in value]
        labelled = value if isinstance(value, dict) else {name: value}
        for label, array in labelled.items():
            if array is not None:
                arrays += [list(label.encode()), array]
    return digest(*arrays)


def stage_counts(instance: Instance) -> tuple[int, ...]:
    """Return each stage's number of machines. Without stages, every machine is a stage of its own."""
    return instance.stages or (1,) * instance.n_machines
