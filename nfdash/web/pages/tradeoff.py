"""The Trade-off page. Each update extends the sweep a little, so closing the tab ends it."""

from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

import dash_bootstrap_components as dbc
from dash import ALL, Input, html
from dash.development.base_component import Component

from ...figures.style import quantize_figure
from ...figures.tradeoff import Pick, factor_figure, picks, scatter_figure, tradeoff_bounds
from ...model import sweep
from ...model.caching import Cache, TimeLimitReached, with_time_limit
from ...model.hardware import Hardware
from ...model.metrics import METRICS, Values
from ...model.tapers import Taper, parse_taper
from ...model.units import InputError
from ...view.notices import Notice
from ...view.results import evaluate_view
from ...view.settings import PARAMETERS, ViewState
from .. import jobs, sidebar
from ..callbacks import ordered_callback
from ..controls import ControlFactory
from ..dialogs.download import download_buttons
from ..events import Click
from ..state import PageEditor
from ..table import notice_alert
from ..widgets import card, graph, menu
from . import PageUpdate, Props, RenderRequest, children

_LEAD = "Each dot is a Slepian taper for this array and focus. Click one to open it in Explore."
_FRONT_NOTE = "Designs that no other beats on both axes. A PSLL with a caveat counts as its skirt."


def layout() -> Component:
    bar = [
        html.P(_LEAD),
        html.Div(id="sweep-job", className="bar"),
        download_buttons("sweep", "Sweep", ["csv"]),
    ]
    parts = [
        html.Div(id="sweep-refusal", className="refusal"),
        html.Div(bar, className="bar"),
        card(
            "scatter",
            "The trade-off",
            html.Div(id="axis-menus", className="menus"),
            graph("tradeoff-plot", "One metric against another"),
            tools=download_buttons("tradeoff", "Trade-off"),
        ),
        card(
            "factors",
            "Over the two factors",
            html.Div(id="grid-menu", className="menus"),
            graph("factor-map", "A metric over the two factors"),
            tools=download_buttons("factor-map", "Factor map"),
        ),
        card("front", "On the Pareto front", html.Div(id="front"), note=_FRONT_NOTE),
    ]
    return html.Div(parts, id="tradeoff")


def _menu(view: ViewState, name: str) -> Component:
    options = {key: METRICS[key].label for key in sweep.axis_keys(view.scenario)}
    choice = menu(options, id=f"{name}-choice", value=view.text(name))
    return html.Label([PARAMETERS[name].label, choice], className="menu")


def _pick(pick: Pick) -> Component:
    """Return a button for one design of the front, so that it can be reached without a mouse."""
    lines = [html.B(pick.label), *map(html.Small, pick.readings)]
    return dbc.Button(lines, id={"type": "pick", "key": pick.spec}, color="tool")


def controls(form: ControlFactory) -> Props:
    menus = {
        "axis-menus": [_menu(form.view, name) for name in ("x", "y", "colour")],
        "grid-menu": _menu(form.view, "grid"),
    }
    return sidebar.controls(form) | children(menus)


def draw(render: RenderRequest, cache: Cache) -> PageUpdate:
    """A preview has the sweep's first step alone, so that the figures keep up with a slider."""
    try:
        sweep.check(render.view.scenario)
    except InputError as error:
        notice = Notice(f"There is no trade-off, as {error.problem}.", error.fix)
        return PageUpdate(children({"sweep-refusal": notice_alert(notice, 0)}))
    rows = _rows(render, cache)
    update = _update(render, rows, cache)
    if len(rows) < len(sweep.GRID) and not render.theme.preview:
        update.progress = len(rows) / len(sweep.GRID)
    return update


def _rows(render: RenderRequest, cache: Cache) -> list[Values]:
    """Return the sweep's first step, the cached steps after it, and as many more as time allows."""
    scenario = render.view.scenario
    rows = list(next(sweep.sweep_steps(scenario, cache=cache)))
    if render.theme.preview:
        return rows
    seconds = render.time_limit if render.progress else 0  # The first update is sent at once.
    with suppress(TimeLimitReached):
        for step in islice(
            sweep.sweep_steps(scenario, cache=with_time_limit(seconds, cache)), 1, None
        ):
            rows += step
    return rows


def _update(render: RenderRequest, rows: list[Values], cache: Cache) -> PageUpdate:
    view, theme, display = render.view, render.theme, render.view.display
    windows = sweep.reference_tapers(view.scenario, cache)
    limits = tradeoff_bounds(view)
    active = None
    if view.active_slepian is not None:
        tapers = (Taper("uniform"), view.tapers[view.active_slepian])
        active = evaluate_view(
            replace(view, tapers=tapers, hardware=Hardware()), cache
        ).active_slepian
    values = [*rows, *(window.metrics for window in windows)]
    if sweep.fair_front(values, display.x_metric, display.y_metric):
        nothing = html.P("No design here keeps your specification.", className="hint")
    else:
        nothing = html.P("No design here has a value on both axes.", className="hint")
    parts: dict[str, Any] = {
        "sweep-refusal": None,
        "front": list(map(_pick, picks(rows, windows, view))) or nothing,
        "sweep-job": jobs.progress_with_stop(
            "Sweep",
            f"{len(rows)} of {len(sweep.GRID)} designs",
            len(rows) / len(sweep.GRID),
            stopped=render.stopped,
        ),
    }
    figures = {
        "tradeoff-plot": quantize_figure(
            scatter_figure(rows, windows, active, display, theme, limits)
        ),
        "factor-map": quantize_figure(factor_figure(rows, display.grid_metric, theme, limits)),
    }
    return PageUpdate(children(parts), figures)


@ordered_callback(Input("tradeoff-plot", "clickData"))
@ordered_callback(Input("factor-map", "clickData"))
def open_clicked(editor: PageEditor, click: Click) -> None:
    if click.spec:
        open_picked(editor, click.spec)


@ordered_callback(Input({"type": "pick", "key": ALL}, "n_clicks"))
def open_picked(editor: PageEditor, spec: str) -> None:
    """A Slepian goes to the factor sliders, and any other taper joins the comparison."""
    taper, listed = parse_taper(spec), editor.view.tapers
    if taper.definition.has_region:
        editor.put_active(taper, select=True)
    elif taper in listed:
        editor.set("selected", listed.index(taper) + 1)
    else:
        editor.add(taper)
    editor.set("view", "explore")
