"""Every option of `load` is used, or named in a notice, or refused."""

import openpyxl
import pandas as pd
import pytest

from flowshop_env import InputError, Instance, load, load_all
from flowshop_env.formats.template import write_template
from flowshop_env.instances.options import PURPOSES

TEXTS = {
    "matrix.txt": "3 2\n5 12\n7 3\n4 9\n",
    "pairs.txt": "3 2\n0 5 1 12\n0 7 1 3\n0 4 1 9\n",
    "table.csv": "job,cut,weld\na,5,12\nb,7,3\nc,4,9\n",
    "operations.csv": "job,machine,time,x\na,cut,5,2\na,weld,12,2\n",
    "saved.json": '{"format": "flowshop-instance", "version": 1, "processing": [[5, 12], [7, 3], [4, 9]]}',
}
VALUES = {
    "orientation": "jobs",
    "sheet": "Plan",
    "encoding": "cp1251",
    "decimal": ",",
    "first_line": "stages",
    "date_order": "dmy",
}
#: Those of the options above that each source has a use for.
USED = {
    "ta001": set(),
    "matrix.txt": {"orientation", "encoding"},
    "pairs.txt": {"encoding"},
    "table.csv": {"orientation", "encoding", "decimal"},
    "operations.csv": {"encoding", "decimal"},
    "saved.json": {"encoding"},
    "book.xlsx": {"orientation", "sheet"},
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Work in a folder that has a file of each kind."""
    monkeypatch.chdir(tmp_path)
    for name, text in TEXTS.items():
        (tmp_path / name).write_text(text)
    book = openpyxl.Workbook()
    book.active.title = "Plan"
    book.active.append(["job", "cut", "weld"])
    book.active.append(["a", 5, 12])
    book.save("book.xlsx")
    return tmp_path


def unused(caplog):
    return [message for message in caplog.messages if "has no effect" in message]


@pytest.mark.parametrize("source", USED)
@pytest.mark.parametrize("name", VALUES)
def test_an_option_gets_one_notice_exactly_where_it_has_no_use(caplog, source, name):
    assert load(source, **{name: VALUES[name]}).processing[0, 0] == (54 if source == "ta001" else 5)
    if name in USED[source]:
        assert unused(caplog) == []
    else:
        (message,) = unused(caplog)
        assert f"{name}=" in message


@pytest.mark.parametrize("source", USED)
def test_none_means_that_an_option_was_not_given(caplog, source):
    load(source, **dict.fromkeys(PURPOSES))
    assert unused(caplog) == []


@pytest.mark.parametrize("source", USED)
def test_the_clock_applies_to_every_source(caplog, source):
    instance = load(source, start="2027-01-04", time_unit="hours")
    assert (instance.start, instance.time_unit) == ("2027-01-04 00:00:00", "hours")
    assert unused(caplog) == []


@pytest.mark.parametrize("source", USED)
def test_setups_apply_to_every_source(folder, caplog, source):
    (folder / "setups.csv").write_text("from,to,time\nany,any,6\n")
    assert (load(source, setups="setups.csv").setups == 6).all()
    assert unused(caplog) == []


@pytest.mark.parametrize("source", USED)
def test_a_role_for_a_column_that_is_not_there_is_refused(source):
    with pytest.raises(InputError, match="column"):
        load(source, columns={"oven": "ignore"})


@pytest.mark.parametrize("source", [".", "*.csv", "ta001-ta003"])
def test_several_instances_share_one_notice(caplog, source):
    load_all(source, first_line="stages")
    assert len(unused(caplog)) == 1


def test_an_option_that_one_file_of_a_folder_uses_gets_no_notice(caplog):
    load_all(".", sheet="Plan")
    assert unused(caplog) == []


@pytest.mark.parametrize(("encoding", "n_notices"), [("cp1251", 1), ("UTF16", 0)])
def test_a_byte_order_mark_overrules_another_encoding_with_a_notice(folder, caplog, encoding, n_notices):
    (folder / "marked.csv").write_text("job,M1\nЖ,1\n", "utf-16")
    assert load("marked.csv", encoding=encoding).job_names == ("Ж",)
    assert len(unused(caplog)) == n_notices


def test_a_date_order_that_settles_a_date_gets_no_notice(folder, caplog):
    (folder / "dated.csv").write_text("job,due,cut\na,03/04/2027 12:00,5\n")
    instance = load("dated.csv", start="2027-03-04", time_unit="hours", date_order="mdy")
    assert instance.due_dates.tolist() == [12]
    assert unused(caplog) == []


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("jobs = 3\nmachines = 2\n5 12\n7 3\n4 9\n", {"orientation": "machines"}),
        ("number of jobs, number of machines :\n3 2\n5 7 4\n12 3 9\n", {"orientation": "jobs"}),
        ("2 2\n2 1\n5 7\n12 3\n", {"first_line": "due_dates"}),
        ("M1: 1,234 2,345\nM2: 5 6\n", {"decimal": "."}),
    ],
)
def test_an_option_that_contradicts_the_file_is_refused(folder, text, options):
    (folder / "sample.txt").write_text(text)
    with pytest.raises(InputError, match=r"Line \d.*contradicts"):
        load("sample.txt", **options)


def test_two_roles_for_one_column_are_refused():
    with pytest.raises(InputError, match="two roles"):
        load("table.csv", columns={"weld": "weight", 3: "ignore"})


def test_a_stated_role_goes_before_another_columns_title():
    assert load("operations.csv", columns={"x": "time"}).processing.tolist() == [[2, 2]]


def test_an_unused_orientation_does_not_cancel_the_roles():
    instance = load("operations.csv", orientation="machines", columns={"x": "weight"})
    assert instance.weights.tolist() == [2]


@pytest.mark.parametrize("options", [{"setups": [[0]]}, {"encoding": 8}, {"columns": ["cut"]}])
def test_an_option_of_the_wrong_type_is_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        load("table.csv", **options)


@pytest.mark.parametrize("source", ["plant.xlsx", "plant.json"])
@pytest.mark.parametrize(
    ("options", "is_overruled"),
    [
        ({"time_unit": "hours"}, True),
        ({"time_unit": "minutes"}, False),
        ({"start": "2027-01-04 05:00"}, True),
        ({"start": "2027-01-04T06:00"}, False),
    ],
)
def test_a_clock_that_differs_from_the_files_own_gets_a_notice(caplog, source, options, is_overruled):
    write_template("plant.xlsx")
    load("plant.xlsx").save("plant.json")
    load(source, **options)
    assert ("in place of the file's own" in caplog.text) == is_overruled


@pytest.mark.parametrize("source", ["plant.xlsx", "ta001-setup50"])
def test_setups_that_replace_the_sources_own_get_a_notice(folder, caplog, source):
    write_template("plant.xlsx")
    (folder / "setups.csv").write_text("from,to,time\nany,any,6\n")
    load(source, setups="setups.csv")
    assert "own setups" in caplog.text


@pytest.mark.parametrize(("due_dates", "is_overruled"), [([1, 2], True), ([9, 8], False)])
def test_a_keyword_that_differs_from_a_data_frames_column_gets_a_notice(caplog, due_dates, is_overruled):
    frame = pd.DataFrame({"cut": [1, 2], "due date": [9, 8]})
    assert Instance(frame, due_dates=due_dates).due_dates.tolist() == due_dates
    assert ("DataFrame's own due_dates" in caplog.text) == is_overruled


def test_a_time_zone_in_the_start_gets_a_notice(caplog):
    instance = Instance([[1]], start="2027-01-04 06:00+02:00", time_unit="hours")
    assert instance.start == "2027-01-04 06:00:00"
    assert len(unused(caplog)) == 1
