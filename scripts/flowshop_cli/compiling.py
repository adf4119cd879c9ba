"""`flowshop compile`"""

import itertools
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Annotated

import gymnasium as gym
from typer import Argument

from flowshop_baselines import solve
from flowshop_baselines.comparison.executors import usable_cores
from flowshop_cli.output import progress_bar, say
from flowshop_env import generate, make_problem
from flowshop_env.compiled.jit import compile_log
from flowshop_env.sequencing.model import Model
from flowshop_env.sequencing.variant import VARIANTS, get_variant


def _warm_up(variant: str, is_whole: bool) -> None:
    """Use what most programs use. Whole and decimal times have kernels of their own."""
    from flowshop_agents.loading import shipped_agents

    compile_log.disabled = True
    for objective in VARIANTS[variant].objectives:
        instance = generate(variant, 10, seed=0, objective=objective)
        instance = instance if is_whole else instance.replace(processing=instance.processing + 0.5)
        problem, model = make_problem(variant, instance, objective), Model.of(variant)
        sources = [{"instance": instance}] + [{"n_jobs": 10}] * is_whole
        for source, observation in itertools.product(sources, ("features", "raw")):
            env = gym.make(VARIANTS[variant].env_id, objective=objective, observation=observation, **source)
            env.reset()
            env.step(0)
        names = ["spt", "replan"] if model.variant.hides_future else ["neh", "ig", "auto"]
        for name in names + ["agent"] * ((variant, objective) in shipped_agents()):
            solve(problem, name, iterations=1).schedule  # noqa: B018
        if model.is_plant and not model.variant.hides_future:
            solve(make_problem(variant, instance.processing), "auto", iterations=1)


def compile_kernels(
    variants: Annotated[list[str] | None, Argument(metavar="[VARIANT...]", help="By default all.")] = None,
) -> None:
    """Fill the cache of kernels ahead of time, on all cores."""
    tasks = [(get_variant(name).name, is_whole) for is_whole in (True, False) for name in variants or VARIANTS]
    began = time.perf_counter()
    with ProcessPoolExecutor(min(len(tasks), usable_cores()), get_context("spawn")) as pool, progress_bar() as update:
        for done, _ in enumerate(pool.map(_warm_up, *zip(*tasks, strict=True)), 1):
            update(done / len(tasks), "compiling")
    say(
        f"the kernels of {', '.join(variants or ['every variant'])} are cached, after "
        f"{time.perf_counter() - began:.0f} s"
    )
