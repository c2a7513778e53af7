"""The beam pattern at any set of points."""

import numpy as np
from numpy.typing import ArrayLike

from .geometry import Array, Beam, path_terms, phase_from_terms

FLOOR_DB = -200.0
_CHUNK_BYTES = 1 << 17  # the working arrays of a chunk stay in the processor's cache


def field(
    beam: Beam, weights: Array, angle: ArrayLike, nearness: ArrayLike, *, fast: bool = False
) -> Array:
    """Σ w_n exp(jk (r_n(focus) - r_n(θ, r))), less the phase common to all elements.

    `weights` is (N,) or (T, N), real or complex; `angle` and `nearness` (1/r) broadcast to a
    shape S. The result is S or (T, *S). `fast` works in single precision, for pictures.
    """
    real, complex_ = (np.float32, np.complex64) if fast else (np.float64, np.complex128)
    shape = np.broadcast(angle, nearness).shape
    terms = path_terms(angle, nearness, beam.fresnel).astype(real)
    powers = np.vander(beam.positions, 3, True).T.astype(real, order="C")
    feed = np.atleast_2d(weights) * np.exp(1j * beam.focus_phase)
    # Real and imaginary parts side by side keep the products real, which is the faster kind.
    by_cosine = np.ascontiguousarray(feed.T, complex_).view(real)
    by_sine = np.ascontiguousarray(-1j * feed.T, complex_).view(real)
    total = np.empty((len(terms), by_sine.shape[1]), real)
    step = max(_CHUNK_BYTES // powers[0].nbytes, len(feed))
    for start in range(0, len(terms), step):
        part = slice(start, start + step)
        cosine, sine = _cosine_and_sine(phase_from_terms(powers, terms[part], beam.fresnel))
        total[part] = cosine @ by_cosine + sine @ by_sine
    return total.view(complex_).T.reshape(weights.shape[:-1] + shape)


def _cosine_and_sine(phase: Array) -> tuple[Array, Array]:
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


def normalised(weights: Array) -> Array:
    """Weights scaled so that the field at the focus is 1."""
    return weights / weights.sum(axis=-1, keepdims=True)


def power(values: Array) -> Array:
    """|values|²."""
    return values.real**2 + values.imag**2


def gain(
    beam: Beam, weights: Array, angle: ArrayLike, nearness: ArrayLike, *, fast: bool = False
) -> Array:
    """G(θ, r), which is 1 at the focus. Shapes as for `field`."""
    return power(field(beam, normalised(weights), angle, nearness, fast=fast))


def far_field_gain(beam: Beam, weights: Array, angle: ArrayLike) -> Array:
    """The pattern of the same array steered to θ0 and seen from infinitely far."""
    return gain(Beam(beam.elements, beam.spacing, np.inf, beam.focus_angle), weights, angle, 0.0)


def decibels(ratio: ArrayLike) -> Array:
    """10 log10 of a power ratio, with exact nulls held at FLOOR_DB."""
    return 10 * np.log10(np.maximum(ratio, 10 ** (FLOOR_DB / 10)))
