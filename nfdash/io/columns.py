"""Detect a file's format, and choose the column or the beam to read."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ..core.geometry import Array
from ..model.scenario import Scenario
from ..model.units import InputError, plain, quoted
from . import binary, delimited, json_xml, pasted
from .cells import (
    MAX_ROWS,
    MAX_WEIGHTS,
    MIN_ELEMENTS,
    TOO_MANY,
    Column,
    Contents,
    Doubt,
    Row,
    Table,
)
from .decoding import bare_json, decode
from .tables import MAX_SIDE_LENGTH, find_tables, numbered_names
from .vocabulary import (
    CELL_UNITS,
    MAX_REMARKS,
    UNIT_KEYS,
    VALUE_ROLES,
    Metadata,
    concerning,
    fewer,
    meaning,
    tokens,
)

# Bytes to rows of cells, a module to each family of formats. The content decides which.


def read(data: bytes) -> Contents:
    if binary.recognises(data):
        return binary.read(data)
    content = decode(data)
    if found := json_xml.read_xml(content):
        return found
    if found := json_xml.read_json(bare_json(content)):
        return found.saying(line for line in content.split("\n") if delimited.is_comment(line))
    lines = delimited.records(content)
    if len(lines) > MAX_ROWS:
        raise ValueError(TOO_MANY)
    found = (
        pasted.read_octave(lines)
        or pasted.read_lists(lines)
        or pasted.read_console(lines)
        or delimited.read(lines)
    )
    return found.saying(delimited.trailing_remarks(lines))


# Gather a file's columns, and choose the one that holds the weights or ask which does.

_CANDIDATE_ROLES = (*VALUE_ROLES, "none", "unknown", "doubtful")


class Candidate(NamedTuple):
    table: Table
    column: Column

    @property
    def label(self) -> str:
        column = self.column
        name = "{} × {} matrix".format(*column.shape) if column.shape else column.name.strip("'")
        part = f"{column.part}: " if column.part not in ("", name) else ""
        return f"{part}{name} {column.sample}"


def gather(contents: Contents) -> tuple[list[Table], list[str]]:
    """A file's tables, and the names of its parts that hold too few numbers to be one."""
    parts = {name: rows for name, rows in contents.parts.items() if _holds_a_list(rows)}
    if not parts and contents.parts:  # the longest has the fault that is worth telling
        parts = dict([max(contents.parts.items(), key=lambda item: len(item[1]))])
    if not parts:
        raise ValueError("it holds no numeric array; save the values as one vector")
    idle = {name: rows for name, rows in contents.parts.items() if name not in parts and rows}
    remarks = [*contents.remarks]
    remarks += [Metadata("; ".join(row.text for row in rows), name) for name, rows in idle.items()]
    kept = fewer(remarks)
    tables: list[Table] = []
    for name, rows in parts.items():
        try:
            found = find_tables(rows)
        except ValueError as error:
            if len(parts) == 1 or not name:
                raise
            raise ValueError(f"in {quoted(name)}, {error}") from None
        speaks = contents.noun == "variable" or len(parts) > 1
        if name in contents.alternative:
            found = [replace(table, alternative=True) for table in found]
        about = concerning(name, kept, parts)
        for table in found:
            table = _with_remarks(table, about, unread=len(kept) < len(remarks))
            tables.append(_named(table, name, speaks, len(parts) == 1))
    return _side_by_side(tables), [*idle, *contents.skipped]


def _holds_a_list(rows: list[Row]) -> bool:
    """Failed numbers count toward its length, so that their fault is told."""
    failed = [row for row in rows if not row.numbers and any(c.is_attempt for c in row.filled)]
    numbers = sum(row.numbers for row in rows)
    return numbers > 0 and numbers + len(failed) >= MIN_ELEMENTS


def _with_remarks(table: Table, about: list[str], unread: bool) -> Table:
    """Its own remarks, and those `about` it from elsewhere in the file."""
    own = list(map(Metadata, dict.fromkeys([*table.remarks, *_repeated_fields(table)])))
    said = dict.fromkeys([*(remark.text for remark in fewer(own)), *about])
    notes = table.notes
    if unread or len(own) > MAX_REMARKS:
        notes = (*notes, f"only {MAX_REMARKS} of its comments and keys were read")
    return replace(table, remarks=tuple(said), notes=notes)


