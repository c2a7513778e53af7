"""See a table's cells as a matrix: a rectangle's weights, or a codebook of beams."""

import re
from dataclasses import replace
from itertools import groupby

from .cells import FEWEST
from .headings import VALUE_ROLES, meaning, word_set, words
from .ordering import numbered_names
from .table import Column, Table

LONGEST_SIDE = 128  # of a rectangular array
_MOST_COLUMNS = 16  # of a rectangle's matrix, that are also offered one by one
_MOST_CHOICES = 256  # the same, for any other table
_BEAM = word_set("beam sector codeword")
_NUMBERED = word_set("id index idx no nr number name")
_QUANTITIES = (*VALUE_ROLES, "imaginary", "phase")


def views(table: Table, *, turned: bool, headed: bool, numbered: bool) -> list[Table]:
    """The table and its matrix, if it has one. The less likely of the two is spare.

    `turned` says that its columns were the file's rows, and `numbered` that pandas numbered them.
    """
    if stacked := _stacked_beams(table):
        return [stacked]
    first, *others = table.columns
    labelled = not first.is_numeric or (first.counts and len(others) >= FEWEST)
    body = others if labelled else table.columns
    groups = [group for group in _groups(body) if _could_be_matrix(group)]
    if not groups:
        return [table]
    inside = {column for group in groups for column in group}
    left = [column.name for column in table.columns if column not in inside]
    notes = (*table.notes, f"not in the matrix: {', '.join(left[:8])}") if left else table.notes
    matrices = [_matrix(group, turned) for group in groups]
    matrix = replace(table, columns=matrices, notes=notes)
    in_step = not body[0].heading or numbered_names([column.heading for column in body])
    plain = len(groups[0]) == len(body) and in_step and first.is_numeric and not body[0].counts
    rectangle = plain and max(len(body), len(first.cells)) <= LONGEST_SIDE
    if len(body) > _MOST_CHOICES or (rectangle and len(body) > _MOST_COLUMNS):
        return [matrix]
    if rectangle and len(body) >= FEWEST and (numbered or not (labelled or headed)):
        return [matrix, replace(table, spare=True)]
    return [replace(matrix, spare=True), table]


def _groups(columns: list[Column]) -> list[list[Column]]:
    """All the columns if they are bare, or else each set such as re0, re1, re2 in its order."""
    numeric = [column for column in columns if any(cell.is_attempt for cell in column.cells)]
    if not any(column.heading for column in columns):
        return [numeric]
    alike: dict[str, list[Column]] = {}
    for column in columns:
        if numbered_names([column.heading]):
            alike.setdefault(_stem(column), []).append(column)
    longest = max(map(len, alike.values()), default=0)
    if longest < 2:  # perhaps beams with names of their own
        named = [column for column in numeric if column.role in ("unknown", "amplitude")]
        return [named] if len(named) == len(numeric) > 2 else []
    return [
        sorted(group, key=lambda column: numbered_names([column.heading]))
        for group in alike.values()
        if len(group) == longest
    ]


def _stem(column: Column) -> str:
    return re.sub(r"[ _.]?\d+", "", column.heading)


def _could_be_matrix(columns: list[Column]) -> bool:
    if len(columns) < 2 or not all(column.is_numeric for column in columns):
        return False
    return len(columns) >= FEWEST or not columns[0].counts


def _matrix(columns: list[Column], turned: bool) -> Column:
    """The cells row after row, as the file has them."""
    grid = [list(zip(column.cells, column.places, strict=True)) for column in columns]
    lines = grid if turned else [list(line) for line in zip(*grid, strict=True)]
    cells, places = zip(*(item for line in lines for item in line), strict=True)
    stem = _stem(columns[0])
    shared = all(_stem(column) == stem for column in columns)
    heading = stem if shared and meaning(stem).role in _QUANTITIES else ""
    shape = (len(lines), len(lines[0]))
    return replace(columns[0], cells=cells, places=places, heading=heading, shape=shape)


def _stacked_beams(table: Table) -> Table | None:
    """Beams one under another, which a column such as `beam` tells apart, as a beam to a row."""
    for column in table.columns:
        said = set(words(column.heading)) - _NUMBERED
        if len(said) != 1 or not said <= _BEAM:
            continue
        names = [cell.text for cell in column.cells]
        lengths = [len(list(run)) for _, run in groupby(names)]
        if not (1 < len(lengths) == len(set(names)) and FEWEST <= min(lengths) == max(lengths)):
            continue
        shape = (len(lengths), lengths[0])
        others = [other for other in table.columns if other is not column]
        counters = [other for other in others if other.role in ("index", "port")]
        values = [replace(c, shape=shape) for c in others if c not in counters and c.is_numeric]
        if values and all(_rises_in_each(counter, lengths[0]) for counter in counters):
            notes = (*table.notes, f"a row for each {column.name}")
            return replace(table, columns=values, notes=notes)
    return None


def _rises_in_each(counter: Column, length: int) -> bool:
    numbers = numbered_names([f"n{cell.text}" for cell in counter.cells])
    runs = (numbers[at : at + length] for at in range(0, len(numbers), length))
    return all(run == sorted(set(run)) for run in runs)


def columns_of(matrix: Column) -> list[Column]:
    """Each under the number that it has in the file."""
    _, width = matrix.shape or (0, 1)
    return [
        replace(
            matrix,
            cells=matrix.cells[at::width],
            places=matrix.places[at::width],
            number=matrix.number + at,
            shape=None,
        )
        for at in range(width)
    ]
