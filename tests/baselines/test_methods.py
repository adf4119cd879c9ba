import itertools
import json
import os
import signal

import gymnasium as gym
import numpy as np
import pytest
import twin
from twin import VARIANTS

from flowshop_baselines import make_policy, solve
from flowshop_baselines.engine.clock import Budget
from flowshop_baselines.engine.run import Run
from flowshop_baselines.methods import METHODS
from flowshop_baselines.searches.blocks import short_tour
from flowshop_baselines.searches.prices import pair_waste, prices
from flowshop_env import InputError, Instance, generate, load_all, make_problem
from flowshop_env.sequencing.constructions.episodes import CONSTRUCTIONS
from flowshop_env.sequencing.model import Model

every_case = pytest.mark.parametrize(("variant", "objective"), twin.CASES)
SEARCHES = [name for name, method in METHODS.items() if method.is_search]


def applicable(variant):
    return [name for name, method in METHODS.items() if method.scope.covers(Model.of(variant))]


def rank(result):
    return result.schedule.violation, result.value


def test_neh_gives_all_published_makespans():
    published = json.loads((twin.TESTS / "data" / "neh_makespans.json").read_text())["values"]
    assert [solve(make_problem("permutation", one), "neh").value for one in load_all("taillard")] == published


def plain_insertion(variant, objective, instance, order):
    sequence = []
    for job in order:
        options = [sequence[:at] + [job] + sequence[at:] for at in range(len(sequence) + 1)]
        sequence = min(options, key=lambda jobs: twin.evaluate(variant, objective, instance, jobs))
    return sequence


@every_case
def test_neh_equals_its_plain_twin(variant, objective):
    instance = twin.random_instance(variant, 7, n_jobs=23)
    order = sorted(range(23), key=lambda job: -instance.processing[job].sum())
    assert solve(make_problem(variant, instance, objective), "neh").sequence == plain_insertion(
        variant, objective, instance, order
    )


def test_sharmas_orders():
    from scipy import stats

    instance = generate("setup", 12, 5, seed=0)
    times, problem = instance.processing, make_problem("setup", instance)
    second = times.mean(axis=1) + times.std(axis=1, ddof=1)
    third = second + stats.skew(times, axis=1) + 1 / stats.kurtosis(times, axis=1, fisher=False)
    for name, keys in (("h1", times.sum(axis=1)), ("h2", second), ("h3", third)):
        order = np.argsort(-keys, kind="stable").tolist()
        assert solve(problem, name).sequence == plain_insertion("setup", problem.objective, instance, order)


@pytest.mark.parametrize(("name", "mu", "lam"), [("pf", 1, 0), ("hpf1", 0.75, 0), ("hpf2", 0.75, 0.65)])
def test_profile_fitting_follows_the_papers_equations(name, mu, lam):
    for seed in range(5):
        instance = generate("blocking", 19, 4, seed=seed, time_range=(1, 9))
        p, problem = instance.processing.tolist(), make_problem("blocking", instance)
        fronts = [lam * (2 * sum((3 - k) * time for k, time in enumerate(row)) / 3) + (1 - lam) * sum(row) for row in p]
        sequence = [min(range(19), key=lambda job: (fronts[job], p[job][0]))]

        def index(job, p=p, sequence=sequence):
            old, new = twin.blocking_departures(p, [*sequence, job])[-2:]
            return mu * (sum(new) - sum(old) - sum(p[job])) + (1 - mu) * (new[-1] - old[-1]), new[-1]

        while len(sequence) < 19:
            sequence.append(min((job for job in range(19) if job not in sequence), key=index))
        assert solve(problem, name).sequence == sequence
        if name != "pf":
            inserted = plain_insertion("blocking", "flow_time", instance, sequence)
            assert solve(problem, "n" + name).sequence == min(sequence, inserted, key=problem.evaluate)


