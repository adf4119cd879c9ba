"""A `Player` in a comparison, and the statistics of a pool."""

import dataclasses
import json
import math

import gymnasium as gym
import pytest
from sb3_contrib import MaskablePPO
from stable_baselines3 import DQN

from flowshop_agents import RowPolicy, load_agent
from flowshop_baselines import ChooseRule, Player, Report, compare, solve
from flowshop_baselines.comparison.entrants import as_entrant
from flowshop_baselines.comparison.spread import Spread
from flowshop_baselines.comparison.statistics import paired_tests, summarise
from flowshop_baselines.solving.clock import Budget
from flowshop_env import InputError, generate, make_problem

RULES = ["spt", "lpt", "edd"]
DAYS = [
    make_problem("online", generate("online", 30, scenario="plant", seed=seed), "flow_time", noise=0.2, seed=seed)
    for seed in range(8)
]


def choose_rule(env):
    return ChooseRule(env, RULES)


def pool_of(*actions):
    return Player([lambda observation, action=action: action for action in actions], wrap=choose_rule, n_options=3)


def played(player, problem=DAYS[0]):
    return as_entrant(player).answer(problem, Budget(), 0).value


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pool")
    return compare({"shop": DAYS}, {"pool": pool_of(0, 1), "edd": "edd"}, out=folder), folder


def test_each_policy_of_a_pool_plays_each_problem(stored):
    report, _ = stored
    for member, rule in enumerate(["spt", "lpt"]):
        values = [run.value for run in report.runs if run.member == member]
        assert values == [solve(day, rule).value for day in DAYS]
    assert report.complete
    assert report.methods == ["pool", "edd"]
    assert len(report.ratios["pool"].by_shop) == 1
    assert "each pooled policy" in str(report)
    assert "each pooled policy" in report.to_html()


def test_a_stored_pool_loads_and_resumes_and_another_is_refused(stored):
    report, folder = stored
    lines = (folder / "runs.jsonl").read_text().splitlines(keepends=True)
    (folder / "runs.jsonl").write_text("".join(line for line in lines if json.loads(line).get("member") != 1))
    assert not Report.load(folder).complete
    again = compare({"shop": DAYS}, {"pool": pool_of(0, 1), "edd": "edd"}, out=folder)
    assert [run.value for run in again.runs] == [run.value for run in report.runs]
    assert [run.key for run in Report.load(folder).runs] == [run.key for run in report.runs]
    with pytest.raises(InputError, match="method pool have changed"):
        compare({"shop": DAYS}, {"pool": pool_of(0, 2), "edd": "edd"}, out=folder)


def made_up_runs(template, per_job):
    """On eight instances, the rival has 10 per job, and each member of the pool its own constant."""
    cases = [("rival", None, 10)] + [("pool", member, value) for member, value in enumerate(per_job)]
    return [
        dataclasses.replace(template, instance=str(index), method=method, member=member, value=value, counted_jobs=1)
        for index in range(8)
        for method, member, value in cases
    ]


def test_the_intervals_and_the_test_cover_the_spread_of_the_seeds(stored):
    runs = made_up_runs(stored[0].runs[0], [11, 13, 15])
    (test,) = paired_tests(runs, ["pool", "rival"])
    margin = 4.3027 * 2 / math.sqrt(3)  # Student's t with 2 degrees of freedom, from a table
    assert (test.low, test.high) == pytest.approx((3 - margin, 3 + margin), abs=1e-3)
    assert test.p == pytest.approx(0.1217, abs=1e-4)
    row = summarise(runs, ["pool"])[-1]
    assert (row.low, row.high) == pytest.approx((30 - 10 * margin, 30 + 10 * margin), abs=1e-2)


def test_equal_policies_count_as_one(stored):
    (test,) = paired_tests(made_up_runs(stored[0].runs[0], [13, 13]), ["pool", "rival"])
    assert (test.low, test.high, test.p) == (3, 3, 2 / 2**8)


def test_two_pools_errors_add_and_the_smaller_pool_gives_the_freedom():
    assert Spread.of([[1, 3], [0, 3, 6]]) == (2, 1)
    assert Spread(0.3148, 1).widened(7, 10, 10) == pytest.approx((5, 14), abs=1e-3)


def test_a_dqn_that_picks_rules_plays_through_its_wrapper():
    day = DAYS[0]
    env = choose_rule(gym.make("FlowShop/Online-v1", instance=day.instance, **day.options))
    model = DQN("MlpPolicy", env, buffer_size=100, learning_starts=20, seed=0).learn(60)
    observation, _ = env.reset()
    done = False
    while not done:
        observation, _, done, _, info = env.step(model.predict(observation, deterministic=True)[0])
    assert compare(day, Player(model, wrap=choose_rule)).runs[0].value == info["objective"]
    with pytest.raises(InputError, match="the keywords and the wrapper"):
        compare(day, Player(model))


def test_a_masked_model_takes_legal_actions_and_hears_of_other_rules_of_play(notices):
    env = gym.make("FlowShop/Online-v1", n_options=5, passing=False)
    model = MaskablePPO(RowPolicy, env, seed=0)
    assert played(Player(model, n_options=5, passing=False, invalid_action="raise")) > 0
    assert notices() == []
    as_entrant(Player(model, n_options=5)).check(DAYS[0])
    assert "give the Player passing=False" in notices()[0]
    with pytest.raises(InputError, match=r"as Player\(model\)"):
        compare(DAYS[0], model)


def test_a_policy_that_ignores_the_masks_gets_a_notice(notices):
    played(Player(lambda table: 0))
    assert notices() == []
    played(Player(lambda table: 20))
    assert "were repaired" in notices()[0]


def test_an_agent_an_older_version_and_a_sequence_shop_can_be_played():
    assert played(Player(load_agent("online"), n_options=99)) == solve(DAYS[0], "agent").value
    assert played(Player(lambda table: table[:, -1].argmax(), version=0)) > 0
    problem = make_problem("permutation", [[3, 1], [1, 3]])
    assert played(Player(lambda table: table[:, -1].argmax()), problem) == 7


@pytest.mark.parametrize(
    ("player", "cause"),
    [
        (lambda: Player([]), "is empty"),
        (lambda: Player("spt"), "functions of the observation"),
        (lambda: Player(DQN("MlpPolicy", "CartPole-v1").policy), "not its policy attribute"),
        (lambda: [len, len, len], r"Player\(\[...\]\)"),
        (lambda: Player(len, wrap=3), "wrap must be"),
        (lambda: Player(len, normalize=[1, 2]), "each of the 1 models"),
        (lambda: Player(len, normalize=1), "is for stable-baselines3"),
        (lambda: Player(len, noise=0.5), "the problem has 0.2"),
        (lambda: Player(len, scenario="plant"), "only applies to generated"),
        (lambda: Player(len, wrap=lambda env: gym.make("FlowShop/Online-v1")), "must give back the environment"),
        (lambda: Player(lambda table: 0, wrap=lambda env: gym.wrappers.TimeLimit(env, 3)), "cut the episode short"),
    ],
)
def test_a_bad_player_is_refused(player, cause):
    with pytest.raises(InputError, match=cause):
        played(player())
