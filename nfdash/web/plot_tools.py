"""The controls round the Explore page's plots, and the callbacks for clicks and drags on them."""

import math
from collections.abc import Callable, Iterable
from html import unescape
from typing import Literal

import dash_bootstrap_components as dbc
from dash import ALL, Input, html, set_props
from dash.development.base_component import Component

from ..figures import maps
from ..figures.annotations import MarkerStyle
from ..figures.style import Figure, Trace, quantize_figure, round_ticks
from ..model.tapers import FAMILIES
from ..model.units import InputError, rounded
from ..model.zones import MAX_ZONES
from ..view.axes import is_real_space, refitted
from ..view.maps import close_up_note, shown_limits
from ..view.results import ViewResults
from ..view.settings import PARAMETERS, ViewState
from . import design_forms
from .callbacks import ordered_callback
from .controls import ControlFactory
from .events import Box, Click, Relayout, from_log, limits_text, moved_shape, new_limits
from .pages import Props
from .state import PageEditor
from .widgets import icon, icon_button

ZoomName = Literal["range-zoom", "angle-zoom", "elevation-zoom", "map-zoom", "xy-zoom"]

_ZOOMS = {"auto": "Zoomed", "whole": "Whole"}
_SCALES = {"db": "dB", "linear": "Linear"}
_CLICK_HINTS = {
    "focus": "Click to focus",
    "user": "Click to move the user",
    "zone": "Drag on the map",
}


def with_drag_mode(figure: Figure, view: ViewState, click: str = "focus", *, touch: bool) -> Figure:
    """Return the figure ready for the page, with the right action for a drag.

    On a touch screen a drag scrolls the page, until the toolbar's zoom or pan is chosen.
    """
    mode: str | bool = False if touch else "zoom"
    if click == "zone":
        mode = "drawrect"
    layout = figure["layout"]
    if view.display.page == "learn":  # a stray drag or double tap would lose the lesson's framing
        for name in ("xaxis", "yaxis"):
            layout[name]["fixedrange"] = True
    layout |= {"dragmode": mode, "modebar": layout["modebar"] | {"uirevision": click}}
    return quantize_figure(figure)


def _map_zoom(view: ViewState) -> ZoomName:
    return "xy-zoom" if is_real_space(view.display) else "map-zoom"


def switches(view: ViewState) -> dict[str, list[Component]]:
    """Return the controls round the map and the two cuts, by the id of the box that holds them."""
    form = ControlFactory(view)
    scales = _SCALES | ({"waves": "Waves"} if is_real_space(view.display) else {})
    return {
        "range-tools": zoom_tools(view, "range-zoom"),
        "angle-tools": zoom_tools(view, "angle-zoom"),
        "map-tools": [form.switch("map"), *zoom_tools(view, _map_zoom(view))],
        "scale-tools": [form.switch("scale", scales)],
        "map-buttons": _map_buttons(view),
    }


def zoom_tools(view: ViewState, zoom: ZoomName) -> list[Component]:
    """Return the switch of a zoom setting, and a button to refit axes that have stayed behind.

    The range-angle map needs no button, as it shares its axes with the cuts.
    """
    tools = [ControlFactory(view).switch(zoom, _ZOOMS)]
    is_kept = view.value(zoom) == "auto" and refitted(view, zoom) != view.display.axes
    if is_kept and zoom != "map-zoom":
        button_id = {"type": "refit", "key": zoom}
        tools.insert(0, icon_button("crosshair", "Fit the axes to the beam", id=button_id))
    return tools


@ordered_callback(Input({"type": "refit", "key": ALL}, "n_clicks"))
def refit(editor: PageEditor, zoom: ZoomName) -> None:
    """Give a plot the limits that a fresh link would."""
    editor.set(zoom, "auto")
    editor.set("axes", refitted(editor.view, zoom))


