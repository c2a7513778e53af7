"""The near-field Slepian taper of Hussain et al., arXiv:2511.12733, Section IV.

The taper maximises J = vᴴ A v / vᴴ B v, the ratio of the energy in the mainlobe region to that in
the total region. A and B are the matrices ∬ b bᴴ dr d(sin θ) over those regions. With Fresnel
steering vectors b and positions p_n in wavelengths, the entry (n, m) is

    ∫ exp(j 2π (p_n - p_m) s) F(q (1 - s²)) ds,   q = π (p_n² - p_m²),   s = sin θ,

where F(z) = ∫ exp(-j z/r) dr has a closed form. Section IV-B takes Riemann sums instead.

`design` computes the two matrices in different ways. The mainlobe region is narrow in angle but
comes very near, so it needs few angles, and its quickly varying F is tabulated. The total region
spans every angle but stays far, so its entries vary slowly with q and are interpolated from a few
values of q.

`approximate_design` serves previews of a long line from about a hundred samples along it. Without
the phase that focuses on the region, the eigenvector varies slowly along the array, so a few
samples describe it. Those samples would alias spatial frequencies that the array tells apart. So A
and B are written as functions of position and spatial frequency, and only the band of frequencies
that the samples can represent is kept.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
import scipy
from numpy.polynomial import chebyshev, legendre

from . import closed_forms
from .fast_sum import interpolation, order_for
from .geometry import Array, FocusedArray, Region

_LOADING = 0.1

_ACCURACY = 1e-8  # of an entry of A, relative to the diagonal
_SMOOTH_MARGIN = 100  # Errors that vary slowly along the array add up in the eigenvector.

_MAX_LOOKUPS = 6e8  # a few seconds of work
_MAX_INTERPOLATION_ORDER = 512  # A higher one takes more time and memory than it saves.
_BLOCK = 4096  # entries computed together

_RangeLimit = float | Array

_gauss = cache(legendre.leggauss)

_FEW_ELEMENTS = 192  # Up to this many, every element is a sample.
_MIN_SAMPLES = 72
_SAMPLES_PER_BEAMWIDTH = 2.4
_PREVIEW_ACCURACY = 1e-4  # of an entry of A, relative to the diagonal
_MAX_INTEGRALS = 2e6  # about half a second of work
_RANGE_NODES, _RANGE_WEIGHTS = legendre.leggauss(12)


@dataclass(frozen=True)
class Slepian:
    """A design: the weights, with peak 1, and the largest eigenvalues J in falling order."""

    weights: Array
    eigenvalues: Array


def _element_positions(elements: int, spacing: float, centred: bool) -> Array:
    """Return positions in wavelengths from the centre or, as in the paper, the first element."""
    origin = (elements - 1) / 2 if centred else 0
    return (np.arange(elements) - origin) * spacing


def mainlobe_region(beam: FocusedArray, width_factor: float, depth_factor: float) -> Region:
    """Return the region over which A is integrated."""
    return closed_forms.half_power_box(beam, width_factor, depth_factor)


def _total_ranges(beam: FocusedArray) -> tuple[float, float]:
    """Return B's ranges: from 0.62 √(D³/λ), where the radiating near field starts, to r_out."""
    return 0.62 * beam.aperture**1.5, beam.range_limits[1]


def _loading(spacing: float) -> float:
    """Return the fraction by which the diagonal of B is raised.

    Below half-wave spacing, weights exist that radiate almost nothing, so B is nearly singular.
    Loading, which fades out at d = λ/2, makes those weights cost something.
    """
    return _LOADING * max(0.0, 1 - 2 * spacing)


class RegionTooWide(ValueError):
    """The mainlobe region is so wide that its integral would take minutes."""


