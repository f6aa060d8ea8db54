"""What the words of a header say about its column, in the languages of the main publishers.

Every choice of a column, in files, feeds and training, goes by these words.
"""

import re
import unicodedata
from functools import lru_cache

from core.reading.options import SpeedUnit
from core.reading.unit_text import stated_unit, whole_unit

_ASIAN = "\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af"
_WITHOUT_STROKES = str.maketrans("łŁøØıđ", "lLoOid")


def _unaccented(text: str) -> str:
    bare = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return unicodedata.normalize("NFC", "".join(bare)).translate(_WITHOUT_STROKES)


@lru_cache(maxsize=4096)
def words(name: str) -> str:
    """Lower-case words without accents: "ActivePower_kW" is "active power kw"."""
    text = re.sub(r"(?<=[a-z])(?=kWh?\b)", " ", _unaccented(name))
    text = re.sub(r"(?<=[a-z\d])(?<!\bk)(?<!_k)(?<!\dk)(?=[A-Z])", " ", text)
    text = re.sub(f"[{_ASIAN}]+", r" \g<0> ", text)
    return " ".join(re.findall(r"[^\W_]+|%", text.casefold()))


class Topic:
    """A test of whether a column's name is about one subject.

    `parts` may stand anywhere in a name, `whole` only as words of their own. Both list
    regular expressions between spaces, in which _ stands for an optional space.
    """

    def __init__(self, parts: str, whole: str = "") -> None:
        patterns = [*parts.split(), *(rf"\b{word}\b" for word in whole.split())]
        self._source = _unaccented("|".join(patterns)).replace("_", " ?")

    def __call__(self, name: str) -> bool:
        """Whether this name has one of the topic's words, ignoring case and accents."""
        return _compiled(self._source).search(words(name)) is not None

    def removed_from(self, text: str) -> str:
        """Plain `words` without those that hold one of the topic's."""
        letters = f"[^\\s\\d{_ASIAN}]*"
        return _compiled(f"{letters}(?:{self._source}){letters}").sub(" ", text)


@lru_cache(maxsize=256)
def _compiled(pattern: str) -> re.Pattern[str]:
    """On first use, since every command imports the topics and few need them all."""
    return re.compile(pattern)


TIME = Topic(
    "time date datum zeit tijd fecha horodat stamp epoch unix aika tidspunkt czas 时间 日期 時間 "
    "時刻 时刻 日時 日付 月日 시간 시각 일시 일자 날짜 дата время",
    "ts t dt mtu utc gmt data tid dato hora ora heures? hours? start from period interval",
)
YEAR = Topic("", "year yr yyyy jahr annee anno ano jaar rok 年 년 год")
MONTH = Topic("", "month mon mo monat mois mese mes maand miesiac 月 월 месяц")
DAY = Topic("", "day dd dy tag jour giorno dia dag dzien 日 일 день")
HOUR = Topic(
    "hour_end",
    "hours? hr he hh stunde heures? hora ora uur godz(ina)? hodina tunti timme saat 時 时 小时 "
    "시 час",
)
MINUTE = Topic("", "minutes? min mi minuto 分 분")
PERIOD = Topic("period interval", "sp quarter ptu isp")
END = Topic(
    "hour_?end ending end_time end_date (intervall|perioden|zeitraum)ende endzeit "
    "終了 结束 종료 конец",
    "end ende to bis fin fine until he",
)
NOT_THE_SAMPLE_TIME = Topic(
    "publish creat updat modif changed issue receiv ingest insert retriev download export "
    "init_time reference_time run_time"
)
ISSUED = Topic("issue init_time reference_time run_time publish creat", "run init")
REVISED_IN_HINDSIGHT = Topic("most_recent latest intraday")
ZONE = Topic("time_zone zeitzone utc_offset fuseau zona_horaria 时区 タイムゾーン", "tz")
REVISION = Topic("version revision publish updated last_changed modified")
CLOCK_CHANGE_FLAG = Topic("dst_flag repeated_hour daylight summer_time", "dst")

