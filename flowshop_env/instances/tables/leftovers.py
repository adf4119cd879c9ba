"""Reporting the cells that no reader has taken. This is what keeps a file from being half read in silence."""

from flowshop_env.instances.options import notice
from flowshop_env.instances.tables.cells import as_text
from flowshop_env.instances.tables.grid import Grid

# How many rows get a notice of their own, and how much of each it quotes. Set by hand, to fit a screen.
_MOST_NOTICES = 8
_MOST_QUOTED_CELLS = 4
_MOST_QUOTED_CHARACTERS = 60


def report_leftovers(grid: Grid) -> None:
    """Name the filled cells that were neither read nor named in a notice, row by row. They then count as taken."""
    leftovers = grid.leftovers()
    for row, columns in leftovers[:_MOST_NOTICES]:
        quotes = [repr(as_text(row.cells[column])[:_MOST_QUOTED_CHARACTERS]) for column in columns[:_MOST_QUOTED_CELLS]]
        if len(columns) > _MOST_QUOTED_CELLS:
            quotes.append(f"and {len(columns) - _MOST_QUOTED_CELLS} more")
        notice("%s is not read: %s.", grid.address(row, columns[0]), ", ".join(quotes))
    if further := leftovers[_MOST_NOTICES:]:
        first_row, first_columns = further[0]
        last_row, last_columns = further[-1]
        notice(
            "%d more cells are not read, from %s to %s.",
            sum(len(columns) for _, columns in further),
            grid.address(first_row, first_columns[0]),
            grid.address(last_row, last_columns[-1]),
        )
    grid.take_rows(grid.rows)
