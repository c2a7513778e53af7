"""Cells, columns and tables, and the error for a file that can be read in several ways."""

import cmath
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from ..core.geometry import Array
from ..model.units import InputError, plain, quoted
from .vocabulary import CELL_UNITS, VALUE_ROLES, Meaning, Metadata, UnitHint, meaning, statements

# What a compressed file may unpack to.

MAX_UNPACKED = 16 * 1024 * 1024
TOO_LARGE_UNPACKED = "it unpacks to over 16 MB; a list of weights is far smaller"


class Refused(ValueError):
    """A fault found here, as against one that a parsing library stumbled on."""


# What one cell holds: a real or complex number with its unit, a failed number, or text.

MIN_ELEMENTS = 4  # elements in an array
MAX_WEIGHTS = 128 * 128
MAX_ROWS = MAX_WEIGHTS + 4000  # with room for titles and comments
MAX_CELLS = 16 * (MAX_WEIGHTS + 1)  # with room for a heading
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
    stray = {
        unit for unit, count in units.items() if count < MIN_ELEMENTS and unit not in CELL_UNITS
    }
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


# Columns of cells that know where in the file they stand, so that a fault can name its row.


@dataclass(frozen=True)
class Contents:
    """The rows of each sheet or variable in a file.

    `skipped` names those that hold no list, and `spare` those that are read only on request.
    """

    parts: dict[str, list[Row]]
    noun: str = "variable"
    skipped: tuple[str, ...] = ()
    alternative: tuple[str, ...] = ()
    remarks: tuple[Metadata, ...] = ()

    def saying(self, comments: Iterable[str]) -> "Contents":
        """With these remarks on the whole file."""
        return replace(self, remarks=(*self.remarks, *map(Metadata, dict.fromkeys(comments))))


