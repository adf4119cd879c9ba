"""Units in titles and in cells."""

import datetime

import openpyxl
import pytest
from workbooks import JOBS

from flowshop_env import InputError, load


@pytest.mark.parametrize(
    ("title", "minutes"),
    [
        *[(title, 120) for title in ("fill (h)", "fill [Hours]", "fill (in hrs)", "fill_h", "fill in hours")],
        *[(title, 120) for title in ("Füllen (Std.)", "fill (h/unit)", "FillHours", "fill （h）", "fill (H)")],
        ("fill (min)", 2),
        ("fill (d)", 2880),
        ("fill sec", 1 / 30),
        *[(title, 2) for title in ("Oven H", "Press (D)", "fill (north)", "admin", "wash", "press d")],
    ],
)
def test_a_title_with_a_unit_is_converted_to_the_plans(read, title, minutes):
    assert read(f"job,mix,{title}\na,5,2\n", time_unit="minutes").processing.tolist() == [[5, minutes]]


def test_a_converted_time_has_no_rounding_error(read):
    assert read("job,cure (h)\na,1.1\n", time_unit="minutes").processing.item() == 66


def test_without_a_unit_for_the_plan_the_shortest_is_taken(read):
    instance = read("job,mix (min),cure (h),due (days)\na,30,2,1\n")
    assert (instance.processing.tolist(), instance.due_dates.item(), instance.time_unit) == (
        [[30, 120]],
        1440,
        "minutes",
    )


def test_one_unit_in_all_titles_is_that_of_the_other_sheets_too(workbook):
    setups = [["from", "to", "time (min)"], ["any", "any", 30]]
    instance = load(workbook(Jobs=[["job", "mix (h)"], ["a", 2], ["b", 3]], Setups=setups))
    assert (instance.processing.tolist(), instance.setups[0, 0, 1]) == ([[2], [3]], 0.5)


def test_a_column_without_a_unit_among_several_units_is_refused(read):
    with pytest.raises(InputError, match=r"column 4 \(pack\) states no unit"):
        read("job,mix (min),cure (h),pack\na,30,2,5\n")


@pytest.mark.parametrize("text", ["job,mix,cure (h)\na,30,2\n", "job,mix,due (h)\na,30,2\n"])
def test_a_unit_that_cannot_be_compared_gets_a_notice(read, caplog, text):
    read(text)
    assert "time unit" in caplog.text


def test_other_sheets_may_name_a_machine_without_its_unit(plant):
    instance = plant(
        Jobs=[["job", "mill (min)", "oven (min)"], ["a", 30, 90]],
        Stages=[["stage", "machines"], ["mill", 2], ["oven", 1]],
        Downtime=[["machine", "from", "to"], ["oven", 1, 2]],
    )
    assert instance.machine_names == ("mill 1", "mill 2", "oven")
    assert instance.processing.tolist() == [[0.5, 0.5, 1.5]]
    assert instance.downtime.tolist() == [[2, 1, 2]]


@pytest.mark.parametrize("cell", ["90 min", "1,5h", "1 h 30 min", "1h30", "1:30", "5400 s", datetime.time(1, 30)])
def test_a_cell_may_have_a_unit_of_its_own(plant, cell):
    assert plant(Jobs=[JOBS[0], ["a", cell, 2]]).processing.tolist() == [[1.5, 2]]


@pytest.mark.parametrize(("options", "times"), [({}, [[30, 120]]), ({"time_unit": "hours"}, [[0.5, 2]])])
def test_a_column_may_give_each_rows_unit(read, options, times):
    assert read("job,machine,time,Einheit\na,saw,30,MIN\na,kiln,2,H\n", **options).processing.tolist() == times


def test_setups_may_have_such_a_column_too(plant):
    assert plant(Setups="from,to,time,unit\na,b,30,min\nb,a,2,h\n").setups[0].tolist() == [[0, 0.5], [2, 0]]


def test_minutes_and_seconds_are_not_taken_for_hours_and_minutes(read):
    with pytest.raises(InputError, match="Write it as 0:01:30"):
        read("job,mix (mm:ss)\na,1:30\n")


def test_a_duration_among_plain_numbers_of_one_column_is_refused(plant):
    with pytest.raises(InputError, match=r"cell B3.*one form"):
        plant(Jobs=[JOBS[0], ["a", 3, 2], ["b", "1:30", 2]])


def test_another_unit_in_a_heading_is_refused(plant):
    with pytest.raises(InputError, match=r"cell A1.*in each title"):
        plant(Jobs=[["All times in minutes"], *JOBS])
    with pytest.raises(InputError, match=r"cell A1.*in each title"):
        plant(Setups="Changeovers in minutes\nfrom,to,time\nany,any,30\n")


@pytest.mark.parametrize("epoch", [openpyxl.utils.datetime.WINDOWS_EPOCH, openpyxl.utils.datetime.MAC_EPOCH])
@pytest.mark.parametrize("number_format", ["h:mm", "[h]:mm", "hh:mm:ss"])
def test_a_duration_of_over_a_day_is_no_date(tmp_path, epoch, number_format):
    book = openpyxl.Workbook()
    book.epoch = epoch
    book.active.append(["job", "soak", "dry", "age", "rinse"])
    book.active.append(["a", 30 / 24, 1, 75, 0.5 / 24])
    for cell in book.active[2][1:]:
        cell.number_format = number_format
    book.save(tmp_path / "book.xlsx")
    assert load(tmp_path / "book.xlsx", time_unit="hours").processing.tolist() == [[30, 24, 75 * 24, 0.5]]


@pytest.mark.parametrize(
    ("name", "corner"), [("Setups", "oven (min)"), ("Setups oven", "minutes"), ("Setups oven (min)", "")]
)
def test_a_matrix_has_the_unit_of_its_corner_or_its_sheet(plant, name, corner):
    setups = plant(**{name: f"{corner},a,b\na,0,30\nb,90,0\n"}).setups
    assert setups.tolist() == [[[0, 0], [0, 0]], [[0, 0.5], [1.5, 0]]]
