"""Telling a matrix's orientation: "jobs" if each row is a job, and "machines" if each row is a machine."""

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.formats.text.lines import Line, read_matrix
from flowshop_env.instances.best_known import is_published
from flowshop_env.instances.instance import Instance
from flowshop_env.instances.options import ReadOptions, notice, option


def with_row_per_job(matrix: Array, orientation: str) -> Array:
    """Return a matrix of this orientation as (jobs, machines)."""
    return matrix if orientation == "jobs" else matrix.T


def is_published_transposed(matrix: Array) -> bool:
    """Tell whether a matrix is wider than high, and is a published instance with a row per machine."""
    n_rows, n_columns = matrix.shape
    return n_rows < n_columns and is_published(Instance(matrix.T))


def square_orientation(matrix: Array, address: str) -> str:
    """Return the orientation of a square matrix that is symmetric, or that is a published instance one way round.

    Raises:
        InputError: for any other. The message begins with the matrix's `address`.
    """
    if np.array_equal(matrix, matrix.T) or is_published(Instance(matrix)):
        return "jobs"
    if is_published(Instance(matrix.T)):
        return "machines"
    raise InputError(
        f"{address}: the matrix is square, so its shape does not show whether a row is a job or a machine. "
        f"Say which with {option('orientation', 'jobs', 'machines')}."
    )


def is_matrix_of(rows: list[Line], n_jobs: int, n_machines: int) -> bool:
    """Tell whether the rows have these sizes, either way round. Only the first and the last row are measured."""
    if not rows or rows[-1].width != rows[0].width:
        return False
    return (len(rows), rows[0].width) in ((n_jobs, n_machines), (n_machines, n_jobs))


def read_oblong_matrix(
    header: Line, rows: list[Line], n_jobs: int, options: ReadOptions, sizes_are_named: bool = False
) -> Instance:
    """Read a matrix that is not square, and has the header's sizes one way round.

    `n_jobs` is the header's first size. Most headers give the jobs first, but some give the machines first. So the
    option `orientation` overrules the header. So does being a published instance, unless the file names its sizes.
    """
    matrix = read_matrix(rows, len(rows), rows[0].width, "times", header)
    if orientation := options.use("orientation"):
        return Instance(with_row_per_job(matrix, orientation))
    has_row_per_job = len(matrix) == n_jobs
    times = matrix if has_row_per_job else matrix.T
    n_machines = times.shape[1]
    if sizes_are_named or n_jobs > n_machines:
        return Instance(times)
    if is_published_transposed(times):
        notice("Line %d gives the machines before the jobs: this is a published instance.", header.number)
        return Instance(times.T)
    notice(
        "Line %d is read as %d jobs and %d machines. If it gives the machines first, pass %s.",
        header.number,
        n_jobs,
        n_machines,
        option("orientation", "machines" if has_row_per_job else "jobs"),
    )
    return Instance(times)


def check_named_sizes(instance: Instance, sizes: Line, options: ReadOptions) -> None:
    """Refuse an `orientation` that has turned the matrix against a line that is known to begin with the jobs."""
    n_jobs = int(sizes.values()[0])
    if options.orientation is not None and instance.n_jobs != n_jobs:
        other = "jobs" if options.orientation == "machines" else "machines"
        options.confirm("orientation", other, f"Line {sizes.number} says that there are {n_jobs} jobs")
