"""The episodes and answers that are held to the first release. It uses the public surface only."""

import gymnasium as gym
import numpy as np

from flowshop_agents import load_agent
from flowshop_baselines import solve
from flowshop_env import generate, make_problem

SUMS = ("makespan", "flow_time", "total_tardiness")
OBJECTIVES = {
    "permutation": SUMS,
    "blocking": SUMS,
    "cyclic": ("cycle_time",),
    "max_tardiness": ("makespan", "total_tardiness"),
    "setup": ("makespan_utilization", *SUMS),
    "hybrid": SUMS,
    "blocking_hybrid": SUMS,
    "no_wait": SUMS,
    "no_idle": SUMS,
}
WAYS = [
    (variant, objective, construction)
    for variant, objectives in OBJECTIVES.items()
    for objective in objectives
    for construction in ["append", "insert"]
    + ["route"] * ("hybrid" in variant)
    + ["both_ends"] * ((variant, objective) == ("permutation", "makespan"))
]
SHIPPED = [(variant, None) for variant in OBJECTIVES] + [("blocking", "makespan"), ("permutation", "flow_time")]
TRAINING = {"n_jobs": 8, "n_machines": 3, "progress": False}


def _folded(array):
    """Rows weighted by their number and summed, which keeps the record small and still shows a change of order."""
    table = np.asarray(array, float).reshape(len(array), -1)
    return np.sqrt(np.arange(1, len(table) + 1)) @ table


def episodes(variant, objective, construction):
    """Two seeded episodes for each reward, as arrays by name."""
    name, arrays = f"flowshop_env:FlowShop/{variant.title().replace('_', '')}-v0", {}
    for reward, observation in (("delta", "features"), ("shaped", "features"), ("sparse", "raw")):
        settings = {"objective": objective, "construction": construction, "reward": reward, "observation": observation}
        env, rng = gym.make(name, n_jobs=(5, 10), n_machines=(3, 6), **settings), np.random.default_rng(1)
        seen, rewards, ends = [], [], []
        for seed in (7, None):
            (shown, info), done = env.reset(seed=seed), False
            while not done:
                parts = [shown] if observation == "features" else [shown[key] for key in sorted(shown)]
                seen.append(np.concatenate([_folded(part)[:40] for part in parts]))
                shown, gain, done, _, info = env.step(rng.choice(np.flatnonzero(info["action_mask"])))
                rewards.append(gain)
            ends += [info["objective"], info["feasible"], *info["sequence"]]
        arrays |= {f"{reward} rewards": np.array(rewards), f"{reward} ends": np.array(ends, float)}
        if reward != "shaped":
            arrays[f"{observation} observations"] = np.array(seen, np.float32)
    return arrays | {"columns": np.array(env.feature_names)}


def answers(variant, objective):
    """The sequences of the shipped agent and of some constructions."""
    problem = make_problem(variant, generate(variant, 15, 6, seed=3), objective)
    results = [solve(problem, name) for name in ("neh", "nehd", "hpf2", "nhpf2", "cds")]
    return np.array([[*one.sequence, one.value] for one in (load_agent(variant, objective).solve(problem), *results)])


def network(n_features):
    import torch

    return torch.nn.Sequential(torch.nn.Linear(n_features, 3), torch.nn.Tanh(), torch.nn.Linear(3, 1))
