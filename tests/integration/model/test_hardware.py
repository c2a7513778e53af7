"""Quantisation, random errors and thinning, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest

from nfdash import Hardware, evaluate
from nfdash.core.pattern import decibels
from nfdash.model import hardware
from tests import direct
from tests.support.impairments import built


def test_spread_is_measured_outside_the_ideal_mainlobe_and_repeats():
    errors = Hardware(phase_error_deg=8, trials=20)
    slepian, hamming = evaluate(tapers=["slepian:10,100", "hamming"], hardware=errors).tapers
    angles = np.linspace(-np.pi / 2, np.pi / 2, 6000)
    low, high = slepian.measurement.angle.mainlobe
    beam, outside = (
        slepian.scenario.beam,
        np.append(angles[(angles < low) | (angles > high)], [low, high]),
    )
    peaks = [
        direct.gain(beam, w, outside, beam.focus_range).max()
        for w in hardware.trial_weights(slepian.scenario.beam, slepian.relative_weights, errors)
    ]
    assert list(slepian.spread["psll_angle_db"].values()) == pytest.approx(
        np.percentile(decibels(peaks), [5, 50, 95]), abs=0.05
    )
    assert hamming.spread["psll_range_db"] is None
    assert (
        evaluate(tapers="slepian:10,100", hardware=replace(errors, seed=1)).tapers[0].spread
        != slepian.spread
    )


def test_a_rippling_ridge_ends_at_its_first_dip():
    result = built(keep_elements=34)
    ranges_m, angles = np.linspace(0.9, 4, 621), np.radians(np.linspace(-12, 12, 241))
    heights = [
        direct.gain(
            result.scenario.beam, result.weights, angles, r / result.scenario.wavelength_m
        ).max()
        for r in ranges_m
    ]
    low = ranges_m[np.array(heights) < 0.5]
    assert result.metrics["ridge_depth_m"] == pytest.approx(
        low[low > 1.6].min() - low[low < 1.6].max(), abs=0.01
    )
