"""The results in words and numbers: the table of metrics, and the notices under it.

The table is also the legend of the plots, and a click on a row's name selects that taper.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from typing import Any

import dash_bootstrap_components as dbc
from dash import ALL, Input, html
from dash.development.base_component import Component
from pydantic import TypeAdapter

from ..export.text import describe_pin
from ..figures.cuts import pin_style
from ..figures.style import Theme
from ..model.metrics import METRICS, SKIRT_OF, Metric, Values, table_keys
from ..model.metrics_table import Cell, MetricsTable
from ..model.result import Result
from ..model.units import InputError
from ..view.notices import Notice, Rank, advice, footnotes
from ..view.results import ViewResults
from .callbacks import ordered_callback
from .state import PageEditor, app_context
from .widgets import attributes, fix_button, icon, scrolling, swatch, typeset

_IN_EVERY_LESSON = ("psll_range_db", "psll_angle_db", "efficiency")
# This many notices are shown under the table, and the rest are folded away.
_MAX_OPEN_NOTICES = 2
_SHORT_NAME = 11  # This many characters fit in the first column without widening it.
_PAIRS = TypeAdapter(list[tuple[str, str]])


def layout() -> Component:
    """Return the empty table, which `head` and `rows` fill."""
    parts = [html.Thead(id="metrics-head"), html.Tbody(id="metrics-body")]
    return scrolling(dbc.Table(parts, id="metrics-table", borderless=True), "Metrics")


def columns(evaluated: ViewResults) -> list[str]:
    """Return the keys of the table's columns."""
    of_pins = (key for pin in evaluated.pins for key in pin.result.metrics)
    return _columns(evaluated, {*evaluated.selected_values, *of_pins})


def width(evaluated: ViewResults) -> int:
    """Return about how many columns wide the metrics are. Long names take the room of some more."""
    if evaluated.view.pins:
        return len(columns(evaluated)) + 2
    longest = max(len(taper.label) for taper in evaluated.view.tapers)
    return len(columns(evaluated)) + (longest > _SHORT_NAME) + (longest > 2 * _SHORT_NAME)


def _columns(evaluated: ViewResults, present: Collection[str]) -> list[str]:
    """A lesson's table leaves out the metrics that it never mentions, until More is pressed."""
    display = evaluated.view.display
    keys = table_keys(present, more=display.more == "on")
    if display.page != "learn" or display.more == "on":
        return keys
    text = " ".join(step.text for step in app_context().lesson(evaluated.view).steps)
    return [key for key in keys if key in text or key in _IN_EVERY_LESSON]


def taper_button(evaluated: ViewResults, index: int, colour: str, place: str = "row") -> Component:
    """Return the button that selects a taper. `place` tells apart the ids of its copies."""
    label = evaluated.label(index)
    return html.Button(
        [swatch(colour), html.Span(label)],
        id={"type": "select", "place": place, "key": index},
        className="btn btn-quiet taper",
        title=f"Show {label} on the map",
        **attributes(aria_pressed=str(index == evaluated.selected_index).lower()),
    )


def _pin_name(evaluated: ViewResults, position: int, theme: Theme, place: str) -> Component:
    """Return a pin's swatch and label, with the buttons that restore and remove it."""
    label, colour = evaluated.pin_labels[position], pin_style(position, theme)[0]
    settings = describe_pin(evaluated.view.pins[position])
    parts = [
        swatch(colour),
        html.Span(label.replace(" -", " −"), className="pin-name", title=f"{label}: {settings}"),
    ]
    for verb, glyph in (("Restore", "arrow-return-left"), ("Remove", "x-lg")):
        button = html.Button(
            icon(glyph),
            id={"type": f"{verb.lower()}-pin", "place": place, "key": position},
            className="btn btn-quiet",
            title=f"{verb} {label}",
            **attributes(aria_label=f"{verb} {label}"),
        )
        parts.append(button)
    return html.Div(parts, className="pin")


def legend(evaluated: ViewResults, colours: list[str], theme: Theme) -> list[Component]:
    """Return the names of the tapers and the pins, for a page whose table is out of sight."""
    tapers = [taper_button(evaluated, i, colours[i], "legend") for i in evaluated.results]
    return [
        *tapers,
        *(_pin_name(evaluated, pin.position, theme, "legend") for pin in evaluated.pins),
    ]


