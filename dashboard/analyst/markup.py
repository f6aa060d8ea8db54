"""Tables and score tiles as HTML, for the pages and the report. All text is escaped here.

static/workbench.css styles them.
"""

from collections.abc import Callable, Iterable
from html import escape

from core.evaluation.activity import class_counts, class_shares
from core.evaluation.metrics import ClassScores
from core.evaluation.report import Evaluation
from core.evaluation.tables import Cell, TextTable, cell_text, share_text
from core.forecasting.timeline import Timeline
from core.labeling.classes import classes_of
from dashboard.analyst.terms import TERMS
from dashboard.palette import GLYPHS, caption


def table_html(table: TextTable, *, text_columns: int = 1) -> str:
    """Render a table, with the first `text_columns` aligned left and the figures right."""

    def row(tag: str, cells: Iterable[str]) -> str:
        sides = ['class="wb-text"'] * text_columns + [""] * len(table.header)
        parts = (f"<{tag} {side}>{cell}</{tag}>" for side, cell in zip(sides, cells, strict=False))
        return f"<tr>{''.join(parts)}</tr>"

    body = "".join(row("td", map(_cell, cells)) for cells in table.rows)
    return titled_table(table.title, row("th", map(_term, table.header)), body)


def titled_table(title: str, head: str, body: str, kind: str = "") -> str:
    """Frame rows that are HTML already as a table with a caption. `kind` is a CSS class."""
    return (
        f'<div class="wb-table {kind}"><table><caption>{escape(title)}</caption>'
        f"<thead>{head}</thead><tbody>{body}</tbody></table></div>"
    )


def facts_html(title: str, facts: Iterable[tuple[str, str]]) -> str:
    """Render pairs of a label and its text as a table of two columns."""
    rows = (f"<tr><th>{escape(label)}</th><td>{escape(fact)}</td></tr>" for label, fact in facts)
    return titled_table(title, "", "".join(rows), "wb-facts")


def terms_html() -> str:
    """Render the glossary of scores."""
    return facts_html("", TERMS.items())


def notes_html(notes: Iterable[str]) -> str:
    """Render plain notes as a list."""
    return f'<ul class="wb-notes">{"".join(f"<li>{escape(note)}</li>" for note in notes)}</ul>'


def shares_table(timeline: Timeline) -> TextTable:
    """Tabulate how many samples each class has, and their share in percent."""
    shares = class_shares(timeline)
    rows: list[list[Cell]] = [
        [caption(ramp), count, None if share is None else f"{100 * share:.1f} %"]
        for (ramp, count), share in zip(
            class_counts(timeline).items(), shares.values(), strict=True
        )
    ]
    return TextTable("Share of each class", ["Class", "Samples", "Share"], rows)


def confusion_html(title: str, scores: ClassScores) -> str:
    """Render a confusion matrix: counts, each with its share of its row as a figure and a shade."""
    ramps = classes_of(3 if len(scores.confusion) == 3 else 5)
    head = "".join(
        f'<th title="{ramp.words}" style="color: var(--wr-{ramp.key})">{GLYPHS[ramp]}</th>'
        for ramp in ramps
    )
    body = ""
    for place, (ramp, counts) in enumerate(zip(ramps, scores.confusion, strict=True)):
        cells = (_confusion_cell(n, sum(counts), hit=k == place) for k, n in enumerate(counts))
        body += f'<tr><th class="wb-text">{caption(ramp)}</th>{"".join(cells)}</tr>'
    corner = '<th class="wb-text">Happened ↓ · Forecast →</th>'
    return titled_table(title, f"<tr>{corner}{head}</tr>", body, "wb-confusion")


def headline_html(evaluation: Evaluation, horizon_minutes: int) -> str:
    """Render the five figures that matter most as tiles, each beside persistence's."""
    card = next(one for one in evaluation.horizons if one.horizon_minutes == horizon_minutes)
    ours, theirs = evaluation.events, evaluation.persistence_events

    def tile(
        term: str,
        pair: tuple[float | None, float | None],
        form: Callable[[float], str],
        label: str = "",
    ) -> str:
        model, persistence = ("n/a" if one is None else form(one).replace("-", "−") for one in pair)
        return (
            f'<div class="wb-tile"><span>{label or term}</span><b>{model}</b>'
            f"<p>{_term('Persistence')}: {persistence}</p><small>{TERMS[term]}</small></div>"
        )

    score, minutes = "{:z.2f}".format, "{:z.0f} min".format
    detected = ours.detection_rate, theirs.detection_rate
    false_shares = ours.false_alarm_ratio, theirs.false_alarm_ratio
    leads = ours.median_lead_minutes, theirs.median_lead_minutes
    kappas = card.model.kappa, card.persistence.kappa
    brier_skills = card.brier_skill, card.persistence_brier_skill
    tiles = (
        tile("Ramps warned of", detected, share_text),
        tile("False warnings", false_shares, share_text),
        tile("Median lead (min)", leads, minutes, "Median lead"),
        tile("Kappa", kappas, score, f"Kappa at {horizon_minutes} min"),
        tile("Brier skill", brier_skills, score, f"Brier skill at {horizon_minutes} min"),
    )
    return f'<div class="wb-tiles">{"".join(tiles)}</div>'


def _cell(value: object) -> str:
    if isinstance(value, int | float):
        return (f"{value:,}" if isinstance(value, int) else cell_text(value)).replace("-", "−")
    return escape(cell_text(value))


def _term(words: str) -> str:
    meaning = TERMS.get(words.removesuffix(", persistence"))
    return f'<abbr title="{escape(meaning)}">{words}</abbr>' if meaning else escape(words)


def _confusion_cell(count: int, total: int, *, hit: bool) -> str:
    share = count / total if total else 0
    return (
        f'<td class="{"wb-hit" if hit else ""}" style="--share: {share:.1%}">'
        f"<b>{count:,}</b><small>{share_text(share) if total else 'n/a'}</small></td>"
    )
