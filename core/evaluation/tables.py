"""An evaluation as plain tables, for the terminal, the model cards and the pages."""

from collections.abc import Sequence
from typing import NamedTuple

from core.alarms.judge import EventScores
from core.evaluation.metrics import ClassScores
from core.evaluation.report import Evaluation, HorizonScores
from core.evaluation.scores import Gain
from core.labeling.classes import RampClass

Cell = str | int | float | None
PAPER_METRICS = ["Accuracy", "Balanced accuracy", "Kappa", "Weighted F1"]
WARNING_METRICS = [
    "Ramps",
    "Warnings",
    "Repeats",
    "Ramps warned of",
    "False warnings",
    "CSI",
    "Median lead (min)",
    "Warnings a day",
]


class TextTable(NamedTuple):
    """A table for people, with no format of its own."""

    title: str
    header: list[str]
    rows: list[list[Cell]]

    def markdown(self) -> str:
        """The table for a model card or the manual."""
        lines: list[Sequence[Cell]] = [self.header, ["---"] * len(self.header), *self.rows]
        return "\n".join(f"| {' | '.join(map(cell_text, line))} |" for line in lines)


def cell_text(value: object) -> str:
    """A cell as people read it: three decimals, and n/a where a score is undefined."""
    if value is None:
        return "n/a"
    return f"{value:z.3f}" if isinstance(value, float) else str(value)


def share_text(share: float | None) -> str:
    """A share in whole per cent, and n/a where it is undefined."""
    return "n/a" if share is None else f"{100 * share:.0f} %"


def class_tables(evaluation: Evaluation) -> list[TextTable]:
    """The tables about an evaluation's class forecasts that have rows, in reading order."""
    first = evaluation.horizons[0]
    tables = [
        skill_table(evaluation),
        gain_table(evaluation),
        minute_table(evaluation),
        class_table(first),
        confusion_table(first),
        onset_table(evaluation),
        event_table(evaluation),
        sensitivity_table(evaluation),
    ]
    return [table for table in tables if table.rows]


def paper_metrics(scores: ClassScores) -> list[Cell]:
    """The cells under PAPER_METRICS."""
    return [scores.accuracy, scores.balanced_accuracy, scores.kappa, scores.weighted_f1]


def event_metrics(scores: EventScores) -> list[Cell]:
    """The cells under WARNING_METRICS, and likewise for alarms."""
    lead, daily = scores.median_lead_minutes, scores.alerts_per_day
    return [
        scores.episodes,
        scores.alerts,
        scores.repeats,
        scores.detection_rate,
        scores.false_alarm_ratio,
        scores.csi,
        None if lead is None else round(lead),
        None if daily is None else f"{daily:.1f}",
    ]


def skill_table(evaluation: Evaluation) -> TextTable:
    """The model beside its baselines, at each horizon."""
    rows: list[list[Cell]] = []
    for card in evaluation.horizons:
        ahead = f"{card.horizon_minutes} min"
        rows += [
            ["Model", ahead, *paper_metrics(card.model), card.brier_skill],
            ["Persistence", ahead, *paper_metrics(card.persistence), card.persistence_brier_skill],
            ["Always no ramp", ahead, *paper_metrics(card.always_no_ramp), None],
        ]
    title = f"Skill on {evaluation.horizons[0].rows:,} forecasts"
    if evaluation.by_minute:
        title += "; here only the model sees the finer samples"
    return TextTable(title, ["Forecaster", "Ahead", *PAPER_METRICS, "Brier skill"], rows)


def gain_table(evaluation: Evaluation) -> TextTable:
    """The gain over persistence at each horizon, with its uncertainty."""

    def text(gain: Gain | None) -> Cell:
        return f"{gain.value:+.3f} ({gain.low:+.3f} to {gain.high:+.3f})" if gain else None

    return TextTable(
        "Gain over persistence, with its 95 % interval",
        ["Ahead", "Kappa", "Brier skill"],
        [
            [f"{card.horizon_minutes} min", text(card.kappa_gain), text(card.brier_skill_gain)]
            for card in evaluation.horizons
        ],
    )


def minute_table(evaluation: Evaluation) -> TextTable:
    """The next step's skill as finer samples arrive, beside a persistence that sees them too."""
    return TextTable(
        "By minutes into the interval",
        ["Minutes", "Forecasts", "Kappa", "Kappa, persistence", "Brier skill"],
        [
            [one.minutes_in, one.rows, one.model.kappa, one.persistence.kappa, one.brier_skill]
            for one in evaluation.by_minute or ()
        ],
    )


def class_table(card: HorizonScores) -> TextTable:
    """Recall, precision and calibration for each class."""
    columns = (
        _class_words(card),
        map(sum, card.model.confusion),
        card.model.recall,
        card.persistence.recall,
        card.model.precision,
        card.persistence.precision,
        card.calibration_error,
    )
    return TextTable(
        f"By class, {card.horizon_minutes} min ahead",
        [
            "Class",
            "Samples",
            "Recall",
            "Recall, persistence",
            "Precision",
            "Precision, persistence",
            "Calibration error",
        ],
        [list(row) for row in zip(*columns, strict=True)],
    )


def confusion_table(card: HorizonScores) -> TextTable:
    """What happened against what was forecast."""
    words = _class_words(card)
    return TextTable(
        f"Confusion matrix, {card.horizon_minutes} min ahead (forecasts across)",
        ["What happened", *words],
        [[name, *counts] for name, counts in zip(words, card.model.confusion, strict=True)],
    )


def onset_table(evaluation: Evaluation) -> TextTable:
    """How well ramps were foreseen out of a calm."""
    onset = evaluation.onset
    return TextTable(
        f"Early warning: a ramp within the hour, at {onset.rows:,} calm moments",
        ["Ranked by", "Average precision"],
        [
            ["Model", onset.average_precision],
            ["Persistence (the current rate)", onset.persistence_average_precision],
            ["Chance", onset.base_rate],
        ],
    )


def event_table(evaluation: Evaluation) -> TextTable:
    """How well whole ramps were announced."""
    return TextTable(
        f"Whole ramps; a warning counts from {evaluation.event_tolerance_minutes:g} min before",
        ["Forecaster", *WARNING_METRICS],
        [
            ["Model", *event_metrics(evaluation.events)],
            ["Persistence", *event_metrics(evaluation.persistence_events)],
        ],
    )


def sensitivity_table(evaluation: Evaluation) -> TextTable:
    """Misses against false warnings, at each sensitivity."""
    levels = [(s.level.capitalize(), s.scores, s.events) for s in evaluation.sensitivity]
    if levels:
        levels.append(
            ("Persistence", evaluation.horizons[0].persistence, evaluation.persistence_events)
        )
    return TextTable(
        "What each sensitivity costs",
        [
            "Level",
            "Ramp samples missed",
            "Samples wrongly flagged",
            "False warnings",
            "Warnings a day",
            *PAPER_METRICS,
        ],
        [
            [
                name,
                s.missed_ramps,
                s.false_warnings,
                events.false_alarm_ratio,
                event_metrics(events)[-1],
                *paper_metrics(s),
            ]
            for name, s, events in levels
        ],
    )


def _class_words(card: HorizonScores) -> list[str]:
    return [RampClass[key.upper()].words for key in card.classes]
