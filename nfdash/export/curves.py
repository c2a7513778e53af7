"""Curves as JSON, CSV, plain text and images, for `nfdash vary` and the page's exports."""

import math
from collections.abc import Sequence
from typing import Any

from ..figures.curves import curves_figure
from ..figures.style import Theme
from ..model.metrics import METRICS, json_values
from ..view.curve_tables import caveat_notes, gap_notes, rows, value_text
from ..view.curve_values import unit_of
from ..view.curves import Curves, Point
from .data import to_csv
from .text import aligned

EXTENSIONS = ("csv", "svg", "png")
_VERSION = 4  # This format was the first with curves.


def _version(curves: Curves) -> int:
    return max(_VERSION, *(METRICS[key].version for key in curves.keys))


def document(curves: Curves, points: Sequence[Point]) -> dict[str, Any]:
    """Return the JSON data of `nfdash vary`."""
    return {
        "version": _version(curves),
        "setting": curves.variable.name,
        "unit": unit_of(curves.variable),
        "rows": [_json_row(curves, point) for point in points],
    }


def _json_row(curves: Curves, point: Point) -> dict[str, Any]:
    taper, number = curves.taper_at(point), point.value.number
    row: dict[str, Any] = {
        "value": "inf" if number == math.inf else number,
        "text": point.value.text,
        "taper": taper.source or taper.spec,
        "label": curves.labels[point.index],
        "metrics": json_values(point.metrics),
        "undefined": point.undefined,
        "caveats": point.caveats,
    }
    if point.spread:
        row["spread"] = point.spread
    if point.bound_key:
        row["bound_db"] = point.bound_db
    return row


def curves_csv(curves: Curves, points: Sequence[Point]) -> str:
    """Return the rows of `nfdash.vary`, with the name and the unit of the setting."""
    # The unit is spelled in ASCII, so that a spreadsheet needs no hint of the encoding.
    unit = unit_of(curves.variable)
    unit = {"°": "deg", "λ": "lambda", "×": ""}.get(unit, unit)
    table = [row | {"setting": curves.variable.name, "unit": unit} for row in rows(curves, points)]
    return to_csv(list(table[0]), [list(row.values()) for row in table], _version(curves))


def curves_text(curves: Curves, points: Sequence[Point]) -> str:
    """Return a table for each metric, with a row for each value, and then the notes.

    A * marks a value that has a caveat.
    """
    count, tables = len(curves.labels), []
    by_value = [points[start : start + count] for start in range(0, len(points), count)]
    for key in (key for key in curves.keys if any(key in point.metrics for point in points)):
        metric = METRICS[key].shown_in(curves.view.scenario)
        table = [[curves.variable.label, *(f"{label} " for label in curves.labels)]]
        for row in by_value:
            cells = []
            for point in row:
                text = "refused" if point.refused else metric.format(point.metrics.get(key))
                if levels := point.spread.get(key):
                    text += f" ({levels['p5']:z.1f} to {levels['p95']:z.1f})"
                cells.append(text + ("*" if key in point.caveats else " "))
            table.append([value_text(curves, row[0].value.number), *cells])
        tables.append(f"{metric.heading}\n{aligned(table)}")
    notes = [*gap_notes(curves, points), *(f"* {note}" for note in caveat_notes(curves, points))]
    if any(point.spread for point in points):
        notes.append("The levels in brackets are the 5th and 95th percentiles with errors.")
    return "\n\n".join(filter(None, [*tables, "\n".join(notes)]))


def curves_file(
    curves: Curves, points: Sequence[Point], extension: str, *, key: str, log: bool
) -> bytes:
    """Return the content of a file with one of EXTENSIONS. An image shows the metric `key`."""
    if extension == "csv":
        return curves_csv(curves, points).encode()
    from .images import render  # Matplotlib is slow to import.

    return render(
        curves_figure(curves, points, Theme(standalone=True), key=key, log=log), extension
    )