def cuts_key(figures: Iterable[Figure]) -> Component:
    """Return the legend of the cuts' lines and bands, which the page draws once for all cuts."""
    traces = (trace for figure in figures for trace in figure["data"] if trace.get("showlegend"))
    entries = []
    for name, trace in {trace["name"]: trace for trace in traces}.items():
        colour, shape = trace["line"]["color"], trace["line"]["dash"]
        style = {"color": colour, "backgroundColor": trace.get("fillcolor")}
        sample = html.Span(className=f"sample {'band' if 'fill' in trace else shape}", style=style)
        entries.append(html.Span([sample, unescape(name)]))
    return html.Div(entries, id="cuts-key", className="keys")


def map_key(evaluated: ViewResults) -> list[Component]:
    """Return the entries of the map's legend, which the page draws in HTML."""

    def swatch(style: MarkerStyle) -> Component:
        glyph = style.glyph if style.symbol else None
        return html.Span(glyph, className=f"mark {style.dash or ''}", style={"color": style.colour})

    return [html.Span([swatch(style), style.name]) for style in maps.map_key(evaluated)]


def colour_bar() -> Component:
    """Return the map's colour bar. It is HTML, as Plotly would redraw its own throughout a drag."""
    return html.Div(id="map-scale")


def wave_tools() -> Component:
    """Return the line under the map of the waves. assets/overlays.js reads its button."""
    labels = [
        html.Span("Pause", className="while-playing"),
        html.Span("Play", className="while-paused"),
    ]
    button = dbc.Button(labels, id="pause-waves", color="tool", title="Stop or start the waves")
    return html.Div([button, html.Span(id="waves-note")], id="wave-tools")


def scale_props(view: ViewState, heatmap: Trace) -> Props:
    """Return the colour bar and the waves' note, for a heatmap from `for_canvas`."""
    low, high = heatmap["zmin"], heatmap["zmax"]
    max_ticks = 2 if view.display.scale == "waves" else 6
    ticks = [
        html.Span(
            f"{level:z.4g}".replace("-", "−"),
            style={"bottom": f"{(level - low) / (high - low):.1%}"},
        )
        for level in round_ticks(low, high + 1e-9, log=False, max_ticks=max_ticks)
    ]
    stops = ", ".join(f"{colour} {fraction:.1%}" for fraction, colour in heatmap["colorscale"])
    title = html.Div(maps.scale_title(view), className="title")
    # The style sheets lay out the card by these classes.
    kind = f"{view.display.scale} {'real-space' if is_real_space(view.display) else 'polar'}"
    return {
        "map-scale": {
            "children": [html.Div(ticks, className="ticks"), title],
            "style": {"--gradient": f"linear-gradient(to top, {stops})"},
            "className": kind,
        },
        "waves-note": {"children": close_up_note(view.scenario, view.display)},
    }


def _map_buttons(view: ViewState) -> list[Component]:
    """Return a hint on what a click on the map does, and the buttons for guides and zones."""
    display = view.display
    if display.page == "learn":
        return []
    draw = dbc.Button(
        [icon("bounding-box"), "Draw zone"],
        id="draw-zone",
        color="tool",
        title="Draw a region where the beam should be quiet",
        active=display.click == "zone",
        disabled=len(view.scenario.zones) >= MAX_ZONES,
    )
    guides = dbc.Button(
        "Guides",
        id="guides",
        color="tool",
        title=PARAMETERS["guides"].help,
        active=display.guides == "on",
    )
    hint = html.Span(_CLICK_HINTS[display.click], id="click-hint", className=display.click)
    if not view.scenario.zones or view.active_quiet is not None:
        return [hint, guides, draw]
    design = dbc.Button(
        "Design for this zone" if len(view.scenario.zones) == 1 else "Design for these zones",
        id="design-for-zones",
        color="primary",
        title="Add the taper that sends the least power into the zones",
    )
    return [hint, guides, draw, design]


@ordered_callback(Input("design-for-zones", "n_clicks"))
def design_for_zones(editor: PageEditor) -> None:
    """Add the default quiet design, and open the section of the sidebar that adjusts it."""
    if reason := FAMILIES["quiet"].unsupported_reason(editor.view.scenario):
        raise InputError("quiet design", reason)
    design_forms.design(editor)
    set_props("sections", {"active_item": ["zones"]})


@ordered_callback(Input("guides", "n_clicks"))
def toggle_guides(editor: PageEditor) -> None:
    editor.set("guides", "off" if editor.view.display.guides == "on" else "on")


