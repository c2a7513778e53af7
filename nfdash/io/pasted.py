"""Read numbers that were pasted from a program's source or its console.

`read_lists` reads lists in brackets, as Python, NumPy, MATLAB, R and C write them. `read_console`
reads variables as MATLAB, Octave and R print them, and `read_octave` reads the text that Octave
saves. Each returns None if the text is not of its kind.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from .cells import (
    LIST_LENGTH,
    MAX_ROWS,
    TOO_MANY_CELLS,
    Contents,
    Row,
    check_first_item,
    make_rows,
    parse_cell,
)
from .delimited import (
    Line,
    close_up_complex,
    is_comment,
    split_at_spaces,
    split_rows,
    without_trailing_comment,
)
from .vocabulary import Metadata

# These match lists in brackets, as Python, NumPy, MATLAB, R and C write or print them.
_LIST_START = re.compile(
    r"\s*(?:>>>? ?|Out ?\[\d+\]: ?)?"
    r"(?:(?:\w+ ){0,4}(?P<name>[\w.]+)(?:\[\w*\])? ?(?:\s*=|<-|:)\s*)?"
    r"(?:(?:\w+\.)?(?:array|asarray|tensor|matrix|single|double)\(\s*|c(?=\())?"
    r"(?=[\[({][\s\[({]*(?:$|[-+\u2212.\d]|nan|np\.|\w+, *[-\d]))"
)
_LIST_END = re.compile(
    r"(,\s*(dtype|shape|device)=.{0,120})?\)?(\.?'|\.T)?\s*[;,]?\s*([#%].*|//.*)?"
)
_SCALAR = re.compile(r"\s*([\w.]+)\s*=([^=\[]*)")
_SCALAR_CALL = re.compile(r"(?:np|numpy)\.[a-z]+\d*\(([^()]*)\)|\(([^(),]*[ij])\)")
_INNER_LIST = re.compile(r"[\[({]([^\[\](){}]*)[\])}]")
_DECIMAL_COMMAS = re.compile(r"-?\d+(,\d+)?")

# These match variables as MATLAB, Octave and R print them, and as Octave saves them in text.
_NAME = re.compile(r"\s*([A-Za-z_][\w.]*) ?=\s*(\S*)\s*")
_BLOCK = re.compile(r"\s*Columns? (\d{1,9})(?: (?:through|and|to) (\d{1,9}))?:?\s*")
_SCALE = re.compile(r"\s*(\d+(?:\.\d*)?e[+-]?\d+)\s*\*\s*")
_PROMPT_OR_SIZE = re.compile(r"\s*(K?>>|octave:\d+>|\d+[×x]\d+ [a-z ]+$|\d+-element )")
_R_INDEX = re.compile(r"\s*\[(\d{1,9})\] ")
_OCTAVE_KEY = re.compile(r"[#%] (name|type|rows|columns|ndims): (.*)")
_OCTAVE_NUMBERS = re.compile(r"(global )?(float |u?int\d+ |bool )?(complex )?matrix")


def read_lists(lines: list[Line]) -> Contents | None:
    """Return the lists by name, or None unless every number is in a list or assigned to a name."""
    named: dict[str, list[Row]] = {}
    unnamed: list[Row] = []
    titles: list[Line] = []
    scalars: dict[str, str] = {}
    remaining = iter(lines)
    for line in remaining:
        start = None if is_comment(line.text) else _LIST_START.match(line.text)
        if start and (
            body := _bracketed_lines(line, start.end(), remaining, alone=len(lines) == 1)
        ):
            name = start["name"] or (_assigned_name(titles[-1].text) if titles else "")
            if name in named:
                raise ValueError(f"row {line.number} sets {name!r} a second time")
            (named.setdefault(name, []) if name else unnamed).extend(_list_rows(body, bool(name)))
        elif start or (
            not is_comment(line.text) and parse_cell(split_at_spaces(line.text)[0]).looks_numeric
        ):
            return None
        elif (scalar := _SCALAR.fullmatch(line.text)) and not _assigned_name(line.text):
            scalars[scalar[1]] = scalar[2].strip(" ;'\"")
        else:
            titles.append(line)
    if unnamed:
        above = [(n, [text.lstrip("#%/ ")], True) for n, text in titles if n < unnamed[0].number]
        named[""] = make_rows(above) + unnamed
    if not named:
        return None
    metadata = tuple(Metadata(text, name) for name, text in scalars.items())
    comments = [text for _, text in lines if is_comment(text)] + [text for _, text in titles]
    contents = Contents(named, metadata=metadata)
    return contents.with_comments(text.lstrip("#%/ ") for text in comments)


def _assigned_name(line: str) -> str:
    """Return the name in a line such as "w =", which ends at its equals sign."""
    match = re.fullmatch(r"\s*([\w.]+)\s*=\s*", line)
    return match[1] if match else ""


def _bracketed_lines(
    opening: Line, offset: int, remaining: Iterator[Line], *, alone: bool
) -> list[Line] | None:
    """Return the lines between the bracket at `offset` and its match.

    Return None if unknown text follows them, or if they could be one value such as "(1, 2)" in a
    file that has other lines. `alone` says that it has none.
    """
    first = Line(opening.number, opening.text[offset:])
    surely_a_list = alone or first.text[0] != "(" or opening.text[:offset].endswith("c")
    body, depth, line = [], 0, first
    while True:
        text = "" if is_comment(line.text) else without_trailing_comment(line.text)
        for bracket in re.finditer(r"[\[\](){}]", text):
            depth += 1 if bracket[0] in "[({" else -1
            if depth == 0:
                body.append(Line(line.number, text[: bracket.start()]))
                body[0] = Line(first.number, body[0].text[1:])
                listed = surely_a_list or sum(t.count(",") for _, t in body) >= LIST_LENGTH - 1
                ending = text[bracket.end() :].strip()
                if ending == ",":  # NumPy may wrap before the dtype
                    ending += next(remaining, Line(0, "dtype=")).text.strip()
                if first.text[0] == "[" and re.match(r"\.?[*/^]", ending):
                    raise ValueError(f"row {line.number} holds arithmetic; give the values alone")
                return body if listed and _LIST_END.fullmatch(ending) else None
        body.append(Line(line.number, text))
        if (following := next(remaining, None)) is None:
            if first.text[0] == "(":
                return None
            raise ValueError(f"the list that opens in row {first.number} is never closed")
        line = following


def _list_rows(body: list[Line], assigned: bool) -> list[Row]:
    """Make a row of each inner list or matrix row, or else of each item."""
    texts = [
        close_up_complex(_SCALAR_CALL.sub(lambda m: m[1] or m[2] or "", text)) for _, text in body
    ]
    joined = "\n".join(texts)
    if assigned or len(_list_items(joined)) != 7:  # NumPy shortens a long array to 3, "..." and 3
        joined = re.sub(r"(?<!,\s)\.\.\. *\n|(?<=, )\.\.\. *\n", "\r", joined)
    numbers = [number for number, _ in body]

    def numbered(pattern: str | re.Pattern[str]) -> Iterator[Line]:
        line, offset = 0, 0
        for match in re.finditer(pattern, joined):
            line += len(re.findall("[\n\r]", joined[offset : match.start()]))
            offset = match.start()
            if match[1].strip():
                yield Line(numbers[line], match[1])

    spaced = re.split(r"[;\s]+", joined.strip(" ;\n"))
    if "," in joined and len(spaced) >= LIST_LENGTH and all(map(_DECIMAL_COMMAS.fullmatch, spaced)):
        return split_rows(list(numbered(r"([^;\s]+)")))
    if _INNER_LIST.search(joined):
        if stray := re.search(r"[^\s,;\[\](){}]{1,40}", _INNER_LIST.sub("", joined)):
            raise ValueError(f"the list in row {numbers[0]} holds {stray[0]!r} between its rows")
        return make_rows(
            (number, _list_items(text), False) for number, text in numbered(_INNER_LIST)
        )
    lines = [(number, _list_items(text)) for number, text in numbered(r"([^;\n]+)")]
    widths = {len(items) for _, items in lines}
    narrow = widths in ({2}, {3}) and not re.search(r"[ij]|,\s*\n", joined)
    if len(lines) > 1 and (";" in joined.strip(" ;\n") or (narrow and len(lines) >= LIST_LENGTH)):
        return make_rows((number, items, False) for number, items in lines)
    if len(lines) == 1:
        return check_first_item(make_rows([(*lines[0], False)]))
    return check_first_item(make_rows((n, [item], False) for n, items in lines for item in items))


def _list_items(text: str) -> list[str]:
    """Split a list into items. Two commas in a row leave an empty item, and C's f is dropped."""
    pieces = re.sub(r"(?<=[\d.])f\b", "", text).strip().strip(",").split(",")
    items = [item for piece in pieces for item in split_at_spaces(piece) or [""]]
    if len(items) > MAX_ROWS:
        raise ValueError(TOO_MANY_CELLS)
    return items


