"""Variables as MATLAB, Octave and R show them at the prompt, and as Octave saves them in text."""

import re
from dataclasses import replace

from ..tables.cells import Row, make_rows
from ..tables.remarks import Remark
from ..tables.table import Contents
from .text import Line, is_comment, split_rows, tighten, words_of

_NAME = re.compile(r"\s*([A-Za-z_][\w.]*) ?=\s*(\S*)\s*")
_BLOCK = re.compile(r"\s*Columns? (\d{1,9})(?: (?:through|and|to) (\d{1,9}))?:?\s*")
_SCALE = re.compile(r"\s*(\d+(?:\.\d*)?e[+-]?\d+)\s*\*\s*")
_CHATTER = re.compile(r"\s*(K?>>|octave:\d+>|\d+[×x]\d+ [a-z ]+$|\d+-element )")
_R_MARK = re.compile(r"\s*\[(\d{1,9})\] ")
_OCTAVE_KEY = re.compile(r"[#%] (name|type|rows|columns|ndims): (.*)")
_OCTAVE_NUMBERS = re.compile(r"(global )?(float |u?int\d+ |bool )?(complex )?matrix")


def read(lines: list[Line]) -> Contents | None:
    """None if the text bears no mark of a prompt."""
    marks = (_BLOCK.fullmatch, _SCALE.fullmatch, _CHATTER.match, _R_MARK.match)
    if not any(text.rstrip().endswith("=") or any(m(text) for m in marks) for _, text in lines):
        return None
    sections: dict[str, list[Line]] = {"": []}
    name, scalars = "", {}
    for line in lines:
        if not (found := _NAME.fullmatch(line.text)):
            sections[name] += [] if _CHATTER.match(line.text) else [line]
        elif found[2]:
            scalars[found[1]] = found[2]
        else:
            name = found[1] if found[1] not in sections else f"{found[1]} (row {line.number})"
            sections[name] = []
    parts = {name: _shown(section) for name, section in sections.items() if section}
    remarks = tuple(Remark(text, name) for name, text in scalars.items())
    return Contents(parts, skipped=tuple(scalars), remarks=remarks)


def _shown(lines: list[Line]) -> list[Row]:
    """One variable: perhaps a common factor, then its rows, perhaps in blocks of columns."""
    if any(_R_MARK.match(text) for _, text in lines):
        return _from_r(lines)
    factors = [(line, found) for line in lines if (found := _SCALE.fullmatch(line.text))]
    if factors:
        lines = [line for line in lines if line != factors[0][0]]
    blocked = any(_BLOCK.fullmatch(text) for _, text in lines)
    rows = _joined_blocks(lines) if blocked else split_rows(lines)
    return [_scaled(row, float(factors[0][1][1])) for row in rows] if factors else rows


def _scaled(row: Row, factor: float) -> Row:
    cells = (c if c.value is None else c._replace(value=c.value * factor) for c in row.cells)
    return replace(row, cells=tuple(cells))


def _joined_blocks(lines: list[Line]) -> list[Row]:
    blocks: list[list[Row]] = []
    first, last = 0, 0
    for number, text in lines:
        if found := _BLOCK.fullmatch(text):
            if int(found[1]) != last + 1:
                raise ValueError(f"row {number} starts at column {found[1]}, not {last + 1}")
            first, last = last + 1, int(found[2] or found[1])
            blocks.append([])
        elif not is_comment(text):
            (row,) = make_rows([(number, words_of(tighten(text)), False)])
            if blocks and not row.numbers == len(row.cells) == last - first + 1:
                raise ValueError(f"row {number} should hold {last - first + 1} finite numbers")
            if blocks:
                blocks[-1].append(row)
            elif row.cells[0].is_attempt:
                raise ValueError(f"row {number} holds numbers before the first block of columns")
    if len(set(map(len, blocks))) > 1 or not blocks[0]:
        raise ValueError(f"the blocks of columns up to row {lines[-1].number} differ in height")
    if len(blocks[0]) == 1:
        return [Row(row.number, (cell,)) for (row,) in blocks for cell in row.cells]
    return [
        Row(rows[0].number, tuple(cell for row in rows for cell in row.cells))
        for rows in zip(*blocks, strict=True)
    ]


def _from_r(lines: list[Line]) -> list[Row]:
    """R starts each line with the index of its first value."""
    items: list[tuple[int, list[str], bool]] = []
    for number, text in lines:
        found = _R_MARK.match(text)
        if found and int(found[1]) == len(items) + 1:
            items += [(number, [word], False) for word in words_of(text[found.end() :])]
        elif not (is_comment(text) or text.startswith(">")):
            raise ValueError(f"row {number} should go on from value {len(items) + 1}")
    return make_rows(items)


def read_octave(lines: list[Line]) -> Contents | None:
    """What Octave's `save` writes by default. None for any other text."""
    variables: list[tuple[dict[str, str], list[Line]]] = []
    for line in lines:
        key = _OCTAVE_KEY.fullmatch(line.text.strip())
        if key and key[1] == "name":
            variables.append(({}, []))
        if key and variables:
            variables[-1][0][key[1]] = key[2]
        elif not is_comment(line.text):
            if not variables:
                return None
            variables[-1][1].append(line)
    if not variables or not all("type" in facts for facts, _ in variables):
        return None
    parts: dict[str, list[Row]] = {}
    remarks = []
    for facts, body in variables:
        name = facts["name"] if facts["name"] not in parts else f"{facts['name']} {len(parts) + 1}"
        if _OCTAVE_NUMBERS.fullmatch(facts["type"]) and body:
            parts[name] = _saved(facts, body)
        else:
            remarks.append(Remark(" ".join(text for _, text in body), name))
    return Contents(parts, skipped=tuple(key for _, key in remarks), remarks=tuple(remarks))


def _saved(facts: dict[str, str], body: list[Line]) -> list[Row]:
    """The size is in comments; with `ndims` it is the first line, and values run by columns."""
    rows = make_rows((number, tighten(text).split(), False) for number, text in body)
    size = [facts.get("rows", ""), facts.get("columns", "")]
    if "ndims" in facts:
        size, rows = body[0].text.split(), rows[1:]
    cells = [cell for row in rows for cell in row.cells]
    sizes = [int(text[:9]) if text.isdecimal() else -1 for text in size]
    if len(sizes) != 2 or sizes[0] * sizes[1] != len(cells):
        problem = f"{facts['name'][:40]!r} should be {' × '.join(size)[:40]}"
        raise ValueError(f"{problem}, but has {len(cells)} values up to row {body[-1].number}")
    if "ndims" not in facts or 1 in sizes:
        return rows
    return [
        Row(rows[at].number, tuple(cells[at :: sizes[0]])) for at in range(min(sizes[0], len(rows)))
    ]
