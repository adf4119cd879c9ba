"""The plain-text layouts in which benchmark instances are published. docs/files.md shows each one."""

import itertools
import re
from typing import NamedTuple

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.instances.best_known import is_published, taillard_row
from flowshop_env.instances.instance import Instance
from flowshop_env.instances.limits import MAX_TIME, check_size
from flowshop_env.instances.options import ReadOptions, notice, option
from flowshop_env.instances.tables.grid import COMMENTS

_NUMERIC = re.compile(r"[-+]?\.?\d")
_TAILLARD_TITLE = re.compile(r"number\s+of\s+jobs\W+number\s+of\s+machines\D*", re.I)
_REMARK = re.compile(r"(?<=\d)\s+(#|//|%).*")
_MOST_PARALLEL = 20  # a line of machine counts has none above this, unless the user says so


class Line(NamedTuple):
    number: int
    text: str

    @property
    def is_numeric(self) -> bool:
        return bool(_NUMERIC.match(self.text))

    @property
    def width(self) -> int:
        return len(self.text.split())

    def values(self, signed: bool = False) -> Array:
        words = self.text.split()
        try:
            values = np.array(words, np.float64)
        except ValueError:
            values = np.array(
                [word if re.fullmatch(r"[-+]?[0-9]+\.?[0-9]*", word) else "nan" for word in words], np.float64
            )
        for index in np.flatnonzero(~((values >= (-MAX_TIME if signed else 0)) & (values <= MAX_TIME))):
            raise InputError(f"Line {self.number}: {words[index][:30]!r} is not a number from 0 to {MAX_TIME:g}.")
        return values


def split_lines(text: str) -> list[Line]:
    lines = (
        Line(number, _REMARK.sub("", line).strip() if "#" in line or "/" in line or "%" in line else line.strip())
        for number, line in enumerate(text.split("\n"), 1)
    )
    return [line for line in lines if line.text and not line.text.startswith(COMMENTS)]


def checked_matrix(lines: list[Line], rows: int, width: int, what: str, after: Line, signed: bool = False) -> Array:
    """The first `rows` lines, which must each hold `width` numbers."""
    for line in lines[:rows]:
        if line.width != width:
            cause = " The file may be truncated." * (line is lines[-1] and line.width < width)
            raise InputError(f"Line {line.number} has {line.width} values, but a line of {what} needs {width}.{cause}")
    if len(lines) < rows:
        last = lines[-1] if lines else after
        raise InputError(
            f"The data is truncated: it ends at line {last.number}, with {len(lines)} of {rows} lines of {what}."
        )
    return np.array([line.values(signed) for line in lines[:rows]])


def _expect_end(lines: list[Line]) -> None:
    for line in lines:
        if line.is_numeric:
            raise InputError(f"Line {line.number}: there is more data than the header's jobs and machines account for.")


def checked_sizes(line: Line, values: Array) -> tuple[int, int]:
    if len(values) < 2 or (values[:2] < 1).any() or (values[:2] % 1).any():
        raise InputError(f"Line {line.number}: expected the numbers of jobs and machines, each a whole number above 0.")
    check_size(int(values[0]), int(values[1]))
    return int(values[0]), int(values[1])


def _setups(lines: list[Line], n_jobs: int, n_machines: int, after: Line) -> Array:
    check_size(n_jobs, n_machines, setups=True)
    rows = [line for line in lines if line.is_numeric]
    _expect_end(rows[n_machines * n_jobs :])
    return checked_matrix(rows, n_machines * n_jobs, n_jobs, "setups", after).reshape(n_machines, n_jobs, n_jobs)


def _is_pairs(line: Line, n_machines: int) -> bool:
    if line.width != 2 * n_machines:
        return False
    machines = np.sort(line.values()[0::2])
    return machines[0] in (0, 1) and np.array_equal(machines - machines[0], np.arange(n_machines))


