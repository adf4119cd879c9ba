"""The timetables from which a plant's searches start."""

import itertools

import numpy as np
import pytest

from flowshop_baselines import solve
from flowshop_baselines.dispatching import choosers, starting
from flowshop_baselines.dispatching.rules import rule_chooser
from flowshop_baselines.dispatching.starting import construct_plant
from flowshop_baselines.solving.clock import Budget
from flowshop_baselines.solving.plant_run import PlantRun
from flowshop_env import Instance, generate, make_problem

ALL_RULES = ["atcm", "atcs", "composite", "composite", "agent", "spt", "mwkr", "family", "edd", "mdd", "2pt_winq_npt"]


class Recorder:
    def __init__(self, name, tried):
        self.name = name
        self.tried = tried

    def play(self, run, until):
        self.tried.append((self.name, until))


def rules_tried(monkeypatch, due_dates, time_limit):
    """On a made-up clock, where a rule takes a second."""
    tried = []
    monkeypatch.setattr(starting, "rule_chooser", lambda name, **parameters: Recorder(name, tried))
    monkeypatch.setattr(PlantRun, "elapsed", property(lambda run: len(tried)))
    run = PlantRun(make_problem("plant", Instance([[1], [2]], due_dates=due_dates)), Budget(time_limit))
    construct_plant(run, [Recorder("agent", tried)])
    return tried


def test_without_a_time_limit_all_rules_that_apply_are_tried(monkeypatch):
    assert [name for name, _ in rules_tried(monkeypatch, [9, 9], None)] == ALL_RULES
    without_due_dates = [name for name in ALL_RULES if name not in ("atcs", "edd", "mdd")]
    assert [name for name, _ in rules_tried(monkeypatch, None, None)] == without_due_dates


def test_atcm_and_atcs_may_take_all_the_time_and_the_others_a_share_of_it(monkeypatch):
    assert rules_tried(monkeypatch, [9, 9], 1.5) == [("atcm", 1.5), ("atcs", 1.5)]
    assert rules_tried(monkeypatch, [9, 9], 20) == [("atcm", 20), ("atcs", 20), ("composite", 3)]


@pytest.mark.parametrize(("objective", "order"), [("makespan", [2, 1, 0]), ("total_tardiness", [0, 2, 1])])
def test_the_first_offer_is_by_release_or_where_due_dates_count_by_latest_start(objective, order):
    instance = Instance(np.ones((3, 1)), release_dates=[5, 0, 0], due_dates=[1, 9, 8])
    run = PlantRun(make_problem("plant", instance, objective), Budget(1e-9))
    construct_plant(run)
    assert run.best["job"].tolist() == order


@pytest.mark.parametrize(("until", "is_offered", "most_looks"), [(200, True, 110), (60, False, 65), (30, False, 4)])
def test_a_rule_gives_up_as_soon_as_it_cannot_finish_in_time(monkeypatch, until, is_offered, most_looks):
    """The day has 100 decisions, and on a made-up clock each takes a second."""
    run = PlantRun(make_problem("plant", np.ones((100, 1))), Budget())
    looks = itertools.count()
    monkeypatch.setattr(choosers, "_PAIRS_AT_ONCE", 1)
    monkeypatch.setattr(PlantRun, "elapsed", property(lambda run: 0 * next(looks) + run.floor.begun))
    rule_chooser("spt").play(run, until)
    assert bool(run.best) == is_offered
    assert next(looks) <= most_looks


def test_ctrl_c_among_the_rules_gives_the_best_so_far_and_no_search():
    def interrupt_once(seconds, value):
        values.append(value)
        if len(values) == 1:
            raise KeyboardInterrupt

    values = []
    problem = make_problem("plant", generate("plant", 30, constraints="all", seed=0), "weighted_tardiness")
    result = solve(problem, "auto", time_limit=600, progress=interrupt_once)
    assert (result.interrupted, result.iterations, result.value) == (True, 0, values[0])
    assert result.value <= solve(problem, "atcm").value
