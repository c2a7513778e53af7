"""Read CSV and other tables in text.

`content_lines` drops the lines that hold nothing. `split_rows` detects the separator from a sample
of the rest, and splits them into cells. Much of the care goes into commas, which may be separators
or decimal marks.
"""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from .cells import (
    MAX_CELLS,
    MAX_ROWS,
    TOO_MANY_CELLS,
    Contents,
    Row,
    is_number,
    make_rows,
    parse_cell,
)
from .vocabulary import is_unit

_COMMENT = re.compile(r"\s*(#+|%+|//|!)\s*")
_TRAILING_COMMENT = re.compile(r"(?<=[\d.,;ij)\]]) {1,80}(# |#[a-z]|// ?|[%!] ?[A-Za-z]{2}).*")
_TRAILING_COMMENT_TEXT = re.compile(r"[\d.,;()\[\]] {1,80}(?:#|%|//|!) *([(\[]?[^\W\d].*)")
# These lines hold no data: Excel's "sep=", a code fence, a ruled line and pandas' footers.
_DECORATION = re.compile(
    r'"?sep=.?"?|```\w*|(?=.*[-=_]{3})[-=_+|:\s]+'
    r"|(Name: .*, )?(Length: \d+, )?dtype: \w+|\[\d+ rows x \d+ columns\]"
)
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_IMAGINARY = rf"(?:{_NUMBER} ?\*?(?:im|[ijI])\b|[ij]\*?{_NUMBER})"
_LOOSE_COMPLEX = re.compile(rf"(?<=[\d.]) {{0,40}}([+-]) {{1,40}}(?={_IMAGINARY})")
_PADDED_COMPLEX = re.compile(rf"(\.\d{{0,40}}(?:e[+-]\d+)?) {{1,40}}(?=[+-]{_IMAGINARY})")
_PAIR = re.compile(rf"\(([+-]?{_NUMBER}),([+-]?{_NUMBER})\)")
_SAMPLE_LINES = 400  # This many lines at the end of the file decide the separator.
_MAX_RECORD_LENGTH = 20  # lines in one quoted cell
_MAX_WORD_LENGTH = 500
_MAX_TYPED_LENGTH = 5  # A number of more characters was written by a program.

Splitter = Callable[[str], list[str]]


class Line(NamedTuple):
    """A line's number in the file, counted from 1, and its text."""

    number: int
    text: str


def content_lines(content: str) -> list[Line]:
    """Return the lines that hold something. A quoted cell with line breaks stays on one line."""
    lines = content.split("\n")
    if len(lines) > 4 * MAX_ROWS or len(re.findall(r"[^\s,;|]+", content)) > 3 * MAX_CELLS:
        raise ValueError(TOO_MANY_CELLS)
    kept, start = [], 0
    while start < len(lines):
        used = (
            _record_length(lines[start : start + _MAX_RECORD_LENGTH])
            if lines[start].count('"') % 2
            else 1
        )
        record = " ".join(lines[start : start + used])
        if record.strip() and not _DECORATION.fullmatch(record.strip()[:_MAX_WORD_LENGTH]):
            kept.append(Line(start + 1, re.sub(r"(\d{250})\d+", r"\1", record)))
        start += used
    return kept


def _record_length(lines: list[str]) -> int:
    """Return how many lines the first record spans. A quote that is never closed spans one."""
    reader = csv.reader((re.sub(r"[;\t| ]", ",", line) + "\n" for line in lines), strict=True)
    try:
        cells = next(reader)
    except csv.Error:
        return 1
    has_words = any("\n" in cell and re.search(r"[^\W\d]", cell) for cell in cells)
    return reader.line_num if has_words and not is_comment(lines[0]) else 1


def read_delimited(lines: list[Line]) -> Contents:
    """Read a table. If its commas could be decimal marks, offer that as the part "decimals"."""
    if _could_be_pairs(lines):
        parts = {
            "": _split_with(lines, partial(_split_at, ",")),
            "decimals": _split_with(lines, _as_one_cell),
        }
        return Contents(parts, alternative=("decimals",))
    return Contents({"": split_rows(_without_zero_heading(lines))})


def _without_zero_heading(lines: list[Line]) -> list[Line]:
    """Turn a first line of "0", which is pandas' heading for an unnamed column, into a comment.

    A program that writes 1.0 would write a zero weight as 0.0, so there the bare 0 is no weight.
    """
    rest = [text.strip() for _, text in lines[1:]]
    floats = all(re.fullmatch(r"-?\d+\.\d+(e-\d+)?|\S+j\)?", text) for text in rest)
    if not (
        floats and any(len(text) > _MAX_TYPED_LENGTH for text in rest) and lines[0].text == "0"
    ):
        return lines
    if not any(text.endswith((".0", "j)")) for text in rest):
        problem = "holds a bare 0, which is how pandas heads a column; write 0.0 if it is a weight"
        raise ValueError(f"row {lines[0].number} {problem}, or else 'amplitude'")
    return [Line(lines[0].number, "# 0"), *lines[1:]]


