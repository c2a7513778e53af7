"""The sidebar's panels that are little more than a list of parameters."""

from collections.abc import Callable, Sequence
from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, html

from ...model.settings.hardware import Hardware
from ...model.settings.parameters import parameters_of
from ...model.view import View
from ..actions import edit
from ..editor import PageEditor
from .controls import Form
from .widgets import hint, switch

FIELD = ("spreading", "element-exponent", "bandwidth", "delay-group")
MORE = ("spacing", "model", "angle-cut", "focal-box", "envelope", "theory", "floor")
_SHAPES = {"line": "Straight", "ring": "Ring"}


def badge(names: Sequence[str], text: str) -> Callable[[View], str]:
    """That text while any of these parameters is off its default."""
    return lambda view: text if any(name in view.texts() for name in names) else ""


def user(form: Form) -> list[Any]:
    absent = form.view.display.user_range is None
    click = [
        html.Span("A map click moves"),
        form.switch("click", {"focus": "Focus", "user": "User"}),
    ]
    return [
        hint("Each user gets a beam with the same taper. The table shows what leaks between them."),
        html.Div(click, className="control"),
        *map(form.control, ("user-range", "user-angle", "snr")),
        dbc.Button(
            "Put a quiet zone round the user", id="zone-user", color="tool", disabled=absent
        ),
        dbc.Button("Remove the user", id="remove-user", color="tool", disabled=absent),
    ]


def hardware(form: Form) -> list[Any]:
    names = (item.name for item in parameters_of(Hardware))
    return [hint("Applies to every taper."), *map(form.control, names)]


def hardware_badge(view: View) -> str:
    return "on" if view.hardware.changes_weights or view.hardware.has_errors else ""


def shape(form: Form) -> list[Any]:
    scenario = form.view.scenario
    straight = scenario.shape in ("line", "rectangle")
    chosen = switch("array", "Shape", _SHAPES, "line" if straight else scenario.shape)
    words = {
        "line": "More than one row makes a rectangle, with N columns.",
        "rectangle": f"{scenario.count} elements. A taper applies along each side.",
        "ring": "A ring has one row, and lies in the plane of the map.",
        "custom": f"The {scenario.count} positions come from a file, so N and rows are fixed.",
    }
    return [
        html.Div([html.Span("Shape"), chosen], className="control"),
        form.control("rows", disabled=not straight),
        form.control("focus-elevation"),
        hint(words[scenario.shape]),
        dbc.Button("Import element positions", id="import-positions", color="tool"),
    ]


def shape_badge(view: View) -> str:
    scenario = view.scenario
    if scenario.shape == "rectangle":
        return f"{scenario.elements} × {scenario.rows}"
    return "" if scenario.shape == "line" else scenario.shape


def field(form: Form) -> list[Any]:
    narrow = not form.view.scenario.bandwidth_hz
    return [
        *map(form.control, FIELD),
        form.control("band-offset", disabled=narrow),
        hint("Give a bandwidth to look across the band." if narrow else "±1 are the band's edges."),
    ]


def more(form: Form) -> list[Any]:
    return list(map(form.control, MORE))


@edit(Input("remove-user", "n_clicks"))
def remove_user(editor: PageEditor) -> None:
    editor.set("user-range", None)


@edit(Input("zone-user", "n_clicks"))
def silence_user(editor: PageEditor) -> None:
    editor.zone_round_user()
