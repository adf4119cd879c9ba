"""Speed beside the peers, for docs/speed.md. Run nothing else meanwhile.

    python scripts/speed.py [SECTION...]

Each peer is installed from PyPI into an environment of its own, under runs/peers.
"""

import contextlib
import functools
import json
import os
import re
import resource
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np
from peers import Workload, rate, replaying
from publishing import ROOT, publish, table

from flowshop_agents import train
from flowshop_baselines import solve
from flowshop_baselines.methods import METHODS
from flowshop_env import generate, load, make_problem
from flowshop_env.compiled.jit import routine

ROUNDS = 5
PEERS = {
    "jssenv": ["JSSEnv==1.1.0"],
    "jumanji": ["jumanji==1.1.2", "jax==0.10.2", "dm-tree"],
    "rl4co": ["rl4co==0.7.0", "torch==2.13.0"],
    "bnbpy": ["bnbpy==0.1.0", "pydantic"],
    "permutation_flowshop": ["permutation-flowshop==1.0.3"],
}
PERMUTATION = "FlowShop/Permutation-v0"


def _peer(stack: contextlib.ExitStack, name: str, *arguments: Any) -> Callable[[], float]:
    folder = ROOT / "runs" / "peers" / name
    if not (folder / "ready").exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([folder / "bin" / "python", "-m", "pip", "install", "--quiet", *PEERS[name]], check=True)
        (folder / "ready").touch()
    command = [folder / "bin" / "python", ROOT / "scripts" / "peers.py"]
    child = stack.enter_context(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True))

    def measure() -> float:
        assert child.stdin and child.stdout
        print(json.dumps([name, *arguments]), file=child.stdin, flush=True)
        return float(child.stdout.readline())

    return measure


def _single(n_jobs: int, n_machines: int) -> Workload:
    env = gym.make(PERMUTATION, n_jobs=n_jobs, n_machines=n_machines)
    order = iter(np.random.default_rng(0).permutation(n_jobs).tolist())
    return replaying(env, lambda _: next(order), env.reset)


def _cartpole() -> Workload:
    env = gym.make("CartPole-v1")
    env.reset(seed=0)
    actions = np.random.default_rng(0).integers(0, 2, 1000).tolist()

    def steps() -> int:
        for action in actions:
            if env.step(action)[2]:
                env.reset()
        return len(actions)

    return steps


def _batched(name: str, n_jobs: int, per_episode: int, **keywords: Any) -> Workload:
    """One episode of 1,024 environments. Restarting takes a step, which is timed but not counted."""
    envs = gym.make_vec(name, num_envs=1024, n_jobs=n_jobs, **keywords)
    envs.reset(seed=0)
    routes = keywords.get("construction") == "route"

    def episodes() -> int:
        infos = envs.step(np.zeros(1024, np.int64))[4]
        for _ in range(n_jobs * (4 if routes else 1)):
            infos = envs.step(infos["action_mask"].argmax(axis=1))[4]
        return 1024 * per_episode

    return episodes


def _neh(name: str) -> Workload:
    instance = load(name)
    return lambda: solve(make_problem("permutation", instance), "neh") is not None


def peers() -> str:
    batched, rows = _batched(PERMUTATION, 20, 20, num_threads=2), []
    for work, unit, ours, peer, target in [
        ("one environment, 20×5", "steps", _single(20, 5), ["CartPole-v1"], "1.2"),
        ("one environment, 100×20", "steps", _single(100, 20), ["CartPole-v1"], "0.7"),
        ("one environment, 15×15", "steps", _single(15, 15), ["jssenv"], ""),
        ("1,024 environments, 20×5, two threads", "steps", batched, ["jumanji", 1024, False], "2"),
        ("the same, and the peer resets too", "steps", batched, ["jumanji", 1024, True], ""),
        ("1,024 hybrid, 20 jobs", "episodes", _batched("FlowShop/Hybrid-v0", 20, 1), ["rl4co", 1024, 20], "15"),
        ("1,024 hybrid, 100 jobs", "episodes", _batched("FlowShop/Hybrid-v0", 100, 1), ["rl4co", 1024, 100], "5"),
        (
            "1,024 hybrid, 20 jobs, route",
            "episodes",
            _batched("FlowShop/Hybrid-v0", 20, 1, construction="route"),
            ["rl4co", 1024, 20],
            "",
        ),
        ("NEH, 500×20", "runs", _neh("ta111"), ["bnbpy", load("ta111").processing.tolist()], "20"),
        ("NEH, 50×10", "runs", _neh("ta041"), ["permutation_flowshop", load("ta041").processing.tolist()], ""),
    ]:
        ours()
        with contextlib.ExitStack() as stack:
            theirs = _peer(stack, *peer) if peer[0] in PEERS else functools.partial(rate, _cartpole())  # type: ignore[index,misc]
            rates = np.array([(rate(ours), theirs()) for _ in range(ROUNDS)])
        low, middle, high = np.percentile(rates[:, 0] / rates[:, 1], [0, 50, 100])
        speeds = [f"{float(f'{speed:.3g}'):,.10g}" for speed in np.median(rates, axis=0)]
        rows.append([work, peer[0], f"{unit}/s", *speeds, f"{middle:.3g} ({low:.3g} to {high:.3g})", target])  # type: ignore[index]
    return table(["work", "peer", "unit", "ours", "peer's", "ratio", "target"], rows, 3)


