"""Setups from a second sheet or file: a row per pair of jobs, or a matrix, for one machine or for all."""

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError, unknown
from flowshop_env.instances.instance import Instance
from flowshop_env.instances.labels import job_labels, machine_labels
from flowshop_env.instances.limits import check_size
from flowshop_env.instances.options import ReadOptions, notice
from flowshop_env.instances.tables.grid import Grid, Row, as_text, is_number
from flowshop_env.instances.tables.headers import Table, find_table, role_of


def looks_like_setups(grid: Grid, instance: Instance | None) -> bool:
    """Whether some early row is titled from and to, or lists all the jobs."""
    jobs = {name.casefold() for name in instance.job_names or ()} if instance else set()
    for row in grid.rows[:10]:
        titles = {as_text(cell).casefold() for cell in row.cells}
        if {"before", "after"} <= set(map(role_of, titles)) or (len(jobs) > 1 and jobs <= titles):
            return True
    return False


def _indices(table: Table, cells: list[tuple[Row, int]], what: str, labels: list[str]) -> Array:
    index = {label.casefold(): number for number, label in enumerate(labels)} | {
        label: n for n, label in enumerate(labels)
    }
    if what == "machine" and not any(map(is_number, labels)) and labels[0] == "M0":
        index |= {str(number): number for number in range(len(labels))}
    found = []
    for row, column in cells:
        name = as_text(row.cells[column])
        found.append(index.get(name, index.get(name.casefold(), -1)))
        if found[-1] < 0:
            error = unknown(what, name, labels, f"The setups must use the {what} names of the processing times.")
            raise InputError(f"{table.grid.where(row, column)}: {error}")
    return np.array(found, int)


def read_setups(grid: Grid, instance: Instance, options: ReadOptions) -> Array:
    n_jobs, n_machines = instance.n_jobs, instance.n_machines
    check_size(n_jobs, n_machines, setups=True)
    table, jobs = find_table(grid), job_labels(instance)
    body, machine, before, after = table.body, table.find("machine"), table.find("before", "job"), table.find("after")

    def down(column: int, what: str, labels: list[str]) -> Array:
        return _indices(table, [(row, column) for row in body], what, labels)[:, None]

    if table.header is None:
        if len(table.columns) != n_jobs or len(body) not in (n_jobs, n_jobs * n_machines):
            raise InputError(f"Setups need a header (machine, from, to, time), or {n_jobs} × {n_jobs} matrices.")
        times = grid.times(body, table.columns, table.titles, options.decimal)
        return np.broadcast_to(times.reshape(-1, n_jobs, n_jobs), (n_machines, n_jobs, n_jobs))
    others = [column for column in table.columns if column not in (machine, before, after)]
    before = others.pop(0) if before is None and others else before
    time = table.find("setup", "time")
    if before is None or not others:
        raise InputError("Setups need the columns from, to and time, or a column of jobs and a column per next job.")
    earlier = down(before, "job", jobs)
    machines = np.zeros_like(earlier) if machine is None else down(machine, "machine", machine_labels(instance))
    if after is None:  # a matrix, whose diagonal may be left blank
        later = _indices(table, [(table.header, column) for column in others], "job", jobs)[None, :]
        for index, position in np.argwhere(earlier == later):
            if body[index].cells[others[position]] in ("", "-", "–", "x", "X"):
                body[index].cells[others[position]] = 0.0
    elif time is None and len(others) > 1:  # a column per machine
        later = down(after, "job", jobs)
        machines = _indices(table, [(table.header, column) for column in others], "machine", machine_labels(instance))[
            None, :
        ]
        machine = others[0]
    else:
        later, others = down(after, "job", jobs), others[:1] if time is None else [time]
    times = grid.times(body, others, table.titles, options.decimal)

    shape = (1 if machine is None else n_machines, n_jobs, n_jobs)
    cells = np.ravel_multi_index(np.broadcast_arrays(machines, earlier, later, times)[:3], shape).ravel()
    firsts = np.unique(cells, return_index=True)[1]
    for repeat in np.setdiff1d(np.arange(len(cells)), firsts, assume_unique=True):
        raise InputError(f"{grid.where(body[repeat // len(others)], before)}: this setup is given twice.")
    setups = np.where(np.eye(n_jobs, dtype=bool), 0, np.full(shape, np.nan))
    setups.flat[cells] = times.ravel()
    for on, one, other in np.argwhere(np.isnan(setups)):
        place = "" if machine is None else f" on {machine_labels(instance)[on]!r}"
        raise InputError(f"The setup from {jobs[one]!r} to {jobs[other]!r}{place} is missing. Give 0 if there is none.")
    if machine is None and n_machines > 1:
        notice("The setups name no machine, so they apply to all.")
    return np.broadcast_to(setups, (n_machines, n_jobs, n_jobs))
