import contextlib
import csv
import json
import zipfile

import numpy as np
import openpyxl
import pytest
import twin

from flowshop_env import InputError, Instance, load, load_all, make_problem
from flowshop_env.formats import workbooks
from flowshop_env.instances import decoding

TIMES = [[5, 12], [7, 3], [4, 9]]
SETUPS = [[[0, 1, 2], [3, 0, 4], [5, 6, 0]], [[0, 7, 8], [9, 0, 1], [2, 3, 0]]]
SETUP_LINES = ["\n".join(" ".join(map(str, row)) for row in matrix) + "\n" for matrix in SETUPS]
PAIRS = "3 2\n0 5 1 12\n0 7 1 3\n0 4 1 9\n"
TAILLARD = "number of jobs, number of machines, initial seed, bounds :\n 3 2 1 29 29\nprocessing times :\n"
HYBRID = Instance([[5, 5, 12], [7, 7, 3], [4, 4, 9]], stages=[2, 1])
NAMED = Instance(TIMES, job_names=["A", "Bé", "C"], machine_names=["cut", "weld"])
TABLE = "job,cut,weld\nA,5,12\nBé,7,3\nC,4,9\n"
LONG = "job,machine,time\nA,cut,5\nA,weld,12\nBé,cut,7\nBé,weld,3\nC,cut,4\nC,weld,9\n"
DUE = NAMED.replace(due_dates=[30, 20, 25])
SAMPLES = {
    "taillard": (TAILLARD + " 5 7 4\n12 3 9\n", Instance(TIMES)),
    "five numbers": ("3 2 1 29 29\n5 7 4\n12 3 9\n", Instance(TIMES)),
    "machine rows": ("3 2\n5 7 4\n12 3 9\n", Instance(TIMES)),
    "job rows": ("3 2\n5 12\n7 3\n4 9\n", Instance(TIMES)),
    "two lines": ("3\n2\n5\t12\t\n7\t3\t\n4\t9\t\n", Instance(TIMES)),
    "pairs": (PAIRS, Instance(TIMES)),
    "pairs from 1": ("3 2\n1 5 2 12\n1 7 2 3\n1 4 2 9\n", Instance(TIMES)),
    "or-library": ("+++++\ninstance one\n+++++\nA 3x2 instance\n" + PAIRS + "+++ END +++\n", Instance(TIMES)),
    "reldue": (
        PAIRS + "Reldue\n-1 30 -1 1\n-1 20 -1 2\n-1 25 -1 1\n",
        Instance(TIMES, due_dates=[30, 20, 25], weights=[1, 2, 1]),
    ),
    "due line": ("3\n2\n30 20 25\n5 12\n7 3\n4 9\n", Instance(TIMES, due_dates=[30, 20, 25])),
    "ssd": (PAIRS + f"SSD\nM0\n{SETUP_LINES[0]}M1\n{SETUP_LINES[1]}", Instance(TIMES, SETUPS)),
    "setups after": ("3\n2\n5 12\n7 3\n4 9\n" + "".join(SETUP_LINES), Instance(TIMES, SETUPS)),
    "stage rows": ("3 2\n2 1\n5 7 4\n12 3 9\n", HYBRID),
    "stage line": ("3\n2\n2 1\n5 12\n7 3\n4 9\n", HYBRID),
    "table": (TABLE, NAMED),
    "tabs": (TABLE.replace(",", "\t"), NAMED),
    "spaces": (TABLE.replace(",", "  "), NAMED),
    "no corner": (TABLE.removeprefix("job"), NAMED),
    "machines down": ("machine,A,Bé,C\ncut,5,7,4\nweld,12,3,9\n", NAMED),
    "numbered machines": (TABLE.replace("cut,weld", "1,2"), NAMED.replace(machine_names=[1, 2])),
    "no header": ("5,12\n7,3\n4,9\n", Instance(TIMES)),
    "ids": ("Order No.,cut,weld\n17,5,12\n4,7,3\n9,4,9\n", NAMED.replace(job_names=[17, 4, 9])),
    "unknown ids": ("Tilaus,cut,weld\n1,5,12\n2,7,3\n3,4,9\n", NAMED.replace(job_names=[1, 2, 3])),
    "ids and names": ("id,name,cut,weld\n1,A,5,12\n2,Bé,7,3\n3,C,4,9\n", NAMED),
    "totals": ("job,cut,weld,Total\nA,5,12,17\nBé,7,3,10\nC,4,9,13\nTOTAL,16,24,40\n", NAMED),
    "unknown totals": ("job,cut,weld,Yhteensä\nA,5,12,17\nBé,7,3,10\nC,4,9,13\n,16,24,40\n", NAMED),
    "due dates": (
        "job,Due Date (h),cut,weld,weight,notes\nA,30,5,12,1,\nBé,20,7,3,2,rush\nC,25,4,9,1,\n",
        DUE.replace(weights=[1, 2, 1]),
    ),
    "decimal commas": ("job;cut;weld\nA;2,5;6\nBé;3,5;1,5\nC;2;4,5\n", NAMED.replace(processing=np.divide(TIMES, 2))),
    "thousands": (
        "job\tcut\tdue\nA\t1,5\t1.300\n",
        Instance([[1.5]], due_dates=[1300], job_names=["A"], machine_names=["cut"]),
    ),
    "operations": (LONG, NAMED),
    "operations in mixed case": (LONG.replace("C,weld", "c,WELD"), NAMED),
    "operations with stages": (
        "stage,job,machine,duration,deadline\n2,A,z,12,30\n1,A,x,5,\n1,A,y,6,\n",
        Instance([[5, 6, 12]], due_dates=[30], stages=[2, 1], job_names=["A"], machine_names=["x", "y", "z"]),
    ),
}
RESAVED = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "cp1252": lambda text: text.encode("cp1252"),
    "decomposed": lambda text: text.replace("é", "e\u0301").encode(),
    "one stray byte": lambda text: text.encode().replace("é".encode(), b"\xe9", 1),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank rows": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "title": lambda text: f"Plan for the north line in week 12\n{text}".encode(),
    "no last line end": lambda text: text.rstrip().encode(),
}


