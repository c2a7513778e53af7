"""The codes and delays in the weights exports set the array to the beam that was scored."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat

from nfdash import Taper, evaluate
from nfdash.export import export
from nfdash.io import read_bytes

from .test_export import shared as studied

SMALL = "elements=32&focus-range=0.03RD&focus-angle=20&zone=-10,-5,0.2m,0.4m"
STEPS = "&phase-bits=4&attenuator-step=0.5&attenuator-range=15.7"
SIGNED = Taper.from_weights(np.hamming(32) - 0.2).spec
DESIGNS = ["quiet:complex,0.6", "quiet-built:complex,0.6", "quiet-built:phase,0.6"]


def table(found):
    return pd.read_csv(io.BytesIO(export("weights.csv", found)))


def level_db(scenario, excitation, angle_deg, range_m, frequency_hz):
    """A bare sum over exact paths, with time as exp(+jωt), against the sum of the amplitudes."""
    angle = np.radians(angle_deg)
    place = range_m * np.array([np.sin(angle), 0, np.cos(angle)])
    travel_s = np.linalg.norm(place - scenario.positions_m, axis=1) / scenario.wave_speed_m_s
    return 20 * np.log10(abs(np.sum(excitation * np.exp(-2j * np.pi * frequency_hz * travel_s))))


@pytest.mark.parametrize("taper", ["hann", SIGNED, *DESIGNS], ids=lambda spec: spec[:20])
@pytest.mark.slow
def test_the_codes_alone_rebuild_what_was_scored(taper):
    found = studied(f"{SMALL}{STEPS}&taper={taper}")
    columns = table(found)
    assert columns.phase_code.dtype == columns.attenuator_code.dtype == int
    assert columns.phase_code.between(0, 15).all()
    assert columns.attenuator_code.between(0, 31).all()
    rebuilt = 10 ** (-0.5 * columns.attenuator_code / 20) * np.exp(
        2j * np.pi * columns.phase_code / 16
    )
    assert rebuilt.to_numpy() == pytest.approx(found.selected.excitation, abs=1e-12)


@pytest.mark.parametrize("kind", ["csv", "npz", "mat"])
@pytest.mark.slow
def test_a_stepped_export_imports_as_a_feed_to_the_same_level(kind):
    found = studied(f"{SMALL}{STEPS}&bandwidth=1GHz&delay-group=4&taper=quiet-built:complex,0.6")
    feed = read_bytes(export(f"weights.{kind}", found), "w", use="feed").taper
    (again,) = evaluate(found.view.scenario, feed).tapers
    scored = dict(found.selected.metrics)
    del scored["gain_loss_db"]
    assert again.metrics == pytest.approx(scored, abs=1e-4)


def test_an_element_that_is_off_has_no_attenuator_setting():
    codes = table(studied("elements=9&attenuator-step=1&taper=hann")).attenuator_code
    assert codes.tolist() == [-1, 17, 6, 1, 0, 1, 6, 17, -1]
    assert "attenuator_code" not in table(studied("attenuator-step=1&keep-elements=30"))


@pytest.mark.parametrize("taper", [SIGNED, "quiet:complex,0.6"], ids=["real", "complex"])
def test_with_sound_amplitudes_and_delays_alone_give_the_beam(taper):
    found = studied(f"{SMALL}&wave-speed=air&frequency=20kHz&taper={taper}")
    scenario, columns = found.view.scenario, table(found)
    assert columns.delay_s.min() == 0
    driven = (columns.amplitude * np.exp(-2j * np.pi * 20e3 * columns.delay_s)).to_numpy()
    at_focus = level_db(scenario, driven, 20, scenario.focus_range_m, 20e3)
    for place in ((-7, 0.3), (25, 0.25), (20, 0.5)):
        expected = level_db(scenario, driven, *place, 20e3) - at_focus
        assert found.selected.gain_db(*place) == pytest.approx(expected, abs=0.01)


def test_delay_groups_give_the_beam_across_the_band():
    found = studied(f"{SMALL}&bandwidth=15GHz&delay-group=4&taper=hamming")
    scenario, columns = found.view.scenario, table(found)
    assert columns.delay_s.nunique() == 8
    at_carrier = (columns.real + 1j * columns.imaginary).to_numpy()
    at_focus = level_db(scenario, at_carrier, 20, scenario.focus_range_m, 15e9)
    for hertz in (7.5e9, 18e9, 22.5e9):
        driven = at_carrier * np.exp(-2j * np.pi * (hertz - 15e9) * columns.delay_s.to_numpy())
        expected = level_db(scenario, driven, 22, 0.3, hertz) - at_focus
        assert found.selected.gain_db(22, 0.3, hertz) == pytest.approx(expected, abs=0.01)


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
    plain, found = (studied(f"elements=9&taper=hann&{more}") for more in ("", link))
    variables = np.load(io.BytesIO(export("weights.npz", found)))
    assert set(variables) - set(np.load(io.BytesIO(export("weights.npz", plain)))) == added
    assert variables["nfdash_format"] == table(found).nfdash_format[0] == version
    assert added <= set(loadmat(io.BytesIO(export("weights.mat", found))))
