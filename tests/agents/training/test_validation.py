"""Measuring an agent against a baseline."""

import numpy as np
import pytest

from flowshop_agents import Agent, train
from flowshop_agents.training.settings import Training
from flowshop_agents.training.validation import Validation, held_out_problems
from flowshop_env import Instance

TINY = {"trainer": "es", "population": 4, "batch": 1, "timesteps": 1, "progress": False}


def test_the_gap_is_the_mean_percentage_above_the_baseline():
    instances = [Instance([[3], [1]]), Instance([[2], [2]])]
    training = Training.of("plant", {"objective": "flow_time", "instance": instances, "passing": False})
    names = training.env_settings.feature_names
    indifferent = np.zeros((len(names) + 1, 8), np.float32)  # so it takes the jobs in their own order
    agent = Agent("plant", "flow_time", "dispatch", names, {"scorer": indifferent})
    validation = Validation(training.env_settings, held_out_problems(training), ["spt"])
    # On the first, the agent has 3 + 4 = 7, and spt has 1 + 4 = 5: 40% above. On the second they tie.
    assert validation.gap(agent) == pytest.approx(20)


def test_training_reports_each_family_of_times():
    families = train("blocking", n_jobs=12, n_machines=4, **TINY).training["families"]
    assert {"uniform", "zeros", "lognormal", "two_kinds"} <= set(families)
    assert len(set(families.values())) > 5


def test_online_training_reports_three_scenarios_and_its_own():
    families = train("online", scenario="shifts", n_jobs=4, baseline="spt", **TINY).training["families"]
    assert list(families) == ["line", "plant", "mixed", "shifts"]


def test_a_family_on_which_the_users_rule_fails_is_left_out(notices):
    def for_four_stages(waiting):
        return waiting.time * np.array([1, 2, 3, 4])[waiting.stage]

    agent = train("online", scenario="plant", n_jobs=4, baseline=for_four_stages, **TINY)
    assert "plant" in agent.training["families"]
    assert "line" not in agent.training["families"]  # it has ten stages
    assert "leaves out the family 'line'" in notices()[0]


def test_a_parameter_of_the_baseline_gets_no_notice_for_the_families_of_the_closing_report(notices):
    train("online", scenario="plant", n_jobs=4, baseline="atcm(k2=0.3)", **TINY)  # the line has no setups
    assert notices() == []


def test_a_parameter_of_the_baseline_that_no_validation_problem_uses_gets_one_notice(notices):
    train("online", scenario="line", n_jobs=4, baseline="atcm(k=3, k2=0.3)", **TINY)
    assert notices() == ["atcm makes no use of k2, since this shop has no setups."]
