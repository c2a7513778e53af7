"""The Slepian of a long line, from a hundred or so places along it, for previews.

Once the phase that focuses on the region is taken out, the eigenvector varies slowly along the
array, so a few samples hold it. They would also alias spatial frequencies that the array tells
apart. So A and B are written as functions of place and spatial frequency, and only the band of
frequencies that the samples can hold is kept.
"""

import numpy as np
import scipy
from numpy.polynomial import legendre

from ..geometry import Array, Beam, Region
from ..interpolation import interpolation, order_for
from . import design as design_for_every_element
from .concentration import RegionTooWide, angle_rule, range_integral
from .problem import Slepian, element_positions, loading, mainlobe_region, total_ranges

_FEW_ELEMENTS = 192  # with no more, each is a sample
_LEAST_SAMPLES = 72
_SAMPLES_PER_BEAMWIDTH = 2.4
_ACCURACY = 1e-4  # of an entry of A, relative to the diagonal
_SMOOTH_ACCURACY = 1e-6  # errors that vary slowly along the array add up in the eigenvector
_MOST_INTEGRALS = 2e6  # about half a second of work
_RANGE_NODES, _RANGE_WEIGHTS = legendre.leggauss(12)


def design(beam: Beam, width_factor: float, depth_factor: float, centred: bool = False) -> Slepian:
    """Nearly `slepian.design`, in a time that hardly grows with N."""
    if beam.elements <= _FEW_ELEMENTS:
        return design_for_every_element(
            beam, width_factor, depth_factor, centred, accuracy=_ACCURACY
        )
    elements = element_positions(beam.elements, beam.spacing, centred)
    count = _LEAST_SAMPLES + round(_SAMPLES_PER_BEAMWIDTH * width_factor)
    step = beam.elements * beam.spacing / count
    places = elements[0] - beam.spacing / 2 + step * (np.arange(count) + 0.5)

    region = mainlobe_region(beam, width_factor, depth_factor)
    sine = float(np.sin(region.angles).mean())
    curvature = (1 - sine**2) / float(np.mean(region.ranges))

    def focusing(at: Array) -> Array:
        return np.exp(2j * np.pi * (sine * at - curvature * at**2 / 2))

    def on_elements(samples: Array) -> Array:
        return scipy.interpolate.CubicSpline(places, samples)(elements) * focusing(elements)

    phases = focusing(places)
    mainlobe = _mainlobe_matrix(places, region) * np.outer(phases.conj(), phases)
    total = _total_matrix(beam, places, sine - curvature * places)
    values, vectors = scipy.linalg.eigh(
        mainlobe, total, subset_by_index=(count - 2, count - 1), check_finite=False
    )
    if loading(beam.spacing):
        product = scipy.linalg.blas.zhemv(1.0, mainlobe, vectors[:, -1], lower=1)
        top = _undo_total(beam, elements, sine - curvature * elements, on_elements(product))
    else:
        top = on_elements(vectors[:, -1])
    weights = np.abs(top)
    return Slepian(weights / weights.max(), values[::-1] * beam.elements / count)


def _undo_total(beam: Beam, elements: Array, frequencies: Array, product: Array) -> Array:
    """v, up to a factor, from B v on every element. Both have shape (N,).

    Below half-wave spacing, v has spikes at the ends that radiate almost nothing, and that are too
    narrow for the samples. With B ≈ S T S, they cost one Toeplitz solve: T_k = sinc(2 k d), plus
    the loading at k = 0. S is diagonal, with the root of `_scaling` at the weights' frequencies.
    """
    column = np.sinc(2 * (elements - elements[0]))
    column[0] += loading(beam.spacing)
    scale = np.sqrt(_scaling(beam, elements, frequencies)[0])
    return scipy.linalg.solve_toeplitz(column, product / scale, check_finite=False) / scale


def _mainlobe_matrix(places: Array, region: Region) -> Array:
    """The lower triangle of A at M places h apart, shape (M, M).

    A point at 1/r = u has the spatial frequency s - p u cos²θ at the place p. So the entry for two
    places with the mean p keeps the ranges with |u - u_middle| ≤ 1 / (2 h |p| cos²θ).
    """
    rows, columns = np.tril_indices(len(places))
    step, sines = places[1] - places[0], np.sin(region.angles)
    means = (places[rows] + places[columns]) / 2
    q = 2 * np.pi * (places[rows] - places[columns]) * means

    near, far = region.ranges
    middle = 2 / (near + far)
    reach = 1 / np.maximum(2 * step * np.abs(means) * (1 - sines.mean() ** 2), 1e-9)
    ends = 1 / np.minimum(1 / near, middle + reach), 1 / np.maximum(1 / far, middle - reach)
    phase = max(np.minimum(np.abs(q) / r, r / (far - near) / _ACCURACY).max() for r in ends)
    cosines_squared, shifts = _short_angle_rule(places, sines[0], sines[1], phase)
    if len(cosines_squared) * len(q) > _MOST_INTEGRALS:
        raise RegionTooWide

    integrals, _ = range_integral(np.outer(cosines_squared, q), ends)
    matrix = np.zeros((len(places), len(places)), complex)
    matrix[rows, columns] = (shifts[rows - columns] * integrals.T).sum(axis=1)
    return matrix


