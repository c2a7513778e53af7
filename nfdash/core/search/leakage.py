"""Where the power that the two cuts miss has gone: the spill and the envelope."""

from dataclasses import replace

import numpy as np

from .. import closed_forms
from ..geometry import Array, Beam, Region, phase_rate
from ..maps import polar_gain
from .peaks import Peak, highest

_FRONT = (-np.pi / 2, np.pi / 2)
_CLEARANCE = 1.0  # wavelengths; an element is no point source closer than that
_ANGLES_PER_RADIAN = 2.0  # of phase, for the envelope
_MOST_ANGLES = 4096


def focal_box(beam: Beam, width_factor: float, depth_factor: float) -> Region:
    """The untapered beam's half-power box, enlarged, and clipped to the range cut's span."""
    box = closed_forms.half_power_box(beam, width_factor, depth_factor)
    return replace(box, ranges=(max(box.ranges[0], beam.range_limits[0]), box.ranges[1]))


def spill(beam: Beam, weights: Array, box: Region) -> list[Peak | None]:
    """The highest G outside the box, for each row of (T, N) weights. None if nothing is outside."""
    span = near, far = beam.range_limits
    (left, right), (inner, outer) = box.angles, box.ranges
    # The strips through the beam come first, as a high start lets most of the rest be skipped.
    strips = [Region(box.angles, ends) for ends in ((outer, far), (near, inner))]
    strips += [Region(ends, span) for ends in ((_FRONT[0], left), (right, _FRONT[1]))]
    outside = [s for s in strips if s.angles[0] < s.angles[1] and s.ranges[0] < s.ranges[1]]
    if not outside:
        return [None] * len(weights)
    return [*highest(_softened(beam), weights, outside, fast=True)]


def envelope(beam: Beam, weights: Array, ranges: Array) -> Array:
    """The highest G over all angles at each range, shape (R,)."""
    beam = _softened(beam)
    count = int(np.pi * _ANGLES_PER_RADIAN * phase_rate(beam, 1 / ranges.min())) + 64
    if count > _MOST_ANGLES or beam.attenuated:
        arcs = [Region(_FRONT, (distance, distance)) for distance in ranges]
        return np.array([highest(beam, weights[None], [arc], fast=True)[0].gain for arc in arcs])
    levels = polar_gain(beam, weights, np.linspace(*_FRONT, count), ranges)
    # A crest between samples is the vertex of the parabola through its three.
    before, middle, after = levels[:, :-2], levels[:, 1:-1], levels[:, 2:]
    bend = 2 * middle - before - after
    crests = (middle >= before) & (middle >= after) & (bend > 0)
    middle[crests] += (after - before)[crests] ** 2 / (8 * bend[crests])
    return levels.max(axis=1).astype(float)


def _softened(beam: Beam) -> Beam:
    """The beam with 1/r held close to each element, where it would be endless; not on the cut."""
    if not beam.spreading:
        return beam
    height = beam.range_limits[0] * np.cos(beam.focus_angle) * np.cos(beam.focus_elevation)
    return replace(beam, least_distance=float(min(_CLEARANCE, height, beam.clearance)))
