"""What the command does on the plant."""

import math

import numpy as np

from flowshop_baselines import solve
from flowshop_baselines.solving.method import DEFAULT_TIME_LIMIT
from flowshop_cli.engines.base import Engine, Facts, Lines
from flowshop_cli.plant_in_words import moment_in_words
from flowshop_cli.wording import MAX_JOBS_PER_MACHINE, first_names, shown
from flowshop_env import InputError, Instance, Problem, Schedule, make_problem
from flowshop_env.instances.clock import Clock
from flowshop_env.instances.downtime import for_ever_from
from flowshop_env.instances.labels import job_labels, machine_labels, printable
from flowshop_env.schedules.measures import late_jobs, stage_loads

# For the time limit that the command chooses. Set by hand, as a wait that a planner will sit through.
JOBS_PER_SECOND = 50
MOST_SECONDS = 60


def _refuse_waiting_for_ever(schedule: Schedule) -> None:
    """Raise `InputError` if a timetable waits for a machine that never comes back."""
    instance = schedule.problem.instance
    if instance.one_off_downtime is None or schedule.operations.end.max(initial=0) < for_ever_from(instance):
        return
    stuck = schedule.operations[schedule.operations.end >= for_ever_from(instance)]
    first = stuck[stuck.end.argmin()]
    raise InputError(
        f"No plan was found that does without {machine_labels(instance)[first.machine]!r} once it is down for ever: "
        f"job {job_labels(instance)[first.job]!r} still needs it. Give the downtime an end, or the job another machine."
    )


def timetable_facts(schedule: Schedule) -> Facts:
    """Measure a timetable: its late jobs, its setup time and the load of each stage."""
    _refuse_waiting_for_ever(schedule)
    return {
        "late_jobs": np.flatnonzero(late_jobs(schedule)).tolist(),
        "total_setup": schedule.operations.setup.sum().item(),
        "stage_loads": stage_loads(schedule),
    }


def timetable_lines(facts: Facts, problem: Problem) -> Lines:
    """Put the `timetable_facts` into words. Where the instance has a calendar, a makespan is shown as a date too."""
    instance = problem.instance
    names = job_labels(instance)
    lines = {}
    if instance.due_dates is not None:
        late = [names[job] for job in facts["late_jobs"]]
        lines["late jobs"] = f"{len(late)} of {problem.n_jobs}"
        if late:
            lines["late jobs"] += f": {first_names(late)}"
    lines["setup time"] = shown(facts["total_setup"])
    lines["stage loads"] = ", ".join(f"{load:.0%}" for load in facts["stage_loads"])
    clock = Clock.of(instance.start, instance.time_unit)
    if clock and problem.objective == "makespan":
        lines["ends"] = moment_in_words(clock.moment(facts["value"]))
    return lines


def _order_lines(facts: Facts, problem: Problem) -> Lines:
    """Give a line for each machine, with its jobs in order."""
    names = job_labels(problem.instance)
    return {
        f"  {printable(machine)}": first_names([names[job] for job in order], MAX_JOBS_PER_MACHINE)
        for machine, order in zip(machine_labels(problem.instance), facts["orders"], strict=True)
    }


class PlantEngine(Engine):
    """A plan is shown by the measures of its timetable, and by each machine's order of jobs."""

    name = "plant"
    default_method = "auto"
    compiled_methods = ("neh", "ig", "auto")

    def ranks_tardiness_first(self, instance: Instance) -> bool:
        return instance.due_dates is not None

    def chosen_time_limit(self, method: str, problem: Problem) -> float | None:
        """A longer order book needs more time."""
        if method != "auto" or problem.n_jobs <= JOBS_PER_SECOND * DEFAULT_TIME_LIMIT:
            return None
        return min(math.ceil(problem.n_jobs / JOBS_PER_SECOND), MOST_SECONDS)

    def compile_more(self, problem: Problem) -> None:
        """A plant with nothing but processing times has a search of its own."""
        solve(make_problem(problem.variant, problem.instance.processing), "auto", iterations=1)

    def facts(self, schedule: Schedule) -> Facts:
        return timetable_facts(schedule)

    def lines(self, facts: Facts, problem: Problem) -> Lines:
        return timetable_lines(facts, problem) | _order_lines(facts, problem)
