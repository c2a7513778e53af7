"""Waves other than light, and bands as wide as the carrier."""

import numpy as np
import pytest

from nfdash import Scenario, evaluate
from tests import direct


@pytest.mark.parametrize("group", [None, 4])
def test_a_design_for_the_full_bandwidth_holds_on_a_dense_direct_sum(group):
    scenario = Scenario(
        48,
        5e6,
        "8mm",
        zones=["15,25,10mm,16mm"],
        bandwidth_hz=5e6,
        delay_group=group,
        wave_speed=1540,
    )
    plain, built = evaluate(scenario, ["quiet:complex,0.7", "quiet-built:complex,0.7"]).tapers
    angles, ranges_m = np.meshgrid(
        np.radians(np.linspace(15, 25, 81)), np.linspace(0.01, 0.016, 25)
    )
    places = angles.ravel(), ranges_m.ravel() / scenario.wavelength_m
    for result in (plain, built):
        highest = max(
            direct.gain(
                scenario.beam, result.relative_weights, *places, ratio=ratio, group=group or 0
            ).max()
            for ratio in np.linspace(0.5, 1.5, 101)
        )
        assert result.metrics["zone_band_peak_db"] == pytest.approx(10 * np.log10(highest), abs=0.1)
    assert built.metrics["zone_band_peak_db"] < plain.metrics["zone_band_peak_db"] - 5
