"""Everything that is measured on a taper's pattern."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from .cuts import DENSITY, Cut, angle_cut, range_cut
from .geometry import Array, Beam
from .lobes import Lobes, find_lobes, half_power_point
from .pattern import gain, normalised, power
from .ridge import NEAREST, ridge_ends

_SAMPLES_AT_ONCE = 2_000_000

Span = tuple[float | None, float | None]


@dataclass(frozen=True)
class Measurement:
    """The lobes of both cuts, and the half-power ranges on the cut and along the ridge."""

    range: Lobes
    angle: Lobes
    depth: Span
    ridge: Span
    efficiency: float


def efficiency(weights: Array) -> float:
    """|Σw|² / (N Σ|w|²): the gain kept at the focus, against equal weights of the same power."""
    return float(abs(weights.sum()) ** 2 / (len(weights) * power(weights).sum()))


def measure(beam: Beam, weights: Array, *, ridge: bool = True) -> list[Measurement]:
    """Measure each row of (T, N) weights. The ridge is the slow part and can be left out."""
    results = []
    lobes = cut_lobes(range_cut(beam), weights), cut_lobes(angle_cut(beam), weights)
    for row, along, across in zip(weights, *lobes, strict=True):
        near, far = (None if t is None else float(np.exp(t)) for t in along.half_power)
        near, far = near or _before_the_cut(beam, row), far or _beyond_the_cut(beam, row)
        ends = ridge_ends(beam, row, near or beam.range_limits[0], far) if ridge else (None, None)
        results.append(Measurement(along, across, (near, far), ends, efficiency(row)))
    return results


def tilt(beam: Beam, weights: Array) -> float:
    """The angle from the range cut to the line from the taper's centroid through the focus."""
    centroid = np.average(beam.positions, weights=np.abs(weights))
    x, y = beam.focus_range * np.sin(beam.focus_angle), beam.focus_range * np.cos(beam.focus_angle)
    return float(np.arctan2(x - centroid, y) - beam.focus_angle)


def cut_lobes(
    cut: Cut, weights: Array, mainlobe: tuple[float, float] | None = None, density: int = DENSITY
) -> Iterator[Lobes]:
    """The lobes for each row of weights, with a bounded batch in memory at a time."""
    t = cut.coordinates(density)
    batch = max(1, _SAMPLES_AT_ONCE // len(t))
    for start in range(0, len(weights), batch):
        for row in power(cut.field(normalised(weights[start : start + batch]), density)):
            yield find_lobes(t, row, cut.focus, mainlobe)


def _before_the_cut(beam: Beam, weights: Array) -> float | None:
    """The near half-power range where the cut starts after it, if there is one within reach."""
    start = beam.range_limits[0]
    t = np.log(np.geomspace(start, min(beam.focus_range / NEAREST, start / 2), 500))
    found = half_power_point(t, gain(beam, weights, beam.focus_angle, np.exp(-t)))
    return None if found is None else float(np.exp(found))


def _beyond_the_cut(beam: Beam, weights: Array) -> float:
    """The far half-power range where the cut ends before it; infinite if there is none."""

    def excess(nearness: float) -> float:
        return float(gain(beam, weights, beam.focus_angle, nearness)) - 0.5

    if excess(0.0) >= 0:
        return np.inf
    return float(
        1 / scipy.optimize.brentq(excess, 0.0, 1.001 / beam.range_limits[1], xtol=1e-30, rtol=1e-9)
    )
