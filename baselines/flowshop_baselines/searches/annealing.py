"""Simulated annealing, after Chakravarthy & Rajendran as Fernandez-Viagas & Framinan (2015) describe them.

The moves and the cooling are ours: the source gives neither in full.
"""

from dataclasses import dataclass

from flowshop_baselines.constructive import sorting
from flowshop_baselines.constructive.neh import neh
from flowshop_baselines.constructive.starts import cost_unit
from flowshop_baselines.solving.run import Run
from flowshop_baselines.solving.search import Search, accepts, free_position, keep, move, should_continue
from flowshop_env.compiled.jit import kernel
from flowshop_env.errors import positive
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import Workspace

FIRST_ROUND, COOLING_RANGE = 64, 30.0


@dataclass(frozen=True)
class Annealing:
    """An iteration tries one random insertion move per job. Each round cools from `temperature` to a thirtieth
    of it, and lasts twice as long as the round before."""

    temperature: float = 3.0

    def __post_init__(self) -> None:
        positive("temperature", self.temperature)


@kernel
def _anneal(shop: Shop, work: Workspace, search: Search, hottest: float) -> None:
    sequence, length, began = search.current, FIRST_ROUND, 0
    while should_continue(search):
        if search.iterations == began + length:
            began, length = search.iterations, 2 * length
        temperature = hottest / COOLING_RANGE ** ((search.iterations - began) / length)
        for _ in range(shop.n_jobs):
            if search.stop:
                return
            origin, target = free_position(search, shop.n_jobs), free_position(search, shop.n_jobs)
            move(sequence, origin, target)
            cost = keep(shop, work, search, sequence)
            if accepts(search, cost - search.current_cost, temperature):
                search.current_cost = cost
            else:
                move(sequence, target, origin)
        search.iterations += 1


def sa(run: Run, parameters: Annealing) -> None:
    if run.start is None:
        neh(run)
        if "due_dates" in run.model.needs:
            sorting.edd(run)
            sorting.least_slack(run)
    run.watch(run.bind(_anneal, parameters.temperature * cost_unit(run)))
