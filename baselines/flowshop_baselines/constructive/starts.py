"""Where the searches begin, and the scale of their temperatures."""

from flowshop_baselines.constructive.bich import bich
from flowshop_baselines.constructive.neh import insert_in_order, neh_order, nehedd
from flowshop_baselines.constructive.profile_fitting import Hpf, offer_fitted
from flowshop_baselines.constructive.sorting import offer_sorted
from flowshop_baselines.solving.run import Run
from flowshop_env.models.objectives import FLOW_TIME, OWN_OBJECTIVE, TOTAL_TARDINESS, USERS_OBJECTIVE

#: About how much of jobs³ × machines NEH gets through in a second, where it must simulate a plant for every position.
#: It is a rough estimate, set by hand.
SIMULATED_WORK_PER_SECOND = 2e7
#: The most seconds that NEH may take there, however long the budget. Set by hand; more delay the search.
MOST_SECONDS_TO_CONSTRUCT = 10
#: A second construction runs only if the time left is this many times the time used. Set by hand, to leave most of
#: the time to the search.
TIME_LEFT_FOR_A_SECOND_START = 10
#: The mean processing time over the unit of temperature (Osman & Potts 1989).
TEMPERATURE_DIVISOR = 10
#: A user's objective per job over the unit of temperature. Set by hand; a lower one accepts more rises.
USERS_TEMPERATURE_DIVISOR = 5


def _is_too_large_to_insert(run: Run) -> bool:
    """Whether the problem is a plant on which NEH, at O(jobs³ × machines), would take too long."""
    if not run.shop.decoder:
        return False
    seconds = min(run.time_left, MOST_SECONDS_TO_CONSTRUCT)
    return run.shop.n_jobs**3 * run.shop.n_machines > SIMULATED_WORK_PER_SECOND * seconds


def construct(run: Run) -> None:
    """Offer the constructions that suit the problem, unless the user gave a start."""
    if run.start is not None:
        return
    if run.model.variant.rules.tardiness_limit:
        bich(run)
    elif _is_too_large_to_insert(run):
        offer_sorted(run, run.problem.core.plant.releases)
        offer_sorted(run, run.instance.due_dates)
        offer_sorted(run, run.instance.processing.sum(axis=1))
    elif "due_dates" in run.model.goal.needs:
        nehedd(run)
        if run.time_left > TIME_LEFT_FOR_A_SECOND_START * run.elapsed:
            insert_in_order(run, neh_order(run))
    elif run.model.code == FLOW_TIME or run.model.variant.rules.blocking:
        offer_fitted(run, Hpf.mu, Hpf.lam, then_insert=True)  # NHPF2
    else:
        insert_in_order(run, neh_order(run), ties_by_idle=True)


def cost_unit(run: Run) -> float:
    """The unit of a search's temperature: a tenth of the mean processing time, × the terms that the objective sums.

    The scale of a user's objective is unknown, so its unit comes from the best cost so far, and is 1 if that is 0.
    """
    shop = run.shop
    objective = run.model.code
    if objective == USERS_OBJECTIVE:
        return abs(run.search.best_cost) / (USERS_TEMPERATURE_DIVISOR * shop.n_jobs) or 1.0
    if objective in (FLOW_TIME, TOTAL_TARDINESS):
        n_terms = shop.n_jobs
    elif objective == OWN_OBJECTIVE and not shop.joinable:  # a variant's own sum over machines, such as utilisation
        n_terms = shop.n_machines
    else:
        n_terms = 1
    return shop.unit * n_terms / TEMPERATURE_DIVISOR
