"""The sidebar: the main sliders first, and everything else in an accordion."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import dash_bootstrap_components as dbc
from dash import ALL, Input, State, html
from dash.development.base_component import Component

from ..figures.style import Theme, taper_colours
from ..model.hardware import Hardware
from ..model.media import MEDIA
from ..model.parameters import parameters_of
from ..model.positions import BORESIGHTS
from ..model.tapers import (
    DEPTH_FACTOR,
    FAMILIES,
    MAX_TAPERS,
    PRESETS,
    WIDTH_FACTOR,
    Taper,
    example_spec,
    parse_taper,
    spec_form,
    supported_tapers,
)
from ..model.units import length_text, short
from ..view.editing import SLIDERS, active_slepian, depth_saturation
from ..view.links import link_pairs
from ..view.settings import ViewState
from . import design_forms
from .callbacks import action, edit, on_submit
from .controls import ControlFactory, field_text
from .dialogs import upload
from .pages import Props, children
from .state import PageEditor
from .widgets import hint, icon, icon_button, labelled, menu, swatch, switch, switch_options

# The sidebar's panels that are little more than a list of parameters.

FIELD = ("bandwidth", "delay-group", "spreading", "element-exponent")
MORE = ("spacing", "model", "angle-cut", "focal-box", "envelope", "theory", "floor")
_MEDIA = {name: medium.label for name, medium in MEDIA.items()}


def badge(names: Sequence[str], text: str) -> Callable[[ViewState], str]:
    """That text while any of these parameters is off its default."""
    return lambda view: text if any(name in view.texts() for name in names) else ""


def user(form: ControlFactory) -> list[Any]:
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


def hardware(form: ControlFactory) -> list[Any]:
    names = (item.name for item in parameters_of(Hardware))
    return [hint("Applies to every taper."), *map(form.control, names)]


def hardware_badge(view: ViewState) -> str:
    return "on" if view.hardware.changes_weights or view.hardware.has_errors else ""


def field(form: ControlFactory) -> list[Any]:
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


def field_badge(view: ViewState) -> str:
    return (
        badge(FIELD, "on")(view)
        if view.text("wave-speed") == "light"
        else view.scenario.medium.label
    )


def has_elevation(view: ViewState) -> bool:
    """Whether the focus's elevation is worth a place among the first sliders."""
    return view.scenario.beam.has_height


def more(form: ControlFactory) -> list[Any]:
    parts = list(map(form.control, MORE))
    if not has_elevation(form.view):
        parts.insert(1, form.control("focus-elevation"))
    if form.view.scenario.shape == "custom":
        facing = menu(BORESIGHTS, id="array-facing-choice", value=form.view.text("array-facing"))
        parts.insert(0, html.Label(["Array faces", facing], className="menu"))
        parts.insert(0, dbc.Button("Import other positions", id="import-positions", color="tool"))
    return parts


@edit(Input("remove-user", "n_clicks"))
def remove_user(editor: PageEditor) -> None:
    editor.set("user-range", None)


@edit(Input("zone-user", "n_clicks"))
def silence_user(editor: PageEditor) -> None:
    editor.zone_round_user()


# The choice of the array's shape. Each opens on a focus and tapers that show it well.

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


def shape_controls(form: ControlFactory) -> list[Any]:
    scenario = form.view.scenario
    choice = html.Div(switch("shape", "Shape", _LABELS, scenario.shape), className="wide")
    parts = [choice, form.slider("elements", disabled=scenario.shape == "custom")]
    if scenario.shape == "rectangle":
        parts.append(form.slider("rows"))
    return parts


@edit(Input("shape-choice", "value"))
def choose(editor: PageEditor, shape: Shape) -> None:
    if shape == "custom":
        upload.open_for_positions(editor)
        return
    before = editor.view
    editor.set("zone", ())
    editor.load(link_pairs(f"{_OPENINGS[shape]}&{_AFRESH}"))
    for zone in before.scenario.zones:
        editor.set("zone", (*editor.view.scenario.zones, zone))
    for taper in _own_tapers(before, editor.view):
        editor.add(taper)


def _own_tapers(before: ViewState, after: ViewState) -> list[Taper]:
    """Those that the user added, and that the new array can take."""
    own = [taper for taper in before.tapers if taper.spec not in _USUAL_TAPERS]
    return [
        taper
        for taper in supported_tapers(own, after.scenario)
        if not taper.definition.imported or len(taper.values) == after.scenario.count
    ]


# The list of tapers being compared: add, edit and remove.


def panel(form: ControlFactory) -> list[Any]:
    view = form.view
    options = [
        {
            "label": family.label,
            "value": example_spec(name),
            "disabled": bool(reason := family.unsupported_reason(view.scenario)),
            "title": reason or family.help,
        }
        for name, family in FAMILIES.items()
    ]
    adder = dbc.Select(
        options, id="add-taper", value="hann", persistence=True, persistence_type="memory"
    )
    return [
        *(_row(form, index) for index in range(len(view.tapers))),
        html.Div(
            [labelled("Taper to add", adder), dbc.Button("Add", id="add", color="tool")],
            className="list-row",
        ),
        hint(_advice(form)),
    ]


def _advice(form: ControlFactory) -> str:
    """With the form of each kind of line in the list that has values."""
    adjustable = (taper for taper in form.view.tapers if taper.definition.parameters)
    forms = ", ".join(dict.fromkeys(spec_form(taper.family) for taper in adjustable))
    editing = f"Edit a line to change it: {forms}." if forms else "Edit a line to change it."
    return f"{editing} The sliders move the last Slepian."


