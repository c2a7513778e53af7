"""Zones, spill, caveats and complex weights, from the settings through to the results."""

from dataclasses import replace

from nfdash import Hardware, evaluate
from tests.support.zones import SMALL


def test_zones_too_large_to_search_in_every_trial_say_so():
    scenario = replace(SMALL, zones="10,80,0.1m,2m,-40,40", bandwidth_hz=3e9)
    (result,) = evaluate(scenario, "uniform", Hardware(phase_error_deg=5, trials=1000)).tapers
    assert result.spread["zone_band_peak_db"] is None
    assert "fewer trials" in result.spread_undefined["zone_band_peak_db"]
