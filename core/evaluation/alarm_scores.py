"""The scores of alarms, as a model's card keeps them and as tables.

An alarm is what the alarm rule raises. The warnings that it rests on are scored in `report.py`.
"""

from collections.abc import Mapping
from dataclasses import replace

from core.alarms.backtest import AlarmReport, report_alarms
from core.alarms.settings import AlarmSettings
from core.alarms.workload import Workload
from core.evaluation.tables import Cell, TextTable, event_metrics
from core.forecasting.scoring import score_series
from core.models.card import Card
from core.models.model import Model
from core.series import PowerSeries

ALARM_METRICS = [
    "Ramps",
    "Alarms",
    "Repeats",
    "Ramps with an alarm",
    "False alarms",
    "CSI",
    "Median lead (min)",
    "Alarms a day",
]
_WORKLOAD_METRICS = [
    "Acknowledgements a day",
    "In force",
    "Ramps",
    "Caught",
    "Still to come",
    "Earlier than plain (min)",
]


def with_alarm_tests(model: Model, parts: Mapping[str, tuple[PowerSeries, int]]) -> Model:
    """Write into a model's card what the default rule does on each series, from a row on."""
    reports = {
        name: report_alarms(
            score_series(series, model), AlarmSettings(), series.start + first * series.step
        ).model_dump(mode="json")
        for name, (series, first) in parts.items()
    }
    return replace(model, card=model.card.model_copy(update={"alarm_tests": reports}))


def alarm_tests_of(card: Card) -> dict[str, AlarmReport]:
    """The alarm scores that a model's card holds, by the name of the test data."""
    return {name: AlarmReport.model_validate(test) for name, test in card.alarm_tests.items()}


def alarm_tables(report: AlarmReport) -> list[TextTable]:
    """All ramps, the critical ones, and what is asked of the desk, each beside persistence."""
    header, load = ["Driven by", *ALARM_METRICS], report.workload
    drivers = {"Model": report.model, "Persistence": report.persistence}
    rules = {"Model": load.model, "Persistence": load.persistence, "Plain rule": load.plain}
    return [
        TextTable(
            f"All ramps; an alarm counts from {report.tolerance_minutes:g} min before",
            [*header, "Chatter"],
            [[name, *event_metrics(scores), scores.chatter] for name, scores in drivers.items()],
        ),
        TextTable(
            "Critical ramps and critical alarms",
            header,
            [[name, *event_metrics(scores.critical)] for name, scores in drivers.items()],
        ),
        TextTable(
            f"Acknowledgements, and the ramps of {100 * load.ramp_pu:g} % of capacity",
            ["Driven by", *_WORKLOAD_METRICS],
            [[name, *_workload_metrics(one)] for name, one in rules.items()],
        ),
    ]


def _workload_metrics(load: Workload) -> list[Cell]:
    earlier = None if load.minutes_earlier is None else f"{load.minutes_earlier:z.1f}"
    daily = f"{load.acknowledgements_per_day:.2f}"
    return [daily, load.in_force, load.ramps, load.caught, load.still_to_come, earlier]
