"""The Hardware settings, and what they do to a taper's weights.

The class comes first. Then come the checks that any list of weights must pass, and the functions
that quantise and thin the weights and run the Monte Carlo trials. `relative_weights` are always
the element weights with the focusing phase removed.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..core import impairments
from ..core.geometry import Array, FocusedArray
from ..core.measure import Measurement, cut_lobes
from ..core.pattern import decibels
from ..core.sidelobes import Cut, Lobes, angle_cut, range_cut
from . import packing
from .caching import Cache
from .packing import MAX_COUNT
from .parameters import ParameterSet, document_parameters, parameter
from .units import DEGREES, Choice, Fix, InputError, Number

PERCENTILES = (5, 50, 95)
# Below this fraction of the field that the weights could give, there is no beam.
NULL_FRACTION = 1e-4
_SEGMENT_SAMPLES = 96  # This many to a segment of a cut suit statistics, at a third of the cost.
_MAX_BATCH_WEIGHTS = 1 << 22  # All the trials or draws together hold this many weights, in 64 MB.
_WEIGHTS_AT_ONCE = 1 << 20  # A sum makes several copies of its weights, so it gets only this many.

ErrorSpread = dict[str, dict[str, float] | None]


@document_parameters
@dataclass(frozen=True)
class Hardware(ParameterSet):
    """How a real array departs from the ideal one. Everything is off by default.

    Pass it to `evaluate`, which applies it to every taper. Each setting takes a number, in the unit
    that its name ends in, or text with a unit. None turns a setting off.

    Parameters
    ----------
    {parameters}

    Attributes
    ----------
    has_errors : bool
        Whether there are random errors or failures, which are measured by Monte Carlo trials.
    changes_weights : bool
        Whether the weights are quantised, limited in range or thinned.

    Raises
    ------
    InputError
        If a setting is outside its limits.

    Examples
    --------
    >>> from nfdash import Hardware, Scenario, evaluate
    >>> hardware = Hardware(phase_bits=3, attenuator_step_db="0.5 dB")
    >>> hardware.attenuator_step_db, hardware.changes_weights, hardware.has_errors
    (0.5, True, False)
    >>> result = evaluate(Scenario(elements=16, focus_range="0.05RD"), "hann", hardware).tapers[0]
    >>> 0 < result.metrics["efficiency"] < 1
    True
    """

    phase_bits: int | None = parameter(
        "phase-bits",
        "Phase bits",
        Number(1, 16, whole=True),
        None,
        "Resolution of the phase shifters.",
        version=1,
        section="hardware",
    )
    attenuator_step_db: float | None = parameter(
        "attenuator-step",
        "Attenuator step",
        Number(0.01, 20, "dB"),
        None,
        "Resolution of the attenuators.",
        version=1,
        section="hardware",
    )
    attenuator_range_db: float | None = parameter(
        "attenuator-range",
        "Attenuator range",
        Number(0.1, 120, "dB"),
        None,
        "The most that an attenuator can take off.",
        version=1,
        section="hardware",
    )
    amplitude_error_db: float = parameter(
        "amplitude-error",
        "Amplitude error",
        Number(0, 6, "dB"),
        0.0,
        "RMS of each element's random amplitude error.",
        version=1,
        section="hardware",
    )
    phase_error_deg: float = parameter(
        "phase-error",
        "Phase error",
        Number(0, 60, "°", DEGREES),
        0.0,
        "RMS of each element's random phase error.",
        version=1,
        section="hardware",
    )
    dead_percent: float = parameter(
        "dead-percent",
        "Dead elements",
        Number(0, 50, "%"),
        0.0,
        "Each element's chance of having failed.",
        version=1,
        section="hardware",
    )
    trials: int = parameter(
        "trials",
        "Trials",
        Number(10, 1000, whole=True),
        200,
        "Monte Carlo trials for errors and failures.",
        version=1,
        section="hardware",
    )
    keep_elements: int | None = parameter(
        "keep-elements",
        "Keep elements",
        Number(1, MAX_COUNT, whole=True),
        None,
        "Thin the array to this many equal elements, with a density that follows the taper.",
        version=1,
        section="hardware",
        kind_in_context=lambda context: Number(1, context.element_count, whole=True),
    )
    thinning: str = parameter(
        "thinning",
        "Thinning",
        Choice({"even": "Even", "random": "Random"}),
        "even",
        "Cumulative rounding, or the best of many random draws.",
        version=1,
        section="hardware",
    )
    draws: int = parameter(
        "draws",
        "Draws",
        Number(1, 1000, whole=True),
        100,
        "Random thinnings to choose the best from.",
        version=1,
        section="hardware",
    )
    seed: int = parameter(
        "seed",
        "Seed",
        Number(0, 2**32 - 1, whole=True),
        0,
        "The same seed gives the same draw.",
        version=1,
        section="hardware",
    )

    @property
    def has_errors(self) -> bool:
        return bool(self.amplitude_error_db or self.phase_error_deg or self.dead_percent)

    @property
    def changes_weights(self) -> bool:
        attenuators = self.attenuator_step_db or self.attenuator_range_db
        return bool(self.phase_bits or attenuators or self.keep_elements)


def validate_weights(given: ArrayLike, name: str) -> Array:
    """Return a user's weights as floats or complex numbers, shape (N,), or raise InputError."""
    try:
        values = np.asarray(given)
    except ValueError:
        values = np.array(None)
    if values.ndim != 1 or values.dtype.kind not in "biufc" or not np.isfinite(values).all():
        raise InputError(name, "give one finite number for each element, in a flat list")
    if not 2 <= len(values) <= packing.MAX_COUNT:
        raise InputError(name, f"there are {len(values)}; give 2 to {packing.MAX_COUNT}")
    return values.astype(complex if values.dtype.kind == "c" else float)


