"""Closed forms for the untapered array, from Section III of arXiv:2511.12733.

The formulas are for a line. For any other shape they are estimates, taken from the line whose
phases spread as much. Lengths are in wavelengths and angles in radians.
"""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .geometry import Array, FocusedArray, Region, direction

# γ² where the Fresnel pattern is ½. The paper writes γ itself; only γ² matches the direct sum.
ALPHA_3DB = 1.73797
_MIN_LENGTH = 0.1  # keeps the estimates finite for an array seen end on
_MIN_DEPTH_LIMIT = 1e-4  # A line at end-fire cannot focus in range at all.
_MIN_COSINE = 0.01  # At an elevation of ±90° every angle is the same direction.


def beamwidth(beam: FocusedArray) -> float:
    """Return the half-power beamwidth Δθ = 0.886 λ / (N d cos θ0).

    References: Hussain et al., arXiv:2511.12733, Section III-A.
    """
    angle, cos_elevation = beam.focus_angle, max(float(np.cos(beam.focus_elevation)), _MIN_COSINE)
    if beam.shape in ("line", "rectangle"):
        width = float(0.886 / (beam.elements * beam.spacing * np.cos(angle)))
    else:
        width = _width_along(beam, direction(angle + np.pi / 2, 0.0))
    return min(width, _end_fire_width(beam, direction(angle, 0.0))) / cos_elevation


def elevation_beamwidth(beam: FocusedArray) -> float:
    """Return the half-power beamwidth along the elevation cut."""
    across = direction(beam.focus_angle, beam.focus_elevation + np.pi / 2)
    along = direction(beam.focus_angle, beam.focus_elevation)
    return min(_width_along(beam, across), _end_fire_width(beam, along))


def _end_fire_width(beam: FocusedArray, axis: tuple[Array, Array, Array]) -> float:
    """Return 2 √(0.886 λ/L) near end-fire, and infinity elsewhere. L is the length along `axis`.

    The broadside formula grows without limit toward end-fire, and this is where the width stops.

    References: Van Trees, Optimum Array Processing (2002), chapter 2.
    """
    return 2 * _width_along(beam, axis) ** 0.5 if beam.is_near_end_fire else np.inf


def _width_along(beam: FocusedArray, axis: tuple[Array, Array, Array]) -> float:
    """Return the beamwidth of a line with the array's extent and variance along `axis`."""
    offsets = beam.xyz @ axis
    extent = max(np.ptp(offsets), _MIN_LENGTH)
    return float(0.886 / ((extent + 12 * np.var(offsets) / extent) / 2))


def depth_limit(beam: FocusedArray) -> float:
    """Return R_D cos²θ0 / 4α, the focus range from which the beamdepth is infinite.

    References: Hussain et al., arXiv:2511.12733, Section III-B.
    """
    if not (beam.focus_elevation or beam.terms[1:3].any()):
        limit = beam.rayleigh * np.cos(beam.focus_angle) ** 2 / (4 * ALPHA_3DB)
        return max(float(limit), _MIN_DEPTH_LIMIT)
    # Defocus goes with the square of the distance from the axis. On a line of length L, that
    # square has the standard deviation L²/√180.
    off_axis = beam.terms[3] - (beam.xyz @ beam.focus_direction) ** 2
    return max(float(np.sqrt(180) * np.std(off_axis)), _MIN_LENGTH**2) / (2 * ALPHA_3DB)


def half_power_ranges(beam: FocusedArray, factor: float = 1.0) -> tuple[float, float]:
    """Return the near and far r with 1/r = 1/r0 ± factor / depth_limit. The far r may be ∞.

    References: Hussain et al., arXiv:2511.12733, Section III-B, for a factor of 1.
    """
    centre, half = 1 / beam.focus_range, factor / depth_limit(beam)
    return 1 / (centre + half), 1 / (centre - half) if centre > half else np.inf


def half_power_box(beam: FocusedArray, width_factor: float, depth_factor: float) -> Region:
    """Return the half-power box, enlarged in angle and 1/r, but not past the range cut's end."""
    half = width_factor * beamwidth(beam) / 2
    near, far = half_power_ranges(beam, depth_factor)
    return Region(
        (max(beam.focus_angle - half, -np.pi / 2), min(beam.focus_angle + half, np.pi / 2)),
        (near, min(far, beam.range_limits[1])),
    )


def beamdepth(beam: FocusedArray) -> float:
    """Return the distance between the half-power ranges, which may be infinite."""
    near, far = half_power_ranges(beam)
    return far - near


def fresnel_gain(gamma: ArrayLike) -> Array:
    """Return G = (C²(γ) + S²(γ)) / γ², with the Fresnel integrals C and S, in the shape of γ.

    References: Hussain et al., arXiv:2511.12733, Section III-B.
    """
    argument = np.maximum(gamma, 1e-9)
    sine, cosine = scipy.special.fresnel(argument)
    return (cosine**2 + sine**2) / argument**2


def range_pattern(beam: FocusedArray, distance: ArrayLike) -> Array:
    """Return a line's range cut as `fresnel_gain`, with γ² = (N d cos θ0)² |1/r - 1/r0| / 2λ.

    The result has the shape of `distance`, which is r.

    References: Hussain et al., arXiv:2511.12733, Section III-B.
    """
    length = beam.elements * beam.spacing * np.cos(beam.focus_angle)
    return fresnel_gain(
        length * np.sqrt(np.abs(1 / np.asarray(distance) - 1 / beam.focus_range) / 2)
    )
