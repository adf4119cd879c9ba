"""`flowshop compare`"""

import os
from typing import Annotated, Any

import typer
from typer import Argument, Option

import flowshop_baselines
from flowshop_baselines.comparison.entrants import Entrant
from flowshop_baselines.comparison.entrants.tuned import TunedEntrant
from flowshop_cli import options as flags
from flowshop_cli.methods import entrant_for, is_tuned, split_methods
from flowshop_cli.output import INTERRUPTED, note, progress_bar, say
from flowshop_cli.problems import Posing
from flowshop_cli.shops import Sources, read_sources


def _entrants(methods: str, sources: Sources) -> dict[str, Entrant]:
    """Read the value of --methods."""
    entrants: dict[str, Entrant] = {}
    for name in split_methods(methods):
        if name in entrants:
            note(f"--methods names {name} more than once, and it runs once. --seeds repeats runs.")
        elif is_tuned(name):
            entrants[name] = TunedEntrant({"problems": sources.tuning_days()}, announce=say)
        else:
            entrants[name] = entrant_for(name, {})
    return entrants


@flags.reads_files
def compare(
    sources: Annotated[
        list[str],
        Argument(metavar="SOURCE...", help="Names, ranges such as ta001-ta010, files, folders, scenarios or testbed."),
    ],
    methods: Annotated[
        str, Option(help="Parted by commas: baselines, tuned, agent, agent-beam, agents' paths, module:callable.")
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
    given = read_sources(sources, posing, days, reading)
    problems = given.problems()
    entrants = _entrants(methods, given)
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
