"""Each kind of file that was once misread in silence, and a plant in a workbook."""

import datetime
import json
import re

import numpy as np
import openpyxl
import pytest

from flowshop_agents import load_agent
from flowshop_env import InputError, load, load_all
from flowshop_env.formats.template import SHEETS

TIMES = [[5, 12, 8], [7, 3, 6], [4, 9, 2], [6, 6, 7]]
ROWS = "".join(" ".join(map(str, row)) + "\n" for row in TIMES)
COLUMNS = "5 7 4 6\n12 3 9 6\n8 6 2 7\n"


def table(first="job", last=None, values=(), names="abcd"):
    rows = [
        [first, "M1", "M2", "M3", last],
        *([name, *row, *values[index : index + 1]] for index, (name, row) in enumerate(zip(names, TIMES, strict=True))),
    ]
    return "".join(",".join(str(cell) for cell in row if cell is not None) + "\n" for row in rows)


@pytest.fixture
def read(tmp_path):
    def read(content=None, options=None, **sheets):
        path = tmp_path / ("book.xlsx" if sheets else "sample.txt")
        if sheets:
            book = openpyxl.Workbook(write_only=True)
            for title, rows in sheets.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        else:
            path.write_text(content, "utf-8")
        return load(path, **(options or {}))

    return read


@pytest.mark.parametrize(
    ("text", "options", "fields", "notice"),
    [
        (table(last="w", values=(1, 2, 1, 3)), {}, {"weights": [1, 2, 1, 3]}, ""),
        (table("Auftrag", "Fälligkeit", (9, 8, 7, 6), (31, 7, 12, 5)), {}, {"due_dates": [9, 8, 7, 6]}, ""),
        (table("工件", "交货期", (9, 8, 7, 6)), {}, {"due_dates": [9, 8, 7, 6]}, ""),
        (
            table("Tilaus", "Eräpäivä", (90, 40, 70, 61), (3, 1, 4, 2)),
            {},
            {"due_dates": [90, 40, 70, 61]},
            "read as due dates",
        ),
        (table(last="Famille", values=(7, 3, 7, 3)), {}, {"families": [1, 0, 1, 0]}, ""),
        (table(last="x", values=(0, 2, 0, 4)), {"columns": {"X": "release date"}}, {"release_dates": [0, 2, 0, 4]}, ""),
        (table(last="weight", values=("high", "low", "low", "low")), {}, {}, "'weight' is ignored"),
        ("3 4\n" + COLUMNS, {"orientation": "machines"}, {}, ""),
        ("3 4\n" + ROWS, {"orientation": "jobs"}, {}, ""),
        ("4 3 987654 40 38\n" + ROWS, {}, {}, ""),
        ("// a line, of words\n4 3 # sizes\n" + ROWS, {}, {}, ""),
        ("".join(f"Machine {k}: {row}\n" for k, row in enumerate(COLUMNS.splitlines())), {}, {}, ""),
        ("4 3\n" + "".join(f"J{k} {row}\n" for k, row in enumerate(ROWS.splitlines())), {}, {}, ""),
        ("n = 4\nm = 3\n" + ROWS, {}, {}, ""),
        (
            "Machines: 3\nJobs: 4\nseed: 7\nProcessing times:\n" + COLUMNS + "due = 1 2 3 4\n",
            {},
            {"due_dates": [1, 2, 3, 4]},
            "'seed' is left out",
        ),
        ("jobs = 4\nmachines = 3\n" + table(), {}, {}, ""),
        (
            f"n_jobs = 4; % of the plan\nn_machines = 3;\nduration = array2d(1..4, 1..3, "
            f"{np.ravel(TIMES).tolist()});\n",
            {},
            {},
            "job by job",
        ),
        (
            "4 3\n" + "".join(f"{k + 1}\n{20 - k}\n{row}\n" for k, row in enumerate(ROWS.splitlines())),
            {},
            {"due_dates": [20, 19, 18, 17]},
            "due date",
        ),
    ],
)
def test_read_right(read, caplog, text, options, fields, notice):
    instance = read(text, options)
    found = {name: getattr(instance, name) for name in ("due_dates", "weights", "families", "release_dates")}
    assert instance.processing.tolist() == TIMES and notice in caplog.text
    assert {name: values.tolist() for name, values in found.items() if values is not None} == fields


