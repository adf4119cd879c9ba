import math

import numpy as np
import pytest
from drawn_numbers import Draws, state_for

from flowshop_baselines.dispatching.order_annealing import anneal, metropolis, restart
from flowshop_baselines.dispatching.orders import BEST, CURRENT, TRIAL, Orders
from flowshop_baselines.solving.clock import Budget
from flowshop_baselines.solving.plant_run import PlantRun
from flowshop_env import Instance, make_problem
from flowshop_env.compiled.jit import kernel


@kernel
def judge(rng, rise, temperature, acceptance):
    return metropolis(rng, rise, temperature, acceptance)


@pytest.mark.parametrize(("rise", "is_taken"), [(-1.0, True), (0.0, True), (math.inf, False)])
def test_a_move_that_costs_nothing_is_taken_and_a_deadlock_never(rise, is_taken):
    assert judge(state_for(0), rise, 3.0, 0.2) == (is_taken, 3.0)


def test_a_move_that_costs_is_taken_by_chance_and_steers_the_temperature():
    outcomes = set()
    for seed in range(40):
        is_taken = Draws(seed).uniform() < math.exp(-0.5 / 0.8)
        temperature = 0.8 * (1 - 0.05 * 0.8) if is_taken else 0.8 * (1 + 0.05 * 0.2)
        assert judge(state_for(seed), 0.5, 0.8, 0.2) == (is_taken, pytest.approx(temperature))
        outcomes.add(is_taken)
    assert outcomes == {True, False}


def test_the_first_rise_sets_the_temperature_to_a_tenth_of_itself():
    assert judge(state_for(0), 50.0, 0.0, 0.0) == (False, 5.0)


def test_the_temperature_settles_where_the_wanted_share_of_moves_is_taken():
    rng = state_for(1)
    temperature = 0.0
    taken = []
    for _ in range(6000):
        is_taken, temperature = judge(rng, 7.0, temperature, 0.3)
        taken.append(is_taken)
    assert np.mean(taken[1000:]) == pytest.approx(0.3, abs=0.02)


def annealer(problem, sequence):
    """The blocks of a search that begins from a sequence, and knows no best value yet."""
    run = PlantRun(problem, Budget(), seed=0)
    run.offer_sequence(np.array(sequence))
    run.search.best_value = math.nan
    orders = Orders(run.plant, False, 0, 0)
    orders.load(run.best, run.origin())
    return run.plant, orders, run.plan, run.search


def flow_time(jobs):
    """On one machine, where job j takes j + 1."""
    return int((jobs + 1).cumsum().sum())


TEN_JOBS = make_problem("plant", np.arange(1, 11)[:, None], "flow_time")


def test_cold_annealing_stays_at_the_optimum_of_shortest_first():
    blocks = annealer(TEN_JOBS, range(9, -1, -1))
    _, orders, _, control = blocks
    restart(*blocks)
    assert orders.energy == control.best_value == 385
    anneal(*blocks, 2000, 0.0)
    assert orders.lists[CURRENT, 0].tolist() == orders.lists[BEST, 0].tolist() == list(range(10))
    assert orders.energy == control.best_value == 220


def test_hot_annealing_wanders_but_keeps_its_best_and_its_energy_true():
    blocks = annealer(TEN_JOBS, range(10))
    _, orders, _, control = blocks
    restart(*blocks)
    energies = set()
    for _ in range(300):
        anneal(*blocks, 1, 0.9)
        assert orders.energy == flow_time(orders.lists[CURRENT, 0])
        assert (orders.lists[TRIAL] == orders.lists[CURRENT]).all()
        energies.add(orders.energy)
    assert len(energies) > 10
    assert flow_time(orders.lists[BEST, 0]) == control.best_value == 220


def test_annealing_makes_no_move_once_it_is_told_to_stop():
    blocks = annealer(TEN_JOBS, range(9, -1, -1))
    _, orders, _, control = blocks
    restart(*blocks)
    control.stop = True
    anneal(*blocks, 100, 0.1)
    assert orders.energy == 385


def test_a_restart_pins_the_machines_of_the_first_stages_only():
    blocks = annealer(make_problem("plant", Instance([[1, 1, 1, 1], [1, 1, 1, 1]], stages=[2, 2])), [0, 1])
    _, orders, _, _ = blocks
    orders.pinned_stages = 1
    restart(*blocks)
    assert orders.pins[CURRENT].tolist() == [[0, 1], [-1, -1]]


def test_a_plan_past_the_limit_is_no_best_value_and_loses_to_any_within_it():
    problem = make_problem("plant", Instance([[1], [9]], due_dates=[99, 9]), "flow_time", max_tardiness=0)
    blocks = annealer(problem, [0, 1])
    _, orders, _, control = blocks
    restart(*blocks)
    assert math.isnan(control.best_value)
    anneal(*blocks, 50, 0.5)
    assert (orders.lists[BEST, 0].tolist(), control.best_value) == ([1, 0], 19)
