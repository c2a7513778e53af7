"""The types that every step of the importer shares, and its errors.

`parse_cell` reads the text of one `Cell`, and `make_rows` builds a `Row` from each line. A format's
reader returns those as `Contents`. A `Table` holds them as `Column`s, which remember their row
numbers so that an error can name its row. `AmbiguousFileError` asks the user to choose among the
`ImportOptions`.
"""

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
from .vocabulary import (
    ANGLE_UNITS,
    CELL_UNITS,
    LENGTH_KINDS,
    VALUE_ROLES,
    Meaning,
    Metadata,
    UnitHint,
    meaning,
    unit_hints,
)

MAX_UNPACKED_BYTES = 16 * 1024 * 1024  # bytes that a compressed file may unpack to
TOO_LARGE_UNPACKED = "it unpacks to over 16 MB; a list of weights is far smaller"

SAVE_AS_XLSX = "save it as an ordinary Excel workbook (.xlsx) or as CSV"

MIN_ELEMENTS = 2
# Fewer numbers than this may be one value, such as a complex number or a point. They are taken for
# a list only in a file that holds nothing longer.
LIST_LENGTH = 4
MAX_WEIGHTS = 128 * 128
MAX_ROWS = MAX_WEIGHTS + 4000  # with room for titles and comments
MAX_CELLS = 16 * (MAX_WEIGHTS + 1)  # with room for a heading
TOO_MANY_CELLS = "it has far more rows or cells than an array has elements"
_MAX_CELL_LENGTH = 200  # characters

# A cell is matched against these forms of a number. _MALFORMED matches a malformed one.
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
_MALFORMED = re.compile(
    r"[+-]?(nan|inf|infinity|n/?a|null|none|#[a-z/0]+[!?]|#n/a|\.\.\.)|=.+"
    r"|[(~≈<>]?[+-]?[.,]?\d\S*|[+-]?\d*[.,]\d+ (?!.?hz)\S+( \S+[ij])?"
)

# These arguments of the readers can settle an ambiguous file.
Argument = Literal["column", "unit", "use", "beam"]

_MAX_LISTED = 8
_BRIEF_LENGTH = 9  # characters


class UnsupportedFileError(ValueError):
    """One of our own checks refused a binary file, so the message is fit to show to the user."""


class Cell(NamedTuple):
    """A cell's text, its real or complex value, and its unit. Plain text has the value None."""

    text: str
    value: complex | None = None
    unit: str = ""

    @property
    def brief(self) -> str:
        """The text for a label in a menu. A long number is rounded, so it keeps its exponent."""
        if len(self.text) <= _BRIEF_LENGTH:
            return self.text
        if self.value is None:
            return self.text[:_BRIEF_LENGTH] + "…"
        return f"{self.value:.3g} {self.unit}".strip()

    @property
    def looks_numeric(self) -> bool:
        """Whether the cell holds a number or a malformed one, such as NaN or 0.5x."""
        return self.value is not None or bool(_MALFORMED.fullmatch(_normalize(self.text)))


EMPTY = Cell("")