def head(evaluated: ViewResults) -> Component:
    """Return the row of headings, with the More button in its corner."""
    more = evaluated.view.display.more == "on"
    button = html.Button(
        "More",
        id="more-columns",
        className="btn btn-tool",
        title="Every metric, and its difference from no taper",
        **attributes(aria_pressed=str(more).lower()),
    )
    corner = html.Th([button, html.Small("± against uniform")] if more else button, scope="col")
    scenario = evaluated.view.scenario
    return html.Tr(
        [corner, *(_heading(k, METRICS[k].shown_in(scenario)) for k in columns(evaluated))]
    )


def _heading(key: str, metric: Metric) -> Component:
    name = f"heading-{key}"
    return html.Th(
        [
            metric.label,
            html.Small(metric.unit or "\u00a0"),
            dbc.Tooltip(metric.definition, target=name, placement="top"),
        ],
        id=name,
        scope="col",
        tabIndex=0,
    )


def rows(evaluated: ViewResults, colours: list[str], theme: Theme) -> list[Component]:
    """Return a row for each taper that has a result or is being designed, and for each pin."""
    table = MetricsTable(evaluated.rows, partial(_columns, evaluated))
    table_rows = iter(table.rows)
    uniform = evaluated.values(evaluated.reference()) if evaluated.view.display.more == "on" else {}
    pending = html.Td("pending", colSpan=len(table.metrics), className="pending")

    def next_cells(name: str, base: Values) -> list[Component]:
        row = next(table_rows)
        return [
            _cell(_content(cell, row.result, base), f"cell-{name}-{key}", evaluated)
            for key, cell in table.cells(row).items()
        ]

    body: list[Component] = []
    for index in sorted([*evaluated.results, *evaluated.pending]):
        name = [taper_button(evaluated, index, colours[index])]
        if index in evaluated.stale:
            name.append(html.Small("stale: its last weights", className="worse"))
        cells = next_cells(str(index), uniform) if index in evaluated.results else [pending]
        body.append(html.Tr([html.Th(name, scope="row"), *cells]))
    for position, outcome in enumerate(evaluated.pin_outcomes):
        if isinstance(outcome, InputError):
            reason = f"It cannot be built: {outcome.problem}."
            cells = [html.Td(reason, colSpan=len(table.metrics), className="no-result worse")]
        else:
            # A pin has its own scenario, so it is not compared with this one's uniform taper.
            cells = next_cells(f"pin-{position}", {}) if isinstance(outcome, Result) else [pending]
        heading = html.Th(_pin_name(evaluated, position, theme, "row"), scope="row")
        body.append(html.Tr([heading, *cells], className="pinned"))
    return body


@dataclass
class _CellContent:
    """The children of a cell, its CSS class, and the text that it shows on hover and on focus."""

    children: list[Any]
    class_name: str | None = None
    tooltip: str | None = None


def _cell(content: _CellContent, cell_id: str, evaluated: ViewResults) -> Component:
    # Tooltips are too slow to make at every move of a slider.
    if not content.tooltip or evaluated.preview:
        return html.Td(content.children, className=content.class_name)
    tooltip = dbc.Tooltip(typeset(content.tooltip), target=cell_id, placement="top")
    children = [*content.children, tooltip]
    return html.Td(children, id=cell_id, className=content.class_name, tabIndex=0)


def _content(cell: Cell, result: Result, uniform: Values) -> _CellContent:
    """Return what a cell shows. `uniform` holds the values to compare with, or is empty."""
    about = "≈" if result.approximate else ""
    if cell.is_pending:
        return _CellContent(["pending"], "pending")
    if cell.value is None:
        why = f"No value: {cell.why_undefined}."
        if not cell.shows_skirt:
            return _CellContent(["–"], "undefined", why)
        level = typeset(cell.metric.format(cell.skirt))
        lines = [f"skirt {about}{level}", html.Small("No distinct sidelobe", className="wraps")]
        return _CellContent(lines, "caveat", f"{why} {_about_skirt(cell)}")
    content = _CellContent([about + typeset(cell.text)])
    if caveat := cell.caveat:
        content.class_name, content.tooltip = "caveat", f"{caveat[0].upper()}{caveat[1:]}."
        mark = "†"
        if cell.skirt is not None:
            mark += typeset(f" skirt {cell.skirt:z.1f}")
            content.tooltip += f" {_about_skirt(cell)}"
        content.children.append(html.Small(mark))
    elif cell.metric.compared and not result.taper.definition.untapered:
        content.children += _change(cell.metric, cell.value, uniform.get(cell.key))
    if cell.spread:
        content.children.append(html.Small(typeset(cell.spread_text), title="5 to 95 % of trials"))
    return content


