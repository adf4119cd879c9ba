"""Turning charts into files and pixels."""

import base64
import io

import pytest
from matplotlib import image, rc_context
from matplotlib.figure import Figure
from matplotlib.text import Text

from flowshop_env import InputError, Instance, make_problem
from flowshop_env.schedules.figures import Chart, as_image, figure_bytes, pixels

both_charts = pytest.mark.parametrize("method", ["plot", "plot_work_in_progress"])
NAMES = {"name": r"$\a$", "job_names": [r"$\b$"], "machine_names": [r"$\c$"]}


@pytest.fixture
def plot(method):
    return getattr(make_problem("permutation", Instance([[1]], **NAMES)).schedule([0]), method)


@both_charts
@pytest.mark.parametrize(("name", "start"), [("a.PNG", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.pdf", b"%PDF")])
def test_the_ending_of_the_path_chooses_the_format(plot, tmp_path, name, start):
    assert isinstance(plot(tmp_path / name), Figure)
    assert (tmp_path / name).read_bytes().startswith(start)


@both_charts
@pytest.mark.parametrize("path", ["a.jpg", "png", 5])
def test_another_kind_of_file_is_refused_before_anything_is_drawn(plot, path):
    axes = Figure().subplots()
    with pytest.raises(InputError, match=r"must end in \.png, \.svg or \.pdf"):
        plot(path, ax=axes)
    assert not axes.has_data()


@both_charts
def test_ax_must_be_one_pair_of_axes(plot):
    with pytest.raises(InputError, match="ax must be one matplotlib Axes, not ndarray"):
        plot(ax=Figure().subplots(2))


@both_charts
def test_axes_in_a_subfigure_give_and_save_the_whole_figure(plot, tmp_path):
    figure = Figure()
    assert plot(tmp_path / "a.svg", ax=figure.subfigures(2)[0].subplots()) is figure
    assert (tmp_path / "a.svg").exists()


@both_charts
def test_a_chart_never_uses_tex(plot):
    with rc_context({"text.usetex": True}):
        figure = plot()
        assert not any(text.get_usetex() for text in figure.findobj(Text))
        assert b"time</text>" in figure_bytes(figure, "svg")


@pytest.mark.parametrize("method", ["plot"])
def test_names_on_a_users_axes_never_use_tex(plot):
    with rc_context({"text.usetex": True}):
        figure = plot(ax=Figure().subplots())
    named = [text for text in figure.findobj(Text) if "\\" in text.get_text() and "math" not in text.get_text()]
    assert {text.get_text()[:4] for text in named} == {r"$\a$", r"$\b$", r"$\c$"}
    assert not any(text.get_usetex() or text.get_parse_math() for text in named)


def test_text_that_others_put_on_a_chart_is_saved_without_tex():
    figure = Chart()
    figure.text(0, 0, "50% & more", usetex=True)
    assert b"50% &amp; more</text>" in figure_bytes(figure, "svg")


def test_pixels_are_rows_of_red_green_and_blue():
    assert pixels(Chart(figsize=(3, 2), dpi=1, facecolor="red")).tolist() == [[[255, 0, 0]] * 3] * 2


def test_a_chart_shows_itself_as_a_png_of_130_dots_an_inch():
    assert image.imread(io.BytesIO(Chart(figsize=(2, 1))._repr_png_())).shape[:2] == (130, 260)


def test_an_html_image_holds_the_png_and_a_safe_description():
    start, data = as_image(Chart(figsize=(1, 1)), '"a" <b>').split(",")
    assert start == '<img alt="&quot;a&quot; &lt;b&gt;" src="data:image/png;base64'
    assert base64.b64decode(data.removesuffix('">')).startswith(b"\x89PNG")


def test_a_schedule_shows_its_chart_in_a_notebook():
    assert (
        make_problem("permutation", [[4]]).schedule([0])._repr_html_().startswith('<img alt="Gantt chart: makespan 4"')
    )
