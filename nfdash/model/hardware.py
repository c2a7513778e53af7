"""Real hardware: its settings, and what they do to a taper's weights."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..core import impairments
from ..core.geometry import Array, FocusedArray
from ..core.measure import Measurement, cut_lobes
from ..core.pattern import decibels
from ..core.sidelobes import angle_cut, range_cut
from . import packing
from .caching import Cache
from .packing import MAX_COUNT
from .parameters import ParameterSet, parameter
from .units import DEGREES, Choice, Fix, InputError, Number

# The parameters of real hardware: its steps, its random errors and thinning.


@dataclass(frozen=True)
class Hardware(ParameterSet):
    """How a real array departs from the ideal. Everything is off by default."""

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


# Check a list of weights, and scale it to a peak of 1.

NULL = 1e-4  # of the field that the weights could give: below it, there is no beam to measure


def validate_weights(given: ArrayLike, name: str) -> Array:
    try:
        values = np.asarray(given)
    except ValueError:
        values = np.array(None)
    if values.ndim != 1 or values.dtype.kind not in "biufc" or not np.isfinite(values).all():
        raise InputError(name, "give one finite number for each element, in a flat list")
    if not 4 <= len(values) <= packing.MAX_COUNT:
        raise InputError(name, f"there are {len(values)}; give 4 to {packing.MAX_COUNT}")
    return values.astype(complex if values.dtype.kind == "c" else float)


def normalize_peak(weights: Array, name: str) -> Array:
    peak = np.abs(weights).max()
    if not 0 < peak < np.inf:
        raise InputError(name, "every weight is zero; at least one must not be")
    if np.iscomplexobj(weights) and abs(peak - 1) < 1e-6:
        peak = 1.0  # as packing left it: scaling again would change the link at every edit
    return np.where(np.abs(weights) > 1e-15 * peak, weights / peak, 0.0)


def check_focuses(weights: Array, name: str) -> Array:
    """The weights with peak 1, if they leave a beam at the focus."""
    scaled = normalize_peak(weights, name)
    if abs(scaled.sum()) < NULL * np.abs(scaled).sum():
        raise InputError(name, "the weights sum to zero, so there is no beam at the focus")
    return scaled


# Apply the Hardware settings to a taper's weights.

PERCENTILES = (5, 50, 95)
_DENSITY = 96  # samples to a panel: enough for statistics, at a third of the cost
_BATCH_WEIGHTS = 1 << 22  # held at once by all trials or draws, which keeps within 0.5 GB

ErrorSpread = dict[str, dict[str, float] | None]


def built_amplitudes(
    beam: FocusedArray, weights: Array, hardware: Hardware, cache: Cache, *, preview: bool = False
) -> Array:
    """The amplitudes as set, for real or complex weights; those of complex ones have no sign.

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
    """The phases as the phase shifters set them."""
    bits = hardware.phase_bits
    return impairments.quantise_phase(wanted_rad, bits) if bits else wanted_rad


def _check_batch(name: str, size: int, count: int) -> None:
    if size > (most := _BATCH_WEIGHTS // count):
        problem = f"'{size}' is too many for {count} elements; give up to {most}"
        raise InputError(name, problem, Fix(f"Use {most} {name}", ((name, str(most)),)))


def reaches_the_focus(beam: FocusedArray, feeds: Array) -> Array:
    """Whether each feed, of peak about 1, leaves a field at the focus to take levels from."""
    return np.abs(feeds @ beam.focus_amplitude) >= NULL


def check_reach(beam: FocusedArray, feed: Array, name: str) -> None:
    """Raise InputError if the feed, as the hardware has set it, leaves a null at the focus."""
    if not reaches_the_focus(beam, feed):
        problem = "with this hardware nothing reaches the focus; use finer steps or more elements"
        raise InputError(name, problem)


def trial_weights(beam: FocusedArray, feed: Array, hardware: Hardware) -> Array:
    """The weights in each Monte Carlo trial, less any in which no live element faces the focus."""
    _check_batch("trials", hardware.trials, len(feed))
    errors = impairments.error_trials(
        len(feed), *_error_sizes(hardware), hardware.trials, hardware.seed
    )
    trials = feed * errors
    alive = trials[reaches_the_focus(beam, trials)]
    if not len(alive):
        raise InputError("dead-percent", "no trial leaves a live element; lower it or add trials")
    return alive


def error_floor_db(elements: int, efficiency: float, hardware: Hardware) -> float:
    return float(decibels(impairments.error_floor(elements, efficiency, *_error_sizes(hardware))))


def error_spread(
    beam: FocusedArray, feed: Array, ideal: Measurement, hardware: Hardware
) -> ErrorSpread:
    """Percentiles of each sidelobe level over the trials, outside the ideal design's mainlobe."""
    trials, result = trial_weights(beam, feed, hardware), ErrorSpread()
    cuts = {"range": (range_cut(beam), ideal.range), "angle": (angle_cut(beam), ideal.angle)}
    for name, (cut, lobes) in cuts.items():
        found = [] if lobes.peak is None else list(cut_lobes(cut, trials, lobes.mainlobe, _DENSITY))
        result[f"psll_{name}_db"] = percentiles([item.peak for item in found if item.peak])
        result[f"isll_{name}_db"] = percentiles(
            [item.integrated for item in found if item.integrated]
        )
    return result


def percentiles(ratios: list[float]) -> dict[str, float] | None:
    if not ratios:
        return None
    return {f"p{p}": float(np.percentile(decibels(ratios), p)) for p in PERCENTILES}


def _error_sizes(hardware: Hardware) -> tuple[float, float, float]:
    phase = math.radians(hardware.phase_error_deg)
    return hardware.amplitude_error_db, phase, hardware.dead_percent / 100


def _best_draw(beam: FocusedArray, weights: Array, keep: int, hardware: Hardware) -> list[float]:
    """The draw whose higher peak sidelobe, of range and angle, is lowest."""
    is_complex = np.iscomplexobj(weights)
    levels = np.abs(weights) if is_complex else weights
    draws = impairments.thin_randomly(levels, keep, hardware.draws, hardware.seed)
    fed = draws * np.exp(1j * np.angle(weights)) if is_complex else draws
    reaching = reaches_the_focus(beam, fed)
    if not reaching.any():
        raise InputError("keep-elements", "no draw reaches the focus; raise it or add draws")
    draws, fed = draws[reaching], fed[reaching]
    cuts = range_cut(beam), angle_cut(beam)
    peaks = [[lobes.peak or 0 for lobes in cut_lobes(cut, fed, None, _DENSITY)] for cut in cuts]
    return list(draws[np.argmin(np.max(peaks, axis=0))].tolist())
