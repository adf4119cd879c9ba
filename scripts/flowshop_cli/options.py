"""The flags that several commands share."""

import ast
import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

from typer import Option

from flowshop_env import InputError
from flowshop_env.instances.tables.roles import CHOICES

_READING_PANEL = "Reading files"
_PROBLEM_PANEL = "The problem"

Variant = Annotated[
    str | None, Option(help="The shop model; by default it follows from the data.", rich_help_panel=_PROBLEM_PANEL)
]
Objective = Annotated[str | None, Option(help="By default the variant's first.", rich_help_panel=_PROBLEM_PANEL)]
ShopOptions = Annotated[
    list[str] | None,
    Option(
        "--option",
        metavar="NAME=VALUE",
        help="A variant's option, such as max_tardiness=50.",
        rich_help_panel=_PROBLEM_PANEL,
    ),
]
TimeLimit = Annotated[float | None, Option(help="Seconds for a search.")]
Iterations = Annotated[int | None, Option(help="Iterations for a search; a seed then repeats exactly.")]

#: Each flag for reading files, with the name of its value in the help, and its help.
_READING_FLAGS = {
    "orientation": (None, "What a row of a bare matrix is: jobs or machines."),
    "setups": ("FILE", "A table of setup times."),
    "sheet": (None, "The worksheet to read."),
    "encoding": (None, "The text encoding, such as cp1251."),
    "decimal": (None, "The decimal mark: . or ,"),
    "first_line": (None, "An extra first line holds: due_dates or stages."),
    "column": ("TITLE=ROLE", f"A column's role: {', '.join(CHOICES)}."),
    "start": ("MOMENT", "The moment of time 0, such as '2027-01-04 06:00'."),
    "time_unit": (None, "seconds, minutes, hours or days."),
    "date_order": (None, "dmy or mdy, for a date such as 03/04/2027."),
    "times": (None, "'per unit' multiplies each job's times by its quantity; 'per order' does not."),
}


def _set_once(values: dict[str, Any], name: str, value: Any) -> None:
    if name in values and values[name] != value:
        raise InputError(f"{name} is given twice, as {values[name]!r} and as {value!r}; keep one.")
    values[name] = value


def _column_roles(texts: list[str] | None) -> dict[str, str] | None:
    """Read TITLE=ROLE pairs. A title may itself hold an equals sign."""
    roles: dict[str, str] = {}
    for text in texts or ():
        title, _, role = text.rpartition("=")
        if not title:
            raise InputError(f"Expected TITLE=ROLE, not {text!r}.")
        _set_once(roles, title, role)
    return roles or None


def _reading_parameter(name: str) -> inspect.Parameter:
    """Describe a flag for reading files as the parameter from which typer makes it."""
    metavar, help_text = _READING_FLAGS[name]
    is_repeatable = name == "column"
    value_type = list[str] | None if is_repeatable else str | None
    option = Option(metavar=metavar, help=help_text, rich_help_panel=_READING_PANEL)
    annotation: Any = Annotated[value_type, option]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def reads_files(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags for reading files. It gets them together as `reading`, the options of `load`."""

    @functools.wraps(command)
    def wrapped(**given: Any) -> None:
        reading = {name: given.pop(name) for name in _READING_FLAGS}
        reading["columns"] = _column_roles(reading.pop("column"))
        command(**given, reading=reading)

    parameters = [one for one in inspect.signature(command).parameters.values() if one.name != "reading"]
    parameters += [_reading_parameter(name) for name in _READING_FLAGS]
    wrapped.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapped.__annotations__ = {one.name: one.annotation for one in parameters}
    return wrapped


def _parse_value(text: str) -> Any:
    """Read a Python literal, or true or false in any case. Anything else stays text."""
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError):
        return text


def assignments(texts: list[str] | None) -> dict[str, Any]:
    """Read NAME=VALUE pairs. A hyphen in a name stands for an underscore."""
    values: dict[str, Any] = {}
    for text in texts or ():
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"Expected NAME=VALUE, not {text!r}.")
        _set_once(values, name.strip().replace("-", "_"), _parse_value(value))
    return values
