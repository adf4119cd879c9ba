"""The arguments of a comparison: their tasks, settings, errors and notices."""

import json

import numpy as np
import pytest
from handmade_runs import two_jobs

from flowshop_baselines.comparison.study import Study
from flowshop_baselines.solving.clock import Budget
from flowshop_env import InputError, make_problem


def timed(problem, time_limit=None, seed=None):
    return [0, 1]


def test_tasks_go_by_problem_then_method_then_seed():
    unnamed = make_problem("permutation", [[1, 2]])
    tasks = Study.of([two_jobs(), unnamed], ["neh", "ig"], seeds=[5, 0]).tasks()
    assert list(tasks) == [
        (name, label, seed) for name in ("two", "instance 1") for label in ("neh", "ig") for seed in (5, 0)
    ]
    task = tasks["instance 1", "ig", 5]
    assert (task.problem, task.entrant.label, task.seed) == (unnamed, "ig", 5)


def test_equal_names_are_numbered():
    assert list(Study.of([two_jobs()] * 3, "neh").problems) == ["two", "two (2)", "two (3)"]


@pytest.mark.parametrize(("seeds", "expected"), [(1, [0]), (3, [0, 1, 2]), (np.array([7]), [7])])
def test_seeds_are_counted_from_zero_or_listed(seeds, expected):
    assert Study.of(two_jobs(), "neh", seeds).seeds == expected


@pytest.mark.parametrize(
    ("limits", "budget", "timeout"),
    [
        ({}, Budget(), 600),
        ({"iterations": 0}, Budget(iterations=0), 600),
        ({"time_limit": 2, "iterations": 5}, Budget(2, 5), 36),  # 3 × 2 + 30
        ({"ms_per_nm": 500}, Budget(3), 39),  # 0.5 s × 2 jobs × 3 machines
        ({"time_limit": 2, "timeout": 7}, Budget(2), 7),
    ],
)
def test_the_limits_give_a_budget_and_a_timeout(limits, budget, timeout):
    (task,) = Study.of(make_problem("permutation", [[1, 2, 3], [4, 5, 6]]), "ig", **limits).tasks().values()
    assert (task.budget, task.timeout) == (budget, timeout)


def test_numpy_limits_become_plain_numbers():
    study = Study.of(two_jobs(), "ig", time_limit=np.float32(0.5), iterations=np.int64(3))
    assert json.dumps([study.time_limit, study.iterations]) == "[0.5, 3]"


def test_a_whole_time_limit_stays_an_int():
    assert type(Study.of(two_jobs(), timed, time_limit=2).time_limit) is int


def test_the_settings_describe_the_study():
    problem = two_jobs()
    identity = f"{problem.instance.fingerprint} permutation makespan {{}}"
    assert Study.of([problem, problem], {"mine": ("ig", {"destroy": 1})}, 2, ms_per_nm=3, iterations=4).settings() == {
        "problems": ["permutation (makespan)"],
        "instances": {"two": identity, "two (2)": identity},
        "methods": {"mine": "ig(destroy=1)"},
        "seeds": [0, 1],
        "time_limit": None,
        "ms_per_nm": 3,
        "iterations": 4,
        "about": {"mine": "iterated greedy"},
        "revisions": {"mine": 2},
    }


@pytest.mark.parametrize(("methods", "counts"), [(["neh"], False), (["neh", timed], True)])
def test_a_field_that_the_variant_ignores_counts_only_if_a_function_can_read_it(methods, counts):
    one, other = (Study.of(two_jobs(weights=[1, weight]), methods).settings()["instances"] for weight in (2, 5))
    assert (one != other) == counts


def test_a_study_that_is_not_stored_needs_no_identities():
    assert Study.of(two_jobs(), timed).settings(is_stored=False)["methods"] == {"timed": "timed"}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"problems": []}, "no problems"),
        ({"problems": ["ta001"]}, "Expected a problem"),
        ({"methods": "bich"}, "does not apply"),
        ({"seeds": 0}, "seeds must be a whole number"),
        ({"seeds": []}, "at least one seed"),
        ({"seeds": [1, 1]}, "none twice"),
        ({"seeds": [-1]}, "A seed must be"),
        ({"time_limit": 0}, "time_limit must be above 0"),
        ({"ms_per_nm": 0}, "ms_per_nm must be above 0"),
        ({"timeout": 0}, "timeout must be above 0"),
        ({"iterations": -1}, "iterations must be"),
        ({"time_limit": 1, "ms_per_nm": 1}, "not both"),
    ],
)
def test_bad_arguments_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Study.of(**{"problems": two_jobs(), "methods": "ig"} | arguments)


@pytest.mark.parametrize(
    ("methods", "arguments", "notice"),
    [
        (["neh"], {"time_limit": 1}, "time_limit has no effect"),
        (["neh"], {"ms_per_nm": 1}, "ms_per_nm has no effect"),
        ([timed], {"time_limit": 1, "iterations": 5}, "iterations has no effect"),
        ([(timed, {"seed": 1})], {"seeds": 2}, "timed runs with the seed in its own settings"),
        ([(timed, {"time_limit": 9})], {"time_limit": 1}, "timed runs with the time_limit in its own settings"),
        ([(timed, {"time_limit": 9})], {"ms_per_nm": 1}, "timed runs with the time_limit in its own settings"),
        (["ig", (timed, {"iterations": 9})], {"iterations": 1}, "timed runs with the iterations in its own settings"),
        (["ig"], {"time_limit": 5, "timeout": 5}, "The timeout of 5 s is within the time limit of 5 s"),
    ],
)
def test_an_argument_without_its_effect_gets_one_notice(caplog, methods, arguments, notice):
    Study.of([two_jobs(), two_jobs()], methods, **arguments)
    (message,) = caplog.messages
    assert message.startswith(notice)


@pytest.mark.parametrize(
    ("methods", "arguments"),
    [
        (["neh"], {}),
        (["neh", "ig"], {"time_limit": 5, "iterations": 5, "timeout": 5.1}),
        ([timed], {"ms_per_nm": 1, "seeds": 2}),
        ([(timed, {"seed": 1, "time_limit": 9, "iterations": 9})], {}),
    ],
)
def test_arguments_that_have_their_effect_get_no_notice(caplog, methods, arguments):
    Study.of(two_jobs(), methods, **arguments)
    assert not caplog.messages
