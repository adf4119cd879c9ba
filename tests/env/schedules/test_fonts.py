"""Fonts for letters that the usual one lacks. These tests see only the fonts that come with matplotlib."""

from pathlib import Path

import matplotlib
import pytest
from matplotlib import font_manager

from flowshop_env import Instance, make_problem
from flowshop_env.schedules import fonts
from flowshop_env.schedules.figures import Chart, pixels

FOLDER = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
ONLY_IN_STIX = "\N{CIRCLED LATIN CAPITAL LETTER A}"


@pytest.fixture(autouse=True)
def own_fonts(monkeypatch, tmp_path):
    """Matplotlib knows all its fonts but the STIX ones. Those, and a damaged file, were installed afterwards."""
    damaged = tmp_path / "damaged.ttf"
    damaged.write_text("no font")
    known = [font for font in font_manager.fontManager.ttflist if Path(font.fname).parent == FOLDER]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", [font for font in known if "STIX" not in font.name])
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [str(FOLDER / "STIXGeneral.ttf"), str(damaged)])
    fonts._installed_fonts.cache_clear()
    fonts._say_what_to_install.cache_clear()
    yield
    fonts._installed_fonts.cache_clear()


def families_after_rendering(words):
    figure = Chart(figsize=(1, 1))
    text = figure.text(0, 0, words)
    pixels(figure)
    pixels(figure)
    return text.get_fontfamily()


@pytest.mark.parametrize(
    ("words", "families"),
    [("door", ["sans-serif"]), ("Tür\n", ["sans-serif"]), (f"ü{ONLY_IN_STIX}", ["sans-serif", "STIXGeneral"])],
)
def test_a_font_is_added_only_for_letters_that_the_usual_one_lacks(caplog, words, families):
    assert families_after_rendering(words) == families
    assert "Install" not in caplog.text


def test_letters_that_no_font_has_get_one_notice(caplog):
    assert families_after_rendering(f"车{ONLY_IN_STIX}") == ["sans-serif", "STIXGeneral"]
    assert caplog.text.count("Install Noto Sans") == 1


def test_charts_have_their_fonts_before_a_user_saves_them():
    schedule = make_problem("permutation", Instance([[1]], job_names=[ONLY_IN_STIX])).schedule([0])
    name = schedule.plot().axes[0].texts[0]
    label = schedule.plot_work_in_progress(label=ONLY_IN_STIX).axes[0].get_legend().get_texts()[0]
    assert name.get_fontfamily() == label.get_fontfamily() == ["sans-serif", "STIXGeneral"]
