"""What each plot must show of a scenario, and the round limits that a fresh link gives it.

A `Frame` says which limits would do. Everything here comes from the array's geometry, so it is
cheap and does not depend on the tapers. axes.py chooses among the limits that would do.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..core.grids import Limits
from ..core.spot import spot_size
from ..model.scenario import Scenario
from ..model.units import rounded
from .band import focus_track

Box = tuple[Limits, ...]  # the limits of each axis of a plot

MAX_WAVELENGTHS = 60  # Wavefronts cannot be drawn on a map that is more wavelengths across.

_LENGTH_LADDER = (1, 1.5, 2, 3, 5, 7, 10)
_HALF_SPAN_LADDER = (1, 2, 3, 5, 10)
_WIDE_HALF_SPANS_DEG = (15, 30, 45)
# These count the distances from the focus to its half-power point, on each side of the focus.
_FRESH_ANGLE_OFFSETS = 28
_FRESH_RANGE_OFFSETS = 14
_FRESH_FOCAL_OFFSETS = 10
_NEEDED_ANGLE_OFFSETS = 5  # A strong taper widens the beam about threefold.
_NEEDED_RANGE_OFFSETS = 3
_MAX_ZOOM_OUT = 3.5  # The beam is too thin on an axis this many times as long as it should be.
_MAX_RANGE_ZOOM_OUT = 5  # The range cut has fewer lobes, so it can go further.
_MAX_SPARE_LOG_RANGE = math.log(20)
_ROOM = 1.35  # Fresh limits allow a length to change by this factor.
_MAX_ASPECT = 3  # The focal plane crops a beam that is more elongated than this.
_MARGIN = 0.12  # the fraction of an axis left beyond a region that it was widened to show


@dataclass(frozen=True)
class Frame:
    """What a plot needs of its limits, and the `fresh` limits that it starts with.

    Limits will do if they hold `needed`, reach into each of the `regions`, and are no longer than
    `max_length`, which is a difference of logarithms on a `log` axis.
    """

    fresh: Box
    needed: Box
    max_length: float
    regions: tuple[Box, ...] = ()
    log: bool = False

    def length(self, box: Box) -> float:
        return max(math.log(high / low) if self.log else high - low for low, high in box)

    def accepts(self, box: Box) -> bool:
        return (
            all(map(holds, box, self.needed))
            and all(all(map(_overlap, box, region)) for region in self.regions)
            and self.length(box) <= max(self.max_length, self.length(self.fresh))
        )


def holds(outer: Limits, inner: Limits) -> bool:
    """Return whether one span lies within another."""
    return outer[0] <= inner[0] and inner[1] <= outer[1]


def hull(spans: Sequence[Limits]) -> Limits:
    """Return the shortest span that holds all of these."""
    return min(low for low, _ in spans), max(high for _, high in spans)


def _overlap(first: Limits, second: Limits) -> bool:
    return first[0] < second[1] and second[0] < first[1]


def range_ends_m(scenario: Scenario) -> Limits:
    """Return the ends of the range cut, beyond which it is neither measured nor drawn."""
    near, far = scenario.beam.range_limits
    return near * scenario.wavelength_m, far * scenario.wavelength_m


@lru_cache(maxsize=32)
def range_frame(scenario: Scenario) -> Frame:
    """Return the frame of a range axis, in metres."""
    start, end = range_ends_m(scenario)
    focus = min(scenario.focus_range_m, end)
    offset = spot_size(scenario.beam).inv_range / scenario.wavelength_m

    def around(offsets: float, max_far: float) -> Limits:
        near, far = 1 / focus + offsets * offset, 1 / focus - offsets * offset
        return max(1 / near, start), 1 / max(far, 1 / max_far, 1 / end)

    beam = around(_NEEDED_RANGE_OFFSETS, 2 * focus)
    # Where the beam is very deep, the axis need not reach the cut's ends, which move with N.
    needed = max(beam[0], min(1.6 * start, focus / 1.2)), min(beam[1], max(end / 1.6, focus))
    if scenario.beam.is_far:
        needed = min(needed[0], end / 2), end / 1.6
    regions = [region[2:] for region in _regions_to_show(scenario)]
    wanted = widened_ranges(around(_FRESH_RANGE_OFFSETS, 5 * focus), scenario)
    low, high = _round_ranges(wanted)
    if low < start <= wanted[0]:  # A blank stretch before the curve would be a waste.
        low = max(low, min(_rung_above(start), _rung_below(needed[0] / _ROOM)))
    length = math.log(wanted[1] / wanted[0])
    max_length = min(_MAX_RANGE_ZOOM_OUT * length, length + _MAX_SPARE_LOG_RANGE)
    return Frame(((low, high),), (needed,), max_length, tuple(zip(regions)), log=True)


def widened_ranges(limits_m: Limits, scenario: Scenario) -> Limits:
    """Return the limits, widened to show each zone and the focus at the band's edges."""
    logs = math.log(limits_m[0]), math.log(limits_m[1])
    regions = [(math.log(near), math.log(far)) for *_, near, far in _regions_to_show(scenario)]
    low, high = _widened(logs, regions)
    return limits_m if (low, high) == logs else (math.exp(low), math.exp(high))


