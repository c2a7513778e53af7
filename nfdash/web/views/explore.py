"""The map, the two cuts, the metrics and the weights."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from ...figures import maps
from ...figures.cuts import cut_figure
from ...figures.style import Look, taper_colours
from ...figures.weights import weights_figure
from ...figures.wire import pack
from ...model.metrics import METRICS
from ...model.study import Study
from ..lanes import Updates
from ..widgets import attributes, card, graph, pressed, scrolling, switch
from . import table

_ZOOMS = {"auto": "Zoomed", "whole": "Whole"}
_CUT_HINT = (
    "The selected taper's mainlobe is shaded, and the dotted line is its peak sidelobe level."
)


def layout() -> Component:
    def key(text: str, kind: str, colour: str) -> Component:
        return html.Span([html.Span(className=f"mark {kind}", style={"color": colour}), text])

    keys = [
        key("half power", "solid", maps.CONTOUR),
        key("design region", "dashed", maps.REGION),
        key("cuts", "dotted", maps.WHITE),
    ]
    map_tools = [
        switch("map", "Map coordinates", {"polar": "Range-angle", "xy": "x-y"}),
        switch("map-zoom", "Map zoom", _ZOOMS),
        switch("xy-zoom", "Plane zoom", _ZOOMS),
    ]
    metrics = html.Table(
        [html.Thead(id="metrics-head"), html.Tbody(id="metrics-body")], id="metrics-table"
    )
    panels: list[Any] = [
        html.Div(id="legend", role="group", **attributes(aria_label="Tapers")),
        card(
            "map",
            "Map",
            map_tools,
            graph("range-angle-map", "Map of the gain", tools=True),
            html.Div([*keys, html.Span(id="click-hint")], className="keys"),
        ),
        card(
            "range",
            "Range cut",
            [switch("range-zoom", "Range zoom", _ZOOMS)],
            graph("range-cut", "Gain against range", tools=True),
            hint=_CUT_HINT,
        ),
        card(
            "angle",
            "Angle cut",
            [switch("angle-zoom", "Angle zoom", _ZOOMS)],
            graph("angle-cut", "Gain against angle", tools=True),
            hint=_CUT_HINT,
        ),
        html.Section(
            [scrolling(metrics, "Metrics"), html.Div(id="notices")], className="panel table-panel"
        ),
        card("weights", "Weights", [], graph("weights", "Amplitude of each element")),
        html.Div(id="lesson-figure"),
    ]
    return html.Div(panels, id="explore")


def draw(study: Study, look: Look) -> Updates:
    display, colours = study.view.display, taper_colours(study.view, look)
    figures = {
        "range-angle-map": maps.map_figure(study, look),
        "range-cut": cut_figure(study, "range", look),
        "angle-cut": cut_figure(study, "angle", look),
    }
    if not look.large:
        figures["weights"] = weights_figure(study, look)
    children = {
        "legend": [table.taper_button(study, index, colours[index]) for index in study.results],
        "map-title": study.label(study.selected_index),
        "click-hint": f"Click to move the {'second user' if display.click == 'user' else 'focus'}",
        **{f"{cut}-title": _cut_title(study, cut) for cut in ("range", "angle")},
        "metrics-head": table.head(study),
        "metrics-body": table.rows(study, colours),
        "notices": table.notices(study),
    }
    updates = pressed("map", ("polar", "xy"), display.map)
    for name in ("range-zoom", "angle-zoom", "map-zoom", "xy-zoom"):
        updates |= pressed(name, _ZOOMS, study.view.text(name))
    updates |= {name: {"children": content} for name, content in children.items()}
    return updates | {name: {"figure": pack(figure)} for name, figure in figures.items()}


def _cut_title(study: Study, cut: str) -> str:
    key = f"psll_{cut}_db"
    return f"{cut.title()} cut · PSLL {METRICS[key].with_unit(study.selected.metrics[key])}"
