"""Windows on any array by position, the Gaussian, and every family at the limits of a scenario."""

import numpy as np
import pytest
from scipy.signal import windows

from nfdash import InputError, Scenario, Taper, evaluate
from nfdash.model import synthesis
from nfdash.model.tapers import FAMILIES, default_tapers, design_taper, example_spec, parse_taper

WINDOWS = [
    example_spec(name)
    for name, family in FAMILIES.items()
    if isinstance(family.design, synthesis.WindowDesigner) and name != "nf-hamming-paper"
]
RING = Scenario(12, array="ring", focus_range="1RD")


def weights(spec, scenario):
    return design_taper(parse_taper(spec), scenario).weights


def from_positions(xyz):
    return Scenario(array=np.array(xyz), focus_range="1RD")


def test_the_gaussian_is_scipys_and_gives_the_levels_of_a_direct_sum():
    scenario = Scenario(24, spacing=0.4, focus_range="inf", focus_angle_deg=20)
    (result,) = evaluate(scenario, "gaussian:2.5").tapers
    theirs = windows.gaussian(24, 11.5 / 2.5)
    assert result.weights == pytest.approx(theirs / theirs.max())
    assert result.metrics["psll_angle_db"] == pytest.approx(-45.393, abs=0.05)
    assert result.metrics["beamwidth_deg"] == pytest.approx(9.033, rel=0.005)


@pytest.mark.parametrize("spec", WINDOWS)
def test_evenly_spaced_positions_in_any_order_and_direction_get_the_lines_own_weights(spec):
    order = np.random.default_rng(0).permutation(13)
    slanting = from_positions(np.outer(order, [0.008, -0.004, 0.002]).round(6) + 0.3)
    assert weights(spec, slanting) == pytest.approx(weights(spec, Scenario(13))[order], abs=1e-9)
    assert parse_taper(spec).warning_on(slanting) == parse_taper(spec).warning_on(Scenario(13))


def test_an_uneven_line_takes_the_window_between_its_end_elements():
    x = np.array([0, 1, 2, 5, 9, 10]) / 100
    expected = 0.54 + 0.46 * np.cos(np.pi * (x / 0.05 - 1))
    assert weights("hamming", from_positions(np.c_[x, 0 * x])) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    "scenario", [RING, from_positions(np.random.default_rng(1).uniform(0, 0.1, (20, 3)))]
)
def test_any_other_array_takes_the_window_by_its_distance_from_the_z_axis(scenario):
    radii = np.hypot(*scenario.positions_m.T[:2])
    u = radii / radii.max()
    for spec, expected in {
        "gaussian:2": np.exp(-2 * u**2),
        "nf-hamming": u * (0.54 - 0.46 * np.cos(2 * np.pi * u**2)),
    }.items():
        assert weights(spec, scenario) == pytest.approx(expected / expected.max(), abs=1e-6)


def test_elements_that_all_lie_at_the_edge_get_equal_weights_and_a_circle_is_told_so():
    angles = np.arange(7) * 2 * np.pi / 7
    circle = from_positions(np.c_[np.cos(angles), np.sin(angles)].round(4) / 20)
    for spec in ("hann", "blackman", "nf-hann"):
        assert weights(spec, circle).tolist() == [1] * 7
        assert weights(spec, Scenario(2, focus_range="inf")).tolist() == [1, 1]
        assert "equal weights" in parse_taper(spec).warning_on(circle)


@pytest.mark.parametrize("spec", ["taylor:30,4", "chebyshev:30"])
def test_a_window_with_a_level_says_where_it_cannot_keep_it(spec):
    taper = parse_taper(spec)
    uneven = from_positions([[0, 0], [0.01, 0], [0.03, 0], [0.04, 0]])
    for scenario in (RING, uneven):
        assert "30 dB down only on evenly spaced lines" in taper.warning_on(scenario)
    assert taper.warning_on(Scenario(8, rows=4)) is None


def test_a_window_by_position_needs_format_4_and_is_no_default():
    hamming = parse_taper("hamming")
    assert (hamming.version_on(RING), hamming.version_on(Scenario(8, rows=4))) == (4, 1)
    assert default_tapers(RING) == [Taper("uniform")]
    assert Taper("uniform").version_on(RING) == 1


@pytest.mark.parametrize(
    "settings",
    [
        {"elements": 2, "focus_range": "2m"},
        {"elements": 2, "rows": 2, "spacing": 0.08, "focus_range": "2m"},
        {"elements": 3, "focus_range": "inf"},
        {"elements": 8, "focus_range": "1m", "focus_angle_deg": -90},
        {"elements": 5, "spacing": 100, "focus_range": "1000RD"},
    ],
)
def test_every_family_works_or_is_refused_in_one_line_and_the_defaults_work(settings):
    scenario = Scenario(**settings)
    assert [result.taper.spec for result in evaluate(scenario).tapers][:2] == ["uniform", "hamming"]
    refused = []
    for name in (name for name, family in FAMILIES.items() if not family.needs_zones):
        try:
            values = weights(example_spec(name), scenario)
        except InputError as error:
            refused.append(name)
            assert "\n" not in str(error)
            if error.fix:
                assert weights(dict(error.fix.pairs)["taper"], scenario).max() == 1
        else:
            assert values.shape == (scenario.count,)
            assert values.max() == pytest.approx(1)
    assert all(name in ("dpss", "nf-hann") or name.startswith("slepian") for name in refused)


def test_a_default_taper_that_cannot_be_built_is_left_out_but_a_named_one_is_refused():
    scenario = Scenario(2048, spacing=0.1, focus_angle_deg=80)
    with pytest.raises(InputError, match="would take minutes"):
        evaluate(scenario, "slepian:10,100")
    assert [result.taper.spec for result in evaluate(scenario).tapers] == ["uniform", "hamming"]


def test_two_imported_weights_are_enough():
    (result,) = evaluate(Scenario(2, focus_range="2m"), Taper.from_weights([1, 0.5])).tapers
    assert result.metrics["efficiency"] == pytest.approx(0.9)
