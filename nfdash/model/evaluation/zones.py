"""How quiet the zones are: at the carrier, across the band, and under random errors."""

from collections.abc import Container
from dataclasses import asdict, replace
from functools import partial

import numpy as np

from ...core import search
from ...core.geometry import Array, Beam, Region
from ...core.pattern import decibels
from .. import realise
from ..memo import Memo
from ..metrics import METRICS
from ..quiet import zones_across_band
from ..settings.hardware import Hardware
from ..settings.scenario import Scenario

_MOST_TRIAL_PLACES = 20_000_000  # in the zones, over all the trials: some ten seconds' work
_FREQUENCIES = 25
_MOST_CURVE_PLACES, _MOST_CURVE_PATHS = 50_000, 20_000_000  # at one of them; paths are places × N


def _searched(scenario: Scenario) -> dict[str, tuple[Beam, tuple[Region, ...]]]:
    """What is searched for each of the zones' metrics that this scenario has."""
    where = {
        "zone_peak_db": (scenario.beam, scenario.zone_regions),
        "zone_band_peak_db": zones_across_band(scenario),
    }
    return {key: found for key, found in where.items() if METRICS[key].applies(scenario)}


def slow_keys(scenario: Scenario, *, large: bool) -> list[str]:
    """The zones' metrics that a preview leaves pending: all but flat zones' on a small array."""
    quick = not large and not any(zone.elevations_deg for zone in scenario.zones)
    return [key for key in _searched(scenario) if not (quick and key == "zone_peak_db")]


def zone_peaks(
    scenario: Scenario, feeds: Array, pending: Container[str], memo: Memo
) -> dict[str, list[search.Peak]]:
    """For each of the zones' metrics that is not pending, the peak of each of (T, N) feeds."""
    return {
        key: _highest(beam, feeds, zones, memo)
        for key, (beam, zones) in _searched(scenario).items()
        if key not in pending
    }


def _highest(beam: Beam, feeds: Array, zones: tuple[Region, ...], memo: Memo) -> list[search.Peak]:
    def find() -> object:
        return [asdict(peak) for peak in search.highest(beam, feeds, zones)]

    return [search.Peak(**data) for data in memo("metrics", (beam, feeds.tobytes(), zones), find)]


def zone_spread(scenario: Scenario, feed: Array, hardware: Hardware, memo: Memo) -> realise.Spread:
    """Percentiles of the zones' peaks over the trials. None where they cannot all be searched."""

    def percentiles(beam: Beam, zones: tuple[Region, ...]) -> dict[str, float] | None:
        if not search.fits(beam, zones, _MOST_TRIAL_PLACES // hardware.trials):
            return None
        peaks = search.highest(beam, realise.trial_weights(beam, feed, hardware), zones, fast=True)
        if not all(peak.complete for peak in peaks):
            return None
        return realise.percentiles([peak.gain for peak in peaks])

    return {
        key: memo("metrics", (*where, feed.tobytes(), hardware), partial(percentiles, *where))
        for key, where in _searched(scenario).items()
    }


def levels_by_frequency(
    scenario: Scenario, feeds: Array, worst_ratios: list[float], memo: Memo
) -> tuple[Array, Array] | None:
    """Frequencies f/f0 (F,) across the band, and each feed's zone peak in dB at each, (T, F).

    They include the carrier and `worst_ratios`, so that each curve reaches its band's peak. None
    if the zones have too many lobes to search so often.
    """
    beam, zones = zones_across_band(scenario)
    most = min(_MOST_CURVE_PLACES, _MOST_CURVE_PATHS // scenario.count)
    if not search.fits(beam, scenario.zone_regions, most):
        return None
    ratios = np.union1d(np.linspace(*zones[0].ratios, _FREQUENCIES), worst_ratios)

    def gains_at(ratio: float) -> list[float]:
        at_ratio = [replace(zone, ratios=(ratio, ratio)) for zone in zones]
        return [peak.gain for peak in search.highest(beam, feeds, at_ratio, fast=True)]

    key = (beam, feeds.tobytes(), zones, ratios.tobytes())
    return ratios, decibels(memo("metrics", key, lambda: [*map(gains_at, ratios.tolist())])).T
