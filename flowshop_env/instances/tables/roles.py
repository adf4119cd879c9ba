"""Telling what a column holds from its title, in the common languages.

Every pattern here must match the whole of a title that `normalise` has put into lower case without punctuation.
"""

import functools
import re
import unicodedata
from collections.abc import Mapping
from typing import Any

from flowshop_env.instances.tables.cells import as_text

#: Words for a job, such as "order" and "Auftrag".
_JOB_WORDS = (
    "job|order|work ?order|task|part|product|item|sku|lot|batch|article|auftrag|auftrage|auftrags|tache|commande|ordre"
    "|travail|trabajo|tarea|pedido|orden|tarefa|ordem|trabalho|lavoro|ordine|commessa|zlecenie|zadanie|opdracht|taak"
    "|siparis|is|pekerjaan|pesanan|заказ|работа|задание|工件|作业|订单|任务|工单|ジョブ|작업"
)
#: Words for a name or a number, such as "id" and "no".
_ID_WORDS = (
    "id|ids|no|nr|num|number|name|names|code|index|idx|ref|key|row|nummer|numero|nombre|nome|nom|nazwa|codigo|номер"
    "|编号|名称|号"
)
#: Such as "due date", "customer deadline", "ship by date" and "Liefertermin".
_DUE_DATE = (
    r"(.* )?(due|duedates?|deadlines?|faellig\w*|fallig\w*|echeance|vencimiento|vencimento|scadenza|prazo|plazo"
    r"|срок\w*)( .*)?|dd|d ?j|delivery( date| time)?|(ship|need|required|promised?)( by)? date|liefer(termin|datum)"
    r"|(end|soll)?termin( .*)?|frist|(date|fecha|data|delai|tiempo) (de |di )?(livraison|entrega|consegna|limite)"
    r"|entrega|consegna|livraison|delai|lever(datum|ing)|teslim( .*)?|tenggat( .*)?|jatuh tempo|batas waktu"
    r"|交货期|交期|截止\w*|交付\w*|納期|납기\w*"
)
#: Such as "release date", "ready time" and "earliest start".
_RELEASE_DATE = (
    r"(.* )?(release|releasedate|ready|arrival)( dates?| times?)?|r ?j|earliest( start)?|available( from)?"
    r"|freigabe\w*|ankunft\w*|bereitstellung\w*|fruhester start|((date|fecha|data|tiempo) (de |di |d )?)?"
    r"(disponibilite|arrivee|llegada|liberacion|liberacao|chegada|rilascio|arrivo)|释放\w*|到达\w*|поступлени\w*"
)
#: Such as "total", "grand total time" and "average".
_TOTAL = (
    r"(grand |row |sub ?)?(totals?|sum|summe|gesamt|average|avg|mean)( .*)?|.* (total|sum)|totaltime|σ|suma|soma|somme"
    r"|somma|totale|totaal|razem|toplam|итого|сумма|合计|总计|合計"
)
#: Such as "weight", "tardiness weight" and "importance".
_WEIGHT = (
    r"(.* )?weights?|w ?j|wt|importance|gewicht(ung)?|poids|pesos?|ponderacion|waga|agirlik|bobot|вес|权重|重み|가중치"
)
#: Such as "family", "product type" and "group id".
_FAMILY = (
    r"(\w+ )?(family|families|group|type|category|class)( id| no)?|\w*(familie|gruppe)|famille|familia|famiglia|grupo"
    r"|groupe|gruppo|tipo|typ|rodzina|grupa|семейство|группа|产品族|族|类别"
)
#: Data that no variant uses, such as "priority", "quantity" and "notes".
_UNUSED = (
    r"(.* )?(priority|quantity|qty|notes?|comments?|remarks?)|customer( .*)?|description|status|cost|price|profit"
    r"|revenue|penalty|amount|demand|units|(lot|batch) size|prio\w*|menge|anzahl|stuck(zahl)?|kunde|preis|kosten"
    r"|bemerkung|quantite|cantidad|quantidade|quantita|cliente?|prix|precio|preco|costo|custo|ilosc|aantal|adet|miktar"
    r"|jumlah|приоритет|количество|数量|优先级"
)
#: Words for a machine, such as "resource" and "work centre".
_MACHINE_WORDS = (
    "machines?|mc|resource|work ?cent(er|re)|(work ?)?station|maschine|maquina|macchina|maszyna|mesin|makine|станок"
    "|机器"
)
#: Such as "processing time", "duration" and "time in minutes".
_TIME = (
    r"(processing|process|proc|operation|run) ?(times?)?|(times?|duration|minutes|hours|seconds)( in)?( \D+)?|p|pt"
    r"|dauer|(bearbeitungs)?zeit|duree|temps|tiempo|duracion|tempo|durata|czas|время|(加工)?时间"
)
#: Such as "job", "order no", "customer id", "numero de pedido", the corner "job/machine", and pandas' "Unnamed: 0".
_JOB = (
    rf"({_JOB_WORDS})s? ?({_ID_WORDS})?|(\w+ )?({_ID_WORDS})|({_ID_WORDS}|n) (de |do |di )?({_JOB_WORDS})"
    r"|jobs? machines?|unnamed 0|j|#|lp"
)
#: Such as "from" and "previous job", in a table of setups.
_BEFORE = r"(from|before|previous|prev|predecessor|von|de|desde)( job| family)?|(job|family) (from|before)|from to"
#: Such as "to" and "next job", in a table of setups.
_AFTER = r"(to|after|next|successor|nach|vers|hacia)( job| family)?|(job|family) (to|after)"
#: Such as "machine", "resource id", and the corner "machine/job". A numbered machine, such as "M1", is not matched.
_MACHINE = rf"({_MACHINE_WORDS}) ?({_ID_WORDS})?|machines? jobs?"
#: Such as "stage" and "operation no".
_STAGE = rf"(stage|step|operation|op|stufe|etape|etapa|fase|etap|阶段|工序) ?({_ID_WORDS})?"
#: Such as "setup" and "changeover time".
_SETUP = r"(set ?up|changeover)s?( ?times?)?|rustzeit|ruestzeit"

