"""The peers' side of speed.py. It runs in a peer's own environment, so it imports nothing of ours.

Each line on standard input is a JSON list of a workload's name and its arguments. The reply is its rate per second,
or a solver's value.
"""

import functools
import itertools
import json
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

Workload = Callable[[], int]  # does some work, and gives how much


def rate(workload: Workload, seconds: float = 0.7) -> float:
    began, done = time.perf_counter(), 0
    while time.perf_counter() - began < seconds:
        done += workload()
    return done / (time.perf_counter() - began)


def replaying(env: Any, choose: Callable[[Any], int], reset: Callable[[], Any]) -> Workload:
    """One episode per call, by actions found beforehand, so that only the environment is timed."""
    observation, actions, done = reset(), [], False
    while not done:
        actions.append(choose(observation))
        observation, _, done, *_ = env.step(actions[-1])

    def episode() -> int:
        reset()
        for action in actions:
            env.step(action)
        return len(actions)

    return episode


def jssenv() -> Workload:
    """Its smallest instance, 15 jobs × 15 machines."""
    import gymnasium
    import JSSEnv

    path = Path(JSSEnv.__file__).parent / "envs" / "instances" / "ta01"
    env = gymnasium.make("jss-v1", env_config={"instance_path": path}, disable_env_checker=True).unwrapped
    return replaying(env, lambda observation: int(np.argmax(observation["action_mask"])), env.reset)


def jumanji(size: int) -> Workload:
    """JobShop with 20 jobs of 5 operations on 5 machines, under jit and vmap."""
    import jax
    from jumanji.environments import JobShop
    from jumanji.environments.packing.job_shop.generator import RandomGenerator

    env = JobShop(RandomGenerator(num_jobs=20, num_machines=5, max_num_ops=5, max_op_duration=9))
    first = jax.jit(jax.vmap(env.reset))(jax.random.split(jax.random.PRNGKey(0), size))[0]

    @jax.jit
    @jax.vmap
    def step(state: Any) -> Any:
        return env.step(state, state.action_mask.argmax(axis=-1))

    def steps() -> int:
        state = first
        for _ in range(50):
            state, timestep = step(state)
        jax.block_until_ready((state, timestep))
        return 50 * size

    return steps


def rl4co(size: int, n_jobs: int) -> Workload:
    import torch
    from rl4co.envs import FFSPEnv

    torch.set_num_threads(1)
    env = FFSPEnv(generator_params={"num_stage": 3, "num_machine": 4, "num_job": n_jobs})

    def episodes() -> int:
        with torch.inference_mode():
            state = env.reset(batch_size=[size])
            while not state["done"].all():
                state["action"] = state["action_mask"].byte().argmax(dim=-1)
                state = env.step(state)["next"]
        return size

    return episodes


def bnbpy(times: list[list[int]]) -> Workload:
    from bnbprob.pafssp import PermFlowShop

    problem = PermFlowShop.from_p(times)
    return lambda: problem.neh_initialization() is not None


def pyjobshop(times: list[list[int]], counts: list[int], seconds: float) -> float:
    """The makespan that it reaches on one core, where eight workers bring in its local searches. −1 bars a machine."""
    from pyjobshop import Model

    model = Model()
    machines = [model.add_machine() for _ in times[0]]
    for own in times:
        job, tasks = model.add_job(), []
        for stage in np.split(np.arange(len(own)), np.cumsum(counts)[:-1]):
            if eligible := [machine for machine in stage if own[machine] >= 0]:
                tasks.append(model.add_task(job=job))
                for machine in eligible:
                    model.add_mode(tasks[-1], machines[machine], own[machine])
        for earlier, later in itertools.pairwise(tasks):
            model.add_end_before_start(earlier, later)
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    return float(model.solve(time_limit=seconds, display=False, num_workers=8).objective)


@functools.cache
def _warmed_up(request: str) -> Any:
    name, *arguments = json.loads(request)
    if callable(workload := globals()[name](*arguments)):
        workload()
    return workload


if __name__ == "__main__":
    replies, sys.stdout = sys.stdout, sys.stderr
    for request in sys.stdin:
        work = _warmed_up(request)
        print(rate(work) if callable(work) else work, file=replies, flush=True)
