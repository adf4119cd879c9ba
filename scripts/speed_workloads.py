"""Our side of speed.py. Each function gives a workload, which does some work and says how much."""

from typing import Any

import gymnasium as gym
import numpy as np
from peers import Workload, counting_calls, replaying

from flowshop_baselines import solve
from flowshop_env import generate, load, make_problem

PERMUTATION = "FlowShop/Permutation-v0"
BATCH_SIZE = 1024


def single_steps(n_jobs: int, n_machines: int) -> Workload:
    """Count the steps of one permutation environment."""
    env = gym.make(PERMUTATION, n_jobs=n_jobs, n_machines=n_machines)
    order = iter(np.random.default_rng(0).permutation(n_jobs).tolist())
    return replaying(env, lambda _: next(order), env.reset)


def online_steps() -> Workload:
    """Count the steps of one online environment, which always takes the first legal action."""
    env: Any = gym.make("FlowShop/Online-v0", instance=generate("online", seed=0), seed=0)
    return replaying(env, lambda _: int(env.action_masks().argmax()), env.reset)


def dispatching_steps(env_id: str, **keywords: Any) -> Workload:
    """Count the steps of one plant's or online environment, which always takes the first legal action."""
    env: Any = gym.make(env_id, **keywords)

    def steps() -> int:
        _, info = env.reset(seed=0)
        done = False
        count = 0
        while not done:
            _, _, done, _, info = env.step(info["action_mask"].argmax())
            count += 1
        return count

    return steps


def dispatching_batch(env_id: str, n_envs: int, at_random: bool = False, **keywords: Any) -> Workload:
    """Count the steps of a batch that takes its first legal actions, or random ones, until each episode has ended."""
    envs = gym.make_vec(env_id, num_envs=n_envs, copy=False, **keywords)
    envs.reset(seed=0)
    rng = np.random.default_rng(0)

    def steps() -> int:
        _, infos = envs.reset()
        has_ended = np.zeros(n_envs, bool)
        count = 0
        while not has_ended.all():
            masks = infos["action_mask"]
            actions = (masks * rng.random(masks.shape) if at_random else masks).argmax(axis=1)
            _, _, done, _, infos = envs.step(actions)
            has_ended |= done
            count += n_envs
        return count

    return steps


def cartpole_steps() -> Workload:
    """Count the steps of CartPole, under random actions."""
    env = gym.make("CartPole-v1")
    env.reset(seed=0)
    actions = np.random.default_rng(0).integers(0, 2, 1000).tolist()

    def steps() -> int:
        for action in actions:
            if env.step(action)[2]:
                env.reset()
        return len(actions)

    return steps


def batch_episodes(env_id: str, n_jobs: int, **keywords: Any) -> Workload:
    """Count the episodes of a batch of environments. Restarting them takes one more step, which is timed too."""
    envs = gym.make_vec(env_id, num_envs=BATCH_SIZE, n_jobs=n_jobs, **keywords)
    envs.reset(seed=0)
    orders = np.random.default_rng(0).random((n_jobs, BATCH_SIZE)).argsort(axis=0)
    actions = np.vstack([orders, orders[:1]])

    def episodes() -> int:
        for row in actions:
            envs.step(row)
        return BATCH_SIZE

    return episodes


def batch_steps(**keywords: Any) -> Workload:
    """Count the steps of a batch of permutation environments with 20 jobs. The step that restarts is not counted."""
    n_jobs = 20
    episodes = batch_episodes(PERMUTATION, n_jobs, **keywords)
    return lambda: n_jobs * episodes()


def snapshot_cycles() -> Workload:
    """Count the cycles of a snapshot, a step and a restore."""
    n_jobs = 20
    env: Any = gym.make(PERMUTATION, n_jobs=n_jobs)
    env.reset(seed=0)

    def cycles() -> int:
        for job in range(n_jobs):
            saved = env.unwrapped.snapshot()
            env.step(job)
            env.unwrapped.restore(saved)
        return n_jobs

    return cycles


def neh_runs(name: str) -> Workload:
    """Count the runs of NEH on a built-in instance. Each makes the problem too."""
    instance = load(name)
    return counting_calls(lambda: solve(make_problem("permutation", instance), "neh"))


def numpy_makespans(times: Any, sequences: Any) -> Any:
    """Give the makespan of each row of `sequences`, in NumPy. Each operation handles all the sequences at once."""
    front = np.zeros((times.shape[1], len(sequences)), times.dtype)  # (machines, sequences)
    for jobs in sequences.T:
        job_times = times.T[:, jobs]
        front[0] += job_times[0]
        for machine in range(1, len(front)):
            np.maximum(front[machine], front[machine - 1], out=front[machine])
            front[machine] += job_times[machine]
    return front[-1]
