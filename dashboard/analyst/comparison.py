"""Two models side by side: the tables and cautions that Score and its report both give."""

from collections.abc import Mapping
from datetime import timedelta

from core.evaluation.headlines import headline_table
from core.evaluation.provenance import days_words
from core.evaluation.rivals import Duel, Overlap, overlaps
from core.evaluation.tables import Cell, TextTable
from core.forecasting.timeline import Timeline
from core.models.model import Model
from dashboard import text
from dashboard.analyst.wording import series_title


def duel_table(duel: Duel, names: tuple[str, str], horizon_minutes: int) -> TextTable:
    """The headline figures of both models and of persistence, at a horizon if both have it."""
    horizon = _shared(duel, horizon_minutes)
    first, second = (headline_table(one, None, horizon).rows for one in (duel.first, duel.second))
    others = {row[0]: row[1] for row in second}
    rows: list[list[Cell]] = [[label, own, others.get(label), base] for label, own, base in first]
    count = next(one.rows for one in duel.first.horizons if one.horizon_minutes == horizon)
    return TextTable(
        f"Side by side, on the same {count:,} forecasts", ["", *names, "Persistence"], rows
    )


def duel_verdict(duel: Duel, names: tuple[str, str], horizon_minutes: int) -> str:
    """Whether the difference in kappa is more than luck."""
    horizon = _shared(duel, horizon_minutes)
    gain = duel.kappa_gains[horizon]
    if gain is None:
        return "Telling a difference from luck takes a week of data with ramps."
    found = (
        f"At {horizon} min, the second's kappa less the first's is {gain.value:+z.3f}, with a 95 % "
        f"interval of {gain.low:+z.3f} to {gain.high:+z.3f}"
    ).replace("-", "−")
    if gain.low <= 0 <= gain.high:
        return f"{found}. Luck may explain that."
    return f"{found}. So “{names[gain.low > 0]}” is ahead by more than luck."


def learned_from_words(models: Mapping[str, Model], name: str, timeline: Timeline) -> list[str]:
    """Cautions where these rows of `name` may be training data of `models`, given by title."""
    learners: dict[Overlap, list[str]] = {}
    for called, model in models.items():
        for found in overlaps(model, name, timeline):
            learners.setdefault(found, []).append(called)
    cautions = []
    for found, names in learners.items():
        first, last = (
            text.local(end, timeline.timezone).date() for end in (found.data.first, found.data.last)
        )
        who = "Both models" if len(names) > 1 else names[0]
        effect = "That flatters" if found.same_name else "If that is this site, it flatters"
        later = last + timedelta(1)
        cautions.append(
            f"{who} learned from “{series_title(found.data.name)}”, {days_words(first, last)}: the "
            f"time of {max(round(100 * found.share), 1)} % of these rows. {effect} the scores "
            f"before {days_words(later, later)}."
        )
    return cautions


def _shared(duel: Duel, horizon_minutes: int) -> int:
    return horizon_minutes if horizon_minutes in duel.kappa_gains else min(duel.kappa_gains)
