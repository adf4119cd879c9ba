"""Where a Gantt chart's bars and names lie, and how they look."""

import numpy as np
import pytest
from chart_reading import bars, collections, corners, legend, texts
from hand_made import hand_made, operation
from matplotlib.colors import to_rgb

from flowshop_env import Instance, make_problem

BLUE = pytest.approx([0.341, 0.6, 0.779], abs=1e-3)  # matplotlib's #1f77b4, with a quarter of white


def chart(variant, times, sequence=None, **fields):
    sequence = range(len(times)) if sequence is None else sequence
    return make_problem(variant, Instance(times, **fields)).schedule(sequence).plot().axes[0]


def colours(axes, cycle=0):
    return [tuple(colour[:3]) for colour in collections(axes, "operations")[cycle].get_facecolors()]


def names(axes):
    return [text for text, _, _ in texts(axes)]


@pytest.fixture(scope="module")
def busy():
    operations = [operation(1, 0, 1, 3, setup=1, leave=4), operation(1, 1, 4, 8), operation(0, 0, 6, 7, setup=2)]
    return hand_made(make_problem("plant", [[1, 1], [2, 4]]), operations).plot().axes[0]


@pytest.mark.parametrize(
    ("name", "expected", "height"),
    [
        ("operations", [(0, 1, 3), (1, 4, 8), (0, 6, 7)], 0.72),
        ("setups", [(0, 0, 1), (0, 4, 6)], 0.288),
        ("blocked", [(0, 3, 4)], 0.504),
    ],
)
def test_each_bar_is_a_rectangle_over_its_time_in_its_machines_row(busy, name, expected, height):
    assert bars(busy, name) == expected
    _, begin, end = expected[0]
    rectangle = [(begin, -height / 2), (end, -height / 2), (end, height / 2), (begin, height / 2)]
    assert corners(busy, name)[0] == pytest.approx(np.array(rectangle))


def test_setups_and_blocking_are_in_the_legend(busy):
    assert legend(busy) == ["setup", "blocked"]


def test_names_lie_in_the_middle_of_their_bars(busy):
    assert texts(busy) == [("1", 2, 0), ("1", 6, 1), ("0", 6.5, 0)]


def test_a_setup_is_drawn_outside_downtime():
    # The setup of 2 ends as the machine stops at 3. The job starts as it resumes.
    axes = chart("plant", [[1], [1]], setups=[[[0, 2], [0, 0]]], downtime=[(0, 3, 10)])
    assert bars(axes, "setups") == [(0, 1, 10)]


def test_a_name_lies_before_the_first_pause_on_its_own_machine():
    assert texts(chart("plant", [[2, 4]], downtime=[(1, 4, 6)])) == [("0", 1, 0), ("0", 3, 1)]


def test_a_second_cycle_is_one_cycle_time_later_and_paler():
    axes = chart("cyclic", [[2], [3]], setups=[[[0, 1], [4, 0]]])  # the cycle time is 2 + 1 + 3 + 4
    assert bars(axes, "operations") == [(0, 0, 2), (0, 3, 6), (0, 10, 12), (0, 13, 16)]
    assert bars(axes, "setups") == [(0, -4, 0), (0, 2, 3), (0, 6, 10), (0, 12, 13)]
    assert texts(axes) == [("0", 1, 0), ("1", 4.5, 0), ("0", 11, 0), ("1", 14.5, 0)]
    assert np.array(colours(axes, 1)) == pytest.approx((np.array(colours(axes, 0)) + 1) / 2)


def test_a_job_has_one_colour_which_follows_its_position():
    first, first_again, second, second_again = colours(chart("permutation", [[1, 1]] * 2, [1, 0]))
    assert first == first_again == BLUE
    assert second == second_again != first


def test_the_colours_are_matplotlibs_usual_ones_without_its_grey():
    usual = ["blue", "orange", "green", "red", "purple", "olive", "cyan", "pink", "brown"]
    expected = 0.75 * np.array([to_rgb(f"tab:{name}") for name in usual]) + 0.25
    assert np.array(colours(chart("permutation", [[1]] * 9))) == pytest.approx(expected)


