"""What each language calls the days of the week, and the words that join them.

Each text lists words in lower case and without accents, parted by spaces. An underscore is a space within a word.
"""

from typing import NamedTuple


class Language(NamedTuple):
    """One language's words. A day also goes by any beginning of its first spelling that no other day shares."""

    days: str  # from Monday on; a day's spellings are parted by |
    to: str  # between the ends of a range
    joining: str  # these add nothing, as "from" and "and" do
    but: str  # before the days that are left out
    workdays: str  # Monday to Friday
    weekend: str
    daily: str


#: Where a short name fits several languages, the first two go first. Earlier releases knew only their short names.
LANGUAGES = {
    "English": Language(
        "mondays tuesdays wednesdays|weds thursdays fridays saturdays sundays",
        to="to through thru until till",
        joining="from and on every each only",
        but="except excluding but but_not not without",
        workdays="weekdays weekday week_days workdays work_days working_days business_days",
        weekend="weekend weekends",
        daily="daily all every_day everyday all_days all_week 7_days 24/7",
    ),
    "German": Language(
        "montags dienstags mittwochs donnerstags freitags samstags|sonnabend sonntags",
        to="bis",
        joining="von und am jeden nur",
        but="ausser ohne",
        workdays="wochentags wochentage arbeitstage",  # "werktags" may or may not include Saturday
        weekend="wochenende",
        daily="taglich taeglich jeden_tag alle alle_tage",
    ),
    "French": Language(
        "lundis mardis mercredis jeudis vendredis samedis dimanches",
        to="a au",
        joining="du de et le les",
        but="sauf",
        workdays="en_semaine jours_ouvres",
        weekend="week-end weekend",
        daily="tous_les_jours quotidien",
    ),
    "Spanish": Language(
        "lunes|l martes miercoles|x jueves|j viernes|v sabados domingos|d",
        to="a al hasta",
        joining="de desde y el los",
        but="excepto salvo menos",
        workdays="entre_semana laborables dias_laborables",
        weekend="fin_de_semana fines_de_semana",
        daily="todos_los_dias diario todos",
    ),
    "Portuguese": Language(
        "segundas|2ª tercas|3ª quartas|4ª quintas|5ª sextas|6ª sabados domingos",
        to="a ate",
        joining="de e -feira feira",
        but="exceto excepto menos",
        workdays="dias_uteis",
        weekend="fim_de_semana fins_de_semana",
        daily="todos_os_dias diariamente",
    ),
    "Italian": Language(
        "lunedi martedi mercoledi giovedi venerdi sabato domenica",
        to="a al alla",
        joining="da dal e il",
        but="tranne eccetto",
        workdays="giorni_lavorativi",
        weekend="fine_settimana",
        daily="tutti_i_giorni ogni_giorno",
    ),
    "Dutch": Language(
        "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag",
        to="t/m tm tot tot_en_met",
        joining="van en op",
        but="behalve",
        workdays="werkdagen doordeweeks",
        weekend="weekend",
        daily="dagelijks elke_dag",
    ),
    "Polish": Language(
        "poniedziałek|poniedziałku|poniedzialek|pn wtorek|wtorku sroda|srody czwartek|czwartku piatek|piatku|pt "
        "sobota|soboty|sb niedziela|niedzieli|nd|ndz",
        to="do",
        joining="od i",
        but="oprocz",
        workdays="dni_robocze",
        weekend="weekend",
        daily="codziennie",
    ),
    "Turkish": Language(
        "pazartesi|pzt sali carsamba|crs persembe|prs cuma|cum cumartesi|cmt pazar|paz",
        to="",
        joining="ve",
        but="",
        workdays="hafta_ici",
        weekend="hafta_sonu",
        daily="her_gun",
    ),
    "Indonesian": Language(
        "senin selasa rabu kamis jumat|jum'at sabtu minggu|ahad",
        to="sampai hingga s/d s.d.",
        joining="dari dan hari",
        but="kecuali",
        workdays="hari_kerja",
        weekend="akhir_pekan",
        daily="setiap_hari",
    ),
    "Russian": Language(
        "понедельник|понедельника|пн вторник|вторника среда|среды|среду четверг|четверга|чт пятница|пятницы|пятницу|пт "
        "суббота|субботы|субботу|сб воскресенье|воскресенья|вс",
        to="по до",
        joining="с со и",
        but="кроме",
        workdays="будни по_будням рабочие_дни",
        weekend="выходные",
        daily="ежедневно каждый_день",
    ),
    "Chinese": Language("一 二 三 四 五 六 日|天", "至 到", "星期 礼拜 周 週 从 和", "", "工作日", "周末", "每天 每日"),
    "Japanese": Language("月 火 水 木 金 土 日", "から", "曜日 曜 まで と", "", "平日", "週末", "毎日"),
    "Korean": Language("월 화 수 목 금 토 일", "부터", "요일 까지", "", "평일 주중", "주말", "매일"),
}