WIND = Topic(
    r"wind(?!ow|ing) eoli offshore onshore tuul[ie] wiatr \bvind vetr[nen] ruzgar szelero αιολικ "
    "风电 风力 風力 風電 풍력 ветр вітр",
    "viento vento wnd вэс",
)
OTHER_FUEL = Topic(
    "solar solaire photovolt fotovolt fotowolt hydro hydraul hidraul hidroel idroel idric nucle "
    "kernenerg kernkraft biomas biogas bioenerg thermal thermique termic geotherm geoterm "
    "lignit kohle erdgas wasser vattenkraft vannkraft solkraft solcelle charbon fioul fossil "
    "pumped pumpspeicher batter diesel 太陽光 太阳能 光伏 水力 水电 火力 火电 原子力 核电 地熱 "
    "バイオマス 揚水 태양광 수력 화력 원자력 солнеч",
    "pv gas gaz coal oil water waste peat carbon ccgt ocgt lng sun zon гэс аэс тэс сэс",
)
POWER = Topic(
    "power generat genera[cz] geracao output produ[ckzct] leistung erzeugung einspeis puissance "
    r"poten[cz][ia]a?\b vermogen opwek measured actual metered real_time \benerg electricity "
    r"tuotanto vykon vyroba uretim teljesitmeny putere kraft\b 功率 出力 有功 发电 發電 発電 "
    "電力 电量 출력 발전 전력 мощность выработк генерац потужн",
    "gen p pwr pow effekt teho moc ist guc patv pac pact pavg pmean pout pel ptot ap "
    r"\w*[a-z]pwr",
)
PLAIN_POWER = re.compile(r"(active |wind )?power( [kmg]?wh?)?|p( avg)?( [km]?w)?")
ACTIVE = Topic(
    r"\bactiv \bactief \battiv \bativa \baktiv wirk czynn 有功 有効 유효 активн",
    "act patv pact real",
)
MEAN = Topic(
    "average mittel moyen promedio gemiddeld sredni 平均 평균 средн", "mean avg ave av moy medi[ao]"
)
SPREAD = Topic(
    "standardabw ecart_type desviacion desvio deviazione odchylenie varian 标准差 標準偏差 "
    "표준편차 最大 最小 최대 최소 maxim minim",
    r"sd std(dev)? stdev st_dev sdev dev deviation sigma (?<!\d\s)min max p(min|max|std) counts",
)
ONE_MOMENT = Topic(
    "end_?val start_?val instant momentan endwert snapshot 瞬时 瞬時 순시", "end last first inst"
)
"""A value of one moment in the interval, which is second best to its mean."""
VALUE = Topic("value quantity messwert 数值 値", "val valor valore valeur wert waarde y v 值 값")
ENERGY = Topic(r"\benerg 电量 電力量 発電量 발전량 전력량", "ertrag yield")
RUNNING_TOTAL = Topic(
    "counter cumul kumul acumul totali[sz]er totalis lifetime meter_reading running_total zahler "
    "zaehler compteur contador contatore licznik meterstand tellerstand 累计 累計 累积 積算 누적 "
    "적산 счетчик",
    "cum register odometer",
)
SHARE_OF_CAPACITY = Topic("load_factor capacity_factor per_unit", "pu p_u cf")
NOT_MEASURED = Topic(
    "forecast fore?cst fcst prognos prognoz previs pronost predict vorhersage voorspel "
    "pre_power expect theor[ei] teoric potential possible psble availab disponib verfugbar "
    "schedul base_point set_?point sollwert consign curve confidence ahead program curtail "
    "abregel lost loss budget limit ennuste 预测 預測 予測 予想 想定 計画 计划 理论 可用 限电 "
    "弃风 制御 抑制 예측 제어 прогноз",
    "pred fc plan(ned)? target hsl lsl cop stwpf wgrpp p[159]0 ref(erence)? soll",
)
CAPACITY = Topic(
    "capacit(?!y_factor) capacidad capabilit kapazit install zainstal nameplate nenn_leistung 装机 "
    "容量 定格 额定 용량",
    "rated nominal",
)
WEATHER_OR_MACHINE = Topic(
    "speed(?!w) geschw vitesse velocid velocita snelheid hastighet nopeus predkosc direction "
    r"richtung richting direccion direzione kierunek temp(?!o|s|l|e\b|est) humid humed umidit "
    "feucht vochtig wilgotn pressure pression presion luftdruck pitch rotor nacelle gondel yaw "
    r"torque \bgust(?!a) turbulen irradia radiation strahlung precipit niederschlag density "
    "dew_point vibrat bearing 风速 風速 风向 風向 温度 気温 气温 湿度 气压 気圧 转速 回転 풍속 "
    "풍향 기온 온도 습도 기압 скорость направлен температ влажн давлен",
    r"ws wd wspd wdir dir spd m_s ms mps deg rpm rh baro hpa rain w[sd](\d+m|1\d0) "
    r"[uv](10m|100m?) (?:wind|ff)_\d{2,3}_m [ei]tmp ndir pab\d",
)
OTHER_MEASUREMENT = Topic(
    "reactiv reactief reattiv reativ reaktiv apparent aparente blind scheinleist bierna voltage "
    r"spannung \btension frequen frecuen power_factor leistungsfaktor cos_phi price preis prix "
    "precio prezzo revenue emission duration runtime downtime penetration 无功 無効 视在 皮相 "
    "功率因 力率 电压 電圧 电流 電流 频率 周波数 价格 価格 무효 전압 전류 주파수 реактивн "
    "напряжен частот",
    "[km]?varh? [km]va hz eur usd gbp current(?!_(power|wind|gen|out)) "
    r"co2 prtv qavg react pf volts? amps? "
    "[qs]_(avg|mean)",
)
OTHER_FLOW = Topic(
    "demand consum consom verbrauch netzlast zapotrzeb exchange percentage 需要 負荷 负荷 用电 "
    "수요 부하",
    "load(?!_factor)",
)
QUALITY = Topic(
    "qualit calidad qualidade kwaliteit kvalitet jakosc laatu validity integrity questionable "
    "品質 质量 품질 "
    "качеств достоверн",
    "qual qc qf gute (is_)?(in)?valid (is_)?good (is_)?bad gultig suspect",
)
STATUS = Topic("status zustand estado 状态 状態 상태 статус", "state flags? etat stato")