@lru_cache(maxsize=32)
def angle_frame(scenario: Scenario) -> Frame:
    """Return the frame of an angle axis, in degrees."""
    regions = [region[:2] for region in _regions_to_show(scenario)]
    return _degrees_frame(scenario.focus_angle_deg, spot_size(scenario.beam).angle, regions)


@lru_cache(maxsize=32)
def elevation_frame(scenario: Scenario) -> Frame:
    """Return the frame of the elevation cut's axis, in degrees."""
    offset = spot_size(scenario.beam).elevation
    return _degrees_frame(scenario.focus_elevation_deg, offset, _zone_elevations(scenario))


def _degrees_frame(focus_deg: float, offset_rad: float, regions: list[Limits]) -> Frame:
    offset = min(math.degrees(offset_rad), 180)
    half = _FRESH_ANGLE_OFFSETS * offset
    low, high = _widened((focus_deg - half, focus_deg + half), regions)
    return Frame(
        (_round_degrees(focus_deg, half, regions),),
        (_around_degrees(focus_deg, _NEEDED_ANGLE_OFFSETS * offset),),
        _MAX_ZOOM_OUT * (high - low),
        tuple(zip(regions)),
    )


@lru_cache(maxsize=32)
def focal_plane_frame(scenario: Scenario) -> Frame:
    """Return the frame of azimuth and elevation, in degrees.

    The limits form a square, as the plot is drawn to scale, and are widened to show the zones.
    """
    thin, wide = sorted(min(math.degrees(offset), 180) for offset in spot_size(scenario.beam)[:2])
    offset = min(wide, _MAX_ASPECT * thin)
    focus = scenario.focus_angle_deg, scenario.focus_elevation_deg
    regions = [zone.angles_deg for zone in scenario.zones], _zone_elevations(scenario)
    half = _FRESH_FOCAL_OFFSETS * offset
    fresh = tuple(_round_degrees(at, half, spans) for at, spans in zip(focus, regions, strict=True))
    return Frame(
        fresh,
        tuple(_around_degrees(at, 3 * offset) for at in focus),
        2 * max(high - low for low, high in fresh),
        tuple((zone.angles_deg, zone.elevations_deg or (-90, 90)) for zone in scenario.zones),
    )


@lru_cache(maxsize=32)
def real_space_frame(scenario: Scenario) -> Frame:
    """Return a square in x and z, in metres, with the array, the focus and part of each zone."""
    across, _, ahead = scenario.positions_m.T
    array = [(across.min(), ahead.min()), (across.max(), ahead.max())]
    zones = [
        _point(min(max(scenario.focus_angle_deg, first), last), (1 + _MARGIN) * near)
        for first, last, near, _ in scenario.zone_limits
    ]
    angle, reach = scenario.focus_angle_deg, reach_m(scenario)
    needed = _bounds([*array, *zones, _point(angle, 1.08 * reach)])
    (left, right), (back, front) = _bounds([*array, *zones, _point(angle, 1.6 * reach)])
    size = 1.12 * max(right - left, front - _ROOM * back, scenario.aperture_m)
    side = _rung_above(size)
    middle = _multiple((left + right) / 2, side / 10)
    bottom = math.floor(_ROOM * back / (side / 20) + 1e-9) * side / 20
    return Frame(_square(middle, bottom, side), needed, 2.5 * size)


@lru_cache(maxsize=32)
def waves_frame(scenario: Scenario) -> Frame:
    """Return the real-space frame if wavefronts can be drawn on it, or else one round the focus."""
    whole, max_side = real_space_frame(scenario), MAX_WAVELENGTHS * scenario.wavelength_m
    if whole.length(whole.fresh) <= max_side:
        return Frame(whole.fresh, whole.needed, min(whole.max_length, max_side))
    side = _rung_below(max_side / _ROOM)
    is_steered = scenario.beam.is_far  # Its flat fronts are shown at the array.
    x, z = _point(scenario.focus_angle_deg, side / 4 if is_steered else scenario.focus_range_m)
    bottom = _multiple(z, side / 4) - side / 2
    if not scenario.positions_m[:, 2].any():
        bottom = max(bottom, 0)
    room = 6 * scenario.wavelength_m
    needed = (x - room, x + room), (max(z - room, bottom), z + room)
    return Frame(_square(_multiple(x, side / 4), bottom, side), needed, max_side)


