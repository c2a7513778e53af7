"""Find the weights among a table's titles, headings and other columns."""

import math
import re
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from ...core.geometry import Array
from ..quantities import quoted
from .cells import (
    VALUE_ROLES,
    Role,
    Row,
    is_attempt,
    is_number,
    role,
    split_number,
    to_float,
    unit_of_title,
    words,
)

MAX_ROWS = 10_000
PHASES_SET_ASIDE = "phases were set aside, as the focus sets them"
_HOW: dict[Role, str] = {
    "amplitude": "as amplitudes",
    "real": "as amplitudes",
    "db": "converted from dB",
    "attenuation": "converted from attenuation in dB",
    "power": "converted from power",
}


@dataclass(frozen=True)
class Column:
    """Amplitudes, and notes on how they were found."""

    values: Array
    notes: list[str]


def from_complex(values: Array) -> Column:
    if values.imag.any():
        return Column(np.abs(values), ["magnitudes of complex weights", PHASES_SET_ASIDE])
    return Column(values.real, [_HOW["amplitude"]])


def find_weights(rows: list[Row]) -> Column:
    """Raises ValueError, naming the row, where the table is bad or could be read in two ways."""
    rows = rows[1:] if rows and rows[0].cells == ("", "0") else rows  # pandas heads a bare list so
    numeric = [row for row in rows if row.numbers and not row.comment]
    wide = [row for row in numeric if row.numbers >= 4]
    if not numeric:
        raise ValueError("it holds no numbers; give one amplitude for each element")
    if 0 < len(wide) < 4 and rows.index(wide[0]) >= rows.index(numeric[-1]) - len(wide) + 1:
        above = [
            row for row in rows if row.number < wide[0].number and row.filled == 1 == len(wide)
        ]
        turned = zip_longest(*(_trimmed(row.cells) for row in wide), fillvalue="")
        rows = [Row(0, (next(filter(None, row.cells)),), row.comment) for row in above]
        return _Table(
            rows + [Row(i, cells) for i, cells in enumerate(turned, 1) if any(cells) or i > 1],
            f"row {wide[-1].number}, column",
        ).read()
    return _Table(rows, "row").read()


def _trimmed(cells: tuple[str, ...]) -> tuple[str, ...]:
    return cells[: max(index for index, cell in enumerate(cells) if cell) + 1]


def _is_heading(row: Row) -> bool:
    return not row.numbers and any(role(cell) in VALUE_ROLES for cell in row.cells)