_PLACE = Topic("", "hills? ridge creek valley mountain lake river county bay island canyon springs")


def is_other_fuel(name: str) -> bool:
    """Whether a name is of solar, gas or the like. A wind farm may be called Coal Creek."""
    a_place = _PLACE(name) and not re.search("hydro|solar|nuclear", words(name))
    return OTHER_FUEL(name) and not (a_place or (WIND(name) and WHOLE_SITE(name)))


def is_other_quantity(name: str) -> bool:
    """Whether a name is of something that is neither wind power nor weather."""
    stated = stated_unit(name)
    marks = (STATUS(name) or QUALITY(name)) and not unit_in(name)
    other_unit = stated is not None and stated.other_quantity
    return OTHER_MEASUREMENT(name) or OTHER_FLOW(name) or is_other_fuel(name) or marks or other_unit


def is_not_power(name: str) -> bool:
    """Whether a name rules out that it is of measured wind power."""
    topics = (NOT_MEASURED, SPREAD, CAPACITY, WEATHER_OR_MACHINE, is_other_quantity)
    return any(topic(name) for topic in topics)


def unlikeliness(name: str) -> tuple[bool, ...]:
    """A key that sorts the names of columns or series with the likeliest wind power first."""
    unnamed = not (POWER(name) or unit_in(name))
    return is_not_power(name), not WIND(name), unnamed, ENERGY(name) or RUNNING_TOTAL(name)


