"""A plant that is also a textbook shop starts from that shop's own `auto`, whose kernels are made for it."""

import math

import numpy as np

from flowshop_baselines.dispatching.plant_search import is_justified
from flowshop_baselines.engines.sequence import SEQUENCE_METHODS
from flowshop_baselines.searches.auto import Auto
from flowshop_baselines.solving.clock import Budget
from flowshop_baselines.solving.method import Request
from flowshop_baselines.solving.plant_run import PlantRun, Rank
from flowshop_env import Instance, Problem, make_problem
from flowshop_env.models.variant import get_variant

#: The sequence shops, by a plant's constraints and by whether it has parallel machines. All buffers must be 0.
_VARIANTS = {
    (frozenset(), False): "permutation",
    (frozenset({"buffers"}), False): "blocking",
    (frozenset({"setups"}), False): "setup",
    (frozenset({"max_tardiness"}), False): "max_tardiness",
    (frozenset(), True): "hybrid",
    (frozenset({"buffers"}), True): "blocking_hybrid",
}
#: These change no timetable, and no value of a sequence shop's objectives.
_IDLE_CONSTRAINTS = frozenset({"weights", "families", "penalty"})

# These were set by hand, after trials on generated shops.
TIME_SHARE = 0.85  # of the time limit. The plant's own search gets the rest
ITERATIONS_FOR_ONE = 20  # of the plant's search, for each that the sequence shop's gets on top
FEWEST_JOBS = 9  # with fewer, the plant's own search finds the best plan anyway
MOST_HYBRID_JOBS = 300  # for a sum over jobs on parallel machines. With more, the plant's own search is the better


def as_sequence_shop(run: PlantRun) -> Problem | None:
    """The sequence shop whose search suits a run, if there is one."""
    problem = run.problem
    instance = problem.instance
    is_hybrid = run.plant.n_machines > run.plant.n_stages
    constraints = problem.core.constraints - _IDLE_CONSTRAINTS
    variant = _VARIANTS.get((constraints, is_hybrid))
    if variant is None or problem.objective not in get_variant(variant).objectives:
        return None
    if "buffers" in constraints and run.plant.buffer_places[1:].any():
        return None
    if problem.n_jobs < FEWEST_JOBS or run.start is not None or run.present is not None:
        return None
    if is_hybrid and is_justified(run):
        return None
    if is_hybrid and problem.objective != "makespan" and problem.n_jobs > MOST_HYBRID_JOBS:
        return None
    options = {"max_tardiness": run.plant.max_tardiness} if "max_tardiness" in constraints else {}
    plain = Instance(
        instance.processing,
        instance.setups if "setups" in constraints else None,
        due_dates=instance.due_dates if options or problem.objective == "total_tardiness" else None,
        stages=instance.stages if is_hybrid else None,
    )
    return make_problem(variant, plain, problem.objective, **options)


def _budget_for_sequences(run: PlantRun) -> Budget | None:
    """The part of a run's budget that the sequence shop gets, or None if that is nothing."""
    seconds = TIME_SHARE * (run.budget.time_limit or math.inf) - run.elapsed
    iterations = None if run.budget.iterations is None else run.budget.iterations // ITERATIONS_FOR_ONE
    if seconds <= 0 or iterations == 0:
        return None
    return Budget(seconds if seconds < math.inf else None, iterations)


def search_as_sequence_shop(run: PlantRun, parameters: Auto) -> None:
    """Offer the run the best plan that a sequence shop's `auto` finds, if the plant is such a shop."""
    budget = _budget_for_sequences(run)
    if run.interrupted or budget is None:
        return
    with run.off_the_clock():
        problem = as_sequence_shop(run)
    if problem is None:
        return
    began = run.elapsed

    def progress(seconds: float, value: float) -> None:
        run.set_clock(began + seconds)  # that search's clock leaves out its compiling
        if not math.isnan(value):
            run.note_rank(Rank(0.0, value))
        run.note_progress()

    request = Request(problem, budget, run.draw_seed(), progress=progress)
    keywords = vars(parameters) if budget.iterations is None else {"learned": parameters.learned}
    result = SEQUENCE_METHODS["auto"].solve("auto", request, keywords)  # with iterations, it has no use for threads
    run.interrupted = result.interrupted
    operations = result.schedule.operations
    turns = np.argsort(result.sequence)  # each job's position
    in_order = np.argsort(turns[operations.job], kind="stable")
    run.set_clock(began + result.seconds)
    run.offer_orders(operations.job[in_order], operations.machine[in_order])
