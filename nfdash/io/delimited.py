"""Split delimited text into rows and cells, finding the separator."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from .cells import MAX_CELLS, MAX_ROWS, TOO_MANY, Contents, Row, is_number, make_rows, parse
from .vocabulary import is_unit

_COMMENT = re.compile(r"\s*(#+|%+|//|!)\s*")
_REMARK = re.compile(r"(?<=[\d.,;ij)\]]) {1,80}(# |#[a-z]|// ?|[%!] ?[A-Za-z]{2}).*")
_TRAILING = re.compile(r"[\d.,;()\[\]] {1,80}(?:#|%|//|!) *([(\[]?[^\W\d].*)")
# Lines that hold no data: Excel's separator, a fence, a rule, and the footers that pandas prints.
_FURNITURE = re.compile(
    r'"?sep=.?"?|```\w*|(?=.*[-=_]{3})[-=_+|:\s]+'
    r"|(Name: .*, )?(Length: \d+, )?dtype: \w+|\[\d+ rows x \d+ columns\]"
)
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_IMAGINARY = rf"(?:{_NUMBER} ?\*?(?:im|[ijI])\b|[ij]\*?{_NUMBER})"
_LOOSE_COMPLEX = re.compile(rf"(?<=[\d.]) {{0,40}}([+-]) {{1,40}}(?={_IMAGINARY})")
_PADDED_COMPLEX = re.compile(rf"(\.\d{{0,40}}(?:e[+-]\d+)?) {{1,40}}(?=[+-]{_IMAGINARY})")
_PAIR = re.compile(rf"\(([+-]?{_NUMBER}),([+-]?{_NUMBER})\)")
_SAMPLE = 400  # lines, from the end, that decide the separator
_MAX_RECORD_LENGTH = 20  # lines in one quoted cell
_MAX_WORD_LENGTH = 500
_MAX_TYPED_LENGTH = 5  # characters in a number; longer ones were written by a program

Splitter = Callable[[str], list[str]]


class Line(NamedTuple):
    number: int
    text: str


def records(content: str) -> list[Line]:
    """The lines that hold something. A quoted cell with line breaks in it stays on one."""
    lines = content.split("\n")
    if len(lines) > 4 * MAX_ROWS or len(re.findall(r"[^\s,;|]+", content)) > 3 * MAX_CELLS:
        raise ValueError(TOO_MANY)
    found, at = [], 0
    while at < len(lines):
        used = (
            _record_length(lines[at : at + _MAX_RECORD_LENGTH]) if lines[at].count('"') % 2 else 1
        )
        record = " ".join(lines[at : at + used])
        if record.strip() and not _FURNITURE.fullmatch(record.strip()[:_MAX_WORD_LENGTH]):
            found.append(Line(at + 1, re.sub(r"(\d{250})\d+", r"\1", record)))
        at += used
    return found


def _record_length(lines: list[str]) -> int:
    """How many lines the first record takes, whatever the separator. An open quote takes one."""
    reader = csv.reader((re.sub(r"[;\t| ]", ",", line) + "\n" for line in lines), strict=True)
    try:
        cells = next(reader)
    except csv.Error:
        return 1
    worded = any("\n" in cell and re.search(r"[^\W\d]", cell) for cell in cells)
    return reader.line_num if worded and not is_comment(lines[0]) else 1


def read(lines: list[Line]) -> Contents:
    if _could_be_pairs(lines):
        parts = {"": _rows(lines, partial(_delimited, ",")), "decimals": _rows(lines, _whole)}
        return Contents(parts, alternative=("decimals",))
    return Contents({"": split_rows(_without_zero_heading(lines))})


def _without_zero_heading(lines: list[Line]) -> list[Line]:
    """pandas heads a lone unnamed column 0. What writes 1.0 would write a zero weight as 0.0."""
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
    lines = [Line(number, tighten(text)) for number, text in lines]
    return _rows(lines, _splitter(_data(lines), _titles(lines)))


def is_comment(line: str) -> bool:
    """A spreadsheet's #N/A or #DIV/0! is a bad value, not a comment."""
    return bool(_COMMENT.match(line)) and not parse(re.split(r"[,;\t]", line.strip())[0]).is_attempt


def without_remark(line: str) -> str:
    return _REMARK.sub("", line) if '"' not in line else line


def trailing_remarks(lines: list[Line]) -> Iterator[str]:
    """The comments that follow numbers on their line."""
    for _, text in lines:
        if not is_comment(text) and (found := _TRAILING.search(text)):
            yield found[1]


def tighten(line: str) -> str:
    """Close up complex numbers, as in "1 + 2i", "1.  +2.j" and a line of "(1,2)"."""
    if "(" in line and not _PAIR.sub("", line).strip():
        return _PAIR.sub(lambda pair: f"{pair[1]}+{pair[2].lstrip('+')}j", line)
    if not re.search("[ijI∠]", line):
        return line
    return re.sub(" ?∠ ?", "∠", _PADDED_COMPLEX.sub(r"\1", _LOOSE_COMPLEX.sub(r"\1", line)))


def _data(lines: list[Line]) -> list[str]:
    """A sample of the lines that hold numbers."""
    live = [text for _, text in lines if re.search(r"\d", text) and not is_comment(text)]
    return [without_remark(text) for text in live[-_SAMPLE:]]


