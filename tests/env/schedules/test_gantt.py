"""A Gantt chart's figure, rows, title and legend."""

import numpy as np
import pytest
from chart_reading import bars, legend, texts, ticks
from hand_made import hand_made, operation
from matplotlib import style
from matplotlib.figure import Figure

from flowshop_env import Instance, make_problem
from flowshop_env.schedules.gantt import draw


def schedule_of(variant, times, **fields):
    return make_problem(variant, Instance(times, **fields)).schedule(range(len(times)))


@pytest.mark.parametrize(
    ("variant", "shape", "fields", "size"),
    [
        ("permutation", (1, 1), {}, (8, 1.7 + 0.36)),
        ("plant", (1, 1), {"due_dates": [1]}, (11, 1.7 + 2 * 0.36)),
        ("permutation", (20, 2), {}, (6 + 20 * 0.2, 1.7 + 2 * 0.36)),
        ("cyclic", (10, 1), {"setups": np.ones((1, 10, 10))}, (6 + 2 * 10 * 0.2, 1.7 + 0.36)),
        ("permutation", (100, 40), {}, (20, 14)),
    ],
)
def test_the_figure_grows_with_the_jobs_and_the_rows(variant, shape, fields, size):
    assert schedule_of(variant, np.ones(shape), **fields).plot().get_size_inches() == pytest.approx(size)


def test_a_frame_has_one_size():
    assert draw(schedule_of("permutation", [[1]]), frame=True).bbox.size.tolist() == [960, 480]


def test_a_given_figure_is_cleared_first():
    figure = Figure()
    figure.subplots(2)
    assert draw(schedule_of("permutation", [[1]]), figure=figure) is figure
    assert [bars(axes, "operations") for axes in figure.axes] == [[(0, 0, 1)]]
    assert figure.get_constrained_layout()


@pytest.mark.parametrize(("fields", "bottom"), [({}, 1.5), ({"due_dates": [1]}, 2.5)])
def test_machines_run_from_the_top_down_with_a_row_for_due_dates(fields, bottom):
    axes = schedule_of("permutation", [[1, 1]], **fields).plot().axes[0]
    assert ticks(axes.yaxis) == [(0, "M0"), (1, "M1")]
    assert axes.get_ylim() == (bottom, -0.5)


def test_machine_names_are_printable_and_cut_at_24_letters():
    axes = schedule_of("permutation", [[1, 1, 1]], machine_names=["a" * 24, "b" * 25, "c\n"]).plot().axes[0]
    assert [label for _, label in ticks(axes.yaxis)] == ["a" * 24, "b" * 23 + "…", r"c\n"]


@pytest.mark.parametrize(("n_machines", "second"), [(60, (1, "M1")), (61, (2, "M2"))])
def test_only_some_of_many_machines_are_labelled(n_machines, second):
    assert ticks(schedule_of("permutation", np.ones((1, n_machines))).plot().axes[0].yaxis)[1] == second


def test_stages_are_named_and_every_second_is_shaded():
    axes = schedule_of("hybrid", np.ones((1, 6)), stages=[2, 3, 1]).plot().axes[0]
    assert texts(axes)[-3:] == [("stage 0", 1.005, 0.5), ("stage 1", 1.005, 3), ("stage 2", 1.005, 5)]
    (shade,) = axes.patches
    heights = shade.get_patch_transform().transform(shade.get_path().vertices)[:, 1]
    assert (heights.min(), heights.max()) == (1.5, 4.5)


@pytest.mark.parametrize(
    ("name", "n_jobs", "value", "violation", "title"),
    [
        (None, 1, 7, 0, "no wait, flow time 7"),
        (None, 1, 7.126, 0, "no wait, flow time 7.13"),
        (None, 1, 0.001, 0, "no wait, flow time 0.001"),
        ("week_1\n", 1, 7, 0, r"week_1\n: no wait, flow time 7"),
        ("a" * 61, 1, 7, 0, "a" * 60 + ": no wait, flow time 7"),
        (None, 2, 7, 0, "no wait, flow time 7 (1 of 2 jobs)"),
        (None, 1, 7, 2.0, "no wait, flow time 7; INFEASIBLE: tardiness is 2 past the limit"),
    ],
)
def test_the_title_gives_the_shop_and_the_value(name, n_jobs, value, violation, title):
    problem = make_problem("no_wait", Instance([[7]] * n_jobs, name=name), "flow_time")
    schedule = hand_made(problem, [operation(0, 0, 0, 7)], value, violation=violation)
    assert schedule.plot().axes[0].get_title("left") == title


@pytest.mark.parametrize(("violation", "colour"), [(0, "white"), (1, "#d6191b")])
def test_the_title_has_the_styles_colour_unless_it_warns(violation, colour):
    with style.context("dark_background"):
        figure = hand_made(make_problem("plant", [[7]]), [operation(0, 0, 0, 7)], violation=violation).plot()
    assert figure.axes[0]._left_title.get_color() == colour


def test_a_plain_chart_has_no_legend_and_no_box():
    figure = schedule_of("permutation", [[1]]).plot()
    assert figure.legends == []
    assert [side for side, spine in figure.axes[0].spines.items() if spine.get_visible()] == ["left", "bottom"]


def test_a_chart_of_its_own_has_its_legend_on_the_figure():
    assert len(schedule_of("blocking", [[1, 2]] * 2).plot().legends) == 1


def test_a_chart_on_given_axes_touches_nothing_else():
    figure = Figure()
    ours, other = figure.subplots(2)
    assert schedule_of("blocking", [[1, 2]] * 2).plot(ax=ours) is figure
    assert bars(ours, "blocked") == [(0, 2, 3)]
    assert legend(ours) == ["blocked"]
    assert (figure.axes, figure.legends, other.has_data()) == ([ours, other], [], False)


def test_names_are_fitted_to_the_width_of_given_axes():
    axes = Figure(figsize=(10, 2), dpi=200).add_axes((0, 0, 0.5, 1))  # 360 points: 360 / 1.01 / 5.28 = 67.5 letters
    schedule_of("permutation", [[1]], job_names=["a" * 99]).plot(ax=axes)
    assert texts(axes)[0][0] == "a" * 66 + "…"
