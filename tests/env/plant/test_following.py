"""Following an order for each machine, or one sequence; and how the sequence methods rank what comes of it."""

import itertools

import dispatch_twin
import numpy as np
import plant_twin
import pytest
import twin
from plant_episodes import random_instance, rows_of

from flowshop_baselines import solve
from flowshop_env import InputError, Instance, make_problem


def completions(schedule):
    operations = schedule.operations
    return [operations.end[operations.job == job].max() for job in range(schedule.problem.n_jobs)]


def random_orders(instance, rng):
    orders = [[] for _ in range(instance.n_machines)]
    for stage in plant_twin.all_stages(instance):
        for job in rng.permutation(instance.n_jobs).tolist():
            machines = plant_twin.machines_for(instance, job, stage)
            if machines:
                orders[rng.choice(machines)].append(job)
    return orders


def twin_floor_after(instance, sequence, setups_ahead=True):
    floor = dispatch_twin.Floor(instance, setups_ahead)
    dispatch_twin.Follower(floor).follow_sequence(list(sequence))
    return floor


def twin_cost(instance, objective, sequence):
    """Of a sequence that may lack some jobs, for an objective that is a sum."""
    ends = twin_floor_after(instance, sequence).completions
    return sum(plant_twin.job_cost(instance, objective, job, end) for job, end in ends.items())


def test_orders_equal_the_ticking_twin_or_deadlock_in_both():
    n_deadlocks = 0
    for seed in range(120):
        instance, objective, options = plant_twin.random_plant(seed)
        orders = random_orders(instance, np.random.default_rng(seed))
        problem = make_problem("plant", instance, objective, **options)
        expected = plant_twin.follow(instance, orders, **options)
        if expected is None:
            n_deadlocks += 1
            with pytest.raises(InputError, match="deadlock"):
                problem.schedule(orders=orders)
            continue
        schedule = problem.schedule(orders=orders)
        assert completions(schedule) == expected, seed
        assert schedule.orders == orders, seed
        assert schedule.value == plant_twin.value(instance, objective, expected), seed
    assert 5 < n_deadlocks < 60


def test_orders_with_ties_and_zeros_give_the_twins_timetable_or_deadlock_in_both():
    for seed in range(120):
        rng = np.random.default_rng(seed)
        instance = random_instance(rng)
        orders = random_orders(instance, rng)
        setups_ahead = seed % 2 == 0
        floor = dispatch_twin.Floor(instance, setups_ahead)
        dispatch_twin.Follower(floor).follow_orders(orders)
        problem = make_problem("plant", instance, setups_ahead=setups_ahead)
        if len(floor.completions) == instance.n_jobs:
            assert rows_of(problem.schedule(orders=orders)) == floor.timetable(), seed
        else:
            with pytest.raises(InputError, match="deadlock"):
                problem.schedule(orders=orders)


def test_sequences_without_buffers_equal_the_twin_that_goes_stage_by_stage():
    for seed in range(100):
        instance, objective, options = plant_twin.random_plant(seed, low=seed % 2)
        instance = instance.replace(buffers=None)
        sequence = np.random.default_rng(seed).permutation(instance.n_jobs).tolist()
        schedule = make_problem("plant", instance, objective, **options).schedule(sequence)
        assert (schedule.orders, completions(schedule)) == plant_twin.orders_of(instance, sequence, **options), seed


def test_sequences_with_ties_zeros_and_buffers_give_the_twins_timetable():
    for seed in range(200):
        rng = np.random.default_rng(seed)
        instance = random_instance(rng)
        sequence = rng.permutation(instance.n_jobs).tolist()
        setups_ahead = seed % 2 == 0
        schedule = make_problem("plant", instance, setups_ahead=setups_ahead).schedule(sequence)
        assert rows_of(schedule) == twin_floor_after(instance, sequence, setups_ahead).timetable(), seed