@pytest.fixture
def read(tmp_path):
    def read(content, name="sample.txt", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return load(tmp_path / name, **options)

    return read


@pytest.fixture
def workbook(tmp_path):
    def write(**sheets):
        book = openpyxl.Workbook(write_only=True)
        for title, text in sheets.items():
            sheet = book.create_sheet(title)
            for row in csv.reader(text.splitlines()):
                sheet.append([int(cell) if cell.isdecimal() else cell or None for cell in row])
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return write


@pytest.mark.parametrize("name", SAMPLES)
def test_every_layout_however_it_is_saved(read, name):
    text, expected = SAMPLES[name]
    for form, save in RESAVED.items():
        assert read(save(text)) == expected, form
    assert read(text.upper()).fingerprint == expected.fingerprint


def test_the_published_files(shared):
    for row in csv.DictReader((shared / "files" / "manifest.csv").read_text().splitlines()):
        path = shared / "files" / row["file"]
        if row["layout"] == "distributed_pairs":
            with pytest.raises(InputError, match=r"Line 2.*distributed"):
                load(path)
        elif row["layout"] == "orlib_multi":
            listed = csv.DictReader((shared / "reference" / "orlib.csv").read_text().splitlines())
            for known, instance in zip(listed, load_all(path), strict=True):
                assert (instance.name, instance.processing.sum()) == (known["name"], int(known["total_processing"]))
                assert str(make_problem("permutation", instance).best_known or "") == known["makespan"]
        else:
            for total, instance in zip(row["total_processing"].split(), load_all(path), strict=True):
                times = (
                    instance.processing[:, np.cumsum(instance.stages) - 1] if instance.stages else instance.processing
                )
                assert (*times.shape, times.sum()) == (int(row["jobs"]), int(row["machines"]), int(total)), path.name
    for source, variant, value in [
        ("tai20_5.txt:ta003", "permutation", 1081),
        ("tai20_20_0.txt", "permutation", 2297),
        ("20x5_flowshop.xlsx", "permutation", 1278),
        ("VFR10_5_1_Gap.txt", "permutation", 695),
        ("SDST10_ta001.txt", "setup", 1330),
        ("SDST50_ta041.txt", "setup", 3923),
        ("SDST125_ta011.txt", "setup", 2656),
    ]:
        assert make_problem(variant, f"{shared}/files/{source}", "makespan").best_known == value


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("2 2\n1 2\n3 4\n", "Line 1.*square.*--orientation"),
        ("1,2\n3,4\n", "square.*--orientation"),
        ("2\n2\n1 2\n3 4\n5 6\n", "Line 3.*--first-line"),
        (TABLE.replace("7,3", ",3"), r"Line 3, column 2 \(cut\) is empty"),
        (TABLE.replace("5,12", ","), "Line 2, column 2.*empty"),
        (TABLE[:-3], "Line 4, column 3.*truncated"),
        (TABLE.replace("7", "n/a"), "Line 3, column 2.*'n/a'"),
        (TABLE.replace("7", "-7"), "Line 3, column 2.*'-7'"),
        (TABLE.replace("7", '"1,234"'), "thousands separator.*--decimal"),
        (TABLE.replace("C", "A"), "Line 4.*appears twice"),
        ("job,due,cut\nA,2026-01-05,5\nB,2026-01-06,2\n", "Line 2, column 2.*date"),
        ("Tilaus,cut,weld\n40017,5,12\n40004,7,3\n40099,4,9\n", "job numbers"),
        (LONG.replace("C,cut,4\nC,weld,9", "C,weld,9\nC,cut,4"), "Line 7.*job shop"),
        (LONG + "C,weld,1\n", "Line 8.*second time"),
        (PAIRS.replace("0 7 1 3", "1 3 0 7"), "Line 3.*job shop"),
        (PAIRS.replace("3 2\n", "3 2\n2\n"), "Line 2.*distributed"),
        (PAIRS.removesuffix("0 4 1 9\n"), "truncated.*line 3"),
        (PAIRS + "SSD\nM0\n" + SETUP_LINES[0], "truncated"),
        (TAILLARD + "5 7 4\n12 3", "Line 5.*truncated"),
        ("3 2\n5 7 4\n12 3 9\n1 1 1\n", "Line 4.*more data"),
        ("999999999 2\n1 2 3\n", "limit of 10,000"),
        ('{"format": "flowshop-instance", "version": 3}', "Upgrade"),
        ('{"format": "flowshop-instance", "vers', "cut short"),
        (b"\xd0\xcf\x11\xe0", "old .xls"),
        (b"PK\x03\x04 and so on", "damaged"),
    ],
)
def test_messages(read, text, cause):
    with pytest.raises(InputError, match=f"sample.txt: .*{cause}"):
        read(text)


