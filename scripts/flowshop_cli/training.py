"""`flowshop train`"""

import os
from typing import Annotated, Any

from typer import Option

from flowshop_cli.options import assignments
from flowshop_env import InputError
from flowshop_env.instances.labels import printable


def train(
    variant: Annotated[str, Option(help="The shop model; see `flowshop list`.")],
    objective: Annotated[str | None, Option(help="By default the variant's first.")] = None,
    time_limit: Annotated[float | None, Option(help="Seconds of training; 60 by default.")] = None,
    timesteps: Annotated[
        int | None, Option(help="Environment steps. With a time limit too, the first ends the run.")
    ] = None,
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

    folder = out or os.path.join("runs", variant)
    from_flags: dict[str, Any] = {
        "variant": variant,
        "objective": objective,
        "time_limit": time_limit,
        "timesteps": timesteps,
        "out": folder,
        "resume": resume,
        "trainer": trainer,
        "construction": construction,
        "imitate": imitate,
        "instance": instances,
        "seed": seed,
        "device": device,
        "threads": threads,
    }
    from_options = assignments(option)
    for name in from_options:
        if name in from_flags:
            raise InputError(f"{name} has a flag of its own; it is not an --option.")
    outcome = flowshop_agents.train(**from_flags, **from_options).training
    gap = f"{outcome['gap']:+.2f}% against {outcome['baseline']}"
    print(f"On validation instances the agent is {gap} (lower is better).")
    print(f"Saved {printable(os.path.join(folder, 'agent.json'))}, with learning_curve.png and tensorboard/ beside it.")
