"""Apply the Hardware settings to a taper's weights."""

import math

import numpy as np

from ..core import hardware as parts
from ..core.geometry import Array, Beam
from ..core.measures.cuts import angle_cut, range_cut
from ..core.measures.metrics import Measurement, cut_lobes
from ..core.pattern import decibels
from .memo import Memo
from .settings.hardware import Hardware
from .settings.quantities import Fix, InputError
from .weights import NULL

PERCENTILES = (5, 50, 95)
_DENSITY = 96  # samples to a panel: enough for statistics, at a third of the cost
_BATCH_WEIGHTS = 1 << 22  # held at once by all trials or draws, which keeps within 0.5 GB

Spread = dict[str, dict[str, float] | None]


def amplitudes(
    beam: Beam, weights: Array, hardware: Hardware, memo: Memo, *, preview: bool = False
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
            return parts.thin_randomly(levels, keep, 1, hardware.seed)[0]
        key = (beam, weights.tobytes(), keep, hardware.draws, hardware.seed)
        return np.array(memo("design", key, lambda: _best_draw(beam, weights, keep, hardware)))
    if keep:
        return parts.thin_evenly(levels, keep)
    if hardware.attenuator_step_db or hardware.attenuator_range_db:
        return parts.attenuate(levels, hardware.attenuator_step_db, hardware.attenuator_range_db)
    return levels


def thins_randomly(hardware: Hardware) -> bool:
    return bool(hardware.keep_elements) and hardware.thinning == "random"


def phases(wanted_rad: Array, hardware: Hardware) -> Array:
    """The phases as the phase shifters set them."""
    bits = hardware.phase_bits
    return parts.quantise_phase(wanted_rad, bits) if bits else wanted_rad


def _check_batch(name: str, size: int, count: int) -> None:
    if size > (most := _BATCH_WEIGHTS // count):
        problem = f"'{size}' is too many for {count} elements; give up to {most}"
        raise InputError(name, problem, Fix(f"Use {most} {name}", ((name, str(most)),)))


def reaches_the_focus(beam: Beam, feeds: Array) -> Array:
    """Whether each feed, of peak about 1, leaves a field at the focus to take levels from."""
    return np.abs(feeds @ beam.focus_amplitude) >= NULL


def check_reach(beam: Beam, feed: Array, name: str) -> None:
    """Raise InputError if the feed, as the hardware has set it, leaves a null at the focus."""
    if not reaches_the_focus(beam, feed):
        problem = "with this hardware nothing reaches the focus; use finer steps or more elements"
        raise InputError(name, problem)


def trial_weights(beam: Beam, feed: Array, hardware: Hardware) -> Array:
    """The weights in each Monte Carlo trial, less any in which no live element faces the focus."""
    _check_batch("trials", hardware.trials, len(feed))
    errors = parts.error_trials(len(feed), *_error_sizes(hardware), hardware.trials, hardware.seed)
    trials = feed * errors
    alive = trials[reaches_the_focus(beam, trials)]
    if not len(alive):
        raise InputError("dead-percent", "no trial leaves a live element; lower it or add trials")
    return alive


def error_floor_db(elements: int, efficiency: float, hardware: Hardware) -> float:
    return float(decibels(parts.error_floor(elements, efficiency, *_error_sizes(hardware))))


def spread(beam: Beam, feed: Array, ideal: Measurement, hardware: Hardware) -> Spread:
    """Percentiles of each sidelobe level over the trials, outside the ideal design's mainlobe."""
    trials, result = trial_weights(beam, feed, hardware), Spread()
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


def _best_draw(beam: Beam, weights: Array, keep: int, hardware: Hardware) -> list[float]:
    """The draw whose higher peak sidelobe, of range and angle, is lowest."""
    is_complex = np.iscomplexobj(weights)
    levels = np.abs(weights) if is_complex else weights
    draws = parts.thin_randomly(levels, keep, hardware.draws, hardware.seed)
    fed = draws * np.exp(1j * np.angle(weights)) if is_complex else draws
    reaching = reaches_the_focus(beam, fed)
    if not reaching.any():
        raise InputError("keep-elements", "no draw reaches the focus; raise it or add draws")
    draws, fed = draws[reaching], fed[reaching]
    cuts = range_cut(beam), angle_cut(beam)
    peaks = [[lobes.peak or 0 for lobes in cut_lobes(cut, fed, None, _DENSITY)] for cut in cuts]
    return list(draws[np.argmin(np.max(peaks, axis=0))].tolist())
