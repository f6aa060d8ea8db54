"""Bring rows together: repeats of a stamp, rows within one step, and the series of a long file."""

from collections import Counter

import pandas as pd

from core.arrays import Indices
from core.reading.ambiguity import AmbiguousInputError, Choice
from core.reading.layout import RowValues
from core.reading.options import ReadOptions

SAME = "repeat of a stamp, with the same value"
REVISED = "repeat of a stamp, with another value"
AVERAGED = "averaged with other rows of the same step"
SUMMED = "summed with the other series"
INCOMPLETE = "another series has no value at that time"


def merged_rows(
    samples: RowValues,
    times: Indices,
    slots: Indices,
    series: Indices,
    options: ReadOptions,
    *,
    outlook_is_power: bool,
) -> tuple[pd.DataFrame, Counter[str]]:
    """One row for each slot, in order, and how many values went which way.

    An error code is never part of a mean or a sum. It shows only where nothing real is known.
    """
    given = {name: getattr(samples, name) for name in ("power", "code", "outlook", "capacity")}
    values = {name: column for name, column in given.items() if column is not None}
    counts: Counter[str] = Counter()
    rows = pd.DataFrame(values, index=pd.Index(slots, copy=False), copy=False)
    if series.any() or (slots[1:] <= slots[:-1]).any():
        rows = pd.DataFrame(values | {"series": series, "slot": slots, "time": times})
        rows = _without_repeats(rows, options, counts)
        rows = _combined(rows, ["series", "slot"], "mean", counts, AVERAGED).drop(columns="time")
        rows = _summed(rows, counts, outlook_is_power) if series.any() else rows.set_index("slot")
    if rows["code"].count():
        rows["power"] = rows["power"].fillna(rows["code"])
    return rows, counts


def _filled(rows: pd.DataFrame) -> int:
    return int((rows["power"].notna() | rows["code"].notna()).sum())


def _combined(
    rows: pd.DataFrame, keys: list[str], how: str, counts: Counter[str], reason: str
) -> pd.DataFrame:
    groups = rows.groupby(keys)
    combined = groups.agg(how).assign(code=groups["code"].last()).reset_index()
    counts[reason] += _filled(rows) - _filled(combined)
    return combined


def _without_repeats(
    rows: pd.DataFrame, options: ReadOptions, counts: Counter[str]
) -> pd.DataFrame:
    keys = ["series", "slot", "time"]
    if not rows.duplicated(keys).any():
        return rows
    measured = rows[rows["power"].notna()]
    stamps = len(measured.drop_duplicates(keys))
    versions = measured.drop_duplicates([*keys, "power"])
    revised = len(versions) - stamps
    disputed = len(versions[versions.duplicated(keys)].drop_duplicates(keys))
    if options.repeats is None and disputed > max(stamps / 2, 2):
        raise AmbiguousInputError(
            f"{disputed:,} of {stamps:,} stamps come with several values, and no column tells "
            "them apart. If the time of day has a column of its own, name both with "
            "--time-column DATE+TIME.",
            "repeats",
            [
                Choice("later rows revise earlier ones", "last"),
                Choice("keep the first of each", "first"),
                Choice("average them", "mean"),
            ],
        )
    combined = _combined(rows, keys, options.repeats or "last", counts, SAME)
    counts[SAME] -= revised
    counts[f"{REVISED} (the {options.repeats or 'last'} was kept)"] += revised
    return combined


def _summed(rows: pd.DataFrame, counts: Counter[str], outlook_is_power: bool) -> pd.DataFrame:
    """A sum that lacks one series would look like a ramp, so it is left empty."""
    rows = rows[rows.groupby("series")["power"].transform("count") > 0]
    groups = rows.groupby("slot")
    summed = groups.sum(min_count=rows["series"].nunique()).assign(code=groups["code"].last())
    if "outlook" in rows and not outlook_is_power:
        summed["outlook"] = groups["outlook"].mean()
    kept = summed.index[summed["power"].notna() | summed["code"].notna()]
    contributing = _filled(rows[rows["slot"].isin(kept)])
    counts[SUMMED] += contributing - len(kept)
    counts[INCOMPLETE] += _filled(rows) - contributing
    return summed
