import gymnasium as gym
import numpy as np
import pytest

from flowshop_baselines import make_policy, solve, tune_rule
from flowshop_baselines.dispatching.replanning.replanner import Replan, Replanner
from flowshop_baselines.solving.clock import Budget
from flowshop_baselines.solving.plant_run import PlantRun
from flowshop_env import InputError, Instance, generate, make_problem
from flowshop_env.instances.plants import TEST_BED
from flowshop_env.plant.day import realise

# When job 1 arrives, machine 1 is free and would end it at 51. Machine 0 is busy until 5, and would end it at 6.
QUICK_BUT_BUSY = Instance([[5, 99], [1, 50]], stages=[2], release_dates=[0, 1])
WAITED = [[0, 1], []]
BEGUN_AT_ONCE = [[0], [1]]


def replan(problem, iterations=200, **parameters):
    return solve(problem, "replan", iterations=iterations, seed=0, **parameters)


def days(scenario, objective, n_jobs):
    instances = [generate("online", n_jobs, scenario=scenario, allowance=2, seed=seed) for seed in range(3)]
    return [make_problem("online", instance, objective) for instance in instances]


def total(problems, method, **keywords):
    return sum(solve(problem, method, **keywords).value for problem in problems)


@pytest.mark.parametrize(
    ("scenario", "objective", "rule", "share"),
    [("line", "flow_time", "hildebrandt", 0.97), ("plant", "weighted_tardiness", "composite", 0.8)],
)
def test_replan_beats_the_rule_and_hindsight_beats_replan(scenario, objective, rule, share):
    problems = days(scenario, objective, 60)
    replanned = total(problems, "replan", iterations=200, seed=0)
    assert replanned < share * total(problems, rule)
    assert total(problems, "hindsight", iterations=200, seed=0) < replanned


@pytest.mark.parametrize("scenario", TEST_BED)
def test_with_little_effort_replan_keeps_up_with_atcm(scenario):
    problems = days(scenario, "weighted_tardiness", 300)
    assert total(problems, "replan", iterations=20, seed=0) < 1.1 * total(problems, "atcm")


def test_replan_waits_for_a_busy_machine_that_is_much_quicker():
    assert replan(make_problem("online", QUICK_BUT_BUSY), rule="fifo").value == 5 + (6 - 1)


def test_replan_keeps_a_machine_free_for_a_job_that_is_on_its_way():
    # Job 1 would keep machine 1 from 1 to 21, but job 0 arrives there at 2, and needs it for 1 only.
    instance = Instance([[2, 1], [0, 20]], eligible=[[1, 1], [0, 1]], release_dates=[0, 1])
    assert replan(make_problem("online", instance)).orders == [[0], [0, 1]]


def test_replan_knows_each_machines_last_family():
    instance = Instance([[5], [1], [2]], families=[0, 1, 0], family_setups=[[[0, 9], [9, 0]]], release_dates=[0, 1, 1])
    assert replan(make_problem("online", instance), rule="fifo").orders == [[0, 2, 1]]


@pytest.mark.parametrize(("short_time", "orders"), [(9, [[0, 1]]), (2, [[1, 0]])])
def test_a_plan_is_followed_only_if_it_gains_half_a_mean_operation(short_time, orders):
    # The short job first gains 1, with a mean operation of 9.5; or 8, with a mean operation of 6.
    assert replan(make_problem("online", [[10], [short_time]]), rule="lpt").orders == orders


def day_on_which_machine_0_is_broken(mean_repair):
    """Machine 0 is broken when job 1 arrives. It needs 1 there, or 300 on machine 1; job 0 keeps machine 2 busy."""
    instance = Instance([[1, 1, 900], [1, 300, 1]], stages=[3], eligible=[[0, 0, 1], [1, 1, 0]], release_dates=[0, 0])
    breakdowns = (300, mean_repair)
    for seed in range(100):
        failures = realise(instance, 0, breakdowns, seed)[1]
        (_, fails, repaired), (_, other_fails, _) = (failures[failures[:, 0] == machine][0] for machine in (0, 1))
        arrival = (fails + repaired) / 2
        if repaired < min(other_fails, 800):
            return make_problem(
                "online", instance.replace(release_dates=[0, arrival]), breakdowns=breakdowns, seed=seed
            )
    raise AssertionError("No seed gives such a day.")


