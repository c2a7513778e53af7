"""Waves other than light, and bands as wide as the carrier."""

import json

import numpy as np
import pytest

from nfdash import InputError, Scenario, evaluate
from nfdash.export.data import delays_s
from nfdash.export.text import document, metrics_text
from nfdash.model.media import MEDIA
from tests import direct
from tests.support.exports import evaluate_link
from tests.support.links import loaded
from tests.support.paths import DATA

SFS = json.loads((DATA / "reference-sound.json").read_text())


def test_levels_and_delays_agree_with_sfs_python():
    scenario = Scenario(
        SFS["elements"],
        SFS["carrier_hz"],
        SFS["focus_range_m"],
        SFS["focus_angle_deg"],
        spacing=SFS["pitch_m"] * SFS["carrier_hz"] / SFS["speed_m_s"],
        spreading="on",
        delay_group=1,
        wave_speed=SFS["speed_m_s"],
    )
    (result,) = evaluate(scenario, "hamming").tapers
    assert delays_s(result) == pytest.approx(SFS["delays_s"], abs=1e-12)
    angles, ranges = np.array(SFS["places"]).T
    for hertz, levels in SFS["levels_db"].items():
        assert result.gain_db(angles, ranges, float(hertz)) == pytest.approx(levels, abs=0.001)


def test_only_the_wavelength_enters_the_pattern():
    sound = Scenario(48, 74e3, "0.3m", 15, wave_speed="water")
    radio = Scenario(48, 299_792_458 / 0.02, "0.3m", 15)
    assert sound.wavelength_m == pytest.approx(0.02)
    by_sound, by_radio = (evaluate(s, "slepian:5,8").tapers[0].metrics for s in (sound, radio))
    assert by_sound == pytest.approx(by_radio, abs=1e-6)


@pytest.mark.parametrize(
    ("given", "held", "speed_m_s"),
    [
        ("Air", "air", 343),
        ("1480 m/s", "water", 1480),
        (1540, "tissue", 1540),
        ("5.9km/s", 5900, 5900),
    ],
)
def test_a_wave_speed_is_a_name_or_a_number(given, held, speed_m_s):
    scenario = Scenario(wave_speed=given)
    assert (scenario.wave_speed, scenario.wave_speed_m_s) == (held, speed_m_s)
    assert scenario.wavelength_m == pytest.approx(Scenario().wavelength_m, rel=1e-4)


@pytest.mark.parametrize("given", ["steel", 0, -343, 3e8, "nan", "", "343 Hz"])
def test_a_bad_wave_speed_names_what_is_allowed(given):
    with pytest.raises(InputError, match=r"wave-speed: .*light, air, water, tissue"):
        Scenario(wave_speed=given)


def test_in_python_a_bare_frequency_of_sound_is_in_hertz():
    scenario = Scenario(frequency_hz="500", bandwidth_hz="100", wave_speed="air")
    assert (scenario.frequency_hz, scenario.bandwidth_hz) == (500, 100)
    for refused in ("19", "101MHz", 15e9):
        with pytest.raises(InputError, match=r"frequency: .*20 Hz to 100 MHz"):
            Scenario(frequency_hz=refused, wave_speed="air")
    assert Scenario(frequency_hz="500").frequency_hz == 500e9
    assert Scenario(frequency_hz="5", wave_speed=2e8).frequency_hz == 5e9


def test_in_a_link_or_a_box_a_bare_frequency_of_sound_is_in_hertz():
    editor = loaded("frequency=500&bandwidth=100&wave-speed=air")
    assert (editor.view_or_raise().scenario.frequency_hz, editor.view.scenario.bandwidth_hz) == (
        500,
        100,
    )
    editor.set("frequency", "440")
    assert editor.view_or_raise().scenario.frequency_hz == 440
    editor.set("frequency", "5")
    assert "'5' is not allowed; give a frequency from 20 Hz" in str(editor.errors[0])


def test_changing_the_medium_keeps_the_wavelength_and_the_bands_share():
    editor = loaded("bandwidth=1.5GHz&focus-range=2m&zone=-1,1,3m,5m")
    first = editor.view_or_raise().scenario
    for name in reversed(MEDIA):
        editor.set("wave-speed", name)
        now = editor.view_or_raise().scenario
        assert now.wavelength_m == pytest.approx(first.wavelength_m, rel=1e-4)
        assert now.bandwidth_hz / now.frequency_hz == pytest.approx(0.1, rel=1e-4)
    assert "Frequency was set to 17.162 kHz, which keeps the wavelength." in editor.notes


def test_a_wavelength_that_the_medium_cannot_have_stops_at_its_limit():
    editor = loaded("frequency=1MHz")
    editor.set("wave-speed", "air")
    assert editor.view_or_raise().scenario.frequency_hz == 20
    assert editor.notes == ["Frequency was set to 20 Hz, the limit for this wave."]


def test_a_probe_reads_in_millimetres_and_its_data_in_metres():
    results = evaluate_link("wave-speed=tissue&frequency=5MHz&taper=uniform")
    depth_m = direct.metrics(results.view.scenario, np.ones(128))["beamdepth_m"]
    text = metrics_text(results)
    assert "5MHz in tissue, spacing 0.5 λ, focus 24.84 mm" in text
    assert ["Beamdepth", "(mm)", f"{1000 * depth_m:.2f}"] in map(str.split, text.splitlines())
    data = document(results)
    assert data["tapers"][0]["metrics"]["beamdepth_m"] == pytest.approx(depth_m, rel=1e-3)
    assert data["scenario"]["wave_speed_m_s"] == 1540


@pytest.mark.parametrize("group", [None, 1, 8])
def test_the_band_edge_agrees_with_a_direct_sum_at_full_bandwidth(group):
    scenario = Scenario(64, 5e6, "20mm", 10, bandwidth_hz=5e6, delay_group=group, wave_speed=1540)
    beam, (result,) = scenario.beam, evaluate(scenario, "hamming").tapers
    focus = beam.focus_angle, beam.focus_range
    edges = [
        direct.gain(beam, result.weights, *focus, ratio=r, group=group or 0) for r in (0.5, 1.5)
    ]
    assert result.metrics["band_edge_db"] == pytest.approx(10 * np.log10(np.min(edges)), abs=0.01)


def test_the_band_is_no_wider_than_the_carrier():
    with pytest.raises(InputError, match=r"bandwidth: .*100 % of the carrier, which is 15 GHz"):
        Scenario(bandwidth_hz=15.1e9)