@ordered_callback(Input("draw-zone", "n_clicks"))
def toggle_drawing(editor: PageEditor) -> None:
    if editor.view.display.click == "zone":
        editor.set("click", "focus")
    else:
        editor.load([("click", "zone"), ("map", "polar")])


@ordered_callback(Input("range-angle-map", "clickData"))
def click_map(editor: PageEditor, click: Click) -> None:
    """Move the focus or the second user to the point that was clicked."""
    x, y = click.points[0].x, click.points[0].y
    display = editor.view.display
    if is_real_space(display):
        angle, distance = math.degrees(math.atan2(x, y)), math.hypot(x, y)
    else:
        angle, distance = x, from_log(y)
    if display.click == "user":
        editor.load([("user-angle", round(angle, 2)), ("user-range", rounded(distance, 4))])
    elif display.click == "focus" and display.page != "learn":  # a lesson frames its own focus
        _move_focus(editor, angle, distance)


def _move_focus(editor: PageEditor, angle_deg: float, range_m: float) -> None:
    before, scenario = editor.view, editor.view.scenario
    angle, distance = min(max(angle_deg, -90), 90), scenario.nearest_focus(range_m)
    editor.load([("focus-angle", round(angle, 2)), ("focus-range", distance)])
    reached_m = scenario.metres(distance)
    if editor.errors:  # The point may lie in a zone, and half of the move is no use.
        editor.show(before)
    elif angle != angle_deg or not math.isclose(reached_m, range_m, rel_tol=0.01):
        editor.notes.append("The focus cannot go there, so it went to the nearest allowed point.")


def _is_reset(change: Relayout) -> bool:
    return any(key.endswith("autorange") for key in change)


def _angles(ends: list[float]) -> str:
    return limits_text(*(min(max(end, -90), 90) for end in ends))


def _ranges(ends: list[float]) -> str:
    return limits_text(*map(from_log, ends))


@ordered_callback(Input("range-cut", "relayoutData"))
def zoom_range_cut(editor: PageEditor, change: Relayout) -> None:
    _zoom_cut(editor, "range-zoom", change, _ranges)


@ordered_callback(Input("angle-cut", "relayoutData"))
def zoom_angle_cut(editor: PageEditor, change: Relayout) -> None:
    _zoom_cut(editor, "angle-zoom", change, _angles)


def _zoom_cut(
    editor: PageEditor, name: ZoomName, change: Relayout, write: Callable[[list[float]], str]
) -> None:
    if _is_reset(change):
        refit(editor, name)
    elif ends := new_limits(change, "xaxis"):
        editor.set(name, write(ends))


@ordered_callback(Input("range-angle-map", "relayoutData"))
def drag_map(editor: PageEditor, change: Relayout) -> None:
    """Zoom the map, draw a zone on it, or move a zone."""
    view = editor.view
    if moved := moved_shape(change):
        index, box = moved
        if index < len(view.scenario.zones):
            editor.put_zone(index, maps.dragged_zone(view, index, **box.model_dump()))
    elif change.get("shapes") and view.display.click == "zone":
        box = Box.model_validate(change["shapes"][-1])
        editor.add_zone(maps.dragged_zone(view, None, **box.model_dump()))
        editor.set("click", "focus")
        if not (editor.errors or view.scenario.zones):  # Open the section for a first zone.
            set_props("sections", {"active_item": ["zones"]})
    elif _is_reset(change):
        refit(editor, _map_zoom(view))
    elif not any(key.startswith("shapes") for key in change):
        editor.set(_map_zoom(view), _map_limits(view, change))


def _map_limits(view: ViewState, change: Relayout) -> str:
    """Return the text of the map's new zoom. A drag along one axis leaves the other as it was."""
    across, up = shown_limits(view.scenario, view.display)
    xs, ys = new_limits(change, "xaxis") or list(across), new_limits(change, "yaxis")
    if is_real_space(view.display):
        return f"{limits_text(*xs)},{limits_text(*(ys or up))}"
    return f"{_angles(xs)},{_ranges(ys) if ys else limits_text(*up)}"
