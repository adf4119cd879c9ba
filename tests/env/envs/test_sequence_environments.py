"""Every test here runs over the whole registry, where it can."""

import copy
import functools
import multiprocessing
import pickle
import warnings

import gymnasium as gym
import numpy as np
import pytest
import twin
from gymnasium.utils.env_checker import check_env
from sb3_contrib import MaskablePPO
from stable_baselines3 import DQN, PPO
from stable_baselines3.common.env_checker import check_env as check_env_for_sb3
from stable_baselines3.common.vec_env import SubprocVecEnv
from twin import VARIANTS

from flowshop_agents import make_vec_env
from flowshop_env import InputError, Instance, generate, load
from flowshop_env.sequencing.constructions.episodes import CONSTRUCTIONS
from flowshop_env.sequencing.model import Model

IDS = [name for name in gym.registry if name in {variant.env_id for variant in VARIANTS.values()}]
WAYS = [
    (variant, objective, name)
    for variant, objective in twin.CASES
    for name, construction in CONSTRUCTIONS.items()
    if not construction.obstacle(Model.of(variant, objective))
]
DEFAULT_WAYS = [(variant, name) for variant, objective, name in WAYS if objective == VARIANTS[variant].objectives[0]]
every_default_way = pytest.mark.parametrize(("variant", "construction"), DEFAULT_WAYS)


def make(variant, **keywords):
    return gym.make(f"flowshop_env:{VARIANTS[variant].env_id}", **keywords)


def play(env, seed, info=None):
    """Random legal actions to the end of an episode. Gives all that `step` returned."""
    rng, steps = np.random.default_rng(seed), []
    info = info or env.reset(seed=seed)[1]
    while not steps or not steps[-1][2]:
        assert (env.action_masks() == info["action_mask"]).all()
        steps.append(env.step(rng.choice(np.flatnonzero(info["action_mask"]))))
        info = steps[-1][4]
    return steps


def test_the_nine_ids():
    names = "Permutation Blocking Cyclic MaxTardiness Setup Hybrid BlockingHybrid NoWait NoIdle"
    assert [f"FlowShop/{name}-v0" for name in names.split()] == IDS


@every_default_way
@pytest.mark.parametrize("observation", ["features", "raw"])
def test_both_checkers_pass(variant, construction, observation):
    env = make(variant, construction=construction, observation=observation, n_jobs=6)
    assert env is env.unwrapped
    check_env(env, skip_render_check=True)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(unconventional shape|image|CnnPolicy|resolution)")  # advice about tables
        check_env_for_sb3(env)


@pytest.mark.parametrize(("variant", "objective", "construction"), WAYS)
def test_returns_follow_the_cost(variant, objective, construction):
    for seed, scale in enumerate([1, 1, 0.25, 10**11, 0]):
        instance = twin.random_instance(variant, seed, [1, 11, 5, 6, 3][seed], scale)
        keywords = {"instance": instance, "objective": objective, "construction": construction}
        envs, costs, shaped = (
            {name: make(variant, reward=name, **keywords) for name in ("delta", "sparse", "shaped")},
            [],
            [],
        )
        for episode in range(4):
            delta, sparse, potential = (play(env, episode) for env in envs.values())
            info, schedule = delta[-1][4], envs["delta"].schedule()
            schedule.validate()
            violation, value = twin.evaluate(variant, objective, instance, info["sequence"], schedule.machines)
            assert (info["objective"], info["feasible"], schedule.value) == (value, violation == 0, value)
            costs.append(value + 10 * violation)
            assert sum(step[1] for step in delta) == -costs[-1]
            assert [step[1] for step in sparse] == [0] * (len(sparse) - 1) + [-costs[-1]]
            assert all(step[0] in envs["delta"].observation_space for step in delta)
            assert all((step[0][:, -1] == step[4]["action_mask"]).all() for step in delta)
            shaped.append(sum(step[1] for step in potential))
        if len(set(costs)) > 1:
            assert np.corrcoef(costs, shaped)[0, 1] == pytest.approx(-1)


@every_default_way
def test_a_seed_repeats_episodes_and_resets_differ(variant, construction):
    one, other = (make(variant, construction=construction) for _ in range(2))
    np.testing.assert_equal(play(one, 3), play(other, 3))
    first = one.problem.instance
    np.testing.assert_equal(one.reset(), other.reset())
    assert one.problem.instance == other.problem.instance != first


@pytest.mark.parametrize(("variant", "objective", "construction"), WAYS)
def test_generated_episodes_equal_those_on_the_same_fixed_instance(variant, objective, construction):
    keywords = {"objective": objective, "construction": construction}
    env = make(variant, n_jobs=9, n_machines=(2, 7), **keywords)
    for seed in range(3):
        steps = play(env, seed)
        again = play(make(variant, instance=env.problem.instance, **keywords), seed)
        assert [step[1] for step in steps] == [step[1] for step in again]
        np.testing.assert_allclose([step[0][:9] for step in steps], [step[0][:9] for step in again], atol=1e-4)