def test_options_settle_what_a_file_leaves_open(read):
    assert read("2 2\n1 2\n3 4\n", orientation="machines") == Instance([[1, 3], [2, 4]])
    assert read("2 2\n1 2\n3 4\n", orientation="jobs") == Instance([[1, 2], [3, 4]])
    assert read("2\n2\n1 2\n3 4\n5 6\n", first_line="due_dates").due_dates.tolist() == [1, 2]
    assert [read('job,M1\nA,"1,234"\n', decimal=mark).processing.item() for mark in ".,"] == [1234, 1.234]
    assert read("job,M1\nЖ,1\n".encode("cp1251"), encoding="cp1251").job_names == ("Ж",)


def test_unused_data_gets_a_notice(read, caplog):
    read(SAMPLES["due dates"][0])
    assert "'notes' is ignored" in caplog.text


JOBS, MACHINES = NAMED.job_names, NAMED.machine_names
SETUP_TABLES = [
    "Machine,From,To,Setup time\n"
    + "".join(f"{MACHINES[k]},{JOBS[a]},{JOBS[b]},{SETUPS[k][a][b]}\n" for k, a, b in np.ndindex(2, 3, 3) if a != b),
    "machine,from,A,Bé,C\n"
    + "".join(f"{MACHINES[k]},{JOBS[a]},{str(SETUPS[k][a])[1:-1]}\n" for k, a in np.ndindex(2, 3)),
    "from,to,cut,weld\n"
    + "".join(f"{JOBS[a]},{JOBS[b]},{SETUPS[0][a][b]},{SETUPS[1][a][b]}\n" for a, b in np.ndindex(3, 3)),
]


@pytest.mark.parametrize("setups", SETUP_TABLES)
def test_setups_as_a_second_file_or_sheet(read, workbook, tmp_path, setups):
    (tmp_path / "setups.csv").write_text(setups, "utf-8")
    assert read(TABLE, setups=tmp_path / "setups.csv") == NAMED.replace(setups=SETUPS)
    assert load(workbook(About="Our plan", Jobs=TABLE, Sheet2=setups)) == NAMED.replace(setups=SETUPS)
    with pytest.raises(InputError, match=r"setup from '.*' to .* is missing"):
        load(workbook(Jobs=TABLE, Setups="\n".join(setups.splitlines()[:-2])))


def test_workbooks(workbook):
    assert load(workbook(Jobs=TABLE, Setups=",A,Bé,C\nA,,1,2\nBé,3,,4\nC,5,6,\n")).setups.tolist() == [SETUPS[0]] * 2
    with pytest.raises(InputError, match="Sheet 'Plan', cell C4"):
        load(workbook(Plan="Title\n" + TABLE.replace("7,3", "7,")))
    path = workbook(One=TABLE, Two=SAMPLES["due dates"][0])
    two = SAMPLES["due dates"][1]
    assert load_all(path) == [NAMED, two] and load(f"{path}:two") == load(path, sheet="Two") == two


def test_folders_and_patterns(read, tmp_path):
    instances = [read(PAIRS, "a.txt"), read(TABLE, "b.csv")]
    (tmp_path / "notes.md").write_text("no instance")
    assert load_all(tmp_path) == instances and load_all(f"{tmp_path}/*.csv") == instances[1:]
    with pytest.raises(InputError, match=r"Did you mean .*b\.csv"):
        load(tmp_path / "bb.csv")


