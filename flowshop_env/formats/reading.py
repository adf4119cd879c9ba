"""Telling a file's format from its content."""

import re
from pathlib import Path

from flowshop_env.errors import InputError, one_of
from flowshop_env.formats.benchmarks import Line, read_collection, read_one, split_lines, square_orientation
from flowshop_env.formats.setup_tables import looks_like_setups, read_setups
from flowshop_env.instances.decoding import decode, read_bytes
from flowshop_env.instances.documents import parse_document
from flowshop_env.instances.instance import VERSION, Instance
from flowshop_env.instances.options import ReadOptions, notice, option
from flowshop_env.instances.tables.grid import (
    Grid,
    find_delimiter,
    grid_of_text,
    grids_of_workbook,
    is_number,
    most_common,
)
from flowshop_env.instances.tables.headers import find_table, plain
from flowshop_env.instances.tables.jobs import read_fields

#: The files that count in a folder.
SUFFIXES = (".txt", ".fsp", ".dat", ".csv", ".tsv", ".xlsx", ".json", "")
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


def read_table(grid: Grid, options: ReadOptions) -> Instance:
    table = find_table(grid)
    instance = Instance(**read_fields(table, options))
    if not table.header and instance.job_names is None and options.orientation is None:
        where = grid.where(table.body[0], table.columns[0])
        if instance.n_jobs == instance.n_machines and square_orientation(instance.processing, where) == "machines":
            return Instance(instance.processing.T)
        notice("There is no header, so each row is read as a job. If not, pass %s.", option("orientation", "machines"))
    return instance


def _read_json(text: str) -> Instance:
    document = parse_document(text, "instance", VERSION)
    del document["format"], document["version"]
    for field in document:
        one_of("field", field, Instance.__annotations__)
    if "processing" not in document:
        raise InputError('It has no "processing" field.')
    return Instance(**document)


def _read_text(text: str, suffix: str, options: ReadOptions) -> list[Instance]:
    if not text.strip():
        raise InputError("The file is empty.")
    if text.lstrip().startswith("{") or suffix == ".json":
        return [_read_json(text)]
    lines = split_lines(text)
    if collection := read_collection(lines, options):
        return collection
    delimiter = find_delimiter(text)
    if delimiter in (None, "\t") and _begins_with_sizes(lines, suffix, options):
        return [read_one(lines, options)]
    return [read_table(grid_of_text(text, delimiter), options)]


def _sheets_with_numbers(content: bytes) -> dict[str, Grid]:
    grids = grids_of_workbook(content).items()
    sheets = {name: grid for name, grid in grids if any(is_number(cell) for row in grid.rows for cell in row.cells)}
    if not sheets:
        raise InputError("No sheet holds any numbers. If they are formulas, open the workbook and save it again.")
    return sheets


def _is_setup_sheet(name: str, grid: Grid, instance: Instance | None = None) -> bool:
    return bool(re.search("set ?up|changeover", plain(name))) or looks_like_setups(grid, instance)


def _read_workbook(content: bytes, options: ReadOptions) -> list[Instance]:
    """Each sheet of jobs is an instance, and a sheet of setups belongs to them all."""
    sheets = _sheets_with_numbers(content)
    names = [name for name, grid in sheets.items() if not _is_setup_sheet(name, grid)] or list(sheets)[:1]
    if options.sheet is not None:
        names = [one_of("sheet", options.sheet, sheets)]
    first = read_table(sheets[names[0]], options)
    setups = [name for name, grid in sheets.items() if name != names[0] and _is_setup_sheet(name, grid, first)]
    instances = {names[0]: first}
    for name in names[1:]:
        try:
            instances |= {} if name in setups else {name: read_table(sheets[name], options)}
        except InputError as error:
            notice("Sheet %r is ignored, since it is no table of jobs: %s", name, error)
    if len(setups) > 1 and options.setups is None:
        raise InputError(
            f"Sheets {setups[0]!r} and {setups[1]!r} both look like setups. Keep them in one sheet with a 'machine' "
            f"column, or pass {option('setups', 'FILE')}."
        )
    for name, instance in instances.items():
        if setups and options.setups is None:
            instance = instance.replace(setups=read_setups(sheets[setups[0]], instance, options))
        instances[name] = instance.replace(name=name) if len(instances) > 1 else instance
    return list(instances.values())


def _setups_grid(path: Path, options: ReadOptions) -> Grid:
    content = read_bytes(path)
    if content.startswith(_ZIP):
        sheets = _sheets_with_numbers(content)
        return next((grid for name, grid in sheets.items() if _is_setup_sheet(name, grid)), next(iter(sheets.values())))
    text = decode(content, options.encoding)
    return grid_of_text(text, find_delimiter(text))


def read_file(path: Path, options: ReadOptions) -> list[Instance]:
    """Every instance in a file. Those without a name of their own take the file's."""
    source = path
    try:
        content = read_bytes(path)
        if content.startswith(_OLD_EXCEL):
            raise InputError("It is an old .xls workbook, or has a password. Save it as plain .xlsx or CSV.")
        is_json = False
        if content.startswith(_ZIP + b"\x03\x04"):
            instances = _read_workbook(content, options)
        else:
            text = decode(content, options.encoding)
            instances, is_json = _read_text(text, path.suffix.lower(), options), text.lstrip().startswith("{")
        if options.setups is not None:
            source = Path(options.setups)
            grid = _setups_grid(source, options)
            instances = [instance.replace(setups=read_setups(grid, instance, options)) for instance in instances]
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    names = [path.stem] if len(instances) == 1 else [f"{path.stem}-{index + 1}" for index in range(len(instances))]
    return [one if one.name or is_json else one.replace(name=name) for one, name in zip(instances, names, strict=True)]
