"""JSON and XML documents."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from .cells import (
    MAX_CELLS,
    MIN_ELEMENTS,
    TOO_MANY,
    Contents,
    Row,
    check_first,
    is_number,
    make_rows,
)
from .vocabulary import VALUE_ROLES, Metadata, meaning, names_positions

# JSON: lists of numbers, of pairs or of records, under any keys, and the forms pandas writes.

_MAX_JSON_DEPTH = 6
_MAX_PARTS = 200
_IN_A_RECORD = re.compile(r"(?P<list>.{1,200}\.)?\d+\.(?P<key>\D.*)")
_LISTED_ROLES = (*VALUE_ROLES, "phase", "position")

# A list by its dotted path, or the text of a single value.
Part = tuple[str, list[Row] | str]


def read_json(content: str) -> Contents | None:
    """None for other text. A bare list of numbers is left to the reader that knows its rows."""
    if re.match(r"\s*\[?\{\s*'", content):  # as Python prints a dict
        content = content.replace("'", '"')
    if not re.match(r'\s*(\{\s*["}]|\[[\s\[]*[{"])', content):
        return None
    if content.count(",") > MAX_CELLS:
        raise ValueError(TOO_MANY)
    try:
        data = json.loads(content, object_pairs_hook=_without_repeats, parse_int=str)
    except json.JSONDecodeError as error:
        raise ValueError(f"it is not valid JSON: {error.msg} in row {error.lineno}") from None
    except RecursionError:
        raise ValueError("its JSON is nested too deeply") from None
    if isinstance(data, dict) and "tapers" in data and {"scenario", "settings"} & set(data):
        raise ValueError(
            "it is a scenario or a report of metrics; export weights.csv and give that"
        )
    return contents_of(data)


def contents_of(data: Any) -> Contents:
    """From nested lists and dicts of texts and numbers."""
    found = dict(_parts(data, "", 0))
    parts = {name: rows for name, rows in found.items() if isinstance(rows, list)}
    books = dict(_codebooks(parts))
    if len(parts) > _MAX_PARTS and books:  # too many to offer one by one
        parts = {name: rows for name, rows in parts.items() if not _IN_A_RECORD.fullmatch(name)}
    parts = books | parts
    if len(parts) > _MAX_PARTS:
        raise ValueError(TOO_MANY)
    remarks = tuple(Metadata(text, name) for name, text in found.items() if isinstance(text, str))
    skipped = tuple(key for _, key in remarks)
    alternative = tuple(books) if len(parts) > len(books) else ()
    return Contents(parts, skipped=skipped, alternative=alternative, remarks=remarks)


def _codebooks(parts: dict[str, list[Row]]) -> Iterator[tuple[str, list[Row]]]:
    """Lists such as beams.1.weights and beams.2.weights, as the rows of beams.weights."""
    alike: dict[str, list[list[Row]]] = {}
    for name, rows in parts.items():
        if (found := _IN_A_RECORD.fullmatch(name)) and all(len(row.cells) == 1 for row in rows):
            alike.setdefault(f"{found['list'] or ''}{found['key']}", []).append(rows)
    for name, beams in alike.items():
        if len(beams) > 1 and MIN_ELEMENTS <= min(map(len, beams)) == max(map(len, beams)):
            lines = (tuple(row.cells[0] for row in beam) for beam in beams)
            yield name, [Row(number, cells) for number, cells in enumerate(lines, 1)]


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"its JSON has the key {key[:40]!r} twice")
        found[key] = value
    return found


def _is_flat(values: Any) -> bool:
    return not any(isinstance(value, list | dict) for value in values)


def _text(value: Any) -> str:
    if isinstance(value, list | dict):
        return "[…]"
    return value if isinstance(value, str) else json.dumps(value)


def _table(heading: Sequence[Any], lines: Sequence[Sequence[Any]]) -> list[Row]:
    numbered = enumerate([heading, *lines]) if heading else enumerate(lines, 1)
    return make_rows((at, list(map(_text, line)), False) for at, line in numbered)


def _parts(data: Any, name: str, depth: int) -> Iterator[Part]:
    if isinstance(data, dict) and depth < _MAX_JSON_DEPTH:
        yield from _parts_of_object(data, name, depth)
    elif not isinstance(data, list) or not data or depth >= _MAX_JSON_DEPTH:
        yield name, _text(data)
    elif _is_flat(data):
        yield name, check_first(_table([], [[item] for item in data]))
    elif all(isinstance(item, list) and _is_flat(item) for item in data):
        yield name, _table([], data)
    elif records := _records(data):
        keys = list(dict.fromkeys(key for record in records for key in record))
        if len(keys) * len(records) > MAX_CELLS:
            raise ValueError(TOO_MANY)
        yield name, _table(keys, [[record.get(key, "") for key in keys] for record in records])
    elif all(isinstance(item, list | dict) for item in data):
        for index, item in enumerate(data, 1):
            yield from _parts(item, f"{name}.{index}".lstrip("."), depth + 1)
    else:
        odd = next(at for at, item in enumerate(data) if _is_flat([item]) != _is_flat(data[:1]))
        raise ValueError(f"row {odd + 1} of the list {name[:40]!r} is unlike the first")


def _records(items: list[Any]) -> list[dict[str, Any]] | None:
    """A flat record for each element. None if each item holds lists of its own, as a beam does."""
    if not all(isinstance(item, dict) for item in items):
        return None
    if all(_is_flat(item.values()) for item in items):
        return items
    records = [dict(_fields(item, "", 0)) for item in items]
    keys = {key for record in records for key in record}
    lists = {key for record in records for key, value in record.items() if not _is_flat([value])}
    placed = any(map(names_positions, keys - lists))
    wanted = any(meaning(key).role in _LISTED_ROLES for key in lists)
    return (
        records if len(items) >= MIN_ELEMENTS and (not lists or (placed and not wanted)) else None
    )


def _fields(value: Any, name: str, depth: int) -> Iterator[tuple[str, Any]]:
    """A record's values by dotted key. A pair or a triple is numbered from 1."""
    if isinstance(value, list) and len(value) < MIN_ELEMENTS:
        value = dict(enumerate(value, 1))
    if isinstance(value, dict) and depth < _MAX_JSON_DEPTH:
        for key, inner in value.items():
            yield from _fields(inner, f"{name}.{key}".lstrip("."), depth + 1)
    else:
        yield name, value


