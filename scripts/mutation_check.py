"""Plant a seeded random sample of one-line faults, and list those that the tests do not catch.

Each fault is tried in a temporary copy, so the checkout is never changed. mutation_targets.py says where faults are
planted and which tests run, and mutation_faults.py what the faults are.
"""

import argparse
import shutil
import tempfile
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import NamedTuple

import mutation_targets as targets
import mutation_trials as trials
from mutation_faults import Fault, faults_in, sample

CHECKOUT = Path(__file__).resolve().parent.parent
WORKERS = 2
#: Seconds for one test, set by hand. A test may have to compile every kernel that a fault reaches, and must not count
#: as hung for that. Each fault that does hang costs this long.
TIMEOUT = 90.0
#: The unchanged copy may have no compiled kernels at all, so its tests get this many times as long.
COLD_START_FACTOR = 5
LINES_OF_A_FAILURE = 40


class Verdict(NamedTuple):
    """How the tests ended with one fault planted, and how long they took."""

    fault: Fault
    outcome: trials.Outcome
    seconds: float

    @property
    def survived(self) -> bool:
        return self.outcome.ending == trials.PASSED

    def __str__(self) -> str:
        fate = "SURVIVED" if self.survived else f"caught: {self.outcome.test} {self.outcome.ending}"
        return f"{place_of(self.fault)} ({self.seconds:.0f} s) {fate}"


def place_of(fault: Fault) -> str:
    """A fault's id, file and line."""
    return f"{fault.id} {fault.path}:{fault.line}"


def diff_of(fault: Fault) -> str:
    """A fault's line, before and after."""
    return f"    - {fault.before.strip()}\n    + {fault.after.strip()}"


def parse_arguments() -> argparse.Namespace:
    """Read and check the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="chooses the sample")
    parser.add_argument("--count", type=int, default=60, help="the size of the sample")
    parser.add_argument("--only", nargs="+", metavar="ID", help="try these faults of an earlier run, and no sample")
    parser.add_argument("--list", action="store_true", help="show the faults, and run nothing")
    parser.add_argument("--skip-clean-run", action="store_true", help="trust that the tests pass without a fault")
    parser.add_argument("--timeout", type=float, default=TIMEOUT, help="seconds after which one test counts as hung")
    arguments = parser.parse_args()
    if arguments.count < 1 or arguments.timeout <= 0:
        parser.error("--count and --timeout must be positive.")
    return arguments


def choose_faults(tree: Path, arguments: argparse.Namespace) -> list[Fault]:
    """The seeded sample of a tree's faults, or those that `--only` names."""
    faults = []
    for path in targets.source_files(tree):
        faults += faults_in(path, (tree / path).read_text(encoding="utf-8"))
    if not arguments.only:
        print(f"Seed {arguments.seed} draws {min(arguments.count, len(faults))} of {len(faults):,} possible faults.")
        return sample(faults, arguments.seed, arguments.count)
    by_id = {fault.id: fault for fault in faults}
    if unknown := [name for name in arguments.only if name not in by_id]:
        raise SystemExit(f"No fault has the id {', '.join(unknown)}. An id changes when its line is edited.")
    return [by_id[name] for name in dict.fromkeys(arguments.only)]


def run_without_faults(clean: Path, faults: list[Fault], timeout: float) -> dict[str, float]:
    """Check that the tests pass, and give each file's seconds. This also compiles what the copy lacks."""
    tests = targets.all_tests(clean, {fault.path for fault in faults})
    print(f"Running {len(tests)} test files without a fault.", flush=True)
    outcome = trials.run_tests(clean, tests, COLD_START_FACTOR * timeout, ["--durations=0"])
    if outcome.ending != trials.PASSED:
        print(*outcome.output.splitlines()[-LINES_OF_A_FAILURE:], sep="\n")
        raise SystemExit(f"Without any fault, {outcome.test} {outcome.ending}. Make the tests pass first.")
    return trials.seconds_by_file(outcome.output)


def try_fault(clean: Path, fault: Fault, seconds: Mapping[str, float], timeout: float) -> Verdict:
    """Plant a fault in a copy of the clean tree, and run its tests until one fails. `seconds` is by test file."""
    began = time.monotonic()
    tree = clean.with_name(fault.id)
    trials.copy_again(clean, tree)
    file = tree / fault.path
    file.write_text(fault.planted_in(file.read_text(encoding="utf-8")), encoding="utf-8")
    outcome = trials.Outcome(trials.PASSED, "", "")
    for tests in targets.rounds_for(tree, fault.path, seconds):
        outcome = trials.run_tests(tree, tests, timeout)
        if outcome.ending != trials.PASSED:
            break
    shutil.rmtree(tree, ignore_errors=True)
    return Verdict(fault, outcome, time.monotonic() - began)


def try_all(clean: Path, faults: list[Fault], seconds: Mapping[str, float], timeout: float) -> Iterator[Verdict]:
    """Give each verdict as soon as it is reached."""
    pool = ThreadPoolExecutor(WORKERS)
    try:
        futures = [pool.submit(try_fault, clean, fault, seconds, timeout) for fault in faults]
        for future in as_completed(futures):
            yield future.result()
    finally:
        trials.stopping.set()
        pool.shutdown(cancel_futures=True)


def print_summary(verdicts: list[Verdict]) -> None:
    """List the faults that hung, crashed or survived, and count those that were caught."""
    groups = {
        trials.HUNG: "Caught by a hang",
        trials.CRASHED: "Caught by a crash",
        trials.PASSED: "Survived",
    }
    for ending, title in groups.items():
        faults = [verdict.fault for verdict in verdicts if verdict.outcome.ending == ending]
        if faults:
            print(f"\n{title}:")
        for fault in sorted(faults, key=lambda fault: (fault.path, fault.line)):
            print(place_of(fault), diff_of(fault), sep="\n")
    survivors = [verdict.fault.id for verdict in verdicts if verdict.survived]
    print(f"\nThe tests caught {len(verdicts) - len(survivors)} of {len(verdicts)} faults.")
    if survivors:
        print("A survivor may change no behaviour, so read each. To try them again: --only", *survivors)


def main() -> None:
    """Try the faults that the command line asks for."""
    arguments = parse_arguments()
    if arguments.list:
        for fault in choose_faults(CHECKOUT, arguments):
            print(place_of(fault), diff_of(fault), sep="\n")
        return
    with tempfile.TemporaryDirectory(prefix="mutation-check-") as folder:
        clean = Path(folder, "clean")
        trials.copy_checkout(CHECKOUT, clean)
        faults = choose_faults(clean, arguments)
        seconds = {} if arguments.skip_clean_run else run_without_faults(clean, faults, arguments.timeout)
        verdicts = []
        for verdict in try_all(clean, faults, seconds, arguments.timeout):
            verdicts.append(verdict)
            print(f"[{len(verdicts)}/{len(faults)}] {verdict}", flush=True)
    print_summary(verdicts)


if __name__ == "__main__":
    main()
