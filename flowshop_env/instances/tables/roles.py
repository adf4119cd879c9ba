"""Telling what a column holds from its title, in the common languages.

Every pattern here must match the whole of a title that `normalise` has put into lower case without punctuation.
"""

import functools
import re
from typing import Any

from flowshop_env.instances.tables.cells import as_text
from flowshop_env.instances.tables.units import without_unit
from flowshop_env.instances.tables.words import first_match, in_brackets, meant_by, normalise

#: Words for a job, such as "order" and "Auftrag".
_JOB_WORDS = (
    "job|order|work ?order|task|part|product|item|sku|lot|batch|article|artikel|auftrag|auftrage|auftrags"
    "|tache|commande|ordre"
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
    r"|срок\w*)( .*)?|dd|d ?j|d i|delivery( date| time)?|(ship|need|required|promised?)( by)? date|liefer(termin|datum)"
    r"|(end|soll)?termin( .*)?|frist|(date|fecha|data|delai|tiempo) (de |di )?(livraison|entrega|consegna|limite)"
    r"|entrega|consegna|livraison|delai|lever(datum|ing)|teslim( .*)?|tenggat( .*)?|jatuh tempo|batas waktu"
    r"|交货期|交期|截止\w*|交付\w*|納期|납기\w*"
)
#: Such as "release date", "ready time" and "earliest start".
_RELEASE_DATE = (
    r"(.* )?(release|releasedate|ready|arrival)( dates?| times?)?|r ?j|r i|earliest( start)?|available( from)?"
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
    r"(.* )?weights?|w ?j|w i|wt|importance|gewicht(ung)?|poids|pesos?|ponderacion|waga|agirlik|bobot|вес"
    r"|权重|重み|가중치"
)
#: Such as "family", "product type" and "group id".
_FAMILY = (
    r"(\w+ )?(family|families|group|type|category|class)( id| no)?|\w*(familie|gruppe)|famille|familia|famiglia|grupo"
    r"|groupe|gruppo|tipo|typ|rodzina|grupa|семейство|группа|产品族|族|类别"
)
#: The number of pieces that a time is for.
_BASE = r"per|base (quantity|qty)|basismenge"
#: Such as "quantity", "order qty" and "lot size".
_QUANTITY = (
    r"(.* )?(quantity|qty)|(quantity|qty) (ordered|required|open)"
    r"|amount|demand|units|pieces|pcs|(lot|batch|order) size|\w*menge|anzahl"
    r"|stuck(zahl)?|quantite|unidades|copies|cantidad|quantidade|quantita|ilosc|aantal|adet|miktar|jumlah|количество|数量|수량"
)
#: Such as "status" and "order state". A "payment status" says nothing of the work.
_STATUS = (
    rf"(({_JOB_WORDS}|wo|production|operation|op|current) ?)?(status|state)|zustand|statut|etat|estado|stato|durum"
    r"|статус|状态|状態|상태"
)
#: Data that no variant uses, such as "priority" and "notes".
_UNUSED = (
    r"(.* )?(priority|notes?|comments?|remarks?)|customer( .*)?|description|cost|price|profit|revenue|penalty|prio\w*"
    r"|(quantity|qty) (done|made|produced|scrapped|shipped)"
    r"|done|cancell?ed|completed|kunde|preis|kosten|bemerkung|cliente?|prix|precio|preco|costo|custo|приоритет|优先级"
)
#: Words for a machine, such as "resource" and "work centre".
_MACHINE_WORDS = (
    "machines?|mc|resource|work ?cent(er|re)|(work ?)?station|maschine|maquina|macchina|maszyna|mesin|makine|станок"
    "|机器|equipment|poste( de (charge|travail))?|centro de trabajo"
    "|arbeitsplatz|ressource|recurso|equipement|equipo|equipamento|设备|機械|設備|설비"
)
#: Such as "processing time", "duration" and "time in minutes".
_TIME = (
    r"(processing|process|proc|operation|run) ?(times?)?|(times?|duration|minutes|hours|seconds)( in)?( \D+)?|p|pt"
    r"|(processing|process|proc|operation|op|run|cycle|standard|std|machine|unit|planned) ?(times?|duration)( per \w+)?"
    r"|dauer|(bearbeitungs)?zeit|duree|temps|tiempo|duracion|tempo|durata|czas|время|(加工)?时间"
)
#: Such as "job", "order no", "customer id", "numero de pedido", the corner "job/machine", and pandas' "Unnamed: 0".
_JOB = (
    rf"({_JOB_WORDS})s? ?({_ID_WORDS})?|(\w+ )?({_ID_WORDS})|({_ID_WORDS}|n) (de |do |di )?({_JOB_WORDS})"
    r"|jobs? machines?|unnamed 0|j|#|lp|wo|of"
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
    "base": _BASE,
    "quantity": _QUANTITY,
    "status": _STATUS,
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
CHOICES = (
    *("job", "machine", "due_date", "release_date", "weight", "family", "quantity", "status"),
    *("stage", "time", "ignore"),
)
#: The roles that hold one value per job, and the fields that they fill.
FIELD_OF_ROLE = {
    "due_date": "due_dates",
    "release_date": "release_dates",
    "weight": "weights",
    "family": "families",
    "quantity": "quantities",
}

#: Such as "M1", "machine 2", "stage 3" and "time M4".
_NUMBERED_MACHINE = re.compile(
    r"(p ?|time )?(m|mc|machine|maschine|maquina|macchina|mesin|stage|station|op|p|s|机器) ?\d+"
)
#: Such as "J1" and "order 2".
_NUMBERED_JOB = re.compile(rf"(j|{_JOB_WORDS}) ?\d+")

#: Such as "sequence", "op seq no" and "Vorgang": the number of an operation within its job.
_STEP_NUMBER = re.compile(
    rf"((op|oper|operation|routing|route|process|step) )?(seq|sequence|position|pos)( (order|{_ID_WORDS}))?"
    rf"|(op|oper|opr|operation|step|process|routing|activity) ?(order|{_ID_WORDS})"
    r"|(arbeits)?(vorgang|gang|schritt|folge)s? ?(nr|nummer)?|activity|avo|afo|reihenfolge|operacion|operacao"
    r"|operazione|operacja|secuencia|sequencia|sequenza|bewerking|volgorde|операция|工序号"
)
#: Words that add nothing to the title of a job's data, as in "due by date" or "product family".
_HARMLESS_WORDS = ("date", "dates", "time", "times", "day", "by", "at", "on", "job", "order", "product", "tardiness")
#: A title that is nearly one of these is taken for a slip.
_USUAL_TITLES = ("due date", "deadline", "release date", "release", "weight", "family", "quantity", "status")
#: Names of machines that are nearly such a title.
_NO_SLIPS = ("weigh", "weigher", "weighs")


@functools.lru_cache(4096, typed=True)
def role_of(cell: Any) -> str | None:
    """Return the role that a title names, or None."""
    role = first_match(_ROLE_PATTERNS, normalise(cell))
    return role or first_match(_ROLE_PATTERNS, normalise(without_unit(as_text(cell))))


def has_unknown_words(title: str) -> bool:
    """Tell whether a title has words that its role does not account for, as "supplier due date" does."""
    plain_title = without_unit(title)
    if in_brackets(plain_title):
        return True
    words = normalise(plain_title).split()
    for index, word in enumerate(words):
        with_any_word = " ".join([*words[:index], "anything", *words[index + 1 :]])
        if word not in _HARMLESS_WORDS and role_of(with_any_word) == role_of(title):
            return True
    return False


def title_meant_by(title: str) -> str | None:
    """Return the title of a job's data that an unknown title seems to misspell, or None."""
    words = normalise(without_unit(title))
    return None if words in _NO_SLIPS else meant_by(words, _USUAL_TITLES)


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


def is_step_number(title: str) -> bool:
    """Tell whether a title is that of an operation's number within its job, such as "op seq"."""
    return bool(_STEP_NUMBER.fullmatch(normalise(title)))


def is_numbered_job(cell: Any) -> bool:
    """Tell whether a cell is a name such as "J1" or "Order 2"."""
    return bool(_NUMBERED_JOB.fullmatch(normalise(cell)))
