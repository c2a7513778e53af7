"""The paths from elements anywhere to points anywhere.

Elements come as the rows of `element_terms`, and points as the columns of
`point_terms`, so that most of the work is two matrix products, done in the terms' own precision.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]

_MOST_NEARNESS = 1e12  # nearer makes no difference, and its square would overflow
# The ring cut ends at r = 0, where Fresnel's curvature has no bound. More than this, in radians to
# a square wavelength, would round the rest of the phase away.
_MOST_CURVATURE = 1e6


def direction(angle: ArrayLike, elevation: ArrayLike) -> tuple[Array, Array, Array]:
    """The unit vector e = (sin θ cos ε, sin ε, cos θ cos ε)."""
    level = np.cos(elevation)
    return np.sin(angle) * level, np.sin(elevation), np.cos(angle) * level


def element_terms(xyz: Array) -> Array:
    """What the path owes to each of N elements alone, shape (11, N).

    The rows are x, y, z, |p|², 1, and then x², y², z², xy, yz, zx for the Fresnel model.
    """
    p = xyz.T
    return np.vstack([p, (p * p).sum(axis=0), np.ones(len(xyz)), p * p, p * p[[1, 2, 0]]])


def point_terms(
    angle: ArrayLike, nearness: ArrayLike, elevation: ArrayLike, fresnel: bool
) -> Array:
    """What it owes to each of P points alone, shape (P, 9 or 15). `nearness` is u = 1/r.

    The columns are 2π (-2e, u), then (-2eu, u², 1), and then, for the Fresnel model, the
    coefficients of π u |p × e|².
    """
    u, e = np.minimum(nearness, _MOST_NEARNESS), direction(angle, elevation)
    terms = np.empty((15 if fresnel else 9, *np.broadcast(angle, u, elevation).shape))
    terms[3], terms[7], terms[8] = 2 * np.pi * u, u * u, 1
    for axis in range(3):
        terms[axis], terms[4 + axis] = -4 * np.pi * e[axis], -2 * e[axis] * u
        if fresnel:
            bend = np.pi * np.asarray(nearness)
            terms[9 + axis] = bend * (e[axis - 1] ** 2 + e[axis - 2] ** 2)
            terms[12 + axis] = -2 * bend * e[axis] * e[axis - 2]
    if fresnel:
        terms[9:] = np.clip(terms[9:], -_MOST_CURVATURE, _MOST_CURVATURE)
    return terms.reshape(len(terms), -1).T


def directions_and_nearness(points: Array) -> tuple[Array, Array]:
    """e, shape (3, P), and u, shape (P,), back from the points' terms."""
    return points.T[:3] / (-4 * np.pi), points.T[3] / (2 * np.pi)


def path_ratio(elements: Array, points: Array) -> Array:
    """r_n / r = √(1 - 2 u p·e + u² |p|²), by the law of cosines, shape (P, N)."""
    square = points[:, 4:9] @ elements[:5]
    return np.sqrt(np.abs(square, out=square), out=square)


def path_phase(elements: Array, points: Array, fresnel: bool) -> Array:
    """k (r_n - r) at the carrier, in radians, shape (P, N).

    The exact form, r_n - r = (|p|² u - 2 p·e) / (1 + r_n/r), never subtracts two long paths, and
    holds in the far field u = 0 too. Fresnel's is |p × e|² u/2 - p·e. Lengths are in
    wavelengths, so k = 2π.

    References: Hussain et al., arXiv:2511.12733, Section II-A, for a line.
    """
    if fresnel:
        return points[:, 9:] @ elements[5:] + (points[:, :3] / 2) @ elements[:3]
    phase, ratio = points[:, :4] @ elements[:4], path_ratio(elements, points)
    ratio += 1
    phase /= ratio
    return phase


def path_amplitude(
    elements: Array, points: Array, spreading: bool, exponent: float, nearest: float
) -> Array:
    """a_n = cos^q ψ_n / max(r_n, `nearest`), in 1/wavelengths, shape (P, N).

    ψ_n is the angle from z to the path, and nothing radiates backward. Without `spreading` there
    is no division.

    References: docs/method.md, "Spreading and element pattern".
    """
    ratio, u = np.maximum(path_ratio(elements, points), 1e-9), points[:, 3:4] / (2 * np.pi)
    amplitude = np.minimum(u / ratio, 1 / nearest) if spreading else np.ones_like(ratio)
    if exponent:
        height = points[:, 2:3] / (-4 * np.pi) - u * elements[2]
        amplitude *= np.clip(height / ratio, 0, 1) ** exponent
    return amplitude


def cosine_and_sine(phase: Array) -> tuple[Array, Array]:
    """Overwrites `phase`. In double precision one tangent is far cheaper than the pair."""
    if phase.dtype == np.float32:
        return np.cos(phase), np.sin(phase, out=phase)
    phase *= 0.5
    tangent = np.tan(phase, out=phase)
    scale = tangent * tangent
    scale += 1
    np.divide(2, scale, out=scale)
    tangent *= scale
    scale -= 1
    return scale, tangent
