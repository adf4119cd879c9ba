"""The HTML page of a report."""

import re

import pytest
from handmade_runs import FAILED, INFEASIBLE, record, records_of, report_of, two_jobs

from flowshop_baselines.comparison import page


@pytest.fixture
def without_drawing(monkeypatch):
    """A chart appears as [its description: what it shows]. A Gantt chart shows its sequence."""
    monkeypatch.setattr(page, "quality_against_time", lambda report: "points")
    monkeypatch.setattr(page, "convergence", lambda report: "curves")
    monkeypatch.setattr(page, "draw", lambda schedule: schedule.sequence)
    monkeypatch.setattr(page, "as_image", lambda shown, description: f"[{description}: {shown}]")


def rows_of(html, title):
    """The cells of the table whose title starts so. A marked cell gets a star."""
    table = re.search(f"<h2>{title}.*?</table>", html).group()
    rows = [re.findall(r'<t[dh] class="(.*?)">(.*?)</t[dh]>', row) for row in table.split("</tr>")[:-1]]
    return [[f"*{text}" if "best" in classes else text for classes, text in row] for row in rows]


def test_the_tables_begin_with_the_headline_and_the_escaped_verdict():
    html = page.tables_of(report_of(records_of({"<i>": [1], "y": [2]})))
    assert html.startswith("<p>permutation (makespan); instances: 1;")
    assert "<strong>Best: &lt;i&gt;." in html
    assert "<i>" not in html


def test_the_best_method_is_marked_in_the_ranking_only():
    html = page.tables_of(report_of(records_of({"y": [2, 2], "x": [1, 1]})))
    assert [row[:2] for row in rows_of(html, "Mean gap")] == [["rank", "method"], ["*1", "*x"], ["2", "y"]]
    assert rows_of(html, "Paired")[1][:2] == ["y", "x"]


def test_each_instance_shows_mean_values_with_the_least_marked(without_drawing):
    runs = [
        record("a", "y", 10, best_known=9),
        record("a", "x", 9, best_known=9),
        record("b\n", "y", 1, n_jobs=3, **INFEASIBLE),
        *(record("b\n", "x", value, n_jobs=3, seed=seed) for seed, value in enumerate([1, 1, 2])),
    ]
    assert rows_of(page.render(report_of(runs)), "Instances") == [
        ["instance", "size", "best known", "x", "y"],
        ["a", "2x2", "9", "*9", "10"],
        [r"b\n", "3x2", "-", "*1.33", "-"],
    ]


@pytest.mark.parametrize(("count", "is_folded"), [(20, False), (21, True)])
def test_more_than_twenty_instances_are_folded(without_drawing, count, is_folded):
    html = page.render(report_of(records_of({"x": [1] * count})))
    assert (f"<details><summary>All {count} instances</summary><h2>" in html) == is_folded


def test_one_feasible_run_is_enough_for_both_charts(without_drawing):
    html = page.render(report_of([record(), record(seed=1, **FAILED)]))
    assert "<h2>Quality against time</h2>[Quality against time: points]" in html
    assert "<h2>Convergence</h2>[Convergence: curves]" in html
    assert "Schedules for" not in html


def test_without_a_feasible_run_there_are_no_charts(without_drawing):
    assert "Convergence" not in page.render(report_of([record(**FAILED)]))


def test_gantt_charts_show_each_methods_best_run_on_the_first_instance(without_drawing):
    runs = [
        record("a", "fails", **FAILED),
        record("a", "late", 7, sequence=[0, 1], **INFEASIBLE),
        record("a", "late", 9, sequence=[1, 0], seed=1),
        record("a", "good", 9, sequence=[1, 0]),
        record("a", "good", 7, sequence=[0, 1], seed=1),
        record("b", "good", 1, sequence=[1, 0]),
    ]
    html = page.render(report_of(runs, {"a": two_jobs(), "b": two_jobs()}))
    assert html[html.index("<h2>Schedules") :].splitlines() == [
        "<h2>Schedules for a</h2>",
        "<details open><summary>good</summary>[Gantt chart of good: [0, 1]]</details>",
        "<details><summary>late</summary>[Gantt chart of late: [1, 0]]</details>",
        "</body></html>",
    ]


def test_a_method_that_failed_on_the_first_instance_is_passed_over(without_drawing):
    runs = [record("a", "x", **FAILED), record("b", "x"), record("a", "y", **INFEASIBLE)]
    assert "<details open><summary>y</summary>" in page.render(report_of(runs, {"a": two_jobs()}))


def test_at_most_eight_gantt_charts_are_drawn(without_drawing):
    runs = [record(method=str(index)) for index in range(9)]
    assert page.render(report_of(runs, {"i": two_jobs()})).count("Gantt chart of") == 8


def test_the_page_is_self_contained():
    html = report_of([record()], {"i": two_jobs()}).to_html()
    assert html.count('src="data:image/png;base64,') == 3
    assert '<meta charset="utf-8">' in html
    assert "://" not in html
