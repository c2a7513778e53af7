"""List the columns of a file that could be read, and pick a column or a beam among them.

`read_contents` detects the format, `collect_tables` finds the tables in every sheet or variable,
and `candidates_by_key` gives each column the key by which a user chooses it. `BeamIndex` picks one
beam from a codebook, which is a matrix with a beam in each row or in each column.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..core.geometry import Array
from ..model.scenario import Scenario
from ..model.units import InputError, plain, quoted
from . import binary, delimited, json_xml, pasted
from .blocks import read_blocks
from .cells import (
    LIST_LENGTH,
    MAX_ROWS,
    MAX_WEIGHTS,
    MIN_ELEMENTS,
    TOO_MANY_CELLS,
    AmbiguousFileError,
    Column,
    Contents,
    Row,
    Table,
    holds_a_long_list,
)
from .decoding import bare_json, decode
from .tables import MAX_SIDE_LENGTH, find_tables, numbers_in_names
from .vocabulary import (
    CELL_UNITS,
    MAX_METADATA,
    UNIT_KEYS,
    VALUE_ROLES,
    Metadata,
    limit_metadata,
    meaning,
    metadata_for_part,
    tokenize,
)

_CANDIDATE_ROLES = (*VALUE_ROLES, "none", "unknown", "doubtful")


def read_contents(data: bytes) -> Contents:
    """Detect the file's format from its bytes, and read its rows and metadata."""
    if binary.is_binary(data):
        return binary.read_binary(data)
    content = decode(data)
    if contents := json_xml.read_xml(content):
        return contents
    if contents := json_xml.read_json(bare_json(content)):
        return contents.with_comments(
            line for line in content.split("\n") if delimited.is_comment(line)
        )
    lines = delimited.content_lines(content)
    if len(lines) > MAX_ROWS:
        raise ValueError(TOO_MANY_CELLS)
    contents = (
        pasted.read_octave(lines)
        or pasted.read_lists(lines)
        or pasted.read_console(lines)
        or delimited.read_delimited(lines)
    )
    return contents.with_comments(delimited.trailing_comments(lines))


class Candidate(NamedTuple):
    """A column that the user could choose, with the table that it belongs to."""

    table: Table
    column: Column

    @property
    def label(self) -> str:
        column = self.column
        name = column.name.strip("'")
        if column.shape and len(self.table.columns) == 1:
            name = "{} × {} matrix".format(*column.shape)
        part = f"{column.part}: " if column.part not in ("", name) else ""
        return f"{part}{name} {column.sample}"


def collect_tables(contents: Contents, count: int) -> tuple[list[Table], list[str]]:
    """Return a file's tables, and the names of its parts that hold too few numbers to be one.

    `count` is the number of elements that is expected. Two or three numbers make a table only if
    that few are expected, or if the file has no longer list.
    """
    shortest = min(count, LIST_LENGTH)
    if not any(map(holds_a_long_list, contents.parts.values())):
        shortest = MIN_ELEMENTS
    parts = {name: rows for name, rows in contents.parts.items() if _holds_a_list(rows, shortest)}
    if not parts and contents.parts:  # Report the fault of the longest part.
        parts = dict([max(contents.parts.items(), key=lambda item: len(item[1]))])
    if not parts:
        raise ValueError(
            "it holds no list of numbers; nfdash needs one weight or one position for each element"
        )
    short_parts = {
        name: rows for name, rows in contents.parts.items() if name not in parts and rows
    }
    metadata = [*contents.metadata]
    metadata += [
        Metadata("; ".join(row.text for row in rows), name) for name, rows in short_parts.items()
    ]
    kept = limit_metadata(metadata)
    tables: list[Table] = []
    for name, rows in parts.items():
        try:
            codebook = read_blocks(rows)
            part_tables = [codebook] if codebook else find_tables(rows)
        except ValueError as error:
            if len(parts) == 1 or not name:
                raise
            raise ValueError(f"in {quoted(name)}, {error}") from None
        name_is_title = contents.part_kind == "variable" or len(parts) > 1
        if name in contents.alternative:
            part_tables = [replace(table, alternative=True) for table in part_tables]
        part_metadata = metadata_for_part(name, kept, parts)
        for table in part_tables:
            table = _with_metadata(table, part_metadata, unread=len(kept) < len(metadata))
            tables.append(_with_part_name(table, name, name_is_title, len(parts) == 1))
    return _merge_variables(tables), [
        *short_parts,
        *contents.skipped,
        *(key for _, key in contents.metadata),
    ]


