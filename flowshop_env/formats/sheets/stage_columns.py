"""Finding the columns of a sheet of stages."""

import re
from typing import NamedTuple

from flowshop_env.errors import InputError
from flowshop_env.formats.sheets import titles
from flowshop_env.instances.limits import MAX_JOBS
from flowshop_env.instances.options import notice
from flowshop_env.instances.tables.cells import as_text, is_number
from flowshop_env.instances.tables.grid import Row
from flowshop_env.instances.tables.measures import is_measure, what_else_it_may_hold
from flowshop_env.instances.tables.roles import is_step_number, role_of
from flowshop_env.instances.tables.table import Table
from flowshop_env.instances.tables.words import first_match, normalise

_USUAL_TITLES = ["stage", "machines", "buffer after"]
_MACHINES = r"machines|resources|(work ?)?stations|lines|servers|maschinen|maquinas|macchine|maszyny?|станк\w+|机器"
_HOW_MANY = r"number|no|nr|num|nb|n|count|qty|quantity|amount|how many|anzahl|nombre|numero|cantidad|aantal|liczba"
_ABOUT_A_BUFFER = r"after|before|size|places|capacity|limit|stage|nach|vor|danach|davor"
#: What a column holds, by its normalised title. The first pattern that matches decides.
_TITLE_PATTERNS = {
    "stage": r"stages?( name)?|stufe|etapa|etape|fase|etap|阶段|工序",
    "buffer": rf"((input|output|max|n|no of) )?(buffers?|puffer\w*|tampon)( ({_ABOUT_A_BUFFER}))*",
    "machines": (
        rf"(({_HOW_MANY})( of| de| di| der)? ?)?(parallel |identical |available )?({_MACHINES})( ({_HOW_MANY}))?"
        rf"|({_HOW_MANY})( of)? machine|machines? ?(count|qty|quantity|names)|count|quantity|qty|anzahl"
        r"|maschinenanzahl|parallel|机器数量?|台数"
    ),
    "name": r"name|step|operation|process|department|work ?cent(er|re)( name)?",
}
_ANY_BUFFER_TITLE = re.compile(r".*(buffer|puffer).*")


class StageColumns(NamedTuple):
    """The columns of a sheet of stages. A cell of `machines` counts them or lists them."""

    stage: int
    machines: list[int]
    buffer: int | None
    order: int | None


def meaning_of_title(title: str) -> str | None:
    """Return a key of `_TITLE_PATTERNS`, or "machine" for a column of single machines, or "order", or None."""
    if meaning := first_match(_TITLE_PATTERNS, normalise(title.replace("#", " no "))):
        return meaning
    if role_of(title) == "machine":
        return "machine"
    is_order = is_step_number(title) or normalise(title) in ("order", "stage no", "stage number", "no", "#")
    return "order" if is_order else None


def find_stage_columns(table: Table) -> StageColumns:
    """Find the columns, and account for the others. Raise `InputError` if none names the stages."""
    found: dict[str | None, list[int]] = {meaning: [] for meaning in (*_TITLE_PATTERNS, "machine", "order", None)}
    for column in table.columns:
        found[meaning_of_title(table.titles[column])].append(column)
    # A list of machines, each with a count, is a list of stages.
    stage = next(iter(found["stage"] + found["name"] + (found["machine"] if found["machines"] else [])), None)
    if stage is None:
        raise titles.missing_column_error(table, "stage")
    has_only_numbers = all(map(is_number, table.cells(stage)))
    if has_only_numbers and found["stage"] and found["name"] and not found["machine"]:  # "stage" only numbers them
        found["order"].insert(0, stage)
        stage = found["name"][0]
    if not found["buffer"]:
        found["buffer"] = titles.columns_titled(table, _ANY_BUFFER_TITLE)
        for column in found["buffer"][:1]:
            notice("%s is read as the places in each buffer.", table.name(column))
    machines = [column for column in found["machines"] + found["machine"] if column != stage]
    orders = [column for column in found["order"] if all(map(is_number, table.cells(column)))]
    layout = StageColumns(stage, machines, next(iter(found["buffer"]), None), next(iter(orders), None))

    doubtful = found["buffer"] + [column for column in found[None] if _seems_to_matter(table, column, layout)]
    titles.settle_other_columns(table, [stage, *machines, layout.buffer, layout.order], _USUAL_TITLES, doubtful)
    return layout


def _seems_to_matter(table: Table, column: int, layout: StageColumns) -> bool:
    """Tell whether an unknown column may count the machines where no other does."""
    title = table.titles[column]
    is_other_measure = normalise(title) != "capacity" and (is_measure(title) or what_else_it_may_hold(title))
    has_counts = any(as_text(cell).isdecimal() and int(cell) > 1 for cell in table.cells(column))
    return has_counts and not layout.machines and not is_other_measure


def read_count(table: Table, row: Row, column: int, least: int) -> int:
    """Read a cell as a whole number of at least `least`, or raise `InputError`."""
    text = as_text(table.take(row, column))
    if not text.isdecimal() or not least <= int(text) <= MAX_JOBS:
        raise InputError(f"{table.place(row, column)} must be a whole number from {least}, not {text!r}.")
    return int(text)
