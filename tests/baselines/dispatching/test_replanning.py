import gymnasium as gym
import pytest

from flowshop_baselines import make_policy, solve
from flowshop_baselines.dispatching.orders import BEST
from flowshop_baselines.dispatching.replanning import Pace, Replan, Replanner
from flowshop_baselines.solving.clock import Budget
from flowshop_baselines.solving.plant_run import PlantRun
from flowshop_env import InputError, Instance, generate, make_problem
from flowshop_env.plant.day import realise
from flowshop_env.plant.decisions import first_decision, proceed


def replan(problem, **parameters):
    return solve(problem, "replan", iterations=200, seed=0, **parameters)


def total(method, scenario, objective, **keywords):
    days = [generate("online", 60, scenario=scenario, allowance=2, seed=seed) for seed in range(3)]
    return sum(solve(make_problem("online", day, objective), method, **keywords).value for day in days)


@pytest.mark.parametrize(
    ("scenario", "objective", "rule", "share"),
    [("line", "flow_time", "spt", 0.95), ("plant", "weighted_tardiness", "atcs", 0.6)],
)
def test_replan_beats_the_rule_and_hindsight_beats_replan(scenario, objective, rule, share):
    replanned = total("replan", scenario, objective, iterations=200, seed=0)
    assert replanned < share * total(rule, scenario, objective)
    assert total("hindsight", scenario, objective, iterations=200, seed=0) < replanned


def test_replan_waits_for_a_busy_machine_that_is_much_quicker():
    instance = Instance([[5, 99], [1, 50]], stages=[2], release_dates=[0, 1])
    assert replan(make_problem("online", instance)).value == 5 + (6 - 1)


def test_replan_keeps_a_machine_free_for_a_job_that_is_on_its_way():
    # Job 1 would keep machine 1 from 1 to 21, but job 0 arrives there at 2, and needs it for 1 only.
    instance = Instance([[2, 1], [0, 20]], eligible=[[1, 1], [0, 1]], release_dates=[0, 1])
    assert replan(make_problem("online", instance)).orders == [[0], [0, 1]]


def test_replan_knows_each_machines_last_family():
    instance = Instance([[5], [1], [2]], families=[0, 1, 0], family_setups=[[[0, 9], [9, 0]]], release_dates=[0, 1, 1])
    assert replan(make_problem("online", instance), least_moves=0).orders == [[0, 2, 1]]


def day_on_which_machine_0_is_broken(mean_repair):
    """Machine 0 is broken when job 1 arrives. It needs 1 there, or 30 on machine 1; job 0 keeps machine 2 busy."""
    instance = Instance([[1, 1, 900], [1, 30, 1]], stages=[3], eligible=[[0, 0, 1], [1, 1, 0]], release_dates=[0, 0])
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


@pytest.mark.parametrize(("mean_repair", "machine"), [(10, 0), (100, 1)])
def test_replan_waits_for_a_broken_machine_only_if_repairs_are_quick(mean_repair, machine):
    assert replan(day_on_which_machine_0_is_broken(mean_repair)).schedule.machines[1, 0] == machine


@pytest.mark.parametrize(
    ("scenario", "objective", "rule"),
    [("line", "flow_time", "spt"), ("plant", "flow_time", "family"), ("plant", "total_tardiness", "atcs")],
)
def test_with_too_few_moves_a_rule_decides(scenario, objective, rule):
    problem = make_problem("online", generate("online", 40, scenario=scenario, seed=0), objective)
    assert replan(problem, least_moves=1e9).orders == solve(problem, rule).orders


def test_by_default_too_few_moves_matter_only_with_setups():
    instance = Instance([[5, 99], [1, 50]], stages=[2], release_dates=[0, 1])
    with_setups = instance.replace(families=[0, 0], family_setups=[[[0, 1], [1, 0]]] * 2)
    assert solve(make_problem("online", instance), "replan", iterations=1, seed=0).orders == [[0, 1], []]
    assert solve(make_problem("online", with_setups), "replan", iterations=1, seed=0).orders == [[0], [1]]


def test_least_moves_cannot_be_negative():
    with pytest.raises(InputError, match="least_moves must be at least 0"):
        replan(make_problem("online", [[1]]), least_moves=-1)


def test_as_a_policy_replan_plays_as_it_solves():
    env = gym.make("FlowShop/Online-v0", instance=generate("online", 15, scenario="plant", seed=0), seed=0)
    policy = make_policy("replan", env, iterations=200, seed=0)
    env.reset()
    done = False
    while not done:
        _, _, done, _, info = env.step(policy(None))
    assert info["objective"] == pytest.approx(replan(env.problem).value)


