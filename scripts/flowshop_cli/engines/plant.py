"""What the command does on the plant."""

import math

import numpy as np

from flowshop_baselines import solve
from flowshop_baselines.solving.method import DEFAULT_TIME_LIMIT
from flowshop_cli.engines.base import Engine, Facts, Lines
from flowshop_cli.wording import MAX_JOBS_PER_MACHINE, first_names, shown
from flowshop_env import Instance, Problem, Schedule, make_problem
from flowshop_env.instances.clock import Clock
from flowshop_env.instances.labels import job_labels, machine_labels, printable
from flowshop_env.schedules.measures import late_jobs, stage_loads

# For the time limit that the command chooses. Set by hand, as a wait that a planner will sit through.
JOBS_PER_SECOND = 50
MOST_SECONDS = 60


def timetable_facts(schedule: Schedule) -> Facts:
    """Measure a timetable: its late jobs, its setup time and the load of each stage."""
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
        lines["ends"] = f"{clock.moment(facts['value']):%a %Y-%m-%d %H:%M}"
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
