"""The compiled generator of `Plant-v1`, against the generator of `generate` and the plants that Python lays out."""

import pickle

import gymnasium as gym
import numpy as np
import pytest
from environment_cases import make, make_v1, play, play_on

from flowshop_env import generate

SETTINGS = [
    {},
    {"objective": "weighted_tardiness", "n_jobs": (1, 12), "max_tardiness": 10},
    {"constraints": "all", "stages": [2, 1, 3], "time_range": (0, 4), "setups_ahead": False},
    {"constraints": ["setups", "skips"], "objective": "flow_time", "n_stages": 5},
]


@pytest.mark.parametrize("keywords", SETTINGS)
def test_an_episode_on_a_drawn_plant_equals_one_on_its_instance(keywords):
    env = make_v1("plant", **keywords)
    for seed in range(25):
        steps = play(env, seed)
        env.schedule().validate()
        again = make_v1("plant", instance=env.problem.instance, objective=env.problem.objective, **env.problem.options)
        np.testing.assert_equal(steps, play(again, seed))


def test_asking_for_the_problem_or_copying_in_mid_episode_changes_nothing():
    envs = [make_v1("plant", n_jobs=(4, 9)) for _ in range(2)]
    for seed in range(10):
        for env in envs:
            env.reset(seed=seed)
            env.step(0)
        assert envs[0].problem.n_jobs >= 4
        envs[1] = pickle.loads(pickle.dumps(envs[1]))
        np.testing.assert_equal(*(play_on(env, lambda legal: legal[-1]) for env in envs))


def measures(instance):
    """Numbers that describe an instance. NaN stands for a kind of data that it lacks."""

    def mean(values):
        return np.nan if values is None or not np.any(values) else np.mean(values)

    eligible = np.ones(instance.processing.shape, bool) if instance.eligible is None else instance.eligible
    times = instance.processing[eligible]
    places = [9 if places is None else places for places in instance.buffers or []]
    stops = np.zeros((1, 3)) if instance.downtime is None else instance.downtime
    return [
        *(instance.n_machines, len(instance.stages), times.mean(), times.std(), times.max(), mean(~eligible)),
        *(mean(getattr(instance, name)) for name in ("release_dates", "due_dates", "weights", "families")),
        *(mean(getattr(instance, name)) for name in ("setups", "family_setups", "initial_setups")),
        *(mean(9 - np.array(places)), mean(stops[:, 1]), mean(stops[:, 2] - stops[:, 1])),
        np.std(instance.due_dates),
    ]


def test_it_draws_from_the_same_distribution_as_generate():
    count = 600
    envs = gym.make_vec("FlowShop/Plant-v1", count, objective="weighted_tardiness")
    envs.reset(seed=0)
    ours = np.array([measures(problem.instance) for problem in envs.call("problem")])
    theirs = np.array([measures(generate("plant", objective="weighted_tardiness", seed=seed)) for seed in range(count)])
    assert np.isnan(ours).mean(axis=0) == pytest.approx(np.isnan(theirs).mean(axis=0), abs=0.09)
    errors = np.nanstd(theirs, axis=0) * np.sqrt(2 / np.isfinite(theirs).sum(axis=0))
    assert (abs(np.nanmean(ours, axis=0) - np.nanmean(theirs, axis=0)) < 4 * errors).all()


@pytest.mark.parametrize("keywords", [{"distribution": "gamma"}, {"n_machines": 5}, {"n_jobs": 101}])
def test_what_it_cannot_draw_is_drawn_as_in_v0(keywords):
    old, new = (make("plant", version, **keywords) for version in (0, 1))
    old.reset(seed=3)
    new.reset(seed=3)
    assert new.problem.instance == old.problem.instance


def test_an_instance_given_to_reset_lasts_for_one_episode():
    env = make_v1("plant", n_jobs=6)
    env.reset(seed=0)
    env.reset(options={"instance": [[1, 2]]})
    assert play_on(env, lambda legal: 0)[-1][4]["objective"] == 3
    env.reset()
    assert env.problem.n_jobs == 6


@pytest.mark.parametrize("env_id", ["FlowShop/Plant-v0", "FlowShop/Plant-v1", "FlowShop/Online-v1"])
def test_a_reset_of_no_environment_changes_nothing(env_id):
    envs = gym.make_vec(env_id, 2, n_jobs=5)
    observations, _ = envs.reset(seed=0)
    np.testing.assert_equal(envs.reset(options={"reset_mask": np.zeros(2, bool)})[0], observations)


def test_many_jobs_have_at_most_six_families():
    env = make_v1("plant", n_jobs=80, constraints=["family_setups"])
    env.reset(seed=0)
    assert set(env.problem.instance.families) == set(range(6))
