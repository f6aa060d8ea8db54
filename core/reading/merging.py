"""Bring rows together: repeats of a stamp, and the series of a long file."""

from collections import Counter
from contextlib import suppress

import numpy as np
import pandas as pd

from core.advice import Advice
from core.arrays import Indices
from core.errors import InputError
from core.reading import vocabulary as says
from core.reading.ambiguity import AmbiguousInputError, Choice
from core.reading.columns.number_text import plain_numbers
from core.reading.columns.power_cells import scaled_up
from core.reading.layout import RowValues
from core.reading.options import DateOrder, ReadOptions
from core.reading.sums import reporting_notes
from core.reading.table import Table
from core.reading.times.dates import read_stamps

SAME = "repeat of a stamp, with the same value"
REVISED = "repeat of a stamp, with another value"
SUMMED = "summed with the other series"
INCOMPLETE = "another series has no value at that time"


def distinct_rows(
    values: RowValues,
    series: Indices,
    options: ReadOptions,
    counts: Counter[str],
    **times: Indices,
) -> pd.DataFrame:
    """One row for each series and `time`, in that order. Further `times` ride along.

    `counts` gains how many values went which way. An error code stays apart, in `code`.
    """
    given = {name: getattr(values, name) for name in ("power", "code", "outside", "capacity")}
    columns = {name: column for name, column in given.items() if column is not None}
    columns |= values.curtailment
    rows = pd.DataFrame(columns | times | {"series": series}, copy=False)
    if series.any() or (times["time"][1:] <= times["time"][:-1]).any():
        keys = ["series", "time"]
        rows = _without_repeats(rows, keys, list(columns), options, counts)
        rows = rows.sort_values(keys, ignore_index=True)
    return rows


def revision_order(table: Table, date_order: DateOrder | None) -> Indices | None:
    """The rows with the newest last, where a column numbers or dates the versions of a value."""
    for column, name in enumerate(table.names):
        if says.REVISION(name):
            versions = plain_numbers(table.text(column))
            if not np.isnan(versions).all():
                return np.argsort(np.nan_to_num(versions), kind="stable")
            with suppress(InputError):
                return np.argsort(read_stamps(table.text(column), date_order).micros, kind="stable")
    return None


def summed(
    rows: pd.DataFrame,
    counts: Counter[str],
    notes: list[str],
    *,
    outside_is_power: bool,
    scale_up: bool,
) -> pd.DataFrame:
    """The total at each `time`.

    One that lacks a series would look like a ramp, so it is empty, or with `scale_up` made whole.
    """
    rows = rows[rows.groupby("series")["power"].transform("count") > 0]
    groups, count = rows.groupby("time"), rows["series"].nunique()
    total = groups.sum(min_count=count).assign(code=groups["code"].last())
    peaks = rows.groupby("series")["power"].max().to_numpy()
    notes += reporting_notes(np.asarray(groups["power"].count()), peaks, scale_up=scale_up)
    for name in {"power", "capacity", "setpoint", "available"} & set(
        rows.columns if scale_up else ()
    ):
        total[name] = scaled_up(
            groups[name].sum().to_numpy(), np.asarray(groups[name].count()), count
        )
    if "outside" in rows and not outside_is_power:
        total["outside"] = groups["outside"].mean()
    kept = total.index[total["power"].notna() | total["code"].notna()]
    contributing = filled(rows[rows["time"].isin(kept)])
    counts[SUMMED] += contributing - len(kept)
    counts[INCOMPLETE] += filled(rows) - contributing
    return total.reset_index()


def filled(rows: pd.DataFrame) -> int:
    """How many rows hold a power value or an error code."""
    return int((rows["power"].notna() | rows["code"].notna()).sum())


def _without_repeats(
    rows: pd.DataFrame,
    keys: list[str],
    values: list[str],
    options: ReadOptions,
    counts: Counter[str],
) -> pd.DataFrame:
    if not rows.duplicated(keys).any():
        return rows
    measured = rows[rows["power"].notna()]
    stamps = len(measured.drop_duplicates(keys))
    versions = measured.drop_duplicates([*keys, "power"])
    revised = len(versions) - stamps
    disputed = len(versions[versions.duplicated(keys)].drop_duplicates(keys))
    if options.repeats is None and disputed > max(stamps / 2, 2):
        raise AmbiguousInputError(
            Advice(
                f"{disputed:,} of {stamps:,} stamps come with several values, and no column tells "
                "them apart.",
                "if the time of day has its own column, name both with {time_column} DATE+TIME",
            ),
            "repeats",
            [
                Choice("later rows revise earlier ones", "last"),
                Choice("keep the first of each", "first"),
                Choice("average them", "mean"),
            ],
        )
    how = options.repeats or "last"
    choices = {name: how if name in values and name != "code" else "last" for name in rows}
    combined = (
        rows.groupby(keys).agg({n: c for n, c in choices.items() if n not in keys}).reset_index()
    )
    counts[SAME] += filled(rows) - filled(combined) - revised
    counts[f"{REVISED} (the {how} was kept)"] += revised
    return combined
