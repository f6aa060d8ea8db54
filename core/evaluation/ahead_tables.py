"""An evaluation's hours ahead as plain tables, and all its tables together."""

from core.evaluation.ahead_scores import AheadScores, WatchScores
from core.evaluation.band_tables import band_tables
from core.evaluation.report import Evaluation
from core.evaluation.tables import Cell, TextTable, class_tables


def evaluation_tables(evaluation: Evaluation) -> list[TextTable]:
    """All tables of an evaluation that have rows, in reading order."""
    return [
        *class_tables(evaluation),
        *(ahead_tables(evaluation.ahead) if evaluation.ahead else ()),
    ]


def ahead_tables(scores: AheadScores) -> list[TextTable]:
    """The band by lead, the large moves, and the watches beside persistence."""
    watches = TextTable(
        f"Watches, against {scores.watches.large_ramps:,} large ramps",
        [
            "Forecaster",
            "Ramps with a watch",
            "Watch lead (min)",
            "Came true",
            "Time on",
            "Watches a day",
        ],
        [["Model", *_cells(scores.watches)], ["Persistence", *_cells(scores.persistence_watches)]],
    )
    return [*band_tables(scores.band), watches]


def _cells(scores: WatchScores) -> list[Cell]:
    lead, daily = scores.median_lead_minutes, scores.watches_per_day
    return [
        scores.ramps_watched,
        None if lead is None else round(lead),
        scores.came_true,
        scores.time_on,
        None if daily is None else f"{daily:.1f}",
    ]
