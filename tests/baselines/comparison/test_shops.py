"""Problems that are given by shop."""

import json

import pytest
from handmade_runs import two_jobs

from flowshop_baselines import Report, compare
from flowshop_baselines.comparison.shops import named_problems
from flowshop_env import InputError, make_problem


def test_names_are_unique_over_all_shops():
    unnamed = make_problem("permutation", [[1]])
    problems, shops = named_problems({"mill": [two_jobs(), unnamed], 7: two_jobs()})
    assert shops == {"mill": ["two", "instance 1"], "7": ["two (2)"]}
    assert problems["instance 1"] is unnamed


@pytest.mark.parametrize(
    ("problems", "cause"),
    [
        ({}, "no problems to compare"),
        ({"mill": []}, "The shop 'mill' has no problems"),
        ({"mill": "ta001"}, "Expected a problem"),
        ({1: two_jobs(), "1": two_jobs()}, "Two shops have the name '1'"),
    ],
)
def test_bad_shops_are_refused(problems, cause):
    with pytest.raises(InputError, match=cause):
        compare(problems, "neh")


def test_a_folder_resumes_with_its_problems_sorted_into_shops(tmp_path):
    problems = [two_jobs(), two_jobs(objective="flow_time")]
    methods = {"forwards": lambda problem: [0, 1], "backwards": lambda problem: [1, 0]}
    before = compare(problems, methods, out=tmp_path)
    compare({"<mill>": problems[0], "forge": problems[1]}, methods, out=tmp_path)

    report = Report.load(tmp_path)
    assert [run.seconds for run in report.runs] == [run.seconds for run in before.runs]
    assert report.ratios["backwards"].by_shop == {"<mill>": 9 / 7, "forge": 14 / 12}
    assert json.loads((tmp_path / "settings.json").read_text())["version"] == 3
    page = (tmp_path / "report.html").read_text()
    assert "&lt;mill&gt;" in page
    assert "<mill>" not in page
