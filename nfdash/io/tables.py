"""Find the header, the data, the element order and any matrices in rows of cells."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, zip_longest
from typing import NamedTuple

import numpy as np

from ..core.geometry import Array
from ..model.units import quoted
from .cells import EMPTY, MAX_CELLS, MIN_ELEMENTS, TOO_MANY, Cell, Column, Row, Table
from .vocabulary import VALUE_ROLES, is_unit, meaning, word_set, words

# The order of the elements, from a column of numbers, of port names, or of rows and columns.

_SUMMARIES = {"total", "sum", "mean", "average", "max", "min", "maximum", "minimum", "summe"}
_BROKEN = "repeats an element number or follows a missing one"


class ElementOrder(NamedTuple):
    """The rows in the elements' order, the columns that said so, and a grid's rows and columns.

    `gap` is the first row that follows a missing element number.
    """

    rows: Array
    columns: tuple[Column, ...] = ()
    shape: tuple[int, int] | None = None
    gap: int | None = None


def _pattern(name: str) -> str:
    return re.sub(r"[0-9]+", "0", name.lower().replace(" ", ""))


def numbered_names(names: Sequence[str]) -> list[tuple[int, ...]]:
    """The numbers in names that differ in nothing else, such as Port1 and Port10; else none."""
    patterns = set(map(_pattern, names))
    if len(patterns) != 1 or re.fullmatch(r"[^0]*|.*0\.0.*|[+-]?0(,0)?", patterns.pop()):
        return []
    return [tuple(int(digits[:18]) for digits in re.findall(r"[0-9]+", name)) for name in names]


def find_order(table: Table, taken: Sequence[Column], *, gaps: bool = False) -> ElementOrder:
    """`taken` are the columns that hold the values. With `gaps`, numbers may be left out."""
    order = _find_order(table, taken)
    if order.gap is not None and not gaps:
        raise order.columns[0].fault(order.gap, _BROKEN)
    return order


def _find_order(table: Table, taken: Sequence[Column]) -> ElementOrder:
    count = len(taken[0].cells)
    others = [c for c in table.columns if c not in taken and len(c.cells) == count and not c.shape]
    numeric = [column for column in others if column.is_numeric]
    texts = [column for column in others if not column.is_numeric]
    for column in texts:
        _check_names(column)
    by_role = {column.role: column for column in reversed(numeric)}
    if "row" in by_role and "column" in by_role:
        return _by_grid(by_role["row"], by_role["column"])
    if "index" in by_role and by_role["index"].heading.lower() != "unnamed: 0":
        return _by_number(by_role["index"], by_role["index"].numbers(real=True), step=1)
    if "port" in by_role and by_role["port"].varies:
        return _by_number(by_role["port"], by_role["port"].numbers(real=True))
    for column in sorted(texts, key=lambda column: column.role not in ("index", "port")):
        if order := _by_name(column):
            return order
    for column in numeric:
        if column.counts and column.role in ("none", "unknown", "index", taken[0].role):
            return _by_number(column, column.numbers(real=True))
    return ElementOrder(np.arange(count))


def _check_names(column: Column) -> None:
    """A row of totals would otherwise pass for an element."""
    for position, cell in enumerate(column.cells):
        if cell.text.lower().rstrip(":") in _SUMMARIES and column.number == 1:
            raise column.fault(position, f"holds {quoted(cell.text)}, which is no element")


def _by_number(column: Column, numbers: Array, step: float | None = None) -> ElementOrder:
    rows = np.argsort(numbers, kind="stable")
    steps = np.diff(numbers[rows])
    if not steps.all():
        raise column.fault(rows[1:][steps == 0][0], _BROKEN)
    after_gaps = rows[1:][steps != (step or min(steps, default=1))]
    return ElementOrder(rows, (column,), gap=int(after_gaps[0]) if len(after_gaps) else None)


def _by_name(column: Column) -> ElementOrder | None:
    names = [cell.text for cell in column.cells]
    named = column.role in ("index", "port")
    usual, count = Counter(map(_pattern, names)).most_common(1)[0]
    if "0" in usual and count == len(names) - 1 and (named or column.number == 1):
        odd = next(at for at, name in enumerate(names) if _pattern(name) != usual)
        rest = numbered_names(names[:odd] + names[odd + 1 :])
        if column.heading and rest == sorted(rest):
            return None
        raise column.fault(odd, f"holds {quoted(names[odd])}, unlike the other elements' names")
    numbers = np.array(numbered_names(names), ndmin=2)
    varying = numbers[:, (numbers != numbers[0]).any(axis=0)]
    distinct = len(np.unique(numbers, axis=0)) == len(names)
    if not varying.size or not (named or (distinct and column.number <= 2)):
        return None
    if varying.shape[1] == 1:
        return _by_number(column, varying[:, 0])
    # With two numbers in a name either may run fastest, so a file in either order is left so.
    rows, given = np.lexsort(varying.T[::-1]), np.arange(len(names))
    repeats = rows[1:][~np.diff(varying[rows], axis=0).any(axis=1)]
    if len(repeats):
        raise column.fault(repeats[0], _BROKEN)
    return ElementOrder(given if (np.lexsort(varying.T) == given).all() else rows, (column,))


def _by_grid(rows: Column, columns: Column) -> ElementOrder:
    down, across = (
        np.unique(c.numbers(real=True), return_inverse=True)[1] for c in (rows, columns)
    )
    shape = (int(down.max()) + 1, int(across.max()) + 1)
    order = _by_number(rows, down * shape[1] + across, step=1)
    if order.gap is None and shape[0] * shape[1] != len(down):
        raise rows.fault(order.rows[-1], "is in a grid that lacks an element")
    return ElementOrder(order.rows, (rows, columns), shape, order.gap)


# See a table's cells as a matrix: a rectangle's weights, or a codebook of beams.

MAX_SIDE_LENGTH = 128  # of a rectangular array
_MAX_OFFERED_COLUMNS = 16  # of a rectangle's matrix, that are also offered one by one
_MAX_CHOICES = 256  # the same, for any other table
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
    labelled = not first.is_numeric or (first.counts and len(others) >= MIN_ELEMENTS)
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
    rectangle = plain and max(len(body), len(first.cells)) <= MAX_SIDE_LENGTH
    if len(body) > _MAX_CHOICES or (rectangle and len(body) > _MAX_OFFERED_COLUMNS):
        return [matrix]
    if rectangle and len(body) >= MIN_ELEMENTS and (numbered or not (labelled or headed)):
        return [matrix, replace(table, alternative=True)]
    return [replace(matrix, alternative=True), table]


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
    return len(columns) >= MIN_ELEMENTS or not columns[0].counts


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
        if not (
            1 < len(lengths) == len(set(names)) and MIN_ELEMENTS <= min(lengths) == max(lengths)
        ):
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


# Tell a table's data from the titles, comments and headings above it, and find its shape.

_MAX_COLUMNS = 4096  # of a codebook with a beam to each row
_MAX_HEADING_LENGTH = 2  # words, over a lone column; more make a title


def find_tables(rows: list[Row]) -> list[Table]:
    """The columns, and where the cells could be one matrix or wrapped list, that too."""
    rows, notes = _without_numbered_heading(rows)
    if not any(row.numbers and not row.comment for row in rows):
        raise ValueError("it holds no numbers; give one for each element")
    place, sideways, aside = "row", _sideways(rows), []
    if sideways:
        aside = [row for row in rows if row not in sideways]
        notes += _titles([row for row in rows if row.number < sideways[0].number])
        below = [row for row in rows if row.number > sideways[0].number and row not in sideways]
        notes += [f"row {row.number} is a comment" for row in below[:3]]
        rows, place = _turned(rows, sideways), f"row {sideways[-1].number}, column"
    start = _first_data_row(rows)
    data = [row for row in rows[start:] if not row.comment]
    used = sorted({index for row in data for index, cell in enumerate(row.cells) if cell.text})
    if len(used) * len(data) > MAX_CELLS or len(used) > _MAX_COLUMNS:
        raise ValueError(TOO_MANY)
    if len(used) > 1:
        data = [row for row in data if row.filled]
    headings, heading_rows = _headings(rows[:start], data, used)
    above = [row for row in rows[:start] if row not in heading_rows and row.filled]
    if not sideways:
        aside = [*above, *(row for row in rows[start:] if row.comment)]
        notes += _titles(above)
        if data[-1].number - data[0].number >= len(data) or rows[-1].comment:
            notes.append("blank rows or comments skipped")
    named = [i for i, text in headings.items() if meaning(text).role in VALUE_ROLES]
    blank = (text for i, text in headings.items() if text and i not in (*used, *named))
    notes += [f"column {quoted(text)} is empty" for text in blank]
    places, title = [row.number for row in data], _title(above)
    columns = [
        Column([row.cell(i) for row in data], places, place, i + 1, headings.get(i, ""), title)
        for i in sorted({*used, *named})
    ]
    table = Table(columns, tuple(notes), remarks=tuple(row.text for row in aside))
    if _is_wrapped(columns, data) and not headings and not sideways:
        return [_unwrapped(table, data)]
    _check_strays(columns, headings)
    return views(table, turned=bool(sideways), headed=bool(headings), numbered=_PANDAS in notes)


def _unwrapped(table: Table, data: list[Row]) -> Table:
    cells = [cell for row in data for cell in row.filled]
    places = [row.number for row in data for _ in row.filled]
    joined = replace(table.columns[0], cells=cells, places=places)
    return replace(table, columns=[joined], notes=(*table.notes, "one list, wrapped over the rows"))


def _is_wrapped(columns: list[Column], data: list[Row]) -> bool:
    """Full rows of numbers and then a short one, as an editor wraps a long list."""
    *full, last = data
    width = len(columns) if full else 0
    continued = bool(last.cells[-1].text) and not any(row.cells[-1].text for row in full)
    short = last.numbers < width and (width >= MIN_ELEMENTS or all(c.is_complex for c in columns))
    return (
        width > 1
        and (short or (continued and len(full[0].cells) > width))
        and 0 < last.numbers == len(last.filled)
        and all(cell.text for cell in last.cells[: last.numbers])
        and all(row.numbers == width for row in full)
        and not columns[0].counts
    )


def _check_strays(columns: list[Column], headings: dict[int, str]) -> None:
    """A number that belongs to no column stops the read."""
    for column in columns:
        filled = [position for position, cell in enumerate(column.cells) if cell.text]
        if len(headings) > 1 and column.number - 1 > max(headings):
            problem = "has more cells than the heading; is a comma both separator and decimal mark?"
            raise column.fault(filled[0], problem)
        if not column.heading and 2 * len(filled) <= len(column.cells):
            strays = [at for at in filled if column.cells[at].is_attempt]
            if strays:
                text = column.cells[strays[0]].text[:40]
                raise column.fault(strays[0], f"holds {text!r}, which belongs to no column")


_PANDAS = "the row of column numbers was taken as a heading"


def _without_numbered_heading(rows: list[Row]) -> tuple[list[Row], list[str]]:
    """pandas heads unnamed columns 0, 1, 2…, and never writes a whole float without its point."""
    if len(rows) < 2 or not rows[0].filled:
        return rows, []
    top, below = [cell.text for cell in rows[0].filled], rows[1:]
    if top != [str(index) for index in range(len(top))]:
        return rows, []
    texts = [cell.text for row in below for cell in row.filled]
    cornered = len(below[0].filled) == len(top) + 1 and below[0].filled[0].text == "0"
    floats = all("." in text or "e" in text or "j" in text for text in texts)
    return (below, [_PANDAS]) if cornered or (floats and len(top) > 1) else (rows, [])


def _sideways(rows: list[Row]) -> list[Row]:
    """The rows that each hold what is usually a column; none if the table runs downward."""
    live = [row for row in rows if not row.comment and row.filled]
    numeric = [row for row in live if row.numbers]
    wide = [row for row in numeric if row.numbers >= MIN_ELEMENTS]
    if not wide or wide != numeric[-len(wide) :]:
        return []
    labels = {meaning(row.filled[0].text) for row in wide if row.texts}
    labelled = any(m.sure and m.role in VALUE_ROLES for m in labels)
    counted = len(wide) < len(wide[0].filled) and Column(wide[0].filled, ()).counts
    if (
        len(wide) >= MIN_ELEMENTS
        and not labelled
        and not (counted and len(wide) <= MIN_ELEMENTS + 1)
    ):
        return []
    first = live.index(wide[0])
    for row in live[first:]:
        if row not in wide and any(cell.is_attempt for cell in row.filled):
            raise ValueError(
                f"row {row.number} holds {row.filled[0].text[:40]!r} among the numbers"
            )
    for row in live[:first]:
        texts = [cell.text for cell in row.filled]
        failed = all(cell.is_attempt for cell in row.filled) or _has_worded_number(row)
        if failed and not numbered_names(texts):
            raise ValueError(f"row {row.number} has too few numbers to go with the row after it")
    before = live[first - 1] if first else Row(0, ())
    names = [cell.text for cell in before.filled][-wide[0].numbers :]
    return [before, *wide] if len(names) >= MIN_ELEMENTS and numbered_names(names) else wide


def _turned(rows: list[Row], wide: list[Row]) -> list[Row]:
    """Rows of weights as columns, under the titles that they had."""
    above = [row for row in rows if row.number < wide[0].number and len(row.filled) == 1]
    titles = [Row(0, (*row.filled,), comment=True) for row in above]
    columns = list(enumerate(zip_longest(*(row.cells for row in wide), fillvalue=EMPTY), 1))
    filled = [number for number, cells in columns if any(cell.text for cell in cells)]
    first = next(n for n, cells in columns if any(cell.value is not None for cell in cells))
    kept = [item for item in columns[: filled[-1]] if item[0] >= first or item[0] in filled[:first]]
    return titles + [Row(number, tuple(cells)) for number, cells in kept]


def _is_heading(row: Row) -> bool:
    meanings = [meaning(cell.text) for cell in row.filled]
    return not row.numbers and any(m.sure and m.role in VALUE_ROLES for m in meanings)


def _is_units(row: Row) -> bool:
    return not row.numbers and bool(row.filled) and all(is_unit(cell.text) for cell in row.cells)


def _first_data_row(rows: list[Row]) -> int:
    """The first row of the usual shape, or an earlier one that is a failed attempt at it."""
    live = [index for index, row in enumerate(rows) if not row.comment]
    numeric = sorted((rows[i] for i in live if rows[i].numbers), key=lambda row: row.numbers)
    usual = numeric[len(numeric) // 2]
    start = next(i for i in live if _has_shape(rows[i], usual))
    earlier = [index for index in live if index < start]
    heading = max((index for index in earlier if _is_heading(rows[index])), default=None)
    for index in earlier:
        row, last = rows[index], index == earlier[-1]
        if row.filled and all(cell.is_attempt for cell in row.filled):
            return index
        if heading is not None and index > heading and not _heads_too(row, usual):
            return index
        if last and _is_spoilt(row, usual, rows[index - 1] if index else None):
            return index
    return start


def _has_shape(row: Row, usual: Row) -> bool:
    """Whether a row starts as the usual one does; a note may follow its numbers."""
    width = max(index for index, cell in enumerate(usual.cells) if cell.value is not None) + 1
    texts = [Row(0, each.cells[:width]).texts for each in (row, usual)]
    return row.numbers >= usual.numbers and texts[0] <= texts[1]


def _is_named_like(row: Row, usual: Row) -> bool:
    return bool(numbered_names([row.cell(0).text, usual.cell(0).text]))


def _is_spoilt(row: Row, usual: Row, before: Row | None) -> bool:
    """Whether the row just above the data is meant as data, and is no heading or setting."""
    if not row.filled or row.filled[0].is_attempt or _is_named_like(row, usual):
        return True
    if _has_worded_number(row) and len(row.filled) == len(usual.filled):
        return True
    close = before is not None and before.number == row.number - 1
    return bool(before and close and row.numbers and _heads_too(before, usual) and before.cells[1:])


def _has_worded_number(row: Row) -> bool:
    """Whether it is numbers, but for a first cell such as "about 0.5"."""
    worded = re.fullmatch(r"[^\d]+ [+-]?[\d.,]+", row.filled[0].text)
    return bool(worded) and row.texts == 1 and row.numbers > 1


def _heads_too(row: Row, usual: Row) -> bool:
    """Whether a row could be one of several that head the columns."""
    if any(cell.is_attempt for cell in row.filled) or _is_named_like(row, usual):
        return False
    known = {meaning(cell.text).role for cell in row.filled} - {"none", "unknown"}
    return _is_units(row) or (len(row.cells) > 1 and bool(known or not row.cells[0].text))


def _headings(
    above: list[Row], data: list[Row], used: list[int]
) -> tuple[dict[int, str], list[Row]]:
    """Each column's heading, and the rows that gave them: one of names, and one of units."""
    width = sum(2 * sum(bool(row.cell(i).text) for row in data) > len(data) for i in used)
    fitting = [row for row in above if _could_head(row, max(width, 1), data[0])]
    labelled = data[0].cell(0).value is None or _counts(data)
    fitting = [row for row in fitting if not _is_prose(row, width, labelled)]
    if not fitting:
        return {}, []
    telling = [row for row in fitting if _is_heading(row) or _tells(row)]
    row = ([row for row in telling if not _is_units(row)] or fitting)[-1]
    later = [r for r in above if r.number > row.number and not (r.comment or _is_units(r))]
    if later and row not in telling:
        return {}, []
    if _is_units(row) and len(fitting) > 1:
        row = fitting[-2]
    units = next((r for r in above if r.number > row.number and _is_units(r)), Row(0, ()))
    if len(used) == len(row.filled) == 1 and not any(c.text for c in row.cells[used[0] + 1 :]):
        return {used[0]: " ".join(cell.text for cell in row.filled + units.filled)}, [row, units]
    # R and pandas leave the row numbers without a heading.
    shifted = len(row.cells) == used[-1] and _counts(data) and not _names_counter(row.cells[0])
    texts = [
        f"{cell.text} ({units.cell(i).text})" if units.cell(i).text else cell.text
        for i, cell in enumerate(row.cells)
    ]
    if {"i", "q"} <= {text.lower() for text in texts}:
        texts = [{"i": "I (real)", "q": "Q (imaginary)"}.get(t.lower(), t) for t in texts]
    return dict(enumerate(texts, 1 if shifted else 0)), [row, units]


