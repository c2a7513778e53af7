"""The form that designs a taper to a specification, one short step to a request."""

import zlib
from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, Output, State, dcc, html, set_props
from dash.development.base_component import Component
from pydantic import BaseModel

from ...model.settings.parameters import parameters_of
from ...model.settings.quantities import InputError
from ...model.settings.specification import Specification
from ...model.tapers import parse_taper
from ...studies import search
from ...studies.search import Optimised, Search
from ...views.view import PARAMETERS, View
from .. import state
from ..actions import action, edit
from ..callbacks import callback
from ..components import messages
from ..components.controls import Form
from ..components.widgets import hint, progress, step_clock, switch
from ..editor import PageEditor
from ..page import STEP_SECONDS
from ..site import site
from ..state import VIEW, Stored


class Job(BaseModel):
    """How the design stands. It is kept outside the panel, which may be shut meanwhile."""

    running: bool = False
    share: float = 0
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


def panel(form: Form) -> list[Any]:
    if reason := search.refusal(form.view.scenario):
        return [hint(reason), dbc.Button("Design", color="primary", disabled=True)]
    return [
        hint("Set any limits, and get a taper that joins the comparison."),
        *(form.control(item.name) for item in parameters_of(Specification) if item.name != "fair"),
        _fair_switch(form.view),
        html.Div(_status(Job.model_validate(form.job), form.view), id="design-status"),
    ]


def _fair_switch(view: View) -> Component:
    """Left alone, it is on here and off on the command line."""
    item, value = PARAMETERS["fair"], "off" if view.text("fair") == "off" else "auto"
    choice = switch("fair", item.label, {"off": "Off", "auto": "On"}, value)
    return html.Div([html.Span(item.label, title=item.help), choice], className="control")


def _basis(view: View) -> int:
    return zlib.crc32(repr([view.scenario.texts(), view.specification.texts()]).encode())


def _status(job: Job, view: View) -> list[Component]:
    start = dbc.Button("Stop" if job.running else "Design", id="design-start", color="primary")
    result = [
        html.P(job.verdict, className="better" if job.clean else "worse"),
        html.Ul(list(map(html.Li, job.lines))),
    ]
    if job.basis != _basis(view):
        result = [hint("Stale: the limits or the array have changed since. Design again.")]
    return [
        html.Div([start, progress(job.share, "Design")], className="bar"),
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
        with site().work_on(view, job=True) as memo:
            found = Search(view.scenario, specification, memo).run(STEP_SECONDS)
    except InputError as error:
        messages.show([error])
        return {}, ticks
    if not isinstance(found, Optimised):
        return Job(running=True, share=found).model_dump(), ticks + 1
    set_props("designed", {"data": found.result.taper.spec})
    done = Job(share=1, verdict=found.verdict, clean=found.clean, lines=found.summary())
    done.basis = _basis(view)
    return done.model_dump(), ticks


@edit(Input("designed", "data"))
def add_design(editor: PageEditor, spec: str) -> None:
    editor.add(parse_taper(spec))
    editor.set("view", "explore")
