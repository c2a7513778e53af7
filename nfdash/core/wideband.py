"""The beam away from the carrier. A ratio is f/f0, and a group is the elements that share a delay.

Spacing, taper and phase shifters are set for the carrier. With no group, nothing else focuses.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .geometry import Array, FocusedArray, Region, cosine_and_sine
from .pattern import field, focused, power, steering

_VALUES_AT_ONCE = 1 << 14  # the working arrays then stay in the processor's cache
_FIT_STEPS = 12
_NUDGE = 1e-4  # of a beamwidth or so, for derivatives
_SETTLED = 1e-4  # radians of phase


def at_frequency(beam: FocusedArray, ratio: float, group: int | None) -> FocusedArray:
    """The beam at that frequency. Its gain is still relative to the focus at the carrier."""
    if ratio == 1:
        return beam
    return replace(beam, freq_ratio=float(ratio), delay_group=group or 0)


def across_band(
    beam: FocusedArray, regions: Sequence[Region], ratios: tuple[float, float], group: int | None
) -> tuple[FocusedArray, tuple[Region, ...]]:
    """The beam with its delays, and the regions stretched from one frequency to another."""
    stretched = tuple(replace(region, freq_ratios=ratios) for region in regions)
    return replace(beam, delay_group=group or 0), stretched


def band_steering(
    beam: FocusedArray,
    angle: Array,
    inv_range: Array,
    elevation: Array,
    ratio: Array,
    *,
    fast: bool = False,
) -> Array:
    """The matrix that takes weights to their field at P places, each with its own frequency.

    A_pn = a_n exp(j (k₀ r_n(focus) + (k - k₀) τ_n - k r_n(p))), less the phase common to all
    elements, with k = `ratio` k₀ and τ_n the length of the element's delay. The coordinates
    broadcast together, and the shape is (P, N). `fast` works in single precision.

    References: docs/method.md, "Bandwidth".
    """
    if (ratio == 1).all():
        return steering(beam, angle, inv_range, elevation, fast=fast)
    points, ratios = _terms(beam, angle, inv_range, elevation, ratio, fast)
    cosine, sine = _waves(beam, points, ratios)
    return (cosine - 1j * sine) * np.exp(1j * beam.focus_phase).astype(np.result_type(sine, 1j))


def band_field(
    beam: FocusedArray,
    weights: Array,
    angle: Array,
    inv_range: Array,
    elevation: Array,
    ratio: Array,
    *,
    fast: bool = False,
) -> Array:
    """`band_steering` applied to (N,) or (T, N) weights, without holding the whole matrix.

    The coordinates broadcast to a shape S, and the result is S or (T, *S).
    """
    shape = weights.shape[:-1] + np.broadcast(angle, inv_range, elevation, ratio).shape
    if (ratio == 1).all():
        in_the_map = elevation.size == 1 and elevation.item() == beam.focus_elevation
        rise = None if in_the_map else elevation  # a rectangle's sum is quicker in the map
        return field(beam, weights, angle, inv_range, rise, fast=fast).reshape(shape)
    points, ratios = _terms(beam, angle, inv_range, elevation, ratio, fast)
    dtype = np.result_type(points, 1j)
    feed = (np.atleast_2d(weights) * np.exp(1j * beam.focus_phase)).T
    # Real and imaginary parts side by side keep the products real, which is the faster kind.
    by_cosine = np.ascontiguousarray(feed, dtype).view(points.dtype)
    by_sine = np.ascontiguousarray(-1j * feed, dtype).view(points.dtype)
    step, parts = max(1, _VALUES_AT_ONCE // (beam.count * ratios.shape[1])), []
    for start in range(0, len(points), step):
        cosine, sine = _waves(beam, points[start : start + step], ratios[start : start + step])
        parts.append(cosine @ by_cosine + sine @ by_sine)
    return np.concatenate(parts).view(dtype).T.reshape(shape)


def _terms(
    beam: FocusedArray, angle: Array, inv_range: Array, elevation: Array, ratio: Array, fast: bool
) -> tuple[Array, Array]:
    """The terms of P points, and the (P, F) frequencies that each is seen at.

    Where only the frequency changes along the last axis, its F values share one point's paths.
    """
    real = np.float32 if fast else np.float64
    points = np.ascontiguousarray(beam.points(angle, inv_range, elevation), real)
    ratios = np.broadcast_to(ratio, np.broadcast(angle, inv_range, elevation, ratio).shape)
    return points, ratios.reshape(len(points), -1).astype(real)


def _waves(beam: FocusedArray, points: Array, ratios: Array) -> tuple[Array, Array]:
    """a_n times the cosine and the sine of k r_n - (k - k₀) τ_n, each of shape (P F, N)."""
    elements = beam.terms.astype(points.dtype, copy=False)
    delays = beam.delay_phase.astype(points.dtype, copy=False)
    phase = (beam.phase(elements, points) - delays)[:, None] * ratios[..., None]
    if beam.delay_group:
        phase += delays
    cosine, sine = cosine_and_sine(phase)
    if beam.has_amplitude_model:
        amplitude = beam.amplitude(elements, points)[:, None] / beam.mean_amplitude
        cosine *= amplitude
        sine *= amplitude
    return cosine.reshape(-1, beam.count), sine.reshape(-1, beam.count)


def focus_gain(beam: FocusedArray, weights: Array, ratios: ArrayLike, group: int | None) -> Array:
    """G at the focus at each of R frequencies, shape (R,) or (T, R).

    G = |Σ w_n a_n exp(j (k₀ - k)(r_n - τ_n))|² over its value at the carrier: what the phase
    shifters supply of each path is right only there.

    References: docs/method.md, "Bandwidth".
    """
    undelayed = beam.focus_phase - replace(beam, delay_group=group or 0).delay_phase
    waves = np.exp(1j * np.outer(undelayed, 1 - np.asarray(ratios)))
    return power((focused(beam, weights) * beam.focus_amplitude) @ waves)


def edge_gain(beam: FocusedArray, weights: Array, fraction: float, group: int | None) -> float:
    """The lower of the gains at the focus at the two edges of a band, `fraction` f0 wide."""
    return float(focus_gain(beam, weights, [1 - fraction / 2, 1 + fraction / 2], group).min())


def focus_path(
    beam: FocusedArray, weights: Array, ratios: ArrayLike, group: int | None
) -> tuple[Array, Array, Array]:
    """The angle, range and elevation to which the beam focuses at each frequency.

    All are NaN where it has no focus in front of the array.
    """
    found = [drifted_focus(at_frequency(beam, ratio, group), weights) for ratio in np.ravel(ratios)]
    angle, inv_range, elevation = np.array(found).T
    return angle, 1 / inv_range, elevation


def drifted_focus(beam: FocusedArray, weights: Array) -> Array:
    """The angle, 1/r and elevation whose paths best fit the phases fed, by Gauss-Newton steps.

    It lowers Σ |w_n| a_n (k r_n - lead_n - c)² over the place and a common phase c.

    References: docs/method.md, "Bandwidth".
    """
    place = np.array([beam.focus_angle, 1 / beam.focus_range, beam.focus_elevation])
    scales = np.array([1, 1 / beam.aperture, 1]) / beam.aperture
    free = 3 if beam.has_height else 2  # how many of the coordinates can be told apart
    shares = np.abs(weights) * beam.focus_amplitude
    shares = shares / shares.sum()
    for _ in range(_FIT_STEPS):
        trials = place + _NUDGE * np.vstack([np.zeros(3), np.diag(scales)[:free]])
        errors = beam.phase(beam.terms, beam.points(*trials.T)) - beam.feed_phase
        errors = (errors - errors @ shares[:, None]) * np.sqrt(shares)
        step = np.linalg.lstsq((errors[0] - errors[1:]).T / _NUDGE, errors[0], rcond=1e-6)[0]
        place[:free] += step * scales[:free]
        if np.abs(step).max() < _SETTLED:
            visible = place[1] > 0 and np.abs(place[::2]).max() < np.pi / 2
            return place if visible else np.full(3, np.nan)
    return np.full(3, np.nan)
