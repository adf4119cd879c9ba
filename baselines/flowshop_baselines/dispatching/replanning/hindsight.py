"""`hindsight`: a reference that knows the whole day."""

from flowshop_baselines.dispatching.plant_search import search_plant
from flowshop_baselines.dispatching.replanning.replanner import Replan, Replanner
from flowshop_baselines.dispatching.starting import construct_plant
from flowshop_baselines.solving.plant_run import PlantRun
from flowshop_env import Problem
from flowshop_env.models.model import Model
from flowshop_env.models.objectives import TOTAL_TARDINESS

# Both were set by hand.
FORESIGHT = 8  # it plans so many jobs ahead
WHOLE_UP_TO = 150  # a day with at most so many jobs it plans whole


def hindsight(run: PlantRun) -> None:
    """Search the day as it turned out, with its arrivals, actual times and failures known ahead.

    A dispatcher cannot know those. The result is no lower bound, since the search may miss the optimum. A long day is
    replanned at each decision, and then only the next `FORESIGHT` arrivals are known.
    """
    day = run.problem.core.realised.replace(weights=run.plant.cost_weights)
    objective = "weighted_tardiness" if run.plant.objective == TOTAL_TARDINESS else "weighted_flow_time"
    with run.off_the_clock():
        problem = Problem(Model.of("plant", objective, {"setups_ahead": False}), day)
        known = PlantRun(problem, run.budget, run.draw_seed())
    construct_plant(known)
    if day.n_jobs <= WHOLE_UP_TO:
        search_plant(known)
    else:
        Replanner(known, Replan(), FORESIGHT).play(known)
    run.offer_records(known.best, known.rank)
    run.interrupted = known.interrupted
    run.search.iterations = known.search.iterations
    run.set_clock(known.elapsed)
