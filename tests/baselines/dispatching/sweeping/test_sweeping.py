"""The lineup's decoding against the simulator, its prices against differences, and its moves against their promises."""

import numpy as np
import plant_twin
import pytest

from flowshop_baselines.dispatching.cooling import Cooling
from flowshop_baselines.dispatching.orders import BEST, CURRENT, TRIAL
from flowshop_baselines.dispatching.sweeping.annealing import estimate_rise
from flowshop_baselines.dispatching.sweeping.decoding import update_checkpoints
from flowshop_baselines.dispatching.sweeping.lineup import uptime_share
from flowshop_baselines.dispatching.sweeping.moves import FARTHEST, make_move, settle_move
from flowshop_baselines.dispatching.sweeping.search import SweepSearch, can_sweep
from flowshop_baselines.solving.clock import Budget
from flowshop_baselines.solving.plant_run import PlantRun
from flowshop_env import Instance, generate, make_problem
from flowshop_env.compiled.jit import kernel
from flowshop_env.plant.layout import PLANNED
from flowshop_env.plant.timing import uptime_between


@kernel
def _decode_all(plant, lineup, energy):
    lineup.decoded = 0
    update_checkpoints(plant, lineup, energy, lineup.last)


@kernel
def _move(plant, lineup, move, rng, position, stage):
    return make_move(plant, lineup, move, rng, position, stage)


@kernel
def _settle(plant, lineup, move, source, target):
    settle_move(plant, lineup, move, source, target)


@kernel
def _estimate(plant, lineup, energy, prices, sweep, move, threshold):
    return estimate_rise(plant, lineup, energy, prices, sweep, move, threshold)


@kernel
def _uptime(plant, first, second):
    return uptime_between(plant, PLANNED, 0, first, second)


class Bench:
    """The blocks of a search that begins from the jobs in the order of their numbers."""

    def __init__(self, instance, objective="flow_time", **options):
        self.problem = make_problem("plant", instance, objective, **options)
        run = PlantRun(self.problem, Budget(), seed=0)
        run.offer_sequence(np.arange(self.problem.n_jobs))
        self.anneal = SweepSearch(run, Cooling(run), 1)._anneal
        self.plant, self.lineup, self.energy, self.prices, self.sweep, self.move, self.control = self.anneal.args
        self.lineup.load(self.plant, run.best, run.origin())

    def total_energy(self):
        _decode_all(self.plant, self.lineup, self.energy)
        return self.lineup.energies.sum()

    def make_move(self, position, stage):
        return _move(self.plant, self.lineup, self.move, self.sweep.rng, position, stage)

    def settle(self, source, target):
        _settle(self.plant, self.lineup, self.move, source, target)

    def schedule(self, solution):
        jobs, machines = self.lineup.operations(solution)
        return self.problem.schedule(orders=[jobs[machines == one] for one in range(self.problem.n_machines)])


def completions_in(schedule):
    completions = np.zeros(schedule.problem.n_jobs)
    np.maximum.at(completions, schedule.operations.job, schedule.operations.end)
    return completions.tolist()


@pytest.mark.parametrize("seed", range(60))
def test_after_hot_sweeps_its_completions_and_its_best_value_are_the_simulators(seed):
    instance, objective, options = plant_twin.random_plant(seed, (1, 25), low=seed % 2)
    if instance.buffers:  # decoding is exact where a job has no place to wait, or always has one
        instance = instance.replace(buffers=[None if places else places for places in instance.buffers])
    bench = Bench(instance, objective, **options)
    bench.sweep.heat = 5.0
    bench.anneal(4)
    assert bench.lineup.completions.tolist() == completions_in(bench.schedule(CURRENT))
    assert bench.lineup.best_value == bench.schedule(BEST).value


@pytest.mark.parametrize("places", [1, 2, 3])
def test_on_single_machines_it_is_exact_with_any_buffer(places):
    bench = Bench(Instance(np.random.default_rng(0).integers(1, [9, 12, 15], (30, 3)), buffers=[places] * 2))
    bench.total_energy()
    assert bench.lineup.was_blocking.any()
    assert bench.lineup.completions.tolist() == completions_in(bench.schedule(CURRENT))


def test_a_pooled_stage_gives_a_job_the_machine_that_has_been_idle_least_long():
    # Job 2 is ready at 6, when both machines are free. It takes machine 0, and so job 3 can begin at 2.
    bench = Bench(Instance([[5, 5], [2, 2], [1, 1], [3, 3]], stages=[2], release_dates=[0, 0, 6, 0]))
    bench.lineup.orders[:] = range(4)
    bench.total_energy()
    assert bench.lineup.completions.tolist() == [5, 2, 7, 5]


