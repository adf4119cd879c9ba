"""Install the committed tree into clean environments outside the checkout, and use it there.

    make install-check

It is installed from a wheel, with the lowest declared versions of its requirements, and from a git URL.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from trees import ROOT

TA001_OPTIMUM = 1278
TA001_POOR_MAKESPAN = 1400  # set by hand: the agent is well below it, and the jobs in their given order are above it


def write_lowest_versions(path: Path) -> Path:
    """Write constraints that hold each of the core's requirements at the least that pyproject.toml allows."""
    requirements = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    pins = [requirement.split(",")[0].replace(">=", "==") for requirement in requirements]
    torch_pins = re.findall(r"(?m)^torch==.*", (ROOT / "constraints.txt").read_text())
    path.write_text("\n".join(pins + torch_pins))
    return path


def _run(folder: Path, program: str, *arguments: object) -> str:
    """Run a program of the folder's own environment, and give its output."""
    command = [str(folder / "env" / "bin" / program), *map(str, arguments)]
    clean = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "NUMBA_CACHE_DIR")}
    return subprocess.run(command, cwd=folder, env=clean, check=True, stdout=subprocess.PIPE, text=True).stdout


def _check_solving(folder: Path) -> None:
    """Without any extra, an agent solves an instance, and a workbook gives a chart and a timetable."""
    assert "torch" not in _run(folder, "pip", "freeze")
    facts = json.loads(_run(folder, "flowshop", "solve", "ta001", "--method", "agent", "--json"))
    assert sorted(facts["sequence"]) == list(range(20)), facts
    assert TA001_OPTIMUM <= facts["value"] < TA001_POOR_MAKESPAN, facts
    _run(folder, "flowshop", "template", "plant.xlsx")
    _run(folder, "flowshop", "solve", "plant.xlsx", "--method", "edd", "--gantt", "plan.png", "--out", "plan.xlsx")


def _check_training(folder: Path) -> None:
    """An agent trains, and then runs beside NEH on three instances."""
    _run(folder, "flowshop", "train", "--variant", "permutation", "--time-limit", 3, "--out", "run")
    _run(folder, "flowshop", "compare", "ta001-ta003", "--methods", "neh,run/agent.json", "--out", "report")
    runs = [json.loads(line) for line in (folder / "report" / "runs.jsonl").read_text().splitlines()]
    assert len(runs) == 6, runs
    assert not any(run["error"] for run in runs), runs


def check(source: str, folder: Path, constraints: Path) -> None:
    """Install from a URL into a new environment in the folder, and use the package with and without its extra."""
    subprocess.run([sys.executable, "-m", "venv", folder / "env"], check=True)
    install = ("install", "--quiet", "-c", constraints)
    _run(folder, "pip", *install, f"flowshop-env @ {source}")
    _check_solving(folder)
    _run(folder, "pip", *install, f"flowshop-env[train] @ {source}")
    _check_training(folder)
    print(f"ok: {source}")


def main() -> None:
    """Check both ways to install a fresh clone."""
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        subprocess.run(["git", "clone", "--quiet", ROOT, folder / "clone"], check=True)
        subprocess.run(
            [sys.executable, "-m", "build", "--outdir", folder / "dist", folder / "clone"],
            check=True,
            capture_output=True,
        )
        (wheel,) = (folder / "dist").glob("*.whl")
        check(wheel.as_uri(), folder / "from-wheel", write_lowest_versions(folder / "lowest.txt"))
        # Older pips demand a host.
        check(f"git+file://localhost{folder.as_posix()}/clone", folder / "from-git", ROOT / "constraints.txt")


if __name__ == "__main__":
    main()
