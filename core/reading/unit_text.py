"""Parse the unit that a text names, whole: its prefix, its multiplier and what divides it."""

import re
from dataclasses import dataclass
from functools import lru_cache, partial
from math import isclose, log10, prod
from unicodedata import normalize

_WATTS = {"": 1.0, "k": 1e3, "M": 1e6, "G": 1e9}
_LONGEST_TEXT = 400

_HOURS = r"h(?:ou)?rs?|stunden?|heures?|horas?|or[ae]|uur|timm?[ae]r?|h"
_PREFIXES = {
    "k": ("kilo|quilo|chilo", "к|кило", "千瓦|瓩|キロワット|킬로와트"),
    "M": ("m[eé]ga", "м|мега", "兆瓦|メガワット|메가와트"),
    "G": ("giga", "\u0433|гига", "吉瓦|ギガワット|기가와트"),
    "T": ("t[eé]ra", "т|тера", "太瓦|テラワット|테라와트"),
    "": (r"(?<![^\W\d])", r"(?<![^\W\d])", "瓦|ワット|와트"),
}
_SPELLINGS = [
    (re.compile(pattern, re.IGNORECASE), f"{prefix}W")
    for prefix, (latin, cyrillic, asian) in _PREFIXES.items()
    for pattern in (
        rf"(?:{latin})[ -]?(?:watt(?:s|i|ia)?|vatios?|waty?|vat)([ -]?(?:{_HOURS}))?(?![a-z])",
        rf"(?:{cyrillic})(?:вт|ватт)([ ·⋅*.-]?(?:час|ч|год))?(?![\u0430-\u044f])",
        rf"(?:{asian})([·⋅ ]?(?:小?[时時]|アワー|시))?",
    )
]
# The codes of UN/CEFACT, which market documents use.
_CODES = {"MAW": "MW", "KWT": "kW"}
_UNIT = re.compile(
    r"(?<![A-Za-zÀ-ž])(?P<prefix>[kKmMgG]|[kK] |[tT](?=[wW][hH])|)[wW]"
    r"(?P<hour>[ ·⋅*.-]?(?:[hH](?:ou)?rs?|[hH]|HRS?))?(?:el?|ac|AC|med|m[eé]dios?|avg)?"
    r"(?![A-Za-zÀ-ž\d])"
)
_GLUED_ON = r"x ?\d|(?:out|avg|tot|net|gen|del|exp|mean|sum|act|val)"
_NUMERALS = {
    character: factor
    for characters, factor in {
        "十십": 10, "百백": 100, "千천": 1e3, "万萬만": 1e4, "亿億억": 1e8,
    }.items()
    for character in characters
}  # fmt: skip
_NUMBER_WORDS = {
    "tenths?": 0.1,
    "tens": 10,
    "hundreds?": 100,
    "thousands?|tsd|tausend|milliers?|miles|migliaia|duizend|tys|tis|тыс|тис|'?000'?s?": 1e3,
    "lakhs?": 1e5,
    "millions?|mio|millionen|millones|milioni|miljoen|mln|млн": 1e6,
}
_POWER_OF_TEN = r"10 ?(?:\^|\*\*) ?-?\d|1[eE][+-]?\d|0[.,]0{0,5}1|1[,. ]000(?:[,. ]000)?|10{1,9}"
_FACTOR = re.compile(
    rf"(?:(?P<cue>(?<![a-z])(?:[x×*]|in|en|units?(?: of|:)?|einheit:?)|单位:?|単位:?) ?)?"
    rf"(?<![\d.,])(?P<number>{_POWER_OF_TEN}) ?[x×*]? ?$",
    re.IGNORECASE,
)
_SIZE = re.compile(r"(?:(?<![^\s(\[=:,x×/])\d[\d.,]* ?|\d[.,]\d+ ?|-\d+)$")
_NUMBERED = re.compile(
    r"(?:\b(?:turbine|wtg?|wea|wec|t|unit|no|nr|#)\.? ?\d{1,3}|\b0\d+) $", re.IGNORECASE
)
_SCALING = re.compile(
    r"[×*÷] ?(?:10+|0[.,]0*1)(?!\d)"
    r"|(?<![a-z\d])(?:x ?(?:10+|0[.,]0*1)|10 ?\^ ?-?\d|1e-?\d|scaled?|scaling|tenths|hundreds"
    r"|thousands?|millions?|crores?|billions?|mrd|млрд)(?![a-z\d])|[万萬亿億]\s*[)\]]",
    re.IGNORECASE,
)
_PER = re.compile(r" ?(?:/|per |pro |par |por |je )\s*", re.IGNORECASE)
_SPANS = {
    rf"{_HOURS}|std|ч|час|小?[时時]间?|시간?": 1.0,
    "min(?:ute)?s?|минут|мин|分钟?|분": 1 / 60,
    "d|day|tag|jour|d[ií]a|日|天|сут": 24.0,
    "qh|quarter[ -]?hour|viertelstunde": 0.25,
    "hh|half[ -]?hour": 0.5,
}
_PER_ROW = re.compile(r"(?:interval+e?|period|step|mtu|isp|ptu|sp)\b", re.IGNORECASE)
_OTHER_DIVISOR = re.compile(r"(?:m\^?2|s|sec|hz|°?[ck])(?![a-z])", re.IGNORECASE)
_NUMERATOR = re.compile(
    r"(?:[€$£¥元円원]|\b(?:euros?|eur|usd|gbp|[dsn][keo]k|pln|chf|[a-z]?[gt] ?co2\w*|ct?|k?g|t))"
    r" ?(?:/|per )\s*$",
    re.IGNORECASE,
)
_FOREIGN = re.compile(
    r"(?i:[a-zµμ]{1,2}wh?|b?hp|[kmgt]?j|[km]{0,2}btu(?:/h)?|[kmg]cal(?:/h)?|[km]?toe)|PS|CV|MU"
)
_OTHER_UNIT = re.compile(
    r"(?i:[km]?va(?:r?h?)|m ?/ ?s|ms\^?-1|km/h|kph|mph|knots?|kts?|[hkm]?pa|m?bar|mmhg|mm|hz|rpm"
    r"|u/min|1/min|° ?[cf]?|deg(?:rees?)? ?[cf]?|kg/m\^?3|k?nm|db|[€$£]|eur|usd|ppm|okta|sec|min)"
    r"|k?V|k?A|K|m|s|h"
)
_HARMLESS = re.compile(
    r"\d+[ -]?(?:min\w*|h|s|sec\w*)\b|平均值?|実績|实际|単位|单位|단위|평균|[:=.\s-]"
    r"|\b(?:in|en|em|w|i|в|av[eg]?|average[ds]?|mean|mittel\w*|moy\w*|medi[ao]|net\w*|gross|brut\w*"
    r"|ac|el|unit[sé]?|einheit|values?|total|sum|actual|ist|wind|active|power|energy|output|hourly"
    r"|generation|leistung|measured|metered|inst\w*|scada|raw|calc\w*|est\w*|[oa][nf]f?shore"
    r"|forecast|export\w*|farm|site|all|new|old|real|p|rms|north|south|east|west)\b",
    re.IGNORECASE,
)
_BRACKETS = re.compile(r"[(\[{【〔<]([^()\[\]{}【】〔〕<>]*)[)\]}】〕>]")  # noqa: RUF001


