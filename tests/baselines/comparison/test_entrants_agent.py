"""Agents, and a user's objects with a method `solve`, in a comparison."""

import dataclasses
import hashlib

import numpy as np
import pytest
import torch
from handmade_runs import two_jobs

from flowshop_agents import load_agent
from flowshop_baselines.comparison.entrants import as_entrant
from flowshop_baselines.solving.clock import Budget
from flowshop_env import InputError
from flowshop_env.envs.hooks import Hooks

BEAM = {"beam": True}
AGENT = load_agent("blocking")


class Seeded:
    def solve(self, problem, time_limit="none", iterations="none", seed="none", progress="none"):
        return time_limit, iterations, seed, progress


class Unseeded:
    def solve(self, problem, time_limit=None, iterations=None):
        return time_limit, iterations


class Forwarding:
    def solve(self, problem, **keywords):
        return keywords


def identity_with(**changes):
    return as_entrant(dataclasses.replace(AGENT, **changes)).identity()


def test_a_beam_search_gets_the_budget_and_the_runs_seed():
    assert as_entrant((Seeded(), BEAM)).answer(None, Budget(2.5, 4), 7, print) == (2.5, 4, 7, print)


def test_a_beam_search_without_a_budget_gets_one_second():
    assert as_entrant((Seeded(), BEAM)).answer(None, Budget(), 7)[:2] == (1, None)


def test_a_greedy_pass_gets_the_seed_but_no_budget():
    assert as_entrant(Seeded()).answer(None, Budget(2.5, 4), 7, print) == ("none", "none", 7, "none")


def test_an_object_that_takes_only_the_limits_gets_only_those():
    assert as_entrant((Unseeded(), BEAM)).answer(None, Budget(2.5, 4), 7, print) == (2.5, 4)


def test_an_object_that_passes_keywords_on_gets_no_seed():
    assert as_entrant((Forwarding(), BEAM)).answer(None, Budget(), 7).keys() == {"time_limit", "iterations", "progress"}


@pytest.mark.parametrize(
    ("settings", "label", "description", "limits"),
    [
        ({}, "agent", ("an agent's greedy pass", 1), set()),
        ({"beam": False}, "agent", ("an agent's greedy pass", 1), set()),
        (BEAM, "agent-beam", ("beam search guided by an agent", 2), {"time_limit", "iterations"}),
    ],
)
def test_the_setting_beam_chooses_between_a_pass_and_a_search(caplog, settings, label, description, limits):
    entrant = as_entrant((AGENT, settings))
    assert (entrant.label, entrant.describe(None), entrant.limits_used(None)) == (label, description, limits)
    assert not caplog.messages


def test_a_number_as_beam_gets_a_notice(caplog):
    assert as_entrant((AGENT, {"beam": 8})).label == "agent-beam"
    assert "beam=8 counts as True" in caplog.text


def test_any_other_setting_is_refused():
    with pytest.raises(InputError, match="Unknown agent setting 'width'"):
        as_entrant((AGENT, {"width": 8}))


def test_an_agent_for_another_problem_is_refused():
    with pytest.raises(InputError, match="trained for blocking"):
        as_entrant(AGENT).check(two_jobs())


def test_only_a_users_object_can_read_the_whole_instance():
    assert as_entrant(Seeded()).reads_whole_instance
    assert not as_entrant(AGENT).reads_whole_instance


@pytest.mark.parametrize(
    "change",
    [
        {"weights": {name: array + 1 for name, array in AGENT.weights.items()}},
        {"construction": "another"},
        {"feature_names": AGENT.feature_names[::-1]},
        {"training": {"settings": {"environment": {"passing": False}}}},
        {"hooks": Hooks(mask=lambda state: state.legal)},
        {"hooks": Hooks(extra_features={"mine": lambda state: state.legal})},
        {"network": torch.nn.ReLU()},
    ],
    ids=["weights", "construction", "features", "passing", "mask", "extra features", "network"],
)
def test_the_identity_changes_with_what_decides_the_answers(change):
    assert identity_with(**change) != identity_with()


def test_the_identity_changes_with_the_networks_layers():
    assert identity_with(network=torch.nn.ReLU()) != identity_with(network=torch.nn.Tanh())


def test_the_identity_ignores_the_networks_mode():
    assert identity_with(network=torch.nn.ReLU().train()) == identity_with(network=torch.nn.ReLU().eval())


def test_the_identity_ignores_the_reward_and_the_record_of_training():
    assert identity_with(training={"seconds": 1}, hooks=Hooks(reward=print)) == identity_with()


def test_a_pass_and_a_search_have_different_identities():
    assert as_entrant(AGENT).identity() != as_entrant((AGENT, BEAM)).identity()


def test_the_identity_of_a_users_object_changes_with_its_state():
    changed = Seeded()
    changed.depth = 2
    assert as_entrant(Seeded()).identity() == as_entrant(Seeded()).identity() != as_entrant(changed).identity()


@pytest.mark.parametrize(("weights", "content"), [({"a": np.uint8([1]), "b": np.uint8([2])}, b"\1\2"), ([1, 2], b"")])
def test_the_earlier_identity_is_a_digest_of_the_named_weights(weights, content):
    solver = Seeded()
    solver.weights = weights
    assert as_entrant(solver).earlier_identity() == f"agent {hashlib.sha256(content).hexdigest()[:16]}"
