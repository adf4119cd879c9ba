"""What a fresh process sees: imports, missing extras, and the docs' examples."""

import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def test_importing_and_running_an_agent_loads_nothing_heavy(python):
    script = (
        "import sys, flowshop_env, flowshop_agents;"
        "flowshop_agents.load_agent('blocking').solve(flowshop_env.make_problem('blocking', 'ta001'));"
        "print(sorted({'torch', 'matplotlib', 'openpyxl', 'ortools'} & set(sys.modules)))"
    )
    assert python("-c", script).stdout == "[]\n"


@pytest.mark.parametrize(
    ("module", "command", "extra"),
    [
        ("torch", "train --variant blocking", "train"),
        ("ortools", "solve ta001 --method cpsat", "exact"),
        ("distributed", "compare ta001 --methods neh --scheduler 127.0.0.1:1", "cluster"),
    ],
)
def test_a_missing_extra_gives_one_line(python, module, command, extra):
    script = f"import sys; sys.modules[{module!r}] = None; import flowshop_cli; flowshop_cli.main()"
    lines = python("-c", script, *command.split(), code=2).stderr.splitlines()
    assert f'pip install ".[{extra}]"' in lines[-1]
    assert not any("Traceback" in line for line in lines)


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name)
def test_examples_run(script, capsys, monkeypatch):
    monkeypatch.setenv("SECONDS_TO_TRAIN", "1")
    monkeypatch.setenv("STEPS_TO_TRAIN", "200")
    runpy.run_path(str(script), run_name="__main__")
    assert re.search(r"\d{4}|per job", capsys.readouterr().out)


PAGES = [
    page
    for page in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))
    if "```python" in page.read_text("utf-8")
]


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_the_docs_examples_run(page, tmp_path, monkeypatch):
    """A page's blocks share one namespace. Each must raise nothing, and its own asserts must hold."""
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.S)
    namespace = {"__name__": "example"}
    assert blocks
    for block in blocks:
        exec(block, namespace)


def test_kernels_run_as_plain_python(python):
    script = (
        "import gymnasium as gym, flowshop_baselines as baselines;"
        "env = gym.make('FlowShop/Setup-v0', n_jobs=6, objective='makespan'); env.reset(seed=0);"
        "print([env.step(0)[1] for _ in range(6)], baselines.solve(env.problem, 'ig', iterations=3, seed=0).sequence)"
    )
    assert python("-c", script, NUMBA_DISABLE_JIT="1").stdout == python("-c", script).stdout


def test_names_in_chinese_get_a_font_or_one_notice(python):
    script = (
        "from flowshop_env import Instance, make_problem;"
        "schedule = make_problem('permutation', Instance([[5], [7]], job_names=['车架', '车门'])).schedule([0, 1]);"
        "schedule.plot('one.png'); schedule.plot('two.png')"
    )
    errors = python("-c", script).stderr
    assert "Glyph" not in errors
    assert errors.count("Install Noto") <= 1
