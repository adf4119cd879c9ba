"""The rows of the `-v1` environments, against a plain twin, values by hand, and the columns of `-v0`."""

import math

import numpy as np
import pytest
from environment_cases import at_random, make, make_v1, play, play_on

from flowshop_baselines import solve
from flowshop_env import InputError, Instance, generate, make_problem


def shown_pairs(env):
    """The job and the machine of each legal row."""
    view = env.core.view(0)
    rows = np.flatnonzero(env.action_masks()[:-1])
    return list(zip(view.action_jobs[rows].tolist(), view.action_machines[rows].tolist(), strict=True))


def column(env, observation, name):
    return observation[:, env.feature_names.index(name)]


def twin_rows(shop, day, n_options):
    """The pairs to show, from a raw observation of a day that has no skipped stages, downtime or failures."""
    stage = int(shop["stage"][0])
    machines = [machine for machine in range(3 * stage, 3 * stage + 3) if not shop["is_busy"][machine]]
    rows = np.flatnonzero(shop["is_waiting"] * (shop["next_stage"] == stage))
    queue = [int(shop["job"][row]) for row in sorted(rows, key=lambda row: shop["ready"][row])]
    stage_times = day.processing.reshape(-1, 4, 3).mean(axis=2)

    def setup(job, machine):
        last = int(shop["last_family"][machine])
        return 0 if last < 0 else day.family_setups[machine, last, day.families[job]]

    times = {
        (job, machine): day.processing[job, machine] + setup(job, machine) for job in queue for machine in machines
    }
    mean_time = np.mean(list(times.values()))
    mean_setup = day.family_setups.sum() / (12 * 6 * 5)
    slack = {job: day.due_dates[job] - shop["time"][0] - stage_times[job, stage:].sum() for job in queue}

    def index(pair):
        job = pair[0]
        spare = max(slack[job] - (stage_times[job, stage:].sum() - times[pair]), 0)
        excess = day.processing[pair] - stage_times[job, stage]
        return (
            math.log(times[pair] / day.weights[job]) + (spare + 4 * excess) / mean_time + 2 * setup(*pair) / mean_setup
        )

    urgent_jobs = [queue[0], *sorted(queue[1:], key=slack.get)][: n_options // 4]
    urgent = [min(((job, machine) for machine in machines), key=index) for job in urgent_jobs]
    others = sorted(set(times) - set(urgent), key=index)
    return sorted((urgent + others)[:n_options], key=index), len(times)


@pytest.mark.parametrize("n_options", [4, 12, 200])
def test_the_rows_are_those_of_the_twin(n_options):
    day = generate("online", 80, scenario="overload", seed=1)
    env = make_v1("online", instance=day, objective="weighted_tardiness", observation="raw", n_options=n_options)
    shop, _ = env.reset(seed=0)
    choose = at_random(0)
    most_pairs = 0
    done = False
    while not done:
        expected, n_pairs = twin_rows(shop, day, n_options)
        assert shown_pairs(env) == expected
        assert env.action_masks()[:-1].tolist() == [row < len(expected) for row in range(n_options)]
        most_pairs = max(most_pairs, n_pairs)
        shop, _, done, _, _ = env.step(choose(len(expected)))
    assert most_pairs > 12


@pytest.mark.parametrize(
    ("objective", "urgent_job"), [("total_tardiness", 6), ("makespan", 7), ("flow_time", 1)], ids=str
)
def test_beside_the_best_pairs_come_the_job_that_waited_longest_and_the_most_urgent(objective, urgent_job):
    times = [[90], [80], [1], [2], [3], [4], [70], [95], [5], [6], [7]]
    due_dates = [999] * 6 + [900] + [999] * 4
    env = make_v1("plant", instance=Instance(times, due_dates=due_dates), objective=objective, n_options=8)
    env.reset()
    assert {0, urgent_job} <= {job for job, _ in shown_pairs(env)}
    assert len(shown_pairs(env)) == 8


@pytest.mark.parametrize("scenario", ["plant", "overload", "families"])
def test_the_first_row_is_the_choice_of_atcm_without_waiting(scenario):
    env = make_v1("online", scenario=scenario, objective="weighted_tardiness", n_jobs=100, n_options=4)
    steps = play(env, seed=2, choose=lambda legal: 0)
    assert steps[-1][4]["objective"] == solve(env.problem, "atcm(patience=inf)").value


@pytest.mark.parametrize("seed", range(4))
def test_a_row_begins_with_the_columns_that_the_pair_has_in_v0(seed):
    instance = generate("plant", 12, constraints="all", seed=seed)
    old = make("plant", instance=instance, objective="weighted_tardiness")
    new = make_v1("plant", instance=instance, objective="weighted_tardiness", n_options=5)
    assert new.feature_names[:37] == old.feature_names[:37]
    old_table, new_table = old.reset()[0], new.reset()[0]
    choose = at_random(seed)
    done = False
    while not done:
        view = old.core.view(0)
        old_pairs = list(zip(view.action_jobs, view.action_machines, strict=True))
        old_actions = {row: old_pairs.index(pair) for row, pair in enumerate(shown_pairs(new))}
        if new.action_masks()[-1]:
            old_actions[5] = len(old_table) - 1
        for row, old_action in old_actions.items():
            assert (new_table[row, :37] == old_table[old_action, :37]).all()
        assert (new_table[:, -1] == new.action_masks()).all()
        assert not new_table[~new.action_masks()].any()
        row = choose(list(old_actions))
        old_table = old.step(old_actions[row])[0]
        new_table, _, done, _, _ = new.step(row)


def squashed(value):
    return 4 * value / (abs(value) + 4)


def test_the_further_columns_are_those_worked_out_by_hand():
    # The mean operation is 10, the pairs' mean p is 12, and their mean setup is 2. Machine 1 is down until 6.
    instance = Instance(
        [[8, 12]], stages=[2], due_dates=[34], weights=[3], initial_setups=[[4], [0]], downtime=[(0, 20, 30), (1, 0, 6)]
    )
    env = make_v1("plant", instance=instance, objective="weighted_tardiness", n_options=2)
    table, _ = env.reset()
    slack_term = (34 - 10 - (10 - 12)) / 12
    indices = [slack_term + 4 * 2 / 12 + 6 / 12, slack_term + 2 * 4 / 2 - 4 * 2 / 12]  # of machines 1 and 0
    expected = {
        "index": [squashed(indices[0] / 2), squashed(indices[1] / 2), 0],
        "index_lead": [0, squashed(indices[1] - indices[0]), 0],
        "slack_term": [squashed(slack_term / 2)] * 2 + [0],
        "setup_term": [0, squashed(4), 0],
        "machine_term": [squashed(2 / 3), squashed(-2 / 3), 0],
        "until_down": [0, squashed(2), 0],
        "until_up": [squashed(0.6), 0, 0],
        "best_index": [squashed(indices[0] / 2)] * 3,
        "backlog": [squashed(10 / 2 / 10 / 2)] * 3,
        "until_first_up": [squashed(0.6)] * 3,
        "is_pass": [0, 0, 1],
    }
    assert shown_pairs(env) == [(0, 1), (0, 0)]
    for name, values in expected.items():
        assert column(env, table, name) == pytest.approx(values, abs=1e-6), name


def test_a_machine_that_never_goes_down_shows_the_bound():
    env = make_v1("plant", instance=[[3]])
    assert column(env, env.reset()[0], "until_down")[0] == 4


@pytest.mark.parametrize(("n_waiting", "may_wait"), [(6, True), (7, False)])
def test_two_machines_may_wait_while_at_most_six_jobs_do(n_waiting, may_wait):
    env = make_v1("online", instance=Instance(np.ones((n_waiting + 1, 2)), stages=[2]))
    env.reset()
    assert not env.action_masks()[-1]  # nothing runs yet
    env.step(0)
    assert env.action_masks()[-1] == may_wait


@pytest.mark.parametrize(("places", "may_wait"), [(2, True), (1, False), (0, False)])
def test_a_stage_may_not_wait_with_over_half_its_buffer_taken(places, may_wait):
    env = make_v1("plant", instance=Instance(np.ones((3, 2)), buffers=[places], release_dates=[0, 9, 9]))
    env.reset()
    env.step(0)
    assert env.core.view(0).stage == 1
    assert env.action_masks()[-1] == may_wait


@pytest.mark.parametrize("passing", [True, False])
def test_it_may_wait_for_downtime_to_end_with_a_long_queue_and_nothing_running(passing):
    env = make_v1("online", instance=Instance(np.ones((30, 1)), downtime=[(0, 0, 50)]), passing=passing)
    env.reset()
    assert env.action_masks()[-1] == passing
    if passing:
        env.step(24)
        assert env.core.view(0).floor.now == 50
        assert not env.action_masks()[-1]


def test_a_machine_that_is_down_lets_no_other_idle():
    env = make_v1("plant", instance=Instance(np.ones((30, 2)), stages=[2], downtime=[(0, 0, 50)]))
    env.reset()
    assert not env.action_masks()[-1]


@pytest.mark.parametrize("scenario", ["line", "buffers"])
def test_a_policy_that_always_waits_cannot_overload_the_shop(scenario):
    day = generate("online", 1500, scenario=scenario, utilization=0.75, seed=0)
    env = make_v1("online", instance=day)
    env.reset(seed=0)
    steps = play_on(env, lambda legal: 24 if 24 in legal else 0)
    assert steps[-1][4]["objective"] < 5 * solve(make_problem("online", day), "fifo").value


def test_a_table_of_features_takes_a_plant_of_any_size():
    env = make_v1("plant", n_jobs=3, stages=[1])
    large = generate("plant", 40, stages=[5, 9, 2], constraints="all", seed=0)
    env.reset(options={"instance": large})
    play_on(env, at_random(0))
    env.schedule().validate()
    assert len(env.schedule().sequence) == 40


def test_a_raw_observation_refuses_a_larger_plant():
    env = make_v1("plant", n_jobs=3, stages=[1], observation="raw")
    with pytest.raises(InputError, match="needs room for 4 jobs"):
        env.reset(options={"instance": np.ones((4, 1))})


@pytest.mark.parametrize(
    ("version", "keywords", "cause"),
    [
        (0, {"n_options": 8}, "It is for FlowShop/Online-v1"),
        (1, {"queue_size": 8}, "take n_options"),
        (1, {"whole_shop": True}, "always show the whole shop"),
        (1, {"instance": [make_problem("online", [[1]])]}, "not the problem"),
        (1, {"n_options": 1}, "n_options must be a whole number from 2"),
    ],
)
def test_a_bad_keyword_is_refused_with_its_remedy(version, keywords, cause):
    with pytest.raises(InputError, match=cause):
        make("online", version, **keywords)
