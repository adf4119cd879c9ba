"""`flowshop solve`"""

import json
import math
import os
import time
from typing import Annotated, Any

import typer
from typer import Argument, Option

from flowshop_baselines.comparison.entrants import CallableEntrant, schedule_from, solution_of
from flowshop_baselines.engine.clock import Budget
from flowshop_cli import options as flags
from flowshop_cli.facts import facts_of, print_facts
from flowshop_cli.output import progress_bar, say
from flowshop_env import InputError, load
from flowshop_env.formats.loading import locate
from flowshop_env.instances.labels import number
from flowshop_env.schedules.timetables import timetable_writer


def _check_targets(inputs: list[Any], out: str | None, gantt: str | None) -> None:
    """Before the search, so that no result is lost to a bad name."""
    if out is not None:
        timetable_writer(out)
    if gantt is not None:
        from flowshop_env.schedules.figures import chart_format

        chart_format(gantt)
    for target in filter(None, (out, gantt)):
        if os.path.isdir(target):
            raise InputError(f"{target} is a folder; name a file.")
        if os.path.exists(target) and any(os.path.exists(path) and os.path.samefile(target, path) for path in inputs):
            raise InputError(f"{target} is an input file, and is never written over. Choose another name.")


@flags.reads_files
def solve(
    source: Annotated[
        str, Argument(help="A built-in name such as ta001, a file, FILE:NAME, or the scenario line or plant.")
    ],
    variant: flags.Variant = None,
    objective: flags.Objective = None,
    option: flags.ShopOptions = None,
    method: Annotated[str | None, Option(help="See `flowshop list`. By default auto; online, agent.")] = None,
    time_limit: flags.TimeLimit = None,
    iterations: flags.Iterations = None,
    seed: int = 0,
    threads: Annotated[int | None, Option(help="Cores for auto.")] = None,
    parameter: Annotated[list[str] | None, Option(metavar="NAME=VALUE", help="A method's parameter.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
    gantt: Annotated[str | None, Option(metavar="FILE", help="Write a chart: .png, .svg or .pdf.")] = None,
    out: Annotated[str | None, Option(metavar="FILE", help="Write the timetable: .csv, .xlsx or .json.")] = None,
    *,
    reading: dict[str, Any],
) -> None:
    """Solve one instance."""
    budget, reason = Budget(time_limit, iterations), ""
    _check_targets([*locate(source)[0], reading["setups"] or "", (method or "").rpartition("=")[2]], out, gantt)
    options = flags.assignments(option)
    if flags.is_scenario(source):
        (problem,) = flags.days_of(source, variant, objective, options, 1)
    else:
        instance = load(source, **reading)
        variant, reason = (variant, "") if variant else flags.variant_for(instance, objective)
        problem = flags.pose(instance, variant, objective, options, bool(reason))
    if reason and "stages" in problem.core.model.needs:
        say("note: here all machines follow one order of jobs; --variant plant may do better")
    method = method or ("agent" if problem.core.model.variant.hides_future else "auto")
    entrant = flags.entrant_for(
        method,
        flags.assignments(parameter) | ({} if threads is None else {"threads": threads}),
        budget != Budget() and not problem.core.model.variant.hides_future,
    )
    entrant.check(problem)
    if entrant.label == "agent" and budget != Budget():
        say("note: agent is one greedy pass, and needs no budget; agent-beam would search")

    began = time.perf_counter()
    with progress_bar() as update:

        def progress(seconds: float, value: float) -> None:
            best = "none feasible yet" if math.isnan(value) else f"best {number(value)}"
            update(seconds / (time_limit or max(1.0, seconds + 0.2)), f"{seconds:.1f} s, {best}")

        try:
            answer = entrant.answer(problem, budget, seed, progress)
        except Exception as error:
            if not isinstance(entrant, CallableEntrant):
                raise
            raise InputError(f"{method} raised {type(error).__name__}: {error}") from None
    seconds = getattr(answer, "seconds", time.perf_counter() - began)
    schedule = schedule_from(problem, **solution_of(problem, answer))
    if reason and problem.core.model.is_plant and not schedule.feasible and "max_tardiness" not in options:
        # The user set no limit, so late jobs break none: the limit becomes the least tardiness that was found.
        problem = flags.pose(instance, problem.variant, objective, options | {"max_tardiness": schedule.violation})
        schedule = schedule_from(problem, **solution_of(problem, schedule))
    facts = facts_of(schedule, method, seed, seconds, answer)
    if as_json:
        print(json.dumps(facts))
    else:
        print_facts(facts, problem, reason)
    for path, write in ((out, schedule.save), (gantt, schedule.plot)):
        if path is not None:
            write(path)
            say(f"wrote {path}")
    if facts["interrupted"]:
        raise typer.Exit(130)
