"""Whatever a run accepts, its agent can be saved and loaded."""

import functools
import math

import numpy as np
import pytest

from flowshop_agents import load_agent, train
from flowshop_agents.training.description import as_json
from flowshop_agents.training.evolution import EvolutionTrainer
from flowshop_agents.training.validation import Validation
from flowshop_baselines import Rule
from flowshop_env import InputError, generate

TINY = {"trainer": "es", "population": 4, "batch": 1, "timesteps": 1, "progress": False}


def shortest(waiting, factor=1):
    return factor * waiting.time


class Shortest:
    name = 7  # no text

    def __call__(self, waiting):
        return waiting.time


@pytest.fixture
def day():
    return generate("online", 5, seed=0, scenario="plant")


@pytest.mark.parametrize(
    ("rule", "name"),
    [
        (shortest, "shortest"),
        (Rule(shortest), "shortest"),
        (functools.partial(shortest, factor=2), "shortest"),
        (Shortest(), "Shortest"),
    ],
)
def test_the_users_baseline_is_saved_by_its_name_and_resumes(tmp_path, day, rule, name):
    settings = TINY | {"instance": day, "validation": day, "baseline": rule, "out": tmp_path}
    train("online", **settings)
    resumed = train("online", resume=True, **(settings | {"timesteps": 100}))
    assert resumed.training["timesteps"] == 160  # two generations of 4 networks × 5 jobs × 4 stages
    assert load_agent(tmp_path).training["baseline"] == name


@pytest.mark.parametrize("rule", [Rule(shortest), functools.partial(shortest, factor=2), Shortest()])
def test_an_agent_that_imitates_the_users_rule_is_saved(tmp_path, monkeypatch, day, rule):
    monkeypatch.setattr("flowshop_agents.training.imitation.N_EXAMPLES", 20)
    monkeypatch.setattr("flowshop_agents.training.imitation.N_UPDATES", 2)
    train("online", instance=day, validation=day, imitate=rule, **TINY).save(tmp_path)
    assert load_agent(tmp_path).training["settings"]["imitate"] == type(rule).__name__


def test_numpy_numbers_and_paths_are_saved_as_plain_values(tmp_path, day):
    path = tmp_path / "day.json"
    day.save(path)
    numbers = {"seed": np.int64(3), "learning_rate": np.float32(0.5), "noise": np.longdouble(0.25), "batch": np.int8(1)}
    train("online", instance=[path], validation=path, out=tmp_path / "run", **(TINY | numbers))
    settings = load_agent(tmp_path / "run").training["settings"]
    assert settings["seed"] == 3
    assert settings["learning_rate"] == 0.5
    assert settings["environment"] == {"noise": 0.25}
    assert settings["instance"] == [str(path)]


def test_a_set_is_recorded_in_one_order():
    assert as_json({"weights", "buffers", "skips"}) == "{'buffers', 'skips', 'weights'}"


def test_a_later_gap_of_nan_leaves_the_best_agent(tmp_path, monkeypatch, day):
    gaps = iter([5.0, math.nan])
    monkeypatch.setattr(Validation, "gap", lambda self, agent: next(gaps))
    train("online", instance=day, out=tmp_path, **TINY)
    assert load_agent(tmp_path).training["gap"] == 5


def test_a_first_gap_of_nan_is_refused_before_training(monkeypatch, day):
    monkeypatch.setattr(Validation, "gap", lambda self, agent: math.nan)
    monkeypatch.delattr(EvolutionTrainer, "improve")
    with pytest.raises(InputError, match="is not a number"):
        train("online", instance=day, **TINY)


def test_weights_that_have_diverged_are_never_the_best(tmp_path, monkeypatch, day):
    def diverge(trainer, progress):
        trainer.state()["evolution"]["table"][:] = math.nan
        return 1

    gaps = iter([5.0, 1.0])
    monkeypatch.setattr(Validation, "gap", lambda self, agent: next(gaps))
    monkeypatch.setattr(EvolutionTrainer, "improve", diverge)
    train("online", instance=day, out=tmp_path, **TINY)
    assert load_agent(tmp_path).training["gap"] == 5