def test_colours_repeat_after_nine_jobs():
    found = colours(chart("permutation", [[1]] * 10))
    assert len(set(found)) == 9
    assert found[9] == found[0]


@pytest.mark.parametrize(
    ("variant", "n_jobs", "run", "label"),
    [
        ("permutation", 120, 1, "time"),
        ("permutation", 121, 4, "time (each colour is a run of 4 jobs)"),
        ("permutation", 500, 20, "time (each colour is a run of 20 jobs)"),
        ("plant", 121, 1, "time"),
    ],
)
def test_a_long_sequence_is_coloured_in_runs(variant, n_jobs, run, label):
    axes = chart(variant, [[1]] * n_jobs)
    assert len(set(colours(axes)[:run])) == 1
    assert colours(axes)[run] != colours(axes)[0]
    assert axes.get_xlabel() == label


@pytest.mark.parametrize(
    ("variant", "n_jobs", "n_colours", "label"),
    [("plant", 30, 9, "time"), ("plant", 31, 2, "time (colours are families)"), ("permutation", 31, 9, "time")],
)
def test_a_large_plant_is_coloured_by_family(variant, n_jobs, n_colours, label):
    axes = chart(variant, [[1]] * n_jobs, families=np.arange(n_jobs) % 2)
    assert len(set(colours(axes))) == n_colours
    assert axes.get_xlabel() == label


@pytest.mark.parametrize(("n_jobs", "hatch"), [(120, "//////"), (121, None)])
def test_blocked_spans_lose_their_hatch_in_a_crowded_chart(n_jobs, hatch):
    assert collections(chart("blocking", [[1, 2]] * n_jobs), "blocked")[0].get_hatch() == hatch


@pytest.mark.parametrize(("n_jobs", "edge"), [(335, 0.5), (336, 0)])
def test_thin_bars_have_no_edge(n_jobs, edge):
    # The bars share 72 × (20 − 1.2) / 1.01 = 1340.2 points, and need over 4 each.
    assert collections(chart("permutation", [[2]] * n_jobs), "operations")[0].get_linewidth() == [edge]


@pytest.mark.parametrize(("n_jobs", "is_pixels"), [(3000, False), (3001, True)])
def test_very_many_bars_are_stored_as_pixels(n_jobs, is_pixels):
    assert collections(chart("permutation", [[1]] * n_jobs), "operations")[0].get_rasterized() == is_pixels


@pytest.mark.parametrize(
    ("time", "name", "shown"),
    [
        # 100 units of time take 72 × (8 − 1.2) / 1.01 points, which is 91.8 letters of 5.28.
        (1, "a", []),
        (2, "a", ["a"]),
        (5.65, "abcdefgh", []),  # 5.19 letters
        (5.7, "abcdefgh", ["abcd…"]),  # 5.23 letters
        (8, "abcdefgh", ["abcdef…"]),
        (9, "abcdefgh", ["abcdefgh"]),
    ],
)
def test_a_name_is_cut_or_left_out_where_it_has_no_room(time, name, shown):
    axes = chart("permutation", [[time], [100 - time]], job_names=[name, "z\n"])
    assert names(axes) == [*shown, r"z\n"]


@pytest.mark.parametrize(("n_thin", "shown"), [(3, ["0"]), (4, [])])
def test_no_name_is_written_if_under_a_quarter_have_room(n_thin, shown):
    assert names(chart("permutation", [[1000]] + [[1]] * n_thin)) == shown


def test_no_name_is_written_if_there_are_very_many():
    assert names(chart("permutation", np.ones((50, 31)))) == []


def test_names_are_plain_text_that_ends_with_the_axes(busy):
    assert not busy.texts[0].get_parse_math()
    assert busy.texts[0].get_clip_on()
