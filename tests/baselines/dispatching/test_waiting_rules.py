"""Rules that leave a machine idle: `atcm`, and a user's rule with `waits=True`."""

import gymnasium as gym
import numpy as np
import pytest

from flowshop_baselines import Dispatcher, Rule, make_policy, solve
from flowshop_env import InputError, Instance, generate, make_problem

# When job 1 arrives, machine 1 is free and would end it at 21. Machine 0 is busy until 5, and would end it at 6.
QUICK_BUT_BUSY = Instance([[5, 99], [1, 20]], stages=[2], release_dates=[0, 1])
WAITED = [[0, 1], []]
BEGUN_AT_ONCE = [[0], [1]]


def declines_all(pairs):
    return np.full(len(pairs.job), np.inf)


def declines_slow_machines(pairs):
    return np.where(pairs.end_elsewhere < pairs.end, np.inf, pairs.time)


@pytest.mark.parametrize("variant", ["plant", "online"])
@pytest.mark.parametrize(("patience", "orders"), [(0, WAITED), (0.74, WAITED), (0.75, BEGUN_AT_ONCE)])
def test_atcm_waits_if_it_gains_more_than_its_patience(variant, patience, orders):
    # Waiting gains 15, and the mean time of the pairs is 20.
    assert solve(make_problem(variant, QUICK_BUT_BUSY, "flow_time"), "atcm", patience=patience).orders == orders


@pytest.mark.parametrize(("k3", "first"), [(0, 0), (4, 1)])
def test_atcm_prefers_the_job_that_this_machine_is_good_at(k3, first):
    # Machine 1 is busy. On machine 0, job 0 takes 4 where its mean is 3, and job 1 takes 5 where its mean is 10.
    instance = Instance(
        [[4, 2], [5, 15], [1, 99]], stages=[2], eligible=[[1, 1], [1, 1], [0, 1]], release_dates=[1, 1, 0]
    )
    assert solve(make_problem("online", instance), "atcm", k3=k3).orders[0][0] == first


def test_without_due_dates_atcm_has_no_slack_term():
    # With a due date of 0, job 0's first setup would give it the slack term (−1 + 20) / (k × mean time).
    instance = Instance([[1], [30]], initial_setups=[[20, 0]])
    assert solve(make_problem("plant", instance, "flow_time"), "atcm", k=0.01, k2=np.inf).orders == [[0, 1]]


@pytest.mark.parametrize(("parameter", "reason"), [("k", "no due dates"), ("k2", "no setups"), ("k3", "one machine")])
@pytest.mark.parametrize("in_brackets", [False, True])
def test_a_parameter_that_makes_no_difference_gets_a_notice(parameter, reason, in_brackets, caplog):
    problem = make_problem("plant", [[1, 2]])
    if in_brackets:
        solve(problem, f"atcm({parameter}=1)")
    else:
        solve(problem, "atcm", **{parameter: 1})
    assert f"atcm makes no use of {parameter}" in caplog.text
    assert reason in caplog.text


@pytest.mark.parametrize(("waits", "orders"), [(True, WAITED), (False, BEGUN_AT_ONCE)])
def test_infinity_declines_a_pair_only_in_a_rule_that_waits(waits, orders):
    assert solve(make_problem("online", QUICK_BUT_BUSY), Rule(declines_slow_machines, waits=waits)).orders == orders


def test_waits_must_be_true_or_false():
    with pytest.raises(InputError, match="waits must be True or False"):
        Rule(declines_all, waits="often")


@pytest.mark.parametrize("variant", ["plant", "online"])
def test_a_rule_that_declines_everything_runs_one_operation_at_a_time(variant):
    problem = make_problem(variant, Instance([[2, 3], [1, 4], [5, 1]]), "flow_time")
    schedule = solve(problem, Rule(declines_all, waits=True)).schedule
    assert schedule.operations.end.max() == 2 + 3 + 1 + 4 + 5 + 1


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("variant", "options"), [("plant", {}), ("online", {"breakdowns": (200, 50), "noise": 0.2})])
def test_a_rule_that_declines_everything_still_ends_the_day(variant, options, seed):
    problem = make_problem(variant, generate("plant", 12, constraints="all", seed=seed), "flow_time", **options)
    assert len(solve(problem, Rule(declines_all, waits=True)).schedule.sequence) == 12


@pytest.mark.parametrize("method", ["atcm", "composite", Rule(declines_slow_machines, waits=True)])
def test_a_dispatcher_waits_for_the_quick_machine(method):
    floor = Dispatcher(QUICK_BUT_BUSY, method)
    floor.arrive(0, "first", [5, 99])
    assert floor.assignments(0) == [("first", 0)]
    floor.arrive(1, "second", [1, 20])
    assert floor.assignments(1) == []
    floor.complete(5, 0)
    assert floor.assignments(5) == [("second", 0)]


@pytest.mark.parametrize("method", ["atcm", "hildebrandt", "composite", Rule(declines_slow_machines, waits=True)])
@pytest.mark.parametrize("env_id", ["FlowShop/Online-v0", "FlowShop/Plant-v0"])
def test_as_a_policy_a_rule_plays_as_it_solves(method, env_id):
    env = gym.make(env_id, instance=generate("online", 40, scenario="plant", seed=0), objective="weighted_tardiness")
    policy = make_policy(method, env)
    env.reset(seed=0)
    done = False
    while not done:
        _, _, done, _, info = env.step(policy(None))
    assert info["objective"] == pytest.approx(solve(env.unwrapped.problem, method).value)


@pytest.mark.parametrize("method", ["atcm", Rule(declines_slow_machines, waits=True)])
def test_where_the_environment_forbids_passing_a_waiting_rule_begins_the_job(method):
    env = gym.make("FlowShop/Online-v0", instance=QUICK_BUT_BUSY, passing=False)
    policy = make_policy(method, env)
    env.reset(seed=0)
    env.step(policy(None))
    *_, info = env.step(policy(None))
    assert info["objective"] == 5 + 20
