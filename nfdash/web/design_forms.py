"""The sidebar's forms for the optimiser and for quiet zones.

The optimiser runs as a background job: see jobs.py.
"""

import zlib
from dataclasses import replace
from typing import Any

import dash_bootstrap_components as dbc
from dash import ALL, Input, State, dcc, html, set_props
from dash.development.base_component import Component
from pydantic import BaseModel

from ..figures.curves import true_minus
from ..model import optimize, quiet
from ..model.caching import Cache, TimeLimitReached, with_time_limit
from ..model.optimize import Optimizer
from ..model.parameters import parameters_of
from ..model.specification import Specification
from ..model.tapers import FAMILIES, QUIET_KIND, QUIET_KINDS, as_built, parse_taper
from ..model.units import InputError
from ..model.zones import MAX_ZONES
from ..view.editing import active_quiet
from ..view.settings import PARAMETERS, ViewState
from . import jobs, widgets
from .callbacks import on_submit, ordered_callback
from .controls import ControlFactory
from .pages import PageUpdate, RenderRequest
from .state import PageEditor
from .widgets import hint, icon_button, labelled, progress, switch

_ZONES_HINT = (
    "Where the beam should not go. Use Draw zone under the map, or type two angles, two ranges "
    "and, for a zone with height, two elevations."
)
_DRAG_HINT = "Drag a zone, or its edge, on the range-angle map."


class OptimiserStatus(BaseModel):
    """The optimiser's progress or result. A store holds it, as the form may be closed meanwhile."""

    running: bool = False
    progress: float = 0
    verdict: str = ""
    clean: bool = False
    lines: list[str] = []
    basis: int = 0  # This is the checksum of the settings that the verdict is for.


def stores() -> list[Component]:
    return [
        dcc.Store(id="design-wanted", data=False),
        dcc.Store(id="design-job", data={}),
        dcc.Store(id="designed"),
        jobs.store(),
    ]


def optimiser_form(form: ControlFactory) -> list[Any]:
    if reason := optimize.unsupported_reason(form.view.scenario):
        return [hint(reason), dbc.Button("Design", color="primary", disabled=True)]
    return [
        hint("Set any limits, and get a taper that joins the comparison."),
        *(form.control(item.name) for item in parameters_of(Specification) if item.name != "fair"),
        _fair_switch(form.view),
        html.Div(_status(OptimiserStatus.model_validate(form.job), form.view), id="design-status"),
    ]


def _fair_switch(view: ViewState) -> Component:
    """Return the switch for fair ranking, which defaults to on here and to off in commands."""
    item, value = PARAMETERS["fair"], "off" if view.text("fair") == "off" else "auto"
    choice = switch("fair", item.label, {"off": "Off", "auto": "On"}, value)
    return html.Div([html.Span(item.label, title=item.help), choice], className="control")


def _settings_checksum(view: ViewState) -> int:
    return zlib.crc32(repr([view.scenario.texts(), view.specification.texts()]).encode())


def _status(job: OptimiserStatus, view: ViewState) -> list[Component]:
    start = dbc.Button("Stop" if job.running else "Design", id="design-start", color="primary")
    result = [
        html.P(true_minus(job.verdict), className="better" if job.clean else "worse"),
        html.Ul([html.Li(true_minus(line)) for line in job.lines]),
    ]
    if job.basis != _settings_checksum(view):
        result = [hint("Stale: the limits or the array have changed since. Design again.")]
    return [
        html.Div([start, progress(job.progress, "Design")], className="bar"),
        html.Div(result if job.verdict else None, id="design-result", role="status"),
    ]


@ordered_callback(Input("design-job", "data"), undoable=False)
def show_status(editor: PageEditor, job: OptimiserStatus) -> None:
    """Do nothing: the response to any action redraws the form, if it is open."""


@ordered_callback(Input("design-start", "n_clicks"), State("design-job", "data"), undoable=False)
def start_or_stop(editor: PageEditor, job: OptimiserStatus) -> None:
    """Start or stop the optimiser. It does not start while a field holds invalid text."""
    wanted = not job.running and not editor.session.invalid_field
    set_props("design-wanted", {"data": wanted})
    if wanted:
        jobs.start("design")
    else:
        set_props("design-job", {"data": {}})


@jobs.background_job("design", runs_while=Input("design-wanted", "data"))
def run_optimiser(render: RenderRequest, cache: Cache) -> PageUpdate:
    view = render.view
    specification = view.specification.fair_unless_off()
    cache = with_time_limit(render.time_limit, cache)
    try:
        best = Optimizer(view.scenario, specification, cache).run()
    except InputError as error:
        message = widgets.toast([error])
        return PageUpdate({"design-job": {"data": {}}, "messages": {"children": message}})
    except TimeLimitReached as limit:
        job = OptimiserStatus(running=True, progress=limit.progress)
        return PageUpdate({"design-job": {"data": job.model_dump()}}, progress=limit.progress)
    job = OptimiserStatus(
        progress=1,
        verdict=best.verdict,
        clean=best.clean,
        lines=best.summary(),
        basis=_settings_checksum(view),
    )
    return PageUpdate(
        {"designed": {"data": best.result.taper.spec}, "design-job": {"data": job.model_dump()}}
    )


@ordered_callback(Input("designed", "data"))
def add_design(editor: PageEditor, spec: str) -> None:
    editor.add(parse_taper(spec))
    editor.set("view", "explore")


def zones_form(form: ControlFactory) -> list[Any]:
    zones = form.view.scenario.zones
    full = len(zones) >= MAX_ZONES
    new = form.field(
        "zone-field", "", name="zone", placeholder="Type one, such as -1, 1, 3m, 5m", disabled=full
    )
    return [
        hint(_ZONES_HINT),
        *(_zone_row(form, index) for index in range(len(zones))),
        labelled("Type a new zone", *new),
        *([hint(_DRAG_HINT), *_quiet_design_controls(form)] if zones else []),
    ]


def _zone_row(form: ControlFactory, index: int) -> Component:
    name = f"Zone {index + 1}"
    text = str(form.view.scenario.zones[index]).replace(",", ", ")
    field = form.field(f"zone-{index + 1}-field", text, name=f"zone:{index + 1}")
    remove = icon_button("x-lg", f"Remove {name}", id={"type": "remove-zone", "key": index})
    return html.Div([labelled(name, *field), remove], className="list-row")


def _quiet_design_controls(form: ControlFactory) -> list[Any]:
    view = form.view
    if reason := FAMILIES["quiet"].unsupported_reason(view.scenario):
        return [hint(reason)]
    if view.active_quiet is None:
        return [dbc.Button("Design the quietest taper", id="design-quiet", color="primary")]
    kinds = switch("design-kind", "What the design sets", QUIET_KINDS, active_quiet(view).kind)
    return [
        html.H3("The quiet design sets"),
        html.Div(kinds, className="wide"),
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


@ordered_callback(Input({"type": "remove-zone", "key": ALL}, "n_clicks"))
def remove(editor: PageEditor, index: int) -> None:
    editor.remove_zone(index)


@ordered_callback(Input("design-quiet", "n_clicks"))
@ordered_callback(Input("design-kind-choice", "value"))
def design(editor: PageEditor, kind: str = QUIET_KIND.default) -> None:
    """Add or change the quiet design. With a band or quantisation, add the as-built one."""
    view = editor.view
    taper = replace(active_quiet(view), kind=QUIET_KIND.read(kind))
    if quiet.built_differs(view.scenario, view.hardware) and not taper.definition.as_built:
        editor.add(as_built(taper))
    else:
        editor.put_active(taper, select=True)