def read_console(lines: list[Line]) -> Contents | None:
    """Return the variables in a console's output, or None if the text shows no sign of one."""
    marks = (_BLOCK.fullmatch, _SCALE.fullmatch, _PROMPT_OR_SIZE.match, _R_INDEX.match)
    if not any(text.rstrip().endswith("=") or any(m(text) for m in marks) for _, text in lines):
        return None
    sections: dict[str, list[Line]] = {"": []}
    name, scalars = "", {}
    for line in lines:
        if not (match := _NAME.fullmatch(line.text)):
            sections[name] += [] if _PROMPT_OR_SIZE.match(line.text) else [line]
        elif match[2]:
            scalars[match[1]] = match[2]
        else:
            name = match[1] if match[1] not in sections else f"{match[1]} (row {line.number})"
            sections[name] = []
    parts = {name: _printed_rows(section) for name, section in sections.items() if section}
    metadata = tuple(Metadata(text, name) for name, text in scalars.items())
    return Contents(parts, metadata=metadata)


def _printed_rows(lines: list[Line]) -> list[Row]:
    """Read one printed variable, which may have a common factor and blocks of columns."""
    if any(_R_INDEX.match(text) for _, text in lines):
        return _r_rows(lines)
    factors = [(line, match) for line in lines if (match := _SCALE.fullmatch(line.text))]
    if factors:
        lines = [line for line in lines if line != factors[0][0]]
    blocked = any(_BLOCK.fullmatch(text) for _, text in lines)
    rows = _joined_blocks(lines) if blocked else split_rows(lines)
    return [_scaled(row, float(factors[0][1][1])) for row in rows] if factors else rows


