"""Measure this tree against an earlier commit, in one run. Run nothing else meanwhile.

    python scripts/speed_against.py COMMIT [SECTION...] [--rounds N] [--cold-rounds N]

Both are copied to temporary folders, this tree with its uncommitted changes. They take turns in fresh processes, with
the same libraries. The table has each side's best time, and a ratio above 1 means that this tree is slower.
"""

import argparse
import json
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from trees import ROOT, export_commit, export_working_tree, first_example, run_python

#: These sections are those of speed_against_work.py. They run within a process that has loaded its kernels.
WORK_SECTIONS = ("stepping", "ig", "simulator", "auto")
SECTIONS = (*WORK_SECTIONS, "warm", "cold")
# Set by hand, so that a whole run takes some minutes. A round of cold starts takes far longer than any other.
ROUNDS = 5
COLD_ROUNDS = 2
#: The time limit of the search in a start, so that starting takes nearly all the time.
SEARCH_SECONDS = 0.05


class Timing(NamedTuple):
    """How long some work took. `outcome` sums up what it computed, where that repeats exactly."""

    seconds: float
    outcome: float | None = None


Timings = dict[str, Timing]  # by the name of the work
Measure = Callable[[Path], Timings]  # times some work on a tree
Programs = dict[str, list[str]]  # Python's arguments, by the name of the program


class Trees(NamedTuple):
    """The folders of the two sides."""

    earlier: Path
    present: Path


def time_work(tree: Path, sections: list[str]) -> Timings:
    """Time sections of speed_against_work.py in one fresh process."""
    output = run_python(tree, [str(ROOT / "scripts" / "speed_against_work.py"), *sections], tree.parent)
    return {name: Timing(**result) for name, result in json.loads(output).items()}


def starting_programs(earlier: Path) -> Programs:
    """Give the programs whose start is timed. The example and the workbook are the earlier commit's, on both sides."""
    command = ["-m", "flowshop_cli"]
    limit = ["--time-limit", str(SEARCH_SECONDS)]
    run_python(earlier, [*command, "template", "plant.xlsx"], earlier.parent)
    return {
        "the README's example": ["-c", first_example(earlier)],
        "flowshop solve ta001": [*command, "solve", "ta001", *limit],
        "the template workbook": [*command, "solve", str(earlier.parent / "plant.xlsx"), *limit],
    }


def _time_process(tree: Path, arguments: list[str]) -> Timing:
    began = time.perf_counter()
    run_python(tree, arguments, tree.parent)
    return Timing(time.perf_counter() - began)


def time_warm_starts(tree: Path, programs: Programs) -> Timings:
    """Time each program's whole process, with the kernels that the tree has cached."""
    return {f"warm start, {name}": _time_process(tree, arguments) for name, arguments in programs.items()}


def time_cold_starts(tree: Path, programs: Programs) -> Timings:
    """Time each program's whole process on a new copy of the tree, which has no kernels."""
    timings = {}
    for name, arguments in programs.items():
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, tree.name)
            shutil.copytree(tree, copy, ignore=shutil.ignore_patterns("*.kernel", "*.nbi", "*.nbc"))
            timings[f"cold start, {name}"] = _time_process(copy, arguments)
    return timings


def fill_caches(trees: Trees, measure: Measure) -> None:
    """Run some work once on both trees, side by side, so that its kernels are compiled before anything counts."""
    print("compiling", file=sys.stderr, flush=True)
    with ThreadPoolExecutor() as pool:
        list(pool.map(measure, trees))


def take_turns(trees: Trees, measure: Measure, n_rounds: int) -> dict[Path, list[Timings]]:
    """Give each tree's timings, round by round. The tree that goes first changes with every round."""
    rounds: dict[Path, list[Timings]] = {tree: [] for tree in trees}
    order = list(trees)
    for number in range(1, n_rounds + 1):
        print(f"round {number} of {n_rounds}", file=sys.stderr, flush=True)
        for tree in order:
            rounds[tree].append(measure(tree))
        order.reverse()
    return rounds


def report_lines(earlier: list[Timings], present: list[Timings]) -> list[str]:
    """Give a line for each work: both best times in milliseconds, their ratio, and the range of the rounds' ratios."""
    lines = []
    for name in earlier[0]:
        before = [timings[name].seconds for timings in earlier]
        after = [timings[name].seconds for timings in present]
        ratios = [new / old for old, new in zip(before, after, strict=True)]
        line = f"{name:<36}{1000 * min(before):>12.3f}{1000 * min(after):>14.3f}{min(after) / min(before):>7.2f}"
        line += f"  {min(ratios):.2f} to {max(ratios):.2f}"
        if earlier[0][name].outcome != present[0][name].outcome:
            line += "  (the outcomes differ, so the work may too)"
        lines.append(line)
    return lines


def measure_sections(trees: Trees, sections: list[str], n_rounds: int, n_cold_rounds: int) -> list[str]:
    """Time the chosen sections on both trees, and give the lines of the table."""
    work_sections = [name for name in WORK_SECTIONS if name in sections]
    programs = starting_programs(trees.earlier)

    def time_with_kernels(tree: Path) -> Timings:
        timings: Timings = {}
        if work_sections:
            timings |= time_work(tree, work_sections)
        if "warm" in sections:
            timings |= time_warm_starts(tree, programs)
        return timings

    lines = []
    if work_sections or "warm" in sections:
        fill_caches(trees, time_with_kernels)
        rounds = take_turns(trees, time_with_kernels, n_rounds)
        lines += report_lines(rounds[trees.earlier], rounds[trees.present])
    if "cold" in sections:
        rounds = take_turns(trees, lambda tree: time_cold_starts(tree, programs), n_cold_rounds)
        lines += report_lines(rounds[trees.earlier], rounds[trees.present])
    return lines


def parse_arguments() -> argparse.Namespace:
    """Read and check the command line."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("commit", help="the earlier commit, such as 6e13242")
    parser.add_argument("sections", nargs="*", metavar="section", help=f"of {', '.join(SECTIONS)}; by default all")
    parser.add_argument("--rounds", type=int, default=ROUNDS, help=f"of all but cold; {ROUNDS} by default")
    parser.add_argument("--cold-rounds", type=int, default=COLD_ROUNDS, help=f"of cold; {COLD_ROUNDS} by default")
    arguments = parser.parse_intermixed_args()
    for name in arguments.sections:
        if name not in SECTIONS:
            parser.error(f"Unknown section {name!r}. Choose from: {', '.join(SECTIONS)}.")
    if min(arguments.rounds, arguments.cold_rounds) < 1:
        parser.error("There must be at least one round. To leave a section out, name the others.")
    return arguments


def main() -> None:
    """Measure what the command line asks for, and print the table."""
    arguments = parse_arguments()
    sections = arguments.sections or list(SECTIONS)
    with tempfile.TemporaryDirectory() as folder:
        earlier = export_commit(arguments.commit, Path(folder, "earlier"))
        present = export_working_tree(Path(folder, "present"))
        lines = measure_sections(Trees(earlier, present), sections, arguments.rounds, arguments.cold_rounds)
    print(f"{'best time, ms':<36}{arguments.commit[:10]:>12}{'this tree':>14}{'ratio':>7}  by round")
    print("\n".join(lines))


if __name__ == "__main__":
    main()
