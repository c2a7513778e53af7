"""Turn a file's columns into element positions."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..core.geometry import Array
from ..model.positions import WAVELENGTHS, CustomPositions
from ..model.units import plain, quoted
from .cells import Column, Doubt, ImportOptions, Table
from .columns import Candidate, asked_for
from .tables import columns_of
from .vocabulary import (
    ANGLES,
    CELL_UNITS,
    LENGTH_UNITS,
    UnitHint,
    axis_order,
    has_odd_unit,
    is_angle,
    length_key,
    length_unit,
    names_angles,
    names_positions,
    statements,
    tokens,
    topics_of,
    word_set,
    words,
)

# Find the x, y and z of each element among a file's columns.

AXES = "xyz"
_COMPASS = {
    "x": word_set("e east easting eastings"),
    "y": word_set("n north northing northings"),
    "z": word_set("u up h height alt altitude elev elevation"),
}
_PLAIN_WORDS = word_set(
    "x y z xyz position positions pos coordinate coordinates coord coords element in axis "
    "location loc offset centre center value mic microphone sensor speaker antenna ant cartesian"
).union(*_COMPASS.values())
_JOINED = re.compile(r"\b(p|pos|position|coord|loc)([xyz])\b|\b([xyz])(pos|position|coord|loc)\b")
_MAX_ROWS = 32  # of a wide matrix, whose rows are offered as well as its columns
_IN_ORDER = "choose the columns of x, y and z, such as 1,2,3"
_AS_LENGTHS = "give x, y and z instead, as r cos(el) cos(az), r cos(el) sin(az) and r sin(el)"


def split_choice(
    choices: dict[str, Candidate], column: str | Sequence[str | int] | None
) -> tuple[str, list[str]]:
    """A sheet or variable, and the columns of x, y and z, from such as "Sheet1:2,3,4"."""
    parts = {choice.column.part for choice in choices.values()}
    if not column or isinstance(column, int):
        return str(column or ""), []
    if isinstance(column, str) and ("," not in column or column in parts):
        return column, []
    names = [str(n).strip() for n in (column.split(",") if isinstance(column, str) else column)]
    part = max((part for part in parts if names[0].startswith(f"{part}:")), key=len, default="")
    return part, [names[0].removeprefix(f"{part}:"), *names[1:]]


def find_table(choices: dict[str, Candidate], part: str, names: list[str]) -> Table:
    """The table of positions. One that is named as such comes first, and then a narrow one."""
    among = asked_for(choices, part) if part else choices
    tables = list(dict.fromkeys(choice.table for choice in among.values()))
    narrow = [t for t in tables if not t.columns[0].shape and (part or not t.alternative)]
    taken = {column.part for table in narrow for column in table.columns}
    wide = [
        replace(table, columns=columns_of(matrix))
        for table, matrix in among.values()
        if matrix.shape and matrix.part not in taken and (part or not table.alternative)
    ]
    if names:
        narrow = [table for table in narrow if _has_all(table, names)] or narrow
    named = (list(filter(_is_named, group)) for group in (narrow, wide))
    tables = next(filter(None, [*named, narrow, wide]), [])
    if len(tables) > 1:
        parts = (quoted(table.columns[0].part) for table in tables)
        raise Doubt("several sheets or variables could hold the positions", "column", parts)
    if not tables:
        raise ValueError("it has no columns of numbers; give x, y and z")
    return tables[0]


def _is_named(table: Table) -> bool:
    return bool(table.having("position")) or {"x", "y"} <= set(_compass_axes(_names(table)))


def candidates(table: Table) -> dict[str, Column]:
    """The columns that a user could name as an axis, by key. A wide table's rows count too."""
    columns = [c for c in table.columns if any(cell.is_attempt for cell in c.cells)]
    names = Counter(column.heading or column.part for column in columns)
    found = {}
    for column in columns:
        name = column.heading or column.part
        found[name if name and names[name] == 1 else str(column.number)] = column
    height = len(table.columns[0].cells)
    if height <= _MAX_ROWS and height < len(columns) and not any(c.heading for c in columns):
        for at in range(height):
            cells, place = [c.cells[at] for c in columns], columns[0].places[at]
            row = replace(columns[0], cells=cells, places=[place] * len(cells), number=0)
            found[f"row:{at + 1}"] = replace(row, heading=f"row {at + 1}")
    return found


