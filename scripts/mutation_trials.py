"""Running tests in a temporary copy of the checkout, and telling how they ended."""

import collections
import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import pytest
from mutation_targets import LEFT_OUT

PASSED = "passed"
FAILED = "failed"
HUNG = "hung"
CRASHED = "crashed"

PACKAGE_FOLDERS = (".", "baselines", "agents", "scripts")
NOT_COPIED = shutil.ignore_patterns(".git", ".venv", ".*_cache", ".hypothesis", "runs", "dist", "*.lock")
POLL_SECONDS = 0.2  # set by hand: short against a test run, and long enough to cost nothing

#: Set this to end all running tests, as on Ctrl-C.
stopping = threading.Event()


class Outcome(NamedTuple):
    """How a run of pytest ended, in which test, and what it printed."""

    ending: str
    test: str
    output: str


def copy_checkout(checkout: Path, copy: Path) -> None:
    """Copy the checkout with its compiled kernels, and put its neighbour `shared` beside the copy too."""
    shutil.copytree(checkout, copy, ignore=NOT_COPIED)
    shared = checkout.parent / "shared"
    if shared.is_dir():
        (copy.parent / "shared").symlink_to(shared)


def copy_again(copy: Path, further_copy: Path) -> None:
    """Copy a copy. Compiled kernels are large and are never rewritten in place, so the two share them."""

    def link_or_copy(source: str, destination: str) -> None:
        if source.endswith(".kernel"):
            os.link(source, destination)
        else:
            shutil.copy2(source, destination)

    shutil.copytree(copy, further_copy, ignore=NOT_COPIED, copy_function=link_or_copy)


def run_tests(tree: Path, tests: list[str], timeout: float, options: Iterable[str] = ()) -> Outcome:
    """Run test files in their order, up to the first failure. A test that takes `timeout` seconds counts as hung."""
    command = [sys.executable, "-m", "pytest", "-x", "-v", "--tb=short", "--color=no", "-p", "no:cacheprovider"]
    command += [f"--basetemp={tree / 'runs'}", *(f"--deselect={test}" for test in LEFT_OUT), *options, *tests]
    log = tree / "pytest.log"
    with log.open("wb") as file:
        process = subprocess.Popen(
            command,
            cwd=tree,
            env=_environment(tree),
            stdin=subprocess.DEVNULL,
            stdout=file,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
    try:
        code = _wait_while_it_prints(process, log, timeout)
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)  # also the workers that a test has left behind
        process.wait()
    output = log.read_text(errors="replace")
    return Outcome(_ending(code), _last_test(output), output)


def seconds_by_file(output: str) -> dict[str, float]:
    """The time that each test file took, from the table that pytest prints under `--durations=0`."""
    seconds: dict[str, float] = collections.defaultdict(float)
    for duration, file in re.findall(r"^([\d.]+)s \w+ +(\S+?)::", output, re.MULTILINE):
        seconds[file] += float(duration)
    return seconds


def _environment(tree: Path) -> dict[str, str]:
    """The packages come from the tree, and their kernels are cached within it."""
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment["PYTHONPATH"] = os.pathsep.join(str(tree / folder) for folder in PACKAGE_FOLDERS)
    environment["PYTHONUNBUFFERED"] = "1"
    return environment


def _wait_while_it_prints(process: subprocess.Popen[bytes], log: Path, timeout: float) -> int | None:
    """Give the exit code, or None once the log has stood still for `timeout` seconds. pytest prints at every test."""
    size = 0
    deadline = time.monotonic() + timeout
    while process.poll() is None:
        if stopping.wait(POLL_SECONDS):
            raise KeyboardInterrupt
        if log.stat().st_size > size:
            size = log.stat().st_size
            deadline = time.monotonic() + timeout
        elif time.monotonic() > deadline:
            return None
    return process.returncode


def _ending(code: int | None) -> str:
    if code is None:
        return HUNG
    if code in (pytest.ExitCode.OK, pytest.ExitCode.NO_TESTS_COLLECTED):
        return PASSED
    if code in (pytest.ExitCode.TESTS_FAILED, pytest.ExitCode.INTERRUPTED):  # the latter is an error in collecting
        return FAILED
    return CRASHED


def _last_test(output: str) -> str:
    """The test that pytest began last. With `-v`, it starts a line with each test's name before running it."""
    begun = re.findall(r"^(tests/\S+?::\w+(?:\[.*?\](?= ))?)", output, re.MULTILINE)
    return begun[-1] if begun else "the import of the tests"
