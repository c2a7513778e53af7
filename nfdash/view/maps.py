"""Sample the gain or the waves over a plane, as the pixels of a map.

An `offset` is a frequency in the band, as band.py defines it, and axes.py chooses the limits.
"""

import base64
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import contourpy
import numpy as np

from ..core import grids
from ..core.geometry import Array
from ..core.grids import Limits
from ..core.pattern import decibels
from ..model.caching import Cache, no_cache
from ..model.result import Result
from ..model.scenario import Scenario
from ..model.units import rounded
from .axes import focal_plane_limits, is_real_space, map_limits
from .band import array_at_frequency
from .framing import MAX_WAVELENGTHS
from .settings import Display

MAP_SIZE = 256
PREVIEW_MAP_SIZE = 128
# Fronts look smooth at six pixels to a wavelength, and would be aliased at two.
_PIXELS_PER_WAVELENGTH = 6
_PREVIEW_PIXELS_PER_WAVELENGTH = 4
_DEGREE = math.degrees(1)


@dataclass(frozen=True)
class Image:
    """A map, shape (y, x), with its pixels' edges and centres. `levels` is in dB or is waves."""

    levels: Array
    x_edges: Array
    y_edges: Array
    x: Array
    y: Array

    def half_power_contour(self, peak: float = 1.0) -> Array:
        """Return the contour at half the linear gain `peak`, shape (P, 2), with NaN
        between loops.
        """
        level = float(decibels(peak / 2))
        points = contourpy.contour_generator(
            self.x, self.y, self.levels, line_type="ChunkCombinedNan"
        ).lines(level)[0][0]
        return np.empty((0, 2)) if points is None else np.asarray(points)


def map_image(
    result: Result, display: Display, cache: Cache = no_cache, size: int | None = None
) -> Image:
    """Return the map at the display's frequency, over angle and range or over the x-z plane."""
    scenario, is_polar = result.scenario, not is_real_space(display)
    xs, ys = _sampled_limits(scenario, display)
    draw: Callable[..., Array]
    if is_polar:
        draw, limits = grids.polar_map, _scaled((xs, ys), (_DEGREE, scenario.wavelength_m))
    else:
        units = scenario.wavelength_m, scenario.wavelength_m
        draw, limits = grids.plane_map, _scaled((xs, ys), units)
    levels = _levels(draw, result, display.band_offset, limits, size or _map_size(result), cache)
    return _image(levels, xs, ys, log=is_polar)


def wave_image(result: Result, display: Display, size: int | None = None) -> Image:
    """Return the waves over the x-z plane. The wave at time t is Re(levels exp(jωt)).

    The levels have the field's phase and the square root of its magnitude, or else only the focus
    would show. They are cut off at 1, which is the value at the focus.
    """
    scenario, beam = result.scenario, array_at_frequency(result, display.band_offset)
    xs, ys = _sampled_limits(scenario, display)
    limits = _scaled((xs, ys), (scenario.wavelength_m, scenario.wavelength_m))
    density = _PREVIEW_PIXELS_PER_WAVELENGTH if result.preview else _PIXELS_PER_WAVELENGTH
    needed = math.ceil(density * beam.freq_ratio * np.ptp(limits, axis=1).max())
    size = size or max(needed, _map_size(result))
    field = grids.plane_field(beam, result.relative_weights, limits[0], limits[1], size)
    magnitude = np.maximum(np.abs(field), 1e-12)
    return _image(field / np.maximum(np.sqrt(magnitude), magnitude), xs, ys)


def shown_limits(scenario: Scenario, display: Display) -> tuple[Limits, Limits]:
    """Return `map_limits`, but give up a zoom that is too wide for the waves."""
    if display.scale == "waves" and _is_too_wide_for_waves(scenario, display):
        display = replace(display, xy_zoom="auto")
    return map_limits(scenario, display)


def close_up_note(scenario: Scenario, display: Display) -> str | None:
    """Return the words that say why the waves show less than the map of the gain, if they do."""
    gain_display = replace(display, map="xy", scale="db")
    if display.scale != "waves" or not _is_too_wide_for_waves(scenario, gain_display):
        return None
    (left, right), (back, front) = shown_limits(scenario, display)
    across, _, ahead = scenario.positions_m.T
    if left <= across.min() and across.max() <= right and back <= ahead.min() <= front:
        subject = ""
    else:
        subject = " on the array" if scenario.beam.is_far else " on the focus"
    return f"Closed in{subject}: waves blur in a view over {MAX_WAVELENGTHS} wavelengths wide"


def _is_too_wide_for_waves(scenario: Scenario, display: Display) -> bool:
    width_m = np.ptp(map_limits(scenario, display), axis=1).max()
    return bool(width_m > MAX_WAVELENGTHS * scenario.wavelength_m)


def _sampled_limits(scenario: Scenario, display: Display) -> tuple[Limits, Limits]:
    """Return the map's limits, less the space behind a flat array, which only mirrors the front."""
    xs, ys = shown_limits(scenario, display)
    if ys[0] < 0 < ys[1] and not scenario.positions_m[:, 2].any():
        return xs, (0, ys[1])
    return xs, ys


def focal_plane_image(
    result: Result, display: Display, cache: Cache, size: int | None = None
) -> Image:
    """Return the map over azimuth and elevation, in degrees, at the range of the focus."""
    limits, size = focal_plane_limits(result.scenario, display), size or _map_size(result) // 2
    radians, offset = _scaled(limits, (_DEGREE, _DEGREE)), display.band_offset
    return _image(_levels(grids.focal_plane_map, result, offset, radians, size, cache), *limits)


def _map_size(result: Result) -> int:
    return PREVIEW_MAP_SIZE if result.preview else MAP_SIZE


def _scaled(limits: tuple[Limits, Limits], units: tuple[float, float]) -> list[Limits]:
    """Convert limits to wavelengths or radians, rounded so that all carriers share a
    cache entry.
    """
    return [
        (rounded(low / unit, 13), rounded(high / unit, 13))
        for (low, high), unit in zip(limits, units, strict=True)
    ]


def _levels(
    draw: Callable[..., Array],
    result: Result,
    offset: float,
    limits: list[Limits],
    size: int,
    cache: Cache,
) -> Array:
    """Return a map in dB, shape (size, size).

    A full map is cached in steps of 0.01 dB, and read as each step's middle. Rounding that to
    0.1 dB then gives what rounding the level itself would. A preview is quicker to compute than
    to store.
    """
    beam, weights = array_at_frequency(result, offset), result.relative_weights
    if result.preview:
        return decibels(draw(beam, weights, *limits, size))

    def compute() -> str:
        levels = decibels(draw(beam, weights, *limits, size))
        return base64.b64encode(np.floor(100 * levels).astype("<i2").tobytes()).decode()

    packed = cache("picture", (beam, weights.tobytes(), draw.__name__, *limits, size), compute)
    steps = np.frombuffer(base64.b64decode(packed), "<i2").reshape(size, size)
    return (steps + 0.5) / 100


def _image(levels: Array, xs: Limits, ys: Limits, *, log: bool = False) -> Image:
    x = np.linspace(*xs, 2 * len(levels) + 1)
    y = (np.geomspace if log else np.linspace)(ys[0], ys[1], 2 * len(levels) + 1)
    return Image(levels, x[::2], y[::2], x[1::2], y[1::2])
