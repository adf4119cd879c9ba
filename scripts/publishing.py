"""Putting measured tables into the docs, so that no figure is copied by hand."""

import contextlib
import json
import re
import subprocess
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from trees import ROOT

from flowshop_agents import Agent
from flowshop_baselines import Report, compare
from flowshop_baselines.comparison.tables import Section, markdown_table
from flowshop_env import Problem, generate, make_problem
from flowshop_env.instances.plants import SCENARIOS

FIRST_TEST_SEED = 10**6  # of the generated test instances

#: What pip installs for each peer.
PEER_PACKAGES = {
    "jssenv": ["JSSEnv==1.1.0"],
    "jumanji": ["jumanji==1.1.2", "jax==0.10.2", "dm-tree"],
    "rl4co": ["rl4co==0.7.0", "torch==2.13.0"],
    "bnbpy": ["bnbpy==0.1.0", "pydantic"],
    "pyjobshop": ["pyjobshop"],
}


def scenario_days(
    scenario: str, objective: str, seeds: Iterable[int], n_jobs: int, breakdowns: Any = None, **design: Any
) -> list[Problem]:
    """Generate online days with their scenario's own noise. `design` has the generator's further keywords."""
    days = []
    for seed in seeds:
        instance = generate("online", n_jobs, scenario=scenario, seed=seed, **design)
        options = {"seed": seed, "noise": SCENARIOS[scenario], "breakdowns": breakdowns}
        days.append(make_problem("online", instance, objective, **options))
    return days


def run_comparison(name: str, problems: list[Problem], methods: Any, **budget: Any) -> Report:
    """Compare methods with a worker on each of two cores. The runs are kept in runs/results, and resume from there."""
    report = compare(problems, methods, out=ROOT / "runs" / "results" / name, workers=2, **budget)
    if not report.complete or any(run.error for run in report.runs):
        raise SystemExit(f"{name} was interrupted, or has failed runs.")
    return report


def values_of(report: Report) -> dict[str, Any]:
    """Give each method's values, in the order of the problems. An infeasible plan has NaN."""
    values = {}
    for method in report.methods:
        runs = [run for run in report.runs if run.method == method]
        values[method] = np.array([run.value if run.feasible else np.nan for run in runs], float)
    return values


def percent_above(value: Any, reference: Any) -> Any:
    """Give the percentage by which a value is above a reference. Either may be an array."""
    return 100 * (value / reference - 1)


def seconds_until(agent: Agent, is_reached: Callable[[float], bool]) -> float | None:
    """Give the time in an agent's training at which its gap to the baseline first passed a test, if it ever did."""
    for seconds, _, gap in agent.training["curve"]:
        if is_reached(gap):
            return float(seconds)
    return None


def table(header: Sequence[object], rows: Sequence[Sequence[object]], n_labels: int = 1) -> str:
    """Write a table in Markdown. Floats get two decimals, and the first `n_labels` columns are aligned left."""
    cells = [[f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row] for row in rows]
    return markdown_table(Section("", list(map(str, header)), cells, n_labels))


def _replace_section(path: Path, name: str, text: str) -> None:
    """Replace what a page has between a section's marks."""
    before, _, after = re.split(rf"(?s)<!-- {name} -->(.*?)<!-- end -->", path.read_text("utf-8"))
    path.write_text(f"{before}<!-- {name} -->\n{text}<!-- end -->{after}", "utf-8")


def publish(page: str, sections: list[Callable[[], str]]) -> None:
    """Run the sections named on the command line, or all, and put the text of each into a page of the docs."""
    by_name = {section.__name__: section for section in sections}
    names = sys.argv[1:] or list(by_name)
    unknown = [name for name in names if name not in by_name]
    if unknown:
        sys.exit(f"Unknown section {unknown[0]!r}. Choose from: {', '.join(by_name)}.")
    for name in names:
        text = by_name[name]()
        print(f"{name}\n{text}", flush=True)
        _replace_section(ROOT / "docs" / page, name, text)


def _peers_python(name: str) -> Path:
    """Give the interpreter of a peer's own environment. The first call installs it."""
    folder = ROOT / "runs" / "peers" / name
    python = folder / "bin" / "python"
    if not (folder / "ready").exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", *PEER_PACKAGES[name]], check=True)
        (folder / "ready").touch()
    return python


def peer(stack: contextlib.ExitStack, name: str, *arguments: Any, workload: str = "") -> Callable[[], float]:
    """Start a peer's process, which lives as long as the stack. Give a function that asks it for one measurement.

    `workload` names a function of peers.py. By default it is the one with the peer's name.
    """
    command = [_peers_python(name), ROOT / "scripts" / "peers.py"]
    child = stack.enter_context(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True))

    def measure() -> float:
        assert child.stdin and child.stdout
        print(json.dumps([workload or name, *arguments]), file=child.stdin, flush=True)
        return float(child.stdout.readline())

    return measure
