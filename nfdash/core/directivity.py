"""Directivity: the power density at the focus against that of an isotropic source of equal power.

    D = |Σ w_n a_n|² / ⟨|Σ e_n g(u) exp(jk p_n·u)|²⟩

Here e_n is the whole excitation, g the element's field pattern, and the mean is over all directions
u. The mean is a sum over pairs of elements, Σ Σ e_m* e_n S(p_n - p_m), where the mutual power
S(d) = ⟨g²(u) exp(jk d·u)⟩ depends only on their offset. So no lobe has to be sampled, however
large the array is. Lengths are in wavelengths.

References: Van Trees, Optimum Array Processing (2002), chapter 2, for isotropic elements.
"""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
import scipy

from .geometry import Array, FocusedArray
from .pattern import power

# A mutual power takes the offsets of pairs across the z axis and along it, and returns S.
_MutualPower = Callable[[Array, Array], Array]

_PAIRS_AT_ONCE = 1 << 17
_ROUNDING = 1e-12  # A smaller part of the elements' own power is lost in the sum over pairs.
_FLAT = 1e-9  # wavelengths
_FLAT_SAMPLES_PER_WAVELENGTH = 256  # Straight lines between them are good to 1e-4.

# Where directional elements differ in z, S has no closed form. Up to this distance it is
# interpolated in a table, and beyond it the leading term of its asymptotic series is used.
_TABLE_REACH = 96
_SAMPLES_PER_WAVELENGTH = 8
_MIN_SAMPLES = (
    256  # A small array gets a finer table, as the powers of its pairs may nearly cancel.
)
_TABLE_MARGIN = 12  # samples beyond each edge, over which the spline forgets its boundary


def directivity(beam: FocusedArray, weights: Array) -> Array:
    """Return D as a power ratio for each row of (T, N) relative weights, shape (T,).

    It is given as 0 where the elements cancel so nearly that their power is lost in rounding.
    """
    amplitudes = beam.amplitude(beam.terms, beam.focus_terms)[0]
    at_focus = power(weights @ (amplitudes * beam.focus_range if beam.spreading else amplitudes))
    excitation = weights * np.exp(1j * beam.focus_phase)
    on_lattice = beam.shape in ("line", "rectangle")
    radiated = (_power_on_lattice if on_lattice else _power_of_pairs)(beam, excitation)
    is_known = radiated > _ROUNDING * power(excitation).sum(axis=1)
    return np.divide(at_focus, radiated, out=np.zeros(len(weights)), where=is_known)


def _power_on_lattice(beam: FocusedArray, excitation: Array) -> Array:
    """Return the mean power of a line or a rectangle, from the excitation's autocorrelation."""
    rows, columns = beam.rows, beam.elements
    spectrum = scipy.fft.fft2(excitation.reshape(-1, rows, columns), (2 * rows, 2 * columns))
    correlation = scipy.fft.ifft2(power(spectrum)).real
    along, up = beam.spacings
    distances = np.hypot(up * np.arange(rows + 1)[:, None], along * np.arange(columns + 1))
    mutual = _at_one_height(distances, beam.element_exponent)
    lags = (np.minimum(np.arange(2 * n), 2 * n - np.arange(2 * n)) for n in (rows, columns))
    return np.asarray((correlation * mutual[np.ix_(*lags)]).sum(axis=(1, 2)))