def _repeated_fields(table: Table) -> Iterator[str]:
    """What every record says, and any unit that one gives, as remarks."""
    for column in table.columns:
        keyed = UNIT_KEYS.intersection(tokens(column.heading))
        if column.is_numeric and (column.varies or not keyed):
            continue
        texts = dict.fromkeys(cell.text for cell in column.cells if cell.text)
        if keyed or len(texts) == 1 or all(plain(text) in CELL_UNITS for text in texts):
            yield from (f"{column.heading}: {text}".removeprefix(": ") for text in texts)


def _named(table: Table, name: str, speaks: bool, alone: bool) -> Table:
    """A part's name stands in for a missing heading. A lone variable may be called n or x."""
    last = name.rpartition(".")[2]
    title = last if meaning(last).sure else name
    if not speaks or (alone and meaning(title).role in ("index", "port", "row", "column")):
        title = ""
    columns = [replace(c, part=name, title=c.title or title) for c in table.columns]
    return replace(table, columns=columns)


def _side_by_side(tables: list[Table]) -> list[Table]:
    """Variables of one size and one parent are columns of a table, such as `mag` and `phase`."""
    groups: dict[object, list[Table]] = {}
    for table in tables:
        first, *others = table.columns
        lone = first.part and not others and (first.shape or not table.alternative)
        size = (len(first.cells), first.shape, table.alternative, first.part.rpartition(".")[0])
        groups.setdefault(size if lone else table, []).append(table)
    return [
        replace(
            group[0],
            columns=[column for table in group for column in table.columns],
            remarks=tuple(dict.fromkeys(remark for table in group for remark in table.remarks)),
        )
        for group in groups.values()
    ]


def choices_in(tables: list[Table]) -> dict[str, Candidate]:
    """Every column that a user could pick, by a short key that is unique."""
    several = len({column.part for table in tables for column in table.columns}) > 1
    found: dict[str, Candidate] = {}
    for table in tables:
        headings = Counter(plain(column.heading) for column in table.columns)
        sizes = Counter(column.part for column in table.columns)
        for column in filter(_holds_values, table.columns):
            unique = column.heading and headings[plain(column.heading)] == 1
            key = column.heading if unique else str(column.number)
            if column.shape and not (unique and len(table.columns) > 1):
                key = "matrix"
            if column.part and sizes[column.part] == 1 and several and not _is_aside(table):
                key = column.part
            elif several and column.part:
                key = f"{column.part}:{key}"
            while key in found:
                key += "+"
            found[" ".join(key.split())] = Candidate(table, column)
    return found


def _is_aside(table: Table) -> bool:
    return table.alternative and table.columns[0].shape is not None


def _holds_values(column: Column) -> bool:
    """A column of failed numbers counts, so that its fault is told and no other is taken for it."""
    if column.is_numeric or (column.heading and column.role in VALUE_ROLES and _is_claimed(column)):
        return True
    attempts = sum(cell.is_attempt for cell in column.cells)
    return 2 * attempts > len(column.cells) and not numbered_names([c.text for c in column.cells])


def _is_claimed(column: Column) -> bool:
    """A column of text under "Window name" is not, though its heading hints at weights."""
    return column.meaning.sure or not any(cell.text for cell in column.cells)


def asked_for(choices: dict[str, Candidate], wanted: str) -> dict[str, Candidate]:
    """Those that answer to a key, a heading, a column's number, or a sheet's or variable's name."""
    aliases = [_aliases(key, choice.column) for key, choice in choices.items()]
    for kind in zip(*aliases, strict=True):
        names = dict(zip(choices, kind, strict=True))
        exact = [key for key, name in names.items() if name == wanted]
        if keys := exact or [key for key, name in names.items() if plain(name) == plain(wanted)]:
            return {key: choices[key] for key in keys}
    raise Doubt(f"it has no column {quoted(wanted)}", "column", map(quoted, choices))


def _aliases(key: str, column: Column) -> tuple[str, ...]:
    """From the most exact to the least."""
    number = "" if column.shape else str(column.number)
    within = (f"{column.part}:{name}" for name in (column.heading, number))
    return key, column.heading, column.part, *within, number


