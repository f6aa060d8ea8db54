"""What the words of a header say about its column, in the languages of the main publishers."""

import re
import unicodedata
from functools import lru_cache
from typing import get_args

from core.reading.options import SpeedUnit, Unit


@lru_cache(maxsize=4096)
def words(name: str) -> str:
    """Lower-case words without accents: "ActivePower_kW" is "active power kw"."""
    text = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    text = re.sub(r"(?<=[a-z])(?=kWh?\b)", " ", text)
    text = re.sub(r"(?<=[a-z\d])(?<!\bk)(?<!_k)(?<!\dk)(?=[A-Z])", " ", text)
    return " ".join(re.findall(r"[^\W_]+|%", unicodedata.normalize("NFC", text).casefold()))


class Topic:
    """A test of whether a column's name is about one subject.

    `parts` may stand anywhere in a name, `whole` only as words of their own.
    """

    def __init__(self, parts: str, whole: str = "") -> None:
        patterns = [*parts.split(), *(rf"\b{word}\b" for word in whole.split())]
        self._pattern = re.compile("|".join(patterns).replace("_", " ?"))

    def __call__(self, name: str) -> bool:
        """Whether this name has one of the topic's words, ignoring case and accents."""
        return self._pattern.search(words(name)) is not None


TIME = Topic(
    "time date datum zeit tijd fecha horodat stamp epoch unix aika tidspunkt 时间 日期 дата время",
    "ts t dt mtu utc gmt data tid dato hora ora heures? hours? start from period interval",
)
YEAR = Topic("", "year yr yyyy jahr annee anno ano jaar")
MONTH = Topic("", "month mon mo monat mois mese mes maand")
DAY = Topic("", "day dd dy tag jour giorno dia dag")
HOUR = Topic("hour_end", "hours? hr he hh stunde heures? hora ora uur")
MINUTE = Topic("", "minutes? min mi minuto")
PERIOD = Topic("period interval", "sp quarter ptu isp")
END = Topic("hour_?end ending end_time end_date", "end ende to bis fin fine until he")
NOT_THE_SAMPLE_TIME = Topic(
    "publish creat updat modif changed issue receiv ingest insert retriev download export "
    "init_time reference_time run_time"
)
ISSUED = Topic("issue init_time reference_time run_time publish creat", "run init")
REVISED_IN_HINDSIGHT = Topic("most_recent latest intraday")
ZONE = Topic("time_zone zeitzone utc_offset", "tz")
REVISION = Topic("version revision publish updated last_changed modified")
CLOCK_CHANGE_FLAG = Topic("dst_flag repeated_hour daylight summer_time", "dst")

WIND = Topic("wind(?!ow) eoli offshore onshore tuuli wiatr 风电 ветр", "vind viento vento")
POWER = Topic(
    "power generat output produ[ckz] leistung erzeugung einspeis puissance poten[cz][ia]a?\\b "
    "vermogen measured actual metered real_time \\benerg 功率 出力 мощность",
    "gen p pwr effekt teho moc ist",
)
PLAIN_POWER = re.compile(r"(active |wind )?power( [kmg]?wh?)?|p( avg)?( [km]?w)?")
VALUE = Topic("value quantity", "val valor valeur wert waarde y v")
ENERGY = Topic(r"\benerg")
SHARE_OF_CAPACITY = Topic("load_factor capacity_factor per_unit", "pu p_u cf")
NOT_MEASURED = Topic(
    "forecast fore?cst fcst prognos previs pronost predict vorhersage voorspel pre_power expect "
    "theor[ei] potential possible availab schedul base_point set_?point curve confidence ahead "
    "program curtail lost loss budget limit 预测 прогноз",
    r"pred fc plan(ned)? target hsl lsl cop stwpf wgrpp p[159]0 min max std(dev)? minimum maximum "
    r"deviation",
)
CAPACITY = Topic(
    "capacit(?!y_factor) capabilit kapazit install nameplate nenn_leistung 装机", "rated nominal"
)
WEATHER_OR_MACHINE = Topic(
    "speed geschwindigkeit vitesse velocidad direction richtung temp(?!o|s) humid pressure pitch "
    "rotor nacelle yaw gust 风速",
    "ws wd wspd wdir dir m_s ms mps deg rpm",
)
OTHER_QUANTITY = Topic(
    "reactiv apparent blindleistung voltage frequen power_factor price preis prix precio demand "
    "consum consom verbrauch solar solaire photovolt fotovolt hydro hydraul nucle coal biomas "
    "thermal percentage status quality flag",
    "[km]?varh? [km]va hz eur usd gbp load(?!_factor) pv gas current co2",
)
COUNTER = Topic(
    "unnamed version revision",
    r"id index idx no nr num number row seq count column_1 page offset \w*id\b(?<!grid)(?<!valid)",
)
SERIES_LABEL = Topic(
    "turb duid region area zone site farm park plant station asset generator fuel resource "
    "country anlage device dataset",
    "unit_id unit_name wtg unit tag",
)
ABOUT_UNITS = Topic(
    "turbines online running stopped availab status state message alarm error fault",
    "count units active msg seq mode",
)
"""Beside a `SERIES_LABEL` word: a changing fact, as in "turbines online", and not a name."""
OWN_NAME = Topic("", "id name wea wec machine")
IDENTIFIER = Topic("", "name serial code")

_UNITS: dict[str, Unit] = {unit.lower(): unit for unit in get_args(Unit)}
_SPELLED_OUT = {
    r"\b([kmg])(?:ilo|ega|iga)? ?w(?:atts?)?(?: ?(h)(?:ours?)?)?\b": r"\1w\2",
    "квт": "kw",
    "мвт": "mw",
}


def unit_in(name: str) -> Unit | None:
    """The last unit that a header names. "50 MW" is a size, and "EUR/MWh" or "MW/h" no power."""
    if re.search(r"/\s*[kmg]wh?\b|\b[kmg]?w\s*/\s*(h|min|m2|m²|s)\b", name, re.IGNORECASE):
        return None
    text = _abbreviated(re.sub(r"(?<![^\s(\[])\d[\d.,]* ?[kMG]W\b", "", name))
    found = re.findall(r"\b[kmg]wh?\b|(?<=[a-z]{3})(?:mw|kw)h?$|(?<= )wh?$|^wh$|%", text)
    if found:
        return _UNITS[found[-1]]
    return "pu" if SHARE_OF_CAPACITY(name) else None


_SPEED_UNITS: dict[SpeedUnit, Topic] = {
    "km/h": Topic("", "km_h kph"),
    "kn": Topic("", "kn kts? knots?"),
    "mph": Topic("", "mph"),
    "m/s": Topic("", "m_s mps"),
}


def speed_unit_in(name: str) -> SpeedUnit | None:
    """The unit of wind speed that a header names."""
    return next((unit for unit, named in _SPEED_UNITS.items() if named(name)), None)


def forecast_unit_in(name: str) -> Unit | SpeedUnit | None:
    """The unit of an outside forecast, by its header. What is no power is taken for wind speed."""
    no_power = WEATHER_OR_MACHINE(name) or OTHER_QUANTITY(name)
    return unit_in(name) or speed_unit_in(name) or ("m/s" if no_power else None)


def is_unit(cell: str) -> bool:
    """Whether a cell is nothing but a unit, such as "kW" or "megawatt hours"."""
    return _abbreviated(cell) in _UNITS


def _abbreviated(name: str) -> str:
    text = words(name)
    for long, short in _SPELLED_OUT.items():
        text = re.sub(long, short, text)
    return text
