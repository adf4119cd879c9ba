"""What `flowshop solve` chooses, prints and writes."""

import json

import pytest

from flowshop_env import load, make_problem

ODD_NAMES = "job,cut,weld,due,weight\n[red],2,3,1,1\n\x1b[2J,4,1,1,1\n"


@pytest.fixture
def facts(flowshop):
    return lambda *arguments: json.loads(flowshop("solve", *arguments, "--json").out)


@pytest.fixture
def plan(tmp_path):
    path = tmp_path / "plan.csv"
    path.write_text(ODD_NAMES)
    return path


def test_the_value_is_printed_with_its_gap_and_the_reason_for_the_variant(flowshop):
    out = flowshop("solve", "ta001", "--method", "neh").out
    assert "1286 (0.63% above the best known, 1278)" in out
    assert "permutation (chosen since" in out
    assert "\x1b" not in out


def test_a_loose_bound_is_no_gap(flowshop):
    assert "% above" not in flowshop("solve", "ta071", "--variant", "blocking", "--method", "neh").out


def test_json_gives_the_problem_and_a_sequence_with_its_value(facts):
    found = facts("ta001", "--variant", "blocking", "--method", "agent")
    assert found["value"] == make_problem("blocking", "ta001").evaluate(found["sequence"])
    assert (
        found.items() >= {"objective": "flow_time", "feasible": True, "n_jobs": 20, "n_machines": 5, "seed": 0}.items()
    )


@pytest.mark.parametrize(
    ("source", "variant"),
    [("ta001", "permutation"), ("ta001-setup50", "setup"), ("ta001-due", "max_tardiness"), ("tao1", "hybrid")],
)
def test_the_data_chooses_the_variant(facts, source, variant):
    found = facts(source, "--iterations", 2)
    assert found.items() >= {"variant": variant, "feasible": True, "method": "auto"}.items()
    assert found["value"] == make_problem(variant, load(source)).evaluate(found["sequence"], found["machines"])


def test_names_cannot_steer_the_terminal(flowshop, plan):
    assert "[red], \\x1b[2J" in flowshop("solve", plan, "--method", "neh").out


def test_a_missed_limit_and_ignored_data_are_reported(flowshop, plan):
    done = flowshop("solve", plan, "--method", "neh", "--option", "max_tardiness=0")
    assert "INFEASIBLE" in done.out
    assert "ignores the instance's weights" in done.err


def test_the_timetable_and_the_chart_are_written(flowshop, plan, tmp_path):
    flowshop("solve", plan, "--method", "neh", "--out", "a/t.xlsx", "--gantt", "g.png")
    assert (tmp_path / "g.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "a" / "t.xlsx").exists()


def test_an_input_file_is_never_written_over(flowshop, plan, tmp_path):
    (tmp_path / "link.csv").symlink_to("plan.csv")
    assert "input file" in flowshop("solve", "plan.csv", "--out", "link.csv", code=2).err
    assert plan.read_text() == ODD_NAMES


def test_a_plant_with_unavoidably_late_jobs_minimises_tardiness_first(facts, tmp_path):
    (tmp_path / "plan.csv").write_text("job,x,due,cut,weld\na,1,3,4,1\nb,0,99,1,4\n")
    found = facts("plan.csv", "--column", "x=release_date", "--iterations", 50)
    assert found.items() >= {"variant": "plant", "feasible": True, "late_jobs": [0]}.items()
    assert found["options"]["max_tardiness"] == 3  # job a ends at 1 + 4 + 1 = 6 at best, and is due at 3


def test_a_scenarios_name_gives_an_online_day(facts):
    found = facts("plant", "--option", "n_jobs=40", "--option", "utilization=0.8")
    assert found.items() >= {"variant": "online", "method": "agent", "n_jobs": 40}.items()
    assert found["options"]["noise"] == 0.2


def test_an_online_day_shows_its_offered_loads_and_whether_its_queues_grow(flowshop, facts, tmp_path):
    rows = [f"{job},{10 * job},5,20" for job in range(300)]
    (tmp_path / "day.csv").write_text("\n".join(["job,release_date,cut,weld", *rows]))
    arguments = ("day.csv", "--variant", "online", "--method", "fifo")
    assert facts(*arguments).items() >= {"offered_loads": [0.5, 2], "queues_growing": True}.items()
    out = flowshop("solve", *arguments).out
    assert "offered loads  50%, 200%" in out
    assert "STILL GROWING" in out


def test_a_day_without_arrivals_shows_no_offered_loads(flowshop):
    assert "offered" not in flowshop("solve", "ta001", "--variant", "online", "--method", "fifo").out


@pytest.mark.parametrize(
    ("n_jobs", "flags", "seconds"),
    [(50, [], None), (51, [], 2), (5000, [], 60), (51, ["--iterations", 1], None), (51, ["--method", "edd"], None)],
)
def test_without_a_limit_auto_gets_a_time_by_the_size_of_the_plant_and_says_so(
    flowshop, tmp_path, monkeypatch, n_jobs, flags, seconds
):
    limits = []
    monkeypatch.setattr("flowshop_baselines.engines.plant.search_plant", lambda run, _: limits.append(run.budget))
    monkeypatch.setattr("flowshop_baselines.dispatching.starting._play_all", lambda *arguments: None)
    rows = "".join(f"order {job},2,{job},{job + 1}\n" for job in range(n_jobs))
    (tmp_path / "book.csv").write_text(f"job,cut,release,due\n{rows}")
    notes = flowshop("solve", "book.csv", "--variant", "plant", *flags).err
    if seconds:
        assert f"searching {seconds} s for {n_jobs:,} jobs" in notes
        assert limits[0].time_limit == seconds
    else:
        assert "searching" not in notes
