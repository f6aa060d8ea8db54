"""Open a file and unpack it. Formats are told by their content, never by the file's name."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from core.errors import InputError
from core.reading import limits

_COMPRESSIONS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ": lzma.open,
}
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_BINARY_EXCEL = b"\xd0\xcf\x11\xe0"
_PARQUET = b"PAR1"
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DEEPEST_NESTING = 3
_BLOCK_BYTES = 1 << 22
# zipfile raises RuntimeError for a password, and NotImplementedError for a rare compression.
_DAMAGE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)


@dataclass(frozen=True)
class PackedFile:
    """A file, or one member of an archive."""

    name: str
    kind: Literal["text", "workbook", "parquet"]
    content: bytes


def file_bytes(path: Path) -> bytes:
    """Read a file, pipe or device, with an InputError if it is unreadable or too large."""
    try:
        limits.check_limit(path.stat().st_size, limits.MAX_BYTES, "bytes")
        with path.open("rb") as file:
            # A pipe or device states no size, and may never end.
            return file.read() if path.is_file() else file.read(limits.MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def is_binary(head: bytes) -> bool:
    """Whether content starts as an archive, a workbook or a Parquet file does."""
    return head.startswith((*_COMPRESSIONS, *_ZIP, _BINARY_EXCEL, _PARQUET))


def unpack(content: bytes) -> list[PackedFile]:
    """The files inside any nesting of archives, or the content itself if it is not packed."""
    limits.check_limit(len(content), limits.MAX_BYTES, "bytes")
    try:
        return list(_Unpacker().parts("", content, depth=0))
    except InputError:
        raise
    except (*_DAMAGE, ValueError) as error:
        raise InputError(
            f"The archive is damaged or locked ({error}). Download it again, or unpack it first."
        ) from None


class _Unpacker:
    """Counts across nested archives, so that many small ones cannot add up past the limits."""

    def __init__(self) -> None:
        self._bytes = 0
        self._members = 0

    def parts(self, name: str, content: bytes, depth: int) -> Iterator[PackedFile]:
        limits.check_limit(depth, _DEEPEST_NESTING, "archives inside each other")
        for signature, opener in _COMPRESSIONS.items():
            if content.startswith(signature):
                # Measured before it is kept, so that a refusal costs no memory.
                with opener(io.BytesIO(content)) as stream:
                    while block := stream.read(_BLOCK_BYTES):
                        self._count(len(block))
                    stream.seek(0)
                    yield from self.parts(name, stream.read(), depth + 1)
                return
        if content.startswith(_ZIP):
            yield from self._zip_parts(name, content, depth)
        elif content.startswith(_BINARY_EXCEL):
            yield PackedFile(name, "workbook", content)
        else:
            yield PackedFile(name, "parquet" if content.startswith(_PARQUET) else "text", content)

    def _zip_parts(self, name: str, content: bytes, depth: int) -> Iterator[PackedFile]:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = sorted(archive.infolist(), key=lambda member: member.filename)
            self._members += len(members)
            limits.check_limit(self._members, limits.MAX_PARTS, "files in an archive")
            self._count(sum(member.file_size for member in members))
            if _WORKBOOK_MEMBERS.intersection(archive.namelist()):
                for member in members:
                    _check_stated_size(archive, member)
                yield PackedFile(name, "workbook", content)
                return
            for member in members:
                hidden = member.filename.rpartition("/")[2].startswith(".")
                if member.file_size and not hidden:
                    with archive.open(member) as stream:
                        unpacked = stream.read(member.file_size)
                    yield from self.parts(member.filename, unpacked, depth + 1)

    def _count(self, size: int) -> None:
        self._bytes += size
        limits.check_limit(self._bytes, limits.MAX_BYTES, "bytes when unpacked")


def _check_stated_size(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> None:
    """zipfile stops at the stated size and then fails its checksum; calamine would read on."""
    with archive.open(member) as stream:
        while stream.read(_BLOCK_BYTES):
            pass
