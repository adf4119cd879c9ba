"""Working out each machine's week from the rows of a sheet of shifts, which may overrule each other."""

from typing import NamedTuple

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.formats.sheets.lookup import Group
from flowshop_env.formats.sheets.weekdays import Days, days_in_words
from flowshop_env.formats.sheets.working_hours import Span
from flowshop_env.instances.options import notice
from flowshop_env.instances.tables.grid import Grid, Row
from flowshop_env.instances.tables.times_of_day import DAY


class Entry(NamedTuple):
    """What one row says of one group of machines: their shifts on some days, or that some days are off."""

    row: Row
    group: Group
    shifts: list[tuple[int, Span]]  # each with the day that it belongs to
    days_off: Days


def week_of_machines(grid: Grid, entries: list[Entry], names: list[str]) -> Array:
    """Return rows of (machine, start, end), in seconds after Monday at 0:00. A machine that no entry names has none.

    A machine gets the shifts of the entries that name it most closely, without any days that are marked as off.

    Raises:
        InputError: if a machine never works.
    """
    rows = []
    rows_with_effect: set[int] = set()
    lost_days: dict[Days, list[str]] = {}
    unnamed = []
    for machine, name in enumerate(names):
        naming = [entry for entry in entries if machine in entry.group.machines]
        if not naming:
            unnamed.append(name)
            continue
        rank = max((entry.group.rank for entry in naming if entry.shifts), default=0)
        own = [entry for entry in naming if entry.group.rank >= rank]
        days_off = {day for entry in own for day in entry.days_off}
        shifts = [(day, span) for entry in own for day, span in entry.shifts if day not in days_off]
        if not shifts:
            raise InputError(f"{grid.address(own[0].row, 0)}: {name!r} never works. Give it a row with hours too.")
        if lost := _days_of(naming) - _days_of(own):
            lost_days.setdefault(lost, []).append(name)
        rows += [(machine, day * DAY + start, day * DAY + end) for day, (start, end) in shifts]
        rows_with_effect |= _rows_with_effect(own, days_off)

    for days, machines in lost_days.items():
        message = "Sheet %r: the own shifts of %s take the place of the others, so there is no work there on %s."
        notice(message, grid.sheet, ", ".join(machines), days_in_words(days))
    for row in {entry.row.number: entry.row for entry in entries if entry.row.number not in rows_with_effect}.values():
        notice("%s: this row changes no machine's hours.", grid.address(row, row.filled_columns[0]))
    if unnamed:
        notice("Sheet %r has no shifts for %s, so there the work never stops.", grid.sheet, ", ".join(unnamed))
    return np.array(rows)


def _days_of(entries: list[Entry]) -> Days:
    return frozenset(day for entry in entries for day, _ in entry.shifts)


def _rows_with_effect(entries: list[Entry], days_off: set[int]) -> set[int]:
    """Return the numbers of the rows that mark days as off, or that have a shift outside those of the rows above."""
    numbers = {entry.row.number for entry in entries if entry.days_off}
    earlier: dict[int, list[Span]] = {}
    for entry in entries:
        for day, (start, end) in entry.shifts:
            is_covered = any(first <= start and end <= last for first, last in earlier.get(day, ()))
            if day not in days_off and not is_covered:
                numbers.add(entry.row.number)
            earlier.setdefault(day, []).append((start, end))
    return numbers
