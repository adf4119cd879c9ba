"""Reading rows that begin with a label, such as `M1: 5 7 4` or `Job 1: 5 12`."""

import re

from flowshop_env.errors import InputError
from flowshop_env.formats.text.lines import Line, all_values, numeric_lines, read_matrix
from flowshop_env.instances.instance import Instance
from flowshop_env.instances.options import ReadOptions
from flowshop_env.instances.tables.roles import is_numbered_job, is_numbered_machine

#: A label that ends in a number, then a colon, = or a bar, and then the times.
_ROW_WITH_COLON = re.compile(r"(?P<label>[^\W\d][\w ]*?\d+)\s*[:=|]\s*(?P<times>[-+\d\s.,]+)")
#: The same with only a space after the label, as in "J1 5 12".
_ROW_WITHOUT_COLON = re.compile(r"(?P<label>[^\W\d]+ ?\d+)\s+(?P<times>[-+\d\s.]+)")
_SPACE_BETWEEN_DIGITS = re.compile(r"\d\s+\d")
_COMMA_BETWEEN_DIGITS = re.compile(r"\d,\d")
#: How many lines are searched for a label with a colon. Set by hand, to leave room for a heading.
_SEARCHED_LINES = 50


def read_labelled(lines: list[Line], options: ReadOptions) -> list[Instance] | None:
    """Read the one instance of rows that are all labelled as machines, or all as jobs. Return None for other text.

    A line of two sizes is optional. Only with one may the colons be left out, since such rows are otherwise a table.

    Raises:
        InputError: if the rows differ in length, or do not fit the sizes.
    """
    sizes = numeric_lines(lines)
    if sum(line.width for line in sizes) not in (0, 2):
        return None
    has_colons = not sizes or any(_ROW_WITH_COLON.fullmatch(line.text) for line in lines[:_SEARCHED_LINES])
    pattern = _ROW_WITH_COLON if has_colons else _ROW_WITHOUT_COLON
    matches = {line.number: match for line in lines if (match := pattern.fullmatch(line.text))}
    labels = [match["label"] for match in matches.values()]
    labelled_as = _what_is_labelled(labels)
    if labelled_as is None:
        return None

    rows = [_without_commas(Line(number, match["times"]), options) for number, match in matches.items()]
    times = read_matrix(rows, len(rows), rows[0].width, "times", rows[0])
    if sizes and sorted(all_values(sizes)) != sorted(times.shape):
        n_rows, width = times.shape
        raise InputError(
            f"Line {sizes[0].number} does not fit the {n_rows} rows of {width} times. The file may be truncated."
        )
    orientation = options.use("orientation") or labelled_as
    if orientation == "machines":
        return [Instance(times.T, machine_names=labels)]
    return [Instance(times, job_names=labels)]


def _what_is_labelled(labels: list[str]) -> str | None:
    """Return "machines" or "jobs" if there are labels and all are of that kind, and otherwise None."""
    if not labels:
        return None
    if all(map(is_numbered_machine, labels)):
        return "machines"
    if all(map(is_numbered_job, labels)):
        return "jobs"
    return None


def _without_commas(row: Line, options: ReadOptions) -> Line:
    """Replace a row's commas. They are decimal marks if spaces part the numbers, and otherwise they part them."""
    if not _SPACE_BETWEEN_DIGITS.search(row.text):
        return Line(row.number, row.text.replace(",", " "))
    if _COMMA_BETWEEN_DIGITS.search(row.text):
        options.confirm("decimal", ",", f"Line {row.number} has decimal commas")
    return Line(row.number, row.text.replace(",", "."))
