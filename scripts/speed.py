"""Speed beside the peers, for docs/speed.md. Run nothing else meanwhile.

    python scripts/speed.py [SECTION...]

Each peer is installed from PyPI into an environment of its own, under runs/peers.
"""

import contextlib
import functools
import os
import re
import resource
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
import openpyxl
from peers import Workload, rate, replaying
from publishing import PEERS, ROOT, peer, publish, table

from flowshop_agents import train
from flowshop_baselines import solve
from flowshop_baselines.methods import METHODS, methods_for
from flowshop_env import generate, load, make_problem

ROUNDS, RELEASE = 5, "d238645"
PERMUTATION = "FlowShop/Permutation-v0"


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
    orders = np.random.default_rng(0).random((n_jobs, 1024)).argsort(axis=0)
    actions = np.vstack([orders, orders[:1]])

    def episodes() -> int:
        for row in actions:
            envs.step(row)
        return 1024 * per_episode

    return episodes


def _neh(name: str) -> Workload:
    instance = load(name)
    return lambda: solve(make_problem("permutation", instance), "neh") is not None


def _online() -> Workload:
    env = gym.make("FlowShop/Online-v0", instance=generate("online", seed=0), seed=0)
    return replaying(env, lambda _: int(env.action_masks().argmax()), env.reset)  # type: ignore[attr-defined]


def _ratio(rates: Any) -> str:
    low, middle, high = np.percentile(rates[:, 0] / rates[:, 1], [0, 50, 100])
    return f"{middle:.3g} ({low:.3g} to {high:.3g})"


def _numpy_makespans(times: Any, sequences: Any) -> Any:
    front = np.zeros((times.shape[1], len(sequences)), times.dtype)
    for jobs in sequences.T:
        own = times.T[:, jobs]
        front[0] += own[0]
        for machine in range(1, len(front)):
            np.maximum(front[machine], front[machine - 1], out=front[machine])
            front[machine] += own[machine]
    return front[-1]


def _snapshots() -> Workload:
    env: Any = gym.make(PERMUTATION)
    env.reset(seed=0)

    def cycles() -> int:
        for job in range(20):
            saved = env.unwrapped.snapshot()
            env.step(job)
            env.unwrapped.restore(saved)
        return 20

    return cycles


def _once(function: Callable[..., Any], *arguments: Any) -> Workload:
    return lambda: function(*arguments) is not None


def ratios() -> str:
    sys.path.append(str(ROOT / "tests"))
    from simpy_twin import simpy_line

    problem, day = make_problem("permutation", "ta051"), generate("online", 2500, seed=0)
    times, sequences = problem.instance.processing, np.random.default_rng(0).random((10_000, 50)).argsort(axis=1)
    assert np.array_equal(problem.evaluate_many(sequences), _numpy_makespans(times, sequences))
    by_simpy = _once(simpy_line, day, lambda job, machine, now: day.processing[job, machine])
    batch, rows = functools.partial(_batched, PERMUTATION, 20, 20, copy=False), []
    for work, other, ours, theirs, target in (
        (
            "a day of the line under spt",
            "a SimPy twin",
            _once(solve, make_problem("online", day), "spt"),
            by_simpy,
            "40",
        ),
        (
            "evaluate_many, 10,000 of ta051",
            "NumPy over sequences",
            _once(problem.evaluate_many, sequences),
            _once(_numpy_makespans, times.astype(np.int32), sequences),
            "5",
        ),
        ("1,024 environments on two threads", "one thread", batch(num_threads=2), batch(), "1.6"),
        ("1,024 environments, raw", "features", batch(observation="raw"), batch(), "1"),
        ("snapshot, step and restore", "a step", _snapshots(), _single(20, 5), "0.25"),
    ):
        ours()
        rows.append([work, other, _ratio(np.array([(rate(ours), rate(theirs)) for _ in range(ROUNDS)])), target])
    return table(["work", "beside", "times as fast", "target"], rows, 2)


