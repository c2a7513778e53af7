"""The map, the two cuts, the metrics and the weights. Learn shows them beside its lessons."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, html
from dash.development.base_component import Component

from ...figures import maps
from ...figures.band import band_figure
from ...figures.cuts import cut_figure
from ...figures.elements import array_figure, eigenvalue_figure, weights_figure, weights_title
from ...figures.maps import focal_plane_figure, has_focal_plane
from ...figures.style import (
    Figure,
    Theme,
    gain_title,
    level_text,
    off_carrier,
    quantize_figure,
    taper_colours,
)
from ...model.caching import Cache
from ...model.units import InputError
from ...view.results import StaleDesignMissing, ViewResults, evaluate_view, preview
from ...view.settings import ViewState
from .. import plot_tools, sidebar, table
from ..callbacks import action
from ..controls import ControlFactory
from ..state import PageEditor, app_context
from ..widgets import attributes, card, graph
from . import STEP_SECONDS, PageUpdate, Props, RenderRequest, children

_CUT_NOTE = "The selected taper's mainlobe is shaded, and the dotted line is its peak sidelobe."


@dataclass(frozen=True)
class Chart:
    """One that is on the page only for the views it applies to."""

    title: str
    figure: Callable[[ViewResults, Theme], Figure]
    applies: Callable[[ViewState], object]


def _has_phases(view: ViewState) -> bool:
    """Whether the array's picture, which shows amplitudes, leaves the taper's phases out."""
    taper = view.tapers[view.selected]
    return view.scenario.shape != "line" and (taper.kind == "complex" or bool(taper.phases))


CHARTS = {
    "focal-plane": Chart("Focal plane", focal_plane_figure, lambda v: has_focal_plane(v.scenario)),
    "band": Chart("Across the band", band_figure, lambda view: view.scenario.bandwidth_hz),
    "phases": Chart(
        "Phases",
        lambda found, theme: array_figure(found.selected, theme, by_phase=True),
        _has_phases,
    ),
    "eigenvalues": Chart(
        "Eigenvalues", eigenvalue_figure, lambda view: view.display.page == "learn"
    ),
}


def layout() -> Component:
    """Each card's place comes with the first picture."""
    map_graph = graph("range-angle-map", "Map of the gain", tools=True)
    cards = [
        table.headline_layout(),
        html.Div(id="legend", role="group", **attributes(aria_label="Tapers")),
        card(
            "map",
            "Map",
            html.Div([map_graph, plot_tools.colour_bar_layout()], id="map-body"),
            html.Div(
                [html.Div(id="map-key", className="keys"), html.Div(id="map-buttons")],
                id="map-foot",
            ),
        ),
        card("range", "", graph("range-cut", "Gain against range", tools=True), note=_CUT_NOTE),
        card("angle", "", graph("angle-cut", "Gain against angle", tools=True), note=_CUT_NOTE),
        dbc.Card([table.layout(), html.Div(id="notices")], class_name="table-card"),
        card("weights", "", graph("weights", "Weight of each element")),
        html.Div(id="charts"),
        html.Div(id="designing", className="bar", role="status"),
    ]
    return html.Div(cards, id="explore")


def shown(view: ViewState) -> list[str]:
    """The cards on show, the most important first."""
    display = view.display
    if display.page == "learn":
        asked = app_context().lesson(view).plots(display.step)
        names = [n for n in asked if n not in CHARTS or CHARTS[n].applies(view)] or ["map"]
    else:
        extra = [name for name, chart in CHARTS.items() if chart.applies(view)]
        names = ["map", "range", "angle", "table", *extra, "weights"]
    if "on" in (display.present, display.embed):
        names = names[: plot_tools.MAX_PRESENTED_PLOTS]
    return names if display.page == "learn" else ["headline", *names]


def controls(form: ControlFactory) -> Props:
    return sidebar.controls(form) | plot_switches(form.view)


def plot_switches(view: ViewState) -> Props:
    switches: dict[str, Any] = {
        f"{cut}-tools": plot_tools.cut_switches(view, cut) for cut in ("range", "angle")
    }
    switches["map-tools"] = plot_tools.map_switches(view)
    switches["map-buttons"] = plot_tools.map_buttons(view)
    return children(switches)


