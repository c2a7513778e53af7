"""Skirts, the spill, zone peaks and the envelope."""

import json
from dataclasses import replace

import numpy as np
import pytest

from nfdash import Scenario, evaluate
from nfdash.core import peak_search, tiles, wideband
from nfdash.core.geometry import FocusedArray, Region
from nfdash.core.measure import measure
from nfdash.core.pattern import decibels, gain
from tests import direct
from tests.support.beams import SHAPES, random_beam, random_weights
from tests.support.metrics import assert_close
from tests.support.paths import DATA

CASES = json.loads((DATA / "reference-spill.json").read_text())["cases"]
FRONT = (-np.pi / 2, np.pi / 2)


def assert_level(actual, expected):
    assert decibels(actual) == pytest.approx(decibels(expected), abs=0.05)


@pytest.mark.parametrize("case", CASES)
def test_reference_cases(case):
    elements, frequency_hz, focus_rd, angle_deg = case["scenario"].values()
    scenario = Scenario(elements, frequency_hz, f"{focus_rd}RD", angle_deg, zones=case["zones"])
    assert scenario.focal_limits == pytest.approx(case["focal_box"], abs=1e-4)
    results = evaluate(scenario, list(case["tapers"])).tapers
    for result, expected in zip(results, case["tapers"].values(), strict=True):
        assert_close(result.metrics, expected)
        assert result.gain_db(*result.spill_at) == pytest.approx(result.metrics["spill_db"])


@pytest.mark.parametrize("seed", range(20))
def test_spill_and_zones_match_a_direct_search(seed):
    rng = np.random.default_rng(seed)
    beam = replace(random_beam(rng, SHAPES[seed % 4], 16), spreading=False)
    weights, box = random_weights(rng, beam), peak_search.focal_box(beam, 3, 1)
    row = seed % len(weights)
    assert_level(
        peak_search.spill(beam, weights, box)[row].gain, direct.spill(beam, weights[row], box)
    )
    angles = tuple(np.sort(rng.uniform(*FRONT, 2)))
    ranges = tuple(np.sort(np.exp(rng.uniform(*np.log(beam.range_limits), 2))))
    for zone in (Region(angles, ranges), Region(angles, ranges[:1] * 2)):
        peak = peak_search.find_peak(beam, weights, [zone])[row]
        assert_level(peak.gain, direct.highest(beam, weights[row], zone.angles, zone.ranges))


@pytest.mark.parametrize("seed", range(12))
def test_zones_with_height_and_a_band_match_a_direct_search(seed):
    rng = np.random.default_rng(seed)
    beam = random_beam(rng, SHAPES[seed % 4], 10)
    weights, (angle, bottom) = random_weights(rng, beam)[seed % 5], rng.uniform(-1, 0.6, 2)
    near, half = 2 + beam.aperture * rng.uniform(0.8, 4), (0, 0.05, 0.5)[seed % 3]
    zone = Region((angle, angle + 0.4), (near, 2 * near), (bottom, bottom + 0.3))
    group = int(rng.choice([0, 1, beam.elements]))
    delayed, zones = wideband.across_band(beam, [zone], (1 - half, 1 + half), group)
    (peak,) = peak_search.find_peak(delayed, weights[None], zones)
    assert_level(peak.gain, direct.highest_in_volume(beam, weights, *zones, group, (13, 7, 9, 11)))
    point = peak.angle, peak.range, peak.elevation, peak.freq_ratio
    assert peak.gain == pytest.approx(direct.gain(beam, weights, *point, group))


def test_a_beam_that_squints_into_a_wide_volume_is_found_at_full_gain():
    beam = FocusedArray(32, 0.5, 1e9, 0.3, rows=8, focus_elevation=0.2)
    zone = Region((0.5, 1.2), (1e3, 1e9), (0.1, 0.9), (0.5, 1.5))
    assert not tiles.fits(beam, [zone], 100_000)
    (peak,) = peak_search.find_peak(beam, np.ones((1, 256)), [zone])
    assert_level(peak.gain, 1)
    assert peak.freq_ratio * np.sin(peak.elevation) == pytest.approx(np.sin(0.2), abs=0.01)


def test_with_spreading_the_spill_stays_a_wavelength_from_the_elements():
    beam, weights = FocusedArray(24, 0.5, 12.0, 0.2, spreading=True), np.ones(24)
    box = peak_search.focal_box(beam, 8, 3)
    (peak,) = peak_search.spill(beam, weights[None], box)
    assert_level(peak.gain, direct.spill(beam, weights, box, nearest=1))


