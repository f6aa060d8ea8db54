"""The hours ahead for a file with a column for each farm: for every farm, and for their sum."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from pathlib import Path
from statistics import median_low

import numpy as np
import pandas as pd

from core.arrays import Indices
from core.errors import InputError
from core.forecasting.ahead import Ahead, Issues, good_on_arrival, issue_in_pieces, issue_record
from core.forecasting.neighbours import Leader, Neighbourhood, rows_at_once
from core.forecasting.notes import sampling_notes
from core.instants import DAY, TICK, moment_at
from core.models.catalog import choose_model
from core.reading.fleet import TOTAL, about_farm
from core.reading.reader import Reading
from core.sampling.group_sum import BRIDGE_SHARE, sum_members
from core.sampling.preparation import CheckedSeries, prepare
from core.series import PowerSeries

_LEAST_SHARE_LED = 0.1


class FleetAhead:
    """Forecasts all farms a stretch at a time, so that their issues are never in memory whole."""

    def __init__(
        self,
        readings: Mapping[str, Reading],
        model: Path | None = None,
        step_minutes: int | None = None,
        *,
        neighbours: bool = True,
    ) -> None:
        """`readings` are from `read_fleet`. With no model, the shipped one that fits is used."""
        read = next(iter(readings.values())).series
        self._model = choose_model(read.step, path=model, step_minutes=step_minutes)
        self._names, self._neighbours, self.timezone = list(readings), neighbours, read.timezone
        step = self._model.step
        self._farms = [_prepared(name, one.series, step) for name, one in readings.items()]
        self._sum, sum_notes = _summed(self._farms)
        self._sites = [*self._farms, prepare(self._sum, step) if _has_power(self._sum) else None]
        self._leaders_by_day: list[list[Leader | None]] = []
        notes = {
            name: [*reading.report.notes, *sampling_notes(farm, read.step)]
            for (name, reading), farm in zip(readings.items(), self._farms, strict=True)
        }
        self.data_notes = [*_said_once(notes), *sum_notes]

    def export(self, start: datetime | None = None) -> Iterator[pd.DataFrame]:
        """The rows from `start` on, by time, site and lead. Earlier ones are still learnt from."""
        if not any(
            good_on_arrival(farm)[farm.series.position(start) if start else 0 :].any()
            for farm in self._farms
        ):
            raise InputError(
                "No farm has a good sample to forecast from.",
                "give more data",
                "an earlier {scored_from}",
            )
        return self._tables(self._sum.position(start) if start else 0)

    @property
    def leader_notes(self) -> list[str]:
        """Which farm most often led each other one, in the rows that have been exported."""
        notes = []
        for name, days in zip(self._names, zip(*self._leaders_by_day, strict=True), strict=False):
            minutes = defaultdict(list)
            for leader in filter(None, days):
                minutes[leader.member].append(leader.minutes)
            leading, led = max(minutes.items(), key=lambda item: len(item[1]), default=(0, []))
            if len(led) >= _LEAST_SHARE_LED * len(days):
                notes.append(
                    f"{self._names[leading]} leads {name} by about {median_low(led)} minutes, on "
                    f"{len(led):,} of {len(days):,} days."
                )
        return notes or ["No farm clearly leads another."] * self._neighbours

    def _tables(self, first_written: int) -> Iterator[pd.DataFrame]:
        step, starts = self._model.step, self._sum.starts
        empty = Ahead(np.empty(0, issue_record(step)), step, self.timezone)
        firsts = range(0, len(starts), rows_at_once(len(self._sites)))
        pieces = [self._pieces(site, firsts) for site in self._sites]
        group, names = Neighbourhood(self._names, step), pd.Index([*self._names, TOTAL])
        self._leaders_by_day = []
        for first in firsts:
            part, skipped = starts[first : first + firsts.step], max(first_written - first, 0)
            issues = np.empty((len(part), len(pieces)), empty.issues.dtype)
            for place, piece in enumerate(pieces):
                issues[:, place] = Ahead(next(piece, empty.issues), step).at_steps(part)
            if self._neighbours:
                self._sharpen(group, part, issues[:, :-1], skipped)
            if skipped < len(part):
                table = empty.table_of(issues[skipped:].ravel())
                sites = np.arange(len(table)) // len(empty.leads_minutes) % len(names)
                table.insert(0, "site", names.take(sites))
                yield table

    def _pieces(self, site: CheckedSeries | None, firsts: range) -> Iterator[Issues]:
        if site:
            ends = (self._sum.start + (first + firsts.step) * self._sum.step for first in firsts)
            yield from issue_in_pieces(site, self._model.band, map(site.series.position, ends))

    def _sharpen(self, group: Neighbourhood, starts: Indices, issues: Issues, skipped: int) -> None:
        """Leaders are noted at the end of each day that is written, and at the end of the data."""
        following = starts + self._model.step // TICK
        last = moment_at(following[-1]) == self._sum.start + len(self._sum) * self._sum.step
        ends_day = following // DAY > starts // DAY
        ends_day[-1] |= last
        first = 0
        for stop in (np.flatnonzero(ends_day) + 1).tolist():
            group.advance_rows(starts[first:stop], issues[first:stop])
            if stop > skipped:
                self._leaders_by_day.append(group.leaders())
            first = stop
        group.advance_rows(starts[first:], issues[first:])


def _prepared(name: str, series: PowerSeries, step: timedelta) -> CheckedSeries:
    try:
        return prepare(series, step)
    except InputError as error:
        raise about_farm(name, error) from None


def _has_power(series: PowerSeries) -> bool:
    return not np.isnan(series.power_mw).all()


def _summed(farms: list[CheckedSeries]) -> tuple[PowerSeries, list[str]]:
    """The sum of what looked good on arrival, over every farm's period, and what it lacks."""
    step, start = farms[0].series.step, min(farm.series.start for farm in farms)
    firsts = [(farm.series.start - start) // step for farm in farms]
    rows = max(first + len(farm.series) for first, farm in zip(firsts, farms, strict=True))
    power_mw = np.full((rows, len(farms)), np.nan)
    for column, first, farm in zip(power_mw.T, firsts, farms, strict=True):
        good = good_on_arrival(farm)
        column[first + np.flatnonzero(good)] = farm.series.power_mw[good]
    capacity_mw = np.array([farm.capacity_mw[0] for farm in farms])
    sum_mw = sum_members(power_mw, capacity_mw, step)
    withdrawn, notes = np.isnan(sum_mw), []
    if bridged := (np.isnan(power_mw).any(axis=1) & ~withdrawn).sum():
        notes.append(f"At {bridged:,} of {rows:,} steps, the total estimates a missing farm.")
    if withdrawn.any():
        notes.append(
            f"At {withdrawn.sum():,} of {rows:,} steps, the total has no forecast: more than "
            f"{100 * BRIDGE_SHARE:g} % of the capacity had no good value."
        )
    series = PowerSeries(start, step, sum_mw, farms[0].series.timezone)
    return series.with_capacity(capacity_mw.sum()), notes


def _said_once(notes: Mapping[str, list[str]]) -> list[str]:
    """A note that holds for every farm is said once, and any other under its farm's name."""
    counts = Counter(text for texts in notes.values() for text in dict.fromkeys(texts))
    return [text for text, count in counts.items() if count == len(notes)] + [
        f"{name}: {text}"
        for name, texts in notes.items()
        for text in texts
        if counts[text] < len(notes)
    ]
