"""Everything that is measured on a taper's pattern."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from ..geometry import Array, Beam
from ..pattern import field, focused, power
from .cuts import Cut, angle_cut, elevation_cut, range_cut
from .lobes import Lobes, find_lobes, half_power_point
from .lobes import Span as Span
from .ridge import NEAREST, ridge_ends

_SAMPLES_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Measurement:
    """The lobes of each cut, and the half-power ranges on the cut and along the ridge.

    `peak_range` is None where the gain rises all the way from the focus to an end of the cut.
    """

    range: Lobes
    angle: Lobes
    depth: Span
    ridge: Span
    efficiency: float
    elevation: Lobes | None = None
    peak_range: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """JSON data."""
        items = vars(self).items()
        return {name: vars(value) if isinstance(value, Lobes) else value for name, value in items}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Measurement":
        """The reverse of `to_dict`."""
        cuts = [cut for cut in ("range", "angle", "elevation") if data[cut]]
        fields: dict[str, Any] = data | {cut: Lobes(**data[cut]) for cut in cuts}
        return cls(**fields)


def efficiency(weights: Array) -> float:
    """η = |Σw|² / (N Σ|w|²), from 0 to 1, for weights of shape (N,).

    It is the gain kept at the focus, against equal weights of the same power.

    References: Harris, "On the use of windows for harmonic analysis with the discrete Fourier
    transform", Proc. IEEE 66 (1978), where it is the processing gain.
    """
    return float(abs(weights.sum()) ** 2 / (len(weights) * power(weights).sum()))


def measure(beam: Beam, weights: Array, *, ridge: bool = True) -> list[Measurement]:
    """Measure each row of (T, N) weights. The ridge is the slow part and can be left out."""
    in_range = cut_lobes(range_cut(beam), weights)
    in_angle = cut_lobes(angle_cut(beam), weights)
    in_elevation = (
        cut_lobes(elevation_cut(beam), weights) if beam.rows > 1 else [None] * len(weights)
    )
    return [
        _measurement(beam, row, along, across, upward, ridge=ridge)
        for row, along, across, upward in zip(
            weights, in_range, in_angle, in_elevation, strict=True
        )
    ]


def _measurement(
    beam: Beam, weights: Array, along: Lobes, across: Lobes, upward: Lobes | None, *, ridge: bool
) -> Measurement:
    unit = focused(beam, weights) / np.sqrt(along.top)  # its field is 1 at the peak
    peak = float(np.exp(along.centre)) if beam.attenuated else beam.focus_range
    log_near, log_far = along.half_power
    near = _before_the_cut(beam, unit) if log_near is None else float(np.exp(log_near))
    far = _beyond_the_cut(beam, unit) if log_far is None else float(np.exp(log_far))
    ends: Span = (None, None)
    if ridge:
        start = near or min(beam.range_limits[0], 0.99 * peak)  # the peak may be the cut's end
        ends = ridge_ends(beam, unit, start, peak, far)
    edges = range_cut(beam).edges
    summit = peak if edges[0] < along.centre < edges[-1] else None
    return Measurement(along, across, (near, far), ends, efficiency(weights), upward, summit)


def tilt(beam: Beam, weights: Array) -> float:
    """The azimuth from the range cut to the line from the taper's centroid through the focus.

        tilt = atan2(x, z) - θ0 in radians, where (x, y, z) = focus - Σ|w_n| p_n / Σ|w_n|

    References: docs/method.md, "Metrics".
    """
    x, _, z = beam.focus_point - np.abs(weights) @ beam.xyz / np.abs(weights).sum()
    return float(np.arctan2(x, z) - beam.focus_angle)


def cut_lobes(
    cut: Cut,
    weights: Array,
    mainlobe: tuple[float, float] | None = None,
    density: int | None = None,
) -> Iterator[Lobes]:
    """The lobes for each row of weights, with a bounded batch in memory at a time."""
    density = density or cut.density
    t = cut.coordinates(density)
    batch = max(1, _SAMPLES_AT_ONCE // len(t))
    for start in range(0, len(weights), batch):
        for row in cut.power(focused(cut.beam, weights[start : start + batch]), density):
            yield find_lobes(
                t, row, cut.focus, mainlobe, logarithmic=cut.logarithmic, climb=cut.beam.attenuated
            )


def _before_the_cut(beam: Beam, weights: Array) -> float | None:
    """The near half-power range where the cut starts after it, if there is one within reach."""
    start = beam.range_limits[0]
    t = np.log(np.geomspace(start, min(beam.focus_range / NEAREST, start / 2), 500))
    found = half_power_point(t, power(field(beam, weights, beam.focus_angle, np.exp(-t))))
    return None if found is None else float(np.exp(found))


def _beyond_the_cut(beam: Beam, weights: Array) -> float:
    """The far half-power range where the cut ends before it; infinite if there is none."""

    def excess(nearness: float) -> float:
        return float(power(field(beam, weights, beam.focus_angle, nearness))) - 0.5

    if excess(0.0) >= 0:
        return np.inf
    end = 1.001 / beam.range_limits[1]
    if excess(end) <= 0:  # an approximate cut may pass a crossing that is at its very end
        return 1 / end
    return float(1 / scipy.optimize.brentq(excess, 0.0, end, xtol=1e-30, rtol=1e-9))