def _holds_a_list(rows: list[Row], shortest: int) -> bool:
    """Malformed numbers count toward the list's length, so that their error is reported."""
    failed = [
        row for row in rows if not row.number_count and any(c.looks_numeric for c in row.filled)
    ]
    numbers = sum(row.number_count for row in rows)
    return numbers > 0 and numbers + len(failed) >= shortest


def _with_metadata(table: Table, from_elsewhere: list[str], unread: bool) -> Table:
    """Add the metadata from elsewhere in the file, and a note if any was left `unread`."""
    own = list(map(Metadata, dict.fromkeys([*table.metadata, *_repeated_fields(table)])))
    texts = dict.fromkeys([*(item.text for item in limit_metadata(own)), *from_elsewhere])
    notes = table.notes
    if unread or len(own) > MAX_METADATA:
        notes = (*notes, f"only {MAX_METADATA} of its comments and keys were read")
    return replace(table, metadata=tuple(texts), notes=notes)


def _repeated_fields(table: Table) -> Iterator[str]:
    """Yield as metadata each field that all records repeat, and any unit that a record gives."""
    for column in table.columns:
        keyed = UNIT_KEYS.intersection(tokenize(column.heading, prose=True))
        if column.is_numeric and (column.varies or not keyed):
            continue
        texts = dict.fromkeys(cell.text for cell in column.cells if cell.text)
        if keyed or len(texts) == 1 or all(plain(text) in CELL_UNITS for text in texts):
            yield from (f"{column.heading}: {text}".removeprefix(": ") for text in texts)


def _with_part_name(table: Table, name: str, name_is_title: bool, alone: bool) -> Table:
    """Record the sheet's or variable's name, and use it as the title if the table has none.

    A file's only variable may be called n or i without being an index, so such a name is no title.
    """
    last = name.rpartition(".")[2]
    title = last if meaning(last).certain else name
    if not name_is_title or (alone and meaning(title).role in ("index", "port", "row", "column")):
        title = ""
    columns = [replace(c, part=name, title=c.title or title) for c in table.columns]
    return replace(table, columns=columns)


def _merge_variables(tables: list[Table]) -> list[Table]:
    """Join variables of one size and one parent, such as `mag` and `phase`, into one table."""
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
            metadata=tuple(dict.fromkeys(text for table in group for text in table.metadata)),
        )
        for group in groups.values()
    ]


def candidates_by_key(tables: list[Table]) -> dict[str, Candidate]:
    """Return every column that a user could choose, by a short and unique key."""
    several = len({column.part for table in tables for column in table.columns}) > 1
    listed = {c.heading for table in tables for c in table.columns if c.heading and not c.shape}
    candidates: dict[str, Candidate] = {}
    for table in tables:
        headings = Counter(plain(column.heading) for column in table.columns)
        sizes = Counter(column.part for column in table.columns)
        for column in filter(_holds_values, table.columns):
            unique = column.heading and headings[plain(column.heading)] == 1
            key = column.heading if unique else str(column.number)
            if column.shape and column.heading in listed:
                key = f"{key} matrix"
            elif column.shape and not (unique and len(table.columns) > 1):
                key = key if len(table.columns) > 1 and not column.part else "matrix"
            if (
                column.part
                and sizes[column.part] == 1
                and several
                and not _is_alternative_matrix(table)
            ):
                key = column.part
            elif several and column.part:
                key = f"{column.part}:{key}"
            while key in candidates:
                key += "+"
            candidates[" ".join(key.split())] = Candidate(table, column)
    return candidates


