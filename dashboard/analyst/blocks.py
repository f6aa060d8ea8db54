"""The building blocks of the analyst's pages. Text may quote a user's file, and stays plain."""

from collections.abc import Sequence

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from core.errors import WindrampError
from core.evaluation.tables import TextTable
from dashboard.analyst.markup import notes_html, table_html
from dashboard.analyst.wording import NOT_REAL_SKILL, on_page
from dashboard.text import plain


def card(name: str, title: str = "", *, fill: bool = False) -> DeltaGenerator:
    """A container with the look of the tables.

    `name` is unique on its page. To `fill` is to be as tall as the column beside it.
    """
    container = st.container(
        border=True, key=f"card_{name}", gap="xsmall", height="stretch" if fill else "content"
    )
    if title:
        container.markdown(f"**{plain(title)}**")
    return container


def show_table(table: TextTable, *, text_columns: int = 1) -> None:
    """Draw a table unless it has no rows. The first `text_columns` are aligned left."""
    if table.rows:
        st.html(table_html(table, text_columns=text_columns))


def show_problem(problem: WindrampError | str) -> None:
    """Show an error, with mends that name the pages' controls."""
    st.error(plain(on_page(problem)), icon=":material/error:")


def show_notes(notes: Sequence[str]) -> None:
    """List any notes, with mends that name the pages' controls."""
    if notes:
        st.html(notes_html(map(on_page, notes)))


def warn_of_simulation() -> None:
    """Say that scores on simulated data are no measure of skill."""
    st.warning(NOT_REAL_SKILL, icon=":material/science:")
