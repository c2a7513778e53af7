"""The controls: six sliders first, and everything else folded away."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import dash_bootstrap_components as dbc
from dash import Input, html
from dash.development.base_component import Component

from ...model.families import FAMILIES
from ...model.settings.quantities import length_text
from ...model.settings.taper_parameters import DEPTH_FACTOR, WIDTH_FACTOR
from ...model.tapers import PRESETS, parse_taper
from ...views.edits import live_slepian
from ...views.sliders import SLIDERS, depth_saturation
from ...views.view import View
from ..actions import action, edit
from ..components.controls import Form, field_text
from ..components.widgets import hint, icon, switch, switch_options
from ..editor import PageEditor
from ..page import Props, children
from . import compare, design, panels, shapes, zones

_RESIZING = {"elements", "frequency", "focus-range", "spacing", "rows"}


@dataclass(frozen=True)
class Fold:
    """A panel under the sliders. Its badge says, while it is shut, that something in it is on."""

    title: str
    body: Callable[[Form], list[Any]]
    badge: Callable[[View], object] = lambda _: None


FOLDS = {
    "compare": Fold("Compare tapers", compare.panel, lambda view: len(view.tapers)),
    "zones": Fold("Quiet zones", zones.panel, lambda view: len(view.scenario.zones)),
    "design": Fold("Design to a specification", design.panel),
    "user": Fold("Second user", panels.user, lambda view: view.display.user_range and "on"),
    "hardware": Fold("Hardware", panels.hardware, panels.hardware_badge),
    "field": Fold("Wave and bandwidth", panels.field, panels.field_badge),
    "more": Fold("Model and display", panels.more, panels.badge(panels.MORE, "changed")),
}


def layout() -> list[Component]:
    folds = dbc.Accordion(id="folds", active_item=[], always_open=True, flush=True)
    return [html.Div(id="main-controls"), folds]


def _main_controls(form: Form) -> list[Any]:
    view, scenario = form.view, form.view.scenario
    no_slepian = FAMILIES["slepian"].refusal(scenario)
    hold = [
        html.Span("Hold", title="The one that stays fixed when N, frequency or spacing moves."),
        switch("hold", "Hold the focus range in", _holds(view), scenario.focus_range.unit.lower()),
    ]
    pin = dbc.Button(
        [icon("pin-angle"), "Pin"],
        id="pin",
        color="quiet",
        title="Keep this Slepian, to compare it with the next",
        disabled=bool(no_slepian),
    )
    live = None if view.live is None else live_slepian(view).spec
    preset = next((name[-1] for name, spec in PRESETS.items() if spec == live), None)
    presets = switch("slepian", "The paper's designs", {name[-1]: name for name in PRESETS}, preset)
    taper_heading = "Slepian taper" if live or no_slepian else "Add a Slepian"
    return [
        html.H2("Array"),
        *shapes.controls(form),
        form.slider("frequency"),
        hint(_size(view), id="array-size"),
        html.H2("Focus"),
        html.Div([form.slider("focus-range"), html.Div(hold, className="hold")]),
        form.slider("focus-angle"),
        *([form.slider("focus-elevation")] if panels.has_elevation(view) else []),
        html.Div([html.H2(taper_heading), pin], className="heading"),
        html.Div(hint(no_slepian) if no_slepian else presets, className="presets"),
        form.slider("beamwidth-factor", disabled=bool(no_slepian)),
        form.slider("beamdepth-factor", disabled=bool(no_slepian), marks=_saturation(view)),
    ]


def _holds(view: View) -> dict[str, str]:
    scenario = view.scenario
    return {"m": scenario.length_text(scenario.focus_range_m), "rd": f"{scenario.focus_rd:.3g} RD"}


def _size(view: View) -> str:
    scenario = view.scenario
    aperture, rayleigh = (
        scenario.length_text(scenario.aperture_m, 3),
        length_text(scenario.rayleigh_m),
    )
    return f"Aperture {aperture}\nRayleigh distance (RD) {rayleigh}"


def _saturation(view: View) -> dict[float, Any] | None:
    """A mark where the design region reaches the end of the range cut."""
    scale, factor = SLIDERS["beamdepth-factor"], depth_saturation(view.scenario)
    if not factor or not scale.low < factor < scale.high:
        return None
    low, high = scale.ends
    place = scale.position(factor)
    # The words start at the mark or end at it, wherever they have room.
    style = {
        "translate": f"{50 - 100 * (place - low) / (high - low):.0f}%",
        "color": "var(--muted)",
    }
    return {place: {"label": f"little change above {factor:.3g}", "style": style}}


def _fold(name: str, fold: Fold, form: Form) -> Component:
    badge = fold.badge(form.view)
    return dbc.AccordionItem(
        fold.body(form) if name in form.unfolded else None,
        title=[fold.title, dbc.Badge(badge, pill=True, color=None)] if badge else fold.title,
        item_id=name,
        id=f"{name}-section",
    )


def controls(form: Form) -> Props:
    """Dash updates in place what it is given again, so the keyboard's focus stays where it was."""
    bare = "on" in (form.view.display.present, form.view.display.embed)
    folds = [] if bare else [_fold(name, fold, form) for name, fold in FOLDS.items()]
    return children({"main-controls": _main_controls(form), "folds": folds})


def following(view: View, name: str) -> Props:
    """The sidebar is left alone while a thumb is held, but for the numbers that move with it."""
    parts: Props = {f"{name}-field": {"value": field_text(view, name)}}
    if name in _RESIZING:
        parts["array-size"] = {"children": _size(view)}
        parts["hold-choice"] = {"options": switch_options("hold", _holds(view))}
    if name in (WIDTH_FACTOR.name, DEPTH_FACTOR.name):
        parts["slepian-choice"] = {"value": None}  # to light a preset here would choose it
    return parts


@action(Input("folds", "active_item"))
def unfold(editor: PageEditor, names: list[str]) -> None:
    """Every action is answered with the controls of the panels that are open."""


@edit(Input("hold-choice", "value"))
def hold(editor: PageEditor, unit: Literal["m", "rd"]) -> None:
    editor.hold("m" if unit == "m" else "RD")


@edit(Input("slepian-choice", "value"))
def preset(editor: PageEditor, number: Literal["1", "2", "3"]) -> None:
    editor.put_live(parse_taper(PRESETS[f"Slepian-{number}"]), select=True)


@edit(Input("pin", "n_clicks"))
def pin(editor: PageEditor) -> None:
    editor.pin()
