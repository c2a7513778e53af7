"""Classical windows and their near-field twins. Each takes N, then its own parameters."""

import warnings
from collections.abc import Callable

import numpy as np
import scipy

from .geometry import Array

Window = Callable[..., Array]

_CONTINUOUS = 16385  # This many samples represent a window on [0, 1] to within 1e-8.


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


def near_field_twin(window: Window, elements: int, *parameters: float) -> Array:
    """Return the window that does in range what the window h on [0, 1] does in angle, (N,).

        w_n = |u_n| h(u_n²),  u_n = x_n / x_max

    A Chebyshev window has no continuous limit, as its end samples grow with its length, so its
    N samples are joined by straight lines.

    References: Hussain, Sultan, Abdallah, Celik and Eltawil, arXiv:2511.12733, where it is written
    |n| w(n²).
    """
    samples = window(elements if window is chebyshev else _CONTINUOUS, *parameters)
    u = np.abs(2 * np.arange(elements) - (elements - 1)) / (elements - 1)
    return u * np.interp(u**2, np.linspace(0, 1, len(samples)), samples)


def nf_hamming_paper(elements: int) -> Array:
    """Return the literal, aliased reading of the near-field Hamming window, shape (N,).

        w_n = |m| (0.54 - 0.46 cos(2π m² / N)),  m = n - ⌊N/2⌋

    References: Hussain, Sultan, Abdallah, Celik and Eltawil, arXiv:2511.12733, whose row of
    Table II this form gives.
    """
    m = np.arange(elements) - elements // 2
    return np.abs(m) * (0.54 - 0.46 * np.cos(2 * np.pi * m**2 / elements))
