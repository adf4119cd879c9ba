"""The script that measures this tree against an earlier commit. Nothing here is timed."""

import subprocess
from pathlib import Path

import trees
from speed_against import Timing, Trees, report_lines, take_turns


def test_the_ratio_is_of_each_sides_best_time():
    earlier = [{"work": Timing(0.004)}, {"work": Timing(0.002)}]
    present = [{"work": Timing(0.003)}, {"work": Timing(0.005)}]
    (line,) = report_lines(earlier, present)
    # The best times are 2 and 3 ms. The rounds' own ratios are 3 / 4 and 5 / 2.
    assert line.split() == ["work", "2.000", "3.000", "1.50", "0.75", "to", "2.50"]


def test_work_with_another_outcome_is_marked():
    (line,) = report_lines([{"work": Timing(1, outcome=7)}], [{"work": Timing(1, outcome=8)}])
    assert "the outcomes differ" in line


def test_the_trees_go_first_by_turns():
    visits = []
    take_turns(Trees(Path("a"), Path("b")), lambda tree: visits.append(tree.name), 3)
    assert "".join(visits) == "abbaab"


def test_a_copy_has_uncommitted_source_and_no_cached_kernels(tmp_path, monkeypatch):
    checkout = tmp_path / "checkout"
    cache = checkout / "flowshop_env" / "__pycache__"
    cache.mkdir(parents=True)
    (cache / "step.kernel").touch()
    (checkout / "flowshop_env" / "__init__.py").write_text("ORIGIN = 'the copy'")
    (checkout / ".gitignore").write_text("__pycache__/")
    subprocess.run(["git", "init", "--quiet"], cwd=checkout, check=True)
    monkeypatch.setattr(trees, "ROOT", checkout)

    copy = trees.export_working_tree(tmp_path / "copy")

    assert list(copy.rglob("*.kernel")) == []
    assert trees.run_python(copy, ["-c", "import flowshop_env; print(flowshop_env.ORIGIN)"], tmp_path) == "the copy\n"
