"""Beam squint and true time delay: the beam away from the carrier.

`freq_ratio` is f/f0, and `group` is the number of elements that share a true time delay. The
spacing, the taper and the phase shifters are set for the carrier. With no group, the phase shifters
do all the focusing.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .geometry import Array, FocusedArray, Region
from .pattern import focused, power

_FIT_STEPS = 12
_DIFFERENCE_STEP = 1e-4  # in about a beamwidth, for finite differences
_TOLERANCE = 1e-4  # radians of phase
_STEEPEST_START = 1.4  # radians; at end-fire the phases do not change with the angle


def at_frequency(beam: FocusedArray, freq_ratio: float, group: int | None) -> FocusedArray:
    """Return the array at that frequency. Its gain stays relative to the focus at the carrier."""
    if freq_ratio == 1:
        return beam
    return replace(beam, freq_ratio=float(freq_ratio), delay_group=group or 0)


def across_band(
    beam: FocusedArray,
    regions: Sequence[Region],
    freq_ratios: tuple[float, float],
    group: int | None,
) -> tuple[FocusedArray, tuple[Region, ...]]:
    """Return the array with its delays, and the regions extended over a band of f/f0."""
    stretched = tuple(replace(region, freq_ratios=freq_ratios) for region in regions)
    return replace(beam, delay_group=group or 0), stretched


def focus_gain(
    beam: FocusedArray, weights: Array, freq_ratios: ArrayLike, group: int | None
) -> Array:
    """Return G at the focus at each of R frequencies, shape (R,) or (T, R).

    G is |Σ w_n a_n exp(j (k₀ - k)(r_n - τ_n))|² over its value at the carrier. The phase shifters
    make up for r_n - τ_n, and they are right only at the carrier.

    References: docs/method.md, "Bandwidth".
    """
    undelayed = beam.focus_phase - replace(beam, delay_group=group or 0).delay_phase
    waves = np.exp(1j * np.outer(undelayed, 1 - np.asarray(freq_ratios)))
    return power((focused(beam, weights) * beam.focus_amplitude) @ waves)


def edge_gain(beam: FocusedArray, weights: Array, fraction: float, group: int | None) -> float:
    """Return the lower of the gains at the focus at the edges of a band `fraction` f0 wide."""
    return float(focus_gain(beam, weights, [1 - fraction / 2, 1 + fraction / 2], group).min())


def focus_path(
    beam: FocusedArray, weights: Array, freq_ratios: ArrayLike, group: int | None
) -> tuple[Array, Array, Array]:
    """Return the angle, range and elevation of the focus at R frequencies, each of shape (R,).

    All three are NaN at a frequency where the beam has no focus in front of the array.
    """
    foci = [
        drifted_focus(at_frequency(beam, freq_ratio, group), weights)
        for freq_ratio in np.ravel(freq_ratios)
    ]
    angle, inv_range, elevation = np.array(foci).T
    with np.errstate(divide="ignore"):  # An infinite focus stays infinite.
        return angle, 1 / inv_range, elevation


def drifted_focus(beam: FocusedArray, weights: Array) -> Array:
    """Return the (angle, 1/r, elevation) whose paths best fit the elements' phases, or NaNs.

    Gauss-Newton steps minimise Σ |w_n| a_n (k r_n - φ_n - c)² over the point and a common phase c,
    where φ_n is `beam.feed_phase`.

    References: docs/method.md, "Bandwidth".
    """
    point = np.array([beam.focus_angle, 1 / beam.focus_range, beam.focus_elevation])
    scales = np.array([1, 1 / beam.aperture, 1]) / beam.aperture
    free = np.flatnonzero([True, not beam.is_far, beam.has_height])  # what the fit may move
    if beam.is_near_end_fire:
        if np.abs(beam.phase(beam.terms, beam.focus_terms) - beam.feed_phase).max() < _TOLERANCE:
            return point
        point[::2] = np.clip(point[::2], -_STEEPEST_START, _STEEPEST_START)
    fit_weights = np.abs(weights) * beam.focus_amplitude
    fit_weights = fit_weights / fit_weights.sum()
    for _ in range(_FIT_STEPS):
        trials = point + _DIFFERENCE_STEP * np.vstack([np.zeros(3), np.diag(scales)[free]])
        errors = beam.phase(beam.terms, beam.points(*trials.T)) - beam.feed_phase
        errors = (errors - errors @ fit_weights[:, None]) * np.sqrt(fit_weights)
        step = np.linalg.lstsq(
            (errors[0] - errors[1:]).T / _DIFFERENCE_STEP, errors[0], rcond=1e-6
        )[0]
        point[free] += step * scales[free]
        if np.abs(step).max() < _TOLERANCE:
            visible = (beam.is_far or point[1] > 0) and np.abs(point[::2]).max() < np.pi / 2
            return point if visible else np.full(3, np.nan)
    return np.full(3, np.nan)
