"""The matrices ∬ b bᴴ dr d(sin θ) of the Slepian design, over a region of angle and range.

With Fresnel steering vectors and positions p_n, the entry (n, m) is

    ∫ exp(j 2π (p_n - p_m) s) F(q (1 - s²)) ds,   q = π (p_n² - p_m²),   s = sin θ,

where F(z) = ∫ exp(-j z/r) dr has a closed form. The two regions need different routes. The
mainlobe is narrow in angle but comes very near, so it has few angles and a fast F, which is
tabulated. The total region spans every angle but stays far, so its entries vary slowly with q and
are interpolated from a few values of it. Lengths are in wavelengths.

References: Hussain et al., arXiv:2511.12733, Section IV-B, which takes Riemann sums instead.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
import scipy
from numpy.polynomial import chebyshev, legendre

from ..geometry import Array, Region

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
