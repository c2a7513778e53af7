"""The gain over range and angle, over the x-z plane and across the focus, and the waves' field.

Where the field is smooth, it is summed at a few Chebyshev nodes and interpolated to the pixels.
Where the beam is narrower than a pixel, extra samples keep its peak visible.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from . import closed_forms
from .fast_sum import interpolation
from .geometry import Array, FocusedArray, grating_angles, phase_rate
from .measure import fan
from .pattern import field, focused, gain, power
from .wideband import drifted_focus

Limits = tuple[float, float]

_SAMPLES_PER_BEAM = 3
_ACROSS_FAN = 48
_MAX_LOBES = 32  # Only this many grating lobes, those nearest to the focus, get extra samples.
_CLEARANCE = 3.0  # wavelengths


def pixel_centres(limits: Limits, count: int) -> Array:
    """Return the centres of `count` equal pixels between the limits."""
    return limits[0] + (np.arange(count) + 0.5) * (limits[1] - limits[0]) / count


def polar_gain(beam: FocusedArray, weights: Array, angles: Array, ranges: Array) -> Array:
    """Return G on a grid, shape (ranges, angles).

    Away from the array the field is smooth in angle and in 1/r, so there it is interpolated from
    as few points as its phase needs.
    """
    u, weights = 1 / ranges, focused(beam, weights)
    smooth = _is_smooth(beam, u)
    clear = ~smooth & _is_in_front(
        beam, ranges * np.cos(angles).min() * np.cos(beam.focus_elevation)
    )
    result = np.empty((len(u), len(angles)), np.float32)
    close = ~(smooth | clear)
    result[close] = power(field(beam, weights, angles, u[close, None], fast=True, keep=True))
    if clear.any():
        columns, across = _nodes_for(angles, _angular_rate(beam, u[clear].max()))
        values = field(beam, weights, columns, u[clear, None], fast=True, keep=True)
        result[clear] = _interpolated_power(values, np.eye(len(values), dtype=np.float32), across)
    if smooth.any():
        # There 0 ≤ d(r_n - r)/du ≤ 0.625 |p|². Taking out the phase of the middle rate, which
        # leaves the gain as it is, halves the fastest rate and so the number of rows.
        range_rate = 0.625 * np.pi * (beam.aperture / 2) ** 2 * beam.freq_ratio
        rows, down = _nodes_for(u[smooth], range_rate)
        columns, across = _nodes_for(angles, _angular_rate(beam, u[smooth].max()))
        if beam.spreading:  # Interpolate r F, which is as large far away as it is near.
            down = (down * u[smooth, None] / rows).astype(np.float32)
        values = field(beam, weights, columns, rows[:, None], fast=True, keep=True)
        values *= np.exp(1j * range_rate * rows[:, None])
        result[smooth] = _interpolated_power(values, down, across)
    return result


def focal_plane_map(
    beam: FocusedArray, weights: Array, angles: Limits, elevations: Limits, size: int
) -> Array:
    """Return G at the range of the focus on size × size pixels, shape (elevations, angles)."""
    across, up, u = (
        pixel_centres(angles, size),
        pixel_centres(elevations, size),
        1 / beam.focus_range,
    )
    height = beam.focus_range * np.cos(across).min() * np.cos(up).min()
    if not (_is_smooth(beam, np.array(u)) or _is_in_front(beam, height)):
        return gain(beam, weights, across, u, up[:, None], fast=True)
    rate = _angular_rate(beam, u, elevation=True)
    (columns, to_columns), (rows, to_rows) = _nodes_for(across, rate), _nodes_for(up, rate)
    values = field(beam, focused(beam, weights), columns, u, rows[:, None], fast=True)
    return _interpolated_power(values, to_rows, to_columns)


def _is_smooth(beam: FocusedArray, inv_range: Array) -> Array:
    """Return where the points are far enough outside the array for a field smooth in θ and 1/r."""
    # Elements drop out as a point goes behind them.
    if beam.element_exponent and beam.terms[2].any():
        return np.zeros(inv_range.shape, bool)
    limit = 0.6 if beam.has_amplitude_model else np.inf if beam.fresnel else 0.8
    return inv_range * beam.aperture / 2 < limit


def _is_in_front(beam: FocusedArray, height: Array) -> Array:
    """Return where the field is smooth in angle because every element is well behind the point."""
    return height > beam.terms[2].max() + _CLEARANCE


def _angular_rate(beam: FocusedArray, inv_range: float, elevation: bool = False) -> float:
    """Return `phase_rate`, or infinity for an element pattern, which has a kink at its edge."""
    return np.inf if beam.element_exponent else phase_rate(beam, inv_range, elevation=elevation)


def _interpolated_power(values: Array, down: Array, across: Array) -> Array:
    real, imaginary = (down @ (part.copy() @ across.T) for part in (values.real, values.imag))
    return real**2 + imaginary**2


def _nodes_for(points: Array, rate: float) -> tuple[Array, Array]:
    """Return Chebyshev nodes for a phase that changes at `rate`, and the matrix to the points."""
    span = np.ptp(points)
    phase_span = min(rate * span / 2, len(points)) if span else len(points)
    order = int(phase_span + 4 * phase_span ** (1 / 3)) + 8
    if order >= len(points):
        return points, np.eye(len(points), dtype=np.float32)
    return _interpolation(np.asarray(points, float).tobytes(), order)


@lru_cache(maxsize=8)  # A map's pixels stay the same for as long as its axes are still.
def _interpolation(points: bytes, order: int) -> tuple[Array, Array]:
    nodes, to_points = interpolation(np.frombuffer(points), order)
    return nodes, to_points.astype(np.float32)


def polar_map(
    beam: FocusedArray, weights: Array, angles: Limits, ranges: Limits, size: int
) -> Array:
    """Return G on size × size pixels, evenly spaced in angle and ln r, shape (ranges, angles)."""
    logs = float(np.log(ranges[0])), float(np.log(ranges[1]))
    rows, pixel = np.exp(pixel_centres(logs, size)), np.ptp(angles) / size
    image = polar_gain(beam, weights, pixel_centres(angles, size), rows)
    if _too_coarse(beam, pixel, min(beam.focus_range, ranges[1]) * np.ptp(logs) / size):
        angle, distance, values = _beam_samples(beam, weights, rows, pixel)
        _hold_peaks(image, angle, angles, np.log(distance), logs, values)
    return image


def plane_map(beam: FocusedArray, weights: Array, xs: Limits, ys: Limits, size: int) -> Array:
    """Return G on size × size pixels, with the array along x and broadside along y; (y, x)."""
    x, y = pixel_centres(xs, size), pixel_centres(ys, size)[:, None]
    distances = np.maximum(np.hypot(x, y), 1e-6)
    image = gain(beam, weights, np.arctan2(x, y), 1 / distances, fast=True)
    pixel = max(np.ptp(xs), np.ptp(ys)) / size
    if _too_coarse(beam, pixel / min(beam.focus_range, distances.max()), pixel):
        rows = np.linspace(distances.min(), distances.max(), 2 * size)
        angle, distance, values = _beam_samples(beam, weights, rows, pixel / rows)
        _hold_peaks(image, distance * np.sin(angle), xs, distance * np.cos(angle), ys, values)
    return image


def plane_field(beam: FocusedArray, weights: Array, xs: Limits, ys: Limits, size: int) -> Array:
    """Return the complex field of `field_in_space` on the pixels of `plane_map`.

    Away from the array, the field less the phase of the range changes slowly, so there it is
    interpolated. With R the array's radius, r_n - r changes by at most (R/r)(1 + R/r) per unit.
    """
    x, y = pixel_centres(xs, size), pixel_centres(ys, size)
    distances, radius = np.hypot(x, y[:, None]), beam.aperture / 2
    rate = np.inf
    if distances.min() > radius + _CLEARANCE and not beam.element_exponent:
        nearness = radius / distances.min()
        rate = 2 * np.pi * beam.freq_ratio * nearness * (1 + nearness)
    (columns, across), (rows, down) = _nodes_for(x, rate), _nodes_for(y, rate)
    angle = np.arctan2(columns, rows[:, None])
    inv_range = 1 / np.maximum(np.hypot(columns, rows[:, None]), 1e-6)
    values = field(beam, focused(beam, weights), angle, inv_range, fast=True)
    turns = (0.0 if beam.is_far else beam.focus_range) - beam.freq_ratio * distances
    phase = (2 * np.pi * (turns % 1)).astype(np.float32)
    return down @ values @ across.T * (np.cos(phase) + 1j * np.sin(phase))


def _too_coarse(beam: FocusedArray, angle_step: float, range_step: float) -> bool:
    steps = angle_step / closed_forms.beamwidth(beam), range_step / closed_forms.beamdepth(beam)
    return max(steps) * _SAMPLES_PER_BEAM > 1


def _beam_samples(
    beam: FocusedArray, weights: Array, ranges: Array, pixel: Array | float
) -> tuple[Array, Array, Array]:
    """Return angles, ranges and gains across the beam and each grating lobe, densely at each focus.

    `pixel` is the angle that a pixel covers at each range. A range is left out if the beam is many
    pixels wide there.
    """
    angles, distances = [], []
    refocused = _refocused(beam, weights)
    lobes = sorted(grating_angles(refocused), key=lambda lobe: abs(lobe - refocused.focus_angle))
    for centre in (refocused.focus_angle, *lobes[:_MAX_LOBES]):
        squeeze = max(np.cos(centre) / np.cos(refocused.focus_angle), 0.05) ** 2
        lobe = replace(beam, focus_angle=centre, focus_range=refocused.focus_range * squeeze)
        close = (
            1 / lobe.focus_range + np.linspace(-2, 2, 17) / closed_forms.depth_limit(beam) / squeeze
        )
        narrow = np.ptp(fan(lobe, 1 / ranges), axis=0) < _ACROSS_FAN / 2 * pixel
        u = np.append(1 / ranges[narrow], close[close > 0])
        angles.append(np.linspace(*fan(lobe, u), _ACROSS_FAN + 1).ravel())
        distances.append(np.tile(1 / u, _ACROSS_FAN + 1))
    if not refocused.is_far:
        angles.append(np.array([refocused.focus_angle]))
        distances.append(np.array([refocused.focus_range]))
    angle, distance = np.concatenate(angles), np.concatenate(distances)
    return angle, distance, gain(beam, weights, angle, 1 / distance, fast=True)


def _refocused(beam: FocusedArray, weights: Array) -> FocusedArray:
    """Return the array focused on the point to which beam squint has moved this one's focus."""
    if beam.freq_ratio == 1:
        return beam
    angle, inv_range, _ = drifted_focus(beam, weights)
    if np.isnan(angle):
        return beam
    return replace(beam, focus_angle=angle, focus_range=1 / inv_range if inv_range else np.inf)


def _hold_peaks(image: Array, x: Array, xs: Limits, y: Array, ys: Limits, values: Array) -> None:
    """Raise each pixel to the highest sample that falls in it, so that a narrow beam shows."""
    row = np.floor((y - ys[0]) / np.ptp(ys) * image.shape[0])
    column = np.floor((x - xs[0]) / np.ptp(xs) * image.shape[1])
    seen = (row >= 0) & (row < image.shape[0]) & (column >= 0) & (column < image.shape[1])
    np.maximum.at(image, (row[seen].astype(int), column[seen].astype(int)), values[seen])
