"""Helpers that the tests of quiet designs share."""

import numpy as np
import pytest

from nfdash import Scenario
from tests import direct

PAPER = Scenario(zones="-1,1,3m,5m")
SMALL = Scenario(32, focus_range="0.03RD", zones="-4,4,0.6m,1.5m")


def direct_level_db(scenario, weights):
    zones = scenario.zone_regions
    tops = (direct.highest(scenario.beam, weights, zone.angles, zone.ranges) for zone in zones)
    return 10 * np.log10(max(tops))


def on_cuts(beam, weights):
    """Each cut's coordinate (1/r, then angle), its value at the focus, and the gain along it."""
    inv_range = 1 / np.geomspace(*beam.range_limits[::-1], 4000)
    angles = np.linspace(-np.pi / 2, np.pi / 2, 6000)
    yield (
        inv_range,
        1 / beam.focus_range,
        direct.gain(beam, weights, beam.focus_angle, 1 / inv_range),
    )
    yield angles, beam.focus_angle, direct.gain(beam, weights, angles, beam.focus_range)


def assert_keeps_the_rules(scenario, weights, kind, efficiency, guard_db=8, slack_db=1e-3):
    assert abs(weights.sum()) ** 2 / np.vdot(weights, weights).real / len(weights) >= (
        efficiency - 1e-6
    )
    if kind == "amplitude":
        assert np.isrealobj(weights) and weights.min() >= 0
    if kind == "phase":
        assert np.abs(weights) == pytest.approx(1)
    cuts = zip(*(on_cuts(scenario.beam, w) for w in (weights, np.ones(len(weights)))), strict=True)
    for (places, focus, gain), (_, _, uniform) in cuts:
        offsets = places - focus
        low = offsets[uniform < 0.5]
        before, after = low[low < 0].max(initial=-np.inf), low[low > 0].min(initial=np.inf)
        assert gain[np.abs(offsets) < min(-before, after) / 4].max() <= 1 + slack_db / 10
        if guard_db:
            skirt = (offsets < 3 * before) | (offsets > 3 * after)
            assert (10 * np.log10(gain[skirt]) <= -guard_db + slack_db).all()
