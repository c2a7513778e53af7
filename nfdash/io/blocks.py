"""Read a codebook whose beams are blocks of rows, each under a title such as "Beam 2:".

Each block is read as if it were the file's only one, so it may have any form that one beam may.
"""

import re
from dataclasses import replace

from ..model.units import plain, quoted
from .cells import MAX_CELLS, TOO_MANY_CELLS, Cell, Column, Row, Table
from .tables import find_order, find_tables
from .vocabulary import BLOCK_WORDS, COUNTER_ROLES, tokenize


def read_blocks(rows: list[Row]) -> Table | None:
    """Return the blocks as matrices with a row for each beam, or None if there are no blocks."""
    starts = _title_indices(rows)
    if len(starts) < 2:
        return None
    above = rows[: starts[0]]
    if len(above) * len(starts) > MAX_CELLS // 16:
        raise ValueError(TOO_MANY_CELLS)
    tables, beams = [], []
    for start, end in zip(starts, [*starts[1:], len(rows)], strict=True):
        title = Row(rows[start].number, (Cell(rows[start].text),), comment=True)
        found = find_tables([*above, title, *rows[start + 1 : end]])
        tables.append(next(table for table in found if not table.alternative))
        beams.append(_ordered_values(tables[-1]))
        if _form(beams[-1]) != _form(beams[0]):
            problem = f"the block {quoted(title.text)} in row {title.number} is unlike the first"
            raise ValueError(f"{problem}; give every beam the same columns and number of elements")
    return Table(
        [_stacked(columns) for columns in zip(*beams, strict=True)],
        notes=("a row for each titled block",),
        metadata=tuple(dict.fromkeys(text for table in tables for text in table.metadata)),
        beams_along=("row",),
    )


def _title_indices(rows: list[Row]) -> list[int]:
    """Return the indices of the rows that name a beam and have numbers under them."""
    starts: list[int] = []
    title = None
    for index, row in enumerate(rows):
        if _first_word(row) in BLOCK_WORDS and (title is None or not _is_data(row)):
            title = index
        elif row.number_count and not row.comment and _first_word(row) not in BLOCK_WORDS:
            if title is not None and _value_count(rows[title]) < row.number_count:
                starts.append(title)
            elif not starts and _is_data(row):
                return []
            title = None
    distinct = len({rows[index].text for index in starts}) == len(starts)
    return starts if distinct and len({_first_word(rows[index]) for index in starts}) == 1 else []


def _first_word(row: Row) -> str:
    return "".join(tokenize(row.text)[:1]).rstrip("0123456789")


def _is_data(row: Row) -> bool:
    """Return whether a row holds more numbers than words, unlike a setting or a title."""
    return row.number_count > row.text_count


def _value_count(title: Row) -> int:
    """Count a title's numbers, apart from the beam's own. A row of data must not pass for one."""
    name_length = 1 if re.search(r"\d", title.filled[0].text) else 2
    return 0 if title.comment else Row(0, (*title.filled[name_length:],)).number_count


def _ordered_values(table: Table) -> list[Column]:
    """Return a block's columns of values, sorted by any column of element numbers."""
    columns = [
        column
        for column in table.columns
        if column.role not in COUNTER_ROLES and (column.is_numeric or column.number > 1)
    ]
    if len(columns) > 1 and columns[0].is_counter and not columns[0].heading:
        columns = columns[1:]
    order = find_order(table, columns or table.columns).rows
    return [
        replace(
            column,
            cells=[column.cells[index] for index in order],
            row_numbers=[column.row_numbers[index] for index in order],
        )
        for column in columns
    ]


def _form(columns: list[Column]) -> list[tuple[str, str, int]]:
    return [(plain(column.heading), column.meaning.role, len(column.cells)) for column in columns]


def _stacked(columns: tuple[Column, ...]) -> Column:
    """Join the same column of every block into a matrix with a row for each block."""
    return replace(
        columns[0],
        cells=[cell for column in columns for cell in column.cells],
        row_numbers=[number for column in columns for number in column.row_numbers],
        shape=(len(columns), len(columns[0].cells)),
    )
