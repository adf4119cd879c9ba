"""`flowshop compare`"""

import os
from typing import Annotated, Any

import typer
from typer import Argument, Option

import flowshop_baselines
from flowshop_baselines.comparison.entrants import Entrant
from flowshop_cli import options as flags
from flowshop_cli.engines import engine_of
from flowshop_cli.methods import entrant_for
from flowshop_cli.output import INTERRUPTED, note, progress_bar, say
from flowshop_cli.problems import Posing, guess_variant, is_scenario, note_unread_flags, pose, scenario_days
from flowshop_env import InputError, Instance, Problem, load_all
from flowshop_env.errors import whole

DAYS_OF_A_SCENARIO = 20  # unless --days says otherwise


def _common_variant(instances: list[Instance], posing: Posing) -> str:
    """Give the variant that the user chose, or else the one that suits all the instances."""
    if posing.variant:
        return posing.variant
    guesses = sorted({guess_variant(instance, posing.objective).variant for instance in instances})
    if len(guesses) > 1:
        raise InputError(f"The instances suit different variants ({', '.join(guesses)}); choose with --variant.")
    return guesses[0]


def _instance_problems(instances: list[Instance], posing: Posing, days: int | None) -> list[Problem]:
    """Give a problem for each instance. With `days`, give that many for each, which differ in their seeds."""
    variant = _common_variant(instances, posing)
    if days is None:
        return [pose(instance, variant, posing) for instance in instances]
    engine_of(variant).check_days(days, posing.options)
    seeds = posing.day_seeds(days)
    return [pose(instance, variant, posing.with_options(seed=seed)) for instance in instances for seed in seeds]


def _problems(sources: list[str], posing: Posing, days: int | None, reading: dict[str, Any]) -> list[Problem]:
    """Give the days of the scenarios among the sources, and then the problems of the other sources."""
    if days is not None:
        whole("--days", days, 1)
    problems: list[Problem] = []
    instances: list[Instance] = []
    for source in sources:
        if is_scenario(source):
            problems += scenario_days(source, posing, days or DAYS_OF_A_SCENARIO)
        else:
            instances += load_all(source, **reading)
    if not instances:
        note_unread_flags(reading)
        return problems
    return problems + _instance_problems(instances, posing, days)


def _entrants(methods: str) -> dict[str, Entrant]:
    """Read the value of --methods."""
    entrants = {}
    for part in methods.split(","):
        name = part.strip()
        if name in entrants:
            note(f"--methods names {name} more than once, and it runs once. --seeds repeats runs.")
        elif name:
            entrants[name] = entrant_for(name, {})
    return entrants


@flags.reads_files
def compare(
    sources: Annotated[
        list[str], Argument(metavar="SOURCE...", help="Names, ranges such as ta001-ta010, files, folders or scenarios.")
    ],
    methods: Annotated[
        str, Option(help="Parted by commas: baselines, agent, agent-beam, agents' paths, module:callable.")
    ],
    variant: flags.Variant = None,
    objective: flags.Objective = None,
    option: flags.ShopOptions = None,
    time_limit: flags.TimeLimit = None,
    iterations: flags.Iterations = None,
    ms_per_nm: Annotated[float | None, Option(help="A time limit in milliseconds x jobs x machines.")] = None,
    seeds: Annotated[int, Option(help="Runs per method and instance.")] = 1,
    workers: Annotated[int, Option(help="Local processes.")] = 1,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="A Dask scheduler, in place of local processes.")
    ] = None,
    timeout: Annotated[float | None, Option(help="Seconds after which a run counts as hung.")] = None,
    out: Annotated[
        str | None, Option(metavar="DIR", help="Keep runs and reports here; the same command resumes.")
    ] = None,
    days: Annotated[int | None, Option(help="Online: days of a scenario (20), or of each file (1).")] = None,
    *,
    reading: dict[str, Any],
) -> None:
    """Compare methods under one budget."""
    posing = Posing(variant, objective, flags.assignments(option))
    problems = _problems(sources, posing, days, reading)
    entrants = _entrants(methods)
    with progress_bar() as update:
        report = flowshop_baselines.compare(
            problems,
            entrants,
            seeds=seeds,
            time_limit=time_limit,
            iterations=iterations,
            ms_per_nm=ms_per_nm,
            timeout=timeout,
            workers=workers,
            scheduler=scheduler,
            out=out,
            progress=lambda done, total: update(done / total, f"{done} of {total} runs"),
        )
    print(report)
    if out:
        say(f"wrote {os.path.join(out, 'report.html')}, with results.csv and the other tables beside it")
    if not report.complete:
        say("incomplete; the same command resumes" if out else "incomplete")
        raise typer.Exit(INTERRUPTED)
