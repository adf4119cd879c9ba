"""How `auto` on a plant spends its budget. The annealing itself is replaced by a recorder."""

import numpy as np
import pytest

from flowshop_baselines import solve
from flowshop_baselines.dispatching import order_search
from flowshop_baselines.dispatching.cooling import Cooling, Pace
from flowshop_baselines.dispatching.starting import construct_plant
from flowshop_baselines.solving.clock import Budget
from flowshop_baselines.solving.plant_run import PlantRun
from flowshop_env import Instance, make_problem

TIMES = np.array([[5, 1], [1, 5], [4, 4], [2, 7], [7, 3]])  # ten operations, whose lower bound no plan reaches
WITH_SETUPS = Instance(TIMES, families=[0, 1, 0, 1, 0], family_setups=np.ones((2, 2, 2)), due_dates=[9] * 5)


def constructed(instance, iterations, objective="flow_time"):
    run = PlantRun(make_problem("plant", instance, objective), Budget(iterations=iterations))
    construct_plant(run)
    return run


def calls_of_one_round(iterations, until, times=TIMES, pace=None):
    """Give the run, and the (count, heat) of each call, for a round that cools from 0.4 to 0.1."""
    run = constructed(times, iterations)
    cooling = Cooling(run)
    calls = []
    cooling.play_round(lambda *call: calls.append(call), pace or cooling.whole_decoding_pace(12), until, 0.4, 0.1)
    return run, calls


def test_a_round_cools_geometrically_until_its_share_of_the_budget_is_spent():
    # A fiftieth of 100 iterations is 2, which is 20 moves. So half the budget takes 25 calls.
    run, calls = calls_of_one_round(100, until=0.5)
    assert calls == [(20, pytest.approx(0.4 * 0.25 ** (call / 25))) for call in range(25)]
    assert run.search.iterations == 50


def test_a_round_ends_early_once_it_has_made_enough_moves():
    # Enough is 12 × 10² + 500 = 1,700 moves, in twenty parts.
    run, calls = calls_of_one_round(10**6, until=1)
    assert calls == [(85, pytest.approx(0.4 * 0.25 ** (call / 20))) for call in range(20)]
    assert run.search.iterations == 170


@pytest.mark.parametrize(("n_copies", "moves"), [(1, 10), (100, 300)])
def test_one_call_makes_an_iteration_at_least_unless_that_takes_too_long(n_copies, moves):
    _, calls = calls_of_one_round(1, until=1, times=np.tile(TIMES, (n_copies, 1)))
    assert calls[0][0] == moves


@pytest.mark.parametrize(("most_at_once", "moves"), [(3, 10), (39, 30)])
def test_a_call_makes_whole_units_of_moves_and_at_least_one(most_at_once, moves):
    _, calls = calls_of_one_round(10**6, until=1, pace=Pace(12, most_at_once, unit=10))
    assert calls[0][0] == moves


def test_the_last_call_makes_no_more_iterations_than_are_left():
    run, calls = calls_of_one_round(151, until=1)
    assert (calls[0][0], calls[-1][0], run.search.iterations) == (30, 10, 151)


def rounds_of(run, energies=(1.0, 1.0)):
    """Give an `OrderSearch` of a run, and a list of each of its rounds' (by_arrival, pinned stages, until, hot)."""
    cooling = Cooling(run)
    search = order_search.OrderSearch(run, cooling)
    played = []

    def play_round(make_moves, pace, until, hot, cold):
        orders = search.orders
        assert orders.temperature == 0
        played.append((orders.by_arrival, orders.pinned_stages, round(until, 6), round(hot, 6)))
        orders.temperature = 1.0
        orders.energy = energies[len(played) % 2]

    cooling.play_round = play_round
    return search, played


def test_two_trials_come_before_the_main_round_polishing_is_cool_and_further_rounds_are_hot():
    search, played = rounds_of(constructed(WITH_SETUPS, 1))
    search.play_main_round(0.8)
    search.polish()
    for _ in range(5):
        search.play_further_round()
    assert played[:4] == [(True, 1, 0.08, 0.05), (False, 2, 0.16, 0.05), (True, 1, 0.8, 0.05), (False, 2, 1, 0.009)]
    assert played[4:] == [(*style, 1, 0.25) for style in [(False, 2), (False, 0), (False, 2), (True, 1), (False, 2)]]


@pytest.mark.parametrize(("by_lists", "by_arrival", "expected"), [(1.0, 2.0, False), (2.0, 1.0, True)])
def test_the_main_round_takes_the_style_whose_trial_ended_lower(by_lists, by_arrival, expected):
    search, played = rounds_of(constructed(WITH_SETUPS, 1), energies=(by_lists, by_arrival))
    search.play_main_round(1)
    assert played[2][0] == expected


@pytest.mark.parametrize(
    ("instance", "styles", "needs_simulator"),
    [
        (Instance(TIMES), [(True, 0), (False, 0)], False),
        (WITH_SETUPS.replace(buffers=[1]), [(True, 0), (False, 2)], True),
    ],
)
def test_the_trials_pin_machines_only_with_setups_and_where_a_list_is_followed(instance, styles, needs_simulator):
    search, played = rounds_of(constructed(instance, 1))
    search.play_main_round(1)
    assert [one[:2] for one in played[:2]] == styles
    assert search.orders.needs_simulator == needs_simulator


@pytest.mark.parametrize(
    ("objective", "weights"), [("makespan", (0.5, 0)), ("total_tardiness", (0, 0.02)), ("flow_time", (0, 0))]
)
def test_each_objective_has_its_own_further_term_in_the_energy(objective, weights):
    search, _ = rounds_of(constructed(WITH_SETUPS, 1, objective))
    assert (search.orders.load_weight, search.orders.flow_weight) == weights


@pytest.mark.parametrize(
    ("n_jobs", "fields", "objective", "expected"),
    [
        (75, {"release_dates": range(75)}, "flow_time", ["sweeps to 0.4", "orders to 0.8", "orders to 1"]),
        (76, {"release_dates": range(76)}, "flow_time", ["sweeps to 0.8", "orders to 1"]),
        (301, {"release_dates": range(301)}, "flow_time", ["sweeps to 1"]),
        (8, {}, "makespan", ["justification to 1"]),
    ],
)
def test_the_larger_the_plant_the_more_of_the_budget_goes_to_sweeps(monkeypatch, n_jobs, fields, objective, expected):
    ends = {}  # of each kind's rounds

    def play_round(cooling, make_moves, pace, until, hot, cold):
        kind = {"anneal": "orders", "_make_moves": "sweeps", "justify": "justification"}[
            getattr(make_moves, "func", make_moves).__name__
        ]
        ends[f"{kind} to {until:g}"] = until
        cooling._run.search.iterations = round(until * 1000)

    monkeypatch.setattr(Cooling, "play_round", play_round)
    monkeypatch.setattr(Cooling, "__init__", with_no_bound(Cooling.__init__))
    instance = Instance(np.tile(TIMES, (70, 1))[:n_jobs], **fields)
    solve(make_problem("plant", instance, objective), "auto", iterations=1000, learned=False)
    assert [name for name, until in ends.items() if until in (0.4, 0.8, 1)] == expected


def with_no_bound(make):
    def make_without_bound(cooling, run):
        make(cooling, run)
        cooling._bound = 0

    return make_without_bound
