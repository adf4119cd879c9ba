"""Dispatching on a real floor, where the caller reports each event.

The simulator's `Plant` holds the data and its `Floor` the state. Each job in the shop borrows a *row* of their tables.
"""

import logging
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from flowshop_baselines.dispatching.choosers import Chooser
from flowshop_baselines.methods import get_method, label_of, notice_agents_settings
from flowshop_baselines.solving.method import Request, notice_unused
from flowshop_env import InputError, Instance, Problem
from flowshop_env.compiled.jit import kernel
from flowshop_env.errors import one_of, real, whole
from flowshop_env.formats.loading import as_instance
from flowshop_env.instances.downtime import check_reach_of_jobs
from flowshop_env.instances.labels import machine_labels
from flowshop_env.instances.limits import MAX_JOBS
from flowshop_env.models.model import Model
from flowshop_env.plant.decisions import NO_OPTION, proceed
from flowshop_env.plant.events import arrive, end_operation, open_floor
from flowshop_env.plant.floor import FINISHED, RUNNING, Floor
from flowshop_env.plant.layout import Plant, describe_jobs, eligible_times

_log = logging.getLogger("flowshop_env")


class _Assignment(NamedTuple):
    """A job, by the user's name for it, that has been given to a machine."""

    job: Any
    machine: int
    takes_no_time: bool


def _with_room_for_jobs(shop: Instance) -> Instance:
    """The shop's machines, with a blank row for each job that can be in the shop at once."""
    blank = np.zeros((MAX_JOBS, shop.n_machines))
    return Instance(
        blank,
        due_dates=blank[:, 0],
        families=blank[:, 0],
        initial_setups=blank.T,
        stages=shop.stages,
        family_setups=shop.family_setups,
        buffers=shop.buffers,
        downtime=shop.one_off_downtime,
        shifts=shop.shifts,
    )


