"""Telling the columns that measure or cost a job, such as its width, from those of machines."""

import re

from flowshop_env.instances.tables.units import is_rate, unit_in_title
from flowshop_env.instances.tables.words import in_brackets, normalise

#: Words for what can be measured or paid, in the languages of the titles.
_MEASURE_WORDS = (
    "width|length|height|depth|thickness|diameter|radius|size|volume|mass|density|temperature|temp|pressure"
    "|viscosity|hardness|humidity|speed|rate|yield|energy|power|voltage|tonnage|distance|capacity|efficiency"
    "|costs?|prices?|value|revenue|profit|margin|fee|penalty|tariff|budget|discount"
    r"|\w*(breite|lange|laenge|hohe|hoehe|dicke|durchmesser|flache|volumen|temperatur|kosten|preis)|wert"
    "|largeur|longueur|hauteur|epaisseur|diametre|cout|prix|ancho|anchura|longitud|altura|espesor|diametro|temperatura"
    "|coste|costo|precio|valor|largura|comprimento|espessura|custo|preco|larghezza|lunghezza|altezza|spessore|prezzo"
    "|szerokosc|dlugosc|dług\\w+|koszt|cena|breedte|lengte|hoogte|dikte|prijs|temperatuur|genislik|uzunluk|sicaklik"
    "|maliyet|fiyat|lebar|panjang|suhu|biaya|harga|ширина|длина|высота|толщина|температура|стоимость|цена"
    "|宽度|长度|高度|厚度|温度|成本|价格|幅|長さ|価格|폭|길이|온도|비용|가격"
)
#: With any further word these are stations, as "paint area" and "height gauge" are.
_MEASURES_ALONE = ("area", "gauge")
#: Units of anything but time, normalised.
_OTHER_UNITS = (
    "mm|cm|km|um|m²|m³|sqm|inch|inches|ft|kg|kgs|lbs?|tons?|tonnes?|ml|litres?|liters?|gal|celsius|degc|deg c"
    "|psi|mpa|kw|kwh|rpm|gsm|eur|euros?|usd|gbp|chf|pct|percent"
)
#: Such units that are a single letter, or another word too. They count only after a measure.
_SHORT_UNITS = "c|f|k|m|g|t|l|in|m2|m3|bar"
_SIGN_OF_A_UNIT = re.compile("[€$£¥%°]")

_NOTHING_BUT_A_MEASURE = re.compile(rf"({_MEASURE_WORDS})( in)?( ({_OTHER_UNITS}|{_SHORT_UNITS}))?")
_ENDS_IN_A_MEASURE = re.compile(rf"(?!.* to )(.* )?({_NOTHING_BUT_A_MEASURE.pattern})( (per|de|di|of) .*| \d+)?")
#: A unit as it is typed in "load_kg" or "load (kg)". In capitals it is rather a name, as in "Mill CM" or "cut (M2)".
_ANOTHER_UNIT = re.compile(rf"[ _]({_OTHER_UNITS})$|[(\[](in )?({_OTHER_UNITS}|m2|m3|bar|Kg|KG|EUR|USD)(/.*)?[)\]]")
_NAMES_A_SETUP = re.compile(r"\b(set ?up|changeover)\b")
#: Numbers that lists of orders and old plans have beside the times.
_OTHER_NUMBERS = re.compile(
    r"(lead|flow|completion|start|end|waiting) ?times?|slack|tardiness|lateness|completion|year|month|week|rank|stock"
    r"|inventory|days late|kg|po|pos"
    r"|(number of |no of )?(pages|sheets|pallets|boxes|cartons|operators|workers|colou?rs)"
)
_NAMES_A_TIME = re.compile(r"\b(times?|duration)\b")


def has_other_unit(title: str) -> bool:
    """Tell whether a title states a unit that is no time, as "weight (kg)" and "scrap %" do."""
    return bool(_SIGN_OF_A_UNIT.search(title) or _ANOTHER_UNIT.search(title))


def is_measure(title: str) -> bool:
    """Tell whether a title names a measure or a cost and nothing else, as "width (m)" and "temp_c" do."""
    has_unit_of_time = unit_in_title(title) is not None and in_brackets(title) != ["m"]
    words = normalise(title)
    return bool(_NOTHING_BUT_A_MEASURE.fullmatch(words) or words in _MEASURES_ALONE) and not has_unit_of_time


def what_else_it_may_hold(title: str) -> str | None:
    """Say what a title such as "oven temperature" suggests in place of a machine's times, or return None."""
    words = normalise(title)
    if is_rate(title):
        return "a rate"
    if _NAMES_A_SETUP.search(words):
        return "setup times"
    if _OTHER_NUMBERS.fullmatch(words):
        return "other data on the jobs"
    if has_other_unit(title):
        return "a measure or a cost"
    is_time = _NAMES_A_TIME.search(words) or (unit_in_title(title) and in_brackets(title) != ["m"])
    return "a measure or a cost" if _ENDS_IN_A_MEASURE.fullmatch(words) and not is_time else None
