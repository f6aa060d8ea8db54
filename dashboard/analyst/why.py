"""One forecast's explanation, in an operator's words."""

from datetime import datetime
from html import escape
from typing import NamedTuple

from core.evaluation.tables import TextTable
from core.forecasting.explanation import Explanation
from core.labeling.classes import RampClass
from dashboard import text
from dashboard.analyst.dataset import Dataset
from dashboard.analyst.markup import table_html, titled_table
from dashboard.palette import caption

_MOST_NAMED = 7


class Reason(NamedTuple):
    """One input's part in a forecast: its name, its value in words, and its weight."""

    words: str
    reading: str
    points: float
    """Added to the class's score, out of 100."""


def reasons(explanation: Explanation, ramp: RampClass) -> list[Reason]:
    """The inputs that moved a class's score most, and then all the others as one."""
    ranked = sorted(explanation.contributions, key=lambda one: -abs(one.added[ramp]))
    named, others = ranked[:_MOST_NAMED], ranked[_MOST_NAMED:]
    return [
        *(Reason(one.words, one.reading, 100 * one.added[ramp]) for one in named),
        Reason(f"The {len(others)} other inputs", "", 100 * sum(o.added[ramp] for o in others)),
    ]


def reasons_html(explanation: Explanation, ramp: RampClass) -> str:
    """Render the reasons for a class as a table of bars, from the baseline to the score."""
    listed = reasons(explanation, ramp)
    longest = max(abs(reason.points) for reason in listed) or 1

    def row(reason: Reason) -> str:
        side, colour = ("left", ramp.key) if reason.points > 0 else ("right", "muted")
        bar = f"{side}: 50%; width: {abs(reason.points) / longest / 2:.1%}"
        figures = (reason.reading.replace("-", "−"), f"{reason.points:+z.1f}".replace("-", "−"))
        return (
            f"<tr><td>{escape(reason.words)}</td><td>{escape(figures[0])}</td><td class='wb-push'>"
            f"<i style='{bar}; background: var(--wr-{colour})'></i></td><td>{figures[1]}</td></tr>"
        )

    def total(words: str, share: float) -> str:
        return f"<tr class='wb-total'><td colspan='3'>{words}</td><td>{100 * share:.1f}</td></tr>"

    head = (
        "<tr><th>Input</th><th>Reading</th>"
        "<th style='text-align: center'>Against · For</th><th>Points</th></tr>"
    )
    body = [
        total("Before any input is seen", explanation.baseline[ramp]),
        *map(row, listed),
        total("Score, out of 100", explanation.scores[ramp]),
    ]
    return titled_table(f"Why this forecast: {caption(ramp)}", head, "".join(body), "wb-why")


def window_html(explanation: Explanation, dataset: Dataset) -> str:
    """Render the samples that a forecast saw, in MW, with their classes unless hidden."""
    step, zone = dataset.timeline.step, dataset.timeline.timezone
    table = TextTable(
        "The samples that the model saw",
        ["Interval", "Class", "MW"],
        [
            [
                text.interval(sample.stamp, step, zone),
                "Hidden"
                if sample.masked
                else "None"
                if sample.label is None
                else caption(sample.label),
                text.megawatts(sample.power_mw, dataset.capacity_mw),
            ]
            for sample in explanation.window
        ],
    )
    return f'<div class="wb-window">{table_html(table, text_columns=2)}</div>'


def door_words(explanation: Explanation, dataset: Dataset) -> str:
    """Say when the present trend began, and where the next sample must land to continue it."""
    door, timeline = explanation.door, dataset.timeline
    since = text.clock_time(door.pivot + timeline.step, timeline.timezone)
    began = f"The present trend began at {since}"
    if door.at_longest:
        return f"{began}. It is as long as a trend may get, so it ends with the next sample."
    low, high = (
        text.megawatts(bound, dataset.capacity_mw)
        for bound in (door.next_lowest_mw, door.next_highest_mw)
    )
    return (
        f"{began}. It goes on if the next sample lands between {low} and {high} MW: that is the "
        "door, the grey wedge on the chart. Until a trend ends, its classes are hidden."
    )


def why_none(dataset: Dataset, stamp: datetime) -> str:
    """Say why a forecast that was issued cannot be explained."""
    if dataset.model_at(stamp) is None:
        return (
            "This forecast came from an earlier model that is no longer on this server. Today's "
            "model would give other reasons, so none are shown."
        )
    if dataset.timeline.between(stamp, stamp).table["used_outside"].any():
        return "This forecast also used an outside forecast, which is no longer stored."
    return "The samples that this forecast was made from are no longer stored."
