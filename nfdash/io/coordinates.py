"""Turn a file's columns into element positions.

`find_table` picks the table. `chosen_axes` takes the user's columns for x, y and z, or
`detected_axes` finds them from the headings. `convert` then brings them to one unit, which is the
user's or the one that the file states.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..core.geometry import Array
from ..model.positions import WAVELENGTHS, CustomPositions
from ..model.units import plain, quoted
from .cells import AmbiguousFileError, Column, ImportOptions, Table
from .columns import Candidate, matching_candidates
from .tables import matrix_columns
from .vocabulary import (
    ANGLE_SPELLINGS,
    CELL_UNITS,
    COMPASS_WORDS,
    COUNT_WORDS,
    COUNTER_ROLES,
    LENGTH_KINDS,
    LENGTH_UNITS,
    POSITION_HEADING_WORDS,
    STEP_WORDS,
    UnitHint,
    axis_order,
    has_unknown_unit,
    is_angle,
    is_usual_position_heading,
    length_key,
    length_unit,
    names_angles,
    names_positions,
    position_words,
    tokenize,
    topics_of,
    unit_hints,
)

AXES = "xyz"
_MAX_ROWS = 32  # A wide table of up to this many rows also offers its rows as axes.
_NO_NUMBERS = "it has no columns of numbers; give x, y and z"
_CHOOSE_AXES = "choose the columns of x, y and z, such as 1,2,3"
_AS_LENGTHS = "give x, y and z instead, as r cos(el) cos(az), r cos(el) sin(az) and r sin(el)"


@dataclass(frozen=True)
class ImportedPositions:
    """The element positions that `read_positions` found in a file.

    Attributes
    ----------
    xyz : ndarray, shape (N, 3)
        Each element's x, y and z, in `unit`. `metres` converts them.
    unit : str
        One of "m", "cm", "mm", "um", "in", "ft" and "wavelengths".
    account : str
        A sentence that says what was read and how, and what was not used.
    column : str
        The sheet or variable that was read, or an empty string.
    axes : tuple of str
        The keys in `options.axes` of x, y and z. An axis that the file lacks has an empty key.
    options : ImportOptions
        The sheets, the columns and the units that could have been chosen.
    """

    xyz: Array
    unit: str
    account: str
    column: str = field(default="", repr=False)
    axes: tuple[str, ...] = field(default=(), repr=False)
    options: ImportOptions = field(default_factory=ImportOptions, repr=False, compare=False)

    def metres(self, wavelength_m: float) -> Array:
        """Return the positions in metres, shape (N, 3).

        `wavelength_m` matters only if the file's unit is wavelengths.
        """
        unit = length_unit(self.unit)
        return self.xyz * (wavelength_m if unit.kind == "wavelengths" else unit.size)

    def layout(self, name: str = "") -> CustomPositions:
        """Return the `array` setting. Positions in wavelengths scale with the carrier."""
        unit = WAVELENGTHS if self.unit == WAVELENGTHS else "m"
        return CustomPositions.from_positions(self.metres(1.0), unit, name)


def split_column_argument(
    candidates: dict[str, Candidate], column: str | Sequence[str | int] | None
) -> tuple[str, list[str]]:
    """Split text such as "Sheet1:2,3,4" into a part's name and the columns of x, y and z."""
    parts = {candidate.column.part for candidate in candidates.values()}
    if not column or isinstance(column, int):
        return str(column or ""), []
    if isinstance(column, str) and ("," not in column or column in parts):
        return column, []
    names = [str(n).strip() for n in (column.split(",") if isinstance(column, str) else column)]
    part = max((part for part in parts if names[0].startswith(f"{part}:")), key=len, default="")
    return part, [names[0].removeprefix(f"{part}:"), *names[1:]]


