"""The layout of OR-Library, VRF and Ruiz: a line per job, of pairs of a machine's number and a time."""

import numpy as np

from flowshop_env.errors import InputError
from flowshop_env.formats.text.lines import Line, read_matrix, read_setup_matrices, refuse_further_data
from flowshop_env.instances.instance import Instance


def is_line_of_pairs(line: Line, n_machines: int) -> bool:
    """Tell whether every other number of a line names a machine, each once, counted from 0 or from 1."""
    if line.width != 2 * n_machines:
        return False
    machines = np.sort(line.values()[0::2])
    return machines[0] in (0, 1) and np.array_equal(machines - machines[0], np.arange(n_machines))


def read_pairs(lines: list[Line], n_jobs: int, n_machines: int) -> Instance:
    """Read a line of pairs per job, and then perhaps a section of setups (SSD) or of due dates (Reldue).

    Raises:
        InputError: if the jobs' routes differ, or if lines are missing or left over.
    """
    pairs = read_matrix(lines, n_jobs, 2 * n_machines, "machine-time pairs", lines[0])
    routes = pairs[:, 0::2]
    deviating_jobs = np.flatnonzero((routes != routes[0]).any(axis=1))
    if len(deviating_jobs):
        raise InputError(
            f"Line {lines[deviating_jobs[0]].number}: this job visits the machines in another order than the first "
            "job. That is a job shop; in a flow shop all jobs share one route."
        )
    instance = Instance(pairs[:, 1::2])

    rest = lines[n_jobs:]
    section = rest[0].text.lower() if rest else ""
    if section == "ssd":
        setups = read_setup_matrices(rest, n_jobs, n_machines, rest[-1])
        # The matrices are in the order of the machines' numbers, and the instance is in the order of the route.
        machine_ranks = np.argsort(np.argsort(routes[0]))
        return instance.replace(setups=setups[machine_ranks])
    if section == "reldue":
        instance = _with_due_dates(instance, rest[0], rest[1:])
        rest = rest[1 + n_jobs :]
    refuse_further_data(rest)
    return instance


def _with_due_dates(instance: Instance, title: Line, lines: list[Line]) -> Instance:
    """Read a Reldue section. A job's line has its release date, due date, an unused number and weight; −1 is none."""
    matrix = read_matrix(lines, instance.n_jobs, 4, "due dates", title, signed=True)
    release_dates, due_dates, _, weights = matrix.T
    if (due_dates < 0).any():
        line = lines[np.flatnonzero(due_dates < 0)[0]]
        raise InputError(f"Line {line.number}: this job has no due date, since a negative one stands for none here.")
    fields = {"due_dates": due_dates}
    if (release_dates > 0).any():
        fields["release_dates"] = np.maximum(release_dates, 0)
    if (abs(weights) != 1).any():
        fields["weights"] = np.where(weights < 0, 1, weights)
    return instance.replace(**fields)
