"""Telling a file's format from its content."""

import re
from pathlib import Path

from flowshop_env.errors import InputError, one_of
from flowshop_env.formats.additions import with_options
from flowshop_env.formats.benchmarks import (
    Line,
    read_collection,
    read_one,
    read_titled,
    split_lines,
)
from flowshop_env.formats.named import read_labelled, read_named, without_sizes
from flowshop_env.formats.setup_tables import read_setups
from flowshop_env.formats.workbooks import read_workbook, setups_grid, table_fields
from flowshop_env.instances.decoding import decode_with, read_bytes
from flowshop_env.instances.documents import parse_document
from flowshop_env.instances.instance import VERSION, Instance
from flowshop_env.instances.options import ReadOptions
from flowshop_env.instances.tables.grid import Grid, find_delimiter, grid_of_text, most_common
from flowshop_env.instances.tables.jobs import numbered

#: The files that count in a folder.
SUFFIXES = (".txt", ".fsp", ".dat", ".csv", ".tsv", ".xlsx", ".json", ".dzn", "")
_ZIP, _OLD_EXCEL = b"PK", b"\xd0\xcf\x11\xe0"


def _begins_with_sizes(lines: list[Line], suffix: str, options: ReadOptions) -> bool:
    """Whether text of spaced numbers is a benchmark layout, and not a table, whose rows all have one length."""
    rows = [line for line in lines if re.fullmatch(r"[-+\d\s.]+", line.text[:200]) and line.is_numeric]
    if not rows or rows[0].width > 5:
        return False
    first, above = rows[0], lines[: lines.index(rows[0])]
    widths = [line.width for line in rows[:1000]]
    if above and above[-1].width == first.width == max(widths) and re.search(r"\d|job", above[-1].text, re.I):
        return False  # the line above is a table's header
    if len(set(widths)) > 1:
        return first.width < 3 or first.width != most_common(widths[1:])
    # Lines of one length are a bare matrix, unless the first could be sizes.
    has_stated_rows = str(len(rows) - 1) in first.text.split()[:2] or str(len(rows) - 2) == first.text
    if first.width > 2:
        return (
            first.width == 5 and first.text.split()[:2] == ["5", str(len(rows) - 1)] and float(first.values()[2]) > 1e4
        )
    return suffix not in (".csv", ".tsv") and (options.orientation is None or has_stated_rows)


def _read_json(text: str) -> Instance:
    document = parse_document(text, "instance", VERSION)
    del document["format"], document["version"]
    for field in document:
        one_of("field", field, Instance.__annotations__)
    if "processing" not in document:
        raise InputError('It has no "processing" field.')
    return Instance(**document)


def _read_text(text: str, suffix: str, options: ReadOptions, setups: Grid | None) -> list[Instance]:
    if not text.strip():
        raise InputError("The file is empty.")
    lines, delimiter = split_lines(text), find_delimiter(text)
    if text.lstrip().startswith("{") or suffix == ".json":
        found: list[Instance] | None = [_read_json(text)]
    else:
        found = read_collection(lines, options) or read_named(text, options) or read_labelled(lines, options)
    if not found and delimiter in (None, "\t") and _begins_with_sizes(lines, suffix, options):
        found = read_titled(lines, options) or [read_one(lines, options)]
    if found:
        return [with_options(instance, options, setups) for instance in found]
    fields = table_fields(grid_of_text(without_sizes(text), delimiter), options)
    return [Instance(**numbered(fields | (read_setups(setups, fields, options) if setups else {})))]


def read_setups_file(options: ReadOptions) -> Grid | None:
    if options.setups is None:
        return None
    path = Path(options.use("setups"))
    try:
        content = read_bytes(path)
        text = "" if content.startswith(_ZIP) else decode_with(content, options)
        grid = setups_grid(content) if content.startswith(_ZIP) else grid_of_text(text, find_delimiter(text))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    grid.place = f"{path}: {grid.place}"
    return grid


def read_file(path: Path, options: ReadOptions) -> list[Instance]:
    """Every instance in a file. Those without a name of their own take the file's."""
    setups, is_json = read_setups_file(options), False
    try:
        content = read_bytes(path)
        if content.startswith(_OLD_EXCEL):
            raise InputError("It is an old .xls workbook, or has a password. Save it as plain .xlsx or CSV.")
        if content.startswith(_ZIP + b"\x03\x04"):
            instances = read_workbook(content, options, setups)
        else:
            text = decode_with(content, options)
            instances, is_json = _read_text(text, path.suffix.lower(), options, setups), text.lstrip().startswith("{")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    names = [path.stem] if len(instances) == 1 else [f"{path.stem}-{index + 1}" for index in range(len(instances))]
    return [one if one.name or is_json else one.replace(name=name) for one, name in zip(instances, names, strict=True)]
