"""The gain pattern, against the direct sum, closed forms and published values."""

import numpy as np
import pyroomacoustics
import pytest
from scipy import optimize

from nfdash import Scenario, evaluate
from nfdash.core import closed_forms, grids, slepian
from nfdash.core.geometry import grating_angles
from nfdash.core.pattern import decibels, far_field_gain, gain
from tests import direct

SCENARIOS = [
    Scenario(),
    Scenario(33, "28GHz", "0.05RD", -50, spacing=0.8),
    Scenario(64, focus_range="0.002RD", focus_angle_deg=75, spacing=0.25),
    Scenario(50, model="fresnel", focus_angle_deg=20),
]


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_gain_is_the_direct_sum(scenario):
    beam, rng = scenario.beam, np.random.default_rng(1)
    weights, angle = rng.uniform(-0.2, 1, beam.elements), rng.uniform(-np.pi / 2, np.pi / 2, 300)
    distance = np.geomspace(*beam.range_limits, 300)
    assert gain(beam, weights, angle, 1 / distance) == pytest.approx(
        direct.gain(beam, weights, angle, distance), abs=1e-10
    )
    assert gain(beam, weights, beam.focus_angle, 1 / beam.focus_range) == pytest.approx(1)


@pytest.mark.parametrize("scenario", SCENARIOS[:3])
def test_gain_matches_pyroomacoustics(scenario):
    result = evaluate(scenario, "slepian:5,50").tapers[0]
    x = (
        (np.arange(scenario.elements) - (scenario.elements - 1) / 2)
        * scenario.spacing
        * scenario.wavelength_m
    )
    array = pyroomacoustics.Beamformer(np.stack([x, 0 * x]), 16000)
    same_wavelength_hz = pyroomacoustics.constants.get("c") / scenario.wavelength_m

    def steering(angle_deg, range_m):
        point = range_m * np.array([np.sin(np.radians(angle_deg)), np.cos(np.radians(angle_deg))])
        return array.steering_vector_2D_from_point(same_wavelength_hz, point, attn=False).ravel()

    excitation = result.weights * steering(scenario.focus_angle_deg, scenario.focus_range_m)
    for angle_deg, stretch in np.random.default_rng(2).uniform((-85, 0.5), (85, 4), (40, 2)):
        range_m = stretch * scenario.focus_range_m
        theirs = abs(np.vdot(excitation, steering(angle_deg, range_m)) / result.weights.sum()) ** 2
        assert 10 ** (result.gain_db(angle_deg, range_m) / 10) == pytest.approx(theirs, abs=1e-10)


def test_far_field_and_fresnel_ring_are_the_dirichlet_kernel():
    beam = Scenario(31, focus_angle_deg=25, model="fresnel", angle_cut="ring").beam
    angle = np.linspace(-1.5, 1.5, 200)
    half = np.pi * beam.spacing * (np.sin(angle) - np.sin(beam.focus_angle))
    kernel = (np.sin(31 * half) / 31 / np.sin(half)) ** 2
    assert far_field_gain(beam, np.ones(31), angle) == pytest.approx(kernel, abs=1e-12)
    assert gain(beam, np.ones(31), angle, beam.angle_cut_inv_range(angle)) == pytest.approx(
        kernel, abs=1e-10
    )


def test_published_constants_of_the_fresnel_pattern():
    curve = closed_forms.fresnel_gain
    half = optimize.brentq(lambda gamma: curve(gamma) - 0.5, 1, 1.6)
    lobe = optimize.minimize_scalar(lambda gamma: -curve(gamma), bounds=(2, 2.6))
    assert (half, half**2) == pytest.approx((1.31832, closed_forms.ALPHA_3DB), abs=1e-5)
    assert optimize.minimize_scalar(curve, bounds=(1.6, 2.2)).x == pytest.approx(1.9115, abs=1e-4)
    assert (lobe.x, decibels(-lobe.fun)) == pytest.approx((2.28274, -8.784), abs=1e-3)


def test_closed_forms_match_a_large_fresnel_array():
    scenario = Scenario(
        700, focus_range="0.03RD", focus_angle_deg=-30, model="fresnel", angle_cut="ring"
    )
    beam, metrics = scenario.beam, evaluate(scenario, "uniform").tapers[0].metrics
    assert metrics["beamwidth_deg"] == pytest.approx(
        np.degrees(closed_forms.beamwidth(beam)), rel=0.001
    )
    assert metrics["beamdepth_m"] == pytest.approx(
        closed_forms.beamdepth(beam) * scenario.wavelength_m, rel=0.005
    )
    distance = beam.focus_range * np.geomspace(0.5, 3, 50)
    summed = gain(beam, np.ones(700), beam.focus_angle, 1 / distance)
    assert closed_forms.range_pattern(beam, distance) == pytest.approx(summed, abs=1e-4)
    assert Scenario().rayleigh_m == pytest.approx(161.18, abs=0.01)


def test_grating_lobes_need_wide_spacing():
    assert len(grating_angles(Scenario(focus_angle_deg=80).beam)) == 0
    assert np.degrees(
        grating_angles(Scenario(spacing=1, focus_angle_deg=30).beam)
    ) == pytest.approx([-30])


@pytest.mark.parametrize("scenario", [*SCENARIOS, Scenario(8), Scenario(400, focus_range="0.3RD")])
@pytest.mark.parametrize("half_angle", [0.1, np.pi / 2])
def test_map_is_within_a_twentieth_of_a_db(scenario, half_angle):
    beam = scenario.beam
    weights = slepian.design(beam, 10, 100).weights
    angles = np.clip(
        beam.focus_angle + np.linspace(-half_angle, half_angle, 150), -np.pi / 2, np.pi / 2
    )
    ranges = np.geomspace(*beam.range_limits, 160)
    exact = decibels(direct.gain(beam, weights, angles, ranges[::5, None]))
    drawn = decibels(grids.polar_gain(beam, weights, angles, ranges))[::5]
    assert np.abs(drawn - exact)[exact > -60].max() < 0.05


def test_a_beam_narrower_than_a_pixel_still_shows_with_its_grating_lobe():
    beam, weights = (
        Scenario(1000, focus_range="1RD", focus_angle_deg=30.1, spacing=1).beam,
        np.ones(1000),
    )
    whole = (-np.pi / 2, np.pi / 2), (beam.focus_range / 2, 2 * beam.focus_range)
    image = grids.polar_map(beam, weights, *whole, 64)
    assert image[:, 32:].max(axis=1).min() > 0.9
    assert image[:, :32].max(axis=1).min() > 0.9
    reach = 1.5 * beam.focus_range
    assert grids.plane_map(beam, weights, (0, reach), (0, reach), 64)[20:].max(axis=1).min() > 0.9
