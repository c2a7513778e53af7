"""The list of tapers being compared: add, edit and remove."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from ...figures.style import Look, taper_colours
from ...model.study import Study
from ...model.tapers import FAMILIES, example_spec
from ..lanes import Updates
from ..widgets import button, icon_button, menu, text_input


def layout() -> list[Any]:
    options = {example_spec(name): family.label for name, family in FAMILIES.items()}
    return [
        html.Div(id="taper-list"),
        html.Div(
            [
                menu("add-taper", options, aria_label="Taper to add"),
                button("Add", "add", id="add", data_from="add-taper"),
            ],
            className="taper-row",
        ),
        html.P(
            "Edit a line to change it: kaiser:BETA, taylor:DB,NBAR, "
            "chebyshev:DB, dpss:NW. The sliders move the last Slepian.",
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
        text = (
            html.Span(taper.label, className="name")
            if taper.family == "weights"
            else text_input(
                name=f"spec:{index + 1}", value=taper.spec, aria_label=f"Taper {index + 1}"
            )
        )
        remove = icon_button("x-lg", f"Remove {study.label(index)}", "remove", index + 1)
        rows.append(html.Div([swatch(colour), text, remove], className="taper-row"))
    return {"taper-list": {"children": rows}}
