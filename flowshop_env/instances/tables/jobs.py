"""Instances from tables with a row per job or a row per operation."""

import re
from typing import Any

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.instances.limits import check_size
from flowshop_env.instances.options import ReadOptions, notice
from flowshop_env.instances.tables.grid import Grid, as_text, is_number
from flowshop_env.instances.tables.headers import Table, counts_up, is_job_like, is_machine_like, plain, role_of


def _ignore(table: Table, column: int, reason: str) -> None:
    notice("Column %s is ignored: %s.", repr(table.titles[column]) if table.titles[column] else column + 1, reason)


def _without_totals(table: Table) -> Table:
    """Drop the rows that are labelled as totals."""

    def is_total(cells: list[Any]) -> bool:
        label = next(cell for cell in cells if cell != "")
        return isinstance(label, str) and role_of(label) == "total" and not re.search(r"\d", label)

    body = [row for row in table.body if not is_total(row.cells)]
    if not body:
        raise InputError("It has only totals, and no jobs.")
    return table._replace(body=body)


def _is_sum(total: Array, parts: Array) -> bool:
    """Whether `total` sums the rows of `parts`, over enough values to be no accident."""
    return (
        len(parts) >= 2
        and total.size >= 2
        and bool(parts.any(axis=1).all())
        and np.allclose(total, parts.sum(axis=0), 1e-9, 0)
    )


def _has_rows_of_machines(table: Table) -> bool:
    first = table.columns[0]
    titles = [table.titles[column] for column in table.columns[1:]]
    return role_of(table.titles[first]) == "machine" or (
        all(is_machine_like(row.cells[first]) or role_of(row.cells[first]) == "due" for row in table.body)
        and all(is_job_like(title) or is_number(title) or role_of(title) == "total" for title in titles)
        and role_of(table.titles[first]) != "job"
    )


def _sort_columns(table: Table) -> tuple[int | None, int | None, list[int]]:
    """The column of job names, that of due dates, and those of the machines."""
    labels, due_dates, machines = [], [], []
    for column in table.columns:
        title, cells = table.titles[column], [row.cells[column] for row in table.body]
        role, is_first = role_of(title), column == table.columns[0]
        is_text = not any(map(is_number, cells)) and any(cell != "" for cell in cells)
        is_named = is_machine_like(title) or is_number(title)
        is_mostly_text = 2 * sum(map(is_number, cells)) <= len(cells) and "" not in cells
        if role == "due":
            due_dates.append(column)
        elif role == "job" or (is_first and not is_named and (is_mostly_text or (table.header and not title))):
            labels.append((not is_text, role != "job", column))
        elif role in ("unused", "setup") or (is_text and not is_named):
            _ignore(table, column, "no variant uses it" if role else "it holds text, not times")
        elif is_first and not is_named and len(table.columns) > 1 and counts_up([cell for cell in cells if cell != ""]):
            notice("The first column counts up, so it is read as job numbers. If it is a machine, title it M1.")
            labels.append((True, True, column))
        elif role != "total":
            machines.append(column)
    if len(due_dates) > 1:
        raise InputError(
            f"Both {table.titles[due_dates[0]]!r} and {table.titles[due_dates[1]]!r} hold due dates; keep one."
        )
    if not machines:
        raise InputError("It has no column of processing times.")
    distinct = [label for label in labels if len({row.cells[label[2]] for row in table.body}) == len(table.body)]
    names = min(distinct or labels)[2] if labels else None
    for _, _, column in labels:
        if column != names and table.titles[column]:
            _ignore(table, column, "it labels the jobs, as another column does")
    return names, next(iter(due_dates), None), machines


