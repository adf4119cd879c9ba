"""The value of a sequence in every shop, against the plain twins."""

import numpy as np
import pytest
import twin

from flowshop_env import make_problem

every_case = pytest.mark.parametrize(("variant", "objective"), twin.CASES)
DECIMAL = 0.37
#: These make the times small whole numbers, decimals, and whole numbers too large for int32.
SCALES = [1, DECIMAL, 10**11]


def random_cases(variant, objective, scale):
    """Yield 25 seeded problems, each with the options that it was given and a random sequence."""
    for seed in range(25):
        instance = twin.random_instance(variant, seed, scale=scale)
        options = {"weight": seed / 25, "delay": seed % 3 != 0} if variant == "setup" else {}
        sequence = np.random.default_rng(seed).permutation(instance.n_jobs)
        yield make_problem(variant, instance, objective, **options), options, sequence


@every_case
@pytest.mark.parametrize("scale", SCALES)
def test_a_sequences_schedule_is_valid_and_has_the_value_that_evaluate_gives(variant, objective, scale):
    for problem, _, sequence in random_cases(variant, objective, scale):
        schedule = problem.schedule(sequence)
        schedule.validate()
        assert schedule.value == problem.evaluate(sequence)


@pytest.mark.parametrize(
    ("variant", "objective", "scale"),
    [
        (variant, objective, scale)
        for variant, objective in twin.CASES
        for scale in SCALES
        if scale != DECIMAL or "hybrid" not in variant  # there, rounding may break a tie between machines either way
    ],
)
def test_a_schedule_has_the_twins_violation_and_value(variant, objective, scale):
    for problem, options, sequence in random_cases(variant, objective, scale):
        schedule = problem.schedule(sequence)
        expected = twin.evaluate(variant, objective, problem.instance, sequence, **options)
        assert (schedule.violation, schedule.value) == pytest.approx(expected, rel=1e-13, abs=1e-9)


@every_case
def test_nothing_overflows_on_either_side_of_the_int32_limit(variant, objective):
    dtypes = set()
    for power in range(13, 27):
        instance = twin.random_instance(variant, 1, n_jobs=9, scale=2**power, low=15)
        problem = make_problem(variant, instance, objective)
        dtypes.add(problem.core.shop.jobs.dtype.name)
        _, expected = twin.evaluate(variant, objective, instance, range(9))
        assert problem.evaluate(range(9)) == expected
    assert dtypes == {"int32", "float64"}


@every_case
def test_a_shop_whose_times_are_all_zero_has_a_feasible_schedule_of_value_zero(variant, objective):
    instance = twin.random_instance(variant, 0, n_jobs=3, scale=0)
    schedule = make_problem(variant, instance, objective).schedule([2, 0, 1])
    schedule.validate()
    assert schedule.value == 0
    assert schedule.feasible


@every_case
def test_evaluate_many_gives_the_twins_value_of_each_sequence(variant, objective):
    instance = twin.random_instance(variant, 2, n_jobs=7)
    rng = np.random.default_rng(0)
    sequences = [rng.permutation(7) for _ in range(11)]
    expected = [twin.evaluate(variant, objective, instance, sequence)[1] for sequence in sequences]
    assert make_problem(variant, instance, objective).evaluate_many(sequences).tolist() == expected


@pytest.mark.parametrize("variant", ["hybrid", "blocking_hybrid"])
def test_a_fixed_routing_is_followed(variant):
    for seed in range(20):
        instance = twin.random_instance(variant, seed)
        rng = np.random.default_rng(seed)
        stage_starts = np.cumsum([0, *instance.stages])
        machines = rng.integers(stage_starts[:-1], stage_starts[1:], (instance.n_jobs, len(instance.stages)))
        sequence = rng.permutation(instance.n_jobs)
        problem = make_problem(variant, instance, "flow_time")

        schedule = problem.schedule(sequence, machines)

        schedule.validate()
        assert (schedule.machines == machines).all()
        _, expected = twin.evaluate(variant, "flow_time", instance, sequence, machines)
        assert schedule.value == expected
        assert problem.lower_bound() <= schedule.value
