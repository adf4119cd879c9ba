"""Reading the column of buffers on a sheet of stages."""

from flowshop_env.errors import InputError
from flowshop_env.formats.sheets.stage_columns import read_count
from flowshop_env.instances.options import notice
from flowshop_env.instances.tables.cells import DASHES
from flowshop_env.instances.tables.grid import Row
from flowshop_env.instances.tables.table import Table
from flowshop_env.instances.tables.words import all_words

_NO_LIMIT = ("inf", "infinite", "unlimited", "no limit", "unbegrenzt", "illimite", "ilimitado")


def read_buffers(table: Table, column: int, rows_of_stages: list[list[Row]]) -> list[int | None] | None:
    """Return the places in each gap between stages. Return None if no gap has a limit."""
    places = [_read_buffer(table, column, rows) for rows in rows_of_stages]
    comes_before = _buffers_come_before(table.titles[column], places)
    outer = 0 if comes_before else -1
    if places.pop(outer) is not None:
        place = table.place(rows_of_stages[outer][0], column)
        notice("%s has no effect: only the buffers between two stages count.", place)
    return places if any(count is not None for count in places) else None


def _read_buffer(table: Table, column: int, rows: list[Row]) -> int | None:
    """Read one stage's buffer, which may stand in any of its rows. None means that it has no limit."""
    sizes: list[int | None] = []
    for row in rows:
        cell = table.take(row, column)
        if cell in DASHES or all_words(cell) == "none":
            notice("%s is read as no limit. If there is no room at all, write 0.", table.place(row, column))
            sizes.append(None)
        elif cell == "∞" or all_words(cell) in _NO_LIMIT:
            sizes.append(None)
        elif cell != "":
            sizes.append(read_count(table, row, column, least=0))
        if len(set(sizes)) > 1:
            raise InputError(f"{table.place(row, column)}: this stage has another buffer above. Keep one.")
    return sizes[0] if sizes else None


def _buffers_come_before(title: str, places: list[int | None]) -> bool:
    """Tell whether each row's buffer is the one before its stage, rather than after it.

    If the title does not say, it is before when the last stage has a limit and the first has none. A notice says which.
    """
    words = set(all_words(title).split())
    if words & {"before", "vor", "davor", "input"}:
        return True
    if words & {"after", "nach", "danach", "output"}:
        return False
    is_before = places[0] is None and places[-1] is not None
    notice(
        "Each buffer is read as the one %s its stage. To choose, title the column 'buffer before' or 'buffer after'.",
        "before" if is_before else "after",
    )
    return is_before