# Machine 0 ends the jobs at 2 and 5, and machine 1 at 6 and 7.
TWO_JOBS = Instance([[2, 4], [3, 1]], due_dates=[4, 2], weights=[3, 2])


@pytest.mark.parametrize(
    ("objective", "options", "expected"),
    [
        ("weighted_flow_time", {}, 3 * 6 + 2 * 7),
        ("weighted_tardiness", {}, 3 * 2 + 2 * 5 + 0.02 * (3 * 6 + 2 * 7)),
        ("makespan", {}, 7 + 0.5 * (5 + 7) / 2),
        ("weighted_flow_time", {"max_tardiness": 1}, 3 * 6 + 2 * 7 + 2 * 2.5 * (1 + 4)),
    ],
)
def test_the_energy_is_the_one_worked_out_by_hand(objective, options, expected):
    assert Bench(TWO_JOBS, objective, **options).total_energy() == pytest.approx(expected)


def test_while_the_limit_is_passed_only_the_worst_jobs_pay_and_their_price_rises():
    bench = Bench(TWO_JOBS, "weighted_flow_time", max_tardiness=1)  # the jobs pass it by 1 and by 4
    bench.anneal(0)
    assert bench.energy.tolerance == pytest.approx(0.8 * 4)
    assert bench.energy.excess_prices == pytest.approx([5, 5 * 1.05])
    assert bench.total_energy() == pytest.approx(32 + 5 * 1.05 * (4 - 3.2))


@pytest.mark.parametrize(("n_late", "price"), [(2, 0.1 * 1.05), (3, 0)])
def test_without_a_limit_late_jobs_get_an_excess_price_only_while_they_are_few(n_late, price):
    bench = Bench(Instance(np.ones((40, 1)), due_dates=[0] * n_late + [99] * (40 - n_late)), "total_tardiness")
    bench.anneal(0)
    assert bench.energy.excess_prices == pytest.approx([price] * n_late + [0] * (40 - n_late))


@pytest.mark.parametrize("objective", ["weighted_flow_time", "weighted_tardiness", "makespan"])
@pytest.mark.parametrize("buffers", [None, [0, 0]])
def test_a_price_is_what_a_small_delay_of_its_machine_adds_to_the_energy(objective, buffers):
    rng = np.random.default_rng(0)
    instance = Instance(
        rng.uniform(1, 9, (20, 5)),
        stages=[2, 1, 2],
        due_dates=rng.uniform(10, 120, 20),
        weights=rng.integers(1, 5, 20),
        buffers=buffers,
    )
    bench = Bench(instance, objective)
    bench.sweep.heat = 1.0
    bench.prices.mean_time = 1e-9  # so that no kink is rounded off
    bench.lineup.fronts[0] = rng.uniform(1, 9, 5)
    bench.anneal(0)
    energy = bench.total_energy()
    slopes = []
    for machine in range(5):
        bench.lineup.fronts[0, machine] += 1e-5
        slopes.append((bench.total_energy() - energy) / 1e-5)
        bench.lineup.fronts[0, machine] -= 1e-5
    assert max(slopes) > 1
    assert bench.prices.table[0] == pytest.approx(slopes, abs=1e-4)


def test_delays_and_prices_count_in_uptime():
    plant = make_problem("plant", Instance([[1]], downtime=[(0, 2, 5), (0, 7, 8), (0, 20, 30)])).core.plant
    assert [_uptime(plant, 1.0, 9.0), _uptime(plant, 9.0, 1.0), _uptime(plant, 3.0, 7.5)] == [4, -4, 2]
    assert uptime_share(plant, until=10) == 0.6


def mixed_plant(n_jobs, seed, setups="family_setups"):
    constraints = ["unrelated", "eligible", "skips", "due_dates", "weights", setups]
    return generate("plant", n_jobs, stages=[2, 1, 3], constraints=constraints, seed=seed)


