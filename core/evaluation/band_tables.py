"""The scores of the hours ahead as plain tables, for the terminal, the cards and the pages."""

from core.evaluation.band_scores import BandScores
from core.evaluation.tables import Cell, TextTable


def band_tables(scores: BandScores) -> list[TextTable]:
    """The band by lead, then the large moves. The outside forecast shows only if there was one."""
    header = ["Ahead", "Forecasts", "Band skill", "Cover", "Skill of the outside forecast alone"]
    rows: list[list[Cell]] = [
        [lead_words(one.lead_minutes), one.rows, one.band_skill, one.cover, one.outside_skill]
        for one in scores.leads
    ]
    if all(one.outside_skill is None for one in scores.leads):
        header, rows = header[:-1], [row[:-1] for row in rows]
    moves = TextTable(
        f"Large moves within {lead_words(scores.move_lead_minutes)}",
        ["Move skill", "Large ramps", "Flagged early", "Flagged by the power level alone"],
        [
            [
                scores.move_skill,
                scores.large_ramps,
                scores.flagged_early,
                scores.flagged_early_by_level,
            ]
        ],
    )
    return [TextTable("The band, against dressed persistence", header, rows), moves]


def lead_words(minutes: int) -> str:
    """A lead as people say it: "30 min" or "3 h"."""
    return f"{minutes} min" if minutes % 60 else f"{minutes // 60} h"