def _lookup(columns: dict[str, Column], name: str) -> Column | None:
    for key, column in columns.items():
        if plain(name) in (plain(key), plain(key.rpartition(".")[2]) if column.part == key else ""):
            return column
    numbered = [column for column in columns.values() if str(column.number) == name]
    return numbered[0] if len(numbered) == 1 else None


def _has_all(table: Table, names: list[str]) -> bool:
    columns = candidates(table)
    return all(_lookup(columns, name) for name in names if name)


def chosen_axes(columns: dict[str, Column], names: list[str]) -> dict[str, Column]:
    """The user's columns for x, y and z. An empty name leaves that axis at zero."""
    axes: dict[str, Column] = {}
    if len(names) > len(AXES) or not any(names):
        raise Doubt(f"{len(names)} columns were chosen", "column", hint=_IN_ORDER)
    for axis, name in zip(AXES, names, strict=False):
        column = _lookup(columns, name) if name else None
        if name and column is None:
            raise Doubt(f"it has no column {quoted(name)}", "column", map(quoted, columns))
        if column in axes.values():
            raise Doubt(f"{quoted(name)} is chosen for two axes", "column", hint=_IN_ORDER)
        if column:
            axes[axis] = column
    if len({len(column.cells) for column in axes.values()}) > 1:
        raise Doubt("both rows and columns were chosen", "column", hint=_IN_ORDER)
    return axes


def found_axes(table: Table) -> dict[str, Column]:
    """The columns that the file names as axes, or else its bare ones in order."""
    names = _names(table)
    if triple := _numbered_positions(names):
        return _in_order(table, triple)
    axes = _named_axes(names)
    if not {"x", "y"} & set(axes):
        _refuse_angles(names)
    if not axes:
        return _in_order(table, _bare_columns(table))
    for column in table.columns if len(axes) < len(AXES) else ():
        untold = column.role in ("none", "unknown") and not is_angle(names[column])
        free = column.is_numeric and column not in axes.values() and not column.counts
        if untold and free and column.varies:
            raise Doubt(f"{column.name} could be a missing axis", "column", hint=_IN_ORDER)
    return axes


def _names(table: Table) -> dict[Column, str]:
    """Each column's heading, or the name of a variable that is that column alone."""
    sizes = Counter(column.part for column in table.columns)
    lone = {column: column.title for column in table.columns if sizes[column.part] == 1}
    return {column: column.heading or lone.get(column, "") for column in table.columns}


def name_words(name: str) -> set[str]:
    """Without units and numbers, and with "posx" as two words."""
    spaced = _JOINED.sub(lambda found: f"pos {found[2] or found[3]}", " ".join(words(name)))
    return {word for word in spaced.split() if word not in CELL_UNITS and not word.isdigit()}


def is_plain(name: str) -> bool:
    """Whether every word of a heading is one that positions usually have."""
    return name_words(name) <= _PLAIN_WORDS


def _numbered_positions(names: dict[Column, str]) -> list[Column]:
    """Such as position.1, position.2 and position.3, which a record's triple becomes."""
    stems: dict[str, list[Column]] = {}
    for column, name in names.items():
        stem = re.sub(r"\d+\]?$", "", name)
        placed = names_positions(f"{column.part} {stem}" if "value" in stem else stem)
        if stem != name and placed and name_words(stem) <= _PLAIN_WORDS - set(AXES):
            stems.setdefault(stem, []).append(column)
    triples = [columns for columns in stems.values() if len(columns) > 1]
    return triples[0] if len(triples) == 1 else []


def _named_axes(names: dict[Column, str]) -> dict[str, Column]:
    claims: dict[str, list[Column]] = {}
    for column, name in names.items():
        said = name_words(name)
        letters = said.intersection(AXES)
        if "other" in topics_of(said):
            continue
        if len(letters) == 1 or (name and column.meaning.role == "position"):
            claims.setdefault(letters.pop() if len(letters) == 1 else "x", []).append(column)
    compass = _compass_axes(names)
    if not {"x", "y"} <= set(claims) and {"x", "y"} <= set(compass):
        claims = compass | {axis: found for axis, found in claims.items() if axis == "z"}
    axes = {}
    for axis, columns in claims.items():
        first, *others = [column for column in columns if is_plain(names[column])] or columns
        if others:
            reason = f"both {first.name} and {others[0].name} could be {axis}"
            raise Doubt(reason, "column", hint=_IN_ORDER)
        axes[axis] = first
    return axes


def _compass_axes(names: dict[Column, str]) -> dict[str, list[Column]]:
    """East, north and up are x, y and z."""
    claims: dict[str, list[Column]] = {}
    for axis, spellings in _COMPASS.items():
        for column, name in names.items():
            if name_words(name) & spellings and is_plain(name):
                claims.setdefault(axis, []).append(column)
    return claims