def _is_alternative_matrix(table: Table) -> bool:
    return table.alternative and table.columns[0].shape is not None


def _holds_values(column: Column) -> bool:
    """A column of malformed numbers counts too, so that it is reported and not passed over."""
    if column.is_numeric or (
        column.heading and column.role in VALUE_ROLES and _heading_outweighs_text(column)
    ):
        return True
    numeric_cells = sum(cell.looks_numeric for cell in column.cells)
    return 2 * numeric_cells > len(column.cells) and not numbers_in_names(
        [c.text for c in column.cells]
    )


def _heading_outweighs_text(column: Column) -> bool:
    """A heading that only hints at weights, such as "Window name", may well be over text."""
    return column.meaning.certain or not any(cell.text for cell in column.cells)


def matching_candidates(candidates: dict[str, Candidate], wanted: str) -> dict[str, Candidate]:
    """Return the candidates whose key, heading, column number or part's name is `wanted`."""
    aliases = [_aliases(key, candidate.column) for key, candidate in candidates.items()]
    for kind in zip(*aliases, strict=True):
        names = dict(zip(candidates, kind, strict=True))
        exact = [key for key, name in names.items() if name == wanted]
        if keys := exact or [key for key, name in names.items() if plain(name) == plain(wanted)]:
            return {key: candidates[key] for key in keys}
    raise AmbiguousFileError(
        f"it has no column {quoted(wanted)}", "column", map(quoted, candidates)
    )


def _aliases(key: str, column: Column) -> tuple[str, ...]:
    """Return the names by which a column can be chosen, from the most exact to the least."""
    number = "" if column.shape else str(column.number)
    within = (f"{column.part}:{name}" for name in (column.heading, number))
    return key, column.heading, column.part, *within, number


def likeliest_keys(candidates: dict[str, Candidate]) -> list[str]:
    """Return the keys of the columns that most probably hold the weights. Several may tie."""
    usual = {
        key: candidate for key, candidate in candidates.items() if not candidate.table.alternative
    } or candidates
    columns = {key: c.column for key, c in usual.items() if c.column.role in _CANDIDATE_ROLES}
    columns = {key: column for key, column in columns.items() if not column.is_counter} or {
        key: column
        for key, column in columns.items()
        if len(usual[key].table.columns) == 1
        or _is_named_as_weights(column)
        or _are_all_counters(usual[key].table)
    }
    best = min(map(_rank, columns.values()), default=0)
    keys = [key for key, column in columns.items() if _rank(column) == best]
    return keys[-1:] if all(columns[key].is_counter for key in keys) else keys


def _are_all_counters(table: Table) -> bool:
    return all(column.is_counter for column in table.columns)


def _is_named_as_weights(column: Column) -> bool:
    return column.meaning.role in VALUE_ROLES


def _rank(column: Column) -> int:
    """Rank known headings first, in the order of VALUE_ROLES, then likely ones, then the rest."""
    if column.meaning.certain and _is_named_as_weights(column):
        return VALUE_ROLES.index(column.meaning.role)
    return len(VALUE_ROLES) if column.role in VALUE_ROLES else len(VALUE_ROLES) + 1


class BeamIndex(NamedTuple):
    """A beam's place in a codebook: `along` is "row" or "column", and `number` counts from 1."""

    along: str
    number: int

    @classmethod
    def parse(cls, text: str) -> "BeamIndex":
        """Read text such as "row:3". Raise InputError for any other form."""
        match = re.fullmatch(r"(row|col)(?:umn)? ?[:= ] ?0*([1-9][0-9]{0,8})", plain(str(text)))
        if not match:
            problem = f"{quoted(text)} is not known; give row:N or column:N, counted from 1"
            raise InputError("beam", problem)
        return cls("row" if match[1] == "row" else "column", int(match[2]))

    def __str__(self) -> str:
        return f"{self.along} {self.number}"

    def take(self, values: Array, shape: tuple[int, int]) -> Array:
        """Return this beam's values from those of the whole matrix, which go row after row."""
        beams = values.reshape(shape) if self.along == "row" else values.reshape(shape).T
        if self.number > len(beams):
            raise AmbiguousFileError(f"it has no {self}", "beam", _beam_answers(shape))
        return beams[self.number - 1]


