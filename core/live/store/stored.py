"""Reading the state database. Each call has a connection of its own, and locks nothing."""

import sqlite3
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from core.alarms.records import Alarm, AlarmEvent
from core.forecasting.ahead import Ahead
from core.forecasting.timeline import Timeline
from core.inputs import Inputs
from core.live.settings import Settings
from core.live.store import alarms, inputs, issues, samples
from core.live.store.changes import SavedSite
from core.live.store.database import (
    FILE_NAME,
    moment,
    reading,
    seconds,
)

FOREVER = 2**62


class ModelSpan(NamedTuple):
    """A run of rows whose forecasts one model issued."""

    model_id: str
    first_stamp: datetime
    last_stamp: datetime


class Stored:
    """The history and the alarms of these sites."""

    def __init__(self, folder: Path, settings: Settings) -> None:
        self.path = folder / FILE_NAME
        self.sites = {site.id: site for site in settings.sites}

    def timeline(
        self,
        site_id: str,
        *,
        start: datetime | None = None,
        stop: datetime | None = None,
        last: int | None = None,
    ) -> Timeline | None:
        """Rows stamped from `start` and before `stop`, at most the `last` steps; None if none."""
        with reading(self.path) as database:
            site = saved_site(database, site_id)
            newest = samples.newest_stamp(database, site_id, seconds(stop) if stop else FOREVER)
            if not site or not site.step_seconds or not site.classes or newest is None:
                return None
            first = seconds(start) if start else -FOREVER
            if last is not None:
                first = max(first, newest - (last - 1) * site.step_seconds)
            stamps = min(first, FOREVER), newest
            timeline = samples.timeline(database, site_id, stamps, site.step_seconds, site.timezone)
        # Earlier rows may be from a model with five classes.
        return timeline.in_three_classes() if timeline and site.classes == 3 else timeline

    def inputs(
        self, site_id: str, start: datetime | None = None, stop: datetime | None = None
    ) -> Inputs:
        """A site's other inputs about this time, each value with when it became known."""
        first, last = seconds(start) if start else -FOREVER, seconds(stop) if stop else FOREVER
        with reading(self.path) as database:
            return inputs.select(database, site_id, first, last)

    def ahead(
        self, site_id: str, start: datetime | None = None, end: datetime | None = None
    ) -> Ahead | None:
        """The hours ahead as issued for the rows from `start` to `end`, both included."""
        stamps = seconds(start) if start else -FOREVER, seconds(end) if end else FOREVER
        with reading(self.path) as database:
            site = saved_site(database, site_id)
            if not site or not site.step_seconds:
                return None
            return issues.select(database, site_id, stamps, site.step_seconds, site.timezone)

    def span(self, site_id: str) -> tuple[datetime, datetime] | None:
        """The stamps of the oldest and the newest row."""
        with reading(self.path) as database:
            first = samples.first_stamp(database, site_id)
            newest = samples.newest_stamp(database, site_id, FOREVER)
        return None if first is None or newest is None else (moment(first), moment(newest))

    def model_spans(self, site_id: str) -> list[ModelSpan]:
        """Which model issued the forecasts of which rows, oldest first."""
        with reading(self.path) as database:
            found = database.execute(
                "SELECT model, min(stamp), max(stamp) FROM (SELECT model, stamp, "
                "rank() OVER (ORDER BY stamp) - rank() OVER (PARTITION BY model ORDER BY stamp) "
                "AS run FROM samples WHERE site = ?) GROUP BY model, run ORDER BY 2",
                (site_id,),
            ).fetchall()
        return [ModelSpan(model, moment(first), moment(last)) for model, first, last in found]

    def alarms(
        self,
        site_id: str | None = None,
        *,
        open_only: bool = False,
        since: datetime | None = None,
        limit: int | None = None,
        watches: bool = False,
    ) -> list[Alarm]:
        """The matching alarms, newest first. `since` is on the site's clock.

        `watches` gives those instead. One counts as an alarm only if it needs acknowledgement.
        """
        where, values = _matching({"site = ?": site_id, "raised_at >= ?": since and seconds(since)})
        where += " AND kind = 'watch'" if watches else f" AND NOT {alarms.QUIET}"
        if open_only:
            where += f" AND {alarms.OPEN}"
        with reading(self.path) as database:
            found = alarms.select(database, where, values, limit)
        # Nothing would ever clear the alarm of a site that has left the settings.
        return [alarm for alarm in found if alarm.site_id in self.sites]

    def alarm_events(
        self, *, site_id: str | None = None, alarm_id: int | None = None, limit: int | None = None
    ) -> list[AlarmEvent]:
        """Who did what and when, newest first."""
        where, values = _matching({"site = ?": site_id, "alarm = ?": alarm_id})
        with reading(self.path) as database:
            return alarms.events(database, where, values, limit)


def saved_site(database: sqlite3.Connection, site_id: str) -> SavedSite | None:
    """What a site last saved of itself."""
    query = f"SELECT {', '.join(SavedSite._fields)} FROM sites WHERE id = ?"
    found = database.execute(query, (site_id,)).fetchone()
    return None if found is None else SavedSite(*found)


def _matching(filters: dict[str, object]) -> tuple[str, list[object]]:
    given = {clause: value for clause, value in filters.items() if value is not None}
    return " AND ".join(["1", *given]), list(given.values())
