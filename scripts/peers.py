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

#: How long a rate is measured. Set by hand: longer is steadier, and shorter lets the two sides take turns more often.
SECONDS_PER_RATE = 0.7


def rate(workload: Workload) -> float:
    """Repeat a workload, and give how much it does per second."""
    began = time.perf_counter()
    amount = 0
    while time.perf_counter() - began < SECONDS_PER_RATE:
        amount += workload()
    return amount / (time.perf_counter() - began)


def counting_calls(function: Callable[..., Any], *arguments: Any) -> Workload:
    """Give a workload that calls a function once, and counts that as one."""

    def call() -> int:
        function(*arguments)
        return 1

    return call


def replaying(env: Any, choose: Callable[[Any], int], reset: Callable[[], Any]) -> Workload:
    """Count the steps of an episode. Its actions are found beforehand, so that only the environment is timed."""
    observation = reset()
    actions = []
    done = False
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
    """Count the steps of JSSEnv on its smallest instance, which has 15 jobs and 15 machines."""
    import gymnasium
    import JSSEnv

    path = Path(JSSEnv.__file__).parent / "envs" / "instances" / "ta01"
    env = gymnasium.make("jss-v1", env_config={"instance_path": path}, disable_env_checker=True).unwrapped
    return replaying(env, lambda observation: int(np.argmax(observation["action_mask"])), env.reset)


def jumanji(batch_size: int) -> Workload:
    """Count the steps of a batch of job shops with 20 jobs of 5 operations on 5 machines, under jit and vmap."""
    import jax
    from jumanji.environments import JobShop
    from jumanji.environments.packing.job_shop.generator import RandomGenerator

    env = JobShop(RandomGenerator(num_jobs=20, num_machines=5, max_num_ops=5, max_op_duration=9))
    keys = jax.random.split(jax.random.PRNGKey(0), batch_size)
    first_state, _ = jax.jit(jax.vmap(env.reset))(keys)
    n_steps = 50

    @jax.jit
    @jax.vmap
    def step(state: Any) -> Any:
        return env.step(state, state.action_mask.argmax(axis=-1))

    def steps() -> int:
        state = first_state
        for _ in range(n_steps):
            state, timestep = step(state)
        jax.block_until_ready((state, timestep))
        return n_steps * batch_size

    return steps


def rl4co(batch_size: int, n_jobs: int) -> Workload:
    """Count the episodes of a batch of hybrid shops with 3 stages of 4 machines."""
    import torch
    from rl4co.envs import FFSPEnv

    torch.set_num_threads(1)
    env = FFSPEnv(generator_params={"num_stage": 3, "num_machine": 4, "num_job": n_jobs})

    def episodes() -> int:
        with torch.inference_mode():
            state = env.reset(batch_size=[batch_size])
            while not state["done"].all():
                state["action"] = state["action_mask"].byte().argmax(dim=-1)
                state = env.step(state)["next"]
        return batch_size

    return episodes


def bnbpy(times: list[list[int]]) -> Workload:
    """Count the runs of its NEH."""
    from bnbprob.pafssp import PermFlowShop

    problem = PermFlowShop.from_p(times)
    return counting_calls(problem.neh_initialization)


def pyjobshop(times: list[list[int]], stage_sizes: list[int], seconds: float) -> float:
    """Give the makespan that it reaches on one core. It gets eight workers, since those bring in its local searches.

    `times` has a row for each job and a column for each machine. A time of −1 means that the machine is not eligible.
    """
    from pyjobshop import Model

    model = Model()
    machines = [model.add_machine() for _ in times[0]]
    stages = np.split(np.arange(len(machines)), np.cumsum(stage_sizes)[:-1])
    for job_times in times:
        job = model.add_job()
        tasks = []
        for stage in stages:
            eligible = [machine for machine in stage if job_times[machine] >= 0]
            if eligible:
                tasks.append(model.add_task(job=job))
                for machine in eligible:
                    model.add_mode(tasks[-1], machines[machine], job_times[machine])
        for earlier, later in itertools.pairwise(tasks):
            model.add_end_before_start(earlier, later)
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    return float(model.solve(time_limit=seconds, display=False, num_workers=8).objective)


def pyjobshop_book(path: str, start: list[list[int]], seconds: float) -> float:
    """As `pyjobshop`, for the weighted tardiness of an order book in a JSON file.

    `start` is a plan for it to begin from: each operation's job, machine, start and end, by job and then by stage.
    """
    from pyjobshop import Model, ScheduledTask, Solution

    book = json.loads(Path(path).read_text())
    times = np.array(book["processing"], int)
    model = Model()
    machines = [model.add_machine() for _ in times[0]]
    stage_of = np.repeat(range(len(book["stages"])), book["stages"])
    tasks = []  # [job][stage]
    for weight, release, due_date in zip(book["weights"], book["release_dates"], book["due_dates"], strict=True):
        job = model.add_job(weight=int(weight), release_date=int(release), due_date=int(due_date))
        tasks.append([model.add_task(job=job) for _ in book["stages"]])
        for earlier, later in itertools.pairwise(tasks[-1]):
            model.add_end_before_start(earlier, later)
    families = book["families"]
    for index, (machine, stage) in enumerate(zip(machines, stage_of, strict=True)):
        for job, job_tasks in enumerate(tasks):
            model.add_mode(job_tasks[stage], machine, int(times[job, index]))
        for before, after in itertools.permutations(range(len(tasks)), 2):
            setup = int(book["family_setups"][index][families[before]][families[after]])
            model.add_setup_time(machine, tasks[before][stage], tasks[after][stage], setup)
    model.set_objective(weight_total_tardiness=1)
    scheduled = [ScheduledTask(machine * len(tasks) + job, [machine], *span) for job, machine, *span in start]
    solution = Solution(model.data(), scheduled)
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    at_once = {"cp_model_presolve": False, "cp_model_probing_level": 0}  # presolving 100 jobs would take 25 s
    result = model.solve(time_limit=seconds, display=False, num_workers=8, initial_solution=solution, **at_once)
    return float(result.objective)


PEERS: dict[str, Callable[..., Any]] = {
    peer.__name__: peer for peer in (jssenv, jumanji, rl4co, bnbpy, pyjobshop, pyjobshop_book)
}


@functools.cache
def _prepared(request: str) -> Any:
    """Give a request's workload, after one call that warms it up. For a solver, give its value."""
    name, *arguments = json.loads(request)
    work = PEERS[name](*arguments)
    if callable(work):
        work()
    return work


def main() -> None:
    """Answer each request on standard input."""
    replies = sys.stdout
    sys.stdout = sys.stderr  # what a peer prints must not be taken for a reply
    for request in sys.stdin:
        work = _prepared(request)
        reply = rate(work) if callable(work) else work
        print(reply, file=replies, flush=True)


if __name__ == "__main__":
    main()
