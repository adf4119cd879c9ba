"""Comparing methods on plants and on online days."""

import pytest

from flowshop_baselines import Report, Rule, compare, solve
from flowshop_env import Instance, generate, make_problem


def test_a_comparison_keeps_the_timetables(tmp_path):
    problems = [make_problem("plant", generate("plant", 8, seed=seed, constraints="all")) for seed in range(2)]
    methods = ["auto", ("atcs", {"k": 3}), "neh", Rule(lambda waiting: waiting.time), lambda problem: range(8)]
    report = compare(problems, methods, iterations=20, out=tmp_path)
    assert not any(run.error for run in report.runs)
    stored = Report.load(tmp_path).runs[0]
    result = solve(problems[0], "auto", iterations=20, seed=0)
    assert stored.operations["enter"] == result.schedule.operations.enter.tolist()
    assert stored.value == result.value
    assert report.runs[3].value == solve(problems[0], "spt").value


def test_online_the_report_has_means_per_job_and_the_late_share():
    # Job 0 warms up. In turn, the others end at 10 and 11; shortest first, they end at 11 and 2.
    day = Instance([[1], [9], [1]], release_dates=[0, 0.25, 0.5], due_dates=[0, 10, 10.5])
    problems = [make_problem("online", day, warm_up=1)] * 2
    report = compare(problems, ["fifo", lambda waiting: waiting.time])
    in_turn, shortest_first = report.summary[-2:]
    assert (in_turn.per_job, in_turn.late) == ((9.75 + 10.5) / 2, 0.5)
    assert (shortest_first.per_job, shortest_first.late) == ((10.75 + 1.5) / 2, 0.5)
    assert report.tests[0].difference == pytest.approx(4)
    assert "per job" in str(report)
