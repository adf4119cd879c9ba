"""The columns that a rule sees are worked out by hand, and each rule is compared with its formula on those."""

import numpy as np
import pytest

from flowshop_baselines import Rule, solve
from flowshop_env import InputError, Instance, generate, make_problem


def atc(pairs, k=2, b=1):
    spare = np.maximum(pairs.slack - b * (pairs.work_left - pairs.time), 0)
    return -pairs.weight / pairs.time * np.exp(-spare / (k * pairs.time.mean()))


def atcs(pairs, k=2, k2=0.5, b=1):
    return atc(pairs, k, b) * np.exp(-pairs.setup / (k2 * pairs.mean_setup))


def family(pairs, k=2, k2=1, b=1):
    is_first_choice = pairs.changes_family == pairs.changes_family.min()
    return np.where(is_first_choice, atcs(pairs, k, k2, b), np.inf)


def covert(pairs, k=4):
    return -pairs.weight / pairs.time * np.maximum(1 - np.maximum(pairs.slack, 0) / (k * pairs.work_left), 0)


def atcm(pairs, k=1, k2=0.5, b=1, k3=4, patience=0.2):
    mean_time = pairs.time.mean()
    index = atcs(pairs, k, k2, b) * np.exp(-k3 * (pairs.time - pairs.setup - pairs.stage_time) / mean_time)
    return np.where(pairs.end - pairs.end_elsewhere > patience * mean_time, np.inf, index)


def hildebrandt(pairs):
    scale = 25 / pairs.mean_operation
    time = pairs.time * scale
    next_time = pairs.next_time * scale
    backlog = pairs.next_backlog * scale
    in_queue = (pairs.now - pairs.arrival) * scale
    in_shop = (pairs.now - pairs.release_date) * scale
    first_factor = np.maximum(time, pairs.operations_left - in_queue)
    second_factor = np.maximum(time - next_time, time / (in_shop + time)) + 1
    return time * ((next_time - next_time / time) * backlog + first_factor * second_factor + 1)


def composite(pairs, k=1.7, k2=0.8, b=0.7, k3=0.7, patience=0.07, k4=1.5, k5=0.2, k6=0.2, k7=0.4):
    mean_time = pairs.time.mean()
    unit = pairs.mean_operation
    share = np.clip((pairs.next_backlog / unit - 3) / 8, -0.25, 1)
    relay_time = np.maximum(pairs.time + k7 * (share * pairs.next_time + 0.35 * unit), 0.001 * unit)
    delay = (pairs.end - pairs.end_elsewhere) / mean_time
    change = pairs.changes_family * (pairs.family_elsewhere - 0.4 * np.log(pairs.family_waiting))
    terms = [
        np.log(relay_time / pairs.weight),
        np.maximum(pairs.slack - b * (pairs.work_left - pairs.time), 0) / (k * mean_time),
        pairs.setup / (k2 * pairs.mean_setup),
        k3 * (pairs.time - pairs.setup - pairs.stage_time) / mean_time,
        k4 * np.maximum(delay, -1) * np.isfinite(delay),
        k5 * (change - 0.4 * (pairs.family_next > 0)),
        k6 * np.maximum(pairs.time - pairs.next_backlog, 0) / unit * (pairs.operations_left > 1),
    ]
    return np.where(delay > patience, np.inf, sum(terms))


def ratio(pairs):
    return pairs.time / pairs.weight


FORMULAS = {
    "fifo": lambda pairs: pairs.arrival,
    "edd": lambda pairs: pairs.due_date,
    "spt": ratio,
    "lpt": lambda pairs: -pairs.time,
    "lwkr": lambda pairs: pairs.work_left / pairs.weight,
    "mwkr": lambda pairs: -pairs.work_left,
    "2pt_winq_npt": lambda pairs: (2 * pairs.time + pairs.next_queue + pairs.next_time) / pairs.weight,
    "mdd": lambda pairs: np.maximum(pairs.work_left, pairs.due_date - pairs.now) / pairs.weight,
    "cr_spt": lambda pairs: ratio(pairs) * np.maximum(1, (pairs.due_date - pairs.now) / pairs.work_left),
    "srpt_spt": lambda pairs: ratio(pairs) * np.maximum(1, pairs.slack / pairs.work_left),
    "covert": covert,
    "atc": atc,
    "atcs": atcs,
    "family": family,
    "atcm": atcm,
    "hildebrandt": hildebrandt,
    "composite": composite,
}
WAITING_RULES = {"atcm", "composite"}
OTHER_PARAMETERS = [
    ("covert", {"k": 1.5}),
    ("atc", {"k": 0.7, "b": 0}),
    ("atcs", {"k": 5, "k2": 0.2, "b": 2}),
    ("family", {"k": 0.5, "k2": 3, "b": 0}),
    ("atcm", {"k": 5, "k2": 0.2, "b": 2, "k3": 1, "patience": 0}),
    ("atcm", {"k": np.inf, "k2": np.inf, "k3": 0, "patience": np.inf}),
    ("composite", {"k": 9, "k3": 3, "patience": np.inf, "k4": 0.5, "k5": 3, "k6": 2, "k7": 6}),
]