def _row(form: ControlFactory, index: int) -> Component:
    taper = form.view.tapers[index]
    light, dark = (taper_colours(form.view, Theme(dark=dark))[index] for dark in (False, True))
    if taper.definition.imported:
        text: Component = html.Span(taper.label, className="name grow")
    else:
        field = form.field(f"spec-{index + 1}-field", taper.spec, name=f"spec:{index + 1}")
        text = labelled(f"Taper {index + 1}", *field)
    remove = icon_button("x-lg", f"Remove {taper.label}", id={"type": "remove", "key": index})
    return html.Div([swatch(light, dark), text, remove], className="list-row")


@edit(Input("add", "n_clicks"), State("add-taper", "value"))
def add(editor: PageEditor, spec: str) -> None:
    editor.add(parse_taper(spec))


@edit(Input({"type": "remove", "key": ALL}, "n_clicks"))
def remove(editor: PageEditor, index: int) -> None:
    editor.remove(index)


def _add_field(index: int) -> None:
    @on_submit(f"spec-{index + 1}-field")
    def retype(editor: PageEditor, spec: str) -> None:
        editor.put(index, parse_taper(spec))


for _index in range(MAX_TAPERS):
    _add_field(_index)


# The controls: six sliders first, and everything else folded away.

_RESIZING = {"elements", "frequency", "focus-range", "spacing", "rows"}


@dataclass(frozen=True)
class AccordionSection:
    """A panel under the sliders. Its badge says, while it is shut, that something in it is on."""

    title: str
    body: Callable[[ControlFactory], list[Any]]
    badge: Callable[[ViewState], object] = lambda _: None


SECTIONS = {
    "compare": AccordionSection("Compare tapers", panel, lambda view: len(view.tapers)),
    "zones": AccordionSection(
        "Quiet zones", design_forms.zones_form, lambda view: len(view.scenario.zones)
    ),
    "design": AccordionSection("Design to a specification", design_forms.optimiser_form),
    "user": AccordionSection("Second user", user, lambda view: view.display.user_range and "on"),
    "hardware": AccordionSection("Hardware", hardware, hardware_badge),
    "field": AccordionSection("Wave and bandwidth", field, field_badge),
    "more": AccordionSection("Model and display", more, badge(MORE, "changed")),
}


def layout() -> list[Component]:
    folds = dbc.Accordion(id="folds", active_item=[], always_open=True, flush=True)
    return [html.Div(id="main-controls"), folds]


def _main_controls(form: ControlFactory) -> list[Any]:
    view, scenario = form.view, form.view.scenario
    no_slepian = FAMILIES["slepian"].unsupported_reason(scenario)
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
    live = None if view.active_slepian is None else active_slepian(view).spec
    preset = next((name[-1] for name, spec in PRESETS.items() if spec == live), None)
    presets = switch("slepian", "The paper's designs", {name[-1]: name for name in PRESETS}, preset)
    taper_heading = "Slepian taper" if live or no_slepian else "Add a Slepian"
    return [
        html.H2("Array"),
        *shape_controls(form),
        form.slider("frequency"),
        hint(_size(view), id="array-size"),
        html.H2("Focus"),
        html.Div([form.slider("focus-range"), html.Div(hold, className="hold")]),
        form.slider("focus-angle"),
        *([form.slider("focus-elevation")] if has_elevation(view) else []),
        html.Div([html.H2(taper_heading), pin], className="heading"),
        html.Div(hint(no_slepian) if no_slepian else presets, className="presets"),
        form.slider("beamwidth-factor", disabled=bool(no_slepian)),
        form.slider("beamdepth-factor", disabled=bool(no_slepian), marks=_saturation(view)),
    ]


def _holds(view: ViewState) -> dict[str, str]:
    scenario = view.scenario
    return {"m": scenario.length_text(scenario.focus_range_m), "rd": f"{scenario.focus_rd:.3g} RD"}


def _size(view: ViewState) -> str:
    scenario = view.scenario
    aperture, rayleigh = (
        scenario.length_text(scenario.aperture_m, 3),
        length_text(scenario.rayleigh_m),
    )
    return f"Aperture {aperture}\nRayleigh distance (RD) {rayleigh}"


def _saturation(view: ViewState) -> dict[float, Any] | None:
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


def _fold(name: str, fold: AccordionSection, form: ControlFactory) -> Component:
    badge = fold.badge(form.view)
    return dbc.AccordionItem(
        fold.body(form) if name in form.open_sections else None,
        title=[fold.title, dbc.Badge(badge, pill=True, color=None)] if badge else fold.title,
        item_id=name,
        id=f"{name}-section",
    )


def controls(form: ControlFactory) -> Props:
    """Dash updates in place what it is given again, so the keyboard's focus stays where it was."""
    bare = "on" in (form.view.display.present, form.view.display.embed)
    folds = [] if bare else [_fold(name, fold, form) for name, fold in SECTIONS.items()]
    return children({"main-controls": _main_controls(form), "folds": folds})


def following(view: ViewState, name: str) -> Props:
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
    editor.put_active(parse_taper(PRESETS[f"Slepian-{number}"]), select=True)


@edit(Input("pin", "n_clicks"))
def pin(editor: PageEditor) -> None:
    editor.pin()
