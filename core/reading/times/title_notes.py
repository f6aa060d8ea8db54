"""What a file's title says of its stamps: their zone, and which end of an interval they mark."""

import re

from core.reading import vocabulary as says
from core.reading.ambiguity import AmbiguousInputError, Choice
from core.reading.formats.title import clauses_about
from core.reading.table import Table, printable
from core.reading.times.local_time import which_zone
from core.reading.times.windows_zones import hours_in_doubt, windows_zone
from core.reading.times.zone_names import zone_in

_ABOUT_TIMES = re.compile(
    r"time ?zone|zeitzone|\b(times|time ?stamps?|zeiten|zeitstempel|zeitangaben)\b|\b[a-z]+ time\b"
    r"|fuseau|zona horaria|时区|タイムゾーン"
)
_A_MOMENT = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{2,4}|(?<![+−\d-])\d\d?:\d\d")
_STAMPS = says.Topic(
    "time stamp zeit horodat heure hora orari marca tijd czas 时间 時刻 時間 시각 시간 врем метк",
    "dates?",
)
_INTERVAL = says.Topic(
    "period interval zeitraum viertelstund stunde minut averag mittel tijdvak okres 期间 期間 "
    "区间 区間 时段 時間帯 구간 интервал период",
    r"hours? heure hora ora \d*_min",
)
_END = says.Topic(
    r"ende\b \bendzeit \beinde? koniec konca 结束 終了 終端 종료 конец конц окончан",
    "end(s|ing|ed)? fin fine final fim slut preceding previous preceeding vorangegangenen?",
)
_START = says.Topic(r"anfang begin inici inizio poczat 开始 開始 시작 начал", "start(s|ing)? debut")


def zone_in_title(table: Table, column: int) -> tuple[str | None, str, bool]:
    """The zone that the title gives for a column, its words, and whether they single it out.

    Only words about the data's times count: "Exported 12:00 UTC" says nothing of them.
    """
    for line in table.title:
        labelled = windows_zone(line) or hours_in_doubt(line) is not None
        if labelled and not _of_the_export(line) and len(_zones(line.split("; "))) < 2:
            return zone_in(line), line, False
    own, general = clauses_about(table, column)
    own = [clause for clause in own if zone_in(clause) and not _of_the_export(clause)]
    lines = [
        line
        for line in table.title
        if _ABOUT_TIMES.search(says.words(line)) and not _of_the_export(line)
    ]
    every = _zones([clause for line in table.title for clause in re.split("[,;] | and ", line)])
    clauses = own or [clause for clause in general if any(clause in line for line in lines)]
    if len(zones := _zones(clauses)) > 1:
        raise which_zone(f"The title names {' and '.join(zones)}", zones)
    if not zones:
        return None, "", False
    return zones[0], next(one for one in clauses if zone_in(one)), bool(own) and len(every) > 1


def title_says_ends(table: Table) -> bool:
    """Whether a note says that stamps end their interval. Asks if it speaks of both ends."""
    for line in table.title:
        for sentence in re.split(r"[.;] ", line):
            dated = _A_MOMENT.search(sentence) or re.search(r"\b(19|20)\d\d\b", sentence)
            if dated and not re.search(r"(?i)stamp|stempel|horodat|e\.g|i\.e|example", line):
                continue
            plain = says.words(sentence)
            convention = re.search(r"(hour|period|interval) (end(ing|ed))|intervallende", plain)
            about = _STAMPS(sentence) and _INTERVAL(sentence)
            told = re.search(
                r"(stamps?|stempel|convention|label\w*) (at |is |marks? )?(the )?end", plain
            )
            marks_end = re.search(r"end of (the |each )?(\w+ ){0,3}(period|interval|hour)", plain)
            if not _END(sentence) or not (convention or about or told or marks_end):
                continue
            if _START(sentence) or re.search(r"\b(not|nicht|pas)\b", plain):
                raise AmbiguousInputError(
                    f"The title says {printable(sentence)!r}. Which end does a stamp mark?",
                    "stamps",
                    [Choice("the end", "end"), Choice("the start", "start")],
                )
            return True
    return False


def _zones(clauses: list[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, map(zone_in, clauses))))


def _of_the_export(text: str) -> bool:
    """Such as "Export time: 12:00 UTC", but not a line that goes on to name the data's zone."""
    made = says.NOT_THE_SAMPLE_TIME(text) or "generated" in says.words(text)
    names_zone = re.search(r"zone|\btimes\b|(?<!\bexport )\b[a-z]+ time$", says.words(text))
    return bool(made and _A_MOMENT.search(text) and not names_zone)
