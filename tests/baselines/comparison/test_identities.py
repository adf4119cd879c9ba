"""What tells one problem from another in a stored comparison."""

import pytest
from handmade_runs import two_jobs

from flowshop_baselines.comparison.identities import earlier_identity_of_problem, identity_of_problem


def identity(problem, is_read_whole=False):
    return identity_of_problem(problem, is_read_whole)


def test_a_built_in_problem_is_its_numbers_names_and_options():
    problem = two_jobs("plant", weights=[1, 2])
    options = "{'setups_ahead': True, 'max_tardiness': None, 'penalty': 10.0}"
    assert identity(problem) == f"{problem.instance.fingerprint} plant makespan {options}"
    assert earlier_identity_of_problem(problem) == identity(problem)


@pytest.mark.parametrize(
    "field", [{"weights": [1, 2]}, {"release_dates": [0, 1]}, {"job_data": {"a": [1, 2]}}, {"job_names": ["a", "b"]}]
)
def test_an_ignored_field_counts_only_where_the_instance_is_read_whole(field):
    assert identity(two_jobs(**field)) == identity(two_jobs())
    assert identity(two_jobs(**field), is_read_whole=True) != identity(two_jobs(), is_read_whole=True)


def test_an_edit_to_the_users_objective_counts(scaled_objective):
    first, again, edited = (identity(two_jobs(objective=scaled_objective(factor))) for factor in (2.0, 2.0, 5.0))
    assert first == again != edited


def test_what_the_users_objective_needs_counts(scaled_objective):
    without = two_jobs(objective=scaled_objective(2.0), due_dates=[1, 1])
    with_due_dates = two_jobs(objective=scaled_objective(2.0, needs=["due_dates"]), due_dates=[1, 1])
    assert identity(without) != identity(with_due_dates)
