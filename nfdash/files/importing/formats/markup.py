"""XML, as the nested records that JSON has. No entity is expanded and nothing is fetched."""

import re
from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from ..tables.cells import MAX_CELLS, TOO_MANY, is_number
from ..tables.table import Contents
from . import documents

_DEEPEST = 12


class _Builder(TreeBuilder):
    """It keeps the comments, which may state the unit."""

    def __init__(self) -> None:
        super().__init__()
        self.comments: list[str] = []

    def comment(self, text: str | None) -> Any:
        self.comments.append(" ".join((text or "").split()))


def read(content: str) -> Contents | None:
    """None for other text."""
    stripped = content.strip()
    if not re.match(r"<(\?xml|!|[A-Za-z])", stripped) or not re.search("</|/>", stripped):
        return None
    if stripped.count("<") + stripped.count("=") > MAX_CELLS:
        raise ValueError(TOO_MANY)
    builder = _Builder()
    parser = DefusedXMLParser(target=builder)
    try:
        parser.feed(stripped)
        root = parser.close()
    except DefusedXmlException:
        raise ValueError("its XML declares entities, which are never expanded") from None
    except ParseError as error:
        raise ValueError(f"it is not valid XML: {error}") from None
    return documents.contents_of(_value(root, 0)).saying(builder.comments)


def _value(element: Element, depth: int) -> Any:
    """Its attributes and children by name, or only its text. Children of one name are a list."""
    if depth > _DEEPEST:
        raise ValueError("its XML is nested too deeply")
    text = (element.text or "").strip()
    if not element.attrib and not len(element):
        return _numbers(text)
    found: dict[str, list[Any]] = {}
    for name, value in element.attrib.items():
        found.setdefault(_local(name), []).append(_numbers(value.strip()))
    for child in element:
        name = re.sub(r"[-_]?\d+$", "", _local(child.tag))  # <mic1>, <mic2>
        found.setdefault(name, []).append(_value(child, depth + 1))
    if text:
        found.setdefault("value", []).append(_numbers(text))
    return {name: values if len(values) > 1 else values[0] for name, values in found.items()}


def _local(name: str) -> str:
    """Without its namespace."""
    return name.rpartition("}")[2]


def _numbers(text: str) -> Any:
    """A list for "1 2 3", and a list of lists for lines of those. "0,5" is one number."""
    lines = [re.split(r"\s*;\s*|,?\s+", line.strip(" \t,;()[]")) for line in text.split("\n")]
    lines = [line[0].split(",") if line[0].count(",") > 1 else line for line in lines if line[0]]
    if sum(map(len, lines)) > MAX_CELLS:
        raise ValueError(TOO_MANY)
    items = [item for line in lines for item in line]
    if len(items) < 2 or not all(map(is_number, items)):
        return " ".join(text.split())
    return items if len(lines) in (1, len(items)) else lines
