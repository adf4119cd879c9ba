"""The layout with a block of lines per job: one or two single numbers, and then a line of times."""

import itertools

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.formats.text.lines import Line, all_values
from flowshop_env.instances.instance import Instance
from flowshop_env.instances.options import notice


def read_blocks(rows: list[Line], n_jobs: int, n_machines: int) -> Instance | None:
    """Read the rows as a block per job, perhaps after a line with a seed. Return None if their widths do not fit."""
    if n_jobs == 1 or n_machines == 1:
        return None
    for block_length, n_seed_lines in itertools.product((2, 3), (0, 1)):
        if len(rows) != n_seed_lines + n_jobs * block_length:
            continue
        block_widths = [1] * (block_length - 1) + [n_machines]
        if [row.width for row in rows] != [1] * n_seed_lines + block_widths * n_jobs:
            continue
        instance = _instance_of_blocks(rows[n_seed_lines:], block_length)
        if n_seed_lines:
            notice("Line %d is left out; it may be a seed.", rows[0].number)
        return instance
    return None


def _instance_of_blocks(rows: list[Line], block_length: int) -> Instance:
    """Read blocks whose single numbers are the job's number, which counts up, or else its due date."""
    singles = [all_values(rows[offset::block_length]) for offset in range(block_length - 1)]
    times = np.array([row.values() for row in rows[block_length - 1 :: block_length]])
    due_dates = [values for values in singles if not _counts_up(values)]
    if not due_dates:
        return Instance(times)
    if len(due_dates) > 1:
        raise InputError(
            f"Line {rows[0].number}: each job's block has two numbers before its times, and neither counts the jobs."
        )
    meaning = "its number and its due date" if len(singles) == 2 else "its due date"
    notice("Each job is a block of lines. The single numbers before its times are read as %s.", meaning)
    return Instance(times, due_dates=due_dates[0])


def _counts_up(values: Array) -> bool:
    return bool((np.diff(values) == 1).all())