def _about_skirt(cell: Cell) -> str:
    return f"Skirt: {METRICS[SKIRT_OF[cell.key]].definition}"


def _change(metric: Metric, value: float, base: float | None) -> list[Component]:
    """Return the difference from the uniform taper, with as many decimals as the value has."""
    if base is None or not math.isfinite(change := metric.scaled(value - base)):
        return []
    shown = metric.format(value)
    text = f"{change:+.2e}" if "e" in shown else f"{change:+z.{len(shown.partition('.')[2])}f}"
    verdict = "better" if (change > 0) == metric.higher_is_better else "worse"
    return [html.Small(typeset(text), className=verdict if float(text) else "")]


@ordered_callback(Input({"type": "select", "place": ALL, "key": ALL}, "n_clicks"))
def select(editor: PageEditor, index: int) -> None:
    editor.set("selected", min(index + 1, len(editor.view.tapers)))


@ordered_callback(Input({"type": "restore-pin", "place": ALL, "key": ALL}, "n_clicks"))
def restore_pin(editor: PageEditor, position: int) -> None:
    editor.restore_pin(position)


@ordered_callback(Input({"type": "remove-pin", "place": ALL, "key": ALL}, "n_clicks"))
def remove_pin(editor: PageEditor, position: int) -> None:
    editor.remove_pin(position)


@ordered_callback(Input("more-columns", "n_clicks"))
def toggle_more(editor: PageEditor) -> None:
    editor.set("more", "off" if editor.view.display.more == "on" else "on")


def notices(evaluated: ViewResults) -> list[Any]:
    """Return the notices that explain most, and the rest folded behind their count.

    Details and footnotes are always folded, since the table's cells explain themselves.
    """
    ranked = list(enumerate(advice(evaluated)))
    important = [
        notice_alert(notice, position) for position, notice in ranked if notice.rank < Rank.DETAIL
    ]
    details = [
        notice_alert(notice, position) for position, notice in ranked if notice.rank >= Rank.DETAIL
    ]
    if bound := evaluated.selected.bound_text:
        text = f"{evaluated.label(evaluated.selected_index)} reaches {typeset(bound)}."
        important.insert(min(len(evaluated.failures), 1), dbc.Alert(text, color="info", fade=False))
    shown = important[:_MAX_OPEN_NOTICES]
    if evaluated.preview:  # Folded notes are not worth sending at every move of a slider.
        return [*shown, html.Details(html.Summary("Notes"))]
    small_print = [html.Small(typeset(text)) for text in footnotes(evaluated)]
    rest = [*important[_MAX_OPEN_NOTICES:], *details, *small_print]
    if not rest:
        return shown
    summary: list[Any] = [f"Notes ({len(rest)})"]
    if first := next((notice for _, notice in ranked if notice.rank >= Rank.DETAIL), None):
        summary.append(html.Span(f": {typeset(first.text)}", className="first-note"))
    return [*shown, html.Details([html.Summary(summary), *rest])]


def notice_alert(notice: Notice, position: int) -> Component:
    """Return a notice with the button of its fix. `position` tells apart those of one page."""
    parts: list[Any] = [html.Span(typeset(notice.text))]
    if notice.fix:
        parts.append(fix_button(notice.fix, position))
    return html.Div(parts, className=f"alert alert-{'danger' if notice.error else 'warning'}")


@ordered_callback(Input({"type": "fix", "place": ALL, "key": ALL}, "n_clicks"))
def apply_fix(editor: PageEditor, pairs: str) -> None:
    editor.load(_PAIRS.validate_json(pairs))
