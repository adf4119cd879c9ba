"""What a user can tell the readers, and how the readers answer."""

import codecs
import logging
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from flowshop_env.errors import InputError, one_of
from flowshop_env.files import PathLike
from flowshop_env.instances.clock import UNITS

_CHOICES = {
    "orientation": ("jobs", "machines"),
    "decimal": (".", ","),
    "first_line": ("due_dates", "stages"),
    "time_unit": tuple(UNITS),
    "date_order": ("dmy", "mdy"),
}

#: Reports what a reader assumed or left out.
notice = logging.getLogger("flowshop_env").warning
#: Gets (title, role) for each column and sheet that is read, for `flowshop inspect`.
understanding = logging.getLogger("flowshop_env.reading")


@dataclass(frozen=True)
class ReadOptions:
    """`load_all` documents the fields."""

    orientation: str | None = None
    setups: PathLike | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    first_line: str | None = None
    columns: Mapping[Any, str] | None = None
    start: Any = None
    time_unit: str | None = None
    date_order: str | None = None

    @classmethod
    def of(cls, options: dict[str, Any]) -> "ReadOptions":
        for name, value in options.items():
            one_of("reading option", name, cls.__annotations__)
            if name in _CHOICES and value is not None:
                one_of(name, value, _CHOICES[name])
        if not isinstance(options.get("columns") or {}, Mapping):
            raise InputError("columns must map titles to roles, as in {'w': 'weight'}.")
        try:
            "".encode(codecs.lookup(options.get("encoding") or "utf-8").name)
        except LookupError:
            raise InputError(f"Unknown text encoding {options['encoding']!r}. Try utf-8, utf-16 or cp1252.") from None
        return cls(**options)


def option(name: str, *values: str) -> str:
    """How to give an option, for a message."""
    return f"--{name.replace('_', '-')} {' or '.join(values)} ({name}= in Python)"


def understood(what: str, role: str) -> None:
    understanding.debug("%s: %s", what, role)