@dataclass(frozen=True)
class StatedUnit:
    """What a text says of its unit. `unit` is None where that is no known power or energy."""

    text: str
    unit: str | None = None
    """Such as "kW", "MWh", "%", or a multiple such as "10 MW"."""
    other_quantity: bool = False
    """It is understood, and is of something else, such as "m/s" or "EUR/MWh"."""


@lru_cache(maxsize=4096)
def stated_unit(text: str, *, prose: bool = False) -> StatedUnit | None:
    """The unit in a header or a tag's name. None if it names none: "Farm 50 MW" is a size.

    In `prose`, such as a title, words in brackets are not expected to be units.
    """
    text = _abbreviated(text)
    brackets = list(_BRACKETS.finditer(text))
    found = []
    for match in _UNIT.finditer(text):
        around = next((b for b in brackets if b.start() < match.start() < b.end()), None)
        if stated := _around(text, match, around, prose=prose):
            found.append((around is not None, stated))
    if found:
        best = [stated for inside, stated in found if inside] or [stated for _, stated in found]
        if len({stated.unit for stated in best}) > 1:
            return StatedUnit(" and ".join(stated.text for stated in best))
        return best[-1]
    if "%" in text:
        return StatedUnit("%", "%")
    inner = [bracket[1].strip() for bracket in reversed(brackets)]
    if other := next(filter(_OTHER_UNIT.fullmatch, inner), None):
        return StatedUnit(other, other_quantity=True)
    last = text.rpartition(" ")[2]
    if not prose and last != text and _FOREIGN.fullmatch(last) and not _is_word(last):
        return StatedUnit(last)
    unknown = next((one for one in inner if _FOREIGN.fullmatch(one) and not _is_word(one)), None)
    if not prose:
        scaling = _SCALING.search(text)
        unknown = unknown or (scaling and scaling[0]) or next(filter(_may_be_unit, inner), None)
    return StatedUnit(unknown) if unknown else None


