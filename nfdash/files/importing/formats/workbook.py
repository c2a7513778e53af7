"""The sheets of an xlsx file. A formula stands for its stored result, or for itself without one."""

import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from ..tables.cells import MAX_CELLS, MAX_ROWS, TOO_MANY, make_rows
from ..tables.table import Contents
from ..units import CELL_UNITS
from .limits import Refused


def read(data: bytes, workbook_xml: bytes) -> Contents:
    results, formulas = (dict(_sheets(data, data_only)) for data_only in (True, False))
    stored = [
        result.value
        for name, rows in formulas.items()
        for row, result_row in zip(rows, results[name], strict=True)
        for cell, result in zip(row, result_row, strict=True)
        if cell.data_type == "f"
    ]
    # A library that cannot compute stores 0 for every formula, and asks for them to be worked out.
    stale = not any(stored) and bool(re.search(rb'fullCalcOnLoad="(1|true)"', workbook_xml))
    parts = {}
    for name, rows in results.items():
        lines = [
            [_text(result, cell, stale) for result, cell in zip(row, written, strict=True)]
            for row, written in zip(rows, formulas[name], strict=True)
        ]
        numbered = enumerate(lines, 1)
        found = make_rows((n, texts, "".join(texts[:1]).startswith("# ")) for n, texts in numbered)
        parts[name] = [row for row in found if row.filled]
    return Contents(parts, "sheet")


def _sheets(data: bytes, data_only: bool) -> Iterator[tuple[str, list[tuple[Any, ...]]]]:
    from openpyxl import load_workbook

    room = MAX_CELLS
    for sheet in load_workbook(io.BytesIO(data), read_only=True, data_only=data_only).worksheets:
        sheet.reset_dimensions()  # the stated size may be wrong or huge
        rows = []
        for number, row in enumerate(islice(sheet.iter_rows(), 4 * MAX_ROWS)):
            room -= len(row)
            if room < 0 or (number >= MAX_ROWS and any(cell.value is not None for cell in row)):
                raise Refused(TOO_MANY)
            rows.append(row)
        yield sheet.title, rows


def _text(result: Any, written: Any, stale: bool) -> str:
    if written.data_type == "f" and (stale or (result.value is None and result.data_type == "n")):
        return str(getattr(written.value, "text", written.value) or "=")
    if result.value is None:
        return ""
    shown = re.search(r'"\s*([^"\s]+)"$', result.number_format or "")  # a format such as 0.0" dB"
    if shown and result.data_type == "n" and shown[1].lower() in set(CELL_UNITS) - {"%"}:
        return f"{result.value} {shown[1]}"
    return " ".join(str(result.value).split())
