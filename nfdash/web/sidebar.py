"""The sidebar: the main sliders first, and everything else in an accordion.

A setting joins a section by naming it in its declaration, as one of _MAIN_SECTIONS or a key of
SECTIONS. The functions here add each section's hints and buttons, and the few controls that are
built by hand.
"""

from collections.abc import Callable, Container
from dataclasses import dataclass
from typing import Any, Literal

import dash_bootstrap_components as dbc
from dash import ALL, Input, State, html
from dash.development.base_component import Component

from ..figures.style import Theme, taper_colours
from ..model.media import MEDIA
from ..model.positions import BORESIGHTS
from ..model.tapers import (
    DEPTH_FACTOR,
    FAMILIES,
    MAX_TAPERS,
    PRESETS,
    WIDTH_FACTOR,
    example_spec,
    parse_taper,
    spec_form,
)
from ..model.units import length_text, rounded, short
from ..view.editing import active_slepian, depth_saturation, fitting_tapers
from ..view.links import link_pairs
from ..view.settings import ALL_PARAMETERS, GROUP_OF, PARAMETERS, SLIDERS, ViewState
from . import design_forms
from .callbacks import on_submit, ordered_callback
from .controls import ControlFactory, field_text
from .dialogs import upload
from .pages import Props, children
from .state import PageEditor
from .widgets import hint, icon, icon_button, labelled, menu, swatch, switch, switch_options

Shape = Literal["line", "rectangle", "ring", "custom"]

_SHAPE_LABELS = {"line": "Line", "rectangle": "Rectangle", "ring": "Ring", "custom": "File"}
# Each shape opens with a focus and tapers that show it well.
_SHAPE_LINKS = {
    "line": "array=line&rows=1&elements=128&focus-range=0.01RD&map=polar"
    "&taper=uniform&taper=hamming&taper=slepian:10,100",
    "rectangle": "array=line&rows=32&elements=32&focus-range=0.016RD&map=polar"
    "&taper=uniform&taper=slepian:2,2&taper=taylor:25,4",
    "ring": "array=ring&rows=1&elements=128&focus-range=0.028RD&map=xy&taper=uniform",
}
# These suited the last array's size and focus, and would not suit the next one's.
_SHAPE_RESETS = [
    (name, item.write(item.default)) for name, item in PARAMETERS.items() if item.resets_with_shape
]
_SHAPE_TAPERS = {
    spec for link in _SHAPE_LINKS.values() for name, spec in link_pairs(link) if name == "taper"
}
_MEDIA = {name: medium.label for name, medium in MEDIA.items()}
_ABOUT_HOLDING = (
    "In metres, the focus stays where it is when the array changes. "
    "In Rayleigh distances (RD), it moves with the array's size and frequency."
)
_MAIN_SECTIONS = ("array", "focus", "slepian")  # These are always open, above the accordion.


def _is_changed(view: ViewState, section: str, ignoring: Container[str] = ()) -> bool:
    """Return whether a setting in this section is off its default."""
    changed = [name for name in view.texts() if name not in ignoring]
    return any(ALL_PARAMETERS[name].section == section for name in changed)


def _user_section(form: ControlFactory) -> list[Any]:
    absent = form.view.display.user_range is None
    click = [
        html.Span("A map click moves"),
        form.switch("click", {"focus": "Focus", "user": "User"}),
    ]
    return [
        hint("Each user gets a beam with the same taper. The table shows what leaks between them."),
        html.Div(click, className="control"),
        *form.section("user"),
        dbc.Button(
            "Put a quiet zone round the user", id="zone-user", color="tool", disabled=absent
        ),
        dbc.Button("Remove the user", id="remove-user", color="tool", disabled=absent),
    ]


def _hardware_section(form: ControlFactory) -> list[Any]:
    return [hint("Applies to every taper."), *form.section("hardware")]


def _hardware_badge(view: ViewState) -> str:
    return "on" if view.hardware.changes_weights or view.hardware.has_errors else ""


