"""The array factor, the gain, and the leakage between two users."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from . import fast_sum
from .geometry import Array, FocusedArray, cosine_and_sine

# The beam pattern at any set of points.

FLOOR_DB = -200.0
_CHUNK_BYTES = 1 << 17  # the working arrays of a chunk stay in the processor's cache
_MIN_CHUNK = 8  # points; with fewer, the matrix products are mostly overhead


def field(
    beam: FocusedArray,
    weights: Array,
    angle: ArrayLike,
    inv_range: ArrayLike,
    elevation: ArrayLike | None = None,
    *,
    fast: bool = False,
) -> Array:
    """The field at each point, less the phase that is common to all elements:

        F = Σ_n w_n a_n exp(jk (r_n(focus) - r_n(point))),

    where r_n is the path from element n, and a_n is 1 unless the beam is attenuated. `weights` is
    (N,) or (T, N), real or complex. `angle` and `elevation` in radians, and `nearness`, 1/r in
    1/wavelengths, broadcast to a shape S. The result is S or (T, *S). `fast` works in single
    precision, for pictures.

    References: Hussain et al., arXiv:2511.12733, Section II, for a line.
    """
    shape = np.broadcast(angle, inv_range, 0 if elevation is None else elevation).shape
    points = beam.points(angle, inv_range, elevation)
    elements, feed = beam.terms, np.atleast_2d(weights) * np.exp(1j * beam.feed_phase)
    if beam.rows > 1 and elevation is None and not beam.focus_elevation:
        elements, feed = _folded(beam, feed)
    if beam.approximate:
        real, complex_ = _types(fast)
        total = np.empty((len(points), len(feed)), complex_)
        for part in fast_sum.parts(beam, elements, feed, points, real):
            total[part.points] = _sum(beam, part.elements, part.feed, points[part.points], fast)
    else:
        total = _sum(beam, elements, feed, points, fast)
    return total.T.reshape(weights.shape[:-1] + shape)


def _types(fast: bool) -> tuple[type[np.floating], type[np.complexfloating]]:
    return (np.float32, np.complex64) if fast else (np.float64, np.complex128)


def _sum(beam: FocusedArray, elements: Array, feed: Array, points: Array, fast: bool) -> Array:
    """The field of (T, N) feeds, from the terms of the elements and of P points, shape (P, T)."""
    real, complex_ = _types(fast)
    elements, points = elements.astype(real), np.ascontiguousarray(points, real)
    # Real and imaginary parts side by side keep the products real, which is the faster kind.
    by_cosine = np.ascontiguousarray(feed.T, complex_).view(real)
    by_sine = np.ascontiguousarray(-1j * feed.T, complex_).view(real)
    total = np.empty((len(points), by_sine.shape[1]), real)
    step = max(_CHUNK_BYTES // elements[0].nbytes, len(feed), _MIN_CHUNK)
    for start in range(0, len(points), step):
        part = slice(start, start + step)
        cosine, sine = _waves(beam, elements, points[part])
        total[part] = cosine @ by_cosine + sine @ by_sine
    return total.view(complex_)


def steering(
    beam: FocusedArray,
    angle: ArrayLike,
    inv_range: ArrayLike,
    elevation: ArrayLike | None = None,
    *,
    fast: bool = False,
) -> Array:
    """The matrix that takes weights to their `field` at P points, shape (P, N)."""
    real, complex_ = _types(fast)
    points = np.ascontiguousarray(beam.points(angle, inv_range, elevation), real)
    cosine, sine = _waves(beam, beam.terms.astype(real), points, beam.feed_phase.astype(real))
    matrix = np.empty(cosine.shape, complex_)
    matrix.real, matrix.imag = cosine, -sine
    return matrix


def _folded(beam: FocusedArray, feed: Array) -> tuple[Array, Array]:
    """Half a rectangle's rows, each fed for its mirror image too, which is as far from y = 0."""
    rows, pairs = feed.reshape(len(feed), beam.rows, -1), beam.rows // 2
    half = rows[:, : beam.rows - pairs].copy()
    half[:, :pairs] += rows[:, ::-1][:, :pairs]
    return beam.terms[:, : half[0].size], half.reshape(len(feed), -1)


def _waves(
    beam: FocusedArray, elements: Array, points: Array, lead: Array | None = None
) -> tuple[Array, Array]:
    """a_n times the cosine and the sine of each path's phase, less any `lead`."""
    phase = beam.phase(elements, points)
    cosine, sine = cosine_and_sine(phase if lead is None else phase - lead)
    if beam.has_amplitude_model:
        amplitude = beam.amplitude(elements, points) / beam.mean_amplitude
        cosine *= amplitude
        sine *= amplitude
    return cosine, sine


def normalised(weights: Array) -> Array:
    """Weights scaled so that their sum is 1."""
    return weights / weights.sum(axis=-1, keepdims=True)


def focused(beam: FocusedArray, weights: Array) -> Array:
    """Weights scaled so that the field at the focus, at the carrier, is 1."""
    arriving = weights * beam.focus_amplitude if beam.has_amplitude_model else weights
    return weights / arriving.sum(axis=-1, keepdims=True)


def power(values: Array) -> Array:
    """|values|²."""
    return values.real**2 + values.imag**2


def gain(
    beam: FocusedArray,
    weights: Array,
    angle: ArrayLike,
    inv_range: ArrayLike,
    elevation: ArrayLike | None = None,
    *,
    fast: bool = False,
) -> Array:
    """G = |F(point)|² / |F(focus)|², a power ratio. Shapes and units as for `field`.

    References: Hussain et al., arXiv:2511.12733, Section II-B.
    """
    return power(field(beam, focused(beam, weights), angle, inv_range, elevation, fast=fast))


def far_field_gain(beam: FocusedArray, weights: Array, angle: ArrayLike) -> Array:
    """The pattern of the same array steered to θ0 and seen from infinitely far."""
    return gain(replace(beam, focus_range=np.inf, spreading=False), weights, angle, 0.0)


def decibels(ratio: ArrayLike) -> Array:
    """10 log10 of a power ratio, with exact nulls held at FLOOR_DB."""
    return 10 * np.log10(np.maximum(ratio, 10 ** (FLOOR_DB / 10)))


# Two users, each served by a beam with the same taper and the same radiated power.


def leakages(
    beam: FocusedArray, weights: Array, angle: float, inv_range: float
) -> tuple[float, float]:
    """The other beam's power over their own beam's: for a user at that point, and at the focus.

    With real weights and no attenuation both are G at the point.
    """
    angles, places = [beam.focus_angle, angle], [1 / beam.focus_range, inv_range]
    first, second = (
        power(field(each, weights, angles, places)) * each.mean_amplitude**2
        for each in (beam, replace(beam, focus_angle=angle, focus_range=1 / inv_range))
    )
    return float(first[1] / second[1]), float(second[0] / first[0])


def sum_rate(leakage: float, efficiency: float, snr: float, reverse: float | None = None) -> float:
    """The sum over both users of log2(1 + η SNR / (1 + η SNR L)), in bit/s/Hz.

    SNR is what each user would get from an untapered beam, and η is the share that the taper
    keeps. L is `leakage` for one user and `reverse` for the other, by default the same. All are
    power ratios.

    References: Shannon, "Communication in the presence of noise", Proc. IRE 37 (1949), with the
    other beam counted as noise.
    """
    signal = efficiency * snr
    both = np.array([leakage, leakage if reverse is None else reverse])
    return float(np.log2(1 + signal / (1 + signal * both)).sum())
