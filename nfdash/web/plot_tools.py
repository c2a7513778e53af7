"""What surrounds the plots: clicks, zooms, the colour bar, the grid of cards, and rollback."""

import math
import secrets
from collections.abc import Callable, Sequence
from dataclasses import replace

import dash_bootstrap_components as dbc
from dash import Input, State, dcc, html, set_props
from dash.development.base_component import Component
from plotly.colors import sequential
from pydantic import BaseModel

from ..figures import maps
from ..figures.annotations import MarkerStyle
from ..figures.style import SCALE, Figure, quantize_figure, round_ticks
from ..model.hardware import Hardware
from ..model.tapers import MAX_TAPERS, Taper
from ..model.units import InputError, rounded
from ..model.zones import MAX_ZONES
from ..view.links import to_link
from ..view.results import ViewResults
from ..view.sampling import map_limits
from ..view.settings import PARAMETERS, ViewState
from .callbacks import (
    Box,
    Click,
    Relayout,
    action,
    edit,
    from_log,
    limits_text,
    moved_shape,
    new_limits,
)
from .controls import ControlFactory
from .pages import Props
from .state import PageEditor, app_context
from .widgets import icon

# The switches and the key round Explore's plots, and what a click or a drag on one does.

_ZOOMS = {"auto": "Zoomed", "whole": "Whole"}
_CLICK_HINTS = {
    "focus": "Click to focus",
    "user": "Click to move the user",
    "zone": "Drag on the map",
}
_STEEPEST_DEG = 80


def with_drag_mode(figure: Figure, view: ViewState, click: str = "focus", *, touch: bool) -> Figure:
    """Under a finger, a drag scrolls the page until the toolbar's zoom or pan is chosen."""
    mode: str | bool = False if touch else "zoom"
    if click == "zone":
        mode = "drawrect"
    layout = figure["layout"]
    if view.display.page == "learn":  # a stray drag or double tap would lose the lesson's framing
        for name in ("xaxis", "yaxis"):
            layout[name]["fixedrange"] = True
    layout |= {"dragmode": mode, "modebar": layout["modebar"] | {"uirevision": click}}
    return quantize_figure(figure)


def _map_zoom(view: ViewState) -> str:
    return "xy-zoom" if view.display.map == "xy" else "map-zoom"


def map_switches(view: ViewState) -> list[Component]:
    return [
        ControlFactory(view).switch("map"),
        ControlFactory(view).switch(_map_zoom(view), _ZOOMS),
    ]


def cut_switches(view: ViewState, cut: str) -> Component:
    return ControlFactory(view).switch(f"{cut}-zoom", _ZOOMS)


def map_key(evaluated: ViewResults) -> list[Component]:
    def chip(mark: MarkerStyle) -> Component:
        glyph = mark.glyph if mark.symbol else None
        return html.Span(glyph, className=f"mark {mark.dash or ''}", style={"color": mark.colour})

    return [html.Span([chip(mark), mark.name]) for mark in maps.map_key(evaluated)]


def map_buttons(view: ViewState) -> list[Component]:
    """What the pointer does on the map, and two ways to change the map."""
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
    return [hint, guides, draw]


@edit(Input("guides", "n_clicks"))
def toggle_guides(editor: PageEditor) -> None:
    editor.set("guides", "off" if editor.view.display.guides == "on" else "on")


@edit(Input("draw-zone", "n_clicks"))
def toggle_drawing(editor: PageEditor) -> None:
    if editor.view.display.click == "zone":
        editor.set("click", "focus")
    else:
        editor.load([("click", "zone"), ("map", "polar")])


@edit(Input("range-angle-map", "clickData"))
def click_map(editor: PageEditor, click: Click) -> None:
    """Move the focus or the second user there."""
    x, y = click.points[0].x, click.points[0].y
    display = editor.view.display
    if display.map == "polar":
        angle, distance = x, from_log(y)
    else:
        angle, distance = math.degrees(math.atan2(x, y)), math.hypot(x, y)
    if display.click == "user":
        editor.load([("user-angle", round(angle, 2)), ("user-range", rounded(distance, 4))])
    elif display.click == "focus" and display.page != "learn":  # a lesson frames its own focus
        _move_focus(editor, angle, distance)


