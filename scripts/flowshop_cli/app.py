"""The commands `train`, `compare` and `list`, and the application that holds them."""

import itertools
import os
from typing import Annotated, Any

import typer
from typer import Argument, Option

import flowshop_baselines
import flowshop_env
from flowshop_baselines.methods import METHODS
from flowshop_cli import options as flags
from flowshop_cli.compiling import compile_kernels
from flowshop_cli.files import inspect_file, template
from flowshop_cli.output import progress_bar, say
from flowshop_cli.solving import solve
from flowshop_env import InputError, Problem, load_all
from flowshop_env.errors import whole
from flowshop_env.instances import catalogue
from flowshop_env.instances.plants import SCENARIOS
from flowshop_env.sequencing.variant import VARIANTS, get_variant

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
app.command()(solve)
app.command("inspect")(inspect_file)
app.command()(template)
app.command("compile")(compile_kernels)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"flowshop-env {flowshop_env.__version__}")
        raise typer.Exit


@app.callback()
def _root(version: Annotated[bool, Option("--version", callback=_show_version, is_eager=True)] = False) -> None:
    """Flow shop scheduling: solve an instance, train an agent, compare methods."""


@app.command()
def train(
    variant: Annotated[str, Option(help="The shop model; see `flowshop list`.")],
    objective: Annotated[str | None, Option(help="By default the variant's first.")] = None,
    time_limit: Annotated[float | None, Option(help="Seconds of training; 60 by default.")] = None,
    timesteps: Annotated[int | None, Option(help="Environment steps, in place of a time limit.")] = None,
    out: Annotated[str | None, Option(metavar="DIR", help="By default runs/VARIANT.")] = None,
    resume: Annotated[bool, Option("--resume", help="Go on from the folder's checkpoint.")] = False,
    trainer: Annotated[str, Option(help="ppo, or es for evolution strategies.")] = "ppo",
    construction: Annotated[str | None, Option(help="append (the default), insert, both_ends or route.")] = None,
    imitate: Annotated[str | None, Option(metavar="METHOD", help="Start by imitating a baseline.")] = None,
    instances: Annotated[str | None, Option(metavar="SOURCE", help="Train on these, not on generated ones.")] = None,
    seed: int = 0,
    device: Annotated[str, Option(help="Passed on to torch.")] = "cpu",
    threads: int = 1,
    option: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="Any other setting, such as n_jobs=50 or hidden=32.")
    ] = None,
) -> None:
    """Train an agent, and keep the best weights."""
    import flowshop_agents

    out = out or os.path.join("runs", variant)
    settings: dict[str, Any] = {"objective": objective, "trainer": trainer, "construction": construction, "seed": seed}
    settings |= {"imitate": imitate, "instance": instances, "time_limit": time_limit, "timesteps": timesteps}
    settings |= {"out": out, "resume": resume, "device": device, "threads": threads}
    others = flags.assignments(option)
    for name in others.keys() & {"variant", *settings}:
        raise InputError(f"{name} has a flag of its own; it is not an --option.")
    outcome = flowshop_agents.train(variant, **settings, **others).training
    print(
        f"On validation instances the agent is {outcome['gap']:+.2f}% against {outcome['baseline']} (lower is better)."
    )
    print(f"Saved {os.path.join(out, 'agent.json')}, with learning_curve.png and tensorboard/ beside it.")


def _problems(
    sources: list[str],
    variant: str | None,
    objective: str | None,
    options: dict[str, Any],
    days: int | None,
    reading: dict[str, Any],
) -> list[Problem]:
    scenarios, count = (
        [source for source in sources if flags.is_scenario(source)],
        whole("--days", 1 if days is None else days, 1),
    )
    problems = [day for source in scenarios for day in flags.days_of(source, variant, objective, options, days or 20)]
    instances = [instance for source in sources if source not in scenarios for instance in load_all(source, **reading)]
    guesses = {variant or flags.variant_for(instance, objective)[0] for instance in instances}
    if len(guesses) > 1:
        raise InputError(
            f"The instances suit different variants ({', '.join(sorted(guesses))}); choose with --variant."
        )
    for chosen, instance in itertools.product(guesses, instances):
        if days and not get_variant(chosen).hides_future:
            raise InputError("--days is for --variant online.")
        seeds = [{"seed": options.get("seed", 0) + day} for day in range(count)] if days else [{}]
        problems += [flags.pose(instance, chosen, objective, options | seed, variant is None) for seed in seeds]
    return problems


@app.command()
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
    problems = _problems(sources, variant, objective, flags.assignments(option), days, reading)
    entrants = {name: flags.entrant_for(name, {}) for name in map(str.strip, methods.split(",")) if name}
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
        say("incomplete" + "; the same command resumes" * bool(out))
        raise typer.Exit(130)


def _print_table(header: list[str], rows: list[list[str]]) -> None:
    widths = [max(len(row[column]) for row in (header, *rows)) for column in range(len(header))]
    for row in ([title.upper() for title in header], *rows):
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
    print()


@app.command("list")
def list_all() -> None:
    """Show the variants, the methods and the built-in instances."""
    from flowshop_agents.loading import shipped_agents

    shipped = shipped_agents()
    _print_table(
        ["variant", "environment", "objectives (* has an agent)"],
        [
            [name, variant.env_id, ", ".join(one + "*" * ((name, one) in shipped) for one in variant.objectives)]
            for name, variant in VARIANTS.items()
        ],
    )
    methods = [
        [
            name,
            "search" if method.is_search else "one pass",
            "due dates" if method.needs_due_dates else method.scope.text,
            method.summary,
        ]
        for name, method in METHODS.items()
    ]
    methods.append(["agent", "one pass", "* above", "the shipped agent; or give an agent's path"])
    methods.append(["agent-beam", "search", "* above", "a search guided by it; or agent-beam=PATH"])
    _print_table(["method", "kind", "applies to", "what it is"], methods)
    _print_table(
        ["instances", "members"],
        [[name, f"{members[0]} to {members[-1]}"] for name, members in catalogue.set_members().items()]
        + [[name, "generated online days"] for name in SCENARIOS],
    )