@every_default_way
@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_in_mid_episode_goes_its_own_way(variant, construction, duplicate):
    env = make(variant, construction=construction)
    env.reset(seed=0)
    info = [env.step(0) for _ in range(6)][-1][4]
    twins = [duplicate(env), duplicate(env)]
    play(twins[0], 9, info)
    np.testing.assert_equal(play(env, 1, info), play(twins[1], 1, info))
    np.testing.assert_equal(env.reset(), twins[1].reset())


@every_default_way
def test_features_ignore_the_time_unit(variant, construction):
    instance = generate(variant, 12, seed=0)
    arrays = {name: getattr(instance, name) for name in ("processing", "setups", "due_dates")}
    plays = []
    for scale in (2**-7, 2**-3):
        scaled = instance.replace(**{name: array * scale for name, array in arrays.items() if array is not None})
        plays.append(play(make(variant, instance=scaled, construction=construction, reward="shaped"), 0))
    for part in (0, 1):
        np.testing.assert_allclose(*([step[part] for step in steps] for steps in plays), atol=1e-4)


def test_features_of_a_small_case_by_hand():
    env = make("blocking", instance=[[2, 6], [2, 2], [9, 3]])
    env.reset()
    columns = dict(zip(env.feature_names, env.step(0)[0].T, strict=True))
    # The mean time is 4. Next, job 1 would be blocked for 4, and job 2 would leave the second machine idle for 3.
    assert columns["absolute_waste"].tolist() == [0, 4 / 2 / 4, 3 / 2 / 4]
    assert columns["legal"].tolist() == [0, 1, 1]
    assert columns["cost_rise"][1] == 0 < columns["cost_rise"][2]


def test_the_raw_observation_holds_the_instance_and_the_state():
    instance = load("ta001-setup50")
    env = make("setup", instance=instance, observation="raw")
    env.reset()
    observation = env.step(7)[0]
    assert (observation["setups"] == instance.setups).all() and (observation["processing"] == instance.processing).all()
    assert observation["front"].tolist() == instance.processing[7].cumsum().tolist()
    assert observation["sequence"].tolist() == [7] + [-1] * 19


SOURCES = {
    "generated": lambda variant: {"n_jobs": (3, 9), "n_machines": (2, 6)},
    "list": lambda variant: {"instance": [generate(variant, jobs, jobs - 1, seed=jobs) for jobs in (3, 9, 5)]},
    "callable": lambda variant: {"instance": lambda rng: generate(variant, 5, seed=rng)},
}


@every_default_way
@pytest.mark.parametrize(
    ("source", "reward", "observation", "threads"),
    [
        ("generated", "shaped", "features", 1),
        ("generated", "delta", "raw", 2),
        ("list", "sparse", "features", 3),
        ("callable", "delta", "features", 2),
    ],
)
def test_both_batched_adapters_equal_single_environments(variant, construction, source, reward, observation, threads):
    keywords = {"construction": construction, "reward": reward, "observation": observation, **SOURCES[source](variant)}
    vector = gym.make_vec(VARIANTS[variant].env_id, num_envs=3, num_threads=threads, **keywords)
    sb3 = make_vec_env(variant, 3, seed=5, num_threads=threads, **keywords)
    singles = [[make(variant, **keywords) for _ in range(3)] for _ in range(2)]

    def same(batch, index, single):
        np.testing.assert_equal(
            {key: batch[key][index] for key in batch} if observation == "raw" else batch[index], single
        )

    for batch, envs in zip((vector.reset(seed=5)[0], sb3.reset()), singles, strict=True):
        for index, env in enumerate(envs):
            same(batch, index, env.reset(seed=5 + index)[0])
    ended, episodes = [False] * 3, 0
    for actions in np.random.default_rng(0).integers(0, vector.single_action_space.n, (45, 3)):
        observations, rewards, done, _, infos = vector.step(actions)
        for index, env in enumerate(singles[0]):
            if ended[index]:
                seen, info = env.reset()
                gain, ended[index] = 0, False
            else:
                seen, gain, ended[index], _, info = env.step(actions[index])
            same(observations, index, seen)
            assert (rewards[index], done[index]) == (gain, ended[index])
            for key, value in info.items():
                given = infos[key][index]
                np.testing.assert_equal(given[given >= 0] if key == "sequence" else given, value)
        observations, rewards, done, infos = sb3.step(actions)
        for index, env in enumerate(singles[1]):
            seen, gain, finished, _, info = env.step(actions[index])
            assert (rewards[index], done[index], infos[index]["repaired"]) == (
                np.float32(gain),
                finished,
                info["repaired"],
            )
            if finished:
                np.testing.assert_equal(infos[index]["terminal_observation"], seen)
                assert (infos[index]["objective"], infos[index]["sequence"]) == (info["objective"], info["sequence"])
                seen, episodes = env.reset()[0], episodes + 1
            same(observations, index, seen)
            assert (sb3.env_method("action_masks")[index] == env.action_masks()).all()
    assert episodes >= 3
    vector.close()
    sb3.close()