def _could_head(row: Row, width: int, first: Row) -> bool:
    if _is_heading(row):
        return (
            len(row.cells) > 1 or width == 1 or (width == 2 and first.cells[0].text in ("0", "1"))
        )
    if row.numbers and row.numbers == len(row.filled) - 1:  # a setting, such as "Frequency,15"
        return False
    if len(row.filled) != 1:
        sure = sum(meaning(cell.text).sure for cell in row.filled)
        known = 2 * sure >= len(row.filled) if row.comment else sure > 0
        fits = 0 <= width - len(row.filled) <= 1 or (known and len(row.cells) >= len(first.cells))
        close = first.number - row.number <= 1 or len(row.filled) == width > 2
        setting = any(cell.text.endswith((":", "=")) for cell in row.filled)
        return fits and bool(row.filled) and not setting and (known or (close and not row.comment))
    if len(row.cells) > 1 and not row.cells[0].text:
        return True
    text = row.filled[0].text
    short = len(words(text)) <= _MAX_HEADING_LENGTH and "=" not in text and not text.endswith(":")
    if re.search(r"\W\d+$", text) and meaning(text).role == "unknown":  # "Run 3"
        return False
    close = first.number - row.number == 1 or _is_units(row)
    return width == 1 and short and not text[0].isdigit() and close and not row.comment


