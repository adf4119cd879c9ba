"""What commit 6e13242 stored still opens and resumes. Add to this file; do not edit what it asserts."""

import csv
import json
import shutil
import sys

import pytest
from openpyxl import load_workbook
from second import V2, own_code, stored
from second.arrays import assert_as_recorded

from flowshop_baselines import Report
from flowshop_env import load


@pytest.fixture(autouse=True, scope="module")
def _registered():
    own_code.register()


@pytest.fixture(scope="module")
def timetables(tmp_path_factory):
    """A folder with the stored instance's timetables, as they are written today."""
    folder = tmp_path_factory.mktemp("timetables")
    stored.save_timetables(load(V2 / "instance.json"), folder)
    return folder


def columns_of(rows):
    return {column[0]: column[1:] for column in zip(*rows, strict=True)}


def test_a_stored_instance_opens_whole():
    assert load(V2 / "instance.json") == stored.labelled_plant()


def test_a_stored_instance_is_written_as_it_was(tmp_path):
    load(V2 / "instance.json").save(tmp_path / "instance.json")
    assert (tmp_path / "instance.json").read_text() == (V2 / "instance.json").read_text()


def test_a_json_timetable_keeps_its_entries(timetables):
    released, written = (json.loads((folder / "timetable.json").read_text()) for folder in (V2, timetables))
    assert {key: written[key] for key in released} == released


def test_a_csv_timetable_is_written_as_it_was(timetables):
    assert (timetables / "timetable.csv").read_text() == (V2 / "timetable.csv").read_text()


def test_an_xlsx_timetable_keeps_its_sheets_and_columns(timetables):
    written = load_workbook(timetables / "timetable.xlsx")
    for sheet in load_workbook(V2 / "timetable.xlsx"):
        assert columns_of(sheet.values).items() <= columns_of(written[sheet.title].values).items()


@pytest.mark.parametrize("name", stored.TRAININGS)
def test_a_stored_agent_plays_as_it_did(name):
    assert_as_recorded("agents", name)


@pytest.mark.parametrize("name", stored.TRAININGS)
def test_a_stored_checkpoint_resumes(tmp_path, name):
    released = stored.stored_agent(name)
    shutil.copytree(V2 / "agents" / name, tmp_path / name)
    before = released.training["curve"]
    _, steps_taken, _ = before[-1]
    resumed = stored.run_training(name, tmp_path / name, steps_taken + 1, resume=True)
    after = resumed.training["curve"]
    assert after[: len(before)] == before
    assert len(after) > len(before)
    assert resumed.feature_names == released.feature_names
    assert resumed.training["baseline"] == released.training["baseline"]


@pytest.mark.parametrize("name", stored.COMPARISONS)
def test_a_stored_comparison_reports_what_it_did(name):
    assert_as_recorded("reports", name)


@pytest.mark.parametrize("name", stored.COMPARISONS)
def test_a_stored_comparison_keeps_the_columns_of_its_results(name):
    report = Report.load(V2 / "comparisons" / name)
    released = (V2 / "comparisons" / name / "results.csv").read_text()
    titles = next(csv.reader(released.splitlines()))
    assert report.complete
    assert set(titles) <= set(report.to_dataframe().columns)


@pytest.mark.parametrize("name", stored.COMPARISONS)
def test_a_stored_comparison_resumes_with_only_its_missing_run(tmp_path, name):
    if name in stored.BOUND_TO_PYTHON and sys.version_info[:2] != stored.RECORDED_PYTHON:
        pytest.skip("the release itself resumed this folder only under the Python that wrote it")
    *kept, missing = Report.load(V2 / "comparisons" / name).runs
    folder = shutil.copytree(V2 / "comparisons" / name, tmp_path / name)
    lines = (folder / "runs.jsonl").read_text().splitlines(keepends=True)
    (folder / "runs.jsonl").write_text("".join(lines[:-1]))

    runs = {run.key: run for run in stored.COMPARISONS[name](folder).runs}

    assert runs.pop(missing.key).value == pytest.approx(missing.value)
    assert [(run.key, run.value, run.seconds) for run in runs.values()] == [
        (run.key, run.value, run.seconds) for run in kept
    ]
