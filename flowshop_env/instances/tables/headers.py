"""Finding the table in a grid: its header, and which rows below it are data."""

import re
from collections.abc import Callable
from typing import Any

from flowshop_env.errors import InputError
from flowshop_env.instances.options import ReadOptions, notice
from flowshop_env.instances.tables.cells import as_text, has_digit, is_number, is_value
from flowshop_env.instances.tables.dates import dates_in
from flowshop_env.instances.tables.grid import Grid, Row, most_common
from flowshop_env.instances.tables.roles import role_of
from flowshop_env.instances.tables.side_by_side import leftmost_table
from flowshop_env.instances.tables.table import Table
from flowshop_env.instances.tables.units import unit_in_title
from flowshop_env.instances.tables.words import normalise

#: How many rows are searched for the start of the data. Set by hand: more than any heading, and quick on huge tables.
_SEARCHED_ROWS = 300
#: How many rows are searched for the header of a table without numbers. Set by hand, to leave room for a heading.
_HEADING_ROWS = 10
#: A lone cell with this many words is a remark. Set by hand: more than in the name of a stage.
_WORDS_IN_A_REMARK = 4
#: A header of nothing but numbers needs this many. Set by hand: fewer count up by accident too often.
_LEAST_NUMBERED_COLUMNS = 3
#: A longer whole number is no column's number. This many digits fit into 64 bits.
_MOST_DIGITS = 18
#: A heading such as "All times in hours" or "Duration (h)" is about the times.
_SPEAKS_OF_TIMES = re.compile(r"times?|durations?|processing|set ?up|changeover|zeiten|dauer", re.IGNORECASE)
#: The characters of a line that is drawn across a table, as in Markdown.
_RULE_CHARACTERS = "-:="


def find_table(grid: Grid) -> Table:
    """Find a table of numbers, leaving out any heading above it, notes among or below it, and a table beside it.

    Raises:
        InputError: if the grid has no numbers, or no rows of data.
    """
    header, rows = _split_at_header(grid)
    body = _data_rows(grid, rows)
    if not body:
        raise InputError("It has a header but no rows of data.")
    return leftmost_table(Table(grid, header, body))


def refuse_other_unit_in_heading(table: Table, options: ReadOptions) -> None:
    """Raise `InputError` if only a heading above a table gives its times a unit, and that is not the plan's."""
    if options.time_unit is None or any(map(unit_in_title, table.titles)):
        return
    for row in table.grid.rows:
        if row.number >= table.first_row.number:
            return
        for column in row.filled_columns:
            text = as_text(row.cells[column])
            if _SPEAKS_OF_TIMES.search(text) and unit_in_title(text) not in (None, options.seconds_per_unit):
                raise InputError(
                    f"{table.grid.address(row, column)} says {text!r}, but the plan's unit is {options.time_unit}. "
                    "Put the unit in each title, as in 'cut (h)', or change the plan's unit."
                )


def titled_table(grid: Grid, is_title: Callable[[str], Any] = role_of) -> Table:
    """Find a table that may hold no numbers at all. Headings above it, and notes among its rows, are not part of it.

    Its header is the first row with the most cells that `is_title` knows, or else the first row with several cells.
    """

    def rank(row: Row) -> tuple[int, bool]:
        return sum(bool(is_title(as_text(cell))) for cell in row.filled), len(row.filled) > 1

    first = max(range(len(grid.rows[:_HEADING_ROWS])), key=lambda index: rank(grid.rows[index]))
    header, *rows = grid.rows[first:]
    if first > 0 and _is_upper_half(grid.rows[first - 1], header):
        grid.take_rows([grid.rows[first - 1]])
        header = _joined_header(grid.rows[first - 1], header)
    elif rows and _is_upper_half(header, rows[0]):
        grid.take_rows([header])
        header = _joined_header(header, rows.pop(0))
    body = [row for row in _without_repeats(grid, header, rows) if not _is_comment(row) and not _is_remark(row)]
    return Table(grid, header, body)


def _is_remark(row: Row) -> bool:
    """Tell whether a row is a sentence, and neither a date nor a stage with a name of a few words."""
    return _is_sentence(row) and row.filled[0].count(" ") >= _WORDS_IN_A_REMARK - 1 and not dates_in(row.filled[0])


def _is_upper_half(upper: Row, lower: Row) -> bool:
    """Tell whether two rows are one header. They are if they have only words, and a title is merged over both."""
    has_only_words = not any(has_digit(as_text(cell)) for cell in lower.filled)
    has_merged_title = any(above == below != "" for above, below in zip(upper.cells, lower.cells, strict=True))
    return has_only_words and has_merged_title and upper.cells != lower.cells


def _joined_header(upper: Row, lower: Row) -> Row:
    """Make "break from" and "break to" of a title "break" that spans the titles "from" and "to"."""
    titles = []
    group = ""
    for above, below in zip(upper.cells, lower.cells, strict=True):
        group = as_text(above) or group
        titles.append(as_text(above) if below in (above, "") else f"{group} {as_text(below)}".strip())
    return Row(lower.number, titles)


