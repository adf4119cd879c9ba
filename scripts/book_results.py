"""The figures of docs/planning.md. About twenty minutes; run nothing else meanwhile.

python scripts/book_results.py [SECTION...]
"""

import contextlib
import math
import statistics
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from order_books import order_book
from publishing import FIRST_TEST_SEED, peer, percent_above, publish, table
from shared_plants import SHARED
from trees import ROOT

from flowshop_baselines import Result, solve, tune_rule
from flowshop_env import Problem, make_problem

JOBS_PER_SECOND = 100  # sets a book's time limit
SIZES = (100, 300, 500, 1000, 2000)
SEEDS = range(8)
TUNING_SECONDS = 10
CONSTRAINED_JOBS = 200
LONG_FACTOR = 100
#: Each case's further constraint, its objective and its options.
CASES: dict[str, tuple[str | None, str, dict[str, Any]]] = {
    "shifts": ("shifts", "weighted_tardiness", {}),
    "buffers": ("buffers", "weighted_tardiness", {}),
    "eligibility": ("eligibility", "weighted_tardiness", {}),
    "skipped stages": ("skipped stages", "weighted_tardiness", {}),
    "flow time": (None, "flow_time", {}),
    "makespan, no job over 2,500 late": (None, "makespan", {"max_tardiness": 2500}),
}
DRAWN_JOBS = 100
DRAWN_LIMITS = (0.01, 0.03, 0.1, 0.3, 1, 3)
PEER_LIMITS = (30, 120)


def _book_path(n_jobs: int) -> Path:
    return SHARED / "benchmarks" / "order_books" / f"book_{n_jobs}.json"


def _book(n_jobs: int) -> Problem:
    return make_problem("plant", _book_path(n_jobs), "weighted_tardiness")


def _mean_value(problem: Problem, seconds: float, threads: int = 1) -> float:
    return statistics.mean(
        solve(problem, "auto", time_limit=seconds, seed=seed, threads=threads).value for seed in SEEDS
    )


def _by_tuned_rule(problem: Problem) -> Result:
    return solve(problem, tune_rule(problem, time_limit=TUNING_SECONDS))


def _values_on_one_core(n_jobs: int) -> list[float]:
    problem = _book(n_jobs)
    seconds = n_jobs / JOBS_PER_SECOND
    longer = solve(problem, "auto", time_limit=10 * seconds, seed=0).value
    return [solve(problem, "atcs").value, _by_tuned_rule(problem).value, _mean_value(problem, seconds), longer]


def books() -> str:
    """Tabulate the weighted tardiness on the five order books."""
    with ProcessPoolExecutor(2) as workers:
        on_one_core = list(workers.map(_values_on_one_core, SIZES))
    rows = []
    for n_jobs, values in zip(SIZES, on_one_core, strict=True):
        seconds = n_jobs // JOBS_PER_SECOND
        on_two_cores = _mean_value(_book(n_jobs), seconds, threads=2)
        rows.append([f"{number:,.0f}" for number in (n_jobs, seconds, *values, on_two_cores)])
    return table(["jobs", "seconds", "atcs", "tuned rule", "auto", "ten times as long", "two threads"], rows, 0)


def _value_text(result: Result) -> str:
    return f"{result.value:,.0f}" if result.feasible else f"{result.value:,.0f}, past the limit"


def _constrained_row(name: str) -> list[str]:
    constraint, objective, options = CASES[name]
    problem = make_problem("plant", order_book(CONSTRAINED_JOBS, FIRST_TEST_SEED, constraint), objective, **options)
    seconds = CONSTRAINED_JOBS / JOBS_PER_SECOND
    short = solve(problem, "auto", time_limit=seconds, seed=0)
    long = solve(problem, "auto", time_limit=LONG_FACTOR * seconds, seed=0)
    above = f"{percent_above(short.value, long.value):+.1f}" if long.value else "none"
    return [name, _value_text(_by_tuned_rule(problem)), _value_text(short), _value_text(long), above]


def constraints() -> str:
    """Tabulate `auto` on a generated book with each further constraint, beside a far longer run."""
    with ProcessPoolExecutor(2) as workers:
        rows = list(workers.map(_constrained_row, CASES))
    return table(["book", "tuned rule", "auto, 2 s", "auto, 200 s", "% above that"], rows)


def _pyjobshop_value(seconds: float) -> float:
    """Its value from the plan of `atcm`. With no plan to start from, it finds none in a minute."""
    operations = solve(_book(DRAWN_JOBS), "atcm").schedule.operations
    rows = np.column_stack([operations.job, operations.machine, operations.start, operations.end])
    start = sorted(rows.astype(int).tolist())
    with contextlib.ExitStack() as stack:
        return peer(stack, "pyjobshop", str(_book_path(DRAWN_JOBS)), start, seconds, workload="pyjobshop_book")()


def picture() -> str:
    """Draw the value against the time limit on one book, and give the link to the picture."""
    problem = _book(DRAWN_JOBS)
    figure = Figure(figsize=(7, 3.8), layout="constrained")
    axes = figure.subplots()
    values = [_mean_value(problem, seconds) for seconds in DRAWN_LIMITS]
    axes.plot(DRAWN_LIMITS, values, "o-", color="black", linewidth=2.5, label="auto", clip_on=False)
    axes.axhline(_by_tuned_rule(problem).value, color="tab:blue", label="the rule, tuned on this book for 10 s")

    peer_values = {seconds: _pyjobshop_value(seconds) for seconds in PEER_LIMITS}
    print(values, peer_values, flush=True)
    found = {seconds: value for seconds, value in peer_values.items() if math.isfinite(value)}
    missing = " or ".join(str(seconds) for seconds in PEER_LIMITS if seconds not in found)
    label = f"PyJobShop (no plan in {missing} s)" if missing else "PyJobShop, from the plan of atcm"
    axes.plot(list(found), list(found.values()), "s-", color="tab:orange", label=label)

    axes.set(xscale="log", xlabel="time limit, in seconds", ylabel="weighted tardiness")
    axes.set_yscale("symlog", linthresh=100)
    axes.set_ylim(0, 2 * max(*values, *found.values()))
    axes.set_xlim(DRAWN_LIMITS[0] / 1.5, PEER_LIMITS[-1] * 1.5)
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(ROOT / "docs" / "book.png", dpi=120)
    return "![Weighted tardiness against the time limit, for auto, the tuned rule and PyJobShop](book.png)\n"


if __name__ == "__main__":
    publish("planning.md", [books, constraints, picture])