def reach_m(scenario: Scenario) -> float:
    """Return the range of the focus or, if it is infinite, one by which the beam has formed."""
    if scenario.beam.is_far:
        return max(scenario.rayleigh_m / 4, 5 * scenario.wavelength_m)
    return scenario.focus_range_m


def _point(angle_deg: float, range_m: float) -> tuple[float, float]:
    return range_m * math.sin(math.radians(angle_deg)), range_m * math.cos(math.radians(angle_deg))


def _bounds(points: list[tuple[float, float]]) -> Box:
    return tuple((float(min(values)), float(max(values))) for values in zip(*points, strict=True))


def _square(middle: float, bottom: float, side: float) -> Box:
    return _tidy(middle - side / 2, middle + side / 2), _tidy(bottom, bottom + side)


def _zone_elevations(scenario: Scenario) -> list[Limits]:
    return [zone.elevations_deg for zone in scenario.zones if zone.elevations_deg]


@lru_cache(maxsize=8)
def _regions_to_show(scenario: Scenario) -> tuple[tuple[float, float, float, float], ...]:
    """Return the zones and the focus at the band's edges, each as two angles and two ranges."""
    regions = list(scenario.zone_limits)
    if scenario.bandwidth_hz:
        edges = focus_track(scenario, np.ones(scenario.count), np.array([-1.0, 1.0]))
        for angle, range_m in np.transpose(edges).tolist():
            if not math.isnan(angle):
                ranges = range_ends_m(scenario) if math.isinf(range_m) else (range_m, range_m)
                regions.append((angle, angle, *ranges))
    return tuple(regions)


def _widened(limits: Limits, spans: list[Limits]) -> Limits:
    """Return the limits, widened to take in each span that lies wholly outside them."""
    outside = [end for span in spans if not _overlap(span, limits) for end in span]
    low, high = min([limits[0], *outside]), max([limits[1], *outside])
    margin = _MARGIN * (high - low)
    if low in outside:
        low -= margin
    if high in outside:
        high += margin
    return low, high


def _around_degrees(centre: float, half: float) -> Limits:
    return max(centre - half, -90), min(centre + half, 90)


def _round_degrees(focus: float, min_half: float, regions: list[Limits]) -> Limits:
    """Return round limits with the focus in their middle half, widened to show the regions."""
    if min_half > _WIDE_HALF_SPANS_DEG[-1]:
        return -90, 90
    half = _rung_above(min_half, _HALF_SPAN_LADDER)
    if half > 10:
        half = next(span for span in _WIDE_HALF_SPANS_DEG if span >= min_half)
    limits = _around_degrees(_multiple(focus, half), half)
    widened = _widened(limits, regions)
    low, high = limits if widened == limits else _round_outward(widened)
    return _tidy(max(low, -90), min(high, 90))


def _round_ranges(limits: Limits) -> Limits:
    """Round outward, to the ladder of lengths or, for a narrow span, to finer even steps."""
    if limits[1] < 1.6 * limits[0]:
        return _round_outward(limits)
    return _rung_below(limits[0]), _rung_above(limits[1])


def _round_outward(limits: Limits) -> Limits:
    step = _rung_above((limits[1] - limits[0]) / 6, (1, 2, 5, 10))
    return _tidy(math.floor(limits[0] / step) * step, math.ceil(limits[1] / step) * step)


def _rungs(value: float, ladder: Sequence[float]) -> list[float]:
    decade = math.floor(math.log10(value))
    return [
        float(f"{rung}e{power}") for power in (decade - 1, decade, decade + 1) for rung in ladder
    ]


def _rung_above(value: float, ladder: Sequence[float] = _LENGTH_LADDER) -> float:
    return min(rung for rung in _rungs(value, ladder) if rung >= value)


def _rung_below(value: float) -> float:
    return max(rung for rung in _rungs(value, _LENGTH_LADDER) if rung <= value)


def _multiple(value: float, step: float) -> float:
    return round(value / step) * step


def _tidy(low: float, high: float) -> Limits:
    """Drop rounding errors, so that a link holds the limits exactly."""
    return rounded(low, 12) + 0.0, rounded(high, 12) + 0.0
