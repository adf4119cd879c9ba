"""Rules keep jobs away from planned downtime."""

import gymnasium as gym
import numpy as np
import pytest

from flowshop_baselines import make_policy, solve
from flowshop_baselines.dispatching.rules import RULES
from flowshop_env import Instance, make_problem


def first_machine(pairs):
    return pairs.machine


every_kind_of_rule = pytest.mark.parametrize("rule", ["spt", first_machine])


def one_stage(times, downtime, variant="online", **fields):
    instance = Instance(times, stages=[len(times[0])], downtime=downtime, due_dates=[0] * len(times), **fields)
    return make_problem(variant, instance, "flow_time")


def play(env, policy):
    env.reset()
    done = False
    while not done:
        _, _, done, _, info = env.step(policy(None))
    return info["objective"]


@pytest.mark.parametrize("method", [*RULES, "replan", first_machine])
@pytest.mark.parametrize("goes_down", [0, 1])
def test_no_method_chooses_a_machine_that_is_down_or_about_to_be(method, goes_down):
    assert solve(one_stage([[2, 2]], [(0, goes_down, 1000)]), method).value == 2


@every_kind_of_rule
@pytest.mark.parametrize("variant", ["plant", "online"])
@pytest.mark.parametrize(
    ("downtime", "machine", "end"),
    [
        ((0, 2, 1000), 0, 2),  # the job ends just as the downtime starts
        ((0, 1, 4), 0, 5),  # with a pause of 3, machine 0 is still as quick as machine 1
        ((0, 1, 5), 1, 5),  # with a pause of 4, it is slower
    ],
)
def test_a_pause_matters_only_if_another_machine_would_end_the_job_sooner(rule, variant, downtime, machine, end):
    operations = solve(one_stage([[2, 5]], [downtime], variant), rule).schedule.operations
    assert operations[["machine", "end"]].tolist() == [(machine, end)]


def test_a_slower_machine_is_the_rules_own_choice_where_no_downtime_delays_it():
    assert solve(one_stage([[9, 2]], [(0, 9, 1000)]), first_machine).orders == [[0], []]


@every_kind_of_rule
@pytest.mark.parametrize("goes_down", [0, 2])
def test_a_job_waits_for_a_busy_machine_rather_than_for_the_next_shift(rule, goes_down):
    problem = one_stage([[3, 3], [3, 3]], [(0, goes_down, 1000)])
    assert solve(problem, rule).schedule.operations[["machine", "end"]].tolist() == [(1, 3), (1, 6)]


@every_kind_of_rule
def test_of_two_machines_that_are_down_the_one_that_ends_the_job_first_gets_it(rule):
    assert solve(one_stage([[2, 2]], [(0, 0, 1000), (1, 0, 10)]), rule).value == 12


@every_kind_of_rule
def test_a_machine_that_is_down_chooses_when_it_is_back(rule):
    # Had it taken job 0 at once, the short job 1 would have ended at 20.
    problem = one_stage([[9], [1]], [(0, 0, 10)], "plant", release_dates=[0, 5])
    assert solve(problem, "spt").schedule.operations[["job", "enter", "end"]].tolist() == [(1, 10, 11), (0, 11, 20)]
    assert solve(problem, rule).orders == [[1, 0]]


@every_kind_of_rule
def test_a_machine_that_cannot_do_the_job_is_no_reason_to_wait(rule):
    problem = one_stage([[4, 1], [1, 50]], [(0, 2, 1000)], eligible=[[1, 0], [0, 1]])
    assert (0, 0) in solve(problem, rule).schedule.operations[["job", "enter"]].tolist()


@pytest.mark.parametrize("method", ["spt", first_machine, "neh", "auto"])
def test_a_policy_that_may_not_pass_takes_the_machine_that_is_up(method):
    instance = Instance([[2, 2]], stages=[2], downtime=[(0, 0, 1000)])
    env = gym.make("FlowShop/Plant-v0", instance=instance, passing=False)
    assert play(env, make_policy(method, env)) == 2


@every_kind_of_rule
def test_a_policy_takes_the_machine_that_is_down_if_a_mask_leaves_no_other(rule):
    instance = Instance([[2, 2]], stages=[2], downtime=[(0, 0, 1000)])
    env = gym.make("FlowShop/Online-v0", instance=instance, mask=lambda state: state.machine == 0)
    assert play(env, make_policy(rule, env)) == 1002


def test_the_online_environment_still_allows_a_machine_that_is_down():
    env = gym.make("FlowShop/Online-v0", instance=Instance([[2, 2]], stages=[2], downtime=[(0, 0, 1000)]))
    assert np.flatnonzero(env.reset()[1]["action_mask"]).tolist() == [0, 1]
