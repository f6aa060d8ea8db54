"""One HTML file with the chart and every score, which opens anywhere without a network."""

import json
from collections.abc import Sequence
from html import escape

from core.alarms.judge import Judgement
from core.evaluation.activity import ramps_by
from core.evaluation.ahead_tables import evaluation_tables
from core.evaluation.excerpt import Excerpt
from core.evaluation.provenance import coverage_words
from core.evaluation.report import Evaluation
from core.evaluation.selection import MarkedPeriod
from core.evaluation.tables import TextTable, confusion_table
from core.forecasting.timeline import Timeline
from dashboard import text
from dashboard.analyst import markup
from dashboard.assets import PLOTLY_JS, STATIC
from dashboard.charts.figures import (
    HOURS,
    marked_power_figure,
    ramp_counts_figure,
    reliability_figure,
)
from dashboard.charts.theme import Figure, themed
from dashboard.palette import caption, css_variables

_LARGEST_RAMPS = 10
_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:"
_STYLE = """
body { max-width: 72rem; margin: 2rem auto; padding: 0 1rem; display: grid; gap: 0.8rem;
  grid-template-columns: minmax(0, 1fr); font-family: 'Source Sans', system-ui, sans-serif;
  color: var(--wr-text); background: var(--wr-page); print-color-adjust: exact; }
h1, h2, p { margin: 0; overflow-wrap: anywhere; }
h2 { margin-top: 1rem; font-size: 1.2rem; break-after: avoid; }
figure { height: 24rem; margin: 0; background: var(--wr-card); border-radius: 8px;
  border: 1px solid var(--wr-grid); overflow: hidden; }
figure, .wb-table { break-inside: avoid; }
.pair { display: grid; gap: 0.8rem; grid-template-columns: repeat(auto-fit, minmax(28rem, 1fr)); }
"""
_DRAW = """
for (const node of document.querySelectorAll("figure")) {
  const { data, layout } = JSON.parse(node.dataset.figure);
  await Plotly.newPlot(node, data, layout, { displayModeBar: false, responsive: true });
  if (!layout.meta?.timezone) continue;
  node.on("plotly_relayout", (change) => {
    if ("xaxis.tickvals" in change) return;
    const ticks = zoneTicks(node.layout.xaxis.range, layout.meta.timezone, node.clientWidth / 90);
    Plotly.relayout(node, { "xaxis.tickvals": ticks.tickvals, "xaxis.ticktext": ticks.ticktext });
  });
}
"""


def html_report(
    title: str,
    excerpt: Excerpt,
    evaluation: Evaluation,
    *,
    facts: Sequence[tuple[str, str]],
    notes: Sequence[str] = (),
    periods: Sequence[MarkedPeriod] = (),
    comparison: tuple[TextTable, str] | None = None,
) -> str:
    """Render an evaluation as a whole HTML document. All text given is plain.

    `facts` say what the data is. A `comparison` is a table of two models, and its verdict.
    """
    timeline, review, ramps = excerpt.timeline, excerpt.review, excerpt.ramps
    card, capacity_mw = evaluation.horizons[0], float(timeline.table["capacity_mw"].max())
    about = [
        *facts,
        ("Days with data", coverage_words(excerpt.shown)),
        ("Times", f"In {text.zone_words(timeline.timezone)}"),
        ("Capacity", f"{capacity_mw:,.6g} MW"),
        ("Model", f"{evaluation.model_name}, every {evaluation.step_minutes} min"),
    ]
    matrices = (
        markup.confusion_html(f"{name}, {card.horizon_minutes} min ahead: confusion matrix", scores)
        for name, scores in (("The model", card.model), ("Persistence", card.persistence))
    )
    tables = [table for table in evaluation_tables(evaluation) if table != confusion_table(card)]
    by_hour = ramp_counts_figure(ramps_by("hour", timeline, ramps), HOURS, "Hour of the start")
    body = [
        f"<h1>{escape(title)}</h1>",
        markup.facts_html("Ramp forecasts by windramp", about),
        markup.notes_html(notes) if notes else "",
        markup.headline_html(evaluation, card.horizon_minutes),
        f"{markup.table_html(comparison[0])}<p>{escape(comparison[1])}</p>" if comparison else "",
        _figure(marked_power_figure(excerpt, periods), "Power, coloured by ramp class"),
        "<h2>Scores</h2>",
        f'<div class="pair">{"".join(matrices)}</div>',
        *map(markup.table_html, tables),
        f"<h2>Can the chances be trusted, {card.horizon_minutes} min ahead?</h2>",
        _figure(reliability_figure(card), "Reliability diagram"),
        "<h2>The ramps</h2>",
        markup.table_html(_largest_ramps(review, timeline, capacity_mw), text_columns=2),
        markup.table_html(markup.shares_table(timeline)),
        _figure(by_hour, "Ramps by hour of the day"),
        "<h2>What the terms mean</h2>",
        markup.terms_html(),
    ]
    sheet, ticks, plotly = (
        path.read_text(encoding="utf-8")
        for path in (STATIC / "workbench.css", STATIC / "ticks.js", PLOTLY_JS)
    )
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        '<meta name="viewport" content="width=device-width"><link rel="icon" href="data:,">'
        f"<title>{escape(title)} · windramp</title>"
        f"<style>{css_variables()}{sheet}{_STYLE}</style></head><body>\n{''.join(body)}\n"
        f'<script>{plotly}</script><script type="module">{ticks}{_DRAW}</script></body></html>'
    )


def _figure(figure: Figure, description: str) -> str:
    data = escape(json.dumps(themed(figure), allow_nan=False))
    return f'<figure aria-label="{description}" data-figure="{data}"></figure>'


def _largest_ramps(review: Judgement, timeline: Timeline, capacity_mw: float) -> TextTable:
    largest = sorted(review.ramps, key=lambda ramp: -abs(ramp.episode.change_mw))[:_LARGEST_RAMPS]
    return TextTable(
        f"The largest {len(largest)} of {len(review.ramps):,}",
        ["Start", "Class", "Duration (min)", "Change (MW)", "Lead (min)"],
        [
            [
                text.day_and_time(episode.start + timeline.step, timeline.timezone),
                caption(episode.peak),
                round((episode.end - episode.start).total_seconds() / 60),
                text.megawatts(episode.change_mw, capacity_mw, signed=True),
                "Missed" if ramp.lead is None else round(ramp.lead.total_seconds() / 60),
            ]
            for ramp in largest
            for episode in [ramp.episode]
        ],
    )
