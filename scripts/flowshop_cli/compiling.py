"""`flowshop compile`"""

import itertools
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Annotated, Any, NamedTuple

from typer import Argument

from flowshop_baselines import solve
from flowshop_baselines.comparison.executors import usable_cores
from flowshop_baselines.methods import get_method
from flowshop_cli.engines import engine_of
from flowshop_cli.output import progress_bar, say
from flowshop_env import Problem, generate, make_problem
from flowshop_env.compiled.jit import compile_log
from flowshop_env.envs.making import newest_version
from flowshop_env.envs.single import FlowShopEnv
from flowshop_env.models.variant import VARIANTS, get_variant

N_JOBS = 10  # kernels are the same for every size, so a small instance will do


class _Task(NamedTuple):
    """One process's share. Whole and decimal times have kernels of their own."""

    variant: str
    has_whole_times: bool


def _step_environments(problem: Problem, **source: Any) -> None:
    """Take a step with each kind of observation. `source` says where the environment gets its instances."""
    versions = range(newest_version(problem.variant) + 1)
    for version, observation in itertools.product(versions, ("features", "raw")):
        env = FlowShopEnv(
            problem.variant, version=version, objective=problem.objective, observation=observation, **source
        )
        env.reset()
        env.step(0)


def _run_methods(problem: Problem) -> None:
    """Run the most used methods as briefly as they allow."""
    from flowshop_agents.loading import shipped_agents

    engine = engine_of(problem.variant)
    names = list(engine.compiled_methods)
    if (problem.variant, problem.objective) in shipped_agents():
        names.append("agent")
    for name in names:
        iterations = 1 if get_method(name, problem.core.model).is_search else None
        _ = solve(problem, name, iterations=iterations).schedule  # a timetable has kernels too
    engine.compile_more(problem)


def _compile(task: _Task) -> None:
    """Use what most programs use, for each of a variant's objectives. That compiles the kernels, and caches them."""
    compile_log.disabled = True
    for objective in VARIANTS[task.variant].objectives:
        instance = generate(task.variant, N_JOBS, seed=0, objective=objective)
        if not task.has_whole_times:
            instance = instance.replace(processing=instance.processing + 0.5)
        problem = make_problem(task.variant, instance, objective)
        _step_environments(problem, instance=instance)
        if task.has_whole_times:
            _step_environments(problem, n_jobs=N_JOBS)
        _run_methods(problem)


def compile_kernels(
    variants: Annotated[list[str] | None, Argument(metavar="[VARIANT...]", help="By default all.")] = None,
) -> None:
    """Fill the cache of kernels ahead of time, on all cores."""
    names = [get_variant(name).name for name in variants or VARIANTS]
    tasks = [_Task(name, has_whole_times) for has_whole_times in (True, False) for name in names]
    n_processes = min(len(tasks), usable_cores())
    began = time.perf_counter()
    with ProcessPoolExecutor(n_processes, get_context("spawn")) as pool, progress_bar() as update:
        for n_done, _ in enumerate(pool.map(_compile, tasks), 1):
            update(n_done / len(tasks), "compiling")
    compiled = ", ".join(variants) if variants else "every variant"
    say(f"the kernels of {compiled} are cached, after {time.perf_counter() - began:.0f} s")
