"""The timetables from which a plant's searches start: a plain order of jobs, the rules, and perhaps agents."""

from collections.abc import Iterable

import numpy as np

from flowshop_baselines.dispatching.choosers import Chooser
from flowshop_baselines.dispatching.rules import RULES, rule_chooser
from flowshop_baselines.dispatching.tuned_rule import TunedRule
from flowshop_baselines.solving.plant_run import PlantRun
from flowshop_env.compiled.rng import Array
from flowshop_env.models.objectives import TOTAL_TARDINESS
from flowshop_env.plant.layout import Plant

#: A search must not lose to these, so they may take all of its time.
FIRST_RULES = ("atcm", "atcs")
#: The agents come between these two lists. The order was set by hand, with the usual winners first.
STRONG_RULES = ("composite", "composite(k=inf)")
OTHER_RULES = ("spt", "mwkr", "family", "edd", "mdd", "2pt_winq_npt")
STARTING_SHARE = 0.15  # of the time limit, after which all but the first rules give up. Set by hand


def _plain_order(plant: Plant) -> Array:
    """The jobs by their release; or where due dates count, by their latest start if that is later."""
    moments = plant.releases
    if plant.objective == TOTAL_TARDINESS or plant.max_tardiness < np.inf:
        moments = np.maximum(moments, plant.due_dates - plant.work_from[:, 0])
    return np.lexsort((plant.due_dates, moments))


def _choosers_for(run: PlantRun, texts: Iterable[str]) -> list[Chooser]:
    rules = [rule for rule in map(TunedRule, texts) if RULES[rule.name].applies_to(run.problem)]
    return [rule_chooser(rule.name, **rule.parameters) for rule in rules]


def _play_all(run: PlantRun, choosers: Iterable[Chooser], until: float) -> None:
    """Let each chooser play, until the clock shows so many seconds. A run that has no timetable yet waits for one."""
    for chooser in choosers:
        if not run.best:
            chooser.play(run)
        elif run.elapsed < until:
            chooser.play(run, until)
        run.note_progress()


def construct_plant(run: PlantRun, agents: Iterable[Chooser] = ()) -> None:
    """Offer the user's start; or else the jobs in a plain order, and rules and agents while time allows.

    Ctrl-C ends this, and leaves the run interrupted.
    """
    if run.start is not None:
        run.offer_sequence(run.start)
        return
    if run.present is None:
        run.offer_sequence(_plain_order(run.plant))
    time_limit = run.budget.time_limit or np.inf
    further = [*_choosers_for(run, STRONG_RULES), *agents, *_choosers_for(run, OTHER_RULES)]
    try:
        _play_all(run, _choosers_for(run, FIRST_RULES), time_limit)
        _play_all(run, further, STARTING_SHARE * time_limit)
    except KeyboardInterrupt:
        if not run.best:
            raise
        run.interrupted = True
