"""Recognising published instances by their content, and looking up their best-known values.

Only reports use these values. No solver reads them.
"""

import numpy as np

from flowshop_env.instances.catalogue import data_table, draw_setups, taillard
from flowshop_env.instances.instance import Instance, digest

#: The column of data/taillard.csv for each variant and objective.
_TAILLARD_COLUMNS = {
    ("permutation", "makespan"): "makespan",
    ("permutation", "flow_time"): "flow_time",
    ("blocking", "makespan"): "blocking_makespan",
    ("blocking", "flow_time"): "blocking_flow_time",
    ("no_wait", "makespan"): "no_wait_makespan",
}
#: In each of Ruiz's four sets, all setups are below its level.
_RUIZ_LEVELS = (10, 50, 100, 125)


def _lookalikes(table: str, instance: Instance) -> list[dict[str, str]]:
    """Return the rows of a table in data/ that have the instance's sizes and its total processing time."""
    outline = (instance.n_jobs, instance.n_machines, instance.processing.sum(dtype=np.float64))
    rows = data_table(table).values()
    return [row for row in rows if (int(row["jobs"]), int(row["machines"]), int(row["total"])) == outline]


def taillard_row(instance: Instance) -> dict[str, str] | None:
    """Return the row of Taillard's instance with the same processing times, or None."""
    for row in _lookalikes("taillard", instance):
        if np.array_equal(taillard(row["name"]).processing, instance.processing):
            return row
    return None


def _other_row(instance: Instance) -> dict[str, str] | None:
    """Return the row of another published instance with the same processing times, or None.

    Where we hold no digest of its times, its sizes, its total and its name must all agree.
    """
    name = (instance.name or "").lower().removesuffix("_gap")
    for row in _lookalikes("published", instance):
        if row["digest"] == digest(instance.processing):
            return row
        if not row["digest"] and row["name"].lower() == name:
            return row
    return None


def is_published(instance: Instance) -> bool:
    """Tell whether the processing times are those of a published instance."""
    return bool(taillard_row(instance) or _other_row(instance))


def _ruiz_makespan(instance: Instance, row: dict[str, str]) -> str:
    """Return the best makespan if the setups are those that Ruiz added to this row of Taillard's, and otherwise "".

    His setups follow from Taillard's seed, so they can be drawn again and compared.
    """
    assert instance.setups is not None
    level = next((level for level in _RUIZ_LEVELS if instance.setups.max() < level), None)
    if level is None:
        return ""
    published = draw_setups(int(row["seed"]), instance.n_jobs, instance.n_machines, level)
    return row[f"sdst{level}_makespan"] if np.array_equal(instance.setups, published) else ""


def find(instance: Instance, variant: str, objective: str) -> int | None:
    """Return the best published value of an instance under a variant and an objective, or None if we hold none."""
    value = ""
    if row := taillard_row(instance):
        if (variant, objective) == ("setup", "makespan"):
            value = _ruiz_makespan(instance, row)
        elif (variant, objective) in _TAILLARD_COLUMNS:
            value = row[_TAILLARD_COLUMNS[variant, objective]]
    elif (variant, objective) == ("permutation", "makespan") and (row := _other_row(instance)):
        value = row["makespan"]
    return int(value) if value else None
