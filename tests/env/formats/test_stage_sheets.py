"""The sheet of stages."""

import pytest

from flowshop_env import InputError


@pytest.mark.parametrize(
    "title", ["no. of machines", "# machines", "Number of machines", "machine count", "Anzahl Maschinen", "qty"]
)
def test_the_machines_are_counted_under_many_titles(plant, notices, title):
    assert plant(Stages=[["stage", title], ["mill", 2], ["oven", 1]]).stages == (2, 1)
    assert notices() == []


def test_a_list_of_work_centres_with_counts_is_one_of_stages(plant):
    assert plant(Resources=[["work centre", "count"], ["mill", 1], ["oven", 3]]).stages == (1, 3)


def test_a_column_of_positions_gives_the_route(plant):
    instance = plant(Stages=[["stage", "position", "buffer after"], ["mill", 20, None], ["oven", 10, 0]])
    assert (instance.machine_names, instance.buffers) == (("oven", "mill"), (0,))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([["stage", "crew"], ["mill", 2], ["oven", 1]], "cell B1.*seems to matter"),
        ([["stage", "machnes"], ["mill", 2], ["oven", 1]], "Did you mean 'machines'"),
        ([["stage", "machines", "bufer after"], ["mill", 2, 1], ["oven", 1]], "Did you mean 'buffer after'"),
        ([["stag", "machines"], ["mill", 2], ["oven", 1]], "Did you mean 'stage'"),
        ([["stage", "machines"], ["mil", 2], ["oven", 1]], "cell A2.*Did you mean 'mill'"),
        ([["stage", "machines"], ["mill", "2 machines"], ["oven", 1]], "cell B2.*Write the number"),
        ([["stage", "machines", "count"], ["mill", "x, y", 3], ["oven", 1]], "two different numbers"),
        ([["stage", "machines"], ["mill", 1], ["oven", 1], ["mill", 1]], "cell A4.*twice"),
        ([["stage", "machine", "buffer after"], ["mill", "x", 1], ["mill", "y", 2], ["oven"]], "another buffer"),
    ],
)
def test_a_doubt_that_would_change_the_plan_is_refused(plant, rows, cause):
    with pytest.raises(InputError, match=cause):
        plant(Stages=rows)


def test_a_buffer_after_the_last_stage_and_a_column_of_costs_get_notices(plant, caplog):
    assert plant(Stages=[["stage", "buffer after", "cost per hour"], ["mill", 1, 80], ["oven", 4, 95]]).buffers == (1,)
    assert "cell B3 (buffer after) has no effect" in caplog.text
    assert "'cost per hour' is ignored" in caplog.text
