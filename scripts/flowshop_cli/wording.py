"""How the command writes numbers and lists of names for people."""

from typing import Any

from flowshop_env.instances.labels import number

# How many names a line lists before it only counts the rest.
MAX_NAMES = 12
MAX_MACHINE_NAMES = 30
MAX_JOBS_PER_MACHINE = 60


def first_names(names: list[str], most: int = MAX_NAMES) -> str:
    """List the first names, and count the rest."""
    text = ", ".join(names[:most])
    if len(names) > most:
        text += f", and {len(names) - most} more"
    return text


def shown(value: Any) -> str:
    """Write a number to three decimals, unless that would make it zero. Anything else is written as it is."""
    if isinstance(value, bool | tuple | list):
        return str(value)
    return number(round(value, 3) or value)
