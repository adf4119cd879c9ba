"""Reading one instance that begins with its numbers of jobs and machines, on one line or on two."""

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.formats.text.blocks import read_blocks
from flowshop_env.formats.text.lines import (
    Line,
    all_values,
    distributed_shop_error,
    numeric_lines,
    read_matrix,
    read_setup_matrices,
    read_sizes,
    refuse_further_data,
)
from flowshop_env.formats.text.orientation import is_matrix_of, read_oblong_matrix, square_orientation, with_row_per_job
from flowshop_env.formats.text.pairs import is_line_of_pairs, read_pairs
from flowshop_env.instances.instance import Instance
from flowshop_env.instances.limits import check_size
from flowshop_env.instances.options import ReadOptions, notice, option

# Larger numbers are not taken for counts of parallel machines or of factories, unless the user says so. Set by hand:
# higher limits would mistake more lines of times, and more seeds, for such counts.
_MOST_PARALLEL_MACHINES = 20
_MOST_FACTORIES = 20


def read_benchmark(lines: list[Line], options: ReadOptions, sizes_are_named: bool = False) -> Instance:
    """Read one instance, after any lines of text.

    Args:
        lines: the instance's lines.
        options: the reading options.
        sizes_are_named: whether the file says that the jobs come first, so that their order is in no doubt.

    Raises:
        InputError: if the lines fit no layout, or fit two and no option says which.
    """
    start = next((index for index, line in enumerate(lines) if line.has_only_numbers), None)
    if start is None:
        raise InputError(f"The data is truncated or missing: no line of sizes follows line {lines[0].number}.")
    header, *body = lines[start:]
    if header.width == 1 and body and body[0].width == 1:
        return _read_after_two_lines([header, body[0]], body[1:], options)
    return _read_after_one_line(header, body, options, sizes_are_named)


def _read_after_one_line(header: Line, body: list[Line], options: ReadOptions, sizes_are_named: bool) -> Instance:
    """Read what follows a header such as "20 5": blocks, pairs, stages and their times, or a matrix."""
    n_jobs, n_machines = read_sizes([header])
    rows = numeric_lines(body)
    if not rows:
        raise InputError(f"The data is truncated: no processing times follow line {header.number}.")
    if instance := read_blocks(rows, n_jobs, n_machines):
        return instance
    if _begins_with_factories(rows, n_jobs, n_machines):
        raise distributed_shop_error(rows[0])
    if header.width == 3 and 2 <= header.values()[2] <= min(n_jobs, _MOST_FACTORIES):
        raise distributed_shop_error(header)

    if _are_pairs_of_swapped_sizes(rows, n_jobs, n_machines):
        notice("Line %d gives the machines before the jobs.", header.number)
        n_jobs, n_machines = n_machines, n_jobs
    # With twice as many jobs as machines, a machine's times may look like pairs by accident.
    could_be_machines = n_jobs == 2 * n_machines and len(rows) == n_machines
    if is_line_of_pairs(rows[0], n_machines) and not (could_be_machines and options.orientation == "machines"):
        return read_pairs(body[body.index(rows[0]) :], n_jobs, n_machines)

    has_extra_line = header.width == 2 and len(rows) == n_machines + 1
    if has_extra_line and rows[0].width == n_machines and rows[1].width == n_jobs:
        return _read_line_per_stage(header, rows, n_jobs, n_machines, options)
    if n_jobs != n_machines and is_matrix_of(rows, n_jobs, n_machines):
        return read_oblong_matrix(header, rows, n_jobs, options, sizes_are_named)
    return _read_other_matrix(header, rows, n_jobs, n_machines, options)


def _begins_with_factories(rows: list[Line], n_jobs: int, n_machines: int) -> bool:
    """Tell whether a single number stands between the sizes and the times, as in a distributed flow shop."""
    if n_machines == 1 or len(rows) < 2 or rows[0].width != 1:
        return False
    return is_matrix_of(rows[1:], n_jobs, n_machines) or is_line_of_pairs(rows[1], n_machines)


def _are_pairs_of_swapped_sizes(rows: list[Line], first_size: int, second_size: int) -> bool:
    """Tell whether the rows are pairs for a header that gives the machines first."""
    if first_size in (1, second_size) or len(rows) != second_size:
        return False
    return all(is_line_of_pairs(row, first_size) for row in rows)


def _read_line_per_stage(header: Line, rows: list[Line], n_jobs: int, n_stages: int, options: ReadOptions) -> Instance:
    """Read Carlier and Néron's layout: a line with the machines per stage, and then a line of times per stage."""
    matrix = read_matrix(rows[1:], n_stages, n_jobs, "a stage's times", header)
    has_row_per_job = n_jobs == n_stages and options.use("orientation") == "jobs"
    return _hybrid_instance(rows[0], matrix if has_row_per_job else matrix.T, options)


