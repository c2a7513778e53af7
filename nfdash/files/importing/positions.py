"""Turn the columns of x, y and z into positions, in the unit that the file states."""

from dataclasses import dataclass, field

import numpy as np

from ...core.geometry import Array
from ...model.settings.layouts import WAVELENGTHS, Layout
from ...model.settings.quantities import quoted
from .axes import AXES, is_plain
from .questions import Doubt, Offer
from .tables.headings import has_odd_unit, words
from .tables.remarks import Statement, statements
from .tables.table import Column, Table
from .units import CELL_UNITS, LENGTH_UNITS, length_key, length_unit

_KINDS = ("length", "wavelengths")


@dataclass(frozen=True)
class Positions:
    """Each element's x, y and z in `unit`, and a sentence on what was read and how.

    `column` is the sheet or variable, and `axes` has the key in `offer.axes` of x, y and z.
    """

    xyz: Array
    unit: str
    account: str
    column: str = field(default="", repr=False)
    axes: tuple[str, ...] = field(default=(), repr=False)
    offer: Offer = field(default_factory=Offer, repr=False, compare=False)

    def metres(self, wavelength_m: float) -> Array:
        unit = length_unit(self.unit)
        return self.xyz * (wavelength_m if unit.kind == "wavelengths" else unit.size)

    def layout(self, name: str = "") -> Layout:
        """As the `array` setting. Positions in wavelengths go on scaling with the carrier."""
        unit = WAVELENGTHS if self.unit == WAVELENGTHS else "m"
        return Layout.from_positions(self.metres(1.0), unit, name)


def coordinates(
    table: Table, axes: dict[str, Column], unit: str | None, *, chosen: bool
) -> tuple[Array, str, str]:
    """The positions, their unit's key and a note on it. A given unit overrides the file's.

    Columns that were `chosen` may have any heading.
    """
    own = {axis: unit or _own_unit(column) for axis, column in axes.items()}
    named = [name for name in own.values() if name]
    source = ""
    if not unit and (said := _stated(table, named)):
        named, source = [said.unit], f", from {quoted(said.remark)}"
    for axis, column in axes.items():
        if not own[axis]:
            _check_no_other_unit(column, any_words=chosen or bool(source))
    if len({length_unit(name).kind for name in named}) > 1:
        raise Doubt("it mixes wavelengths with lengths", "unit", LENGTH_UNITS)
    first = named[0] if named else "m"
    common, key = length_unit(first), length_key(first) or "m"
    xyz = np.zeros((len(next(iter(axes.values())).cells), len(AXES)))
    for axis, column in axes.items():
        size = length_unit(own[axis]).size if own[axis] else common.size
        sizes = column.sizes((common.kind,), size) / length_unit(key).size
        xyz[:, AXES.index(axis)] = column.numbers(real=True) * sizes
    how = f"in {LENGTH_UNITS[key].lower()}"
    return xyz, key, how + (source if named else ", as it names no unit")


def _own_unit(column: Column) -> str:
    """The unit in a column's cells, its heading, or its variable's or sheet's name."""
    heading = [word for word in reversed(words(column.heading)) if not word.isdigit()]
    if column.units == {"in"} or heading[:1] == ["in"]:
        return "inch"
    named = (said.unit for said in statements([column.part]))
    for word in (*sorted(column.units), *heading, *named):
        if word in CELL_UNITS and CELL_UNITS[word].kind in _KINDS:
            return word
    return ""


def _stated(table: Table, own: list[str]) -> Statement | None:
    """The remark that gives the unit. Raises Doubt at one that cannot be followed."""
    lengths = [said for said in table.statements if said.kind in _KINDS]
    ours = [said for said in lengths if _is_ours(said)]
    unknown = [said for said in table.statements if said.kind == "unknown" and _is_ours(said)]
    unknown = [said for said in unknown if said.unit != "linear"]
    sizes = {length_unit(name) for name in (*own, *(said.unit for said in ours))}
    if ours and sizes != {length_unit(name) for name in own} and len(sizes) > 1:
        names = " and ".join(dict.fromkeys([*own, *(said.unit for said in ours)]))
        reason = f"it names more than one unit, {names}: see {quoted(ours[-1].remark)}"
        raise Doubt(reason, "unit", LENGTH_UNITS)
    if own:
        return None
    if unknown:
        reason = f"{quoted(unknown[0].remark)} gives a unit or a scale that is not known"
        raise Doubt(reason, "unit", LENGTH_UNITS)
    if not ours and (other := [said for said in lengths if length_key(said.unit) != "m"]):
        reason = f"{quoted(other[0].remark)} names a unit, which may be that of the positions"
        raise Doubt(reason, "unit", LENGTH_UNITS)
    return ours[0] if ours else None


def _is_ours(said: Statement) -> bool:
    return "positions" in said.topics or said.topics <= {"values"}


def _check_no_other_unit(column: Column, any_words: bool) -> None:
    odd_words = not any_words and not is_plain(column.heading)
    odd_unit = has_odd_unit(column.heading or column.title)
    foreign = set(words(column.heading)) & set(CELL_UNITS) - {"a", "v", "w"}
    if column.units or odd_words or odd_unit or foreign:
        raise Doubt(f"the unit of {column.name} is not known", "unit", LENGTH_UNITS)
