"""The titles of the sheets that describe a plant, and what becomes of a column whose title is unknown."""

import re
from collections.abc import Collection, Iterable

from flowshop_env.errors import InputError
from flowshop_env.instances.tables.cells import Duration, as_text
from flowshop_env.instances.tables.roles import role_of
from flowshop_env.instances.tables.statuses import is_cancelled
from flowshop_env.instances.tables.table import Table
from flowshop_env.instances.tables.words import did_you_mean, first_match, meant_by, normalise

#: The words for where a span of time begins and where it ends.
_SIDE_PATTERNS = {
    "from": (
        r"from|start\w*|begin\w*|first|opens?|von|ab|anfang\w*|debut|de|du|inicio|desde|das|inizio|dal|dalle|od"
        r"|poczatek|van|baslangic|mulai|dari|с|начало|开始\w*|開始\w*|시작\w*"
    ),
    "to": (
        r"to|until|till|through|end\w*|finish\w*|stop|last|closes?|bis|fin|a|au|hasta|fim|ate|fine|al|alle|do|koniec"
        r"|tot|eind\w*|bitis|selesai|sampai|по|до|конец|окончание|结束\w*|終了\w*|종료\w*"
    ),
}
#: Words that may stand beside those, as in "start time" and "fecha de inicio".
_BESIDE_A_SIDE = re.compile(
    r"date|time|day|hour|at|of|shift|work|down|downtime|closed|planned|datum|zeit|uhrzeit|schicht|heure|hora|fecha|data"
    r"|ora|de|di|\d"
)
#: A word for a break within a shift.
BREAK_WORD = re.compile(r"\b(breaks?|lunch|meal|rest|pausen?|pauses?|pausa|descanso|intervalo|pauze|przerwa|mola)\b")
#: Such as "days" and "working days".
WEEKDAYS_TITLE = re.compile(
    r"(week ?|work ?|working )?days?( of( the)? week)?|(wochen|arbeits)?tage?|jours?|dias?|giorn[oi]|dni|dzien|dag(en)?"
    r"|gun(ler)?|hari|дни|день|星期|曜日|요일"
)
#: Such as "date" and "holiday".
DATE_TITLE = re.compile(
    r"dates?|days?|holidays?|on|datum|tag|feiertag|jour|fecha|dia|data|giorno|tarih|tanggal|дата|日期|日付|날짜"
)
#: Titles over what only people read.
_REMARK_TITLE = re.compile(
    r"(.* )?(reason|name|description|notes?|comments?|remarks?|created|updated|modified|entered|reported)( .*)?"
    r"|why|what|cause|grund|motif|motivo"
)
#: A word that makes an unknown title too important to pass over, as in "valid from" and "repeats".
_BEARS_ON_THE_CALENDAR = re.compile(r"\b(from|to|until|starts?|ends?|valid|repeats?|recur\w*|every|frequency|except)\b")
#: A column with such a title switches rows off, or says that they are about people and not machines.
_SWITCH_TITLE = re.compile(r"(is )?(active|enabled|working|open|aktiv)|employee|staff|person|worker|mitarbeiter")
_CLOCK_TIME = re.compile(r"\d\d?:\d\d")


def side_of(title: str) -> str | None:
    """Return "from" or "to" for a title such as "start date" or "until". Return None for any other."""
    words = normalise(title).split()
    essential = [word for word in words if not _BESIDE_A_SIDE.fullmatch(word)] or words
    return first_match(_SIDE_PATTERNS, " ".join(essential))


def side_of_break(title: str) -> str | None:
    """Return "from" or "to" for a title such as "break from" or "Pausenende". Return None for any other."""
    words, n_breaks = BREAK_WORD.subn(" ", normalise(title).replace("pausen", "pause "))
    return side_of(words) if n_breaks else None


def is_calendar_title(title: str) -> bool:
    """Tell whether a title is one that sheets of shifts or downtime have."""
    words = normalise(title)
    names_days = WEEKDAYS_TITLE.fullmatch(words) or DATE_TITLE.fullmatch(words)
    return bool(side_of(title) or side_of_break(title) or names_days or role_of(title) in ("machine", "stage"))


def columns_titled(table: Table, pattern: re.Pattern[str]) -> list[int]:
    """Return the columns whose normalised titles match a pattern."""
    return [column for column in table.columns if pattern.fullmatch(normalise(table.titles[column]))]


def missing_column_error(table: Table, usual_title: str) -> InputError:
    """Return the error for a table that lacks a column. It points at a title that may be a slip."""
    for column, title in enumerate(table.titles):
        if normalise(title) != usual_title and meant_by(normalise(title), [usual_title]):
            return _misspelt_title_error(table, column, [usual_title])
    return InputError(f"{table.grid.address(table.first_row, 0)}: this table needs a column {usual_title!r}.")


def _misspelt_title_error(table: Table, column: int, usual_titles: Iterable[str]) -> InputError:
    title = table.titles[column]
    question = did_you_mean(normalise(title), usual_titles)
    return InputError(f"{table.grid.address(table.first_row, column)}: {title!r} is no known title.{question}")


def is_remark(table: Table, column: int) -> bool:
    """Tell whether a column's title says that it is only for people."""
    return table.roles[column] == "ignore" or bool(_REMARK_TITLE.fullmatch(normalise(table.titles[column])))


def seems_part_of_calendar(table: Table, column: int) -> bool:
    """Tell whether a column's title or its times of day suggest that it changes when machines work."""
    words = normalise(table.titles[column])
    if _BEARS_ON_THE_CALENDAR.search(words) or BREAK_WORD.search(words) or _SWITCH_TITLE.fullmatch(words):
        return True
    if table.roles[column] == "status":
        return any(map(is_cancelled, table.cells(column)))
    return any(isinstance(cell, Duration) or _CLOCK_TIME.match(as_text(cell)) for cell in table.cells(column))


def settle_other_columns(
    table: Table, used: Collection[int | None], usual_titles: list[str], doubtful: Collection[int] = ()
) -> None:
    """Take the titles of the columns that a reader uses, and account for all other columns.

    Args:
        table: a sheet of the plant.
        used: the columns that are read.
        usual_titles: those that the sheet may have.
        doubtful: columns that seem to matter to the plan.

    Raises:
        InputError: if another column has values, and is doubtful or has a misspelt title. The rest get notices.
    """
    titles = [normalise(title) for title in table.titles]
    lacking = [title for title in usual_titles if title not in titles]
    for column in table.columns:
        if column in used or column == table.unit_column:
            table.take_title(column)
            continue
        matters = not table.is_empty(column) and not is_remark(table, column)
        if matters and meant_by(titles[column], lacking):
            raise _misspelt_title_error(table, column, lacking)
        if matters and column in doubtful:
            raise InputError(
                f"{table.place(table.first_row, column)}: this column seems to matter to the plan, but cannot be read. "
                f"The sheet may have the columns {', '.join(usual_titles)}. If it is only a remark, title it 'notes'."
            )
        table.report_left_out(column, f"the sheet is read by its columns {', '.join(usual_titles)}")