def likeliest(choices: dict[str, Candidate]) -> list[str]:
    """The keys of the columns with the best claim to be the weights."""
    usual = {
        key: choice for key, choice in choices.items() if not choice.table.alternative
    } or choices
    columns = {key: c.column for key, c in usual.items() if c.column.role in _CANDIDATE_ROLES}
    columns = {key: column for key, column in columns.items() if not column.counts} or {
        key: column
        for key, column in columns.items()
        if len(usual[key].table.columns) == 1 or _is_named(column) or _all_count(usual[key].table)
    }
    best = min(map(_rank, columns.values()), default=0)
    keys = [key for key, column in columns.items() if _rank(column) == best]
    return keys[-1:] if all(columns[key].counts for key in keys) else keys


def _all_count(table: Table) -> bool:
    return all(column.counts for column in table.columns)


def _is_named(column: Column) -> bool:
    return column.meaning.role in VALUE_ROLES


def _rank(column: Column) -> int:
    """Known headings in the order of VALUE_ROLES, then likely ones, then all others."""
    if column.meaning.sure and _is_named(column):
        return VALUE_ROLES.index(column.meaning.role)
    return len(VALUE_ROLES) if column.role in VALUE_ROLES else len(VALUE_ROLES) + 1


# Pick one beam from a codebook: a matrix with a beam to each row, or to each column.


class BeamIndex(NamedTuple):
    """A "row" or a "column", and its number from 1."""

    along: str
    number: int

    @classmethod
    def read(cls, text: str) -> "BeamIndex":
        found = re.fullmatch(r"(row|col)(?:umn)? ?[:= ] ?0*([1-9][0-9]{0,8})", plain(str(text)))
        if not found:
            problem = f"{quoted(text)} is not known; give row:N or column:N, counted from 1"
            raise InputError("beam", problem)
        return cls("row" if found[1] == "row" else "column", int(found[2]))

    def __str__(self) -> str:
        return f"{self.along} {self.number}"

    def take(self, values: Array, shape: tuple[int, int]) -> Array:
        """From a matrix's values, which go row after row."""
        beams = values.reshape(shape) if self.along == "row" else values.reshape(shape).T
        if self.number > len(beams):
            raise Doubt(f"it has no {self}", "beam", _answers(shape))
        return beams[self.number - 1]


def matrices(choices: dict[str, Candidate]) -> dict[str, Candidate]:
    return {key: choice for key, choice in choices.items() if choice.column.shape}


def likely_shape(choices: dict[str, Candidate]) -> tuple[int, int] | None:
    """That of the matrix from which a beam would be picked."""
    among = matrices(choices)
    return next((among[key].column.shape for key in [*likeliest(among), *among]), None)


def is_rectangle(shape: tuple[int, int]) -> bool:
    """Whether an array can have these rows and columns."""
    return max(shape) <= MAX_SIDE_LENGTH and shape[1] >= MIN_ELEMENTS


def fits(shape: tuple[int, int], scenario: Scenario) -> bool:
    """Whether the whole matrix has a weight for each element, in a rectangle's own rows."""
    if scenario.rows > 1:
        return shape == (scenario.rows, scenario.elements)
    return shape[0] * shape[1] == scenario.count


def check_whole(shape: tuple[int, int], scenario: Scenario | None) -> None:
    """A matrix that cannot be one beam of the array may be several."""
    reason = "it has {} rows of {}".format(*shape)
    if scenario and not fits(shape, scenario):
        rows = f"{scenario.rows} rows of " if scenario.rows > 1 else ""
        reason += f", and the array has {rows}{scenario.elements} elements"
        reason += ", so it may hold several beams"
        raise Doubt(reason, "beam", _answers(shape, scenario.count))
    if shape[0] * shape[1] > MAX_WEIGHTS:
        raise Doubt(f"{reason}, too many for one beam", "beam", _answers(shape))


def _answers(shape: tuple[int, int], count: int | None = None) -> list[str]:
    """Only those that give `count` weights, if either does."""
    rows, columns = shape
    by_row, by_column = f"row:1 to row:{rows}", f"column:1 to column:{columns}"
    if count in shape and rows != columns:
        return [by_row if count == columns else by_column]
    return [by_row, by_column]
