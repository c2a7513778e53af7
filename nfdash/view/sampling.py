"""The numbers behind the plots: axis limits, the curves of the cuts, and the maps' pixels."""

import base64
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import contourpy
import numpy as np

from ..core import closed_forms, grids, peak_search, sidelobes, wideband
from ..core.fast_sum import with_fast_sum
from ..core.geometry import Array, FocusedArray
from ..core.grids import Limits
from ..core.pattern import decibels, gain
from ..model.caching import Cache, no_cache
from ..model.evaluation import Result
from ..model.hardware import Hardware, trial_weights
from ..model.scenario import Scenario
from ..model.units import rounded
from .settings import Display

# The beam away from the carrier. An offset is -1 at the band's low edge and 1 at its high one.


def _ratio(scenario: Scenario, offset: Array | float) -> Array:
    return 1 + np.asarray(offset) * (scenario.bandwidth_hz or 0) / 2 / scenario.frequency_hz


def frequency_hz(scenario: Scenario, offset: Array | float) -> Array:
    return scenario.frequency_hz * _ratio(scenario, offset)


def array_at_frequency(result: Result, offset: float) -> FocusedArray:
    """The beam to draw at that offset, with its phase shifters still set for the carrier."""
    scenario = result.scenario
    beam = with_fast_sum(scenario.beam) if result.is_preview else scenario.beam
    if not (offset and scenario.bandwidth_hz):
        return beam
    return wideband.at_frequency(beam, float(_ratio(scenario, offset)), scenario.delay_group)


def band_levels(results: list[Result], offsets: Array) -> Array:
    """Each result's gain at the focus in dB, shape (results, offsets)."""
    scenario, feeds = results[0].scenario, np.array([result.relative_weights for result in results])
    ratios = _ratio(scenario, offsets)
    return decibels(wideband.focus_gain(scenario.beam, feeds, ratios, scenario.delay_group))


def focus_track(scenario: Scenario, feed: Array, offsets: Array) -> tuple[Array, Array]:
    """Where the beam focuses at each offset, in degrees and metres; NaN where it does not."""
    angles, ranges, _ = wideband.focus_path(
        scenario.beam, feed, _ratio(scenario, offsets), scenario.delay_group
    )
    return np.degrees(angles), ranges * scenario.wavelength_m


def spot_peak(result: Result, offset: float) -> float:
    """G at the top of the focal spot at that offset, from which half power is taken."""
    scenario, top = result.scenario, result.measurement.range.top
    if not (offset and scenario.bandwidth_hz):
        return top
    (angle_deg,), (range_m,) = focus_track(scenario, result.relative_weights, np.array([offset]))
    if not np.isfinite(angle_deg + range_m):
        return top
    there = np.radians(angle_deg), scenario.wavelength_m / range_m
    return top * float(gain(array_at_frequency(result, offset), result.relative_weights, *there))


# The gain along the two cuts, at as many points as draw it well.

_POINTS = 400
_POINTS_PER_PANEL = 48
_ON_THE_CUT = 1e-3  # in degrees or as a share of the range: what typing four digits may leave


@dataclass(frozen=True)
class Sampling:
    """Points of one cut: where they are drawn (metres or degrees), and their angle and 1/r."""

    x: Array
    angle: Array
    inv_range: Array

    def __getitem__(self, kept: Array) -> "Sampling":
        return Sampling(self.x[kept], self.angle[kept], self.inv_range[kept])


def cut_curves(
    results: list[Result], along: str, window: Limits, offset: float = 0
) -> tuple[Sampling, Array]:
    """The points of the "range" or "angle" cut in the window, and each result's dB at them."""
    points = sample_cut(results[0].scenario, along, window, array_at_frequency(results[0], 0))
    return points, cut_levels(results, points, offset)


