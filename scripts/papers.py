"""Each paper's experiment again, for docs/papers.md. About five minutes; run nothing else meanwhile.

python scripts/papers.py [SECTION...]
"""

import itertools
from typing import Any

import numpy as np
from publishing import percent_above, publish, table

from flowshop_baselines import Result, solve
from flowshop_env import Instance, Problem, generate, load_all, make_problem


def _gaps(values: Any) -> Any:
    """Give each value's percentage above the best of its row. A row is an instance, and a column is a method."""
    values = np.array(values, float)
    return percent_above(values, np.nanmin(values, axis=1, keepdims=True))


def _solve_by_size(problem: Problem, method: str, ms_per_nm: float, **parameters: Any) -> Result:
    """Solve under a time limit of `ms_per_nm` × jobs × machines milliseconds."""
    seconds = ms_per_nm * problem.n_jobs * problem.n_machines / 1000
    return solve(problem, method, time_limit=seconds, seed=0, **parameters)


def ribas() -> str:
    """Tabulate the constructions and both versions of GRASP on blocking flow time."""
    constructions = ["neh", "pf", "hpf1", "hpf2", "nhpf1", "nhpf2"]
    values = []
    for instance in load_all("taillard"):
        problem = make_problem("blocking", instance)
        constructed = [solve(problem, name, seed=0).value for name in constructions]
        searched = [_solve_by_size(problem, "grasp", 0.2, version=version).value for version in (1, 2)]
        values.append([*constructed, *searched, problem.best_known or np.nan])
    gaps = _gaps(values)[:, :-1]  # the best known value counts as a reference, and is no column
    groups = {"ta001-ta030": gaps[:30], "ta031-ta070": gaps[30:70], "ta071-ta120": gaps[70:], "all": gaps}
    rows = [[name, *group.mean(axis=0)] for name, group in groups.items()]
    return table(["instances", *constructions, "grasp 1", "grasp 2"], rows)


def _with_shared_setups(instance: Instance) -> Instance:
    """Give every machine the first machine's setups."""
    first_setups = np.asarray(instance.setups)[:1]
    return instance.replace(setups=np.repeat(first_setups, instance.n_machines, axis=0))


def _tabu_row(instances: list[Instance], setups_label: str) -> list[Any]:
    """Measure the tabu search without blocks and with them: its mean gain on NEH, and its mean time."""
    gains = []
    seconds = []
    for instance in instances:
        problem = make_problem("cyclic", instance)
        results = [solve(problem, "tabu", iterations=1000, seed=0, blocks=blocks) for blocks in (False, True)]
        neh_value = solve(problem, "neh").value
        gains.append([1 - result.value / neh_value for result in results])
        seconds.append([result.seconds for result in results])
    size = f"{instances[0].n_jobs}×{instances[0].n_machines}"
    return [size, setups_label, *(100 * np.mean(gains, axis=0)), *(1000 * np.mean(seconds, axis=0))]


def bozejko() -> str:
    """Tabulate what blocks gain in the cyclic tabu search."""
    rows = []
    for first in (1, 41, 71):
        instances = load_all(f"ta{first:03}-ta{first + 9:03}-setup100")
        rows.append(_tabu_row(instances, "own"))
        rows.append(_tabu_row([_with_shared_setups(instance) for instance in instances], "shared"))
    return table(["size", "setups", "% below NEH, plain", "with blocks", "ms, plain", "with blocks"], rows, n_labels=2)


def fernandez_viagas() -> str:
    """Tabulate how often each method keeps a limit on tardiness, and its makespan where it does."""
    constructions = ["edd", "neh", "bich"]
    searches = ["sa", "anpa"]
    design = itertools.product((50, 150), (10, 30), (0.2, 0.4, 0.6), (0.2, 0.6, 1.0))
    values = []
    for seed, (n_jobs, n_machines, factor, spread) in enumerate(design):
        instance = generate("max_tardiness", n_jobs, n_machines, seed=seed, tardiness_factor=factor, due_range=spread)
        problem = make_problem("max_tardiness", instance)
        results = [solve(problem, name, seed=0) for name in constructions]
        results += [_solve_by_size(problem, name, 0.3) for name in searches]
        values.append([result.value if result.feasible else np.nan for result in results])
    gaps = _gaps(values)
    shares = [f"{share:.0%}" for share in np.isfinite(gaps).mean(axis=0)]
    rows = [["feasible", *shares], ["% above the best, where feasible", *np.nanmean(gaps, axis=0)]]
    return table(["", *constructions, *searches], rows)


