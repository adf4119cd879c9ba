"""What `flowshop solve` reports: the facts of a plan as JSON values, and the same as lines of text."""

from typing import Any

from flowshop_cli.engines import engine_of
from flowshop_cli.engines.base import Facts
from flowshop_cli.wording import MAX_MACHINE_NAMES, first_names, shown
from flowshop_env import Problem, Schedule
from flowshop_env.instances.labels import machine_labels, number, printable
from flowshop_env.schedules.timetables import summary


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
    return facts | engine_of(problem.variant).facts(schedule)


def _verdict(facts: Facts, problem: Problem) -> str:
    """Say in a few words how good the value is."""
    if not facts["feasible"]:
        return f"INFEASIBLE: the maximum tardiness is {number(facts['violation'])} past its limit"
    if facts["value"] <= facts["lower_bound"]:
        return "optimal: a gap of 0.00% to the lower bound"
    return engine_of(problem.variant).verdict(facts, problem)


def _variant_line(facts: Facts, problem: Problem, reason: str) -> str:
    options = [f"{name}={shown(value)}" for name, value in facts["options"].items() if value is not None]
    text = ", ".join([problem.variant, *options])
    if reason:
        text += f" (chosen since {reason}; see --variant)"
    return text


def _method_line(facts: Facts) -> str:
    text = f"{facts['method']}, {facts['seconds']:.3g} s"
    if facts["interrupted"]:
        text += ", interrupted"
    return text


def print_facts(facts: Facts, problem: Problem, reason: str) -> None:
    """Print the facts for people. `reason` is why the data chose the variant, and is empty if the user did."""
    lines = {
        "instance": f"{facts['instance'] or 'unnamed'}: {problem.n_jobs} jobs, {problem.n_machines} machines",
        "machines": first_names(machine_labels(problem.instance), MAX_MACHINE_NAMES),
        "variant": _variant_line(facts, problem, reason),
        "method": _method_line(facts),
        problem.objective: f"{shown(facts['value'])} ({_verdict(facts, problem)})",
    }
    lines |= engine_of(problem.variant).lines(facts, problem)
    width = max(map(len, lines))
    for label, text in lines.items():
        print(f"{label:<{width}}  {printable(text)}")