@lru_cache(maxsize=4096)
def whole_unit(text: str) -> str | None:
    """The unit, if a text is nothing but one: "kW", "megawatt hours", "万kW" or "10 MW"."""
    text = text.strip("()[] ")
    if text.lower() in ("%", "pu", "p.u."):
        return text.lower().replace(".", "")
    if len(text) > 30 or not _UNIT.search(short := _abbreviated(text)):
        return None
    stated = stated_unit(f"(x {text})" if text[0].isdigit() and text[:3] != "000" else f"({text})")
    worded = re.search(r"(?i)power|wind|energy|output|generation|leistung|value|total", short)
    return stated.unit if stated and not worded else None


def is_other_unit(text: str) -> bool:
    """Whether a text is nothing but a unit of something other than power, such as "m/s"."""
    return _OTHER_UNIT.fullmatch(normalize("NFKC", text).strip("()[] ")) is not None


def per_mw(unit: str) -> float:
    """How many of a unit of power make a MW, or how many of a unit of energy make a MWh."""
    factor, _, plain = unit.rpartition(" ")
    return 1e6 / (_WATTS[plain.partition("W")[0]] * float(factor or 1))


def _abbreviated(text: str) -> str:
    text = re.sub("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", r"^\g<0>", text[:_LONGEST_TEXT])
    text = normalize("NFKC", text).replace("−", "-")
    for spelling, short in _SPELLINGS:
        text = spelling.sub(partial(_spelled_short, short), text)
    text = re.sub(r"\b(MAW|KWT)\b", lambda code: _CODES[code[0]], text)
    text = re.sub(r"(?<=[a-z])(?=(?:[KMG][Ww]|kW)[hH]?(?![a-z]))", "_", text)
    text = re.sub(r"(?<=[a-z]{3})(?=[mk]wh?(?![^\W_]))", "_", text, flags=re.IGNORECASE)
    text = re.sub(rf"(?i)(?<![a-z])([km]wh?)(?={_GLUED_ON})", r"\1_", text)
    text = re.sub(r"([kKMG]Wh?)(?=[A-Z][a-z])", r"\1_", text)
    # After an underscore, a number is part of a name and no size.
    text = re.sub(r"(?<=_)(\d{1,3})_(?=[kKmMgG]?[wW])", r"0\1 ", text)
    return " ".join(text.replace("_", " ").split())


def _spelled_short(short: str, spelled: re.Match[str]) -> str:
    return f" {short}h " if spelled[1] else f" {short} "


