import gymnasium as gym
import numpy as np
import pytest
from simpy_twin import simpy_line

from flowshop_agents import load_agent
from flowshop_baselines import compare, make_policy, solve
from flowshop_baselines.dispatching.rules import RULES
from flowshop_env import InputError, Instance, generate, make_problem


def day(seed, n_jobs=60, scenario="plant", **options):
    instance = generate("online", n_jobs, scenario=scenario, utilization=0.95, seed=seed)
    return make_problem(
        "online", instance, "weighted_tardiness", **{"noise": 0.2, "breakdowns": (300, 40), "seed": seed, **options}
    )


@pytest.mark.parametrize("name", ["fifo", "spt", "edd"])
def test_a_simpy_twin_agrees_event_for_event(name):
    instance = generate("online", 300, seed=0)
    instance = instance.replace(processing=instance.processing + np.random.default_rng(0).random((300, 10)))  # no ties
    keys = {
        "fifo": lambda job, k, now: now,
        "spt": lambda job, k, now: instance.processing[job, k],
        "edd": lambda job, k, now: instance.due_dates[job],
    }
    ours = solve(make_problem("online", instance), name).schedule.operations[["job", "machine", "end"]].tolist()
    np.testing.assert_allclose(sorted(ours), simpy_line(instance, keys[name]), rtol=1e-12)


def mean_flow_time(times, load, name, days):
    total = 0
    for seed in range(days):
        rng = np.random.default_rng(seed)
        instance = Instance(times(rng), release_dates=rng.exponential(25 / load, 10_000).cumsum())
        total += solve(make_problem("online", instance, warm_up=1000), name).value
    return total / (9000 * days)


@pytest.mark.parametrize(("load", "slack"), [(0.8, 0.03), (0.9, 0.06)])
def test_queueing_theory(load, slack):
    times, rate = np.arange(1, 50), load / 25
    residual, shorter = rate * np.mean(times**2) / 2, np.append(0, rate * times.cumsum() / 49)
    expected = {
        "fifo": 25 + residual / (1 - load),
        "spt": 25 + np.mean(residual / ((1 - shorter[:-1]) * (1 - shorter[1:]))),
    }
    for name, flow_time in expected.items():  # Pollaczek and Khinchine; Cobham
        assert mean_flow_time(lambda rng: rng.integers(1, 50, (10_000, 1)), load, name, 40) == pytest.approx(
            flow_time, slack
        )
    jackson = 10 * 25 / (1 - load)
    assert mean_flow_time(lambda rng: rng.exponential(25, (10_000, 10)), load, "fifo", 12) == pytest.approx(
        jackson, slack
    )


@pytest.mark.parametrize("places", [0, 1, 4])
def test_the_throughput_of_two_saturated_machines(places):
    instance = Instance(np.random.default_rng(places).exponential(1, (10_000, 2)), buffers=[places])
    assert 10_000 / make_problem("plant", instance).evaluate(range(10_000)) == pytest.approx(
        (places + 2) / (places + 3), 0.025
    )


@pytest.mark.parametrize("method", ["atcs", "agent", "replan", "random actions"])
@pytest.mark.parametrize("observation", ["features", "raw"])
def test_two_days_that_agree_up_to_a_moment_look_and_go_alike_until_then(method, observation):
    one = day(2).instance
    moment, rng = one.release_dates[30], np.random.default_rng(0)
    later = np.arange(60)[:45] >= 30
    other = one.replace(
        processing=one.processing[:45] * np.where(later, 3, 1)[:, None],
        release_dates=one.release_dates[:45] + 50 * later,
        due_dates=one.due_dates[:45] + 999 * later,
        weights=np.where(later, 9, one.weights[:45]),
        families=np.where(later, 0, one.families[:45]),
    )
    options = {"objective": "weighted_tardiness", "noise": 0.2, "breakdowns": (300, 40), "seed": 5, "reward": "shaped"}
    envs = [
        gym.make("FlowShop/Online-v0", instance=instance, observation=observation, **options)
        for instance in (one, other)
    ]
    policies = [make_policy(method, env, seed=0, iterations=20) for env in envs] if " " not in method else None
    steps = [[env.reset(seed=0)[0] for env in envs]]
    while (now := max(env.core.ledger.floors[0].now for env in envs)) < moment:
        np.testing.assert_equal(*steps[-1])
        actions = (
            [policy(None) for policy in policies]
            if policies
            else [rng.choice(np.flatnonzero(envs[0].action_masks()))] * 2
        )
        assert actions[0] == actions[1]
        steps.append([env.step(action) for env, action in zip(envs, actions, strict=True)])
    assert len(steps) > 60 and now >= moment


def test_an_operations_own_noise_is_hidden_until_it_ends():
    instance, seen = Instance(np.full((3, 2), 100), release_dates=[0, 1, 2], stages=[2]), []
    for seed in range(2):
        env = gym.make("FlowShop/Online-v0", instance=instance, noise=0.3, seed=seed)
        env.reset()
        seen.append(env.step(0))
    np.testing.assert_equal(*seen)


def test_planning_is_refused_and_hindsight_and_replan_are_valid(caplog):
    problem = day(4, warm_up=10)
    with pytest.raises(InputError, match="future is hidden"):
        solve(problem, "ig")
    results = [solve(problem, name, iterations=300, seed=0) for name in ("fifo", "replan", "hindsight")]
    for result in results:
        result.schedule.validate()
    assert results[0].value > results[1].value > results[2].value
    generate("online", 5, utilization=1.1)
    assert "queues grow without end" in caplog.text


@pytest.mark.parametrize("objective", ["flow_time", "total_tardiness", "weighted_tardiness"])
def test_shipped_agents_beat_every_rule_on_a_shop_that_is_neither_scenario(objective):
    days = [generate("online", 600, scenario="plant", stages=[2] * 5, seed=10**6 + seed) for seed in range(6)]
    problems = [make_problem("online", one, objective, noise=0.1) for one in days]
    best = min(sum(solve(one, name).value for one in problems) for name in RULES)
    assert sum(load_agent("online", objective).solve(one).value for one in problems) < 0.97 * best


def test_compare_gives_means_per_job_and_the_late_share():
    problems = [day(seed, warm_up=10) for seed in range(3)]
    report = compare(problems, ["fifo", "atcs", lambda waiting: waiting.time / waiting.weight])
    row, results = report.summary[-2], [solve(one, "atcs") for one in problems]
    late = [
        (
            one.schedule.operations.end[one.schedule.operations.stage == 3]
            > one.problem.instance.due_dates[one.schedule.operations.job[one.schedule.operations.stage == 3]]
        )
        for one in results
    ]
    assert row.per_job == pytest.approx(np.mean([one.value / 50 for one in results]))
    assert row.late == pytest.approx(np.mean(late), abs=0.1) and "per job" in str(report)
    assert report.runs[2].value == solve(problems[0], "spt").value
    assert report.tests[0].low < report.tests[0].difference < report.tests[0].high