class _Table:
    def __init__(self, rows: list[Row], place: str) -> None:
        self.place, self.notes = place, list[str]()
        start = self._first_data_row(rows)
        self.rows = [row for row in rows[start:] if not row.comment]
        self.columns = [
            i
            for i in range(max(len(row.cells) for row in self.rows))
            if any(row.cell(i) for row in self.rows)
        ]
        self.headings = self._headings(rows[:start])

    @staticmethod
    def _first_data_row(rows: list[Row]) -> int:
        """The first row shaped like those at the end. A heading restarts the search."""
        live = [(index, row) for index, row in enumerate(rows) if not row.comment]
        typical = sorted((row for _, row in live if row.numbers), key=lambda row: row.numbers)
        wanted = typical[len(typical) // 2].numbers
        first = next(
            index
            for index, row in live
            if row.numbers >= wanted
            and row.filled - row.numbers <= typical[len(typical) // 2].filled - wanted
        )
        heading = max(
            (index for index, row in live if index < first and _is_heading(row)), default=None
        )
        start = first
        while start and (rows[start - 1].comment or start - 1 != heading):
            above = rows[start - 1]
            is_data = is_attempt(next(filter(None, above.cells))) or (
                heading is not None and not _is_units(above)
            )
            if not above.comment and not is_data:
                break
            start -= 1
        return next(index for index, _ in live if index >= start)

    def _headings(self, above: list[Row]) -> dict[int, str]:
        """The nearest row that names the columns, with a row of units under it joined on."""
        fitting = [
            row
            for row in above
            if len(self.columns) - 1 <= row.filled <= len(self.columns) or _is_heading(row)
        ]
        named = [
            row for row in fitting if _is_heading(row) and not (_is_units(row) and len(fitting) > 1)
        ]
        if not fitting:
            return {}
        row = (named or fitting)[-1]
        units = next((r for r in above if r.number > row.number and _is_units(r)), Row(0, ()))
        if len(self.columns) == 1 and row.filled == 1:
            return {self.columns[0]: " ".join(filter(None, (*row.cells, *units.cells)))}
        shift = int(
            len(row.cells) == self.columns[-1] == 1 and self._counts(0)
        )  # R leaves row names bare
        self.columns = sorted(
            {
                *self.columns,
                *(i + shift for i, cell in enumerate(row.cells) if role(cell) in VALUE_ROLES),
            }
        )
        return {
            index + shift: f"{cell} {units.cell(index)}".strip()
            for index, cell in enumerate(row.cells)
        }

    def _having(self, wanted: Role) -> list[int]:
        return [index for index in self.columns if role(self.headings.get(index, "")) == wanted]

    def _counts(self, index: int) -> bool:
        """Whether a column runs 0, 1, 2… or 1, 2, 3…"""
        parts = [split_number(row.cell(index)) for row in self.rows]
        found = [to_float(part[0]) if part else None for part in parts]
        return any(found == list(range(start, start + len(found))) for start in (0, 1))

    def read(self) -> Column:
        index, kind = self._choose()
        values = self._numbers(index, kind)
        if (
            any(row.cell(index).lower().endswith("db") for row in self.rows)
            and kind != "attenuation"
        ):
            kind = "db"
        where = (
            f"column {quoted(self.headings[index])}" if self.headings.get(index) else "no heading"
        )
        span = f"{self.place}s {self.rows[0].number} to {self.rows[-1].number}"
        if kind == "real" and (imaginary := self._having("imaginary")):
            column = from_complex(values + 1j * self._numbers(imaginary[0], "real"))
        else:
            column = Column(self._signed(self._convert(values, kind)), [_HOW[kind], *self.notes])
        if self._having("position"):
            column.notes.append("positions were not used, so the spacing setting applies")
        order = self._order()
        if (np.diff(order) != 1).any():
            column.notes.append("sorted by element number")
        return Column(column.values[order], [f"{span}, {where}", *column.notes])

    def _choose(self) -> tuple[int, Role]:
        for kind in VALUE_ROLES:
            if len(found := self._having(kind)) == 1:
                return found[0], kind
            if found:
                names = " and ".join(quoted(self.headings[index]) for index in found[:2])
                raise ValueError(f"both {names} could be the weights; keep only one of them")
        numeric = [
            i
            for i in self._having("other")
            if 2 * sum(is_number(row.cell(i)) for row in self.rows) > len(self.rows)
        ]
        left = [index for index in numeric if not self._counts(index)] or numeric[-1:]
        if len(left) != 1:
            raise ValueError(
                f"{len(left) or 'no'} columns could be the weights; head the right one 'amplitude'"
            )
        return left[0], unit_of_title(self.headings.get(left[0], ""))

    def _fail(self, row: Row, problem: str) -> ValueError:
        return ValueError(f"{self.place} {row.number} {problem}")

    def _numbers(self, index: int, kind: Role) -> Array:
        digits, values = [], []
        for row in self.rows:
            if len(self.headings) > 1 and any(row.cells[max(self.headings) + 1 :]):
                raise self._fail(
                    row,
                    "has more cells than the heading; is a comma both separator and decimal mark?",
                )
            if not (cell := row.cell(index)):
                raise self._fail(row, "has an empty cell where a number should be")
            part = split_number(cell)
            value = to_float(part[0]) * (0.01 if part[1] == "%" else 1) if part else math.nan
            if part is None or not (
                math.isfinite(value) or (value < 0 and "db" in (kind, part[1]))
            ):
                raise self._fail(row, f"holds {quoted(cell)} where a finite number should be")
            digits.append(part[0])
            values.append(value)
        self._check_marks(digits)
        return np.array(values)

    def _check_marks(self, digits: list[str]) -> None:
        """1,024 beside 987 may group thousands or mark decimals."""
        marked = [i for i, text in enumerate(digits) if re.search("[.,]", text)]
        grouped = all(re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", digits[i]) for i in marked)
        if marked and grouped and any(re.fullmatch(r"[+-]?\d{3}", text) for text in digits):
            problem = (
                "whose mark could group thousands or start "
                "decimals; write the numbers without grouping"
            )
            raise self._fail(self.rows[marked[0]], f"holds {quoted(digits[marked[0]])}, {problem}")
        if (
            any("," in text and "." not in text for text in digits)
            and "decimal commas" not in self.notes
        ):
            self.notes.append("decimal commas")

    def _convert(self, values: Array, kind: Role) -> Array:
        if kind == "attenuation" and values.min() < 0 < values.max():
            raise self._fail(
                self.rows[int(values.argmin())], "holds a negative attenuation among positive ones"
            )
        if kind in ("db", "attenuation") and values.max() > -math.inf:
            levels = -np.abs(values) if kind == "attenuation" else values
            return np.asarray(10 ** ((levels - levels.max()) / 20))
        if kind == "power" and values.min() < 0:
            raise self._fail(
                self.rows[int(values.argmin())],
                "holds a negative power; if it is in dB, say so in the heading",
            )
        if kind in ("db", "attenuation") or not values.any():
            raise ValueError(
                f"{self.place}s {self.rows[0].number} to {self.rows[-1].number} "
                "are all zero; at least one weight must not be"
            )
        if values.max() <= 0:
            raise ValueError(
                "no value is positive, so these look like dB; if so, head the column 'amplitude_db'"
            )
        return np.sqrt(values) if kind == "power" else values

    def _signed(self, values: Array) -> Array:
        """Phases of only 0° and 180° are signs. Any others, and focusing phases, are set aside."""
        for index in self._having("phase")[:1]:
            heading = words(self.headings[index])
            parts = [split_number(row.cell(index)) for row in self.rows]
            turns = np.array([to_float(part[0]) if part else np.nan for part in parts])
            with np.errstate(invalid="ignore"):
                signs = np.cos(turns if "rad" in heading else np.radians(turns))
            if "focusing" in heading or not (np.abs(signs) > 1 - 1e-8).all():
                self.notes.append(PHASES_SET_ASIDE)
            elif signs.min() < 0:
                self.notes.append("phases of 180° taken as minus signs")
                return values * np.sign(signs)
        return values

    def _order(self) -> Array:
        for index in self._having("index")[:1]:
            if 2 * sum(is_number(row.cell(index)) for row in self.rows) > len(self.rows):
                numbers = self._numbers(index, "index")
                order = np.argsort(numbers, kind="stable")
                if len(gaps := np.flatnonzero(np.diff(numbers[order]) != 1)):
                    raise self._fail(
                        self.rows[order[gaps[0] + 1]],
                        "repeats an element number or follows a missing one",
                    )
                return order
        return np.arange(len(self.rows))


def _is_units(row: Row) -> bool:
    units = {"db", "dbm", "deg", "rad", "m", "mm", "linear", "lin", "v", "mw"}
    return not row.numbers and all(set(words(cell)) <= units for cell in row.cells)
