"""The one door to the state database. Any thread may call it."""

import json
import sqlite3
import threading
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path

from filelock import FileLock, Timeout

from core.alarms.point import AlarmChange
from core.alarms.records import Action, Alarm, AlarmEvent, AlarmState, Delivering
from core.errors import InputError
from core.instants import SECOND, iso_time
from core.live.clock import Clock, wall_clock
from core.live.notify.message import Message
from core.live.settings import Settings
from core.live.site_inputs import KEPT_BEHIND
from core.live.store import alarms, held, history, inputs, issues, members, outbox, samples
from core.live.store.changes import Resumed, SiteChanges
from core.live.store.database import (
    StateError,
    explained,
    open_for_writing,
    optional_moment,
    reading,
    seconds,
)
from core.live.store.stored import FOREVER, Stored, saved_site

LONGEST_SHELF = timedelta(days=7)
LONGEST_NOTE = 1000


class Store(Stored):
    """A server's history and alarms. It locks its folder against other servers."""

    def __init__(self, folder: Path, settings: Settings, clock: Clock = wall_clock) -> None:
        super().__init__(folder, settings)
        self._webhooks = settings.webhooks
        self._retention = timedelta(days=settings.server.retention_days)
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

    def apply(self, settings: Settings) -> None:
        """Go on with other sites and webhooks."""
        with self._writing:
            self.sites, self._webhooks = {one.id: one for one in settings.sites}, settings.webhooks
            self._failing &= {webhook.name for webhook in settings.webhooks}

    # Reading

    def revision(self, site_id: str | None = None) -> int:
        """Grows whenever something about the site, or any site, changes. Costs no query."""
        return self._revisions[site_id]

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
            site = saved_site(database, site_id)
            step_seconds = (site and site.step_seconds) or 0
            newest = samples.newest_row(database, site_id, step_seconds)
            stamp = seconds(newest.stamp) if newest else -FOREVER
            known = inputs.select(database, site_id, stamp - KEPT_BEHIND // SECOND, FOREVER)
            ahead = issues.select(database, site_id, (stamp, stamp), step_seconds, None)
            return Resumed(
                site,
                newest,
                active,
                known,
                issues.state(database, site_id),
                ahead,
                optional_moment(samples.first_stamp(database, site_id)),
                held.select(database, site_id),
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

    def next_message(self, webhook_name: str) -> Message | None:
        """What a webhook must deliver next, if anything."""
        with reading(self.path) as database:
            return outbox.oldest(database, webhook_name)

    def standing_messages(self, webhook_name: str, now: datetime) -> list[Message]:
        """A message to repeat for each alarm that a webhook has heard of, and that is still on."""
        with reading(self.path) as database:
            return outbox.standing(database, webhook_name, now)

    def remove_message(self, message: Message) -> None:
        """Forget a message that needs no further attempt."""
        with self._transaction() as database:
            database.execute("DELETE FROM outbox WHERE id = ?", (message.number,))

    def undelivered(self, webhook_name: str, message: Message, cause: str) -> None:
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
                self._record(
                    database,
                    alarm_id,
                    news.action,
                    None,
                    news.detail,
                    asks=news.needs_acknowledgement,
                )

    def _record(
        self,
        database: sqlite3.Connection,
        alarm_id: int,
        action: Action,
        user: str | None,
        note: str = "",
        *,
        asks: bool = False,
    ) -> None:
        """Write an alarm's history, and tell the webhooks."""
        now = self._clock()
        (alarm,) = alarms.select(database, "id = ?", [alarm_id])
        alarms.log(
            database, AlarmEvent(alarm_id, alarm.site_id, now, action, alarm.condition, user, note)
        )
        if site := self.sites.get(alarm.site_id):
            outbox.queue(database, self._webhooks, site, alarm, action, now, asks=asks)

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
