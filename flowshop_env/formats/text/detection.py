"""Telling a benchmark layout from a table, where both are numbers parted by spaces or tabs."""

import re

from flowshop_env.formats.text.lines import Line
from flowshop_env.instances.options import ReadOptions
from flowshop_env.instances.tables.grid import most_common

#: Taillard's header is the widest: the jobs, the machines, a seed and two bounds.
_TAILLARD_WIDTH = 5
#: A larger number is taken for a seed. Set by hand: far above the times of benchmarks, and far below their seeds.
_LEAST_SEED = 10_000
#: How many rows are measured. Set by hand, to be quick on huge files.
_MEASURED_ROWS = 1000
#: What a table's header is likely to contain: a digit, as in M1, or the word "job".
_HEADER_HINT = re.compile(r"\d|job", re.IGNORECASE)


def begins_with_sizes(lines: list[Line], suffix: str, options: ReadOptions) -> bool:
    """Tell whether the first line of numbers gives an instance's sizes, rather than being a table's first row."""
    rows = [line for line in lines if line.looks_like_data]
    if not rows or rows[0].width > _TAILLARD_WIDTH:
        return False
    first = rows[0]
    widths = [row.width for row in rows[:_MEASURED_ROWS]]
    if first.width == max(widths) and _follows_table_header(first, lines):
        return False
    if len(set(widths)) > 1:
        return first.width <= 2 or first.width != most_common(widths[1:])

    # Rows of one width are a bare matrix, unless the first could be sizes.
    if first.width > 2:
        return _is_taillard_header_of_five_jobs(first, n_rows_below=len(rows) - 1)
    if suffix in (".csv", ".tsv"):
        return False
    return options.orientation is None or _counts_the_rows(rows)


def _follows_table_header(row: Line, lines: list[Line]) -> bool:
    """Tell whether the line before a row has a title for each of its numbers."""
    index = lines.index(row)
    if index == 0:
        return False
    above = lines[index - 1]
    return above.width == row.width and bool(_HEADER_HINT.search(above.text))


def _is_taillard_header_of_five_jobs(line: Line, n_rows_below: int) -> bool:
    """Tell whether a line is Taillard's header in the one case in which it is as wide as the machines' rows."""
    if line.width != _TAILLARD_WIDTH or line.text.split()[:2] != [str(_TAILLARD_WIDTH), str(n_rows_below)]:
        return False
    return bool(line.values()[2] > _LEAST_SEED)


def _counts_the_rows(rows: list[Line]) -> bool:
    """Tell whether the first row gives the number of rows that follow one line of sizes, or two."""
    first = rows[0]
    return str(len(rows) - 1) in first.text.split() or str(len(rows) - 2) == first.text