def test_doubts_get_a_notice(read, caplog, tmp_path):
    assert (
        read(table(last="Packing", values=(4, 9, 4, 2))).n_machines == 4
        and "'Packing' is unlike the others" in caplog.text
    )
    assert read("job,A,B,C,D\nx,1,2,3,4\n").n_machines == 4
    assert read("3 4\n" + COLUMNS).n_jobs == 3 and "machines first" in caplog.text
    published = load("ta001").processing
    assert (read("5 20\n" + "\n".join(" ".join(map(str, row)) for row in published.T)).processing == published).all()
    (tmp_path / "two.txt").write_text(f"North line\n4 3\n{ROWS}\nSouth line\n4 3\n{COLUMNS}")
    assert [(one.name, one.processing.tolist()) for one in load_all(tmp_path / "two.txt")] == [
        ("North line", TIMES),
        ("South line", TIMES),
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("4 3 2\n" + COLUMNS, "distributed"),
        ("4\n3\n2\n" + ROWS, "distributed"),
        ("jobs = 4\nmachines = 3\nfactories = 2\n" + ROWS, "distributed"),
        ("param n := 4;\nparam p: 1 2 :=\n1 5 6;", "AMPL"),
        ("a = 2;\nb = [|1, 2|3, 4|];", "MiniZinc"),
        (table(last="oven", values=["#DIV/0!"] * 4), r"Line 2, column 5 \(oven\).*error value"),
        (table(last="oven", values=["0:45"] * 4), "Line 2, column 5.*duration"),
        (table(last="oven", values=["5 min"] * 4), "Line 2, column 5.*'5 min'"),
        (table().replace("7,3", ",3"), "write - where a job skips"),
        ("job,op,machine,time\na,1,x,1\na,2,y,2\nb,1,y,3\nb,2,x,4\n", "job shop"),
    ],
)
def test_refusals(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_skips_and_machines_that_are_not_eligible(read):
    assert read(table().replace("7,3", "7,-")).eligible[1].tolist() == [True, False, True]
    skipping = read("job,machine,time\na,wash,1\na,dry,2\nb,wash,3\nb,spin,4\nb,dry,5\n")
    assert (skipping.machine_names, skipping.eligible[0].tolist()) == (("wash", "spin", "dry"), [True, False, True])
    assert read("job,stage,machine,time\na,1,x,\na,1,y,2\nb,1,x,3\nb,1,y,4\n").eligible.tolist() == [
        [False, True],
        [True, True],
    ]


def test_sheets_tables_and_typed_cells(read, caplog):
    jobs = [["job", "cut", "weld"], ["a", 5, 12], ["b", 7, 3]]
    due = [["job", "due date"], ["b", 9], ["a", 20]]
    instance = read(Parameters=[["name", "value"], ["jobs", 2]], Due=due, Plan=[[*row, None, *row] for row in jobs])
    assert (instance.processing.tolist(), instance.due_dates.tolist()) == ([[5, 12], [7, 3]], [20, 9])
    assert "second table" in caplog.text and "'Parameters' is left out" in caplog.text
    durations = read(Plan=[jobs[0], ["a", datetime.time(1, 30), datetime.timedelta(hours=25)]])
    assert (durations.processing.tolist(), durations.time_unit) == (
        [[90, 1500]],
        "minutes",
    ) and "in minutes" in caplog.text
    with pytest.raises(InputError, match=r"cell C2.*formula =B2\*2"):
        read(Plan=[jobs[0], ["a", 5, "=B2*2"], ["b", 7, "=B3*2"]])
    assert read(Plan=[*jobs, [None, "=SUM(B2:B3)", "=SUM(C2:C3)"]]).n_jobs == 2


def test_dates(read):
    text, clock = (
        "job,due date,cut\na,03/04/2027 12:00,5\nb,{}/04/2027 18:00,7\n",
        {"start": "2027-03-01", "time_unit": "hours"},
    )
    with pytest.raises(InputError, match=r"Line 2.*ambiguous"):
        read(text.format("05"), clock)
    assert read(text.format("05"), clock | {"date_order": "mdy"}).due_dates[0] == 3 * 24 + 12
    assert read(text.format("13"), clock).due_dates[0] == 33 * 24 + 12
    assert read("job,due date,cut\na,2027-03-02,5\n", clock).due_dates[0] == 48


def test_the_template_is_a_whole_plant(read):
    plant = read(**SHEETS)
    assert (plant.stages, plant.buffers, plant.machine_names) == (
        (1, 2, 1),
        (2, None),
        ("cut", "weld 1", "weld 2", "paint"),
    )
    assert plant.release_dates.tolist() == [0, 0, 0, 240, 360, 480] and plant.due_dates[0] == 14 * 60
    assert (
        plant.family_setups[1:].tolist() == [[[5, 30], [30, 5]]] * 2 + [[[0, 40], [20, 0]]]
        and not plant.family_setups[0].any()
    )
    assert plant.initial_setups[:, 0].tolist() == [0, 15, 15, 0] and plant.eligible[2].tolist() == [
        True,
        False,
        False,
        True,
    ]
    nights = [[2, 16 * 60 + 1440 * day, 1440 * (day + 1)] for day in range(4)]
    assert plant.downtime[plant.downtime[:, 0] == 2][:6].tolist() == [
        [2, 360, 540],
        *nights,
        [2, 4 * 1440 + 960, 7 * 1440],
    ]


def test_load_agent_says_what_a_zip_is(tmp_path):
    (tmp_path / "model.zip").write_bytes(b"PK\x03\x04\0\0")
    with pytest.raises(InputError, match=r"zip archive.*PPO.load"):
        load_agent(tmp_path / "model.zip")


def test_the_shared_cases(shared):
    for name, case in json.loads((shared / "cases" / "expected.json").read_text()).items():
        if "refusal_names" in case:
            with pytest.raises(InputError, match=re.compile(case["refusal_names"], re.I)):
                load(shared / "cases" / name)
            continue
        for instance, fields in zip(
            load_all(shared / "cases" / name, **case.get("options", {})), case["instances"], strict=True
        ):
            assert {field: np.asarray(getattr(instance, field)).tolist() for field in fields} == fields, name
    assert load(shared / "plants" / "pcb_orders_1.csv").machine_names == ("t_smd", "t_aoi")
    assert load(shared / "plants" / "steel_pt.csv").stages == (4, 2, 2, 2, 4)


def test_dates_that_lost_their_format_get_a_notice(tmp_path, caplog):
    (tmp_path / "jobs.csv").write_text("job,cut,due date\na,5,46391.5\nb,6,46392\n")
    load(tmp_path / "jobs.csv", start="2027-01-04 06:00", time_unit="minutes")
    assert "format it as dates" in caplog.text
