"""Routing genes, with which `ig` and `gasa` search machine choices in shops with unrelated machines.

A job's gene says how strongly it prefers quick machines to free ones, and may pin it to one machine.
Gene 0 is the plain earliest-finish rule.
"""

from flowshop_baselines.engine.search import Search
from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.rng import Array, below, uniform
from flowshop_env.compiled.simd import row
from flowshop_env.sequencing.routing import force, prefer_quick
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace, forget

LEVELS = 4  # the greed is 2^level − 1
PIN_CHANCE = 0.1


@inline
def random_gene(shop: Shop, search: Search) -> int:
    pin = 1 + below(search.rng, shop.n_machines) if uniform(search.rng) < PIN_CHANCE else 0
    return pin * LEVELS + below(search.rng, LEVELS)


@helper
def set_gene(shop: Shop, work: Workspace, search: Search, job: int, gene: int) -> None:
    if search.genes[job] == gene:
        return
    search.genes[job] = gene
    prefer_quick(shop, row(shop.jobs, job), (1 << gene % LEVELS) - 1)
    pinned = gene // LEVELS - 1
    for stage in range(shop.n_stages):
        if shop.stage_starts[stage] <= pinned < shop.stage_starts[stage + 1]:
            force(shop, row(shop.jobs, job), stage, pinned)
    forget(work)


@kernel
def set_genes(shop: Shop, work: Workspace, search: Search, genes: Array) -> None:
    for job in range(shop.n_jobs):
        set_gene(shop, work, search, job, genes[job])
