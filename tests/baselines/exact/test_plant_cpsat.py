import pytest

from flowshop_baselines import solve
from flowshop_env import Instance, generate, make_problem


def proven(instance, objective=None, **options):
    result = solve(make_problem("plant", instance, objective, **options), "cpsat", seed=0)
    assert result.optimal
    assert result.bound == result.value
    return result


@pytest.mark.parametrize("buffers", [[1], [0], None])
def test_operations_of_no_time_cannot_skip_the_initial_setup(buffers):
    # Nothing leaves machine 0 before its setup of 5, and then machine 1 has 3 + 4 to do.
    assert proven(Instance([[0, 3], [0, 4]], initial_setups=[[5, 5], [0, 0]], buffers=buffers)).value == 12


def test_a_machine_with_setups_may_stay_unused():
    assert proven(Instance([[2, 9], [3, 9]], stages=[2], initial_setups=[[1, 1], [1, 1]])).orders[1] == []


def test_it_may_keep_a_buffers_place_for_a_later_job():
    # Job 0 keeps machine 2 until 11. The simulator gives the one place to job 1, which ends first, at 2. Job 2 then
    # holds machine 1 until 11, and job 3 ends at 31. With the place kept for job 2, job 3 runs from 3 to 23.
    instance = Instance(
        [[1, 1, 10], [1, 1, 1], [3, 3, 1], [20, 20, 0]],
        stages=[2, 1],
        eligible=[[1, 0, 1], [1, 0, 1], [0, 1, 1], [0, 1, 0]],
        release_dates=[0, 1, 0, 3],
        due_dates=[11, 12, 13, 23],
        buffers=[1],
    )
    result = proven(instance, "total_tardiness")
    assert result.value == 0
    assert result.problem.schedule(orders=result.orders).value == 31 - 23


def test_decimal_weights_and_times_are_exact():
    # Smith's rule: job 1 (1.5 / 0.75) goes before job 0 (0.25 / 0.1). 0.75 × 1.5 + 0.1 × 1.75 = 1.3
    result = proven(Instance([[0.25], [1.5]], weights=[0.1, 0.75]), "weighted_flow_time")
    assert result.value == pytest.approx(1.3)


def test_downtime_that_no_plan_can_reach_does_not_count():
    assert proven(Instance([[1.125], [2]], downtime=[(0, 1, 2), (0, 1e14, 1e15)])).value == 4.125


def test_work_may_outlast_several_long_downtimes():
    assert proven(Instance([[3], [1]], downtime=[(0, 1, 100), (0, 101, 300), (0, 301, 900)])).value == 901


def test_it_improves_on_the_rules_within_a_fixed_number_of_conflicts():
    problem = make_problem(
        "plant", generate("plant", 6, stages=[2, 1], constraints=["family_setups", "buffers"], seed=4), "flow_time"
    )
    best_rule = min(solve(problem, name).value for name in ("spt", "mwkr", "family", "2pt_winq_npt"))
    assert solve(problem, "cpsat", iterations=2000, seed=0).value < best_rule
