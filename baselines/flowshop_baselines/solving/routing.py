"""Routing genes, with which searches choose among the unrelated machines of a hybrid shop.

Each job has a gene for each stage, at `genes[job * n_stages + stage]`. A gene of 0 or more *pins* the job to that
machine. A negative gene is a *greed*: the job takes the machine with the least finish + greed × time, so a greedy job
would sooner wait for a quick machine than take a free one. The gene `EARLIEST − level` has the greed 2^level − 1.

Genes take effect through the biases in a job's row of `shop.jobs`, which the shop adds to each machine's finish.
"""

import numpy as np

from flowshop_baselines.solving.search import Search
from flowshop_env.compiled.jit import helper, kernel
from flowshop_env.compiled.rng import Array, below, uniform
from flowshop_env.compiled.simd import row
from flowshop_env.sequencing.routing import BIAS, CHOICES, force
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace, evaluate, head_at

#: The gene with no greed, which takes the machine that finishes the job first.
EARLIEST = -1
#: The number of greeds: 0, 1, 3 and 7. Set by hand; each further one costs another construction at the start.
LEVELS = 4
#: The chance that newly drawn genes pin their job at one stage. Set by hand; a pin reaches routes that no greed
#: gives, but most pins are bad.
PIN_CHANCE = 0.1

# The values of `search.routes`.
FIXED = 0  # the search leaves the genes alone
BY_GREED = 1  # it draws greeds, and a few pins
EXPLICIT = 2  # every job is pinned at every stage, and `rerouting` chooses the machines


@helper
def set_gene(shop: Shop, work: Workspace, search: Search, job: int, stage: int, gene: int) -> None:
    """Put one gene in force, so that the job's biases agree with `search.genes`. O(jobs + machines)."""
    index = job * shop.n_stages + stage
    if search.genes[index] == gene:
        return
    search.genes[index] = gene
    job_row = row(shop.jobs, job)
    if gene >= 0:
        force(shop, job_row, stage, gene)
    else:
        level = EARLIEST - gene
        greed = (1 << level) - 1
        for machine in range(shop.stage_starts[stage], shop.stage_starts[stage + 1]):
            job_row[shop.n_machines + BIAS + machine] = job_row[machine] * greed

    # The workspace must forget the heads from this job on, and its copy of the job's row.
    for position in range(work.heads_known):
        if work.head_jobs[position] == job:
            work.heads_known = position
    for position in range(len(work.lined_up)):
        if work.lined_up[position] == job:
            work.lined_up[position] = -1


@helper
def draw_genes(shop: Shop, search: Search, job: int, genes: Array) -> None:
    """Write new genes for a job into `genes`: one random greed for all stages, and perhaps a pin at one of them."""
    greed_gene = EARLIEST - below(search.rng, LEVELS)
    pinned_machine = -1  # none
    if uniform(search.rng) < PIN_CHANCE:
        pinned_machine = below(search.rng, shop.n_machines)
    for stage in range(shop.n_stages):
        is_pinned_here = shop.stage_starts[stage] <= pinned_machine < shop.stage_starts[stage + 1]
        genes[job * shop.n_stages + stage] = pinned_machine if is_pinned_here else greed_gene


@helper
def set_genes(shop: Shop, work: Workspace, search: Search, genes: Array) -> None:
    """Put all jobs' genes in force. O(jobs × stages), plus O(jobs + machines) for each gene that changes."""
    for job in range(shop.n_jobs):
        for stage in range(shop.n_stages):
            set_gene(shop, work, search, job, stage, genes[job * shop.n_stages + stage])


@kernel
def set_genes_from_python(shop: Shop, work: Workspace, search: Search, genes: Array) -> None:
    """`set_genes` as a kernel. It stands apart, so that searches which call that helper need not compile this too."""
    set_genes(shop, work, search, genes)


@helper
def pin_machines(shop: Shop, work: Workspace, search: Search, sequence: Array) -> None:
    """Pin every job to the machines that it takes in a whole sequence, so that moving one job reroutes no other.

    The schedule stays the same. It costs one evaluation and one `set_gene` for each job and stage.
    """
    evaluate(shop, work, sequence, shop.n_jobs)
    for position in range(shop.n_jobs):
        for stage in range(shop.n_stages):
            # The state after a job holds its machine and its start, stage by stage.
            machine = work.heads[shop.n_machines + CHOICES + 2 * stage, head_at(position + 1)]
            set_gene(shop, work, search, sequence[position], stage, np.int64(machine))
