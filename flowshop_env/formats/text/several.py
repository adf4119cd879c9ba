"""Splitting a text file that may hold several instances."""

import itertools
import re

from flowshop_env.errors import InputError
from flowshop_env.formats.text.benchmarks import read_benchmark
from flowshop_env.formats.text.lines import Line, refuse_further_data
from flowshop_env.formats.text.orientation import check_named_sizes
from flowshop_env.instances.best_known import taillard_row
from flowshop_env.instances.instance import Instance
from flowshop_env.instances.options import ReadOptions, notice

#: The line that begins an instance in OR-Library, such as "instance car1". The group is its name.
_OR_LIBRARY_TITLE = re.compile(r"instance\s+(\S+)", re.IGNORECASE)
#: The line that begins an instance of Taillard's: "number of jobs, number of machines, initial seed, ...".
_TAILLARD_TITLE = re.compile(r"number\s+of\s+jobs\W+number\s+of\s+machines\D*", re.IGNORECASE)
#: A line that begins a part of an instance, not a new one: SSD, Reldue, or a machine such as M0.
_SECTION_TITLE = re.compile(r"ssd|reldue|m\d+", re.IGNORECASE)
#: A line that begins a solution which is stored with an instance, such as "best:".
_SOLUTION_TITLE = re.compile(
    r"((best|optimal|optimum|known|solution|sequence|permutation|makespan|cmax)\W*)+", re.IGNORECASE
)
_WHOLE_NUMBERS = re.compile(r"[\d\s]+")
#: A line of sizes has the jobs alone, the jobs and the machines, or Taillard's five numbers.
_WIDTHS_OF_SIZES = (1, 2, 5)
_TITLE_DECORATION = "+-=*: "


def read_collection(lines: list[Line], options: ReadOptions) -> list[Instance] | None:
    """Read the instances of a file of OR-Library's or Taillard's. Return None for any other text."""
    names = _or_library_names(lines)
    starts = list(names) or [index for index, line in enumerate(lines) if _TAILLARD_TITLE.fullmatch(line.text)]
    if not starts:
        return None
    preface = lines[: starts[0]]
    refuse_further_data([line for line in preface if _WHOLE_NUMBERS.fullmatch(line.text)])

    instances = []
    for start, stop in itertools.pairwise([*starts, len(lines)]):
        own_lines = lines[start:stop]
        instance = read_benchmark(own_lines, options)
        if names:
            instance = instance.replace(name=names[start])
        else:
            sizes = next(line for line in own_lines if line.has_only_numbers)
            check_named_sizes(instance, sizes, options)
            if len(starts) > 1 and (published := taillard_row(instance)):
                instance = instance.replace(name=published["name"])
        instances.append(instance)
    return instances


def _or_library_names(lines: list[Line]) -> dict[int, str]:
    """Return each instance's name by the index of its title. Only a file with OR-Library's lines of + has any."""
    if not any(line.text.startswith("+++") for line in lines):
        return {}
    matches = (_OR_LIBRARY_TITLE.fullmatch(line.text) for line in lines)
    return {index: match[1] for index, match in enumerate(matches) if match}


def read_titled(lines: list[Line], options: ReadOptions) -> list[Instance] | None:
    """Read several instances that each follow a line of text. If those titles all differ, they are the names.

    Return None if there are not several, or if the first title's lines are no whole instance.
    """
    lines, solutions = _without_solutions(lines)
    starts = _title_indices(lines)
    begins_untitled = lines[0].looks_like_data
    if begins_untitled:
        starts.insert(0, 0)
    if len(starts) < 2:
        return None

    instances: list[Instance] = []
    for start, stop in itertools.pairwise([*starts, len(lines)]):
        first = start if lines[start].looks_like_data else start + 1
        try:
            instances.append(read_benchmark(lines[first:stop], options))
        except InputError:
            if instances:
                raise
            return None

    if solutions:
        notice("Line %d: %r and its numbers are left out, as in each instance.", solutions[0].number, solutions[0].text)
    titles = [lines[start].text.strip(_TITLE_DECORATION) for start in starts]
    if begins_untitled or len(set(titles)) < len(titles):
        return instances
    return [instance.replace(name=title or None) for instance, title in zip(instances, titles, strict=True)]


def _without_solutions(lines: list[Line]) -> tuple[list[Line], list[Line]]:
    """Return the lines without those of solutions that follow an instance, and the titles of those solutions."""
    kept: list[Line] = []
    titles = []
    is_in_solution = False
    for line in lines:
        if not line.looks_like_data:
            follows_numbers = bool(kept) and kept[-1].looks_like_data
            is_in_solution = follows_numbers and bool(_SOLUTION_TITLE.fullmatch(line.text))
            if is_in_solution:
                titles.append(line)
        if not is_in_solution:
            kept.append(line)
    return kept, titles


def _title_indices(lines: list[Line]) -> list[int]:
    """Return the indices of the lines of text that come just before a possible line of sizes."""
    indices = []
    for index, (line, following) in enumerate(itertools.pairwise(lines)):
        if line.looks_like_data or _SECTION_TITLE.fullmatch(line.text):
            continue
        if following.looks_like_data and following.width in _WIDTHS_OF_SIZES:
            indices.append(index)
    return indices
