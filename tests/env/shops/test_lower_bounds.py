"""The shops' lower bounds, against enumeration and a published value."""

import pytest
import twin

from flowshop_env import make_problem


@pytest.mark.parametrize(("variant", "objective"), twin.CASES)
def test_the_lower_bound_never_exceeds_the_optimum(variant, objective):
    for seed in range(20):
        instance = twin.random_instance(variant, seed, n_jobs=1 + seed % 5)
        _, optimum = twin.optimum(variant, objective, instance)
        assert 0 <= make_problem(variant, instance, objective).lower_bound() <= optimum


def test_the_lower_bound_of_ta001_is_the_one_that_taillard_published():
    assert make_problem("permutation", "ta001").lower_bound() == 1232
