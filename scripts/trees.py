"""Clean copies of the source, and fresh processes that run on one.

Kernels are cached beside the source, or under a name made from its path. So a copy in a new folder has none, and the
first run on it is a cold start.
"""

import compileall
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
#: The folders of a tree that hold its packages.
IMPORT_FOLDERS = (".", "baselines", "agents", "scripts")
#: What a copy holds.
COPIED = ("flowshop_env", "baselines", "agents", "scripts/flowshop_cli", "README.md")


def _git(*arguments: str) -> bytes:
    """Give the output of a git command. If it fails, end the script with git's message."""
    done = subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True)
    if done.returncode != 0:
        sys.exit(f"git {' '.join(arguments)} failed: {done.stderr.decode().strip()}")
    return done.stdout


def export_commit(commit: str, tree: Path) -> Path:
    """Write a commit's packages into a new folder, with their bytecode, as an installation would. Gives the folder."""
    archive = _git("archive", commit, "--", *COPIED)
    tree.mkdir()
    subprocess.run(["tar", "x"], input=archive, cwd=tree, check=True)
    compileall.compile_dir(tree, quiet=1)
    return tree


def export_working_tree(tree: Path) -> Path:
    """As `export_commit`, for the files as they are on disk. Those that git ignores, such as kernels, are left out."""
    listing = _git("ls-files", "-z", "--cached", "--others", "--exclude-standard", "--", *COPIED)
    for name in os.fsdecode(listing).split("\0"):
        if (ROOT / name).is_file():  # git still lists a file that was deleted since the last commit
            (tree / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, tree / name)
    compileall.compile_dir(tree, quiet=1)
    return tree


def run_python(tree: Path, arguments: Sequence[str], folder: Path) -> str:
    """Run Python in a folder, with the packages of a tree, and give its output. If it fails, end the script."""
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment["PYTHONPATH"] = os.pathsep.join(str(tree / part) for part in IMPORT_FOLDERS)
    command = [sys.executable, "-P", *arguments]  # -P keeps a script's own folder off the path
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(f"A run on {tree} failed:\n{done.stderr}")
    return done.stdout


def first_example(tree: Path) -> str:
    """Give the first block of Python in a tree's README."""
    blocks: list[str] = re.findall(r"```python\n(.*?)```", (tree / "README.md").read_text("utf-8"), re.S)
    return blocks[0]
