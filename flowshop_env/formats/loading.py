"""Finding instances by built-in name, path, folder or pattern."""

import glob
import os
from pathlib import Path
from typing import Any

from flowshop_env.errors import InputError, unknown
from flowshop_env.files import PathLike
from flowshop_env.formats.additions import with_options
from flowshop_env.formats.reading import SUFFIXES, read_file, read_setups_file
from flowshop_env.instances import catalogue
from flowshop_env.instances.instance import Instance
from flowshop_env.instances.options import ReadOptions


def _member(instances: list[Instance], name: str, path: str) -> Instance:
    by_name = {(instance.name or "").lower(): instance for instance in instances}
    if name.lower() in by_name:
        return by_name[name.lower()]
    if name.isdecimal() and 1 <= int(name) <= len(instances):
        return instances[int(name) - 1]
    raise unknown(f"instance in {path}:", name, by_name)


def locate(source: PathLike) -> tuple[list[Path], str]:
    """The files that a source stands for, and the member asked for after a colon, if any."""
    text = os.path.expanduser(source)
    path, _, member = text.rpartition(":")
    if os.path.isdir(text):
        visible = (file for file in Path(text).iterdir() if not file.name.startswith((".", "~$")))
        files = sorted(file for file in visible if file.is_file() and file.suffix.lower() in SUFFIXES)
        if not files:
            raise InputError(f"The folder {text} has no instance files ({', '.join(filter(None, SUFFIXES))}).")
        return files, ""
    if os.path.exists(text):
        return [Path(text)], ""
    if os.path.isfile(path):
        return [Path(path)], member
    return [Path(match) for match in sorted(glob.glob(text, recursive=True)) if os.path.isfile(match)], ""


def _not_found(source: PathLike) -> InputError:
    path = Path(source)
    try:
        neighbours = [str(path.parent / name) for name in os.listdir(path.parent)[:2000]]
    except OSError:
        neighbours = []
    hint = "It is neither a file nor a built-in name; `flowshop list` shows those."
    return unknown("instance", str(source), catalogue.all_names() + neighbours, hint)


def load_all(source: PathLike, **options: Any) -> list[Instance]:
    """Every instance of a built-in name, set (`"taillard"`) or range (`"ta001-ta010"`), a file, a folder or a glob.

    Options, for files that leave something open:
        orientation: `"jobs"` or `"machines"`: what each row of a bare matrix is.
        setups: a file with the setups, for a table without them.
        sheet: the sheet of a workbook to read.
        encoding: the text's encoding, such as `"cp1251"`.
        decimal: `"."` or `","`, where a number such as 1,234 could be read in two ways.
        first_line: `"due_dates"` or `"stages"`: what an extra line before the times holds.
        columns: roles by title, such as `{"w": "weight"}`; docs/files.md lists them.
        start, time_unit: the moment of time 0, and the unit of all times, for a file with dates or shifts.
        date_order: `"dmy"` or `"mdy"`, where a date such as 03/04/2027 could be read in two ways.
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"An instance's source must be a name or a path, not {type(source).__name__}.")
    settings = ReadOptions.of(options)
    if isinstance(source, str) and (names := catalogue.expand(source)):
        setups = read_setups_file(settings)
        instances = [with_options(catalogue.build(name), settings, setups) for name in names]
    else:
        instances = _read_files(source, settings)
    settings.report_unused(source)
    return instances


def _read_files(source: PathLike, settings: ReadOptions) -> list[Instance]:
    files, member = locate(source)
    if not files:
        raise _not_found(source)
    instances = [instance for file in files for instance in read_file(file, settings)]
    return [_member(instances, member, str(files[0]))] if member else instances


def load(source: PathLike, **options: Any) -> Instance:
    """One instance: a built-in name, a path, or `"path:name"` in a file of several. Options are as for `load_all`."""
    instances = load_all(source, **options)
    if len(instances) > 1:
        names = ", ".join(str(instance.name) for instance in instances[:4]) + ", ..." * (len(instances) > 4)
        example = f"{source}:{instances[0].name}" if os.path.isfile(source) else instances[0].name
        raise InputError(
            f"{source} holds {len(instances)} instances ({names}). Name one, as in {example}, or use load_all."
        )
    return instances[0]


def as_instance(source: Any) -> Instance:
    if isinstance(source, Instance):
        return source
    if isinstance(source, dict):  # the fields, as an environment's spec holds them in JSON
        return Instance(**source)
    return load(source) if isinstance(source, str | os.PathLike) else Instance(source)