def test_sequences_with_decimal_times_give_valid_timetables():
    for seed in range(60):
        instance, objective, options = plant_twin.random_plant(seed, low=seed % 2)
        times = {name: getattr(instance, name) for name in ("processing", "setups", "family_setups", "release_dates")}
        tenths = {name: field * 0.1 for name, field in times.items() if field is not None}
        sequence = np.random.default_rng(seed).permutation(instance.n_jobs)
        make_problem("plant", instance.replace(**tenths), objective, **options).schedule(sequence).validate()


def test_many_sequences_at_once_each_get_the_twins_value():
    for seed in range(30):
        rng = np.random.default_rng(seed)
        instance = random_instance(rng)
        sequences = [rng.permutation(instance.n_jobs).tolist() for _ in range(4)]
        values = make_problem("plant", instance, "weighted_flow_time").evaluate_many(sequences)
        assert values.tolist() == [twin_cost(instance, "weighted_flow_time", sequence) for sequence in sequences], seed


@pytest.mark.parametrize("variant", ["permutation", "blocking", "setup"])
@pytest.mark.parametrize("objective", ["makespan", "flow_time", "total_tardiness"])
def test_one_order_on_all_machines_gives_the_sequence_shops(variant, objective):
    for seed in range(8):
        instance = twin.random_instance(variant, seed)
        if variant != "setup":
            instance = instance.replace(setups=None)
        sequence = np.random.default_rng(seed).permutation(instance.n_jobs).tolist()
        expected = twin.evaluate(variant, objective, instance, sequence)[1]
        if variant == "blocking":
            instance = instance.replace(buffers=[0] * (instance.n_machines - 1))
        problem = make_problem("plant", instance, objective)
        assert problem.evaluate(sequence) == expected
        assert problem.schedule(orders=[sequence] * instance.n_machines).value == expected


def test_a_machine_idles_for_the_next_job_of_its_order():
    schedule = make_problem("plant", Instance([[2], [3]], release_dates=[5, 0])).schedule(orders=[[0, 1]])
    assert rows_of(schedule, "job", "start") == [[0, 5], [1, 7]]


def test_a_first_stage_keeps_to_the_sequence_though_a_later_job_is_released_first():
    schedule = make_problem("plant", Instance([[2], [3]], release_dates=[5, 0])).schedule([0, 1])
    assert rows_of(schedule, "job", "start") == [[0, 5], [1, 7]]


def test_a_later_stage_takes_jobs_as_they_arrive():
    instance = Instance([[5, 5, 1], [2, 2, 1]], stages=[2, 1])
    assert make_problem("plant", instance).schedule([0, 1]).orders == [[0], [1], [1, 0]]


@pytest.mark.parametrize(("slow_time", "expected"), [(4, [[0], [1]]), (5, [[0, 1], []])])
def test_a_job_goes_to_the_machine_that_ends_it_first_and_on_a_tie_to_the_lowest(slow_time, expected):
    # Behind job 0, machine 0 would end job 1 at 2 + 3.
    instance = Instance([[2, 9], [3, slow_time]], stages=[2])
    assert make_problem("plant", instance).schedule([0, 1]).orders == expected


@pytest.mark.parametrize("places", [0, 1, 2])
def test_orders_deadlock_exactly_when_a_job_must_overtake_more_jobs_than_there_are_places(places):
    def overtaking(n_overtaken):
        jobs = list(range(n_overtaken + 1))
        problem = make_problem("plant", Instance([[1, 1]] * len(jobs), buffers=[places]))
        return problem.schedule(orders=[jobs, jobs[::-1]])

    assert overtaking(places).value == 2 * (places + 1)  # the stages never work at the same time
    with pytest.raises(InputError, match="deadlock"):
        overtaking(places + 1)


