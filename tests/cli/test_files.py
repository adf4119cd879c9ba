"""`flowshop template` and `flowshop inspect`"""

import pytest


@pytest.fixture
def template(flowshop):
    flowshop("template", "plant.xlsx")
    return "plant.xlsx"


def test_the_template_is_not_written_over(flowshop, template):
    assert "exists already" in flowshop("template", template, code=2).err


def test_inspect_shows_the_roles_the_route_and_the_variant(flowshop, template):
    shown = flowshop("inspect", template).out
    assert "'family': family" in shown
    assert "cut > weld 1 | weld 2 > paint" in shown
    assert "plant, since" in shown


def test_the_template_is_solved_in_dates(flowshop, template, tmp_path):
    out = flowshop("solve", template, "--iterations", 500, "--out", "t.csv", "--gantt", "t.svg").out
    for text in ("late jobs    0 of 6", "setup time", "stage loads", "max_tardiness=0", "weld 2"):
        assert text in out
    assert "2027-01-04 06:00:00" in (tmp_path / "t.csv").read_text()
    assert "Mon 04 Jan" in (tmp_path / "t.svg").read_text()