def _by_job(table: Table, options: ReadOptions) -> dict[str, Any]:
    names, due, machines = _sort_columns(table)
    check_size(len(table.body) - 1, len(machines) - 1)
    times = table.grid.times(table.body, machines, table.titles, options.decimal)
    label = "" if names is None else as_text(table.body[-1].cells[names])
    if len(label) != 1 and not re.search(r"\d", label) and _is_sum(times[-1], times[:-1]):
        notice("%s: this row sums the others, so it is read as totals.", table.grid.where(table.body[-1], machines[0]))
        table, times = table._replace(body=table.body[:-1]), times[:-1]
    if not is_machine_like(table.titles[machines[-1]]) and _is_sum(times[:, -1], times[:, :-1].T):
        _ignore(table, machines.pop(), "it sums the others")
        times = times[:, :-1]
    first, title = times[:, 0], table.titles[machines[0]]
    is_unnamed = names is None and len(machines) > 1 and not is_machine_like(title) and not is_number(title)
    is_distinct = len(set(first)) == len(first) > 2 and not (first % 1).any()
    if is_unnamed and is_distinct and first.min() > max(999, 10 * times[:, 1:].max()):
        raise InputError(
            f"{table.grid.where(table.body[0], machines[0])}: this column looks like job numbers, not times. "
            "Title it 'job' if it is, or 'M1' if it is a machine."
        )
    for column in machines:
        if table.header and not table.titles[column] and any(table.titles[other] for other in machines):
            raise InputError(f"{table.grid.where(table.header, column)}: this column has numbers but no title.")
    titles = [plain(table.titles[column]) for column in machines]
    if all(map(is_machine_like, titles)) and titles != sorted(titles, key=lambda title: (len(title), title)):
        notice("The machines are not in numerical order. Jobs visit them in the order of the columns.")
    job_names = None if names is None else table.names(names)
    seen: dict[str, int] = {}
    for index, name in enumerate(job_names or ()):
        if seen.setdefault(name, index) != index:
            raise InputError(
                f"{table.grid.where(table.body[index], names or 0)}: the job {name!r} appears twice. "
                "For a row per operation, title the columns job, machine and time."
            )
    return {
        "processing": times,
        "due_dates": None if due is None else table.grid.times(table.body, [due], table.titles, options.decimal)[:, 0],
        "job_names": job_names,
        "machine_names": [table.titles[column] for column in machines] if table.titles[machines[0]] else None,
    }


def _route(table: Table, jobs: list[str], machines: list[str], column: int) -> None:
    """Without stages, the order of each job's rows is its route, and all must agree."""
    rank = {machine: index for index, machine in enumerate(dict.fromkeys(machines))}
    reached: dict[str, int] = {}
    for row, job, machine in zip(table.body, jobs, machines, strict=True):
        if rank[machine] < reached.get(job, 0):
            raise InputError(
                f"{table.grid.where(row, column)}: job {job!r} visits the machines in another order than the jobs "
                "before it. That is a job shop; if the rows are only unsorted, add a 'stage' column with the order."
            )
        reached[job] = rank[machine]


