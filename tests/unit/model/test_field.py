"""The complex field of a result, against a sum over the elements in metres."""

import numpy as np
import pytest

from nfdash import Hardware, Scenario, evaluate

SCENARIOS = {
    "line": Scenario(elements=32, focus_range="0.38m", focus_angle_deg=20),
    "rectangle": Scenario(8, rows=5, focus_range="0.2m", focus_elevation_deg=-25, spreading="on"),
    "level rectangle": Scenario(8, rows=5, focus_range="0.2m"),
    "ring": Scenario(24, array="ring", focus_range="0.3m", focus_angle_deg=-40),
}


def focus_of(scenario):
    angle, up = np.radians([scenario.focus_angle_deg, scenario.focus_elevation_deg])
    toward = [np.sin(angle) * np.cos(up), np.sin(up), np.cos(angle) * np.cos(up)]
    return scenario.focus_range_m * np.array(toward)


def summed(result, points):
    scenario = result.scenario
    paths = np.linalg.norm(points[..., None, :] - scenario.positions_m, axis=-1)
    sizes = 1 / paths if scenario.spreading == "on" else 1
    return (sizes * np.exp(-2j * np.pi * paths / scenario.wavelength_m)) @ result.excitation


@pytest.mark.parametrize("scenario", SCENARIOS.values(), ids=SCENARIOS)
@pytest.mark.parametrize("height", [0, 1])
def test_the_field_is_the_direct_sum_on_every_side_of_the_array(scenario, height):
    (result,) = evaluate(scenario, "uniform", Hardware(phase_bits=3)).tapers
    points = np.random.default_rng(1).uniform(-0.5, 0.5, (40, 3)) * [1, height, 1]
    expected = summed(result, points) / summed(result, focus_of(scenario))
    assert result.field(*points.T) == pytest.approx(expected, abs=1e-9)
    assert result.field(*focus_of(scenario)) == pytest.approx(1)


def test_the_coordinates_broadcast_and_may_be_the_origin():
    (result,) = evaluate(SCENARIOS["line"], "hann").tapers
    values = result.field(np.linspace(-1, 1, 5), np.zeros((2, 1, 1)), np.linspace(0, 1, 3)[:, None])
    assert values.shape == (2, 3, 5)
    at_origin = summed(result, np.zeros(3)) / summed(result, focus_of(result.scenario))
    assert values[0, 0, 2] == pytest.approx(at_origin, abs=1e-6)


@pytest.mark.parametrize("frequency_hz", [None, 16e9])
def test_the_gain_at_an_elevation_is_the_power_of_the_field(frequency_hz):
    (result,) = evaluate(SCENARIOS["rectangle"], "hamming").tapers
    up = np.radians([-60, -25, 0, 10])
    values = result.field(0, 0.3 * np.sin(up), 0.3 * np.cos(up), frequency_hz)
    levels = result.gain_db(0, 0.3, frequency_hz, elevation_deg=np.degrees(up))
    assert levels == pytest.approx(20 * np.log10(abs(values)))
    assert result.gain_db(0, 0.3, frequency_hz) == pytest.approx(levels[1])
