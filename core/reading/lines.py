"""Read a feed: the lines of a growing file, or one whole payload."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from core.errors import InputError
from core.reading.options import ReadOptions


class Record(NamedTuple):
    """One sample. `stamp` starts its interval, in UTC; `end` is the offset after its line."""

    stamp: datetime
    power_mw: float | None
    outlook: float | None
    capacity_mw: float | None
    end: int


class BadLine(NamedTuple):
    text: str
    reason: str
    end: int


@dataclass(frozen=True)
class ParsedLines:
    records: list[Record]
    bad_lines: list[BadLine]
    consumed: int


def _record(row: dict[str, str], options: ReadOptions, end: int) -> Record:
    stamp = datetime.fromisoformat(row[options.time_column or "timestamp"])
    power = row[options.power_column or "power_mw"]
    outlook = row.get(options.outlook_column or "")
    return Record(
        stamp.astimezone(UTC) if stamp.tzinfo else stamp.replace(tzinfo=UTC),
        None if power in ("", None) else float(power),
        float(outlook) if outlook else None,
        options.capacity_mw,
        end,
    )


@dataclass
class LineReader:
    names: list[str]
    options: ReadOptions
    data_offset: int
    step: timedelta | None = None
    timezone: str | None = "UTC"

    @classmethod
    def learn(cls, head: bytes, options: ReadOptions) -> "LineReader | None":
        if head.count(b"\n") < 2:
            return None
        header = head.split(b"\n")[0]
        return cls(header.decode().strip().split(","), options, len(header) + 1)

    def read(self, chunk: bytes, previous: datetime | None) -> ParsedLines:
        records, bad_lines, end = [], [], 0
        for line in chunk.split(b"\n")[:-1]:
            end += len(line) + 1
            text = line.decode(errors="replace").strip()
            try:
                row = dict(zip(self.names, text.split(","), strict=True))
                records.append(_record(row, self.options, end))
            except (KeyError, ValueError) as error:
                bad_lines.append(BadLine(text, str(error), end))
        return ParsedLines(records, bad_lines, end)


def read_records(payload: bytes, options: ReadOptions) -> ParsedLines:
    if payload.lstrip()[:1] not in (b"{", b"["):
        reader = LineReader.learn(payload + b"\n", options)
        if reader is None:
            raise InputError("The payload holds no rows.")
        return reader.read(payload.rstrip()[reader.data_offset :] + b"\n", None)
    try:
        rows = json.loads(payload)
        rows = rows.get("results", [rows]) if isinstance(rows, dict) else rows
        return ParsedLines([_record(row, options, len(payload)) for row in rows], [], len(payload))
    except (KeyError, ValueError) as error:
        raise InputError(f"Cannot read the payload: {error}") from None
