"""An instance's fields from a table with a row per operation."""

import graphlib
import re
from typing import Any

import numpy as np

from flowshop_env.errors import InputError
from flowshop_env.instances.limits import check_size
from flowshop_env.instances.options import ReadOptions, notice, understood
from flowshop_env.instances.tables.cells import DASHES
from flowshop_env.instances.tables.columns import PER_JOB, job_fields, leave_out, name_of, processing_times, with_gaps
from flowshop_env.instances.tables.headers import Table


def _route(table: Table, jobs: list[str], stages: list[str], column: int) -> list[str]:
    """The order of each job's rows is its route, and all must agree. Where none says, the first to appear goes
    first."""
    earlier: dict[str, set[str]] = {stage: set() for stage in stages}
    last: dict[str, str] = {}
    for row, job, stage in zip(table.body, jobs, stages, strict=True):
        if last.get(job, stage) != stage and last[job] not in earlier[stage]:
            earlier[stage].add(last[job])
            try:
                graphlib.TopologicalSorter(earlier).prepare()
            except graphlib.CycleError:
                raise InputError(
                    f"{table.grid.where(row, column)}: job {job!r} visits the machines in another order than the jobs "
                    "before it. That is a job shop; if the rows are only unsorted, add a 'stage' column with the order."
                ) from None
        last[job] = stage
    order: list[str] = []
    while len(order) < len(earlier):
        order.append(next(stage for stage in earlier if stage not in order and earlier[stage].issubset(order)))
    return order


def _stages_by_name(jobs: list[str], machines: list[str]) -> list[str]:
    """Names such as Press-1, Press-2, Oven-1 suggest stages. Where every job has every machine, they are only a
    hint."""
    stems = {name: re.sub(r"[-_ .](\d+|[A-Z])$", "", name) for name in machines}
    if not 1 < len(set(stems.values())) < len(stems):
        return machines
    if len(jobs) == len(set(jobs)) * len(stems):
        notice(
            "Every job visits every machine in turn. If machines with like names are alternatives, add a 'stage' "
            "column."
        )
        return machines
    notice(
        "Machines with like names are read as one stage: %s. If not, add a 'stage' column.",
        ", ".join(dict.fromkeys(stems.values())),
    )
    return [stems[name] for name in machines]


def by_operation(
    table: Table, job_column: int, machine_column: int, time_column: int, options: ReadOptions
) -> dict[str, Any]:
    grid, stage_column = table.grid, table.find("stage")
    own = {stage_column: "stage", machine_column: "machine's name", job_column: "job's name", time_column: "time"}
    for column in table.columns:
        if column in own:
            understood(name_of(table, column), own[column])
        elif table.roles[column] not in PER_JOB:
            leave_out(table, column, "no variant uses it")
    jobs, machines = table.repeated_names(job_column), table.repeated_names(machine_column)
    check_size(len(set(jobs)), len(set(machines)))
    stages = _stages_by_name(jobs, machines) if stage_column is None else table.repeated_names(stage_column)
    if stage_column is not None and all(stage.isdecimal() for stage in stages):
        stage_order = sorted(set(stages), key=float)
    else:
        stage_order = _route(table, jobs, stages, machine_column if stage_column is None else stage_column)
    job_index = {job: index for index, job in enumerate(dict.fromkeys(jobs))}
    keys = sorted(dict.fromkeys(zip(stages, machines, strict=True)), key=lambda key: stage_order.index(key[0]))
    check_size(len(job_index), len(keys))
    key_index, counts = (
        {key: index for index, key in enumerate(keys)},
        [sum(key[0] == stage for key in keys) for stage in stage_order],
    )
    is_shared = len(set(machines)) < len(keys)  # the same machine name at several stages
    if is_shared and max(counts) > 1 and len(set(zip(jobs, stages, strict=True))) == len(jobs):
        raise InputError(
            "The jobs take the same machines in different orders. That is a job shop; a flow shop has one route."
        )

    values, options = processing_times(table, [time_column], options, DASHES + ("",) * (max(counts) > 1))
    times, is_given = np.full((len(job_index), len(keys)), np.nan), np.zeros((len(job_index), len(keys)), bool)
    for row, job, key, value in zip(table.body, jobs, zip(stages, machines, strict=True), values[:, 0], strict=True):
        if is_given[job_index[job], key_index[key]]:
            raise InputError(f"{grid.where(row, time_column)}: job {job!r} has a second time on machine {key[1]!r}.")
        times[job_index[job], key_index[key]], is_given[job_index[job], key_index[key]] = value, True
    if len(lacking := np.argwhere(np.isnan(times))):
        notice(
            "Job %r has no time on machine %r, so that is not eligible; with none in a stage, a job skips it. There "
            "are %d such gaps.",
            list(job_index)[lacking[0, 0]],
            keys[lacking[0, 1]][1],
            len(lacking),
        )
    return {
        **with_gaps(times),
        **job_fields(table, {column: table.roles[column] for column in table.columns}, jobs, options),
        "stages": counts if max(counts) > 1 else None,
        "job_names": list(job_index),
        "machine_names": [f"{stage}/{machine}" if is_shared else machine for stage, machine in keys],
        "stage_names": stage_order,
        "start": options.use("start"),
        "time_unit": options.use("time_unit"),
    }
