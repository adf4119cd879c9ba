"""No plan reaches the user unvalidated."""

import dataclasses

import pytest

from flowshop_baselines import solve
from flowshop_env import ScheduleError, make_problem
from flowshop_env.plant import floor

TIMES = [[3, 4], [2, 5]]


@pytest.fixture
def faulty_simulator(monkeypatch):
    """Every timetable of a plant has its operations one unit too short."""

    def too_short(finished_floor):
        records = floor.records_of(finished_floor)
        return records | {"start": records["start"] + 1}

    monkeypatch.setattr("flowshop_baselines.solving.plant_run.records_of", too_short)


@pytest.mark.parametrize("method", ["auto", "cpsat"])
def test_a_search_with_an_impossible_plan_raises(faulty_simulator, method):
    with pytest.raises(ScheduleError, match=f"{method} gave a plan that cannot be carried out.*processing time"):
        solve(make_problem("plant", TIMES), method, iterations=5)


@pytest.mark.parametrize("attribute", ["schedule", "orders"])
def test_a_rules_impossible_plan_raises_when_it_is_read(faulty_simulator, attribute):
    result = solve(make_problem("plant", TIMES), "spt")
    with pytest.raises(ScheduleError, match="spt gave a plan"):
        getattr(result, attribute)


def test_a_value_that_is_not_the_sequences_raises():
    result = solve(make_problem("permutation", TIMES), "neh")
    with pytest.raises(ScheduleError, match="states a value of 10, but its operations give 11"):
        dataclasses.replace(result, value=10).validate()


def test_a_huge_whole_value_one_above_its_bound_is_not_called_optimal():
    result = solve(make_problem("permutation", [[10**15]]), "neh")
    assert dataclasses.replace(result, bound=10**15).optimal
    assert not dataclasses.replace(result, bound=10**15 - 1).optimal
