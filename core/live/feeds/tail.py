"""Follows a growing CSV file through half-written lines, rotation and truncation."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path
from threading import Event
from typing import BinaryIO

from core.errors import InputError
from core.live.feeds.feed import Delivery, Pause, Position, Steps, unreadable_in
from core.live.feeds.settings import TailSettings
from core.live.feeds.site_power import SitePower
from core.reading.lines import LineReader
from core.reading.options import ReadOptions

_CHUNK_BYTES = 8 * 1024
HEAD_BYTES = 256 * 1024
"""A file's layout is learnt from this much of its start."""
_LONGEST_LINE_BYTES = 1024 * 1024
_MARK_BYTES = 256


@dataclass
class _Place:
    """`mark` is a hash of the bytes before `offset`: if they change, it is another file."""

    inode: int = 0
    offset: int = 0
    mark: str = ""
    header_hex: str = ""
    previous_stamp: str | None = None
    units: Position | None = None

    @classmethod
    def at(cls, position: Position) -> "_Place":
        """A site that had another kind of feed may still carry some of that one's position."""
        return cls(**{key: position[key] for key in asdict(cls()) if key in position})


class TailFeed:
    """A growing file as a feed."""

    def __init__(self, settings: TailSettings, read: ReadOptions) -> None:
        self._path = settings.path
        self._poll_seconds = settings.poll_seconds
        self._options = read
        self._unit_count = settings.unit_count
        self._power = SitePower(read, None, self._unit_count)
        self._place = _Place()
        self._reader: LineReader | None = None

    def deliveries(self, position: Position, stop: Event) -> Steps:
        """The complete lines after `position`, whenever the file has changed."""
        self._place, self._reader = _Place.at(position), None
        self._power = SitePower(self._options, self._place.units, self._unit_count)
        name, seen, pause = str(self._path), None, Pause(self._poll_seconds)
        # The file is opened only when it has changed, and never held open against a rotation.
        while not stop.is_set():
            seen, before = _signature(name), seen
            if seen != before:
                yield from self._news()
            yield pause

    def _news(self) -> Iterator[Delivery]:
        with suppress(OSError, InputError):
            if rotated := self._rotated_file():
                yield from self._read(rotated)
        try:
            yield from self._read(self._path)
        except FileNotFoundError:
            yield Delivery(problem=f"Waiting for {self._path.name}, which does not exist.")
        except OSError as error:
            yield Delivery(problem=f"Cannot read {self._path.name}: {error.strerror}.")
        except InputError as error:
            yield Delivery(problem=f"{self._path.name}: {error}")

    def _rotated_file(self) -> Path | None:
        """The file that was being read, if it has been renamed: it may have unread rows."""
        inode = self._place.inode
        if not inode or (self._path.exists() and self._path.stat().st_ino == inode):
            return None
        for entry in list(os.scandir(self._path.parent)):
            if entry.inode() == inode and entry.is_file(follow_symlinks=False):
                with Path(entry).open("rb", buffering=0) as file:
                    return Path(entry) if self._is_same(file) else None
        return None

    def _read(self, path: Path) -> Iterator[Delivery]:
        with path.open("rb", buffering=0) as file:
            while True:
                if not self._is_same(file):
                    self._reader, self._place.offset, self._place.mark = None, 0, ""
                self._reader = self._reader or self._learn(file)
                delivery = Delivery(problem=self._power.problem)
                if self._reader:
                    delivery = self._next_lines(file, self._reader)
                yield delivery
                if not delivery.backlog:
                    return

    def _is_same(self, file: BinaryIO) -> bool:
        return self._place.mark == _mark(file, self._place.offset)

    def _learn(self, file: BinaryIO) -> LineReader | None:
        """None until there is enough to learn from."""
        head = _bytes_at(file, 0, HEAD_BYTES)
        header = bytes.fromhex(self._place.header_hex)
        # After a truncation, a logger usually carries on without writing its header again.
        if header and not head.startswith(header):
            with suppress(InputError):
                reader = LineReader.learn(header + head, self._options)
                if reader and reader.data_offset == len(header) and _starts_with_row(reader, head):
                    return reader
        reader = LineReader.learn(head, self._options)
        if reader:
            self._place.header_hex = head[: reader.data_offset].hex()
            self._place.offset = max(self._place.offset, reader.data_offset)
        return reader

    def _next_lines(self, file: BinaryIO, reader: LineReader) -> Delivery:
        place = self._place
        previous = datetime.fromisoformat(place.previous_stamp) if place.previous_stamp else None
        for size in (_CHUNK_BYTES, _LONGEST_LINE_BYTES):
            chunk = _bytes_at(file, place.offset, size)
            parsed = reader.read(chunk, previous)
            if parsed.consumed:
                break
        unreadable = unreadable_in(parsed)
        place.offset += parsed.consumed
        if not parsed.consumed and len(chunk) == _LONGEST_LINE_BYTES:
            unreadable.append("a line of more than a megabyte")
            place.offset += len(chunk)
        if parsed.records:
            place.previous_stamp = parsed.records[-1].stamp.isoformat()
        place.inode, place.mark = os.fstat(file.fileno()).st_ino, _mark(file, place.offset)
        rest = _bytes_at(file, place.offset, _CHUNK_BYTES) if len(chunk) == size else b""
        samples = self._power.take(parsed)
        place.units = self._power.saved()
        return Delivery(
            samples,
            unreadable,
            vars(place).copy(),
            timezone=reader.timezone,
            problem=self._power.problem,
            outside_unit=parsed.outside_unit,
            zone_assumed=parsed.zone_assumed,
            backlog=b"\n" in rest or len(rest) == _CHUNK_BYTES,
        )


def was_read_up_to(path: Path, position: Position) -> bool:
    """Whether a file holds the very rows that a feed had read when it reached `position`."""
    place = _Place.at(position)
    try:
        with path.open("rb", buffering=0) as file:
            return place.previous_stamp is not None and place.mark == _mark(file, place.offset)
    except OSError:
        return False


def file_system_of(path: Path) -> str:
    """Names the one on which a file is, or will be. It blocks if that hangs."""
    for place in (path, *path.absolute().parents):
        with suppress(OSError, ValueError):
            return f"file system {place.stat().st_dev}"
    return "no file system"


def _signature(name: str) -> object:
    try:
        found = os.stat(name)  # noqa: PTH116 - a Path takes twice as long.
    except (OSError, ValueError) as error:
        return repr(error)
    return found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns


def _starts_with_row(reader: LineReader, head: bytes) -> bool:
    parsed = reader.read(head[:_CHUNK_BYTES], None)
    first_bad = parsed.bad_lines[0].end if parsed.bad_lines else len(head) + 1
    return bool(parsed.records) and parsed.records[0].end < first_bad


def _bytes_at(file: BinaryIO, offset: int, size: int) -> bytes:
    file.seek(offset)
    return file.read(size)


def _mark(file: BinaryIO, offset: int) -> str:
    size = min(offset, _MARK_BYTES)
    return hashlib.sha256(_bytes_at(file, offset - size, size)).hexdigest()[:16] if size else ""
