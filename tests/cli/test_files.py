"""`flowshop template` and `flowshop inspect`"""

import openpyxl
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


def test_inspect_says_the_week_the_time_off_and_the_setups(flowshop, template, tmp_path):
    book = openpyxl.load_workbook(tmp_path / template)
    book["Shifts"].append(["paint", "Sun-Thu", "22:00", "06:00", "02:00", "02:30"])
    book["Shifts"].append(["cut", "Mon-Tue", "00:00", "24:00"])
    book["Holidays"].append(["2027-01-06"])
    book["Downtime"].append(["weld 1", "2027-02-01", "9999-12-31"])
    book.save(tmp_path / template)
    shown = flowshop("inspect", template).out
    for line in (
        "cut: Mon 00:00-Tue 24:00; off on Wed-Sun",
        "all of weld: Mon-Fri 06:00-22:00; off on Sat-Sun",
        "paint: Mon-Thu 02:30-06:00, 22:00-02:00; Fri 02:30-06:00; Sun 22:00-02:00; off on Sat",
        "all machines: all of Wed 2027-01-06",
        "weld 1: from Mon 2027-02-01 00:00, for ever",
        "all of weld: between families 30; within a family 5; before the first job 15",
        "paint: steel to aluminium 40, aluminium to steel 20",
    ):
        assert f"  {line}\n" in shown


def test_a_plan_that_needs_a_machine_after_it_is_gone_is_refused(flowshop, template, tmp_path):
    book = openpyxl.load_workbook(tmp_path / template)
    book["Downtime"].append(["paint", "2027-01-04 15:00", "9999-12-31"])
    book.save(tmp_path / template)
    assert "without 'paint' once it is down for ever" in flowshop("solve", template, "--iterations", 5, code=2).err
