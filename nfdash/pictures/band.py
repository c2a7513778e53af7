"""The beam away from the carrier. An offset is -1 at the band's low edge and 1 at its high one."""

import numpy as np

from ..core import band
from ..core.condensing import condensed
from ..core.geometry import Array, Beam
from ..core.pattern import decibels, gain
from ..model.evaluation import Result
from ..model.settings.scenario import Scenario


def _ratio(scenario: Scenario, offset: Array | float) -> Array:
    return 1 + np.asarray(offset) * (scenario.bandwidth_hz or 0) / 2 / scenario.frequency_hz


def frequency_hz(scenario: Scenario, offset: Array | float) -> Array:
    return scenario.frequency_hz * _ratio(scenario, offset)


def tuned(result: Result, offset: float) -> Beam:
    """The beam to draw at that offset, with its phase shifters still set for the carrier."""
    scenario = result.scenario
    beam = condensed(scenario.beam) if result.is_preview else scenario.beam
    if not (offset and scenario.bandwidth_hz):
        return beam
    return band.detuned(beam, float(_ratio(scenario, offset)), scenario.delay_group)


def band_levels(results: list[Result], offsets: Array) -> Array:
    """Each result's gain at the focus in dB, shape (results, offsets)."""
    scenario, feeds = results[0].scenario, np.array([result.feed for result in results])
    ratios = _ratio(scenario, offsets)
    return decibels(band.focus_gain(scenario.beam, feeds, ratios, scenario.delay_group))


def focus_track(scenario: Scenario, feed: Array, offsets: Array) -> tuple[Array, Array]:
    """Where the beam focuses at each offset, in degrees and metres; NaN where it does not."""
    angles, ranges, _ = band.focus_path(
        scenario.beam, feed, _ratio(scenario, offsets), scenario.delay_group
    )
    return np.degrees(angles), ranges * scenario.wavelength_m


def spot_peak(result: Result, offset: float) -> float:
    """G at the top of the focal spot at that offset, from which half power is taken."""
    scenario, top = result.scenario, result.measurement.range.top
    if not (offset and scenario.bandwidth_hz):
        return top
    (angle_deg,), (range_m,) = focus_track(scenario, result.feed, np.array([offset]))
    if not np.isfinite(angle_deg + range_m):
        return top
    there = np.radians(angle_deg), scenario.wavelength_m / range_m
    return top * float(gain(tuned(result, offset), result.feed, *there))
