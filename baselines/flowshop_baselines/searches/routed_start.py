"""Where searches begin on unrelated machines, and how they then search the routing."""

import numpy as np

from flowshop_baselines.constructive.starts import construct
from flowshop_baselines.searches.beam import Guide, Rounds, Widths
from flowshop_baselines.solving.routing import BY_GREED, EARLIEST, EXPLICIT, LEVELS
from flowshop_baselines.solving.run import Run
from flowshop_env.models.objectives import MAKESPAN
from flowshop_env.sequencing.constructions.episodes import get_construction

#: Machines differ much if the quickest of each stage take less than this share of the stages' mean times. Set by hand:
#: naming machines outright pays only where they differ much.
QUICKEST_SHARE = 0.8

# These were set by hand. They trade a better start against time for the search that follows.
BEAM_WIDTH = 16
BEAM_MARGIN = 1.5  # that beam runs only if the time left is this many times what it is expected to take
CONSTRUCTION_MARGIN = 3  # a further construction runs only if the time left is this many times the time spent


def _should_name_machines(run: Run) -> bool:
    """Tell whether to name each operation's machine outright. That pays for the makespan, if machines differ much."""
    times = run.instance.processing
    stage_starts = run.shop.stage_starts
    quickest = np.minimum.reduceat(times, stage_starts[:-1], axis=1)  # (jobs, stages)
    means = np.add.reduceat(times, stage_starts[:-1], axis=1) / np.diff(stage_starts)
    return bool(run.model.code == MAKESPAN and quickest.sum() < QUICKEST_SHARE * means.sum())


def _offer_narrow_beam(run: Run) -> None:
    """Offer a greedy pass that chooses jobs and machines, and then a narrow beam's result if there is time."""
    rounds = Rounds(run, get_construction("route"), Guide(), Widths(polish=False))
    rounds.play(1, hurry=False)
    if run.time_left > BEAM_MARGIN * BEAM_WIDTH * rounds.pace.sum():
        rounds.play(BEAM_WIDTH, hurry=False)


def _offer_construction_at_each_greed(run: Run) -> None:
    """Offer the usual construction at each preference for quick machines, strongest first, while time lasts."""
    for level in reversed(range(LEVELS)):
        branch = run.branch()
        job_genes = np.where(run.is_free, EARLIEST - level, EARLIEST)
        branch.set_routing(np.repeat(job_genes, run.shop.n_stages))
        if run.time_left > CONSTRUCTION_MARGIN * run.elapsed or run.search.best_cost == np.inf:
            construct(branch)
            run.adopt(branch)


def construct_with_routing(run: Run) -> None:
    """Give a search its first sequence, and let it choose machines from then on.

    That sequence is the usual construction's. Where machines differ and the user gave no start, it is the best of
    several constructions with different routings.
    """
    if not run.has_routes or run.start is not None:
        construct(run)
    else:
        if run.model.code != MAKESPAN or _should_name_machines(run):
            _offer_narrow_beam(run)
        _offer_construction_at_each_greed(run)
    allow_routing(run)


def allow_routing(run: Run) -> None:
    """Where machines differ, set how the run's search chooses them: outright, or by each job's greed."""
    if run.has_routes:
        run.search.routes = EXPLICIT if _should_name_machines(run) else BY_GREED
