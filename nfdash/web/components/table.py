"""The metrics table, which is the plots' legend too."""

import math
from typing import Any

import dash_bootstrap_components as dbc
from dash import ALL, Input, html
from dash.development.base_component import Component

from ...files.summary import spread_text
from ...model.evaluation import Result
from ...model.metrics import METRICS, SKIRT_OF, Metric, Values
from ...model.study import Study
from ..actions import edit
from ..editor import PageEditor
from .widgets import attributes, scrolling, swatch


def layout() -> Component:
    parts = [html.Thead(id="metrics-head"), html.Tbody(id="metrics-body")]
    return scrolling(dbc.Table(parts, id="metrics-table", borderless=True), "Metrics")


def taper_button(study: Study, index: int, colour: str, place: str = "row") -> Component:
    label = study.label(index)
    return html.Button(
        [swatch(colour), html.Span(label)],
        id={"type": "select", "place": place, "key": index},
        className="btn btn-quiet taper",
        title=f"Show {label} on the map",
        **attributes(aria_pressed=str(index == study.selected_index).lower()),
    )


def head(study: Study) -> Component:
    pressed = attributes(aria_pressed=str(study.view.display.more == "on").lower())
    more = html.Button("More", id="more-columns", className="btn btn-tool", **pressed)
    corner = html.Th([more, html.Small("± against uniform")], scope="col")
    return html.Tr([corner, *map(_heading, study.columns)])


def _heading(key: str) -> Component:
    metric, name = METRICS[key], f"heading-{key}"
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


def rows(study: Study, colours: list[str]) -> list[Component]:
    uniform = study.reference()
    found: list[Component] = []
    for index in sorted([*study.results, *study.pending]):
        if result := study.results.get(index):
            values, base = study.values(result), study.values(uniform)
            cells = [_cell(key, result, values, base) for key in study.columns]
        else:
            cells = [html.Td("pending", colSpan=len(study.columns), className="pending")]
        name = [taper_button(study, index, colours[index])]
        if index in study.stale:
            name.append(html.Small("stale: its last weights", className="worse"))
        row = html.Tr([html.Th(name, scope="row"), *cells])
        found.append(row)
    return found


def _cell(key: str, result: Result, values: Values, reference: Values) -> Component:
    metric, value = METRICS[key], values[key]
    if key in result.pending:
        return html.Td("pending", className="pending")
    skirt = values.get(SKIRT_OF.get(key, ""))
    if value is None:
        why = f"Undefined: {result.undefined[key]}."
        if skirt is None or not key.startswith("psll"):
            return html.Td("undefined", className="undefined", title=why)
        lines: list[Any] = [metric.format(skirt), html.Small("† skirt, no PSLL")]
        return html.Td(lines, className="caveat", title=f"{why} This is the skirt.")
    lines = [f"≈{metric.format(value)}" if result.provisional else metric.format(value)]
    if caveat := result.caveats.get(key):
        lines.append(html.Small("†" if skirt is None else f"† skirt {skirt:z.1f}"))
    elif metric.compared and not result.taper.entry.untapered:
        lines.append(_change(metric, value, reference.get(key)))
    if result.spread and result.spread.get(key):
        lines.append(html.Small(spread_text(result.spread[key]), title="5 to 95 % of trials"))
    return html.Td(lines, className="caveat" if caveat else None, title=caveat)


def _change(metric: Metric, value: float, base: float | None) -> Component | None:
    """To as many decimals as the value shows."""
    if base is None or not math.isfinite(change := value - base):
        return None
    shown = metric.format(value)
    text = f"{change:+.2e}" if "e" in shown else f"{change:+z.{len(shown.partition('.')[2])}f}"
    verdict = "better" if (change > 0) == metric.higher_is_better else "worse"
    return html.Small(text, className=verdict if float(text) else "")


@edit(Input({"type": "select", "place": ALL, "key": ALL}, "n_clicks"))
def select(editor: PageEditor, index: int) -> None:
    editor.set("selected", min(index + 1, len(editor.view.tapers)))


@edit(Input("more-columns", "n_clicks"))
def toggle_more(editor: PageEditor) -> None:
    editor.set("more", "off" if editor.view.display.more == "on" else "on")
