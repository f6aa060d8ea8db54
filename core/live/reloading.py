"""Follows the settings file, so that sites and receivers change without a restart."""

import logging
from collections.abc import Callable
from pathlib import Path
from threading import Event, Thread
from typing import Self

from core.errors import WindrampError
from core.live.monitor import Monitor
from core.live.settings import Settings

log = logging.getLogger(__name__)


class SettingsFile:
    """A settings file that is applied again whenever it has been saved."""

    def __init__(self, path: Path, load: Callable[[], Settings], look_seconds: float = 1) -> None:
        """`load` reads it, with whatever the command line overrides. Saves from now on count."""
        self._path, self._load, self._look_seconds = path, load, look_seconds
        self._applied = self._signature()
        self._stop = Event()

    def follow(self, monitor: Monitor) -> Self:
        """Look at it in a thread of its own, until `close`."""
        Thread(target=self._run, args=[monitor], name="settings", daemon=True).start()
        return self

    def close(self) -> None:
        """Stop looking."""
        self._stop.set()

    def _run(self, monitor: Monitor) -> None:
        seen = self._applied
        while not self._stop.wait(self._look_seconds):
            seen, before = self._signature(), seen
            # Only once it has stood still, since an editor may save it in pieces.
            if seen == before != self._applied:
                self._applied = seen
                monitor.settings_problem = self._apply(monitor)

    def _apply(self, monitor: Monitor) -> str | None:
        try:
            monitor.apply(self._load())
        except WindrampError as error:
            cause = " ".join(str(error).replace(str(self._path), self._path.name).split())
        except Exception as error:
            log.exception("Applying the settings broke unexpectedly")
            cause = f"Applying it broke unexpectedly ({type(error).__name__})."
        else:
            log.warning("The changed settings of %s are in force.", self._path.name)
            return None
        problem = f"The settings file was changed, but the former settings stay in force. {cause}"
        log.error("%s", problem)
        return problem

    def _signature(self) -> object:
        try:
            found = self._path.stat()
        except OSError as error:
            return error.errno
        return found.st_ino, found.st_size, found.st_mtime_ns
