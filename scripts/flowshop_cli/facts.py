"""What `flowshop solve` reports."""

from typing import Any

import numpy as np

from flowshop_env import Problem, Schedule
from flowshop_env.instances.clock import Clock
from flowshop_env.instances.labels import job_labels, machine_labels, number, printable
from flowshop_env.schedules.measures import late_jobs, stage_loads
from flowshop_env.schedules.timetables import summary

LOOSE = 10.0  # % above a lower bound, past which that is not shown as a gap


def _plant_facts(schedule: Schedule) -> dict[str, Any]:
    late, setups = np.flatnonzero(late_jobs(schedule)).tolist(), schedule.operations.setup.sum().item()
    return {"late_jobs": late, "total_setup": setups, "stage_loads": stage_loads(schedule)}


def few(names: list[str], most: int = 12) -> str:
    return ", ".join(names[:most]) + f", and {len(names) - most} more" * (len(names) > most)


def _shown(value: Any) -> str:
    return str(value) if isinstance(value, bool | tuple | list) else number(round(value, 3) or value)


def _plant_lines(facts: dict[str, Any], problem: Problem) -> dict[str, str]:
    names, late, instance = job_labels(problem.instance), facts["late_jobs"], problem.instance
    lines = (
        {"late jobs": f"{len(late)} of {problem.n_jobs}" + f": {few([names[job] for job in late])}" * bool(late)}
        if instance.due_dates is not None
        else {}
    )
    lines |= {
        "setup time": _shown(facts["total_setup"]),
        "stage loads": ", ".join(f"{load:.0%}" for load in facts["stage_loads"]),
    }
    if (clock := Clock.of(instance.start, instance.time_unit)) and problem.objective == "makespan":
        lines["ends"] = f"{clock.moment(facts['value']):%a %Y-%m-%d %H:%M}"
    for label, order in (
        zip(machine_labels(instance), facts["orders"], strict=True)
        if not problem.core.model.variant.hides_future
        else ()
    ):
        lines[f"  {printable(label)}"] = few([names[job] for job in order], 60)
    return lines


def facts_of(schedule: Schedule, method: str, seed: int, seconds: float, answer: Any) -> dict[str, Any]:
    problem = schedule.problem
    bound = getattr(answer, "bound", None) or problem.lower_bound()
    reference = problem.best_known or bound
    return summary(schedule) | {
        "method": method,
        "seed": seed,
        "seconds": round(seconds, 6),
        "best_known": problem.best_known,
        "lower_bound": bound,
        "gap": 100 * (schedule.value - reference) / reference if reference and schedule.feasible else None,
        "interrupted": getattr(answer, "interrupted", False),
        **(_plant_facts(schedule) if problem.core.model.is_plant else {}),
    }


def print_facts(facts: dict[str, Any], problem: Problem, reason: str) -> None:
    known, names = facts["best_known"], job_labels(problem.instance)
    reference = f"the best known, {known}" if known else f"the lower bound, {_shown(facts['lower_bound'])}"
    if not facts["feasible"]:
        verdict = f"INFEASIBLE: the maximum tardiness is {number(facts['violation'])} past its limit"
    elif facts["value"] <= facts["lower_bound"]:
        verdict = "optimal: a gap of 0.00% to the lower bound"
    elif problem.core.model.variant.hides_future:
        verdict = f"{facts['value'] / (problem.n_jobs - facts['options']['warm_up']):.2f} per job"
    elif not known and (
        facts["gap"] is None or facts["gap"] > LOOSE or problem.objective.endswith(("flow_time", "tardiness"))
    ):  # that would say more of the bound than of the plan
        verdict = f"no plan is below {_shown(facts['lower_bound'])}, though the best may be far above that"
    else:
        verdict = f"{abs(facts['gap']):.2f}% {'below' if facts['gap'] < 0 else 'above'} {reference}"
    settings = "".join(f", {name}={_shown(value)}" for name, value in facts["options"].items() if value is not None)
    lines = {
        "instance": f"{facts['instance'] or 'unnamed'}: {problem.n_jobs} jobs, {problem.n_machines} machines",
        "machines": few(machine_labels(problem.instance), 30),
        "variant": f"{problem.variant}{settings}" + f" (chosen since {reason}; see --variant)" * bool(reason),
        "method": f"{facts['method']}, {facts['seconds']:.3g} s" + ", interrupted" * facts["interrupted"],
        problem.objective: f"{_shown(facts['value'])} ({verdict})",
        "sequence": (", " if problem.instance.job_names else " ").join(names[job] for job in facts["sequence"]),
    }
    if problem.core.model.is_plant:
        del lines["sequence"]
        lines |= _plant_lines(facts, problem)
    for label, text in lines.items():
        print(f"{label:<{max(map(len, lines))}}  {printable(text)}")