def normalize_peak(weights: Array, name: str) -> Array:
    """Return the weights scaled to a peak of 1, or raise InputError if all are zero."""
    peak = np.abs(weights).max()
    if not 0 < peak < np.inf:
        raise InputError(name, "every weight is zero; at least one must not be")
    if np.iscomplexobj(weights) and abs(peak - 1) < 1e-6:
        # Packing leaves the peak this near to 1. Scaling again would change the link at every edit.
        peak = 1.0
    return np.where(np.abs(weights) > 1e-15 * peak, weights / peak, 0.0)


def normalize_and_check_focus(weights: Array, name: str) -> Array:
    """Return the weights scaled to a peak of 1, or raise InputError if they cancel at the focus."""
    scaled = normalize_peak(weights, name)
    if abs(scaled.sum()) < NULL_FRACTION * np.abs(scaled).sum():
        raise InputError(name, "the weights sum to zero, so there is no beam at the focus")
    return scaled


def built_amplitudes(
    beam: FocusedArray, weights: Array, hardware: Hardware, cache: Cache, *, preview: bool = False
) -> Array:
    """Return the amplitudes that the hardware sets, shape (N,). Only real weights keep a sign.

    Thinned elements are on or off, so they pass no attenuator. A `preview` takes the first random
    thinning in place of the best.
    """
    levels = np.abs(weights) if np.iscomplexobj(weights) else weights
    keep = hardware.keep_elements
    if keep and keep > beam.count:
        problem = f"'{keep}' is not allowed; give a whole number from 1 to N, which is {beam.count}"
        raise InputError("keep-elements", problem)
    if keep and thins_randomly(hardware):
        _check_batch("draws", hardware.draws, beam.count)
        if preview:
            return impairments.thin_randomly(levels, keep, 1, hardware.seed)[0]
        key = (beam, weights.tobytes(), keep, hardware.draws, hardware.seed)
        return np.array(cache("design", key, lambda: _best_draw(beam, weights, keep, hardware)))
    if keep:
        return impairments.thin_evenly(levels, keep)
    if hardware.attenuator_step_db or hardware.attenuator_range_db:
        return impairments.attenuate(
            levels, hardware.attenuator_step_db, hardware.attenuator_range_db
        )
    return levels


def thins_randomly(hardware: Hardware) -> bool:
    return bool(hardware.keep_elements) and hardware.thinning == "random"


def quantized_phases(wanted_rad: Array, hardware: Hardware) -> Array:
    """Return the phases that the phase shifters set, in radians."""
    bits = hardware.phase_bits
    return impairments.quantize_phase(wanted_rad, bits) if bits else wanted_rad


