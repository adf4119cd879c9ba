"""Comparing methods on plants and on online days."""

import numpy as np
import pytest

from flowshop_baselines import Report, Rule, TunedRule, compare, solve
from flowshop_baselines.comparison.entrants import as_entrant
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


def test_a_rule_with_its_parameters_is_the_same_entrant_as_its_text(tmp_path):
    problem = make_problem("online", generate("online", 60, scenario="plant", seed=0), "flow_time")
    (run,) = compare(problem, TunedRule("atcm(k3=0, patience=9)"), out=tmp_path).runs
    assert run.value == solve(problem, "atcm", k3=0, patience=9).value != solve(problem, "atcm").value
    assert compare(problem, "atcm(k3=0, patience=9)", out=tmp_path).runs == [run]


def test_a_rule_that_waits_does_so_in_a_comparison():
    # Job 1 takes 9 on the idle machine. By waiting for the other until 1, it ends at 2.
    problem = make_problem("plant", Instance([[1, 9], [1, 9]], stages=[2]), "makespan")

    def first_machine_only(waiting):
        return np.where(waiting.machine == 0, 0, np.inf)

    report = compare(problem, [Rule(first_machine_only, waits=True), Rule(first_machine_only)])
    assert [run.value for run in report.runs] == [2, 9]


def test_waiting_is_part_of_a_rules_identity():
    plain = as_entrant(Rule(abs))
    waiting = as_entrant(Rule(abs, waits=True))
    assert waiting.identity() != plain.identity()
    assert waiting.earlier_identity() != plain.earlier_identity()
