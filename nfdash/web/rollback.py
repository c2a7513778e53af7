"""What surrounds the plots: clicks, zooms, the colour bar, the grid of cards, and rollback."""

import secrets
from dataclasses import replace

from dash import Input, State, dcc, set_props
from pydantic import BaseModel

from ..model.hardware import Hardware
from ..model.tapers import MAX_TAPERS, Taper
from ..model.units import InputError
from ..view.links import to_link
from ..view.results import ViewResults
from ..view.settings import ViewState
from .callbacks import (
    action,
)
from .pages import Props
from .state import PageEditor, app_context

# An edit that leaves nothing to draw, or asks for a design that cannot exist, is taken back.
#
# Only drawing finds that out. So each full picture says how it went, in one of two stores.


class RenderError(BaseModel):
    name: str
    problem: str
    taper: int | None = None  # the index of the only one that it spoils


class RenderFailure(BaseModel):
    link: str
    faults: list[RenderError]
    token: str = ""  # so that the same fault is reported each time


def rollback_stores() -> list[dcc.Store]:
    """ "drawn" has the link of the last view that was drawn in full."""
    return [dcc.Store(id="drawn"), dcc.Store(id="undrawn")]


def report(view: ViewState, *faults: RenderError) -> Props:
    undrawn = RenderFailure(link=to_link(view), faults=list(faults), token=secrets.token_hex(4))
    return {"undrawn": {"data": undrawn.model_dump()}}


def report_failure(view: ViewState, error: InputError) -> Props:
    """For a view of which nothing can be drawn."""
    return report(view, RenderError(name=error.name, problem=error.problem))


def report_outcome(view: ViewState, found: ViewResults) -> Props:
    """For a view that was drawn, perhaps without some of its tapers."""
    faults = [
        RenderError(name=error.name, problem=error.problem, taper=index)
        for index, error in found.failures.items()
        if view.tapers[index].definition.needs_zones
    ]
    if faults:
        return report(view, *faults)
    return {} if found.pending else {"drawn": {"data": to_link(view)}}


@action(Input("undrawn", "data"), State("drawn", "data"))
def revert_failed_edit(editor: PageEditor, undrawn: RenderFailure, drawn: str | None) -> None:
    view = editor.view
    if undrawn.link != to_link(view):  # the user has gone on
        return
    good = app_context().load(drawn).view if drawn and drawn != undrawn.link else None
    for fault in undrawn.faults:
        if fault.taper is None or (good and view.tapers[fault.taper] not in good.tapers):
            editor.view = good or _salvaged(view)
            raise InputError(fault.name, fault.problem)
    set_props("drawn", {"data": undrawn.link})


def _salvaged(view: ViewState) -> ViewState:
    """For a link that cannot be drawn: first add a taper that can, then drop the hardware."""
    uniform = Taper("uniform")
    if uniform in view.tapers:
        return replace(view, hardware=Hardware())
    return replace(view, tapers=(*view.tapers[: MAX_TAPERS - 1], uniform))
