"""Recognising published instances by their content, and looking up their best-known values.

Only reports use these values. No solver reads them.
"""

import numpy as np

from flowshop_env.instances.catalogue import data_table, draw_setups, taillard
from flowshop_env.instances.instance import Instance, digest

_TAILLARD_COLUMNS = {
    ("permutation", "makespan"): "makespan",
    ("permutation", "flow_time"): "flow_time",
    ("blocking", "makespan"): "blocking_makespan",
    ("blocking", "flow_time"): "blocking_flow_time",
    ("no_wait", "makespan"): "no_wait_makespan",
}


def _lookalikes(table: str, instance: Instance) -> list[dict[str, str]]:
    outline = (instance.n_jobs, instance.n_machines, instance.processing.sum(dtype=np.float64))
    rows = data_table(table).values()
    return [row for row in rows if (int(row["jobs"]), int(row["machines"]), int(row["total"])) == outline]


def taillard_row(instance: Instance) -> dict[str, str] | None:
    rows = _lookalikes("taillard", instance)
    return next((row for row in rows if np.array_equal(taillard(row["name"]).processing, instance.processing)), None)


def _other_row(instance: Instance) -> dict[str, str] | None:
    """Where we have no digest of a published matrix, its size, its total and its name must all agree."""
    name = (instance.name or "").lower().removesuffix("_gap")
    for row in _lookalikes("published", instance):
        if row["digest"] == digest(instance.processing) or (not row["digest"] and row["name"].lower() == name):
            return row
    return None


def is_published(instance: Instance) -> bool:
    return bool(taillard_row(instance) or _other_row(instance))


def _sdst_value(instance: Instance, row: dict[str, str]) -> str:
    """Ruiz's setups follow from Taillard's seed for the same instance, so they can be drawn again and compared."""
    assert instance.setups is not None
    level = next((level for level in (10, 50, 100, 125) if instance.setups.max() < level), None)
    if level and np.array_equal(
        instance.setups, draw_setups(int(row["seed"]), instance.n_jobs, instance.n_machines, level)
    ):
        return row[f"sdst{level}_makespan"]
    return ""


def find(instance: Instance, variant: str, objective: str) -> int | None:
    value = ""
    if row := taillard_row(instance):
        if (variant, objective) == ("setup", "makespan"):
            value = _sdst_value(instance, row)
        elif (variant, objective) in _TAILLARD_COLUMNS:
            value = row[_TAILLARD_COLUMNS[variant, objective]]
    elif (variant, objective) == ("permutation", "makespan") and (row := _other_row(instance)):
        value = row["makespan"]
    return int(value) if value else None
