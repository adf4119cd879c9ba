"""Reading text that names its parts: files with a header such as `jobs = 4`, and MiniZinc and OPL data."""

import re

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.formats.text.benchmarks import read_benchmark
from flowshop_env.formats.text.lines import Line, all_values, distributed_shop_error, read_sizes
from flowshop_env.formats.text.orientation import check_named_sizes
from flowshop_env.formats.text.sections import meaning_of, split_sections, states_a_size
from flowshop_env.instances.instance import Instance
from flowshop_env.instances.options import ReadOptions, notice, option

#: A line of AMPL or MathProg data, such as "param n := 4;".
_AMPL_PARAMETER = re.compile(r"^\s*param\b[^=]*:=", re.MULTILINE)
#: The beginning of a matrix in MiniZinc: "= [|" or "= array2d(".
_MINIZINC_MATRIX = re.compile(r"=\s*(\[\||array\dd\()")
#: A matrix in OPL: an assignment of lists within a list, up to its semicolon.
_OPL_MATRIX = re.compile(r"=\s*#?\[\s*(\w+\s*:\s*)?[\[<]|=\s*\{\s*<")
_OPL_STATEMENT = re.compile(r"^\s*\w+\s*=[^;=]*;", re.MULTILINE)
_OPL_COMMENT = re.compile(r"/\*.*?\*/|//[^\n]*", re.DOTALL)
#: What may part two sizes on one line, as in "n=4, m=3" or "n=4 m=3".
_BETWEEN_SIZES = re.compile(r"[,;]|(?<=\d) ")
# How much of a file is searched for those signs. Set by hand, to be quick on huge files.
_SEARCHED_CHARACTERS = 100_000
_SEARCHED_LINES = 40
_PER_JOB_FIELDS = ("due_dates", "release_dates", "weights")


def read_named(text: str, options: ReadOptions) -> list[Instance] | None:
    """Read the one instance of a text that names its sizes. Return None for any other text.

    Raises:
        InputError: for AMPL data, for MiniZinc or OPL data with unknown names, and for sections that do not fit.
    """
    beginning = text[:_SEARCHED_CHARACTERS]
    if _AMPL_PARAMETER.search(beginning):
        raise InputError(
            "It is AMPL or MathProg data, which only its own model can interpret. Save the times as a table."
        )
    language = _modelling_language(beginning)
    if language is None and not _names_a_size(text):
        return None
    if language == "OPL":
        text = _OPL_COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    sections = {meaning_of(name) or name: rows for name, rows in split_sections(text).items()}
    is_complete = all(name in sections for name in ("n_jobs", "n_machines", "processing"))
    if language is None:
        return [_instance_of_sections(sections, options, "text")] if is_complete else None
    if not is_complete:
        raise InputError(
            f"It is {language} data, but not with names that we know, such as n, m and duration. "
            "Save the times as a table."
        )
    try:
        return [_instance_of_sections(sections, options, f"{language} data")]
    except InputError as error:
        raise InputError(f"It is {language} data that cannot be read as a flow shop. {error}") from None


def _modelling_language(text: str) -> str | None:
    """Return "MiniZinc" or "OPL" if a text has a matrix in the manner of one of them."""
    if _MINIZINC_MATRIX.search(text):
        return "MiniZinc"
    return "OPL" if _OPL_MATRIX.search(text) and _OPL_STATEMENT.search(text) else None


def _names_a_size(text: str) -> bool:
    """Tell whether one of the first lines gives the number of jobs or of machines by name."""
    lines = text.split("\n", _SEARCHED_LINES)[:_SEARCHED_LINES]
    return any(states_a_size(part) for line in lines for part in _BETWEEN_SIZES.split(line))


def _instance_of_sections(sections: dict[str, list[Line]], options: ReadOptions, file_kind: str) -> Instance:
    """Put the sizes, the times and any further sections together. `file_kind` names the format in messages."""
    jobs_line = sections["n_jobs"][0]
    n_jobs, n_machines = read_sizes([jobs_line, sections["n_machines"][0]])
    if "factories" in sections and sections["factories"][0].text != "1":
        raise distributed_shop_error(sections["factories"][0])

    rows = sections["processing"]
    if len(rows) == 1 and rows[0].width == n_jobs * n_machines and min(n_jobs, n_machines) > 1:
        rows = _split_into_rows(rows[0], n_jobs, n_machines, options)
    header = Line(jobs_line.number, f"{n_jobs} {n_machines}")
    instance = read_benchmark([header, *rows], options, sizes_are_named=True)
    check_named_sizes(instance, jobs_line, options)

    fields = {}
    for name, lines in sections.items():
        if name in ("n_jobs", "n_machines", "processing"):
            continue
        values = _read_further_section(name, lines, n_jobs, n_machines, file_kind)
        if values is not None:
            fields[name] = values
    return instance.replace(**fields)


def _split_into_rows(line: Line, n_jobs: int, n_machines: int, options: ReadOptions) -> list[Line]:
    """Split one list of all times into a row per job, or into a row per machine if the user says so."""
    if options.orientation is None:
        notice(
            "The times are one list, so they are read job by job. If not, pass %s.", option("orientation", "machines")
        )
    width = n_jobs if options.orientation == "machines" else n_machines
    words = line.text.split()
    return [Line(line.number, " ".join(words[start : start + width])) for start in range(0, len(words), width)]


def _read_further_section(name: str, lines: list[Line], n_jobs: int, n_machines: int, file_kind: str) -> Array | None:
    """Read a number per job, or setups: a matrix per machine, or one for all.

    A short section of an unknown name, such as a seed, gets a notice and gives None. Any other raises `InputError`.
    """
    values = all_values(lines, signed=True)
    if name in _PER_JOB_FIELDS and values.size == n_jobs:
        return values
    if name == "setups" and values.size in (n_machines * n_jobs**2, n_jobs**2):
        return np.broadcast_to(values.reshape(-1, n_jobs, n_jobs), (n_machines, n_jobs, n_jobs))
    is_known = name == "setups" or name in _PER_JOB_FIELDS
    is_as_long_as_the_times = values.size > 1 and values.size >= n_jobs * n_machines
    if is_known or is_as_long_as_the_times:
        raise InputError(
            f"Line {lines[0].number}: the {values.size} values of {name!r} in this {file_kind} do not fit a flow shop "
            f"of {n_jobs} jobs and {n_machines} machines."
        )
    notice("Line %d: %r is left out.", lines[0].number, name)
    return None
