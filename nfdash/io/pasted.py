"""Lists and console output that were pasted from a program."""

import re
from collections.abc import Iterator
from dataclasses import replace

from .cells import MAX_ROWS, MIN_ELEMENTS, TOO_MANY, Contents, Row, check_first, make_rows, parse
from .delimited import Line, is_comment, split_rows, tighten, without_remark, words_of
from .vocabulary import Metadata

# Lists in brackets, as Python, NumPy, MATLAB, R and C write or print them.

_START = re.compile(
    r"\s*(?:>>>? ?|Out ?\[\d+\]: ?)?"
    r"(?:(?:\w+ ){0,4}(?P<name>[\w.]+)(?:\[\w*\])? ?(?:\s*=|<-|:)\s*)?"
    r"(?:(?:\w+\.)?(?:array|asarray|tensor|matrix|single|double)\(\s*|c(?=\())?"
    r"(?=[\[({][\s\[({]*(?:$|[-+\u2212.\d]|nan|np\.|\w+, *[-\d]))"
)
_END = re.compile(r"(,\s*(dtype|shape|device)=.{0,120})?\)?(\.?'|\.T)?\s*[;,]?\s*([#%].*|//.*)?")
_SCALAR = re.compile(r"\s*([\w.]+)\s*=([^=\[]*)")
_SCALAR_CALL = re.compile(r"(?:np|numpy)\.[a-z]+\d*\(([^()]*)\)|\(([^(),]*[ij])\)")
_INNER = re.compile(r"[\[({]([^\[\](){}]*)[\])}]")
_DECIMAL_COMMAS = re.compile(r"-?\d+(,\d+)?")


def read_lists(lines: list[Line]) -> Contents | None:
    """None unless every number in the text is in a list or a scalar's assignment."""
    named: dict[str, list[Row]] = {}
    unnamed: list[Row] = []
    titles: list[Line] = []
    scalars: dict[str, str] = {}
    remaining = iter(lines)
    for line in remaining:
        start = None if is_comment(line.text) else _START.match(line.text)
        if start and (body := _body(Line(line.number, line.text[start.end() :]), remaining)):
            name = start["name"] or (_assigned(titles[-1].text) if titles else "")
            if name in named:
                raise ValueError(f"row {line.number} sets {name!r} a second time")
            (named.setdefault(name, []) if name else unnamed).extend(_rows(body, bool(name)))
        elif start or (not is_comment(line.text) and parse(words_of(line.text)[0]).is_attempt):
            return None
        elif (scalar := _SCALAR.fullmatch(line.text)) and not _assigned(line.text):
            scalars[scalar[1]] = scalar[2].strip(" ;'\"")
        else:
            titles.append(line)
    if unnamed:
        above = [(n, [text.lstrip("#%/ ")], True) for n, text in titles if n < unnamed[0].number]
        named[""] = make_rows(above) + unnamed
    if not named:
        return None
    remarks = tuple(Metadata(text, name) for name, text in scalars.items())
    comments = [text for _, text in lines if is_comment(text)] + [text for _, text in titles]
    found = Contents(named, skipped=tuple(scalars), remarks=remarks)
    return found.saying(text.lstrip("#%/ ") for text in comments)


def _assigned(line: str) -> str:
    """The name in a line that ends at its equals sign."""
    found = re.fullmatch(r"\s*([\w.]+)\s*=\s*", line)
    return found[1] if found else ""


def _body(first: Line, remaining: Iterator[Line]) -> list[Line] | None:
    """The lines between a bracket and its match, if nothing but a known ending follows."""
    body, depth, line = [], 0, first
    while True:
        text = "" if is_comment(line.text) else without_remark(line.text)
        for bracket in re.finditer(r"[\[\](){}]", text):
            depth += 1 if bracket[0] in "[({" else -1
            if depth == 0:
                body.append(Line(line.number, text[: bracket.start()]))
                body[0] = Line(first.number, body[0].text[1:])
                listed = (
                    first.text[0] != "(" or sum(t.count(",") for _, t in body) >= MIN_ELEMENTS - 1
                )
                ending = text[bracket.end() :].strip()
                if ending == ",":  # NumPy may wrap before the dtype
                    ending += next(remaining, Line(0, "dtype=")).text.strip()
                if first.text[0] == "[" and re.match(r"\.?[*/^]", ending):
                    raise ValueError(f"row {line.number} holds arithmetic; give the values alone")
                return body if listed and _END.fullmatch(ending) else None
        body.append(Line(line.number, text))
        if (following := next(remaining, None)) is None:
            if first.text[0] == "(":
                return None
            raise ValueError(f"the list that opens in row {first.number} is never closed")
        line = following