def find_table(candidates: dict[str, Candidate], part: str, names: list[str]) -> Table:
    """Return the table of positions.

    A table that is named as positions is preferred, and then one that was not read as a matrix.
    """
    eligible = matching_candidates(candidates, part) if part else candidates
    tables = list(dict.fromkeys(candidate.table for candidate in eligible.values()))
    narrow = [t for t in tables if not t.columns[0].shape and (part or not t.alternative)]
    taken = {column.part for table in narrow for column in table.columns}
    wide = [
        replace(table, columns=matrix_columns(matrix))
        for table, matrix in eligible.values()
        if matrix.shape and matrix.part not in taken and (part or not table.alternative)
    ]
    if names:
        narrow = [table for table in narrow if _has_all_columns(table, names)] or narrow
    named = (list(filter(_is_named_as_positions, group)) for group in (narrow, wide))
    tables = next(filter(None, [*named, narrow, wide]), [])
    if len(tables) > 1:
        parts = (quoted(table.columns[0].part) for table in tables)
        raise AmbiguousFileError(
            "several sheets or variables could hold the positions", "column", parts
        )
    if not tables:
        raise ValueError(_NO_NUMBERS)
    return tables[0]


def _is_named_as_positions(table: Table) -> bool:
    return bool(table.columns_with_role("position")) or {"x", "y"} <= set(
        _compass_axes(_column_names(table))
    )


def axis_candidates(table: Table) -> dict[str, Column]:
    """Return the columns that a user could choose as an axis, by key, and a wide table's rows."""
    columns = [c for c in table.columns if any(cell.looks_numeric for cell in c.cells)]
    names = Counter(column.heading or column.part for column in columns)
    by_key = {}
    for column in columns:
        name = column.heading or column.part
        by_key[name if name and names[name] == 1 else str(column.number)] = column
    height = len(table.columns[0].cells)
    if height <= _MAX_ROWS and height < len(columns) and not any(c.heading for c in columns):
        for index in range(height):
            cells, row_number = [c.cells[index] for c in columns], columns[0].row_numbers[index]
            row = replace(columns[0], cells=cells, row_numbers=[row_number] * len(cells), number=0)
            by_key[f"row:{index + 1}"] = replace(row, heading=f"row {index + 1}")
    return by_key


def _find_column(columns: dict[str, Column], name: str) -> Column | None:
    for key, column in columns.items():
        if plain(name) in (plain(key), plain(key.rpartition(".")[2]) if column.part == key else ""):
            return column
    numbered = [column for column in columns.values() if str(column.number) == name]
    return numbered[0] if len(numbered) == 1 else None


def _has_all_columns(table: Table, names: list[str]) -> bool:
    columns = axis_candidates(table)
    return all(_find_column(columns, name) for name in names if name)


def chosen_axes(columns: dict[str, Column], names: list[str]) -> dict[str, Column]:
    """Return the user's columns by axis. An axis with an empty name is left out, and so is zero."""
    axes: dict[str, Column] = {}
    if len(names) > len(AXES) or not any(names):
        raise AmbiguousFileError(f"{len(names)} columns were chosen", "column", hint=_CHOOSE_AXES)
    for axis, name in zip(AXES, names, strict=False):
        column = _find_column(columns, name) if name else None
        if name and column is None:
            raise AmbiguousFileError(
                f"it has no column {quoted(name)}", "column", map(quoted, columns)
            )
        if column in axes.values():
            raise AmbiguousFileError(
                f"{quoted(name)} is chosen for two axes", "column", hint=_CHOOSE_AXES
            )
        if column:
            axes[axis] = column
    if len({len(column.cells) for column in axes.values()}) > 1:
        raise AmbiguousFileError("both rows and columns were chosen", "column", hint=_CHOOSE_AXES)
    return axes


def detected_axes(table: Table) -> dict[str, Column]:
    """Return by axis the columns that the file names as axes, or else its bare columns in order."""
    names = _column_names(table)
    _refuse_groups(names)
    if triple := _numbered_positions(names):
        return _axes_in_order(table, triple)
    axes = _named_axes(names)
    if not {"x", "y"} & set(axes):
        _refuse_angles(names)
    if not axes:
        return _axes_in_order(table, _bare_columns(table))
    for column in table.columns if len(axes) < len(AXES) else ():
        unnamed = column.role in ("none", "unknown") and not is_angle(names[column])
        free = column.is_numeric and column not in axes.values() and not column.is_counter
        if unnamed and free and column.varies and not _is_a_label(column, names[column], axes):
            raise AmbiguousFileError(
                f"{column.name} could be a missing axis", "column", hint=_CHOOSE_AXES
            )
    return axes