def _wave_section(form: ControlFactory) -> list[Any]:
    scenario = form.view.scenario
    no_band = not scenario.bandwidth_hz
    band_offset = [
        form.control("band-offset", disabled=no_band),
        hint(
            "Give a bandwidth to look across the band." if no_band else "±1 are the band's edges."
        ),
    ]
    speed = form.field("wave-speed-field", short(scenario.wave_speed_m_s), name="wave-speed")
    return [
        html.Div(form.switch("wave-speed", _MEDIA), className="wide"),
        html.Div(
            [html.Label("Speed (m/s)", htmlFor="wave-speed-field"), *speed], className="control"
        ),
        *form.section("field", {"band-offset": band_offset}),
    ]


def _wave_badge(view: ViewState) -> str:
    if view.text("wave-speed") != "light":
        return view.scenario.medium.label
    # The position in the band has no effect without a bandwidth, which lights the badge itself.
    return "on" if _is_changed(view, "field", ignoring=["band-offset"]) else ""


def _more_badge(view: ViewState) -> str:
    return "changed" if _is_changed(view, "more") else ""


def _has_elevation(view: ViewState) -> bool:
    """Return whether the focus's elevation belongs among the main sliders."""
    return view.scenario.beam.has_height


def _more_section(form: ControlFactory) -> list[Any]:
    parts = form.section("more")
    if not _has_elevation(form.view):
        parts.insert(1, form.control("focus-elevation"))
    if form.view.scenario.shape == "custom":
        facing = menu(BORESIGHTS, id="array-facing-choice", value=form.view.text("array-facing"))
        parts.insert(0, html.Label(["Array faces", facing], className="menu"))
        parts.insert(0, dbc.Button("Import other positions", id="import-positions", color="tool"))
    return parts


@ordered_callback(Input("remove-user", "n_clicks"))
def remove_user(editor: PageEditor) -> None:
    editor.set("user-range", None)


@ordered_callback(Input("zone-user", "n_clicks"))
def add_zone_round_user(editor: PageEditor) -> None:
    editor.add_zone_around_user()


@ordered_callback(Input("shape-choice", "value"))
def choose_shape(editor: PageEditor, shape: Shape) -> None:
    """Open the example of a shape with its focus held in metres.

    The zones, the pins and the tapers that the user added stay.
    """
    if shape == "custom":
        upload.open_for_positions(editor)
        return
    before = editor.view
    editor.start_from(before)  # The new shape gets axes of its own.
    editor.set("zone", ())
    editor.load([*link_pairs(_SHAPE_LINKS[shape]), *_SHAPE_RESETS])
    editor.hold("m")
    for zone in before.scenario.zones:
        editor.set("zone", (*editor.view.scenario.zones, zone))
    added = [taper for taper in before.tapers if taper.spec not in _SHAPE_TAPERS]
    for taper in fitting_tapers(added, editor.view.scenario):
        editor.add(taper)


def _compare_section(form: ControlFactory) -> list[Any]:
    """Return the list of tapers being compared, in which they are added, edited and removed."""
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
        *(_taper_row(form, index) for index in range(len(view.tapers))),
        html.Div(
            [labelled("Taper to add", adder), dbc.Button("Add", id="add", color="tool")],
            className="list-row",
        ),
        hint(_spec_hint(form)),
    ]


def _spec_hint(form: ControlFactory) -> str:
    """Return the hint under the list, with the form of each listed SPEC that takes values."""
    adjustable = (taper for taper in form.view.tapers if taper.definition.parameters)
    forms = ", ".join(dict.fromkeys(spec_form(taper.family) for taper in adjustable))
    editing = f"Edit a line to change it: {forms}." if forms else "Edit a line to change it."
    return f"{editing} The sliders move the last Slepian."


def _taper_row(form: ControlFactory, index: int) -> Component:
    taper = form.view.tapers[index]
    light, dark = (taper_colours(form.view, Theme(dark=dark))[index] for dark in (False, True))
    if taper.definition.imported:
        text: Component = html.Span(taper.label, className="name grow")
    else:
        field = form.field(f"spec-{index + 1}-field", taper.spec, name=f"spec:{index + 1}")
        text = labelled(f"Taper {index + 1}", *field)
    remove = icon_button("x-lg", f"Remove {taper.label}", id={"type": "remove", "key": index})
    return html.Div([swatch(light, dark), text, remove], className="list-row")


