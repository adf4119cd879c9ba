"""What the raw observation, hooks and the graph show of the whole shop, on a day that is worked out by hand."""

import numpy as np
import pytest
from environment_cases import at_random, make, make_v1, play, play_on
from sb3_contrib import MaskablePPO

from flowshop_baselines import make_policy
from flowshop_env import InputError, Instance, generate
from flowshop_env.wrappers import GraphObservation

# Machine 0 is the first stage, and machines 1 and 2 are the second. Job 4 comes late.
DAY = Instance(
    [[2, 1, 1], [2, 9, 9], [1, 6, 6], [3, 3, 3], [1, 1, 1]],
    stages=[1, 2],
    eligible=[[1, 1, 0], [1, 1, 0], [1, 1, 0], [1, 1, 1], [1, 1, 1]],
    release_dates=[0, 1, 3, 5, 99],
    due_dates=[10, 20, 30, 40, 150],
    weights=[1, 2, 3, 2, 1],
    families=[0, 0, 1, 0, 0],
    family_setups=[[[0, 0], [7, 0]], [[0, 4], [0, 0]], [[0, 0], [0, 0]]],
    buffers=[0],
    downtime=[(2, 50, 60)],
)


def seen_until(env, moment):
    """Play the first legal action up to a moment, and give the observation there."""
    observation, _ = env.reset(seed=0)
    while env.unwrapped.core.view(0).floor.now < moment:
        observation = env.step(int(env.unwrapped.action_masks().argmax()))[0]
    return observation


def test_the_raw_observation_shows_every_job_in_the_shop_and_what_has_just_finished():
    # At 13, job 1 has finished. Job 2 has blocked machine 0 since 5, and job 3 waits for that machine.
    env = make_v1("online", instance=DAY, objective="weighted_tardiness", observation="raw", max_jobs=4, n_options=2)
    expected = {
        "job": [1, 2, 3, -1],
        "processing": [[2, 9, 0], [1, 6, 0], [3, 3, 3], [0, 0, 0]],
        "eligible": [[1, 1, 0], [1, 1, 0], [1, 1, 1], [0, 0, 0]],
        "setups": [[7, 0, 0], [0, 4, 0], [7, 0, 0], [0, 0, 0]],
        "next_stage": [2, 1, 0, 0],
        "release_dates": [1, 3, 5, 0],
        "due_dates": [20, 30, 40, 0],
        "weights": [2, 3, 2, 0],
        "families": [0, 1, 0, 0],
        "ready": [-1, 5, 5, -1],
        "is_waiting": [0, 1, 1, 0],
        "is_running": [0, 0, 0, 0],
        "just_finished": [1, 0, 0, 0],
        "completions": [13, -1, -1, -1],
        "front": [13, 13, 13],
        "last_family": [1, 0, -1],
        "is_broken": [0, 0, 0],
        "is_busy": [0, 0, 0],
        "is_blocked": [1, 0, 0],
        "machine_job": [2, -1, -1],
        "down_at": [-1, -1, 50],
        "up_at": [13, 13, 13],
        "stages": [1, 2, 0],
        "queue_lengths": [1, 1, 0],
        "queued_work": [3, 6, 0],
        "places": [-1, 0, 0],
        "row": [1, -1, -1],
        "machine": [1, -1, -1],
        "time": [13],
        "stage": [1],
        "action_mask": [1, 0, 0],
    }
    assert {name: values.tolist() for name, values in seen_until(env, 13).items()} == expected
    shop = env.step(0)[0]
    assert shop["job"].tolist() == [2, 3, -1, -1]
    assert shop["is_running"].tolist() == [1, 0, 0, 0]
    assert shop["is_busy"].tolist() == [0, 1, 0]
    assert shop["front"].tolist() == [13, 23, 13]


def test_under_its_keyword_v0_keeps_its_fields_and_gains_those_of_the_whole_shop():
    keywords = {"instance": DAY, "observation": "raw"}
    plain = seen_until(make("online", **keywords), 13)
    whole = seen_until(make("online", whole_shop=True, **keywords), 13)
    np.testing.assert_equal({name: whole[name] for name in plain}, plain)
    assert whole["shop_job"][:4].tolist() == [1, 2, 3, -1]
    assert whole["is_blocked"].tolist() == [1, 0, 0]
    assert "is_blocked" not in plain


@pytest.mark.parametrize(("version", "prefix"), [(0, "shop_"), (1, "")])
@pytest.mark.parametrize("variant", ["plant", "online"])
def test_a_reward_hook_sees_each_job_finish_once(variant, version, prefix):
    def tardiness(before, after):
        ends, due_dates, is_new = (
            getattr(after, prefix + name) for name in ("completions", "due_dates", "just_finished")
        )
        return (np.maximum(ends - due_dates, 0) * is_new).sum(axis=1)

    day = generate("plant", 15, constraints="all", time_range=(0, 5), seed=1)
    steps = play(make(variant, version, instance=day, objective="total_tardiness", reward=tardiness), 0)
    assert sum(step[1] for step in steps) == steps[-1][4]["objective"] > 0


@pytest.mark.parametrize(
    ("version", "is_busy"),
    [(0, lambda state: state.is_busy), (1, lambda state: state.is_busy), (1, lambda state: state.front > state.time)],
)
def test_a_mask_can_keep_a_crew_limit_though_machines_overrun(version, is_busy):
    def crew(state):
        allowed = np.ones_like(state.legal)
        allowed[:, :-1] = (is_busy(state).sum(axis=1) < 4)[:, None]
        return allowed

    env = make("online", version, scenario="plant", n_jobs=30, mask=crew)
    observation, _ = env.reset(seed=0)
    policy = make_policy("atcs", env)
    play_on(env, lambda legal: policy(observation))
    operations = env.schedule().operations
    assert max(((operations.enter <= now) & (operations.end > now)).sum() for now in operations.enter) == 4