def _power_of_pairs(beam: FocusedArray, excitation: Array) -> Array:
    """Return the mean power of any array, with each pair of elements taken once.

    The elements are sorted by z, so that the offset of a later one along z is never negative.
    """
    order = np.argsort(beam.xyz[:, 2])
    xyz, excitation, mutual_power = beam.xyz[order], excitation[:, order], _mutual_power(beam)
    total, step = np.zeros(len(excitation)), max(_PAIRS_AT_ONCE // beam.count, 1)
    for start in range(0, beam.count, step):
        block = slice(start, start + step)
        across = scipy.spatial.distance.cdist(xyz[block, :2], xyz[start:, :2])
        mutual = mutual_power(across, np.abs(xyz[start:, 2] - xyz[block, 2:]))
        mutual[:, :step] = np.triu(mutual[:, :step])
        mutual[np.diag_indices(len(mutual))] /= 2
        sums = excitation[:, block].conj() * (excitation[:, start:] @ mutual.T)
        total += 2 * sums.real.sum(axis=1)
    return total


def _mutual_power(beam: FocusedArray) -> _MutualPower:
    """Return the quickest form of S that holds for this array."""
    exponent, depth = beam.element_exponent, np.ptp(beam.xyz[:, 2])
    if not exponent:
        return lambda across, ahead: _at_one_height(np.sqrt(across**2 + ahead**2), 0)
    if depth > _FLAT:
        return partial(_in_space, exponent, min(beam.aperture, _TABLE_REACH))
    samples = int(beam.aperture * _FLAT_SAMPLES_PER_WAVELENGTH) + _MIN_SAMPLES
    if 2 * samples > beam.count**2:
        return lambda across, _: _at_one_height(across, exponent)
    distances = np.linspace(0, beam.aperture, samples)
    table = _at_one_height(distances, exponent)
    return lambda across, _: np.interp(across, distances, table)


def _at_one_height(distance: Array, exponent: float) -> Array:
    """Return S for isotropic elements, or for cos^q elements that have the same z.

    With x = k d, it is sin x / x for the first. For the second, with ν = q + ½, it is
    2^(ν-1) Γ(ν) J_ν(x) / (2 x^ν), which is 1 / (2 (2q + 1)) at x = 0.
    """
    if not exponent:
        return np.sinc(2 * distance)
    order, x = exponent + 0.5, np.maximum(2 * np.pi * distance, _FLAT)
    return np.asarray(
        scipy.special.gamma(order) * scipy.special.jv(order, x) * (2 / x) ** order / 4
    )


def _in_space(exponent: float, reach: float, across: Array, ahead: Array) -> Array:
    """Return S for cos^q elements at any offsets with `ahead` ≥ 0.

    Two elements that are far apart share power only along the line that joins them, which gives
    S = g² exp(jx) / 2jx.
    """
    distance = np.sqrt(across**2 + ahead**2)
    is_near = distance <= reach * (1 + _FLAT)
    mutual = np.empty(distance.shape, complex)
    step, table = _table(exponent, reach)
    where = np.array([across[is_near], ahead[is_near]]) / step + _TABLE_MARGIN
    mutual[is_near] = scipy.ndimage.map_coordinates(table, where, prefilter=False)
    far = distance[~is_near]
    strength = (ahead[~is_near] / far) ** (2 * exponent)
    mutual[~is_near] = strength * np.exp(2j * np.pi * far) / (4j * np.pi * far)
    return mutual


@lru_cache(maxsize=1)  # 10 MB at most
def _table(exponent: float, reach: float) -> tuple[float, Array]:
    """Return the step and the spline coefficients of S, over offsets across z and along it.

    S = ½ ∫ μ^2q J₀(k ρ √(1 - μ²)) exp(jk z μ) dμ, for the cosine μ from 0 to 1. Gauss-Jacobi
    quadrature takes the factor μ^2q exactly.
    """
    count = max(int(reach * _SAMPLES_PER_WAVELENGTH), _MIN_SAMPLES)
    step = reach / count
    phases = 2 * np.pi * step * np.arange(-_TABLE_MARGIN, count + _TABLE_MARGIN + 1)
    nodes, node_weights = scipy.special.roots_jacobi(int(phases[-1] / 2) + 24, 0, 2 * exponent)
    cosines, node_weights = (nodes + 1) / 2, node_weights / 2 ** (2 * exponent + 2)
    rings = scipy.special.j0(np.outer(phases, np.sqrt(1 - cosines**2))) * node_weights
    values = rings @ np.exp(1j * np.outer(cosines, phases))
    return step, scipy.ndimage.spline_filter(values, output=complex)