@pytest.mark.parametrize("name", IDS)
def test_stock_algorithms_run_without_masks(name):
    for model in (
        PPO("MlpPolicy", gym.make(name), n_steps=32, batch_size=32, n_epochs=1),
        DQN("MlpPolicy", gym.make(name), buffer_size=99, learning_starts=30),
    ):
        model.learn(45)
        assert len(model.ep_info_buffer) >= 2


def test_maskable_ppo_runs_in_subprocesses():
    for name in IDS:
        envs = SubprocVecEnv([functools.partial(gym.make, name, invalid_action="raise")] * 2, "fork")
        assert MaskablePPO("MlpPolicy", envs, n_steps=32, batch_size=32, n_epochs=1).learn(64).num_timesteps == 64
        envs.close()


def _step_with_threads(envs):
    return envs.step(np.zeros(4, int))[1].tolist()


_INHERITED = []


def _step_inherited():
    return _step_with_threads(_INHERITED[-1])


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_threaded_batches_work_in_other_processes(method):
    envs = gym.make_vec(IDS[0], num_envs=4, num_threads=2)
    envs.reset(seed=0)
    _INHERITED.append(envs)
    with multiprocessing.get_context(method).Pool(1) as pool:
        call = (
            pool.apply_async(_step_inherited) if method == "fork" else pool.apply_async(envs.step, [np.zeros(4, int)])
        )
        theirs = call.get(120)
    assert (theirs if method == "fork" else theirs[1].tolist()) == _step_with_threads(envs)
    envs.close()


def test_masked_actions_are_repaired_or_refused():
    env = make("permutation", n_jobs=4)
    env.reset()
    infos = [env.step(action)[4] for action in (2, 2, 3, 1)]
    assert [info["repaired"] for info in infos] == [False, True, True, False]
    assert infos[-1]["sequence"] == [2, 3, 0, 1]
    env = make("permutation", n_jobs=4, invalid_action="raise")
    env.reset()
    env.step(2)
    with pytest.raises(InputError, match=r"masked.*\[0, 1, 3\]"):
        env.step(2)
    assert env.schedule().sequence == [2]


@pytest.mark.parametrize("action", [-1, 4, 2**70, 1.5, None, "1", [0, 1]])
def test_actions_outside_the_space_always_raise(action):
    env, envs = make("permutation", n_jobs=4), gym.make_vec(IDS[0], num_envs=1, n_jobs=4)
    env.reset()
    envs.reset()
    with pytest.raises(InputError, match="outside the action space"):
        env.step(action)
    with pytest.raises(InputError, match="Action"):
        envs.step([action])


def test_stepping_outside_an_episode_raises():
    env = make("permutation", n_jobs=1)
    with pytest.raises(gym.error.ResetNeeded, match="not started"):
        env.step(0)
    play(env, 0)
    with pytest.raises(gym.error.ResetNeeded, match="has ended"):
        env.step(0)


def test_reset_options_pick_an_instance_for_one_episode():
    env = make("permutation", instance=["ta001", "ta031"])
    assert env.reset(options={"instance": 0})[1]["action_mask"].sum() == 20
    assert env.reset(options={"instance": "ta031"})[1]["action_mask"].sum() == 50
    wide = Instance(np.full((2, 30), 0.5))
    assert play(env, 0, env.reset(options={"instance": wide})[1])[-1][4]["objective"] == 15.5
    assert {env.reset() and env.problem.instance.name for _ in range(30)} == {"ta001", "ta031"}
    with pytest.raises(InputError, match="100 jobs"):
        env.reset(options={"instance": "ta061"})


@pytest.mark.parametrize("variant", VARIANTS)
def test_render_modes_from_the_empty_schedule_on(variant, capsys, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    frames = {}
    for mode in ("rgb_array", "ansi", "human"):
        env = make(variant, n_jobs=3, render_mode=mode)
        env.reset(seed=0)
        frames[mode] = [env.render(), env.step(0) and env.render()]
        env.close()
    assert frames["rgb_array"][0].shape == frames["rgb_array"][1].shape == (480, 960, 3)
    assert (frames["rgb_array"][0] != frames["rgb_array"][1]).any()
    assert "0 of 3 jobs" in frames["ansi"][0] and "000" in frames["ansi"][1]
    assert frames["ansi"][1] in capsys.readouterr().out
