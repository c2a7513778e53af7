"""Closed forms for the untapered array, from Section III of arXiv:2511.12733."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .geometry import Array, Beam

# γ² where the Fresnel pattern is ½. The paper writes γ itself; only γ² matches the direct sum.
ALPHA_3DB = 1.73797


def beamwidth(beam: Beam) -> float:
    """Δθ = 0.886 λ / (N d cos θ0)."""
    return float(0.886 / (beam.elements * beam.spacing * np.cos(beam.focus_angle)))


def depth_limit(beam: Beam) -> float:
    """R_D cos²θ0 / 4α: the focus range from which the beamdepth is infinite."""
    return float(beam.rayleigh * np.cos(beam.focus_angle) ** 2 / (4 * ALPHA_3DB))


def half_power_ranges(beam: Beam, factor: float = 1.0) -> tuple[float, float]:
    """The near and far r with 1/r = 1/r0 ± factor / depth_limit. The far one may be infinite."""
    centre, half = 1 / beam.focus_range, factor / depth_limit(beam)
    return 1 / (centre + half), 1 / (centre - half) if centre > half else np.inf


def beamdepth(beam: Beam) -> float:
    """The distance between the half-power ranges."""
    near, far = half_power_ranges(beam)
    return far - near


def fresnel_gain(gamma: ArrayLike) -> Array:
    """(C²(γ) + S²(γ)) / γ²."""
    argument = np.maximum(gamma, 1e-9)
    sine, cosine = scipy.special.fresnel(argument)
    return (cosine**2 + sine**2) / argument**2


def range_pattern(beam: Beam, distance: ArrayLike) -> Array:
    """The range cut as `fresnel_gain`, with γ² = (N d cos θ0)² |1/r - 1/r0| / 2λ."""
    length = beam.elements * beam.spacing * np.cos(beam.focus_angle)
    return fresnel_gain(
        length * np.sqrt(np.abs(1 / np.asarray(distance) - 1 / beam.focus_range) / 2)
    )
