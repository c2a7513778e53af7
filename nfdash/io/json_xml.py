"""Read JSON and XML documents.

Both are first parsed into nested lists and dicts. Every list of numbers, of pairs or of records
then becomes a part, named by its dotted path, and every single value becomes metadata. The forms
that pandas writes are recognised. XML entities are never expanded, and nothing is fetched.
"""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from .cells import (
    LIST_LENGTH,
    MAX_CELLS,
    MIN_ELEMENTS,
    SAVE_AS_XLSX,
    TOO_MANY_CELLS,
    Contents,
    Row,
    check_first_item,
    holds_a_long_list,
    is_number,
    make_rows,
)
from .vocabulary import VALUE_ROLES, Metadata, meaning, names_positions

_MAX_JSON_DEPTH = 6
_MAX_PARTS = 200
_IN_A_RECORD = re.compile(r"(?P<list>.{1,200}\.)?\d+\.(?P<key>\D.*)")
_LISTED_ROLES = (*VALUE_ROLES, "phase", "position")

# A part pairs a dotted path with the rows of a list, or with the text of a single value.
Part = tuple[str, list[Row] | str]

_MAX_XML_DEPTH = 12


def read_json(content: str) -> Contents | None:
    """Return the contents of JSON text, or None for any other text.

    A bare list of numbers is left to `pasted`, which knows the row of each number.
    """
    if re.match(r"\s*\[?\{\s*'", content):  # Python prints a dict with single quotes.
        content = content.replace("'", '"')
    if not re.match(r'\s*(\{\s*["}]|\[[\s\[]*[{"])', content):
        return None
    if content.count(",") > MAX_CELLS:
        raise ValueError(TOO_MANY_CELLS)
    try:
        data = json.loads(content, object_pairs_hook=_dict_without_repeats, parse_int=str)
    except json.JSONDecodeError as error:
        raise ValueError(f"it is not valid JSON: {error.msg} in row {error.lineno}") from None
    except RecursionError:
        raise ValueError("its JSON is nested too deeply") from None
    if isinstance(data, dict) and "tapers" in data and {"scenario", "settings"} & set(data):
        raise ValueError(
            "it is a scenario or a report of metrics; export weights.csv and give that"
        )
    return _contents_of(data)


def _contents_of(data: Any) -> Contents:
    """Turn nested lists and dicts of texts and numbers into parts and metadata."""
    for shortest in (LIST_LENGTH, MIN_ELEMENTS):
        by_path = dict(_find_parts(data, "", 0, shortest))
        parts = {name: rows for name, rows in by_path.items() if isinstance(rows, list)}
        if any(map(holds_a_long_list, parts.values())):
            break
    codebooks = dict(_codebooks(parts))
    if len(parts) > _MAX_PARTS and codebooks:  # There are too many beams to offer one by one.
        parts = {name: rows for name, rows in parts.items() if not _IN_A_RECORD.fullmatch(name)}
    parts = codebooks | parts
    if len(parts) > _MAX_PARTS:
        raise ValueError(TOO_MANY_CELLS)
    metadata = tuple(
        Metadata(text, name) for name, text in by_path.items() if isinstance(text, str)
    )
    alternative = tuple(codebooks) if len(parts) > len(codebooks) else ()
    return Contents(parts, alternative=alternative, metadata=metadata)


def _codebooks(parts: dict[str, list[Row]]) -> Iterator[tuple[str, list[Row]]]:
    """Stack lists such as beams.1.weights and beams.2.weights as the rows of beams.weights."""
    alike: dict[str, list[list[Row]]] = {}
    for name, rows in parts.items():
        if (match := _IN_A_RECORD.fullmatch(name)) and all(len(row.cells) == 1 for row in rows):
            alike.setdefault(f"{match['list'] or ''}{match['key']}", []).append(rows)
    for name, beams in alike.items():
        if len(beams) > 1 and LIST_LENGTH <= min(map(len, beams)) == max(map(len, beams)):
            lines = (tuple(row.cells[0] for row in beam) for beam in beams)
            yield name, [Row(number, cells) for number, cells in enumerate(lines, 1)]


