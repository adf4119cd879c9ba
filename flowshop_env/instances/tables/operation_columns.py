"""Finding the columns of a table with a row per operation, such as a routing that business software exports."""

import re
from typing import NamedTuple

from flowshop_env.instances.tables.cells import is_number
from flowshop_env.instances.tables.roles import is_step_number
from flowshop_env.instances.tables.table import Table
from flowshop_env.instances.tables.words import normalise

#: Beside a column of machines, one with such a title groups them into stages.
_GROUP_TITLE = re.compile(r"work ?cent(er|re).*|(machine|resource) (group|type|pool)")
#: A column of numbers with such a title numbers the stages, and not each job's own steps.
_STAGE_TITLE = re.compile(r"(stage|stufe|fase|阶段).*")


class OperationColumns(NamedTuple):
    """The columns that describe an operation. In a table of stages without machines, `machine` is `stage`."""

    job: int
    machine: int
    time: int
    stage: int | None
    #: Numbers that give the order of each job's operations.
    step: int | None


def find_operation_columns(table: Table) -> OperationColumns | None:
    """Return the columns of a table with a row per operation, or None if it is another kind of table."""
    time = table.find("time")
    if time is None or table.find("machine", "stage") is None:
        return None
    steps = [column for column in table.columns if _numbers_steps(table, column)]
    job = _job_column(table, steps)
    if job is None:
        return None

    machines = _with_role(table, "machine")
    if len(machines) > 1 and table.has_distinct_cells(job):
        return None
    groups = [column for column in table.columns if _GROUP_TITLE.fullmatch(normalise(table.titles[column]))]
    single_machines = [column for column in machines if column not in groups or column in table.stated]
    stages = [column for column in _with_role(table, "stage") if column not in steps]
    if single_machines:
        stages = [column for column in groups if column not in (single_machines[0], *table.stated)] + stages
    stages.sort(key=lambda column: column not in table.stated)
    machine = next(iter(single_machines + machines + stages + steps))
    return OperationColumns(job, machine, time, next(iter(stages), None), next(iter(steps), None))


def _with_role(table: Table, role: str) -> list[int]:
    """Return the columns with a role. Those that the user named come first."""
    columns = [column for column in table.columns if table.roles[column] == role]
    return sorted(columns, key=lambda column: column not in table.stated)


def _numbers_steps(table: Table, column: int) -> bool:
    """Tell whether a column holds numbers under a title such as "operation", "op no" or "sequence"."""
    title = table.titles[column]
    if column in table.stated or _STAGE_TITLE.fullmatch(normalise(title)):
        return False
    has_fitting_title = table.roles[column] == "stage" or is_step_number(title)
    return has_fitting_title and all(map(is_number, table.cells(column)))


def _job_column(table: Table, steps: list[int]) -> int | None:
    """Choose the column that names the jobs. Without one, a column such as "product type" may do so.

    A column such as "id" may only number the rows. So one that says "job" is safer, and then one with repeats.
    """

    def drawbacks(column: int) -> tuple[bool, ...]:
        says_job = normalise(table.titles[column]).startswith("job")
        return column not in table.stated, not says_job, table.has_distinct_cells(column)

    candidates = [column for column in _with_role(table, "job") if column not in steps]
    if not candidates:
        families = [column for column in _with_role(table, "family") if column not in table.stated]
        candidates = [column for column in families if not table.has_distinct_cells(column)]
    return min(candidates, key=drawbacks, default=None)
