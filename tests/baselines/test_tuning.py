import itertools
import math

import numpy as np
import pytest

from flowshop_baselines import solve, tune_rule, tuning
from flowshop_baselines.dispatching.rule_search import STALE_GENERATIONS, RuleSearch, rung_of, value_at
from flowshop_baselines.dispatching.rules import RULES
from flowshop_env import InputError, Instance, generate, make_problem


def days(seeds, n_jobs=300):
    instances = [generate("online", n_jobs, scenario="plant", utilization=0.95, seed=seed) for seed in seeds]
    return [make_problem("online", instance, "weighted_tardiness", noise=0.2) for instance in instances]


def mean_value(problems, method, **parameters):
    return np.mean([solve(problem, method, **parameters).value for problem in problems])


def test_the_tuned_rule_has_its_stated_value_and_beats_every_rules_defaults():
    problems = days(range(3))
    rule = tune_rule(problems, iterations=200)
    assert rule.iterations == 200
    assert rule.value == pytest.approx(mean_value(problems, str(rule)))
    assert rule.value < min(mean_value(problems, name) for name in RULES)


def test_on_unseen_days_the_tuned_rule_is_far_ahead_of_the_rules_that_cannot_wait():
    rule = tune_rule(days(range(4), 600), iterations=300)
    unseen = days(range(10, 16), 600)
    assert mean_value(unseen, rule) < 0.7 * mean_value(unseen, "atcs")


def test_tuning_one_rule_does_as_well_as_a_grid():
    problems = days(range(2))
    grid = itertools.product([0.5, 2, 8], [0.1, 0.25, 0.5, 1], [0, 1, 2])
    best_on_grid = min(mean_value(problems, "atcs", k=k, k2=k2, b=b) for k, k2, b in grid)
    rule = tune_rule(problems, iterations=200, rules="atcs")
    assert rule.name == "atcs"
    assert rule.value <= best_on_grid


def test_a_seed_and_iterations_repeat_it():
    problems = days([0])
    first, again, other = (tune_rule(problems, iterations=120, seed=seed) for seed in (1, 1, 2))
    assert first == again != other


def test_of_rules_that_are_equally_good_the_simplest_is_given():
    # On one machine, the least time first is optimal for flow time: 1 + 3 + 6.
    rule = tune_rule(make_problem("plant", Instance([[3], [1], [2]], due_dates=[1, 9, 9]), "flow_time"), iterations=60)
    assert (rule.value, rule.parameters) == (10, {})


def test_a_limit_on_tardiness_counts_before_the_value():
    instance = Instance([[3], [1], [2]], due_dates=[3, 9, 9])
    problem = make_problem("plant", instance, "flow_time", max_tardiness=0)
    result = solve(problem, tune_rule(problem, iterations=60))
    assert (result.feasible, result.value) == (True, 3 + 4 + 6)


def test_parameters_that_make_no_difference_are_left_out():
    line = make_problem("online", generate("online", 50, seed=0), "total_tardiness")
    assert set(tune_rule(line, iterations=20, rules="atcm").parameters) == {"k", "b"}


def test_it_ends_early_if_there_is_nothing_to_tune():
    rule = tune_rule(make_problem("plant", [[2], [1]], "flow_time"), iterations=999, rules=["lpt", "spt"])
    assert (rule, rule.iterations) == ("spt", 2)


def test_progress_hears_of_each_iteration_and_of_the_best_value_so_far():
    heard = []
    rule = tune_rule(days([0]), iterations=40, progress=lambda seconds, value: heard.append(value))
    assert len(heard) == 40
    assert heard == sorted(heard, reverse=True)
    assert heard[-1] == rule.value


@pytest.mark.parametrize(("limits", "iterations"), [({"time_limit": 7.5}, 3), ({}, 5), ({"time_limit": 1.5}, 0)])
def test_the_time_limit_is_looked_at_before_each_problem(limits, iterations, monkeypatch):
    problems = days(range(2), 20)
    seconds = itertools.count()

    class SteppingClock:
        def perf_counter():
            return next(seconds)

    monkeypatch.setattr(tuning, "time", SteppingClock)
    rule = tune_rule(problems, **limits)
    assert rule.iterations == iterations
    assert math.isnan(rule.value) == (iterations == 0)