def _short_angle_rule(places: Array, low: float, high: float, phase: float) -> tuple[Array, Array]:
    """Nodes c = cos²θ, shape (K,), and the weights W, shape (M, K), with which

        ∫ exp(j 2π (p_m - p_0) s) F(q (1 - s²)) ds = Σ_k W[m, k] F(q c_k)

    for s from `low` to `high`, where F turns by up to `phase` radians as c goes from 0 to 1. F is
    the costly factor, so where it turns slowly it is interpolated from a few Chebyshev nodes.
    """
    rate = 2 * np.pi * np.ptp(places) + 2 * max(-low, high) * phase
    sines, shifts = angle_rule(places, low, high, rate)
    cosines_squared = 1 - sines**2
    order = order_for(phase * np.ptp(cosines_squared) / 2, _SMOOTH_ACCURACY)
    if order >= len(sines):
        return cosines_squared, shifts
    nodes, to_points = interpolation(cosines_squared, order)
    return nodes, shifts @ to_points


def _total_matrix(beam: Beam, places: Array, frequencies: Array) -> Array:
    """The lower triangle of B, for weights whose spatial frequency is near f at each place p.

    B's region is so far away that it only scales such weights, by

        b(p, f) = (1/d) Σ_g ∫ (1 + 4 p g/r + 4 p²/r²)^(-1/2) dr,

    summed over the aliases g = f + k/d with |g| ≤ 1. For places h apart, the entry (m, n) is

        h ∫ b(p, f + u) exp(j 2π u (p_m - p_n)) du,   |u| ≤ 1/2h,

    at their mean p. Each alias's term is taken as linear in u, over the part of that band in
    which it is visible. Lengths are in wavelengths, and the shape is (M, M).

    References: docs/method.md, "Previews".
    """
    inner, outer = total_ranges(beam)
    step = places[1] - places[0]
    rows, columns = np.tril_indices(len(places))
    rates = 2 * np.pi * (places[rows] - places[columns])

    def between(values: Array) -> Array:
        return (values[rows] + values[columns]) / 2

    matrix = np.eye(len(places), dtype=complex) * 2 * (outer - inner) * loading(beam.spacing)
    most = int(np.ceil(beam.spacing * (2 + np.abs(frequencies).max())))
    for order in range(-most, most + 1):
        alias = frequencies + order / beam.spacing
        low, high = (np.clip(end - between(alias), -0.5 / step, 0.5 / step) for end in (-1, 1))
        if np.all(low == high):
            continue
        level, slope = _scaling(beam, places, alias)
        integral = _line_transform(between(level), between(slope), low, high, rates)
        matrix[rows, columns] += integral * step / beam.spacing
    return matrix


def _scaling(beam: Beam, places: Array, frequencies: Array) -> tuple[Array, Array]:
    """∫ (1 + 4 p g/r + 4 p²/r²)^(-1/2) dr over B's ranges, and its slope in g, at each place."""
    inner, outer = total_ranges(beam)
    ranges = inner * (outer / inner) ** ((_RANGE_NODES + 1) / 2)
    widths = ranges * np.log(outer / inner) * _RANGE_WEIGHTS / 2
    ratios = places[:, None] / ranges
    stretch = 1 + 4 * ratios * np.clip(frequencies, -1, 1)[:, None] + 4 * ratios**2
    return stretch**-0.5 @ widths, -2 * ratios * stretch**-1.5 @ widths


def _line_transform(level: Array, slope: Array, low: Array, high: Array, rate: Array) -> Array:
    """∫ (level + slope u) exp(j rate u) du from `low` to `high`, element by element."""
    middle, half = (high + low) / 2, (high - low) / 2
    even = (level + slope * middle) * np.sinc(rate * half / np.pi)
    odd = slope * half * scipy.special.spherical_jn(1, rate * half)
    return 2 * half * np.exp(1j * rate * middle) * (even + 1j * odd)
