"""The compiled shop models against their twins, enumeration and published values."""

import csv
import dataclasses
import itertools
import json

import numpy as np
import pytest
import twin
from twin import VARIANTS

from flowshop_env import InputError, Instance, ScheduleError, load, make_problem
from flowshop_env.compiled.jit import kernel
from flowshop_env.sequencing.workspace import head_at, insertions, joined_moves, swaps

EXAMPLES = json.loads((twin.TESTS / "data" / "worked_examples.json").read_text())
every_case = pytest.mark.parametrize(("variant", "objective"), twin.CASES)


@pytest.mark.parametrize("example", EXAMPLES)
def test_worked_examples(example):
    instance = Instance(**example["instance"])
    for case in example["expected"]:
        options = {"delay": case["delay"]} if "delay" in case else {}
        problem = make_problem(case["variant"], instance, case["objective"], **options)
        schedule = problem.schedule(example["sequence"])
        assert (schedule.value, schedule.violation) == (case["value"], case.get("violation", 0))
        assert problem.options.get("max_tardiness") == case.get("default_limit")
        if "optimum" in case:
            orders = sorted(itertools.permutations(range(instance.n_jobs)), key=problem.evaluate)
            assert next(one for one in map(problem.schedule, orders) if one.feasible).value == case["optimum"]
    if "name" in example:
        assert load(example["name"]) == instance


def test_published_taillard_solutions(shared):
    rows = list(csv.DictReader((shared / "reference" / "taillard_solutions.csv").read_text().splitlines()))
    assert len(rows) == 360
    for row in rows:
        problem = make_problem(row["variant"], row["name"], row["objective"])
        assert problem.evaluate([int(job) for job in row["sequence"].split()]) == int(row["value"])
        assert problem.lower_bound() <= problem.best_known <= int(row["value"])


def test_the_blocking_papers_example_follows_its_equations():
    problem = make_problem("blocking", [[2, 3, 4], [3, 2, 4], [4, 3, 2]])
    assert [problem.evaluate(order) for order in ([0, 1, 2], [1, 0, 2], [2, 0, 1])] == [37, 37, 41]


@every_case
@pytest.mark.parametrize("scale", [1, 0.37, 10**11])
def test_evaluation_twin_and_validated_schedule_agree(variant, objective, scale):
    for seed in range(25):
        instance = twin.random_instance(variant, seed, scale=scale)
        options = {"weight": seed / 25, "delay": bool(seed % 3)} if variant == "setup" else {}
        problem = make_problem(variant, instance, objective, **options)
        sequence = np.random.default_rng(seed).permutation(instance.n_jobs)
        schedule = problem.schedule(sequence)
        schedule.validate()
        assert schedule.value == problem.evaluate(sequence)
        if scale != 0.37 or "hybrid" not in variant:  # there, rounding may break a tie between machines either way
            expected = twin.evaluate(variant, objective, instance, sequence, **options)
            assert (schedule.violation, schedule.value) == pytest.approx(expected, rel=1e-13, abs=1e-9)


@every_case
def test_nothing_overflows_on_either_side_of_the_int32_limit(variant, objective):
    kinds = set()
    for scale in 2 ** np.arange(13, 27):
        instance = twin.random_instance(variant, 1, n_jobs=9, scale=int(scale), low=15)
        problem = make_problem(variant, instance, objective)
        kinds.add(problem.core.shop.jobs.dtype.name)
        assert problem.evaluate(range(9)) == twin.evaluate(variant, objective, instance, range(9))[1]
    assert kinds == {"int32", "float64"}


@every_case
def test_all_times_zero(variant, objective):
    instance = twin.random_instance(variant, 0, n_jobs=3, scale=0)
    schedule = make_problem(variant, instance, objective).schedule([2, 0, 1])
    schedule.validate()
    assert (schedule.value, schedule.feasible) == (0, True)


@every_case
def test_lower_bound_never_exceeds_the_optimum(variant, objective):
    for seed in range(20):
        instance = twin.random_instance(variant, seed, n_jobs=1 + seed % 5)
        bound = make_problem(variant, instance, objective).lower_bound()
        assert 0 <= bound <= twin.optimum(variant, objective, instance)[1]


