import gymnasium as gym
import numpy as np
import plant_twin
import pytest

from flowshop_baselines import Report, Rule, compare, make_policy, solve
from flowshop_baselines.methods import methods_for
from flowshop_env import generate, make_problem


def applicable(problem):
    return list(methods_for(problem.core.model))


@pytest.mark.parametrize("seed", range(10))
def test_every_method_gives_a_valid_timetable_and_is_a_policy(seed):
    instance, objective, options = plant_twin.random_plant(seed, (1, 9), low=seed % 2)
    instance = instance.replace(due_dates=np.arange(instance.n_jobs) * 5)
    options |= {"max_tardiness": 6} if seed % 4 == 0 else {}
    env = gym.make("FlowShop/Plant-v0", instance=instance, objective=objective, invalid_action="raise", **options)
    for name in applicable(env.problem):
        result = solve(env.problem, name, iterations=3, seed=1)
        result.schedule.validate()
        assert result.value == result.schedule.value >= env.problem.lower_bound()
        policy, done, total = make_policy(name, env, iterations=3, seed=1), env.reset() and False, 0
        while not done:
            _, reward, done, _, info = env.step(policy(None))
            total += reward
        env.schedule().validate()
        assert (
            -total == info["objective"] + 10 * env.schedule().violation and info["sequence"] == env.schedule().sequence
        )
        assert info["objective"] == result.value or (name == "cpsat" and instance.buffers), name


def test_justification_reaches_the_optimum_of_identical_machines():
    for seed in range(6):
        problem = make_problem(
            "plant", generate("plant", 6, seed=seed, stages=[2, 2, 1], constraints=["skips"] * (seed % 2))
        )
        result = solve(problem, "auto", iterations=2000, seed=0)
        result.schedule.validate()
        assert result.value == solve(problem, "cpsat", seed=0).value == result.history[-1][1]


def test_a_comparison_keeps_the_timetables(tmp_path):
    problems = [make_problem("plant", generate("plant", 8, seed=seed, constraints="all")) for seed in range(2)]
    methods = ["auto", ("atcs", {"k": 3}), "neh", Rule(lambda waiting: waiting.time), lambda problem: range(8)]
    report = compare(problems, methods, iterations=20, out=tmp_path)
    assert not any(run.error for run in report.runs)
    stored, result = Report.load(tmp_path).runs[0], solve(problems[0], "auto", iterations=20, seed=0)
    assert stored.operations["enter"] == result.schedule.operations.enter.tolist() and stored.value == result.value
    assert report.runs[3].value == solve(problems[0], "spt").value
