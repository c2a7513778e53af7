"""An edit that leaves nothing to draw, or asks for a design that cannot exist, is taken back.

Only drawing finds that out. So each full picture says how it went, in one of two stores.
"""

import secrets
from dataclasses import replace

from dash import Input, State, dcc, set_props
from pydantic import BaseModel

from ...files.links import to_link
from ...model.settings.hardware import Hardware
from ...model.settings.quantities import InputError
from ...model.tapers import MAX_TAPERS, Taper
from ...views.study import Study
from ...views.view import View
from ..actions import action
from ..editor import PageEditor
from ..page import Props
from ..site import site


class Fault(BaseModel):
    name: str
    problem: str
    taper: int | None = None  # the index of the only one that it spoils


class Undrawn(BaseModel):
    link: str
    faults: list[Fault]
    token: str = ""  # so that the same fault is reported each time


def stores() -> list[dcc.Store]:
    """ "drawn" has the link of the last view that was drawn in full."""
    return [dcc.Store(id="drawn"), dcc.Store(id="undrawn")]


def report(view: View, *faults: Fault) -> Props:
    undrawn = Undrawn(link=to_link(view), faults=list(faults), token=secrets.token_hex(4))
    return {"undrawn": {"data": undrawn.model_dump()}}


def refusal(view: View, error: InputError) -> Props:
    """For a view of which nothing can be drawn."""
    return report(view, Fault(name=error.name, problem=error.problem))


def outcome(view: View, found: Study) -> Props:
    """For a view that was drawn, perhaps without some of its tapers."""
    faults = [
        Fault(name=error.name, problem=error.problem, taper=index)
        for index, error in found.failures.items()
        if view.tapers[index].entry.needs_zones
    ]
    if faults:
        return report(view, *faults)
    return {} if found.pending else {"drawn": {"data": to_link(view)}}


@action(Input("undrawn", "data"), State("drawn", "data"))
def take_back(editor: PageEditor, undrawn: Undrawn, drawn: str | None) -> None:
    view = editor.view
    if undrawn.link != to_link(view):  # the user has gone on
        return
    good = site().load(drawn).view if drawn and drawn != undrawn.link else None
    for fault in undrawn.faults:
        if fault.taper is None or (good and view.tapers[fault.taper] not in good.tapers):
            editor.view = good or _salvaged(view)
            raise InputError(fault.name, fault.problem)
    set_props("drawn", {"data": undrawn.link})


def _salvaged(view: View) -> View:
    """For a link that cannot be drawn: first add a taper that can, then drop the hardware."""
    uniform = Taper("uniform")
    if uniform in view.tapers:
        return replace(view, hardware=Hardware())
    return replace(view, tapers=(*view.tapers[: MAX_TAPERS - 1], uniform))