def measures_no_power(name: str) -> bool:
    """Whether a name is of a quantity that cannot be in MW, such as wind speed."""
    stated = stated_unit(name)
    if stated and stated.unit not in (None, "%", "W"):
        return False
    other_unit = stated is not None and stated.other_quantity
    return other_unit or WEATHER_OR_MACHINE(name) or OTHER_MEASUREMENT(name)


NUMBERING = Topic(
    "unnamed version revision",
    r"id index idx no nr num number row seq count column_1 page offset \w*id\b(?<!grid)(?<!valid)",
)
"""A column that numbers or identifies the rows."""
SERIES_LABEL = Topic(
    "turb duid region area zone site farm park plant station asset generator fuel resource "
    "country anlage device dataset 风机 机组 号機 호기",
    "unit_id unit_name wtg unit tag(name)?",
)
SIGNAL_LABEL = Topic(
    "variab paramet signal channel kanal metric measurand datenpunkt 测点 項目 项目",
    "tag(name|path)? field point item quantity measurement name description sensor",
)
"""A column whose cells name what each row measures, as in a historian's export."""
UNIT_LABEL = Topic("unit einheit eenheid unidad jednostk enhet 单位 単位 단위 единиц", "uom eu egu")
TOTAL = Topic(
    "total gesamt summe(?!r) 合計 合计 総計 总计 总 全场 합계 전체 итого всего",
    "all sum tot suma somme razem system",
)
WHOLE_SITE = Topic("farm park plant station", "site fleet poi pcc wf wpp")
METERING_PLACE = Topic(
    "convert inverter export import stator netz", "grid grd net gross meter lv mv hv ac dc out in"
)
ABOUT_UNITS = Topic(
    "turbines online running stopped availab status state message alarm error fault",
    "count units active msg seq mode",
)
"""Beside a `SERIES_LABEL` word: a changing fact, as in "turbines online", and not a name."""
OWN_NAME = Topic("", "id name wea wec machine")
IDENTIFIER = Topic("", "name serial code")
_UNIT_WORDS = Topic("", r"[kmg]?wh? value \d+_(min\w*|s|sec|h)")


@lru_cache(maxsize=4096)
def subject(name: str) -> frozenset[str]:
    """The words that say whose power a column holds, such as "wtg01" or "offshore"."""
    text = words(name)
    for topic in (_UNIT_WORDS, ACTIVE, POWER, MEAN, ONE_MOMENT, METERING_PLACE, RUNNING_TOTAL):
        text = topic.removed_from(text)
    return frozenset(text.split())


def unit_in(name: str) -> str | None:
    """The unit of power or energy that a header names, if all of it is understood."""
    if stated := stated_unit(name):
        return stated.unit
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


def forecast_unit_in(name: str) -> str | None:
    """The unit of an outside forecast, by its header. What is no power is taken for wind speed."""
    no_power = WEATHER_OR_MACHINE(name) or is_other_quantity(name)
    return unit_in(name) or speed_unit_in(name) or ("m/s" if no_power else None)


def is_unit(cell: str) -> bool:
    """Whether a cell is nothing but a unit, such as "kW" or "megawatt hours", but not "10 MW"."""
    return not cell[:1].isdigit() and whole_unit(cell) is not None


def topics_in(text: str) -> int:
    """How many subjects a text has words for. Text in the wrong encoding has none."""
    topics = (TIME, WIND, POWER, OTHER_FUEL, WEATHER_OR_MACHINE, OTHER_FLOW, UNIT_LABEL, TOTAL)
    return sum(topic(text) for topic in (*topics, NOT_MEASURED, CAPACITY, SERIES_LABEL, VALUE))
