"""The wrappers that give other forms of observation."""

import gymnasium as gym
import pytest
from environment_cases import make

from flowshop_env import InputError, Instance
from flowshop_env.wrappers import GraphObservation, MaskedObservation


def links_of(graph, kind):
    return graph.edge_links[graph.edges == kind].tolist()


@pytest.mark.parametrize("keys", [(), ("observations", "action_mask")])
def test_a_masked_observation_holds_the_mask(keys):
    env = MaskedObservation(make("blocking", n_jobs=4), *keys)
    env.reset(seed=0)
    observation = env.step(2)[0]
    assert observation in env.observation_space
    assert observation["action_mask" if keys else "mask"].tolist() == [1, 1, 0, 1]


def test_one_key_for_both_the_observation_and_the_mask_is_refused():
    with pytest.raises(InputError, match="both 'mask'"):
        MaskedObservation(make("blocking"), observation_key="mask")


def test_a_graphs_nodes_by_hand():
    env = GraphObservation(make("permutation", instance=[[1, 3], [2, 2]]))
    env.reset()
    graph = env.step(1)[0]
    assert graph in env.observation_space
    # The mean time is 2, and job 1 ends its operations at 2 and 4. The last columns are time, is_placed and end.
    assert graph.nodes.tolist() == [
        [1, 0, 0, 2, 0, 0],
        [1, 0, 0, 2, 1, 2],
        [0, 1, 0, 0.5, 0, 0],
        [0, 1, 0, 1.5, 0, 0],
        [0, 1, 0, 1, 1, 1],
        [0, 1, 0, 1, 1, 2],
        [0, 0, 1, 1.5, 1, 1],
        [0, 0, 1, 2.5, 1, 2],
    ]


def test_a_graphs_edges_by_hand():
    instance = Instance([[1, 1, 1], [1, 1, 1]], stages=[2, 1], eligible=[[1, 1, 1], [0, 0, 1]])
    graph, _ = GraphObservation(make("plant", instance=instance)).reset()
    # Nodes 0 and 1 are jobs, 2 to 4 are job 0's operations, 5 is job 1's, and 6 to 8 are machines.
    assert links_of(graph, 0) == [[0, 2], [0, 3], [0, 4], [1, 5]]
    assert links_of(graph, 1) == [[2, 4], [3, 4]]
    assert links_of(graph, 2) == [[2, 6], [3, 7], [4, 8], [5, 8]]


@pytest.mark.parametrize(("name", "cause"), [("FlowShop/Online-v0", "future"), ("CartPole-v1", "wraps a FlowShop")])
def test_an_environment_that_has_no_graph_is_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        GraphObservation(gym.make(name))