def _scaled(row: Row, factor: float) -> Row:
    cells = (c if c.value is None else c._replace(value=c.value * factor) for c in row.cells)
    return replace(row, cells=tuple(cells))


def _joined_blocks(lines: list[Line]) -> list[Row]:
    """Join the blocks that MATLAB heads "Columns 1 through 8", checking that none is missing."""
    blocks: list[list[Row]] = []
    first, last = 0, 0
    for number, text in lines:
        if match := _BLOCK.fullmatch(text):
            if int(match[1]) != last + 1:
                raise ValueError(f"row {number} starts at column {match[1]}, not {last + 1}")
            first, last = last + 1, int(match[2] or match[1])
            blocks.append([])
        elif not is_comment(text):
            (row,) = make_rows([(number, split_at_spaces(close_up_complex(text)), False)])
            if blocks and not row.number_count == len(row.cells) == last - first + 1:
                raise ValueError(f"row {number} should hold {last - first + 1} finite numbers")
            if blocks:
                blocks[-1].append(row)
            elif row.cells[0].looks_numeric:
                raise ValueError(f"row {number} holds numbers before the first block of columns")
    if len(set(map(len, blocks))) > 1 or not blocks[0]:
        raise ValueError(f"the blocks of columns up to row {lines[-1].number} differ in height")
    if len(blocks[0]) == 1:
        return [Row(row.number, (cell,)) for (row,) in blocks for cell in row.cells]
    return [
        Row(rows[0].number, tuple(cell for row in rows for cell in row.cells))
        for rows in zip(*blocks, strict=True)
    ]


def _r_rows(lines: list[Line]) -> list[Row]:
    """Read a vector printed by R, which starts each line with the index of its first value."""
    items: list[tuple[int, list[str], bool]] = []
    for number, text in lines:
        match = _R_INDEX.match(text)
        if match and int(match[1]) == len(items) + 1:
            items += [(number, [word], False) for word in split_at_spaces(text[match.end() :])]
        elif not (is_comment(text) or text.startswith(">")):
            raise ValueError(f"row {number} should go on from value {len(items) + 1}")
    return make_rows(items)


def read_octave(lines: list[Line]) -> Contents | None:
    """Return the variables that Octave's `save` writes by default, or None for any other text."""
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
    if not variables or not all("type" in header for header, _ in variables):
        return None
    parts: dict[str, list[Row]] = {}
    metadata = []
    for header, body in variables:
        name = (
            header["name"] if header["name"] not in parts else f"{header['name']} {len(parts) + 1}"
        )
        if _OCTAVE_NUMBERS.fullmatch(header["type"]) and body:
            parts[name] = _octave_rows(header, body)
        else:
            metadata.append(Metadata(" ".join(text for _, text in body), name))
    return Contents(parts, metadata=tuple(metadata))


def _octave_rows(header: dict[str, str], body: list[Line]) -> list[Row]:
    """Read one saved matrix, and check it against its stated size.

    The size is usually in the header. With `ndims` it is the first line, and the values then run
    column after column.
    """
    rows = make_rows((number, close_up_complex(text).split(), False) for number, text in body)
    size = [header.get("rows", ""), header.get("columns", "")]
    if "ndims" in header:
        size, rows = body[0].text.split(), rows[1:]
    cells = [cell for row in rows for cell in row.cells]
    sizes = [int(text[:9]) if text.isdecimal() else -1 for text in size]
    if len(sizes) != 2 or sizes[0] * sizes[1] != len(cells):
        problem = f"{header['name'][:40]!r} should be {' × '.join(size)[:40]}"
        raise ValueError(f"{problem}, but has {len(cells)} values up to row {body[-1].number}")
    if "ndims" not in header or 1 in sizes:
        return rows
    return [
        Row(rows[at].number, tuple(cells[at :: sizes[0]])) for at in range(min(sizes[0], len(rows)))
    ]
