"""The two promises, against what commit d238645 did and stored. Add to this file; do not edit what it asserts."""

import json
import shutil
from pathlib import Path

import episodes
import numpy as np
import pytest

from flowshop_agents import load_agent, train
from flowshop_baselines import Report, compare
from flowshop_env import load, make_problem

V1 = Path(__file__).parent / "v1"
with np.load(V1 / "episodes.npz") as archive:
    RECORDED = dict(archive)


@pytest.mark.parametrize("way", episodes.WAYS, ids="-".join)
def test_seeded_episodes_are_as_released(way):
    for name, array in episodes.episodes(*way).items():
        if name == "columns":
            assert array.tolist() == RECORDED[f"{way} {name}"].tolist()
        else:
            slack = 1e-3 if "observations" in name else 1e-9  # features are float32, and may fuse operations
            np.testing.assert_allclose(array, RECORDED[f"{way} {name}"], atol=slack, rtol=1e-6, err_msg=name)


@pytest.mark.parametrize("case", episodes.SHIPPED, ids=str)
def test_shipped_agents_and_constructions_answer_as_released(case):
    np.testing.assert_array_equal(episodes.answers(*case), RECORDED[str(case)])


def test_a_stored_instance_and_its_timetables_are_written_as_they_were(tmp_path):
    instance = load(V1 / "instance.json")
    instance.save(tmp_path / "instance.json")
    for suffix in ("json", "csv"):
        make_problem("setup", instance).schedule([2, 0, 3, 1]).save(tmp_path / f"timetable.{suffix}")
    for name in ("instance.json", "timetable.json", "timetable.csv"):
        assert (tmp_path / name).read_text() == (V1 / name).read_text()


@pytest.mark.parametrize(
    ("name", "settings"), [("ppo", {}), ("es", {"trainer": "es"}), ("network", {"network": episodes.network})]
)
def test_stored_agents_play_and_their_checkpoints_resume(tmp_path, name, settings):
    agent = load_agent(V1 / name, network=settings.get("network"))
    assert agent.solve(make_problem("blocking", "ta001")).sequence == json.loads((V1 / "played.json").read_text())[name]
    shutil.copytree(V1 / name, tmp_path / name)
    resumed = train("blocking", timesteps=12000, out=tmp_path / name, resume=True, **settings, **episodes.TRAINING)
    before, after = agent.training["curve"], resumed.training["curve"]
    assert after[: len(before)] == before and len(after) > len(before)
    assert resumed.training["gap"] <= agent.training["gap"]


def test_a_stored_comparison_opens_and_resumes(tmp_path):
    stored = Report.load(V1 / "comparison")
    assert stored.complete and len(stored.runs) == 12
    shutil.copytree(V1 / "comparison", tmp_path / "study")
    lines = (tmp_path / "study" / "runs.jsonl").read_text().splitlines(keepends=True)
    (tmp_path / "study" / "runs.jsonl").write_text("".join(lines[1:]))
    problems = [make_problem("blocking", load(source)) for source in ("ta001", V1 / "jobs.csv")]
    resumed = compare(problems, ["neh", "ig", "beam"], seeds=2, iterations=2, out=tmp_path / "study")
    assert [(run.key, run.value) for run in resumed.runs] == [(run.key, run.value) for run in stored.runs]
    assert [run.seconds for run in resumed.runs[1:]] == [run.seconds for run in stored.runs[1:]]
