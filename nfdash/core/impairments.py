"""Hardware impairments of a taper: quantisation, random errors and thinning."""

import math
from dataclasses import dataclass

import numpy as np

from .geometry import Array

_NEPERS_PER_DB = math.log(10) / 20
_UNIT = 1 << 40  # Densities are summed as integers, so that rounding cannot drop an element.


@dataclass(frozen=True)
class Quantization:
    """The resolution of the phase shifters and attenuators. None means no limit."""

    phase_bits: int | None = None
    attenuator_step_db: float | None = None
    attenuator_range_db: float | None = None

    @property
    def phase_step(self) -> float:
        """The phase step in radians, or 0 if any phase can be set."""
        return 2 * np.pi / 2**self.phase_bits if self.phase_bits else 0.0

    @property
    def amplitude_step(self) -> float:
        """The attenuator step in nepers, which compare directly with radians of phase."""
        return (self.attenuator_step_db or 0) * _NEPERS_PER_DB

    @property
    def min_amplitude(self) -> float:
        """The amplitude at the attenuator's last setting."""
        return float(self.nearest_amplitudes(np.zeros(1))[0])

    def nearest_phases(self, phases: Array) -> Array:
        return quantize_phase(phases, self.phase_bits) if self.phase_bits else phases

    def nearest_amplitudes(self, amplitudes: Array) -> Array:
        return attenuate(amplitudes, self.attenuator_step_db, self.attenuator_range_db)


def quantize_phase(phase: Array, bits: int) -> Array:
    """Round each phase, in radians, to the nearest of 2^bits evenly spaced phases."""
    step = 2 * np.pi / 2**bits
    return step * np.round(phase / step)


def attenuate(weights: Array, step_db: float | None, range_db: float | None) -> Array:
    """Round weights with peak 1 to the nearest attenuator setting, keeping signs and phases.

    An attenuator of limited range cannot switch an element off, so a zero gets its last setting.
    """
    with np.errstate(divide="ignore"):
        loss_db = -20 * np.log10(np.abs(weights))
    max_loss_db = range_db or np.inf
    if step_db:
        loss_db = step_db * np.round(loss_db / step_db)
        max_loss_db = step_db * np.floor(max_loss_db / step_db + 1e-9)
    amplitudes = 10 ** (-np.minimum(loss_db, max_loss_db) / 20)
    phasors = np.exp(1j * np.angle(weights))
    return amplitudes * (phasors if np.iscomplexobj(weights) else phasors.real)


def error_trials(
    elements: int, amplitude_db: float, phase: float, dead: float, trials: int, seed: int
) -> Array:
    """Return each element's complex error factor in each trial, shape (trials, N).

    Amplitude errors are normal in dB and phase errors normal in radians; failures are independent.
    """
    generator = np.random.default_rng([seed, 0])
    factors = np.empty((trials, elements), complex)
    for part, size in ((factors.real, _NEPERS_PER_DB * amplitude_db), (factors.imag, phase)):
        np.multiply(generator.standard_normal(part.shape), size, out=part)
    np.exp(factors, out=factors)
    factors[generator.random(factors.shape) < dead] = 0
    return factors


def error_floor(
    elements: int, efficiency: float, amplitude_db: float, phase: float, dead: float
) -> float:
    """Return the mean gain that errors add away from the focus: (E|e|² / |E e|² - 1) / (N η).

    For the factors e of `error_trials`, E|e|² / |E e|² = exp(σₐ² + σᵩ²) / (1 - p), with σₐ in
    nepers, σᵩ in radians and a failure rate p. The result is a power ratio to the focus.

    References: Mailloux, Phased Array Antenna Handbook, 2nd edition (2005), chapter 7.
    """
    spread = np.exp((_NEPERS_PER_DB * amplitude_db) ** 2 + phase**2) / (1 - dead) - 1
    return float(spread / (elements * efficiency))


def _density(weights: Array, keep: int) -> Array:
    """Return each element's probability of being on, shape (N,). The sum is `keep`.

    The probability is proportional to the taper, but at most 1. Any excess is spread over the other
    elements, in proportion again.
    """
    sizes = np.abs(weights) if np.iscomplexobj(weights) else weights * np.sign(weights.sum())
    shape = np.maximum(sizes, 1e-12)
    full = np.zeros(len(shape), bool)
    while not full.all():
        probability = np.where(full, 1, shape * (keep - full.sum()) / shape[~full].sum())
        if probability.max() <= 1:
            return probability
        full |= probability > 1
    return np.ones(len(shape))


def thin_evenly(weights: Array, keep: int) -> Array:
    """Switch an element on wherever the density's running sum rounds to the next whole number.

    A taper with peak 1 whose own sum rounds to `keep` is its own density.
    """
    weights = np.abs(weights) if np.iscomplexobj(weights) else weights
    own = weights.min() >= 0 and abs(weights.sum() - keep) < 0.499
    return _crossings(weights if own else _density(weights, keep), 0.5)


def thin_randomly(weights: Array, keep: int, draws: int, seed: int) -> Array:
    """Draw exactly `keep` elements at random, with the taper as their density; shape (draws, N).

    This is systematic sampling in a random order.
    """
    generator, probability = np.random.default_rng([seed, 1]), _density(weights, keep)
    result = np.empty((draws, len(weights)))
    for row in result:
        order = generator.permutation(len(weights))
        row[order] = _crossings(probability[order], generator.uniform(1e-8, 1 - 1e-8))
    return result


def _crossings(probability: Array, offset: float) -> Array:
    running = np.cumsum(np.round(probability * _UNIT).astype(np.int64)) + int(offset * _UNIT)
    return np.diff(running // _UNIT, prepend=0).astype(float)
