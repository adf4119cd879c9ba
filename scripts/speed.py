"""Speed beside the peers, for docs/speed.md. Run nothing else meanwhile.

    python scripts/speed.py [SECTION...]

Each peer is installed from PyPI into an environment of its own, under runs/peers.
"""

import contextlib
import functools
import os
import resource
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np
import openpyxl
import speed_workloads as workloads
from peers import Workload, counting_calls, rate
from publishing import FIRST_TEST_SEED, PEER_PACKAGES, peer, publish, seconds_until, table
from trees import ROOT, export_commit, export_working_tree, first_example, run_python

from flowshop_agents import train
from flowshop_baselines import solve
from flowshop_baselines.methods import METHODS, methods_for
from flowshop_env import Instance, Problem, generate, load, make_problem

ROUNDS = 5
FIRST_RELEASE = "d238645"


def _ratio_text(rates: Any) -> str:
    """Write the median and the range of the rounds' ratios. `rates` has a row for each round: ours, then the other."""
    low, middle, high = np.percentile(rates[:, 0] / rates[:, 1], [0, 50, 100])
    return f"{middle:.3g} ({low:.3g} to {high:.3g})"


def _rate_text(per_second: float) -> str:
    """Write a rate to three significant digits, with commas between the thousands."""
    rounded = float(f"{per_second:.3g}")
    return f"{rounded:,.10g}"


def _ratio_row(work: str, beside: str, ours: Workload, other: Workload, target: str) -> list[str]:
    ours()  # loads the kernels
    rates = np.array([(rate(ours), rate(other)) for _ in range(ROUNDS)])
    return [work, beside, _ratio_text(rates), target]


def _simpy_row() -> list[str]:
    sys.path.append(str(ROOT / "tests"))
    from simpy_twin import simpy_line

    day = generate("online", 2500, seed=0)
    ours = counting_calls(solve, make_problem("online", day), "spt")
    twin = counting_calls(simpy_line, day, lambda job, machine, now: day.processing[job, machine])
    return _ratio_row("a day of the line under spt", "a SimPy twin", ours, twin, "40")


def _numpy_row() -> list[str]:
    problem = make_problem("permutation", "ta051")
    times = problem.instance.processing
    sequences = np.random.default_rng(0).random((10_000, problem.n_jobs)).argsort(axis=1)
    assert np.array_equal(problem.evaluate_many(sequences), workloads.numpy_makespans(times, sequences))
    ours = counting_calls(problem.evaluate_many, sequences)
    twin = counting_calls(workloads.numpy_makespans, times.astype(np.int32), sequences)
    return _ratio_row("evaluate_many, 10,000 of ta051", "NumPy over sequences", ours, twin, "5")


def ratios() -> str:
    """Tabulate our rates beside others that are measured in this process."""
    batch = functools.partial(workloads.batch_steps, copy=False)
    cycles = workloads.snapshot_cycles()
    rows = [
        _simpy_row(),
        _numpy_row(),
        _ratio_row("1,024 environments on two threads", "one thread", batch(num_threads=2), batch(), "1.6"),
        _ratio_row("1,024 environments, raw", "features", batch(observation="raw"), batch(), "1"),
        _ratio_row("snapshot, step and restore", "a step", cycles, workloads.single_steps(20, 5), "0.25"),
    ]
    return table(["work", "beside", "times as fast", "target"], rows, n_labels=2)


def _peer_row(work: str, unit: str, ours: Workload, request: list[Any], target: str) -> list[str]:
    """Take turns with a peer. `request` is its name, and then the arguments of its function in peers.py."""
    name = request[0]
    ours()  # loads the kernels
    with contextlib.ExitStack() as stack:
        if name in PEER_PACKAGES:
            peers_rate = peer(stack, *request)
        else:
            peers_rate = functools.partial(rate, workloads.cartpole_steps())
        rates = np.array([(rate(ours), peers_rate()) for _ in range(ROUNDS)])
    medians = [_rate_text(median) for median in np.median(rates, axis=0)]
    return [work, name, f"{unit}/s", *medians, _ratio_text(rates), target]