def _pairs(body: list[Line], n_jobs: int, n_machines: int) -> Instance:
    """A line per job of (machine, time) pairs; then perhaps a section of setups (SSD) or of due dates (Reldue)."""
    table = checked_matrix(body, n_jobs, 2 * n_machines, "machine-time pairs", body[0])
    for job in np.flatnonzero((table[:, 0::2] != table[0, 0::2]).any(axis=1)):
        raise InputError(
            f"Line {body[job].number}: this job visits the machines in another order than the first job. "
            "That is a job shop; in a flow shop all jobs share one route."
        )
    instance, rest = Instance(table[:, 1::2]), body[n_jobs:]
    section = rest[0].text.lower() if rest else ""
    if section == "ssd":
        route = np.argsort(np.argsort(table[0, 0::2]))
        return instance.replace(setups=_setups(rest, n_jobs, n_machines, rest[-1])[route])
    if section == "reldue":
        release_dates, due_dates, _, weights = checked_matrix(rest[1:], n_jobs, 4, "due dates", rest[0], signed=True).T
        if (release_dates > 0).any():  # −1 stands for none
            instance = instance.replace(release_dates=np.maximum(release_dates, 0))
        if (abs(weights) != 1).any():
            instance = instance.replace(weights=np.where(weights < 0, 1, weights))
        instance, rest = instance.replace(due_dates=due_dates), rest[1 + n_jobs :]
    _expect_end(rest)
    return instance


def _hybrid(counts: Line, times: Array, options: ReadOptions) -> Instance:
    """Identical machines: a line of machines per stage, and a time per job and stage."""
    stages = counts.values()
    options.confirm("first_line", "stages", f"Line {counts.number} is where this layout has the machines per stage")
    if (stages < 1).any() or (stages % 1).any() or (stages.max() > _MOST_PARALLEL and options.first_line != "stages"):
        raise InputError(
            f"Line {counts.number}: there is one line more than the header accounts for, and this one does not "
            f"look like the machines per stage. If it is, pass {option('first_line', 'stages')}."
        )
    check_size(len(times), int(stages.sum()))
    return Instance(np.repeat(times, stages.astype(int), axis=1), stages=stages)


def distributed(line: Line) -> InputError:
    return InputError(
        f"Line {line.number} gives a number of factories: this is a distributed flow shop, which is not "
        "supported. Delete that number to schedule all the jobs in one factory."
    )


def is_published_by_machine(matrix: Array) -> bool:
    return len(matrix) < len(matrix.T) and is_published(Instance(matrix.T))


def square_orientation(matrix: Array, where: str) -> str:
    """A square matrix shows its orientation only if it is symmetric, or a published instance one way round."""
    for orientation, times in (("jobs", matrix), ("machines", matrix.T)):
        if np.array_equal(matrix, matrix.T) or is_published(Instance(times)):
            return orientation
    raise InputError(
        f"{where}: the matrix is square, so its shape does not show whether a row is a job or a machine. "
        f"Say which with {option('orientation', 'jobs', 'machines')}."
    )


def _fits(rows: list[Line], n_jobs: int, n_machines: int) -> bool:
    """Whether the rows are a matrix of these sizes, either way round."""
    return (
        bool(rows)
        and sorted((len(rows), rows[0].width)) == sorted((n_jobs, n_machines))
        and rows[-1].width == rows[0].width
    )


def _oriented(header: Line, rows: list[Line], n_jobs: int, options: ReadOptions, is_named: bool = False) -> Instance:
    """Most headers give the jobs first, but some the machines. So `orientation` overrules one."""
    matrix = checked_matrix(rows, len(rows), rows[0].width, "times", header)
    if options.use("orientation"):
        return Instance(matrix if options.orientation == "jobs" else matrix.T)
    times = matrix if len(matrix) == n_jobs else matrix.T
    if not is_named and is_published_by_machine(times):
        notice("Line %d gives the machines before the jobs: this is a published instance.", header.number)
        return Instance(times.T)
    if not is_named and len(times) < len(times.T):
        other = option("orientation", "machines" if len(matrix) == n_jobs else "jobs")
        notice(
            "Line %d is read as %d jobs and %d machines. If it gives the machines first, pass %s.",
            header.number,
            *times.shape,
            other,
        )
    return Instance(times)


def _blocks(rows: list[Line], n_jobs: int, n_machines: int) -> Instance | None:
    """A block per job: its number, perhaps its due date, and its times. A seed may come before the first."""
    for lines, skipped in itertools.product((2, 3), (0, 1)):
        if (
            n_machines > 1
            and n_jobs > 1
            and [row.width for row in rows] == [1] * skipped + ([1] * (lines - 1) + [n_machines]) * n_jobs
        ):
            *singles, times = (
                np.array([row.values() for row in rows[skipped + line :: lines]]) for line in range(lines)
            )
            others = [one[:, 0] for one in singles if not (np.diff(one[:, 0]) == 1).all()]
            if len(others) > 1:
                raise InputError(
                    f"Line {rows[skipped].number}: each job's block has two numbers before its times, and neither "
                    f"counts the jobs."
                )
            if others:
                notice(
                    "Each job is a block of lines. The single numbers before its times are read as %s.",
                    "its number and its due date" if lines == 3 else "its due date",
                )
            if skipped:
                notice("Line %d is left out; it may be a seed.", rows[0].number)
            return Instance(times, due_dates=others[0] if others else None)
    return None