def sample_cut(
    scenario: Scenario, along: str, window: Limits, beam: FocusedArray | None = None
) -> Sampling:
    """Enough points to resolve every lobe of the "range" or "angle" cut inside the window.

    A preview gives its own `beam`, whose cuts it has already split into panels.
    """
    if along == "range":
        cut = sidelobes.range_cut(beam or scenario.beam)
        limits = np.log(np.array(window) / scenario.wavelength_m)
    else:
        cut = sidelobes.angle_cut(beam or scenario.beam)
        limits = np.radians(window)
    low, high = np.clip(limits, cut.edges[0], cut.edges[-1])
    inner = cut.edges[(cut.edges > low) & (cut.edges < high)]
    marks = np.concatenate([[low], inner, [high]])
    steps = np.maximum(_POINTS * np.diff(marks) / max(high - low, 1e-300), 2)
    widths = np.diff(cut.edges)[np.searchsorted(cut.edges[1:-1], marks[:-1], "right")]
    steps = np.maximum(steps, _POINTS_PER_PANEL * np.diff(marks) / widths).astype(int)
    t = np.interp(np.arange(steps.sum() + 1), np.append(0, np.cumsum(steps)), marks)
    return Sampling(to_plot_units(scenario, along, t), *cut.path(t)[:2])


def to_plot_units(scenario: Scenario, along: str, t: Array) -> Array:
    """A cut's coordinate in metres or degrees."""
    return np.exp(t) * scenario.wavelength_m if along == "range" else np.degrees(t)


def cut_levels(results: list[Result], points: Sampling, offset: float = 0) -> Array:
    """Each result's gain in dB at that offset in the band, shape (results, points)."""
    feeds, beam = (
        np.array([result.relative_weights for result in results]),
        array_at_frequency(results[0], offset),
    )
    return decibels(gain(beam, feeds, points.angle, points.inv_range, fast=results[0].is_preview))


def outline(levels: Array) -> Array:
    """The indices worth drawing. Of too many, each run keeps its highest and lowest."""
    run = len(levels) // _POINTS
    if run < 3:
        return np.arange(len(levels))
    runs = np.pad(levels, (0, -len(levels) % run), mode="edge").reshape(-1, run)
    starts = run * np.arange(len(runs))
    return np.unique(np.r_[0, len(levels) - 1, starts + runs.argmax(1), starts + runs.argmin(1)])


def error_band(result: Result, hardware: Hardware, points: Sampling, offset: float = 0) -> Array:
    """The mean, 5th and 95th percentile of the gain over the trials, in dB, shape (3, points)."""
    trials = trial_weights(result.scenario.beam, result.relative_weights, hardware)
    gains = gain(
        array_at_frequency(result, offset), trials, points.angle, points.inv_range, fast=True
    )
    return decibels([gains.mean(axis=0), *np.percentile(gains, [5, 95], axis=0)])


def envelope_levels(result: Result, ranges_m: Array, offset: float, cache: Cache) -> Array:
    """The highest gain over all angles at each range, in dB."""
    beam, ranges = array_at_frequency(result, offset), ranges_m / result.scenario.wavelength_m
    key = (beam, result.relative_weights.tobytes(), "envelope", ranges.astype(np.float32).tobytes())
    return decibels(
        cache(
            "picture",
            key,
            lambda: peak_search.envelope(beam, result.relative_weights, ranges).tolist(),
        )
    )


def zone_crossings(scenario: Scenario, along: str) -> list[Limits]:
    """The stretches of the "range" or "angle" cut that lie in a zone, in metres or degrees."""
    stretches: list[Limits] = []
    for zone in scenario.zones:
        if not zone.reaches(scenario.focus_elevation_deg):
            continue
        first, last, near, far = zone.limits(scenario.rayleigh_m)
        if along == "range":
            if first - _ON_THE_CUT <= scenario.focus_angle_deg <= last + _ON_THE_CUT:
                stretches.append((near, far))
            continue
        angles = np.linspace(first, last, _POINTS)
        ranges = scenario.wavelength_m / scenario.beam.angle_cut_inv_range(np.radians(angles))
        inside = (ranges >= near * (1 - _ON_THE_CUT)) & (ranges <= far * (1 + _ON_THE_CUT))
        starts, ends = np.flatnonzero(np.diff(inside, prepend=False, append=False)).reshape(-1, 2).T
        stretches += zip(angles[starts].tolist(), angles[ends - 1].tolist(), strict=True)
    return stretches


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


