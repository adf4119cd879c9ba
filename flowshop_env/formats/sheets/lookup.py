"""Looking up the machines, the stages and the other names that a plant's sheet refers to."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError, unknown
from flowshop_env.instances.options import notice
from flowshop_env.instances.tables.cells import as_text, is_number
from flowshop_env.instances.tables.grid import Row
from flowshop_env.instances.tables.table import Table
from flowshop_env.instances.tables.units import without_unit
from flowshop_env.instances.tables.words import all_words, meant_by

#: How closely a name singles machines out.
ALL, STAGE, MACHINE = range(3)
_WORDS_FOR_ALL = (
    *("all", "*", "any", "all machines", "alle", "tous", "toutes", "todos", "todas", "tutti", "tutte", "wszystkie"),
    *("hepsi", "semua", "все", "全部", "所有", "全て", "전체"),
)
#: What parts the names in a list, as in "cut, weld and paint".
_LIST_SEPARATOR = re.compile(r"\s*[,;&+\n]\s*(?:and )?| and | und | et ")
_ALL_BUT = re.compile(r"all (?:except|but) (.+)", re.IGNORECASE)
#: A shorter name counts only where it stands alone. Set by hand.
_LEAST_LETTERS = 3

_Value = TypeVar("_Value")


class Group(NamedTuple):
    """The machines that a name stands for. `rank` is `ALL`, `STAGE` or `MACHINE`."""

    machines: tuple[int, ...]
    rank: int


def _names_in_list(text: str) -> list[str]:
    """Split a list of names."""
    return [name for name in _LIST_SEPARATOR.split(text) if name]


def look_up(table: Table, row: Row, column: int, what: str, known: Mapping[str, _Value], name: str = "") -> _Value:
    """Take a cell, and return what is `known` under the name in it, as it is written or else in lower case.

    Args:
        table, row, column: the cell.
        what: what a message calls the name, such as a "machine".
        known: values by name.
        name: a part of the cell to look up, in place of all of it.

    Raises:
        InputError: if the name is unknown.
    """
    text = as_text(table.take(row, column))
    name = name or text
    if name in known:
        return known[name]
    if name.casefold() in known:
        return known[name.casefold()]
    if not name:
        raise InputError(f"{table.place(row, column)} is empty. It needs the name of a {what}.")
    hint = f"Use the {what} names of the processing times."
    if what == "job":
        hint += " For setups by a column such as colour, title these columns 'from colour' and 'to colour'."
    error = unknown(what, name, known, hint)
    raise InputError(f"{table.grid.address(row, column)}: {error}")


def stage_bounds(fields: Mapping[str, Any]) -> Array:
    """Return each stage's first machine, and after them the number of machines."""
    n_machines = fields["processing"].shape[1]
    stage_sizes = fields.get("stages") or [1] * n_machines
    return np.cumsum([0, *stage_sizes])


def eligibility(fields: Mapping[str, Any]) -> Array:
    """Return for each job and machine whether the job can use it."""
    if fields["eligible"] is None:
        return np.ones(fields["processing"].shape, bool)
    return np.asarray(fields["eligible"])


def machine_names(fields: Mapping[str, Any]) -> list[str]:
    """Return the machines' names. Unnamed ones are M0, M1 and so on."""
    return list(fields.get("machine_names") or (f"M{machine}" for machine in range(fields["processing"].shape[1])))


def machine_groups(fields: Mapping[str, Any]) -> dict[str, Group]:
    """Return the machines that each name in lower case stands for.

    A name is a machine's, a stage's, or a word such as "all". The machine "fill (h)" also goes by "fill", and the
    unnamed machine M0 by 0.
    """
    names = machine_names(fields)
    machines = tuple(range(len(names)))
    groups = dict.fromkeys(_WORDS_FOR_ALL, Group(machines, ALL))
    for machine, name in enumerate(names):
        short_name = str(machine) if names[0] == "M0" else without_unit(name)
        groups[short_name.casefold()] = Group((machine,), MACHINE)
    bounds = stage_bounds(fields)
    for stage, name in enumerate(fields.get("stage_names", ())):
        groups[name.casefold()] = Group(machines[bounds[stage] : bounds[stage + 1]], STAGE)
    for machine, name in enumerate(names):
        groups[name.casefold()] = Group((machine,), MACHINE)
    return groups


