"""The policy that scores each row alike."""

import gymnasium as gym
import numpy as np
import pytest
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3 import PPO

from flowshop_agents import RowPolicy, make_vec_env, train
from flowshop_baselines import ChooseRule, Player, compare
from flowshop_env import InputError, generate, make_problem


def chances(model, table):
    distribution = model.policy.get_distribution(torch.as_tensor(table[None]), table[None, :, -1] > 0)
    return distribution.distribution.probs.detach().numpy()[0]


def test_a_rows_chance_does_not_depend_on_its_place_and_survives_saving(tmp_path):
    env = gym.make("FlowShop/Plant-v1", n_jobs=3, stages=[2], constraints=["unrelated"])
    model = MaskablePPO(
        RowPolicy, env, n_steps=64, policy_kwargs={"width": 8, "activation_fn": torch.nn.ELU}, seed=0
    ).learn(64)
    assert isinstance(model.policy.mlp_extractor.actor[1], torch.nn.ELU)
    table, _ = env.reset(seed=0)
    order = np.random.default_rng(0).permutation(25)
    assert len(set(chances(model, table))) == 7  # six pairs, and the masked rows
    assert chances(model, table[order]) == pytest.approx(chances(model, table)[order])
    model.save(tmp_path / "model.zip")
    assert (chances(MaskablePPO.load(tmp_path / "model.zip"), table) == chances(model, table)).all()


def test_a_few_updates_take_it_past_spt():
    envs = make_vec_env("FlowShop/Online-v1", 32, seed=0, scenario="plant", objective="weighted_tardiness", n_jobs=100)
    model = MaskablePPO(RowPolicy, envs, n_steps=64, batch_size=512, n_epochs=2, learning_rate=0.01, seed=0)
    days = [generate("online", 150, scenario="plant", seed=seed) for seed in range(1000, 1003)]
    problems = [make_problem("online", day, "weighted_tardiness") for day in days]
    report = compare(problems, {"learnt": Player(model.learn(30_000)), "spt": "spt"})
    per_job = {row.method: row.per_job for row in report.summary}
    assert per_job["learnt"] < 0.5 * per_job["spt"]


def test_what_it_cannot_use_is_refused():
    with pytest.raises(InputError, match="is for MaskablePPO"):
        PPO(RowPolicy, gym.make("FlowShop/Online-v1"))
    with pytest.raises(InputError, match="a row for each action"):
        MaskablePPO(RowPolicy, ChooseRule(gym.make("FlowShop/Online-v1"), ["spt"]))
    with pytest.raises(InputError, match="width and not net_arch"):
        MaskablePPO(RowPolicy, gym.make("FlowShop/Online-v1"), policy_kwargs={"net_arch": [64]})


def test_train_points_to_it_for_v1():
    with pytest.raises(InputError, match="see RowPolicy"):
        train("online", n_options=8, time_limit=1)