def _hybrid_instance(counts: Line, times: Array, options: ReadOptions) -> Instance:
    """Make a shop of identical parallel machines from the line that counts them, and (jobs, stages) times."""
    stages = counts.values()
    options.confirm("first_line", "stages", f"Line {counts.number} is where this layout has the machines per stage")
    are_counts = (stages >= 1).all() and not (stages % 1).any()
    are_plausible = stages.max() <= _MOST_PARALLEL_MACHINES or options.first_line == "stages"
    if not (are_counts and are_plausible):
        raise InputError(
            f"Line {counts.number}: there is one line more than the header accounts for, and this one does not "
            f"look like the machines per stage. If it is, pass {option('first_line', 'stages')}."
        )
    check_size(len(times), int(stages.sum()))
    return Instance(np.repeat(times, stages.astype(int), axis=1), stages=stages)


def _read_other_matrix(header: Line, rows: list[Line], n_jobs: int, n_machines: int, options: ReadOptions) -> Instance:
    """Read a matrix whose shape does not show its orientation: it is square, or its lines are wrapped or damaged."""
    is_taillard = header.width > 2  # his header goes on with a seed and two bounds
    if options.use("orientation"):
        orientation = options.use("orientation")
    elif is_taillard or rows[0].width != n_machines:
        orientation = "machines"
    else:
        orientation = "jobs"
    n_rows, width = (n_jobs, n_machines) if orientation == "jobs" else (n_machines, n_jobs)

    if is_taillard and sum(row.width for row in rows) == n_rows * width:  # long lines may be wrapped
        matrix = all_values(rows).reshape(n_rows, width)
    else:
        what = "a job's times" if orientation == "jobs" else "a machine's times"
        matrix = read_matrix(rows, n_rows, width, what, header)
        refuse_further_data(rows[n_rows:])
    if n_jobs == n_machines and not is_taillard and options.orientation is None:
        orientation = square_orientation(matrix, f"Line {header.number}")
    return Instance(with_row_per_job(matrix, orientation))


def _read_after_two_lines(sizes: list[Line], body: list[Line], options: ReadOptions) -> Instance:
    """Read what follows two lines with a size each.

    Naderi, Ruiz and Roshanaei's files have a line per job, either after a line of due dates or of machines per stage,
    or before a matrix of setups per machine. Other files have blocks, pairs or a line per machine.
    """
    n_jobs, n_machines = read_sizes(sizes)
    header = sizes[1]
    rows = numeric_lines(body)
    if instance := read_blocks(rows, n_jobs, n_machines):
        return instance
    if n_jobs > 1 and _begins_with_factories(rows, n_jobs, n_machines):
        raise distributed_shop_error(rows[0])
    if n_jobs != n_machines and is_matrix_of(rows, n_jobs, n_machines):
        return read_oblong_matrix(sizes[0], rows, n_jobs, options)
    if rows and is_line_of_pairs(rows[0], n_machines) and rows[0].width != n_jobs:
        return read_pairs(body[body.index(rows[0]) :], n_jobs, n_machines)
    if options.use("orientation") == "machines":
        refuse_further_data(rows[n_machines:])
        return Instance(read_matrix(rows, n_machines, n_jobs, "a machine's times", header).T)
    if _has_line_before_jobs(rows, n_jobs, n_machines):
        return _read_with_first_line(header, rows, n_jobs, n_machines, options)

    times = read_matrix(rows, n_jobs, n_machines, "a job's times", header)
    if len(rows) == n_jobs:
        return Instance(times)
    return Instance(times, setups=read_setup_matrices(rows[n_jobs:], n_jobs, n_machines, header))


def _has_line_before_jobs(rows: list[Line], n_jobs: int, n_machines: int) -> bool:
    """Tell whether the first row is no job: it has a number per job, or there is one row too many."""
    if rows and rows[0].width == n_jobs and n_jobs != n_machines:
        return True
    return len(rows) == n_jobs + 1 and rows[-1].width == n_machines


def _read_with_first_line(
    header: Line, rows: list[Line], n_jobs: int, n_machines: int, options: ReadOptions
) -> Instance:
    """Read a line of due dates or of machines per stage, as the option or its width says, and then a line per job."""
    meaning = options.use("first_line")
    if meaning is None:
        if n_jobs == n_machines:
            raise InputError(
                f"Line {rows[0].number} could hold due dates or machines per stage, since there are as many jobs "
                f"as machines. Say which with {option('first_line', 'due_dates', 'stages')}."
            )
        meaning = "due_dates" if rows[0].width == n_jobs else "stages"
    times = read_matrix(rows[1:], n_jobs, n_machines, "a job's times", header)
    refuse_further_data(rows[1 + n_jobs :])
    if meaning == "due_dates":
        return Instance(times, due_dates=read_matrix(rows, 1, n_jobs, "due dates", header)[0])
    read_matrix(rows, 1, n_machines, "machines per stage", header)  # only to check the line's width
    return _hybrid_instance(rows[0], times, options)