@dataclass(frozen=True)
class Row:
    """A row's number in the file, counted from 1, and its cells."""

    number: int
    cells: tuple[Cell, ...]
    comment: bool = False

    @cached_property
    def number_count(self) -> int:
        return sum(cell.value is not None for cell in self.cells)

    @cached_property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell.text]

    @property
    def text_count(self) -> int:
        return len(self.filled) - self.number_count

    @property
    def text(self) -> str:
        return " ".join(cell.text for cell in self.filled)

    def cell(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else EMPTY


def make_rows(lines: Iterable[tuple[int, Sequence[str], bool]]) -> list[Row]:
    """Build a row from each line's number, cell texts and comment flag.

    A word after a number counts as a unit if it is a known one, or if at least LIST_LENGTH cells
    share it. A lone i or j is a number only below other numbers, or beside a complex one.
    """
    parsed, cells_left = [], MAX_CELLS
    for number, texts, comment in lines:
        if (cells_left := cells_left - len(texts)) < 0:
            raise ValueError(TOO_MANY_CELLS)
        parsed.append((number, tuple(parse_cell(text.strip()) for text in texts), comment))
    units = Counter(cell.unit for _, cells, _ in parsed for cell in cells if cell.unit)
    rare_units = {
        unit for unit, count in units.items() if count < LIST_LENGTH and unit not in CELL_UNITS
    }
    rows, after_numbers = [], False
    for number, cells, comment in parsed:
        if rare_units:
            cells = tuple(Cell(cell.text) if cell.unit in rare_units else cell for cell in cells)
        if (after_numbers and len(cells) == 1) or any(
            isinstance(cell.value, complex) for cell in cells
        ):
            cells = tuple(Cell(c.text, 1j) if c.text in ("i", "j") else c for c in cells)
        rows.append(Row(number, cells, comment))
        after_numbers = after_numbers or (cells[:1] != () and cells[0].value is not None)
    return rows


def holds_a_long_list(rows: list[Row]) -> bool:
    """Return whether at least LIST_LENGTH numbers stand in one row, or in as many rows."""
    counts = [row.number_count for row in rows if row.number_count]
    return max([len(counts), *counts]) >= LIST_LENGTH


def check_first_item(rows: list[Row]) -> list[Row]:
    """Return a list's rows, or raise ValueError if its first item is text.

    A list has no heading, so a bad first item must not be taken for one.
    """
    first = rows[0].cell(0) if rows else EMPTY
    if rows and not first.looks_numeric and sum(row.number_count for row in rows) > 1:
        problem = f"holds {quoted(first.text)} where a finite number should be"
        raise ValueError(f"row {rows[0].number} {problem}")
    return rows


def parse_cell(text: str) -> Cell:
    """Read a real or complex number and its unit, as a person or a program may write them."""
    if len(text) < _MAX_CELL_LENGTH and _SIMPLE.fullmatch(text):
        return Cell(text, float(text))
    normalized = _normalize(text)
    if wrapped := _WRAPPED.fullmatch(normalized):
        normalized = (wrapped[1] or wrapped[2]).strip()
    if (value := _parse_complex(re.sub(r"(?<!\d) | (?!\d)", "", normalized))) is not None:
        return Cell(text, value)
    if match := _REAL.fullmatch(normalized):
        return Cell(text, _to_float(match[1]), match[2])
    return Cell(text)


def is_number(text: str) -> bool:
    """Return whether the text is a number with no unit or a known one."""
    cell = parse_cell(text.strip())
    return cell.value is not None and (not cell.unit or cell.unit in CELL_UNITS)


def _normalize(text: str) -> str:
    """Return the text in plain form. Long text is cut and marked, so it is never a number."""
    cut = text if len(text) < _MAX_CELL_LENGTH else text[:_MAX_CELL_LENGTH] + "…"
    return plain(cut).lstrip("'").replace("\u2019", "'")


def _parse_complex(text: str) -> complex | None:
    if (match := _COMPLEX.fullmatch(text)) and text not in ("i", "j", "im"):
        if match["after"] and not match["sign"] and match["after"].isdigit():
            return None  # "J1" names a connector.
        imaginary = _to_float(match["before"] or match["after"] or "1")
        return complex(
            _to_float(match["real"] or "0"), -imaginary if "-" in match["sign"] else imaginary
        )
    if (match := _POLAR.fullmatch(text)) and math.isfinite(angle := _to_float(match[2])):
        return _to_float(match[1]) * cmath.exp(
            1j * (angle if match[3] == "rad" else math.radians(angle))
        )
    return None


def _to_float(digits: str) -> float:
    """Take the last point or comma as the decimal mark, unless it repeats to group thousands."""
    digits = digits.replace(" ", "").replace("'", "").replace("d", "e")
    marks = [mark for mark in digits if mark in ".,"]
    if not marks or marks.count(marks[-1]) > 1:
        return float(digits.replace(",", "").replace(".", ""))
    return float(digits.replace("," if marks[-1] == "." else ".", "").replace(",", "."))


@dataclass(frozen=True)
class Contents:
    """What a format's reader found in a file.

    `parts` has the rows of each sheet or variable by its name, and `part_kind` says which of the
    two they are. `skipped` names the arrays of a binary file that were not read, and `alternative`
    the parts that are read only if the user asks. `metadata` has the file's comments and single
    values.
    """

    parts: dict[str, list[Row]]
    part_kind: str = "variable"
    skipped: tuple[str, ...] = ()
    alternative: tuple[str, ...] = ()
    metadata: tuple[Metadata, ...] = ()

    def with_comments(self, comments: Iterable[str]) -> "Contents":
        """Return a copy with these comments added as metadata about the whole file."""
        return replace(self, metadata=(*self.metadata, *map(Metadata, dict.fromkeys(comments))))


@dataclass(frozen=True, eq=False)
class Column:
    """A column of cells, and where they are in the file.

    `row_numbers` has each cell's row number, and `row_label` the words that precede one in a
    message. `number` counts the columns from 1. `title` stands in for a missing `heading`: it is
    free text above the column, or a variable's name. `part` names the sheet or variable. If `shape`
    is set, the cells are a whole matrix of that many rows and columns, row after row.
    """

    cells: Sequence[Cell]
    row_numbers: Sequence[int]
    row_label: str = "row"
    number: int = 1
    heading: str = ""
    title: str = ""
    part: str = ""
    shape: tuple[int, int] | None = None

    @cached_property
    def meaning(self) -> Meaning:
        """What the heading, or else the title, says that the column holds."""
        if self.heading:
            return meaning(self.heading)
        of_title = meaning(self.title, title=True)
        return Meaning("none") if of_title.role == "unknown" else of_title

    @cached_property
    def role(self) -> str:
        """The role in `meaning`, unless the cells' own units or complex values say more."""
        role = self.meaning.role
        kinds = {CELL_UNITS[unit].kind for unit in self.units if unit in CELL_UNITS}
        if kinds.intersection(ANGLE_UNITS):
            return "phase"
        if kinds.intersection(LENGTH_KINDS):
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
    def is_counter(self) -> bool:
        """Whether the column holds 0, 1, 2… or 1, 2, 3…, in any order unless it is short."""
        values, count = [cell.value for cell in self.cells], len(self.cells)
        arranged = set if count >= LIST_LENGTH else list
        runs = (arranged(range(count)), arranged(range(1, count + 1)))
        return not self.units and arranged(values) in runs

    @property
    def name(self) -> str:
        """The column's name in a message: its heading, its variable's name or its number."""
        if self.heading:
            return quoted(self.heading)
        return quoted(self.part) if self.part == self.title != "" else f"column {self.number}"

    @property
    def sample(self) -> str:
        """The first few cells, for a label in a menu."""
        more = ", …" if len(self.cells) > 3 else ""
        return f"({', '.join(cell.brief for cell in self.cells[:3])}{more})"

    @property
    def span(self) -> str:
        """The rows that the column covers, such as "rows 2 to 9", for a message."""
        first, last = self.row_numbers[0], self.row_numbers[-1]
        return (
            f"{self.row_label} {first}" if first == last else f"{self.row_label}s {first} to {last}"
        )

    def error_at(self, position: int, problem: str) -> ValueError:
        """Return an error that names the row of the cell at `position`, followed by `problem`."""
        part = f"in {quoted(self.part)}, " if self.part else ""
        return ValueError(f"{part}{self.row_label} {self.row_numbers[position]} {problem}")

    def cell_error(self, position: int) -> ValueError:
        """Return the error for a cell that holds no finite number."""
        text = self.cells[position].text
        if text.startswith("="):
            problem = f"holds the formula {quoted(text)}, whose result was never stored"
            return self.error_at(position, f"{problem}; open the file in a spreadsheet and save it")
        if text in ("...", "…", ".."):
            return self.error_at(
                position, "holds '...', so values were left out; print or save all"
            )
        content = f"holds {quoted(text)}" if text else "has an empty cell"
        return self.error_at(position, f"{content} where a finite number should be")

    def numbers(self, *, in_db: bool = False, real: bool = False) -> Array:
        """Return the cells' values, shape (N,), without applying their units.

        Raise ValueError at the first that is not finite, or with `real` at the first complex one.
        `in_db` allows minus infinity.
        """
        values = np.array([math.nan if cell.value is None else cell.value for cell in self.cells])
        good = np.isfinite(values) | (in_db & (values == -math.inf))
        if not good.all():
            raise self.cell_error(int(good.argmin()))
        if real and values.imag.any():
            position = int(np.flatnonzero(values.imag)[0])
            problem = f"holds {quoted(self.cells[position].text)} where a real number should be"
            raise self.error_at(position, problem)
        self._check_grouping()
        return values.real if real else values

    def unit_factors(self, kinds: Sequence[str], default: float) -> Array:
        """Return the size of each cell's unit, shape (N,). The units must be of one of `kinds`.

        A number with no unit takes `default`. It may stand among numbers with units only if it is
        zero, or if they all have one unit that is the default or %.
        """
        usual = max(self.units, key=[cell.unit for cell in self.cells].count, default="")
        if usual not in CELL_UNITS:  # The user has said what this unknown unit is.
            known = {usual: default}
        else:
            known = {name: unit.size for name, unit in CELL_UNITS.items() if unit.kind in kinds}
        allow_bare = len(self.units) <= 1 and (known.get(usual) in (default, None) or usual == "%")
        for position, cell in enumerate(self.cells):
            if cell.unit not in known and (cell.unit or (cell.value and not allow_bare)):
                problem = f"holds {quoted(cell.text)}, whose unit does not fit the column"
                raise self.error_at(position, problem)
        return np.array([known.get(cell.unit, default) for cell in self.cells])

    def _check_grouping(self) -> None:
        """Refuse 1,024 beside 987, as its comma could group thousands or mark decimals."""
        if not any(100 <= abs(cell.value or 0) < 1000 for cell in self.cells):
            return
        digits = [re.split(r"[^\d.,e+-]", cell.text.lstrip("'"))[0] for cell in self.cells]
        marked = [position for position, text in enumerate(digits) if re.search("[.,]", text)]
        grouped = all(re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", digits[i]) for i in marked)
        if marked and grouped and any(re.fullmatch(r"[+-]?\d{3}", text) for text in digits):
            problem = "whose mark could group thousands or start decimals; remove the grouping"
            raise self.error_at(marked[0], f"holds {quoted(digits[marked[0]])}, {problem}")


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of one length, with notes for the account and the metadata that applies to them.

    An `alternative` table is a less likely reading of the same cells, which the user can ask for.
    If the file shows that a matrix holds several beams, `beams_along` says whether each could be a
    "row", a "column" or either.
    """

    columns: list[Column]
    notes: tuple[str, ...] = ()
    alternative: bool = False
    metadata: tuple[str, ...] = ()
    beams_along: tuple[str, ...] = ()

    @cached_property
    def unit_hints(self) -> list[UnitHint]:
        return list(unit_hints(self.metadata))

    def columns_with_role(self, role: str) -> list[Column]:
        return [column for column in self.columns if column.role == role]


@dataclass
class ImportOptions:
    """The choices that a file allows, each as a key with its label.

    `columns` and `units` are the values for the readers' arguments `column` and `unit`. `axes` are
    the columns that could be x, y or z. `shape` is the rows and columns of a matrix that could be a
    codebook, and `beams_along` is that of its Table. If `has_phases` is true, the file can be read
    as a feed, and `ignores_phases` says that a taper does without them.
    """

    columns: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    axes: dict[str, str] = field(default_factory=dict)
    shape: tuple[int, int] | None = None
    has_phases: bool = False
    beams_along: tuple[str, ...] = ()
    ignores_phases: bool = False


class AmbiguousFileError(InputError):
    """A file can be read in several ways, so the user must choose one.

    `reason` says what is ambiguous, and `argument` names the reader's argument that would settle
    it. The message adds the `hint` and lists the `answers`, for users who must type one. Give
    `units`, with their labels, where only those units would help. `reading_file` fills in the
    file's name and the rest of `options`, from which the Import dialog builds its menus.
    """

    def __init__(
        self,
        reason: str,
        argument: Argument,
        answers: Iterable[str] = (),
        *,
        hint: str = "",
        units: dict[str, str] | None = None,
    ) -> None:
        self.answers = list(answers or abbreviate_codes(units or ()))
        listed = join_names(self.answers, "or")
        choose = f"choose the {argument}: {listed}" if listed else ""
        super().__init__("file", "; ".join(filter(None, [reason, hint, choose])))
        self.reason, self.argument = reason, argument
        self.options = ImportOptions(units=units or {})

    def __reduce__(self) -> Any:
        return type(self), (self.reason, self.argument), vars(self) | {"args": self.args}


def abbreviate_codes(units: Iterable[str]) -> list[str]:
    """Return the units with one "code:BITS" in place of "code:1", "code:2" and so on."""
    return list(dict.fromkeys(re.sub(r":\d+", ":BITS", unit) for unit in units))


def join_names(names: list[str], conjunction: str = "and") -> str:
    """Join names as in "a, b and c". The end of a long list is replaced by a count."""
    if len(names) > _MAX_LISTED:
        names = [*names[: _MAX_LISTED - 1], f"{len(names) - _MAX_LISTED + 1} more"]
    return f" {conjunction} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


@contextmanager
def reading_file(name: str) -> Iterator[ImportOptions]:
    """Turn any ValueError in the block into an InputError that names the file.

    The block fills in the options that this yields, and an AmbiguousFileError carries them as far
    as they were filled. NumPy's warnings are off, because overflow is caught as a non-finite value.
    """
    options = ImportOptions()
    try:
        with np.errstate(all="ignore"):
            yield options
    except AmbiguousFileError as error:
        options.units = error.options.units or options.units
        options.has_phases = options.has_phases or error.argument == "use"
        error.name, error.options, error.args = name, options, (f"{name}: {error.problem}",)
        raise
    except ValueError as error:
        problem = error.problem if isinstance(error, InputError) else str(error)
        raise InputError(name, problem) from None
