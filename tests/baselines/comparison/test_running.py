"""What `compare` does around the runs. Here they are made in this process."""

import pytest
from handmade_runs import two_jobs

from flowshop_baselines import Report, compare
from flowshop_baselines.comparison import running
from flowshop_baselines.comparison.child import answer_task
from flowshop_env import InputError


def by_seed(problem, seed):
    """Even seeds give the makespan 7, and odd ones 9."""
    return [seed % 2, 1 - seed % 2]


@pytest.fixture(autouse=True)
def calls(monkeypatch):
    """Each call of an executor: where it was to run, and the seeds of its tasks. The last task finishes first."""
    calls = []

    def execute(tasks, place):
        calls.append((place, [task.seed for task in tasks]))
        for index in reversed(range(len(tasks))):
            yield index, answer_task(tasks[index], lambda message: None)

    monkeypatch.setattr(running, "run_locally", lambda tasks, workers: execute(tasks, f"{workers} local"))
    monkeypatch.setattr(running, "run_on_dask", execute)
    monkeypatch.setattr(Report, "to_html", lambda report: "a page")
    return calls


def interrupt_after_two(done, total):
    if done == 2:
        raise KeyboardInterrupt


def test_runs_are_reported_in_the_planned_order():
    problem = two_jobs()
    report = compare(problem, [by_seed], seeds=4)
    assert [(run.seed, run.value) for run in report.runs] == [(0, 7), (1, 9), (2, 7), (3, 9)]
    assert report.problems == {"two": problem}


def test_each_limit_reaches_the_runs_and_the_settings():
    timed = compare(two_jobs(), [by_seed], time_limit=2, iterations=3)
    assert (timed.runs[0].time_limit, timed.runs[0].iterations) == (2, 3)
    assert compare(two_jobs(), [by_seed], ms_per_nm=250).runs[0].time_limit == 1  # 0.25 s × 2 jobs × 2 machines


def test_ctrl_c_gives_the_finished_runs_and_writes_their_report(tmp_path):
    report = compare(two_jobs(), [by_seed], seeds=3, out=tmp_path, progress=interrupt_after_two)
    assert [run.seed for run in report.runs] == [1, 2]
    assert "INCOMPLETE" in (tmp_path / "report.md").read_text()


def test_resuming_makes_only_the_missing_runs_and_counts_the_stored_ones(tmp_path, calls):
    compare(two_jobs(), [by_seed], seeds=4, out=tmp_path, progress=interrupt_after_two)
    counts = []
    report = compare(two_jobs(), [by_seed], seeds=4, out=tmp_path, progress=lambda *count: counts.append(count))
    assert calls[-1] == ("1 local", [0, 1])
    assert counts == [(3, 4), (4, 4)]
    assert [run.value for run in report.runs] == [7, 9, 7, 9]


def test_a_folder_is_refused_after_an_edit_to_a_default_argument(tmp_path):
    compare(two_jobs(), {"mine": lambda problem, order=(0, 1): order}, out=tmp_path)
    with pytest.raises(InputError, match="the method mine have changed"):
        compare(two_jobs(), {"mine": lambda problem, order=(1, 0): order}, out=tmp_path)


@pytest.mark.parametrize(
    ("keywords", "place", "notices"),
    [
        ({}, "1 local", []),
        ({"workers": 2}, "2 local", []),
        ({"scheduler": "a stand-in"}, "a stand-in", []),
        ({"scheduler": "a stand-in", "workers": 2}, "a stand-in", ["workers=2 has no effect with a scheduler"]),
        ({"scheduler": ""}, "1 local", ["The scheduler's address is empty"]),
    ],
)
def test_a_scheduler_takes_the_place_of_local_workers(calls, caplog, keywords, place, notices):
    compare(two_jobs(), [by_seed], **keywords)
    assert calls == [(place, [0])]
    assert [message.split(",")[0] for message in caplog.messages] == notices


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [({"workers": 0}, "workers must be"), ({"progress": True}, "progress must be"), ({"timeout": -1}, "timeout must")],
)
def test_bad_keywords_are_refused_before_anything_is_written(tmp_path, keywords, cause):
    with pytest.raises(InputError, match=cause):
        compare(two_jobs(), ["neh"], out=tmp_path / "out", **keywords)
    assert not (tmp_path / "out").exists()
