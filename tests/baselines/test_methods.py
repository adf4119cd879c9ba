"""What every method's result satisfies, on every sequence shop and at the edges of size."""

import functools
from typing import NamedTuple

import pytest
import twin

from flowshop_baselines import solve
from flowshop_baselines.methods import methods_for
from flowshop_env import make_problem
from flowshop_env.models.model import Model

every_case = pytest.mark.parametrize(("variant", "objective"), twin.CASES)


class Shape(NamedTuple):
    """The size of a test problem."""

    n_jobs: int
    n_prefix: int = 0
    time_scale: float = 1


SHAPES = [
    Shape(n_jobs=1),
    Shape(n_jobs=2),
    Shape(n_jobs=5, time_scale=0),
    Shape(n_jobs=6, n_prefix=6),
    Shape(n_jobs=6, n_prefix=5),
    Shape(n_jobs=12, n_prefix=3),
]
#: Decimal times compile every routine again, so only one variant gets them.
DECIMAL_SHAPE = Shape(n_jobs=7, n_prefix=2, time_scale=0.1)


@functools.cache
def solved_problems(variant, objective):
    """The instance, the prefix and the result of each method that applies, on each shape."""
    shapes = [*SHAPES, DECIMAL_SHAPE] if variant == "blocking" else SHAPES
    solved = []
    for shape in shapes:
        instance = twin.random_instance(variant, shape.n_jobs, shape.n_jobs, shape.time_scale)
        prefix = list(reversed(range(shape.n_jobs)))[: shape.n_prefix]
        for name in methods_for(Model.of(variant)):
            result = solve(make_problem(variant, instance, objective), name, iterations=3, seed=1, prefix=prefix)
            solved.append((instance, prefix, result))
    return solved


@every_case
def test_every_method_gives_a_valid_schedule_that_agrees_with_its_result(variant, objective):
    for _, _, result in solved_problems(variant, objective):
        result.schedule.validate()
        assert result.value == result.schedule.value
        assert result.feasible == result.schedule.feasible


@every_case
def test_every_method_keeps_the_prefix(variant, objective):
    for _, prefix, result in solved_problems(variant, objective):
        assert result.sequence[: len(prefix)] == prefix


@every_case
def test_every_method_reports_the_true_violation_and_value(variant, objective):
    for instance, _, result in solved_problems(variant, objective):
        expected = twin.evaluate(variant, objective, instance, result.sequence, result.machines)
        assert (result.schedule.violation, result.value) == pytest.approx(expected)
