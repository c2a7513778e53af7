"""The sidebar's forms for the optimiser and for quiet zones."""

import zlib
from dataclasses import replace
from typing import Any

import dash_bootstrap_components as dbc
from dash import ALL, Input, Output, State, dcc, html, no_update, remount, set_props
from dash.development.base_component import Component
from pydantic import BaseModel

from ..figures.style import quantize_figure
from ..figures.tradeoff import efficiency_figure
from ..model import optimize, quiet
from ..model.optimize import Optimizer
from ..model.parameters import parameters_of
from ..model.specification import Optimised, Specification
from ..model.sweep import curve
from ..model.tapers import FAMILIES, QUIET_KIND, QUIET_KINDS, as_built, parse_taper
from ..model.units import InputError
from ..model.zones import MAX_ZONES
from ..view.editing import active_quiet
from ..view.results import evaluate_view
from ..view.settings import PARAMETERS, ViewState
from . import state, widgets
from .callbacks import Click, action, callback, edit, on_submit
from .controls import ControlFactory
from .pages import STEP_SECONDS
from .state import BROWSER, VIEW, Browser, PageEditor, Stored, app_context
from .widgets import dialog, graph, hint, icon_button, labelled, progress, step_clock, switch

# The form that designs a taper to a specification, one short step to a request.


class Job(BaseModel):
    """How the design stands. It is kept outside the panel, which may be shut meanwhile."""

    running: bool = False
    progress: float = 0
    verdict: str = ""
    clean: bool = False
    lines: list[str] = []
    basis: int = 0  # what the verdict was given for


def stores() -> list[Component]:
    return [
        dcc.Store(id="design-wanted", data=False),
        dcc.Store(id="design-job", data={}),
        dcc.Store(id="designed"),
        step_clock("design-clock", running=False),
    ]


def optimiser_form(form: ControlFactory) -> list[Any]:
    if reason := optimize.unsupported_reason(form.view.scenario):
        return [hint(reason), dbc.Button("Design", color="primary", disabled=True)]
    return [
        hint("Set any limits, and get a taper that joins the comparison."),
        *(form.control(item.name) for item in parameters_of(Specification) if item.name != "fair"),
        _fair_switch(form.view),
        html.Div(_status(Job.model_validate(form.job), form.view), id="design-status"),
    ]


def _fair_switch(view: ViewState) -> Component:
    """Left alone, it is on here and off on the command line."""
    item, value = PARAMETERS["fair"], "off" if view.text("fair") == "off" else "auto"
    choice = switch("fair", item.label, {"off": "Off", "auto": "On"}, value)
    return html.Div([html.Span(item.label, title=item.help), choice], className="control")


def _basis(view: ViewState) -> int:
    return zlib.crc32(repr([view.scenario.texts(), view.specification.texts()]).encode())


def _status(job: Job, view: ViewState) -> list[Component]:
    start = dbc.Button("Stop" if job.running else "Design", id="design-start", color="primary")
    result = [
        html.P(job.verdict, className="better" if job.clean else "worse"),
        html.Ul(list(map(html.Li, job.lines))),
    ]
    if job.basis != _basis(view):
        result = [hint("Stale: the limits or the array have changed since. Design again.")]
    return [
        html.Div([start, progress(job.progress, "Design")], className="bar"),
        html.Div(result if job.verdict else None, id="design-result", role="status"),
    ]


@action(Input("design-job", "data"))
def show_status(editor: PageEditor, job: Job) -> None:
    """Every action is answered with this panel, if it is open."""


@action(Input("design-start", "n_clicks"), State("design-job", "data"))
def start_or_stop(editor: PageEditor, job: Job) -> None:
    """A limit that was typed just before the click counts, or if refused, holds the design back."""
    set_props("design-wanted", {"data": not job.running and not editor.session.refusal})


@callback(
    Output("design-job", "data"),
    Output("design-clock", "max_intervals"),
    Input("design-wanted", "data"),
    Input("design-clock", "n_intervals"),
    VIEW,
)
def step(wanted: bool, ticks: int, stored: Stored) -> tuple[Any, int]:
    if not wanted:
        return {}, ticks
    view = state.read(stored)
    specification = view.specification.fair_unless_off()
    try:
        with app_context().work_on(view, job=True) as cache:
            found = Optimizer(view.scenario, specification, cache).run(STEP_SECONDS)
    except InputError as error:
        widgets.show_toasts([error])
        return {}, ticks
    if not isinstance(found, Optimised):
        return Job(running=True, progress=found).model_dump(), ticks + 1
    set_props("designed", {"data": found.result.taper.spec})
    done = Job(progress=1, verdict=found.verdict, clean=found.clean, lines=found.summary())
    done.basis = _basis(view)
    return done.model_dump(), ticks


@edit(Input("designed", "data"))
def add_design(editor: PageEditor, spec: str) -> None:
    editor.add(parse_taper(spec))
    editor.set("view", "explore")


# Quiet zones: the list of them, the taper designed for them, and what efficiency buys.

_LEAD = (
    "Where the beam should not go. Use Draw zone under the map, or type two angles, two ranges "
    "and, for a zone with height, two elevations."
)
_DRAG_HINT = "Drag a zone, or its edge, on the range-angle map."


def zones_form(form: ControlFactory) -> list[Any]:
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


def _row(form: ControlFactory, index: int) -> Component:
    name = f"Zone {index + 1}"
    text = str(form.view.scenario.zones[index]).replace(",", ", ")
    field = form.field(f"zone-{index + 1}-field", text, name=f"zone:{index + 1}")
    remove = icon_button("x-lg", f"Remove {name}", id={"type": "remove-zone", "key": index})
    return html.Div([labelled(name, *field), remove], className="list-row")


def _design(form: ControlFactory) -> list[Any]:
    view = form.view
    if reason := FAMILIES["quiet"].unsupported_reason(view.scenario):
        return [hint(reason)]
    kind = None if view.active_quiet is None else active_quiet(view).kind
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


@on_submit("zone-field")
def add(editor: PageEditor, text: str) -> None:
    if text.strip():
        editor.add_zone(text)


def _add_field(index: int) -> None:
    @on_submit(f"zone-{index + 1}-field")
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
    taper = replace(active_quiet(view), kind=QUIET_KIND.read(kind))
    if quiet.built_differs(view.scenario, view.hardware) and not taper.definition.as_built:
        editor.add(as_built(taper))
    else:
        editor.put_active(taper, select=True)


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
    taper = active_quiet(view)
    guard_db, built_on = (
        taper.settings["quiet-guard"],
        view.hardware if taper.definition.as_built else None,
    )
    try:
        with app_context().work_on(view, job=True) as cache:
            found = curve(
                view.scenario, taper.kind, guard_db, cache, STEP_SECONDS, built_on=built_on
            )
            marked = list(evaluate_view(view, cache, 0).results.values())
    except InputError as error:
        return no_update, str(error), ticks
    figure = quantize_figure(
        efficiency_figure(found, browser.theme(view), marked=marked, current=taper)
    )
    if found.progress < 1:
        return figure, progress(found.progress, "Designs"), ticks + 1
    return figure, None, ticks


@edit(Input("curve-plot", "clickData"))
def use_point(editor: PageEditor, click: Click) -> None:
    if spec := click.spec:
        editor.set("quiet-efficiency", parse_taper(spec).values[0])
        set_props("dialog", {"children": None})