def _move_focus(editor: PageEditor, angle_deg: float, range_m: float) -> None:
    before, scenario = editor.view, editor.view.scenario
    angle, distance = (
        min(max(angle_deg, -_STEEPEST_DEG), _STEEPEST_DEG),
        scenario.nearest_focus(range_m),
    )
    editor.load([("focus-angle", round(angle, 2)), ("focus-range", distance)])
    reached_m = distance.metres(scenario.rayleigh_m)
    if editor.errors:  # as in a zone; half of the move would be no use
        editor.show(before)
    elif angle != angle_deg or not math.isclose(reached_m, range_m, rel_tol=0.01):
        editor.notes.append("The focus was clamped to its limits: ±80°, and 0.0001 to 10 RD.")


def _is_reset(change: Relayout) -> bool:
    return any(key.endswith("autorange") for key in change)


def _angles(ends: list[float]) -> str:
    return limits_text(*(min(max(end, -90), 90) for end in ends))


def _ranges(ends: list[float]) -> str:
    return limits_text(*map(from_log, ends))


@edit(Input("range-cut", "relayoutData"))
def zoom_range_cut(editor: PageEditor, change: Relayout) -> None:
    _zoom_cut(editor, "range-zoom", change, _ranges)


@edit(Input("angle-cut", "relayoutData"))
def zoom_angle_cut(editor: PageEditor, change: Relayout) -> None:
    _zoom_cut(editor, "angle-zoom", change, _angles)


def _zoom_cut(
    editor: PageEditor, name: str, change: Relayout, write: Callable[[list[float]], str]
) -> None:
    if _is_reset(change):
        editor.set(name, "auto")
    elif ends := new_limits(change, "xaxis"):
        editor.set(name, write(ends))


@edit(Input("range-angle-map", "relayoutData"))
def drag_map(editor: PageEditor, change: Relayout) -> None:
    """Zoom it, draw a zone on it, or move one."""
    view = editor.view
    if moved := moved_shape(change):
        index, box = moved
        if index < len(view.scenario.zones):
            editor.put_zone(index, maps.dragged_zone(view, index, **box.model_dump()))
    elif change.get("shapes") and view.display.click == "zone":
        box = Box.model_validate(change["shapes"][-1])
        editor.add_zone(maps.dragged_zone(view, None, **box.model_dump()))
        editor.set("click", "focus")
        if not (editor.errors or view.scenario.zones):  # the first: show what can be done with it
            set_props("folds", {"active_item": ["zones"]})
    elif _is_reset(change):
        editor.set(_map_zoom(view), "auto")
    elif not any(key.startswith("shapes") for key in change):
        editor.set(_map_zoom(view), _map_limits(view, change))


def _map_limits(view: ViewState, change: Relayout) -> str:
    """A drag along one axis leaves the other as it was."""
    across, up = map_limits(view.scenario, view.display)
    xs, ys = new_limits(change, "xaxis") or list(across), new_limits(change, "yaxis")
    if view.display.map == "xy":
        return f"{limits_text(*xs)},{limits_text(*(ys or up))}"
    return f"{_angles(xs)},{_ranges(ys) if ys else limits_text(*up)}"


# The map's colour scale. Plotly's own would be drawn again for every move of a thumb.


def colour_bar_layout() -> Component:
    gradient = f"linear-gradient(to top, {', '.join(getattr(sequential, SCALE))})"
    return html.Div(id="map-scale", style={"--gradient": gradient})


