"""The few figures that say how good a model is, in the words of the README's table."""

from core.alarms.backtest import AlarmReport
from core.evaluation.ahead_scores import AheadScores, WatchScores
from core.evaluation.report import Evaluation
from core.evaluation.tables import Cell, TextTable, share_text

_BAND_HOURS = (1, 3, 6)
_QUARTERS = ("", "¼", "½", "¾")
_COUNTS = {3: "three", 5: "five"}


def headline_table(
    evaluation: Evaluation, alarms: AlarmReport | None = None, horizon_minutes: int | None = None
) -> TextTable:
    """Each headline figure beside persistence's. The classes' are for the shortest horizon."""
    horizons = {one.horizon_minutes: one for one in evaluation.horizons}
    card, onset = horizons[horizon_minutes or min(horizons)], evaluation.onset
    warnings = evaluation.events, evaluation.persistence_events
    chance = "n/a" if onset.base_rate is None else f"{onset.base_rate:.2f}"
    rows: list[list[Cell]] = [
        *(_ahead_rows(evaluation.ahead) if evaluation.ahead else ()),
        [
            f"Kappa, {_COUNTS[len(card.classes)]} classes, {card.horizon_minutes} minutes ahead",
            card.model.kappa,
            card.persistence.kappa,
        ],
        ["Brier skill of its probabilities", card.brier_skill, card.persistence_brier_skill],
        [
            f"A ramp within the hour, average precision (chance: {chance})",
            onset.average_precision,
            onset.persistence_average_precision,
        ],
        ["Ramps that got a warning", *(share_text(one.detection_rate) for one in warnings)],
        ["Warnings that were false", *(share_text(one.false_alarm_ratio) for one in warnings)],
    ]
    if alarms:
        raised = alarms.model, alarms.persistence
        loads = alarms.workload.model, alarms.workload.persistence
        rows += [
            ["Ramps that got an alarm", *(share_text(one.detection_rate) for one in raised)],
            ["Alarms that were false", *(share_text(one.false_alarm_ratio) for one in raised)],
            ["Acknowledgements a day", *(f"{one.acknowledgements_per_day:.1f}" for one in loads)],
        ]
    return TextTable("The headline figures", ["", "windramp", "Persistence"], rows)


def _ahead_rows(scores: AheadScores) -> list[list[Cell]]:
    leads = (scores.band.at(60 * hours) for hours in _BAND_HOURS)
    skills = (lead and lead.band_skill for lead in leads)
    band = ", ".join("n/a" if skill is None else f"{skill:z.2f}" for skill in skills)
    watches = scores.watches, scores.persistence_watches
    return [
        ["Band skill at {}, {} and {} hours".format(*_BAND_HOURS), band.replace("-", "−"), "0"],
        ["Large ramps that had a watch before they began", *map(_watched, watches)],
        ["Watches that came true", *(share_text(one.came_true) for one in watches)],
    ]


def _watched(scores: WatchScores) -> str:
    share, lead = share_text(scores.ramps_watched), scores.median_lead_minutes
    if lead is None:
        return share
    hours, quarters = divmod(round(lead / 15), 4)
    before = f"{hours}{_QUARTERS[quarters]} hours" if lead >= 75 else f"{lead:.0f} minutes"
    return f"{share}, typically {before} before"
