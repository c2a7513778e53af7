"""Metrics as JSON, plain text and LaTeX, and the reproduction of the paper as plain text."""

import math
import shlex
from collections.abc import Sequence
from typing import Any

from ..model.evaluation import Evaluation
from ..model.metrics import METRICS, file_keys, json_values, print_keys
from ..model.metrics_table import Cell
from ..model.parameters import parameter_named, parameters_of
from ..model.scenario import Scenario
from ..model.tapers import IMPORTED
from ..model.units import Fix
from ..view import notices
from ..view.headline import size_text
from ..view.phrases import labelled
from ..view.pins import PIN_VERSION, Pin
from ..view.results import PinResult, ViewResults

CLOSED_FORM_HEADINGS = ("Quantity", "Formula", "Closed form", "Fresnel sum", "Exact sum")

# These words follow the number of elements in a description. Other shapes need none.
_SHAPE_WORDS = {"ring": " in a ring", "custom": " at given positions"}
# A description covers these settings within the phrase of another, or leaves them out.
_NO_PHRASE = ("rows", "array", "wave-speed", "focus-angle", "angle-cut")

_LATEX_ESCAPES = {
    **{mark: "\\" + mark for mark in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "°": r"$^\circ$"},
    **{"×": r"$\times$", "∞": r"$\infty$", "λ": r"$\lambda$", "µ": r"$\mu$"},
}
# This footnote is typeset, since a reader of the table never sees the comments in its source.
_FOOTNOTE = "$^*$Flatters the beam: a higher level lies outside what it measures."


def document(evaluated: ViewResults) -> dict[str, Any]:
    """Return the JSON data of `nfdash metrics` and of /api/metrics."""
    data = evaluated.evaluation.to_dict()
    for entry, result in zip(data["tapers"], evaluated.evaluation.tapers, strict=True):
        entry["metrics"] = json_values(evaluated.values(result))
    if evaluated.pins:
        data |= {
            "version": PIN_VERSION,
            "pins": [_pin_data(evaluated, pin) for pin in evaluated.pins],
        }
    offers = boresight_offer(evaluated.view.scenario)
    return data | {"notices": [offers.get(text, text) for text in notices.notices(evaluated)]}


def _pin_data(evaluated: ViewResults, pinned: PinResult) -> dict[str, Any]:
    """Return a pin as an entry of "tapers" is, with its own scenario and hardware."""
    pin, result = evaluated.view.pins[pinned.position], pinned.result
    data = Evaluation(pin.scenario, pin.hardware, (result,)).to_dict()
    settings = {key: data[key] for key in ("scenario", "hardware") if key in data}
    own = {"label": pinned.label, "metrics": json_values(evaluated.values(result))}
    return settings | data["tapers"][0] | own


def as_flags(fix: Fix) -> str:
    """Return a fix, which the page offers as a button, as the flags that do the same."""
    pairs = [(name, str(text)) for name, text in fix.pairs if name != "selected"]
    return f"{fix.label}: " + " ".join(f"--{name}={shlex.quote(text)}" for name, text in pairs)


def _fits_on_a_line(fix: Fix) -> bool:
    """Return whether a fix is free of a user's own weights, which are too long to print."""
    specs = (str(text) for name, text in fix.pairs if name == "taper")
    return not any(spec.partition(":")[0] in IMPORTED for spec in specs)


def boresight_offer(scenario: Scenario) -> dict[str, str]:
    """Map the notice of an array that faces away, if any, to its text with the fixing flag."""
    notice = notices.about_boresight(scenario.array, scenario.array_facing)
    if notice and notice.fix:
        return {notice.text: f"{notice.text} {as_flags(notice.fix)}"}
    return {}


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Return rows as columns of text, the first flush left and the others flush right."""
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join(
        "  ".join([name.ljust(first), *map(str.rjust, cells, widths)]).rstrip()
        for name, *cells in rows
    )


def describe(scenario: Scenario) -> str:
    """Return the scenario in one line.

    A setting that has no phrase here is described by its label and its value, whenever it is not at
    its default, so a new setting needs no edit.
    """
    texts, changed = scenario.texts(defaults=True), scenario.texts()
    focus = f"{scenario.length_text(scenario.focus_range_m)} ({scenario.focus_rd:.4g} RD)"
    if scenario.beam.is_far:
        focus = "at infinity and"
    phrases = {
        "elements": f"N = {size_text(scenario)}{_SHAPE_WORDS.get(scenario.shape, '')}",
        "frequency": texts["frequency"] + scenario.medium_text,
        "spacing": "" if scenario.shape == "custom" else _spacing_phrase(scenario, "spacing"),
        "row-spacing": _spacing_phrase(scenario, "row-spacing") if scenario.rows > 1 else "",
        "array-facing": f"facing {scenario.array_facing}",
        "focus-range": f"focus {focus} at {scenario.focus_angle_deg:g}°",
        "focus-elevation": f"elevation {scenario.focus_elevation_deg:g}°",
        "model": f"{scenario.model} model",
        "spreading": "1/r spreading",
        "element-exponent": f"cos^{scenario.element_exponent:g} elements",
        "bandwidth": f"bandwidth {texts['bandwidth']}",
        "delay-group": f"delay groups of {scenario.delay_group}",
        "focal-box": f"focal box {texts['focal-box']}",
        "zone": ", ".join(f"zone {zone}" for zone in scenario.zones),
    }
    for setting in parameters_of(Scenario):
        if setting.name not in phrases and setting.name not in _NO_PHRASE:
            phrases[setting.name] = labelled(setting, texts[setting.name])
    shown = {"elements", "frequency", "spacing", "focus-range", "model", *changed}
    return ", ".join(phrase for name, phrase in phrases.items() if phrase and name in shown)


def _spacing_phrase(scenario: Scenario, name: str) -> str:
    """Return a spacing with its label. One that is a length also gives its wavelengths."""
    setting = parameter_named(Scenario, name)
    spacing = getattr(scenario, setting.attribute)
    phrase = labelled(setting, setting.write(spacing))
    return f"{phrase} ({spacing:.4g} λ)" if spacing and spacing.length_m else phrase


def describe_pin(pin: Pin) -> str:
    """Return a pin's scenario and hardware in one line."""
    return ", ".join(
        [describe(pin.scenario), *(pin.phrases[name] for name in pin.hardware.texts())]
    )


