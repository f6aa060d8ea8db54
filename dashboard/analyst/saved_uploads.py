"""Uploads that users have saved on the server, each with its answers and its marked periods.

Format 1 is two files in the state folder's `uploads`: ID.data is the file as it was uploaded, and
ID.json is a `SavedUpload`. The second is written last, so an upload is there whole or not at all.
"""

import hashlib
import json
import re
import secrets
import shutil
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from threading import Lock
from typing import Any

from pydantic import AwareDatetime, BaseModel, Field

from core.errors import InputError
from core.evaluation.selection import MarkedPeriod
from core.files import replace_file
from core.reading.options import ReadOptions
from dashboard.analyst.upload import Upload

FORMAT_VERSION = 1
MOST_BYTES = 2_000_000_000
MOST_UPLOADS = 200
LONGEST_TITLE = 80

# The same disk takes the live sites' samples and alarms.
_LEFT_FREE_BYTES = 500_000_000
_ID = re.compile(r"[0-9a-f]{16}")
_changing = Lock()


class SavedUpload(BaseModel, frozen=True):
    """All about a saved file but its content. Only `periods` ever changes."""

    format_version: int = FORMAT_VERSION
    id: str = Field(pattern=f"^{_ID.pattern}$")
    title: str
    file_name: str
    size_bytes: int
    sha256: str
    simulated: bool
    saved_by: str
    saved_at: AwareDatetime
    answers: dict[str, Any]
    """The reading options that were given, capacity included."""
    periods: tuple[MarkedPeriod, ...]


