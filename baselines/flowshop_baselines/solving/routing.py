"""Routing genes, with which searches choose machines in shops with unrelated ones.

A job has a gene for each stage: a machine, or a negative number for how strongly it prefers quick machines to free
ones. `EARLIEST` is the plain earliest-finish rule.
"""

import numpy as np

from flowshop_baselines.solving.search import Search
from flowshop_env.compiled.jit import helper, kernel
from flowshop_env.compiled.rng import Array, below, uniform
from flowshop_env.compiled.simd import row
from flowshop_env.sequencing.routing import BIAS, CHOICES, force
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace, evaluate, head_at

EARLIEST, LEVELS = -1, 4  # gene −1 − level has a greed of 2^level − 1
PIN_CHANCE = 0.1
#: `search.routes`: not searched; by greeds and a few pins; or with every machine named, for `rerouting`.
FIXED, BY_GREED, EXPLICIT = range(3)


@helper
def set_gene(shop: Shop, work: Workspace, search: Search, job: int, stage: int, gene: int) -> None:
    if search.genes[job * shop.n_stages + stage] == gene:
        return
    search.genes[job * shop.n_stages + stage], times = gene, row(shop.jobs, job)
    if gene >= 0:
        force(shop, times, stage, gene)
    else:
        for machine in range(shop.stage_starts[stage], shop.stage_starts[stage + 1]):
            times[shop.n_machines + BIAS + machine] = times[machine] * ((1 << (EARLIEST - gene)) - 1)
    for position in range(work.heads_known):  # the heads before this job still hold
        if work.head_jobs[position] == job:
            work.heads_known = position
    for position in range(len(work.lined_up)):
        if work.lined_up[position] == job:
            work.lined_up[position] = -1


@helper
def draw_genes(shop: Shop, search: Search, job: int, genes: Array) -> None:
    """A random greed for a job, and perhaps one machine that it is pinned to."""
    greed = EARLIEST - below(search.rng, LEVELS)
    pinned = below(search.rng, shop.n_machines) if uniform(search.rng) < PIN_CHANCE else -1
    for stage in range(shop.n_stages):
        genes[job * shop.n_stages + stage] = (
            pinned if shop.stage_starts[stage] <= pinned < shop.stage_starts[stage + 1] else greed
        )


@kernel
def set_genes(shop: Shop, work: Workspace, search: Search, genes: Array) -> None:
    for job in range(shop.n_jobs):
        for stage in range(shop.n_stages):
            set_gene(shop, work, search, job, stage, genes[job * shop.n_stages + stage])


@helper
def freeze(shop: Shop, work: Workspace, search: Search, sequence: Array) -> None:
    """Name the machines that a whole sequence takes now, so that moving one job reroutes no other."""
    evaluate(shop, work, sequence, shop.n_jobs)
    for position in range(shop.n_jobs):
        for stage in range(shop.n_stages):
            machine = work.heads[shop.n_machines + CHOICES + 2 * stage, head_at(position + 1)]
            set_gene(shop, work, search, sequence[position], stage, np.int64(machine))
