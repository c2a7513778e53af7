"""Find the x, y and z of each element among a file's columns."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ...model.settings.quantities import plain, quoted
from .choosing import Choice, asked_for
from .questions import Doubt
from .tables.headings import ANGLES, word_set, words
from .tables.matrices import columns_of
from .tables.remarks import axis_order, is_angle, names_angles, names_positions, tokens, topics_of
from .tables.table import Column, Table
from .units import CELL_UNITS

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
_MOST_ROWS = 32  # of a wide matrix, whose rows are offered as well as its columns
_IN_ORDER = "choose the columns of x, y and z, such as 1,2,3"
_AS_LENGTHS = "give x, y and z instead, as r cos(el) cos(az), r cos(el) sin(az) and r sin(el)"


def split_choice(
    choices: dict[str, Choice], column: str | Sequence[str | int] | None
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


def find_table(choices: dict[str, Choice], part: str, names: list[str]) -> Table:
    """The table of positions. One that is named as such comes first, and then a narrow one."""
    among = asked_for(choices, part) if part else choices
    tables = list(dict.fromkeys(choice.table for choice in among.values()))
    narrow = [t for t in tables if not t.columns[0].shape and (part or not t.spare)]
    taken = {column.part for table in narrow for column in table.columns}
    wide = [
        replace(table, columns=columns_of(matrix))
        for table, matrix in among.values()
        if matrix.shape and matrix.part not in taken and (part or not table.spare)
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
    if height <= _MOST_ROWS and height < len(columns) and not any(c.heading for c in columns):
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