def test_size_limits(read, tmp_path, monkeypatch):
    with (tmp_path / "huge.txt").open("wb") as file:
        file.truncate(decoding.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 512 MB"):
        load(tmp_path / "huge.txt")
    monkeypatch.setattr(workbooks, "MAX_FILE_BYTES", 2**20)
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", bytes(2**20 + 1))
    with pytest.raises(InputError, match="Unpacked"):
        load(tmp_path / "packed.xlsx")


def test_writing_then_reading_is_lossless(tmp_path, read):
    for seed in range(40):
        instance = twin.random_instance(
            "hybrid" if seed % 2 else "setup", seed, scale=[1, 1 / 3, 10**12, 1e-9][seed % 4]
        )
        names = [f'={job} "é,\n字' for job in range(instance.n_jobs)]
        instance = instance.replace(job_names=names, name=None if seed % 3 else "a/b")
        instance.save(tmp_path / "saved.json")
        again = load(tmp_path / "saved.json")
        assert (again, again.name) == (instance, instance.name)

        machines = [f"M{machine}" for machine in range(instance.n_machines)]
        with (tmp_path / "saved.csv").open("w", encoding="utf-8", newline="") as file:
            rows = zip(names, instance.due_dates.tolist(), *instance.processing.T.tolist(), strict=True)
            csv.writer(file).writerows([["job", "due", *machines], *rows])
        assert load(tmp_path / "saved.csv") == instance.replace(setups=None, stages=None, machine_names=machines)


def test_version_1_files_still_open(read):
    text = '{"format": "flowshop-instance", "version": 1, "processing": [[1.5, 2]], "due_dates": [3], "name": "old"}'
    assert read(text) == Instance([[1.5, 2]], due_dates=[3])


@pytest.mark.parametrize("name", [*SAMPLES, "json", "setups"])
def test_damaged_text_gives_only_our_own_error(read, tmp_path, name):
    DUE.save(tmp_path / "saved.json")
    text = {"json": (tmp_path / "saved.json").read_text(), "setups": SETUP_TABLES[1]}.get(name) or SAMPLES[name][0]
    scraps = [*'019 \t\n\n,;.-"e#{[x', "", "", "nan", "1e999", "9" * 400, "\0", "²", "job", "total", "null", "Reldue"]
    rng, refused = np.random.default_rng(0), 300
    for _ in range(300):
        damaged = text
        for _ in range(rng.integers(1, 4)):
            at = rng.integers(len(damaged) + 1)
            damaged = damaged[:at] + scraps[rng.integers(len(scraps))] + damaged[at + rng.choice([0, 1, 1, 5, 99]) :]
        (tmp_path / "setups.csv").write_text(damaged, "utf-8")
        with contextlib.suppress(InputError):
            read(TABLE, setups=tmp_path / "setups.csv") if name == "setups" else read(damaged)
            refused -= 1
    assert refused > 30


def test_users_text_stays_text_in_every_export(tmp_path):
    names = ["=1+1", r"$\x$", "<b>&\x1b"]
    instance = Instance(TIMES, due_dates=[1, 1, 1], name=r"$\y$", job_names=names, machine_names=["@a", r"$\z$"])
    schedule = make_problem("max_tardiness", instance, max_tardiness=0).schedule([0, 1, 2])
    for name in ("t.csv", "t.xlsx", "t.json"):
        schedule.save(tmp_path / name)
    rows = list(csv.reader((tmp_path / "t.csv").read_text().splitlines()))
    assert rows[1] == ["'=1+1", "'@a", "0", "5", "5", "0", "0", "1", "INFEASIBLE"]
    cell = openpyxl.load_workbook(tmp_path / "t.xlsx")["timetable"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    document = json.loads((tmp_path / "t.json").read_text())
    assert (document["job_names"], document["feasible"], document["operations"][-1]["end"]) == (names, False, 29)
    schedule.plot(tmp_path / "t.svg")
    chart = (tmp_path / "t.svg").read_text("utf-8")
    assert all(text in chart for text in (r"$\x$", r"$\y$", r"$\z$", "&lt;b&gt;&amp;", "INFEASIBLE"))


def test_a_due_date_past_the_chart_is_not_drawn_as_one_at_its_end():
    axes = make_problem("max_tardiness", Instance(TIMES, due_dates=[20, 5, 90])).schedule([0, 1, 2]).plot().axes[0]
    marks = [(line.get_marker(), *line.get_xdata()) for line in axes.lines if line.get_linestyle() == "None"]
    assert marks == [("^", 20), ("^", 5), (">", axes.get_xlim()[1])]
