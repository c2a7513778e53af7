"""What one cell holds: a real or complex number with its unit, a failed number, or text."""

import cmath
import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ....model.settings.quantities import plain, quoted
from ..units import CELL_UNITS

FEWEST = 4  # elements in an array
MOST_WEIGHTS = 128 * 128
MAX_ROWS = MOST_WEIGHTS + 4000  # with room for titles and comments
MAX_CELLS = 16 * (MOST_WEIGHTS + 1)  # with room for a heading
TOO_MANY = "it has far more rows or cells than an array has elements"
_LONGEST = 200

_SIMPLE = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_DIGITS = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[ed][+-]?\d+)?"
_GROUPED = r"[1-9]\d{0,2}(?:[., ']\d{3})+(?:[.,]\d+)?(?:[ed][+-]?\d+)?"
_REAL = re.compile(rf"([+-]?(?:{_DIGITS}|{_GROUPED})|-inf(?:inity)?) ?(%|°|[a-zμλ]{{1,12}}|)")
_COMPLEX = re.compile(
    rf"(?:(?P<real>[+-]?{_DIGITS})(?=[+-]))?(?P<sign>\+?-?)"
    rf"(?:(?P<before>{_DIGITS})?\*?(?:im|i|j)|[ij]\*?(?P<after>{_DIGITS}))"
)
_POLAR = re.compile(rf"({_DIGITS})[∠<@]([+-]?{_DIGITS})(°|deg|rad|)")
_WRAPPED = re.compile(r"(?:(?:np|numpy)\.[a-z]+\d*)?\((.*[ij])\)|(?:np|numpy)\.[a-z]+\d*\((.*)\)")
_FAILED = re.compile(
    r"[+-]?(nan|inf|infinity|n/?a|null|none|#[a-z/0]+[!?]|#n/a|\.\.\.)|=.+"
    r"|[(~≈<>]?[+-]?[.,]?\d\S*|[+-]?\d*[.,]\d+ (?!.?hz)\S+( \S+[ij])?"
)


class Cell(NamedTuple):
    """`value` is None where the text is no number."""

    text: str
    value: complex | None = None
    unit: str = ""

    @property
    def is_attempt(self) -> bool:
        """Whether it holds a number or a failed one, such as NaN or 0.5x, and so is no heading."""
        return self.value is not None or bool(_FAILED.fullmatch(_tidy(self.text)))


EMPTY = Cell("")


@dataclass(frozen=True)
class Row:
    """A row's number in the file, counted from 1, and its cells."""

    number: int
    cells: tuple[Cell, ...]
    comment: bool = False

    @cached_property
    def numbers(self) -> int:
        return sum(cell.value is not None for cell in self.cells)

    @cached_property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell.text]

    @property
    def texts(self) -> int:
        return len(self.filled) - self.numbers

    @property
    def text(self) -> str:
        return " ".join(cell.text for cell in self.filled)

    def cell(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else EMPTY


def make_rows(lines: Iterable[tuple[int, Sequence[str], bool]]) -> list[Row]:
    """Rows from the number, the cells' texts and the comment flag of each.

    A word after a number is a unit if it is a known one, or if a column's worth of cells share it.
    A lone i is a number only below other numbers, or beside a complex one.
    """
    parsed, room = [], MAX_CELLS
    for number, texts, comment in lines:
        if (room := room - len(texts)) < 0:
            raise ValueError(TOO_MANY)
        parsed.append((number, tuple(parse(text.strip()) for text in texts), comment))
    units = Counter(cell.unit for _, cells, _ in parsed for cell in cells if cell.unit)
    stray = {unit for unit, count in units.items() if count < FEWEST and unit not in CELL_UNITS}
    rows, begun = [], False
    for number, cells, comment in parsed:
        if stray:
            cells = tuple(Cell(cell.text) if cell.unit in stray else cell for cell in cells)
        if (begun and len(cells) == 1) or any(isinstance(cell.value, complex) for cell in cells):
            cells = tuple(Cell(c.text, 1j) if c.text in ("i", "j") else c for c in cells)
        rows.append(Row(number, cells, comment))
        begun = begun or (cells[:1] != () and cells[0].value is not None)
    return rows


def check_first(rows: list[Row]) -> list[Row]:
    """The rows of a list, which has no heading or label that a bad first item could pass for."""
    first = rows[0].cell(0) if rows else EMPTY
    if rows and not first.is_attempt and sum(row.numbers for row in rows) > 1:
        problem = f"holds {quoted(first.text)} where a finite number should be"
        raise ValueError(f"row {rows[0].number} {problem}")
    return rows


def parse(text: str) -> Cell:
    if len(text) < _LONGEST and _SIMPLE.fullmatch(text):
        return Cell(text, float(text))
    tidy = _tidy(text)
    if wrapped := _WRAPPED.fullmatch(tidy):
        tidy = (wrapped[1] or wrapped[2]).strip()
    if (value := _complex(re.sub(r"(?<!\d) | (?!\d)", "", tidy))) is not None:
        return Cell(text, value)
    if match := _REAL.fullmatch(tidy):
        return Cell(text, _to_float(match[1]), match[2])
    return Cell(text)


def is_number(text: str) -> bool:
    cell = parse(text.strip())
    return cell.value is not None and (not cell.unit or cell.unit in CELL_UNITS)


def _tidy(text: str) -> str:
    """A long cell is cut short, and marked so that what is left cannot pass for a number."""
    cut = text if len(text) < _LONGEST else text[:_LONGEST] + "…"
    return plain(cut).lstrip("'").replace("\u2019", "'")


def _complex(text: str) -> complex | None:
    if (match := _COMPLEX.fullmatch(text)) and text not in ("i", "j", "im"):
        if match["after"] and not match["sign"] and match["after"].isdigit():
            return None  # J1 is a connector
        size = _to_float(match["before"] or match["after"] or "1")
        return complex(_to_float(match["real"] or "0"), -size if "-" in match["sign"] else size)
    if (match := _POLAR.fullmatch(text)) and math.isfinite(angle := _to_float(match[2])):
        return _to_float(match[1]) * cmath.exp(
            1j * (angle if match[3] == "rad" else math.radians(angle))
        )
    return None


def _to_float(digits: str) -> float:
    """The last point or comma marks the decimals, unless it repeats and so groups thousands."""
    digits = digits.replace(" ", "").replace("'", "").replace("d", "e")
    marks = [mark for mark in digits if mark in ".,"]
    if not marks or marks.count(marks[-1]) > 1:
        return float(digits.replace(",", "").replace(".", ""))
    return float(digits.replace("," if marks[-1] == "." else ".", "").replace(",", "."))