@dataclass(frozen=True, eq=False)
class Column:
    """`title` is what stands over a column with no heading: free text, or a variable's name.

    `places` has each cell's row number, and `place` the words that go before one.
    """

    cells: Sequence[Cell]
    places: Sequence[int]
    place: str = "row"
    number: int = 1
    heading: str = ""
    title: str = ""
    part: str = ""
    shape: tuple[int, int] | None = None

    @cached_property
    def meaning(self) -> Meaning:
        if self.heading:
            return meaning(self.heading)
        found = meaning(self.title, True)
        return Meaning("none") if found.role == "unknown" else found

    @cached_property
    def role(self) -> str:
        """The heading's role, unless the cells' own unit or form says more."""
        role = self.meaning.role
        kinds = {CELL_UNITS[unit].kind for unit in self.units if unit in CELL_UNITS}
        if kinds & {"degrees", "radians"}:
            return "phase"
        if kinds & {"length", "wavelengths"}:
            return "position"
        if self.units - set(CELL_UNITS) and role in (*VALUE_ROLES, "none", "unknown"):
            return "doubtful"
        if role in ("amplitude", "db", "power", "none", "unknown"):
            if self.is_complex and role not in ("db", "power"):
                return "amplitude"
            return next((kind for kind in ("db", "power", "amplitude") if kind in kinds), role)
        return role

    @cached_property
    def units(self) -> set[str]:
        return {cell.unit for cell in self.cells} - {""}

    @cached_property
    def is_complex(self) -> bool:
        return any(isinstance(cell.value, complex) for cell in self.cells)

    @cached_property
    def is_numeric(self) -> bool:
        return 2 * sum(cell.value is not None for cell in self.cells) > len(self.cells)

    @cached_property
    def varies(self) -> bool:
        return len({cell.value for cell in self.cells}) > 1

    @cached_property
    def counts(self) -> bool:
        """Whether it holds 0, 1, 2… or 1, 2, 3…, in any order."""
        found, count = {cell.value for cell in self.cells}, len(self.cells)
        return not self.units and found in (set(range(count)), set(range(1, count + 1)))

    @property
    def name(self) -> str:
        """For a sentence."""
        if self.heading:
            return quoted(self.heading)
        return quoted(self.part) if self.part == self.title != "" else f"column {self.number}"

    @property
    def sample(self) -> str:
        """Its first few cells, for a label."""
        return f"({', '.join(cell.text[:12] for cell in self.cells[:3])}, …)"

    @property
    def span(self) -> str:
        first, last = self.places[0], self.places[-1]
        return f"{self.place} {first}" if first == last else f"{self.place}s {first} to {last}"

    def fault(self, position: int, problem: str) -> ValueError:
        part = f"in {quoted(self.part)}, " if self.part else ""
        return ValueError(f"{part}{self.place} {self.places[position]} {problem}")

    def bad_cell(self, position: int) -> ValueError:
        text = self.cells[position].text
        if text.startswith("="):
            problem = f"holds the formula {quoted(text)}, whose result was never stored"
            return self.fault(position, f"{problem}; open the file in a spreadsheet and save it")
        if text in ("...", "…", ".."):
            return self.fault(position, "holds '...', so values were left out; print or save all")
        found = f"holds {quoted(text)}" if text else "has an empty cell"
        return self.fault(position, f"{found} where a finite number should be")

    def numbers(self, *, in_db: bool = False, real: bool = False) -> Array:
        """Every cell's value as it is written. Raises ValueError at the first that has none."""
        values = np.array([math.nan if cell.value is None else cell.value for cell in self.cells])
        good = np.isfinite(values) | (in_db & (values == -math.inf))
        if not good.all():
            raise self.bad_cell(int(good.argmin()))
        if real and values.imag.any():
            position = int(np.flatnonzero(values.imag)[0])
            problem = f"holds {quoted(self.cells[position].text)} where a real number should be"
            raise self.fault(position, problem)
        self._check_grouping()
        return values.real if real else values

    def sizes(self, kinds: Sequence[str], default: float) -> Array:
        """The size of each cell's own unit, which must be of one of these kinds.

        A bare number takes `default`, and may stand among others only where that is safe.
        """
        usual = max(self.units, key=[cell.unit for cell in self.cells].count, default="")
        if usual not in CELL_UNITS:  # the user has said what it is
            known = {usual: default}
        else:
            known = {name: unit.size for name, unit in CELL_UNITS.items() if unit.kind in kinds}
        bare = len(self.units) <= 1 and (known.get(usual) in (default, None) or usual == "%")
        for position, cell in enumerate(self.cells):
            if cell.unit not in known and (cell.unit or (cell.value and not bare)):
                problem = f"holds {quoted(cell.text)}, whose unit does not fit the column"
                raise self.fault(position, problem)
        return np.array([known.get(cell.unit, default) for cell in self.cells])

    def _check_grouping(self) -> None:
        """1,024 beside 987 may group thousands or mark decimals."""
        if not any(100 <= abs(cell.value or 0) < 1000 for cell in self.cells):
            return
        digits = [re.split(r"[^\d.,e+-]", cell.text.lstrip("'"))[0] for cell in self.cells]
        marked = [position for position, text in enumerate(digits) if re.search("[.,]", text)]
        grouped = all(re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", digits[i]) for i in marked)
        if marked and grouped and any(re.fullmatch(r"[+-]?\d{3}", text) for text in digits):
            problem = "whose mark could group thousands or start decimals; remove the grouping"
            raise self.fault(marked[0], f"holds {quoted(digits[marked[0]])}, {problem}")


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of one length. A spare table is another view of the same cells, for the asking."""

    columns: list[Column]
    notes: tuple[str, ...] = ()
    alternative: bool = False
    remarks: tuple[str, ...] = ()

    @cached_property
    def statements(self) -> list[UnitHint]:
        return list(statements(self.remarks))

    def having(self, role: str) -> list[Column]:
        return [column for column in self.columns if column.role == role]


# What a reader asks where a file can be read in several ways, as data that any caller can word.

Option = Literal["column", "unit", "use", "beam"]

_MAX_LISTED = 8


@dataclass
class ImportOptions:
    """The answers that a file allows, each with its label.

    `axes` are the columns that could be x, y or z. `shape` is the rows and columns of a matrix
    that could hold a beam in each. With `has_phases` the file can be a feed.
    """

    columns: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    axes: dict[str, str] = field(default_factory=dict)
    shape: tuple[int, int] | None = None
    has_phases: bool = False


class Question(InputError):
    """A file that can be read in several ways. `asks` is the argument that would settle it.

    `reason` says what is in doubt. The message adds the answers, for those who must type one.
    """

    def __init__(
        self, name: str, problem: str, asks: Option, reason: str, offer: ImportOptions
    ) -> None:
        super().__init__(name, problem)
        self.asks, self.reason, self.offer = asks, reason, offer
        self.columns, self.units, self.has_phases = offer.columns, offer.units, offer.has_phases

    def __reduce__(self) -> tuple[type, Any]:
        return type(self), (self.name, self.problem, self.asks, self.reason, self.offer)


class Doubt(ValueError):
    """What becomes a Question once the file's name and its offer are added.

    `units` take the place of the units on offer, where only those would help.
    """

    def __init__(
        self,
        reason: str,
        asks: Option,
        answers: Iterable[str] = (),
        *,
        hint: str = "",
        units: dict[str, str] | None = None,
    ) -> None:
        listed = listing(list(answers or in_short(units or ())), "or")
        choose = f"choose the {asks}: {listed}" if listed else ""
        super().__init__("; ".join(filter(None, [reason, hint, choose])))
        self.reason, self.asks, self.units = reason, asks, units


def in_short(units: Iterable[str]) -> list[str]:
    """With one "code:BITS" for all the codes."""
    return list(dict.fromkeys(re.sub(r":\d+", ":BITS", unit) for unit in units))


def listing(names: list[str], word: str = "and") -> str:
    if len(names) > _MAX_LISTED:
        names = [*names[: _MAX_LISTED - 1], f"{len(names) - _MAX_LISTED + 1} more"]
    return f" {word} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


@contextmanager
def asking(name: str) -> Iterator[ImportOptions]:
    """Puts the file's name on any fault, and on a doubt the offer as far as it has been filled.

    Overflow shows as a value that is not finite.
    """
    offer = ImportOptions()
    try:
        with np.errstate(all="ignore"):
            yield offer
    except Doubt as doubt:
        offer.units = doubt.units or offer.units
        offer.has_phases = offer.has_phases or doubt.asks == "use"
        raise Question(name, str(doubt), doubt.asks, doubt.reason, offer) from None
    except ValueError as error:
        problem = error.problem if isinstance(error, InputError) else str(error)
        raise InputError(name, problem) from None