@pytest.mark.parametrize("setups", ["family_setups", "setups"])
def test_a_move_keeps_within_its_range_tells_all_that_it_changed_and_can_be_taken_back(setups):
    bench = Bench(mixed_plant(60, 0, setups))
    lineup = bench.lineup
    lineup.n_fixed = 10
    kinds = set()
    for index in range(2000):
        order = lineup.orders[CURRENT].copy()
        routes = lineup.routes[CURRENT].copy()
        if bench.make_move(10 + index % 50, index % 3):
            is_rerouted = (lineup.routes[TRIAL] != routes).any(axis=1)
            changed = np.flatnonzero((lineup.orders[TRIAL] != order) | is_rerouted[order])
            assert 10 <= bench.move.first <= changed.min(initial=60)
            assert changed.max(initial=0) < bench.move.stop <= 60
            kinds.add((bool((lineup.orders[TRIAL] != order).any()), min(is_rerouted.sum(), 3)))
            bench.settle(*((TRIAL, CURRENT) if index % 2 else (CURRENT, TRIAL)))
        assert (lineup.orders[TRIAL] == lineup.orders[CURRENT]).all()
        assert (lineup.routes[TRIAL] == lineup.routes[CURRENT]).all()
    assert len(kinds) == 8  # with and without a change of order, and with 0, 1, 2 or more changes of route
    bench.schedule(CURRENT).validate()


def test_a_run_moves_as_a_whole_and_keeps_its_order():
    families = np.repeat(range(4), 3)
    bench = Bench(Instance(np.ones((12, 1)), families=families, family_setups=[1 - np.eye(4)]))
    orders = set()
    for _ in range(1000):
        bench.make_move(4, 0)
        orders.add(tuple(bench.lineup.orders[TRIAL]))
        bench.settle(CURRENT, TRIAL)
    assert (0, 1, 2, 6, 7, 8, 3, 4, 5, 9, 10, 11) in orders
    assert (3, 4, 0, 1, 2, 5, 6, 7, 8, 9, 10, 11) in orders
    assert (0, 1, 2, 3, 6, 7, 8, 9, 10, 11, 4, 5) in orders


def test_the_estimate_of_a_move_mostly_decides_as_its_true_rise_does():
    bench = Bench(mixed_plant(150, 1), "weighted_flow_time")
    bench.anneal(30)
    threshold = 500.0
    verdicts = []
    for index in range(600):
        bench.prices.n_passes = 0
        bench.anneal(0)
        before = bench.total_energy()
        if bench.make_move(index % 150, index % 3):
            blocks = (bench.plant, bench.lineup, bench.energy, bench.prices, bench.sweep, bench.move)
            estimate = _estimate(*blocks, threshold)
            saved = bench.lineup.orders[CURRENT].copy(), bench.lineup.routes[CURRENT].copy()
            bench.settle(TRIAL, CURRENT)
            verdicts.append((estimate <= threshold, bench.total_energy() - before <= threshold))
            bench.lineup.orders[:BEST], bench.lineup.routes[:BEST] = saved
    estimated, true = np.transpose(verdicts)
    assert 0.1 < true.mean() < 0.9
    assert (estimated == true).mean() > 0.95


def test_a_move_decodes_no_further_on_a_long_book_than_it_reaches_and_looks_ahead():
    bench = Bench(mixed_plant(3000, 2))
    bench.anneal(0)
    blocks = (bench.plant, bench.lineup, bench.energy, bench.prices, bench.sweep, bench.move)
    decoded = []
    for index in range(300):
        bench.lineup.decoded = 0
        if bench.make_move(5, index % 3):
            _estimate(*blocks, 0.0)
            decoded.append(bench.lineup.decoded * bench.lineup.spacing)
            bench.settle(CURRENT, TRIAL)
    assert np.median(decoded) < FARTHEST
    assert max(decoded) < 500


def test_a_sweep_leaves_the_fixed_jobs_alone():
    bench = Bench(mixed_plant(60, 3))
    before = bench.lineup.orders[CURRENT].copy()
    bench.lineup.n_fixed = 5
    bench.sweep.heat = 100.0
    bench.anneal(10)
    is_changed = bench.lineup.orders[CURRENT] != before
    assert [is_changed[first:stop].any() for first, stop in [(0, 5), (5, 10), (55, 60)]] == [0, 1, 1]


def test_it_makes_no_move_once_it_is_told_to_stop():
    bench = Bench(mixed_plant(20, 4))
    before = bench.total_energy()
    bench.control.stop = True
    bench.anneal(100)
    assert bench.total_energy() == before


def test_a_constraint_that_it_has_not_heard_of_turns_it_off():
    run = PlantRun(make_problem("plant", [[1]]), Budget())
    assert can_sweep(run)
    run.problem.core.constraints = frozenset({"new_constraint"})
    assert not can_sweep(run)