def _split_at_header(grid: Grid) -> tuple[Row | None, list[Row]]:
    """Return the header, or None if there is none, and the rows after it."""
    start = _first_row_of_numbers(grid)
    rows = grid.rows[start:]
    width = len(rows[0].filled)
    header = _likeliest_header(grid.rows[:start], width)
    is_convincing = header is not None and (len(header.filled) >= width or _has_known_title(header))
    if not is_convincing and len(rows) > 1 and _is_numbered_header(rows[0], rows[1:]):
        return rows[0], rows[1:]
    if header is None:
        return None, rows
    position = grid.rows.index(header)
    for above in grid.rows[:position]:  # a title may be merged over several rows
        grid.take([above], [column for column in above.filled_columns if above.cells[column] == header.cells[column]])
    below = grid.rows[position + 1 :]
    rows = _without_repeats(grid, header, below)
    if _lacks_corner(header, rows):
        grid.take_rows([header])  # its titles no longer stand where they did
        header = Row(header.number, ["", *header.cells[:-1]])
    return header, rows


def _without_repeats(grid: Grid, header: Row, rows: list[Row]) -> list[Row]:
    """Leave out the copies of a header, which may stand on every page."""
    grid.take_rows(row for row in rows if row.cells == header.cells)
    return [row for row in rows if row.cells != header.cells]


def _first_row_of_numbers(grid: Grid) -> int:
    """Return the index of the first row with two values, or with one if that is what most rows have."""
    counts = [sum(map(is_value, row.cells)) for row in grid.rows[:_SEARCHED_ROWS]]
    if not any(counts):
        raise InputError("It holds no processing times: no line has a number in a cell of its own.")
    needed = min(2, most_common(count for count in counts if count))
    return next(index for index, count in enumerate(counts) if count >= needed)


def _likeliest_header(rows: list[Row], width: int) -> Row | None:
    """Choose the header among the rows above data that is `width` cells wide.

    A header has two cells, unless the data has only one, and at least half as many as the data. The best has known
    titles over nearly all columns. Ties go to the row that is nearest to the data's width, and then to the topmost.
    """

    def rank(row: Row) -> tuple[bool, int, int]:
        n_titles = len(row.filled)
        is_titled = n_titles >= width - 1 and _has_known_title(row)
        return is_titled, -abs(n_titles - width), -row.number

    least_width = max(min(2, width), width // 2)
    candidates = [row for row in rows if len(row.filled) >= least_width and not _is_comment(row)]
    return max(candidates, key=rank, default=None)


def _has_known_title(row: Row) -> bool:
    return any(role_of(cell) for cell in row.cells)


def _is_numbered_header(row: Row, below: list[Row]) -> bool:
    """Tell whether a row of numbers is a header: `job,1,2,3`, or `,1,2,3` over named rows, or pandas' `0,1,2`."""
    cells = row.filled
    if not is_number(cells[0]):
        is_word = len(normalise(cells[0])) > 1
        return is_word and role_of(cells[0]) in ("job", "machine", "before")
    first = row.filled_columns[0]
    has_blank_corner = first > 0 and all(other.cells[first - 1] != "" for other in below)
    if has_blank_corner:
        return _counts_up(cells)
    return len(cells) >= _LEAST_NUMBERED_COLUMNS and as_text(cells[0]) == "0" and _counts_up(cells)


def _counts_up(cells: list[Any]) -> bool:
    """Tell whether the cells are consecutive whole numbers."""
    texts = [as_text(cell) for cell in cells]
    if not all(text.isdecimal() and len(text) <= _MOST_DIGITS for text in texts):
        return False
    numbers = [int(text) for text in texts]
    return numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def _lacks_corner(header: Row, rows: list[Row]) -> bool:
    """Tell whether the header is a cell short because the rows' names have no title, which is how R writes tables."""
    is_short = header.cells[0] != "" and header.cells[-1] == ""
    if not is_short or role_of(header.cells[0]) in ("job", "machine"):
        return False
    return all(row.cells[-1] != "" and not is_number(row.cells[0]) for row in rows)


def _data_rows(grid: Grid, rows: list[Row]) -> list[Row]:
    """Leave out ruled lines, and with a notice also comments, and the sentences of a table that ends in text."""
    ends_in_text = bool(rows) and not any(map(is_number, rows[-1].cells))
    kept: list[Row] = []
    for row in rows:
        if _is_comment(row) or (kept and ends_in_text and _is_sentence(row)):
            column = row.filled_columns[0]
            notice("%s is skipped as a note: %r.", grid.address(row, column), row.cells[column])
            grid.take_rows([row])
        elif _is_ruled_line(row):
            grid.take_rows([row])
        else:
            kept.append(row)
    return kept


def _is_comment(row: Row) -> bool:
    return as_text(row.filled[0]).startswith("# ")


def _is_sentence(row: Row) -> bool:
    """Tell whether a row of a table with several columns has only one cell, of three words or more."""
    cells = row.filled
    return len(cells) == 1 and len(row.cells) > 1 and as_text(cells[0]).count(" ") > 1


def _is_ruled_line(row: Row) -> bool:
    return all(as_text(cell).strip(_RULE_CHARACTERS) == "" for cell in row.cells)
