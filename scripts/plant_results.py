"""The figures of docs/plant.md. About ten minutes; run nothing else meanwhile.

python scripts/plant_results.py [SECTION...]
"""

import contextlib
import math
import time
import tracemalloc

import numpy as np
from publishing import ROOT, UNSEEN, peer, publish, run, table, values_of
from shared_plants import circuit_boards, listed, skipping, steel

from flowshop_baselines import solve
from flowshop_env import generate, make_problem
from flowshop_env.instances.instance import stage_counts


def search() -> str:
    cases = listed("hybrid")
    plants = [make_problem("plant", problem.instance) for problem, _ in cases]
    found = [
        solve(one, "auto", time_limit=one.n_jobs * len(stage_counts(one.instance)) / 1000, seed=0) for one in plants
    ]
    gap = np.mean([100 * (result.value / value - 1) for result, (_, value) in zip(found, cases, strict=True)])
    rows = [["24 identical-machine shops, mean % above listed", "jobs × stages ms", f"{gap:.2f}", "2.5"]]
    for number, target in ((1, "15,784"), (2, "19,216")):
        problem = make_problem("plant", circuit_boards(number), max_tardiness=0, setups_ahead=False)
        result = solve(problem, "auto", time_limit=5, seed=0)
        result.schedule.validate()
        late = "no job late" if result.feasible else "some late"
        rows.append([f"circuit boards {number}, makespan", "5 s", f"{result.value:,}, {late}", f"below {target}"])
        if number == 1:
            result.schedule.plot(ROOT / "docs" / "circuit_boards.png")
    small = [make_problem("plant", generate("plant", 5, seed=UNSEEN + seed)) for seed in range(30)]
    exact = [solve(one, "cpsat", seed=0) for one in small]
    hits = sum(
        best.optimal and solve(one, "auto", time_limit=0.3, seed=0).value == best.value
        for one, best in zip(small, exact, strict=True)
    )
    return table(
        ["data", "budget", "auto", "target"],
        [*rows, ["30 random 5-job plants, proved optimum", "0.3 s", hits, "27"]],
        2,
    )


def exact() -> str:
    problems = [
        make_problem("plant", one) for one in (steel(), skipping("skipping_n20m4-01"), skipping("skipping_n50m4-01"))
    ]
    ours = values_of(run("plants-auto", problems, ["auto"], time_limit=1))["auto"]
    theirs = values_of(run("plants-cpsat", problems, ["cpsat"], time_limit=60))["cpsat"]
    rows = [
        [one.instance.name, round(own), round(other)] for one, own, other in zip(problems, ours, theirs, strict=True)
    ]
    return table(["makespan", "auto, 1 s", "cpsat, 60 s"], rows)


def pyjobshop() -> str:
    hybrids = [(problem.instance, value) for problem, value in listed("hybrid") if problem.n_jobs == 50][::3]
    rows = []
    for instance, value in [*hybrids, (steel(), math.nan)]:
        problem, counts = make_problem("plant", instance), list(map(int, stage_counts(instance)))
        limit = instance.n_jobs * len(counts) / 1000
        times = np.where(True if instance.eligible is None else instance.eligible, instance.processing, -1).astype(int)
        found = [solve(problem, "auto", time_limit=limit, seed=0).value]
        for seconds in (limit, 60 * limit):
            with contextlib.ExitStack() as stack:
                found.append(peer(stack, "pyjobshop", times.tolist(), counts, seconds)())
        cells = (round(one) if math.isfinite(one) else "none" for one in (value, *found))
        rows.append([f"{instance.name}: {instance.n_jobs} jobs, {len(counts)} stages", limit, *cells])
    return table(["makespan", "seconds", "listed", "auto", "PyJobShop", "at 60 times as long"], rows)


def growth() -> str:
    rows = []
    for n_jobs in (500, 5000):
        constraints = ["unrelated", "eligible", "release_dates", "family_setups", "downtime", "buffers"]
        instance, seconds = generate("plant", n_jobs, stages=[3] * 4, constraints=constraints, seed=0), []
        make_problem("plant", instance).evaluate(range(n_jobs))
        tracemalloc.start()
        problem, sequence = make_problem("plant", instance), np.argsort(np.asarray(instance.release_dates))
        problem.evaluate(sequence)
        memory = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        for _ in range(9):
            began = time.perf_counter()
            problem.evaluate(sequence)
            seconds.append(time.perf_counter() - began)
        rows.append([n_jobs, 1e3 * min(seconds), round(1e9 * min(seconds) / n_jobs / 4), memory / 1e6])
    return table(["jobs", "ms to simulate a sequence", "ns per operation", "MB"], rows)


if __name__ == "__main__":
    publish("plant.md", [search, exact, pyjobshop, growth])
