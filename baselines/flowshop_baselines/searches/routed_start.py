"""Where searches begin on unrelated machines."""

import numpy as np

from flowshop_baselines.constructive.starts import construct
from flowshop_baselines.searches.beam import Guide, Rounds, Widths
from flowshop_baselines.solving.routing import BY_GREED, EARLIEST, EXPLICIT, LEVELS
from flowshop_baselines.solving.run import Run
from flowshop_env.models.objectives import MAKESPAN
from flowshop_env.sequencing.constructions.episodes import get_construction

WIDTH, ALIKE = 16, 0.8


def _names_machines(run: Run) -> bool:
    """Naming machines outright pays for the makespan, where a stage's quickest is well below its mean."""
    times, starts = run.instance.processing, run.shop.stage_starts
    quickest, means = (
        np.minimum.reduceat(times, starts[:-1], axis=1),
        np.add.reduceat(times, starts[:-1], axis=1) / np.diff(starts),
    )
    return bool(run.model.code == MAKESPAN and quickest.sum() < ALIKE * means.sum())


def construct_with_routing(run: Run) -> None:
    """The usual construction; and where machines differ, the best of it at each greed, and of a narrow beam."""
    if not run.has_routes or run.start is not None:
        construct(run)
    else:
        if run.model.code != MAKESPAN or _names_machines(run):
            rounds = Rounds(run, get_construction("route"), Guide(), Widths(polish=False))
            rounds.play(1, hurry=False)
            if run.time_left > 1.5 * WIDTH * rounds.pace.sum():
                rounds.play(WIDTH, hurry=False)
        for level in range(LEVELS - 1, -1, -1):
            other = run.branch()
            other.set_routing(np.repeat(np.where(run.is_free, EARLIEST - level, EARLIEST), run.shop.n_stages))
            if run.time_left > 3 * run.elapsed or run.search.best_cost == np.inf:
                construct(other)
                run.adopt(other)
    allow_routing(run)


def allow_routing(run: Run) -> None:
    if run.has_routes:
        run.search.routes = EXPLICIT if _names_machines(run) else BY_GREED