def split_rows(lines: list[Line]) -> list[Row]:
    """Detect the separator, and split the lines into rows of cells."""
    lines = [Line(number, close_up_complex(text)) for number, text in lines]
    return _split_with(
        lines, _detect_splitter(_sample_of_data(lines), _lines_without_digits(lines))
    )


def is_comment(line: str) -> bool:
    """Return whether the line is a comment. A spreadsheet's #N/A or #DIV/0! is a bad value."""
    return (
        bool(_COMMENT.match(line))
        and not parse_cell(re.split(r"[,;\t]", line.strip())[0]).looks_numeric
    )


def without_trailing_comment(line: str) -> str:
    return _TRAILING_COMMENT.sub("", line) if '"' not in line else line


def trailing_comments(lines: list[Line]) -> Iterator[str]:
    """Yield the comments that follow numbers on their line."""
    for _, text in lines:
        if not is_comment(text) and (match := _TRAILING_COMMENT_TEXT.search(text)):
            yield match[1]


def close_up_complex(line: str) -> str:
    """Remove the spaces in "1 + 2i" or "1. +2.j", and rewrite a line of "(1,2)" pairs as 1+2j."""
    if "(" in line and not _PAIR.sub("", line).strip():
        return _PAIR.sub(lambda pair: f"{pair[1]}+{pair[2].lstrip('+')}j", line)
    if not re.search("[ijI∠]", line):
        return line
    return re.sub(" ?∠ ?", "∠", _PADDED_COMPLEX.sub(r"\1", _LOOSE_COMPLEX.sub(r"\1", line)))


def _sample_of_data(lines: list[Line]) -> list[str]:
    """Return the last lines that hold numbers, without their comments."""
    numeric = [text for _, text in lines if re.search(r"\d", text) and not is_comment(text)]
    return [without_trailing_comment(text) for text in numeric[-_SAMPLE_LINES:]]


def _lines_without_digits(lines: list[Line]) -> list[str]:
    return [text for _, text in lines if not re.search(r"\d", text)]


def _split_with(lines: list[Line], split: Splitter) -> list[Row]:
    def split_lines() -> Iterator[tuple[int, list[str], bool]]:
        for number, text in lines:
            comment = is_comment(text)
            if comment and re.match(r"\s*#[,;\t]", text):  # "#" may head the element numbers.
                cells = split(text)
                yield number, cells, any(parse_cell(cell.strip()).looks_numeric for cell in cells)
            else:
                bare = (
                    _COMMENT.sub("", text, count=1) if comment else without_trailing_comment(text)
                )
                yield number, split(bare), comment

    try:
        rows = make_rows(split_lines())
    except csv.Error as error:
        raise ValueError(f"it is not a readable table: {error}") from None
    missing = {number for number, text in lines if text.strip() == '""'}
    return [row for row in rows if row.filled or row.number in missing]


def _split_at(delimiter: str, line: str) -> list[str]:
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])


def split_at_spaces(line: str) -> list[str]:
    """Split a line into cells at spaces. A unit stays with the number or heading before it."""
    cells: list[str] = []
    for word in re.findall(r'"[^"]*"|[(\[][^()\[\]]{0,80}[)\]](?!\S)|\S+', line):
        bracketed = word[0] in "([" and not is_number(word)
        unit = word[0].isalpha() or word in "%°"
        after_number = bool(cells) and unit and is_number(f"{cells[-1]} {word}")
        if cells and (bracketed or after_number or (unit and word != "w" and is_unit(word))):
            cells[-1] += " " + word
        else:
            cells.append(word.strip('"'))
    return cells


def _split_aligned(width: int, line: str) -> list[str]:
    """Split a line of a table that has `width` columns and is aligned with spaces.

    Wider gaps separate headings of several words. Any other long text is a title, and stays whole.
    """
    cells = split_at_spaces(line)
    wide = re.split(r"\s{2,}|\t", line.strip())
    if len(cells) == width:
        return cells
    if not any(map(is_number, wide)):
        for other in (wide, re.findall(r"\S+(?:\s+[(\[][^()\[\]]{0,80}[)\]])?", line)):
            if len(other) == width > 1:
                return [cell.strip('"') for cell in other]
    elif len(wide) == width:
        return wide
    texts = sum(not parse_cell(cell).looks_numeric for cell in cells)
    most_texts = width - 1 if texts == len(cells) else width
    if len(cells) < width or parse_cell(cells[0]).looks_numeric or texts <= most_texts:
        return cells
    return wide if len(wide) == width - 1 else [line]


