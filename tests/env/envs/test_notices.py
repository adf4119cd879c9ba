"""A keyword that has no effect gets one notice, and a keyword that has an effect gets none."""

import gymnasium as gym
import pytest

from flowshop_agents import make_vec_env, train
from flowshop_env import Instance, generate, make_problem
from flowshop_env.instances.notices import notice_once


@pytest.fixture
def notices(caplog):
    """Give a function that lists the notices about keywords so far, as if the process had given none before."""
    notice_once.cache_clear()
    return lambda: [record.getMessage() for record in caplog.records if record.module == "notices"]


def three_jobs(rng):
    return Instance(rng.integers(1, 9, (3, 2)))


def make_and_reset(name, keywords):
    env = gym.make(f"FlowShop/{name}-v0", **keywords)
    for seed in range(3):
        env.reset(seed=seed)


UNUSED_SETTINGS = [
    ("blocking", {"setup_level": 9}, "setup_level=9 has no effect"),
    ("blocking", {"due_range": 0.2, "distribution": "gamma"}, "due_range=0.2 has no effect"),
    ("setup", {"tardiness_factor": 0.2}, "tardiness_factor=0.2 has no effect"),
    ("plant", {"constraints": ["weights"], "setup_level": 9}, "setup_level=9 has no effect"),
    ("plant", {"constraints": [], "due_range": 0.2}, "due_range=0.2 has no effect"),
    ("plant", {"constraints": ["setups", "family_setups"]}, "'setups' has no effect"),
    ("plant", {"constraints": ["buffers"], "n_stages": 1}, "'buffers' has no effect"),
    ("plant", {"constraints": ["eligible"], "stage_size": 1}, "'eligible' has no effect"),
    ("plant", {"stages": [2, 2], "n_stages": (1, 3)}, "n_stages=(1, 3) has no effect"),
    ("online", {"n_jobs": 3, "utilization": 1.2}, "queues grow without end"),
]
UNUSED_KEYWORDS = [
    ("blocking", {"instance": three_jobs, "time_range": (1, 5)}, "time_range=(1, 5) has no effect"),
    ("plant", {"instance": three_jobs, "constraints": "all"}, "constraints='all' has no effect"),
    ("online", {"instance": three_jobs, "utilization": 0.5}, "utilization=0.5 has no effect"),
    ("blocking", {"instance": three_jobs, "n_jobs": 2}, "n_jobs=2 is too low"),
    ("plant", {"penalty": 3}, "penalty=3 has no effect"),
    ("plant", {"instance": [[1]], "setups_ahead": False}, "setups_ahead=False has no effect"),
    ("setup", {"objective": "makespan", "weight": 0.2}, "weight=0.2 has no effect"),
    ("setup", {"objective": "makespan", "delay": False}, "delay=False has no effect"),
    ("online", {"n_jobs": 3, "seed": 4}, "seed=4 has no effect"),
]


@pytest.mark.parametrize(("variant", "settings", "words"), UNUSED_SETTINGS)
def test_generate_tells_once_of_an_unused_setting(notices, variant, settings, words):
    for seed in range(2):
        generate(variant, seed=seed, **settings)
    (notice,) = notices()
    assert words in notice


@pytest.mark.parametrize(("variant", "keywords", "words"), UNUSED_SETTINGS + UNUSED_KEYWORDS)
def test_an_environment_tells_once_of_an_unused_keyword(notices, variant, keywords, words):
    make_and_reset(variant.title(), keywords)
    (notice,) = notices()
    assert words in notice


@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        ("Setup", {"setup_level": 9, "weight": 0.2, "delay": False}),
        ("MaxTardiness", {"due_range": 0.2, "tardiness_factor": 0.2, "penalty": 3}),
        ("Blocking", {"instance": three_jobs, "n_jobs": 3, "n_machines": 4}),
        ("Plant", {"setup_level": 9, "due_range": 0.2, "setups_ahead": False}),
        ("Plant", {"constraints": ["initial_setups"], "setup_level": 9}),
        ("Plant", {"constraints": [], "max_tardiness": 0, "penalty": 3, "due_range": 0.2}),
        ("Plant", {"constraints": "all", "stages": [2, 2], "n_machines": 4}),
        ("Online", {"n_jobs": 3, "scenario": "plant", "seed": 4}),
        ("Online", {"n_jobs": 3, "scenario": "line", "stages": [2, 2]}),
    ],
)
def test_keywords_that_have_an_effect_get_no_notice(notices, name, keywords):
    make_and_reset(name, keywords)
    assert notices() == []


@pytest.mark.parametrize(("variant", "objective"), [("plant", None), ("online", None), ("setup", "makespan")])
def test_a_problems_default_options_can_be_passed_on_without_a_notice(notices, variant, objective):
    problem = make_problem(variant, generate(variant, 3, seed=0), objective)
    make_and_reset(variant.title(), {"instance": problem.instance, "objective": objective, **problem.options})
    assert notices() == []


def test_training_tries_every_scenario_with_the_users_sizes_without_a_notice(notices):
    sizes = {"n_jobs": 5, "n_machines": 4, "n_stages": 2}
    agent = train("online", trainer="es", timesteps=1, population=2, baseline="spt", progress=False, **sizes)
    assert set(agent.training["families"]) == {"line", "plant", "mixed"}
    assert notices() == []


@pytest.mark.parametrize(
    ("name", "num_envs", "words"), [("Plant", 4, "step on one thread"), ("Blocking", 1, "more than num_envs=1")]
)
def test_threads_without_work_get_a_notice(notices, name, num_envs, words):
    gym.make_vec(f"FlowShop/{name}-v0", num_envs, num_threads=2)
    (notice,) = notices()
    assert words in notice


def test_make_vec_env_tells_that_it_always_copies(notices):
    envs = make_vec_env("blocking", 2, seed=0, copy=False)
    first = envs.reset()
    assert envs.step([0, 0])[0].base is not first.base
    (notice,) = notices()
    assert "copy=False has no effect" in notice


def test_a_day_that_outgrows_a_fixed_info_gets_a_notice(notices):
    env = gym.make("FlowShop/Online-v0", instance=[[1]], fixed_info=True)
    env.reset(options={"instance": [[1], [2]]})
    (notice,) = notices()
    assert "grows in spite of fixed_info" in notice
