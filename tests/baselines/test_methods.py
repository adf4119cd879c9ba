import itertools
import os
import signal

import gymnasium as gym
import pytest
import twin
from twin import VARIANTS

from flowshop_baselines import make_policy, solve
from flowshop_baselines.methods import METHODS, methods_for
from flowshop_env import InputError, Instance, generate, make_problem
from flowshop_env.models.model import Model
from flowshop_env.sequencing.constructions.episodes import CONSTRUCTIONS

every_case = pytest.mark.parametrize(("variant", "objective"), twin.CASES)
SEARCHES = [name for name, method in methods_for(Model.of("max_tardiness")).items() if method.is_search]


def applicable(variant):
    return list(methods_for(Model.of(variant)))


def rank(result):
    return result.schedule.violation, result.value


@every_case
def test_every_method_gives_a_valid_schedule_and_keeps_a_prefix(variant, objective):
    cases = [(1, 1, 0), (2, 1, 0), (5, 0, 0), (6, 1, 6), (6, 1, 5), (12, 1, 3)] + [(7, 0.1, 2)] * (
        variant == "blocking"
    )
    for (n_jobs, scale, fixed), name in itertools.product(cases, applicable(variant)):
        instance = twin.random_instance(variant, n_jobs, n_jobs, scale)
        problem, prefix = make_problem(variant, instance, objective), list(range(n_jobs))[::-1][:fixed]
        result = solve(problem, name, iterations=3, seed=1, prefix=prefix)
        result.schedule.validate()
        assert result.sequence[:fixed] == prefix
        assert (result.value, result.feasible) == (result.schedule.value, result.schedule.feasible)
        assert rank(result) == pytest.approx(
            twin.evaluate(variant, objective, instance, result.sequence, result.machines)
        )


@every_case
def test_searches_and_cpsat_agree_with_enumeration(variant, objective):
    for seed in range(3):
        instance = twin.random_instance(variant, seed, n_jobs=5)
        problem, best = make_problem(variant, instance, objective), twin.optimum(variant, objective, instance)
        for name in {"ig", "tabu", "gasa", "sa", "anpa", "auto"} & {*applicable(variant)}:
            found = rank(solve(problem, name, iterations=400 if name != "gasa" else 30, seed=seed))
            assert found <= best if "hybrid" in variant else found == best, name
        exact = solve(problem, "cpsat", seed=0)
        if objective == "makespan_utilization":
            assert exact.bound <= best[1] <= exact.value
        elif "hybrid" in variant:  # free to choose machines, it may beat the earliest-finish rule
            assert exact.bound <= exact.value <= best[1]
        else:
            assert rank(exact) == best and exact.optimal


@pytest.mark.parametrize("variant", ["hybrid", "blocking_hybrid"])
def test_cpsat_agrees_with_enumerating_routings(variant):
    for seed in range(4):
        instance = generate(variant, 3, seed=seed, stages=[2, 2], time_range=(1, 20))
        routings = itertools.product(itertools.product((0, 1), (2, 3)), repeat=3)
        pairs = itertools.product(itertools.permutations(range(3)), routings)
        best = min(twin.evaluate(variant, "flow_time", instance, *pair)[1] for pair in pairs)
        assert solve(make_problem(variant, instance, "flow_time"), "cpsat").value == best


def test_cpsat_scales_decimals_and_ranks_by_violation_first():
    instance = twin.random_instance("max_tardiness", 2, n_jobs=5, scale=0.25, low=8)
    result = solve(make_problem("max_tardiness", instance, max_tardiness=0), "cpsat")
    assert rank(result) == twin.optimum("max_tardiness", "makespan", instance, max_tardiness=0)
    assert not result.feasible and not result.optimal


@pytest.mark.parametrize("name", SEARCHES)
def test_searches_repeat_start_where_told_and_record_progress(name):
    problem = make_problem("max_tardiness", generate("max_tardiness", 14, seed=3))
    first, again = (solve(problem, name, iterations=4, seed=5) for _ in range(2))
    assert first.sequence == again.sequence
    good = solve(problem, "ig", iterations=200, seed=0)
    started = solve(problem, name, iterations=1, seed=0, start=good.sequence)
    assert started.feasible and started.value <= good.value
    moments, values = zip(*started.history, strict=True)
    assert list(moments) == sorted(moments) and values[0] <= good.value and values[-1] == started.value


