"""CP-SAT on small sequence shops, against enumeration."""

import itertools

import pytest
import twin

from flowshop_baselines import solve
from flowshop_env import generate, make_problem

UTILIZATION_CASES = [case for case in twin.CASES if case[1] == "makespan_utilization"]
HYBRID_CASES = [case for case in twin.CASES if "hybrid" in case[0] and case not in UTILIZATION_CASES]
OTHER_CASES = [case for case in twin.CASES if case not in UTILIZATION_CASES + HYBRID_CASES]


def solve_five_jobs(variant, objective, seed):
    """CP-SAT's result, and the least (violation, value) over all sequences."""
    instance = twin.random_instance(variant, seed, n_jobs=5)
    result = solve(make_problem(variant, instance, objective), "cpsat", seed=0)
    return result, twin.optimum(variant, objective, instance)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("variant", "objective"), OTHER_CASES)
def test_cpsat_proves_the_enumerated_optimum(variant, objective, seed):
    result, optimum = solve_five_jobs(variant, objective, seed)
    assert (result.schedule.violation, result.value) == optimum
    assert result.optimal


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("variant", "objective"), UTILIZATION_CASES)
def test_the_bound_and_the_value_enclose_the_optimum_with_utilization(variant, objective, seed):
    result, (_, optimum) = solve_five_jobs(variant, objective, seed)
    assert result.bound <= optimum <= result.value


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("variant", "objective"), HYBRID_CASES)
def test_choosing_machines_is_no_worse_than_the_earliest_finish_rule(variant, objective, seed):
    result, (_, best_by_earliest_finish) = solve_five_jobs(variant, objective, seed)
    assert result.bound <= result.value <= best_by_earliest_finish


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("variant", ["hybrid", "blocking_hybrid"])
def test_cpsat_finds_the_best_of_all_sequences_and_routings(variant, seed):
    instance = generate(variant, 3, seed=seed, stages=[2, 2], time_range=(1, 20))
    routes_of_one_job = itertools.product((0, 1), (2, 3))
    routings = itertools.product(routes_of_one_job, repeat=3)
    solutions = itertools.product(itertools.permutations(range(3)), routings)
    optimum = min(
        twin.evaluate(variant, "flow_time", instance, sequence, routing)[1] for sequence, routing in solutions
    )
    assert solve(make_problem(variant, instance, "flow_time"), "cpsat").value == optimum


def test_cpsat_minimises_the_violation_first_when_decimal_times_cannot_meet_the_limit():
    instance = twin.random_instance("max_tardiness", 2, n_jobs=5, scale=0.25, low=8)
    result = solve(make_problem("max_tardiness", instance, max_tardiness=0), "cpsat")
    optimum = twin.optimum("max_tardiness", "makespan", instance, max_tardiness=0)
    assert (result.schedule.violation, result.value) == optimum
    assert not result.feasible
    assert not result.optimal