def tao() -> str:
    """Tabulate ten runs of the paper's genetic algorithm on each of its cases."""
    cases = [
        ("tao1", "hybrid", "23", "23.4"),
        ("tao2", "hybrid", "299", "299.4"),
        ("tao1", "blocking_hybrid", "24", ""),
        ("tao2", "blocking_hybrid", "", ""),
    ]
    rows = []
    for name, variant, papers_best, papers_mean in cases:
        results = [solve(make_problem(variant, name), "gasa", seed=seed, plain=True) for seed in range(10)]
        values = [result.value for result in results]
        seconds = np.mean([result.seconds for result in results])
        rows.append([name, variant, min(values), np.mean(values), papers_best, papers_mean, seconds])
    return table(["case", "variant", "best", "mean", "paper's best", "paper's mean", "seconds"], rows, n_labels=2)


SHARMAS_METHODS = ("h1", "h2", "h3")


def _sharma_values(instance: Instance) -> list[float]:
    """Give the values of the paper's methods, and then those of the classical NEH and NEHD.

    The classical two insert by makespan. Their sequences are costed without delays, and then with them.
    """
    plain = make_problem("setup", instance, delay=False)
    delayed = make_problem("setup", instance, delay=True)
    by_makespan = make_problem("setup", instance, "makespan")
    classical = [solve(by_makespan, name).sequence for name in ("neh", "nehd")]
    papers_values = [solve(delayed, name).value for name in SHARMAS_METHODS]
    return [*papers_values, *map(plain.evaluate, classical), *map(delayed.evaluate, classical)]


def _wins_text(gaps_by_size: Any) -> str:
    """Count the sizes at which each of the paper's methods is the best of the three."""
    n_methods = len(SHARMAS_METHODS)
    winners = gaps_by_size[:, :n_methods].argmin(axis=1)
    return " / ".join(map(str, np.bincount(winners, minlength=n_methods)))


def sharma() -> str:
    """Tabulate the paper's three constructions and the classical ones, at each level of setup times."""
    gaps = _gaps([_sharma_values(instance) for instance in load_all("sharma")])
    gaps_by_level = gaps.reshape(3, 16, 10, -1).mean(axis=2)  # the set has 3 levels of 16 sizes of 10 instances
    findings = {"1 to 24": "H3 best in 12", "1 to 49": "H1 on small, H3 on large", "1 to 99": "H1 best in 6, H2 in 10"}
    rows = []
    for (level, finding), gaps_by_size in zip(findings.items(), gaps_by_level, strict=True):
        rows.append([level, *gaps_by_size.mean(axis=0), _wins_text(gaps_by_size), finding])
    rows.append(["all", *gaps.mean(axis=0), "", "H3, then H1"])
    methods = [*SHARMAS_METHODS, "neh", "nehd", "neh, delayed", "nehd, delayed"]
    return table(["setups", *methods, "sizes won by h1 / h2 / h3", "paper"], rows)


def optima() -> str:
    """Tabulate how often a search finds the proved optimum of a small instance."""
    rows = []
    for variant, method in (("cyclic", "tabu"), ("max_tardiness", "anpa")):
        n_optimal = 0
        for seed in range(30):
            n_jobs = 8 + seed % 3
            problem = make_problem(variant, generate(variant, n_jobs, 5, seed=seed))
            exact = solve(problem, "cpsat", seed=0)
            assert exact.optimal
            found = solve(problem, method, time_limit=0.1, seed=0)
            if found.feasible and found.value == exact.value:
                n_optimal += 1
        rows.append([method, variant, n_optimal])
    return table(["method", "variant", "optimal, of 30"], rows, n_labels=2)


if __name__ == "__main__":
    publish("papers.md", [ribas, bozejko, fernandez_viagas, tao, sharma, optima])