def test_lower_bound_is_taillards():
    assert make_problem("permutation", "ta001").lower_bound() == 1232


@kernel
def _neighbours(shop, work, sequence, length, kind, argument):
    if kind == 0:
        insertions(shop, work, sequence, length, argument)
    elif kind == 1:
        joined_moves(shop, work, sequence, length, argument)
    else:
        swaps(shop, work, sequence, length, argument)
    return head_at(0)


@every_case
@pytest.mark.parametrize("scale", [1, 0.5])
def test_insertions_moves_and_swaps_equal_brute_force(variant, objective, scale):
    for seed, n_jobs in enumerate([1, 2, 8, 9, 21]):
        instance = twin.random_instance(variant, seed, n_jobs, scale)
        problem = make_problem(variant, instance, objective)
        shop, work, rng = (
            problem.core.shop,
            problem.core.model.workspace(problem.core.shop),
            np.random.default_rng(seed),
        )

        def cost(jobs, instance=instance):
            violation, value = twin.evaluate(variant, objective, instance, jobs)
            return value + 10 * violation

        sequence = rng.permutation(n_jobs).astype(np.int32)
        for length in [n_jobs - 1, *rng.integers(0, n_jobs, 2)]:  # one workspace, so that stale heads would show
            pair = rng.integers(0, n_jobs, 2)
            sequence[pair] = sequence[pair[::-1]]
            jobs, job = sequence[:length].tolist(), int(sequence[length])
            _neighbours(shop, work, sequence, length, 0, job)
            assert work.costs[0, : length + 1].tolist() == [
                cost(jobs[:at] + [job] + jobs[at:]) for at in range(length + 1)
            ]
        jobs, origin = sequence.tolist(), int(rng.integers(n_jobs))
        _neighbours(shop, work, sequence, n_jobs, 2, origin)
        for other in range(origin + 1, n_jobs):
            swapped = list(jobs)
            swapped[origin], swapped[other] = jobs[other], jobs[origin]
            assert work.costs[0, other] == cost(swapped)
        if shop.joinable:
            zero = _neighbours(shop, work, sequence, n_jobs, 1, origin)
            for target, lane in itertools.product({*range(-7, n_jobs)} - {origin}, range(8)):
                expected = np.inf
                if origin + lane < n_jobs and 0 <= target + lane < n_jobs:
                    moved = list(jobs)
                    moved.insert(target + lane, moved.pop(origin + lane))
                    expected = cost(moved)
                assert work.moves[zero + target, lane] == expected


@pytest.mark.parametrize("variant", [name for name, variant in VARIANTS.items() if variant.monotone])
def test_pruned_insertion_drops_only_costs_above_the_ceiling(variant):
    problem = make_problem(variant, twin.random_instance(variant, 3, 90), "flow_time")
    shop, work, sequence = (
        problem.core.shop,
        problem.core.model.workspace(problem.core.shop),
        np.arange(90, dtype=np.int32),
    )
    _neighbours(shop, work, sequence, 89, 0, 89)
    exact = work.costs[0, :90].copy()
    work.ceiling = ceiling = np.sort(exact)[2]
    _neighbours(shop, work, sequence, 89, 0, 89)
    dropped = np.isinf(work.costs[0, :90])
    assert dropped.any() and (exact[dropped] > ceiling).all()
    assert (work.costs[0, :90] == exact)[~dropped].all()


@pytest.mark.parametrize("variant", ["hybrid", "blocking_hybrid"])
def test_a_fixed_routing_is_followed(variant):
    for seed in range(20):
        instance, rng = twin.random_instance(variant, seed), np.random.default_rng(seed)
        edges = np.cumsum([0, *instance.stages])
        machines = rng.integers(edges[:-1], edges[1:], (instance.n_jobs, len(instance.stages)))
        sequence = rng.permutation(instance.n_jobs)
        problem = make_problem(variant, instance, "flow_time")
        schedule = problem.schedule(sequence, machines)
        schedule.validate()
        assert (schedule.machines == machines).all()
        assert (
            problem.lower_bound()
            <= schedule.value
            == twin.evaluate(variant, "flow_time", instance, sequence, machines)[1]
        )