def _is_prose(row: Row, width: int, labelled: bool) -> bool:
    """Such as "# element positions in mm", whose words may happen to match the columns."""
    said = [words(cell.text) for cell in row.filled]
    if len(said) < 2 or width < 2:
        return False
    if any(cell[:1] == ["in"] and cell[1:] and is_unit(" ".join(cell[1:])) for cell in said):
        return True
    if labelled or not row.comment:
        return False
    unplaced = [set(cell) for cell in said if not set(cell) & set("xyz")]
    plural = any(cell & {"positions", "coordinates"} for cell in unplaced)
    return len(said) < width or (plural and not _is_heading(row))


def _tells(row: Row) -> bool:
    roles = {meaning(cell.text).role for cell in row.filled}
    return not row.comment and bool(roles & {"db", "attenuation", "power", "doubtful", "position"})


def _counts(data: list[Row]) -> bool:
    return Column([row.cell(0) for row in data], ()).counts


def _names_counter(cell: Cell) -> bool:
    return meaning(cell.text).role in ("index", "port")


def _title(above: list[Row]) -> str:
    """The nearest title that names a unit of weights, or else none."""
    telling = ("db", "attenuation", "power", "doubtful")
    said = (row.text for row in reversed(above) if meaning(row.text, True).role in telling)
    return next(said, "")


def _titles(rows: list[Row]) -> list[str]:
    if not rows:
        return []
    first, last = rows[0].number, rows[-1].number
    return [f"row {first} is a title" if first == last else f"rows {first} to {last} are titles"]
