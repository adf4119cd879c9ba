"""GASA's four crossovers, each of which makes a child from two sequences, the *donor* and the *mate*.

Tao, Liu & Zeng (2014) name them without defining them, so these are the standard operators behind the names. Each
costs O(jobs), and leaves the fixed jobs in place. The child is `search.trial`, which begins as a copy of the mate.
"""

import numpy as np

from flowshop_baselines.solving.search import Search, assign, free_position
from flowshop_env.compiled.block import Block, array
from flowshop_env.compiled.jit import helper, inline
from flowshop_env.compiled.rng import Array, uniform
from flowshop_env.compiled.simd import maximum, minimum
from flowshop_env.sequencing.shop import Shop

PRECEDENCE_PRESERVING = 0
ORDER = 1
MAPPED_WITH_ONE_CUT = 2
MAPPED_WITH_TWO_CUTS = 3
N_CROSSOVERS = 4


class Crossing(Block):
    """What a crossover knows of each job. The first field is a result, and the others are scratch."""

    is_from_donor: Array = array(np.bool_, "jobs")
    is_taken: Array = array(np.bool_, "jobs")  # whether the precedence-preserving crossover has placed it
    position_of: Array = array(np.int32, "jobs")  # in the child, during a partially mapped crossover


@inline
def random_segment(shop: Shop, search: Search) -> tuple[int, int]:
    """Draw `low` and `high` so that `sequence[low:high]` is one or more free jobs."""
    one = free_position(search, shop.n_jobs)
    other = free_position(search, shop.n_jobs)
    return minimum(one, other), maximum(one, other) + 1


@inline
def _cross_by_precedence(shop: Shop, search: Search, crossing: Crossing, donor: Array, mate: Array) -> None:
    """Fill each position with the first job not yet taken of one parent, which a fair coin picks."""
    in_donor = search.n_prefix
    in_mate = search.n_prefix
    for position in range(search.n_prefix, shop.n_jobs - search.n_suffix):
        while crossing.is_taken[donor[in_donor]]:
            in_donor += 1
        while crossing.is_taken[mate[in_mate]]:
            in_mate += 1
        takes_from_donor = uniform(search.rng) < 0.5
        job = donor[in_donor] if takes_from_donor else mate[in_mate]
        search.trial[position] = job
        crossing.is_taken[job] = True
        crossing.is_from_donor[job] = takes_from_donor


@inline
def _cross_by_order(child: Array, crossing: Crossing, donor: Array, mate: Array, low: int, high: int) -> None:
    """Keep `donor[low:high]` in place, and fill the positions around it with the other jobs in the mate's order."""
    for position in range(low, high):
        crossing.is_from_donor[donor[position]] = True
    position = 0
    for job in mate:
        if not crossing.is_from_donor[job]:
            if position == low:
                position = high
            child[position] = job
            position += 1
    assign(child[low:], donor[low:], high - low)


@inline
def _cross_by_mapping(child: Array, crossing: Crossing, donor: Array, low: int, high: int) -> None:
    """The partially mapped crossover: swap jobs in the child until `child[low:high]` equals `donor[low:high]`."""
    for position in range(low, high):
        job = donor[position]
        displaced = child[position]
        old_position = crossing.position_of[job]
        child[position] = job
        child[old_position] = displaced
        crossing.position_of[displaced] = old_position
        crossing.position_of[job] = position
        crossing.is_from_donor[job] = True


@helper
def cross(shop: Shop, search: Search, crossing: Crossing, crossover: int, donor: Array, mate: Array) -> None:
    """Make `search.trial` from two parents by one of the four crossovers, and fill in `crossing.is_from_donor`."""
    child = search.trial
    for position in range(shop.n_jobs):
        job = mate[position]
        child[position] = job
        crossing.position_of[job] = position
        crossing.is_from_donor[job] = False
        crossing.is_taken[job] = False
    low, high = random_segment(shop, search)
    if crossover == MAPPED_WITH_ONE_CUT:
        low = search.n_prefix

    if crossover == PRECEDENCE_PRESERVING:
        _cross_by_precedence(shop, search, crossing, donor, mate)
    elif crossover == ORDER:
        _cross_by_order(child, crossing, donor, mate, low, high)
    else:
        _cross_by_mapping(child, crossing, donor, low, high)
