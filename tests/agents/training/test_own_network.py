"""Agents with the user's own torch network."""

import pytest
import torch

from flowshop_agents import load_agent, train
from flowshop_env import InputError, make_problem

QUICK = {"n_jobs": 12, "n_machines": 4, "timesteps": 4096, "progress": False}


class Network(torch.nn.Sequential):
    def __init__(self, n_features):
        super().__init__(torch.nn.Linear(n_features, 5), torch.nn.Tanh(), torch.nn.Linear(5, 1))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("run")


@pytest.fixture(scope="module")
def agent(folder):
    return train("blocking", network=Network, out=folder, **QUICK)


@pytest.fixture
def problem():
    return make_problem("blocking", "ta031")


def test_a_loaded_network_plays_as_the_trained_one(agent, folder, problem):
    assert load_agent(folder, network=Network).solve(problem).sequence == agent.solve(problem).sequence


def test_a_resumed_run_restores_the_best_network(agent, folder, problem):
    resumed = train("blocking", network=Network, out=folder, resume=True, **QUICK)
    assert resumed.solve(problem).sequence == agent.solve(problem).sequence


@pytest.mark.usefixtures("agent")
def test_loading_asks_for_the_network(folder):
    with pytest.raises(InputError, match="pass the same network"):
        load_agent(folder)


def test_a_seed_repeats_samples(agent, problem):
    assert agent.solve(problem, samples=20, seed=1).sequence == agent.solve(problem, samples=20, seed=1).sequence


def test_samples_are_no_worse_than_the_greedy_pass(agent, problem):
    assert agent.solve(problem, samples=20, seed=1).value <= agent.solve(problem).value


def test_the_beam_beats_the_greedy_pass(agent, problem):
    assert agent.solve(problem, iterations=2).value < agent.solve(problem).value


def test_a_module_in_place_of_its_maker_is_refused():
    with pytest.raises(InputError, match="class or a function that makes"):
        train("blocking", network=Network(27), **QUICK)


def test_a_network_that_cannot_be_stored_is_refused_before_training():
    def with_complex_buffer(n_features):
        network = Network(n_features)
        network.register_buffer("phases", torch.zeros(2, dtype=torch.complex64))
        return network

    with pytest.raises(InputError, match=r"phases.*complex64"):
        train("blocking", network=with_complex_buffer, **QUICK)
