"""What a user can tell the readers, and how the readers answer."""

import codecs
import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from flowshop_env.errors import InputError, one_of
from flowshop_env.files import PathLike
from flowshop_env.instances.clock import UNITS, Clock

#: Every reading option, and what it is for.
PURPOSES = {
    "orientation": "a matrix or a table whose rows could be jobs or machines",
    "setups": "an instance whose setups are in a second file",
    "sheet": "a workbook",
    "encoding": "a text file that does not mark its own encoding",
    "decimal": "a table with numbers that are written as text",
    "first_line": "a benchmark file with an extra line before its times",
    "columns": "a table",
    "start": "an instance that is to show dates",
    "time_unit": "an instance whose times have a unit",
    "date_order": "a table with dates such as 03/04/2027",
    "times": "a table with a column of quantities",
}
_CHOICES = {
    "orientation": ("jobs", "machines"),
    "decimal": (".", ","),
    "first_line": ("due_dates", "stages"),
    "time_unit": tuple(UNITS),
    "date_order": ("dmy", "mdy"),
    "times": ("per order", "per unit"),
}

#: Reports what a reader assumed or left out.
notice = logging.getLogger("flowshop_env").warning
#: Gets (title, role) for each column and sheet that is read, for `flowshop inspect`.
understanding = logging.getLogger("flowshop_env.reading")


class Names(NamedTuple):
    """What a file calls an instance's families and stages, in the order of their numbers. Instances keep neither."""

    families: Sequence[str] = ()
    stages: Sequence[str] = ()


@dataclass(frozen=True)
class ReadOptions:
    """The options of one call of `load_all`, which documents them. None means that an option was not given.

    A reader that acts on an option takes it with `use`. Whatever was given and never taken is named by
    `report_unused`, so a reader needs no code for the options that do not concern it.
    """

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
    times: str | None = None

    # What one reader has found out for the next.
    #: Without a `time_unit`, the seconds in the unit that the titles of the processing times state.
    implied_unit: float | None = None
    #: The title of the jobs' column that the setups go by, such as "colour".
    setup_attribute: str | None = None

    # A copy made with `dataclasses.replace` shares these two.
    #: The options that readers have taken.
    used: set[str] = field(default_factory=set, compare=False)
    #: By the fingerprint of each instance that has been read from a table.
    names: dict[str, Names] = field(default_factory=dict, compare=False)

    @classmethod
    def of(cls, keywords: dict[str, Any]) -> "ReadOptions":
        """Check a user's keywords, and return them as options."""
        for name, value in keywords.items():
            one_of("reading option", name, PURPOSES)
            if name in _CHOICES and value is not None:
                one_of(name, value, _CHOICES[name])
        options = cls(**keywords)
        if not isinstance(options.columns or {}, Mapping):
            raise InputError("columns must map titles to roles, as in {'w': 'weight'}.")
        if not isinstance(options.setups, str | os.PathLike | None):
            raise InputError("setups must be the path of a file. For an array, use instance.replace(setups=...).")
        _check_encoding(options.encoding or "utf-8")
        return options

    @property
    def seconds_per_unit(self) -> float | None:
        """The length of the unit that times are converted to, or None if that is not known."""
        return self.implied_unit if self.time_unit is None else UNITS[self.time_unit]

    def use(self, name: str) -> Any:
        """Return an option's value, and record that a reader acts on it."""
        self.used.add(name)
        return getattr(self, name)

    def confirm(self, name: str, value: str, evidence: str) -> None:
        """Refuse an option that contradicts the `value` that the file shows. `evidence` says how it shows that."""
        given = self.use(name)
        if given is not None and given != value:
            raise InputError(f"{evidence}, which contradicts {option(name, given)}. Leave that option out.")

    def report_overruled_clock(self, start: Any, time_unit: str | None) -> None:
        """Give a notice where these options differ from the `start` or the `time_unit` that a file states."""
        if None not in (start, self.start) and Clock.of(start, "seconds") != Clock.of(self.start, "seconds"):
            report_overruled(option("start"), f"the file's own start, {start}")
        if None not in (time_unit, self.time_unit) and time_unit != self.time_unit:
            report_overruled(option("time_unit"), f"the file's own unit, {time_unit}")

    def report_unused(self, source: object) -> None:
        """Give one notice for each option that was given and that no reader took."""
        for name, purpose in PURPOSES.items():
            if getattr(self, name) is not None and name not in self.used:
                notice("%s has no effect on %s. It is for %s.", option(name), source, purpose)


def _check_encoding(encoding: Any) -> None:
    try:
        "".encode(codecs.lookup(encoding).name)  # this also refuses codecs that are not for text, such as base64
    except (LookupError, TypeError):
        raise InputError(f"Unknown text encoding {encoding!r}. Try utf-8, utf-16 or cp1252.") from None


def option(name: str, *values: str) -> str:
    """Say how to give an option in the command and in Python, for use in a message."""
    flag = "--" + name.replace("_", "-")
    if values:
        flag += " " + " or ".join(values)
    keyword = "columns" if name == "column" else name
    return f"{flag} ({keyword}= in Python)"


#: A remedy, for use in a message.
HOW_TO_GIVE_THE_UNIT = f"give the plan's 'time unit' on a Settings sheet, or pass {option('time_unit', 'UNIT')}"


def and_more(count: int) -> str:
    """Return a sentence to put after a notice on the first of so many cells, or "" if there is only one."""
    return f" The same holds for {count - 1} more." if count > 1 else ""


def report_overruled(keyword: str, own: str) -> None:
    """Give notice that a keyword takes the place of something that the source holds itself."""
    notice("%s is used in place of %s.", keyword, own)


def understood(what: str, role: str) -> None:
    """Tell `flowshop inspect` which role a column or a sheet was given."""
    understanding.debug("%s: %s", what, role)
