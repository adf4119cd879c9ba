"""The method "tuned": what it is tuned on, what is refused, and what a folder keeps."""

import threading
from types import SimpleNamespace

import pytest
from handmade_runs import two_jobs

from flowshop_baselines import Report, TunedRule, compare, solve, tune_rule
from flowshop_baselines.comparison import cluster, tunings
from flowshop_baselines.comparison.study import Study
from flowshop_env import InputError, generate, make_problem


def day(seed, objective="weighted_tardiness", **changes):
    instance = generate("online", 40, scenario="plant", allowance=1.5, seed=seed)
    return make_problem("online", instance.replace(**{"name": f"day {seed}", **changes}), objective)


def days(*seeds):
    return [day(seed) for seed in seeds]


def planned(tested, **settings):
    """Each tuning's shop, and the names of the problems that it is tuned and tested on."""
    study = Study.of(tested, [("tuned", settings)])
    return [(tuning.shop, list(tuning.tuned_on), tuning.tested_on) for tuning in study.tunings]


@pytest.fixture
def tuner(monkeypatch):
    """Stands for `tune_rule`. It gives its `answers` in turn, raises those that are errors, and keeps its `calls`."""
    stand_in = SimpleNamespace(answers=[], calls=[])

    def tune(problems, **settings):
        stand_in.calls.append(settings)
        answer = stand_in.answers.pop(0)
        if isinstance(answer, BaseException):
            raise answer
        return answer

    monkeypatch.setattr(tunings, "tune_rule", tune)
    return stand_in


def test_the_rule_is_that_of_tune_rule_on_the_given_problems():
    tested = days(0, 1)
    others = days(2, 3)
    rule = tune_rule(others, iterations=40, seed=3)
    report = compare(tested, [("tuned", {"problems": others, "iterations": 40, "seed": 3})])
    (used,) = report.tuned_rules
    assert (used.rule, used.tuned_on, used.tested_on) == (rule, ["day 2", "day 3"], ["day 0", "day 1"])
    assert [run.value for run in report.runs] == [solve(problem, rule).value for problem in tested]
    assert rule in str(report)


def test_without_given_problems_each_half_is_tuned_on_the_other():
    assert planned(days(0, 1, 2)) == [(None, ["day 1"], ["day 0", "day 2"]), (None, ["day 0", "day 2"], ["day 1"])]


def test_copies_of_a_problem_stay_in_one_half():
    (_, tuned_on, tested_on), _ = planned([day(0), day(0, name="copy"), day(1)])
    assert (tuned_on, tested_on) == (["day 1"], ["day 0", "copy"])


def test_days_of_one_instance_are_distinct_if_they_turn_out_differently():
    instance = day(0).instance
    assert len(planned([make_problem("online", instance, noise=0.2, seed=seed) for seed in (0, 1)])) == 2
    with pytest.raises(InputError, match="only one distinct problem"):
        planned([make_problem("online", instance, seed=seed) for seed in (0, 1)])


def test_a_shop_without_given_problems_is_cross_validated():
    assert planned({"mill": days(0), "forge": days(1, 2)}, problems={"mill": day(3, name=None)}) == [
        ("mill", ["tuning problem 0"], ["day 0"]),
        ("forge", ["day 2"], ["day 1"]),
        ("forge", ["day 1"], ["day 2"]),
    ]


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, {"time_limit": None, "iterations": 1000, "seed": 0}),
        ({"time_limit": 2, "seed": 5}, {"time_limit": 2, "iterations": None, "seed": 5}),
    ],
)
def test_the_budget_is_1000_iterations_unless_one_is_given(tuner, settings, expected):
    tuner.answers = [KeyboardInterrupt()]
    compare(days(0, 1), [("tuned", settings)])
    assert tuner.calls == [expected]


