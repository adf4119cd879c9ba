"""Turning the flags about a method into something that solves, and checking what it answers."""

import dataclasses
import os
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from flowshop_baselines.comparison.entrants import (
    AgentEntrant,
    CallableEntrant,
    Entrant,
    as_entrant,
    schedule_from,
    solution_of,
)
from flowshop_baselines.comparison.entrants.base import accepts_keyword
from flowshop_baselines.comparison.entrants.tuned import TUNED
from flowshop_baselines.methods import METHODS, get_method, method_names
from flowshop_baselines.solving.clock import Budget
from flowshop_cli.engines import engine_of
from flowshop_cli.output import note
from flowshop_cli.problems import is_users_path
from flowshop_env import InputError, Instance, Problem, Schedule
from flowshop_env.errors import unknown
from flowshop_env.instances.instance import stage_counts

_SEARCHING_AGENT = "agent-beam="
_RULE_WITH_BRACKETS = re.compile(r"\s*\w+\s*\(")
_COMMA_OUTSIDE_BRACKETS = re.compile(r",(?![^(]*\))")  # the next bracket after it is not a closing one


class MethodFlags(NamedTuple):
    """What the user of `flowshop solve` said about the method. None stands for a flag that was not given."""

    method: str | None
    parameters: dict[str, Any]
    budget: Budget
    seed: int | None
    threads: int | None


class Solver(NamedTuple):
    """The method that `flowshop solve` runs, by its name and as an entrant, with the limits that it uses."""

    name: str
    entrant: Entrant
    budget: Budget


def _is_function_name(method: str) -> bool:
    """Whether it has the form `module:callable`, and is no path."""
    return ":" in method and not method.startswith(_SEARCHING_AGENT) and not os.path.exists(method)


def is_tuned(method: str) -> bool:
    """Whether a method is the rule that a comparison tunes. An agent's folder of that name goes first."""
    return method == TUNED and not is_users_path(method)


def split_methods(text: str) -> list[str]:
    """Split the value of --methods at its commas, but for those between a rule's parameters."""
    parts = [part.strip() for part in _COMMA_OUTSIDE_BRACKETS.split(text)]
    return [part for part in parts if part]


def entrant_for(method: str, parameters: dict[str, Any], path_searches: bool = False) -> Entrant:
    """Read a method: a baseline's name, `agent`, `agent-beam`, an agent's path, `agent-beam=PATH` or `module:callable`.

    A rule's name may have its parameters in brackets. With `path_searches`, an agent's bare path means its search,
    and not its greedy pass.
    """
    if method in METHODS or method in method_names() or _is_function_name(method):  # the first spares a slow look-up
        return as_entrant((method, parameters))
    path = method.removeprefix(_SEARCHING_AGENT)
    if not os.path.exists(path):
        if _RULE_WITH_BRACKETS.match(method):
            return as_entrant((method, parameters))
        hint = "It is no agent's path either; `flowshop list` shows the methods."
        raise unknown("method", method, method_names(), hint)
    if parameters:
        raise InputError("An agent's path takes no --parameter.")
    from flowshop_agents import load_agent

    return AgentEntrant(load_agent(Path(path)), path_searches or method.startswith(_SEARCHING_AGENT))


def _takes_seed(method: str, entrant: Entrant, problem: Problem) -> bool:
    if isinstance(entrant, CallableEntrant):
        return engine_of(problem.variant).function_takes_seed(entrant)
    if isinstance(entrant, AgentEntrant):
        return entrant.searches
    return method == "random" or get_method(method, problem.core.model).is_search


def _takes_threads(method: str, entrant: Entrant, problem: Problem) -> bool:
    if isinstance(entrant, CallableEntrant):
        return accepts_keyword(entrant.function, "threads")
    if isinstance(entrant, AgentEntrant):
        return False
    parameters = get_method(method, problem.core.model).parameters
    return parameters is not None and any(field.name == "threads" for field in dataclasses.fields(parameters))


