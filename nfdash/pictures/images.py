"""Maps of the gain, as pixels."""

import base64
import math
from collections.abc import Callable
from dataclasses import dataclass

import contourpy
import numpy as np

from ..core import maps
from ..core.geometry import Array
from ..core.maps import Limits
from ..core.pattern import decibels
from ..model.evaluation import Result
from ..model.memo import Memo, no_memo
from ..model.settings.quantities import rounded
from ..views.display import Display
from .band import tuned
from .windows import focal_plane_window, map_window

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
    result: Result, display: Display, memo: Memo = no_memo, size: int | None = None
) -> Image:
    """The map at the display's frequency, over range and angle or over the x-z plane."""
    scenario, is_polar = result.scenario, display.map == "polar"
    xs, ys = map_window(scenario, display)
    if ys[0] < 0 < ys[1] and not scenario.positions_m[:, 2].any():
        ys = 0, ys[1]  # behind a flat array there is only a mirror image
    draw: Callable[..., Array]
    if is_polar:
        draw, window = maps.polar_map, _scaled((xs, ys), (_DEGREE, scenario.wavelength_m))
    else:
        units = scenario.wavelength_m, scenario.wavelength_m
        draw, window = maps.plane_map, _scaled((xs, ys), units)
    levels = _levels(draw, result, display.band_offset, window, size or _map_size(result), memo)
    return _image(levels, xs, ys, log=is_polar)


def focal_plane_image(result: Result, offset: float, memo: Memo, size: int | None = None) -> Image:
    """Azimuth by elevation at the focus's range, in degrees."""
    window, size = focal_plane_window(result.scenario), size or _map_size(result) // 2
    radians = _scaled(window, (_DEGREE, _DEGREE))
    return _image(_levels(maps.focal_plane_map, result, offset, radians, size, memo), *window)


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
    memo: Memo,
) -> Array:
    """In dB, to 0.01, which is how they are cached. A preview is quicker to draw than to store."""
    beam, feed = tuned(result, offset), result.feed
    if result.is_preview:
        return decibels(draw(beam, feed, *window, size))

    def compute() -> str:
        levels = decibels(draw(beam, feed, *window, size))
        return base64.b64encode(np.round(100 * levels).astype("<i2").tobytes()).decode()

    packed = memo("picture", (beam, feed.tobytes(), draw.__name__, *window, size), compute)
    return np.frombuffer(base64.b64decode(packed), "<i2").reshape(size, size) / 100


def _image(levels: Array, xs: Limits, ys: Limits, *, log: bool = False) -> Image:
    x = np.linspace(*xs, 2 * len(levels) + 1)
    y = (np.geomspace if log else np.linspace)(ys[0], ys[1], 2 * len(levels) + 1)
    return Image(levels, x[::2], y[::2], x[1::2], y[1::2])