@dataclass(frozen=True)
class SavedUploads:
    """The folder of saved uploads. Whatever goes wrong is an InputError that says why."""

    folder: Path

    def listed(self) -> tuple[list[SavedUpload], dict[str, InputError]]:
        """Those that can be opened, newest first, and by id what is wrong with any others."""
        sound, faulty = [], {}
        for upload_id in self._ids():
            try:
                sound.append(self.about(upload_id))
            except InputError as error:
                faulty[upload_id] = error
        return sorted(sound, key=lambda one: one.saved_at, reverse=True), faulty

    def used_bytes(self) -> int:
        """How much of MOST_BYTES is taken."""
        with _changing:
            return self._used_bytes()

    def save(
        self,
        upload: Upload,
        title: str,
        periods: tuple[MarkedPeriod, ...],
        *,
        user: str,
        now: datetime,
    ) -> SavedUpload:
        """Save under a new id, so that no link to an earlier upload comes to show other data."""
        title = " ".join(title.split())
        if not title or len(title) > LONGEST_TITLE or not title.isprintable():
            raise InputError(f"Give it a name of up to {LONGEST_TITLE} characters.")
        saved = SavedUpload(
            id=secrets.token_hex(8),
            title=title,
            file_name=upload.name,
            size_bytes=len(upload.content),
            sha256=hashlib.sha256(upload.content).hexdigest(),
            simulated=upload.simulated,
            saved_by=user,
            saved_at=now,
            answers=upload.options.model_dump(mode="json", exclude_defaults=True),
            periods=periods,
        )
        with _changing:
            if title.casefold() in {one.title.casefold() for one in self.listed()[0]}:
                raise InputError(f"A saved file is called “{title}” already. Give another name.")
            self._make_room(saved.size_bytes)
            with replace_file(self._path(saved.id, "data")) as file:
                file.write(upload.content)
            self._write(saved)
        return saved

    def about(self, upload_id: str) -> SavedUpload:
        """One upload's record."""
        try:
            record = json.loads(self._path(upload_id, "json").read_bytes())
            if record["format_version"] > FORMAT_VERSION:
                raise InputError(
                    f"The saved file {upload_id} has format {record['format_version']}, and this "
                    f"windramp reads up to format {FORMAT_VERSION}. Upgrade windramp."
                )
            saved = SavedUpload.model_validate(record)
        except InputError:
            raise
        except FileNotFoundError:
            raise _absent() from None
        except (OSError, ValueError, KeyError, TypeError):
            raise _damaged(upload_id) from None
        # A page must never have the reader open a path on the server.
        if saved.id != upload_id or "forecast_file" in saved.answers:
            raise _damaged(upload_id)
        return saved

    def open(self, upload_id: str) -> tuple[SavedUpload, Upload]:
        """One upload's record, and the upload as it was saved."""
        saved = self.about(upload_id)
        try:
            content = self._path(upload_id, "data").read_bytes()
        except OSError:
            raise _damaged(f"“{saved.title}”") from None
        if hashlib.sha256(content).hexdigest() != saved.sha256:
            raise _damaged(f"“{saved.title}”")
        options = ReadOptions.checked(**saved.answers)
        return saved, Upload(saved.file_name, content, options, simulated=saved.simulated)

    def save_periods(self, upload_id: str, periods: tuple[MarkedPeriod, ...]) -> SavedUpload:
        """Replace the marked periods of an upload."""
        with _changing:
            saved = self.about(upload_id).model_copy(update={"periods": periods})
            self._write(saved)
        return saved

    def delete(self, upload_id: str) -> None:
        """Remove an upload, sound or not. One that has gone already is no error."""
        with _changing:
            try:
                for ending in ("json", "data"):
                    self._path(upload_id, ending).unlink(missing_ok=True)
            except OSError as error:
                raise InputError(f"Cannot delete the saved file: {error.strerror}.") from None

    def _ids(self) -> list[str]:
        return [path.stem for path in self.folder.glob("*.json") if _ID.fullmatch(path.stem)]

    def _path(self, upload_id: str, ending: str) -> Path:
        if not _ID.fullmatch(upload_id):
            raise _absent()
        return self.folder / f"{upload_id}.{ending}"

    def _used_bytes(self) -> int:
        return sum(path.stat().st_size for path in self.folder.glob("*.data"))

    def _write(self, saved: SavedUpload) -> None:
        with replace_file(self._path(saved.id, "json")) as file:
            file.write(saved.model_dump_json(indent=1).encode())

    def _make_room(self, size_bytes: int) -> None:
        """Clear what an interrupted save left, and refuse what would not fit."""
        ids = self._ids()
        try:
            self.folder.mkdir(exist_ok=True)
            for path in (*self.folder.glob("*.data"), *self.folder.glob(".windramp-*.part")):
                if path.stem not in ids and (_ID.fullmatch(path.stem) or path.suffix == ".part"):
                    path.unlink()
            free_bytes = shutil.disk_usage(self.folder).free
        except OSError as error:
            raise InputError(f"Cannot write to the state folder: {error.strerror}.") from None
        if len(ids) >= MOST_UPLOADS or self._used_bytes() + size_bytes > MOST_BYTES:
            raise InputError(
                f"The server keeps up to {MOST_UPLOADS} files and {size_words(MOST_BYTES)} in all, "
                "and this one does not fit. Delete one that is no longer needed."
            )
        if free_bytes - size_bytes < _LEFT_FREE_BYTES:
            raise InputError(
                f"This would leave less than {size_words(_LEFT_FREE_BYTES)} of the server's disk "
                "for the live sites. Free some space first."
            )


def size_words(size_bytes: int) -> str:
    """A size such as "600 MB", to three figures."""
    for unit, size in (("GB", 10**9), ("MB", 10**6)):
        if size_bytes >= 0.9995 * size:
            return f"{size_bytes / size:.3g} {unit}"
    return f"{size_bytes / 1000:.3g} kB"


def _absent() -> InputError:
    return InputError(
        "This saved file is not on the server. It was deleted, or the server was restarted with "
        "no lasting state folder."
    )


def _damaged(called: str) -> InputError:
    return InputError(f"The saved file {called} is damaged. Delete it, and upload it again.")
