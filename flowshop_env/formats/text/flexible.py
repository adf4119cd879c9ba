"""Reading the FJSPLIB layout of flexible job shops, for those of its files that are flow shops.

After the sizes comes a line per job: its number of operations, and for each operation its number of machines and then
that many pairs of a machine and a time.
"""

from typing import NamedTuple

import numpy as np

from flowshop_env.errors import InputError
from flowshop_env.formats.text.lines import Line, read_sizes
from flowshop_env.formats.text.pairs import is_line_of_pairs
from flowshop_env.instances.instance import Instance
from flowshop_env.instances.tables.routes import common_route, refuse_second_visits, stages_of_alternatives

_FORMAT = "It is a flexible job shop in the FJSPLIB layout"


class _Choice(NamedTuple):
    """A machine that can do a job's operation, which is its `step` from 0."""

    job: int
    step: int
    machine: int
    time: float


def read_flexible(lines: list[Line], suffix: str) -> list[Instance] | None:
    """Read the one instance of a text in this layout. Return None for any other text, unless its `suffix` is .fjs.

    Raises:
        InputError: if the jobs share no route, or if a file with that suffix is damaged.
    """
    choices = _parse(lines, is_announced=suffix == ".fjs")
    if choices is None:
        if suffix == ".fjs":
            raise InputError(f"{_FORMAT}, but its lines do not fit its sizes. The file may be truncated.")
        return None
    jobs = [str(choice.job + 1) for choice in choices]
    steps = [choice.step for choice in choices]
    stages = stages_of_alternatives(jobs, steps, [f"M{choice.machine}" for choice in choices])

    def address(index: int) -> str:
        return f"Line {lines[1 + choices[index].job].number}"

    try:
        refuse_second_visits(jobs, steps, stages, address)
        route = common_route(jobs, stages, address)
    except InputError as error:
        raise InputError(f"{_FORMAT}, and no flow shop. {error}") from None
    return [_instance_of(choices, [route.index(stage) for stage in stages])]


def _parse(lines: list[Line], is_announced: bool) -> list[_Choice] | None:
    """Return all choices, or None unless every line fits the layout. Where another fits too, it must be announced."""
    if len(lines) < 2 or lines[0].width not in (2, 3) or not all(line.looks_like_data for line in lines):
        return None
    header, *rows = lines
    if header.text.split()[0] != str(len(rows)) or not header.text.split()[1].isdecimal():
        return None
    n_jobs, n_machines = read_sizes([header])
    is_matrix = all(row.width == n_machines for row in rows) or n_jobs == n_machines == 1
    if not is_announced and (is_matrix or is_line_of_pairs(rows[0], n_machines)):
        return None
    choices = []
    for job, row in enumerate(rows):
        own = _choices_in(row.values().tolist(), job, n_machines)
        if own is None:
            return None
        choices += own
    return choices


def _choices_in(numbers: list[float], job: int, n_machines: int) -> list[_Choice] | None:
    """Return the choices on a job's line, or None unless its counts account for just its numbers."""
    n_operations, *rest = numbers
    choices = []
    step = 0
    while rest:
        count, *rest = rest
        if count % 1 or not 1 <= count <= len(rest) / 2:
            return None
        pairs = rest[: 2 * int(count)]
        rest = rest[len(pairs) :]
        machines = pairs[0::2]
        if len(set(machines)) < count or any(machine % 1 or machine > n_machines for machine in machines):
            return None
        choices += [_Choice(job, step, int(machine), time) for machine, time in zip(machines, pairs[1::2], strict=True)]
        step += 1
    return choices if step == n_operations > 0 else None


def _instance_of(choices: list[_Choice], stages: list[int]) -> Instance:
    """Make the instance, given the stage of each choice. Machines keep the file's numbers in their names."""
    stage_of = {choice.machine: stage for choice, stage in zip(choices, stages, strict=True)}
    machines = sorted(stage_of, key=lambda machine: (stage_of[machine], machine))
    column_of = {machine: column for column, machine in enumerate(machines)}
    times = np.full((choices[-1].job + 1, len(machines)), np.nan)
    for choice in choices:
        times[choice.job, column_of[choice.machine]] = choice.time
    sizes = np.bincount(list(stage_of.values()))
    return Instance(
        np.nan_to_num(times),
        stages=sizes if sizes.max() > 1 else None,
        eligible=~np.isnan(times) if np.isnan(times).any() else None,
        machine_names=[f"M{machine}" for machine in machines],
    )
