"""How much input is accepted. Ten years of one-minute data are 5.3 million rows."""

from core.errors import InputError

MAX_BYTES = 600_000_000
"""For a file, and for all that an archive or workbook unpacks to."""
MAX_ROWS = 12_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 100_000_000
MAX_STEPS = 12_000_000
MAX_PARTS = 1_000
"""Sheets in a workbook, or files in an archive."""


def check_limit(count: int, limit: int, what: str) -> None:
    """Refuse input whose `count` of `what`, such as "rows", is above the limit."""
    if count > limit:
        raise InputError(
            f"The input has more than the limit of {limit:,} {what}. "
            "Export a shorter period or fewer columns."
        )


def check_shape(rows: int, columns: int) -> None:
    """Refuse a table with too many rows, columns or cells."""
    check_limit(rows, MAX_ROWS, "rows")
    check_limit(columns, MAX_COLUMNS, "columns")
    check_limit(rows * columns, MAX_CELLS, "cells")
