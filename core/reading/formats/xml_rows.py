"""Read market documents and plain records from XML. No entity is expanded, and nothing fetched."""

import re
from collections import Counter
from dataclasses import replace
from typing import Any, NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from core.errors import InputError
from core.reading import limits
from core.reading.formats.json_rows import document_table
from core.reading.formats.market_documents import market_table
from core.reading.options import ReadOptions
from core.reading.table import Table

_DEEPEST_NESTING = 50
_LONGEST_ELEMENT_BYTES = 10_000_000
_NAMING_ATTRIBUTES = ("name", "key")


def looks_like_xml(head: str) -> bool:
    """Whether a text starts as XML does, and is no web page."""
    page = re.search(r"(?i)<(!doctype html|html|head|body|table[^>]*>\s*<t[rhb]|div|h1)\b", head)
    return re.match(r"\s*<[?!a-zA-Z_]", head) is not None and not page


def declared_encoding(content: bytes) -> str | None:
    """The encoding that an XML declaration names, if it is known and not a form of Unicode."""
    found = re.match(rb"""\s*<\?xml[^>]{0,100}encoding=["']([\w-]{1,30})["']""", content)
    try:
        name = ReadOptions.checked(encoding=found[1].decode()).encoding if found else None
    except InputError:
        return None
    return None if name is None or name.startswith("utf") else name


def xml_table(text: bytes, options: ReadOptions) -> Table:
    """Read a document in UTF-8 as a table."""
    root = _parsed(text)
    if root.tag == "Workbook":
        raise InputError("This is a spreadsheet in XML. Save it as xlsx or CSV.")
    if root.tag.endswith("MarketDocument"):
        return market_table(root)
    repeated = {
        (parent.tag, tag)
        for parent in root.iter()
        if len(parent) > 1
        for tag, count in Counter(child.tag for child in parent).items()
        if count > 1
    }
    return replace(document_table(_fields(root, repeated), len(text), options), format="XML")


def _parsed(text: bytes) -> Element:
    """The tree, without namespaces."""
    limits.check_limit(text.count(b"<"), 2 * limits.MAX_ROWS, "XML tags")
    limits.check_limit(text.count(b"="), limits.MAX_ROWS, "XML attributes")
    if len(text) > _LONGEST_ELEMENT_BYTES:
        # The parser starts again at each megabyte of one tag.
        opens = np.flatnonzero(np.frombuffer(text, np.uint8) == ord("<"))
        longest = int(np.diff(opens, append=len(text)).max(initial=0))
        limits.check_limit(longest, _LONGEST_ELEMENT_BYTES, "bytes in one XML element")
    builder, depth = TreeBuilder(), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        limits.check_limit(depth, _DEEPEST_NESTING, "XML elements inside each other")
        own = {
            name.rpartition(":")[2]: value
            for name, value in attributes.items()
            if not name.startswith(("xmlns", "xsi:", "xml:"))
        }
        builder.start(tag.rpartition(":")[2], own)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = builder.data
    # Entities can only be declared in a document type, or in a file that it names.
    parser.StartDoctypeDeclHandler = _refuse_document_type
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise InputError(f"The XML is damaged ({error}). Download it again.") from None
    return builder.close()


def _refuse_document_type(*_: object) -> NoReturn:
    raise InputError(
        "The XML has a DOCTYPE, which can define entities or name other files. Remove it."
    )


def _fields(element: Element, repeated: set[tuple[str, str]]) -> dict[str, Any]:
    """An element as JSON would hold it. Tags that are `repeated` anywhere are lists everywhere."""
    fields: dict[str, Any] = dict(element.attrib)
    if text := (element.text or "").strip():
        fields[element.tag] = text
    names = [_own_name(child) for child in element]
    by_name = len({*names} - {None}) == len(names) - names.count(None)
    for child, name in zip(element, names, strict=True):
        content = (child.text or "").strip()
        if name and by_name:
            fields[name] = content or child.get("value")
            fields |= {f"{name}.{k}": v for k, v in child.items() if k in ("unit", "quality")}
        elif (element.tag, child.tag) in repeated:
            one = _fields(child, repeated) if len(child) or child.attrib else content
            if not isinstance(fields.get(child.tag), list):
                fields[child.tag] = []
            fields[child.tag].append(one)
        elif len(child):
            fields[child.tag] = _fields(child, repeated)
        else:
            fields |= {child.tag: content} if content or not child.attrib else {}
            fields |= {f"{child.tag}.{key}": value for key, value in child.items()}
    return fields


def _own_name(element: Element) -> str | None:
    """The column that <field name="power">5</field> stands for."""
    if len(element) or set(element.keys()) - {
        *_NAMING_ATTRIBUTES,
        "value",
        "unit",
        "quality",
        "type",
    }:
        return None
    return next(filter(None, map(element.get, _NAMING_ATTRIBUTES)), None)
