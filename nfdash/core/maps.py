"""The pattern as a picture, over range and angle or over the x-y plane."""

from dataclasses import replace

import numpy as np
from numpy.polynomial import chebyshev

from . import closed_forms
from .geometry import Array, Beam, fan, grating_angles
from .pattern import field, gain, normalised, power

Limits = tuple[float, float]

_SAMPLES_PER_BEAM = 3
_ACROSS_FAN = 48


def pixel_centres(limits: Limits, count: int) -> Array:
    return limits[0] + (np.arange(count) + 0.5) * (limits[1] - limits[0]) / count


def polar_gain(beam: Beam, weights: Array, angles: Array, ranges: Array) -> Array:
    """G on a grid, shape (ranges, angles).

    Away from the array the field is a smooth function of 1/r, so those rows are interpolated from
    as many Chebyshev nodes as its phase needs, where that is fewer.
    """
    half, u, weights = beam.aperture / 2, 1 / ranges, normalised(weights)
    smooth = u < (np.inf if beam.fresnel else 0.8 / half)
    span = np.ptp(u[smooth]) if smooth.any() else 0.0
    order = int(0.625 * np.pi * half**2 * span) + 16  # |d(r_n - r)/du| ≤ 0.625 x² there
    if order >= smooth.sum():
        return gain(beam, weights, angles, u[:, None], fast=True)
    nodes, least = chebyshev.chebpts1(order), u[smooth].min()
    rows = np.append(least + span * (nodes + 1) / 2, u[~smooth])
    values = field(beam, weights, angles, rows[:, None], fast=True).astype(complex, order="C")
    basis = chebyshev.chebvander(nodes, order - 1) * np.append(1, np.full(order - 1, 2)) / order
    spread = chebyshev.chebvander(2 * (u[smooth] - least) / span - 1, order - 1) @ basis.T
    result = np.empty((len(u), len(angles)))
    result[smooth] = power((spread @ values[:order].view(float)).view(complex))
    result[~smooth] = power(values[order:])
    return result


def polar_map(beam: Beam, weights: Array, angles: Limits, ranges: Limits, size: int) -> Array:
    """G on size × size pixels, even in angle and in ln r, shape (ranges, angles)."""
    logs = float(np.log(ranges[0])), float(np.log(ranges[1]))
    image = polar_gain(
        beam, weights, pixel_centres(angles, size), np.exp(pixel_centres(logs, size))
    )
    if _too_coarse(beam, np.ptp(angles) / size, beam.focus_range * np.ptp(logs) / size):
        angle, distance, values = _beam_samples(beam, weights, np.exp(pixel_centres(logs, size)))
        _hold_peaks(image, angle, angles, np.log(distance), logs, values)
    return image


def plane_map(beam: Beam, weights: Array, xs: Limits, ys: Limits, size: int) -> Array:
    """G on size × size pixels, with the array along x and broadside along y, shape (y, x)."""
    x, y = pixel_centres(xs, size), pixel_centres(ys, size)[:, None]
    distances = np.maximum(np.hypot(x, y), 1e-6)
    image = gain(beam, weights, np.arctan2(x, y), 1 / distances, fast=True)
    pixel = max(np.ptp(xs), np.ptp(ys)) / size
    if _too_coarse(beam, pixel / beam.focus_range, pixel):
        rows = np.linspace(distances.min(), distances.max(), 2 * size)
        angle, distance, values = _beam_samples(beam, weights, rows)
        _hold_peaks(image, distance * np.sin(angle), xs, distance * np.cos(angle), ys, values)
    return image


def _too_coarse(beam: Beam, angle_step: float, range_step: float) -> bool:
    steps = angle_step / closed_forms.beamwidth(beam), range_step / closed_forms.beamdepth(beam)
    return max(steps) * _SAMPLES_PER_BEAM > 1


def _beam_samples(beam: Beam, weights: Array, ranges: Array) -> tuple[Array, Array, Array]:
    """Angles, ranges and gains across the beam and each grating lobe, and closely at each focus."""
    angles, distances = [], []
    for centre in (beam.focus_angle, *grating_angles(beam)):
        squeeze = max(np.cos(centre) / np.cos(beam.focus_angle), 0.05) ** 2
        lobe = replace(beam, focus_angle=centre, focus_range=beam.focus_range * squeeze)
        close = (
            1 / lobe.focus_range + np.linspace(-2, 2, 17) / closed_forms.depth_limit(beam) / squeeze
        )
        u = np.append(1 / ranges, close[close > 0])
        angles.append(np.linspace(*fan(lobe, u), _ACROSS_FAN + 1).ravel())
        distances.append(np.tile(1 / u, _ACROSS_FAN + 1))
    angle = np.concatenate([*angles, [beam.focus_angle]])
    distance = np.concatenate([*distances, [beam.focus_range]])
    return angle, distance, gain(beam, weights, angle, 1 / distance, fast=True)


def _hold_peaks(image: Array, x: Array, xs: Limits, y: Array, ys: Limits, values: Array) -> None:
    """Raise each pixel to the highest sample that falls in it, so that a narrow beam shows."""
    row = np.floor((y - ys[0]) / np.ptp(ys) * image.shape[0])
    column = np.floor((x - xs[0]) / np.ptp(xs) * image.shape[1])
    seen = (row >= 0) & (row < image.shape[0]) & (column >= 0) & (column < image.shape[1])
    np.maximum.at(image, (row[seen].astype(int), column[seen].astype(int)), values[seen])
