"""Tables with one row a day, and a column for each hour or quarter of an hour."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from core.reading.table import TEXT, Table, unique_names

_HOUR = re.compile(r"(?:hour|he|h|hr|hora|stunde)? ?_?(\d\d?)", re.IGNORECASE)
_CLOCK = re.compile(r"\d\d?:\d\d.*")
_FEWEST_COLUMNS = 23


def one_row_per_time(table: Table) -> Table:
    """Unfold a table with one row a day into one row a value. Any other stays as it is."""
    times = {n: name for n, name in enumerate(table.names) if _CLOCK.fullmatch(name)}
    label = "Time of day"
    if len(times) < _FEWEST_COLUMNS:
        hours = {n: _HOUR.fullmatch(name) for n, name in enumerate(table.names)}
        times, label = {n: hour[1] for n, hour in hours.items() if hour}, "Hour"
        # Turbines may be numbered 1 to 24 as well, but their rows have a time of day.
        timed = any(re.search(r"\d:(?!00:00)|[1-9]:", "".join(cells)) for cells in table.samples)
        if timed or not _FEWEST_COLUMNS < len(times) <= 25:
            return table

    others = [n for n in range(len(table.names)) if n not in times]
    rows = np.repeat(np.arange(len(table)), len(times))
    places = np.tile(np.arange(len(times)), len(table))
    values = pa.concat_arrays([table.text(n) for n in times]).take(places * len(table) + rows)
    return replace(
        table,
        names=unique_names([*(table.names[n] for n in others), label, "Output"]),
        columns=[
            *(table.columns[n].take(rows) for n in others),
            pa.array(list(times.values()), TEXT).take(places),
            values,
        ],
        broken=None if table.broken is None else table.broken[rows],
        format=f"{table.format}, one row a day",
    )