@pytest.mark.parametrize("name", SEARCHES)
def test_ctrl_c_gives_the_best_so_far(name):
    problem, calls = make_problem("max_tardiness", "ta041-due"), []

    def interrupt(seconds, value):
        calls.append(value)
        if len(calls) == 3:
            os.kill(os.getpid(), signal.SIGINT)

    result = solve(problem, name, time_limit=600, progress=interrupt)
    assert result.interrupted and result.value == result.schedule.value


def test_bich_and_anpa_are_always_feasible_at_the_default_limit():
    for seed in range(60):
        instance = generate(
            "max_tardiness", (2, 40), (1, 9), seed=seed, tardiness_factor=seed % 5 / 5, due_range=seed % 4 / 2
        )
        scale = 0.1 if seed % 3 else 1
        problem = make_problem(
            "max_tardiness", Instance(instance.processing * scale, due_dates=instance.due_dates * scale)
        )
        assert solve(problem, "bich").feasible and solve(problem, "anpa", iterations=3, seed=seed).feasible


@pytest.mark.parametrize(
    ("name", "keywords", "cause"),
    [
        ("nhe", {}, "Did you mean 'neh"),
        ("bich", {}, "does not apply"),
        ("h3", {}, "does not apply"),
        ("edd", {}, "needs due dates"),
        ("ig", {"time_limit": 0}, "above 0"),
        ("ig", {"time_limit": float("nan")}, "finite"),
        ("ig", {"iterations": 1.5}, "whole number"),
        ("ig", {"seed": -1}, "seed"),
        ("ig", {"destroi": 2}, "Did you mean 'destroy'"),
        ("ig", {"destroy": 0}, "at least 1"),
        ("ig", {"start": [0]}, "lacks job"),
        ("ig", {"start": range(20), "prefix": [3]}, "begin with the prefix"),
        ("neh", {"prefix": [20]}, "has job 20"),
        ("neh", {"start": range(20)}, "takes no start"),
        ("gasa", {"cooling": 1.1}, "from 0 to 1"),
        ("grasp", {"version": 3}, "from 1 to 2"),
    ],
)
def test_bad_calls(name, keywords, cause):
    with pytest.raises(InputError, match=cause):
        solve(make_problem("blocking", "ta001"), name, **keywords)


def finish(env, policy):
    done = False
    while not done:
        _, _, done, _, info = env.step(policy(None))
    return info


@pytest.mark.parametrize(
    ("variant", "construction"),
    [
        (variant, name)
        for variant in VARIANTS
        for name, way in CONSTRUCTIONS.items()
        if not way.obstacle(Model.of(variant))
    ],
)
def test_every_method_is_a_policy_from_the_start_and_from_mid_episode(variant, construction):
    instance = twin.random_instance(variant, 5, n_jobs=8)
    env = gym.make(VARIANTS[variant].env_id, instance=instance, construction=construction, invalid_action="raise")
    for name in applicable(variant):
        env.reset()
        info = finish(env, make_policy(name, env, seed=2, iterations=2))
        if not ("hybrid" in variant and construction != "route" and METHODS[name].is_search):
            result = solve(env.problem, name, seed=2, iterations=2)
            assert (info["sequence"], info["objective"]) == (result.sequence, result.value), name
        info = env.reset()[1]
        env.action_space.seed(1)
        for _ in range(6):
            info = env.step(env.action_space.sample(info["action_mask"]))[4]
        placed = env.schedule().sequence
        sequence = finish(env, make_policy(name, env, seed=2, iterations=2))["sequence"]
        assert [job for job in sequence if job in placed] == placed


def test_a_policy_plans_again_when_the_episode_leaves_its_plan():
    env = gym.make("FlowShop/Blocking-v0")
    policy = make_policy("neh", gym.Wrapper(env))
    for seed in range(2):
        env.reset(seed=seed)
        other = (policy(None) + 1) % 20
        env.step(other)
        assert finish(env, policy)["sequence"] == solve(env.problem, "neh", prefix=[other]).sequence
