"""The calls through which kernels step episodes of any construction, and all that other folders need for them.

Environments, greedy passes and beam search all `start` an episode, and then `observe` and `apply` until no job is left.
"""

from flowshop_env.compiled.block import call
from flowshop_env.compiled.jit import inline
from flowshop_env.compiled.loops import clear
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import row
from flowshop_env.sequencing.constructions.choices import ACTIONS, FEATURES, GUIDES, N_TERMS, Choices, toolkit
from flowshop_env.sequencing.constructions.partial import (
    BACK,
    FRONT,
    N_COUNTS,
    PHASE,
    Episodes,
    Room,
    clone,
    head_of,
    jobs_left,
    tail_of,
)
from flowshop_env.sequencing.constructions.registry import CONSTRUCTIONS, Construction, get_construction
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace

__all__ = [
    "ACTIONS",
    "BACK",
    "CONSTRUCTIONS",
    "FEATURES",
    "FRONT",
    "GUIDES",
    "N_TERMS",
    "PHASE",
    "Choices",
    "Construction",
    "Episodes",
    "Room",
    "apply",
    "clone",
    "get_construction",
    "head_of",
    "jobs_left",
    "observe",
    "start",
    "start_after",
    "tail_of",
    "toolkit",
]


@inline
def start(shop: Shop, choices: Choices, episodes: Episodes, episode: int) -> None:
    """Empty an episode's sequence. The jobs wait by number, or under insertion in NEH's order. O(jobs + state)."""
    for position in range(shop.n_jobs):
        episodes.order[episode, position] = shop.order[position] if choices.reorders else position
    for machine in range(shop.n_machines):
        episodes.remaining[episode, machine] = shop.loads[machine]
    clear(row(episodes.counts, episode), N_COUNTS)
    clear(head_of(episodes, episode), shop.state_size)
    clear(tail_of(episodes, episode), shop.state_size)
    both_rows = 2 * episodes.placed_work.shape[1]  # they are adjacent in memory
    clear(row(episodes.placed_work, 2 * episode), both_rows)
    episodes.costs[episode] = 0.0


@inline
def observe(shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, episode: int) -> int:
    """Fill `choices` for an unfinished episode, as far as `choices.detail` asks. Give the number of candidates."""
    n_candidates = int(call(choices.observe, (shop, work, choices, episodes, episode)))
    if choices.look_further and choices.detail == FEATURES:
        call(choices.look_further, (shop, work, choices, episodes, episode))
    return n_candidates


@inline
def apply(shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, episode: int, action: int) -> None:
    """Take a legal action, and record the episode's new cost."""
    episodes.costs[episode] = call(choices.apply, (shop, work, choices, episodes, episode, action))


@inline
def start_after(shop: Shop, work: Workspace, choices: Choices, episodes: Episodes, actions: Array) -> None:
    """Start episode 0, and take some legal actions in turn."""
    start(shop, choices, episodes, 0)
    for action in actions:
        apply(shop, work, choices, episodes, 0, action)