def peers() -> str:
    """Tabulate our rates beside those of other packages."""
    cartpole = ["CartPole-v1"]
    two_threads = workloads.batch_steps(copy=False, num_threads=2)
    hybrid = workloads.batch_episodes("FlowShop/Hybrid-v0", 20)
    bnbpy = ["bnbpy", load("ta111").processing.tolist()]
    rows = [
        _peer_row("one environment, 20×5", "steps", workloads.single_steps(20, 5), cartpole, "1.8"),
        _peer_row("one environment, 100×20", "steps", workloads.single_steps(100, 20), cartpole, "1.3"),
        _peer_row("one online environment", "steps", workloads.online_steps(), cartpole, "1"),
        _peer_row("one environment, 15×15", "steps", workloads.single_steps(15, 15), ["jssenv"], ""),
        _peer_row("1,024 environments, 20×5", "steps", workloads.batch_steps(), cartpole, "20"),
        _peer_row("the same with copy=False", "steps", workloads.batch_steps(copy=False), cartpole, "30"),
        _peer_row("the same on two threads", "steps", two_threads, ["jumanji", workloads.BATCH_SIZE], "2"),
        _peer_row("1,024 hybrid, 20 jobs", "episodes", hybrid, ["rl4co", workloads.BATCH_SIZE, 20], "15"),
        _peer_row("NEH, 500×20", "runs", workloads.neh_runs("ta111"), bnbpy, "20"),
    ]
    return table(["work", "peer", "unit", "ours", "peer's", "ratio", "target"], rows, n_labels=3)


def training() -> str:
    """Tabulate the seconds that each trainer takes to get 1% below its baseline."""
    held_out = [generate("blocking", 50, 10, seed=FIRST_TEST_SEED + index) for index in range(64)]
    rows = []
    for trainer, limit in (("ppo", 20), ("es", 5)):
        row = [trainer]
        for seed in range(3):
            agent = train("blocking", trainer=trainer, time_limit=limit, seed=seed, validation=held_out, progress=False)
            seconds = seconds_until(agent, lambda gap: gap <= -1)
            row.append(f"over {limit}" if seconds is None else f"{seconds:.1f}")
        rows.append(row)
    return table(["trainer", "seed 0", "seed 1", "seed 2"], rows)


def _write_small_workbook(path: Path) -> None:
    book = openpyxl.Workbook()
    book.active.append(["job", "cut", "weld"])
    for job in range(8):
        book.active.append([f"job {job}", 3 + job % 4, 9 - job])
    book.save(path)


def _cpu_seconds(tree: Path, arguments: list[str], folder: Path) -> float:
    """Give the CPU time of a fresh Python process that uses a tree's packages."""
    began = os.times().children_user
    run_python(tree, arguments, folder)
    return os.times().children_user - began


def _start_row(name: str, arguments: list[str], target: str) -> list[Any]:
    """Time a program on clean copies of the first release and of this tree, and then again with the kernels cached."""
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        _write_small_workbook(folder / "plan.xlsx")
        release = export_commit(FIRST_RELEASE, folder / "release")
        present = export_working_tree(folder / "present")
        cold_release = _cpu_seconds(release, arguments, folder)
        cold = _cpu_seconds(present, arguments, folder)
        warm = _cpu_seconds(present, arguments, folder)
    return [name, cold_release, cold, cold / cold_release, target, warm]


def start() -> str:
    """Tabulate first and later runs. The first release comes from git, and runs with the same libraries."""
    making = "import gymnasium as gym; env = gym.make('flowshop_env:FlowShop/Blocking-v0'); env.reset(); env.step(0)"
    rows = [
        _start_row("gym.make and a step", ["-c", making], "0.4"),
        _start_row("the README's first example", ["-c", first_example(ROOT)], "0.5"),
        _start_row("solving a small workbook", ["-m", "flowshop_cli", "solve", "plan.xlsx"], "0.5"),
    ]
    return table(["first run", f"at {FIRST_RELEASE}", "now", "ratio", "target", "later runs"], rows)


def _write_ruiz_text(instance: Instance, path: Path) -> None:
    """Write an instance with setups in the layout of Ruiz's benchmark files."""
    assert instance.setups is not None
    with path.open("w") as file:
        print(instance.n_jobs, instance.n_machines, file=file)
        for times in instance.processing:
            print(*(f"{machine} {duration}" for machine, duration in enumerate(times)), file=file)
        print("SSD", file=file)
        for machine, setups in enumerate(instance.setups):
            np.savetxt(file, setups, "%d", header=f"M{machine}", comments="")