def _refuse_angles(names: dict[Column, str]) -> None:
    for column, name in names.items():
        if is_angle(name) or (column.units & ANGLES and column.meaning.role != "phase"):
            raise ValueError(f"{column.name} looks like an angle, not a length; {_AS_LENGTHS}")


def _bare_columns(table: Table) -> list[Column]:
    columns = [
        column
        for column in table.columns
        if column.role not in ("index", "port")
        and (column.is_numeric or (column.number > 1 and any(c.is_attempt for c in column.cells)))
    ]
    if not columns:
        raise ValueError("it has no columns of numbers; give x, y and z")
    if headed := [c for c in columns if c.heading and c.role != "position"]:
        reason = f"{headed[0].name} is not known as a position"
        raise Doubt(reason, "column", hint=f"head the columns x, y and z, or {_IN_ORDER}")
    first, *others = columns
    if first.counts and len(others) >= len(AXES):
        return others
    if first.counts and any(column.varies for column in others):
        raise Doubt("column 1 could be x or the elements' numbers", "column", hint=_IN_ORDER)
    return columns


def _in_order(table: Table, columns: list[Column]) -> dict[str, Column]:
    """Columns that name no axis are x, y and z, unless the file says something else of them."""
    if len(columns) > len(AXES):
        reason = f"it has {len(columns)} columns of numbers, and does not say which are x, y and z"
        raise Doubt(reason, "column", hint=_IN_ORDER)
    remarks = [*dict.fromkeys(column.part for column in columns), *table.remarks]
    orders = {remark: axis_order(remark, len(columns)) for remark in remarks}
    angular = [remark for remark in remarks if names_angles(remark)] + _in_angles(table, columns)
    if angular and not any(map(_says_cartesian, remarks)):
        reason = f"{quoted(angular[0])} makes these look like angles, not lengths; {_AS_LENGTHS}"
        raise Doubt(reason, "column", hint=f"if they are lengths, {_IN_ORDER}")
    for remark, order in orders.items():
        if not AXES.startswith(order):
            raise Doubt(f"{quoted(remark)} names the axes {order}", "column", hint=_IN_ORDER)
    return dict(zip(AXES, columns, strict=False))


def _says_cartesian(remark: str) -> bool:
    """As "cartesian" and "converted from spherical coordinates" do."""
    said = " ".join(tokens(remark))
    former = re.search(r"\bfrom (spherical|polar|cylindrical|azimuth)", said)
    return bool(former or re.search(r"(?<!from )(?<!not )\bcartesian", said))


def _in_angles(table: Table, columns: list[Column]) -> list[str]:
    """The names and remarks that give the columns' unit as degrees or radians."""
    has_length = any(said.kind in ("length", "wavelengths") for said in table.statements)
    found = [c.part for c in columns if ANGLES.intersection(words(c.part.rpartition(".")[2]))]
    for said in table.statements:
        aimed = has_length or re.search(r"(?i)steer|scan|tilt|orient|rotat", said.remark)
        if said.unit in ANGLES and not (aimed and said.topics - {"positions", "values"}):
            found.append(said.remark)
    return found


# Turn the columns of x, y and z into positions, in the unit that the file states.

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
    offer: ImportOptions = field(default_factory=ImportOptions, repr=False, compare=False)

    def metres(self, wavelength_m: float) -> Array:
        unit = length_unit(self.unit)
        return self.xyz * (wavelength_m if unit.kind == "wavelengths" else unit.size)

    def layout(self, name: str = "") -> CustomPositions:
        """As the `array` setting. Positions in wavelengths go on scaling with the carrier."""
        unit = WAVELENGTHS if self.unit == WAVELENGTHS else "m"
        return CustomPositions.from_positions(self.metres(1.0), unit, name)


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


def _stated(table: Table, own: list[str]) -> UnitHint | None:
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


def _is_ours(said: UnitHint) -> bool:
    return "positions" in said.topics or said.topics <= {"values"}


def _check_no_other_unit(column: Column, any_words: bool) -> None:
    odd_words = not any_words and not is_plain(column.heading)
    odd_unit = has_odd_unit(column.heading or column.title)
    foreign = set(words(column.heading)) & set(CELL_UNITS) - {"a", "v", "w"}
    if column.units or odd_words or odd_unit or foreign:
        raise Doubt(f"the unit of {column.name} is not known", "unit", LENGTH_UNITS)