def busy_day(unit=1.0):
    instance = generate("online", 150, scenario="plant", utilization=0.98, allowance=2, seed=1)
    fields = ("processing", "release_dates", "due_dates", "family_setups")
    instance = instance.replace(**{name: getattr(instance, name) * unit for name in fields})
    return make_problem("online", instance, "weighted_tardiness", noise=0.2, breakdowns=(300 * unit, 40 * unit))


def columns_seen(problem, now, stage):
    """The columns at a stage's first decision of some moment, under first in, first out."""
    seen = []

    def first_in(pairs):
        if pairs.now[0] == now and pairs.stage[0] == stage:
            seen.append({name: column.tolist() for name, column in pairs._asdict().items()})
        return pairs.arrival

    solve(problem, first_in)
    return seen[0]


@pytest.mark.parametrize(("name", "parameters"), [(name, {}) for name in FORMULAS] + OTHER_PARAMETERS, ids=str)
@pytest.mark.parametrize("unit", [1, 0.01])
def test_a_rule_follows_its_formula(name, parameters, unit):
    problem = busy_day(unit)
    expected = solve(problem, Rule(lambda pairs: FORMULAS[name](pairs, **parameters), waits=name in WAITING_RULES))
    assert solve(problem, name, **parameters).orders == expected.orders


def test_the_columns_of_one_decision_by_hand():
    # Machine 0 runs job 0 until 2, and job 1 until 5. Job 0 then keeps machine 2 until 22, so job 1 waits there with
    # its 6. Machine 1 is barred to both, and is broken in by job 2, which takes it from 0 to 50.
    instance = Instance(
        [[2, 9, 20, 1], [3, 9, 6, 1], [9, 50, 1, 1], [4, 8, 5, 7], [1, 3, 9, 2]],
        stages=[2, 1, 1],
        eligible=[[1, 0, 1, 1], [1, 0, 1, 1], [0, 1, 1, 1], [1, 1, 1, 1], [1, 1, 0, 1]],
        release_dates=[0, 1, 0, 3, 4],
        due_dates=[99, 99, 99, 40, 7],
        weights=[1, 1, 1, 2, 4],
        families=[0, 0, 0, 1, 0],
        family_setups=[[[0, 3], [5, 0]]] * 4,
    )
    assert columns_seen(make_problem("online", instance, "weighted_tardiness"), now=5, stage=0) == {
        "job": [3, 4],
        "machine": [0, 0],
        "stage": [0, 0],
        "now": [5, 5],
        "time": [4 + 3, 1],
        "setup": [3, 0],
        "work_left": [6 + 5 + 7, 2 + 2],  # the mean time at each stage, and job 4 skips the second
        "due_date": [40, 7],
        "slack": [40 - 5 - 18, 7 - 5 - 4],
        "weight": [2, 4],
        "release_date": [3, 4],
        "arrival": [3, 4],
        "next_queue": [6, 0],
        "next_time": [5, 2],
        "mean_time": [4, 4],
        "mean_setup": [4, 4],  # of 3 and 5
        "changes_family": [1, 0],
        "stage_time": [6, 2],
        "operations_left": [3, 2],
        "mean_operation": [(23 + 10 + 52 + 18 + 4) / 14] * 2,
        "queue_per_machine": [1, 1],
        "next_backlog": [6 + (22 - 5), 0],
        "end": [5 + 7, 5 + 1],
        "end_elsewhere": [50 + 3 + 8, 50 + 3],
        "time_elsewhere": [3 + 8, 3],
        "family_elsewhere": [0, 1],
        "family_next": [0, 0],
        "family_waiting": [1, 1],
        "backlog_ahead": [23, 0],
        "coming_in": [np.inf, np.inf],
        "until_down": [np.inf, np.inf],
        "until_up": [0, 0],
        "may_wait": [1, 1],
    }


def test_the_columns_about_later_stages_and_families_by_hand():
    # Job 0 passes machine 0, and keeps machine 1 from 1 to 11. Machine 3 runs job 1 from 0 to 30.
    instance = Instance(
        [[1, 10, 99, 1], [1, 1, 1, 30], [1, 1, 1, 1], [1, 1, 1, 1], [1, 1, 1, 1]],
        stages=[1, 2, 1],
        eligible=[[1, 1, 0, 0], [0, 0, 0, 1], [1, 1, 1, 1], [1, 1, 1, 1], [1, 0, 1, 0]],
        release_dates=[0, 0, 4, 4, 4],
        families=[0, 0, 0, 1, 0],
        family_setups=[[[0, 1], [1, 0]]] * 4,
    )
    seen = columns_seen(make_problem("online", instance), now=4, stage=0)
    assert seen["next_backlog"] == [7 / 2] * 3
    assert seen["backlog_ahead"] == [7 / 2 + 26, 7 / 2 + 26, 7 / 2]
    assert seen["family_next"] == [1, 0, 0]  # job 4 may not use the machine that has its family
    assert seen["family_waiting"] == [2, 1, 2]
    assert seen["end_elsewhere"] == seen["time_elsewhere"] == [np.inf] * 3


