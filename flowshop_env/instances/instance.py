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
from flowshop_env.instances.limits import check_size
from flowshop_env.instances.options import notice, report_overruled
from flowshop_env.instances.tables.jobs import read_frame


def digest(*arrays: ArrayLike | None) -> str:
    """A digest of arrays' shapes and values, the same on every platform."""
    hashed = hashlib.sha256()
    for data in arrays:
        array = np.ascontiguousarray([] if data is None else data, "<f8")
        hashed.update(repr(array.shape).encode())
        hashed.update(array.data)
    return hashed.hexdigest()[:16]


#: The fields of version 1 of the stored form, and those that only a plant reads.
FIRST_FIELDS = ("processing", "setups", "due_dates", "stages", "name", "job_names", "machine_names")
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
VERSION = 2


class Instance:
    """Jobs and machines are numbered from 0. Two instances are equal when their data and labels are.

    Args:
        processing: `[job, machine]` times, as lists, an array or a DataFrame. A DataFrame is read
            like a table file, so it may also have columns of names and due dates.
        setups: `[machine, before, after]` times between consecutive jobs.
        due_dates: one per job.
        stages: for a hybrid shop, the number of machines in each stage.
        eligible: `[job, machine]`. A job with no eligible machine in a stage skips that stage.
        release_dates, weights, families: one per job. Families are numbered from 0.
        family_setups: `[machine, family before, family after]`, instead of `setups`.
        initial_setups: `[machine, job]`, before a machine's first job.
        buffers: the places in each gap between stages, or None for no limit. 0 is blocking.
        downtime: rows of (machine, start, end).
        job_data: columns of a number per job, by name, for a variant of your own.
        name, job_names, machine_names: labels for charts, tables and exports.
        start, time_unit: the moment of time 0, and "seconds", "minutes", "hours" or "days". Outputs then show dates.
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
    downtime: NDArray[Any] | None  # (rows, 3)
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
    ) -> None:
        if hasattr(processing, "columns") and hasattr(processing, "index"):
            given = {name: value for name, value in locals().items() if name in Instance.__annotations__}
            stated = {name: value for name, value in given.items() if value is not None and name != "processing"}
            Instance.__init__(self, **_with_keywords(read_frame(processing, start=start, time_unit=time_unit), stated))
            return
        array = as_array("processing", processing)
        if array.size == 0:
            raise InputError("processing is empty: an instance needs at least one job and one machine.")
        if array.ndim != 2:
            raise InputError(f"processing must have a row per job and a column per machine, not shape {array.shape}.")
        n_jobs, n_machines = array.shape
        check_size(n_jobs, n_machines, setups is not None)
        if setups is not None and family_setups is not None:
            raise InputError("Give setups or family_setups, not both.")
        stages, families = checked_stages(stages, n_machines), checked_families(families, n_jobs)
        clock = Clock.of(start, time_unit)
        if clock and datetime.datetime.fromisoformat(str(start)).tzinfo is not None:
            notice("The time zone of start has no effect: all dates are local, and time 0 is %s.", clock.start)
        vars(self).update(
            processing=checked_times("processing", array),
            setups=checked_shaped("setups", setups, (n_machines, n_jobs, n_jobs), "machine, job before, job after"),
            due_dates=checked_shaped("due_dates", due_dates, (n_jobs,), "one per job"),
            stages=stages,
            eligible=checked_eligible(eligible, (n_jobs, n_machines)),
            release_dates=checked_shaped("release_dates", release_dates, (n_jobs,), "one per job"),
            weights=checked_shaped("weights", weights, (n_jobs,), "one per job"),
            families=families,
            family_setups=checked_family_setups(family_setups, families, n_machines),
            initial_setups=checked_shaped("initial_setups", initial_setups, (n_machines, n_jobs), "machine, job"),
            buffers=checked_buffers(buffers, len(stages or range(n_machines))),
            downtime=checked_downtime(downtime, n_machines),
            job_data=checked_job_data(job_data, n_jobs),
            start=clock and clock.start.isoformat(" "),
            time_unit=None if time_unit is None else one_of("time_unit", time_unit, UNITS),
            name=None if name is None else str(name),
            job_names=checked_names("job_names", job_names, n_jobs),
            machine_names=checked_names("machine_names", machine_names, n_machines),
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
        return fingerprint_of(self, (*PLANT_FIELDS, "job_data"))

    def replace(self, **changes: Any) -> "Instance":
        """A copy with some of the constructor's arguments changed."""
        return Instance(**{**self.__getstate__(), **changes})

    def save(self, path: PathLike) -> None:
        """Write the instance as versioned JSON, which `load` reads back without loss."""
        fields = {name: value for name, value in self.__getstate__().items() if value is not None}
        version = 1 if fields.keys() <= set(FIRST_FIELDS) else VERSION
        document = {"format": "flowshop-instance", "version": version, **fields}
        write_atomically(path, json.dumps(document, default=lambda array: array.tolist()) + "\n")

    def __getstate__(self) -> dict[str, Any]:
        return {field: getattr(self, field) for field in Instance.__annotations__}

    def __setstate__(self, fields: dict[str, Any]) -> None:
        Instance.__init__(self, **fields)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"An instance is read-only; instance.replace({name}=...) gives a changed copy.")

    def __eq__(self, other: object) -> bool:
        labels = ("fingerprint", "job_names", "machine_names", "start", "time_unit")
        return isinstance(other, Instance) and all(getattr(self, key) == getattr(other, key) for key in labels)

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        extras = "".join(
            f", {key}" for key in ("setups", "due_dates", "stages", *PLANT_FIELDS) if getattr(self, key) is not None
        )
        name = f"{self.name}: " if self.name else ""
        return f"<Instance {name}{self.n_jobs} jobs, {self.n_machines} machines{extras}>"


def _with_keywords(frame_fields: dict[str, Any], keywords: dict[str, Any]) -> dict[str, Any]:
    """Join a DataFrame's fields and the keywords given with it. A keyword wins, with a notice if numbers are lost."""
    for name, value in keywords.items():
        own = frame_fields.get(name)
        is_label = name in ("job_names", "machine_names")
        if own is not None and not is_label and not np.array_equal(own, value):
            report_overruled(f"{name}=", f"the DataFrame's own {name}")
    return frame_fields | keywords


def fingerprint_of(instance: Instance, later_fields: Iterable[str]) -> str:
    """A digest of the numbers of version 1, and of those among some later fields that the instance has."""
    arrays: list[Any] = [instance.processing, instance.setups, instance.due_dates, instance.stages]
    for name in sorted(set(later_fields) - set(FIRST_FIELDS)):
        value = getattr(instance, name)
        if name == "buffers" and value is not None:
            value = [-1 if places is None else places for places in value]
        for label, array in value.items() if isinstance(value, dict) else [(name, value)]:
            arrays += [list(label.encode()), array] * (array is not None)
    return digest(*arrays)


def stage_counts(instance: Instance) -> tuple[int, ...]:
    """Each stage's number of machines."""
    return instance.stages or (1,) * instance.n_machines