# Maps of the gain, as pixels.

MAP_SIZE = 256
PREVIEW_MAP_SIZE = 128
_DEGREE = math.degrees(1)


@dataclass(frozen=True)
class Image:
    """A map in dB, shape (y, x), with its pixels' edges and centres."""

    levels: Array
    x_edges: Array
    y_edges: Array
    x: Array
    y: Array

    def half_power_contour(self, peak: float = 1.0) -> Array:
        """Points (x, y) where G is half of `peak`, shape (P, 2), with NaN between loops."""
        level = float(decibels(peak / 2))
        points = contourpy.contour_generator(
            self.x, self.y, self.levels, line_type="ChunkCombinedNan"
        ).lines(level)[0][0]
        return np.empty((0, 2)) if points is None else np.asarray(points)


def map_image(
    result: Result, display: Display, cache: Cache = no_cache, size: int | None = None
) -> Image:
    """The map at the display's frequency, over range and angle or over the x-z plane."""
    scenario, is_polar = result.scenario, display.map == "polar"
    xs, ys = map_limits(scenario, display)
    if ys[0] < 0 < ys[1] and not scenario.positions_m[:, 2].any():
        ys = 0, ys[1]  # behind a flat array there is only a mirror image
    draw: Callable[..., Array]
    if is_polar:
        draw, window = grids.polar_map, _scaled((xs, ys), (_DEGREE, scenario.wavelength_m))
    else:
        units = scenario.wavelength_m, scenario.wavelength_m
        draw, window = grids.plane_map, _scaled((xs, ys), units)
    levels = _levels(draw, result, display.band_offset, window, size or _map_size(result), cache)
    return _image(levels, xs, ys, log=is_polar)


def focal_plane_image(
    result: Result, offset: float, cache: Cache, size: int | None = None
) -> Image:
    """Azimuth by elevation at the focus's range, in degrees."""
    window, size = focal_plane_limits(result.scenario), size or _map_size(result) // 2
    radians = _scaled(window, (_DEGREE, _DEGREE))
    return _image(_levels(grids.focal_plane_map, result, offset, radians, size, cache), *window)


def _map_size(result: Result) -> int:
    return PREVIEW_MAP_SIZE if result.is_preview else MAP_SIZE


def _scaled(window: tuple[Limits, Limits], units: tuple[float, float]) -> list[Limits]:
    """In wavelengths and radians, rounded so that every carrier shares one picture."""
    return [
        (rounded(low / unit, 13), rounded(high / unit, 13))
        for (low, high), unit in zip(window, units, strict=True)
    ]


def _levels(
    draw: Callable[..., Array],
    result: Result,
    offset: float,
    window: list[Limits],
    size: int,
    cache: Cache,
) -> Array:
    """In dB, to 0.01, which is how they are cached. A preview is quicker to draw than to store."""
    beam, feed = array_at_frequency(result, offset), result.relative_weights
    if result.is_preview:
        return decibels(draw(beam, feed, *window, size))

    def compute() -> str:
        levels = decibels(draw(beam, feed, *window, size))
        return base64.b64encode(np.round(100 * levels).astype("<i2").tobytes()).decode()

    packed = cache("picture", (beam, feed.tobytes(), draw.__name__, *window, size), compute)
    return np.frombuffer(base64.b64decode(packed), "<i2").reshape(size, size) / 100


def _image(levels: Array, xs: Limits, ys: Limits, *, log: bool = False) -> Image:
    x = np.linspace(*xs, 2 * len(levels) + 1)
    y = (np.geomspace if log else np.linspace)(ys[0], ys[1], 2 * len(levels) + 1)
    return Image(levels, x[::2], y[::2], x[1::2], y[1::2])