def colour_bar_labels(low_db: float, high_db: float, title: str) -> list[Component]:
    ticks = [
        html.Span(
            f"{level:z.0f}".replace("-", "−"),
            style={"bottom": f"{(level - low_db) / (high_db - low_db):.1%}"},
        )
        for level in round_ticks(low_db, high_db, log=False)
    ]
    return [html.Div(ticks, className="ticks"), html.Div(title, className="title")]


# Where Explore's cards go, as CSS variables that assets/layout.css reads.

MAX_PRESENTED_PLOTS = 3  # plots on a projector, in a frame, or in most lessons
_MAIN = ("map", "range", "angle", "table")
_ALWAYS_MOUNTED = (*_MAIN, "weights")
_COLUMNS_BESIDE_A_PLOT = 9  # a wider table takes the whole row
_FIT, _SHARE = "auto", "minmax(var(--least-plot), 1fr)"
_FIXED = "var(--cut-height)"  # which leaves the plots as they are when the table's row grows

Row = tuple[Sequence[str], str]  # the card in each of three columns, and the height


def grid_style(names: Sequence[str], *, columns: int, to_scale: Sequence[str]) -> dict[str, str]:
    """For these cards, the most important first, and a table of that many columns.

    The plots in `to_scale` need height, so they stand beside the cuts and not beside the table.
    """
    plots = [name for name in names if name != "headline"]
    shown = {f"--{name}": "flex" if name in names else "none" for name in _ALWAYS_MOUNTED}
    if set(_MAIN) <= set(names):
        rows, variables = _whole(plots, columns, to_scale)
        stack = ["map", "legend", *(name for name in plots if name != "map")]
    else:
        rows, variables = _beside_the_first(plots), {"--notices": "var(--notices-room)"}
        stack, shown["--legend"] = ["legend", *plots], "flex"
    if "headline" in names:
        rows.insert(0, (["headline"] * 3, _FIT))
        stack.insert(0, "headline")
        stack.insert(stack.index("map") + 1, "trade")  # on a phone, its second sentence
    return {
        "--areas": " ".join(f'"{" ".join(cards)}" {height}' for cards, height in rows),
        "--stack": " ".join(f'"{name}"' for name in stack),
        **shown,
        **variables,
    }


def _whole(
    names: Sequence[str], columns: int, to_scale: Sequence[str]
) -> tuple[list[Row], dict[str, str]]:
    """The map and the cuts, the table under them, and the small plots wherever there is room."""
    tall = [name for name in names if name in to_scale][:2]
    small = [name for name in names if name not in (*_MAIN, *tall)]
    upper, lower, beside, variables = "range", "angle", "table", {}
    if tall:
        upper, lower = [*tall, "angle"][:2]
        variables["--columns"] = "40fr 33fr 27fr"
    if small and columns <= _COLUMNS_BESIDE_A_PLOT:
        beside = small.pop(0)
        variables[f"--{beside}-card-height"] = "var(--table-height)"
    rows: list[Row] = [
        (("map", "range", upper), _FIXED),
        (("map", "angle", lower), _FIXED),
        (("table", "table", beside), "minmax(var(--table-height), auto)"),
    ]
    return rows + _in_rows(small), variables


def _in_rows(names: Sequence[str]) -> list[Row]:
    rows = (names[start : start + 3] for start in range(0, len(names), 3))
    return [([*row, row[-1], row[-1]][:3], "var(--small-plot)") for row in rows]


def _beside_the_first(names: Sequence[str]) -> list[Row]:
    """The map, or else the first plot, on the left, and the others stacked on its right."""
    plots = sorted((name for name in names if name != "table"), key=lambda name: name != "map")
    rows: list[Row] = [(["legend"] * 3, _FIT)]
    if plots:
        first, *others = plots
        rows += [
            ((first, other, other), _SHARE)
            for other in others[: MAX_PRESENTED_PLOTS - 1] or [first]
        ]
    if "table" in names:
        rows.append((["table"] * 3, _FIT))
    return rows + _in_rows(plots[MAX_PRESENTED_PLOTS:])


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
