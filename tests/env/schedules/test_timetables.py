"""Timetables in each format, against tables written out by hand."""

import dataclasses
import json
from datetime import datetime

import numpy as np
import openpyxl
import pytest
from hand_made import hand_made, operation

from flowshop_env import InputError, Instance, make_problem
from flowshop_env.extend import register_variant
from flowshop_env.schedules import timetables

PLANT = Instance(
    [[2, 3], [1, 9]],
    eligible=[[1, 1], [1, 0]],
    due_dates=[6, 9],
    release_dates=[1, 0],
    initial_setups=[[1, 0], [0, 0]],
    downtime=[(1, 5, 7)],
    name="week 1",
    job_names=["frame", "door"],
    machine_names=["saw", "drill"],
)
PLANT_TABLE = [
    ["job", "machine", "start", "end", "leave", "stage", "setup"]
    + ["due_date", "enter", "paused", "release_date", "late_by"],
    ["frame", "saw", 2, 4, 4, 0, 1, 6, 1, 0, 1, 3],
    ["frame", "drill", 4, 9, 9, 1, 0, 6, 4, 2, 1, 3],
    ["door", "saw", 4, 5, 5, 0, 0, 9, 4, 0, 0, 0],
]
LINE_TABLE = [
    ["job", "machine", "start", "end", "leave", "stage", "setup"],
    [1, 0, 0, 2, 2, 0, 0],
    [1, 1, 2, 5, 5, 1, 0],
    [0, 0, 2, 3, 5, 0, 0],
    [0, 1, 5, 7, 7, 1, 0],
]


def plant_schedule(**changes):
    operations = [operation(0, 0, 2, 4, enter=1, setup=1), operation(0, 1, 4, 9), operation(1, 0, 4, 5)]
    return hand_made(make_problem("plant", PLANT.replace(**changes), setups_ahead=False), operations)


def line_schedule(**fields):
    return make_problem("blocking", Instance([[1, 2], [2, 3]], **fields), "makespan").schedule([1, 0])


@pytest.fixture
def saved(tmp_path):
    """Save a schedule under a name, and give the path."""

    def save(schedule, name):
        schedule.save(tmp_path / name)
        return tmp_path / name

    return save


def rows_of(sheet):
    return [list(row) for row in sheet.values]


both_tables = pytest.mark.parametrize(("make", "table"), [(plant_schedule, PLANT_TABLE), (line_schedule, LINE_TABLE)])


@both_tables
def test_csv_has_the_table(saved, make, table):
    expected = "".join(",".join(map(str, row)) + "\r\n" for row in table)
    assert saved(make(), "plan.CSV").read_bytes() == expected.encode()


@both_tables
def test_xlsx_has_the_table(saved, make, table):
    assert rows_of(openpyxl.load_workbook(saved(make(), "plan.xlsx"))["timetable"]) == table


@both_tables
def test_the_data_frame_has_the_table(make, table):
    frame = make().to_dataframe()
    assert [list(frame.columns), *frame.to_numpy().tolist()] == table


def test_json_has_a_plants_facts_and_operations(saved):
    assert json.loads(saved(plant_schedule(), "plan.json").read_text()) == {
        "format": "flowshop-timetable",
        "version": 2,
        "instance": "week 1",
        "variant": "plant",
        "objective": "makespan",
        "options": {"setups_ahead": False, "max_tardiness": None, "penalty": 10},
        "n_jobs": 2,
        "n_machines": 2,
        "value": 9,
        "feasible": True,
        "violation": 0,
        "sequence": [0, 1],
        "machines": [[0, 1], [0, -1]],
        "job_names": ["frame", "door"],
        "machine_names": ["saw", "drill"],
        "orders": [[0, 1], [0]],
        "operations": [
            {"job": 0, "machine": 0, "start": 2, "end": 4, "leave": 4, "stage": 0, "setup": 1, "enter": 1},
            {"job": 0, "machine": 1, "start": 4, "end": 9, "leave": 9, "stage": 1, "setup": 0, "enter": 4},
            {"job": 1, "machine": 0, "start": 4, "end": 5, "leave": 5, "stage": 0, "setup": 0, "enter": 4},
        ],
    }


def test_json_of_a_sequence_shop_is_version_1(saved):
    document = json.loads(saved(line_schedule(), "plan.json").read_text())
    assert document["version"] == 1
    assert document["machines"] is None
    assert not {"orders", "start", "time_unit"} & set(document)


def test_json_with_dates_is_version_2_and_keeps_plain_times(saved):
    document = json.loads(saved(line_schedule(start="2027-01-04 06:00", time_unit="hours"), "plan.json").read_text())
    assert (document["version"], document["start"], document["time_unit"]) == (2, "2027-01-04 06:00:00", "hours")
    assert document["operations"][1]["end"] == 5