def _after_one_line(header: Line, body: list[Line], options: ReadOptions, is_named: bool) -> Instance:
    n_jobs, n_machines = checked_sizes(header, header.values())
    rows = [line for line in body if line.is_numeric]
    if not rows:
        raise InputError(f"The data is truncated: no processing times follow line {header.number}.")
    if blocks := _blocks(rows, n_jobs, n_machines):
        return blocks
    if (
        len(rows) > 1
        and rows[0].width == 1
        and (_is_pairs(rows[1], n_machines) or _fits(rows[1:], n_jobs, n_machines))
        and n_machines > 1
    ):
        raise distributed(rows[0])
    if header.width == 3 and 2 <= header.values()[2] <= min(n_jobs, _MOST_PARALLEL):
        raise distributed(header)
    if n_jobs != n_machines and len(rows) == n_machines and all(_is_pairs(row, n_jobs) for row in rows) and n_jobs > 1:
        notice("Line %d gives the machines before the jobs.", header.number)
        n_jobs, n_machines = n_machines, n_jobs
    fits_by_machine = n_jobs == 2 * n_machines and len(rows) == n_machines
    if _is_pairs(rows[0], n_machines) and not (fits_by_machine and options.orientation == "machines"):
        return _pairs(body[body.index(rows[0]) :], n_jobs, n_machines)
    if header.width == 2 and len(rows) == n_machines + 1 and (rows[0].width, rows[1].width) == (n_machines, n_jobs):
        by_job = n_jobs == n_machines and options.use("orientation") == "jobs"
        times = checked_matrix(rows[1:], n_machines, n_jobs, "a stage's times", header)
        return _hybrid(rows[0], times if by_job else times.T, options)
    if n_jobs != n_machines and _fits(rows, n_jobs, n_machines):
        return _oriented(header, rows, n_jobs, options, is_named)
    orientation = options.use("orientation") or ("machines" if header.width > 2 else None)
    is_known = orientation is not None or n_jobs != n_machines
    orientation = orientation or ("jobs" if rows[0].width == n_machines else "machines")
    count, width = (n_jobs, n_machines) if orientation == "jobs" else (n_machines, n_jobs)
    if is_known and header.width > 2 and sum(line.width for line in rows) == count * width:  # lines may be wrapped
        matrix = np.concatenate([line.values() for line in rows]).reshape(count, width)
    else:
        matrix = checked_matrix(rows, count, width, f"a {orientation[:-1]}'s times", header)
        _expect_end(rows[count:])
    if not is_known:
        orientation = square_orientation(matrix, f"Line {header.number}")
    return Instance(matrix if orientation == "jobs" else matrix.T)


def _after_two_lines(lines: list[Line], options: ReadOptions) -> Instance:
    """Naderi, Ruiz & Roshanaei's layouts: a line per job, after due dates or stages, or before setups."""
    n_jobs, n_machines = checked_sizes(lines[0], np.concatenate([line.values() for line in lines[:2]]))
    header, rows = lines[1], [line for line in lines[2:] if line.is_numeric]
    first_width = rows[0].width if rows else n_machines
    if blocks := _blocks(rows, n_jobs, n_machines):
        return blocks
    if (
        first_width == 1 < min(n_jobs, n_machines)
        and len(rows) > 1
        and (_fits(rows[1:], n_jobs, n_machines) or _is_pairs(rows[1], n_machines))
    ):
        raise distributed(rows[0])
    if n_jobs != n_machines and _fits(rows, n_jobs, n_machines):
        return _oriented(lines[0], rows, n_jobs, options)
    if rows and _is_pairs(rows[0], n_machines) and first_width != n_jobs:
        return _pairs(lines[lines.index(rows[0]) :], n_jobs, n_machines)
    if options.use("orientation") == "machines" or (
        first_width == n_jobs != n_machines == len(rows) and rows[-1].width == n_jobs
    ):
        _expect_end(rows[n_machines:])
        return Instance(checked_matrix(rows, n_machines, n_jobs, "a machine's times", header).T)
    if first_width == n_jobs != n_machines or (len(rows) == n_jobs + 1 and rows[-1].width == n_machines):
        if n_jobs == n_machines and options.first_line is None:
            raise InputError(
                f"Line {rows[0].number} could hold due dates or machines per stage, since there are as many jobs "
                f"as machines. Say which with {option('first_line', 'due_dates', 'stages')}."
            )
        times = checked_matrix(rows[1:], n_jobs, n_machines, "a job's times", header)
        _expect_end(rows[1 + n_jobs :])
        if (options.use("first_line") or ("due_dates" if first_width == n_jobs else "stages")) == "due_dates":
            return Instance(times, due_dates=checked_matrix(rows, 1, n_jobs, "due dates", header)[0])
        checked_matrix(rows, 1, n_machines, "machines per stage", header)
        return _hybrid(rows[0], times, options)
    times = checked_matrix(rows, n_jobs, n_machines, "a job's times", header)
    return Instance(times, _setups(rows[n_jobs:], n_jobs, n_machines, header) if rows[n_jobs:] else None)