@pytest.mark.parametrize("seed", range(4))
def test_a_narrow_second_beam_is_found_wherever_it_points(seed):
    rng, beam = np.random.default_rng(seed), Scenario(512).beam
    angle, distance = rng.uniform(0.2, 1.3) * (-1) ** seed, 10 ** rng.uniform(2.2, 4.5)
    other = replace(beam, focus_angle=angle, focus_range=distance)
    weights = 1 + 0.8 * np.exp(1j * (other.focus_phase - beam.focus_phase))
    (peak,) = peak_search.spill(beam, weights[None], peak_search.focal_box(beam, 8, 3))
    assert peak.angle == pytest.approx(angle, abs=1e-3)
    assert_level(peak.gain, gain(beam, weights, angle, 1 / distance))


def test_a_grating_lobe_is_spill():
    result = evaluate(Scenario(64, focus_range="0.5RD", focus_angle_deg=30, spacing=1), "hamming")
    assert result.tapers[0].metrics["spill_db"] == pytest.approx(0, abs=0.01)
    assert result.tapers[0].spill_at[0] == pytest.approx(-30, abs=0.05)


def test_a_box_that_covers_everything_leaves_no_spill():
    beam = Scenario(4, focus_range="1RD").beam
    assert peak_search.spill(beam, np.ones((1, 4)), peak_search.focal_box(beam, 50, 500)) == [None]


def test_a_search_that_runs_out_of_work_says_so(monkeypatch):
    beam = Scenario().beam
    given = beam, np.ones((1, 128)), peak_search.focal_box(beam, 8, 3)
    (whole,) = peak_search.spill(*given)
    monkeypatch.setattr(peak_search, "_WORK_LIMITS", (1, 1))
    (part,) = peak_search.spill(*given)
    assert (whole.complete, part.complete) == (True, False)
    assert part.gain <= whole.gain


def test_a_point_is_a_zone_even_deep_in_a_null():
    beam = Scenario(model="fresnel").beam
    angle = np.arcsin(1 / 64) + 1e-6
    point = Region((angle, angle), (beam.focus_range,) * 2)
    (peak,) = peak_search.find_peak(beam, np.ones((1, 128)), [point])
    assert peak.gain == pytest.approx(direct.gain(beam, np.ones(128), angle, beam.focus_range))


def test_local_peaks_are_the_sidelobes_and_the_edges():
    beam = FocusedArray(32, 0.5, 1e9, 0.0)
    arc = Region(tuple(np.arcsin([1.2 / 16, 3.3 / 16])), (1e9, 1e9))
    points, gains = peak_search.local_peaks(beam, np.ones(32), arc, 0.01)
    assert 16 * np.sin(points[:, 0]) == pytest.approx([1.43, 2.46, 3.3], abs=0.01)
    assert decibels(gains[0]) == pytest.approx(-13.23, abs=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_the_envelope_is_the_highest_gain_at_each_range(seed):
    rng = np.random.default_rng(seed)
    beam = random_beam(rng, SHAPES[seed % 4])
    weights = random_weights(rng, beam)[seed % 5]
    ranges = (beam.aperture / 2 + 1) * np.geomspace(1, 50, 6)
    expected = [direct.highest(beam, weights, FRONT, (r, r)) for r in ranges]
    assert_level(peak_search.envelope(beam, weights, ranges), expected)


def has_high_shoulder(lobes):
    """Whether the skirt is over 1 dB above the PSLL, and above the -27 dB skirt of a Gaussian."""
    if lobes.peak is None or lobes.skirt is None:
        return False
    return lobes.skirt > max(lobes.peak * 10 ** (1 / 10), 10 ** (-25 / 10))


def test_a_gaussian_mainlobe_has_a_skirt_of_nine_half_powers():
    beam = FocusedArray(200, 0.5, 1e9, 0.0)
    (measurement,) = measure(beam, np.exp(-((beam.xyz[None, :, 0] / 12) ** 2)), ridge=False)
    assert_level(measurement.angle.skirt, 0.5**9)
    assert not has_high_shoulder(measurement.angle)


def test_a_shoulder_inside_the_mainlobe_puts_the_level_in_doubt():
    uniform, hamming = evaluate(Scenario(256, "28GHz", "5m", 30), ["uniform", "hamming"]).tapers
    assert uniform.metrics["skirt_range_db"] == pytest.approx(
        uniform.metrics["psll_range_db"], abs=0.05
    )
    assert hamming.metrics["skirt_range_db"] > hamming.metrics["psll_range_db"] + 5
    assert [has_high_shoulder(each.measurement.range) for each in (uniform, hamming)] == [
        False,
        True,
    ]