def draw(
    render: RenderRequest, cache: Cache, more: Callable[[ViewResults], Props] = lambda _: {}
) -> PageUpdate:
    """The preview or the full picture. `more` gives further parts from the same study."""
    try:
        found, final = _study(render, cache)
    except InputError as error:
        parts = {} if render.theme.preview else plot_tools.report_failure(render.view, error)
        return PageUpdate(parts, final=False)
    picture = PageUpdate(_parts(found, render.theme) | more(found), _plots(found, render), final)
    if figure := picture.figures.get("range-angle-map"):
        heatmap = figure["data"][0]
        scale = plot_tools.colour_bar_labels(
            heatmap["zmin"], heatmap["zmax"], gain_title(render.view)
        )
        picture.props["map-scale"] = {"children": scale}
    if not found.is_preview:
        picture.props |= plot_tools.report_outcome(render.view, found)
        picture.props["designing"] = {"children": table.designing(found, stopped=render.stopped)}
        if found.pending and not render.stopped:
            picture.progress = 1 + round(1000 * sum(found.pending.values()))
    return picture


def _study(render: RenderRequest, cache: Cache) -> tuple[ViewResults, bool]:
    """The study, and whether it is the same whatever the cache holds."""
    if not render.theme.preview:
        found = evaluate_view(render.view, cache, 0 if render.stopped else STEP_SECONDS)
        return found, not (found.pending or found.failures)
    try:
        return preview(render.view, cache, render.before_drag), True
    except StaleDesignMissing:
        return preview(render.view, cache), False


def _plots(found: ViewResults, render: RenderRequest) -> dict[str, Figure]:
    """Those of the map and the two cuts that are on show."""
    names, theme = shown(found.view), render.theme
    plots = {
        f"{cut}-cut": plot_tools.with_drag_mode(
            cut_figure(found, cut, theme), found.view, touch=render.touch
        )
        for cut in ("range", "angle")
        if cut in names
    }
    if "map" in names:
        figure, click = maps.map_figure(found, theme), found.view.display.click
        plots["range-angle-map"] = plot_tools.with_drag_mode(
            figure, found.view, click, touch=render.touch
        )
    return plots


def _parts(found: ViewResults, theme: Theme) -> Props:
    colours, names = taper_colours(found.view, theme), shown(found.view)
    charts = {name: chart for name, chart in CHARTS.items() if name in names}
    figures = {name: chart.figure(found, theme) for name, chart in charts.items()}
    content: dict[str, Any] = {
        "legend": [table.taper_button(found, i, colours[i], "legend") for i in found.results],
        "charts": [card(name, c.title, graph(name, c.title)) for name, c in charts.items()],
    }
    if "headline" in names:
        content["headline"] = table.headline_content(found, theme)
    if "map" in names:
        content["map-title"] = _map_title(found)
        content["map-key"] = plot_tools.map_key(found)
    for cut in ("range", "angle"):
        if cut in names:
            content[f"{cut}-title"] = _cut_title(found, cut)
    if "weights" in names:
        figures["weights"] = weights_figure(found, theme)
        content["weights-title"] = weights_title(found)
    if "table" in names:
        content["metrics-head"] = table.head(found)
        content["metrics-body"] = table.rows(found, colours)
        content["notices"] = table.notices(found)
    columns = len(table.columns(found))
    return {
        "explore": {
            "style": plot_tools.grid_style(names, columns=columns, to_scale=_to_scale(found.view))
        },
        **children(content),
        **{name: {"figure": quantize_figure(figure)} for name, figure in figures.items()},
    }


def _to_scale(view: ViewState) -> list[str]:
    return ["focal-plane"] if view.scenario.shape == "line" else ["focal-plane", "weights"]


def _map_title(found: ViewResults) -> str:
    label = found.label(found.selected_index)
    if found.selected_index in found.stale:
        return f"{label} · stale"
    return f"{label} · provisional" if found.approximate else label


def _cut_title(found: ViewResults, cut: str) -> list[Any]:
    """A narrow card leaves the levels to the table. They are those at the carrier."""
    if off_carrier(found.view):
        return [f"{cut.title()} cut"]
    result, key, skirt = found.selected, f"psll_{cut}_db", f"skirt_{cut}_db"
    about, levels = "≈" if result.approximate else "", ""
    if (level := result.metrics[key]) is not None:
        levels += f" · sidelobe {about}{level_text(level)}"
    flattered = key in result.caveats or key in result.undefined
    if flattered and (level := result.metrics[skirt]) is not None:
        levels += f" · skirt {about}{level_text(level)}"
    return [f"{cut.title()} cut", html.Span(levels, className="detail")]


@action(Input("quiet-stop", "n_clicks"))
def stop_or_resume(editor: PageEditor) -> None:
    editor.session.stopped = not editor.session.stopped
