"""The Explore page: the map, the two cuts, the metrics and the weights.

The Learn page shows the same cards beside its lessons.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import dash_bootstrap_components as dbc
from dash import html
from dash.development.base_component import Component

from ...figures import maps
from ...figures.band import band_figure
from ...figures.cuts import cut_figure, elevation_figure
from ...figures.elements import (
    array_figure,
    eigenvalue_figure,
    phase_lead_figure,
    weights_figure,
    weights_title,
)
from ...figures.maps import focal_plane_figure, has_focal_plane
from ...figures.style import (
    Figure,
    Theme,
    for_canvas,
    level_text,
    off_carrier,
    quantize_figure,
    taper_colours,
)
from ...model.caching import Cache, TimeLimitReached
from ...model.metrics import page_keys
from ...model.units import InputError
from ...view.axes import has_cut
from ...view.results import ViewResults, evaluate_view, preview
from ...view.settings import ViewState
from .. import grid, headline, jobs, plot_tools, rollback, sidebar, table
from ..controls import ControlFactory
from ..state import app_context
from ..widgets import attributes, card, graph
from . import PageUpdate, Props, RenderRequest, children

_CUT_NOTE = "The selected taper's mainlobe is shaded, and the dotted line is its peak sidelobe."


@dataclass(frozen=True)
class Chart:
    """An extra chart, which is on the page only for the views that it applies to."""

    title: str
    figure: Callable[[ViewResults, Theme], Figure]
    applies: Callable[[ViewState], object]
    tools: Callable[[ViewState], Any] = lambda _: None


def _has_phases(view: ViewState) -> bool:
    """Return whether the taper has phases that the array's plot of amplitudes leaves out."""
    taper = view.tapers[view.selected]
    return view.scenario.shape != "line" and (taper.kind == "complex" or bool(taper.phases))


CHARTS = {
    "focal-plane": Chart("Focal plane", focal_plane_figure, lambda v: has_focal_plane(v.scenario)),
    "elevation": Chart(
        "Elevation cut",
        elevation_figure,
        lambda view: has_cut(view.scenario, "elevation"),
        partial(plot_tools.zoom_tools, zoom="elevation-zoom"),
    ),
    "band": Chart("Across the band", band_figure, lambda view: view.scenario.bandwidth_hz),
    "phases": Chart(
        "Phases",
        lambda evaluated, theme: array_figure(evaluated.selected, theme, by_phase=True),
        _has_phases,
    ),
    "phase-lead": Chart(
        "Each element's phase", phase_lead_figure, lambda view: view.display.page == "learn"
    ),
    "eigenvalues": Chart(
        "Eigenvalues", eigenvalue_figure, lambda view: view.display.page == "learn"
    ),
}


