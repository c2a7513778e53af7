"""Lists in brackets, as Python, NumPy, MATLAB, R and C write or print them."""

import re
from collections.abc import Iterator

from ..tables.cells import FEWEST, MAX_ROWS, TOO_MANY, Row, check_first, make_rows, parse
from ..tables.remarks import Remark
from ..tables.table import Contents
from .text import Line, is_comment, split_rows, tighten, without_remark, words_of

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


def read(lines: list[Line]) -> Contents | None:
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
    remarks = tuple(Remark(text, name) for name, text in scalars.items())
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
                listed = first.text[0] != "(" or sum(t.count(",") for _, t in body) >= FEWEST - 1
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
    if "," in joined and len(spaced) >= FEWEST and all(map(_DECIMAL_COMMAS.fullmatch, spaced)):
        return split_rows(list(numbered(r"([^;\s]+)")))
    if _INNER.search(joined):
        if stray := re.search(r"[^\s,;\[\](){}]{1,40}", _INNER.sub("", joined)):
            raise ValueError(f"the list in row {numbers[0]} holds {stray[0]!r} between its rows")
        return make_rows((number, _items(text), False) for number, text in numbered(_INNER))
    lines = [(number, _items(text)) for number, text in numbered(r"([^;\n]+)")]
    widths = {len(items) for _, items in lines}
    narrow = widths in ({2}, {3}) and not re.search(r"[ij]|,\s*\n", joined)
    if len(lines) > 1 and (";" in joined.strip(" ;\n") or (narrow and len(lines) >= FEWEST)):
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
