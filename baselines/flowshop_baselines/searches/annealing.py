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

#: The iterations of the first round. Set by hand; a short one lets even a small budget reach a low temperature.
FIRST_ROUND = 64
#: A round's first temperature over its last. Set by hand; a wider range spends more of a round nearly frozen.
COOLING_RANGE = 30.0


@dataclass(frozen=True)
class Annealing:
    """The parameters of `sa`.

    Attributes:
        temperature: where each round of cooling starts, in units of `cost_unit`. The default was set by hand.
    """

    temperature: float = 3.0

    def __post_init__(self) -> None:
        positive("temperature", self.temperature)


@kernel
def _anneal(shop: Shop, work: Workspace, search: Search, first_temperature: float) -> None:
    """Try random insertion moves on `search.current`, and undo those that the Metropolis rule rejects.

    The temperature is first_temperature / COOLING_RANGE^(the share of the round that is done). Each round lasts twice
    as long as the one before, so the budget need not be known. An iteration tries as many moves as there are jobs, in
    O(jobs² × machines).
    """
    sequence = search.current
    round_start = 0
    round_length = FIRST_ROUND
    while should_continue(search):
        if search.iterations == round_start + round_length:
            round_start = search.iterations
            round_length *= 2
        share_done = (search.iterations - round_start) / round_length
        temperature = first_temperature / COOLING_RANGE**share_done
        for _ in range(shop.n_jobs):
            if search.stop:
                return
            origin = free_position(search, shop.n_jobs)
            target = free_position(search, shop.n_jobs)
            move(sequence, origin, target)
            cost = keep(shop, work, search, sequence)
            if accepts(search, cost - search.current_cost, temperature):
                search.current_cost = cost
            else:
                move(sequence, target, origin)
        search.iterations += 1


def sa(run: Run, parameters: Annealing) -> None:
    """Anneal from the user's start, or else from the best of NEH and, where due dates count, EDD and least slack."""
    if run.start is None:
        neh(run)
        if "due_dates" in run.model.needs:
            sorting.edd(run)
            sorting.least_slack(run)
    run.watch(run.bind(_anneal, parameters.temperature * cost_unit(run)))
