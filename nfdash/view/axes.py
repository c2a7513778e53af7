"""The limits of each plot's axes.

A zoom is "auto", "whole" or the limits that the user chose. Automatic limits surround the focus,
and are widened to show the quiet zones and the focus at the band's edges.
"""

import math
from functools import lru_cache

import numpy as np

from ..core import closed_forms
from ..core.grids import Limits
from ..model.scenario import Scenario
from .band import focus_track
from .settings import Display

Zoom = str | tuple[float, ...]

# An angle axis takes one of these half-widths, so that a beam can be seen to narrow on it.
_ANGLE_SPANS = (0.5, 1, 2, 3, 5, 8, 12, 20, 30, 45, 90, 180)
_ZOOM_WIDTHS = 14  # untapered beamwidths or half-depths on each side of the focus
_FOCAL_PLANE_WIDTHS = 5  # beamwidths on each side of the focus, on this much smaller plot
_MAX_ASPECT = 3  # the focal plane crops a beam that is more elongated than this
_MARGIN = 0.12  # the fraction of an axis left beyond a region that it was widened to show


def range_limits(scenario: Scenario, zoom: Zoom) -> Limits:
    """Return the limits of the range cut in metres.

    Unlike the map, the cut has ends. Only limits that the user chose may pass them.
    """
    near, far = _map_range_limits(scenario, zoom)
    if not isinstance(zoom, str):
        return near, far
    start, end = (limit * scenario.wavelength_m for limit in scenario.beam.range_limits)
    return max(near, start), min(far, end)


def _map_range_limits(scenario: Scenario, zoom: Zoom) -> Limits:
    if not isinstance(zoom, str):
        return zoom[0], zoom[1]
    near, far = scenario.beam.range_limits
    if zoom == "auto":
        inner, outer = closed_forms.half_power_ranges(scenario.beam, _ZOOM_WIDTHS)
        near, far = max(near, inner), min(far, outer, 5 * scenario.beam.focus_range)
    limits = near * scenario.wavelength_m, far * scenario.wavelength_m
    wanted = np.log([region[2:] for region in _regions_to_show(scenario)]).tolist()
    logs = math.log(limits[0]), math.log(limits[1])
    widened = _widened(logs, wanted)
    if widened == logs:
        return limits
    return math.exp(widened[0]), math.exp(widened[1])


def angle_limits(scenario: Scenario, zoom: Zoom) -> Limits:
    """Return the limits of an angle axis in degrees."""
    if not isinstance(zoom, str):
        return zoom[0], zoom[1]
    if zoom == "whole":
        return -90, 90
    limits = _around(scenario.focus_angle_deg, _ZOOM_WIDTHS * closed_forms.beamwidth(scenario.beam))
    low, high = _widened(limits, [list(region[:2]) for region in _regions_to_show(scenario)])
    return max(low, -90), min(high, 90)


def focal_plane_limits(scenario: Scenario) -> tuple[Limits, Limits]:
    """Return the limits of azimuth and of elevation in degrees.

    They form a square, because the plot is drawn to scale, and are then widened to show the zones.
    """
    widths = closed_forms.beamwidth(scenario.beam), closed_forms.elevation_beamwidth(scenario.beam)
    half = _FOCAL_PLANE_WIDTHS * min(max(widths), _MAX_ASPECT * min(widths))
    azimuths = [list(zone.angles_deg) for zone in scenario.zones]
    elevations = [list(zone.elevations_deg) for zone in scenario.zones if zone.elevations_deg]
    left, right = _widened(_around(scenario.focus_angle_deg, half), azimuths)
    low, high = _widened(_around(scenario.focus_elevation_deg, half), elevations)
    return (max(left, -90), min(right, 90)), (max(low, -90), min(high, 90))


def map_limits(scenario: Scenario, display: Display) -> tuple[Limits, Limits]:
    """Return the map's x and y limits: degrees and metres, or metres twice on the x-z map."""
    zoom = display.xy_zoom if display.map == "xy" else display.map_zoom
    if not isinstance(zoom, str):
        return (zoom[0], zoom[1]), (zoom[2], zoom[3])
    if display.map == "polar":
        return angle_limits(scenario, zoom), _map_range_limits(scenario, zoom)
    return _plane_limits(scenario, zoom == "whole")


def _plane_limits(scenario: Scenario, whole: bool) -> tuple[Limits, Limits]:
    """Return a square in x and z that holds the array, the focus and part of each zone."""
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
def _regions_to_show(scenario: Scenario) -> tuple[tuple[float, float, float, float], ...]:
    """Return the zones and the focus at the band's edges, each as two angles and two ranges."""
    regions = list(scenario.zone_limits)
    if scenario.bandwidth_hz:
        edges = focus_track(scenario, np.ones(scenario.count), np.array([-1.0, 1.0]))
        regions += [(a, a, r, r) for a, r in np.transpose(edges).tolist() if math.isfinite(a + r)]
    return tuple(regions)


def _widened(limits: Limits, spans: list[list[float]]) -> Limits:
    """Return the limits, widened to take in each span that lies wholly outside them."""
    outside = [
        end for span in spans if span[1] <= limits[0] or span[0] >= limits[1] for end in span
    ]
    low, high = min([limits[0], *outside]), max([limits[1], *outside])
    margin = _MARGIN * (high - low)
    if low in outside:
        low -= margin
    if high in outside:
        high += margin
    return low, high
