"""The baseline of a run on the plant and online: a tuned rule, which a resumed run keeps."""

import math
import shutil

import pytest
import twin

from flowshop_agents import load_agent, train
from flowshop_agents.training import baseline
from flowshop_agents.training.baseline import share_effort, tuning_problems
from flowshop_agents.training.settings import Limits, Training
from flowshop_agents.training.validation import held_out_problems
from flowshop_baselines import TunedRule, solve
from flowshop_baselines.dispatching.rules import RULES
from flowshop_env import generate, make_problem

SMALL_ES = {"trainer": "es", "population": 8, "batch": 2, "progress": False}
DAYS = {"objective": "weighted_tardiness", "scenario": "tight", "n_jobs": 25}


@pytest.fixture(autouse=True)
def without_closing_report(monkeypatch):
    monkeypatch.setattr("flowshop_agents.training.session.gaps_by_family", lambda *arguments: {})


@pytest.fixture
def tuning_in_one_step(monkeypatch):
    """Let a run of one step tune on 8 days of `DAYS`, so that no test waits for training."""
    monkeypatch.setattr(baseline, "OPERATIONS_PER_TIMESTEP", 250_000)


def tune_to(monkeypatch, text, interrupted=False):
    """Make tuning give this rule."""
    rule = TunedRule(text)
    rule.interrupted = interrupted
    monkeypatch.setattr(baseline, "tune_rule", lambda *problems, **keywords: rule)


def baseline_of(variant="online", timesteps=1, **keywords):
    return train(variant, timesteps=timesteps, **(SMALL_ES | keywords)).training["baseline"]


def best_on_validation(rules):
    problems = held_out_problems(Training.of("online", DAYS))
    return min(rules, key=lambda rule: sum(solve(problem, rule).value for problem in problems))


def test_the_baseline_is_a_tuned_rule_that_beats_every_untuned_one_and_is_shown(tuning_in_one_step, capsys):
    name = baseline_of(**DAYS, progress=True)
    assert TunedRule(name).parameters
    assert best_on_validation([*RULES, name]) == name
    assert name in capsys.readouterr().err


def test_runs_that_differ_in_their_seed_have_the_same_baseline(tuning_in_one_step):
    assert baseline_of(**DAYS, seed=1) == baseline_of(**DAYS, seed=2)


def test_a_tuned_rule_that_validates_badly_gives_way_to_the_best_untuned_one(tuning_in_one_step, monkeypatch):
    tune_to(monkeypatch, "covert(k=0.01)")
    assert baseline_of(**DAYS) == best_on_validation(RULES)


def test_a_run_too_short_for_tuning_takes_the_best_untuned_rule():
    assert baseline_of(**DAYS) == best_on_validation(RULES)


def test_a_rule_is_tuned_only_among_those_that_suit_the_objective(notices):
    with_due_dates = generate("plant", 8, objective="total_tardiness", constraints=["family_setups"], seed=0)
    without = generate("plant", 8, constraints=[], seed=1)
    name = baseline_of("plant", 2000, objective="flow_time", instance=with_due_dates, validation=without)
    assert not RULES[TunedRule(name).name].needs_due_dates
    assert notices() == []


def test_ctrl_c_during_tuning_ends_the_run(tuning_in_one_step, monkeypatch):
    tune_to(monkeypatch, "spt", interrupted=True)
    with pytest.raises(KeyboardInterrupt):
        baseline_of(**DAYS)


@pytest.mark.parametrize("variant", ["plant", "online"])
def test_generated_problems_for_tuning_are_not_those_of_validation(variant):
    training = Training.of(variant, {"n_jobs": 5})
    tuned_on = {problem.instance for problem in tuning_problems(training)}
    assert tuned_on.isdisjoint(problem.instance for problem in held_out_problems(training))


def test_a_listed_day_is_tuned_on_with_other_noise():
    training = Training.of("online", {"instance": generate("online", 5, seed=0), "noise": 0.2})
    tuned_on = {problem.options["seed"] for problem in tuning_problems(training)}
    assert tuned_on.isdisjoint(problem.options["seed"] for problem in held_out_problems(training))


def test_a_list_of_plants_is_tuned_on_from_its_end():
    instances = [generate("plant", 3, seed=seed) for seed in range(3)]
    problems = tuning_problems(Training.of("plant", {"instance": instances}))
    assert [problem.instance for problem in problems] == instances[::-1]


@pytest.mark.parametrize(
    ("limits", "n_problems", "iterations"),
    [
        (Limits(3600, math.inf), 20, 300),  # 6 million operations at most
        (Limits(6, math.inf), 2, 300),  # 600,000
        (Limits(6, 20_000), 1, 100),  # 100,000
    ],
)
def test_the_effort_follows_the_budget(limits, n_problems, iterations):
    day = make_problem("online", generate("online", 100, seed=0))  # 1,000 operations
    assert share_effort([day] * 50, limits) == ([day] * n_problems, iterations)


def test_a_resumed_run_keeps_its_tuned_rule(tuning_in_one_step, tmp_path, monkeypatch):
    first = baseline_of(**DAYS, out=tmp_path)
    assert TunedRule(first).parameters
    (tmp_path / "agent.json").unlink()
    monkeypatch.delattr(baseline, "tune_rule")
    assert baseline_of(**DAYS, timesteps=2000, out=tmp_path, resume=True) == first
    assert load_agent(tmp_path).training["baseline"] == first


@pytest.mark.parametrize("agent_file", ["kept", "lost", "another run's"])
def test_a_released_run_keeps_its_untuned_rule(tmp_path, agent_file):
    released = twin.TESTS / "released" / "v2" / "agents"
    folder = shutil.copytree(released / "online_es", tmp_path / "run")
    if agent_file == "lost":
        (folder / "agent.json").unlink()
    if agent_file == "another run's":
        shutil.copy(released / "plant_ppo" / "agent.json", folder)  # its baseline is `family`
    settings = DAYS | {"scenario": "plant", "n_jobs": 10, "breakdowns": (300, 40), "hidden": 8}
    assert baseline_of(**settings, timesteps=1, out=folder, resume=True) == "spt"
