"""Leaving out the orders that a column of statuses marks as cancelled or finished."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from flowshop_env.errors import InputError
from flowshop_env.instances.options import notice, understood
from flowshop_env.instances.tables.cells import as_text, formula_fault
from flowshop_env.instances.tables.table import Table
from flowshop_env.instances.tables.words import all_words, first_match, meant_by

#: The words of each status, in the languages of the titles.
_PATTERNS = {
    "open": (
        r"open|new|planned|released|scheduled|unscheduled|confirmed|firm|created|active|pending|waiting|queued|to ?do"
        r"|not started|offen|neu|geplant|freigegeben|ouverte?|planifiee?|abiert[oa]|pendiente|abert[oa]|pendente"
        r"|apert[oa]|otwarte|nowe|gepland|acik|baru|открыт\w*|нов\w+|未开始|待生产|未着手|대기"
    ),
    "cancelled": (
        r"(cancell?ed|cancel|canc|void|voided|deleted|withdrawn|scrapped|rejected|storniert|storno|abgebrochen"
        r"|annulee?s?|cancelad[oa]|anulad[oa]|annullat[oa]|anulowan[eya]|geannuleerd|iptal|batal|dibatalkan"
        r"|отмен\w+)( (by|on|am|vom|par|por|edildi)\b.*)?|已?取消|キャンセル|中止|취소"
    ),
    "finished": (
        r"finished|done|completed?|closed|shipped|delivered|dispatched|invoiced|fulfilled|produced|teco|clsd"
        r"|fertig|fertiggestellt|erledigt|abgeschlossen|geliefert|ausgeliefert|terminee?|finie?|livree?|cloturee?"
        r"|terminad[oa]|finalizad[oa]|completad[oa]|cerrad[oa]|entregad[oa]|concluid[oa]|entregue|fechad[oa]"
        r"|completat[oa]|finit[oa]|chius[oa]|consegnat[oa]|zakonczon[eya]|gotowe|wykonane|gereed|klaar|voltooid"
        r"|afgerond|tamamlandi|bitti|selesai|заверш\w+|выполнен\w*|готов\w?|закрыт\w?|已?完成|已完工|完了|완료"
    ),
}
#: A slip in one of these would leave an order in the plan.
_USUAL_WORDS = ("cancelled", "finished", "completed", "delivered", "shipped", "closed")
_MOST_QUOTED = 4


def is_cancelled(cell: Any) -> bool:
    """Tell whether a cell says that something is cancelled."""
    return first_match(_PATTERNS, all_words(cell)) == "cancelled"


def _read_statuses(table: Table, column: int) -> list[str]:
    """Return a key of `_PATTERNS` for each row. Any other status counts as open, with a notice."""
    table.take_columns([column])
    known = {cell: first_match(_PATTERNS, all_words(cell)) for cell in set(table.cells(column))} | {"": "open"}
    others = Counter(as_text(cell) for cell in table.cells(column) if known[cell] is None)
    for row in table.body:
        cell = row.cells[column]
        if fault := formula_fault(cell):
            raise InputError(f"{table.place(row, column)} {fault}")
        if known[cell] is None and (meant := meant_by(as_text(cell), _USUAL_WORDS)):
            raise InputError(f"{table.place(row, column)}: {cell!r} is no known status. Did you mean {meant!r}?")
    if others:
        notice(
            "%s: the rows with %s are planned in full. Only 'cancelled' and 'finished' leave a row out.",
            table.name(column),
            ", ".join(f"{text!r} ({count})" for text, count in others.most_common(_MOST_QUOTED)),
        )
    return [known[cell] or "open" for cell in table.cells(column)]


def without_closed_rows(table: Table, column: int | None, jobs: Sequence[str]) -> tuple[Table, set[str]]:
    """Return the table without its cancelled and finished rows, and the jobs that have no row left.

    Args:
        table: the table.
        column: that of the statuses, if there is one.
        jobs: the job of each row. A job's rows without a status are cancelled if another of its rows is.

    Raises:
        InputError: for a misspelt status, and if no row is left.
    """
    if column is None:
        return table, set()
    understood(table.describe(column), "status")
    statuses = _read_statuses(table, column)
    cancelled = {job for job, status in zip(jobs, statuses, strict=True) if status == "cancelled"}
    open_rows = []
    open_jobs = set()
    closed_rows = []
    for row, job, status in zip(table.body, jobs, statuses, strict=True):
        if status != "open" or (job in cancelled and row.cells[column] == ""):
            closed_rows.append((row, job))
        else:
            open_rows.append(row)
            open_jobs.add(job)
    if not open_rows:
        raise InputError(f"{table.name(column)}: every order is cancelled or finished, so there is nothing to plan.")

    table.grid.take_rows(row for row, _ in closed_rows)
    closed_jobs = set(jobs) - open_jobs
    if closed_jobs:
        notice(
            "%s leaves out %d of %d orders: %d cancelled and %d finished.",
            table.name(column),
            len(closed_jobs),
            len(set(jobs)),
            len(closed_jobs & cancelled),
            len(closed_jobs - cancelled),
        )
    if n_operations := sum(job in open_jobs for _, job in closed_rows):
        notice("%s leaves out %d operations of orders that are still open.", table.name(column), n_operations)
    return table.with_body(open_rows), closed_jobs