@pytest.mark.parametrize(
    ("last_shop", "settings", "cause"),
    [
        (days(2), {}, "only one distinct problem in the shop 'forge'"),
        ([two_jobs()], {}, "tuned does not apply to permutation"),
        ([day(2), day(3, "flow_time")], {}, "must have one objective"),
        ([day(2, "flow_time"), day(3, "flow_time", due_dates=None)], {}, "must all have due dates"),
        (days(2), {"problems": {"forge": day(2, name="renamed")}}, "tuned on day 2, on which it is also tested"),
        (days(2), {"problems": {"forge": day(0)}}, "tuned on day 0, on which it is also tested"),
        (days(2), {"problems": {"forge": day(3, "flow_time")}}, "must have one objective"),
        (days(2), {"problems": {"forge": two_jobs()}}, "tuned does not apply to permutation"),
        (days(2), {"problems": {"farge": day(3)}}, "no such shop"),
        (days(2), {"problems": days(3)}, "as a mapping from a shop's name"),
        (days(2), {"problems": []}, "no problems to tune on"),
        (days(2, 3), {"iteration": 5}, "Did you mean 'iterations'"),
        (days(2, 3), {"iterations": 0}, "iterations of tuned"),
        (days(2, 3), {"time_limit": -1}, "time_limit of tuned"),
        (days(2, 3), {"seed": None}, "seed of tuned"),
    ],
)
def test_bad_input_is_refused_before_any_tuning(tuner, last_shop, settings, cause):
    with pytest.raises(InputError, match=cause):
        compare({"mill": days(0, 1), "forge": last_shop}, [("tuned", settings)])
    assert tuner.calls == []


def test_a_method_that_cannot_be_sent_is_refused_before_any_tuning(tuner):
    with pytest.raises(InputError, match="cannot be sent"):
        compare(days(0, 1), ["tuned", (lambda waiting, lock: waiting.time, {"lock": threading.Lock()})])
    assert tuner.calls == []


def test_a_scheduler_that_does_not_answer_is_refused_before_any_tuning(tuner, monkeypatch):
    def refuse(address, **settings):
        raise OSError("timed out")

    monkeypatch.setattr(cluster, "require", lambda *names: SimpleNamespace(Client=refuse))
    with pytest.raises(InputError, match="Cannot reach a Dask scheduler"):
        compare(days(0, 1), "tuned", scheduler="a stand-in")
    assert tuner.calls == []


def test_ctrl_c_keeps_the_finished_tunings_and_resuming_never_tunes_those_again(tuner, tmp_path):
    first, second = days(0, 1)
    cut_short = TunedRule("fifo")
    cut_short.interrupted = True

    def run():
        return compare({"mill": [first, second]}, {"atcs": "atcs", "best": "tuned"}, out=tmp_path)

    tuner.answers = [TunedRule("lpt"), cut_short]
    interrupted = run()
    assert not interrupted.complete
    assert [used.rule for used in interrupted.tuned_rules] == ["lpt"]

    tuner.answers = [TunedRule("atcs(k=9)")]
    run()
    lines = (tmp_path / "runs.jsonl").read_text().splitlines(keepends=True)
    (tmp_path / "runs.jsonl").write_text("".join(lines[:-1]))
    run()
    assert len(tuner.calls) == 3

    report = Report.load(tmp_path)
    values = [solve(first, "lpt").value, solve(second, "atcs", k=9).value]
    assert [one.value for one in report.runs if one.method == "best"] == values
    assert [used.rule for used in report.tuned_rules] == ["lpt", "atcs(k=9)"]
    assert report.ratios["atcs"].references == {"mill": "best"}
    assert report.ratios["atcs"].by_shop["mill"] < 1  # the tuned rule is the reference even where it is not the best


@pytest.mark.parametrize("changed", [{"problems": days(2)}, {"iterations": 5}, {"seed": 1}, {"time_limit": 1}])
def test_a_folder_is_refused_after_a_change_to_the_tuning(tuner, tmp_path, changed):
    settings = {"problems": days(1), "iterations": 4}
    tuner.answers = [KeyboardInterrupt()]
    compare(days(0), [("tuned", settings)], out=tmp_path)
    with pytest.raises(InputError, match="other settings"):
        compare(days(0), [("tuned", settings | changed)], out=tmp_path)


def test_a_tuned_parameter_that_a_tested_problem_has_no_use_for_gets_no_notice(notices):
    without_setups = day(0, family_setups=None, families=None)
    study = Study.of([without_setups], [("tuned", {"problems": days(1)})])
    (task,) = study.tasks(["atcm(k=0.7, k2=0.3)"]).values()
    assert task.entrant.answer(without_setups, task.budget, 0).value == solve(without_setups, "atcm", k=0.7).value
    assert notices() == []
