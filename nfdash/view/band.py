"""The beam at other frequencies than the carrier.

A frequency is given as an offset, which is -1 at the band's low edge, 0 at the carrier and 1 at the
high edge.
"""

import numpy as np

from ..core import wideband
from ..core.fast_sum import with_fast_sum
from ..core.geometry import Array, FocusedArray
from ..core.pattern import decibels, gain
from ..model.result import Result
from ..model.scenario import Scenario


def _freq_ratio(scenario: Scenario, offset: Array | float) -> Array:
    return 1 + np.asarray(offset) * (scenario.bandwidth_hz or 0) / 2 / scenario.frequency_hz


def frequency_hz(scenario: Scenario, offset: Array | float) -> Array:
    """Return the frequency at each offset in the band."""
    return scenario.frequency_hz * _freq_ratio(scenario, offset)


def array_at_frequency(result: Result, offset: float) -> FocusedArray:
    """Return the array at this offset, with its phase shifters still set for the carrier."""
    scenario = result.scenario
    return detuned(
        with_fast_sum(scenario.beam) if result.preview else scenario.beam, scenario, offset
    )


def detuned(array: FocusedArray, scenario: Scenario, offset: float) -> FocusedArray:
    """Return the scenario's `array`, which may be a fast approximation of it, at this offset."""
    if not (offset and scenario.bandwidth_hz):
        return array
    return wideband.at_frequency(array, float(_freq_ratio(scenario, offset)), scenario.delay_group)


def band_levels(results: list[Result], offsets: Array) -> Array:
    """Return each result's gain at the focus in dB, shape (results, offsets)."""
    scenario, weights = (
        results[0].scenario,
        np.array([result.relative_weights for result in results]),
    )
    freq_ratios = _freq_ratio(scenario, offsets)
    return decibels(wideband.focus_gain(scenario.beam, weights, freq_ratios, scenario.delay_group))


def focus_track(scenario: Scenario, relative_weights: Array, offsets: Array) -> tuple[Array, Array]:
    """Return the angle in degrees and the range in metres at which each offset focuses.

    Both have the shape of `offsets`, and are NaN where the beam does not focus. A beam that is
    steered to infinity stays at an infinite range.
    """
    angles, ranges, _ = wideband.focus_path(
        scenario.beam, relative_weights, _freq_ratio(scenario, offsets), scenario.delay_group
    )
    return np.degrees(angles), ranges * scenario.wavelength_m


def spot_peak(result: Result, offset: float) -> float:
    """Return the linear gain at the peak of the focal spot, from which half power is taken."""
    scenario, peak = result.scenario, result.measurement.range.top
    if not (offset and scenario.bandwidth_hz):
        return peak
    (angle_deg,), (range_m,) = focus_track(scenario, result.relative_weights, np.array([offset]))
    if np.isnan(angle_deg):
        return peak
    spot = np.radians(angle_deg), scenario.wavelength_m / range_m
    return peak * float(gain(array_at_frequency(result, offset), result.relative_weights, *spot))
