"""The numbers behind the plots: axis limits, the curves of the cuts, and the maps' pixels."""

import numpy as np

from ..core import wideband
from ..core.fast_sum import with_fast_sum
from ..core.geometry import Array, FocusedArray
from ..core.pattern import decibels, gain
from ..model.evaluation import Result
from ..model.scenario import Scenario

# The beam away from the carrier. An offset is -1 at the band's low edge and 1 at its high one.


def _ratio(scenario: Scenario, offset: Array | float) -> Array:
    return 1 + np.asarray(offset) * (scenario.bandwidth_hz or 0) / 2 / scenario.frequency_hz


def frequency_hz(scenario: Scenario, offset: Array | float) -> Array:
    return scenario.frequency_hz * _ratio(scenario, offset)


def array_at_frequency(result: Result, offset: float) -> FocusedArray:
    """The beam to draw at that offset, with its phase shifters still set for the carrier."""
    scenario = result.scenario
    beam = with_fast_sum(scenario.beam) if result.is_preview else scenario.beam
    if not (offset and scenario.bandwidth_hz):
        return beam
    return wideband.at_frequency(beam, float(_ratio(scenario, offset)), scenario.delay_group)


def band_levels(results: list[Result], offsets: Array) -> Array:
    """Each result's gain at the focus in dB, shape (results, offsets)."""
    scenario, feeds = results[0].scenario, np.array([result.relative_weights for result in results])
    ratios = _ratio(scenario, offsets)
    return decibels(wideband.focus_gain(scenario.beam, feeds, ratios, scenario.delay_group))


def focus_track(scenario: Scenario, feed: Array, offsets: Array) -> tuple[Array, Array]:
    """Where the beam focuses at each offset, in degrees and metres; NaN where it does not."""
    angles, ranges, _ = wideband.focus_path(
        scenario.beam, feed, _ratio(scenario, offsets), scenario.delay_group
    )
    return np.degrees(angles), ranges * scenario.wavelength_m


def spot_peak(result: Result, offset: float) -> float:
    """G at the top of the focal spot at that offset, from which half power is taken."""
    scenario, top = result.scenario, result.measurement.range.top
    if not (offset and scenario.bandwidth_hz):
        return top
    (angle_deg,), (range_m,) = focus_track(scenario, result.relative_weights, np.array([offset]))
    if not np.isfinite(angle_deg + range_m):
        return top
    there = np.radians(angle_deg), scenario.wavelength_m / range_m
    return top * float(gain(array_at_frequency(result, offset), result.relative_weights, *there))
