"""Every size that is given to the generator of plants and days holds, or is refused."""

import gymnasium as gym
import pytest

from flowshop_env import InputError, generate
from flowshop_env.instances.instance import stage_counts

both_generators = pytest.mark.parametrize("variant", ["plant", "online"])


def layouts(variant, draws=80, **settings):
    """Collect the machines per stage of many drawn instances."""
    return {tuple(stage_counts(generate(variant, 2, seed=seed, **settings))) for seed in range(draws)}


def test_a_plant_has_2_to_4_stages_of_1_to_3_machines():
    drawn = layouts("plant")
    assert {len(stages) for stages in drawn} == {2, 3, 4}
    assert {size for stages in drawn for size in stages} == {1, 2, 3}


@both_generators
def test_a_pair_of_job_counts_gives_every_count_between_its_ends(variant):
    assert {generate(variant, (2, 4), seed=seed).n_jobs for seed in range(30)} == {2, 3, 4}


@both_generators
@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"stages": [1, 3]}, {(1, 3)}),
        ({"stages": [2, 2], "n_machines": 4, "n_stages": 2, "stage_size": 2}, {(2, 2)}),
        ({"n_stages": 2, "stage_size": (2, 3)}, {(2, 2), (2, 3), (3, 2), (3, 3)}),
        ({"n_machines": 10, "n_stages": 5}, {(2, 2, 2, 2, 2)}),
        ({"n_machines": 7, "n_stages": (2, 3)}, {(4, 3), (3, 2, 2)}),
        ({"n_machines": 3, "n_stages": 3}, {(1, 1, 1)}),
        ({"n_machines": 8, "stage_size": 2}, {(2, 2, 2, 2)}),
        ({"n_machines": 8, "stage_size": 4}, {(4, 4)}),
        ({"n_machines": 10, "stage_size": (1, 4)}, {(4, 3, 3)}),
        ({"n_machines": (3, 7), "stage_size": 3}, {(3,), (3, 3)}),
    ],
)
def test_all_given_sizes_hold(variant, settings, expected):
    assert layouts(variant, 30, **settings) == expected


@pytest.mark.parametrize(("variant", "settings"), [("plant", {}), ("online", {"scenario": "plant"})])
def test_machines_alone_are_spread_over_three_stages(variant, settings):
    assert layouts(variant, 30, n_machines=(2, 4), **settings) == {(1, 1), (1, 1, 1), (2, 1, 1)}


def test_the_machines_of_a_line_stand_in_series():
    assert layouts("online", 3, scenario="line", n_machines=7) == {(1,) * 7}


def test_a_mixed_day_has_as_many_stages_as_were_asked_for():
    assert {len(stages) for stages in layouts("online", 20, scenario="mixed", n_stages=9)} == {9}


@both_generators
@pytest.mark.parametrize(
    "settings",
    [
        {"stages": [2, 2], "n_stages": 7},
        {"stages": [2, 3], "stage_size": 2},
        {"stages": [2, 3], "stage_size": (3, 4)},
        {"stages": [2, 2], "n_machines": 5},
        {"n_machines": 3, "n_stages": 4},
        {"n_machines": 7, "stage_size": 2},
        {"n_machines": 7, "n_stages": 2, "stage_size": (1, 3)},
    ],
)
def test_sizes_that_contradict_each_other_are_refused(variant, settings):
    with pytest.raises(InputError, match="contradict each other"):
        generate(variant, **settings)


@both_generators
@pytest.mark.parametrize("name", ["n_jobs", "n_machines", "n_stages", "stage_size"])
def test_a_size_of_0_is_refused(variant, name):
    with pytest.raises(InputError, match=name):
        generate(variant, **{name: 0})


def test_an_environment_has_actions_for_the_widest_stage_that_can_be_drawn():
    env = gym.make("FlowShop/Plant-v0", n_jobs=3, n_machines=(4, 7), n_stages=(2, 5))
    assert env.action_space.n == 3 * 4 + 1  # 7 machines in 2 stages make one of 4
