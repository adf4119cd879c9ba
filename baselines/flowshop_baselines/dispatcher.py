"""Dispatching on a real floor."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flowshop_baselines.methods import chooser_for, get_method
from flowshop_env import InputError, Instance, Problem
from flowshop_env.compiled.jit import kernel
from flowshop_env.errors import one_of, real, whole
from flowshop_env.formats.loading import as_instance
from flowshop_env.instances.labels import machine_labels
from flowshop_env.instances.limits import MAX_JOBS
from flowshop_env.plant.decisions import proceed
from flowshop_env.plant.floor import FINISHED, RUNNING, Floor, arrive, end_operation, open_floor
from flowshop_env.plant.layout import Plant, describe_jobs, eligible_times
from flowshop_env.sequencing.model import Model


class Dispatcher:
    """Tell it what happens, in order of time, and ask what a free machine should do next.

    Fed a simulated day, it makes the simulator's decisions. Tell it all that happens at one moment before you ask.

    Args:
        shop: an `Instance` with the machines: its stages, family setups, buffers and planned downtime. Its jobs are
            ignored.
        method: a rule's name, `"agent"`, an agent, or a function as for `Rule`.
        objective: an objective of the `online` variant. Weights count only where it has them.
        parameters: a rule's own.
    """

    def __init__(self, shop: Any, method: Any = "agent", objective: str | None = None, **parameters: Any) -> None:
        shop = as_instance(shop)
        if shop.setups is not None:
            raise InputError("A dispatcher cannot know setups between jobs that are yet to come; give family_setups.")
        own = {name: getattr(shop, name) for name in ("stages", "family_setups", "buffers", "downtime")}
        blank = np.zeros((MAX_JOBS, shop.n_machines))
        empty = Instance(blank, due_dates=blank[:, 0], families=blank[:, 0], initial_setups=blank.T, **own)
        problem = Problem(Model.of("online", objective or getattr(method, "objective", None)), empty)
        if isinstance(method, str) and get_method(method, problem).is_search:
            raise InputError(f"{method} needs to know how long the day is; give a dispatcher a rule or an agent.")
        self._chooser, self._shop, self._model = chooser_for(method, problem, parameters), shop, problem.core.model
        self._needs_due_dates = "due_dates" in self._model.needs or (
            isinstance(method, str) and get_method(method, problem).needs_due_dates
        )
        self._plant = problem.core.plant
        self._floor, self._pairs = Floor(self._plant), self._chooser.pairs_for(self._plant)
        _open(self._plant, self._floor)
        self._vacant = list(range(MAX_JOBS))[::-1]  # a finished job's row serves again
        self._jobs: dict[int, Any] = {}
        self._unannounced: dict[int, Any] = {}  # by machine

    def arrive(
        self,
        time: float,
        job: Any,
        processing: ArrayLike,
        *,
        due_date: float | None = None,
        weight: float = 1,
        family: int = 0,
        eligible: ArrayLike | None = None,
        initial_setups: ArrayLike | None = None,
    ) -> None:
        """A job, under any name. `processing`, `eligible` and `initial_setups` have an item per machine."""
        plant, machines = self._plant, self._shop.n_machines
        if job is None or job in self._jobs.values() or not self._vacant:
            raise InputError(
                f"A job needs a name that no job in the shop has, unlike {job!r}; at most {MAX_JOBS:,} fit."
            )
        if due_date is None and self._needs_due_dates:
            raise InputError(f"Job {job!r} needs a due_date, since the method or the objective uses one.")
        if np.shape(processing) != (machines,):
            raise InputError(f"processing must have a time for each of the {machines} machines.")
        given = Instance(
            [processing],  # type: ignore[arg-type]
            due_dates=[due_date or 0],
            weights=[weight],
            eligible=None if eligible is None else [eligible],  # type: ignore[arg-type]
            initial_setups=None if initial_setups is None else np.reshape(initial_setups, (-1, 1)),
        )
        family = whole("family", family, 0, plant.setups.shape[1] - 1) if len(plant.setups) else 0
        self._happen(time)
        place = self._vacant.pop()
        self._jobs[place], plant.has_due_dates, self._floor.ranks[place] = (
            job,
            due_date is not None,
            self._floor.arrived,
        )
        for name, rows in describe_jobs(eligible_times(given), plant.stage_starts).items():
            getattr(plant, name)[place] = rows[0]
        plant.releases[place], plant.due_dates[place], plant.families[place] = time, due_date or 0, family
        plant.weights[place] = weight if self._model.goal.is_weighted else 1
        plant.initial_setups[place] = 0 if given.initial_setups is None else given.initial_setups[:, 0]
        _arrive(plant, self._floor, place)

    def complete(self, time: float, machine: int | str) -> None:
        """The machine has ended its operation."""
        number, floor = self._machine(machine), self._floor
        if floor.states[number] != RUNNING or number in self._unannounced:
            raise InputError(f"Machine {machine!r} is running no job that next_job has given it.")
        self._happen(time)
        place = int(floor.holders[number])
        _complete(self._plant, floor, number)
        if floor.progress[place] == FINISHED:
            del self._jobs[place]
            self._vacant.append(place)

    def fail(self, time: float, machine: int | str) -> None:
        """The machine has broken down. Its operation pauses, and it gets no new one."""
        self._set_broken(time, machine, True)

    def repair(self, time: float, machine: int | str) -> None:
        self._set_broken(time, machine, False)

    def assignments(self, time: float) -> list[tuple[Any, int]]:
        """All pairs of job and machine that should begin now. They count as begun."""
        self._decide(time)
        begun, self._unannounced = [(job, machine) for machine, job in self._unannounced.items()], {}
        return begun

    def next_job(self, time: float, machine: int | str) -> Any:
        """The job that a machine should begin now, or None if it should wait. Other free machines get their jobs at the
        same moment, and hear of them when they ask."""
        number = self._machine(machine)
        self._decide(time)
        return self._unannounced.pop(number, None)

    def _decide(self, time: float) -> None:
        if time != self._floor.now:
            self._happen(time)
        plant, floor, pairs, option = self._plant, self._floor, self._pairs, -1
        while proceed(plant, floor, pairs, option):
            option = self._chooser(plant, floor, pairs)
            if option < pairs.count:
                self._unannounced[int(pairs.machines[option])] = self._jobs[int(pairs.jobs[option])]

    def _happen(self, time: float) -> None:
        if real("time", time) < self._floor.now:
            raise InputError(f"Time cannot go back, from {self._floor.now:g} to {time:g}.")
        self._floor.now, self._floor.has_passed[:] = time, 0

    def _machine(self, machine: int | str) -> int:
        labels = machine_labels(self._shop)
        return (
            labels.index(one_of("machine", machine, labels))
            if isinstance(machine, str)
            else whole("machine", machine, 0, len(labels) - 1)
        )

    def _set_broken(self, time: float, machine: int | str, is_broken: bool) -> None:
        number = self._machine(machine)
        if self._floor.is_broken[number] == is_broken:
            raise InputError(f"Machine {machine!r} is {'broken' if is_broken else 'working'} already.")
        self._happen(time)
        self._floor.is_broken[number] = is_broken


@kernel
def _open(plant: Plant, floor: Floor) -> None:
    open_floor(plant, floor)
    floor.is_live = 1


@kernel
def _arrive(plant: Plant, floor: Floor, job: int) -> None:
    arrive(plant, floor, job)


@kernel
def _complete(plant: Plant, floor: Floor, machine: int) -> None:
    end_operation(plant, floor, machine)
