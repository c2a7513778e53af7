"""Columns of cells that know where in the file they stand, so that a fault can name its row."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....core.geometry import Array
from ....model.settings.quantities import quoted
from ..units import CELL_UNITS
from .cells import Cell, Row
from .headings import VALUE_ROLES, Meaning, meaning
from .remarks import Remark, Statement, statements


@dataclass(frozen=True)
class Contents:
    """The rows of each sheet or variable in a file.

    `skipped` names those that hold no list, and `spare` those that are read only on request.
    """

    parts: dict[str, list[Row]]
    noun: str = "variable"
    skipped: tuple[str, ...] = ()
    spare: tuple[str, ...] = ()
    remarks: tuple[Remark, ...] = ()

    def saying(self, comments: Iterable[str]) -> "Contents":
        """With these remarks on the whole file."""
        return replace(self, remarks=(*self.remarks, *map(Remark, dict.fromkeys(comments))))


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
    spare: bool = False
    remarks: tuple[str, ...] = ()

    @cached_property
    def statements(self) -> list[Statement]:
        return list(statements(self.remarks))

    def having(self, role: str) -> list[Column]:
        return [column for column in self.columns if column.role == role]
