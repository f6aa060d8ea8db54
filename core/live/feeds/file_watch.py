"""Looks at all tailed files of one file system from one thread, and wakes those that changed.

A thousand threads that each poll their own file mostly fight over the interpreter. Another file
system gets another watch, so one that hangs holds up only its own files.
"""

import os
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from threading import Event, Lock, Thread
from typing import TypeVar

Item = TypeVar("Item")

_LONGEST_REST_SECONDS = 0.1
_RESTS_PER_LOOK = 4


@dataclass(eq=False, slots=True)
class _Waiter:
    path: str
    signature: object
    poll_seconds: float
    stop: Event
    due_at: float
    woken: Event = field(default_factory=Event)


class FileWatch:
    """Its thread runs only while somebody waits."""

    def __init__(self) -> None:
        self._waiters: set[_Waiter] = set()
        self._changing, self._reading = Lock(), Lock()
        self._runs = False

    def next_change(self, path: Path, seen: object, poll_seconds: float, stop: Event) -> object:
        """Wait until the file is no longer as it was `seen`, and say how it is. None on `stop`."""
        due_at = time.monotonic() + poll_seconds * (seen is not None)
        waiter = _Waiter(str(path), seen, poll_seconds, stop, due_at)
        with self._changing:
            self._waiters.add(waiter)
            if not self._runs:
                self._runs = True
                Thread(target=self._run, name="file watch", daemon=True).start()
        waiter.woken.wait()
        return None if stop.is_set() else waiter.signature

    def one_at_a_time(self, items: Iterator[Item]) -> Iterator[Item]:
        """The same items, each made while no other file of this watch is being read."""
        while True:
            with self._reading:
                item = next(items, None)
            if item is None:
                return
            yield item

    def _run(self) -> None:
        while True:
            with self._changing:
                waiters = list(self._waiters)
                self._runs = bool(waiters)
            if not waiters:
                return
            began, now = time.thread_time(), time.monotonic()
            done = [one for one in waiters if one.stop.is_set() or _has_changed(one, now)]
            worked_seconds = time.thread_time() - began
            with self._changing:
                self._waiters.difference_update(done)
            for waiter in done:
                waiter.woken.set()
            soonest = min(_LONGEST_REST_SECONDS, *(waiter.poll_seconds for waiter in waiters))
            time.sleep(max(soonest, _RESTS_PER_LOOK * worked_seconds))


def watch_for(path: Path) -> FileWatch:
    """The watch of the file system on which a file is, or will be."""
    for place in (path, *path.absolute().parents):
        with suppress(OSError, ValueError):
            return _watch_of(place.stat().st_dev)
    return _watch_of(-1)


@cache
def _watch_of(device: int) -> FileWatch:
    return FileWatch()


def _has_changed(waiter: _Waiter, now: float) -> bool:
    if now < waiter.due_at:
        return False
    seen, waiter.due_at = waiter.signature, now + waiter.poll_seconds
    try:
        found = os.stat(waiter.path)  # noqa: PTH116 - a Path takes twice as long.
        waiter.signature = found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns
    except (OSError, ValueError) as error:
        waiter.signature = repr(error)
    return waiter.signature != seen
