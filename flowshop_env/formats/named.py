"""Text that names its parts: `jobs = 4` headers, MiniZinc data, and rows with labels such as `M1:`."""

import math
import re

import numpy as np

from flowshop_env.errors import InputError
from flowshop_env.formats.benchmarks import (
    Line,
    check_named_sizes,
    checked_matrix,
    checked_sizes,
    distributed,
    read_one,
    split_lines,
)
from flowshop_env.instances.instance import Instance
from flowshop_env.instances.options import ReadOptions, notice, option
from flowshop_env.instances.tables.roles import is_job_like, is_machine_like, plain

_COUNT = r"(n|nb|num|no|nr|number( of)?|total)? ?"
_NAMES = {
    "n_jobs": rf"n|{_COUNT}(jobs?|tasks?|orders?)( count)?",
    "n_machines": rf"m|{_COUNT}(machines?|mch|stages?|resources|res)( count)?",
    "factories": rf"f|{_COUNT}factor(y|ies)",
    "setups": r"s|sdst|(set ?up|changeover).*",
    "due_dates": r"dd?|(due|deadline).*",
    "release_dates": r"r|(release|ready|arrival).*",
    "weights": r"w|weights?",
    "processing": r"|p|pt|t|data|matrix|(job |task |op )*(times?|dur\w*|proc\w*( times?)?)( matrix)?",
}
_KEY = re.compile(r"([^\W\d][\w ()/]*?)\s*(?::=|=|:)\s*(.*)")
_NUMBERS = re.compile(r"[-+\d\s.,;|\[\]()]*")
_LABELLED = re.compile(r"([^\W\d][\w ]*?\d+)\s*[:=|]\s*([-+\d\s.,]+)")
_BARE_LABEL = re.compile(r"([^\W\d]+ ?\d+)\s+([-+\d\s.]+)")


def _meaning(name: str) -> str | None:
    return next((meaning for meaning, pattern in _NAMES.items() if re.fullmatch(pattern, plain(name))), None)


def _is_size(line: str) -> bool:
    match = _KEY.fullmatch(line.strip())
    return bool(match and _meaning(match[1]) in ("n_jobs", "n_machines") and match[2].rstrip(";, ").isdecimal())


def without_sizes(text: str) -> str:
    """A table's text, without lines such as `jobs = 4` at its top, which would pass for rows."""
    *top, rest = text.split("\n", 12)
    return "\n".join([*("" if _is_size(line) else line for line in top), rest])


def _sections(text: str) -> dict[str, list[Line]] | None:
    """Each name's rows of numbers. Rows that follow a single number have the name "". None if there is other text."""
    sections: dict[str, list[Line]] = {}
    name = ""
    for line in split_lines(text):
        for part in re.split(r";|(?<=\d)[,\s]+(?=[^\W\d][\w ]*[=:])", re.sub(r"%.*|array\dd\([^\[]*", "", line.text)):
            match = _KEY.fullmatch(part.strip())
            if match or (part.strip() and _meaning(part) and not _NUMBERS.fullmatch(part)):
                name, part = (match[1], match[2]) if match else (part, "")
            if not _NUMBERS.fullmatch(part):
                if not match and sections.keys() - {""} and re.search(r"\d", part):
                    return None
                continue
            rows = [" ".join(re.findall(r"[-+\d.]+", row)) for row in re.split(r"\||\]\s*,?\s*\[", part)]
            sections.setdefault(name, []).extend(Line(line.number, row) for row in rows if row)
            name = "" if match and part.strip().isdecimal() else name
    return {name: rows for name, rows in sections.items() if rows}


