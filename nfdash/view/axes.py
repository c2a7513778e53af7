"""The numbers behind the plots: axis limits, the curves of the cuts, and the maps' pixels."""

import math
from functools import lru_cache

import numpy as np

from ..core import closed_forms
from ..core.grids import Limits
from ..model.scenario import Scenario
from .band import focus_track
from .settings import Display

# The part of each plot that is in view.

Zoom = str | tuple[float, ...]

_ANGLE_SPANS = (0.5, 1, 2, 3, 5, 8, 12, 20, 30, 45, 90, 180)  # fixed, so a beam is seen to narrow
_ZOOM_WIDTHS = 14  # untapered beamwidths or half-depths on each side of the focus
_FOCAL_PLANE_WIDTHS = 5  # the same, for a plot that is much smaller
_MAX_ASPECT = 3  # a beam that is longer than this, against its width, is cut off there
_MARGIN = 0.12  # of a window's width, beyond whatever it was stretched to show


def range_limits(scenario: Scenario, zoom: Zoom) -> Limits:
    """In metres. Unlike the map, the cut has ends, which only a zoom of the user's passes."""
    near, far = _ranges(scenario, zoom)
    if not isinstance(zoom, str):
        return near, far
    start, end = (limit * scenario.wavelength_m for limit in scenario.beam.range_limits)
    return max(near, start), min(far, end)


def _ranges(scenario: Scenario, zoom: Zoom) -> Limits:
    if not isinstance(zoom, str):
        return zoom[0], zoom[1]
    near, far = scenario.beam.range_limits
    if zoom == "auto":
        inner, outer = closed_forms.half_power_ranges(scenario.beam, _ZOOM_WIDTHS)
        near, far = max(near, inner), min(far, outer, 5 * scenario.beam.focus_range)
    window = near * scenario.wavelength_m, far * scenario.wavelength_m
    wanted = np.log([sight[2:] for sight in _sights(scenario)]).tolist()
    logs = math.log(window[0]), math.log(window[1])
    stretched = _stretched(logs, wanted)
    if stretched == logs:
        return window
    return math.exp(stretched[0]), math.exp(stretched[1])


def angle_limits(scenario: Scenario, zoom: Zoom) -> Limits:
    """In degrees."""
    if not isinstance(zoom, str):
        return zoom[0], zoom[1]
    if zoom == "whole":
        return -90, 90
    window = _around(scenario.focus_angle_deg, _ZOOM_WIDTHS * closed_forms.beamwidth(scenario.beam))
    low, high = _stretched(window, [list(sight[:2]) for sight in _sights(scenario)])
    return max(low, -90), min(high, 90)


def focal_plane_limits(scenario: Scenario) -> tuple[Limits, Limits]:
    """Azimuth and elevation, in degrees: a square, as it is drawn to scale, and the zones."""
    widths = closed_forms.beamwidth(scenario.beam), closed_forms.elevation_beamwidth(scenario.beam)
    half = _FOCAL_PLANE_WIDTHS * min(max(widths), _MAX_ASPECT * min(widths))
    azimuths = [list(zone.angles_deg) for zone in scenario.zones]
    elevations = [list(zone.elevations_deg) for zone in scenario.zones if zone.elevations_deg]
    left, right = _stretched(_around(scenario.focus_angle_deg, half), azimuths)
    low, high = _stretched(_around(scenario.focus_elevation_deg, half), elevations)
    return (max(left, -90), min(right, 90)), (max(low, -90), min(high, 90))


def map_limits(scenario: Scenario, display: Display) -> tuple[Limits, Limits]:
    """Degrees and metres for the range-angle map; x and y in metres for the plane."""
    zoom = display.xy_zoom if display.map == "xy" else display.map_zoom
    if not isinstance(zoom, str):
        return (zoom[0], zoom[1]), (zoom[2], zoom[3])
    if display.map == "polar":
        return angle_limits(scenario, zoom), _ranges(scenario, zoom)
    return _plane_window(scenario, zoom == "whole")


def _plane_window(scenario: Scenario, whole: bool) -> tuple[Limits, Limits]:
    """A square that holds the array, the focus and some of each zone."""
    across, _, ahead = scenario.positions_m.T
    side = max(2 * scenario.focus_range_m, 1.3 * scenario.aperture_m)
    back = min(1.2 * float(ahead.min()), 0.0)
    if whole:
        return (-2 * side, 2 * side), (back, back + 4 * side)
    xs, ys = [across.min(), across.max(), side * math.sin(scenario.beam.focus_angle)], [side]
    for first, last, near, _ in scenario.zone_limits:
        angle = math.radians(np.clip(scenario.focus_angle_deg, first, last))
        xs.append((1 + _MARGIN) * near * math.sin(angle))
        ys.append((1 + 2 * _MARGIN) * near * math.cos(angle))
    low, high = float(min(xs)), float(max(xs))
    side = max(max(ys) - back, 1.1 * (high - low))
    return ((low + high - side) / 2, (low + high + side) / 2), (back, back + side)


def _around(centre_deg: float, half_rad: float) -> Limits:
    half = next((span for span in _ANGLE_SPANS if span >= math.degrees(half_rad)), 180)
    return max(centre_deg - half, -90), min(centre_deg + half, 90)


@lru_cache(maxsize=8)
def _sights(scenario: Scenario) -> tuple[tuple[float, float, float, float], ...]:
    """What should be in view besides the focus: the zones, and the focus at the band's edges."""
    sights = list(scenario.zone_limits)
    if scenario.bandwidth_hz:
        edges = focus_track(scenario, np.ones(scenario.count), np.array([-1.0, 1.0]))
        sights += [(a, a, r, r) for a, r in np.transpose(edges).tolist() if math.isfinite(a + r)]
    return tuple(sights)


def _stretched(window: Limits, spans: list[list[float]]) -> Limits:
    """The window, widened to take in each span that lies wholly outside it."""
    missed = [end for span in spans if span[1] <= window[0] or span[0] >= window[1] for end in span]
    low, high = min([window[0], *missed]), max([window[1], *missed])
    margin = _MARGIN * (high - low)
    if low in missed:
        low -= margin
    if high in missed:
        high += margin
    return low, high