def _rows(body: list[Line], assigned: bool) -> list[Row]:
    """A row to each inner list or row of a matrix; else a row to each item."""
    texts = [tighten(_SCALAR_CALL.sub(lambda m: m[1] or m[2] or "", text)) for _, text in body]
    joined = "\n".join(texts)
    if assigned or len(_items(joined)) != 7:  # NumPy shortens a long array to 3, "..." and 3
        joined = re.sub(r"(?<!,\s)\.\.\. *\n|(?<=, )\.\.\. *\n", "\r", joined)
    numbers = [number for number, _ in body]

    def numbered(pattern: str | re.Pattern[str]) -> Iterator[Line]:
        line, at = 0, 0
        for found in re.finditer(pattern, joined):
            line += len(re.findall("[\n\r]", joined[at : found.start()]))
            at = found.start()
            if found[1].strip():
                yield Line(numbers[line], found[1])

    spaced = re.split(r"[;\s]+", joined.strip(" ;\n"))
    if (
        "," in joined
        and len(spaced) >= MIN_ELEMENTS
        and all(map(_DECIMAL_COMMAS.fullmatch, spaced))
    ):
        return split_rows(list(numbered(r"([^;\s]+)")))
    if _INNER.search(joined):
        if stray := re.search(r"[^\s,;\[\](){}]{1,40}", _INNER.sub("", joined)):
            raise ValueError(f"the list in row {numbers[0]} holds {stray[0]!r} between its rows")
        return make_rows((number, _items(text), False) for number, text in numbered(_INNER))
    lines = [(number, _items(text)) for number, text in numbered(r"([^;\n]+)")]
    widths = {len(items) for _, items in lines}
    narrow = widths in ({2}, {3}) and not re.search(r"[ij]|,\s*\n", joined)
    if len(lines) > 1 and (";" in joined.strip(" ;\n") or (narrow and len(lines) >= MIN_ELEMENTS)):
        return make_rows((number, items, False) for number, items in lines)
    if len(lines) == 1:
        return check_first(make_rows([(*lines[0], False)]))
    return check_first(make_rows((n, [item], False) for n, items in lines for item in items))


def _items(text: str) -> list[str]:
    """Two commas in a row leave an empty item. C marks a float with f."""
    pieces = re.sub(r"(?<=[\d.])f\b", "", text).strip().strip(",").split(",")
    items = [item for piece in pieces for item in words_of(piece) or [""]]
    if len(items) > MAX_ROWS:
        raise ValueError(TOO_MANY)
    return items


# Variables as MATLAB, Octave and R show them at the prompt, and as Octave saves them in text.

_NAME = re.compile(r"\s*([A-Za-z_][\w.]*) ?=\s*(\S*)\s*")
_BLOCK = re.compile(r"\s*Columns? (\d{1,9})(?: (?:through|and|to) (\d{1,9}))?:?\s*")
_SCALE = re.compile(r"\s*(\d+(?:\.\d*)?e[+-]?\d+)\s*\*\s*")
_CHATTER = re.compile(r"\s*(K?>>|octave:\d+>|\d+[×x]\d+ [a-z ]+$|\d+-element )")
_R_MARK = re.compile(r"\s*\[(\d{1,9})\] ")
_OCTAVE_KEY = re.compile(r"[#%] (name|type|rows|columns|ndims): (.*)")
_OCTAVE_NUMBERS = re.compile(r"(global )?(float |u?int\d+ |bool )?(complex )?matrix")


def read_console(lines: list[Line]) -> Contents | None:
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
    remarks = tuple(Metadata(text, name) for name, text in scalars.items())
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
            remarks.append(Metadata(" ".join(text for _, text in body), name))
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
