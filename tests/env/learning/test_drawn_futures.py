"""`restore` with a seed keeps the present, and draws the future from what has been seen."""

import copy

import numpy as np
import pytest
from environment_cases import at_random, last_info, make, make_v1, play_on
from scipy import stats

from flowshop_env import InputError, Instance, generate

RANDOM_DAY = {"noise": 0.3, "breakdowns": (150, 40), "objective": "weighted_tardiness"}
SOURCES = [
    {"scenario": "plant", "n_jobs": 30},
    {"scenario": "shifts", "n_jobs": (20, 30), "warm_up": 15},
    {"scenario": "buffers", "n_jobs": 30},
    {
        "instance": generate("plant", 25, constraints="all", seed=3)
    },  # its jobs do not arrive in the order of their numbers
    {"instance": generate("plant", 25, constraints=["setups", "due_dates", "weights"], seed=3)},
]


def stepped(env, n_steps, seed=0):
    observation, _ = env.reset(seed=seed)
    choose = at_random(seed)
    for _ in range(n_steps):
        observation = env.step(choose(np.flatnonzero(env.action_masks())))[0]
    return observation


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("version", [0, 1])
@pytest.mark.parametrize("n_steps", [0, 11, 40])
def test_the_present_and_the_past_stay_and_the_whole_day_is_valid(source, version, n_steps):
    for observation in ("features", "raw"):
        env = make("online", version, observation=observation, **source, **RANDOM_DAY)
        present = stepped(env, n_steps)
        past = env.schedule().operations.tolist()
        np.testing.assert_equal(env.restore(env.snapshot(), seed=5), present)
        assert env.schedule().operations.tolist() == past
        value = last_info(play_on(env, at_random(0)))["objective"]
        env.schedule().validate()
        assert env.schedule().value == pytest.approx(value)


def test_a_seed_repeats_its_future_and_the_true_day_goes_on_afterwards():
    env = make_v1("online", scenario="plant", n_jobs=30, **RANDOM_DAY)
    stepped(env, 40)
    saved = env.snapshot()
    true_rest = play_on(env, at_random(0))
    values = []
    for seed in (1, 2, 1):
        env.restore(saved, seed=seed)
        values.append(last_info(play_on(env, at_random(0)))["objective"])
    assert values[0] == values[2] != values[1] != last_info(true_rest)["objective"]
    env.restore(saved)
    np.testing.assert_equal(play_on(env, at_random(0)), true_rest)


def test_a_drawn_future_can_be_saved_copied_and_drawn_again():
    env = make_v1("online", scenario="plant", n_jobs=30, **RANDOM_DAY)
    stepped(env, 20)
    env.restore(env.snapshot(), seed=1)
    twin = copy.deepcopy(env)
    saved = env.snapshot()
    env.restore(saved, seed=2)
    play_on(env, at_random(0))
    env.schedule().validate()
    env.restore(saved)
    np.testing.assert_equal(play_on(env, at_random(0)), play_on(twin, at_random(0)))


def test_new_jobs_are_copies_of_those_that_have_arrived_with_gaps_that_were_seen():
    day = Instance([[50], [60], [70], [999]], release_dates=[0, 4, 14, 80], due_dates=[5, 24, 44, 81])
    env = make_v1("online", instance=day, objective="total_tardiness")
    stepped(env, 1)  # it is now 50
    env.restore(env.snapshot(), seed=0, n_arrivals=40)
    drawn = env.problem.instance
    assert drawn.n_jobs == 43
    assert set(zip(drawn.processing[3:, 0], (drawn.due_dates - drawn.release_dates)[3:], strict=True)) == {
        (50, 5),
        (60, 20),
        (70, 30),
    }
    assert drawn.release_dates[3] in (54, 60)
    assert set(np.diff(drawn.release_dates[3:])) == {4, 10}


def test_the_next_gap_is_one_that_outlasts_the_wait_so_far():
    env = make_v1("online", instance=Instance([[20], [1], [1], [1]], release_dates=[0, 2, 12, 90]))
    stepped(env, 1)  # it is now 20, and so the gap of 2 is ruled out
    saved = env.snapshot()
    for seed in range(10):
        env.restore(saved, seed=seed)
        assert env.problem.instance.release_dates[3] == 22


@pytest.mark.parametrize(
    ("source", "n_arrivals", "n_jobs"),
    [({"n_jobs": 20}, None, 20), ({"n_jobs": (20, 30)}, None, 51), ({"n_jobs": 20}, 0, 1), ({"n_jobs": 20}, 99, 100)],
)
def test_the_days_length_is_kept_only_where_it_is_known(source, n_arrivals, n_jobs):
    env = make_v1("online", **source)
    env.reset(seed=0)
    env.restore(env.snapshot(), seed=0, n_arrivals=n_arrivals)
    assert len(last_info(play_on(env, at_random(0)))["sequence"]) == n_jobs


