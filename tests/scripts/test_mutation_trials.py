"""How `make mutation-check` orders the tests for a fault, and reads their outcome."""

import pytest
from mutation_targets import rounds_for
from mutation_trials import CRASHED, FAILED, PASSED, run_tests


def write(tree, path, text=""):
    (tree / path).parent.mkdir(parents=True, exist_ok=True)
    (tree / path).write_text(text)


def test_a_modules_namesake_runs_first_then_its_folder_by_speed_and_unrelated_tests_never(tmp_path):
    namesake = "tests/env/plant/test_floor.py"
    slow = "tests/env/plant/test_bounds.py"
    quick = "tests/env/plant/test_layout.py"
    related = "tests/baselines/dispatching/test_rules.py"
    for path in (namesake, slow, quick, related, "tests/env/shops/test_shops.py"):
        write(tmp_path, path)
    rounds = rounds_for(tmp_path, "flowshop_env/plant/floor.py", {namesake: 9, slow: 5, quick: 1})
    assert rounds == [[namesake, quick, slow], [related]]


@pytest.mark.parametrize(
    ("body", "ending", "last_test"),
    [
        ("pass", PASSED, "test_after"),
        ("assert False", FAILED, "test_it[a b]"),
        ("os.kill(os.getpid(), 9)", CRASHED, "test_it[a b]"),
    ],
)
def test_a_run_tells_how_it_ended_and_in_which_test(tmp_path, monkeypatch, body, ending, last_test):
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")  # a quicker start
    lines = ["import os, pytest", "@pytest.mark.parametrize('case', ['a b'])", f"def test_it(case): {body}"]
    write(tmp_path, "tests/test_small.py", "\n".join([*lines, "def test_after(): pass"]))
    outcome = run_tests(tmp_path, ["tests/test_small.py"], timeout=60)
    assert (outcome.ending, outcome.test) == (ending, f"tests/test_small.py::{last_test}")