def _check_batch(name: str, size: int, count: int) -> None:
    if size > (limit := _MAX_BATCH_WEIGHTS // count):
        problem = f"'{size}' is too many for {count} elements; give up to {limit}"
        raise InputError(name, problem, Fix(f"Use {limit} {name}", ((name, str(limit)),)))


def reaches_the_focus(beam: FocusedArray, relative_weights: Array) -> Array:
    """Return whether each set of weights, with a peak near 1, leaves a field at the focus."""
    return np.abs(relative_weights @ beam.focus_amplitude) >= NULL_FRACTION


def check_reach(beam: FocusedArray, relative_weights: Array, name: str) -> None:
    """Raise InputError if the weights, as the hardware sets them, leave a null at the focus."""
    if not reaches_the_focus(beam, relative_weights):
        problem = "with this hardware nothing reaches the focus; use finer steps or more elements"
        raise InputError(name, problem)


def in_batches(weights: Array) -> list[Array]:
    """Split (T, N) weights into batches of rows whose fields can be summed in little memory."""
    return np.array_split(weights, math.ceil(weights.size / _WEIGHTS_AT_ONCE))


def _lobes_of_each(
    cut: Cut, weights: Array, mainlobe: tuple[float, float] | None
) -> Iterator[Lobes]:
    """Yield the lobes of each row of (T, N) weights, sampled finely enough for statistics."""
    for batch in in_batches(weights):
        yield from cut_lobes(cut, batch, mainlobe, _SEGMENT_SAMPLES)


def trial_weights(beam: FocusedArray, relative_weights: Array, hardware: Hardware) -> Array:
    """Return the weights of each Monte Carlo trial, shape (trials, N).

    A trial is left out if no working element radiates toward the focus.
    """
    _check_batch("trials", hardware.trials, len(relative_weights))
    trials = impairments.error_trials(
        len(relative_weights), *_error_sizes(hardware), hardware.trials, hardware.seed
    )
    trials *= relative_weights
    is_alive = reaches_the_focus(beam, trials)
    if not is_alive.any():
        raise InputError("dead-percent", "no trial leaves a live element; lower it or add trials")
    return trials if is_alive.all() else trials[is_alive]


def error_floor_db(elements: int, efficiency: float, hardware: Hardware) -> float:
    """Return the mean sidelobe level that the random errors cause, in dB."""
    return float(decibels(impairments.error_floor(elements, efficiency, *_error_sizes(hardware))))


def error_spread(
    beam: FocusedArray, relative_weights: Array, ideal: Measurement, hardware: Hardware
) -> ErrorSpread:
    """Return percentiles in dB of each sidelobe level over the trials, by the metric's key.

    The sidelobes are whatever lies outside the ideal design's mainlobe.
    """
    trials, result = trial_weights(beam, relative_weights, hardware), ErrorSpread()
    cuts = {"range": (range_cut(beam), ideal.range), "angle": (angle_cut(beam), ideal.angle)}
    for name, (cut, lobes) in cuts.items():
        per_trial = [] if lobes.peak is None else list(_lobes_of_each(cut, trials, lobes.mainlobe))
        result[f"psll_{name}_db"] = percentiles([item.peak for item in per_trial if item.peak])
        result[f"isll_{name}_db"] = percentiles(
            [item.integrated for item in per_trial if item.integrated]
        )
    return result


def percentiles(ratios: list[float]) -> dict[str, float] | None:
    """Return the PERCENTILES of these power ratios in dB, or None if there are no ratios."""
    if not ratios:
        return None
    return {f"p{p}": float(np.percentile(decibels(ratios), p)) for p in PERCENTILES}


def _error_sizes(hardware: Hardware) -> tuple[float, float, float]:
    """Return the amplitude error in dB, the phase error in radians and the chance of failure."""
    phase = math.radians(hardware.phase_error_deg)
    return hardware.amplitude_error_db, phase, hardware.dead_percent / 100


def _best_draw(beam: FocusedArray, weights: Array, keep: int, hardware: Hardware) -> list[float]:
    """Return the random thinning with the lowest peak sidelobe in the worse of the two cuts."""
    is_complex = np.iscomplexobj(weights)
    levels = np.abs(weights) if is_complex else weights
    draws = impairments.thin_randomly(levels, keep, hardware.draws, hardware.seed)
    phased = draws * np.exp(1j * np.angle(weights)) if is_complex else draws
    reaching = reaches_the_focus(beam, phased)
    if not reaching.any():
        raise InputError("keep-elements", "no draw reaches the focus; raise it or add draws")
    draws, phased = draws[reaching], phased[reaching]
    cuts = range_cut(beam), angle_cut(beam)
    peaks = [[lobes.peak or 0 for lobes in _lobes_of_each(cut, phased, None)] for cut in cuts]
    return list(draws[np.argmin(np.max(peaks, axis=0))].tolist())