def test_textbook_rules():
    problem = make_problem("permutation", Instance([[5, 1, 2], [1, 1, 4], [3, 3, 3]], due_dates=[2, 9, 4]))
    assert [solve(problem, name).sequence for name in ("spt", "edd", "palmer")] == [[1, 0, 2], [0, 2, 1], [1, 2, 0]]
    for seed, name in itertools.product(range(10), ("johnson", "cds")):
        instance = generate("permutation", 6, 2, seed=seed)
        assert (
            solve(make_problem("permutation", instance), name).value
            == twin.optimum("permutation", "makespan", instance)[1]
        )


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
        for name in {"ig", "tabu", "gasa", "sa", "anpa"} & {*applicable(variant)}:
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


@pytest.mark.parametrize(
    ("variant", "construction"), [("permutation", "both_ends"), ("permutation", "insert"), ("no_wait", "append")]
)
def test_a_beam_wide_enough_is_exact(variant, construction):
    """In these cases, dropping nodes with the same set of actions and the same last one loses nothing."""
    for seed in range(5):
        instance = generate(variant, 3 if construction == "both_ends" else 6, 4, seed=seed)
        result = solve(
            make_problem(variant, instance), "beam", construction=construction, width=999, iterations=1, polish=False
        )
        assert result.value == twin.optimum(variant, "makespan", instance)[1]


@pytest.mark.parametrize("seed", range(3))
def test_no_wait_waste_adds_up_to_the_makespan_and_prices_nearly_reach_the_assignment_bound(seed):
    from scipy.optimize import linear_sum_assignment

    instance = generate("no_wait", 12, 4, seed=seed)
    run, waste = Run(make_problem("no_wait", instance), Budget()), np.zeros((13, 13))
    pair_waste(run.shop, run.work, run.search, run.shop.jobs[:1], waste)
    sequence = np.random.default_rng(seed).permutation(12).tolist()
    makespan = twin.evaluate("no_wait", "makespan", instance, sequence)[1]
    assert waste[[12, *sequence], [*sequence, 12]].sum() == 4 * makespan - instance.processing.sum()

    run.offer(np.array(sequence, np.int32))
    np.fill_diagonal(waste, np.inf)
    entering = prices(run)[0] * run.shop.unit * 4
    entering = np.append(entering, (waste[:-1, -1] - (waste[:-1, :-1] - entering).min(axis=1)).min())
    dual, unpriced = entering.sum() + (waste - entering).min(axis=1).sum(), waste.min(axis=1).sum()
    assert dual - unpriced >= 0.9 * (waste[linear_sum_assignment(waste)].sum() - unpriced)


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


def test_searches_beat_their_constructions():
    problem = make_problem("blocking", "ta001")
    assert [solve(problem, name, iterations=400, seed=0).value for name in ("ig", "grasp")] == [14953, 14953]
    assert solve(problem, "grasp", iterations=50, seed=0, version=1).value < solve(problem, "nhpf1").value
    assert solve(make_problem("hybrid", "tao2"), "gasa", seed=0).value <= 299


def test_routing_search_beats_the_earliest_finish_rule():
    problem = make_problem("hybrid", generate("hybrid", 100, seed=0))
    for name in ("ig", "gasa"):
        result = solve(problem, name, iterations=5, seed=0)
        assert problem.evaluate(result.sequence, result.machines) == result.value < problem.evaluate(result.sequence)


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


def test_cyclic_patterns_are_single_short_tours():
    setups = generate("cyclic", 8, 1, seed=0).setups[0]
    successors, job, seen = short_tour(setups), 0, []
    while job not in seen:
        seen, job = [*seen, job], successors[job]
    tours = [(0, *rest) for rest in itertools.permutations(range(1, 8))]
    shortest = min(setups[tour, np.roll(tour, -1)].sum() for tour in tours)
    assert len(seen) == 8 and setups[range(8), successors].sum() <= 1.25 * shortest


def test_a_cyclic_tabu_step_without_blocks_is_the_best_move():
    problem = make_problem("cyclic", generate("cyclic", 9, 3, seed=1))
    moves = [[*np.insert(np.delete(range(9), origin), target, origin)] for origin in range(9) for target in range(9)]
    result = solve(problem, "tabu", iterations=1, start=range(9), blocks=False)
    assert result.value == min(map(problem.evaluate, moves))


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
        if not ("hybrid" in variant and construction != "route" and name in ("ig", "gasa", "beam", "cpsat")):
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