def pin_descriptions(evaluated: ViewResults) -> list[str]:
    """Return a line for each pin, with its label and all its settings."""
    pins = evaluated.view.pins
    return [f"Pin {pin.label}: {describe_pin(pins[pin.position])}" for pin in evaluated.pins]


def metrics_text(evaluated: ViewResults) -> str:
    """Return a row for each metric and a column for each taper, then the notes and notices.

    A * marks a value that has a caveat.
    """
    table = notices.metrics_table(evaluated, file_keys)
    caveats = table.caveat_notes
    gap = " " if caveats else ""  # This keeps the digits in line beside a mark.
    rows = [["", *(row.label + gap for row in table.rows)]]
    for metric, cells in table.by_metric():
        rows.append(
            [metric.heading, *(cell.text + ("*" if cell.caveat else gap) for cell in cells)]
        )
        if cells[0].key in table.spread_keys:
            rows.append(["  with errors, 5 to 95 %", *(cell.spread_text + gap for cell in cells)])
    notes = [f"* {note}" if note in caveats else note for note in notices.footnotes(evaluated)]
    for notice in notices.every_notice(evaluated):
        notes.append(notice.text)
        if notice.fix and _fits_on_a_line(notice.fix):
            notes.append(f"  {as_flags(notice.fix)}")
    settings = [describe(evaluated.view.scenario), *pin_descriptions(evaluated)]
    parts = ["\n".join(settings), aligned(rows), "\n".join(notes)]
    return "\n\n".join(filter(None, parts))


def metrics_latex(evaluated: ViewResults) -> str:
    """Return the metrics as a plain LaTeX tabular, which needs no package."""
    table = notices.metrics_table(evaluated, print_keys)
    metrics = table.metrics.values()
    head = [
        ["Taper", *(_latex_text(metric.label) for metric in metrics)],
        ["", *(_latex_text(metric.unit and f"({metric.unit})") for metric in metrics)],
    ]
    body = [
        [_latex_text(row.label), *map(_latex_cell, table.cells(row).values())] for row in table.rows
    ]
    # Every table can have caveats, which came with format 2.
    version = max(PIN_VERSION if evaluated.pins else 2, *(metric.version for metric in metrics))
    lines = [
        f"% nfdash metrics table, format {version}",
        *(f"% {line}" for line in pin_descriptions(evaluated)),
        *(f"% {sentence}" for sentence in table.undefined_notes + table.caveat_notes),
        r"\begin{tabular}{l" + "r" * len(metrics) + "}",
        r"\hline",
    ]
    for part in (head, body):
        lines += [" & ".join(row) + r" \\" for row in part] + [r"\hline"]
    notes = [_FOOTNOTE] if table.caveat_notes else []
    for label, result in table.rows:
        if result.bound_text:
            notes.append(_latex_text(f"{label}: {result.bound_text}."))
    for note in notes:
        lines.append(rf"\multicolumn{{{len(metrics) + 1}}}{{l}}{{\footnotesize {note}}} \\")
    return "\n".join([*lines, r"\end{tabular}", ""])


def _latex_text(text: str) -> str:
    return "{" + "".join(_LATEX_ESCAPES.get(character, character) for character in text) + "}"


def _latex_cell(cell: Cell) -> str:
    if cell.value is None:
        return "undefined"
    number = r"$\infty$" if math.isinf(cell.value) else f"${cell.text}$"
    return number + "$^*$" if cell.caveat else number


def paper_cell(key: str, cell: dict[str, Any]) -> tuple[str, str, str]:
    """Return a cell of Table II as texts: printed, computed, and their difference."""
    if cell["printed"] is None:
        return "NA", METRICS[key].format(cell["computed"]), ""
    digits = 3 if METRICS[key].unit == "m" else 2
    return (
        f"{cell['printed']:.2f}",
        METRICS[key].format(cell["computed"]),
        f"{cell['difference']:+z.{digits}f}",
    )


def paper_verdict(data: dict[str, Any]) -> str:
    """Return the sentence that says how many of the paper's numbers are reproduced."""
    limits = data["tolerances"]
    return (
        f"{data['within_tolerance']} of the {data['compared']} printed numbers lie within "
        f"{limits['dB']} dB, {limits['m']} m or {limits['°']}° of the computed ones."
    )


def closed_form_rows(data: dict[str, Any]) -> list[list[str]]:
    """Return the rows of text that go under CLOSED_FORM_HEADINGS."""
    return [
        [value if isinstance(value, str) else f"{value:.4g}" for value in row.values()]
        for row in data["closed_forms"]
    ]


def paper_text(data: dict[str, Any]) -> str:
    """Return what `nfdash paper` prints, given the data of `paper.reproduce`."""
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
