"""The Paper page: the paper's figures and tables, computed afresh."""

from functools import cache
from typing import Any

import dash_bootstrap_components as dbc
from dash import ALL, Input, html
from dash.development.base_component import Component

from ...export import text
from ...figures.cuts import PANELS, paper_figure, paper_results
from ...figures.style import Theme, taper_colours
from ...model import paper
from ...model.caching import Cache
from ...model.metrics import METRICS
from ...view.links import load_link
from ...view.settings import OPENING_VIEW
from ..callbacks import ordered_callback
from ..dialogs.download import download_buttons
from ..state import PageEditor
from ..widgets import card, graph, plain_table, swatch, typeset, visually_hidden
from . import PageUpdate, RenderRequest, children

_reproduced = cache(paper.reproduce)


def layout() -> Component:
    return html.Div(id="paper")


def _content(theme: Theme, cache: Cache) -> list[Component]:
    data = _reproduced()
    introduction = [
        html.H2("The paper, computed afresh"),
        html.P(data["paper"] + "."),
        html.P(
            "Its case is 128 elements at 15 GHz, focused at RD/100 on broadside. The text leaves "
            "some conventions open; nfdash uses the readings that give its Table II. They are "
            "inferred, and the authors have not confirmed them."
        ),
    ]
    contrasts = plain_table(
        ("Property", "Angle", "Range"), (list(row.values()) for row in data["table_1"]), "Table I"
    )
    forms = plain_table(text.CLOSED_FORM_HEADINGS, text.closed_form_rows(data), "Closed forms")
    departures = plain_table(
        ("Point", "Paper", "Computed"),
        (list(row.values()) for row in data["departures"]),
        "Departures",
    )
    return [
        html.Div(introduction, className="lead-in"),
        *(_figure(number, theme, cache) for number in paper.FIGURES),
        card(
            "table-2",
            "Table II: the six windows",
            _table_2(data),
            html.P(text.paper_verdict(data) + " The others are marked, and discussed below."),
            tools=_open("3", "Table II"),
        ),
        card(
            "table-1",
            "Table I: angle against range",
            contrasts,
            html.P("Measured on the untapered array in the Fresnel model."),
        ),
        card("forms", "Closed forms beside the sums", forms),
        card(
            "departures",
            "Where the paper and the computation differ",
            departures,
            html.P(
                "None of these changes the paper's finding: "
                "one taper can lower both kinds of sidelobe."
            ),
        ),
    ]


def _open(number: str, name: str) -> Component:
    key = {"type": "open-figure", "name": name, "key": number}
    return dbc.Button(["Open in Explore", visually_hidden(f": {name}")], id=key, color="tool")


def _figure(number: str, theme: Theme, cache: Cache) -> Component:
    title, caption, cuts, _ = paper.FIGURES[number]
    evaluated = paper_results(number, cache)
    view, selected = evaluated.view, evaluated.selected
    levels = " and ".join(f"{selected.metrics[f'psll_{cut}_db']:.1f} dB in {cut}" for cut in cuts)
    caption += f" The peak sidelobe of {selected.taper.label} is {levels}."
    keys = [
        html.Span([swatch(colour), taper.label])
        for taper, colour in zip(view.tapers, taper_colours(view, theme), strict=True)
    ]
    plots = [
        html.Div(
            [
                graph(name, f"Fig. {number}, {along}", paper_figure(name, theme, cache)),
                download_buttons(name, f"Fig. {number}, {along},"),
            ]
        )
        for name, (owner, along) in PANELS.items()
        if owner == number
    ]
    return card(
        f"figure-{number}",
        title,
        html.Div(keys, className="keys"),
        html.Div(plots, className="plots"),
        html.P(typeset(caption)),
        tools=_open(number, f"Fig. {number}"),
    )


def _table_2(data: dict[str, Any]) -> Component:
    def cell(key: str, values: dict[str, Any]) -> Component:
        printed, computed, difference = text.paper_cell(key, values)
        parts = [
            html.B(typeset(computed)),
            html.Small(typeset(f"printed {printed}" + (difference and f", Δ {difference}"))),
        ]
        return html.Div(parts) if values["within_tolerance"] else html.Mark(parts)

    rows = (
        [row["window"], *(cell(*item) for item in row["cells"].items())] for row in data["table_2"]
    )
    return plain_table(
        ["Window", *(METRICS[key].heading for key in paper.TABLE_KEYS)], rows, "Table II"
    )


def draw(render: RenderRequest, cache: Cache) -> PageUpdate:
    return PageUpdate(children({"paper": _content(render.theme, cache)}))


@ordered_callback(Input({"type": "open-figure", "name": ALL, "key": ALL}, "n_clicks"))
def open_in_explore(editor: PageEditor, number: str) -> None:
    editor.show(OPENING_VIEW)
    load_link(editor, paper.FIGURES[number][3])
