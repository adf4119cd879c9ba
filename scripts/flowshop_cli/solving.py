"""`flowshop solve`"""

import json
import math
import os
import time
from typing import Annotated, Any

import typer
from typer import Argument, Option

from flowshop_baselines.comparison.entrants import CallableEntrant, schedule_from, solution_of
from flowshop_baselines.solving.clock import Budget
from flowshop_baselines.solving.method import DEFAULT_TIME_LIMIT
from flowshop_cli import options as flags
from flowshop_cli.facts import facts_of, print_facts
from flowshop_cli.methods import MethodFlags, Solver, checked_schedule, solver_for
from flowshop_cli.output import INTERRUPTED, note, progress_bar, say
from flowshop_cli.problems import Posing, guess_variant, is_scenario, note_unread_flags, pose, scenario_days
from flowshop_env import InputError, Problem, Schedule, load
from flowshop_env.formats.loading import locate
from flowshop_env.instances.labels import number
from flowshop_env.schedules.timetables import timetable_writer

SECONDS_AHEAD = 0.2  # without a time limit, the bar's end stays this far ahead, so that it never looks finished


def _check_outputs(inputs: list[Any], out: str | None, gantt: str | None) -> None:
    """Check the names of the files to write before the search, so that no result is lost to a bad name."""
    if out is not None:
        timetable_writer(out)
    if gantt is not None:
        from flowshop_env.schedules.figures import chart_format

        chart_format(gantt)
    input_files = [path for path in inputs if path and os.path.exists(path)]
    for target in (out, gantt):
        if target is None or not os.path.exists(target):
            continue
        if os.path.isdir(target):
            raise InputError(f"{target} is a folder; name a file.")
        if any(os.path.samefile(target, path) for path in input_files):
            raise InputError(f"{target} is an input file, and is never written over. Choose another name.")


def _problem_from(source: str, posing: Posing, reading: dict[str, Any]) -> tuple[Problem, str]:
    """Give the problem to solve, and the reason for its variant if the data chose that."""
    if is_scenario(source):
        note_unread_flags(reading)
        return scenario_days(source, posing, 1)[0], ""
    instance = load(source, **reading)
    if posing.variant:
        return pose(instance, posing.variant, posing), ""
    guess = guess_variant(instance, posing.objective)
    problem = pose(instance, guess.variant, posing)
    if "stages" in problem.core.model.needs:
        note("here all machines follow one order of jobs; --variant plant may do better")
    return problem, guess.reason


def _answer_with_progress(solver: Solver, problem: Problem, seed: int) -> Any:
    """Run the method under a progress bar. An error in the user's own function counts as bad input."""
    with progress_bar() as update:

        def progress(seconds: float, value: float) -> None:
            best = "none feasible yet" if math.isnan(value) else f"best {number(value)}"
            expected_seconds = solver.budget.time_limit or max(DEFAULT_TIME_LIMIT, seconds + SECONDS_AHEAD)
            update(seconds / expected_seconds, f"{seconds:.1f} s, {best}")

        try:
            return solver.entrant.answer(problem, solver.budget, seed, progress)
        except Exception as error:
            if isinstance(solver.entrant, CallableEntrant):
                raise InputError(f"{solver.name} raised {type(error).__name__}: {error}") from None
            raise


def _with_limit_met(schedule: Schedule, posing: Posing) -> Schedule:
    """Give the same timetable, for the problem whose limit of zero is raised to the tardiness that was found."""
    problem = schedule.problem
    relaxed = pose(problem.instance, problem.variant, posing.with_options(max_tardiness=schedule.violation))
    return schedule_from(relaxed, **solution_of(relaxed, schedule))


def _write_outputs(schedule: Schedule, out: str | None, gantt: str | None) -> None:
    if out is not None:
        schedule.save(out)
        say(f"wrote {out}")
    if gantt is not None:
        schedule.plot(gantt)
        say(f"wrote {gantt}")


@flags.reads_files
def solve(
    source: Annotated[
        str, Argument(help="A built-in name such as ta001, a file, FILE:NAME, or a scenario such as plant.")
    ],
    variant: flags.Variant = None,
    objective: flags.Objective = None,
    option: flags.ShopOptions = None,
    method: Annotated[str | None, Option(help="See `flowshop list`. By default auto; online, agent.")] = None,
    time_limit: flags.TimeLimit = None,
    iterations: flags.Iterations = None,
    seed: Annotated[int | None, Option(help="For the method's random numbers; 0 by default.")] = None,
    threads: Annotated[int | None, Option(help="Cores for auto.")] = None,
    parameter: Annotated[list[str] | None, Option(metavar="NAME=VALUE", help="A method's parameter.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
    gantt: Annotated[str | None, Option(metavar="FILE", help="Write a chart: .png, .svg or .pdf.")] = None,
    out: Annotated[str | None, Option(metavar="FILE", help="Write the timetable: .csv, .xlsx or .json.")] = None,
    *,
    reading: dict[str, Any],
) -> None:
    """Solve one instance."""
    budget = Budget(time_limit, iterations)
    instance_files, _ = locate(source)
    agent_file = (method or "").rpartition("=")[2]
    _check_outputs([*instance_files, reading["setups"], agent_file], out, gantt)
    posing = Posing(variant, objective, flags.assignments(option))
    problem, reason = _problem_from(source, posing, reading)
    solver = solver_for(problem, MethodFlags(method, flags.assignments(parameter), budget, seed, threads))
    seed = seed or 0

    began = time.perf_counter()
    answer = _answer_with_progress(solver, problem, seed)
    seconds = getattr(answer, "seconds", time.perf_counter() - began)
    schedule = checked_schedule(problem, answer, solver)
    if not schedule.feasible and posing.aims_at_no_late_job(problem.instance, problem.variant):
        schedule = _with_limit_met(schedule, posing)  # the user set no limit, so late jobs break none

    facts = facts_of(schedule, solver.name, seed, seconds, answer)
    if as_json:
        print(json.dumps(facts))
    else:
        print_facts(facts, schedule.problem, reason)
    _write_outputs(schedule, out, gantt)
    if facts["interrupted"]:
        raise typer.Exit(INTERRUPTED)
