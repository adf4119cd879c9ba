"""Where searches begin on unrelated machines."""

import numpy as np

from flowshop_baselines.constructive.starts import construct
from flowshop_baselines.engine.routing import BY_GREED, EARLIEST, EXPLICIT, LEVELS
from flowshop_baselines.engine.run import Run
from flowshop_baselines.searches.beam import Guide, Rounds, Widths
from flowshop_env.sequencing.constructions.episodes import get_construction
from flowshop_env.sequencing.shop import MAKESPAN

WIDTH, LEAD = 16, 0.03


def construct_with_routing(run: Run) -> None:
    """The usual construction; and where machines differ, a narrow beam that chooses them, if that is clearly better."""
    if not run.has_routes or run.start is not None:
        construct(run)
        allow_routing(run)
        return
    routed = run.branch()
    rounds = Rounds(routed, get_construction("route"), Guide(), Widths(polish=False))
    rounds.play(1, hurry=False)
    if run.time_left > 1.5 * WIDTH * rounds.pace.sum():
        rounds.play(WIDTH, hurry=False)
    is_makespan = run.model.code == MAKESPAN
    for level in [0] if is_makespan else range(LEVELS - 1, -1, -1):
        other = run.branch()
        other.set_routing(np.repeat(np.where(run.is_free, EARLIEST - level, EARLIEST), run.shop.n_stages))
        if run.time_left > 2 * run.elapsed:
            construct(other)
            run.adopt(other)
    if routed.search.best_cost < (1 - LEAD * is_makespan) * run.search.best_cost:
        run.adopt(routed)
    allow_routing(run)


def allow_routing(run: Run) -> None:
    """A search for the makespan names machines outright, unless it begins from the earliest-finish rule."""
    if run.has_routes:
        is_named = run.start is not None or run.search.best_genes.max() > EARLIEST
        run.search.routes = EXPLICIT if run.model.code == MAKESPAN and is_named else BY_GREED
