"""Tell a table's data from the titles, comments and headings above it, and find its shape."""

import re
from dataclasses import replace
from itertools import zip_longest

from ....model.settings.quantities import quoted
from .cells import EMPTY, FEWEST, MAX_CELLS, TOO_MANY, Cell, Row
from .headings import VALUE_ROLES, is_unit, meaning, words
from .matrices import views
from .ordering import numbered_names
from .table import Column, Table

_MOST_COLUMNS = 4096  # of a codebook with a beam to each row
_LONGEST_HEADING = 2  # words, over a lone column; more make a title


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
    if len(used) * len(data) > MAX_CELLS or len(used) > _MOST_COLUMNS:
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
    short = last.numbers < width and (width >= FEWEST or all(c.is_complex for c in columns))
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
    wide = [row for row in numeric if row.numbers >= FEWEST]
    if not wide or wide != numeric[-len(wide) :]:
        return []
    labels = {meaning(row.filled[0].text) for row in wide if row.texts}
    labelled = any(m.sure and m.role in VALUE_ROLES for m in labels)
    counted = len(wide) < len(wide[0].filled) and Column(wide[0].filled, ()).counts
    if len(wide) >= FEWEST and not labelled and not (counted and len(wide) <= FEWEST + 1):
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
    return [before, *wide] if len(names) >= FEWEST and numbered_names(names) else wide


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
    short = len(words(text)) <= _LONGEST_HEADING and "=" not in text and not text.endswith(":")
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
