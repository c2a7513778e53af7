"""Metrics as text, JSON and LaTeX."""

import math
from collections.abc import Sequence
from typing import Any

from ..model.metrics import METRICS, Metric, file_keys, json_values, print_keys
from ..model.scenario import Scenario
from ..model.units import Fix
from ..view import notices
from ..view.links import table_version
from ..view.notices import about_boresight
from ..view.results import ViewResults

# Results as the JSON document and as plain-text tables.


def document(evaluated: ViewResults) -> dict[str, Any]:
    """The JSON of `nfdash metrics` and of /api/metrics."""
    data = evaluated.evaluation.to_dict()
    for entry, result in zip(data["tapers"], evaluated.evaluation.tapers, strict=True):
        entry["metrics"] = json_values(evaluated.values(result))
    offers = boresight_offer(evaluated.view.scenario)
    return data | {"notices": [offers.get(text, text) for text in notices.notices(evaluated)]}


def as_flags(fix: Fix) -> str:
    """A button of the page, as the flags that do the same."""
    return f"{fix.label}: " + " ".join(f"--{name}={text}" for name, text in fix.pairs)


def boresight_offer(scenario: Scenario) -> dict[str, str]:
    """The notice of an array that faces away, if any, and the same with the flag that turns it."""
    notice = about_boresight(scenario.array, scenario.array_facing)
    if notice and notice.fix:
        return {notice.text: f"{notice.text} {as_flags(notice.fix)}"}
    return {}


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Columns of text, the first flush left and the others flush right."""
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join(
        "  ".join([name.ljust(first), *map(str.rjust, cells, widths)]).rstrip()
        for name, *cells in rows
    )


def describe(evaluated: ViewResults) -> str:
    """The scenario in one line."""
    scenario = evaluated.view.scenario
    texts, changed = scenario.texts(defaults=True), scenario.texts()
    size = {
        "line": f"{scenario.count}",
        "rectangle": f"{scenario.elements} × {scenario.rows}",
        "ring": f"{scenario.count} in a ring",
        "custom": f"{scenario.count} at given positions",
    }
    parts = [f"N = {size[scenario.shape]}", texts["frequency"] + scenario.medium_text]
    if scenario.shape != "custom":
        parts.append(f"spacing {scenario.spacing:g} λ")
    if "array-facing" in changed:
        parts.append(f"facing {scenario.array_facing}")
    focus = f"{scenario.length_text(scenario.focus_range_m)} ({scenario.focus_rd:.4g} RD)"
    parts.append(f"focus {focus} at {scenario.focus_angle_deg:g}°")
    if scenario.focus_elevation_deg:
        parts.append(f"elevation {scenario.focus_elevation_deg:g}°")
    parts.append(f"{scenario.model} model")
    if scenario.spreading == "on":
        parts.append("1/r spreading")
    if scenario.element_exponent:
        parts.append(f"cos^{scenario.element_exponent:g} elements")
    if scenario.bandwidth_hz:
        parts.append(f"bandwidth {texts['bandwidth']}")
    if scenario.delay_group:
        parts.append(f"delay groups of {scenario.delay_group}")
    if "focal-box" in changed:
        parts.append(f"focal box {texts['focal-box']}")
    parts += (f"zone {zone}" for zone in scenario.zones)
    return ", ".join(parts)


def metrics_text(evaluated: ViewResults) -> str:
    """One row to a metric and one column to a taper, then the notices. A * marks a caveat."""
    results = evaluated.results.values()
    values = [evaluated.values(result) for result in results]
    caveats = notices.caveats(evaluated)
    gap = " " if caveats else ""  # so that the digits line up beside a mark
    rows = [["", *(evaluated.label(index) + gap for index in evaluated.results)]]
    for key in file_keys(evaluated.selected_values):
        metric = METRICS[key].shown_in(evaluated.view.scenario)
        cells = (
            metric.format(row[key]) + ("*" if key in result.caveats else gap)
            for row, result in zip(values, results, strict=True)
        )
        rows.append([metric.heading, *cells])
        if key in (evaluated.selected.spread or ()):
            spreads = (spread_text((result.spread or {})[key]) + gap for result in results)
            rows.append(["  with errors, 5 to 95 %", *spreads])
    notes = [f"* {note}" if note in caveats else note for note in notices.footnotes(evaluated)]
    notes += notices.notices(evaluated)
    return "\n\n".join(filter(None, [describe(evaluated), aligned(rows), "\n".join(notes)]))


def spread_text(spread: dict[str, float] | None) -> str:
    return f"{spread['p5']:z.1f} to {spread['p95']:z.1f}" if spread else "undefined"


def paper_cell(key: str, cell: dict[str, Any]) -> tuple[str, str, str]:
    """The printed value, the computed value and their difference."""
    if cell["printed"] is None:
        return "NA", METRICS[key].format(cell["computed"]), ""
    digits = 3 if METRICS[key].unit == "m" else 2
    return (
        f"{cell['printed']:.2f}",
        METRICS[key].format(cell["computed"]),
        f"{cell['difference']:+z.{digits}f}",
    )


def paper_verdict(data: dict[str, Any]) -> str:
    limits = data["tolerances"]
    return (
        f"{data['within_tolerance']} of the {data['compared']} printed numbers lie within "
        f"{limits['dB']} dB, {limits['m']} m or {limits['°']}° of the computed ones."
    )


CLOSED_FORM_HEADINGS = ("Quantity", "Formula", "Closed form", "Fresnel sum", "Exact sum")


def closed_form_rows(data: dict[str, Any]) -> list[list[str]]:
    return [
        [value if isinstance(value, str) else f"{value:.4g}" for value in row.values()]
        for row in data["closed_forms"]
    ]


def paper_text(data: dict[str, Any]) -> str:
    keys = list(data["table_2"][0]["cells"])
    table = [["Table II", *(METRICS[key].heading for key in keys)]]
    for row in data["table_2"]:
        printed, computed, differences = zip(
            *(paper_cell(key, row["cells"][key]) for key in keys), strict=True
        )
        flagged = (
            ("" if row["cells"][key]["within_tolerance"] else "* ") + text
            for key, text in zip(keys, differences, strict=True)
        )
        table += [
            [f"{row['window']}, printed", *printed],
            ["  computed", *computed],
            ["  difference", *flagged],
        ]
    parts = [
        data["paper"],
        aligned(table),
        paper_verdict(data) + " A * marks the others.",
        aligned([["Table I", "Angle", "Range"], *(list(row.values()) for row in data["table_1"])]),
        aligned([CLOSED_FORM_HEADINGS, *closed_form_rows(data)]),
        "\n".join(
            f"{row['point']}\n  paper:    {row['paper']}\n  computed: {row['computed']}"
            for row in data["departures"]
        ),
    ]
    return "\n\n".join(parts)


# The metrics table as a plain LaTeX tabular, which needs no package.

_ESCAPES = {
    **{mark: "\\" + mark for mark in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "°": r"$^\circ$"},
}
# Printed, since a reader of the typeset table never sees the comments.
_FOOTNOTE = "$^*$Flatters the beam: a higher level lies outside what it measures."


def metrics_latex(evaluated: ViewResults) -> str:
    keys = print_keys(evaluated.selected_values)
    metrics = {key: METRICS[key].shown_in(evaluated.view.scenario) for key in keys}
    head = [
        ["Taper", *(_text(m.label) for m in metrics.values())],
        ["", *(_text(m.unit and f"({m.unit})") for m in metrics.values())],
    ]
    body = []
    for index, result in evaluated.results.items():
        values = evaluated.values(result)
        cells = (_cell(metrics[key], values[key], key in result.caveats) for key in keys)
        body.append([_text(evaluated.label(index)), *cells])
    bounds = [
        f"{evaluated.label(i)}: {r.bound_text}."
        for i, r in evaluated.results.items()
        if r.bound_text
    ]
    lines = [
        f"% nfdash metrics table, format {table_version(keys)}",
        *(
            f"% {sentence}"
            for sentence in notices.undefined(evaluated) + notices.caveats(evaluated)
        ),
        r"\begin{tabular}{l" + "r" * len(metrics) + "}",
        r"\hline",
    ]
    for part in (head, body):
        lines += [" & ".join(row) + r" \\" for row in part] + [r"\hline"]
    notes = [_FOOTNOTE] if notices.caveats(evaluated) else []
    for note in [*notes, *map(_text, bounds)]:
        lines.append(rf"\multicolumn{{{len(keys) + 1}}}{{l}}{{\footnotesize {note}}} \\")
    return "\n".join([*lines, r"\end{tabular}", ""])


def _text(label: str) -> str:
    return "{" + "".join(_ESCAPES.get(character, character) for character in label) + "}"


def _cell(metric: Metric, value: float | None, has_caveat: bool) -> str:
    if value is None:
        return "undefined"
    number = r"$\infty$" if math.isinf(value) else f"${metric.format(value)}$"
    return number + "$^*$" if has_caveat else number
