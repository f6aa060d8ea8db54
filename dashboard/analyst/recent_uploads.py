"""Unsaved uploads, kept in memory for a while so that a page can be reloaded."""

import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass
from threading import Lock

from core.reading.limits import MAX_BYTES
from dashboard.analyst.upload import Upload

KEPT_HOURS = 4
_MOST_ENTRIES = 1000


@dataclass(frozen=True)
class _Entry:
    upload: Upload
    """Without its forecasts, which take far more room."""
    user: str
    used_at: float


class RecentUploads:
    """Each version of an upload has a token of its own, so a token never shows other data."""

    def __init__(
        self, most_bytes: int = MAX_BYTES, seconds: Callable[[], float] = time.monotonic
    ) -> None:
        self._most_bytes, self._seconds = most_bytes, seconds
        self._entries: dict[str, _Entry] = {}
        self._lock = Lock()

    def keep(self, upload: Upload, user: str) -> str:
        """Keep a file with its answers for its user, and return the token that finds it."""
        with self._lock:
            same = (
                token
                for token, entry in self._entries.items()
                if entry.user == user and same_data(entry.upload, upload)
            )
            token = next(same, None) or secrets.token_hex(8)
            self._entries.pop(token, None)
            self._entries[token] = _Entry(_bare(upload), user, self._seconds())
            self._forget_the_oldest()
        return token

    def find(self, token: str, user: str) -> Upload | None:
        """The upload, if it is still kept and is this user's."""
        with self._lock:
            self._forget_the_oldest()
            entry = self._entries.get(token)
        return _bare(entry.upload) if entry and entry.user == user else None

    def _forget_the_oldest(self) -> None:
        entries, since = self._entries, self._seconds() - KEPT_HOURS * 3600
        for token, entry in list(entries.items()):
            # The versions of one file share its bytes.
            sizes = {id(one.upload.content): len(one.upload.content) for one in entries.values()}
            fits = sum(sizes.values()) <= self._most_bytes and len(entries) <= _MOST_ENTRIES
            if fits and entry.used_at >= since:
                return
            del entries[token]


def same_data(one: Upload, other: Upload) -> bool:
    """Whether two are the same dropped file with the same answers, whatever their models."""
    return one.content is other.content and (one.name, one.options) == (other.name, other.options)


def _bare(upload: Upload) -> Upload:
    return Upload(upload.name, upload.content, upload.options, simulated=upload.simulated)
