"""The array factor, the gain, and the leakage between two users.

`field` sums the field of given weights at any points and frequencies, and `steering` gives the same
map as a matrix. Everything else that needs a pattern is built on those two.

Weights are relative weights: the phase that focuses the array is added here.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from . import fast_sum
from .geometry import Array, FocusedArray, cosine_and_sine

FLOOR_DB = -200.0
_MIN_RANGE = 1e-9  # wavelengths; this stands for the origin, which has no direction
_CHUNK_BYTES = 1 << 17  # The working arrays of a chunk then stay in the processor's cache.
_MIN_CHUNK = 8  # With fewer points in a chunk, the matrix products are mostly overhead.
_ELEMENT_TERMS = 11  # the rows of `geometry.element_terms`
_MAX_KEPT_BYTES = 4 << 20  # for the cosines and sines of one set of points


def field(
    beam: FocusedArray,
    weights: Array,
    angle: ArrayLike,
    inv_range: ArrayLike,
    elevation: ArrayLike | None = None,
    freq_ratio: Array | None = None,
    *,
    fast: bool = False,
    keep: bool = False,
) -> Array:
    """Return the complex field at each point, without the phase common to all elements.

        F = Σ_n w_n a_n exp(j (k₀ r_n(focus) + (k - k₀) τ_n - k r_n(point)))

    Here r_n is the path from element n, τ_n is the length of its true time delay, and a_n is 1
    unless the array has an amplitude model. `weights` has shape (N,) or (T, N), and is real or
    complex. `angle` and `elevation` in radians, `inv_range` in 1/wavelengths and `freq_ratio`
    broadcast to a shape S. The result has shape S or (T, *S). `fast` works in single precision,
    which is enough for plots. `keep` caches the paths of a small array to these points, which
    speeds up a later call with other weights or another focus. It does not change the result.

    `freq_ratio` gives each point its own k/k₀, for a `beam` that is itself at the carrier. It must
    vary either along with the other coordinates or on the last axes alone, where its values then
    share one point's paths. See docs/method.md, "Bandwidth".

    References: Hussain et al., arXiv:2511.12733, Section II, for a line.
    """
    coordinates = [c for c in (angle, inv_range, elevation, freq_ratio) if c is not None]
    shape = np.broadcast(*coordinates).shape
    points = beam.points(angle, inv_range, elevation)
    elements, excitation = beam.terms, np.atleast_2d(weights) * np.exp(1j * beam.feed_phase)
    freq_ratios = _frequencies_by_point(freq_ratio, shape, len(points))
    if freq_ratios is not None:
        total = _sum(beam, elements, excitation, points, fast, freq_ratios)
        return total.T.reshape(weights.shape[:-1] + shape)
    in_map_plane = elevation is None or (np.size(elevation) == 1 and not np.any(elevation))
    if beam.rows > 1 and in_map_plane and not beam.focus_elevation:
        elements, excitation = _folded(beam, excitation)
    if beam.approximate:
        real, complex_ = _types(fast)
        total = np.empty((len(points), len(excitation)), complex_)
        for part in fast_sum.parts(beam, elements, excitation, points, real):
            total[part.points] = _sum(
                beam, part.elements, part.excitation, points[part.points], fast
            )
    else:
        total = _sum(beam, elements, excitation, points, fast, keep=keep)
    return total.T.reshape(weights.shape[:-1] + shape)


def steering(
    beam: FocusedArray,
    angle: ArrayLike,
    inv_range: ArrayLike,
    elevation: ArrayLike | None = None,
    freq_ratio: Array | None = None,
    *,
    fast: bool = False,
) -> Array:
    """Return the matrix that takes weights to their `field` at P points, shape (P, N)."""
    real, complex_ = _types(fast)
    points = np.ascontiguousarray(beam.points(angle, inv_range, elevation), real)
    shape = np.broadcast(
        *(c for c in (angle, inv_range, elevation, freq_ratio) if c is not None)
    ).shape
    freq_ratios = _frequencies_by_point(freq_ratio, shape, len(points))
    feed_phase = beam.feed_phase.astype(real) if freq_ratios is None else None
    cosine, sine = _waves(beam, beam.terms.astype(real), points, freq_ratios, feed_phase)
    matrix = np.empty(cosine.shape, complex_)
    matrix.real, matrix.imag = cosine, -sine
    if freq_ratios is not None:
        matrix *= np.exp(1j * beam.feed_phase).astype(complex_)
    return matrix


def _types(fast: bool) -> tuple[type[np.floating], type[np.complexfloating]]:
    return (np.float32, np.complex64) if fast else (np.float64, np.complex128)


def _frequencies_by_point(
    freq_ratio: Array | None, shape: tuple[int, ...], point_count: int
) -> Array | None:
    """Return the F values of f/f0 for each of P points, shape (P, F), or None if all are 1."""
    if freq_ratio is None or (freq_ratio == 1).all():
        return None
    return np.broadcast_to(freq_ratio, shape).reshape(point_count, -1)


def _sum(
    beam: FocusedArray,
    elements: Array,
    excitation: Array,
    points: Array,
    fast: bool,
    freq_ratios: Array | None = None,
    *,
    keep: bool = False,
) -> Array:
    """Sum the field of (T, N) excitations at P points and F frequencies, shape (P F, T)."""
    real, complex_ = _types(fast)
    elements, points = elements.astype(real), np.ascontiguousarray(points, real)
    # Real and imaginary parts side by side keep the matrix products real, which is faster.
    by_cosine = np.ascontiguousarray(excitation.T, complex_).view(real)
    by_sine = np.ascontiguousarray(-1j * excitation.T, complex_).view(real)
    per_point = 1 if freq_ratios is None else freq_ratios.shape[1]
    total = np.empty((len(points) * per_point, by_sine.shape[1]), real)
    rows_per_chunk = max(_CHUNK_BYTES // elements[0].nbytes, len(excitation), _MIN_CHUNK)
    step = max(1, rows_per_chunk // per_point)
    chunks: Iterable[tuple[Array, Array]]
    size_bytes = 2 * len(points) * elements[0].nbytes
    if keep and freq_ratios is None and 0 < size_bytes <= _MAX_KEPT_BYTES:
        if not beam.has_amplitude_model:  # Only the amplitudes are scaled by those at the focus.
            beam = replace(beam, focus_angle=0.0, focus_range=np.inf)
        chunks = _kept_waves(beam, elements.tobytes(), points.tobytes(), len(points), fast, step)
    else:
        chunks = _waves_in_chunks(beam, elements, points, freq_ratios, step)
    for start, (cosine, sine) in zip(range(0, len(points), step), chunks, strict=True):
        total[start * per_point : (start + step) * per_point] = cosine @ by_cosine + sine @ by_sine
    return total.view(complex_)


def _waves_in_chunks(
    beam: FocusedArray, elements: Array, points: Array, freq_ratios: Array | None, step: int
) -> Iterator[tuple[Array, Array]]:
    """Yield the `_waves` of `step` points at a time."""
    for start in range(0, len(points), step):
        chunk = slice(start, start + step)
        chunk_ratios = None if freq_ratios is None else freq_ratios[chunk]
        yield _waves(beam, elements, points[chunk], chunk_ratios)


@lru_cache(maxsize=7)  # A preview has up to three sets of points on its map, and two on each cut.
def _kept_waves(
    beam: FocusedArray, elements: bytes, points: bytes, point_count: int, fast: bool, step: int
) -> list[tuple[Array, Array]]:
    """Return `_waves_in_chunks` for element and point terms that are given as bytes."""
    real, _ = _types(fast)
    element_terms: Array = np.frombuffer(elements, real).reshape(_ELEMENT_TERMS, -1)
    point_terms: Array = np.frombuffer(points, real).reshape(point_count, -1)
    return list(_waves_in_chunks(beam, element_terms, point_terms, None, step))


def _folded(beam: FocusedArray, excitation: Array) -> tuple[Array, Array]:
    """Return the terms and the excitation of half the rows of a rectangle.

    A row and its mirror image in y = 0 have the same paths to any point in that plane, so one row
    can carry the excitation of both.
    """
    rows, pairs = excitation.reshape(len(excitation), beam.rows, -1), beam.rows // 2
    half = rows[:, : beam.rows - pairs].copy()
    half[:, :pairs] += rows[:, ::-1][:, :pairs]
    return beam.terms[:, : half[0].size], half.reshape(len(excitation), -1)


def _waves(
    beam: FocusedArray,
    elements: Array,
    points: Array,
    freq_ratios: Array | None,
    feed_phase: Array | None = None,
) -> tuple[Array, Array]:
    """Return a_n times the cosine and the sine of k r_n - (k - k₀) τ_n, each of shape (P F, N).

    With no `freq_ratios`, F is 1 and the phase is that of the path alone. Any `feed_phase` is
    subtracted from the phase.
    """
    phase = beam.phase(elements, points)[:, None]
    if freq_ratios is not None:
        delays = beam.delay_phase.astype(points.dtype, copy=False)
        phase = (phase - delays) * freq_ratios[..., None].astype(points.dtype)
        if beam.delay_group:
            phase += delays
    cosine, sine = cosine_and_sine(phase if feed_phase is None else phase - feed_phase)
    if beam.has_amplitude_model:
        amplitude = beam.amplitude(elements, points)[:, None] / beam.mean_amplitude
        cosine *= amplitude
        sine *= amplitude
    return cosine.reshape(-1, elements.shape[1]), sine.reshape(-1, elements.shape[1])


def normalised(weights: Array) -> Array:
    """Return the weights scaled so that their sum is 1."""
    return weights / weights.sum(axis=-1, keepdims=True)


def focused(beam: FocusedArray, weights: Array) -> Array:
    """Return the weights scaled so that the field at the focus, at the carrier, is 1."""
    arriving = weights * beam.focus_amplitude if beam.has_amplitude_model else weights
    return weights / arriving.sum(axis=-1, keepdims=True)


def power(values: Array) -> Array:
    """Return |values|²."""
    return values.real**2 + values.imag**2


def gain(
    beam: FocusedArray,
    weights: Array,
    angle: ArrayLike,
    inv_range: ArrayLike,
    elevation: ArrayLike | None = None,
    *,
    fast: bool = False,
    keep: bool = False,
) -> Array:
    """Return G = |F(point)|² / |F(focus)|², a power ratio, with the shapes and units of `field`.

    References: Hussain et al., arXiv:2511.12733, Section II-B.
    """
    scaled = focused(beam, weights)
    return power(field(beam, scaled, angle, inv_range, elevation, fast=fast, keep=keep))


def field_in_space(
    beam: FocusedArray,
    weights: Array,
    x: ArrayLike,
    y: ArrayLike,
    z: ArrayLike,
    *,
    fast: bool = False,
) -> Array:
    """Return the complex field at Cartesian points, with the phase of propagation.

        F = Σ_n w_n a_n exp(jk (r_n(focus) - r_n)), divided by its value at the focus

    `x`, `y` and `z` are in wavelengths and broadcast to the shape of the result. |F|² is `gain`.
    An infinite focus has no phase of its own, so the phase is then counted from the origin.
    """
    x, y, z = np.broadcast_arrays(*(np.asarray(part, float) for part in (x, y, z)))
    horizontal = np.hypot(x, z)
    distance = np.maximum(np.hypot(horizontal, y), _MIN_RANGE)
    elevation = np.arctan2(y, horizontal) if y.any() else 0.0
    scaled = focused(beam, weights)
    relative = field(beam, scaled, np.arctan2(x, z), 1 / distance, elevation, fast=fast)
    focus_turns = 0.0 if beam.is_far else beam.focus_range
    return np.asarray(relative * np.exp(2j * np.pi * (focus_turns - beam.freq_ratio * distance)))


def back_gain(beam: FocusedArray, weights: Array) -> float | None:
    """Return G at the point opposite the focus, or None if no element radiates toward it."""
    behind = beam.focus_angle + np.pi, 1 / beam.focus_range, -beam.focus_elevation
    if not beam.amplitude(beam.terms, beam.points(*behind)).any():
        return None
    return float(gain(beam, weights, *behind))


def far_field_gain(beam: FocusedArray, weights: Array, angle: ArrayLike) -> Array:
    """Return the far-field gain at each angle of the same array, steered to θ0."""
    return gain(replace(beam, focus_range=np.inf, spreading=False), weights, angle, 0.0)


def decibels(ratio: ArrayLike) -> Array:
    """Return 10 log10 of a power ratio, but no less than FLOOR_DB."""
    return 10 * np.log10(np.maximum(ratio, 10 ** (FLOOR_DB / 10)))


def leakages(
    beam: FocusedArray, weights: Array, angle: float, inv_range: float
) -> tuple[float, float]:
    """Return the interference-to-signal ratios of a second user and of the user at the focus.

    The second user is at (`angle`, `inv_range`). Each user is served by a beam with the same taper
    and the same radiated power. With real weights and no amplitude model, both ratios equal G at
    the second user.
    """
    angles, inv_ranges = [beam.focus_angle, angle], [1 / beam.focus_range, inv_range]
    first, second = (
        power(field(each, weights, angles, inv_ranges)) * each.mean_amplitude**2
        for each in (beam, replace(beam, focus_angle=angle, focus_range=1 / inv_range))
    )
    return float(first[1] / second[1]), float(second[0] / first[0])


def sum_rate(leakage: float, efficiency: float, snr: float, reverse: float | None = None) -> float:
    """Return the sum over both users of log2(1 + η SNR / (1 + η SNR L)), in bit/s/Hz.

    SNR is what each user would get from an untapered beam, and η is the fraction that the taper
    keeps. L is `leakage` for one user and `reverse` for the other, by default the same. All are
    power ratios.

    References: Shannon, "Communication in the presence of noise", Proc. IRE 37 (1949), with the
    other beam counted as noise.
    """
    signal = efficiency * snr
    both = np.array([leakage, leakage if reverse is None else reverse])
    return float(np.log2(1 + signal / (1 + signal * both)).sum())
