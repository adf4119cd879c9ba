"""Rules and agents in the `-v1` environments, as policies and through `ChooseRule`, against `solve`."""

import copy

import gymnasium as gym
import numpy as np
import pytest
from environment_cases import make, make_v1, play_on
from gymnasium.utils.env_checker import check_env
from stable_baselines3.common.env_checker import check_env as check_env_for_sb3

from flowshop_agents import load_agent
from flowshop_baselines import ChooseRule, Rule, make_policy, solve
from flowshop_baselines.dispatching.rules import RULES
from flowshop_env import InputError, Instance, generate

OBJECTIVE = "weighted_tardiness"
PATIENT = Rule(lambda waiting: np.where(waiting.setup > 5, np.inf, waiting.time), waits=True)


def value_as_policy(env, method, seed=0):
    observation, _ = env.reset(seed=seed)
    policy = make_policy(method, env)
    done = False
    while not done:
        observation, _, done, _, info = env.step(policy(observation))
    return info["objective"]


@pytest.mark.parametrize("method", [*RULES, "agent", "atcm(k=3)"])
@pytest.mark.parametrize("scenario", ["plant", "shifts"])
def test_a_policy_whose_choices_are_legal_rows_gives_what_solve_gives(method, scenario):
    keywords = {"scenario": scenario, "utilization": 0.5, "n_jobs": 25, "n_options": 80, "invalid_action": "raise"}
    env = make_v1("online", objective=OBJECTIVE, **keywords)
    value_as_policy(env, method)
    assert env.schedule().orders == solve(env.problem, method).orders


def test_a_rule_ranks_by_the_whole_queue_though_few_rows_are_shown():
    env = make_v1("online", scenario="overload", objective=OBJECTIVE, n_jobs=100, n_options=2, invalid_action="raise")
    assert value_as_policy(env, "atcm(patience=inf)") == solve(env.problem, "atcm(patience=inf)").value


@pytest.mark.parametrize("method", ["lpt", "atcm", "agent", PATIENT], ids=["lpt", "atcm", "agent", "own"])
@pytest.mark.parametrize("variant", ["plant", "online"])
def test_a_policy_whose_choice_is_not_shown_takes_a_legal_row(method, variant):
    instance = generate("online", 60, scenario="overload", seed=0)
    env = make_v1(variant, instance=instance, objective=OBJECTIVE, n_options=3, invalid_action="raise")
    value_as_policy(env, method)
    env.schedule().validate()


def test_a_plan_is_followed_in_plant_v1():
    env = make_v1("plant", instance=generate("plant", 4, constraints="all", stages=[2, 2], seed=0))
    env.reset()
    policy = make_policy("auto", env, iterations=50, seed=0)
    assert play_on(env, policy)[-1][4]["objective"] == solve(env.problem, "auto", iterations=50, seed=0).value


def test_an_agent_reads_a_v1_observation_by_itself_and_as_a_policy():
    agent = load_agent("online", OBJECTIVE)
    env = make_v1("online", scenario="plant", objective=OBJECTIVE, n_jobs=40, utilization=0.6)
    observation, _ = env.reset(seed=0)
    done = False
    while not done:
        observation, _, done, _, info = env.step(agent(observation))
    assert info["objective"] == value_as_policy(env, agent) == agent.solve(env.problem).value


def test_an_agent_is_not_offered_a_wait_that_solve_lacks():
    env = make_v1("online", instance=Instance([[1]], downtime=[(0, 0, 50)]))
    table, _ = env.reset()
    assert env.action_masks()[-1]
    table[0] = 0  # so that the agent has only the wait to score
    assert load_agent("online")(table) == 24
    assert make_policy(load_agent("online"), env)(table) == 0


@pytest.mark.parametrize("scenario", ["overload", "shifts", "buffers"])
@pytest.mark.parametrize("variant", ["plant", "online"])
def test_always_one_rule_gives_what_solve_gives_whatever_the_rows_and_the_limit_on_waiting(variant, scenario):
    rules = ["lpt", "atcm(patience=0)", PATIENT, load_agent(variant, OBJECTIVE)]
    instance = generate("online", 60, scenario=scenario, seed=1)
    inner = make_v1(
        variant, instance=instance, objective=OBJECTIVE, n_options=2, reward="delta", invalid_action="raise"
    )
    env = ChooseRule(inner, rules)
    for action, rule in enumerate(rules):
        env.reset(seed=0)
        steps = play_on(env, lambda legal, action=action: action)
        result = rule.solve(inner.problem) if hasattr(rule, "solve") else solve(inner.problem, rule)
        assert inner.schedule().operations.tolist() == result.schedule.operations.tolist()
        assert sum(step[1] for step in steps) == pytest.approx(-result.value)


