"""Reading setups from a second sheet or file. They are between jobs or between families; a *label* names either."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.formats.sheets.lookup import look_up, machine_groups
from flowshop_env.formats.sheets.setup_entries import SetupEntry, attribute_of_setups, list_entries
from flowshop_env.instances.limits import check_size
from flowshop_env.instances.options import ReadOptions, notice
from flowshop_env.instances.tables.cells import as_text, is_value
from flowshop_env.instances.tables.fields import family_names
from flowshop_env.instances.tables.grid import Grid
from flowshop_env.instances.tables.headers import find_table, refuse_other_unit_in_heading, titled_table
from flowshop_env.instances.tables.leftovers import report_leftovers
from flowshop_env.instances.tables.numbers import read_times
from flowshop_env.instances.tables.roles import role_of
from flowshop_env.instances.tables.table import Table
from flowshop_env.instances.tables.words import did_you_mean

# What a rule may have in place of a label's index.
_ANY = -1  # every label
_SAME = -2  # the label on the rule's other side
_START = -3  # nothing: the setup comes before a machine's first job
_UNUSED = -4  # a family that none of the jobs has, or a job that is closed
_WILDCARDS = {
    "*": _ANY,
    "any": _ANY,
    "all": _ANY,
    "other": _ANY,
    "same": _SAME,
    "start": _START,
    "first": _START,
    "initial": _START,
    "none": _START,
}
_MOST_QUOTED = 4


class _Rule(NamedTuple):
    """The setups that one entry covers. `before` and `after` are each a label's index or a wildcard."""

    machines: tuple[int, ...]
    before: int
    after: int


def read_setups(grid: Grid, fields: Mapping[str, Any], options: ReadOptions) -> dict[str, Any]:
    """Read a table of setups. Where two entries cover the same setup, the more specific one holds.

    Args:
        grid: the cells of the sheet or the file.
        fields: those of the table of jobs, which name the jobs, families, machines and stages.
        options: the reading options.

    Returns:
        The field `setups` or `family_setups`, and for a table with a header also `initial_setups`. A table of nothing
        but titles gives no fields.

    Raises:
        InputError: for an unknown name, and for a setup that is missing or given twice.
    """
    table = titled_table(grid)
    if not table.body and not any(map(is_value, table.first_row.cells)):
        table.take_columns(column for column in table.columns if role_of(table.titles[column]))
        setup_fields = {}
    elif (table := find_table(grid)).header is None:
        setup_fields = {"setups": _read_bare_matrices(table, fields, options)}
    else:
        setup_fields = _read_titled_table(table, fields, options)
    report_leftovers(grid)
    return setup_fields


def read_setups_by_machine(grids: list[Grid], fields: Mapping[str, Any], options: ReadOptions) -> dict[str, Any]:
    """Read several sheets of setups as one. Raise `InputError` unless each is for machines of its own."""
    found: dict[str, Any] = {}
    for grid in grids:
        own = {name: times for name, times in read_setups(grid, fields, options).items() if times is not None}
        has_other_labels = {"setups", "family_setups"} <= found.keys() | own.keys()
        if has_other_labels or _machines_with_setups(found) & _machines_with_setups(own):
            raise InputError(
                f"The sheets {grids[0].sheet!r} and {grid.sheet!r} both look like setups. Keep them in one sheet, "
                "with a 'machine' column; or name each after its machine, as in 'Setups paint'; or hide the one that "
                "does not count."
            )
        found |= {name: found.get(name, 0) + times for name, times in own.items()}
    return found


def _machines_with_setups(setup_fields: Mapping[str, Array]) -> set[int]:
    return {machine for times in setup_fields.values() for machine in range(len(times)) if times[machine].any()}


