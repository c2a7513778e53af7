"""The near-field Slepian taper of Hussain et al., arXiv:2511.12733, Section IV."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
import scipy
from numpy.polynomial import chebyshev, legendre

from . import closed_forms
from .fast_sum import interpolation, order_for
from .geometry import Array, FocusedArray, Region

# What the exact design and the coarse one share: the positions, the regions and the result.

_LOADING = 0.1


@dataclass(frozen=True)
class Slepian:
    """Weights with peak 1, and the largest eigenvalues J in falling order."""

    weights: Array
    eigenvalues: Array


def element_positions(elements: int, spacing: float, centred: bool) -> Array:
    """In wavelengths from the centre or, as the paper counts them, from the first element."""
    origin = (elements - 1) / 2 if centred else 0
    return (np.arange(elements) - origin) * spacing


def mainlobe_region(beam: FocusedArray, width_factor: float, depth_factor: float) -> Region:
    """The region of A."""
    return closed_forms.half_power_box(beam, width_factor, depth_factor)


def total_ranges(beam: FocusedArray) -> tuple[float, float]:
    """The ranges of B: from 0.62 √(D³/λ), where the radiating near field starts, to r_out."""
    return 0.62 * beam.aperture**1.5, beam.range_limits[1]


def loading(spacing: float) -> float:
    """The share by which B's diagonal is raised.

    Below half-wave spacing, weights exist that radiate almost nothing, so B is nearly singular.
    Loading, which fades out at d = λ/2, makes those weights cost something.
    """
    return _LOADING * max(0.0, 1 - 2 * spacing)


# The matrices ∬ b bᴴ dr d(sin θ) of the Slepian design, over a region of angle and range.
#
# With Fresnel steering vectors and positions p_n, the entry (n, m) is
#
#     ∫ exp(j 2π (p_n - p_m) s) F(q (1 - s²)) ds,   q = π (p_n² - p_m²),   s = sin θ,
#
# where F(z) = ∫ exp(-j z/r) dr has a closed form. The two regions need different routes. The
# mainlobe is narrow in angle but comes very near, so it has few angles and a fast F, which is
# tabulated. The total region spans every angle but stays far, so its entries vary slowly with q and
# are interpolated from a few values of it. Lengths are in wavelengths.
#
# References: Hussain et al., arXiv:2511.12733, Section IV-B, which takes Riemann sums instead.

ACCURACY = 1e-8  # of an entry of A, relative to the diagonal

_MAX_LOOKUPS = 6e8  # a few seconds of work
_BLOCK = 4096  # entries computed together

Ends = float | Array


class RegionTooWide(ValueError):
    """The integral would take minutes."""


def mainlobe_matrix(positions: Array, region: Region, accuracy: float = ACCURACY) -> Array:
    """The lower triangle of A, shape (N, N)."""
    near, far = region.ranges
    low, high = np.sin(region.angles)
    squares = np.pi * positions**2
    reach = np.ptp(squares) or 1.0  # a centred pair has none, but the table needs a span
    most = 1 - np.clip(0, low, high) ** 2
    # Each end r of the range integral adds a term of size r/y at phase y = q cos²θ / r.
    phase = max(min(reach * most / r, r / (far - near) / accuracy) for r in (near, far))
    rate = 2 * np.pi * np.ptp(positions) + 2 * max(-low, high) * phase / most
    sines, shifts = angle_rule(positions, low, high, rate)
    if len(sines) * len(positions) ** 2 / 2 > _MAX_LOOKUPS:
        raise RegionTooWide
    # A Hermite cubic errs by h⁴/384 of the fastest term, for rows h radians apart.
    turn = min(0.5, (384 * accuracy * max(1, 3 * (far - near) / near)) ** 0.25)
    rows = int(reach * most / near / turn) + 64
    step = reach * most / rows
    table = _cubic_table(step * np.arange(rows + 2), region.ranges)
    scales = (1 - sines**2) / step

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


def total_matrix(positions: Array, ranges: tuple[float, float]) -> Array:
    """The lower triangle of B, over all angles, shape (N, N)."""
    squares = np.pi * positions**2
    differences = squares - np.minimum.accumulate(squares), squares - np.maximum.accumulate(squares)
    least, most = differences[1].min(), differences[0].max()
    middle = (most + least) / 2
    half = (most - least) / 2 or 1.0  # as in `mainlobe_matrix`
    sines, shifts = angle_rule(
        positions, -1, 1, 2 * np.pi * np.ptp(positions) + 2 * most / ranges[0]
    )
    turn = half / ranges[0]
    order = int(turn + 6 * turn ** (1 / 3)) + 6
    q_nodes = middle + half * chebyshev.chebpts1(order)[::-1]
    values, _ = range_integral(np.outer(1 - sines**2, q_nodes), ranges)
    series = scipy.fft.dct(shifts @ values, axis=1).T / order
    series[0] /= 2

    def entries(offsets: slice, q: Array) -> Array:
        return chebyshev.chebval((q - middle) / half, series[:, offsets, None], tensor=False)

    return _lower_triangle(squares, entries)


def range_integral(z: Array, ranges: tuple[Ends, Ends]) -> tuple[Array, Array]:
    """F(z) = ∫ exp(-jz/r) dr between the ranges, and dF/dz, each with the shape of z.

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
    """Hermite cubics of F between evenly spaced z, highest power first, shape (4, rows)."""
    value, slope = range_integral(z, ranges)
    slope *= z[1]
    rise, start, end = np.diff(value), slope[:-1], slope[1:]
    return np.stack([start + end - 2 * rise, 3 * rise - 2 * start - end, start, value[:-1]])


