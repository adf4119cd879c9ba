"""Where the searches begin, and how hot they run."""

from flowshop_baselines.constructive.bich import bich
from flowshop_baselines.constructive.neh import insert_in_order, neh_order, nehedd
from flowshop_baselines.constructive.profile_fitting import Hpf, fit
from flowshop_baselines.constructive.sorting import offer_sorted
from flowshop_baselines.solving.run import Run
from flowshop_env.models.objectives import FLOW_TIME, OWN_OBJECTIVE, TOTAL_TARDINESS, USERS_OBJECTIVE


def construct(run: Run) -> None:
    """Offer the construction that suits the problem, unless the user gave a start."""
    if run.start is not None:
        return
    if run.model.variant.rules.tardiness_limit:
        bich(run)
    elif run.shop.decoder and run.shop.n_jobs**3 * run.shop.n_machines > 2e7 * min(run.time_left, 10):
        for keys in (run.problem.core.plant.releases, run.instance.due_dates, run.instance.processing.sum(axis=1)):
            offer_sorted(run, keys)  # an insertion would take O(jobs³) there
    elif "due_dates" in run.model.goal.needs:
        nehedd(run)
        if run.time_left > 10 * run.elapsed:
            insert_in_order(run, neh_order(run))
    elif run.model.code == FLOW_TIME or run.model.variant.rules.blocking:
        fit(run, Hpf.mu, Hpf.lam, then_insert=True)
    else:
        insert_in_order(run, neh_order(run), by_idle=True)


def cost_unit(run: Run) -> float:
    """The scale of a temperature: a tenth of the mean time (Osman & Potts 1989), times the terms in the objective."""
    shop = run.shop
    if run.model.code == USERS_OBJECTIVE:  # its scale is known only from the value so far
        return abs(run.search.best_cost) / (5 * shop.n_jobs) or 1.0
    if run.model.code in (FLOW_TIME, TOTAL_TARDINESS):
        return shop.unit * shop.n_jobs / 10
    return shop.unit * (shop.n_machines if run.model.code == OWN_OBJECTIVE and not shop.joinable else 1) / 10