@ordered_callback(Input("add", "n_clicks"), State("add-taper", "value"))
def add(editor: PageEditor, spec: str) -> None:
    editor.add(parse_taper(spec))


@ordered_callback(Input({"type": "remove", "key": ALL}, "n_clicks"))
def remove(editor: PageEditor, index: int) -> None:
    editor.remove(index)


def _register_spec_field(index: int) -> None:
    @on_submit(f"spec-{index + 1}-field")
    def retype(editor: PageEditor, spec: str) -> None:
        editor.put(index, parse_taper(spec))


for _index in range(MAX_TAPERS):
    _register_spec_field(_index)


@dataclass(frozen=True)
class AccordionSection:
    """A section under the sliders. Its badge shows that something in it is on, even when shut."""

    title: str
    body: Callable[[ControlFactory], list[Any]]
    badge: Callable[[ViewState], object] = lambda _: None


SECTIONS = {
    "compare": AccordionSection("Compare tapers", _compare_section, lambda view: len(view.tapers)),
    "zones": AccordionSection(
        "Quiet zones", design_forms.zones_form, lambda view: len(view.scenario.zones)
    ),
    "design": AccordionSection("Design to a specification", design_forms.optimiser_form),
    "user": AccordionSection(
        "Second user", _user_section, lambda view: view.display.user_range and "on"
    ),
    "hardware": AccordionSection("Hardware", _hardware_section, _hardware_badge),
    "field": AccordionSection("Wave and bandwidth", _wave_section, _wave_badge),
    "more": AccordionSection("Model and display", _more_section, _more_badge),
}


for _item in ALL_PARAMETERS.values():
    if _item.section not in (None, *_MAIN_SECTIONS, *SECTIONS):
        raise ValueError(f"{_item.name}: the sidebar has no section {_item.section!r}")


def layout() -> list[Component]:
    """Return the empty sidebar, which `controls` fills."""
    accordion = dbc.Accordion(id="sections", active_item=[], always_open=True, flush=True)
    return [html.Div(id="main-controls"), accordion]


def _main_controls(form: ControlFactory) -> list[Any]:
    view, scenario = form.view, form.view.scenario
    no_slepian = FAMILIES["slepian"].unsupported_reason(scenario)
    hold = [
        html.Span("Keep the focus in", title=_ABOUT_HOLDING),
        switch(
            "hold",
            "Keep the focus in",
            _hold_options(view),
            scenario.focus_range.unit.lower(),
        ),
    ]
    # An infinite focus has no unit. The switch keeps its room, so that the sliders stay put.
    hold_class = "hold invisible" if scenario.beam.is_far else "hold"
    active = None if view.active_slepian is None else active_slepian(view).spec
    preset = next((name[-1] for name, spec in PRESETS.items() if spec == active), None)
    presets = switch("slepian", "The paper's designs", {name[-1]: name for name in PRESETS}, preset)
    taper_heading = "Slepian taper" if active or no_slepian else "Add a Slepian"
    custom: dict[str, list[Any]] = {
        "elements": [form.slider("elements", disabled=scenario.shape == "custom")],
        "focus-range": [
            html.Div([form.slider("focus-range"), html.Div(hold, className=hold_class)])
        ],
        "focus-elevation": [form.slider("focus-elevation")] if _has_elevation(view) else [],
        "beamwidth-factor": [form.slider("beamwidth-factor", disabled=bool(no_slepian))],
        "beamdepth-factor": [
            form.slider("beamdepth-factor", disabled=bool(no_slepian), marks=_saturation_mark(view))
        ],
    }
    return [
        html.H2("Array"),
        html.Div(switch("shape", "Shape", _SHAPE_LABELS, scenario.shape), className="wide"),
        *form.section("array", custom),
        hint(_size_text(view), id="array-size"),
        html.H2("Focus"),
        *form.section("focus", custom),
        html.H2(taper_heading),
        html.Div(
            hint(f"No Slepian: {no_slepian}.") if no_slepian else presets, className="presets"
        ),
        *form.section("slepian", custom),
        _pin_button(),
    ]