def test_neh_weighs_partial_sequences_as_the_twin_does():
    for seed in range(25):
        rng = np.random.default_rng(seed)
        instance = random_instance(rng)
        instance = instance.replace(due_dates=rng.permutation(instance.n_jobs))
        sequence = []
        for job in np.argsort(instance.due_dates).tolist():
            trials = [sequence[:place] + [job] + sequence[place:] for place in range(len(sequence) + 1)]
            sequence = min(trials, key=lambda trial: twin_cost(instance, "weighted_flow_time", trial))
        result = solve(make_problem("plant", instance, "weighted_flow_time"), "nehedd")
        assert rows_of(result.schedule) == twin_floor_after(instance, sequence).timetable(), seed


def test_a_search_ranks_sequences_by_violation_and_then_by_value():
    for seed in range(12):
        instance, objective, _ = plant_twin.random_plant(seed, 3, constraints="all")
        ranks = []
        for sequence in itertools.permutations(range(3)):
            ends = [end for _, end in sorted(twin_floor_after(instance, sequence).completions.items())]
            violation = max(0, (ends - instance.due_dates).max() - 2)
            ranks.append((violation, plant_twin.value(instance, objective, ends)))
        result = solve(make_problem("plant", instance, objective, max_tardiness=2), "sa", iterations=30, seed=0)
        assert (result.schedule.violation, result.value) == min(ranks), seed


def test_a_search_pays_any_value_to_avoid_the_least_violation():
    # With job 1 first the makespan is 1 + 10⁻⁶, but job 0 is that little late. Otherwise a setup of 1000 comes.
    instance = Instance([[1], [1e-6]], [[[0, 1000], [0, 0]]], due_dates=[1, 2000])
    assert solve(make_problem("plant", instance, max_tardiness=0), "neh").sequence == [0, 1]


def test_of_two_violations_a_search_takes_the_smaller_at_any_value():
    # Job 0 is 1 late if it is first, and 2 late otherwise.
    instance = Instance([[1], [1]], [[[0, 1000], [0, 0]]], due_dates=[0, 2000])
    result = solve(make_problem("plant", instance, max_tardiness=0), "neh")
    assert (result.schedule.violation, result.value) == (1, 1002)


@pytest.mark.parametrize(
    ("fields", "objective", "expected"),
    [
        ({"processing": [[500, 500]] * 2}, "makespan", 1500),
        ({"release_dates": [1000, 0]}, "makespan", 1002),
        ({"initial_setups": [[1000, 1000], [0, 0]]}, "makespan", 1003),
        ({"setups": np.full((2, 2, 2), 1000), "initial_setups": np.zeros((2, 2), int)}, "makespan", 1003),
        ({"downtime": [(0, 0, 1000)]}, "makespan", 1003),
        ({"downtime": [(0, 0, 1000)], "weights": [50, 50]}, "weighted_flow_time", 50 * (1002 + 1003)),
    ],
)
def test_a_search_does_not_mistake_a_large_value_for_a_violation(fields, objective, expected):
    instance = Instance(**({"processing": [[1, 1]] * 2, "due_dates": [5000, 5000]} | fields))
    result = solve(make_problem("plant", instance, objective, max_tardiness=0), "neh")
    assert [value for _, value in result.history] == [expected]


def test_a_search_reports_no_value_while_the_limit_is_broken():
    result = solve(make_problem("plant", Instance([[1], [1]], due_dates=[1, 1]), max_tardiness=0), "neh")
    assert result.history == []
    assert not result.feasible


@pytest.mark.parametrize("method", ["neh", "ig", "auto"])
def test_of_two_violations_a_search_takes_the_smaller_though_times_are_large(method):
    # Job 0 is 1 late if it is first, and 2 late otherwise. But then the setup doubles the makespan.
    instance = Instance([[10000], [1]], [[[0, 10000], [0, 0]]], due_dates=[9999, 90000])
    result = solve(make_problem("plant", instance, max_tardiness=0), method, iterations=50, seed=0)
    assert result.schedule.violation == 1
