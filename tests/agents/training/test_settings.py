"""Each keyword of `train` is used, gets a notice, or is refused."""

import pytest
import torch

from flowshop_agents import load_agent, train
from flowshop_agents.training.settings import Training, notice_unused_keywords
from flowshop_env import InputError
from flowshop_env.models.variant import VARIANTS


def network(n_features):
    return torch.nn.Linear(n_features, 1)


def keywords_noticed(notices):
    return [text.split("=")[0] for text in notices()]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"trainer": "dqn"}, "Unknown trainer"),
        ({"hidden": 12}, "multiple of 8"),
        ({"population": 3}, "must be even"),
        ({"device": "nowhere"}, "cannot use the device"),
        ({"resume": True}, "needs the run's folder"),
        ({"n_job": 5}, "Did you mean 'n_jobs'"),
        ({"imitate": "nehh"}, "Unknown method"),
        ({"observation": "raw"}, "sets observation itself"),
        ({"network": network, "trainer": "es"}, "use trainer='ppo'"),
        ({"network": network, "search_generations": 1}, "search_generations tunes the compiled beam"),
    ],
)
def test_a_bad_setting_is_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        train("blocking", **settings)


def test_an_agent_as_baseline_is_refused():
    with pytest.raises(InputError, match="not an agent"):
        train("plant", baseline=load_agent("plant"))


@pytest.mark.parametrize(
    ("settings", "device", "expected"),
    [
        ({"population": 8, "batch": 2}, "cpu", ["population", "batch"]),
        ({"population": 8, "batch": 2, "trainer": "es"}, "cpu", []),
        ({"trainer": "es"}, "cuda", ["device"]),
        ({"trainer": "es", "imitate": "neh"}, "cuda", []),
        ({"hidden": 32, "network": network}, "cpu", ["hidden"]),
        ({"hidden": 32}, "cpu", []),
        ({"reward": "sparse", "trainer": "es"}, "cpu", ["reward"]),
        ({"reward": "sparse"}, "cpu", []),
        ({"reward": lambda before, after: after.cost, "trainer": "es"}, "cpu", []),
        ({"invalid_action": "raise", "fixed_info": True}, "cpu", ["invalid_action", "fixed_info"]),
    ],
)
def test_only_keywords_without_effect_get_a_notice(notices, settings, device, expected):
    notice_unused_keywords(Training.of("blocking", settings), settings, device)
    assert keywords_noticed(notices) == expected


def test_a_run_with_an_unused_keyword_goes_on(notices):
    agent = train("blocking", n_jobs=4, n_machines=2, trainer="es", device="cuda", timesteps=1, progress=False)
    assert agent.training["timesteps"] == 2048  # 64 networks × 8 instances × 4 jobs
    assert keywords_noticed(notices) == ["device"]


@pytest.mark.parametrize("variant", list(VARIANTS))
@pytest.mark.parametrize("trainer", ["ppo", "es"])
def test_the_default_settings_get_no_notice(notices, variant, trainer):
    notice_unused_keywords(Training.of(variant, {"trainer": trainer}), {"trainer": trainer}, "cpu")
    assert notices() == []


@pytest.mark.parametrize(
    ("variant", "sizes"),
    [
        ("hybrid", {"stages": [2, 1]}),
        ("plant", {"n_stages": 2, "stage_size": 2}),
        ("online", {"scenario": "plant", "stages": [2, 2]}),
        ("online", {"n_machines": 3}),
    ],
)
def test_a_whole_run_adds_no_notice_to_the_users_sizes(notices, variant, sizes):
    train(variant, n_jobs=4, trainer="es", population=2, batch=1, timesteps=1, progress=False, **sizes)
    assert notices() == []