@pytest.mark.parametrize(("mean_repair", "machine"), [(10, 0), (1000, 1)])
def test_replan_waits_for_a_broken_machine_only_if_repairs_are_quick(mean_repair, machine):
    assert replan(day_on_which_machine_0_is_broken(mean_repair)).schedule.machines[1, 0] == machine


@pytest.mark.parametrize(("objective", "rule"), [("flow_time", "composite(k=inf)"), ("total_tardiness", "composite")])
@pytest.mark.parametrize("too_little", [{"least_moves": 1e9}, {"iterations": 0}], ids=str)
def test_with_too_few_moves_the_objectives_rule_decides(objective, rule, too_little):
    problem = make_problem("online", generate("online", 40, scenario="plant", seed=0), objective, noise=0.2)
    assert replan(problem, **too_little).orders == solve(problem, rule).orders


def test_replan_starts_from_a_tuned_rule():
    problem = make_problem("online", generate("online", 40, scenario="plant", seed=0), "weighted_tardiness")
    rule = tune_rule(problem, iterations=20, rules="atcs")
    assert replan(problem, rule=rule, least_moves=1e9).orders == solve(problem, rule).orders


@pytest.mark.parametrize(("least_moves", "orders"), [(110, WAITED), (110.1, BEGUN_AT_ONCE)])
def test_the_rule_takes_over_just_where_the_work_allows_too_few_moves(least_moves, orders):
    # Ten iterations are a work of 1,000. The rule's one pair takes 4 of it, and a move on one operation takes 8 + 1.
    problem = make_problem("online", QUICK_BUT_BUSY)
    assert replan(problem, iterations=10, rule="fifo", least_moves=least_moves).orders == orders


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"least_moves": -1}, "least_moves must be at least 0"),
        ({"rule": "neh"}, "Unknown dispatching rule 'neh'"),
        ({"rule": len}, "Give a built-in rule as text"),
        ({"rule": "edd"}, "cannot start from edd: it needs due dates"),
    ],
)
def test_bad_parameters_are_refused(parameters, cause):
    with pytest.raises(InputError, match=cause):
        replan(make_problem("online", [[1]]), **parameters)


def test_a_parameter_of_the_rule_that_makes_no_difference_gets_a_notice(caplog):
    replan(make_problem("online", [[1]]))
    assert not caplog.text
    replan(make_problem("online", [[1]]), rule="atcm(k2=3)")
    assert "atcm makes no use of k2, since this shop has no setups" in caplog.text


def test_as_a_policy_replan_plays_as_it_solves():
    env = gym.make("FlowShop/Online-v0", instance=generate("online", 15, scenario="plant", seed=0), seed=0)
    policy = make_policy("replan", env, iterations=200, seed=0)
    env.reset()
    done = False
    while not done:
        _, _, done, _, info = env.step(policy(None))
    assert info["objective"] == pytest.approx(replan(env.problem).value)


def test_after_ctrl_c_replan_finishes_the_day_without_planning():
    problem = make_problem("online", generate("online", 20, scenario="plant", seed=0))
    run = PlantRun(problem, Budget(time_limit=600), seed=0)
    replanner = Replanner(run, Replan())
    plan = replanner._kernel

    def interrupt_once(*arguments):
        replanner._kernel = plan
        raise KeyboardInterrupt

    replanner._kernel = interrupt_once
    replanner.play(run)
    result = run.result("replan")
    assert result.interrupted
    assert result.orders == solve(problem, "composite(k=inf)").orders


def blocking_day(seed):
    """Three machines in a row without buffers, and weights far apart, so that a plan which ignores blocking loses."""
    rng = np.random.default_rng(seed)
    times = rng.integers(1, 50, (60, 3))
    releases = rng.exponential(32, 60).cumsum()
    due_dates = releases + 2 * times.sum(axis=1)
    weights = rng.choice([1, 10, 100], 60)
    instance = Instance(times, release_dates=releases, due_dates=due_dates, weights=weights, buffers=[0, 0])
    return make_problem("online", instance, "weighted_tardiness")


def test_where_jobs_block_their_machines_it_still_beats_its_own_rule():
    days = [blocking_day(seed) for seed in range(10)]
    by_rule = sum(solve(day, "composite").value for day in days)
    assert sum(solve(day, "replan", iterations=100, seed=0).value for day in days) < by_rule