def test_options_given_as_numpy_numbers_are_stored(saved):
    problem = make_problem("online", [[1]], seed=np.int64(3), breakdowns=(np.int64(50), np.float32(2)))
    options = json.loads(saved(problem.schedule([0]), "plan.json").read_text())["options"]
    assert options == {"noise": 0, "breakdowns": [50, 2], "seed": 3, "warm_up": 0}


def test_the_summary_sheet_has_the_facts_and_options_that_fit_in_a_cell(saved):
    assert rows_of(openpyxl.load_workbook(saved(plant_schedule(), "plan.xlsx"))["summary"]) == [
        ["format", "flowshop-timetable"],
        ["version", 2],
        ["instance", "week 1"],
        ["variant", "plant"],
        ["objective", "makespan"],
        ["n_jobs", 2],
        ["n_machines", 2],
        ["value", 9],
        ["feasible", True],
        ["violation", 0],
        ["setups_ahead", False],
        ["penalty", 10],
    ]


def versioned(shop, before, after, job, version):
    after[0] = before[0] + job[0]
    return after[0]


def test_a_users_option_does_not_replace_a_fact_of_the_same_name(saved, own_registrations):
    register_variant("versioned", versioned, options={"version": 7})
    schedule = hand_made(make_problem("versioned", [[1]]), [operation(0, 0, 0, 1)])
    facts = dict(openpyxl.load_workbook(saved(schedule, "plan.xlsx"))["summary"].values)
    assert (facts["version"], facts["option version"]) == (1, 7)


def test_moments_become_dates_and_durations_stay_numbers(saved):
    schedule = plant_schedule(start="2027-01-04 06:00", time_unit="hours")
    row = rows_of(openpyxl.load_workbook(saved(schedule, "plan.xlsx"))["timetable"])[2]
    at = {hour: datetime(2027, 1, 4, hour) for hour in range(24)}
    assert row == ["frame", "drill", at[10], at[15], at[15], 1, 0, at[12], at[10], 2, at[7], 3]


def test_the_titles_stay_in_view_and_names_and_dates_get_wide_columns(saved):
    sheet = openpyxl.load_workbook(saved(line_schedule(start="2027-01-04", time_unit="days"), "plan.xlsx"))["timetable"]
    assert sheet.freeze_panes == "A2"
    assert [sheet.column_dimensions[letter].width for letter in "ABCDEFG"] == [22, 22, 22, 22, 22, 12, 12]


def test_decimal_times_are_written_without_rounding_noise():
    schedule = make_problem("plant", [[0.1], [0.2], [1 / 3]]).schedule([0, 1, 2])
    assert schedule.to_dataframe()["end"].tolist() == [0.1, 0.3, 0.633333333333333]


def test_rounding_at_a_large_time_is_no_pause():
    schedule = make_problem("plant", [[1e12], [0.1]]).schedule([0, 1])
    assert schedule.to_dataframe()["paused"].tolist() == [0, 0]


def test_a_pause_has_six_decimals():
    schedule = make_problem("plant", Instance([[2]], downtime=[(0, 1, 4 / 3)])).schedule([0])
    assert schedule.to_dataframe()["paused"].tolist() == [0.333333]


def test_noise_is_no_pause():
    assert make_problem("online", [[5]], noise=0.5).schedule([0]).to_dataframe()["paused"].tolist() == [0]


def test_every_row_of_an_infeasible_schedule_says_so():
    frame = dataclasses.replace(line_schedule(), violation=1).to_dataframe()
    assert frame["status"].tolist() == ["INFEASIBLE"] * 4


@pytest.mark.parametrize("text", ["=1", "+1", "-1", "@a", "\ta", " =1"])
def test_csv_marks_text_that_starts_like_a_formula(text):
    assert timetables.as_csv([[text, "a=1", -1]]) == f"'{text},a=1,-1\r\n"


def test_xlsx_keeps_a_name_like_a_formula_as_printable_text(saved):
    cell = openpyxl.load_workbook(saved(line_schedule(job_names=["a", "=1\x1b"]), "plan.xlsx"))["timetable"]["A2"]
    assert (cell.value, cell.data_type) == (r"=1\x1b", "s")


def test_csv_beyond_ascii_starts_with_a_byte_order_mark(saved):
    assert saved(line_schedule(job_names=["Tür", "Tor"]), "plan.csv").read_bytes().startswith(b"\xef\xbb\xbfjob,")


def test_a_table_must_fit_in_a_worksheet_with_its_titles(saved, monkeypatch):
    monkeypatch.setattr(timetables, "_WORKSHEET_ROWS", 5)
    assert saved(line_schedule(), "plan.xlsx").exists()
    monkeypatch.setattr(timetables, "_WORKSHEET_ROWS", 4)
    with pytest.raises(InputError, match="more rows than a worksheet"):
        saved(line_schedule(), "plan.xlsx")


@pytest.mark.parametrize("path", ["plan.txt", "plan", None])
def test_another_kind_of_file_is_refused(path):
    with pytest.raises(InputError, match=r"must end in \.csv, \.xlsx or \.json"):
        line_schedule().save(path)
