"""Finding instances by built-in name, path, folder or pattern."""

import glob
import os
from pathlib import Path
from typing import Any

from flowshop_env.errors import InputError, unknown
from flowshop_env.files import PathLike
from flowshop_env.formats.additions import with_options
from flowshop_env.formats.reading import read_file, read_setups_file
from flowshop_env.instances import catalogue
from flowshop_env.instances.instance import Instance
from flowshop_env.instances.options import Names, ReadOptions

#: The files that count in a folder, besides those without a suffix.
_SUFFIXES = (".txt", ".fsp", ".dat", ".csv", ".tsv", ".xlsx", ".json", ".dzn", ".fjs")
#: How the names of hidden files and of Excel's lock files begin.
_HIDDEN_PREFIXES = (".", "~$")
#: How many files are searched for a name like a misspelt one. Set by hand, to be quick in a huge folder.
_MOST_NEIGHBOURS = 2000
#: How many instances a message lists.
_MOST_LISTED = 4


def load_all(source: PathLike, **options: Any) -> list[Instance]:
    """Load every instance of a source.

    Args:
        source: a built-in name, set (`"taillard"`) or range (`"ta001-ta010"`); a file, a folder or a glob pattern; or
            `"path:name"` for one instance in a file of several, by its name or its number from 1.
        **options: these settle what a file leaves open. None means that an option is not given. One that has no
            effect on the source gets a notice.

            - orientation: `"jobs"` or `"machines"`: what each row of a bare matrix is.
            - setups: a file with the setups.
            - sheet: the sheet of a workbook to read.
            - encoding: the text's encoding, such as `"cp1251"`.
            - decimal: `"."` or `","`, where a number such as 1,234 could be read in two ways.
            - first_line: `"due_dates"` or `"stages"`: what an extra line before the times holds.
            - columns: roles by title, such as `{"w": "weight"}`. docs/workbooks.md lists the roles.
            - start, time_unit: the moment of time 0, and the unit of all times, for a file with dates or shifts.
            - date_order: `"dmy"` or `"mdy"`, where a date such as 03/04/2027 could be read in two ways.
            - times: `"per unit"` to multiply each job's times by its quantity, or `"per order"`.

    Returns:
        The instances. Those of several files are in the order of the files' names.

    Raises:
        InputError: if the source is unknown or cannot be read, or if an option is unknown or contradicts the file.
    """
    return [instance for instance, _ in load_with_names(source, options)]


def load_with_names(source: PathLike, options: dict[str, Any]) -> list[tuple[Instance, Names]]:
    """As `load_all`, but give each instance with what its file calls its families and its stages."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"An instance's source must be a name or a path, not {type(source).__name__}.")
    read_options = ReadOptions.of(options)
    if isinstance(source, str) and (names := catalogue.expand(source)):
        setups = read_setups_file(read_options)
        instances = [with_options(catalogue.build(name), read_options, setups) for name in names]
    else:
        instances = _read_files(source, read_options)
    read_options.report_unused(source)
    if not read_options.names:  # which spares the fingerprints of benchmark sets
        return [(instance, Names()) for instance in instances]
    return [(instance, read_options.names.get(instance.fingerprint, Names())) for instance in instances]


def load(source: PathLike, **options: Any) -> Instance:
    """Load one instance.

    Args:
        source: a built-in name, a path, or `"path:name"` for one instance in a file of several.
        **options: as for `load_all`.

    Returns:
        The instance.

    Raises:
        InputError: as for `load_all`, and if the source holds several instances.
    """
    instances = load_all(source, **options)
    if len(instances) == 1:
        return instances[0]
    names = [str(instance.name) for instance in instances[:_MOST_LISTED]]
    if len(instances) > _MOST_LISTED:
        names.append("...")
    example = f"{source}:{names[0]}" if os.path.isfile(source) else names[0]
    raise InputError(
        f"{source} holds {len(instances)} instances ({', '.join(names)}). Name one, as in {example}, or use load_all."
    )


def as_instance(source: Any) -> Instance:
    """Return the instance for whatever a user may give as one: itself, its fields, a name or a path, or its times."""
    if isinstance(source, Instance):
        return source
    if isinstance(source, dict):  # as an environment's spec holds an instance in JSON
        return Instance(**source)
    if isinstance(source, str | os.PathLike):
        return load(source)
    return Instance(source)


def locate(source: PathLike) -> tuple[list[Path], str]:
    """Return the files that a path, a folder or a pattern stands for, and the name in `"path:name"` or else ""."""
    text = os.path.expanduser(source)
    if os.path.isdir(text):
        return _files_in_folder(text), ""
    if os.path.exists(text):
        return [Path(text)], ""
    path, _, member = text.rpartition(":")
    if os.path.isfile(path):
        return [Path(path)], member
    matches = sorted(glob.glob(text, recursive=True))
    return [Path(match) for match in matches if os.path.isfile(match)], ""


def _files_in_folder(folder: str) -> list[Path]:
    """Return the visible files that may hold instances, sorted. Raise `InputError` if there are none."""
    visible = (file for file in Path(folder).iterdir() if not file.name.startswith(_HIDDEN_PREFIXES))
    files = sorted(file for file in visible if file.is_file() and file.suffix.lower() in (*_SUFFIXES, ""))
    if not files:
        raise InputError(f"The folder {folder} has no instance files ({', '.join(_SUFFIXES)}).")
    return files


def _read_files(source: PathLike, options: ReadOptions) -> list[Instance]:
    """Read the instances of a source that is no built-in name."""
    files, member = locate(source)
    if not files:
        raise _not_found_error(source)
    instances = [instance for file in files for instance in read_file(file, options)]
    if member:
        return [_find_member(instances, member, files[0])]
    return instances


def _find_member(instances: list[Instance], member: str, path: Path) -> Instance:
    """Return the instance of a file that has this name, or else this number from 1."""
    by_name = {(instance.name or "").lower(): instance for instance in instances}
    if member.lower() in by_name:
        return by_name[member.lower()]
    if member.isdecimal() and 1 <= int(member) <= len(instances):
        return instances[int(member) - 1]
    raise unknown(f"instance in {path}:", member, by_name)


def _not_found_error(source: PathLike) -> InputError:
    """Return the error for an unknown source. It suggests the nearest built-in name, or file in the same folder."""
    folder = Path(source).parent
    try:
        neighbours = [str(folder / name) for name in os.listdir(folder)[:_MOST_NEIGHBOURS]]
    except OSError:
        neighbours = []
    hint = "It is neither a file nor a built-in name; `flowshop list` shows those."
    return unknown("instance", str(source), catalogue.all_names() + neighbours, hint)
