"""A report's headline, gaps, exports and files."""

import json

import pytest
from handmade_runs import FAILED, INFEASIBLE, record, records_of, report_of

from flowshop_baselines import Report

HEADLINE = "permutation (makespan); instances: 1; seeds: 1; search budget: the default of each method"
TITLE = "Mean gap to the best of this comparison, in %, with a 95% interval over instances"


def test_only_feasible_runs_get_a_gap():
    runs = [*records_of({"x": [10], "y": [12]}), record("i0", "z", 1, **INFEASIBLE), record("i0", "w", **FAILED)]
    assert [run.gap for run in report_of(runs).runs] == [0, 20, None, None]


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ({}, "the default of each method"),
        ({"time_limit": 2.0, "iterations": 0}, "2 s or 0 iterations"),
        ({"ms_per_nm": 0.5}, "0.5 ms x jobs x machines"),
    ],
)
def test_the_headline_states_the_budget(limits, expected):
    assert report_of([record()], **limits).headline().endswith(f"; search budget: {expected}")


def test_the_headline_counts_what_was_planned_and_says_when_runs_are_missing():
    report = report_of(records_of({"x": [1, 2, 3]}), seeds=[0, 1])
    assert not report.complete
    assert report.headline() == (
        "permutation (makespan); instances: 3; seeds: 2; search budget: the default of each method; INCOMPLETE"
    )


def test_a_report_is_complete_with_a_run_for_each_instance_method_and_seed():
    values = {"x": [1, 2, 3], "y": [1, 2, 3]}
    runs = records_of(values) + records_of(values, seed=1)
    assert report_of(runs).complete
    assert not report_of(runs[:-1]).complete


def test_the_repr_has_the_headline_and_the_verdict():
    assert repr(report_of([record(**FAILED)])) == f"<Report: {HEADLINE}. No method has a feasible run.>"


def test_the_text_has_the_headline_the_verdict_and_the_tables():
    assert str(report_of([record(**FAILED)])).splitlines()[:4] == [HEADLINE, "No method has a feasible run.", "", TITLE]


def test_the_text_has_no_line_for_an_empty_verdict():
    assert str(report_of([record()])).splitlines()[:3] == [HEADLINE, "", TITLE]


def test_markdown_has_the_headline_and_each_table_under_its_title():
    assert report_of([record()]).to_markdown() == (
        f"{HEADLINE}\n\n{TITLE}:\n\n"
        "| rank | method | what it is | gap | value | seconds | feasible | failed |\n"
        "| --- | --- | --- | --: | --: | --: | --: | --: |\n"
        "| 1 | m |  | 0.00 | 10.00 | 1 | 100% | 0 |\n"
    )


def test_latex_has_the_headline_as_a_comment_and_each_table():
    latex = report_of([record(**FAILED)]).to_latex()
    assert latex.startswith(f"% {HEADLINE}\n\\begin{{table}}\n")
    assert latex.count(r"\begin{table}") == 2


def test_the_csv_has_a_row_per_size_and_leaves_missing_numbers_empty():
    assert report_of([record(value=11, best_known=10)]).to_csv().splitlines() == [
        "size,method,runs,failed,feasible,value,gap,low,high,seconds,reference",
        "2x2,m,1,0,1.0,11.0,10.0,,,1.0,best-known values",
        "all,m,1,0,1.0,11.0,10.0,,,1.0,best-known values",
    ]


def test_online_the_csv_has_two_more_columns():
    header, row, _ = report_of([record(value=10, counted_jobs=4, late_share=0.25)]).to_csv().splitlines()
    assert header.endswith(",reference,per_job,late")
    assert row.endswith(",the best of this comparison,2.5,0.25")


def test_the_dataframe_has_a_row_per_run():
    frame = report_of(records_of({"x": [10], "y": [12]})).to_dataframe()
    assert frame[["method", "value", "gap"]].to_numpy().tolist() == [["x", 10, 0], ["y", 12, 20]]


def test_a_notebook_gets_the_tables_without_charts():
    shown = report_of([record()])._repr_html_()
    assert "<table>" in shown
    assert "<img" not in shown


def test_save_writes_each_form_to_its_file(tmp_path):
    folder = tmp_path / "new" / "folder"
    report_of([record(**FAILED)]).save(folder)
    assert {path.name: path.read_text()[:9] for path in folder.iterdir()} == {
        "results.csv": "instance,",
        "summary.csv": "size,meth",
        "report.md": "permutati",
        "report.tex": "% permuta",
        "report.html": "<!doctype",
    }


def test_a_loaded_report_has_its_runs_in_the_planned_order(tmp_path):
    planned = [record(name, method, seed=seed) for name in "ba" for method in "yx" for seed in (0, 1)]
    document = {"format": "flowshop-comparison", "version": 1, "settings": report_of(planned).settings}
    (tmp_path / "settings.json").write_text(json.dumps(document))
    (tmp_path / "runs.jsonl").write_text("".join(run.to_json() + "\n" for run in reversed(planned)))
    assert [run.key for run in Report.load(tmp_path).runs] == [run.key for run in planned]


def test_save_replaces_the_files_of_an_earlier_save(tmp_path):
    (tmp_path / "report.md").write_text("earlier")
    report_of([record(**FAILED)]).save(tmp_path)
    assert (tmp_path / "report.md").read_text().startswith(HEADLINE)