def test_it_asks_only_where_the_rules_disagree_and_shows_what_each_would_do():
    env = ChooseRule(make_v1("plant", instance=[[1], [3], [3], [5]], objective="flow_time"), ["spt", "lpt"])
    observation, info = env.reset()
    seen = dict(zip(env.feature_names, observation, strict=True))
    assert seen["rule_0_priority"] == pytest.approx(np.log(3), abs=0.01)
    assert seen["rule_1_priority"] == pytest.approx(np.log(3 / 5), abs=0.01)
    assert seen["mean_time"] == pytest.approx(0, abs=1e-6)
    assert info["action_mask"].tolist() == [1, 1]
    assert not env.step(1)[2]
    observation, _, done, _, info = env.step(0)  # both rules then take the two equal jobs in turn
    assert done
    assert not observation.any()
    assert info["objective"] == 5 + 6 + 9 + 12


def test_it_passes_both_checkers_and_a_copy_plays_alike():
    env = ChooseRule(make_v1("online", scenario="plant", n_jobs=30), ["spt", "edd", "atcs"])
    with pytest.warns(UserWarning, match="different from the unwrapped"):
        check_env(env, skip_render_check=True)
    check_env_for_sb3(env)
    env.reset(seed=0)
    twin = copy.deepcopy(env)
    np.testing.assert_equal(play_on(env, lambda legal: 1), play_on(twin, lambda legal: 1))


def test_it_follows_a_restore_of_the_environment_inside():
    env = ChooseRule(make_v1("online", scenario="plant", n_jobs=30), ["spt", "edd"])
    env.reset(seed=0)
    env.step(0)
    env.unwrapped.restore(env.unwrapped.snapshot(), seed=1, n_arrivals=80)
    play_on(env, lambda legal: 1)
    env.unwrapped.schedule().validate()


def test_a_step_limit_inside_ends_its_episode():
    env = ChooseRule(make_v1("online", n_jobs=30, max_episode_steps=5), ["spt"])
    env.reset(seed=0)
    assert env.step(0)[2:4] == (False, True)


@pytest.mark.parametrize(
    ("env", "rules", "cause"),
    [
        (lambda: make("online"), ["spt"], "Online-v1"),
        (lambda: gym.make_vec("FlowShop/Online-v1", 2), ["spt"], "wraps one"),
        (lambda: make_v1("online", mask=lambda state: state.legal), ["spt"], "cannot obey a mask"),
        (lambda: ChooseRule(make_v1("online"), ["spt"]), ["spt"], "changed the actions"),
        (lambda: make_v1("online"), "spt", "a list of rules"),
        (lambda: make_v1("online"), [], "a list of rules"),
        (lambda: make_v1("online"), ["stp"], "Unknown method"),
        (lambda: make_v1("online"), [("atcs", {"k": 3})], "parameters in its text"),
        (lambda: make_v1("online"), ["replan"], "replan is a search"),
    ],
)
def test_bad_arguments_are_refused(env, rules, cause):
    with pytest.raises(InputError, match=cause):
        ChooseRule(env(), rules)


def test_an_observation_that_it_hides_gets_a_notice(notices):
    ChooseRule(make_v1("online", observation="raw"), ["spt"])
    assert "an observation of its own" in notices()[0]


def test_bad_steps_are_refused():
    env = ChooseRule(make_v1("plant", instance=[[1]]), ["spt", "lpt"])
    with pytest.raises(gym.error.ResetNeeded):
        env.step(0)
    env.reset()
    with pytest.raises(InputError, match="0 to 1"):
        env.step(2)
    with pytest.raises(InputError, match="the environment inside it"):
        make_policy("spt", env)(None)
    env.step(0)
    with pytest.raises(gym.error.ResetNeeded):
        env.step(0)
