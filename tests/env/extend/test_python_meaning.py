"""A user's compiled function gives what it would give in Python, or a clear error."""

import math

import numba
import numpy as np
import pytest

from flowshop_env import InputError, Instance, make_problem
from flowshop_env.extend import maximum, register_objective, register_variant, where

TABLE = np.array([10.0, 20.0, 30.0])


def objective_value(fold, completion, weight=1):
    """The value of one job with this completion, and with the due date 0."""
    register_objective("under_test", fold)
    schedule = make_problem("plant", Instance([[completion]], weights=[weight]), "under_test").schedule([0])
    schedule.validate()
    return schedule.value


def variant_problem(append, **keywords):
    register_variant("under_test", append, **keywords)
    return make_problem("under_test", [[2, 3], [4, 1]])


@numba.njit
def jitted_lookup(index):
    return TABLE[index]


@numba.njit("int64(int64)")
def jitted_whole_part(number):
    return number


@numba.njit
def jitted_sum_to(count):
    return np.arange(count + 1).sum()


def scaled(value, factor=3, *, offset=1):
    return value * factor + offset


def with_default(total, completion, due_date, weight, power=2):
    return scaled(completion, 4) ** power


def with_helpers_under_njit(total, completion, due_date, weight):
    return jitted_whole_part(completion / 2) + jitted_sum_to(int(completion)) + jitted_lookup(-1)


def with_handler(total, completion, due_date, weight):
    try:
        return min(completion / due_date, 5.0)
    except Exception:
        return 7.0


def sometimes_unassigned(total, completion, due_date, weight):
    if completion < 4:
        cost = completion
    return cost


@pytest.mark.parametrize(
    ("fold", "completion", "expected"),
    [
        (lambda total, end, due, weight: int(end) ** 5, 10**4, 1e20),  # past 2**63
        (lambda total, end, due, weight: 2 ** -int(end), 2, 0.25),
        (lambda total, end, due, weight: TABLE[-int(end)], 3, 10),
        (lambda total, end, due, weight: where(due > 0, end / due, 6.0), 3, 6),
        (with_default, 2, 81),  # (2 × 4 + 1)²
        (with_helpers_under_njit, 5, 47),  # 2 + 15 + 30
        (with_handler, 2, 7),
        (sometimes_unassigned, 3, 3),
    ],
)
def test_an_objective_has_its_python_value(fold, completion, expected):
    assert objective_value(fold, completion) == expected


@pytest.mark.parametrize(
    ("fold", "error"),
    [
        (lambda total, end, due, weight: TABLE[int(end) - 1], IndexError),
        (lambda total, end, due, weight: TABLE[-int(end)], IndexError),
        (lambda total, end, due, weight: TABLE.flat[int(end) - 1], IndexError),
        (lambda total, end, due, weight: jitted_lookup(int(end) - 1), IndexError),
        (lambda total, end, due, weight: end / due, ZeroDivisionError),
        (lambda total, end, due, weight: int(end) // int(due), ZeroDivisionError),
        (lambda total, end, due, weight: maximum(total / due, 0), ZeroDivisionError),
        (lambda total, end, due, weight: max(0, math.sqrt(3 - end)), ValueError),
        (lambda total, end, due, weight: int(end * math.inf), OverflowError),
        (sometimes_unassigned, UnboundLocalError),
    ],
)
def test_an_objective_raises_its_python_error(fold, error):
    register_objective("under_test", fold)
    with pytest.raises(error):
        make_problem("permutation", [[4]], "under_test").evaluate([0])


@pytest.mark.parametrize("result", [math.inf, math.nan])
def test_an_objective_must_be_finite(result):
    with pytest.raises(InputError, match=f"finite numbers: it returned {result} .*large finite penalty"):
        objective_value(lambda total, end, due, weight: result, 4)


def in_the_manner_of_lists(shop, before, after, job):
    end = 0.0
    for machine, time in enumerate(job):
        end = max(end, before[machine - len(before)]) + time
        after[machine] = end
    return after[-1] + sum(job) - max(job)


def test_a_variant_has_negative_indices_len_and_loops():
    # The second job ends at max(2 + 4, 2 + 3) + 1 = 7, and then adds 5 − 4.
    assert variant_problem(in_the_manner_of_lists).evaluate([0, 1]) == 8


def overwrites_its_inputs(shop, before, after, job, *, delay):
    job[0] += delay
    before[0] += job[0]
    after[0] = before[0]
    return after[0] + 2 ** -int(job[1])  # the negative power is left to Python


def test_a_variant_may_overwrite_before_and_job_without_lasting_effect():
    problem = variant_problem(overwrites_its_inputs, options={"delay": 10})
    # (2 + 10) + (4 + 10) + 2⁻¹
    assert problem.evaluate([0, 1]) == 26.5
    assert problem.evaluate_many([[0, 1], [1, 0]]).tolist() == [26.5, 26.125]


def writes_to_third_machine(shop, before, after, job):
    after[2] = job[0]
    return job[0]


def reads_third_last_machine(shop, before, after, job):
    return before[-3]


@pytest.mark.parametrize("append", [writes_to_third_machine, reads_third_last_machine])
def test_an_index_past_the_machines_raises(append):
    problem = variant_problem(append)
    with pytest.raises(IndexError):
        problem.evaluate([0, 1])


def test_a_front_must_be_finite():
    def never_free(shop, before, after, job):
        after[1] = math.inf
        return job[0]

    with pytest.raises(InputError, match=r"wrote inf to after\[1\]"):
        variant_problem(never_free).evaluate([0, 1])


def test_a_slice_is_refused_at_registration():
    with pytest.raises(InputError, match="no slices"):
        register_variant("under_test", lambda shop, before, after, job: sum(job[1:]))


def test_a_users_function_runs_and_raises_without_the_compiler(python):
    script = (
        "from flowshop_env import make_problem\n"
        "from flowshop_env.extend import register_objective, register_variant\n"
        "def last(shop, before, after, job):\n"
        "    after[-1] = before[-1] + job[-1]\n"
        "    return after[-1]\n"
        "register_variant('last', last)\n"
        "register_objective('inverse', lambda total, end, due, weight: total + 6 / (end - 1))\n"
        "problem = make_problem('last', [[2, 3], [4, 1]], 'inverse')\n"
        "print(problem.evaluate_many([[0, 1]]))\n"
        "problem.evaluate([1, 0])\n"
    )
    done = python("-c", script, code=1, NUMBA_DISABLE_JIT="1")
    assert done.stdout == "[5.]\n"  # 6 / 2 + 6 / 3
    assert "ZeroDivisionError" in done.stderr