#: The first pattern that matches a title gives its role.
_ROLE_PATTERNS = {
    "due_date": _DUE_DATE,
    "total": _TOTAL,
    "release_date": _RELEASE_DATE,
    "weight": _WEIGHT,
    "before": _BEFORE,
    "after": _AFTER,
    "family": _FAMILY,
    "ignore": _UNUSED,
    "machine": _MACHINE,
    "stage": _STAGE,
    "time": _TIME,
    "setup": _SETUP,
    "job": _JOB,
}
#: The textbook's letters for a job's data.
_ROLE_OF_LETTER = {"w": "weight", "d": "due_date", "r": "release_date"}
#: Those, and its letters for a job and for a processing time.
_TEXTBOOK_LETTERS = (*_ROLE_OF_LETTER, "j", "p")
#: The roles that `columns=` may give.
CHOICES = ("job", "machine", "due_date", "release_date", "weight", "family", "stage", "time", "ignore")
#: The roles that hold one value per job, and the fields that they fill.
FIELD_OF_ROLE = {"due_date": "due_dates", "release_date": "release_dates", "weight": "weights", "family": "families"}

#: Such as "M1", "machine 2", "stage 3" and "time M4".
_NUMBERED_MACHINE = re.compile(
    r"(p ?|time )?(m|mc|machine|maschine|maquina|macchina|mesin|stage|station|op|p|s|机器) ?\d+"
)
#: Such as "J1" and "order 2".
_NUMBERED_JOB = re.compile(rf"(j|{_JOB_WORDS}) ?\d+")

#: The place between two words that are written as one, as in "DueDate".
_CAMEL_CASE_JOINT = re.compile("(?<=[a-z])(?=[A-Z][a-z])")
#: Text in round or square brackets, such as a unit.
_BRACKETED = re.compile(r"\(.*?\)|\[.*?\]")
#: The accents on a Latin letter, in decomposed text. Other scripts keep their marks.
_ACCENTS = re.compile("(?<=[a-z])[\u0300-\u036f]+")
#: A run of letters and digits.
_WORD = re.compile(r"[^\W_]+")


def normalise(cell: Any) -> str:
    """Return a title's words in lower case, parted by single spaces, without accents or anything in brackets.

    "DueDate (h)" becomes "due date". A title such as "#", which has no words, stays "#".
    """
    text = _CAMEL_CASE_JOINT.sub(" ", as_text(cell))
    text = _BRACKETED.sub(" ", text).casefold()
    unaccented = _ACCENTS.sub("", unicodedata.normalize("NFD", text)).replace("ı", "i")
    words = _WORD.findall(unicodedata.normalize("NFC", unaccented))
    if not words and "#" in text:
        return "#"
    return " ".join(words)


@functools.lru_cache(4096)
def role_of(cell: Any) -> str | None:
    """Return the role that a title names, or None."""
    return first_match(_ROLE_PATTERNS, normalise(cell))


def first_match(patterns: Mapping[str, str], text: str) -> str | None:
    """Return the key of the first regular expression that matches the whole text, or None."""
    for key, pattern in patterns.items():
        if re.fullmatch(pattern, text):
            return key
    return None


def roles_of_titles(titles: list[str]) -> list[str | None]:
    """Return the role of each title of a header.

    The letters w, d and r have their textbook meaning, unless other letters suggest machines named A, B, C and D.
    """
    words = [normalise(title) for title in titles]
    if any(len(word) == 1 and word.isalpha() and word not in _TEXTBOOK_LETTERS for word in words):
        return [role_of(title) for title in titles]
    return [_ROLE_OF_LETTER.get(word) or role_of(title) for word, title in zip(words, titles, strict=True)]


def is_numbered_machine(cell: Any) -> bool:
    """Tell whether a cell is a name such as "M1" or "Machine 2"."""
    return bool(_NUMBERED_MACHINE.fullmatch(normalise(cell)))


def is_numbered_job(cell: Any) -> bool:
    """Tell whether a cell is a name such as "J1" or "Order 2"."""
    return bool(_NUMBERED_JOB.fullmatch(normalise(cell)))
