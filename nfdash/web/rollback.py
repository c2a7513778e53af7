"""Undo an edit that leaves nothing to draw, or that asks for a design that cannot exist.

Only rendering finds such an edit out. Each full render therefore writes its outcome to one of two
stores, and a failure triggers `revert_failed_edit`.
"""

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
from .callbacks import ordered_callback
from .pages import Props
from .state import PageEditor, app_context


class RenderError(BaseModel):
    """The setting that a render failed on, and what is wrong with it."""

    name: str
    problem: str
    taper: int | None = None  # the index of the taper that failed, or None if the whole view did


class RenderFailure(BaseModel):
    """The data of the "undrawn" store: the link of a view, and why it could not be drawn."""

    link: str
    faults: list[RenderError]
    token: str = ""  # a random text, so that a repeated failure still triggers the callback


def rollback_stores() -> list[dcc.Store]:
    """Return the stores for the link of the last view drawn in full, and for the last failure."""
    return [dcc.Store(id="drawn"), dcc.Store(id="undrawn")]


def _report(view: ViewState, *faults: RenderError) -> Props:
    failure = RenderFailure(link=to_link(view), faults=list(faults), token=secrets.token_hex(4))
    return {"undrawn": {"data": failure.model_dump()}}


def report_failure(view: ViewState, error: InputError) -> Props:
    """Return the store update for a view of which nothing can be drawn."""
    return _report(view, RenderError(name=error.name, problem=error.problem))


def report_outcome(view: ViewState, evaluated: ViewResults) -> Props:
    """Return the store update for a view that was drawn, perhaps without some of its tapers."""
    faults = [
        RenderError(name=error.name, problem=error.problem, taper=index)
        for index, error in evaluated.failures.items()
        if view.tapers[index].definition.needs_zones
    ]
    if faults:
        return _report(view, *faults)
    return {} if evaluated.unfinished else {"drawn": {"data": to_link(view)}}


@ordered_callback(Input("undrawn", "data"), State("drawn", "data"), undoable=False)
def revert_failed_edit(editor: PageEditor, failure: RenderFailure, last_drawn: str | None) -> None:
    """Go back to the last view drawn, unless the tapers that failed were in that view too."""
    view = editor.view
    if failure.link != to_link(view):  # The user has made another edit since.
        return
    last_good = (
        app_context().load(last_drawn).view if last_drawn and last_drawn != failure.link else None
    )
    for error in failure.faults:
        if error.taper is None or (last_good and view.tapers[error.taper] not in last_good.tapers):
            editor.start_from(last_good or _drawable_fallback(view))
            raise InputError(error.name, error.problem)
    set_props("drawn", {"data": failure.link})


def _drawable_fallback(view: ViewState) -> ViewState:
    """Repair a link that cannot be drawn: add a uniform taper, or else drop the hardware."""
    uniform = Taper("uniform")
    if uniform in view.tapers:
        return replace(view, hardware=Hardware())
    return replace(view, tapers=(*view.tapers[: MAX_TAPERS - 1], uniform))