def _pin_button() -> Component:
    return dbc.Button(
        [icon("pin-angle"), html.Span("Pin this beam to compare")],
        id="pin",
        color="tool",
        title="Keep the selected taper on the cuts and in the table, with the present settings",
    )


def _hold_options(view: ViewState) -> dict[str, str]:
    """Return the focus range in metres and in RD, or in wavelengths if it is held in those."""
    scenario, focus = view.scenario, view.scenario.focus_range
    options = {"m": scenario.length_text(scenario.focus_range_m, 3)}
    if focus.unit == "lambda":
        return options | {"lambda": f"{short(rounded(focus.value, 3))} λ"}
    return options | {"rd": f"{short(rounded(scenario.focus_rd, 3))} RD".replace("inf", "∞")}


def _size_text(view: ViewState) -> str:
    scenario = view.scenario
    aperture = length_text(scenario.aperture_m)
    rayleigh = length_text(scenario.rayleigh_m)
    across = " diagonally" if scenario.shape == "rectangle" else ""
    return f"Aperture {aperture}{across}\nRayleigh distance (RD) {rayleigh}"


def _saturation_mark(view: ViewState) -> dict[float, Any] | None:
    """Return a slider mark where the design region reaches the end of the range cut."""
    scale, factor = SLIDERS["beamdepth-factor"], depth_saturation(view.scenario)
    if not factor or not scale.low < factor < scale.high:
        return None
    low, high = scale.ends
    position = scale.position(factor)
    # The words start at the mark or end at it, wherever they have room.
    style = {
        "translate": f"{50 - 100 * (position - low) / (high - low):.0f}%",
        "color": "var(--muted)",
        "fontSize": "var(--mark-size)",
        "whiteSpace": "normal",
        "width": "var(--mark-width)",
    }
    return {
        position: {
            "label": f"Values above {short(rounded(factor, 2))} barely change the beam",
            "style": style,
        }
    }


def _accordion_item(name: str, section: AccordionSection, form: ControlFactory) -> Component:
    badge = section.badge(form.view)
    return dbc.AccordionItem(
        section.body(form) if name in form.open_sections else None,
        title=[section.title, dbc.Badge(badge, pill=True, color=None)] if badge else section.title,
        item_id=name,
        id=f"{name}-section",
    )


def controls(form: ControlFactory) -> Props:
    """Return the sidebar's contents for a view.

    Dash updates in place a component that it is given again, so the keyboard's focus is kept.
    """
    bare = "on" in (form.view.display.present, form.view.display.embed)
    items = (
        [] if bare else [_accordion_item(name, section, form) for name, section in SECTIONS.items()]
    )
    return children({"main-controls": _main_controls(form), "sections": items})


def props_during_drag(view: ViewState, name: str) -> Props:
    """Return the few numbers in the sidebar that change while this slider is dragged."""
    parts: Props = {f"{name}-field": {"value": field_text(view, name)}}
    is_geometry = GROUP_OF.get(name) == "scenario" and PARAMETERS[name].affects_geometry
    if is_geometry or name == "focus-range":
        parts["array-size"] = {"children": _size_text(view)}
        parts["hold-choice"] = {"options": switch_options("hold", _hold_options(view))}
    if name in (WIDTH_FACTOR.name, DEPTH_FACTOR.name):
        parts["slepian-choice"] = {"value": None}  # Marking a preset here would also choose it.
    return parts


@ordered_callback(Input("sections", "active_item"), undoable=False)
def open_sections(editor: PageEditor, names: list[str]) -> None:
    """Do nothing, since every action is answered with the controls of the open sections."""


@ordered_callback(Input("hold-choice", "value"))
def hold(editor: PageEditor, unit: Literal["m", "rd", "lambda"]) -> None:
    editor.hold("RD" if unit == "rd" else unit)


@ordered_callback(Input("slepian-choice", "value"))
def preset(editor: PageEditor, number: Literal["1", "2", "3"]) -> None:
    editor.put_active(parse_taper(PRESETS[f"Slepian-{number}"]), select=True)


@ordered_callback(Input("pin", "n_clicks"))
def pin(editor: PageEditor) -> None:
    editor.pin()
