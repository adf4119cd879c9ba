"""PF, HPF1, HPF2, NHPF1 and NHPF2 (Ribas & Companys 2015, equations 8-9).

We had only the paper's opening pages. HPF2's first-job index is second-hand.
"""

from dataclasses import dataclass

import numpy as np

from flowshop_baselines.constructive.neh import insert_in_order
from flowshop_baselines.constructive.sorting import stage_times
from flowshop_baselines.solving.run import Run
from flowshop_baselines.solving.search import Search, move
from flowshop_env.compiled.jit import inline, kernel
from flowshop_env.compiled.loops import copy
from flowshop_env.compiled.rng import Array, below
from flowshop_env.compiled.simd import LANES, column, double, lanes, like, maximum, minimum, row
from flowshop_env.errors import real
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace, evaluate, head_at, look

INDEX, RISE = range(2)  # rows of the scratch array `ranks`


@dataclass(frozen=True)
class Hpf:
    """`mu` weighs timeout against the rise in completion time; `lam` weighs HPF2's front delay against total time."""

    mu: float = 0.75
    lam: float = 0.65

    def __post_init__(self) -> None:
        real("mu", self.mu, 0, 1)
        real("lam", self.lam, 0, 1)


@inline
def _rank(shop: Shop, work: Workspace, sequence: Array, placed: int, stop: int, mu: float, ranks: Array) -> None:
    """index = mu × Σ_k (new front − old front − time) + (1 − mu) × the rise in completion. O(jobs × machines)."""
    evaluate(shop, work, sequence, placed)
    before, after, jobs = lanes(work.other, 0), lanes(work.state, 0), lanes(work.job, 0)
    copy(column(work.heads, head_at(placed)), before, shop.state_size)
    for first in range(placed, stop, LANES):
        for lane in range(minimum(LANES, stop - first)):
            copy(row(shop.jobs, sequence[first + lane]), column(work.job, lane), shop.job_size)
        look(shop, work, before, after, jobs, lanes(work.costs, 0))
        timeout = rise = like(0, double(jobs[0]))
        for machine in range(shop.n_machines):
            moved = double(after[machine] - before[machine])
            timeout += moved - double(jobs[shop.load_at + machine]) * shop.load_unit
            if machine >= shop.stage_starts[shop.n_stages - 1]:
                rise += moved
        lanes(ranks, first)[INDEX], lanes(ranks, first)[RISE] = timeout * mu + rise * (1 - mu), rise


@inline
def _choose(search: Search, ranks: Array, first: int, stop: int, alpha: float) -> int:
    best, worst = first, -np.inf
    for position in range(first, stop):
        index, lead = ranks[INDEX, position], ranks[INDEX, best]
        if index < lead or (index == lead and ranks[RISE, position] < ranks[RISE, best]):
            best = position
        worst = maximum(worst, index)
    if alpha > 0:
        threshold, seen = ranks[INDEX, best] + alpha * (worst - ranks[INDEX, best]), 0
        for position in range(first, stop):
            if ranks[INDEX, position] <= threshold:
                seen += 1
                best = position if below(search.rng, seen) == 0 else best
    return best


@kernel
def fit_profile(
    shop: Shop, work: Workspace, search: Search, openers: Array, mu: float, alpha: float, ranks: Array
) -> None:
    """Reorder the free jobs of `search.trial`. `openers` has each job's index and tie-break as the first job."""
    sequence, stop = search.trial, shop.n_jobs - search.tail
    for placed in range(search.head, stop - 1):
        if search.stop:
            return
        if placed == 0:
            for position in range(stop):
                ranks[INDEX, position] = openers[INDEX, sequence[position]]
                ranks[RISE, position] = openers[RISE, sequence[position]]
        else:
            _rank(shop, work, sequence, placed, stop, mu, ranks)
        move(sequence, _choose(search, ranks, placed, stop, alpha), placed)


def opening_indices(run: Run, lam: float) -> Array:
    """lam·2·Σ_k (m − k)·p_k/(m − 1) + (1 − lam)·Σ_k p_k, with k from 1. With lam = 0 this is HPF1's total time."""
    times = stage_times(run)
    stages = times.shape[1]
    front_delay = 2 * (times * np.arange(stages - 1, -1, -1)).sum(axis=1) / max(stages - 1, 1)
    return np.stack([lam * front_delay + (1 - lam) * times.sum(axis=1), times[:, 0]])


def blank_ranks(run: Run) -> Array:
    return np.zeros((2, run.problem.n_jobs + LANES))


def fit(run: Run, mu: float, lam: float, then_insert: bool = False) -> None:
    trial = run.search.trial
    trial[:] = run.whole_sequence(run.free_jobs())
    run.bind(fit_profile, opening_indices(run, lam), float(mu), 0.0, blank_ranks(run))()
    run.offer(trial)
    if then_insert:
        insert_in_order(run, trial[run.is_free[trial]])


def pf(run: Run) -> None:
    """Profile fitting: always append the job that adds the least idle and blocked time."""
    fit(run, mu=1.0, lam=0.0)


def hpf1(run: Run, parameters: Hpf, then_insert: bool = False) -> None:
    """Profile fitting with a term for the flow time."""
    run.leave_unused("lam", because="only HPF2 weighs the first job's front delay")
    fit(run, parameters.mu, 0.0, then_insert)


def hpf2(run: Run, parameters: Hpf) -> None:
    """HPF1, with a first job that is chosen for its front delay too."""
    fit(run, parameters.mu, parameters.lam)


def nhpf1(run: Run, parameters: Hpf) -> None:
    """HPF1, and then insertion in its order."""
    hpf1(run, parameters, then_insert=True)


def nhpf2(run: Run, parameters: Hpf) -> None:
    """HPF2, and then insertion in its order."""
    fit(run, parameters.mu, parameters.lam, then_insert=True)