def layout() -> Component:
    """Return the empty cards. The first page update places them in the grid."""
    map_graph = graph("range-angle-map", "Map of the gain", tools=True)
    cards = [
        headline.layout(),
        html.Div(id="legend", role="group", **attributes(aria_label="Curves")),
        card(
            "map",
            "Map",
            html.Div(
                [map_graph, plot_tools.colour_bar(), html.Div(id="scale-tools")],
                id="map-body",
            ),
            html.Div(
                [
                    plot_tools.wave_tools(),
                    html.Div(id="map-key", className="keys"),
                    html.Div(id="map-buttons"),
                ],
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
    """Return the names of the visible cards, the most important first."""
    display = view.display
    if display.page == "learn":
        asked = app_context().lesson(view).plots(display.step)
        names = [n for n in asked if n not in CHARTS or CHARTS[n].applies(view)] or ["map"]
    else:
        extra = [name for name, chart in CHARTS.items() if chart.applies(view)]
        names = ["map", "range", "angle", "table", *extra, "weights"]
    if "on" in (display.present, display.embed):
        names = names[: grid.MAX_PRESENTED_PLOTS]
    return names if display.page == "learn" else ["headline", *names]


def controls(form: ControlFactory) -> Props:
    return sidebar.controls(form) | plot_switches(form.view)


def plot_switches(view: ViewState) -> Props:
    return children(plot_tools.switches(view))


def draw(
    render: RenderRequest, cache: Cache, extra_props: Callable[[ViewResults], Props] = lambda _: {}
) -> PageUpdate:
    """Return the preview or the full update. `extra_props` adds props from the same results."""
    try:
        evaluated, final = _evaluate(render, cache)
    except InputError as error:
        props = {} if render.theme.preview else rollback.report_failure(render.view, error)
        return PageUpdate(props, final=False)
    update = PageUpdate(figures=_figures(evaluated, render), final=final)
    if render.figures_only:
        return update
    update.props = _props(evaluated, render.theme, update.figures) | extra_props(evaluated)
    if figure := update.figures.get("range-angle-map"):
        update.props |= plot_tools.scale_props(render.view, figure["data"][0])
    if not evaluated.preview:
        update.props |= rollback.report_outcome(render.view, evaluated)
        update.props["designing"] = {"children": []}
        if unfinished := evaluated.unfinished:
            update.progress = sum(unfinished.values()) / len(unfinished)
            status = f"{'Stopped' if render.stopped else 'Designing'} {', '.join(unfinished)}"
            update.props["designing"]["children"] = jobs.progress_with_stop(
                "Design", status, update.progress, stopped=render.stopped
            )
    return update


def _evaluate(render: RenderRequest, cache: Cache) -> tuple[ViewResults, bool]:
    """Return the view's results, and whether they are the same whatever the cache holds."""
    if not render.theme.preview:
        keys = page_keys(more=render.view.display.more == "on")
        evaluated = evaluate_view(render.view, cache, render.time_limit, keys)
        return evaluated, not (evaluated.unfinished or evaluated.failures)
    try:
        evaluated = preview(
            render.view, cache, render.before_drag, selected_only=render.figures_only
        )
        return evaluated, True
    except TimeLimitReached:
        return preview(render.view, cache), False


def _figures(evaluated: ViewResults, render: RenderRequest) -> dict[str, Figure]:
    """Return the figures of the map and the two cuts, for those that are visible."""
    names, theme = shown(evaluated.view), render.theme
    plots = {
        f"{cut}-cut": plot_tools.with_drag_mode(
            cut_figure(evaluated, cut, theme), evaluated.view, touch=render.touch
        )
        for cut in ("range", "angle")
        if cut in names
    }
    if "map" in names:
        figure, click = maps.map_figure(evaluated, theme), evaluated.view.display.click
        plots["range-angle-map"] = plot_tools.with_drag_mode(
            figure, evaluated.view, click, touch=render.touch
        )
    return {name: for_canvas(figure) for name, figure in plots.items()}


def _props(evaluated: ViewResults, theme: Theme, plots: dict[str, Figure]) -> Props:
    colours, names = taper_colours(evaluated.view, theme), shown(evaluated.view)
    charts = {name: chart for name, chart in CHARTS.items() if name in names}
    figures = {name: chart.figure(evaluated, theme) for name, chart in charts.items()}
    content: dict[str, Any] = {
        "legend": [
            *table.legend(evaluated, colours, theme),
            plot_tools.cuts_key(plot for name, plot in plots.items() if name.endswith("-cut")),
        ],
        "charts": [
            card(name, c.title, graph(name, c.title), tools=c.tools(evaluated.view))
            for name, c in charts.items()
        ],
    }
    if "headline" in names:
        content["headline"] = headline.content(evaluated, theme)
    if "map" in names:
        content["map-title"] = _map_title(evaluated)
        content["map-key"] = plot_tools.map_key(evaluated)
    for cut in ("range", "angle"):
        if cut in names:
            content[f"{cut}-title"] = _cut_title(evaluated, cut)
    if "weights" in names:
        figures["weights"] = weights_figure(evaluated, theme)
        content["weights-title"] = weights_title(evaluated)
    if "table" in names:
        content["metrics-head"] = table.head(evaluated)
        content["metrics-body"] = table.rows(evaluated, colours, theme)
        content["notices"] = table.notices(evaluated)
    columns = table.width(evaluated)
    return {
        "explore": {
            "style": grid.grid_style(names, columns=columns, to_scale=_to_scale(evaluated.view))
        },
        **children(content),
        **{name: {"figure": quantize_figure(figure)} for name, figure in figures.items()},
    }


def _to_scale(view: ViewState) -> list[str]:
    return ["focal-plane"] if view.scenario.shape == "line" else ["focal-plane", "weights"]


def _map_title(evaluated: ViewResults) -> str:
    label = evaluated.label(evaluated.selected_index)
    if evaluated.selected_index in evaluated.stale:
        return f"{label} · stale"
    return f"{label} · provisional" if evaluated.approximate else label


def _cut_title(evaluated: ViewResults, cut: str) -> list[Any]:
    """Return a cut's title with its levels, which are left out away from the carrier.

    The style sheet hides the levels on a narrow card, as the table has them too.
    """
    if off_carrier(evaluated.view):
        return [f"{cut.title()} cut"]
    result, key, skirt = evaluated.selected, f"psll_{cut}_db", f"skirt_{cut}_db"
    about, levels = "≈" if result.approximate else "", ""
    if (level := result.metrics[key]) is not None:
        levels += f" · sidelobe {about}{level_text(level)}"
    is_misleading = key in result.caveats or key in result.undefined
    if is_misleading and (level := result.metrics[skirt]) is not None:
        levels += f" · skirt {about}{level_text(level)}"
    return [f"{cut.title()} cut", html.Span(levels, className="detail")]
