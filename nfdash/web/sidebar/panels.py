"""The sidebar's panels that are little more than a list of parameters."""

from collections.abc import Callable, Sequence
from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, html

from ...model.settings.facing import FACINGS
from ...model.settings.hardware import Hardware
from ...model.settings.media import MEDIA
from ...model.settings.parameters import parameters_of
from ...model.settings.quantities import short
from ...views.view import View
from ..actions import edit
from ..components.controls import Form
from ..components.widgets import hint, menu
from ..editor import PageEditor

FIELD = ("bandwidth", "delay-group", "spreading", "element-exponent")
MORE = ("spacing", "model", "angle-cut", "focal-box", "envelope", "theory", "floor")
_MEDIA = {name: medium.label for name, medium in MEDIA.items()}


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


def field(form: Form) -> list[Any]:
    scenario = form.view.scenario
    narrow = not scenario.bandwidth_hz
    speed = form.field("wave-speed-field", short(scenario.wave_speed_m_s), name="wave-speed")
    return [
        html.Div(form.switch("wave-speed", _MEDIA), className="wide"),
        html.Div(
            [html.Label("Speed (m/s)", htmlFor="wave-speed-field"), *speed], className="control"
        ),
        *map(form.control, FIELD[:2]),
        form.control("band-offset", disabled=narrow),
        hint("Give a bandwidth to look across the band." if narrow else "±1 are the band's edges."),
        *map(form.control, FIELD[2:]),
    ]


def field_badge(view: View) -> str:
    return (
        badge(FIELD, "on")(view)
        if view.text("wave-speed") == "light"
        else view.scenario.medium.label
    )


def has_elevation(view: View) -> bool:
    """Whether the focus's elevation is worth a place among the first sliders."""
    return view.scenario.beam.has_height


def more(form: Form) -> list[Any]:
    parts = list(map(form.control, MORE))
    if not has_elevation(form.view):
        parts.insert(1, form.control("focus-elevation"))
    if form.view.scenario.shape == "custom":
        facing = menu(FACINGS, id="array-facing-choice", value=form.view.text("array-facing"))
        parts.insert(0, html.Label(["Array faces", facing], className="menu"))
        parts.insert(0, dbc.Button("Import other positions", id="import-positions", color="tool"))
    return parts


@edit(Input("remove-user", "n_clicks"))
def remove_user(editor: PageEditor) -> None:
    editor.set("user-range", None)


@edit(Input("zone-user", "n_clicks"))
def silence_user(editor: PageEditor) -> None:
    editor.zone_round_user()