def matrix_candidates(candidates: dict[str, Candidate]) -> dict[str, Candidate]:
    return {key: candidate for key, candidate in candidates.items() if candidate.column.shape}


def likeliest_matrix(candidates: dict[str, Candidate]) -> Candidate | None:
    """Return the matrix from which a beam would be picked, if there is one."""
    matrices = matrix_candidates(candidates)
    return next((matrices[key] for key in [*likeliest_keys(matrices), *matrices]), None)


def check_not_a_codebook(candidates: dict[str, Candidate]) -> None:
    """Ask for a beam if the likeliest sheet or variable shows that it holds several.

    Numbered columns of no known quantity, such as S11 to S41, are taken for other data if the
    elements are numbered down the rows and one column is headed as their weights.
    """
    likeliest = [candidates[key] for key in likeliest_keys(candidates)]
    parts = {candidate.column.part for candidate in likeliest or candidates.values()}
    for table, matrix in candidates.values():
        if not (table.beams_along and matrix.shape and parts == {matrix.part}):
            continue
        hint = ""
        if len(likeliest) == 1 and not matrix.heading and len(table.beams_along) > 1:
            listed, weights = likeliest[0]
            if _is_named_as_weights(weights) and listed.columns_with_role("index"):
                continue
            hint = f"if it has a row for each element of one beam, choose the column {weights.name}"
        sizes = dict(zip(("row", "column"), reversed(matrix.shape), strict=True))
        ways = [f"a {along} of {sizes[along]} weights" for along in table.beams_along]
        reason = f"it seems to hold several beams, each {' or '.join(ways)}"
        raise AmbiguousFileError(
            reason, "beam", _beam_answers(matrix.shape, table.beams_along), hint=hint
        )


def is_rectangle(shape: tuple[int, int]) -> bool:
    """Return whether a rectangular array can have these rows and columns."""
    return max(shape) <= MAX_SIDE_LENGTH and shape[1] >= MIN_ELEMENTS


def matches_array(shape: tuple[int, int], scenario: Scenario) -> bool:
    """Return whether the matrix has one weight for each element, and a rectangle's own shape."""
    if scenario.rows > 1:
        return shape == (scenario.rows, scenario.elements)
    return shape[0] * shape[1] == scenario.count


def check_single_beam(shape: tuple[int, int], scenario: Scenario | None) -> None:
    """Ask for a beam if the whole matrix cannot be one beam of the array."""
    reason = "it has {} rows of {}".format(*shape)
    if scenario and not matches_array(shape, scenario):
        rows = f"{scenario.rows} rows of " if scenario.rows > 1 else ""
        reason += f", and the array has {rows}{scenario.elements} elements"
        reason += ", so it may hold several beams"
        lengths = {"row": shape[1], "column": shape[0]}
        fitting = [along for along, length in lengths.items() if length == scenario.count]
        raise AmbiguousFileError(reason, "beam", _beam_answers(shape, fitting))
    if shape[0] * shape[1] > MAX_WEIGHTS:
        raise AmbiguousFileError(f"{reason}, too many for one beam", "beam", _beam_answers(shape))


def _beam_answers(shape: tuple[int, int], directions: Sequence[str] = ()) -> list[str]:
    """List the beams that can be chosen along these directions, or else along both."""
    counts = dict(zip(("row", "column"), shape, strict=True))
    return [f"{along}:1 to {along}:{counts[along]}" for along in directions or counts]
