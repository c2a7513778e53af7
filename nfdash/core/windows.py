"""Classical windows, their near-field twins, and how a window is laid over any array.

A window is a function that takes the number of evenly spaced samples and then its own parameters.
`Layout` gives each element of an array a coordinate u, at which `sample` reads a window.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from .geometry import Array

Window = Callable[..., Array]

_CONTINUOUS = 16385  # This many samples represent a window on [0, 1] to within 1e-8.
# Positions from a file are rounded, so they count as straight, evenly spaced or equally far from
# the centre if they miss that by less than this fraction of the array's radius or of one step.
_TOLERANCE = 0.01
_ROUNDING = 1e-12  # A window that is nowhere above this is zero.


def gaussian(elements: int, alpha: float) -> Array:
    """Return the window exp(-½ (alpha u)²), where u runs from -1 to 1."""
    return np.exp(-0.5 * (alpha * np.linspace(-1, 1, elements)) ** 2)


def taylor(elements: int, level_db: float, nbar: float) -> Array:
    """Return a Taylor window, in which about `nbar` sidelobes lie `level_db` down."""
    return np.asarray(scipy.signal.windows.taylor(elements, int(nbar), level_db, norm=False))


def taylor_min_nbar(level_db: float) -> int:
    """Return the smallest n̄ with which a Taylor window reaches sidelobes `level_db` down.

        n̄ ≥ 2 A² + ½,  A = arccosh(10^(level / 20)) / π

    References: Taylor, "Design of line-source antennas for narrow beamwidth and low side lobes",
    IRE Transactions on Antennas and Propagation 3(1), 1955, for A and n̄.
    """
    return int(np.ceil(2 * (np.arccosh(10 ** (level_db / 20)) / np.pi) ** 2 + 0.5))


def chebyshev(elements: int, level_db: float) -> Array:
    """Return a Dolph-Chebyshev window, whose sidelobes all lie `level_db` down."""
    with warnings.catch_warnings():  # the warning below 45 dB concerns spectral analysis
        warnings.simplefilter("ignore", UserWarning)
        return np.asarray(scipy.signal.windows.chebwin(elements, level_db))


def dpss(elements: int, half_bandwidth: float) -> Array:
    """Return the first discrete prolate spheroidal sequence, for NW = `half_bandwidth`."""
    return np.asarray(scipy.signal.windows.dpss(elements, half_bandwidth))


def dpss_concentrations(elements: int, half_bandwidth: float, count: int) -> Array:
    """Return the fraction of each of the first `count` sequences' energy that lies in the band."""
    count = min(count, elements)
    _, concentrations = scipy.signal.windows.dpss(
        elements, half_bandwidth, count, return_ratios=True
    )
    return np.asarray(concentrations)


def nf_hamming_paper(elements: int) -> Array:
    """Return the literal, aliased reading of the near-field Hamming window, shape (N,).

        w_n = |m| (0.54 - 0.46 cos(2π m² / N)),  m = n - ⌊N/2⌋

    References: Hussain, Sultan, Abdallah, Celik and Eltawil, arXiv:2511.12733, whose row of
    Table II this form gives.
    """
    m = np.arange(elements) - elements // 2
    return np.abs(m) * (0.54 - 0.46 * np.cos(2 * np.pi * m**2 / elements))


@dataclass(frozen=True)
class Layout:
    """The coordinate `u` of each element in a window that runs from -1 to 1, shape (N,).

    `across` is about how many elements span the array, and `is_even` is set if they lie evenly
    spaced on one straight line.
    """

    u: Array
    across: int
    is_even: bool

    @property
    def is_all_edge(self) -> bool:
        """Whether all the elements lie at the window's edge, as a pair or a circle does."""
        return bool(np.abs(self.u).min() > 1 - _TOLERANCE)


def layout_of(xyz: Array) -> Layout:
    """Return where a window lies on elements whose (N, 3) positions have a mean of zero.

    On a straight line u runs from -1 to 1 between the end elements. Otherwise it is the distance
    from the z axis, over the largest such distance.
    """
    count = len(xyz)
    axis = np.linalg.svd(xyz, full_matrices=False)[2][0]
    axis *= np.sign(axis[np.abs(axis).argmax()])
    along = xyz @ axis
    if np.abs(xyz - np.outer(along, axis)).max() > _TOLERANCE * np.ptp(along) / 2:
        radii = np.hypot(xyz[:, 0], xyz[:, 1])
        return Layout(radii / radii.max(), max(round(count**0.5), 3), is_even=False)
    u = 2 * (along - along.min()) / np.ptp(along) - 1
    even = np.linspace(-1, 1, count)[along.argsort().argsort()]
    is_even = bool(np.abs(u - even).max() < _TOLERANCE * 2 / (count - 1))
    return Layout(even if is_even else u, count, is_even)


def sample(window: Window, layout: Layout, *parameters: float) -> Array:
    """Return the window's value at each element, shape (N,).

    Elements that all lie at the edge get equal weights, even if the window falls to zero there.
    """
    if not layout.is_even:
        if layout.is_all_edge:
            return np.ones(len(layout.u))
        return _interpolate(window, layout.u, layout.across, *parameters)
    samples = window(layout.across, *parameters)
    if layout.is_all_edge and np.abs(samples).max() < _ROUNDING:
        return np.ones(len(layout.u))
    return samples[layout.u.argsort().argsort()]


def near_field_twin(window: Window, layout: Layout, *parameters: float) -> Array:
    """Return the weights that do in range what the window h on [0, 1] does in angle, shape (N,).

        w_n = |u_n| h(u_n²)

    References: Hussain, Sultan, Abdallah, Celik and Eltawil, arXiv:2511.12733, where it is written
    |n| w(n²).
    """
    u = np.abs(layout.u)
    if layout.is_all_edge:
        return np.ones(len(u))
    return u * _interpolate(window, 2 * u**2 - 1, layout.across, *parameters)


def _interpolate(window: Window, u: Array, across: int, *parameters: float) -> Array:
    """Return the continuous form of a window at each u from -1 to 1.

    A Chebyshev window has no continuous limit, as its end samples grow with its length, so it is
    given `across` samples, which are joined by straight lines.
    """
    samples = window(across if window is chebyshev else _CONTINUOUS, *parameters)
    return np.interp(u, np.linspace(-1, 1, len(samples)), samples)