def _is_a_label(column: Column, name: str, axes: dict[str, Column]) -> bool:
    """Return whether whole numbers with no unit stand beside axes that each name their unit."""
    whole = all(cell.value is None or cell.value.real % 1 == 0 for cell in column.cells)
    like_an_axis = position_words(name) & POSITION_HEADING_WORDS or _column_unit(column)
    return bool(name and whole and not like_an_axis) and all(map(_column_unit, axes.values()))


def _refuse_groups(names: dict[Column, str]) -> None:
    """Raise ValueError if each record stands for a row of elements, by their count and step."""
    counts = [column for column, name in names.items() if _counts_elements(column, name)]
    steps = [column for column, name in names.items() if STEP_WORDS & position_words(name)]
    if not (counts and steps):
        return
    # A list of every element may also repeat the array's size and pitch in each record.
    is_total = {cell.value for cell in counts[0].cells} == {len(counts[0].cells)}
    if not is_total or position_words(names[steps[0]]).intersection(AXES):
        problem = f"it describes rows of elements by {counts[0].name} and {steps[0].name}"
        raise ValueError(f"{problem}; nfdash needs one position for each element")


def _counts_elements(column: Column, name: str) -> bool:
    """Tell a column that counts each record's elements from one that numbers the records."""
    words = position_words(name) - {"of"}
    values = sorted(cell.value.real for cell in column.cells if cell.value is not None)
    if not (words and words <= COUNT_WORDS and values):
        return False
    return values[-1] > 1 and set(np.diff(values)) != {1}


def _column_names(table: Table) -> dict[Column, str]:
    """Return each column's heading, or else the name of a variable that is only that column."""
    sizes = Counter(column.part for column in table.columns)
    lone = {column: column.title for column in table.columns if sizes[column.part] == 1}
    return {column: column.heading or lone.get(column, "") for column in table.columns}


def _numbered_positions(names: dict[Column, str]) -> list[Column]:
    """Find columns such as position.1, position.2 and position.3, which come from a JSON triple."""
    stems: dict[str, list[Column]] = {}
    for column, name in names.items():
        stem = re.sub(r"\d+\]?$", "", name)
        is_position = names_positions(f"{column.part} {stem}" if "value" in stem else stem)
        if (
            stem != name
            and is_position
            and position_words(stem) <= POSITION_HEADING_WORDS - set(AXES)
        ):
            stems.setdefault(stem, []).append(column)
    triples = [columns for columns in stems.values() if len(columns) > 1]
    return triples[0] if len(triples) == 1 else []


def _named_axes(names: dict[Column, str]) -> dict[str, Column]:
    """Return by axis the columns whose names say x, y and z, or east, north and up."""
    claims: dict[str, list[Column]] = {}
    for column, name in names.items():
        words = position_words(name)
        letters = words.intersection(AXES)
        if "other" in topics_of(words):
            continue
        if len(letters) == 1 or (name and column.meaning.role == "position"):
            claims.setdefault(letters.pop() if len(letters) == 1 else "x", []).append(column)
    compass = _compass_axes(names)
    if not {"x", "y"} <= set(claims) and {"x", "y"} <= set(compass):
        claims = compass | {axis: claimed for axis, claimed in claims.items() if axis == "z"}
    axes = {}
    for axis, columns in claims.items():
        first, *others = [
            column for column in columns if is_usual_position_heading(names[column])
        ] or columns
        if others:
            reason = f"both {first.name} and {others[0].name} could be {axis}"
            raise AmbiguousFileError(reason, "column", hint=_CHOOSE_AXES)
        axes[axis] = first
    return axes