def _dict_without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise ValueError(f"its JSON has the key {key[:40]!r} twice")
        result[key] = value
    return result


def _is_flat(values: Any) -> bool:
    return not any(isinstance(value, list | dict) for value in values)


def _cell_text(value: Any) -> str:
    if isinstance(value, list | dict):
        return "[…]"
    return value if isinstance(value, str) else json.dumps(value)


def _table_rows(heading: Sequence[Any], lines: Sequence[Sequence[Any]]) -> list[Row]:
    numbered = enumerate([heading, *lines]) if heading else enumerate(lines, 1)
    return make_rows((number, list(map(_cell_text, line)), False) for number, line in numbered)


def _find_parts(data: Any, name: str, depth: int, shortest: int) -> Iterator[Part]:
    """Yield every list and single value within `data`, each with its dotted path.

    It takes at least `shortest` nested records or numbered keys to make a list of elements.
    """
    if isinstance(data, dict) and depth < _MAX_JSON_DEPTH:
        yield from _parts_of_object(data, name, depth, shortest)
    elif not isinstance(data, list) or not data or depth >= _MAX_JSON_DEPTH:
        yield name, _cell_text(data)
    elif _is_flat(data):
        yield name, check_first_item(_table_rows([], [[item] for item in data]))
    elif all(isinstance(item, list) and _is_flat(item) for item in data):
        yield name, _table_rows([], data)
    elif records := _flat_records(data, shortest):
        keys = list(dict.fromkeys(key for record in records for key in record))
        if len(keys) * len(records) > MAX_CELLS:
            raise ValueError(TOO_MANY_CELLS)
        yield name, _table_rows(keys, [[record.get(key, "") for key in keys] for record in records])
    elif all(isinstance(item, list | dict) for item in data):
        for index, item in enumerate(data, 1):
            yield from _find_parts(item, f"{name}.{index}".lstrip("."), depth + 1, shortest)
    else:
        odd = next(
            position for position, item in enumerate(data) if _is_flat([item]) != _is_flat(data[:1])
        )
        raise ValueError(f"row {odd + 1} of the list {name[:40]!r} is unlike the first")


def _flat_records(items: list[Any], shortest: int) -> list[dict[str, Any]] | None:
    """Return a flat record for each element, or None if the items hold lists, as beams do."""
    if not all(isinstance(item, dict) for item in items):
        return None
    if all(_is_flat(item.values()) for item in items):
        return items
    records = [dict(_flat_fields(item, "", 0)) for item in items]
    keys = {key for record in records for key in record}
    lists = {key for record in records for key, value in record.items() if not _is_flat([value])}
    has_positions = any(map(names_positions, keys - lists))
    has_listed_values = any(meaning(key).role in _LISTED_ROLES for key in lists)
    return (
        records
        if len(items) >= shortest and (not lists or (has_positions and not has_listed_values))
        else None
    )


def _flat_fields(value: Any, name: str, depth: int) -> Iterator[tuple[str, Any]]:
    """Yield a record's values by dotted key. The items of a pair or a triple count from 1."""
    if isinstance(value, list) and len(value) < LIST_LENGTH:
        value = dict(enumerate(value, 1))
    if isinstance(value, dict) and depth < _MAX_JSON_DEPTH:
        for key, inner in value.items():
            yield from _flat_fields(inner, f"{name}.{key}".lstrip("."), depth + 1)
    else:
        yield name, value


def _parts_of_object(data: dict[str, Any], name: str, depth: int, shortest: int) -> Iterator[Part]:
    heading, lines = data.get("columns"), data.get("data")
    if isinstance(heading, list) and isinstance(lines, list) and not _is_flat(lines):
        named = [key if not str(key).isdigit() else "" for key in heading]
        rows = [line if isinstance(line, list) else [line] for line in lines]
        yield name, _table_rows(named if any(named) else [], rows)
        data = {key: value for key, value in data.items() if _is_flat([value])}
    elif len(data) >= shortest and len({re.sub(r"\d+", "0", key) for key in data}) == 1:
        yield from _find_parts(_values_by_element(data, name), name, depth + 1, shortest)
        return
    for key, value in data.items():
        yield from _find_parts(value, f"{name}.{key}".lstrip("."), depth + 1, shortest)


