"""A due date that no job can miss, such as a stand-in for "none", must not blur the tardiness of the other jobs."""

import pytest

from flowshop_env import Instance, make_problem

FAR = 10**15
#: One machine. In the order 0, 1, 2 the jobs end at 1.1, 3.3 and 6.6, so they are late by 0.1, 1.3 and 0.
INSTANCE = Instance([[1.1], [2.2], [3.3]], due_dates=[1, 2, FAR])


@pytest.mark.parametrize(("limit", "violation"), [(0.5, 0.8), (1.29, 0.01), (1.3, 0)])
def test_a_far_due_date_hides_no_tardiness_past_the_limit(limit, violation):
    schedule = make_problem("max_tardiness", INSTANCE, max_tardiness=limit).schedule([0, 1, 2])
    assert schedule.violation == pytest.approx(violation)
    schedule.validate()


def test_a_far_due_date_does_not_lower_the_bound():
    assert make_problem("max_tardiness", INSTANCE).lower_bound() == pytest.approx(1.1 + 2.2 + 3.3)


def test_a_far_due_date_does_not_round_the_tardiness_of_a_no_idle_shop():
    problem = make_problem("no_idle", INSTANCE, "total_tardiness")
    assert problem.evaluate([0, 1, 2]) == pytest.approx(0.1 + 1.3)
