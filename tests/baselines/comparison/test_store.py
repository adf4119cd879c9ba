"""A comparison's folder."""

import contextlib
import json
import sys

import pytest
from handmade_runs import record, two_jobs

from flowshop_baselines.comparison.store import Store, read_document, read_records, write_view
from flowshop_baselines.comparison.study import Study
from flowshop_env import InputError


def opened(folder, problems=None, methods="spt"):
    study = Study.of(problems or two_jobs(), methods)
    return contextlib.closing(Store(folder, study, study.settings()))


def store_runs(folder, *runs):
    with opened(folder) as store:
        for run in runs:
            store.add(run)


@pytest.mark.parametrize(
    ("variants", "version"), [(["permutation"], 1), (["permutation", "plant"], 2), (["online"], 3)]
)
def test_a_new_folder_has_the_lowest_version_that_can_hold_it(tmp_path, variants, version):
    with opened(tmp_path / "new", [two_jobs(variant, "flow_time") for variant in variants]):
        document = json.loads((tmp_path / "new" / "settings.json").read_text())
    assert (document["format"], document["version"]) == ("flowshop-comparison", version)
    assert document["identities"] == "Python {}.{}".format(*sys.version_info)
    assert document["settings"]["methods"] == {"spt": "spt"}


def test_an_earlier_folder_gets_the_present_version_with_its_first_new_run(tmp_path):
    day = two_jobs("online", "flow_time")
    with opened(tmp_path, day, "fifo"):
        document = read_document(tmp_path)
    (tmp_path / "settings.json").write_text(json.dumps(document | {"version": 2}))
    with opened(tmp_path, day, "fifo") as store:
        assert read_document(tmp_path)["version"] == 2
        store.add(record(offered_loads=[0.5]))
    assert read_document(tmp_path)["version"] == 3


def test_a_run_is_in_both_files_as_soon_as_it_is_added(tmp_path):
    with opened(tmp_path) as store:
        store.add(record(value=42))
        assert json.loads((tmp_path / "runs.jsonl").read_text())["value"] == 42
        header, row = (tmp_path / "results.csv").read_text().splitlines()
    assert header.startswith("instance,method,seed,value,")
    assert row.startswith("i,m,0,42,")


def test_opening_again_gives_the_runs_and_writes_the_results_anew(tmp_path):
    store_runs(tmp_path, record(), record(seed=1))
    (tmp_path / "results.csv").write_text("spoiled")
    with opened(tmp_path) as store:
        assert store.records == [record(), record(seed=1)]
    assert len((tmp_path / "results.csv").read_text().splitlines()) == 3


@pytest.mark.parametrize("whole_lines", [0, 2])
def test_a_line_that_was_cut_short_is_dropped(tmp_path, whole_lines):
    runs = [record(seed=seed) for seed in range(whole_lines)]
    store_runs(tmp_path, *runs)
    with (tmp_path / "runs.jsonl").open("a") as file:
        file.write('{"instance": "cut sho')
    store_runs(tmp_path, record(seed=9))
    assert read_records(tmp_path)[0] == [*runs, record(seed=9)]


def test_a_folder_without_the_file_of_runs_has_none(tmp_path):
    assert read_records(tmp_path) == ([], 0)


@pytest.mark.parametrize("line", ["not JSON", '{"instance": "i"}'])
def test_a_damaged_line_is_named(tmp_path, line):
    (tmp_path / "runs.jsonl").write_text(f"{record().to_json()}\n{line}\n")
    with pytest.raises(InputError, match=r"Line 2 of .* is damaged"):
        read_records(tmp_path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("{", "damaged"),
        ('{"format": "flowshop-comparison", "version": 2}', "no settings"),
        ('{"format": "flowshop-comparison", "version": 4, "settings": {}}', "Upgrade"),
    ],
)
def test_settings_that_cannot_be_read_are_refused(tmp_path, content, cause):
    (tmp_path / "settings.json").write_text(content)
    with pytest.raises(InputError, match=f"Cannot read .*{cause}"):
        read_document(tmp_path)


def test_a_folder_without_settings_cannot_be_read(tmp_path):
    with pytest.raises(InputError, match="Cannot read"):
        read_document(tmp_path)


@pytest.mark.parametrize("name", ["report.docx", "summary.csv", "runs.jsonl", "results.csv"])
def test_a_folder_with_someone_elses_file_is_refused(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=f"already has a {name}"):
        opened(tmp_path)
    assert (tmp_path / name).read_text() == "mine"


def test_a_folder_is_refused_until_it_is_closed(tmp_path):
    with opened(tmp_path) as first, pytest.raises(InputError, match="in use"):
        opened(tmp_path)
    with opened(tmp_path) as second:
        assert second.folder == first.folder


def test_a_refusal_frees_the_folder(tmp_path):
    store_runs(tmp_path, record())
    with pytest.raises(InputError) as refusal:  # its traceback keeps the refused store alive
        opened(tmp_path, methods="ig")
    with opened(tmp_path) as store:
        assert store.records == [record()]
    assert "other settings" in str(refusal.value)


def test_a_view_that_cannot_be_written_gets_a_notice(tmp_path, caplog):
    write_view(tmp_path, "a folder stands in the way")
    assert "The runs are safe" in caplog.text


def test_a_run_is_stored_though_the_results_cannot_be_written(tmp_path):
    with opened(tmp_path) as store:
        (tmp_path / "results.csv").unlink()
        (tmp_path / "results.csv").mkdir()
        store.add(record())
    assert read_records(tmp_path)[0] == [record()]


def test_a_run_is_written_out_before_the_disk_is_told_to_keep_it(tmp_path, monkeypatch):
    kept = []
    with opened(tmp_path) as store:
        monkeypatch.setattr("os.fsync", lambda descriptor: kept.append(read_records(tmp_path)[0]))
        store.add(record())
    assert kept == [[record()]]