def _mainlobe_matrix(positions: Array, region: Region, accuracy: float = _ACCURACY) -> Array:
    """Return the lower triangle of A, shape (N, N)."""
    near, far = region.ranges
    low, high = np.sin(region.angles)
    squares = np.pi * positions**2
    max_q = np.ptp(squares) or 1.0  # A centred pair has no spread, but the table needs a span.
    max_cos_squared = 1 - np.clip(0, low, high) ** 2
    # Each end r of the range integral adds a term of size r/y at phase y = q cos²θ / r.
    phase = max(min(max_q * max_cos_squared / r, r / (far - near) / accuracy) for r in (near, far))
    cosines_squared, shifts = _short_angle_rule(
        positions, low, high, phase / max_cos_squared, accuracy
    )
    if len(cosines_squared) * len(positions) ** 2 / 2 > _MAX_LOOKUPS:
        raise RegionTooWide
    # A Hermite cubic errs by h⁴/384 of the fastest term, for rows h radians apart.
    row_phase = min(0.5, (384 * accuracy * max(1, 3 * (far - near) / near)) ** 0.25)
    rows = int(max_q * max_cos_squared / near / row_phase) + 64
    step = max_q * max_cos_squared / rows
    table = _cubic_table(step * np.arange(rows + 2), region.ranges)
    scales = cosines_squared / step

    def entries(offsets: slice, q: Array) -> Array:
        total = np.zeros(q.shape, complex)
        size, negative = np.abs(q), q < 0
        batch = max(1, 2 * _BLOCK // q.size)
        for start in range(0, len(scales), batch):
            nodes = slice(start, start + batch)
            values = _look_up(table, size[:, None] * scales[nodes, None])
            if negative.any():
                np.conjugate(values, out=values, where=negative[:, None])
            total += (shifts[offsets, None, nodes] @ values)[:, 0]
        return total

    return _lower_triangle(squares, entries)


def _total_matrix(positions: Array, ranges: tuple[float, float]) -> Array:
    """Return the lower triangle of B, over all angles, shape (N, N)."""
    squares = np.pi * positions**2
    differences = squares - np.minimum.accumulate(squares), squares - np.maximum.accumulate(squares)
    min_q, max_q = differences[1].min(), differences[0].max()
    middle = (max_q + min_q) / 2
    half = (max_q - min_q) / 2 or 1.0  # as in `_mainlobe_matrix`
    sines, shifts = _angle_rule(
        positions, -1, 1, 2 * np.pi * np.ptp(positions) + 2 * max_q / ranges[0]
    )
    phase_span = half / ranges[0]
    order = int(phase_span + 6 * phase_span ** (1 / 3)) + 6
    q_nodes = middle + half * chebyshev.chebpts1(order)[::-1]
    values, _ = _range_integral(np.outer(1 - sines**2, q_nodes), ranges)
    series = scipy.fft.dct(shifts @ values, axis=1).T / order
    series[0] /= 2

    def entries(offsets: slice, q: Array) -> Array:
        return chebyshev.chebval((q - middle) / half, series[:, offsets, None], tensor=False)

    return _lower_triangle(squares, entries)


def _range_integral(z: Array, ranges: tuple[_RangeLimit, _RangeLimit]) -> tuple[Array, Array]:
    """Return F(z) = ∫ exp(-jz/r) dr between the ranges, and dF/dz, each with the shape of z.

        F = [r exp(-jz/r)] + z dF/dz,   dF/dz = [sgn(z) Si(|z|/r) + j Ci(|z|/r)],

    where [ ] is the value at the far range less that at the near one. Lengths are in wavelengths.

    References: Abramowitz and Stegun, Handbook of Mathematical Functions, Section 5.2.
    """
    near, far = ranges
    size = np.maximum(np.abs(z), 1e-100)
    (si_near, ci_near), (si_far, ci_far) = (
        scipy.special.sici(size / near),
        scipy.special.sici(size / far),
    )
    slope = np.sign(z) * (si_far - si_near) - 1j * (ci_near - ci_far)
    return far * np.exp(-1j * z / far) - near * np.exp(-1j * z / near) + z * slope, slope


def _cubic_table(z: Array, ranges: tuple[float, float]) -> Array:
    """Return Hermite cubics of F between evenly spaced z, highest power first, shape (4, rows)."""
    value, slope = _range_integral(z, ranges)
    slope *= z[1]
    change, start, end = np.diff(value), slope[:-1], slope[1:]
    return np.stack([start + end - 2 * change, 3 * change - 2 * start - end, start, value[:-1]])


def _look_up(table: Array, index: Array) -> Array:
    """Evaluate a `_cubic_table` at fractional row indices."""
    row = index.astype(np.intp)
    fraction = (index - row).astype(complex)
    values = table[0].take(row)
    for coefficients in table[1:]:
        values *= fraction
        values += coefficients.take(row)
    return values


def _angle_rule(positions: Array, low: float, high: float, rate: float) -> tuple[Array, Array]:
    """Return Gauss nodes s, and their weights times exp(j 2π (p_n - p_0) s).

    The integrand's phase changes by at most `rate` per unit of s. F is even in s, so a region that
    is symmetric about broadside needs only half the nodes.
    """
    phase_span = rate * (high - low) / 2
    segments = int(phase_span / 120) + 1
    order = 2 * int(phase_span / segments / 4 + 1.5 * (phase_span / segments) ** (1 / 3) + 2)
    nodes, weights = _gauss(order)
    half = (high - low) / segments / 2
    sines = (low + half * (2 * np.arange(segments)[:, None] + 1 + nodes)).ravel()
    weights = np.tile(half * weights, segments)
    lags = 2 * np.pi * (positions - positions[0])
    if low == -high:
        upper = slice(len(sines) // 2, None)
        return sines[upper], 2 * weights[upper] * np.cos(np.outer(lags, sines[upper]))
    return sines, weights * np.exp(1j * np.outer(lags, sines))


def _lower_triangle(squares: Array, entries: Callable[[slice, Array], Array]) -> Array:
    """Fill a matrix by blocks of diagonals, as `entries(n - m, q)` gives them."""
    size = len(squares)
    padded = np.zeros((size, size + 1), complex)  # Row m holds column m, from its diagonal down.
    first = 0
    while first < size:
        length = size - first
        offsets = slice(first, min(size, first + max(1, min(_BLOCK // length, size // 8))))
        m = np.arange(length)
        n = m + np.arange(offsets.start, offsets.stop)[:, None]
        inside = n < size
        values = entries(
            offsets, np.where(inside, squares[np.minimum(n, size - 1)] - squares[m], 0)
        )
        padded[:length, offsets] = np.where(inside, values, 0).T
        first = offsets.stop
    return padded.ravel()[: size * size].reshape(size, size).T


def design(
    beam: FocusedArray,
    width_factor: float,
    depth_factor: float,
    centred: bool = False,
    count: int = 2,
    *,
    accuracy: float = _ACCURACY,
) -> Slepian:
    """Return w = |v| for the top eigenvector of A v = J B v, and the `count` largest J.

    With A = F Fᴴ and B = L Lᴴ, the pair shares its eigenvalues with the Gram matrix of L⁻¹F. That
    is only as large as A's rank, so a direct solver, which close eigenvalues do not slow, is cheap.
    The weights have shape (N,). `accuracy` is that of A's entries, against its diagonal.

    References: Hussain et al., arXiv:2511.12733, Section IV.
    """
    positions = _element_positions(beam.elements, beam.spacing, centred)
    region = mainlobe_region(beam, width_factor, depth_factor)
    factor = _low_rank_factor(_mainlobe_matrix(positions, region, accuracy), accuracy)
    lower = _total_factor(beam.elements, beam.spacing, _total_ranges(beam), centred)
    whitened = scipy.linalg.solve_triangular(lower, factor, lower=True, check_finite=False)
    rank = whitened.shape[1]
    values, vectors = scipy.linalg.eigh(
        scipy.linalg.blas.zherk(1.0, whitened, trans=2, lower=1),
        subset_by_index=(max(0, rank - count), rank - 1),
        check_finite=False,
    )
    top = whitened @ vectors[:, -1]
    weights = np.abs(
        scipy.linalg.solve_triangular(lower, top, trans="C", lower=True, check_finite=False)
    )
    return Slepian(weights / weights.max(), values[::-1])


def _low_rank_factor(matrix: Array, accuracy: float) -> Array:
    """Return F with F Fᴴ = matrix, by Cholesky factorisation with pivoting, shape (N, rank)."""
    tolerance = max(accuracy / 10, _ACCURACY) * matrix[0, 0].real
    packed, pivots, rank, _ = scipy.linalg.lapack.zpstrf(
        matrix, tol=tolerance, lower=1, overwrite_a=1
    )
    return np.tril(packed[:, :rank])[np.argsort(pivots)]


@lru_cache(maxsize=2)  # 64 MB each at N = 2048
def _total_factor(
    elements: int, spacing: float, ranges: tuple[float, float], centred: bool
) -> Array:
    """Return the Cholesky factor of B. The enlargement factors and focus angle do not change it."""
    matrix = _total_matrix(_element_positions(elements, spacing, centred), ranges)
    matrix[np.diag_indices(elements)] *= 1 + _loading(spacing)
    return scipy.linalg.cholesky(matrix, lower=True, overwrite_a=True, check_finite=False)


def approximate_design(
    beam: FocusedArray, width_factor: float, depth_factor: float, centred: bool = False
) -> Slepian:
    """Return a close approximation to `design`, in a time that hardly grows with N."""
    if beam.elements <= _FEW_ELEMENTS:
        return design(beam, width_factor, depth_factor, centred, accuracy=_PREVIEW_ACCURACY)
    elements = _element_positions(beam.elements, beam.spacing, centred)
    count = _MIN_SAMPLES + round(_SAMPLES_PER_BEAMWIDTH * width_factor)
    step = beam.elements * beam.spacing / count
    sample_positions = elements[0] - beam.spacing / 2 + step * (np.arange(count) + 0.5)

    region = mainlobe_region(beam, width_factor, depth_factor)
    sine = float(np.sin(region.angles).mean())
    curvature = (1 - sine**2) / float(np.mean(region.ranges))

    def focusing(at: Array) -> Array:
        return np.exp(2j * np.pi * (sine * at - curvature * at**2 / 2))

    def on_elements(samples: Array) -> Array:
        return scipy.interpolate.CubicSpline(sample_positions, samples)(elements) * focusing(
            elements
        )

    phases = focusing(sample_positions)
    mainlobe = _sampled_mainlobe_matrix(sample_positions, region) * np.outer(phases.conj(), phases)
    total = _sampled_total_matrix(beam, sample_positions, sine - curvature * sample_positions)
    values, vectors = scipy.linalg.eigh(
        mainlobe, total, subset_by_index=(count - 2, count - 1), check_finite=False
    )
    if _loading(beam.spacing):
        product = scipy.linalg.blas.zhemv(1.0, mainlobe, vectors[:, -1], lower=1)
        top = _solve_total(beam, elements, sine - curvature * elements, on_elements(product))
    else:
        top = on_elements(vectors[:, -1])
    weights = np.abs(top)
    return Slepian(weights / weights.max(), values[::-1] * beam.elements / count)


def _solve_total(beam: FocusedArray, elements: Array, frequencies: Array, product: Array) -> Array:
    """Return v, up to a factor, from B v at every element. Both have shape (N,).

    Below half-wave spacing, v has spikes at the ends that radiate almost nothing, and that are too
    narrow for the samples. With B ≈ S T S, they cost one Toeplitz solve: T_k = sinc(2 k d), plus
    the loading at k = 0. S is diagonal, with the root of `_scaling` at the weights' frequencies.
    """
    column = np.sinc(2 * (elements - elements[0]))
    column[0] += _loading(beam.spacing)
    scale = np.sqrt(_scaling(beam, elements, frequencies)[0])
    return scipy.linalg.solve_toeplitz(column, product / scale, check_finite=False) / scale


def _sampled_mainlobe_matrix(sample_positions: Array, region: Region) -> Array:
    """Return the lower triangle of A at M positions h apart, shape (M, M).

    A point at 1/r = u has the spatial frequency s - p u cos²θ at the position p. So the entry for
    two positions with the mean p keeps the ranges with |u - u_middle| ≤ 1 / (2 h |p| cos²θ).
    """
    rows, columns = np.tril_indices(len(sample_positions))
    step, sines = sample_positions[1] - sample_positions[0], np.sin(region.angles)
    means = (sample_positions[rows] + sample_positions[columns]) / 2
    q = 2 * np.pi * (sample_positions[rows] - sample_positions[columns]) * means

    near, far = region.ranges
    middle = 2 / (near + far)
    half_band = 1 / np.maximum(2 * step * np.abs(means) * (1 - sines.mean() ** 2), 1e-9)
    ends = 1 / np.minimum(1 / near, middle + half_band), 1 / np.maximum(1 / far, middle - half_band)
    phase = max(np.minimum(np.abs(q) / r, r / (far - near) / _PREVIEW_ACCURACY).max() for r in ends)
    cosines_squared, shifts = _short_angle_rule(
        sample_positions, sines[0], sines[1], phase, _PREVIEW_ACCURACY
    )
    if len(cosines_squared) * len(q) > _MAX_INTEGRALS:
        raise RegionTooWide

    integrals, _ = _range_integral(np.outer(cosines_squared, q), ends)
    matrix = np.zeros((len(sample_positions), len(sample_positions)), complex)
    matrix[rows, columns] = (shifts[rows - columns] * integrals.T).sum(axis=1)
    return matrix


def _short_angle_rule(
    positions: Array, low: float, high: float, phase: float, accuracy: float
) -> tuple[Array, Array]:
    """Return nodes c = cos²θ, shape (K,), and the weights W, shape (M, K), with which

        ∫ exp(j 2π (p_m - p_0) s) F(q (1 - s²)) ds = Σ_k W[m, k] F(q c_k)

    for s from `low` to `high`. The phase of F changes by up to `phase` radians as c goes from 0 to
    1. F is the costly factor, so where it varies slowly it is interpolated from a few Chebyshev
    nodes.
    """
    rate = 2 * np.pi * np.ptp(positions) + 2 * max(-low, high) * phase
    sines, shifts = _angle_rule(positions, low, high, rate)
    cosines_squared = 1 - sines**2
    order = order_for(phase * np.ptp(cosines_squared) / 2, accuracy / _SMOOTH_MARGIN)
    if order >= min(len(sines), _MAX_INTERPOLATION_ORDER):
        return cosines_squared, shifts
    nodes, to_points = interpolation(cosines_squared, order)
    return nodes, shifts @ to_points


def _sampled_total_matrix(beam: FocusedArray, sample_positions: Array, frequencies: Array) -> Array:
    """Return B's lower triangle, for weights with a spatial frequency near f at each position p.

    The region of B is so far away that B only scales such weights, by

        b(p, f) = (1/d) Σ_g ∫ (1 + 4 p g/r + 4 p²/r²)^(-1/2) dr,

    summed over the aliases g = f + k/d with |g| ≤ 1. For positions h apart, the entry (m, n) is

        h ∫ b(p, f + u) exp(j 2π u (p_m - p_n)) du,   |u| ≤ 1/2h,

    at their mean p. Each alias's term is taken as linear in u, over the part of that band in
    which it is visible. Lengths are in wavelengths, and the shape is (M, M).

    References: docs/method.md, "Previews".
    """
    inner, outer = _total_ranges(beam)
    step = sample_positions[1] - sample_positions[0]
    rows, columns = np.tril_indices(len(sample_positions))
    rates = 2 * np.pi * (sample_positions[rows] - sample_positions[columns])

    def pair_mean(values: Array) -> Array:
        return (values[rows] + values[columns]) / 2

    matrix = (
        np.eye(len(sample_positions), dtype=complex) * 2 * (outer - inner) * _loading(beam.spacing)
    )
    max_order = int(np.ceil(beam.spacing * (2 + np.abs(frequencies).max())))
    for order in range(-max_order, max_order + 1):
        alias = frequencies + order / beam.spacing
        low, high = (np.clip(end - pair_mean(alias), -0.5 / step, 0.5 / step) for end in (-1, 1))
        if np.all(low == high):
            continue
        level, slope = _scaling(beam, sample_positions, alias)
        integral = _line_transform(pair_mean(level), pair_mean(slope), low, high, rates)
        matrix[rows, columns] += integral * step / beam.spacing
    return matrix


def _scaling(
    beam: FocusedArray, sample_positions: Array, frequencies: Array
) -> tuple[Array, Array]:
    """Return ∫ (1 + 4 p g/r + 4 p²/r²)^(-1/2) dr over B's ranges and its slope in g, at each p."""
    inner, outer = _total_ranges(beam)
    ranges = inner * (outer / inner) ** ((_RANGE_NODES + 1) / 2)
    widths = ranges * np.log(outer / inner) * _RANGE_WEIGHTS / 2
    ratios = sample_positions[:, None] / ranges
    stretch = 1 + 4 * ratios * np.clip(frequencies, -1, 1)[:, None] + 4 * ratios**2
    return stretch**-0.5 @ widths, -2 * ratios * stretch**-1.5 @ widths


def _line_transform(level: Array, slope: Array, low: Array, high: Array, rate: Array) -> Array:
    """Return ∫ (level + slope u) exp(j rate u) du from `low` to `high`, element by element."""
    middle, half = (high + low) / 2, (high - low) / 2
    even = (level + slope * middle) * np.sinc(rate * half / np.pi)
    odd = slope * half * scipy.special.spherical_jn(1, rate * half)
    return 2 * half * np.exp(1j * rate * middle) * (even + 1j * odd)
