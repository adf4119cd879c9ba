"""Where searches begin on unrelated machines."""

import numpy as np

from flowshop_baselines.constructive.starts import construct
from flowshop_baselines.engine.routing import BY_GREED, EARLIEST, EXPLICIT, LEVELS
from flowshop_baselines.engine.run import Run
from flowshop_baselines.searches.beam import Guide, Rounds, Widths
from flowshop_env.sequencing.constructions.episodes import get_construction
from flowshop_env.sequencing.shop import MAKESPAN


def construct_with_routing(run: Run) -> None:
    """The usual construction; and where machines differ, the better of it and of a greedy pass that chooses them."""
    if not run.has_routes or run.start is not None:
        construct(run)
    else:
        Rounds(run, get_construction("route"), Guide(), Widths()).play(1, hurry=False)
        for level in range(LEVELS - 1, -1, -1) if run.model.code != MAKESPAN else [0]:
            other = run.branch()
            other.set_routing(np.repeat(np.where(run.is_free, EARLIEST - level, EARLIEST), run.shop.n_stages))
            if run.time_left > 4 * run.elapsed:
                construct(other)
                run.adopt(other)
    allow_routing(run)


def allow_routing(run: Run) -> None:
    if run.has_routes:
        run.search.routes = EXPLICIT if run.model.code == MAKESPAN else BY_GREED
