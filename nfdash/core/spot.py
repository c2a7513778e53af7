"""Estimate the size of the untapered focal spot of any array, at any focus, without a pattern.

As a point leaves the focus, each element's path changes at its own rate. The gain falls by half
when the changes have spread over 0.443 λ, if they are spread evenly. Rates that are not spread
evenly are taken as even ones with the same standard deviation. Far from a line this gives the
closed forms in closed_forms.py, and it still holds where those fail: close in, and at end-fire.
"""

import math
from typing import NamedTuple

import numpy as np

from .geometry import Array, FocusedArray, direction

_HALF_POWER_SPREAD = 0.443  # wavelengths
_FAR_APERTURES = 1000  # A focus beyond this many apertures has the same spot as one there.


class Spot(NamedTuple):
    """How far the half-power points lie from the focus: in radians, and in 1/r with r in λ.

    A value is infinite where the array cannot resolve that coordinate.
    """

    angle: float
    elevation: float
    inv_range: float


def spot_size(beam: FocusedArray) -> Spot:
    """Return the estimated half-power offsets of the beam without a taper."""
    angle, elevation = beam.focus_angle, beam.focus_elevation
    far = _FAR_APERTURES * beam.aperture
    focus_range = far if beam.fresnel else min(beam.focus_range, far)
    ahead = beam.xyz @ direction(angle, elevation)
    sideways = beam.xyz @ direction(angle + np.pi / 2, 0.0)
    upward = beam.xyz @ direction(angle, elevation + np.pi / 2)
    gaps = focus_range - ahead
    paths = np.maximum(np.sqrt(gaps**2 + sideways**2 + upward**2), 1e-9)
    nearness = focus_range / paths
    # At end-fire the paths change only with the square of the angle.
    end_fire = math.sqrt(2 * _half_power_offset(ahead * nearness))
    return Spot(
        min(_half_power_offset(sideways * nearness), end_fire) / max(math.cos(elevation), 1e-9),
        min(_half_power_offset(upward * nearness), end_fire),
        _half_power_offset(focus_range**2 * (1 - gaps / paths)),
    )


def _half_power_offset(rates: Array) -> float:
    spread = math.sqrt(12) * float(rates.std())
    return _HALF_POWER_SPREAD / spread if spread > 1e-9 else math.inf
