"""`flowshop solve`"""

import json
import math
import os
import time
from typing import Annotated, Any

import typer
from typer import Argument, Option

from flowshop_baselines.comparison.entrants import CallableEntrant
from flowshop_baselines.engine.clock import Budget
from flowshop_cli import options as flags
from flowshop_cli.output import progress_bar, say
from flowshop_env import InputError, Problem, Schedule, load
from flowshop_env.formats.loading import locate
from flowshop_env.instances.labels import job_labels, number, printable
from flowshop_env.schedules.timetables import summary, timetable_writer


def _check_targets(inputs: list[Any], out: str | None, gantt: str | None) -> None:
    """Before the search, so that no result is lost to a bad name."""
    if out is not None:
        timetable_writer(out)
    if gantt is not None:
        from flowshop_env.schedules.gantt import chart_format

        chart_format(gantt)
    for target in filter(None, (out, gantt)):
        if os.path.isdir(target):
            raise InputError(f"{target} is a folder; name a file.")
        if os.path.exists(target) and any(os.path.exists(path) and os.path.samefile(target, path) for path in inputs):
            raise InputError(f"{target} is an input file, and is never written over. Choose another name.")


def _facts(schedule: Schedule, method: str, seed: int, seconds: float, answer: Any) -> dict[str, Any]:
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
    }


def _print(facts: dict[str, Any], problem: Problem, reason: str) -> None:
    known, names = facts["best_known"], job_labels(problem.instance)
    reference = f"the best known, {known}" if known else f"the lower bound, {number(facts['lower_bound'])}"
    if not facts["feasible"]:
        verdict = f"INFEASIBLE: the maximum tardiness is {number(facts['violation'])} past its limit"
    elif facts["value"] <= facts["lower_bound"]:
        verdict = "optimal: a gap of 0.00% to the lower bound"
    elif facts["gap"] is None:
        verdict = "the lower bound is 0"
    else:
        verdict = f"{abs(facts['gap']):.2f}% {'below' if facts['gap'] < 0 else 'above'} {reference}"
    settings = "".join(
        f", {name}={value if isinstance(value, bool) else number(value)}" for name, value in facts["options"].items()
    )
    lines = {
        "instance": f"{facts['instance'] or 'unnamed'}: {problem.n_jobs} jobs, {problem.n_machines} machines",
        "variant": f"{problem.variant}{settings}" + f" (chosen since {reason}; see --variant)" * bool(reason),
        "method": f"{facts['method']}, {facts['seconds']:.3g} s" + ", interrupted" * facts["interrupted"],
        problem.objective: f"{number(facts['value'])} ({verdict})",
        "sequence": (", " if problem.instance.job_names else " ").join(names[job] for job in facts["sequence"]),
    }
    for label, text in lines.items():
        print(f"{label:<{max(map(len, lines))}}  {printable(text)}")


def solve(
    source: Annotated[str, Argument(help="A built-in name such as ta001, a file, or FILE:NAME.")],
    variant: flags.Variant = None,
    objective: flags.Objective = None,
    option: flags.ShopOptions = None,
    method: Annotated[str | None, Option(help="See `flowshop list`. By default the best that we have.")] = None,
    time_limit: flags.TimeLimit = None,
    iterations: flags.Iterations = None,
    seed: int = 0,
    parameter: Annotated[list[str] | None, Option(metavar="NAME=VALUE", help="A method's parameter.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
    gantt: Annotated[str | None, Option(metavar="FILE", help="Write a chart: .png, .svg or .pdf.")] = None,
    out: Annotated[str | None, Option(metavar="FILE", help="Write the timetable: .csv, .xlsx or .json.")] = None,
    orientation: flags.Orientation = None,
    setups: flags.Setups = None,
    sheet: flags.Sheet = None,
    encoding: flags.Encoding = None,
    decimal: flags.Decimal = None,
    first_line: flags.FirstLine = None,
) -> None:
    """Solve one instance."""
    budget, reason = Budget(time_limit, iterations), ""
    _check_targets([*locate(source)[0], setups or "", (method or "").rpartition("=")[2]], out, gantt)
    reading = {"orientation": orientation, "setups": setups, "sheet": sheet, "encoding": encoding, "decimal": decimal}
    instance = load(source, first_line=first_line, **reading)
    if variant is None:
        variant, reason = flags.variant_for(instance, objective)
    problem = flags.pose(instance, variant, objective, option)
    method = method or ("agent" if problem.core.model.variant.hides_future else "auto")
    entrant = flags.entrant_for(method, flags.assignments(parameter), budget != Budget())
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
    schedule = problem.schedule(getattr(answer, "sequence", answer), getattr(answer, "machines", None))
    facts = _facts(schedule, method, seed, seconds, answer)
    if as_json:
        print(json.dumps(facts))
    else:
        _print(facts, problem, reason)
    for path, write in ((out, schedule.save), (gantt, schedule.plot)):
        if path is not None:
            write(path)
            say(f"wrote {path}")
    if facts["interrupted"]:
        raise typer.Exit(130)