@pytest.mark.parametrize("setups", ["setups", "family_setups"])
@pytest.mark.parametrize("n_steps", [3, 12, 25])
def test_jobs_that_arrive_out_of_order_are_numbered_anew_for_a_short_future(setups, n_steps):
    day = generate("plant", 80, constraints=[setups, "release_dates", "due_dates", "weights", "buffers"], seed=1)
    env = make_v1("online", instance=day, **RANDOM_DAY)
    present = stepped(env, n_steps)
    n_arrived = env.core.view(0).floor.arrived
    np.testing.assert_equal(env.restore(env.snapshot(), seed=0, n_arrivals=2), present)
    assert env.problem.n_jobs == n_arrived + 2 < 40
    play_on(env, at_random(0))
    env.schedule().validate()


def test_a_running_operation_gets_a_time_from_what_is_left_of_its_distribution():
    # Job 1 arrives at 110, while job 0 is still running.
    env = make_v1("online", instance=Instance(np.full((2, 2), 100), stages=[2], release_dates=[0, 110]), noise=0.5)
    seed = next(seed for seed in range(50) if stepped(env, 1, seed) is not None and env.core.view(0).floor.running)
    stepped(env, 1, seed)
    saved = env.snapshot()
    times = []
    for future in range(300):
        env.restore(saved, seed=future, n_arrivals=0)
        times.append(env.problem.core.realised.processing[0, 0])
    whole = stats.lognorm(0.5, scale=100 * np.exp(-0.125))
    assert stats.kstest(times, lambda time: 1 - whole.sf(time) / whole.sf(110)).pvalue > 0.01


def test_a_broken_machine_gets_a_new_repair_and_a_working_one_a_new_failure():
    env = make_v1("online", scenario="plant", n_jobs=30, breakdowns=(100, 50))
    stepped(env, 30)
    floor = env.core.view(0).floor
    assert 0 < floor.is_broken.sum() < 12
    saved = env.snapshot()
    waits = []
    for seed in range(100):
        env.restore(saved, seed=seed, n_arrivals=0)
        waits.append(env.core.view(0).floor.event_times[0, 12:24] - floor.now)
    waits = np.array(waits)
    assert stats.kstest(waits[:, floor.is_broken].ravel(), "expon", (0, 50)).pvalue > 0.01
    assert stats.kstest(waits[:, ~floor.is_broken].ravel(), "expon", (0, 100)).pvalue > 0.01


@pytest.mark.parametrize("version", [0, 1])
def test_online_a_restore_without_a_seed_says_once_that_the_future_repeats(notices, version):
    env = make("online", version, n_jobs=5)
    env.reset(seed=0)
    saved = env.snapshot()
    env.restore(saved, seed=0)
    assert notices() == []
    env.restore(saved)
    env.restore(saved)
    assert len(notices()) == 1
    assert "repeats the day's true future" in notices()[0]


@pytest.mark.parametrize("variant", ["plant", "blocking"])
def test_where_nothing_is_hidden_only_a_seed_gets_a_notice(notices, variant):
    env = make(variant)
    observation, _ = env.reset(seed=0)
    env.restore(env.snapshot())
    assert notices() == []
    np.testing.assert_equal(env.restore(env.snapshot(), seed=1), observation)
    assert "has no effect" in notices()[0]


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [({"seed": -1}, "seed must be"), ({"n_arrivals": 3}, "needs a seed"), ({"seed": 0, "n_arrivals": 0.5}, "whole")],
)
def test_bad_arguments_are_refused_and_change_nothing(keywords, cause):
    env = make_v1("online", n_jobs=5)
    env.reset(seed=0)
    saved = env.snapshot()
    env.step(0)
    with pytest.raises(InputError, match=cause):
        env.restore(saved, **keywords)
    assert env.core.view(0).floor.begun == 1


def test_after_a_future_that_is_too_large_the_snapshot_plays_on():
    env = make_v1("online", scenario="plant", n_jobs=20)
    stepped(env, 10)
    saved = env.snapshot()
    rest = play_on(env, at_random(0))
    with pytest.raises(InputError, match="10,000"):
        env.restore(saved, seed=0, n_arrivals=10_000)
    np.testing.assert_equal(play_on(env, at_random(0)), rest)


def test_an_operation_of_no_time_keeps_that_while_its_setup_runs():
    day = Instance(np.zeros((2, 2)), stages=[2], initial_setups=np.full((2, 2), 9))
    env = make_v1("online", instance=day, noise=0.5)
    stepped(env, 1)
    env.restore(env.snapshot(), seed=0)
    assert last_info(play_on(env, lambda legal: 0))["objective"] == 9 + 9
