"""An exception in a user's function reaches the caller, and only real schedules can cause one."""

import gymnasium as gym
import numpy as np
import pytest

from flowshop_agents import train
from flowshop_baselines import compare, solve
from flowshop_env import Instance, make_problem
from flowshop_env.extend import register_objective, register_variant

LIMIT = 100
# One machine, so the last job ends at the sum of the times, whatever the order.
AT_THE_LIMIT = Instance([[time] for time in (1, 2, 3, 4, 5, 6, 7, 8, 9, 25, 30)])
PAST_THE_LIMIT = Instance([[time] for time in (1, 2, 3, 4, 5, 6, 7, 8, 9, 25, 31)])
ORDER = list(range(11))
MESSAGE = "ends at 101.0"


def limited_objective(total, completion, due_date, weight):
    if completion > LIMIT:
        raise OverflowError(f"ends at {completion:.1f}")
    return total + completion / weight


def limited_variant(shop, before, after, job):
    assert job[0] > 0
    after[0] = before[0] + job[0]
    if after[0] > LIMIT:
        raise OverflowError(f"ends at {after[0]}")
    return after[0]


@pytest.fixture(autouse=True, scope="module")
def _registered():
    register_objective("limited", limited_objective)
    register_variant("limited", limited_variant)


MODELS = [("permutation", "limited"), ("plant", "limited"), ("limited", "flow_time")]
on_each_model = pytest.mark.parametrize(("variant", "objective"), MODELS)


@on_each_model
@pytest.mark.parametrize(("call", "argument"), [("evaluate", ORDER), ("evaluate_many", [ORDER]), ("schedule", ORDER)])
def test_evaluating_raises(variant, objective, call, argument):
    problem = make_problem(variant, PAST_THE_LIMIT, objective)
    with pytest.raises(OverflowError, match=MESSAGE):
        getattr(problem, call)(argument)


@on_each_model
@pytest.mark.parametrize(("method", "keywords"), [("neh", {}), ("auto", {"iterations": 3, "threads": 2})])
def test_solving_raises(variant, objective, method, keywords):
    with pytest.raises(OverflowError, match=MESSAGE):
        solve(make_problem(variant, PAST_THE_LIMIT, objective), method, **keywords)


@pytest.mark.parametrize("variant", ["permutation", "plant"])
def test_an_exception_on_the_thread_of_a_search_reaches_the_caller(variant):
    def refuses_one_start(total, completion, due_date, weight):
        if total == 0:
            assert completion != 30, "the long job is first"
        return total + completion

    register_objective("refuses_one_start", refuses_one_start)
    problem = make_problem(variant, AT_THE_LIMIT, "refuses_one_start")
    with pytest.raises(AssertionError, match="the long job is first"):
        solve(problem, "sa", start=ORDER, iterations=10_000, seed=0)


@pytest.mark.parametrize(("variant", "objective"), [MODELS[0], MODELS[2]])
@pytest.mark.parametrize("method", ["ig", "tabu", "auto"])
def test_spare_lanes_raise_nothing(variant, objective, method):
    # Shortest first is best: 1 + 3 + 6 + 10 + 15 + 21 + 28 + 36 + 45 + 70 + 100.
    assert solve(make_problem(variant, AT_THE_LIMIT, objective), method, iterations=20, seed=0).value == 335


def play(env):
    env.reset(seed=0)
    return sum(env.step(job)[1] for job in ORDER)


@pytest.mark.parametrize("env_id", ["FlowShop/Permutation-v0", "FlowShop/Plant-v0"])
def test_an_environment_raises(env_id):
    with pytest.raises(OverflowError, match=MESSAGE):
        play(gym.make(env_id, instance=PAST_THE_LIMIT, objective="limited"))


def test_an_environment_within_the_limit_raises_nothing():
    assert play(gym.make("FlowShop/Limited-v0", instance=AT_THE_LIMIT, objective="flow_time")) == -335


@pytest.mark.parametrize("env_id", ["FlowShop/Permutation-v0", "FlowShop/Plant-v0"])
def test_a_vector_environment_with_threads_raises(env_id):
    envs = gym.make_vec(env_id, 64, num_threads=2, instance=PAST_THE_LIMIT, objective="limited")
    with pytest.raises(OverflowError, match=MESSAGE):
        envs.reset(seed=0)
        for job in ORDER:
            envs.step(np.full(64, job))


def test_the_exception_has_the_users_line_and_the_arguments():
    with pytest.raises(OverflowError) as caught:
        make_problem("permutation", [[101]], "limited").evaluate([0])
    assert caught.traceback[-1].name == "limited_objective"
    assert "total=0.0, completion=101.0, due_date=0.0, weight=1.0" in caught.value.__notes__[0]


def test_a_comparison_reports_a_failed_run():
    report = compare(make_problem("permutation", PAST_THE_LIMIT, "limited"), ["neh"], iterations=1)
    assert MESSAGE in report.runs[0].error


def test_an_assert_that_fails_only_on_the_trial_is_no_reason_to_refuse():
    def only_long_jobs(total, completion, due_date, weight):
        assert completion >= 50
        return total + completion

    register_objective("only_long_jobs", only_long_jobs)
    assert make_problem("permutation", [[50]], "only_long_jobs").evaluate([0]) == 50


def test_training_an_agent_raises():
    with pytest.raises(OverflowError, match=MESSAGE):
        train("permutation", objective="limited", instance=PAST_THE_LIMIT, trainer="es", timesteps=1, progress=False)