def _rule_chooser(method: Any, problem: Problem, settings: dict[str, Any]) -> Chooser:
    """A method's name or a user's rule, with its parameters, as a chooser that needs no budget."""
    name = label_of(method)
    found = get_method(method, problem.core.model)
    if found.is_search:
        raise InputError(f"{name} needs to know how long the day is; give a dispatcher a rule or an agent.")
    limits = [limit for limit in ("time_limit", "iterations") if limit in settings]
    notice_unused("A dispatcher", limits, "it decides at once")
    parameters = {keyword: value for keyword, value in settings.items() if keyword not in limits}
    chooser: Chooser = found.chooser(name, Request(problem), parameters)
    return chooser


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
        self._shop = as_instance(shop)
        if self._shop.setups is not None:
            raise InputError("A dispatcher cannot know setups between jobs that are yet to come; give family_setups.")
        self._model = Model.of("online", objective or getattr(method, "objective", None))
        problem = Problem(self._model, _with_room_for_jobs(self._shop))
        self._needs_due_dates = "due_dates" in self._model.needs
        if hasattr(method, "as_chooser"):
            method.check(problem)
            notice_agents_settings(parameters)
            self._chooser = method.as_chooser()
        else:
            self._needs_due_dates |= get_method(method, self._model).needs_due_dates
            self._chooser = _rule_chooser(method, problem, parameters)
        self._plant = problem.core.plant
        self._floor = Floor(self._plant)
        self._pairs = self._chooser.pairs_for(self._plant)
        _open(self._plant, self._floor)
        self._free_rows = list(reversed(range(MAX_JOBS)))  # of the plant's tables; a finished job's row serves again
        self._names: dict[int, Any] = {}  # of the jobs in the shop, by row
        self._untold: list[_Assignment] = []  # decided, but not yet given to the caller
        # By machine, the job of an operation that takes no time. The floor has ended it; the caller has yet to.
        self._awaiting_completion: dict[int, Any] = {}
        self._notices: set[str] = set()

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
        """A job has arrived, under any name. `processing`, `eligible` and `initial_setups` have an item per machine."""
        self._check_name(job)
        if due_date is None and self._needs_due_dates:
            raise InputError(f"Job {job!r} needs a due_date, since the method or the objective uses one.")
        if np.shape(processing) != (self._shop.n_machines,):
            raise InputError(f"processing must have a time for each of the {self._shop.n_machines} machines.")
        checked = Instance(
            [processing],  # type: ignore[arg-type]
            due_dates=[due_date or 0],
            weights=[weight],
            eligible=None if eligible is None else [eligible],  # type: ignore[arg-type]
            initial_setups=None if initial_setups is None else np.reshape(initial_setups, (-1, 1)),
        )
        if self._shop.shifts is not None:
            check_reach_of_jobs(checked, self._shop.shifts)
        family = self._family_that_counts(family)
        weight = self._weight_that_counts(weight)
        self._advance_to(time)

        plant = self._plant
        row = self._free_rows.pop()
        self._names[row] = job
        for field, rows in describe_jobs(eligible_times(checked), plant.stage_starts).items():
            getattr(plant, field)[row] = rows[0]
        plant.releases[row] = time
        plant.due_dates[row] = due_date or 0
        plant.families[row] = family
        plant.weights[row] = weight
        plant.initial_setups[row] = 0 if checked.initial_setups is None else checked.initial_setups[:, 0]
        self._floor.ranks[row] = self._floor.arrived  # jobs that join a queue together keep their order of arrival
        _arrive(plant, self._floor, row)

    def complete(self, time: float, machine: int | str) -> None:
        """The machine has ended its operation."""
        number = self._machine_number(machine)
        if number in self._awaiting_completion:
            self._advance_to(time)
            del self._awaiting_completion[number]
            return
        is_untold = any(assignment.machine == number for assignment in self._untold)
        if self._floor.machine_states[number] != RUNNING or is_untold:
            raise InputError(f"Machine {machine!r} is running no job that next_job has given it.")
        self._advance_to(time)
        row = int(self._floor.machine_jobs[number])
        _complete(self._plant, self._floor, number)
        self._forget_if_finished(row)

    def fail(self, time: float, machine: int | str) -> None:
        """The machine has broken down. Its operation pauses, and it gets no new one."""
        self._set_broken(time, machine, True)

    def repair(self, time: float, machine: int | str) -> None:
        """The machine works again."""
        self._set_broken(time, machine, False)

    def assignments(self, time: float) -> list[tuple[Any, int]]:
        """All pairs of job and machine that should begin now. They count as begun."""
        self._decide(time)
        return [(self._tell(assignment), assignment.machine) for assignment in self._ready_to_tell()]

    def next_job(self, time: float, machine: int | str) -> Any:
        """The job that a machine should begin now, or None if it should wait. Other free machines get their jobs at the
        same moment, and hear of them when they ask."""
        number = self._machine_number(machine)
        self._decide(time)
        for assignment in self._ready_to_tell():
            if assignment.machine == number:
                return self._tell(assignment)
        return None

    def _decide(self, time: float) -> None:
        """Make all the decisions of this moment. The floor begins each operation now, before the caller is told."""
        floor = self._floor
        pairs = self._pairs
        if time != floor.now:
            self._advance_to(time)
        count = proceed(self._plant, floor, pairs, NO_OPTION)
        while count:
            option = self._chooser(self._plant, floor, pairs)
            if option == count:  # the stage waits for the next event
                count = proceed(self._plant, floor, pairs, option)
                continue
            row = int(pairs.jobs[option])
            machine = int(pairs.machines[option])
            count = proceed(self._plant, floor, pairs, option)
            takes_no_time = floor.machine_states[machine] != RUNNING
            self._untold.append(_Assignment(self._names[row], machine, takes_no_time))
            self._forget_if_finished(row)

    def _ready_to_tell(self) -> list[_Assignment]:
        """The untold assignments, but for those whose job or machine has an earlier operation to complete first."""
        busy_machines = list(self._awaiting_completion)
        busy_jobs = list(self._awaiting_completion.values())
        ready = []
        for assignment in self._untold:
            if assignment.machine not in busy_machines and assignment.job not in busy_jobs:
                ready.append(assignment)
            busy_machines.append(assignment.machine)
            busy_jobs.append(assignment.job)
        return ready

    def _tell(self, assignment: _Assignment) -> Any:
        """Count an assignment as given to the caller, and return its job."""
        self._untold.remove(assignment)
        if assignment.takes_no_time:
            self._awaiting_completion[assignment.machine] = assignment.job
        return assignment.job

    def _forget_if_finished(self, row: int) -> None:
        if self._floor.job_states[row] == FINISHED:
            del self._names[row]
            self._free_rows.append(row)

    def _advance_to(self, time: float) -> None:
        """Set the clock for an event. Stages that have chosen to wait are then asked again."""
        if real("time", time) < self._floor.now:
            raise InputError(f"Time cannot go back, from {self._floor.now:g} to {time:g}.")
        if self._shop.shifts is not None:
            self._shop.shifts.check_reach(time)
        self._floor.now = time
        self._floor.has_passed[:] = False

    def _check_name(self, job: Any) -> None:
        if job is None or job in self._names.values():
            raise InputError(f"A job needs a name that no job in the shop has, unlike {job!r}.")
        if not self._free_rows:
            raise InputError(f"At most {MAX_JOBS:,} jobs fit in the shop at once.")

    def _family_that_counts(self, family: int) -> int:
        if self._shop.family_setups is not None:
            return whole("family", family, 0, self._shop.family_setups.shape[1] - 1)
        if family != 0:
            self._notice("family has no effect, since the shop has no family_setups.")
        return 0

    def _weight_that_counts(self, weight: float) -> float:
        if self._model.goal.is_weighted:
            return weight
        if weight != 1:
            self._notice(
                f"weight has no effect on {self._model.objective}; make the Dispatcher with a weighted objective=."
            )
        return 1

    def _notice(self, text: str) -> None:
        """Say something once."""
        if text not in self._notices:
            self._notices.add(text)
            _log.warning(text)

    def _machine_number(self, machine: int | str) -> int:
        labels = machine_labels(self._shop)
        if isinstance(machine, str):
            return labels.index(one_of("machine", machine, labels))
        return whole("machine", machine, 0, len(labels) - 1)

    def _set_broken(self, time: float, machine: int | str, is_broken: bool) -> None:
        number = self._machine_number(machine)
        if self._floor.is_broken[number] == is_broken:
            raise InputError(f"Machine {machine!r} is {'broken' if is_broken else 'working'} already.")
        self._advance_to(time)
        self._floor.is_broken[number] = is_broken


@kernel
def _open(plant: Plant, floor: Floor) -> None:
    """Begin a live day, on which the user tells of each event."""
    open_floor(plant, floor)
    floor.is_live = True


@kernel
def _arrive(plant: Plant, floor: Floor, job: int) -> None:
    """`arrive`, as a kernel that Python can call."""
    arrive(plant, floor, job)


@kernel
def _complete(plant: Plant, floor: Floor, machine: int) -> None:
    """`end_operation`, as a kernel that Python can call."""
    end_operation(plant, floor, machine)