def read_named(text: str, options: ReadOptions) -> list[Instance] | None:
    if re.search(r"(?m)^\s*param\b[^=]*:=", text[:100_000]):
        raise InputError(
            "It is AMPL or MathProg data, which only its own model can interpret. Save the times as a table."
        )
    is_model = bool(re.search(r"=\s*(\[\||array\dd\()", text[:100_000]))
    if not is_model and not any(
        _is_size(part) for line in text.split("\n", 40)[:40] for part in re.split(r"[,;]|(?<=\d) ", line)
    ):
        return None
    sections, kind = _sections(text) or {}, "MiniZinc data" if is_model else "text"
    parts = {_meaning(name) or name: rows for name, rows in sections.items()}
    if not {"n_jobs", "n_machines", "processing"} <= parts.keys():
        if is_model:
            raise InputError(
                "It is MiniZinc data, but not with names that we know, such as n, m and duration. Save the times as a "
                "table."
            )
        return None
    sizes = [parts.pop(name)[0] for name in ("n_jobs", "n_machines")]
    n_jobs, n_machines = checked_sizes(sizes[0], np.concatenate([line.values() for line in sizes]))
    if "factories" in parts and parts["factories"][0].text != "1":
        raise distributed(parts["factories"][0])
    rows, fields = parts.pop("processing"), {}
    if len(rows) == 1 and rows[0].width == n_jobs * n_machines and min(n_jobs, n_machines) > 1:
        width = n_jobs if options.orientation == "machines" else n_machines
        if not options.orientation:
            notice(
                "The times are one list, so they are read job by job. If not, pass %s.",
                option("orientation", "machines"),
            )
        rows = [Line(rows[0].number, " ".join(words)) for words in np.reshape(rows[0].text.split(), (-1, width))]
    instance = read_one([Line(sizes[0].number, f"{n_jobs} {n_machines}"), *rows], options, is_named=True)
    check_named_sizes(instance, sizes[0], options)
    shapes = {
        "setups": (n_machines, n_jobs, n_jobs),
        **dict.fromkeys(("due_dates", "release_dates", "weights"), (n_jobs,)),
    }
    for name, lines in parts.items():
        values = np.concatenate([line.values(signed=True) for line in lines])
        if name in shapes and values.size in (math.prod(shapes[name]), n_jobs**2 * (name == "setups")):
            fields[name] = np.broadcast_to(values.reshape(-1, *shapes[name][1:]), shapes[name])
        elif name in shapes or values.size >= max(2, n_jobs * n_machines):
            raise InputError(
                f"Line {lines[0].number}: the {values.size} values of {name!r} in this {kind} do not fit a flow shop "
                f"of {n_jobs} jobs and {n_machines} machines."
            )
        else:
            notice("Line %d: %r is left out.", lines[0].number, name)
    return [instance.replace(**fields)]


def read_labelled(lines: list[Line], options: ReadOptions) -> list[Instance] | None:
    """Rows such as `M1: 5 7 4` or `Job 1: 5 12`. After a line of sizes, the colon may be left out."""
    sizes = [line for line in lines if line.is_numeric]
    form = _LABELLED if not sizes or any(_LABELLED.fullmatch(line.text) for line in lines[:50]) else _BARE_LABEL
    rows = {line: match for line in lines if (match := form.fullmatch(line.text))}
    labels = [match[1] for match in rows.values()]
    by_machine = all(map(is_machine_like, labels))
    if not rows or sum(line.width for line in sizes) not in (0, 2) or not (by_machine or all(map(is_job_like, labels))):
        return None
    # A comma within a number that spaces part is a decimal mark.
    texts = [match[2].replace(",", "." if re.search(r"\d\s+\d", match[2]) else " ") for match in rows.values()]
    for line, match in rows.items():
        if re.search(r"\d\s+\d", match[2]) and re.search(r"\d,\d", match[2]):
            options.confirm("decimal", ",", f"Line {line.number} has decimal commas")
    numbers = [Line(line.number, text) for line, text in zip(rows, texts, strict=True)]
    times = checked_matrix(numbers, len(numbers), numbers[0].width, "times", numbers[0])
    if sizes and sorted(np.concatenate([line.values() for line in sizes])) != sorted(times.shape):
        raise InputError(
            f"Line {sizes[0].number} does not fit the {len(times)} rows of {len(times.T)} times. The file may be "
            f"truncated."
        )
    is_by_machine = by_machine if options.use("orientation") is None else options.orientation == "machines"
    return [Instance(times.T, machine_names=labels) if is_by_machine else Instance(times, job_names=labels)]