def peers() -> str:
    batched, reusing = _batched(PERMUTATION, 20, 20), _batched(PERMUTATION, 20, 20, copy=False)
    two, cartpole = _batched(PERMUTATION, 20, 20, copy=False, num_threads=2), ["CartPole-v1"]
    cases: list[tuple[str, str, Workload, list[Any], str]] = [
        ("one environment, 20×5", "steps", _single(20, 5), cartpole, "1.8"),
        ("one environment, 100×20", "steps", _single(100, 20), cartpole, "1.3"),
        ("one online environment", "steps", _online(), cartpole, "1"),
        ("one environment, 15×15", "steps", _single(15, 15), ["jssenv"], ""),
        ("1,024 environments, 20×5", "steps", batched, cartpole, "20"),
        ("the same with copy=False", "steps", reusing, cartpole, "30"),
        ("the same on two threads", "steps", two, ["jumanji", 1024], "2"),
        ("1,024 hybrid, 20 jobs", "episodes", _batched("FlowShop/Hybrid-v0", 20, 1), ["rl4co", 1024, 20], "15"),
        ("NEH, 500×20", "runs", _neh("ta111"), ["bnbpy", load("ta111").processing.tolist()], "20"),
    ]
    rows = []
    for work, unit, ours, other, target in cases:
        ours()
        with contextlib.ExitStack() as stack:
            theirs = peer(stack, *other) if other[0] in PEERS else functools.partial(rate, _cartpole())
            rates = np.array([(rate(ours), theirs()) for _ in range(ROUNDS)])
        speeds = [f"{float(f'{speed:.3g}'):,.10g}" for speed in np.median(rates, axis=0)]
        rows.append([work, other[0], f"{unit}/s", *speeds, _ratio(rates), target])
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
    """The first release comes from git, and runs with the same libraries."""
    making = "import gymnasium as gym; env = gym.make('flowshop_env:FlowShop/Blocking-v0'); env.reset(); env.step(0)"
    example = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)[0]
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True).stdout
        subprocess.run(["tar", "x"], input=archive, cwd=folder, check=True)
        book, rows = openpyxl.Workbook(), []
        for row in (["job", "cut", "weld"], *([f"job {job}", 3 + job % 4, 9 - job] for job in range(8))):
            book.active.append(row)
        book.save(Path(folder, "plan.xlsx"))

        def seconds(tree: Path | str, arguments: list[str], cache: str) -> float:
            path = os.pathsep.join(str(Path(tree, part)) for part in (".", "baselines", "agents", "scripts"))
            own, began = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": path}, os.times().children_user
            subprocess.run([sys.executable, "-P", *arguments], check=True, capture_output=True, env=own, cwd=folder)
            return os.times().children_user - began

        for name, arguments, target in (
            ("gym.make and a step", ["-c", making], "0.4"),
            ("the README's first example", ["-c", example], "0.5"),
            ("solving a small workbook", ["-m", "flowshop_cli", "solve", "plan.xlsx"], "0.5"),
        ):
            cache = tempfile.mkdtemp(dir=folder)
            before, now, later = (
                seconds(folder, arguments, cache + "-old"),
                *(seconds(ROOT, arguments, cache) for _ in range(2)),
            )
            rows.append([name, before, now, now / before, target, later])
    return table(["first run", f"at {RELEASE}", "now", "ratio", "target", "later runs"], rows)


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
        chosen = [one for one in problems if method.is_search and name in methods_for(one.core.model)]
        chosen = [one for one in chosen if name != "cpsat" or one.n_jobs <= 100]
        if chosen:
            overruns = [
                max(solve(one, name, time_limit=limit, seed=0).seconds for one in chosen) - limit for limit in (0.3, 1)
            ]
            rows.append([name, *(max(0.0, 1000 * overrun) for overrun in overruns)])
    return table(["search", "ms past 0.3 s", "ms past 1 s"], rows)


if __name__ == "__main__":
    publish("speed.md", [peers, ratios, start, training, loading, growth, limits])
