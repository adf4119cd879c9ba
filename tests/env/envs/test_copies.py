"""Copies, pickles and snapshots of an environment have the same future as the original."""

import copy
import pickle

import numpy as np
import pytest
from environment_cases import at_random, every_construction, every_engine, every_plant_case, make, play_on

from flowshop_env import InputError


def pickled(env):
    return pickle.loads(pickle.dumps(env))


both_copies = pytest.mark.parametrize("duplicate", [copy.deepcopy, pickled])


@every_construction
@both_copies
def test_a_copy_in_mid_episode_goes_its_own_way(variant, construction, duplicate):
    env = make(variant, construction=construction)
    env.reset(seed=0)
    for _ in range(6):
        env.step(0)
    straying = duplicate(env)
    following = duplicate(env)
    play_on(straying, at_random(9))
    np.testing.assert_equal(play_on(env, at_random(1)), play_on(following, at_random(1)))
    np.testing.assert_equal(env.reset(), following.reset())


@every_plant_case
@both_copies
def test_a_copy_of_a_plant_has_the_same_future(variant, keywords, duplicate):
    env = make(variant, **keywords)
    env.reset(seed=3)
    other = duplicate(env)
    np.testing.assert_equal(play_on(env, at_random(1)), play_on(other, at_random(1)))


@every_engine
@pytest.mark.parametrize("are_read_only", [False, True])
def test_a_copy_by_out_of_band_pickling_has_its_own_arrays(variant, are_read_only):
    env = make(variant, n_jobs=6)
    env.reset(seed=0)
    buffers = []
    content = pickle.dumps(env, 5, buffer_callback=buffers.append)
    if are_read_only:
        buffers = [bytes(buffer.raw()) for buffer in buffers]
    other = pickle.loads(content, buffers=buffers)
    action = env.action_masks().argmax()
    np.testing.assert_equal(other.step(action), env.step(action))


HOOKS = {
    "reward": lambda before, after: 2 * (before.cost - after.cost),
    "extra_features": {"first_time": lambda state: state.processing[:, :, 0] / 99},
    "mask": lambda state: (np.arange(20) > 0) | state.placed[:, [3]],  # job 0 waits for job 3
}


@pytest.mark.parametrize(
    ("variant", "keywords"),
    [
        ("blocking", HOOKS),
        ("no_idle", {"objective": "total_tardiness", "construction": "insert"}),
        ("hybrid", {"construction": "route", "observation": "raw"}),
        ("permutation", {"construction": "both_ends", "reward": "shaped", "instance": "ta001-ta005"}),
        ("plant", {"reward": "shaped"}),
        ("online", {"scenario": "plant", "n_jobs": 12, "breakdowns": (200, 30)}),
    ],
)
def test_a_snapshot_gives_the_same_future_even_after_a_reset(variant, keywords):
    env = make(variant, **keywords)
    env.reset(seed=0)
    for _ in range(3):
        observation = env.step(2)[0]
    snapshot = env.snapshot()
    steps = play_on(env, at_random(1))
    operations = env.schedule().operations.tolist()
    for _ in range(3):
        np.testing.assert_equal(env.restore(snapshot), observation)
        np.testing.assert_equal(play_on(env, at_random(1)), steps)
        assert env.schedule().operations.tolist() == operations
        env.reset()


def test_another_environments_snapshot_is_refused():
    env = make("blocking")
    env.reset(seed=0)
    with pytest.raises(InputError, match="same environment"):
        make("blocking").restore(env.snapshot())