def read_one(lines: list[Line], options: ReadOptions, is_named: bool = False) -> Instance:
    """An instance that begins with its sizes, after any lines of text. `is_named` says that their order is sure."""
    numeric = [index for index, line in enumerate(lines) if re.fullmatch(r"[-+\d\s.]+", line.text) and line.is_numeric]
    if not numeric:
        raise InputError(f"The data is truncated or missing: no line of sizes follows line {lines[0].number}.")
    lines = lines[numeric[0] :]
    if lines[0].width == 1 and len(lines) > 1 and lines[1].width == 1:
        return _after_two_lines(lines, options)
    return _after_one_line(lines[0], lines[1:], options, is_named)


def check_named_sizes(instance: Instance, sizes: Line, options: ReadOptions) -> None:
    """Refuse an `orientation` that has turned the matrix against a line that is known to begin with the jobs."""
    n_jobs = int(sizes.values()[0])
    if options.orientation is not None and instance.n_jobs != n_jobs:
        other = "jobs" if options.orientation == "machines" else "machines"
        options.confirm("orientation", other, f"Line {sizes.number} says that there are {n_jobs} jobs")


def read_collection(lines: list[Line], options: ReadOptions) -> list[Instance] | None:
    """Taillard's files and OR-Library's, which may hold many instances; None for any other text."""
    words = [(index, line.text) for index, line in enumerate(lines) if not line.is_numeric]
    starts = {index: match[1] for index, text in words if (match := re.fullmatch(r"instance\s+(\S+)", text, re.I))}
    if not starts or not any(text.startswith("+++") for _, text in words):
        starts = {index: "" for index, text in words if _TAILLARD_TITLE.fullmatch(text)}
    if not starts:
        return None
    _expect_end([line for line in lines[: min(starts)] if re.fullmatch(r"[\d\s]+", line.text)])
    instances = []
    for (start, name), stop in zip(starts.items(), [*list(starts)[1:], len(lines)], strict=True):
        instance = read_one(lines[start:stop], options)
        if not name:
            sizes = next(
                line for line in lines[start:stop] if re.fullmatch(r"[-+\d\s.]+", line.text) and line.is_numeric
            )
            check_named_sizes(instance, sizes, options)
        published = taillard_row(instance) if len(starts) > 1 else None
        instances.append(instance.replace(name=name or (published and published["name"]) or None))
    return instances


def read_titled(lines: list[Line], options: ReadOptions) -> list[Instance] | None:
    """Several instances, each under a title; None if the first title's lines are no whole instance."""
    is_data = [bool(re.fullmatch(r"[-+\d\s.]+", line.text[:200])) and line.is_numeric for line in lines]
    starts = [
        index
        for index, line in enumerate(lines[:-1])
        if not is_data[index]
        and is_data[index + 1]
        and lines[index + 1].width in (1, 2, 5)
        and not re.fullmatch(r"ssd|reldue|m\d+", line.text, re.I)
    ]
    starts = [0] * (is_data[0] and bool(starts)) + starts
    instances: list[Instance] = []
    for start, stop in itertools.pairwise([*starts, len(lines)] if len(starts) > 1 else ()):
        try:
            instances.append(
                read_one(
                    [line for index, line in enumerate(lines[start:stop], start) if is_data[index] or index > start],
                    options,
                )
            )
        except InputError:
            if instances:
                raise
            return None
    titles = [lines[start].text.strip("+-=*: ") for start in starts]
    are_names = len(set(titles)) == len(titles) and not is_data[0]
    return [
        one.replace(name=title or None) if are_names else one for one, title in zip(instances, titles, strict=False)
    ] or None