def _as_one_cell(line: str) -> list[str]:
    return [line.strip().strip('"')]


def _detect_splitter(lines: list[str], titles: list[str]) -> Splitter:
    """Return the function that splits a line, by the separator that most lines have."""

    def most(test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(line)) for line in lines) >= max(len(lines), 1)

    def spaced_numbers(line: str) -> bool:
        cells = split_at_spaces(line)
        return len(cells) > 1 and all(is_number(cell) and not cell.endswith(",") for cell in cells)

    def by_spaces() -> Splitter:
        widths = Counter(len(split_at_spaces(line)) for line in lines)
        return partial(_split_aligned, widths.most_common(1)[0][0])

    for delimiter in "\t;|":
        if most(lambda line, mark=delimiter: mark in line.strip()):  # type: ignore[misc]
            return partial(_split_at, delimiter)
    if most(spaced_numbers):
        return by_spaces()
    one_comma = r'\s*"?[^,\s]+,\d+(e[+-]?\d+)?"?\s*(%|[a-zμ]{1,3})?\s*|\s*[+-]?\d+\s*'
    if most(lambda line: re.fullmatch(one_comma, line[:_MAX_WORD_LENGTH], re.IGNORECASE)):
        return partial(_split_at, ",") if _are_two_columns(lines, titles) else _as_one_cell
    if most(lambda line: re.fullmatch(r"\s*-?\d+,\d+[+-]\d+,\d+[ij]\s*", line)):
        return _as_one_cell
    if most(lambda line: "," in line):
        return by_spaces() if _commas_are_decimal(lines, titles) else partial(_split_at, ",")
    spaced = most(lambda line: len(line.split()) > 1 and parse_cell(line.strip()).value is None)
    return by_spaces() if spaced or most(lambda line: re.search(r"\S  +\S", line)) else _as_one_cell


def _commas_are_decimal(lines: list[str], titles: list[str]) -> bool:
    """Commas are decimal marks in "A1 0,25", but not in "Port 1,25", "Port 2,50" and so on."""
    marked = [line for line in lines if "," in line]
    if any("," in title for title in titles[-1:]) or any('"' in line for line in marked):
        return False
    words = [[word for word in line.split() if "," in word] for line in marked]
    decimals = [
        in_line[0]
        for in_line in words
        if all(re.search(r"\d,\d", w) and is_number(w) for w in in_line)
    ]
    wholes = {word.partition(",")[0] for word in decimals}
    counted = len(wholes) == len(decimals) and all(map(str.isdecimal, wholes))
    return 2 * len(decimals) > len(marked) and not counted


def _are_two_columns(lines: list[str], titles: list[str]) -> bool:
    """Return whether lines such as "3,25" hold two numbers, and not three and a quarter."""
    pairs = [line.split(",") for line in lines if "," in line and '"' not in line]
    if len(pairs) < len(lines) / 2:
        return False
    if titles and re.fullmatch(r"[^,]*,[^,]+", titles[-1]) and ", " not in titles[-1]:
        return True
    if any(all(map(is_number, pair)) and not is_number(",".join(pair)) for pair in pairs):
        return True
    firsts = [first.strip() for first, *_ in pairs if is_number(first)]
    counted = [[str(start + step) for step in range(len(firsts))] for start in (0, 1)]
    return firsts in counted or len(firsts) < len(pairs) / 2


def _could_be_pairs(lines: list[Line]) -> bool:
    """Return whether lines such as "4,25" and "9,100" follow no usual way of writing decimals.

    Decimals have a fixed length, a fixed number of significant digits, or no trailing zeros.
    """
    data = [line.strip() for line in _sample_of_data(lines)]
    pairs = [match for line in data if (match := re.fullmatch(r"-?(\d+),(0|[1-9]\d*)", line))]
    numeric = [line for line in data if line[0] in "-0123456789"]
    if (
        not pairs
        or len(pairs) < len(numeric)
        or _are_two_columns(data, _lines_without_digits(lines))
    ):
        return False
    digits = {len((pair[1] + pair[2]).lstrip("0")) for pair in pairs}
    padded = any(len(pair[2]) > 1 and pair[2].endswith("0") for pair in pairs)
    return padded and len({len(pair[2]) for pair in pairs}) > 1 and len(digits) > 1
