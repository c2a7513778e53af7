"""The codes and delays in the weights exports set the array to the beam that was scored."""

import io

import numpy as np
import pytest
from scipy.io import loadmat

from nfdash.export import export
from tests.support.exports import shared as evaluate_link
from tests.support.hardware_codes import SIGNED, SMALL, table


def level_db(scenario, excitation, angle_deg, range_m, frequency_hz):
    """Sum over exact paths, with time as exp(+jωt). 0 dB is the sum of the amplitudes."""
    angle = np.radians(angle_deg)
    point = range_m * np.array([np.sin(angle), 0, np.cos(angle)])
    travel_s = np.linalg.norm(point - scenario.positions_m, axis=1) / scenario.wave_speed_m_s
    return 20 * np.log10(abs(np.sum(excitation * np.exp(-2j * np.pi * frequency_hz * travel_s))))


def test_an_element_that_is_off_has_no_attenuator_setting():
    codes = table(evaluate_link("elements=9&attenuator-step=1&taper=hann")).attenuator_code
    assert codes.tolist() == [-1, 17, 6, 1, 0, 1, 6, 17, -1]
    assert "attenuator_code" not in table(evaluate_link("attenuator-step=1&keep-elements=30"))


@pytest.mark.parametrize("taper", [SIGNED, "quiet:complex,0.6"], ids=["real", "complex"])
def test_with_sound_amplitudes_and_delays_alone_give_the_beam(taper):
    view_results = evaluate_link(f"{SMALL}&wave-speed=air&frequency=20kHz&taper={taper}")
    scenario, columns = view_results.view.scenario, table(view_results)
    assert columns.delay_s.min() == 0
    driven = (columns.amplitude * np.exp(-2j * np.pi * 20e3 * columns.delay_s)).to_numpy()
    at_focus = level_db(scenario, driven, 20, scenario.focus_range_m, 20e3)
    for point in ((-7, 0.3), (25, 0.25), (20, 0.5)):
        expected = level_db(scenario, driven, *point, 20e3) - at_focus
        assert view_results.selected.gain_db(*point) == pytest.approx(expected, abs=0.01)


def test_delay_groups_give_the_beam_across_the_band():
    view_results = evaluate_link(f"{SMALL}&bandwidth=15GHz&delay-group=4&taper=hamming")
    scenario, columns = view_results.view.scenario, table(view_results)
    assert columns.delay_s.nunique() == 8
    at_carrier = (columns.real + 1j * columns.imaginary).to_numpy()
    at_focus = level_db(scenario, at_carrier, 20, scenario.focus_range_m, 15e9)
    for hertz in (7.5e9, 18e9, 22.5e9):
        driven = at_carrier * np.exp(-2j * np.pi * (hertz - 15e9) * columns.delay_s.to_numpy())
        expected = level_db(scenario, driven, 22, 0.3, hertz) - at_focus
        assert view_results.selected.gain_db(22, 0.3, hertz) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("link", "version", "added"),
    [
        ("attenuator-range=20&phase-error=5", 1, set()),
        ("phase-bits=3", 3, {"phase_code", "phase_bits"}),
        ("attenuator-step=1", 3, {"attenuator_code", "attenuator_step_db"}),
        ("delay-group=3", 3, {"delay_s"}),
        ("wave-speed=water", 3, {"delay_s", "wave_speed_m_s"}),
    ],
)
def test_only_a_file_that_gains_something_is_version_3(link, version, added):
    plain, view_results = (evaluate_link(f"elements=9&taper=hann&{more}") for more in ("", link))
    variables = np.load(io.BytesIO(export("weights.npz", view_results)))
    assert set(variables) - set(np.load(io.BytesIO(export("weights.npz", plain)))) == added
    assert variables["nfdash_format"] == table(view_results).nfdash_format[0] == version
    assert added <= set(loadmat(io.BytesIO(export("weights.mat", view_results))))
