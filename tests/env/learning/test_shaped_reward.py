"""The default reward of the `-v1` environments."""

import math

import gymnasium as gym
import numpy as np
import pytest
from environment_cases import last_info, make_v1, observations_of, play, rewards_of

from flowshop_agents import make_vec_env
from flowshop_env import InputError, Instance, generate

CASES = [
    ("online", {"scenario": "plant", "objective": "weighted_tardiness", "n_jobs": 40, "breakdowns": (300, 30)}),
    ("online", {"scenario": "shifts", "objective": "flow_time", "n_jobs": 40, "warm_up": 5}),
    ("plant", {"constraints": "all", "objective": "makespan"}),
    ("plant", {"constraints": "all", "objective": "weighted_flow_time"}),
]
every_case = pytest.mark.parametrize(("variant", "keywords"), CASES)


@every_case
def test_on_one_day_the_return_falls_in_a_straight_line_with_the_objective(variant, keywords):
    env = make_v1(variant, **keywords)
    episodes = [play(env, 0, np.random.default_rng(seed).choice) for seed in range(4)]
    values = [last_info(steps)["objective"] for steps in episodes]
    returns = [sum(rewards_of(steps)) for steps in episodes]
    slope, intercept = np.polyfit(values, returns, 1)
    assert len(set(values)) > 2
    assert slope < 0
    assert returns == pytest.approx(slope * np.array(values) + intercept)


@every_case
@pytest.mark.parametrize("reward", ["delta", "sparse"])
def test_the_other_rewards_add_up_to_minus_the_objective(variant, keywords, reward):
    steps = play(make_v1(variant, reward=reward, **keywords), 1)
    assert sum(rewards_of(steps)) == pytest.approx(-last_info(steps)["objective"])


@pytest.mark.parametrize(
    ("variant", "keywords"),
    [
        ("online", {"scenario": "plant", "objective": "weighted_tardiness"}),
        ("online", {"scenario": "line", "objective": "flow_time"}),
        ("plant", {"n_jobs": 80, "objective": "weighted_tardiness"}),
        ("plant", {"objective": "makespan"}),
    ],
)
def test_it_is_of_order_1(variant, keywords):
    rewards = rewards_of(play(make_v1(variant, **keywords), 0, lambda legal: 0))
    assert 0.1 < np.std(rewards) < 5


def test_neither_it_nor_the_observation_depends_on_the_units_of_time_and_weight():
    day = generate("online", 30, scenario="plant", seed=0)
    fields = ("processing", "family_setups", "release_dates", "due_dates")
    scaled = day.replace(weights=1024 * day.weights, **{name: 64 * getattr(day, name) for name in fields})
    one, other = (play(make_v1("online", instance=each, objective="weighted_tardiness"), 0) for each in (day, scaled))
    assert rewards_of(one) == pytest.approx(rewards_of(other))
    np.testing.assert_allclose(observations_of(one), observations_of(other), atol=1e-4)


def test_an_odd_first_job_gets_a_notice_with_a_scale_that_mends_it(notices):
    day = Instance([[1]] + [[100]] * 99, release_dates=range(100))
    plain = rewards_of(play(make_v1("online", instance=day), 0))
    assert notices()[0].endswith("pass reward_scale=99.")
    scaled = rewards_of(play(make_v1("online", instance=day, reward_scale=99), 0))
    assert plain == pytest.approx(99 * np.array(scaled))
    make_v1("plant", reward="delta", reward_scale=2)
    assert "reward_scale=2.0 has no effect" in notices()[1]


def test_the_rewards_are_those_worked_out_by_hand():
    # Both jobs take 10 on either machine, after a setup of 4. Flow time has the unit 10.
    env = make_v1("online", instance=Instance(np.full((2, 2), 10), stages=[2], initial_setups=np.full((2, 2), 4)))
    env.reset()
    first = 2 * (0.4 * 10 / 2 + 10)
    charges = 0.997 * 2 - 2  # half the setup, less what is paid back
    begun = 14 + (14 / 2 + 10)
    assert env.step(0)[1] == pytest.approx((first - begun - charges) / 10)
    fee = (begun - first) / 2
    idling = 0.5 * 3 * 14
    waited = 14 + (14 + 10)
    assert env.step(24)[1] == pytest.approx((begun - waited - fee - idling) / 10)


def test_an_uncertain_end_costs_something_before_its_due_date():
    env = make_v1("online", instance=Instance([[10, 10]], due_dates=[28]), objective="total_tardiness")
    env.reset()

    def cost(time_left):
        return (-8 + math.hypot(8, 0.3 * time_left)) / 2

    assert env.step(0)[1] == pytest.approx((cost(20) - cost(10)) / 10)


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
def test_reused_buffers_hold_the_same_observations(mode):
    copying, reusing = (
        gym.make_vec("FlowShop/Plant-v1", 4, n_jobs=5, autoreset_mode=mode, copy=copy) for copy in (1, 0)
    )
    np.testing.assert_equal(copying.reset(seed=0), reusing.reset(seed=0))
    for actions in np.random.default_rng(0).integers(0, 25, (60, 4)):
        np.testing.assert_equal(copying.step(actions)[:2], reusing.step(actions)[:2])


@pytest.mark.parametrize(
    ("name", "keywords", "n_actions"),
    [("flowshop_env:FlowShop/Online-v1", {}, 25), ("online", {"n_options": 6}, 7), ("FlowShop/Online-v0", {}, 65)],
)
def test_make_vec_env_takes_an_id_or_n_options(name, keywords, n_actions):
    assert make_vec_env(name, 2, **keywords).action_space.n == n_actions


def test_make_vec_env_refuses_an_unknown_id():
    with pytest.raises(InputError, match="Unknown environment id"):
        make_vec_env("FlowShop/Blocking-v1")


def test_waiting_for_a_machine_that_is_down_is_not_charged_as_idling():
    env = make_v1("online", instance=Instance([[10]], downtime=[(0, 0, 50)]))
    env.reset()
    assert env.step(24)[1] == -50 / 10