def loading() -> str:
    """Tabulate the time to load a large instance, in two layouts."""
    instance = load("ta111-setup100")
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        text_file = Path(folder, "instance.txt")
        json_file = Path(folder, "instance.json")
        _write_ruiz_text(instance, text_file)
        instance.save(json_file)
        for layout, path in (("Ruiz's text", text_file), ("our JSON", json_file)):
            began = time.perf_counter()
            loaded = load(path)
            seconds = time.perf_counter() - began
            assert np.array_equal(np.asarray(loaded.setups), np.asarray(instance.setups))
            rows.append([layout, path.stat().st_size / 1e6, seconds])
    return table(["layout", "MB", "seconds"], rows)


def _environment_bytes(n_jobs: int, n_machines: int) -> int:
    """Give the most memory that making and resetting an environment takes."""
    tracemalloc.start()
    env = gym.make(workloads.PERMUTATION, n_jobs=n_jobs, n_machines=n_machines)
    env.reset()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def _growth_row(n_jobs: int, n_machines: int) -> list[Any]:
    n_operations = n_jobs * n_machines
    step_seconds = 1 / rate(workloads.single_steps(n_jobs, n_machines))
    problem = make_problem("permutation", generate("permutation", n_jobs, n_machines, seed=0))
    neh_seconds = min(solve(problem, "neh").seconds for _ in range(2))
    n_bytes = _environment_bytes(n_jobs, n_machines)
    return [
        f"{n_jobs}×{n_machines}",
        step_seconds * 1e6,
        step_seconds * 1e9 / n_operations,
        neh_seconds * 1e3,
        neh_seconds * 1e9 / n_operations / n_jobs,
        n_bytes / 1e6,
        round(n_bytes / n_operations),
    ]


def _resident_bytes_after(workload: Workload, n_calls: int) -> int:
    """Repeat a workload, and give the memory that this process then holds."""
    for _ in range(n_calls):
        workload()
    n_pages = int(Path("/proc/self/statm").read_text().split()[1])
    return n_pages * resource.getpagesize()


def growth() -> str:
    """Tabulate how time and memory grow with the instance, and say whether stepping leaks memory."""
    rows = [_growth_row(*size) for size in ((100, 20), (500, 20), (1000, 60), (2500, 60), (5000, 60))]
    episode = workloads.single_steps(20, 5)
    settled = _resident_bytes_after(episode, 5000)
    grown = _resident_bytes_after(episode, 50_000) - settled
    header = ["size", "step, µs", "ns per n·m", "NEH, ms", "ns per n²·m", "environment, MB", "bytes per n·m"]
    return table(header, rows) + f"\nOver a million steps, resident memory grew by {grown // 1024} kB.\n"


def _overrun_milliseconds(method: str, problems: list[Problem], limit: float) -> float:
    """Give the most by which a search passes its time limit on any of the problems."""
    longest = max(solve(problem, method, time_limit=limit, seed=0).seconds for problem in problems)
    return max(0.0, 1000 * (longest - limit))


def limits() -> str:
    """Tabulate how far each search runs past its time limit."""
    problems = [
        make_problem("permutation", "ta111"),
        make_problem("blocking", "ta091"),
        make_problem("hybrid", "ffsp100-001"),
        make_problem("cyclic", "ta061-setup50"),
        make_problem("max_tardiness", "ta081-due"),
        # Beams grow widest on small instances.
        make_problem("blocking", "ta019"),
        make_problem("hybrid", "ffsp20-042"),
    ]
    searches = [name for name, method in METHODS.items() if method.is_search]
    rows = []
    for name in searches:
        suited = [problem for problem in problems if name in methods_for(problem.core.model)]
        if name == "cpsat":
            suited = [problem for problem in suited if problem.n_jobs <= 100]
        if suited:
            rows.append([name, *(_overrun_milliseconds(name, suited, limit) for limit in (0.3, 1))])
    return table(["search", "ms past 0.3 s", "ms past 1 s"], rows)


if __name__ == "__main__":
    publish("speed.md", [peers, ratios, start, training, loading, growth, limits])
