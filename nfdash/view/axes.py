"""The limits of each plot's axes, which stay still so that a change to the beam can be seen.

A zoom is "auto", "whole" or the limits that the user chose. Automatic limits start as the fresh
ones of framing.py. `keep_axes` then carries them through each edit for as long as they hold the
beam and show it large enough. The view holds them in `axes` only where they differ from the fresh
ones, so a link gives the same picture, and views that were reached in the same way share previews.

The range-angle map shares its automatic limits with the two cuts.
"""

from dataclasses import replace

from ..core.grids import Limits
from ..model.scenario import Scenario
from . import framing
from .framing import Box, Frame, holds, hull
from .kept_limits import KeptLimits
from .settings import Display, ViewState

# The entries of `axes` that are refitted with each zoom. The focal plane has no zoom of its own.
_KEPT_FOR_ZOOM = {
    "range-zoom": ("range",),
    "angle-zoom": ("angle", "focal"),
    "elevation-zoom": ("elevation", "focal"),
    "map-zoom": ("range", "angle"),
    "xy-zoom": ("xz",),
}
_FRAMES = {
    "range": framing.range_frame,
    "angle": framing.angle_frame,
    "elevation": framing.elevation_frame,
    "focal": framing.focal_plane_frame,
    "xz": framing.real_space_frame,
}
_MAX_GROWTH = 0.75  # An axis grows to follow the beam, up to this fraction of its greatest length.


def is_real_space(display: Display) -> bool:
    """Return whether the map is over x and z, and not over angle and range."""
    return display.map == "xy" or display.scale == "waves"


def cut_limits(view: ViewState, along: str) -> Limits:
    """Return the limits of the "range", "angle" or "elevation" cut, in metres or degrees.

    Unless the user chose them, they take in the beam of each pin too.
    """
    zoom = view.value(f"{along}-zoom")
    if not isinstance(zoom, str):
        return zoom[0], zoom[1]
    pinned = [pin.scenario for pin in view.pins if has_cut(pin.scenario, along)]
    if zoom == "whole":
        return hull([whole_limits(scenario, along) for scenario in (view.scenario, *pinned)])
    (limits,) = _automatic(along, view.scenario, view.display)
    frames = map(_FRAMES[along], pinned)
    return hull([limits, *(f.fresh[0] for f in frames if not holds(limits, f.needed[0]))])


def has_cut(scenario: Scenario, along: str) -> bool:
    """Return whether the array has this cut. Only one with height has an elevation cut."""
    return along != "elevation" or scenario.beam.has_height


def whole_limits(scenario: Scenario, along: str) -> Limits:
    """Return the ends of a cut, in metres or degrees."""
    return framing.range_ends_m(scenario) if along == "range" else (-90, 90)


def focal_plane_limits(scenario: Scenario, display: Display) -> tuple[Limits, Limits]:
    """Return the limits of azimuth and of elevation in degrees."""
    azimuths, elevations = _automatic("focal", scenario, display)
    return azimuths, elevations


def map_limits(scenario: Scenario, display: Display) -> tuple[Limits, Limits]:
    """Return the map's x and y limits: degrees and metres, or metres twice in real space."""
    zoom = display.xy_zoom if is_real_space(display) else display.map_zoom
    if not isinstance(zoom, str):
        return (zoom[0], zoom[1]), (zoom[2], zoom[3])
    if not is_real_space(display):
        if zoom == "whole":
            return (-90, 90), framing.widened_ranges(framing.range_ends_m(scenario), scenario)
        return _automatic("angle", scenario, display)[0], _automatic("range", scenario, display)[0]
    if zoom == "whole":
        side = max(2 * framing.reach_m(scenario), 1.3 * scenario.aperture_m)
        back = min(1.2 * float(scenario.positions_m[:, 2].min()), 0.0)
        return (-2 * side, 2 * side), (back, back + 4 * side)
    across, ahead = _automatic("xz", scenario, display)
    return across, ahead


def _frame(name: str, scenario: Scenario, display: Display) -> Frame:
    if name == "xz" and display.scale == "waves":
        return framing.waves_frame(scenario)
    return _FRAMES[name](scenario)


def _automatic(name: str, scenario: Scenario, display: Display) -> Box:
    """Return the kept limits if they will do, which those typed into a link may not."""
    frame, ends = _frame(name, scenario, display), dict(display.axes).get(name, ())
    kept = tuple(zip(ends[::2], ends[1::2], strict=True))
    return kept if kept and frame.accepts(kept) else frame.fresh


def limits_in_use(view: ViewState) -> dict[str, Box]:
    """Return the automatic limits of each plot that the view has, by their names in `axes`."""
    scenario, names = view.scenario, ["range", "angle"]
    if scenario.beam.has_height:
        names.append("elevation")
    if is_real_space(view.display):
        names.append("xz")
    if scenario.beam.has_height or any(zone.elevations_deg for zone in scenario.zones):
        names.append("focal")
    return {name: _automatic(name, scenario, view.display) for name in names}


def refitted(view: ViewState, zoom: str) -> KeptLimits:
    """Return the view's `axes` without the limits of the plot that has this zoom setting."""
    return tuple(entry for entry in view.display.axes if entry[0] not in _KEPT_FOR_ZOOM[zoom])


def keep_axes(before: ViewState, after: ViewState) -> ViewState:
    """Return the view after an edit, with the limits from before it wherever they will still do.

    An edit that sets `axes` itself is left as it is, and a return to a zoom of "auto" refits.
    """
    if after.display.axes != before.display.axes:
        return after
    earlier = limits_in_use(before)
    for zoom, names in _KEPT_FOR_ZOOM.items():
        if after.value(zoom) == "auto" != before.value(zoom):
            earlier = {name: box for name, box in earlier.items() if name not in names}
    kept = []
    for name in filter(earlier.__contains__, limits_in_use(after)):
        frame = _frame(name, after.scenario, after.display)
        if (box := _next_limits(earlier[name], frame)) != frame.fresh:
            kept.append((name, tuple(end for limits in box for end in limits)))
    if tuple(kept) == after.display.axes:
        return after
    return replace(after, display=replace(after.display, axes=tuple(kept)))


def _next_limits(earlier: Box, frame: Frame) -> Box:
    """Keep the limits, or else extend a cut's so that the old beam stays in view, or else refit."""
    if frame.accepts(earlier):
        return earlier
    if len(earlier) == 1:
        extended = (hull([*earlier, *frame.fresh]),)
        if frame.accepts(extended) and frame.length(extended) <= _MAX_GROWTH * frame.max_length:
            return extended
    return frame.fresh
