"""The loads of online runs in a comparison."""

import numpy as np
from handmade_runs import FAILED, record, report_of

from flowshop_baselines import Report, compare
from flowshop_baselines.comparison.loads import loads_section
from flowshop_env import Instance, make_problem


def test_a_method_has_the_mean_load_of_its_busiest_stages_and_the_count_of_growing_runs():
    runs = [
        record("a", "slow", offered_loads=[1.2, 0.1], queues_growing=True),
        record("b", "slow", offered_loads=[0.1, 0.9], queues_growing=False),
        record("c", "slow", **FAILED),
        record("a", "short", offered_loads=[0.5]),
        record("a", "broken", **FAILED),
    ]
    section = loads_section(runs, ["slow", "short", "broken"])
    assert section.rows == [["slow", "105.0%", "1 of 2"], ["short", "50.0%", "unknown"]]
    assert "depends on the day's length" in section.title


def test_runs_without_loads_give_no_table():
    assert loads_section([record(counted_jobs=2)], ["m"]).rows == []


def test_several_shops_get_a_row_each():
    runs = [
        record("a", "m", offered_loads=[1.2], queues_growing=True),
        record("a", "n", **FAILED),
        record("b", "m", offered_loads=[0.7], queues_growing=False),
        record("b", "n", offered_loads=[0.8], queues_growing=False),
    ]
    report = report_of(runs, shops={"mill": ["a"], "forge": ["b"]})
    assert loads_section(report.runs, report.methods).rows == [
        ["mill", "120.0% (1 of 1)", "-"],
        ["forge", "70.0% (0 of 1)", "80.0% (0 of 1)"],
    ]


def test_a_folder_keeps_each_online_runs_loads(tmp_path):
    day = Instance([[5, 20]] * 300, release_dates=10 * np.arange(300))
    compare(make_problem("online", day), "fifo", out=tmp_path)
    (run,) = Report.load(tmp_path).runs
    assert run.offered_loads == [0.5, 2]
    assert run.queues_growing is True
    assert "| fifo | 200.0% | 1 of 1 |" in (tmp_path / "report.md").read_text()