def machine_columns(table: Table, groups: Mapping[str, Group]) -> list[int]:
    """Return the columns that say which machines a row is for: that of machines, and then that of stages.

    Where no title says so, a column that holds nothing but their names is taken, with a notice.
    """
    titled = [column for role in ("machine", "stage") if (column := table.find(role)) is not None]
    if titled:
        return titled
    for column in table.columns:
        names = {as_text(cell).casefold() for cell in table.cells(column)} - {""}
        is_free = table.roles[column] not in ("before", "after", "family", "ignore")
        if is_free and names and all(name in groups and not is_number(name) for name in names):
            notice("%s is read as the machines. To be sure, title it 'machine'.", table.name(column))
            return [column]
    return []


def names_some_machine(table: Table, column: int, groups: Mapping[str, Group]) -> bool:
    """Tell whether any cell of a column is the name of a machine or a stage."""
    return any(not is_number(cell) and cell.casefold() in groups for cell in table.cells(column))


def group_named_in(headings: list[str], groups: Mapping[str, Group]) -> Group | None:
    """Return the machines that the first of some headings names, as "Setups paint" does, or None."""
    names = sorted((name for name in groups if groups[name].rank != ALL), key=len, reverse=True)
    for heading in headings:
        words = all_words(heading)
        for name in names:
            is_distinct = len(name) >= _LEAST_LETTERS and not name.isdecimal()  # "Shift A" is not about machine A
            if words and (words == all_words(name) or (is_distinct and f" {all_words(name)} " in f" {words} ")):
                return groups[name]
        for word in words.split():
            if meant := meant_by(word, names):
                notice("%r names no machine, so it is for all. Did you mean %r?", heading, meant)
    return None


def groups_of_rows(table: Table, columns: list[int], groups: Mapping[str, Group]) -> list[list[Group]]:
    """Return `groups_of_row` for each row. A sheet without such columns may be named after its machines instead."""
    of_sheet = None if columns else group_named_in([table.grid.sheet or ""], groups)
    if of_sheet is not None:
        return [[of_sheet]] * len(table.body)
    return [groups_of_row(table, row, columns, groups) for row in table.body]


def groups_of_row(table: Table, row: Row, columns: list[int], groups: Mapping[str, Group]) -> list[Group]:
    """Return what a row names in its `machine_columns`. Without such columns, or if they are empty, that is all.

    Raises:
        InputError: for an unknown name, and for a machine that is not in the stage beside it.
    """
    named = [_groups_in_cell(table, row, column, groups) for column in columns if row.cells[column] != ""]
    if not named:
        if columns:
            notice("%s is empty, so the row is for all machines. Write 'all' if it is.", table.place(row, columns[0]))
        return [groups["*"]]
    if len(named) == 1:
        return named[0]
    of_machine, of_stage = named
    if all(group.rank == ALL for group in of_machine):
        return of_stage
    if not set(machines_in(of_machine)) <= set(machines_in(of_stage)):
        raise InputError(f"{table.place(row, columns[0])}: this machine is not in the stage that the row names.")
    return of_machine


def _groups_in_cell(table: Table, row: Row, column: int, groups: Mapping[str, Group]) -> list[Group]:
    text = as_text(row.cells[column])
    if text.casefold() in groups:
        return [look_up(table, row, column, "machine", groups)]
    all_but = _ALL_BUT.fullmatch(text)
    names = _names_in_list(all_but[1] if all_but else text) or [text]
    named = [look_up(table, row, column, "machine", groups, name) for name in names]
    if all_but:
        others = set(groups["*"].machines) - set(machines_in(named))
        if not others:
            raise InputError(f"{table.place(row, column)}: {text!r} leaves no machine.")
        return [Group(tuple(sorted(others)), ALL)]
    return named


def machines_in(groups: list[Group]) -> tuple[int, ...]:
    """Return the machines of some groups, each once."""
    return tuple(sorted({machine for group in groups for machine in group.machines}))
