"""The choice of the array's shape. Each opens on a focus and tapers that show it well."""

from typing import Any, Literal

from dash import Input, html

from ...files.links import link_pairs
from ...model.tapers import Taper, suited
from ...views.view import View
from ..actions import edit
from ..components.controls import Form
from ..components.widgets import switch
from ..dialogs import importing
from ..editor import PageEditor

Shape = Literal["line", "rectangle", "ring", "custom"]

_LABELS = {"line": "Line", "rectangle": "Rectangle", "ring": "Ring", "custom": "File"}
_OPENINGS = {
    "line": "array=line&rows=1&elements=128&focus-range=0.01RD&map=polar"
    "&taper=uniform&taper=hamming&taper=slepian:10,100",
    "rectangle": "array=line&rows=32&elements=32&focus-range=0.016RD&map=polar"
    "&taper=uniform&taper=slepian:2,2&taper=taylor:25,4",
    "ring": "array=ring&rows=1&elements=128&focus-range=0.028RD&map=xy&taper=uniform",
}
# What suited the last array's size and focus, and would not suit the next one's.
_AFRESH = (
    "focus-angle=0&focus-elevation=0&delay-group=off&array-facing=%2Bz&selected=off"
    "&range-zoom=auto&angle-zoom=auto&map-zoom=auto&xy-zoom=auto"
)
_USUAL_TAPERS = {
    spec for link in _OPENINGS.values() for name, spec in link_pairs(link) if name == "taper"
}


def controls(form: Form) -> list[Any]:
    scenario = form.view.scenario
    choice = html.Div(switch("shape", "Shape", _LABELS, scenario.shape), className="wide")
    parts = [choice, form.slider("elements", disabled=scenario.shape == "custom")]
    if scenario.shape == "rectangle":
        parts.append(form.slider("rows"))
    return parts


@edit(Input("shape-choice", "value"))
def choose(editor: PageEditor, shape: Shape) -> None:
    if shape == "custom":
        importing.open_for_positions(editor)
        return
    before = editor.view
    editor.set("zone", ())
    editor.load(link_pairs(f"{_OPENINGS[shape]}&{_AFRESH}"))
    for zone in before.scenario.zones:
        editor.set("zone", (*editor.view.scenario.zones, zone))
    for taper in _own_tapers(before, editor.view):
        editor.add(taper)


def _own_tapers(before: View, after: View) -> list[Taper]:
    """Those that the user added, and that the new array can take."""
    own = [taper for taper in before.tapers if taper.spec not in _USUAL_TAPERS]
    return [
        taper
        for taper in suited(own, after.scenario)
        if not taper.entry.imported or len(taper.values) == after.scenario.count
    ]
