"""A file that cannot be read gets an error that names the file, the place and the cause."""

import zipfile

import pytest
from sample_files import JOB_LINES, LONG, MACHINE_LINES, PAIRS, SETUP_LINES, TABLE, TAILLARD, four_job_table

from flowshop_env import InputError, load
from flowshop_env.formats.sheets import xlsx
from flowshop_env.instances import decoding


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
        ('{"format": "flowshop-instance", "version": 4}', "Upgrade"),
        ('{"format": "flowshop-instance", "vers', "cut short"),
        (b"\xd0\xcf\x11\xe0", "old .xls"),
        (b"PK\x03\x04 and so on", "damaged"),
        ("4 3 2\n" + MACHINE_LINES, "distributed"),
        ("4\n3\n2\n" + JOB_LINES, "distributed"),
        ("jobs = 4\nmachines = 3\nfactories = 2\n" + JOB_LINES, "distributed"),
        ("param n := 4;\nparam p: 1 2 :=\n1 5 6;", "AMPL"),
        ("a = 2;\nb = [|1, 2|3, 4|];", "MiniZinc"),
        (four_job_table(last="oven", values=["#DIV/0!"] * 4), r"Line 2, column 5 \(oven\).*error value"),
        (four_job_table(last="oven", values=["0:45"] * 4), "Line 2, column 5.*duration"),
        (four_job_table(last="oven", values=["5 min"] * 4), "Line 2, column 5.*'5 min'"),
        (four_job_table().replace("7,3", ",3"), "write - where a job skips"),
        ("job,op,machine,time\na,1,x,1\na,2,y,2\nb,1,y,3\nb,2,x,4\n", "job shop"),
    ],
)
def test_the_error_names_the_file_and_the_cause(read, text, cause):
    with pytest.raises(InputError, match=f"sample.txt: .*{cause}"):
        read(text)


def test_a_file_past_the_size_limit_is_refused(tmp_path):
    with (tmp_path / "huge.txt").open("wb") as file:
        file.truncate(decoding.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 512 MB"):
        load(tmp_path / "huge.txt")


def test_a_workbook_that_unpacks_past_the_size_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(xlsx, "MAX_FILE_BYTES", 2**20)
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", bytes(2**20 + 1))
    with pytest.raises(InputError, match="Unpacked"):
        load(tmp_path / "packed.xlsx")
