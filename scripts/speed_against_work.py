"""The work that speed_against.py times. It uses only the public surface, so that it runs on earlier commits too.

The arguments are names of sections. It prints one JSON object, which has the best time and the outcome of each work.
"""

import json
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np

from flowshop_baselines import solve
from flowshop_env import Problem, generate, make_problem

# All these sizes were set by hand: large enough that kernels outweigh the calls, and small enough for many repeats.
SECONDS_PER_WORK = 0.3
LEAST_REPEATS = 3
BATCH_SIZE = 128
BATCH_STEPS = 20
JOBS_PER_DAY = 2500
IG_ITERATIONS = 100
AUTO_ITERATIONS = 3

#: The keywords of each environment that is stepped.
ENVIRONMENTS: dict[str, dict[str, Any]] = {
    "Permutation": {"n_jobs": 20, "n_machines": 5},
    "Blocking": {"n_jobs": 50, "n_machines": 10},
    "Plant": {"n_jobs": 30},
    "Online": {"n_jobs": 200, "scenario": "plant"},
}


class Work(NamedTuple):
    """`run` gives a number that sums up its outcome. `reset` is not timed, and makes every run the same."""

    run: Callable[[], float]
    reset: Callable[[], object] = lambda: None


Section = Iterator[tuple[str, Work]]  # each work, with its name


def _one_episode(name: str) -> Work:
    """Replay an episode of first legal actions. They are found beforehand, so that only the environment is timed."""
    env: Any = gym.make(f"FlowShop/{name}-v0", **ENVIRONMENTS[name])
    env.reset(seed=0)
    actions = []
    done = False
    while not done:
        actions.append(int(env.unwrapped.action_masks().argmax()))
        _, _, done, _, _ = env.step(actions[-1])

    def replay() -> float:
        return float(sum(env.step(action)[1] for action in actions))

    return Work(replay, lambda: env.reset(seed=0))


def _batch_steps(name: str) -> Work:
    """Replay the first steps of a batch of environments, each of which takes its first legal action."""
    envs: Any = gym.make_vec(f"FlowShop/{name}-v0", BATCH_SIZE, **ENVIRONMENTS[name])
    _, infos = envs.reset(seed=0)
    actions = []
    for _ in range(BATCH_STEPS):
        actions.append(infos["action_mask"].argmax(axis=1))
        *_, infos = envs.step(actions[-1])

    def replay() -> float:
        return float(sum(envs.step(row)[1].sum() for row in actions))

    return Work(replay, lambda: envs.reset(seed=0))


def _solving(problem: Problem, method: str, **settings: Any) -> Work:
    return Work(lambda: float(solve(problem, method, **settings).value))


def _plant(n_jobs: int) -> Problem:
    """Generate a plant of four stages that has most kinds of constraint."""
    constraints = ["unrelated", "eligible", "release_dates", "family_setups", "downtime", "buffers"]
    return make_problem("plant", generate("plant", n_jobs, stages=[3] * 4, constraints=constraints, seed=0))


def stepping() -> Section:
    """Step one environment, and a batch."""
    for name in ENVIRONMENTS:
        yield f"one environment, {name.lower()}", _one_episode(name)
        yield f"{BATCH_SIZE} environments, {name.lower()}", _batch_steps(name)


def ig() -> Section:
    """Run iterated greedy for a fixed number of iterations."""
    for variant, instance, objective in (("permutation", "ta051", "makespan"), ("blocking", "ta031", "flow_time")):
        problem = make_problem(variant, instance, objective)
        yield f"ig, {variant} {objective}", _solving(problem, "ig", iterations=IG_ITERATIONS, seed=0)


def simulator() -> Section:
    """Evaluate a sequence on a plant, and dispatch an online day."""
    plant = _plant(500)
    sequence = np.argsort(np.asarray(plant.instance.release_dates))
    yield "evaluate, a plant of 500 jobs", Work(lambda: float(plant.evaluate(sequence)))

    instance = generate("online", JOBS_PER_DAY, scenario="plant", seed=0)
    day = make_problem("online", instance, "weighted_tardiness", noise=0.2, seed=0)
    for method in ("spt", "atcs", "agent"):
        yield f"an online day, {method}", _solving(day, method)


def auto() -> Section:
    """Run the plant's search for a fixed number of iterations."""
    yield "auto, a plant of 30 jobs", _solving(_plant(30), "auto", iterations=AUTO_ITERATIONS, seed=0)


SECTIONS = {section.__name__: section for section in (stepping, ig, simulator, auto)}


def best_seconds(work: Work) -> float:
    """Repeat some work, and give the least time that it took."""
    times: list[float] = []
    deadline = time.perf_counter() + SECONDS_PER_WORK
    while len(times) < LEAST_REPEATS or time.perf_counter() < deadline:
        work.reset()
        began = time.perf_counter()
        work.run()
        times.append(time.perf_counter() - began)
    return min(times)


def main(sections: list[str]) -> None:
    """Time the work of some sections, and print the results."""
    results = {}
    for section in sections:
        for name, work in SECTIONS[section]():
            work.reset()
            outcome = work.run()  # this first call loads or compiles the kernels
            results[name] = {"seconds": best_seconds(work), "outcome": outcome}
    print(json.dumps(results))


if __name__ == "__main__":
    main(sys.argv[1:])
