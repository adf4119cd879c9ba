"""What holds for every method on every small plant."""

import plant_optimum
from hypothesis import given
from hypothesis import strategies as st
from plant_strategies import SUMS, plant_options, plants, seeded

from flowshop_baselines import solve
from flowshop_baselines.methods import methods_for
from flowshop_env import make_problem

TINY = plants(st.sampled_from([3, 3, 2, 1]), [(2, 1), (1, 2), (1, 1), (1, 1, 1), (2, 2), (1,), (2,)])
SMALL = plants(st.integers(4, 8), [(2, 1, 2), (3, 2), (1, 1, 1, 1), (2, 2, 2)])
OBJECTIVES = st.sampled_from(["makespan", *SUMS])


def rank_of(result):
    result.schedule.validate()
    return result.schedule.violation, result.value


@seeded(60)
@given(TINY, OBJECTIVES, plant_options())
def test_every_methods_plan_is_valid_and_none_is_below_the_optimum(instance, objective, options):
    problem = make_problem("plant", instance, objective, **options)
    optimum = plant_optimum.best_rank(instance, objective, **options)
    assert problem.lower_bound() <= optimum[1]
    for name in [*methods_for(problem.core.model), "agent", "agent-beam"]:
        assert rank_of(solve(problem, name, iterations=2, seed=0)) >= optimum, name


@seeded(200)
@given(TINY, OBJECTIVES, plant_options())
def test_cpsat_finds_and_proves_the_optimum(instance, objective, options):
    result = solve(make_problem("plant", instance, objective, **options), "cpsat", seed=0)
    assert rank_of(result) == plant_optimum.best_rank(instance, objective, **options)
    assert result.optimal == result.feasible
    assert result.bound <= result.value


@seeded(40)
@given(SMALL, OBJECTIVES, plant_options())
def test_auto_is_valid_and_never_behind_the_rules_that_it_starts_from(instance, objective, options):
    problem = make_problem("plant", instance, objective, **options)
    found = rank_of(solve(problem, "auto", iterations=30, seed=0))
    for name in ("spt", "edd", "atcs", "family", "agent"):
        assert found <= rank_of(solve(problem, name)), name


@seeded(40)
@given(TINY, st.sampled_from(SUMS))
def test_no_online_method_is_below_the_optimum_of_the_known_day(instance, objective):
    problem = make_problem("online", instance, objective)
    optimum = plant_optimum.best_rank(instance, objective, setups_ahead=False)
    for name in [*methods_for(problem.core.model), "agent"]:
        assert rank_of(solve(problem, name, iterations=20, seed=0)) >= optimum, name


@seeded(30)
@given(SMALL, st.sampled_from(SUMS), st.integers(0, 9))
def test_every_online_plan_is_valid_under_noise_and_breakdowns(instance, objective, seed):
    problem = make_problem("online", instance, objective, noise=0.3, breakdowns=(15, 4), warm_up=1, seed=seed)
    for name in [*methods_for(problem.core.model), "agent"]:
        assert rank_of(solve(problem, name, iterations=20, seed=0))[1] >= problem.lower_bound(), name
