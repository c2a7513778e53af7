"""Everything that is measured on a taper's pattern."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from .cuts import DENSITY, Cut, angle_cut, elevation_cut, range_cut
from .geometry import Array, Beam
from .lobes import Lobes, find_lobes, half_power_point
from .lobes import Span as Span
from .pattern import field, focused, power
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
    """|Σw|² / (N Σ|w|²): the gain kept at the focus, against equal weights of the same power."""
    return float(abs(weights.sum()) ** 2 / (len(weights) * power(weights).sum()))


def measure(beam: Beam, weights: Array, *, ridge: bool = True) -> list[Measurement]:
    """Measure each row of (T, N) weights. The ridge is the slow part and can be left out."""
    results, cut = [], range_cut(beam)
    upward = cut_lobes(elevation_cut(beam), weights) if beam.rows > 1 else [None] * len(weights)
    lobes = cut_lobes(cut, weights), cut_lobes(angle_cut(beam), weights), upward
    for row, along, across, up in zip(weights, *lobes, strict=True):
        unit = focused(beam, row) / np.sqrt(along.top)  # its field is 1 at the peak
        peak = float(np.exp(along.centre)) if beam.attenuated else beam.focus_range
        near, far = (None if t is None else float(np.exp(t)) for t in along.half_power)
        near, far = near or _before_the_cut(beam, unit), far or _beyond_the_cut(beam, unit)
        start = near or min(beam.range_limits[0], 0.99 * peak)  # the peak may be the cut's end
        ends = ridge_ends(beam, unit, start, peak, far) if ridge else (None, None)
        summit = peak if cut.edges[0] < along.centre < cut.edges[-1] else None
        results.append(Measurement(along, across, (near, far), ends, efficiency(row), up, summit))
    return results


def tilt(beam: Beam, weights: Array) -> float:
    """The azimuth from the range cut to the line from the taper's centroid through the focus."""
    x, _, z = beam.focus_point - np.abs(weights) @ beam.xyz / np.abs(weights).sum()
    return float(np.arctan2(x, z) - beam.focus_angle)


def cut_lobes(
    cut: Cut, weights: Array, mainlobe: tuple[float, float] | None = None, density: int = DENSITY
) -> Iterator[Lobes]:
    """The lobes for each row of weights, with a bounded batch in memory at a time."""
    t = cut.coordinates(density)
    batch = max(1, _SAMPLES_AT_ONCE // len(t))
    for start in range(0, len(weights), batch):
        for row in power(cut.field(focused(cut.beam, weights[start : start + batch]), density)):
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
    return float(
        1 / scipy.optimize.brentq(excess, 0.0, 1.001 / beam.range_limits[1], xtol=1e-30, rtol=1e-9)
    )
