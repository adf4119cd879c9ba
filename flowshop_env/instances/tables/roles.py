"""Telling what a column holds from its title, in the common languages."""

import functools
import re
import unicodedata
from typing import Any

from flowshop_env.instances.tables.cells import as_text

_NOUNS = (
    "job|order|work ?order|task|part|product|item|sku|lot|batch|article|auftrag|auftrage|auftrags|tache|commande|ordre"
    "|travail|trabajo|tarea|pedido|orden|tarefa|ordem|trabalho|lavoro|ordine|commessa|zlecenie|zadanie|opdracht|taak"
    "|siparis|is|pekerjaan|pesanan|заказ|работа|задание|工件|作业|订单|任务|工单|ジョブ|작업"
)
_IDS = (
    "id|ids|no|nr|num|number|name|names|code|index|idx|ref|key|row|nummer|numero|nombre|nome|nom|nazwa|codigo|номер"
    "|编号|名称|号"
)
_DUE = (
    r"(.* )?(due|duedates?|deadlines?|faellig\w*|fallig\w*|echeance|vencimiento|vencimento|scadenza|prazo|plazo"
    r"|срок\w*)( .*)?|dd|d ?j|delivery( date| time)?|(ship|need|required|promised?)( by)? date|liefer(termin|datum)"
    r"|(end|soll)?termin( .*)?|frist|(date|fecha|data|delai|tiempo) (de |di )?(livraison|entrega|consegna|limite)"
    r"|entrega|consegna|livraison|delai|lever(datum|ing)|teslim( .*)?|tenggat( .*)?|jatuh tempo|batas waktu"
    r"|交货期|交期|截止\w*|交付\w*|納期|납기\w*"
)
_RELEASE = (
    r"(.* )?(release|releasedate|ready|arrival)( dates?| times?)?|r ?j|earliest( start)?|available( from)?"
    r"|freigabe\w*|ankunft\w*|bereitstellung\w*|fruhester start|((date|fecha|data|tiempo) (de |di |d )?)?"
    r"(disponibilite|arrivee|llegada|liberacion|liberacao|chegada|rilascio|arrivo)|释放\w*|到达\w*|поступлени\w*"
)
_TOTAL = (
    r"(grand |row |sub ?)?(totals?|sum|summe|gesamt|average|avg|mean)( .*)?|.* (total|sum)|totaltime|σ|suma|soma|somme"
    r"|somma|totale|totaal|razem|toplam|итого|сумма|合计|总计|合計"
)
_WEIGHT = (
    r"(.* )?weights?|w ?j|wt|importance|gewicht(ung)?|poids|pesos?|ponderacion|waga|agirlik|bobot|вес|权重|重み|가중치"
)
_FAMILY = (
    r"(\w+ )?(family|families|group|type|category|class)( id| no)?|\w*(familie|gruppe)|famille|familia|famiglia|grupo"
    r"|groupe|gruppo|tipo|typ|rodzina|grupa|семейство|группа|产品族|族|类别"
)
_OTHERS = (
    r"(.* )?(priority|quantity|qty|notes?|comments?|remarks?)|customer( .*)?|description|status|cost|price|profit"
    r"|revenue|penalty|amount|demand|units|(lot|batch) size|prio\w*|menge|anzahl|stuck(zahl)?|kunde|preis|kosten"
    r"|bemerkung|quantite|cantidad|quantidade|quantita|cliente?|prix|precio|preco|costo|custo|ilosc|aantal|adet|miktar"
    r"|jumlah|приоритет|количество|数量|优先级"
)
_MACHINES = (
    "machines?|mc|resource|work ?cent(er|re)|(work ?)?station|maschine|maquina|macchina|maszyna|mesin|makine|станок"
    "|机器"
)
_TIME = (
    r"(processing|process|proc|operation|run) ?(times?)?|(times?|duration|minutes|hours|seconds)( in)?( \D+)?|p|pt"
    r"|dauer|(bearbeitungs)?zeit|duree|temps|tiempo|duracion|tempo|durata|czas|время|(加工)?时间"
)
_JOB = rf"({_NOUNS})s? ?({_IDS})?|(\w+ )?({_IDS})|({_IDS}|n) (de |do |di )?({_NOUNS})|jobs? machines?|unnamed 0|j|#|lp"
#: Tried in this order on a `plain` title.
_ROLES = {
    "due_date": _DUE,
    "total": _TOTAL,
    "release_date": _RELEASE,
    "weight": _WEIGHT,
    "before": r"(from|before|previous|prev|predecessor|von|de|desde)( job| family)?|(job|family) (from|before)|from to",
    "after": r"(to|after|next|successor|nach|vers|hacia)( job| family)?|(job|family) (to|after)",
    "family": _FAMILY,
    "ignore": _OTHERS,
    "machine": rf"({_MACHINES}) ?({_IDS})?|machines? jobs?",
    "stage": rf"(stage|step|operation|op|stufe|etape|etapa|fase|etap|阶段|工序) ?({_IDS})?",
    "time": _TIME,
    "setup": r"(set ?up|changeover)s?( ?times?)?|rustzeit|ruestzeit",
    "job": _JOB,
}
#: These mean a role only beside titles that are no single letters, which machines often are.
LETTERS = {"w": "weight", "d": "due_date", "r": "release_date"}
#: What `columns=` may say.
CHOICES = ("job", "machine", "due_date", "release_date", "weight", "family", "stage", "time", "ignore")
_MACHINE_LIKE = re.compile(r"(p ?|time )?(m|mc|machine|maschine|maquina|macchina|mesin|stage|station|op|p|s|机器) ?\d+")
_JOB_LIKE = re.compile(rf"(j|{_NOUNS}) ?\d+")


def plain(cell: Any) -> str:
    """A title in lower case, without accents or a unit in brackets, and with words parted by single spaces."""
    text = re.sub(r"\(.*?\)|\[.*?\]", " ", re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", as_text(cell))).casefold()
    bare = re.sub("(?<=[a-z])[\u0300-\u036f]+", "", unicodedata.normalize("NFD", text)).replace("ı", "i")
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", bare))) or "#" * ("#" in text)


@functools.lru_cache(4096)
def role_of(cell: Any) -> str | None:
    title = plain(cell)
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, title)), None)


def is_machine_like(cell: Any) -> bool:
    return bool(_MACHINE_LIKE.fullmatch(plain(cell)))


def is_job_like(cell: Any) -> bool:
    return bool(_JOB_LIKE.fullmatch(plain(cell)))