def _parts_of_object(data: dict[str, Any], name: str, depth: int) -> Iterator[Part]:
    heading, lines = data.get("columns"), data.get("data")
    if isinstance(heading, list) and isinstance(lines, list) and not _is_flat(lines):
        named = [key if not str(key).isdigit() else "" for key in heading]
        rows = [line if isinstance(line, list) else [line] for line in lines]
        yield name, _table(named if any(named) else [], rows)
        data = {key: value for key, value in data.items() if _is_flat([value])}
    elif len(data) >= MIN_ELEMENTS and len({re.sub(r"\d+", "0", key) for key in data}) == 1:
        yield from _parts(_by_element(data, name), name, depth + 1)
        return
    for key, value in data.items():
        yield from _parts(value, f"{name}.{key}".lstrip("."), depth + 1)


def _by_element(data: dict[str, Any], name: str) -> list[Any]:
    """Keys such as "0" or "Port1" number the elements."""
    keys = sorted(data, key=lambda key: [int(digits[:18]) for digits in re.findall("[0-9]+", key)])
    numbers = [int(key[:18]) for key in keys if key.isdecimal()]
    if numbers and numbers[-1] - numbers[0] != len(numbers) - 1:
        raise ValueError(f"the keys of {name[:40]!r} skip an element number")
    return [data[key] for key in keys]


# XML, as the nested records that JSON has. No entity is expanded and nothing is fetched.

_MAX_XML_DEPTH = 12


class _Builder(TreeBuilder):
    """It keeps the comments, which may state the unit."""

    def __init__(self) -> None:
        super().__init__()
        self.comments: list[str] = []

    def comment(self, text: str | None) -> Any:
        self.comments.append(" ".join((text or "").split()))


def read_xml(content: str) -> Contents | None:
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
    return contents_of(_value(root, 0)).saying(builder.comments)


def _value(element: Element, depth: int) -> Any:
    """Its attributes and children by name, or only its text. Children of one name are a list."""
    if depth > _MAX_XML_DEPTH:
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
