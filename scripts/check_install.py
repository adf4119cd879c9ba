"""Install the committed tree into clean environments outside the checkout, from a wheel and from a git URL, and use it.
The wheel gets the lowest declared versions of its requirements.

make install-check
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def lowest_versions(path: Path) -> Path:
    """Constraints that hold each of the core's requirements at the least that pyproject.toml allows."""
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    pins = [need.split(",")[0].replace(">=", "==") for need in needs]
    path.write_text("\n".join([*pins, *re.findall(r"(?m)^torch==.*", (ROOT / "constraints.txt").read_text())]))
    return path


def check(source: str, folder: Path, constraints: Path) -> None:
    def run(program: str, *arguments: object) -> str:
        command = [str(folder / "env" / "bin" / program), *map(str, arguments)]
        clean = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "NUMBA_CACHE_DIR")}
        return subprocess.run(command, cwd=folder, env=clean, check=True, stdout=subprocess.PIPE, text=True).stdout

    subprocess.run([sys.executable, "-m", "venv", folder / "env"], check=True)
    install = ("install", "--quiet", "-c", constraints)
    run("pip", *install, f"flowshop-env @ {source}")
    assert "torch" not in run("pip", "freeze")
    facts = json.loads(run("flowshop", "solve", "ta001", "--method", "agent", "--json"))
    assert sorted(facts["sequence"]) == list(range(20)) and 1278 <= facts["value"] < 1400, facts

    run("flowshop", "template", "plant.xlsx")
    run("flowshop", "solve", "plant.xlsx", "--method", "edd", "--gantt", "plan.png", "--out", "plan.xlsx")

    run("pip", *install, f"flowshop-env[train] @ {source}")
    run("flowshop", "train", "--variant", "permutation", "--time-limit", 3, "--out", "run")
    run("flowshop", "compare", "ta001-ta003", "--methods", "neh,run/agent.json", "--out", "report")
    runs = [json.loads(line) for line in (folder / "report" / "runs.jsonl").read_text().splitlines()]
    assert len(runs) == 6 and not any(one["error"] for one in runs), runs
    print(f"ok: {source}")


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        subprocess.run(["git", "clone", "--quiet", ROOT, folder / "clone"], check=True)
        subprocess.run(
            [sys.executable, "-m", "build", "--outdir", folder / "dist", folder / "clone"],
            check=True,
            capture_output=True,
        )
        (wheel,) = (folder / "dist").glob("*.whl")
        check(wheel.as_uri(), folder / "from-wheel", lowest_versions(folder / "lowest.txt"))
        # Older pips demand a host.
        check(f"git+file://localhost{folder.as_posix()}/clone", folder / "from-git", ROOT / "constraints.txt")


if __name__ == "__main__":
    main()
