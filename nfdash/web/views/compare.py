"""The list of tapers being compared: add, edit and remove."""

from typing import Any

import dash_bootstrap_components as dbc
from dash import html
from dash.development.base_component import Component

from ...figures.style import Look, taper_colours
from ...model.study import Study
from ...model.tapers import FAMILIES, example_spec
from ..lanes import Updates
from ..widgets import button, icon_button


def layout() -> list[Any]:
    options = [
        {"label": family.label, "value": example_spec(name)} for name, family in FAMILIES.items()
    ]
    menu = dbc.Select(id="add-taper", options=options, value="nf-hamming")
    return [
        html.Div(id="taper-list"),
        html.Label("Add a taper", htmlFor="add-taper", className="visually-hidden"),
        html.Div(
            [menu, button("Add", "add", id="add", data_from="add-taper")], className="taper-row"
        ),
        html.P(
            "Edit a line to change it: kaiser:BETA, taylor:DB,NBAR, chebyshev:DB, dpss:NW. The sliders move the last Slepian.",
            className="hint",
        ),
    ]


def swatch(colour: str) -> Component:
    return html.Span(className="swatch", style={"background": colour})


def draw(study: Study, look: Look) -> Updates:
    rows = []
    for index, (taper, colour) in enumerate(
        zip(study.view.tapers, taper_colours(study.view, look), strict=True)
    ):
        name = f"spec:{index + 1}"
        field = dbc.Input(name=name, value=taper.spec, type="text", autocomplete="off")
        label = html.Label([html.Span(f"Taper {index + 1}", className="visually-hidden"), field])
        text = html.Span(taper.label, className="name") if taper.family == "weights" else label
        remove = icon_button("x-lg", f"Remove {study.label(index)}", "remove", index + 1)
        rows.append(html.Div([swatch(colour), text, remove], className="taper-row"))
    return {"taper-list": {"children": rows}}
