"""Setups from a second sheet or file: a row per pair, or a matrix; between jobs or between families."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from flowshop_env.errors import InputError, unknown
from flowshop_env.instances.clock import UNITS
from flowshop_env.instances.limits import check_size
from flowshop_env.instances.options import ReadOptions, notice
from flowshop_env.instances.tables.cells import DASHES, as_text
from flowshop_env.instances.tables.grid import Grid, Row
from flowshop_env.instances.tables.headers import Table, find_table
from flowshop_env.instances.tables.jobs import family_names
from flowshop_env.instances.tables.roles import role_of

ANY, SAME, FIRST, UNUSED = -1, -2, -3, -4  # in place of a job or a family
_WORDS = {
    "*": ANY,
    "any": ANY,
    "all": ANY,
    "other": ANY,
    "same": SAME,
    "start": FIRST,
    "first": FIRST,
    "initial": FIRST,
    "none": FIRST,
}


def looks_like_setups(grid: Grid, jobs: Iterable[str] = ()) -> bool:
    """Whether some early row is titled from and to, or lists all the jobs."""
    names = {name.casefold() for name in jobs}
    for row in grid.rows[:10]:
        titles = {as_text(cell).casefold() for cell in row.cells}
        if {"before", "after"} <= set(map(role_of, titles)) or (len(names) > 1 and names <= titles):
            return True
    return False


def machine_groups(fields: Mapping[str, Any]) -> dict[str, list[int]]:
    """The machines that each name stands for: a machine's own, a stage's, or "all"."""
    count = len(fields["processing"][0])
    names = fields.get("machine_names") or [f"M{machine}" for machine in range(count)]
    starts = np.cumsum([0, *(fields.get("stages") or [1] * count)])
    groups = dict.fromkeys(("*", "all", ""), list(range(count)))  # noqa: RUF024
    groups |= {str(machine): [machine] for machine in range(count) if names[0] == "M0"}
    groups |= {
        name.casefold(): list(range(*starts[stage : stage + 2]))
        for stage, name in enumerate(fields.get("stage_names", ()))
    }
    return groups | {name.casefold(): [machine] for machine, name in enumerate(names)}


def look_up(table: Table, row: Row, column: int, what: str, known: Mapping[str, Any]) -> Any:
    name = as_text(row.cells[column])
    if name not in known and name.casefold() not in known:
        error = unknown(what, name, known, f"Use the {what} names of the processing times.")
        raise InputError(f"{table.grid.where(row, column)}: {error}")
    return known[name if name in known else name.casefold()]


def _entries(
    table: Table, options: ReadOptions
) -> Iterator[tuple[Row, tuple[Row, int] | None, int, tuple[Row, int], float]]:
    """Each setup's row, the cell that names its machine, the column of what comes before, the cell of what comes after,
    and its time."""
    assert table.header is not None
    machine, before, after = table.find("machine", "stage"), table.find("before", "job", "family"), table.find("after")
    others = [column for column in table.columns if column not in (machine, before, after)]
    before, time = others.pop(0) if before is None and others else before, table.find("setup", "time")
    if before is None or not others:
        raise InputError("Setups need the columns from, to and time, or a column of jobs and a column per next job.")
    by_machine = after is not None and time is None and len(others) > 1
    others = others if after is None or by_machine else others[:1] if time is None else [time]
    for row in table.body if after is None else ():  # a matrix's diagonal may be left blank
        for column in others:
            if as_text(row.cells[before]).casefold() == table.titles[column].casefold() and row.cells[column] in (
                "",
                "x",
                "X",
                *DASHES,
            ):
                row.cells[column] = 0.0
    for row, times in zip(table.body, table.grid.times(table.body, others, table.titles, options), strict=True):
        for column, value in zip(others, times, strict=True):
            on = (table.header, column) if by_machine else None if machine is None else (row, machine)
            yield row, on, before, (table.header, column) if after is None else (row, after), value


def read_setups(grid: Grid, fields: Mapping[str, Any], options: ReadOptions) -> dict[str, Any]:
    """The fields for setups. A row that names more overrules one that names less."""
    n_jobs, n_machines = np.shape(fields["processing"])
    table, groups, families = find_table(grid), machine_groups(fields), family_names(fields)
    grid.seconds = UNITS.get(fields.get("time_unit") or "", 0)
    if table.header is None:
        check_size(n_jobs, n_machines, setups=True)
        if len(table.columns) != n_jobs or len(table.body) not in (n_jobs, n_jobs * n_machines):
            raise InputError(f"Setups need a header (machine, from, to, time), or {n_jobs} × {n_jobs} matrices.")
        times = grid.times(table.body, table.columns, table.titles, options)
        return {"setups": np.broadcast_to(times.reshape(-1, n_jobs, n_jobs), (n_machines, n_jobs, n_jobs))}
    entries, jobs = list(_entries(table, options)), list(fields.get("job_names") or map(str, range(n_jobs)))
    used = {
        as_text(row.cells[column]).casefold() for entry in entries for row, column in ((entry[0], entry[2]), entry[3])
    }
    says_family = "famil" in " ".join([grid.place, *table.titles]).casefold()
    by_family = bool(families) and (says_family or not {job.casefold() for job in jobs} <= used)
    labels, what = (families, "family") if by_family else (jobs, "job")
    check_size(len(labels), n_machines, setups=True)
    known = dict.fromkeys(used if by_family else (), UNUSED) | _WORDS  # a family may have no jobs today
    known |= {label.casefold(): index for index, label in enumerate(labels)} | {
        label: index for index, label in enumerate(labels)
    }

    setups, initial = np.full((n_machines, len(labels), len(labels)), np.nan), np.zeros((n_machines, len(labels)))
    rules, diagonal = {}, np.arange(len(labels))
    for row, on, before, after, time in entries:
        machines = tuple(look_up(table, *on, "machine", groups) if on else groups["*"])
        key = machines, look_up(table, row, before, what, known), look_up(table, *after, what, known)
        if key[2] == FIRST or (key in rules and UNUSED not in key):
            raise InputError(
                f"{grid.where(row, before)}: "
                + ("this setup is given twice." if key in rules else "the start can only come before.")
            )
        rules[key] = time
    for key in sorted(rules, key=lambda key: (sum(2 * (one >= 0) + (one == SAME) for one in key[1:]), -len(key[0]))):
        earlier, later = (diagonal if one in (ANY, SAME) else np.array([one]) for one in key[1:])
        if UNUSED not in key and key[1] == FIRST:
            initial[np.ix_(np.array(key[0]), later)] = rules[key]
        elif UNUSED not in key and SAME in key:
            own = np.intersect1d(earlier, later)
            setups[np.array(key[0])[:, None], own, own] = rules[key]
        elif UNUSED not in key:
            setups[np.ix_(np.array(key[0]), earlier, later)] = rules[key]
    setups[np.isnan(setups).all(axis=(1, 2)) & (by_family or bool(fields.get("stage_names")))] = (
        0  # machines that are not named
    )
    setups[:, diagonal, diagonal] = np.nan_to_num(setups[:, diagonal, diagonal])
    for machine, one, other in np.argwhere(np.isnan(setups)):
        place = f" on {(fields.get('machine_names') or range(n_machines))[machine]!r}" * bool(entries[0][1])
        raise InputError(
            f"The setup from {labels[one]!r} to {labels[other]!r}{place} is missing. Give 0 if there is none."
        )
    if entries[0][1] is None and n_machines > 1:
        notice("The setups name no machine, so they apply to all.")
    by_job = initial[:, [labels.index(name) for name in fields["families"]]] if by_family else initial
    return {"family_setups" if by_family else "setups": setups, "initial_setups": by_job if initial.any() else None}
