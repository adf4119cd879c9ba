"""Reading a sheet of downtime or of holidays: spans in which machines cannot work."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.formats.sheets import titles
from flowshop_env.formats.sheets.dated_spans import DowntimeColumns, read_dated_spans
from flowshop_env.formats.sheets.lookup import (
    Group,
    eligibility,
    groups_of_rows,
    machine_columns,
    machine_groups,
    machine_names,
    machines_in,
    names_some_machine,
)
from flowshop_env.instances.clock import Clock
from flowshop_env.instances.options import ReadOptions, and_more, notice
from flowshop_env.instances.tables.cells import Duration, as_text
from flowshop_env.instances.tables.dates import dates_in
from flowshop_env.instances.tables.grid import Grid
from flowshop_env.instances.tables.headers import refuse_other_unit_in_heading, titled_table
from flowshop_env.instances.tables.moments import holds_dates, read_plain_moments
from flowshop_env.instances.tables.numbers import read_times
from flowshop_env.instances.tables.table import Table

_USUAL_TITLES = ["machine", "from", "to", "date", "duration"]
_DURATION_TITLE = re.compile(r"(duration|length|dauer|duree|duracion|durata)( .*)?|hours|minutes|days")


def read_downtime(grid: Grid, fields: Mapping[str, Any], options: ReadOptions) -> Array:
    """Return rows of (machine, start, end) for the machines in `fields`. A date alone is that whole day.

    Raises:
        InputError: for a missing column, an unknown machine, or a span that ends before it begins.
    """
    table = _find_table(grid)
    groups = machine_groups(fields)
    layout = _find_layout(table, groups)
    if not table.body:
        return np.zeros((0, 3))
    if layout.duration is not None or not holds_dates(table, layout.start):
        refuse_other_unit_in_heading(table, options)
    if holds_dates(table, layout.start):
        starts, ends = read_dated_spans(table, layout, options)
    else:
        starts, ends = _read_plain_spans(table, layout, options)

    spans = []
    past_rows = []
    named = groups_of_rows(table, layout.machines, groups)
    for row, own_groups, start, end in zip(table.body, named, starts, ends, strict=True):
        machines = machines_in(own_groups)
        place = table.place(row, layout.start if layout.end is None else layout.end)
        if end < start:
            raise InputError(f"{place}: this downtime ends before it begins.")
        if end == start:
            notice("%s: this downtime ends as it begins, so it has no effect.", place)
        elif end <= 0:
            past_rows.append(place)
        else:
            spans += [(machine, max(start, 0), end) for machine in machines]
        if start < 0 < end:
            notice("%s is before the start, so it counts from the start.", table.place(row, layout.start))
    if past_rows:
        notice("%s: this is over before the start, so it has no effect.%s", past_rows[0], and_more(len(past_rows)))
    return np.reshape(spans, (-1, 3))


def _find_table(grid: Grid) -> Table:
    """Find the table. A bare list of dates has no header."""
    table = titled_table(grid, titles.is_calendar_title)
    if any(map(dates_in, table.first_row.cells)):
        return Table(grid, None, [table.first_row, *table.body])
    return table


def _find_layout(table: Table, groups: Mapping[str, Group]) -> DowntimeColumns:
    """Find the columns, and account for the others. Raise `InputError` if none says when a span begins."""
    dated = [column for column in table.columns if holds_dates(table, column)]
    starts = [column for column in table.columns if titles.side_of(table.titles[column]) == "from"]
    ends = [column for column in table.columns if titles.side_of(table.titles[column]) == "to"]
    days = [column for column in titles.columns_titled(table, titles.DATE_TITLE) if column in dated or not table.body]
    if not (starts or ends or days) and len(dated) == 1:
        notice("%s is read as the days off. To be sure, title it 'date' or 'from'.", table.name(dated[0]))
        starts = dated
    if not starts + days and not dated:
        starts = titles.columns_titled(table, titles.DATE_TITLE)  # so that its first cell is refused
    if not starts + days:
        raise titles.missing_column_error(table, "from" if ends else "date")

    start = min(starts + days, key=lambda column: column not in dated)
    start_time = None
    end = next(iter(ends), None)
    end_time = None
    if start in dated:
        start_time = next((column for column in starts if column not in dated), None)
        end = next((column for column in ends if column in dated), None)
        end_time = next((column for column in ends if column not in dated), None)
    lengths = titles.columns_titled(table, _DURATION_TITLE)
    duration = next((column for column in lengths if column != start and not ends), None)

    layout = DowntimeColumns(machine_columns(table, groups), start, end, start_time, end_time, duration)
    doubtful = [
        column for column in table.columns if column not in lengths and _seems_to_matter(table, column, layout, groups)
    ]
    unfilled = [column for column in starts + ends + days if table.is_empty(column)]
    titles.settle_other_columns(table, [*layout.machines, *layout[1:], *unfilled], _USUAL_TITLES, doubtful)
    return layout


def _seems_to_matter(table: Table, column: int, layout: DowntimeColumns, groups: Mapping[str, Group]) -> bool:
    if holds_dates(table, column) and layout.end is None:
        return True
    may_name_machines = not layout.machines and names_some_machine(table, column, groups)
    return may_name_machines or titles.seems_part_of_calendar(table, column)


def _read_plain_spans(table: Table, layout: DowntimeColumns, options: ReadOptions) -> tuple[Array, Array]:
    """Read the starts and the ends of a sheet without dates."""
    for row in table.body:
        if isinstance(row.cells[layout.start], Duration) and options.start is not None:
            raise InputError(
                f"{table.place(row, layout.start)} has a time but no date. Add the date; or, for what recurs every "
                "week, leave a break in the shifts."
            )
    if layout.end is None and layout.duration is None and titles.side_of(table.titles[layout.start]) is None:
        cell = as_text(table.body[0].cells[layout.start])
        raise InputError(
            f"{table.place(table.body[0], layout.start)}: {cell!r} is no date. Write one such as 2027-01-31; or, for "
            "several days, give the columns 'from' and 'to'."
        )
    starts = read_plain_moments(table, layout.start, options)
    if layout.end is not None:
        return starts, read_plain_moments(table, layout.end, options)
    if layout.duration is None:
        raise titles.missing_column_error(table, "to")
    return starts, starts + read_times(table, [layout.duration], options)[:, 0]


def refuse_jobs_without_machines(fields: Mapping[str, Any], downtime: Array, clock: Clock, bounds: Array) -> None:
    """Raise `InputError` if all of a job's machines in some stage are down for ever by the time it is released.

    `bounds` has each stage's first machine, and after them the number of machines.
    """
    gone_at = np.full(bounds[-1], np.inf)
    machines, starts, _ = downtime[downtime[:, 2] >= clock.for_ever_from].T
    np.minimum.at(gone_at, machines.astype(int), starts)
    eligible = eligibility(fields)
    last_chances = np.maximum.reduceat(np.where(eligible, gone_at, -1), bounds[:-1], axis=1)  # -1 where a job skips
    releases = np.array(fields.get("release_dates") or [0])[:, None]
    stranded = np.argwhere((last_chances >= 0) & (last_chances <= releases))
    if len(stranded):
        job, stage = stranded[0]
        name = (fields["job_names"] or range(job + 1))[job]
        machine = bounds[stage] + np.flatnonzero(eligible[job, bounds[stage] :])[0]
        raise InputError(
            f"Job {name!r} needs {machine_names(fields)[machine]!r}, which is down for ever. Give the downtime an end, "
            "or the job another machine, or leave the job out."
        )
