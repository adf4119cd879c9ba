"""The cells of a report's tables."""

from handmade_runs import FAILED, INFEASIBLE, record, records_of, report_of

from flowshop_baselines.comparison.tables import Section


def test_the_ranking_shows_each_methods_means():
    # y has the gaps 10 and 30, which are also the ends of its interval.
    runs = records_of({"y": [110, 130], "x": [100, 100]}, best_known=100, seconds=0.12345)
    assert report_of(runs, about={"x": "the first"}).sections()[0] == Section(
        "Mean gap to best-known values, in %, with a 95% interval over instances",
        ["rank", "method", "what it is", "gap", "value", "seconds", "feasible", "failed"],
        [
            ["1", "x", "the first", "0.00 [0.00, 0.00]", "100.00", "0.123", "100%", "0"],
            ["2", "y", "", "20.00 [10.00, 30.00]", "120.00", "0.123", "100%", "0"],
        ],
        labels=3,
    )


def test_the_ranking_says_why_a_method_has_no_gap():
    runs = [
        record(method="fails", **FAILED),
        record(method="late", **INFEASIBLE),
        record(method="late", seed=1, **FAILED),
    ]
    assert [row[3:] for row in report_of(runs).sections()[0].rows] == [
        ["failed", "-", "-", "0%", "1"],
        ["infeasible", "-", "1", "0%", "1"],
    ]


def test_an_online_ranking_shows_the_value_per_job_and_the_late_share():
    (ranking,) = report_of([record(value=10, counted_jobs=4, late_share=0.25)]).sections()
    assert ranking.header[3:] == ["gap", "per job", "late", "seconds", "feasible", "failed"]
    assert ranking.rows[0][3:] == ["0.00", "2.50", "25.0%", "1", "100%", "0"]


def test_several_sizes_get_a_table_of_gaps_and_no_mean_value():
    runs = [record("a", "x", 10), record("a", "y", 11), record("b", "y", 30, n_jobs=3)]
    ranking, sizes = report_of(runs).sections()
    assert "value" not in ranking.header
    rows = [["2x2", "0.00", "10.00"], ["3x2", "-", "0.00"]]
    assert sizes == Section("Gap by size (jobs x machines)", ["size", "x", "y"], rows, labels=1)


def test_the_pairs_table_shows_the_difference_and_the_corrected_p():
    runs = records_of({"x": [110, 130], "y": [100, 100], "z": [100, 120]})
    pairs = report_of(runs).sections()[1]
    assert pairs.title.startswith("Paired differences in gap, where a negative one favours the first")
    assert pairs.header == ["first", "second", "difference", "wins", "ties", "losses", "p"]
    assert pairs.labels == 2
    # Two losses of two have p = 0.5, and three tests raise that to 1.
    assert pairs.rows[0] == ["x", "y", "+20.00 [+10.00, +30.00]", "0", "0", "2", "1"]
    assert pairs.rows[2] == ["y", "z", "-10.00 [-20.00, +0.00]", "1", "1", "0", "1"]


def test_online_the_pairs_table_says_that_it_is_per_job():
    runs = records_of({"x": [1, 2], "y": [3, 4]}, counted_jobs=2)
    assert "in value per job" in report_of(runs).sections()[1].title


def test_failures_are_grouped_by_method_and_by_the_start_of_the_error():
    runs = [
        record("a", **FAILED | {"error": "e" * 200 + "one"}),
        record("b", **FAILED | {"error": "e" * 200 + "two"}),
        record("c", **FAILED),
        record("d"),
    ]
    assert report_of(runs).sections()[-1] == Section(
        "Failed runs; like infeasible ones, they have no gap",
        ["method", "error", "first on", "runs"],
        [["m", "e" * 200, "a", "2"], ["m", "Boom", "c", "1"]],
        labels=3,
    )


def test_control_characters_are_spelled_out():
    runs = [record("a", "x\n"), record("b", "x\n", n_jobs=3)]
    ranking, sizes = report_of(runs).sections()
    assert ranking.rows[0][1] == sizes.header[1] == r"x\n"