def _values_by_element(data: dict[str, Any], name: str) -> list[Any]:
    """Return the values in the order of keys that number the elements, such as "0" or "Port1"."""
    keys = sorted(data, key=lambda key: [int(digits[:18]) for digits in re.findall("[0-9]+", key)])
    numbers = [int(key[:18]) for key in keys if key.isdecimal()]
    if numbers and numbers[-1] - numbers[0] != len(numbers) - 1:
        raise ValueError(f"the keys of {name[:40]!r} skip an element number")
    return [data[key] for key in keys]


class _CommentKeepingBuilder(TreeBuilder):
    """A tree builder that keeps the comments, because they may state the unit."""

    def __init__(self) -> None:
        super().__init__()
        self.comments: list[str] = []

    def comment(self, text: str | None) -> Any:
        self.comments.append(" ".join((text or "").split()))


def read_xml(content: str) -> Contents | None:
    """Return the contents of XML text, or None for any other text."""
    stripped = content.strip()
    if not re.match(r"<(\?xml|!|[A-Za-z])", stripped) or not re.search("</|/>", stripped):
        return None
    if stripped.count("<") + stripped.count("=") > MAX_CELLS:
        raise ValueError(TOO_MANY_CELLS)
    builder = _CommentKeepingBuilder()
    parser = DefusedXMLParser(target=builder)
    try:
        parser.feed(stripped)
        root = parser.close()
    except DefusedXmlException:
        raise ValueError("its XML declares entities, which are never expanded") from None
    except ParseError as error:
        raise ValueError(f"it is not valid XML: {error}") from None
    if re.search("opendocument|office:spreadsheet", root.tag):
        raise ValueError(f"it is a spreadsheet in flat XML (.fods or Excel 2003); {SAVE_AS_XLSX}")
    return _contents_of(_element_value(root, 0)).with_comments(builder.comments)


def _element_value(element: Element, depth: int) -> Any:
    """Return a dict of the element's attributes and children, or its text if it has neither.

    Children that share a name become a list.
    """
    if depth > _MAX_XML_DEPTH:
        raise ValueError("its XML is nested too deeply")
    text = (element.text or "").strip()
    if not element.attrib and not len(element):
        return _split_numbers(text)
    members: dict[str, list[Any]] = {}
    for name, value in element.attrib.items():
        members.setdefault(_local_name(name), []).append(_split_numbers(value.strip()))
    for child in element:
        name = re.sub(r"[-_]?\d+$", "", _local_name(child.tag))  # <mic1> and <mic2> form one list.
        members.setdefault(name, []).append(_element_value(child, depth + 1))
    if text:
        members.setdefault("value", []).append(_split_numbers(text))
    return {name: values if len(values) > 1 else values[0] for name, values in members.items()}


def _local_name(name: str) -> str:
    """Return an XML name without its namespace."""
    return name.rpartition("}")[2]


def _split_numbers(text: str) -> Any:
    """Split "1 2 3" into a list, and several such lines into a list of lists.

    "0,5" is one number. Text that is not a list of numbers is returned as text.
    """
    lines = [re.split(r"\s*;\s*|,?\s+", line.strip(" \t,;()[]")) for line in text.split("\n")]
    lines = [line[0].split(",") if line[0].count(",") > 1 else line for line in lines if line[0]]
    if sum(map(len, lines)) > MAX_CELLS:
        raise ValueError(TOO_MANY_CELLS)
    items = [item for line in lines for item in line]
    if len(items) < 2 or not all(map(is_number, items)):
        return " ".join(text.split())
    return items if len(lines) in (1, len(items)) else lines
