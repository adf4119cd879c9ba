"""Checking users' sequences of jobs, since kernels check no bounds."""

from typing import Any

import numpy as np

from flowshop_env.compiled.jit import kernel
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import row
from flowshop_env.errors import InputError


def whole_numbers(what: str, data: Any) -> Array:
    """Some data as an array of integers. `what` names it in the error."""
    try:
        array = np.asarray(data)
    except ValueError:
        raise InputError(f"{what} is ragged: its rows must all have the same length.") from None
    if array.size and array.dtype.kind not in "iu":
        raise InputError(f"{what} must hold whole numbers, not {array.dtype.name} values.")
    return array


def check_sequence(sequence: Any, n_jobs: int, partial: bool = False, what: str = "A sequence") -> Array:
    """A sequence as int32, if it lists each job once. One that is `partial` may leave jobs out."""
    jobs = whole_numbers(what, sequence)
    rule = f"{what} must list each of the jobs 0 to {n_jobs - 1} {'at most once' if partial else 'once'}"
    if jobs.ndim != 1:
        raise InputError(f"{rule}, but this has shape {jobs.shape}.")
    outside = jobs[(jobs < 0) | (jobs >= n_jobs)]
    if outside.size:
        raise InputError(f"{rule}, but this has job {outside[0]}.")
    jobs = jobs.astype(np.int32)
    counts = np.bincount(jobs, minlength=n_jobs)
    if counts.max() > 1:
        raise InputError(f"{rule}, but this repeats job {counts.argmax()}.")
    if not partial and len(jobs) < n_jobs:
        raise InputError(f"{rule}, but this lacks job {counts.argmin()}.")
    return jobs


@kernel
def _first_bad_row(sequences: Array, last_seen_in: Array) -> int:
    """The first row that is no permutation of the jobs, or −1. `last_seen_in` begins as −1 for each job."""
    for index in range(len(sequences)):
        jobs = row(sequences, index)
        for position in range(len(last_seen_in)):
            job = jobs[position]
            if job < 0 or job >= len(last_seen_in) or last_seen_in[job] == index:
                return index
            last_seen_in[job] = index
    return -1


def check_sequences(sequences: Any, n_jobs: int) -> Array:
    """A table with a whole sequence in each row, as int64."""
    table = whole_numbers("sequences", sequences)
    is_empty_list = table.shape == (0,)
    if not is_empty_list and (table.ndim != 2 or table.shape[1] != n_jobs):
        raise InputError(f"sequences must have a row of {n_jobs} jobs for each sequence, not shape {table.shape}.")
    table = np.require(table.reshape(-1, n_jobs), np.int64, ["C", "W"])
    bad_row = _first_bad_row(table, np.full(n_jobs, -1))
    if bad_row >= 0:
        check_sequence(table[bad_row], n_jobs, what=f"Row {bad_row} of sequences")  # raises, and names the fault
    return table
