"""Best-known values attach to an instance by its content, not by its name."""

import pytest

from flowshop_env import Instance, load, make_problem


@pytest.fixture
def times():
    """Give the times of ta001, without its name."""
    return load("ta001").processing.copy()


@pytest.mark.parametrize(("variant", "value"), [("permutation", 1278), ("blocking", 14953), ("no_idle", None)])
def test_published_times_get_the_value_of_their_variant(times, variant, value):
    assert make_problem(variant, times).best_known == value


def test_our_own_setups_do_not_get_the_value_of_ruizs():
    assert make_problem("setup", "ta001-setup50", "makespan").best_known is None


def test_other_times_with_the_same_name_and_total_get_no_value(times):
    times[0, [0, 1]] = times[0, [1, 0]]
    assert make_problem("permutation", Instance(times, name="ta001")).best_known is None
