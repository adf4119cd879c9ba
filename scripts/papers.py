"""Each paper's experiment again, for docs/papers.md. About five minutes; run nothing else meanwhile.

python scripts/papers.py [SECTION...]
"""

import itertools
from typing import Any

import numpy as np
from publishing import publish, table

from flowshop_baselines import Result, solve
from flowshop_env import Problem, generate, load_all, make_problem


def _gaps(values: Any) -> Any:
    """(instances, methods): % above the best of each row."""
    values = np.array(values, float)
    return 100 * (values / np.nanmin(values, axis=1, keepdims=True) - 1)


def _solve_all(
    problems: list[Problem], methods: list[tuple[str, dict[str, Any]]], ms_per_nm: float
) -> list[list[Result]]:
    return [
        [
            solve(one, name, time_limit=ms_per_nm * one.n_jobs * one.n_machines / 1000, seed=0, **given)
            for name, given in methods
        ]
        for one in problems
    ]


def ribas() -> str:
    names = ["neh", "pf", "hpf1", "hpf2", "nhpf1", "nhpf2"]
    methods: list[tuple[str, dict[str, Any]]] = [(name, {}) for name in names] + [
        ("grasp", {"version": 1}),
        ("grasp", {"version": 2}),
    ]
    problems = [make_problem("blocking", instance) for instance in load_all("taillard")]
    values = [[result.value for result in results] for results in _solve_all(problems, methods, 0.2)]
    gaps = _gaps([[*row, one.best_known or np.nan] for row, one in zip(values, problems, strict=True)])[:, :-1]
    groups = {
        "ta001-ta030": slice(30),
        "ta031-ta070": slice(30, 70),
        "ta071-ta120": slice(70, None),
        "all": slice(None),
    }
    return table(
        ["instances", *names, "grasp 1", "grasp 2"], [[name, *gaps[part].mean(axis=0)] for name, part in groups.items()]
    )


def bozejko() -> str:
    rows = []
    for first, is_shared in itertools.product((1, 41, 71), (False, True)):
        instances = load_all(f"ta{first:03}-ta{first + 9:03}-setup100")
        if is_shared:
            instances = [one.replace(setups=np.asarray(one.setups)[[0] * one.n_machines]) for one in instances]
        problems = [make_problem("cyclic", instance) for instance in instances]
        results = [
            [solve(one, "tabu", iterations=1000, seed=0, blocks=blocks) for blocks in (False, True)] for one in problems
        ]
        starts = np.array([[solve(one, "neh").value] for one in problems])
        gains = 100 * (1 - np.array([[result.value for result in pair] for pair in results]) / starts).mean(axis=0)
        times = 1000 * np.mean([[result.seconds for result in pair] for pair in results], axis=0)
        rows.append(
            [f"{problems[0].n_jobs}×{problems[0].n_machines}", "shared" if is_shared else "own", *gains, *times]
        )
    return table(["size", "setups", "% below NEH, plain", "with blocks", "ms, plain", "with blocks"], rows, 2)


def fernandez_viagas() -> str:
    design = itertools.product((50, 150), (10, 30), (0.2, 0.4, 0.6), (0.2, 0.6, 1.0))
    instances = [
        generate("max_tardiness", n_jobs, n_machines, seed=seed, tardiness_factor=factor, due_range=spread)
        for seed, (n_jobs, n_machines, factor, spread) in enumerate(design)
    ]
    names = ["edd", "neh", "bich", "sa", "anpa"]
    results = _solve_all([make_problem("max_tardiness", one) for one in instances], [(name, {}) for name in names], 0.3)
    gaps = _gaps([[result.value if result.feasible else np.nan for result in row] for row in results])
    shares = [f"{share:.0%}" for share in np.isfinite(gaps).mean(axis=0)]
    return table(["", *names], [["feasible", *shares], ["% above the best, where feasible", *np.nanmean(gaps, axis=0)]])


def tao() -> str:
    cases = [
        ("tao1", "hybrid", "23", "23.4"),
        ("tao2", "hybrid", "299", "299.4"),
        ("tao1", "blocking_hybrid", "24", ""),
        ("tao2", "blocking_hybrid", "", ""),
    ]
    rows = []
    for name, variant, *paper in cases:
        results = [solve(make_problem(variant, name), "gasa", seed=seed, plain=True) for seed in range(10)]
        values = [result.value for result in results]
        rows.append(
            [name, variant, min(values), np.mean(values), *paper, np.mean([result.seconds for result in results])]
        )
    return table(["case", "variant", "best", "mean", "paper's best", "paper's mean", "seconds"], rows, 2)


def sharma() -> str:
    """The classical NEH and NEHD insert by makespan. Their sequences are costed without delays, and with them."""
    values = []
    for instance in load_all("sharma"):
        plain, delayed = (make_problem("setup", instance, delay=delay) for delay in (False, True))
        classical = [solve(make_problem("setup", instance, "makespan"), name).sequence for name in ("neh", "nehd")]
        own = [solve(delayed, name).value for name in ("h1", "h2", "h3")]
        values.append([*own, *map(plain.evaluate, classical), *map(delayed.evaluate, classical)])
    gaps = _gaps(values)
    by_class = gaps.reshape(3, 16, 10, -1).mean(axis=2)
    wins = [" / ".join(map(str, np.bincount(level[:, :3].argmin(axis=1), minlength=3))) for level in by_class]
    papers = ["H3 best in 12", "H1 on small, H3 on large", "H1 best in 6, H2 in 10"]
    rows = [
        [f"1 to {top}", *level.mean(axis=0), won, paper]
        for top, level, won, paper in zip((24, 49, 99), by_class, wins, papers, strict=True)
    ]
    header = [
        "setups",
        "h1",
        "h2",
        "h3",
        "neh",
        "nehd",
        "neh, delayed",
        "nehd, delayed",
        "sizes won by h1 / h2 / h3",
        "paper",
    ]
    return table(header, [*rows, ["all", *gaps.mean(axis=0), "", "H3, then H1"]])


def optima() -> str:
    rows = []
    for variant, name in (("cyclic", "tabu"), ("max_tardiness", "anpa")):
        problems = [make_problem(variant, generate(variant, 8 + seed % 3, 5, seed=seed)) for seed in range(30)]
        exact = [solve(one, "cpsat", seed=0) for one in problems]
        assert all(result.optimal for result in exact)
        found = [solve(one, name, time_limit=0.1, seed=0) for one in problems]
        rows.append(
            [
                name,
                variant,
                sum(one.feasible and one.value == best.value for one, best in zip(found, exact, strict=True)),
            ]
        )
    return table(["method", "variant", "optimal, of 30"], rows, 2)


if __name__ == "__main__":
    publish("papers.md", [ribas, bozejko, fernandez_viagas, tao, sharma, optima])
