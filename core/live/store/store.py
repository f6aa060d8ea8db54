"""The one door to the state database. Any thread may call it."""

import json
import sqlite3
import threading
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout

from core.alarms.point import AlarmChange
from core.alarms.records import Action, Alarm, AlarmEvent, AlarmState, Delivering
from core.errors import InputError
from core.forecasting.ahead import Ahead
from core.forecasting.timeline import Timeline
from core.inputs import Inputs
from core.instants import SECOND, iso_time
from core.live.clock import Clock, wall_clock
from core.live.settings import Settings
from core.live.site_inputs import KEPT_BEHIND
from core.live.store import alarms, history, inputs, issues, members, outbox, samples
from core.live.store.changes import Resumed, SavedSite, SiteChanges
from core.live.store.database import (
    FILE_NAME,
    StateError,
    explained,
    moment,
    open_for_writing,
    optional_moment,
    reading,
    seconds,
)

LONGEST_SHELF = timedelta(days=7)
LONGEST_NOTE = 1000
_FOREVER = 2**62


class ModelSpan(NamedTuple):
    """A run of rows whose forecasts one model issued."""

    model_id: str
    first_stamp: datetime
    last_stamp: datetime


class Store:
    """A server's history and alarms. It locks its folder against other servers."""

    def __init__(self, folder: Path, settings: Settings, clock: Clock = wall_clock) -> None:
        self.path = folder / FILE_NAME
        self._webhooks = settings.webhooks
        self._retention = timedelta(days=settings.server.retention_days)
        self.sites = {site.id: site for site in settings.sites}
        self._clock = clock
        self._writing = threading.Lock()
        self._failing: set[str] = set()
        self._revisions: Counter[str | None] = Counter()
        self._ownership = FileLock(folder / "windramp.lock", thread_local=False)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._ownership.acquire(blocking=False)
        except Timeout:
            raise StateError(
                f"Another windramp server is using {folder}. Stop it, or give another --state."
            ) from None
        except OSError as error:
            raise StateError(
                f"Cannot keep state in {folder}: {error.strerror}. Give another --state."
            ) from None
        try:
            with explained(self.path):
                self._database = open_for_writing(self.path)
        except BaseException:
            self._ownership.release()
            raise

    def close(self) -> None:
        """Close the database and free the folder."""
        with self._writing:
            self._database.close()
        self._ownership.release()

    # Reading

    def revision(self, site_id: str | None = None) -> int:
        """Grows whenever something about the site, or any site, changes. Costs no query."""
        return self._revisions[site_id]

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
            site = _saved_site(database, site_id)
            newest = samples.newest_stamp(database, site_id, seconds(stop) if stop else _FOREVER)
            if not site or not site.step_seconds or not site.classes or newest is None:
                return None
            first = seconds(start) if start else -_FOREVER
            if last is not None:
                first = max(first, newest - (last - 1) * site.step_seconds)
            stamps = min(first, _FOREVER), newest
            timeline = samples.timeline(database, site_id, stamps, site.step_seconds, site.timezone)
        # Earlier rows may be from a model with five classes.
        return timeline.in_three_classes() if timeline and site.classes == 3 else timeline

    def inputs(
        self, site_id: str, start: datetime | None = None, stop: datetime | None = None
    ) -> Inputs:
        """A site's other inputs about this time, each value with when it became known."""
        first, last = seconds(start) if start else -_FOREVER, seconds(stop) if stop else _FOREVER
        with reading(self.path) as database:
            return inputs.select(database, site_id, first, last)

    def ahead(
        self, site_id: str, start: datetime | None = None, end: datetime | None = None
    ) -> Ahead | None:
        """The hours ahead as issued for the rows from `start` to `end`, both included."""
        stamps = seconds(start) if start else -_FOREVER, seconds(end) if end else _FOREVER
        with reading(self.path) as database:
            site = _saved_site(database, site_id)
            if not site or not site.step_seconds:
                return None
            return issues.select(database, site_id, stamps, site.step_seconds, site.timezone)

    def span(self, site_id: str) -> tuple[datetime, datetime] | None:
        """The stamps of the oldest and the newest row."""
        with reading(self.path) as database:
            first = samples.first_stamp(database, site_id)
            newest = samples.newest_stamp(database, site_id, _FOREVER)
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

    def waiting_messages(self) -> dict[str, int]:
        """How many messages each webhook has yet to deliver."""
        with reading(self.path) as database:
            waiting = dict(database.execute("SELECT webhook, count(*) FROM outbox GROUP BY 1"))
        return {webhook.name: waiting.get(webhook.name, 0) for webhook in self._webhooks}

    # What operators do. The caller has checked that `user` may.

    def acknowledge(
        self, alarm_id: int, user: str, note: str = "", *, seen_as: str | None = None
    ) -> None:
        """Record that an operator has seen an alarm.

        `seen_as` is the condition's key as the operator saw it: it may have worsened since.
        """
        with self._acting_on(alarm_id, note) as (database, alarm):
            if seen_as not in (None, alarm.condition.key):
                raise InputError(f"This alarm has just changed: {alarm.condition.words}.")
            if alarm.acknowledged_at and not note:
                return
            now = self._clock()
            columns: dict[str, object] = {"awaits_acknowledgement": False, "note": note}
            if alarm.acknowledged_at is None:
                columns.update(acknowledged_by=user, acknowledged_at=seconds(now))
            alarms.update(database, alarm_id, columns)
            self._record(database, alarm_id, Action.ACKNOWLEDGED, user, note)

    def shelve(self, alarm_id: int, user: str, duration: timedelta, note: str = "") -> None:
        """Silence an alarm for `duration` of wall time."""
        if not timedelta(0) < duration <= LONGEST_SHELF:
            raise InputError(f"An alarm can be shelved for up to {LONGEST_SHELF.days} days.")
        with self._acting_on(alarm_id, note) as (database, alarm):
            if alarm.state is AlarmState.CLOSED:
                raise InputError("This alarm is over, so there is nothing to shelve.")
            now = self._clock()
            alarms.update(database, alarm_id, {"shelved_until": seconds(now + duration)})
            text = f"Until {iso_time(now + duration)}. {note}".strip()
            self._record(database, alarm_id, Action.SHELVED, user, text)

    def unshelve(self, alarm_id: int, user: str | None) -> None:
        """Let an alarm be heard again. With no `user`, its time ran out."""
        with self._acting_on(alarm_id) as (database, alarm):
            if alarm.shelved_until is None:
                return
            database.execute(
                "UPDATE alarms SET shelved_until = NULL WHERE id = ? OR "
                "(kind = 'feed' AND kind = ? AND site = ? AND shelved_until IS NOT NULL)",
                (alarm_id, alarm.kind, alarm.site_id),
            )
            if alarm.state is not AlarmState.CLOSED:
                self._record(database, alarm_id, Action.UNSHELVED, user)

    # What the monitor does

    def resume(self, site_id: str) -> Resumed:
        """All that a site carries on from."""
        with self._writing, explained(self.path):
            database = self._database
            active = alarms.select(database, "site = ? AND cleared_at IS NULL", [site_id])
            site = _saved_site(database, site_id)
            step_seconds = (site and site.step_seconds) or 0
            newest = samples.newest_row(database, site_id, step_seconds)
            stamp = seconds(newest.stamp) if newest else -_FOREVER
            known = inputs.select(database, site_id, stamp - KEPT_BEHIND // SECOND, _FOREVER)
            ahead = issues.select(database, site_id, (stamp, stamp), step_seconds, None)
            return Resumed(
                site,
                newest,
                active,
                known,
                issues.state(database, site_id),
                ahead,
                optional_moment(samples.first_stamp(database, site_id)),
            )

    def member_rows(
        self, site_ids: Sequence[str], first: int, stop: int
    ) -> dict[str, list[members.MemberRow]]:
        """Each site's good rows that start between two times in microseconds."""
        with self._writing, explained(self.path):
            return members.rows(self._database, site_ids, first, stop)

    def member_issues(
        self, site_ids: Sequence[str], first: int, stop: int
    ) -> dict[tuple[str, int], bytes]:
        """The newest issue of each such row, packed, by its site and its start."""
        with self._writing, explained(self.path):
            return members.issues(self._database, site_ids, first, stop)

    def neighbours_state(self, group_id: str) -> bytes | None:
        """What a group's farms had learnt of each other at the last commit."""
        with self._writing, explained(self.path):
            return issues.state(self._database, issues.of_neighbours(group_id))

    def commit(self, changes: Sequence[SiteChanges]) -> None:
        """Samples, forecasts, alarms, messages and feed positions: all of them or none."""
        with self._transaction() as database:
            for change in changes:
                self._write(database, change)

    def touch(self, site_id: str) -> None:
        """Tell whoever watches `revision` that a site has changed."""
        with self._writing:
            self._revisions.update((site_id, None))

    def end_shelves(self) -> None:
        """Unshelve the alarms whose time is up."""
        with self._writing, explained(self.path):
            due = alarms.select(self._database, "shelved_until <= ?", [seconds(self._clock())])
        for alarm in due:
            self.unshelve(alarm.id, None)

    def next_message(self, webhook_name: str) -> outbox.Message | None:
        """What a webhook must deliver next, if anything."""
        with reading(self.path) as database:
            return outbox.oldest(database, webhook_name)

    def remove_message(self, message: outbox.Message) -> None:
        """Forget a message that needs no further attempt."""
        with self._transaction() as database:
            database.execute("DELETE FROM outbox WHERE id = ?", (message.number,))

    def undelivered(self, webhook_name: str, message: outbox.Message, cause: str) -> None:
        """Raise an alarm at the message's site, since someone who should know of it does not."""
        site_id, kind = json.loads(message.body)["alarm"]["site"], "notification"
        with self._transaction() as database:
            self._failing.add(webhook_name)
            if alarms.select(
                database, "site = ? AND kind = ? AND cleared_at IS NULL", [site_id, kind]
            ):
                return
            self._change_notification(database, site_id, Action.RAISED, f"{webhook_name}: {cause}")
        self.touch(site_id)

    def delivered(self, webhook_name: str) -> None:
        """A webhook works. Once all do, their alarms clear, and wait to be acknowledged."""
        with self._transaction() as database:
            self._failing.discard(webhook_name)
            active = alarms.select(database, "kind = 'notification' AND cleared_at IS NULL", [])
            # After a restart only the alarm itself knows which webhook it is about.
            names = tuple(f"{hook.name}: " for hook in self._webhooks if hook.name != webhook_name)
            mended = [
                one for one in active if not self._failing and not one.detail.startswith(names)
            ]
            for alarm in mended:
                self._change_notification(database, alarm.site_id, Action.CLEARED, "")
        for alarm in mended:
            self.touch(alarm.site_id)

    def _change_notification(
        self, database: sqlite3.Connection, site_id: str, action: Action, detail: str
    ) -> None:
        change = AlarmChange(
            "notification", action, self._clock(), Delivering.FAILED, None, detail, False, True
        )
        self._record(database, alarms.apply(database, site_id, change), action, None, detail)

    def _write(self, database: sqlite3.Connection, change: SiteChanges) -> None:
        site_id = change.site_id
        if change.earlier:
            earlier, first = change.earlier
            self._write(database, earlier)
            history.set_aside(database, site_id, first)
        history.add(database, change)
        if change.updates and change.aged_until:
            # Counted back from the site's own rows, so that old data can be replayed.
            before = min(change.aged_until, self._clock()) - self._retention
            history.forget(database, site_id, before)
        for news in change.alarms:
            alarm_id = alarms.apply(database, site_id, news)
            if news.action:
                self._record(database, alarm_id, news.action, None, news.detail)

    def _record(
        self,
        database: sqlite3.Connection,
        alarm_id: int,
        action: Action,
        user: str | None,
        note: str = "",
    ) -> None:
        """Write an alarm's history, and tell the webhooks."""
        now = self._clock()
        (alarm,) = alarms.select(database, "id = ?", [alarm_id])
        alarms.log(
            database, AlarmEvent(alarm_id, alarm.site_id, now, action, alarm.condition, user, note)
        )
        if site := self.sites.get(alarm.site_id):
            outbox.queue(database, self._webhooks, site, alarm, action, now)

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._writing, explained(self.path), self._database as database:
            database.execute("BEGIN IMMEDIATE")
            yield database

    @contextmanager
    def _acting_on(
        self, alarm_id: int, note: str = ""
    ) -> Iterator[tuple[sqlite3.Connection, Alarm]]:
        if len(note) > LONGEST_NOTE:
            raise InputError(f"A note can have up to {LONGEST_NOTE} characters. Shorten it.")
        with self._transaction() as database:
            found = alarms.select(database, "id = ?", [alarm_id])
            if not found:
                raise InputError(f"There is no alarm {alarm_id}.")
            yield database, found[0]
        self.touch(found[0].site_id)


def _saved_site(database: sqlite3.Connection, site_id: str) -> SavedSite | None:
    query = f"SELECT {', '.join(SavedSite._fields)} FROM sites WHERE id = ?"
    found = database.execute(query, (site_id,)).fetchone()
    return None if found is None else SavedSite(*found)


def _matching(filters: dict[str, object]) -> tuple[str, list[object]]:
    given = {clause: value for clause, value in filters.items() if value is not None}
    return " AND ".join(["1", *given]), list(given.values())