def _look_up(table: Array, place: Array) -> Array:
    row = place.astype(np.intp)
    fraction = (place - row).astype(complex)
    values = table[0].take(row)
    for coefficients in table[1:]:
        values *= fraction
        values += coefficients.take(row)
    return values


_gauss = cache(legendre.leggauss)


def angle_rule(positions: Array, low: float, high: float, rate: float) -> tuple[Array, Array]:
    """Gauss nodes s for an integrand turning at `rate`, and weight × exp(j 2π (p_n - p_0) s).

    F is even in s, so a region that is symmetric about broadside needs only half the nodes.
    """
    turn = rate * (high - low) / 2
    panels = int(turn / 120) + 1
    order = 2 * int(turn / panels / 4 + 1.5 * (turn / panels) ** (1 / 3) + 2)
    nodes, weights = _gauss(order)
    half = (high - low) / panels / 2
    sines = (low + half * (2 * np.arange(panels)[:, None] + 1 + nodes)).ravel()
    weights = np.tile(half * weights, panels)
    lags = 2 * np.pi * (positions - positions[0])
    if low == -high:
        upper = slice(len(sines) // 2, None)
        return sines[upper], 2 * weights[upper] * np.cos(np.outer(lags, sines[upper]))
    return sines, weights * np.exp(1j * np.outer(lags, sines))


def _lower_triangle(squares: Array, entries: Callable[[slice, Array], Array]) -> Array:
    """Fill a matrix by blocks of diagonals, as `entries(n - m, q)` gives them."""
    size = len(squares)
    padded = np.zeros((size, size + 1), complex)  # row m holds column m, from its diagonal down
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
    accuracy: float = ACCURACY,
) -> Slepian:
    """w = |v| for the top eigenvector of A v = J B v, and the `count` largest J.

    With A = F Fᴴ and B = L Lᴴ, the pair shares its eigenvalues with the Gram matrix of L⁻¹F. That
    is only as large as A's rank, so a direct solver, which close eigenvalues do not slow, is cheap.
    The weights have shape (N,). `accuracy` is that of A's entries, against its diagonal.

    References: Hussain et al., arXiv:2511.12733, Section IV.
    """
    positions = element_positions(beam.elements, beam.spacing, centred)
    region = mainlobe_region(beam, width_factor, depth_factor)
    factor = _low_rank_factor(mainlobe_matrix(positions, region, accuracy))
    lower = _total_factor(beam.elements, beam.spacing, total_ranges(beam), centred)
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


def _low_rank_factor(matrix: Array) -> Array:
    """F with F Fᴴ = matrix, by Cholesky with pivoting, shape (N, rank)."""
    tolerance = ACCURACY * matrix[0, 0].real
    packed, pivots, rank, _ = scipy.linalg.lapack.zpstrf(
        matrix, tol=tolerance, lower=1, overwrite_a=1
    )
    return np.tril(packed[:, :rank])[np.argsort(pivots)]


@lru_cache(maxsize=2)  # 64 MB each at N = 2048
def _total_factor(
    elements: int, spacing: float, ranges: tuple[float, float], centred: bool
) -> Array:
    """B's Cholesky factor. Neither the enlargement factors nor the focus angle change it."""
    matrix = total_matrix(element_positions(elements, spacing, centred), ranges)
    matrix[np.diag_indices(elements)] *= 1 + loading(spacing)
    return scipy.linalg.cholesky(matrix, lower=True, overwrite_a=True, check_finite=False)


# The Slepian of a long line, from a hundred or so places along it, for previews.
#
# Once the phase that focuses on the region is taken out, the eigenvector varies slowly along the
# array, so a few samples hold it. They would also alias spatial frequencies that the array tells
# apart. So A and B are written as functions of place and spatial frequency, and only the band of
# frequencies that the samples can hold is kept.

_FEW_ELEMENTS = 192  # with no more, each is a sample
_MIN_SAMPLES = 72
_SAMPLES_PER_BEAMWIDTH = 2.4
_ACCURACY = 1e-4  # of an entry of A, relative to the diagonal
_SMOOTH_ACCURACY = 1e-6  # errors that vary slowly along the array add up in the eigenvector
_MAX_INTEGRALS = 2e6  # about half a second of work
_RANGE_NODES, _RANGE_WEIGHTS = legendre.leggauss(12)


def approximate_design(
    beam: FocusedArray, width_factor: float, depth_factor: float, centred: bool = False
) -> Slepian:
    """Nearly `slepian.design`, in a time that hardly grows with N."""
    if beam.elements <= _FEW_ELEMENTS:
        return design(beam, width_factor, depth_factor, centred, accuracy=_ACCURACY)
    elements = element_positions(beam.elements, beam.spacing, centred)
    count = _MIN_SAMPLES + round(_SAMPLES_PER_BEAMWIDTH * width_factor)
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


def _undo_total(beam: FocusedArray, elements: Array, frequencies: Array, product: Array) -> Array:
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
    if len(cosines_squared) * len(q) > _MAX_INTEGRALS:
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


def _total_matrix(beam: FocusedArray, places: Array, frequencies: Array) -> Array:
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


def _scaling(beam: FocusedArray, places: Array, frequencies: Array) -> tuple[Array, Array]:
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