def test_coming_in_counts_only_the_running_jobs_that_visit_this_stage_next():
    instance = Instance(
        [[9, 1, 1, 1], [1, 5, 1, 1], [1, 1, 1, 1]],
        stages=[2, 1, 1],
        eligible=[[1, 0, 1, 0], [0, 1, 0, 1], [0, 0, 1, 0]],
        release_dates=[0, 0, 2],
    )
    assert columns_seen(make_problem("online", instance), now=2, stage=1)["coming_in"] == [7]


def test_the_columns_about_downtime_by_hand():
    instance = Instance([[2, 2, 2]], stages=[3], release_dates=[5], downtime=[(0, 3, 20), (1, 0, 1), (1, 8, 9)])
    seen = columns_seen(make_problem("online", instance), now=5, stage=0)
    assert seen["until_down"] == [0, 3, np.inf]
    assert seen["until_up"] == [15, 0, 0]
    assert seen["end"] == [22, 7, 7]
    assert seen["may_wait"] == [0, 0, 0]


def test_arrival_is_the_moment_of_joining_this_queue_and_weights_count_only_in_weighted_objectives():
    instance = Instance([[3, 1]], release_dates=[2], weights=[7])
    seen = columns_seen(make_problem("online", instance, "flow_time"), now=5, stage=1)
    assert (seen["arrival"], seen["release_date"], seen["weight"], seen["next_time"]) == ([5], [2], [1], [0])


def test_online_the_mean_of_setups_between_jobs_comes_from_the_waiting_jobs_alone():
    setups = [[[0, 2, 6, 90], [90, 0, 90, 90], [90, 90, 0, 90], [90, 90, 90, 0]]]
    instance = Instance([[5], [1], [1], [1]], setups=setups, release_dates=[0, 1, 2, 500])
    assert columns_seen(make_problem("online", instance), now=5, stage=0)["mean_setup"] == [4, 4]


def test_job_machine_and_stage_can_serve_as_indices():
    priorities = np.array([2, 0, 1])
    result = solve(make_problem("plant", [[1], [1], [1]]), lambda pairs: priorities[pairs.job + pairs.machine])
    assert result.orders == [[1, 2, 0]]


@pytest.mark.parametrize("rule", ["edd", lambda pairs: pairs.due_date])
def test_ties_go_to_the_least_time_per_weight_and_then_to_the_first_in_the_queue(rule):
    instance = Instance([[4], [6], [3], [1]], due_dates=[9, 9, 9, 9], weights=[1, 2, 1, 0])
    assert solve(make_problem("plant", instance, "weighted_tardiness"), rule).orders == [[1, 2, 0, 3]]


@pytest.mark.parametrize("name", ["edd", "mdd", "cr_spt", "srpt_spt", "covert", "atc", "atcs"])
def test_a_due_date_rule_is_refused_without_due_dates(name):
    with pytest.raises(InputError, match="needs due dates"):
        solve(make_problem("plant", [[1]]), name)


@pytest.mark.parametrize(
    "name", ["fifo", "spt", "lpt", "lwkr", "mwkr", "2pt_winq_npt", "family", "atcm", "hildebrandt", "composite"]
)
def test_the_other_rules_need_no_due_dates(name):
    assert solve(make_problem("plant", [[1, 2]]), name).value == 3


@pytest.mark.parametrize(
    ("name", "parameters", "cause"),
    [
        ("atcs", {"k": 0}, "k must be above 0"),
        ("atcs", {"k2": 0}, "k2 must be above 0"),
        ("atcs", {"b": -1}, "b must be at least 0"),
        ("atcs", {"b": np.inf}, "b must be a finite number"),
        ("atcm", {"k": -np.inf}, "k must be a finite number"),
        ("atcm", {"k3": -1}, "k3 must be at least 0"),
        ("atcm", {"patience": "long"}, "patience must be a finite number"),
        ("atc", {"k2": 1}, "Unknown atc parameter"),
        ("spt", {"k": 1}, "Unknown spt parameter"),
    ],
)
def test_bad_parameters_are_refused(name, parameters, cause):
    with pytest.raises(InputError, match=cause):
        solve(make_problem("plant", Instance([[1]], due_dates=[1])), name, **parameters)


@pytest.mark.parametrize("answer", [1, [1], [1, np.nan], ["a", "b"]], ids=str)
def test_a_users_rule_must_give_a_number_for_each_pair(answer):
    def wrong(pairs):
        return answer

    with pytest.raises(InputError, match=r"The rule wrong must give a number.* each of the 2 waiting"):
        solve(make_problem("plant", [[1], [2]]), wrong)


def test_a_rule_must_be_a_function():
    with pytest.raises(InputError, match="not str"):
        Rule("spt")
