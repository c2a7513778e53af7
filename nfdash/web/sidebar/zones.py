"""Quiet zones: the list of them, the taper designed for them, and what efficiency buys."""

from dataclasses import replace
from typing import Any

import dash_bootstrap_components as dbc
from dash import ALL, Input, Output, html, no_update, remount, set_props
from dash.development.base_component import Component

from ...figures.designs.quiet import efficiency_figure
from ...figures.wire import for_screen
from ...model import quiet
from ...model.families import FAMILIES
from ...model.settings.quantities import InputError
from ...model.settings.taper_parameters import QUIET_KIND, QUIET_KINDS
from ...model.settings.zones import MAX_ZONES
from ...model.tapers import as_built, parse_taper
from ...studies.quiet import curve
from ...views.edits import live_quiet
from ...views.study import study
from .. import state
from ..actions import action, edit, typed
from ..callbacks import callback
from ..components.controls import Form
from ..components.events import Click
from ..components.widgets import (
    dialog,
    graph,
    hint,
    icon_button,
    labelled,
    progress,
    step_clock,
    switch,
)
from ..editor import PageEditor
from ..page import STEP_SECONDS
from ..site import site
from ..state import BROWSER, VIEW, Browser, Stored

_LEAD = (
    "Where the beam should not go. Use Draw zone under the map, or type two angles, two ranges "
    "and, for a zone with height, two elevations."
)
_DRAG_HINT = "Drag a zone, or its edge, on the range-angle map."


def panel(form: Form) -> list[Any]:
    zones = form.view.scenario.zones
    full = len(zones) >= MAX_ZONES
    new = form.field(
        "zone-field", "", name="zone", placeholder="Type one, such as -1, 1, 3m, 5m", disabled=full
    )
    return [
        hint(_LEAD),
        *(_row(form, index) for index in range(len(zones))),
        labelled("Type a new zone", *new),
        *([hint(_DRAG_HINT), *_design(form)] if zones else []),
    ]


def _row(form: Form, index: int) -> Component:
    name = f"Zone {index + 1}"
    text = str(form.view.scenario.zones[index]).replace(",", ", ")
    field = form.field(f"zone-{index + 1}-field", text, name=f"zone:{index + 1}")
    remove = icon_button("x-lg", f"Remove {name}", id={"type": "remove-zone", "key": index})
    return html.Div([labelled(name, *field), remove], className="list-row")


def _design(form: Form) -> list[Any]:
    view = form.view
    if reason := FAMILIES["quiet"].refusal(view.scenario):
        return [hint(reason)]
    kind = None if view.live_quiet is None else live_quiet(view).kind
    parts = [
        html.H3("Design the quietest taper by setting"),
        html.Div(
            switch("design-kind", "What the design sets", QUIET_KINDS, kind), className="wide"
        ),
    ]
    if not kind:
        return parts
    return [
        *parts,
        *map(form.control, ("quiet-efficiency", "quiet-guard")),
        dbc.Button("Plot level against efficiency", id="quiet-curve", color="tool"),
    ]


@typed("zone-field")
def add(editor: PageEditor, text: str) -> None:
    if text.strip():
        editor.add_zone(text)


def _add_field(index: int) -> None:
    @typed(f"zone-{index + 1}-field")
    def retype(editor: PageEditor, text: str) -> None:
        editor.put_zone(index, text)


for _index in range(MAX_ZONES):
    _add_field(_index)


@edit(Input({"type": "remove-zone", "key": ALL}, "n_clicks"))
def remove(editor: PageEditor, index: int) -> None:
    editor.remove_zone(index)


@edit(Input("design-kind-choice", "value"))
def design(editor: PageEditor, kind: str) -> None:
    """With a band or steps it makes the as-built design, beside any ideal one."""
    view = editor.view
    taper = replace(live_quiet(view), kind=QUIET_KIND.read(kind))
    if quiet.built_differs(view.scenario, view.hardware) and not taper.entry.as_built:
        editor.add(as_built(taper))
    else:
        editor.put_live(taper, select=True)


@action(Input("quiet-curve", "n_clicks"))
def open_curve(editor: PageEditor) -> None:
    """Closing the dialog takes its clock away, which stops the work."""
    body = [
        hint("Each dot is a design for these zones. Click one to use it."),
        html.Div(graph("curve-plot", "Best level against efficiency"), className="dialog-plot"),
        html.Div(progress(0, "Designs"), id="curve-progress", className="bar"),
        step_clock("curve-clock", running=True),
    ]
    title = "Best level against efficiency"
    set_props("dialog", {"children": remount(dialog("curve", title, *body, size="lg"))})


@callback(
    Output("curve-plot", "figure"),
    Output("curve-progress", "children"),
    Output("curve-clock", "max_intervals"),
    Input("curve-clock", "n_intervals"),
    VIEW,
    BROWSER,
)
def extend_curve(ticks: int, stored: Stored, browser: Browser) -> tuple[Any, Any, int]:
    view = state.read(stored)
    taper = live_quiet(view)
    guard_db, built_on = (
        taper.settings["quiet-guard"],
        view.hardware if taper.entry.as_built else None,
    )
    try:
        with site().work_on(view, job=True) as memo:
            found = curve(
                view.scenario, taper.kind, guard_db, memo, STEP_SECONDS, built_on=built_on
            )
            marked = list(study(view, memo, 0).results.values())
    except InputError as error:
        return no_update, str(error), ticks
    figure = for_screen(efficiency_figure(found, browser.look(view), marked=marked, current=taper))
    if found.share < 1:
        return figure, progress(found.share, "Designs"), ticks + 1
    return figure, None, ticks


@edit(Input("curve-plot", "clickData"))
def use_point(editor: PageEditor, click: Click) -> None:
    if spec := click.spec:
        editor.set("quiet-efficiency", parse_taper(spec).values[0])
        set_props("dialog", {"children": None})