@pytest.mark.parametrize("pairs_of_jobs", [1, 80])  # a short day is planned whole, and a long one some jobs ahead
def test_hindsight_waits_for_a_short_job_that_has_not_arrived_yet(pairs_of_jobs):
    # Every 100, a job of 20 arrives, and one of 1 a moment later. Waiting for that gives flow times of 22 and 1,
    # in place of 20 and 20.
    releases = [100 * pair + delay for pair in range(pairs_of_jobs) for delay in (0, 1)]
    problem = make_problem("online", Instance([[20], [1]] * pairs_of_jobs, release_dates=releases))
    assert solve(problem, "hindsight", iterations=300, seed=0).value == pytest.approx(23 * pairs_of_jobs, rel=0.02)


def test_hindsight_leaves_out_the_warm_up_and_counts_weights():
    # Job 0 is warming up, so it goes last. Job 2 is the heavier: 5 × (3 − 2) + 1 × (5 − 2)
    instance = Instance([[1], [2], [3]], due_dates=[0, 2, 2], weights=[9, 1, 5])
    result = solve(
        make_problem("online", instance, "weighted_tardiness", warm_up=1), "hindsight", iterations=50, seed=0
    )
    assert (result.orders, result.value) == ([[2, 1, 0]], 8)


def test_the_time_left_is_spread_over_the_decisions_to_come():
    # The first decision expects (1 + 20) / 10 decisions for each of 98 + 2 operations, and 50 million decoded a second.
    pace = Pace(98)
    assert pace.work_for_next(2.1, 0) == pytest.approx(0.97 * 2.1 / 210 * 5e7)
    # Once 90 have begun in two decisions, one decision for each of the 8 + 2 others is expected.
    assert pace.work_for_next(1, 90) == pytest.approx(0.97 / 10 * 5e7)
    assert pace.work_for_next(-1, 90) == 0


def test_the_pace_follows_the_speed_that_decisions_have_had():
    pace = Pace(8)
    pace.record(900, 0.5)
    speed = (0.99 * 1e5 + 900 + 100) / (0.99 * 2e-3 + 0.5)
    assert pace.work_for_next(2.1, 0) == pytest.approx(0.97 / 10 * speed)


@pytest.mark.parametrize(("least_moves", "orders"), [(1.23, [[0, 1], []]), (1.24, [[0], [1]])])
def test_the_rule_takes_over_just_where_the_work_allows_too_few_moves(least_moves, orders):
    # One iteration decodes 100 operations. Job 1 alone is a plan of size 8 + 1, and 100 / 9² is 1.235.
    problem = make_problem("online", Instance([[5, 99], [1, 50]], stages=[2], release_dates=[0, 1]))
    assert solve(problem, "replan", iterations=1, least_moves=least_moves).orders == orders


def test_the_plan_holds_only_the_operations_to_come_and_begins_from_the_floor():
    instance = Instance([[1, 1], [2, 30], [6, 1], [1, 1], [1, 1]], release_dates=[0, 0, 4, 7, 99], due_dates=[9] * 5)
    run = PlantRun(make_problem("online", instance, "total_tardiness"), Budget(iterations=10), seed=0)
    replanner = Replanner(run, Replan())
    pairs = replanner.pairs_for(run.plant)
    first_decision(run.plant, run.floor, pairs)
    replanner(run.plant, run.floor, pairs)
    while run.floor.now < 10:  # first in, first out: job 0 finishes, and job 1 keeps machine 1 from 3 to 33
        proceed(run.plant, run.floor, pairs, 0)
    replanner(run.plant, run.floor, pairs)
    orders = replanner._blocks[0]
    planned = [sorted(orders.lists[BEST, stage, :length]) for stage, length in enumerate(orders.lengths)]
    assert planned == [[3], [2, 3], [1, 2, 3]]
    assert orders.jobs_ready_at[1:4].tolist() == [33, 10, 10]
    assert orders.machines_free_at.tolist() == orders.machines_left_at.tolist() == [10, 33]
    assert (orders.load_weight, orders.flow_weight) == (20, 0.1)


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
    assert result.orders == solve(problem, "family").orders


@pytest.mark.parametrize(("n_jobs", "searches_whole"), [(150, True), (151, False)])
def test_hindsight_searches_a_short_day_whole(n_jobs, searches_whole):
    result = solve(make_problem("online", generate("online", n_jobs, n_stages=2, seed=0)), "hindsight", iterations=2)
    assert result.iterations == (2 if searches_whole else 0)
