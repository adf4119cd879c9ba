"""Telling a file's format from its content, and handing it to the reader for that format."""

import contextlib
import dataclasses
from collections.abc import Iterator
from pathlib import Path

from flowshop_env.errors import InputError, one_of
from flowshop_env.formats.additions import with_options
from flowshop_env.formats.job_tables import instance_of, options_after, read_job_table
from flowshop_env.formats.sheets.roster import sheet_of_setups
from flowshop_env.formats.sheets.setup_entries import attribute_of_setups
from flowshop_env.formats.sheets.setups import read_setups
from flowshop_env.formats.sheets.workbook import read_workbook
from flowshop_env.formats.text.benchmarks import read_benchmark
from flowshop_env.formats.text.detection import begins_with_sizes
from flowshop_env.formats.text.flexible import read_flexible
from flowshop_env.formats.text.labelled import read_labelled
from flowshop_env.formats.text.lines import split_lines
from flowshop_env.formats.text.named import read_named
from flowshop_env.formats.text.sections import without_stated_sizes
from flowshop_env.formats.text.several import read_collection, read_titled
from flowshop_env.instances.decoding import decode_with, read_bytes
from flowshop_env.instances.documents import parse_document
from flowshop_env.instances.instance import FIELDS, VERSION, Instance
from flowshop_env.instances.options import ReadOptions
from flowshop_env.instances.tables.delimited import find_delimiter, grid_of_text
from flowshop_env.instances.tables.grid import Grid
from flowshop_env.instances.tables.leftovers import report_leftovers
from flowshop_env.instances.tables.quantities import with_quantities

# The first bytes of a zip archive, which an .xlsx workbook is, and of Excel's older and encrypted formats.
_ZIP_SIGNATURE = b"PK\x03\x04"
_OLD_EXCEL_SIGNATURE = b"\xd0\xcf\x11\xe0"


@contextlib.contextmanager
def _naming_file(path: Path) -> Iterator[None]:
    """Put the file's path before the message of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_file(path: Path, options: ReadOptions) -> list[Instance]:
    """Read every instance in a file. One without a name takes the file's, except in our JSON, which is read as stored.

    Raises:
        InputError: if the file cannot be read. The message begins with its path.
    """
    setups = read_setups_file(options)
    with _naming_file(path):
        content = read_bytes(path)
        if content.startswith(_OLD_EXCEL_SIGNATURE):
            raise InputError("It is an old .xls workbook, or has a password. Save it as plain .xlsx or CSV.")
        if content.startswith(_ZIP_SIGNATURE):
            return _named_after(path, read_workbook(content, options, setups))

        text = decode_with(content, options)
        suffix = path.suffix.lower()
        if not text.strip():
            raise InputError("The file is empty.")
        if suffix == ".json" or text.lstrip().startswith("{"):
            return [with_options(_read_json(text), options, setups)]
        return _named_after(path, _read_text(text, suffix, options, setups))


def read_setups_file(options: ReadOptions) -> Grid | None:
    """Return the cells of the file that the option `setups` names, or None if it was not given."""
    if options.setups is None:
        return None
    path = Path(options.use("setups"))
    with _naming_file(path):
        content = read_bytes(path)
        if content.startswith(_ZIP_SIGNATURE):
            grid = sheet_of_setups(content)
        else:
            text = decode_with(content, options)
            grid = grid_of_text(text, find_delimiter(text))
    grid.address_form = f"{path}: {grid.address_form}"
    return grid


def _named_after(path: Path, instances: list[Instance]) -> list[Instance]:
    """Give each unnamed instance the file's name, and a number from 1 if the file holds several."""
    named = []
    for number, instance in enumerate(instances, start=1):
        name = path.stem if len(instances) == 1 else f"{path.stem}-{number}"
        named.append(instance if instance.name else instance.replace(name=name))
    return named


def _read_json(text: str) -> Instance:
    """Read what `Instance.save` writes."""
    document = parse_document(text, "instance", VERSION)
    fields = {name: value for name, value in document.items() if name not in ("format", "version")}
    for name in fields:
        one_of("field", name, FIELDS)
    if "processing" not in fields:
        raise InputError('It has no "processing" field.')
    return Instance(**fields)


def _read_text(text: str, suffix: str, options: ReadOptions, setups: Grid | None) -> list[Instance]:
    """Read text in one of the benchmark layouts, or else as a table."""
    lines = split_lines(text)
    delimiter = find_delimiter(text)
    instances = read_collection(lines, options) or read_named(text, options) or read_labelled(lines, options)
    if not instances and delimiter in (None, "\t"):
        instances = read_flexible(lines, suffix)
    if not instances and delimiter in (None, "\t") and begins_with_sizes(lines, suffix, options):
        instances = read_titled(lines, options) or [read_benchmark(lines, options)]
    if instances:
        return [with_options(instance, options, setups) for instance in instances]

    if setups is not None:
        options = dataclasses.replace(options, setup_attribute=attribute_of_setups(setups))
    grid = grid_of_text(without_stated_sizes(text), delimiter)
    fields = with_quantities(read_job_table(grid, options), options)
    if setups is not None:
        fields |= read_setups(setups, fields, options_after(fields, options))
    report_leftovers(grid)
    return [instance_of(fields, options)]
