"""Find a text's encoding."""

import codecs
import re
from dataclasses import dataclass

import numpy as np

from core.arrays import Indices
from core.reading.vocabulary import topics_in

# The UTF-32 marks come first, since one of them starts with a UTF-16 mark.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_CODE_UNITS = {"utf-16-le": "<u2", "utf-16-be": ">u2", "utf-32-le": "<u4", "utf-32-be": ">u4"}
_OTHER_SCRIPTS = ["gb18030", "cp932", "cp949", "big5", "euc_jp", "cp1251", "cp1253"]
_EVERYDAY = {"gb18030": "gb2312", "cp949": "iso2022_kr"}
_LINE_BYTES = 2_000
_EVIDENCE_BYTES = 1 << 20


@dataclass(frozen=True)
class Encoding:
    """How a file's bytes become text. `mark_bytes` is the length of its byte order mark."""

    name: str
    mark_bytes: int = 0
    guessed: bool = False

    def decode(self, content: bytes) -> str:
        """Turn bytes into text, without zero bytes or marks. Damage is replaced, not refused."""
        # Zero bytes are what a crash leaves in a file; joined files have marks in the middle.
        return content.decode(self.name, "replace").replace("\0", "").replace("\ufeff", "")

    def as_utf8(self, content: bytes) -> bytes:
        """A whole file's content as clean UTF-8."""
        body = content[self.mark_bytes :]
        plain = self.name == "utf-8" and body.isascii() and b"\0" not in body
        return body if plain else self.decode(body).encode(errors="replace")

    def line_ends(self, content: bytes) -> Indices:
        """The offset after each complete line."""
        unit = np.dtype(_CODE_UNITS.get(self.name, "u1"))
        characters = np.frombuffer(content, unit, count=len(content) // unit.itemsize)
        return (np.flatnonzero(characters == ord("\n")) + 1) * unit.itemsize


def find_encoding(content: bytes, given: str | None) -> Encoding:
    """Tell the encoding from a mark or zero bytes, else take the `given` one, else guess."""
    for mark, name in _MARKS.items():
        if content.startswith(mark):
            return Encoding(name, len(mark))
    head = content[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < max(even, odd) / 4:
        return Encoding("utf-16-be" if even > odd else "utf-16-le")
    if given:
        return Encoding(given)
    if content.isascii():
        return Encoding("utf-8")
    evidence = content[:_EVIDENCE_BYTES]
    text = evidence.decode("utf-8", "replace")
    damaged = text.count("\ufffd")
    if not damaged:
        return Encoding("utf-8")
    lines = b"\n".join(
        [line[:_LINE_BYTES] for line in evidence.splitlines() if not line.isascii()][:50]
    )
    # A short header is too little for statistics, but in the right code page it has known words.
    known = {
        name: _known_words(lines, name) for name in ("utf-8", "cp1252", *_OTHER_SCRIPTS, "cp1250")
    }
    if known[best := max(known, key=known.__getitem__)] and best != "utf-8":
        return Encoding(best, guessed=True)
    if len(text) - len(text.encode("ascii", "ignore")) >= 2 * damaged:
        return Encoding("utf-8")
    return Encoding(_code_page(lines), guessed=True)


def _known_words(lines: bytes, encoding: str) -> int:
    """Counts only words that are not plain ASCII, since those differ between encodings."""
    found = dict.fromkeys(re.findall(r"[^\W\d_]+", lines.decode(encoding, "replace")))
    foreign = [word for word in found if not word.isascii()][:200]
    stripped = [re.sub(r"[^\x00-\x7f]", "q", word) for word in foreign]
    return topics_in(" ".join(foreign)) - topics_in(" ".join(stripped))


def _code_page(lines: bytes) -> str:
    """Western text has lone accents; only runs of high bytes are worth a detector's opinion."""
    if not re.search(rb"[\x80-\xff]{4}", lines):
        return "cp1252"
    from charset_normalizer import from_bytes

    # The wide code pages accept nearly any bytes, but real text keeps to their everyday characters.
    likely = [name for name in _OTHER_SCRIPTS if _is_everyday(lines, name)]
    best = from_bytes(lines, cp_isolation=likely or _OTHER_SCRIPTS).best()
    return best.encoding if best else "cp1252"


def _is_everyday(lines: bytes, encoding: str) -> bool:
    text = lines.decode(encoding, "replace")
    rare = text.encode(_EVERYDAY.get(encoding, encoding), "replace").count(b"?") - text.count("?")
    return rare + len(re.findall("[\uff61-\uff9f]", text)) <= len(text) / 200