def training() -> str:
    held_out = [generate("blocking", 50, 10, seed=10**6 + index) for index in range(64)]
    rows = []
    for trainer, limit in (("ppo", 20), ("es", 5)):
        moments = []
        for seed in range(3):
            agent = train("blocking", trainer=trainer, time_limit=limit, seed=seed, validation=held_out, progress=False)
            moments.append(
                next((f"{seconds:.1f}" for seconds, _, gap in agent.training["curve"] if gap <= -1), f"over {limit}")
            )
        rows.append([trainer, *moments])
    return table(["trainer", "seed 0", "seed 1", "seed 2"], rows)


def start() -> str:
    def run(cache: str) -> float:
        began, command = (
            time.perf_counter(),
            [sys.executable, "-m", "flowshop_cli", "solve", "ta001", "--method", "neh"],
        )
        subprocess.run(command, check=True, capture_output=True, env=os.environ | {"NUMBA_CACHE_DIR": cache})
        return time.perf_counter() - began

    with tempfile.TemporaryDirectory() as cache:
        first, later = run(cache), statistics.median(run(cache) for _ in range(7))
    return table(
        ["run", "seconds", "target"], [["first, with compiling", first, 20], ["later, median of 7", later, 1.5]]
    )


def loading() -> str:
    instance, rows = load("ta111-setup100"), []
    assert instance.setups is not None
    with tempfile.TemporaryDirectory() as folder:
        text, native = Path(folder, "instance.txt"), Path(folder, "instance.json")
        instance.save(native)
        with text.open("w") as file:
            print(instance.n_jobs, instance.n_machines, file=file)
            for times in instance.processing:
                print(*(f"{machine} {duration}" for machine, duration in enumerate(times)), file=file)
            print("SSD", file=file)
            for machine, setups in enumerate(instance.setups):
                np.savetxt(file, setups, "%d", header=f"M{machine}", comments="")
        for layout, path in (("Ruiz's text", text), ("our JSON", native)):
            began = time.perf_counter()
            loaded = load(path)
            rows.append([layout, path.stat().st_size / 1e6, time.perf_counter() - began])
            assert np.array_equal(np.asarray(loaded.setups), instance.setups)
    return table(["layout", "MB", "seconds"], rows)


def growth() -> str:
    rows = []
    for n_jobs, n_machines in ((100, 20), (500, 20), (1000, 60), (2500, 60), (5000, 60)):
        cells = n_jobs * n_machines
        step = 1 / rate(_single(n_jobs, n_machines))
        problem = make_problem("permutation", generate("permutation", n_jobs, n_machines, seed=0))
        neh = min(solve(problem, "neh").seconds for _ in range(2))
        tracemalloc.start()
        env = gym.make(PERMUTATION, n_jobs=n_jobs, n_machines=n_machines)
        env.reset()
        memory = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        rows.append(
            [
                f"{n_jobs}×{n_machines}",
                step * 1e6,
                step * 1e9 / cells,
                neh * 1e3,
                neh * 1e9 / cells / n_jobs,
                memory / 1e6,
                round(memory / cells),
            ]
        )
    episode, peaks = _single(20, 5), []
    for episodes in (5000, 50_000):
        for _ in range(episodes):
            episode()
        with open("/proc/self/statm") as file:
            peaks.append(int(file.read().split()[1]) * resource.getpagesize())
    header = ["size", "step, µs", "ns per n·m", "NEH, ms", "ns per n²·m", "environment, MB", "bytes per n·m"]
    return (
        table(header, rows) + f"\nOver a million steps, resident memory grew by {(peaks[1] - peaks[0]) // 1024} kB.\n"
    )


def limits() -> str:
    problems = [
        make_problem("permutation", "ta111"),
        make_problem("blocking", "ta091"),
        make_problem("hybrid", "ffsp100-001"),
    ]
    problems += [make_problem("cyclic", "ta061-setup50"), make_problem("max_tardiness", "ta081-due")]
    # Beams grow widest on small instances.
    problems += [make_problem("blocking", "ta019"), make_problem("hybrid", "ffsp20-042")]
    rows = []
    for name, method in METHODS.items():
        chosen = [one for one in problems if method.is_search and method.scope.covers(one.core.model)]
        chosen = [one for one in chosen if name != "cpsat" or one.n_jobs <= 100]
        if chosen:
            overruns = [
                max(solve(one, name, time_limit=limit, seed=0).seconds for one in chosen) - limit for limit in (0.3, 1)
            ]
            rows.append([name, *(max(0.0, 1000 * overrun) for overrun in overruns)])
    return table(["search", "ms past 0.3 s", "ms past 1 s"], rows)


def assembly() -> str:
    """Numba shows assembly only for what it has just compiled, so this compiles anew."""
    from flowshop_agents import load_agent
    from flowshop_agents.networks.scorer import score
    from flowshop_env.sequencing.constructions import append
    from flowshop_env.sequencing.routines import routines_of
    from flowshop_env.sequencing.variant import VARIANTS

    load_agent("blocking").solve(make_problem("blocking", "ta001"), iterations=1)
    routines, rows = routines_of(VARIANTS["blocking"]), []
    kernels = {"look-ahead": routines["look"], "features": append.observe, "scorer": score}
    kernels |= {
        name.replace("_", " "): routines[name] for name in ("joined_insertions", "joined_moves", "replayed_insertions")
    }
    for name, kernel in kernels.items():
        fresh = routine(kernel.py_func, is_cached=False)
        fresh.compile(kernel.signatures[0])
        code = fresh.inspect_asm(kernel.signatures[0])
        wide = re.findall(r"\tv(?:p?(?:add|sub|mul|max|min)|fn?m(?:add|sub))\w*\t.*%[yz]mm", code)
        rows.append([name, len(wide)])
    return table(["kernel", "arithmetic instructions on 256-bit or wider registers"], rows)


if __name__ == "__main__":
    publish("speed.md", [peers, training, start, loading, growth, limits, assembly])