def _keywords_used(method: str, entrant: Entrant, problem: Problem) -> set[str]:
    """Name those of time_limit, iterations, seed and threads that make a difference to a method."""
    used = set(entrant.limits_used(problem))
    if _takes_seed(method, entrant, problem):
        used.add("seed")
    if _takes_threads(method, entrant, problem):
        used.add("threads")
    return used


def _note_unused_flags(method: str, given: MethodFlags, used: set[str], problem: Problem) -> None:
    """Give a notice for each flag that was given and is not among the `used` keywords."""
    engine = engine_of(problem.variant)
    budget_reason = f"{method} takes no such limit. {engine.unused_limit_advice(method)}".rstrip()
    seed_reason = f"{method} takes no seed. {engine.unused_seed_advice()}".rstrip()
    values_and_reasons = {
        "time_limit": (given.budget.time_limit, budget_reason),
        "iterations": (given.budget.iterations, budget_reason),
        "seed": (given.seed, seed_reason),
        "threads": (given.threads, f"{method} takes no number of threads."),
    }
    for name, (value, reason) in values_and_reasons.items():
        if value is not None and name not in used:
            note(f"--{name.replace('_', '-')} is not used: {reason}")


def solver_for(problem: Problem, given: MethodFlags) -> Solver:
    """Choose the method, check it against the problem, and give a notice for each flag that it does not use."""
    engine = engine_of(problem.variant)
    method = given.method or engine.default_method
    if is_tuned(method):
        raise InputError(
            f"{TUNED} needs other problems to be tuned on, so it is a method of `flowshop compare` only. Its report "
            'names the rule, as does tune_rule in Python. Give that here, as in --method "atcm(k=2, k3=1)".'
        )
    entrant = entrant_for(method, given.parameters, engine.path_searches(given.budget))
    used = _keywords_used(method, entrant, problem)
    if given.threads is not None and "threads" in used:
        if given.parameters.get("threads", given.threads) != given.threads:
            raise InputError("--threads and --parameter threads= differ; keep one.")
        entrant = entrant_for(method, given.parameters | {"threads": given.threads})
    entrant.check(problem)
    _note_unused_flags(method, given, used, problem)
    limits = {name: value for name, value in vars(given.budget).items() if name in used}
    budget = Budget(**limits)
    seconds = engine.chosen_time_limit(method, problem) if budget == Budget() else None
    if seconds is not None:
        note(f"searching {seconds} s for {problem.n_jobs:,} jobs. --time-limit sets another time; Ctrl-C stops early.")
        budget = Budget(seconds)
    return Solver(method, entrant, budget)


def _count_operations(instance: Instance) -> int:
    """Count a plant's operations: a job has one at each stage where some machine may take it."""
    counts = stage_counts(instance)
    if instance.eligible is None:
        return instance.n_jobs * len(counts)
    first_machines = np.cumsum([0, *counts[:-1]])
    return int(np.count_nonzero(np.logical_or.reduceat(instance.eligible, first_machines, axis=1)))


def _users_schedule(problem: Problem, answer: Any) -> Schedule:
    """Make the schedule of a user's answer. Raises unless it is whole and keeps the shop's rules."""
    solution = solution_of(problem, answer)
    schedule = schedule_from(problem, **solution)
    schedule.validate()
    if len(schedule.sequence) < problem.n_jobs:
        raise InputError(f"It has only {len(schedule.sequence)} of the {problem.n_jobs} jobs.")
    if "operations" in solution and len(schedule.operations) < _count_operations(problem.instance):
        raise InputError("It leaves some jobs unfinished.")
    return schedule


def checked_schedule(problem: Problem, answer: Any, solver: Solver) -> Schedule:
    """Give the schedule of a method's answer. A user's function may answer anything, so its plan is validated here."""
    if not isinstance(solver.entrant, CallableEntrant):
        return schedule_from(problem, **solution_of(problem, answer))
    try:
        return _users_schedule(problem, answer)
    except (ValueError, TypeError, LookupError) as error:  # InputError and ScheduleError are ValueErrors
        raise InputError(f"{solver.name} gave no valid plan. {error}") from None