def _by_operation(
    table: Table, job_column: int, machine_column: int, time_column: int, options: ReadOptions
) -> dict[str, Any]:
    grid, stage_column, due = table.grid, table.find("stage"), table.find("due")
    for column in set(table.columns) - {job_column, machine_column, time_column, stage_column, due}:
        _ignore(table, column, "no variant uses it")
    jobs, machines = table.repeated_names(job_column), table.repeated_names(machine_column)
    has_stages = stage_column not in (None, machine_column)
    stages = table.repeated_names(stage_column) if stage_column is not None and has_stages else machines
    stage_order = list(dict.fromkeys(stages))
    if stage_column is not None and all(stage.isdecimal() for stage in stage_order):
        stage_order.sort(key=float)
    else:
        _route(table, jobs, stages, machine_column if stage_column is None else stage_column)
    job_index = {job: index for index, job in enumerate(dict.fromkeys(jobs))}
    keys = list(dict.fromkeys(zip(stages, machines, strict=True)))
    check_size(len(job_index), len(keys))
    keys.sort(key=lambda key: stage_order.index(key[0]))
    key_index = {key: index for index, key in enumerate(keys)}
    is_shared = len(set(machines)) < len(keys)  # the same machine name at several stages

    values = grid.times(table.body, [time_column], table.titles, options.decimal)[:, 0]
    times = np.full((len(job_index), len(keys)), np.nan)
    for row, job, key, value in zip(table.body, jobs, zip(stages, machines, strict=True), values, strict=True):
        if not np.isnan(times[job_index[job], key_index[key]]):
            raise InputError(f"{grid.where(row, time_column)}: job {job!r} has a second time on machine {key[1]!r}.")
        times[job_index[job], key_index[key]] = value
    for job, machine in np.argwhere(np.isnan(times)):
        name, (stage, missing) = list(job_index)[job], keys[machine]
        cause = "Jobs that take different routes make a job shop." if is_shared else "The file may be truncated."
        raise InputError(
            f"{grid.where(table.body[jobs.index(name)], job_column)}: job {name!r} has no row for machine {missing!r}"
            f"{f' at stage {stage}' * has_stages}; every job needs a time on every machine. {cause}"
        )
    counts = [sum(key[0] == stage for key in keys) for stage in stage_order]
    return {
        "processing": times,
        "due_dates": None if due is None else _due_by_job(table, jobs, due, options),
        "stages": counts if max(counts) > 1 else None,
        "job_names": list(job_index),
        "machine_names": [f"{stage}/{machine}" if is_shared else machine for stage, machine in keys],
    }


def _due_by_job(table: Table, jobs: list[str], column: int, options: ReadOptions) -> list[float]:
    """A job's due date may stand in one of its rows, or in all."""
    given = [(row, job) for row, job in zip(table.body, jobs, strict=True) if row.cells[column] != ""]
    values = table.grid.times([row for row, _ in given], [column], table.titles, options.decimal)[:, 0]
    due_dates: dict[str, float] = {}
    for (row, job), value in zip(given, values, strict=True):
        if due_dates.setdefault(job, value) != value:
            raise InputError(f"{table.grid.where(row, column)}: job {job!r} has two different due dates.")
    for row, job in zip(table.body, jobs, strict=True):
        if job not in due_dates:
            raise InputError(f"{table.grid.where(row, column)} is empty: job {job!r} has no due date.")
    return [due_dates[job] for job in dict.fromkeys(jobs)]


def read_fields(table: Table, options: ReadOptions) -> dict[str, Any]:
    table = _without_totals(table)
    job, machine, time = table.find("job"), table.find("machine", "stage"), table.find("time")
    if job is not None and machine is not None and time is not None:
        named = [column for column in table.columns if plain(table.titles[column]).startswith("job")]
        return _by_operation(table, next(iter(named), job), machine, time, options)
    if options.orientation == "machines" or (options.orientation is None and _has_rows_of_machines(table)):
        grid = table.grid.transposed([table.header] * bool(table.header) + table.body)  # type: ignore[arg-type]
        has_header = not all(map(is_number, grid.rows[0].cells))
        if has_header and table.header:
            grid.rows[0].cells[0] = "job"
        table = _without_totals(Table(grid, grid.rows[0] if has_header else None, grid.rows[has_header:]))
    return _by_job(table, options)


def read_frame(frame: Any) -> dict[str, Any]:
    """A pandas DataFrame. Its index names the jobs, unless it only numbers the rows."""
    check_size(0, len(frame.columns) - 10)
    titles = [str(title) for title in frame.columns]
    if titles == [str(column) for column in range(len(titles))]:
        return {"processing": frame.to_numpy(), "job_names": None if frame.index.dtype.kind == "i" else frame.index}
    has_names = frame.index.name is not None or frame.index.dtype.kind != "i"
    records = [["job"] * has_names + titles, *frame.itertuples(index=has_names, name=None)]
    grid = Grid.of(enumerate(records, -1), "Row <row> of the DataFrame", ".")
    if len(grid.rows) < len(records) or len(records) < 2:
        raise InputError("processing is empty, or has a row of nothing but missing values.")
    return read_fields(Table(grid, grid.rows[0], grid.rows[1:]), ReadOptions(orientation="jobs"))