def _compass_axes(names: dict[Column, str]) -> dict[str, list[Column]]:
    """Return by axis the columns named east, north and up, which are taken as x, y and z."""
    claims: dict[str, list[Column]] = {}
    for axis, spellings in COMPASS_WORDS.items():
        for column, name in names.items():
            if position_words(name) & spellings and is_usual_position_heading(name):
                claims.setdefault(axis, []).append(column)
    return claims


def _refuse_angles(names: dict[Column, str]) -> None:
    for column, name in names.items():
        if is_angle(name) or (column.units & ANGLE_SPELLINGS and column.meaning.role != "phase"):
            raise ValueError(f"{column.name} looks like an angle, not a length; {_AS_LENGTHS}")


def _bare_columns(table: Table) -> list[Column]:
    """Return the numeric columns of a table that names no axes, without the element numbers."""
    columns = [
        column
        for column in table.columns
        if column.role not in COUNTER_ROLES
        and (
            column.is_numeric or (column.number > 1 and any(c.looks_numeric for c in column.cells))
        )
    ]
    if not columns:
        raise ValueError(_NO_NUMBERS)
    if headed := [c for c in columns if c.heading and c.role != "position"]:
        reason = f"{headed[0].name} is not known as a position"
        raise AmbiguousFileError(
            reason, "column", hint=f"head the columns x, y and z, or {_CHOOSE_AXES}"
        )
    first, *others = columns
    if first.is_counter and len(others) >= len(AXES):
        return others
    if first.is_counter and any(column.varies for column in others):
        raise AmbiguousFileError(
            "column 1 could be x or the elements' numbers", "column", hint=_CHOOSE_AXES
        )
    return columns


def _axes_in_order(table: Table, columns: list[Column]) -> dict[str, Column]:
    """Take unnamed columns as x, y and z, unless the metadata names angles or another order."""
    if len(columns) > len(AXES):
        reason = f"it has {len(columns)} columns of numbers, and does not say which are x, y and z"
        raise AmbiguousFileError(reason, "column", hint=_CHOOSE_AXES)
    metadata = [*dict.fromkeys(column.part for column in columns), *table.metadata]
    orders = {text: axis_order(text, len(columns)) for text in metadata}
    angular = [text for text in metadata if names_angles(text)] + _mentions_of_angle_units(
        table, columns
    )
    if angular and not any(map(_says_cartesian, metadata)):
        reason = f"{quoted(angular[0])} makes these look like angles, not lengths; {_AS_LENGTHS}"
        raise AmbiguousFileError(reason, "column", hint=f"if they are lengths, {_CHOOSE_AXES}")
    for text, order in orders.items():
        if not AXES.startswith(order):
            raise AmbiguousFileError(
                f"{quoted(text)} names the axes {order}", "column", hint=_CHOOSE_AXES
            )
    return dict(zip(AXES, columns, strict=False))


def _says_cartesian(text: str) -> bool:
    """Match text such as "cartesian" or "converted from spherical coordinates"."""
    words = " ".join(tokenize(text, prose=True))
    former = re.search(r"\bfrom (spherical|polar|cylindrical|azimuth)", words)
    return bool(former or re.search(r"(?<!from )(?<!not )\bcartesian", words))


def _mentions_of_angle_units(table: Table, columns: list[Column]) -> list[str]:
    """Return the names and the metadata that give the columns' unit as degrees or radians."""
    has_length = any(hint.kind in LENGTH_KINDS for hint in table.unit_hints)
    mentions = [
        c.part for c in columns if ANGLE_SPELLINGS.intersection(tokenize(c.part.rpartition(".")[2]))
    ]
    for hint in table.unit_hints:
        about_direction = has_length or re.search(r"(?i)steer|scan|tilt|orient|rotat", hint.text)
        if hint.unit in ANGLE_SPELLINGS and not (
            about_direction and hint.topics - {"positions", "values"}
        ):
            mentions.append(hint.text)
    return mentions


