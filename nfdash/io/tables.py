"""Find the tables in rows of cells, and the order of their elements.

`find_tables` tells the data from the titles, comments and headings above it. `table_and_matrix`
also reads the same cells as a matrix, which may be a rectangle's weights or a codebook of beams.
`find_order` sorts the elements by a column of numbers, of port names, or of rows and columns.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise, zip_longest
from typing import NamedTuple

import numpy as np

from ..core.geometry import Array
from ..model.units import quoted
from .cells import (
    EMPTY,
    LIST_LENGTH,
    MAX_CELLS,
    MIN_ELEMENTS,
    TOO_MANY_CELLS,
    Column,
    Row,
    Table,
    holds_a_long_list,
)
from .vocabulary import (
    BEAM_WORDS,
    COUNTER_ROLES,
    ELEMENT_WORDS,
    NUMBERING_WORDS,
    SCALES,
    SUMMARY_WORDS,
    VALUE_ROLES,
    is_unit,
    meaning,
    tokenize,
)

_BROKEN_NUMBERING = "repeats an element number or follows a missing one"

MAX_SIDE_LENGTH = 128  # of a rectangular array
_MAX_OFFERED_COLUMNS = 16  # A wider rectangle is not also offered column by column.
_MAX_CHOICES = 256  # Nor is any other table that is wider than this.
_QUANTITIES = (*VALUE_ROLES, "imaginary", "phase")

_MAX_COLUMNS = 4096  # of a codebook with a beam to each row
_MAX_HEADING_LENGTH = 2  # More words than this over a lone column make a title.

_PANDAS_NOTE = "the row of column numbers was taken as a heading"


class ElementOrder(NamedTuple):
    """The order of the elements in a table.

    `rows` has the table's row indices in element order, shape (N,), and `columns` are those that
    gave the order. `shape` is a grid's rows and columns. `gap` is the index of the first row that
    follows a missing element number.
    """

    rows: Array
    columns: tuple[Column, ...] = ()
    shape: tuple[int, int] | None = None
    gap: int | None = None


def find_tables(rows: list[Row]) -> list[Table]:
    """Return the table in these rows, and also its matrix if the cells could be read as one.

    A table that runs sideways is transposed, and a list that is wrapped over rows is joined.
    """
    rows, notes = _without_numbered_heading(rows)
    if not any(row.number_count and not row.comment for row in rows):
        raise ValueError("it holds no numbers; give one for each element")
    row_label, wide_rows, non_data = "row", _sideways_rows(rows), []
    if wide_rows:
        non_data = [row for row in rows if row not in wide_rows]
        notes += _title_notes([row for row in rows if row.number < wide_rows[0].number])
        below = [row for row in rows if row.number > wide_rows[0].number and row not in wide_rows]
        notes += [f"row {row.number} is a comment" for row in below[:3]]
        rows, row_label = _transposed(rows, wide_rows), f"row {wide_rows[-1].number}, column"
    start = _first_data_row(rows)
    data = [row for row in rows[start:] if not row.comment]
    used = sorted({index for row in data for index, cell in enumerate(row.cells) if cell.text})
    if len(used) * len(data) > MAX_CELLS or len(used) > _MAX_COLUMNS:
        raise ValueError(TOO_MANY_CELLS)
    if len(used) > 1:
        data = [row for row in data if row.filled]
    headings, heading_rows = _headings(rows[:start], data, used)
    above = [row for row in rows[:start] if row not in heading_rows and row.filled]
    if not wide_rows:
        non_data = [*above, *(row for row in rows[start:] if row.comment)]
        notes += _title_notes(above)
        if data[-1].number - data[0].number >= len(data) or rows[-1].comment:
            notes.append("blank rows or comments skipped")
    named = [i for i, text in headings.items() if meaning(text).role in VALUE_ROLES]
    blank = (text for i, text in headings.items() if text and i not in (*used, *named))
    notes += [f"column {quoted(text)} is empty" for text in blank]
    row_numbers, title = (
        [row.number for row in data],
        _title_with_unit(above) or _quantity_in_names(data),
    )
    columns = [
        Column(
            [row.cell(i) for row in data], row_numbers, row_label, i + 1, headings.get(i, ""), title
        )
        for i in sorted({*used, *named})
    ]
    columns = columns if headings else _headed_by_labels(columns)
    table = Table(columns, tuple(notes), metadata=tuple(row.text for row in non_data))
    if _is_wrapped(columns, data) and not headings and not wide_rows:
        return [_unwrapped(table, data)]
    _check_strays(columns, headings)
    return _table_and_matrix(
        table,
        transposed=bool(wide_rows),
        has_headings=bool(headings),
        pandas_numbered=_PANDAS_NOTE in notes,
    )


def _headed_by_labels(columns: list[Column]) -> list[Column]:
    """Make headings of words that every row repeats before a value, as in "amplitude 0.8"."""
    labels = {
        values: label
        for label, values in pairwise(columns)
        if values.is_numeric
        and len({cell.text for cell in label.cells}) == 1
        and meaning(label.cells[0].text).certain
        and not is_unit(label.cells[0].text)
    }
    if columns[-1] not in labels:  # The words may follow their values instead.
        return columns
    return [
        replace(column, heading=labels[column].cells[0].text) if column in labels else column
        for column in columns
        if column not in labels.values()
    ]


def _unwrapped(table: Table, data: list[Row]) -> Table:
    cells = [cell for row in data for cell in row.filled]
    row_numbers = [row.number for row in data for _ in row.filled]
    joined = replace(table.columns[0], cells=cells, row_numbers=row_numbers)
    return replace(table, columns=[joined], notes=(*table.notes, "one list, wrapped over the rows"))


def _is_wrapped(columns: list[Column], data: list[Row]) -> bool:
    """Detect full rows of numbers followed by a short one, as when an editor wraps a long list."""
    *full, last = data
    width = len(columns) if full else 0
    continued = bool(last.cells[-1].text) and not any(row.cells[-1].text for row in full)
    short = last.number_count < width and (
        width >= LIST_LENGTH or all(c.is_complex for c in columns)
    )
    return (
        width > 1
        and (short or (continued and len(full[0].cells) > width))
        and 0 < last.number_count == len(last.filled)
        and all(cell.text for cell in last.cells[: last.number_count])
        and all(row.number_count == width for row in full)
        and not columns[0].is_counter
    )


def _check_strays(columns: list[Column], headings: dict[int, str]) -> None:
    """Raise ValueError at a number that belongs to no column."""
    for column in columns:
        filled = [position for position, cell in enumerate(column.cells) if cell.text]
        if len(headings) > 1 and column.number - 1 > max(headings):
            problem = "has more cells than the heading; is a comma both separator and decimal mark?"
            raise column.error_at(filled[0], problem)
        if not column.heading and 2 * len(filled) <= len(column.cells):
            strays = [at for at in filled if column.cells[at].looks_numeric]
            if strays:
                text = column.cells[strays[0]].text[:40]
                raise column.error_at(strays[0], f"holds {text!r}, which belongs to no column")


def _without_numbered_heading(rows: list[Row]) -> tuple[list[Row], list[str]]:
    """Drop pandas' heading of 0, 1, 2… for unnamed columns, and return a note if there was one.

    Such a row is not data, because pandas never writes a whole float without its point.
    """
    if len(rows) < 2 or not rows[0].filled:
        return rows, []
    top, below = [cell.text for cell in rows[0].filled], rows[1:]
    if top != [str(index) for index in range(len(top))]:
        return rows, []
    texts = [cell.text for row in below for cell in row.filled]
    has_row_numbers = len(below[0].filled) == len(top) + 1 and below[0].filled[0].text == "0"
    floats = all("." in text or "e" in text or "j" in text for text in texts)
    if has_row_numbers and len(below) < LIST_LENGTH:  # Such rows may be read sideways.
        below = [replace(row, cells=row.cells[1:]) for row in below]
    return (below, [_PANDAS_NOTE]) if has_row_numbers or (floats and len(top) > 1) else (rows, [])


def _sideways_rows(rows: list[Row]) -> list[Row]:
    """Return the rows that each hold what is usually a column, or none if the table runs down."""
    content = [row for row in rows if not row.comment and row.filled]
    numeric = [row for row in content if row.number_count]
    shortest = LIST_LENGTH if holds_a_long_list(numeric) else MIN_ELEMENTS
    wide = [row for row in numeric if row.number_count >= shortest]
    if not wide or wide != numeric[-len(wide) :] or _is_a_short_table(rows, wide):
        return []
    labels = [meaning(row.filled[0].text) for row in wide if row.text_count == 1]
    labelled = any(m.certain and m.role in VALUE_ROLES for m in labels)
    of_axes = bool(labels) and all(m.role == "position" for m in labels)
    if shortest < LIST_LENGTH and len(wide) > 1 and not (labelled or of_axes):
        return []
    counted = len(wide) < len(wide[0].filled) and Column(wide[0].filled, ()).is_counter
    if len(wide) >= LIST_LENGTH and not labelled and not (counted and len(wide) <= LIST_LENGTH + 1):
        return []
    first = content.index(wide[0])
    for row in content[first:]:
        if row not in wide and any(cell.looks_numeric for cell in row.filled):
            raise ValueError(
                f"row {row.number} holds {row.filled[0].text[:40]!r} among the numbers"
            )
    for row in content[:first]:
        texts = [cell.text for cell in row.filled]
        failed = all(cell.looks_numeric for cell in row.filled) or _has_worded_number(row)
        if failed and not numbers_in_names(texts):
            raise ValueError(f"row {row.number} has too few numbers to go with the row after it")
    before = content[first - 1] if first else Row(0, ())
    names = [cell.text for cell in before.filled][-wide[0].number_count :]
    return [before, *wide] if len(names) >= shortest and numbers_in_names(names) else wide


def _is_a_short_table(rows: list[Row], wide: list[Row]) -> bool:
    """Return whether these few wide rows run down after all, by their numbers or their headings."""
    first = wide[0]
    numbered = Column([row.filled[0] for row in wide], ()).is_counter
    if numbered and len(wide) == 3 and first.number_count == LIST_LENGTH:  # They hold x, y and z.
        return True
    if meaning(first.filled[0].text).role in (*VALUE_ROLES, "position"):
        return False
    for row in rows[: rows.index(first)][-2:]:
        texts = [cell.text for cell in row.filled]
        fits = len(first.filled) - len(texts) in ((0, 1) if numbered else (0,))
        known = sum(meaning(text).certain or bool(numbers_in_names([text])) for text in texts)
        enough = len(texts) if len(wide) == 1 else len(texts) / 2  # A title may have known words.
        heads = not row.number_count and len(texts) > 1 and known >= enough
        name_elements = numbers_in_names(texts[-first.number_count :])
        if fits and heads and not (name_elements or _is_prose(row, len(texts), labelled=False)):
            return True
    return False


def _transposed(rows: list[Row], wide: list[Row]) -> list[Row]:
    """Turn rows of weights into columns, keeping the titles above them."""
    above = [row for row in rows if row.number < wide[0].number and len(row.filled) == 1]
    titles = [Row(0, (*row.filled,), comment=True) for row in above]
    columns = list(enumerate(zip_longest(*(row.cells for row in wide), fillvalue=EMPTY), 1))
    filled = [number for number, cells in columns if any(cell.text for cell in cells)]
    first = next(n for n, cells in columns if any(cell.value is not None for cell in cells))
    kept = [item for item in columns[: filled[-1]] if item[0] >= first or item[0] in filled[:first]]
    return titles + [Row(number, tuple(cells)) for number, cells in kept]


def _is_heading(row: Row) -> bool:
    meanings = [meaning(cell.text) for cell in row.filled]
    return not row.number_count and any(m.certain and m.role in VALUE_ROLES for m in meanings)


def _is_units(row: Row) -> bool:
    return (
        not row.number_count and bool(row.filled) and all(is_unit(cell.text) for cell in row.cells)
    )


def _first_data_row(rows: list[Row]) -> int:
    """Return the index of the first row of the usual shape, or of a malformed one before it."""
    uncommented = [index for index, row in enumerate(rows) if not row.comment]
    numeric = sorted(
        (rows[i] for i in uncommented if rows[i].number_count), key=lambda row: row.number_count
    )
    usual = numeric[len(numeric) // 2]
    start = next(i for i in uncommented if _starts_like(rows[i], usual))
    earlier = [index for index in uncommented if index < start]
    heading = max((index for index in earlier if _is_heading(rows[index])), default=None)
    for index in earlier:
        row, last = rows[index], index == earlier[-1]
        if row.filled and all(cell.looks_numeric for cell in row.filled):
            return index
        if heading is not None and index > heading and not _could_be_extra_heading(row, usual):
            return index
        if last and _is_malformed_data(row, usual, rows[index - 1] if index else None):
            return index
        if last and row.number_count and any(_is_named_like(row, later) for later in rows[start:]):
            return index
    return start


def _starts_like(row: Row, usual: Row) -> bool:
    """Return whether a row starts as the usual one does. A note may follow its numbers."""
    width = max(index for index, cell in enumerate(usual.cells) if cell.value is not None) + 1
    texts = [Row(0, each.cells[:width]).text_count for each in (row, usual)]
    return row.number_count >= usual.number_count and texts[0] <= texts[1]


def _is_named_like(row: Row, usual: Row) -> bool:
    return bool(numbers_in_names([row.cell(0).text, usual.cell(0).text]))


def _is_malformed_data(row: Row, usual: Row, before: Row | None) -> bool:
    """Return whether the row just above the data is meant as data, not as a heading or setting."""
    if not row.filled or row.filled[0].looks_numeric or _is_named_like(row, usual):
        return True
    if _has_worded_number(row) and len(row.filled) == len(usual.filled):
        return True
    close = before is not None and before.number == row.number - 1
    return bool(
        before
        and close
        and row.number_count
        and _could_be_extra_heading(before, usual)
        and before.cells[1:]
    )


def _has_worded_number(row: Row) -> bool:
    """Return whether the row is all numbers, except for a first cell such as "about 0.5"."""
    worded = re.fullmatch(r"[^\d]+ [+-]?[\d.,]+", row.filled[0].text)
    return bool(worded) and row.text_count == 1 and row.number_count > 1


def _could_be_extra_heading(row: Row, usual: Row) -> bool:
    """Return whether a row could be one of several that head the columns."""
    if any(cell.looks_numeric for cell in row.filled) or _is_named_like(row, usual):
        return False
    known = {meaning(cell.text).role for cell in row.filled} - {"none", "unknown"}
    return _is_units(row) or (len(row.cells) > 1 and bool(known or not row.cells[0].text))


def _headings(
    above: list[Row], data: list[Row], used: list[int]
) -> tuple[dict[int, str], list[Row]]:
    """Return the headings by column index, and the rows of names and of units that gave them."""
    width = sum(2 * sum(bool(row.cell(i).text) for row in data) > len(data) for i in used)
    fitting = [row for row in above if _could_be_heading(row, max(width, 1), data[0])]
    labelled = data[0].cell(0).value is None or _starts_with_counter(data)
    fitting = [row for row in fitting if not _is_prose(row, width, labelled)]
    if not fitting:
        return {}, []
    informative = [row for row in fitting if _is_heading(row) or _names_unit_or_position(row)]
    row = ([row for row in informative if not _is_units(row)] or fitting)[-1]
    later = [r for r in above if r.number > row.number and not (r.comment or _is_units(r))]
    if later and row not in informative:
        return {}, []
    if _is_units(row) and len(fitting) > 1:
        row = fitting[-2]
    units = next((r for r in above if r.number > row.number and _is_units(r)), Row(0, ()))
    if len(used) == len(row.filled) == 1 and not any(c.text for c in row.cells[used[0] + 1 :]):
        return {used[0]: " ".join(cell.text for cell in row.filled + units.filled)}, [row, units]
    # R and pandas leave the row numbers without a heading.
    shifted = (
        len(row.cells) == used[-1]
        and _starts_with_counter(data)
        and meaning(row.cells[0].text).role not in COUNTER_ROLES
    )
    texts = [
        f"{cell.text} ({units.cell(i).text})" if units.cell(i).text else cell.text
        for i, cell in enumerate(row.cells)
    ]
    if {"i", "q"} <= {text.lower() for text in texts}:
        texts = [{"i": "I (real)", "q": "Q (imaginary)"}.get(t.lower(), t) for t in texts]
    return dict(enumerate(texts, 1 if shifted else 0)), [row, units]


def _could_be_heading(row: Row, width: int, first: Row) -> bool:
    """Return whether a row could head `width` columns of data that start with the row `first`."""
    if _is_heading(row):
        return (
            len(row.cells) > 1 or width == 1 or (width == 2 and first.cells[0].text in ("0", "1"))
        )
    if (
        row.number_count and row.number_count == len(row.filled) - 1
    ):  # a setting such as "Frequency,15"
        return False
    if len(row.filled) != 1:
        certain = sum(meaning(cell.text).certain for cell in row.filled)
        known = 2 * certain >= len(row.filled) if row.comment else certain > 0
        fits = 0 <= width - len(row.filled) <= 1 or (known and len(row.cells) >= len(first.cells))
        close = first.number - row.number <= 1 or len(row.filled) == width > 2
        setting = any(cell.text.endswith((":", "=")) for cell in row.filled)
        return fits and bool(row.filled) and not setting and (known or (close and not row.comment))
    if len(row.cells) > 1 and not row.cells[0].text:
        return True
    text = row.filled[0].text
    short = (
        len(tokenize(text)) <= _MAX_HEADING_LENGTH and "=" not in text and not text.endswith(":")
    )
    if re.search(r"\W\d+$", text) and meaning(text).role == "unknown":  # "Run 3"
        return False
    close = first.number - row.number == 1 or _is_units(row)
    return width == 1 and short and not text[0].isdigit() and close and not row.comment


def _is_prose(row: Row, width: int, labelled: bool) -> bool:
    """Detect a sentence such as "# positions in mm", which may have a word for each column."""
    words = [tokenize(cell.text) for cell in row.filled]
    if len(words) < 2 or width < 2:
        return False
    if any(cell[:1] == ["in"] and cell[1:] and is_unit(" ".join(cell[1:])) for cell in words):
        return True
    if labelled or not row.comment:
        return False
    unplaced = [set(cell) for cell in words if not set(cell) & set("xyz")]
    plural = any(cell & {"positions", "coordinates"} for cell in unplaced)
    return len(words) < width or (plural and not _is_heading(row))


def _names_unit_or_position(row: Row) -> bool:
    roles = {meaning(cell.text).role for cell in row.filled}
    return not row.comment and bool(roles & {"db", "attenuation", "power", "doubtful", "position"})


def _starts_with_counter(data: list[Row]) -> bool:
    return Column([row.cell(0) for row in data], ()).is_counter


def _title_with_unit(above: list[Row]) -> str:
    """Return the nearest title that names a unit of weights, or an empty string."""
    unit_roles = ("db", "attenuation", "power", "doubtful")
    titles = (
        row.text for row in reversed(above) if meaning(row.text, title=True).role in unit_roles
    )
    return next(titles, "")


def _quantity_in_names(data: list[Row]) -> str:
    """Return the stem of rows named like phase1 and phase2, unless it means plain amplitudes."""
    names = [row.cell(0).text for row in data]
    stem = _stem(names[0])
    telling = meaning(stem).role in ("phase", "db", "attenuation", "power")
    return stem if telling and numbers_in_names(names) else ""


def _title_notes(rows: list[Row]) -> list[str]:
    if not rows:
        return []
    first, last = rows[0].number, rows[-1].number
    return [f"row {first} is a title" if first == last else f"rows {first} to {last} are titles"]


def _table_and_matrix(
    table: Table, *, transposed: bool, has_headings: bool, pandas_numbered: bool
) -> list[Table]:
    """Return the table and its matrix, if it has one, with the less likely marked `alternative`.

    `transposed` says that the table's columns were the file's rows, and `pandas_numbered` that they
    were headed 0, 1, 2… by pandas.
    """
    if stacked := _stacked_beams(table):
        return [stacked]
    first, *others = table.columns
    labelled = not first.is_numeric or (first.is_counter and len(others) >= LIST_LENGTH)
    body = others if labelled else table.columns
    groups = [group for group in _column_groups(body) if _could_be_matrix(group)]
    if not groups:
        return [table]
    beams_along = _beams_along(groups, transposed)
    if transposed and body[0].role == "phase" and not has_headings:  # Each row is a beam's phases.
        beams_along = ("row",)
    groups += [[column] * len(groups[0]) for column in _shared_columns(table, groups)]
    inside = {column for group in groups for column in group}
    left = [column.name for column in table.columns if column not in inside]
    notes = (*table.notes, f"not in the matrix: {', '.join(left[:8])}") if left else table.notes
    matrices = [_as_matrix(group, transposed) for group in groups]
    matrix = replace(table, columns=matrices, notes=notes)
    in_sequence = not body[0].heading or numbers_in_names([column.heading for column in body])
    uniform = (
        len(groups[0]) == len(body) and in_sequence and first.is_numeric and not body[0].is_counter
    )
    rectangle = uniform and max(len(body), len(first.cells)) <= MAX_SIDE_LENGTH
    if len(body) > _MAX_CHOICES or (rectangle and len(body) > _MAX_OFFERED_COLUMNS):
        return [matrix]
    if (
        rectangle
        and len(body) >= LIST_LENGTH
        and (pandas_numbered or not (labelled or has_headings))
    ):
        return [matrix, replace(table, alternative=True)]
    return [replace(matrix, alternative=True, beams_along=beams_along), table]


def _beams_along(groups: list[list[Column]], transposed: bool) -> tuple[str, ...]:
    """Return the ways in which beams could lie under numbered headings such as phase1, phase2.

    Return none for columns that are more likely the coordinates of a point, or the two parts of one
    beam's weights.
    """
    first = groups[0][0]
    stem = _stem(first.heading)
    words, role = set(tokenize(stem)), meaning(stem).role
    across, down = ("column", "row") if transposed else ("row", "column")
    if stem == first.heading or role == "position":
        return ()
    if words & BEAM_WORDS:
        return (down,)
    if len(groups) == 1 and len(groups[0]) == 2 and role != "phase":
        return ()
    return (across,) if words & ELEMENT_WORDS else (across, down)


def _shared_columns(table: Table, groups: list[list[Column]]) -> list[Column]:
    """Return the columns of amplitudes that go with every column of a matrix of phases."""
    if any(group[0].role != "phase" for group in groups):
        return []
    return [c for c in table.columns if c.role in SCALES and c.is_numeric and c.varies]


def _column_groups(columns: list[Column]) -> list[list[Column]]:
    """Group the columns that could form a matrix: all bare ones, or each set such as re0, re1."""
    numeric = [column for column in columns if any(cell.looks_numeric for cell in column.cells)]
    if not any(column.heading for column in columns):
        return [numeric]
    alike: dict[str, list[Column]] = {}
    for column in columns:
        if numbers_in_names([column.heading]):
            alike.setdefault(_stem(column.heading), []).append(column)
    longest = max(map(len, alike.values()), default=0)
    if longest < 2:  # The columns may be beams with names of their own.
        named = [column for column in numeric if column.role in ("unknown", "amplitude")]
        return [named] if len(named) == len(numeric) > 2 else []
    return [
        sorted(group, key=lambda column: numbers_in_names([column.heading]))
        for group in alike.values()
        if len(group) == longest
    ]


def _stem(name: str) -> str:
    return re.sub(r"[ _.]?\d+", "", name)


def _could_be_matrix(columns: list[Column]) -> bool:
    if len(columns) < 2 or not all(column.is_numeric for column in columns):
        return False
    return len(columns) >= LIST_LENGTH or not columns[0].is_counter


def _as_matrix(columns: list[Column], transposed: bool) -> Column:
    """Join the columns into one that holds their cells row after row, as the file has them."""
    grid = [list(zip(column.cells, column.row_numbers, strict=True)) for column in columns]
    lines = grid if transposed else [list(line) for line in zip(*grid, strict=True)]
    cells, row_numbers = zip(*(item for line in lines for item in line), strict=True)
    stem = _stem(columns[0].heading)
    shared = all(_stem(column.heading) == stem for column in columns)
    heading = stem if shared and meaning(stem).role in _QUANTITIES else ""
    shape = (len(lines), len(lines[0]))
    return replace(columns[0], cells=cells, row_numbers=row_numbers, heading=heading, shape=shape)


def _stacked_beams(table: Table) -> Table | None:
    """Read beams that lie one under another, told apart by a column such as `beam`, as a matrix."""
    for column in table.columns:
        words = set(tokenize(column.heading)) - NUMBERING_WORDS
        if len(words) != 1 or not words <= BEAM_WORDS:
            continue
        names: list[str] = []
        for cell in column.cells:  # Merged cells name each beam only in its first row.
            names.append(cell.text or "".join(names[-1:]))
        lengths = [len(list(run)) for _, run in groupby(names)]
        others = [other for other in table.columns if other is not column]
        counters = [other for other in others if other.role in COUNTER_ROLES]
        restarts = any(len(set(counter.cells)) == lengths[0] for counter in counters)
        shortest = MIN_ELEMENTS if restarts else LIST_LENGTH
        if not (1 < len(lengths) == len(set(names)) and shortest <= min(lengths) == max(lengths)):
            continue
        shape = (len(lengths), lengths[0])
        values = [replace(c, shape=shape) for c in others if c not in counters and c.is_numeric]
        if values and all(_rises_in_each(counter, lengths[0]) for counter in counters):
            notes = (*table.notes, f"a row for each {column.name}")
            beams_along = ("row",) if restarts else ()
            return replace(table, columns=values, notes=notes, beams_along=beams_along)
    return None


def _rises_in_each(counter: Column, length: int) -> bool:
    numbers = numbers_in_names([f"n{cell.text}" for cell in counter.cells])
    runs = (numbers[at : at + length] for at in range(0, len(numbers), length))
    return all(run == sorted(set(run)) for run in runs)


def matrix_columns(matrix: Column) -> list[Column]:
    """Split a matrix into its columns, each with the number that it has in the file."""
    _, width = matrix.shape or (0, 1)
    return [
        replace(
            matrix,
            cells=matrix.cells[index::width],
            row_numbers=matrix.row_numbers[index::width],
            number=matrix.number + index,
            shape=None,
        )
        for index in range(width)
    ]


def _name_pattern(name: str) -> str:
    return re.sub(r"[0-9]+", "0", name.lower().replace(" ", ""))


def numbers_in_names(names: Sequence[str]) -> list[tuple[int, ...]]:
    """Return the numbers in each name, if the names differ in nothing else, as Port1 and Port10.

    Otherwise return an empty list.
    """
    patterns = set(map(_name_pattern, names))
    if len(patterns) != 1 or re.fullmatch(r"[^0]*|.*0\.0.*|[+-]?0(,0)?", patterns.pop()):
        return []
    return [tuple(int(digits[:18]) for digits in re.findall(r"[0-9]+", name)) for name in names]


def find_order(
    table: Table, value_columns: Sequence[Column], *, gaps: bool = False
) -> ElementOrder:
    """Find the elements' order from the table's other columns, or keep the file's order.

    A missing element number raises ValueError, unless `gaps` allows it.
    """
    order = _find_order(table, value_columns)
    if order.gap is not None and not gaps:
        raise order.columns[0].error_at(order.gap, _BROKEN_NUMBERING)
    return order


def _find_order(table: Table, value_columns: Sequence[Column]) -> ElementOrder:
    count = len(value_columns[0].cells)
    others = [
        c for c in table.columns if c not in value_columns and len(c.cells) == count and not c.shape
    ]
    numeric = [column for column in others if column.is_numeric]
    texts = [column for column in others if not column.is_numeric]
    for column in texts:
        _check_no_summary_row(column)
    by_role = {column.role: column for column in reversed(numeric)}
    if "row" in by_role and "column" in by_role:
        return _order_by_grid(by_role["row"], by_role["column"])
    if "index" in by_role and by_role["index"].heading.lower() != "unnamed: 0":
        return _order_by_number(by_role["index"], by_role["index"].numbers(real=True), step=1)
    if "port" in by_role and by_role["port"].varies:
        return _order_by_number(by_role["port"], by_role["port"].numbers(real=True))
    for column in sorted(texts, key=lambda column: column.role not in COUNTER_ROLES):
        if order := _order_by_name(column):
            return order
    for column in numeric:
        if column.is_counter and column.role in ("none", "unknown", "index", value_columns[0].role):
            return _order_by_number(column, column.numbers(real=True))
    return ElementOrder(np.arange(count))


def _check_no_summary_row(column: Column) -> None:
    """Raise ValueError at a row of totals, which would otherwise pass for an element."""
    for position, cell in enumerate(column.cells):
        if cell.text.lower().rstrip(":") in SUMMARY_WORDS and column.number == 1:
            raise column.error_at(position, f"holds {quoted(cell.text)}, which is no element")


def _order_by_number(column: Column, numbers: Array, step: float | None = None) -> ElementOrder:
    rows = np.argsort(numbers, kind="stable")
    steps = np.diff(numbers[rows])
    if not steps.all():
        raise column.error_at(rows[1:][steps == 0][0], _BROKEN_NUMBERING)
    after_gaps = rows[1:][steps != (step or min(steps, default=1))]
    return ElementOrder(rows, (column,), gap=int(after_gaps[0]) if len(after_gaps) else None)


def _order_by_name(column: Column) -> ElementOrder | None:
    names = [cell.text for cell in column.cells]
    named = column.role in COUNTER_ROLES
    usual, count = Counter(map(_name_pattern, names)).most_common(1)[0]
    if "0" in usual and count == len(names) - 1 and (named or column.number == 1):
        odd = next(at for at, name in enumerate(names) if _name_pattern(name) != usual)
        rest = numbers_in_names(names[:odd] + names[odd + 1 :])
        if column.heading and rest == sorted(rest):
            return None
        raise column.error_at(odd, f"holds {quoted(names[odd])}, unlike the other elements' names")
    numbers = np.array(numbers_in_names(names), ndmin=2)
    varying = numbers[:, (numbers != numbers[0]).any(axis=0)]
    distinct = len(np.unique(numbers, axis=0)) == len(names)
    if not varying.size or not (named or (distinct and column.number <= 2)):
        return None
    if varying.shape[1] == 1:
        return _order_by_number(column, varying[:, 0])
    # With two numbers in a name either may run fastest, so a file in either order is left so.
    rows, given = np.lexsort(varying.T[::-1]), np.arange(len(names))
    repeats = rows[1:][~np.diff(varying[rows], axis=0).any(axis=1)]
    if len(repeats):
        raise column.error_at(repeats[0], _BROKEN_NUMBERING)
    return ElementOrder(given if (np.lexsort(varying.T) == given).all() else rows, (column,))


def _order_by_grid(rows: Column, columns: Column) -> ElementOrder:
    down, across = (
        np.unique(c.numbers(real=True), return_inverse=True)[1] for c in (rows, columns)
    )
    shape = (int(down.max()) + 1, int(across.max()) + 1)
    order = _order_by_number(rows, down * shape[1] + across, step=1)
    if order.gap is None and shape[0] * shape[1] != len(down):
        raise rows.error_at(order.rows[-1], "is in a grid that lacks an element")
    return ElementOrder(order.rows, (rows, columns), shape, order.gap)
