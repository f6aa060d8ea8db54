"""Delivers the outbox: in order, at least once, and one thread for each receiver."""

import logging
import math
import time
from contextlib import closing
from datetime import timedelta
from threading import Event

from core.live.clock import Clock
from core.live.feeds.runner import back_off
from core.live.notify.catalog import channel_for
from core.live.notify.message import Message
from core.live.notify.settings import WebhookSettings
from core.live.store.database import StateError
from core.live.store.store import Store

log = logging.getLogger(__name__)

GIVE_UP_AFTER = timedelta(days=1)
STUCK_AFTER = timedelta(minutes=3)


class Webhook:
    """One receiver of alarm messages, of any kind. What does not reach it raises an alarm."""

    def __init__(self, settings: WebhookSettings, store: Store, clock: Clock) -> None:
        self.name = settings.name
        self.problem: str | None = None
        """Why the last attempt failed. It never holds the address, which may be a secret."""
        self.failures = 0
        """Attempts that have failed since the start."""
        self.dropped = 0
        """Messages given up since the start."""
        self._channel = channel_for(settings, clock)
        self._store = store
        self._clock = clock
        self._pauses = back_off(60)
        self._known_to_work = False
        self._alarmed_for: str | None = None
        self._failing_since: float | None = None

    def run(self, stop: Event) -> None:
        """Deliver its messages until `stop` is set."""
        emptied_at, every = None, self._channel.repeat_seconds
        repeat_at = math.inf if every is None else -math.inf
        with closing(self._channel):
            while not stop.is_set():
                revision = self._store.revision()
                if revision == emptied_at and time.monotonic() < repeat_at:
                    stop.wait(0.2)
                    continue
                try:
                    if message := self._store.next_message(self.name):
                        if self._deliver(message, stop):
                            self._store.remove_message(message)
                        continue
                    emptied_at = revision
                    # Only with nothing waiting, so that a repeat never overtakes a message.
                    if every and time.monotonic() >= repeat_at and self._repeat(stop):
                        repeat_at = time.monotonic() + every
                except StateError as error:
                    self.problem = str(error)
                    stop.wait(next(self._pauses))

    def _repeat(self, stop: Event) -> bool:
        """Send the alarms that are on once more, and say whether that is done."""
        return all(
            self._deliver(message, stop)
            for message in self._store.standing_messages(self.name, self._clock())
            # Nothing would ever clear the alarm of a site that has left the settings.
            if message.content["alarm"]["site"] in self._store.sites
        )

    def _deliver(self, message: Message, stop: Event) -> bool:
        """Make one attempt. If the message needs another, pause and return False."""
        asked_seconds = self._attempt(message, stop)
        if asked_seconds is not None:
            self._wait(message, max(next(self._pauses), asked_seconds), stop)
            return False
        self._pauses = back_off(60)
        return not stop.is_set()

    def _attempt(self, message: Message, stop: Event) -> float | None:
        """None once the message needs no further attempt, or else the pause that was asked for."""
        if not self._channel.can_say(message):
            return None
        if self._clock() - message.queued_at > GIVE_UP_AFTER:
            self._drop(message, "A message was not delivered within a day.")
            return None
        failure = self._channel.send(message)
        if stop.is_set():  # The store may be closed by now.
            return 0
        known_problem, self.problem = self.problem, failure.cause if failure else None
        if failure is None:
            if not self._known_to_work:
                self._store.delivered(self.name)
            self._known_to_work, self._failing_since, self._alarmed_for = True, None, None
            return None
        self.failures += 1
        self._known_to_work = False
        self._failing_since = self._failing_since or time.monotonic()
        if failure.final:
            self._drop(message, failure.cause)
            return None
        if failure.cause != known_problem:
            log.warning("Webhook %s: %s It will be tried again.", self.name, failure.cause)
        if failure.refused:
            self._alarm(message, failure.cause)
        return failure.pause_seconds

    def _wait(self, message: Message, seconds: float, stop: Event) -> None:
        """However long a pause the receiver asks for, a stuck message is an alarm in time."""
        until = time.monotonic() + seconds
        while not stop.is_set() and (now := time.monotonic()) < until:
            # By either clock, since the wall clock may step back.
            failing = timedelta(seconds=now - (self._failing_since or now))
            if max(self._clock() - message.queued_at, failing) > STUCK_AFTER:
                self._alarm(message, f"{self.problem} Its messages are waiting.")
            stop.wait(min(until - now, 0.25))

    def _drop(self, message: Message, cause: str) -> None:
        log.warning("Webhook %s: %s The message is dropped.", self.name, cause)
        self._alarm(message, f"{cause} The message is dropped.")
        self.dropped += 1

    def _alarm(self, message: Message, cause: str) -> None:
        if self._alarmed_for != message.id:
            self._store.undelivered(self.name, message, cause)
            self._alarmed_for, self._known_to_work = message.id, False