def _titles(lines: list[Line]) -> list[str]:
    return [text for _, text in lines if not re.search(r"\d", text)]


def _rows(lines: list[Line], split: Splitter) -> list[Row]:
    def split_lines() -> Iterator[tuple[int, list[str], bool]]:
        for number, text in lines:
            comment = is_comment(text)
            if comment and re.match(r"\s*#[,;\t]", text):  # the heading of a column of numbers
                cells = split(text)
                yield number, cells, any(parse(cell.strip()).is_attempt for cell in cells)
            else:
                bare = _COMMENT.sub("", text, count=1) if comment else without_remark(text)
                yield number, split(bare), comment

    try:
        rows = make_rows(split_lines())
    except csv.Error as error:
        raise ValueError(f"it is not a readable table: {error}") from None
    missing = {number for number, text in lines if text.strip() == '""'}
    return [row for row in rows if row.filled or row.number in missing]


def _delimited(delimiter: str, line: str) -> list[str]:
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])


def words_of(line: str) -> list[str]:
    """Split at spaces. A unit stays with the number or heading before it."""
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


def _spaced(width: int, line: str) -> list[str]:
    """Headings of several words are set apart by wider gaps; other long text is a title."""
    cells = words_of(line)
    wide = re.split(r"\s{2,}|\t", line.strip())
    if len(cells) == width:
        return cells
    if not any(map(is_number, wide)):
        for other in (wide, re.findall(r"\S+(?:\s+[(\[][^()\[\]]{0,80}[)\]])?", line)):
            if len(other) == width > 1:
                return [cell.strip('"') for cell in other]
    elif len(wide) == width:
        return wide
    texts = sum(not parse(cell).is_attempt for cell in cells)
    most_texts = width - 1 if texts == len(cells) else width
    if len(cells) < width or parse(cells[0]).is_attempt or texts <= most_texts:
        return cells
    return wide if len(wide) == width - 1 else [line]


def _whole(line: str) -> list[str]:
    return [line.strip().strip('"')]


def _splitter(lines: list[str], titles: list[str]) -> Splitter:
    def most(test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(line)) for line in lines) >= max(len(lines), 1)

    def spaced_numbers(line: str) -> bool:
        cells = words_of(line)
        return len(cells) > 1 and all(is_number(cell) and not cell.endswith(",") for cell in cells)

    def by_spaces() -> Splitter:
        widths = Counter(len(words_of(line)) for line in lines)
        return partial(_spaced, widths.most_common(1)[0][0])

    for delimiter in "\t;|":
        if most(lambda line, mark=delimiter: mark in line.strip()):  # type: ignore[misc]
            return partial(_delimited, delimiter)
    if most(spaced_numbers):
        return by_spaces()
    one_comma = r'\s*"?[^,\s]+,\d+(e[+-]?\d+)?"?\s*(%|[a-zμ]{1,3})?\s*|\s*[+-]?\d+\s*'
    if most(lambda line: re.fullmatch(one_comma, line[:_MAX_WORD_LENGTH], re.IGNORECASE)):
        return partial(_delimited, ",") if _two_columns(lines, titles) else _whole
    if most(lambda line: re.fullmatch(r"\s*-?\d+,\d+[+-]\d+,\d+[ij]\s*", line)):
        return _whole
    if most(lambda line: "," in line):
        return by_spaces() if _commas_are_decimal(lines, titles) else partial(_delimited, ",")
    spaced = most(lambda line: len(line.split()) > 1 and parse(line.strip()).value is None)
    return by_spaces() if spaced or most(lambda line: re.search(r"\S  +\S", line)) else _whole


def _commas_are_decimal(lines: list[str], titles: list[str]) -> bool:
    """They are in "A1 0,25", but not in "Port 1,25", where what goes before them counts up."""
    marked = [line for line in lines if "," in line]
    if any("," in title for title in titles[-1:]) or any('"' in line for line in marked):
        return False
    words = [[word for word in line.split() if "," in word] for line in marked]
    sound = [
        found[0] for found in words if all(re.search(r"\d,\d", w) and is_number(w) for w in found)
    ]
    wholes = {word.partition(",")[0] for word in sound}
    counted = len(wholes) == len(sound) and all(map(str.isdecimal, wholes))
    return 2 * len(sound) > len(marked) and not counted


def _two_columns(lines: list[str], titles: list[str]) -> bool:
    """Whether "3,25" is two numbers, and not three and a quarter."""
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
    """Whether "4,25" and "9,100" follow no way of writing decimals.

    Decimals have a fixed length, a fixed number of significant digits, or no trailing zeros.
    """
    data = [line.strip() for line in _data(lines)]
    pairs = [found for line in data if (found := re.fullmatch(r"-?(\d+),(0|[1-9]\d*)", line))]
    numeric = [line for line in data if line[0] in "-0123456789"]
    if not pairs or len(pairs) < len(numeric) or _two_columns(data, _titles(lines)):
        return False
    digits = {len((pair[1] + pair[2]).lstrip("0")) for pair in pairs}
    padded = any(len(pair[2]) > 1 and pair[2].endswith("0") for pair in pairs)
    return padded and len({len(pair[2]) for pair in pairs}) > 1 and len(digits) > 1
