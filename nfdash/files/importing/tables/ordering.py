"""The order of the elements, from a column of numbers, of port names, or of rows and columns."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....core.geometry import Array
from ....model.settings.quantities import quoted
from .table import Column, Table

_SUMMARIES = {"total", "sum", "mean", "average", "max", "min", "maximum", "minimum", "summe"}
_BROKEN = "repeats an element number or follows a missing one"


class Order(NamedTuple):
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


def find_order(table: Table, taken: Sequence[Column], *, gaps: bool = False) -> Order:
    """`taken` are the columns that hold the values. With `gaps`, numbers may be left out."""
    order = _find_order(table, taken)
    if order.gap is not None and not gaps:
        raise order.columns[0].fault(order.gap, _BROKEN)
    return order


def _find_order(table: Table, taken: Sequence[Column]) -> Order:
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
    return Order(np.arange(count))


def _check_names(column: Column) -> None:
    """A row of totals would otherwise pass for an element."""
    for position, cell in enumerate(column.cells):
        if cell.text.lower().rstrip(":") in _SUMMARIES and column.number == 1:
            raise column.fault(position, f"holds {quoted(cell.text)}, which is no element")


def _by_number(column: Column, numbers: Array, step: float | None = None) -> Order:
    rows = np.argsort(numbers, kind="stable")
    steps = np.diff(numbers[rows])
    if not steps.all():
        raise column.fault(rows[1:][steps == 0][0], _BROKEN)
    after_gaps = rows[1:][steps != (step or min(steps, default=1))]
    return Order(rows, (column,), gap=int(after_gaps[0]) if len(after_gaps) else None)


def _by_name(column: Column) -> Order | None:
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
    return Order(given if (np.lexsort(varying.T) == given).all() else rows, (column,))


def _by_grid(rows: Column, columns: Column) -> Order:
    down, across = (
        np.unique(c.numbers(real=True), return_inverse=True)[1] for c in (rows, columns)
    )
    shape = (int(down.max()) + 1, int(across.max()) + 1)
    order = _by_number(rows, down * shape[1] + across, step=1)
    if order.gap is None and shape[0] * shape[1] != len(down):
        raise rows.fault(order.rows[-1], "is in a grid that lacks an element")
    return Order(order.rows, (rows, columns), shape, order.gap)
