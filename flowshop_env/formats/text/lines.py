"""Lines of numbers that are parted by spaces, and the checks that all text layouts share."""

import re
from typing import NamedTuple

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.instances.limits import MAX_TIME, check_size
from flowshop_env.instances.tables.delimited import COMMENT_MARKS

#: The beginning of a number, as in 5, -5 or .5.
_NUMBER_START = re.compile(r"[-+]?\.?\d")
#: Text of nothing but digits, signs, points and spaces.
_ONLY_NUMBERS = re.compile(r"[-+\d\s.]+")
#: A number such as -5 or 2.5.
_DECIMAL = re.compile(r"[-+]?[0-9]+\.?[0-9]*")
#: A comment after a line's numbers, as in "20 5  # sizes".
_TRAILING_COMMENT = re.compile(r"(?<=\d)\s+(#|//|%).*")
#: How much of a line `looks_like_data` looks at. Set by hand, to be quick on very long lines.
_GLANCED_CHARACTERS = 200


class Line(NamedTuple):
    """A line's number in its file, from 1, and its stripped text."""

    number: int
    text: str

    @property
    def starts_with_number(self) -> bool:
        return bool(_NUMBER_START.match(self.text))

    @property
    def has_only_numbers(self) -> bool:
        return self.starts_with_number and bool(_ONLY_NUMBERS.fullmatch(self.text))

    @property
    def looks_like_data(self) -> bool:
        """Whether the line has only numbers, judged by its beginning."""
        return self.starts_with_number and bool(_ONLY_NUMBERS.fullmatch(self.text[:_GLANCED_CHARACTERS]))

    @property
    def width(self) -> int:
        """The number of words or numbers in the line."""
        return len(self.text.split())

    def values(self, signed: bool = False) -> Array:
        """Return the line's numbers, which may be negative only if `signed`. Raise `InputError` for anything else."""
        words = self.text.split()
        try:
            values = np.array(words, np.float64)
        except ValueError:
            values = np.array([word if _DECIMAL.fullmatch(word) else "nan" for word in words], np.float64)
        least = -MAX_TIME if signed else 0
        is_valid = (values >= least) & (values <= MAX_TIME)
        if not is_valid.all():
            word = words[np.flatnonzero(~is_valid)[0]]
            raise InputError(f"Line {self.number}: {word[:30]!r} is not a number from 0 to {MAX_TIME:g}.")
        return values


def split_lines(text: str) -> list[Line]:
    """Split a text into lines, without blank ones and comments."""
    lines = []
    for number, line in enumerate(text.split("\n"), start=1):
        if "#" in line or "/" in line or "%" in line:  # far quicker than the search itself
            line = _TRAILING_COMMENT.sub("", line)
        line = line.strip()
        if line and not line.startswith(COMMENT_MARKS):
            lines.append(Line(number, line))
    return lines


def numeric_lines(lines: list[Line]) -> list[Line]:
    """Return the lines that start with a number."""
    return [line for line in lines if line.starts_with_number]


def all_values(lines: list[Line], signed: bool = False) -> Array:
    """Return the numbers of some lines as one list."""
    return np.concatenate([line.values(signed) for line in lines])


def read_matrix(lines: list[Line], n_rows: int, width: int, what: str, after: Line, signed: bool = False) -> Array:
    """Read the first lines as a matrix.

    Args:
        lines: the matrix, and whatever follows it.
        n_rows, width: its shape.
        what: what a row holds, for messages.
        after: the line before the matrix, which a message names if there are no lines at all.
        signed: whether numbers may be negative.

    Raises:
        InputError: if a line has another width or a bad number, or if lines are missing.
    """
    for line in lines[:n_rows]:
        if line.width != width:
            message = f"Line {line.number} has {line.width} values, but a line of {what} needs {width}."
            if line is lines[-1] and line.width < width:
                message += " The file may be truncated."
            raise InputError(message)
    if len(lines) < n_rows:
        last = lines[-1] if lines else after
        raise InputError(
            f"The data is truncated: it ends at line {last.number}, with {len(lines)} of {n_rows} lines of {what}."
        )
    return np.array([line.values(signed) for line in lines[:n_rows]])


def read_setup_matrices(lines: list[Line], n_jobs: int, n_machines: int, after: Line) -> Array:
    """Read the rest of a file as a matrix of setups per machine. Titles between them, such as M0, are skipped."""
    check_size(n_jobs, n_machines, setups=True)
    rows = numeric_lines(lines)
    n_rows = n_machines * n_jobs
    refuse_further_data(rows[n_rows:])
    return read_matrix(rows, n_rows, n_jobs, "setups", after).reshape(n_machines, n_jobs, n_jobs)


def refuse_further_data(lines: list[Line]) -> None:
    """Raise `InputError` if any of the lines that an instance leaves over starts with a number."""
    data = numeric_lines(lines)
    if data:
        raise InputError(f"Line {data[0].number}: there is more data than the header's jobs and machines account for.")


def read_sizes(lines: list[Line]) -> tuple[int, int]:
    """Return the first two numbers of some lines as the numbers of jobs and machines, or raise `InputError`."""
    sizes = all_values(lines)[:2]
    if len(sizes) < 2 or (sizes < 1).any() or (sizes % 1).any():
        raise InputError(
            f"Line {lines[0].number}: expected the numbers of jobs and machines, each a whole number above 0."
        )
    n_jobs, n_machines = map(int, sizes)
    check_size(n_jobs, n_machines)
    return n_jobs, n_machines


def distributed_shop_error(line: Line) -> InputError:
    """Return the error for a line that gives a number of factories."""
    return InputError(
        f"Line {line.number} gives a number of factories: this is a distributed flow shop, which is not "
        "supported. Delete that number to schedule all the jobs in one factory."
    )