def test_a_mask_that_forbids_nothing_leaves_the_limit_on_waiting():
    keywords = {"scenario": "overload", "n_jobs": 50}
    masked = make_v1("online", mask=lambda state: state.legal, **keywords)
    np.testing.assert_equal(play(masked, 0), play(make_v1("online", **keywords), 0))


@pytest.mark.parametrize(("version", "keywords"), [(0, {"whole_shop": True}), (1, {})])
def test_a_stock_policy_reads_the_raw_observation(version, keywords):
    env = make("plant", version, n_jobs=3, observation="raw", **keywords)
    assert MaskablePPO("MultiInputPolicy", env, n_steps=64, n_epochs=1).learn(64).num_timesteps == 64


def test_a_hooks_column_finds_each_actions_job_by_its_row():
    def weight(state):
        return np.take_along_axis(state.weights, state.row, axis=1)

    env = make_v1("online", instance=DAY, objective="weighted_tardiness", extra_features={"own": weight})
    assert seen_until(env, 13)[0, -2] == 3


def test_a_full_table_keeps_the_jobs_of_actions_and_says_so(notices):
    day = Instance([[9], [8], [7], [6], [5], [1]])
    shop, _ = make_v1("online", instance=day, observation="raw", max_jobs=3, n_options=2).reset()
    assert shop["job"].tolist() == [0, 1, 5]
    assert shop["row"].tolist() == [2, 0, -1]
    assert shop["queue_lengths"].tolist() == [6]
    assert "Raise max_jobs" in notices()[0]


@pytest.mark.parametrize(("version", "keywords"), [(0, {"whole_shop": True}), (1, {"max_jobs": 9})])
def test_a_keyword_of_the_raw_observation_gets_a_notice_without_it(notices, version, keywords):
    make("online", version, **keywords)
    assert "has no effect" in notices()[0]


def test_the_graph_is_the_one_worked_out_by_hand():
    env = GraphObservation(make_v1("online", instance=DAY, objective="weighted_tardiness"))
    graph = seen_until(env, 13)
    unit = 27 / 8
    # The shop; jobs 1, 2 and 3; job 2 on machine 1, and job 3 on each machine; the machines.
    expected = {
        "is_shop": [1] + [0] * 10,
        "is_job": [0] + [1] * 3 + [0] * 7,
        "is_operation": [0] * 4 + [1] * 4 + [0] * 3,
        "is_machine": [0] * 8 + [1] * 3,
        "time": np.array([0, 0, 6, 6, 6, 3, 3, 3, 0, 0, 0]) / unit,
        "setup": np.array([0, 0, 0, 0, 4, 7, 0, 0, 0, 0, 0]) / unit,
        "until_due": np.array([0, 7, 17, 27, 17, 27, 27, 27, 0, 0, 0]) / unit,
        "weight": np.array([0, 2, 3, 2, 3, 2, 2, 2, 0, 0, 0]) / 2,
        "is_waiting": [0, 0, 1, 1, 1, 1, 0, 0, 0, 0, 0],
        "just_finished": [0, 1] + [0] * 9,
        "is_blocked": [0] * 8 + [1, 0, 0],
        "until_down": [0] * 8 + [100, 100, 37 / unit],
        "is_asked": [0, 0, 0, 0, 1, 0, 1, 1, 0, 1, 1],
        "is_legal": [0, 0, 0, 0, 1] + [0] * 6,
        "action": [-1, -1, -1, -1, 0] + [-1] * 6,
    }
    for name, values in zip(env.node_features, graph.nodes.T, strict=True):
        assert values == pytest.approx(expected.get(name, [0] * 11)), name
    assert [graph.edge_links[graph.edges == kind].tolist() for kind in range(4)] == [
        [[2, 4], [3, 5], [3, 6], [3, 7]],
        [[5, 6], [5, 7]],
        [[4, 9], [5, 8], [6, 9], [7, 10]],
        [[8, 0], [9, 0], [10, 0]],
    ]


@pytest.mark.parametrize("version", [0, 1])
@pytest.mark.parametrize("variant", ["plant", "online"])
def test_every_legal_action_has_one_node(variant, version):
    inner = make(variant, version, instance=generate("plant", 10, constraints="all", seed=2))
    env = GraphObservation(inner, whole_shop=True)
    graph, _ = env.reset(seed=0)
    choose = at_random(0)
    done = False
    while not done:
        legal = np.flatnonzero(inner.action_masks())
        actions = graph.nodes[:, -1]
        assert sorted(actions[actions >= 0]) == legal.tolist()
        graph, _, done, _, _ = env.step(choose(legal))
        assert graph in env.observation_space


def test_a_sequence_shop_has_no_graph_of_the_whole_shop():
    with pytest.raises(InputError, match="whole_shop is for a plant"):
        GraphObservation(make("blocking"), whole_shop=True)


def test_a_plant_shows_the_jobs_that_are_yet_to_be_released():
    shop, _ = make_v1("plant", instance=DAY, observation="raw").reset()
    assert shop["next_stage"].tolist() == [0] * 5
    assert shop["is_waiting"].tolist() == [1, 0, 0, 0, 0]


def test_the_graph_of_jobs_that_take_no_time_is_finite():
    graph, _ = GraphObservation(make_v1("online", instance=[[0, 0]])).reset()
    assert np.isfinite(graph.nodes).all()