def _read_titled_table(table: Table, fields: Mapping[str, Any], options: ReadOptions) -> dict[str, Any]:
    n_jobs, n_machines = fields["processing"].shape
    refuse_other_unit_in_heading(table, options)
    entries = list_entries(table, machine_groups(fields), options)
    mentioned = _mentioned_labels(entries)
    jobs = list(fields.get("job_names") or map(str, range(n_jobs)))
    closed_jobs = {job.casefold() for job in fields.get("closed_jobs", ())}
    families = family_names(fields)
    by_family = bool(families) and ("setup_attribute" in fields or _is_between_families(table, jobs, mentioned))
    _refuse_unknown_attribute(table, fields, mentioned & {name.casefold() for name in jobs + families})
    labels = families if by_family else jobs
    check_size(len(labels), n_machines, setups=True)

    indices = _label_indices(labels, unused=mentioned - {""} if by_family else closed_jobs)
    rules = _read_rules(table, entries, n_machines, indices, "family" if by_family else "job")
    if by_family:
        _report_unused_families(table, entries, indices, families)
    setups, initial = _apply_rules(rules, n_machines, len(labels))
    names_machines = entries[0].machines is not None
    machine_names = fields.get("machine_names") or range(n_machines)
    # Without stages or families, a file that lacks a machine may be truncated. A sheet cannot be.
    is_whole = by_family or bool(fields.get("stage_names")) or table.grid.sheet is not None
    _fill_in_zeros(setups, may_omit_machines=is_whole)
    _refuse_missing_setups(setups, labels, machine_names if names_machines else None, mentioned)
    if not names_machines and n_machines > 1:
        notice("The setups name no machine, so they apply to all.")

    has_initial = initial.any()
    if not by_family:
        return {"setups": setups, "initial_setups": initial if has_initial else None}
    family_of_job = [families.index(name) for name in fields["families"]]
    return {"family_setups": setups, "initial_setups": initial[:, family_of_job] if has_initial else None}


def _read_bare_matrices(table: Table, fields: Mapping[str, Any], options: ReadOptions) -> Array:
    """Read setups without any names: one matrix for all machines, or one per machine below each other."""
    n_jobs, n_machines = fields["processing"].shape
    check_size(n_jobs, n_machines, setups=True)
    if len(table.columns) != n_jobs or len(table.body) not in (n_jobs, n_jobs * n_machines):
        raise InputError(f"Setups need a header (machine, from, to, time), or {n_jobs} × {n_jobs} matrices.")
    times = read_times(table, table.columns, options)
    return np.broadcast_to(times.reshape(-1, n_jobs, n_jobs), (n_machines, n_jobs, n_jobs))


def _mentioned_labels(entries: list[SetupEntry]) -> set[str]:
    """Return, in lower case, all that the entries name as coming before or after."""
    return {as_text(row.cells[column]).casefold() for entry in entries for row, column in (entry.before, entry.after)}


def _is_between_families(table: Table, jobs: list[str], mentioned: set[str]) -> bool:
    """Tell whether the table's name or titles speak of families, or else it leaves some job unmentioned."""
    says_family = any("famil" in text.casefold() for text in (table.grid.address_form, *table.titles))
    return says_family or any(job.casefold() not in mentioned for job in jobs)


def _refuse_unknown_attribute(table: Table, fields: Mapping[str, Any], known_labels: set[str]) -> None:
    """Raise `InputError` if the setups go by an attribute that the jobs lack, and name no job or family either."""
    attribute = attribute_of_setups(table.grid)
    if attribute is not None and "setup_attribute" not in fields and not known_labels:
        raise InputError(
            f"{table.grid.address(table.first_row, 0)}: the setups go from one {attribute} to another, but the jobs "
            f"have no column {attribute!r}."
        )


def _report_unused_families(
    table: Table, entries: list[SetupEntry], indices: Mapping[str, int], families: list[str]
) -> None:
    """Give notice of the names that are no job's family, since their setups have no effect."""
    places: dict[str, str] = {}
    for row, column in (position for entry in entries for position in (entry.before, entry.after)):
        name = as_text(row.cells[column])
        if name not in places and indices.get(name, indices.get(name.casefold())) == _UNUSED:
            places[name] = table.grid.address(row, column)
    questions = {name: did_you_mean(name, [*families, *_WILDCARDS]) for name in places}
    names = sorted(places, key=lambda name: not questions[name])
    for name in names[:_MOST_QUOTED]:
        notice("%s: no job has the family %r, so its setups are left out.%s", places[name], name, questions[name])
    if further := names[_MOST_QUOTED:]:
        notice(
            "The setups of %d more families are left out, since no job has them: %s.", len(further), ", ".join(further)
        )


