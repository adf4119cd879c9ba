"""What `flowshop solve` reports: the facts of a plan as JSON values, and the same as lines of text."""

from typing import Any

import numpy as np

from flowshop_baselines.engines import engine_of
from flowshop_env import Problem, Schedule
from flowshop_env.instances.clock import Clock
from flowshop_env.instances.labels import job_labels, machine_labels, number, printable
from flowshop_env.schedules.measures import late_jobs, stage_loads
from flowshop_env.schedules.timetables import summary

#: A gap to the lower bound above this percentage says more of the bound than of the plan. Set by hand.
MAX_GAP_TO_BOUND = 10.0
# How many names a line lists before it only counts the rest.
MAX_NAMES = 12
MAX_MACHINE_NAMES = 30
MAX_JOBS_PER_MACHINE = 60

Facts = dict[str, Any]
Lines = dict[str, str]  # each line's text, by its label


def _plant_facts(schedule: Schedule) -> Facts:
    return {
        "late_jobs": np.flatnonzero(late_jobs(schedule)).tolist(),
        "total_setup": schedule.operations.setup.sum().item(),
        "stage_loads": stage_loads(schedule),
    }


def facts_of(schedule: Schedule, method: str, seed: int, seconds: float, answer: Any) -> Facts:
    """Gather the facts that --json prints. `answer` is what the method returned."""
    problem = schedule.problem
    bound = getattr(answer, "bound", None) or problem.lower_bound()
    reference = problem.best_known or bound
    gap = None
    if reference and schedule.feasible:
        gap = 100 * (schedule.value - reference) / reference
    facts = summary(schedule) | {
        "method": method,
        "seed": seed,
        "seconds": round(seconds, 6),
        "best_known": problem.best_known,
        "lower_bound": bound,
        "gap": gap,
        "interrupted": getattr(answer, "interrupted", False),
    }
    if engine_of(problem.core.model).keeps_timetables:
        facts |= _plant_facts(schedule)
    return facts


def first_names(names: list[str], most: int = MAX_NAMES) -> str:
    """List the first names, and count the rest."""
    text = ", ".join(names[:most])
    if len(names) > most:
        text += f", and {len(names) - most} more"
    return text


def _shown(value: Any) -> str:
    """Write a number to three decimals, unless that would make it zero. Anything else is written as it is."""
    if isinstance(value, bool | tuple | list):
        return str(value)
    return number(round(value, 3) or value)


def _has_telling_gap(facts: Facts, problem: Problem) -> bool:
    """Whether the gap says how good the plan is. The lower bounds on sums over jobs are too weak for that."""
    if facts["best_known"]:
        return True
    if problem.objective.endswith(("flow_time", "tardiness")):
        return False
    return facts["gap"] is not None and facts["gap"] <= MAX_GAP_TO_BOUND


def _verdict(facts: Facts, problem: Problem, is_online: bool) -> str:
    """Say in a few words how good the value is."""
    bound = _shown(facts["lower_bound"])
    if not facts["feasible"]:
        return f"INFEASIBLE: the maximum tardiness is {number(facts['violation'])} past its limit"
    if facts["value"] <= facts["lower_bound"]:
        return "optimal: a gap of 0.00% to the lower bound"
    if is_online:
        n_counted = problem.n_jobs - facts["options"]["warm_up"]
        return f"{facts['value'] / n_counted:.2f} per job"
    if not _has_telling_gap(facts, problem):
        return f"no plan is below {bound}, though the best may be far above that"
    side = "below" if facts["gap"] < 0 else "above"
    reference = f"the best known, {facts['best_known']}" if facts["best_known"] else f"the lower bound, {bound}"
    return f"{abs(facts['gap']):.2f}% {side} {reference}"


def _variant_line(facts: Facts, problem: Problem, reason: str) -> str:
    options = [f"{name}={_shown(value)}" for name, value in facts["options"].items() if value is not None]
    text = ", ".join([problem.variant, *options])
    if reason:
        text += f" (chosen since {reason}; see --variant)"
    return text


def _method_line(facts: Facts) -> str:
    text = f"{facts['method']}, {facts['seconds']:.3g} s"
    if facts["interrupted"]:
        text += ", interrupted"
    return text


def _sequence_lines(facts: Facts, problem: Problem) -> Lines:
    names = job_labels(problem.instance)
    separator = ", " if problem.instance.job_names else " "
    return {"sequence": separator.join(names[job] for job in facts["sequence"])}


def _plant_lines(facts: Facts, problem: Problem) -> Lines:
    instance = problem.instance
    names = job_labels(instance)
    lines = {}
    if instance.due_dates is not None:
        late = [names[job] for job in facts["late_jobs"]]
        lines["late jobs"] = f"{len(late)} of {problem.n_jobs}"
        if late:
            lines["late jobs"] += f": {first_names(late)}"
    lines["setup time"] = _shown(facts["total_setup"])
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


def print_facts(facts: Facts, problem: Problem, reason: str) -> None:
    """Print the facts for people. `reason` is why the data chose the variant, and is empty if the user did."""
    is_online = problem.core.model.variant.hides_future
    lines = {
        "instance": f"{facts['instance'] or 'unnamed'}: {problem.n_jobs} jobs, {problem.n_machines} machines",
        "machines": first_names(machine_labels(problem.instance), MAX_MACHINE_NAMES),
        "variant": _variant_line(facts, problem, reason),
        "method": _method_line(facts),
        problem.objective: f"{_shown(facts['value'])} ({_verdict(facts, problem, is_online)})",
    }
    if is_online:
        lines |= _plant_lines(facts, problem)
    elif engine_of(problem.core.model).keeps_timetables:
        lines |= _plant_lines(facts, problem) | _order_lines(facts, problem)
    else:
        lines |= _sequence_lines(facts, problem)
    width = max(map(len, lines))
    for label, text in lines.items():
        print(f"{label:<{width}}  {printable(text)}")
