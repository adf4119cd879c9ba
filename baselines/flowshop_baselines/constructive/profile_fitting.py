"""PF, HPF1, HPF2, NHPF1 and NHPF2 (Ribas & Companys 2015, equations 8-9): always append the job of least index.

We had only the paper's opening pages. HPF2's index for the first job is second-hand.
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

# The rows of `ranks`, which has a column for each position, and of `first_ranks`, which has one for each job.
INDEX = 0
TIE_BREAK = 1


@dataclass(frozen=True)
class Hpf:
    """The parameters of the HPF methods. The pages that we had give no values, so the defaults were set by hand.

    Attributes:
        mu: the weight of a job's idle and blocked time, against 1 − mu for the rise in completion time.
        lam: in HPF2, the weight of the first job's front delay, against 1 − lam for its total time.
    """

    mu: float = 0.75
    lam: float = 0.65

    def __post_init__(self) -> None:
        real("mu", self.mu, 0, 1)
        real("lam", self.lam, 0, 1)


@inline
def _rank_candidates(
    shop: Shop, work: Workspace, sequence: Array, n_placed: int, free_end: int, mu: float, ranks: Array
) -> None:
    """Fill in `ranks` for each job of `sequence[n_placed:free_end]`, as if it came next, eight jobs at a time.

        lost time = Σ over machines of (new front − old front − the job's time), which is idle or blocked time
        rise = new front − old front, summed over the machines of the last stage
        index = mu × lost time + (1 − mu) × rise

    The rise is also the tie-break. O(jobs × machines).
    """
    old_front = lanes(work.other, 0)
    new_front = lanes(work.state, 0)
    jobs = lanes(work.job, 0)
    evaluate(shop, work, sequence, n_placed)
    copy(column(work.heads, head_at(n_placed)), old_front, shop.state_size)
    for first in range(n_placed, free_end, LANES):
        for lane in range(minimum(LANES, free_end - first)):
            copy(row(shop.jobs, sequence[first + lane]), column(work.job, lane), shop.job_size)
        look(shop, work, old_front, new_front, jobs, lanes(work.costs, 0))
        zeros = like(0, double(jobs[0]))
        lost_time = zeros
        rise = zeros
        for machine in range(shop.n_machines):
            advance = double(new_front[machine] - old_front[machine])
            lost_time += advance - double(jobs[shop.load_at + machine]) * shop.load_unit
            if machine >= shop.stage_starts[shop.n_stages - 1]:
                rise += advance
        group_ranks = lanes(ranks, first)
        group_ranks[INDEX] = lost_time * mu + rise * (1 - mu)
        group_ranks[TIE_BREAK] = rise


@inline
def _choose_position(search: Search, ranks: Array, first: int, end: int, share: float) -> int:
    """Give the position in `range(first, end)` with the least index, and among those the least tie-break.

    With a share above 0, draw evenly among those with an index up to least + share × (greatest − least). O(jobs).
    """
    chosen = first
    greatest = -np.inf
    for position in range(first, end):
        index = ranks[INDEX, position]
        least = ranks[INDEX, chosen]
        if index < least or (index == least and ranks[TIE_BREAK, position] < ranks[TIE_BREAK, chosen]):
            chosen = position
        greatest = maximum(greatest, index)
    if share > 0:
        least = ranks[INDEX, chosen]
        threshold = least + share * (greatest - least)
        n_candidates = 0
        for position in range(first, end):
            if ranks[INDEX, position] <= threshold:
                n_candidates += 1
                if below(search.rng, n_candidates) == 0:  # so each candidate is equally likely to be the last chosen
                    chosen = position
    return chosen


@kernel
def fit_profile(
    shop: Shop, work: Workspace, search: Search, first_ranks: Array, mu: float, share: float, ranks: Array
) -> None:
    """Reorder the free jobs of `search.trial`, by moving the chosen job to each position in turn. O(jobs² × machines).

    The trial is a whole sequence throughout, so the search may stop at any time. `first_ranks` ranks the jobs for the
    very first position, `share` is that of `_choose_position`, and `ranks` is scratch from `blank_ranks`.
    """
    sequence = search.trial
    free_end = shop.n_jobs - search.n_suffix
    for n_placed in range(search.n_prefix, free_end - 1):
        if search.stop:
            return
        if n_placed == 0:
            for position in range(free_end):
                ranks[INDEX, position] = first_ranks[INDEX, sequence[position]]
                ranks[TIE_BREAK, position] = first_ranks[TIE_BREAK, sequence[position]]
        else:
            _rank_candidates(shop, work, sequence, n_placed, free_end, mu, ranks)
        chosen = _choose_position(search, ranks, n_placed, free_end, share)
        move(sequence, chosen, n_placed)


def first_job_ranks(run: Run, lam: float) -> Array:
    """Each job's index as the first job, and its time at the first stage as the tie-break. The shape is (2, jobs).

    The index is lam × front delay + (1 − lam) × Σ_k p_k. The front delay is 2 Σ_k (m − k) p_k / (m − 1), where p_k is
    the job's time at stage k, from 1 to m. With lam = 0 this is HPF1's total time.
    """
    times = stage_times(run)
    n_stages = times.shape[1]
    stages_to_come = np.arange(n_stages - 1, -1, -1)
    front_delay = 2 * (times * stages_to_come).sum(axis=1) / max(n_stages - 1, 1)
    index = lam * front_delay + (1 - lam) * times.sum(axis=1)
    return np.stack([index, times[:, 0]])


def blank_ranks(run: Run) -> Array:
    """Scratch for `fit_profile`, with room for a vector past the last position."""
    return np.zeros((2, run.problem.n_jobs + LANES))


def offer_fitted(run: Run, mu: float, lam: float, then_insert: bool = False) -> None:
    """Offer the sequence that profile fitting builds. With `then_insert`, also offer NEH's insertions in that order."""
    trial = run.search.trial
    trial[:] = run.whole_sequence(run.free_jobs())
    no_randomness = 0.0
    run.bind(fit_profile, first_job_ranks(run, lam), float(mu), no_randomness, blank_ranks(run))()
    run.offer(trial)
    if then_insert:
        insert_in_order(run, trial[run.is_free[trial]])


def pf(run: Run) -> None:
    """Profile fitting: begin with the shortest job, and append the job that adds the least idle and blocked time."""
    offer_fitted(run, mu=1.0, lam=0.0)


def hpf1(run: Run, parameters: Hpf, then_insert: bool = False) -> None:
    """Profile fitting that also weighs the rise in completion time, for the sake of the flow time."""
    run.leave_unused("lam", because="only HPF2 weighs the first job's front delay")
    offer_fitted(run, parameters.mu, 0.0, then_insert)


def hpf2(run: Run, parameters: Hpf) -> None:
    """HPF1, with a first job that is chosen for its front delay too."""
    offer_fitted(run, parameters.mu, parameters.lam)


def nhpf1(run: Run, parameters: Hpf) -> None:
    """The better of HPF1 and of insertion in its order."""
    hpf1(run, parameters, then_insert=True)


def nhpf2(run: Run, parameters: Hpf) -> None:
    """The better of HPF2 and of insertion in its order."""
    offer_fitted(run, parameters.mu, parameters.lam, then_insert=True)