def test_ctrl_c_gives_the_best_so_far():
    def press_ctrl_c(seconds, value):
        raise KeyboardInterrupt

    problems = days([0])
    rule = tune_rule(problems, time_limit=600, progress=press_ctrl_c)
    assert (rule.interrupted, rule.iterations) == (True, 1)
    assert rule.value == mean_value(problems, rule)


def test_the_leading_rule_gets_most_trials():
    searches = [RuleSearch(name, ["k"], np.random.default_rng(0)) for name in ("covert", "atc", "atcs")]
    costs = {"atc": 1, "atcs": 2, "covert": 3}
    for _ in range(49):
        search = tuning._next_search(searches)
        search.propose()
        search.record((0, costs[search.name]))
    assert [search.trials for search in searches] == [4, 36, 9]


def test_a_search_finds_the_bottom_of_a_bowl():
    search = RuleSearch("atc", ["k", "b"], np.random.default_rng(0))
    for _ in range(300):
        setting = search.propose()
        search.record((0, math.log(setting["k"] / 7) ** 2 + (setting["b"] - 0.3) ** 2))
    assert search.best == pytest.approx({"k": 7, "b": 0.3}, rel=0.02)


def test_a_search_goes_on_from_an_infinite_parameter():
    search = RuleSearch("covert", ["k"], np.random.default_rng(0))
    for _ in range(30):
        search.record((0, 1 / search.propose()["k"]))
    assert search.best == {"k": np.inf}


def test_a_search_that_has_gone_stale_begins_again_with_twice_the_population():
    search = RuleSearch("atc", ["k", "b"], np.random.default_rng(0))
    for _ in range(2 + 6 * (1 + STALE_GENERATIONS)):  # the library takes 6 settings a generation for two parameters
        search.propose()
        search.record((0, 1))
    assert search._strategy.population_size == 12


@pytest.mark.parametrize(("rung", "value"), [(-1, 0.1), (3, 1), (4.5, 3), (8, 100), (8.1, math.inf), (99, math.inf)])
def test_a_ladder_is_read_between_its_rungs_and_ends_at_its_ends(rung, value):
    assert value_at("k", rung) == value


def test_a_value_has_its_place_on_the_ladder():
    assert [rung_of("k", value) for value in (1, 3, math.inf)] == [3, 4.5, 9]


ONE_JOB = make_problem("plant", [[1]])


@pytest.mark.parametrize(
    ("problems", "keywords", "cause"),
    [
        ([], {}, "no problems"),
        ("plant", {}, "Expected a problem"),
        ([Instance([[1]])], {}, "Expected a problem"),
        (make_problem("blocking", [[1]]), {}, "not for blocking"),
        ([ONE_JOB, make_problem("plant", [[1]], "flow_time")], {}, "flow_time and makespan"),
        (ONE_JOB, {"rules": ["ig"]}, "Unknown dispatching rule"),
        (ONE_JOB, {"rules": []}, "at least one"),
        (ONE_JOB, {"rules": "edd"}, "needs due dates"),
        (ONE_JOB, {"time_limit": 0}, "time_limit must be above 0"),
        (ONE_JOB, {"seed": -1}, "seed must be"),
        (ONE_JOB, {"progress": True}, "progress must be a function"),
    ],
)
def test_bad_arguments_are_refused(problems, keywords, cause):
    with pytest.raises(InputError, match=cause):
        tune_rule(problems, **keywords)


def test_a_tuned_rule_gives_no_notice_on_another_shop_and_its_text_gives_each_once(notices):
    plant = make_problem("online", generate("online", 20, scenario="plant", seed=0))
    line = make_problem("online", generate("online", 20, scenario="line", seed=0))
    rule = tune_rule(plant, iterations=3, rules="atcs")
    solve(line, rule)
    solve(line, "replan", rule=rule, iterations=1)
    assert notices() == []
    solve(line, str(rule))
    solve(line, str(rule))
    assert notices() == ["atcs makes no use of k2, since this shop has no setups."]


def test_a_rule_that_was_never_tried_comes_with_a_notice(notices):
    assert tune_rule(days([0], 10), iterations=0).name == "composite"
    assert notices() == ["tune_rule had no time or iterations to try any rule, so it gives composite untuned."]


def test_shops_by_name_and_rules_of_ones_own_are_refused_as_such():
    with pytest.raises(InputError, match="once for each shop"):
        tune_rule({"press": days([0], 10)})
    with pytest.raises(InputError, match="no rule of your own"):
        tune_rule(days([0], 10), rules=[lambda pairs: pairs.time])
