"""How `auto` on a plant spends its budget. The annealing itself is replaced by a recorder."""

import numpy as np
import pytest

from flowshop_baselines import solve
from flowshop_baselines.dispatching import plant_search
from flowshop_baselines.dispatching.plant_search import Cooling, construct_plant
from flowshop_baselines.solving.clock import Budget
from flowshop_baselines.solving.plant_run import PlantRun
from flowshop_env import Instance, make_problem

TIMES = np.array([[5, 1], [1, 5], [4, 4], [2, 7], [7, 3]])  # ten operations, whose lower bound no plan reaches


def calls_of_one_round(iterations, until, times=TIMES):
    """Give the run, and the (count, acceptance) of each call, for a round that cools from 0.4 to 0.1."""
    run = PlantRun(make_problem("plant", times, "flow_time"), Budget(iterations=iterations))
    construct_plant(run)
    calls = []
    Cooling(run).play_round(lambda *call: calls.append(call), until, 0.4, 0.1)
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


@pytest.fixture
def rounds(monkeypatch):
    """Records each round's (by_arrival, pinned stages, until, hot, cold), and ends the search after nine."""
    played = []
    searches = []
    make_search = plant_search._OrderSearch

    def noting_search(run, cooling):
        searches.append(make_search(run, cooling))
        return searches[-1]

    def play_round(cooling, make_moves, until, hot, cold):
        orders = searches[-1].orders
        assert orders.temperature == 0
        played.append((orders.by_arrival, orders.pinned_stages, until, round(hot, 6), cold))
        orders.temperature = 1.0
        orders.energy = rounds.energies[len(played) % 2]

    monkeypatch.setattr(plant_search, "_OrderSearch", noting_search)
    monkeypatch.setattr(Cooling, "play_round", play_round)
    monkeypatch.setattr(Cooling, "is_going", lambda cooling: len(played) < 9)

    def rounds(instance, objective="flow_time", energies=(1.0, 1.0)):
        rounds.energies = energies
        solve(make_problem("plant", instance, objective), "auto", iterations=1, learned=False)
        return played, searches[-1].orders

    return rounds


WITH_SETUPS = Instance(TIMES, families=[0, 1, 0, 1, 0], family_setups=np.ones((2, 2, 2)), due_dates=[9] * 5)


def test_two_trials_come_first_then_the_main_round_a_cool_one_and_hot_ones_in_turn(rounds):
    played, _ = rounds(WITH_SETUPS)
    assert played == [
        (True, 1, 0.08, 0.05, 0.003),
        (False, 2, 0.16, 0.05, 0.003),
        (True, 1, 0.8, 0.05, 0.003),
        (False, 2, 1, 0.009, 0.003),
        (False, 2, 1, 0.25, 0.003),
        (False, 0, 1, 0.25, 0.003),
        (False, 2, 1, 0.25, 0.003),
        (True, 1, 1, 0.25, 0.003),
        (False, 2, 1, 0.25, 0.003),
    ]


@pytest.mark.parametrize(("by_lists", "by_arrival", "expected"), [(1.0, 2.0, False), (2.0, 1.0, True)])
def test_the_main_round_takes_the_style_whose_trial_ended_lower(rounds, by_lists, by_arrival, expected):
    played, _ = rounds(WITH_SETUPS, energies=(by_lists, by_arrival))
    assert played[2][0] == expected


def test_without_setups_the_trials_pin_no_machine(rounds):
    played, orders = rounds(Instance(TIMES))
    assert [one[:2] for one in played[:2]] == [(True, 0), (False, 0)]
    assert not orders.needs_simulator


def test_with_buffers_the_simulator_decodes_and_arrival_order_pins_nothing(rounds):
    played, orders = rounds(WITH_SETUPS.replace(buffers=[1]))
    assert [one[:2] for one in played[:2]] == [(True, 0), (False, 2)]
    assert orders.needs_simulator


@pytest.mark.parametrize(
    ("objective", "weights"), [("makespan", (0.5, 0)), ("total_tardiness", (0, 0.02)), ("flow_time", (0, 0))]
)
def test_each_objective_has_its_own_further_term_in_the_energy(rounds, objective, weights):
    _, orders = rounds(WITH_SETUPS, objective)
    assert (orders.load_weight, orders.flow_weight) == weights


def test_rounds_of_justification_each_begin_twenty_times_hotter_than_the_last_ended(monkeypatch):
    played = []

    def play_round(cooling, make_moves, until, hot, cold):
        passes = make_moves.args[0]
        played.append((passes.temperature, until, hot, cold))
        passes.temperature = 2.0

    monkeypatch.setattr(Cooling, "play_round", play_round)
    monkeypatch.setattr(Cooling, "is_going", lambda cooling: len(played) < 2)
    solve(make_problem("plant", TIMES), "auto", iterations=1, learned=False)
    assert played == [(0, 1, 0.25, 0.02), (40, 1, 0.25, 0.02)]


@pytest.mark.parametrize(
    ("due_dates", "time_limit", "expected"),
    [
        ([9] * 5, None, ["spt", "mwkr", "atcs", "family", "edd", "mdd", "2pt_winq_npt"]),
        (None, None, ["spt", "mwkr", "family", "2pt_winq_npt"]),
        (None, 14.5, ["spt", "mwkr", "family"]),  # after two rules, 12.5 are left, which is above 6 × 2
        (None, 14, ["spt", "mwkr"]),
    ],
)
def test_the_rules_that_apply_are_tried_while_time_allows(monkeypatch, due_dates, time_limit, expected):
    """On a made-up clock, where a rule takes a second."""
    tried = []
    rule_chooser = plant_search.rule_chooser
    monkeypatch.setattr(plant_search, "rule_chooser", lambda name: tried.append(name) or rule_chooser(name))
    monkeypatch.setattr(PlantRun, "elapsed", property(lambda run: len(tried)))
    construct_plant(PlantRun(make_problem("plant", Instance(TIMES, due_dates=due_dates)), Budget(time_limit)))
    assert tried == expected


def test_the_first_offer_is_the_jobs_by_release_and_then_by_due_date(monkeypatch):
    monkeypatch.setattr(plant_search, "STARTING_RULES", ())
    instance = Instance(np.ones((3, 1)), release_dates=[5, 0, 0], due_dates=[1, 9, 8])
    run = PlantRun(make_problem("plant", instance), Budget())
    construct_plant(run)
    assert run.best["job"].tolist() == [2, 1, 0]
