import json

import pytest
from twin import VARIANTS

from flowshop_baselines.methods import METHODS
from flowshop_env import load, make_problem


def test_solve_prints_the_value_the_gap_and_the_sequence(flowshop):
    out = flowshop("solve", "ta001", "--method", "neh").out
    assert "1286 (0.63% above the best known, 1278)" in out and "permutation (chosen since" in out and "\x1b" not in out
    facts = json.loads(flowshop("solve", "ta001", "--variant", "blocking", "--method", "agent", "--json").out)
    assert facts["value"] == make_problem("blocking", "ta001").evaluate(facts["sequence"])
    assert [facts[key] for key in ("objective", "feasible", "n_jobs", "n_machines")] == ["flow_time", True, 20, 5]


@pytest.mark.parametrize(
    ("source", "variant"),
    [("ta001", "permutation"), ("ta001-setup50", "setup"), ("ta001-due", "max_tardiness"), ("tao1", "hybrid")],
)
def test_solve_picks_the_variant_and_a_method(flowshop, source, variant):
    facts = json.loads(flowshop("solve", source, "--iterations", 2, "--json").out)
    assert (facts["variant"], facts["feasible"], facts["method"]) == (variant, True, "auto")
    assert facts["value"] == make_problem(variant, load(source)).evaluate(facts["sequence"], facts["machines"])


def test_a_planners_file(flowshop, tmp_path):
    text = "job,cut,weld,due,weight\n[red],2,3,1,1\n\x1b[2J,4,1,1,1\n"
    (tmp_path / "plan.csv").write_text(text)
    done = flowshop(
        "solve", "plan.csv", "--method", "neh", "--option", "max_tardiness=0", "--out", "a/t.xlsx", "--gantt", "g.png"
    )
    assert "[red], \\x1b[2J" in done.out and "INFEASIBLE" in done.out and "ignores the instance's weights" in done.err
    assert (tmp_path / "g.png").read_bytes().startswith(b"\x89PNG") and (tmp_path / "a" / "t.xlsx").exists()
    (tmp_path / "link.csv").symlink_to("plan.csv")
    assert "input file" in flowshop("solve", "plan.csv", "--out", "link.csv", code=2).err
    assert (tmp_path / "plan.csv").read_text() == text


def test_train_then_solve_and_compare_with_the_agents_path(flowshop, tmp_path):
    (tmp_path / "own_rule.py").write_text("def backwards(problem):\n    return range(problem.n_jobs)[::-1]\n")
    assert (
        "steps"
        in flowshop("train", "--variant", "no_wait", "--timesteps", 1, "--out", "run", "--option", "n_jobs=6").err
    )
    facts = json.loads(flowshop("solve", "ta001", "--variant", "no_wait", "--method", "run", "--json").out)
    methods = "run/agent.json,agent-beam=run,own_rule:backwards"
    out = flowshop("compare", "ta001", "--variant", "no_wait", "--methods", methods, "--iterations", 1).out
    assert f"{facts['value']}.00" in out and f"{make_problem('no_wait', 'ta001').evaluate(range(20)[::-1])}.00" in out


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("solve ta0001", "Did you mean 'ta001'"),
        ("solve ta001 --method nehh", "Did you mean 'neh'"),
        ("solve ta001 --variant setups", "Did you mean 'setup'"),
        ("solve ta001 --time-limit -1", "above 0"),
        ("solve ta001 --out t.pdf", ".csv, .xlsx or .json"),
        ("solve ta001 --gantt t.gif", ".png, .svg or .pdf"),
        ("solve ta001 --method ig --parameter seed=1", "Unknown ig parameter"),
        ("solve ta001 --option weight", "NAME=VALUE"),
        ("solve ta001 --method math:sqrt", "raised TypeError"),
        ("train --variant blocking --option seed=1", "flag of its own"),
        ("compare ta001 tao1 --methods neh", "different variants"),
    ],
)
def test_bad_input_exits_2(flowshop, command, cause):
    assert cause in flowshop(*command.split(), code=2).err


def test_list(flowshop):
    out = flowshop("list").out
    assert all(f"\n{name} " in out for name in [*METHODS, *VARIANTS, "ffsp20", "agent-beam"])


def test_the_template_is_inspected_and_solved_in_dates(flowshop, tmp_path):
    flowshop("template", "plant.xlsx")
    assert "exists already" in flowshop("template", "plant.xlsx", code=2).err
    shown = flowshop("inspect", "plant.xlsx").out
    assert all(text in shown for text in ("'family': family", "cut > weld 1 | weld 2 > paint", "plant, since"))
    out = flowshop("solve", "plant.xlsx", "--iterations", 500, "--out", "t.csv", "--gantt", "t.svg").out
    assert all(
        text in out for text in ("late jobs    0 of 6", "setup time", "stage loads", "max_tardiness=0", "weld 2")
    )
    assert (
        "2027-01-04 06:00:00" in (tmp_path / "t.csv").read_text() and "Mon 04 Jan" in (tmp_path / "t.svg").read_text()
    )


def test_a_plant_with_unavoidably_late_jobs_minimises_tardiness_first(flowshop, tmp_path):
    (tmp_path / "plan.csv").write_text("job,x,due,cut,weld\na,1,3,4,1\nb,0,99,1,4\n")
    facts = json.loads(flowshop("solve", "plan.csv", "--column", "x=release_date", "--iterations", 50, "--json").out)
    assert (facts["variant"], facts["feasible"], facts["late_jobs"], facts["options"]["max_tardiness"]) == (
        "plant",
        True,
        [0],
        3,
    )


def test_online_days_by_name(flowshop):
    facts = json.loads(flowshop("solve", "plant", "--option", "n_jobs=40", "--option", "utilization=0.8", "--json").out)
    assert (facts["variant"], facts["method"], facts["options"]["noise"], facts["n_jobs"]) == (
        "online",
        "agent",
        0.2,
        40,
    )
    flowshop(
        "train", "--variant", "online", "--trainer", "es", "--timesteps", 1, "--option", "n_jobs=20", "--out", "run"
    )
    out = flowshop(
        "compare", "line", "--days", 3, "--option", "n_jobs=30", "--methods", "spt,run,hindsight", "--iterations", 9
    ).out
    assert "per job" in out and "a reference that knows" in out and "Best: hindsight" not in out


def test_a_loose_bound_is_no_gap(flowshop):
    assert "% above" not in flowshop("solve", "ta071", "--variant", "blocking", "--method", "neh").out
