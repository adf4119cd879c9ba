"""A run's folder, and resuming from it."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest

from flowshop_agents import train
from flowshop_agents.training.evolution import EvolutionTrainer
from flowshop_env import InputError

QUICK = {"n_jobs": 12, "n_machines": 4, "progress": False}
TINY = QUICK | {"trainer": "es", "timesteps": 1}


def stored_curve(folder):
    checkpoint = folder / "checkpoint.json"
    return json.loads(checkpoint.read_text())["curve"] if checkpoint.exists() else []


@pytest.fixture
def finished(tmp_path):
    train("blocking", out=tmp_path, **TINY)
    return tmp_path


def test_a_run_leaves_its_picture_and_its_log(finished):
    assert (finished / "learning_curve.png").read_bytes().startswith(b"\x89PNG")
    assert any((finished / "tensorboard").glob("events.*"))


def test_a_run_is_not_written_over(finished):
    with pytest.raises(InputError, match="already holds a run"):
        train("blocking", out=finished, **TINY)


def test_a_run_does_not_resume_with_other_settings(finished):
    with pytest.raises(InputError, match="seed was 0, is now 1"):
        train("blocking", out=finished, resume=True, seed=1, **TINY)


def test_resuming_with_a_used_budget_gets_a_notice(finished, notices):
    train("blocking", out=finished, resume=True, **TINY)
    assert [text.split(",")[0] for text in notices()] == ["Nothing is left of this budget"]


def test_resuming_without_a_checkpoint_gets_a_notice(tmp_path, notices):
    train("blocking", out=tmp_path, resume=True, **TINY)
    assert notices() == [f"{tmp_path} holds no checkpoint to resume from, so a new run begins."]


def test_a_folder_that_cannot_be_made_is_refused(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=r"Cannot write to .*Choose another folder"):
        train("blocking", out=tmp_path / "file" / "run", **TINY)


def test_a_picture_that_could_not_be_written_is_refused_before_training(tmp_path, monkeypatch):
    (tmp_path / "learning_curve.png").mkdir()
    monkeypatch.delattr(EvolutionTrainer, "improve")
    with pytest.raises(InputError, match="is a folder"):
        train("blocking", out=tmp_path, **TINY)


def test_a_refused_folder_is_freed(tmp_path):
    (tmp_path / "tensorboard").touch()
    with pytest.raises(InputError, match="Cannot write to"):
        train("blocking", out=tmp_path, **TINY)
    (tmp_path / "tensorboard").unlink()
    train("blocking", out=tmp_path, **TINY)
    assert len(stored_curve(tmp_path)) == 2


def test_a_killed_run_holds_its_folder_until_it_dies_and_then_resumes(tmp_path):
    keywords = QUICK | {"timesteps": 200_000, "out": str(tmp_path)}
    script = f"from flowshop_agents import train; train('blocking', **{keywords})"
    with subprocess.Popen([sys.executable, "-c", script]) as child:
        try:
            while len(stored_curve(tmp_path)) < 3:
                assert child.poll() is None
                time.sleep(0.02)
            os.kill(child.pid, signal.SIGSTOP)
            with pytest.raises(InputError, match="in use"):
                train("blocking", timesteps=1, out=tmp_path, resume=True, **QUICK)
        finally:
            child.kill()
    before = stored_curve(tmp_path)
    _, steps_before, _ = before[-1]

    agent = train("blocking", timesteps=steps_before + 1, out=tmp_path, resume=True, **QUICK)
    after = stored_curve(tmp_path)
    gaps = [gap for _, _, gap in after]
    assert after[:-1] == before
    assert agent.training["timesteps"] == steps_before + 3840  # one more round
    assert gaps[-1] < gaps[0]
    assert agent.training["gap"] == min(gaps)