def convert(
    table: Table, axes: dict[str, Column], unit: str | None, *, chosen: bool
) -> tuple[Array, str, str]:
    """Return the positions, shape (N, 3), their unit's key in LENGTH_UNITS, and a note on it.

    A given `unit` overrides the file's. Columns that the user has `chosen` may have any heading.
    """
    own = {axis: unit or _column_unit(column) for axis, column in axes.items()}
    named = [name for name in own.values() if name]
    source = ""
    if not unit and (hint := _stated_length_unit(table, named)):
        named, source = [hint.unit], f", from {quoted(hint.text)}"
    for axis, column in axes.items():
        if not own[axis]:
            _check_no_other_unit(column, any_words=chosen or bool(source))
    if len({length_unit(name).kind for name in named}) > 1:
        raise AmbiguousFileError("it mixes wavelengths with lengths", "unit", LENGTH_UNITS)
    first = named[0] if named else "m"
    common, key = length_unit(first), length_key(first) or "m"
    xyz = np.zeros((len(next(iter(axes.values())).cells), len(AXES)))
    for axis, column in axes.items():
        size = length_unit(own[axis]).size if own[axis] else common.size
        sizes = column.unit_factors((common.kind,), size) / length_unit(key).size
        xyz[:, AXES.index(axis)] = column.numbers(real=True) * sizes
    note = f"in {LENGTH_UNITS[key].lower()}"
    return xyz, key, note + (source if named else ", as it names no unit")


def _column_unit(column: Column) -> str:
    """Return the unit in a column's cells, its heading, or its variable's or sheet's name."""
    heading = [word for word in reversed(tokenize(column.heading)) if not word.isdigit()]
    if column.units == {"in"} or heading[:1] == ["in"]:
        return "inch"
    named = (hint.unit for hint in unit_hints([column.part]))
    for word in (*sorted(column.units), *heading, *named):
        if word in CELL_UNITS and CELL_UNITS[word].kind in LENGTH_KINDS:
            return word
    return ""


def _stated_length_unit(table: Table, column_units: list[str]) -> UnitHint | None:
    """Return the hint in the metadata that gives the unit, if the columns give none themselves.

    Raise AmbiguousFileError if the hints disagree, or name a unit that is not known.
    """
    lengths = [hint for hint in table.unit_hints if hint.kind in LENGTH_KINDS]
    relevant = [hint for hint in lengths if _is_about_positions(hint)]
    unknown = [
        hint for hint in table.unit_hints if hint.kind == "unknown" and _is_about_positions(hint)
    ]
    unknown = [hint for hint in unknown if hint.unit != "linear"]
    sizes = {length_unit(name) for name in (*column_units, *(hint.unit for hint in relevant))}
    if relevant and sizes != {length_unit(name) for name in column_units} and len(sizes) > 1:
        names = " and ".join(dict.fromkeys([*column_units, *(hint.unit for hint in relevant)]))
        reason = f"it names more than one unit, {names}: see {quoted(relevant[-1].text)}"
        raise AmbiguousFileError(reason, "unit", LENGTH_UNITS)
    if column_units:
        return None
    if unknown:
        reason = f"{quoted(unknown[0].text)} gives a unit or a scale that is not known"
        raise AmbiguousFileError(reason, "unit", LENGTH_UNITS)
    if not relevant and (other := [hint for hint in lengths if length_key(hint.unit) != "m"]):
        reason = f"{quoted(other[0].text)} names a unit, which may be that of the positions"
        raise AmbiguousFileError(reason, "unit", LENGTH_UNITS)
    return relevant[0] if relevant else None


def _is_about_positions(hint: UnitHint) -> bool:
    return "positions" in hint.topics or hint.topics <= {"values"}


def _check_no_other_unit(column: Column, any_words: bool) -> None:
    """Ask for the unit if the column may name one that was not recognised."""
    odd_words = not any_words and not is_usual_position_heading(column.heading)
    odd_unit = has_unknown_unit(column.heading or column.title)
    foreign = set(tokenize(column.heading)) & set(CELL_UNITS) - {"a", "v", "w"}
    if column.units or odd_words or odd_unit or foreign:
        raise AmbiguousFileError(f"the unit of {column.name} is not known", "unit", LENGTH_UNITS)
