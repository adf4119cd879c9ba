"""The figures of docs/plant.md. About ten minutes; run nothing else meanwhile.

python scripts/plant_results.py [SECTION...]
"""

import contextlib
import math
import timeit
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
from makespan_bound import proved_bound
from publishing import FIRST_TEST_SEED, peer, percent_above, publish, run_comparison, table, values_of
from shared_plants import SHARED, circuit_boards, listed, skipping, steel
from trees import ROOT

from flowshop_baselines import solve
from flowshop_env import Instance, Problem, generate, make_problem
from flowshop_env.instances.instance import stage_counts

MACSIM = 23.96  # its published mean makespan, with 1,280 samples


def _time_limit(instance: Instance) -> float:
    """Give jobs × stages milliseconds, in seconds."""
    return instance.n_jobs * len(stage_counts(instance)) / 1000


def _auto_value(instance: Instance) -> float:
    return solve(make_problem("plant", instance), "auto", time_limit=_time_limit(instance), seed=0).value


def _identical_machines_row() -> list[str]:
    gaps = [percent_above(_auto_value(problem.instance), value) for problem, value in listed("hybrid")]
    return ["24 identical-machine shops, mean % above listed", "jobs × stages ms", f"{np.mean(gaps):.2f}"]


def _circuit_boards_row(number: int, chart: str | None = None) -> list[str]:
    """Plan an order book with no job late. `chart` names a picture in the docs that gets the plan."""
    problem = make_problem("plant", circuit_boards(number), max_tardiness=0, setups_ahead=False)
    result = solve(problem, "auto", time_limit=5, seed=0)
    result.schedule.validate()
    if chart:
        result.schedule.plot(ROOT / "docs" / chart)
    lateness = "no job late" if result.feasible else "some late"
    return [f"circuit boards {number}, makespan", "5 s", f"{result.value:,}, {lateness}"]


def _small_plants_row() -> list[Any]:
    n_optimal = 0
    for index in range(30):
        problem = make_problem("plant", generate("plant", 5, seed=FIRST_TEST_SEED + index))
        exact = solve(problem, "cpsat", seed=0)
        if exact.optimal and solve(problem, "auto", time_limit=0.3, seed=0).value == exact.value:
            n_optimal += 1
    return ["30 random 5-job plants, proved optimum", "0.3 s", n_optimal]


def search() -> str:
    """Tabulate `auto` against listed values, published plans and proved optima."""
    rows = [
        _identical_machines_row(),
        _circuit_boards_row(1, chart="circuit_boards.png"),
        _circuit_boards_row(2),
        _small_plants_row(),
    ]
    return table(["data", "budget", "auto"], rows, n_labels=2)


def _hardest_row(case: tuple[Problem, float]) -> list[Any]:
    problem, listed_value = case
    instance = problem.instance
    machines = np.array(stage_counts(instance))
    times = instance.processing[:, machines.cumsum() - 1].astype(int)
    reached = round(_auto_value(instance))
    bound = proved_bound(times, machines, round(listed_value), reached)
    return [instance.name, round(listed_value), bound or "none", reached]


def hardest() -> str:
    """Tabulate the identical-machine shops of 50 jobs on ten stages, with any proof against their listed values."""
    cases = [case for case in listed("hybrid") if (case[0].n_jobs, len(stage_counts(case[0].instance))) == (50, 10)]
    return table(["shop", "listed", "a proved bound above that", "auto"], [_hardest_row(case) for case in cases])


def _macsim_makespan(variant: str, times: Any) -> float:
    return solve(make_problem(variant, Instance(times, stages=[4, 4, 4])), "auto", time_limit=0.1, seed=0).value


def unrelated() -> str:
    """Tabulate the mean makespan on MACSIM's test instances, posed in two ways."""
    instances = np.load(SHARED / "benchmarks" / "ffsp20_macsim.npy")
    means = []
    with ProcessPoolExecutor(2) as workers:
        for variant in ("plant", "hybrid"):
            means.append(float(np.mean(list(workers.map(_macsim_makespan, [variant] * len(instances), instances)))))
    return table(["mean makespan", "as a plant", "as a hybrid", "MACSIM"], [["1,000 instances", *means, MACSIM]])


def exact() -> str:
    """Tabulate a second of `auto` against a minute of CP-SAT."""
    instances = [steel(), skipping("skipping_n20m4-01"), skipping("skipping_n50m4-01")]
    problems = [make_problem("plant", instance) for instance in instances]
    auto_values = values_of(run_comparison("plants-auto", problems, ["auto"], time_limit=1))["auto"]
    cpsat_values = values_of(run_comparison("plants-cpsat", problems, ["cpsat"], time_limit=60))["cpsat"]
    rows = []
    for instance, auto_value, cpsat_value in zip(instances, auto_values, cpsat_values, strict=True):
        rows.append([instance.name, round(auto_value), round(cpsat_value)])
    return table(["makespan", "auto, 1 s", "cpsat, 60 s"], rows)


def _pyjobshop_value(instance: Instance, seconds: float) -> float:
    times = instance.processing.astype(int)
    if instance.eligible is not None:
        times = np.where(instance.eligible, times, -1)
    stage_sizes = [int(count) for count in stage_counts(instance)]
    with contextlib.ExitStack() as stack:
        measure = peer(stack, "pyjobshop", times.tolist(), stage_sizes, seconds)
        return measure()


def pyjobshop() -> str:
    """Tabulate `auto` against PyJobShop, which gets the same time and then 60 times as long."""
    hybrids = [(problem.instance, value) for problem, value in listed("hybrid") if problem.n_jobs == 50]
    rows = []
    for instance, listed_value in [*hybrids[::3], (steel(), math.nan)]:
        limit = _time_limit(instance)
        values = [listed_value, _auto_value(instance)]
        values += [_pyjobshop_value(instance, seconds) for seconds in (limit, 60 * limit)]
        cells = [round(value) if math.isfinite(value) else "none" for value in values]
        rows.append([f"{instance.name}: {instance.n_jobs} jobs, {len(stage_counts(instance))} stages", limit, *cells])
    return table(["makespan", "seconds", "listed", "auto", "PyJobShop", "at 60 times as long"], rows)


def _growth_row(n_jobs: int) -> list[Any]:
    n_stages = 4
    constraints = ["unrelated", "eligible", "release_dates", "family_setups", "downtime", "buffers"]
    instance = generate("plant", n_jobs, stages=[3] * n_stages, constraints=constraints, seed=0)
    make_problem("plant", instance).evaluate(range(n_jobs))  # loads the kernels, whose memory must not count

    tracemalloc.start()
    problem = make_problem("plant", instance)
    sequence = np.argsort(np.asarray(instance.release_dates))
    problem.evaluate(sequence)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()

    seconds = min(timeit.repeat(lambda: problem.evaluate(sequence), number=1, repeat=9))
    return [n_jobs, 1e3 * seconds, round(1e9 * seconds / n_jobs / n_stages), peak_bytes / 1e6]


def growth() -> str:
    """Tabulate how the simulator's time and memory grow with the number of jobs."""
    rows = [_growth_row(n_jobs) for n_jobs in (500, 5000)]
    return table(["jobs", "ms to simulate a sequence", "ns per operation", "MB"], rows)


if __name__ == "__main__":
    publish("plant.md", [search, hardest, unrelated, exact, pyjobshop, growth])