@every_case
def test_validate_rejects_damage(variant, objective):
    instance = twin.random_instance(variant, 4, n_jobs=5, low=2)
    schedule = make_problem(variant, instance, objective).schedule([3, 1, 4, 0, 2])
    damaged = [
        dataclasses.replace(schedule, value=schedule.value + 1),
        dataclasses.replace(schedule, violation=schedule.violation + 1),
        dataclasses.replace(schedule, operations=schedule.operations[1:]),
        dataclasses.replace(schedule, sequence=schedule.sequence[::-1]),
    ]
    for index, field in itertools.product(range(len(schedule.operations)), schedule.operations.dtype.names):
        operations = schedule.operations.copy()
        operations[field][index] += 1 if field != "machine" else 99
        damaged.append(dataclasses.replace(schedule, operations=operations))
    for broken in damaged:
        with pytest.raises(ScheduleError):
            broken.validate()


@pytest.mark.parametrize(
    ("variant", "breach"),
    [("blocking", "does not leave"), ("no_wait", "waits"), ("no_idle", "pause"), ("setup", "setup")],
)
def test_validate_rejects_another_shops_timetable(variant, breach):
    instance = load("ta001-setup50")
    plain = make_problem("permutation", instance).schedule(range(20))
    with pytest.raises(ScheduleError, match=breach):
        dataclasses.replace(plain, problem=make_problem(variant, instance, "makespan")).validate()


@pytest.mark.parametrize(
    ("sequence", "cause"),
    [
        ([0, 1], "lacks job 2"),
        ([0, 1, 1], "repeats job 1"),
        ([0, 1, 3], "has job 3"),
        ([0, 1, -1], "has job -1"),
        ([0, 1, 2**32 + 2], "has job"),
        ([0.0, 1.5, 2.0], "whole numbers"),
        ([[0, 1, 2]], "shape"),
        ([[0], [1, 2]], "ragged"),
        ([], "lacks job 0"),
        ("012", "whole numbers"),
        (None, "whole numbers"),
    ],
)
def test_bad_sequences(sequence, cause):
    with pytest.raises(ValueError, match=cause):
        make_problem("permutation", [[1], [2], [3]]).evaluate(sequence)


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        (("blockng", "ta001"), {}, "Did you mean 'blocking'"),
        (("cyclic", "ta001"), {}, "needs setups.*ta001-setup50"),
        (("max_tardiness", "ta001"), {}, "needs due dates"),
        (("blocking", "ta001", "total_tardiness"), {}, "objective needs due dates"),
        (("hybrid", "ta001"), {}, "needs stages"),
        (("permutation", "tao1"), {}, "parallel machines"),
        (("cyclic", "ta001-setup50", "makespan"), {}, "cycle_time"),
        (("setup", "ta001-setup50"), {"weight": 1.5}, "from 0 to 1"),
        (("setup", "ta001-setup50"), {"wieght": 1}, "Did you mean 'weight'"),
        (("max_tardiness", "ta001-due"), {"max_tardiness": -1}, "at least 0"),
    ],
)
def test_bad_problems(arguments, options, cause):
    with pytest.raises(InputError, match=cause):
        make_problem(*arguments, **options)


@pytest.mark.parametrize("machines", [np.zeros((12, 3), int), np.zeros((12, 2), int), np.full((12, 3), 0.5)])
def test_bad_routings(machines):
    with pytest.raises(InputError, match="machines"):
        make_problem("hybrid", "tao1").evaluate(range(12), machines)


def test_ignored_data_gets_a_notice(caplog):
    make_problem("blocking", "ta001-setup50")
    assert "ignores the instance's setups" in caplog.text


@pytest.mark.parametrize(("variant", "objective"), twin.CASES)
def test_evaluate_many_equals_the_twin(variant, objective):
    instance, rng = twin.random_instance(variant, 2, n_jobs=7), np.random.default_rng(0)
    sequences, problem = [rng.permutation(7) for _ in range(11)], make_problem(variant, instance, objective)
    assert problem.evaluate_many(sequences).tolist() == [
        twin.evaluate(variant, objective, instance, one)[1] for one in sequences
    ]
    with pytest.raises(InputError, match=r"Row 1 .* repeats job 5"):
        problem.evaluate_many([range(7), [0, 1, 2, 3, 4, 5, 5]])