def _around(
    text: str, match: re.Match[str], bracket: re.Match[str] | None, *, prose: bool
) -> StatedUnit | None:
    """What one mention of watts amounts to, with all that stands beside it."""
    start, stop = bracket.span(1) if bracket else (0, len(text))
    before, after = text[start : match.start()], text[match.end() : stop]
    prefix = match["prefix"].strip()
    if not prefix and not bracket:
        in_a_sentence = prose and re.search(r"(?i)(\bin|\ben|unit\w*\W*) $", before)
        if not in_a_sentence and (prose or after.strip()):
            return None
    unclear = StatedUnit(bracket[1].strip() if bracket else f"{before[-12:]}{match[0]}{after[:12]}")
    if _NUMERATOR.search(before):
        return StatedUnit(unclear.text, other_quantity=True)

    factor, before = _multiplier(before, enclosed=bracket is not None)
    if factor == 1 and _SIZE.search(before) and not (_NUMBERED.search(before) and not bracket):
        round_number = bracket and _FACTOR.search(before)
        return None if prose or (prefix in ("M", "m") and not round_number) else unclear
    energy = bool(match["hour"])
    if bracket and not after.strip() and _PER.match(beyond := text[bracket.end() :]):
        after = beyond if _span(_PER.sub("", beyond, count=1))[0] else after
    if per := _PER.match(after):
        rest = after[per.end() :]
        hours, after = _span(rest)
        if _OTHER_DIVISOR.match(rest) or (hours and not energy):
            return StatedUnit(unclear.text, other_quantity=True)
        if hours:
            factor, energy = factor / hours, False
        elif row := _PER_ROW.match(rest):
            after = rest[row.end() :]
        elif bracket or _UNIT.match(rest) or re.match(r"(?i)\d|[km]wp|a\b|y(ea)?r|month", rest):
            return unclear
    if bracket:
        before, after = re.split("[,;] ", before)[-1], re.split("[,;]", after)[0]
    leftover = bracket and _HARMLESS.sub("", f"{before} {after}")
    scaled = _SCALING.search(f"{before} {after}" if factor != 1 or prose else text)
    # A milliwatt is unlikely, and "kW_h" may be an hourly mean.
    doubtful = match[0].startswith("mW") or (not bracket and match[0].endswith((" h", " H")))
    doubtful = doubtful or (energy and re.match(r"(?i) h\b", after) is not None)
    if not factor or leftover or scaled or doubtful:
        return unclear
    watts = factor * {**_WATTS, "T": 1e12}["k" if prefix in ("k", "K") else prefix.upper()]
    return StatedUnit(unclear.text if bracket else match[0], _named(watts) + "h" * energy)


def _multiplier(before: str, *, enclosed: bool) -> tuple[float, str]:
    """The factor that ends this text, 0 if it is in doubt, and the text without it."""
    if run := re.search(rf"[{''.join(_NUMERALS)}]{{1,3}} ?$", before):
        rest = before[: run.start()]
        # Korean place names end in these syllables too.
        doubtful = re.search(r"\d$" if enclosed else r"[\d가-힣]$", rest)
        return 0 if doubtful else prod(_NUMERALS[one] for one in run[0].strip()), rest
    for spelling, factor in _NUMBER_WORDS.items():
        pattern = rf"(?<![^\s(\[:])(?<!\d )(?:{spelling})\.?(?: of| de| d'| di)? ?$"
        if word := re.search(pattern, before, re.IGNORECASE):
            return factor, before[: word.start()]
    if written := _FACTOR.search(before):
        number = written["number"].replace(" ", "")
        if exponent := re.search(r"(?:\^|\*\*|[eE])([+-]?\d)", number):
            return 10.0 ** int(exponent[1]), before[: written.start()]
        if number[0] == "0":
            return float(number.replace(",", ".")), before[: written.start()]
        if written["cue"]:
            return float(re.sub(r"\D", "", number)), before[: written.start()]
    return 1, before


def _span(text: str) -> tuple[float, str]:
    """The hours that a divisor such as "15 min" stands for, or 0, and the text after it."""
    for spelling, hours in _SPANS.items():
        if span := re.match(
            rf"([1-9]\d?)?[ -]?(?:{spelling})(?![a-z\u0430-\u044f])", text, re.IGNORECASE
        ):
            return hours * int(span[1] or 1), text[span.end() :]
    return 0, text


def _named(watts: float) -> str:
    """With the largest prefix that leaves a factor of at least 1."""
    fitting = [prefix for prefix, size in _WATTS.items() if watts >= size * 0.999]
    prefix = fitting[-1] if fitting else ""
    factor = watts / _WATTS[prefix]
    return f"{prefix}W" if isclose(log10(factor), 0, abs_tol=1e-9) else f"{factor:.12g} {prefix}W"


def _is_word(text: str) -> bool:
    """Such as "low" and "new", or a compass point, which end in a w like a unit."""
    return re.fullmatch(r"(?i)[a-z][aeo]w|[ns]{1,2}w|w[ns]w|tw|bw", text) is not None and (
        text != "daW"
    )


def _may_be_unit(text: str) -> bool:
    """Whether unknown words in brackets could be a unit, rather than a name or a remark."""
    rest = _HARMLESS.sub("", text)
    if not rest or _UNIT.search(text) or re.fullmatch(r"(?i)p\.?u\.?|per unit", text):
        return False
    if re.fullmatch(rf"[{''.join(_NUMERALS)}]+.{{0,2}}|度|[马馬]力|{_POWER_OF_TEN}", text):
        return True
    return len(text) <= 8 and text[0].islower() and not any(map(str.isdigit, text))