def _label_indices(labels: list[str], unused: set[str]) -> dict[str, int]:
    """Return what each name stands for. A label wins over a wildcard, and both win over the names in `unused`."""
    indices = dict.fromkeys(unused, _UNUSED) | _WILDCARDS
    indices |= {label.casefold(): index for index, label in enumerate(labels)}
    indices |= {label: index for index, label in enumerate(labels)}
    return indices


def _read_rules(
    table: Table, entries: list[SetupEntry], n_machines: int, indices: Mapping[str, int], what: str
) -> dict[_Rule, float]:
    """Look up each entry's names, and return the time of each rule. `what` is "job" or "family", for messages."""
    rules: dict[_Rule, float] = {}
    for entry in entries:
        machines = tuple(range(n_machines)) if entry.machines is None else entry.machines
        before = look_up(table, *entry.before, what, indices)
        after = look_up(table, *entry.after, what, indices)
        if after == _START:
            raise InputError(f"{table.grid.address(*entry.before)}: the start can only come before.")
        if before == _START and after == _SAME:
            raise InputError(f"{table.grid.address(*entry.after)}: nothing is the same as the start. Write 'any'.")
        if _UNUSED in (before, after):
            continue
        rule = _Rule(machines, before, after)
        if rule in rules:
            raise InputError(f"{table.grid.address(*entry.before)}: this setup is given twice.")
        rules[rule] = entry.time
    return rules


def _specificity(rule: _Rule) -> tuple[int, int]:
    """Rank a rule: a label counts for two points and "same" for one. Among equals, fewer machines rank higher."""
    points = 0
    for side in (rule.before, rule.after):
        if side >= 0:
            points += 2
        elif side == _SAME:
            points += 1
    return points, -len(rule.machines)


def _apply_rules(rules: dict[_Rule, float], n_machines: int, n_labels: int) -> tuple[Array, Array]:
    """Write the rules from the least specific to the most, so that the latter overwrite the former.

    Return the (machine, before, after) setups, with NaN where no rule applies, and the (machine, after) initial ones.
    """
    setups = np.full((n_machines, n_labels, n_labels), np.nan)
    initial = np.zeros((n_machines, n_labels))
    every_label = np.arange(n_labels)

    def covered(side: int) -> Array:
        return every_label if side in (_ANY, _SAME) else np.array([side])

    for rule in sorted(rules, key=_specificity):
        machines = np.array(rule.machines)
        if rule.before == _START:
            initial[np.ix_(machines, covered(rule.after))] = rules[rule]
        elif _SAME in (rule.before, rule.after):
            labels = np.intersect1d(covered(rule.before), covered(rule.after))
            setups[machines[:, None], labels, labels] = rules[rule]
        else:
            setups[np.ix_(machines, covered(rule.before), covered(rule.after))] = rules[rule]
    return setups, initial


def _fill_in_zeros(setups: Array, may_omit_machines: bool) -> None:
    """Write 0 where no setup need be given: between a label and itself, and perhaps on machines that have none."""
    if may_omit_machines:
        setups[np.isnan(setups).all(axis=(1, 2))] = 0
    labels = np.arange(setups.shape[1])
    setups[:, labels, labels] = np.nan_to_num(setups[:, labels, labels])


def _refuse_missing_setups(setups: Array, labels: list[str], machine_names: Any, mentioned: set[str]) -> None:
    """Raise `InputError` for the first setup that is NaN. It names the machine, unless `machine_names` is None.

    `mentioned` has the table's own labels in lower case, of which one may be spelt otherwise.
    """
    missing = np.argwhere(np.isnan(setups))
    if len(missing) == 0:
        return
    machine, before, after = missing[0]
    place = "" if machine_names is None else f" on {machine_names[machine]!r}"
    unmentioned = [labels[side] for side in (before, after) if labels[side].casefold() not in mentioned]
    questions = [f" The setups do not name {label!r}.{did_you_mean(label, mentioned)}" for label in unmentioned[:1]]
    raise InputError(
        f"The setup from {labels[before]!r} to {labels[after]!r}{place} is missing.{''.join(questions)} "
        "Give 0 if there is none."
    )
