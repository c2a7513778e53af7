"""Classical windows and their near-field twins. Each takes N, then its own parameters."""

import warnings
from collections.abc import Callable

import numpy as np
import scipy

from .geometry import Array

Window = Callable[..., Array]

_CONTINUOUS = 16385  # samples that stand in for a window on [0, 1], good to 1e-8


def taylor(elements: int, level_db: float, nbar: float) -> Array:
    return np.asarray(scipy.signal.windows.taylor(elements, int(nbar), level_db, norm=False))


def taylor_least_nbar(level_db: float) -> int:
    """n̄ ≥ 2 A² + ½: with fewer equal sidelobes the window misses its level."""
    return int(np.ceil(2 * (np.arccosh(10 ** (level_db / 20)) / np.pi) ** 2 + 0.5))


def chebyshev(elements: int, level_db: float) -> Array:
    with warnings.catch_warnings():  # the warning below 45 dB concerns spectral analysis
        warnings.simplefilter("ignore", UserWarning)
        return np.asarray(scipy.signal.windows.chebwin(elements, level_db))


def dpss(elements: int, half_bandwidth: float) -> Array:
    return np.asarray(scipy.signal.windows.dpss(elements, half_bandwidth))


def dpss_concentrations(elements: int, half_bandwidth: float, count: int) -> Array:
    """The share of each of the first `count` sequences' energy that lies in the band."""
    return np.asarray(
        scipy.signal.windows.dpss(
            elements, half_bandwidth, min(count, elements), return_ratios=True
        )[1]
    )


def near_field_twin(window: Window, elements: int, *parameters: float) -> Array:
    """|u| h(u²) with u = x / x_max, for the window h on [0, 1].

    A Chebyshev window has no continuous limit, as its end samples grow with its length, so its
    N samples are joined by straight lines.
    """
    samples = window(elements if window is chebyshev else _CONTINUOUS, *parameters)
    u = np.abs(2 * np.arange(elements) - (elements - 1)) / (elements - 1)
    return u * np.interp(u**2, np.linspace(0, 1, len(samples)), samples)


def nf_hamming_paper(elements: int) -> Array:
    """|m| (0.54 - 0.46 cos(2π m²/N)): the literal, aliased reading that gives Table II's row."""
    m = np.arange(elements) - elements // 2
    return np.abs(m) * (0.54 - 0.46 * np.cos(2 * np.pi * m**2 / elements))
