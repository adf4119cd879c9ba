"""Putting measured tables into the docs, so that no figure is copied by hand."""

import contextlib
import json
import re
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from flowshop_baselines import Report, compare
from flowshop_baselines.comparison.tables import Section, markdown_table
from flowshop_env import Problem

ROOT = Path(__file__).resolve().parent.parent
UNSEEN = 10**6  # the first seed of the generated test instances


def run(name: str, problems: list[Problem], methods: Any, **budget: Any) -> Report:
    """A comparison with a worker on each of two cores. It is kept in runs/results, and resumes from there."""
    report = compare(problems, methods, out=ROOT / "runs" / "results" / name, workers=2, **budget)
    if not report.complete or any(one.error for one in report.runs):
        raise SystemExit(f"{name} was interrupted, or has failed runs.")
    return report


def values_of(report: Report) -> dict[str, Any]:
    """Each method's values, in the order of the problems; NaN where infeasible."""
    return {
        method: np.array([one.value if one.feasible else np.nan for one in report.runs if one.method == method], float)
        for method in report.methods
    }


def table(header: Sequence[object], rows: Sequence[Sequence[object]], labels: int = 1) -> str:
    """Floats get two decimals."""
    cells = [[f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row] for row in rows]
    return markdown_table(Section("", list(map(str, header)), cells, labels))


def publish(page: str, sections: list[Callable[[], str]]) -> None:
    """Run the sections named on the command line, or all. Each replaces the text between its marks in the page."""
    by_name = {section.__name__: section for section in sections}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"Unknown section {unknown.pop()!r}. Choose from: {', '.join(by_name)}.")
    for name in sys.argv[1:] or by_name:
        text, path = by_name[name](), ROOT / "docs" / page
        print(f"{name}\n{text}", flush=True)
        before, _, after = re.split(rf"(?s)<!-- {name} -->(.*?)<!-- end -->", path.read_text("utf-8"))
        path.write_text(f"{before}<!-- {name} -->\n{text}<!-- end -->{after}", "utf-8")


PEERS = {
    "jssenv": ["JSSEnv==1.1.0"],
    "jumanji": ["jumanji==1.1.2", "jax==0.10.2", "dm-tree"],
    "rl4co": ["rl4co==0.7.0", "torch==2.13.0"],
    "bnbpy": ["bnbpy==0.1.0", "pydantic"],
    "pyjobshop": ["pyjobshop"],
}


def peer(stack: contextlib.ExitStack, name: str, *arguments: Any) -> Callable[[], float]:
    folder = ROOT / "runs" / "peers" / name
    if not (folder / "ready").exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([folder / "bin" / "python", "-m", "pip", "install", "--quiet", *PEERS[name]], check=True)
        (folder / "ready").touch()
    command = [folder / "bin" / "python", ROOT / "scripts" / "peers.py"]
    child = stack.enter_context(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True))

    def measure() -> float:
        assert child.stdin and child.stdout
        print(json.dumps([name, *arguments]), file=child.stdin, flush=True)
        return float(child.stdout.readline())

    return measure
