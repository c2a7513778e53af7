"""Arrays as people have them: any distance, a pitch as a length, few elements and end-fire."""

import copy
import json
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from nfdash import InputError, Scenario, evaluate
from nfdash.export import export
from nfdash.model.metrics import page_keys
from nfdash.view import links
from nfdash.view.editing import ViewEditor, slider_position, slider_scale
from nfdash.view.results import view_results_of
from tests.support.links import loaded

# Each link has its values from a direct sum that shares no code with the package.
CASES = {
    "wave-speed=air&frequency=40kHz&elements=6&rows=6&spacing=10mm&focus-range=1.5m": {
        "beamwidth_deg": 7.349,
        "psll_angle_db": -0.009,
        "psll_elevation_db": -0.009,
        "directivity_dbi": 15.17,
        "back_db": 0,
    },
    "wave-speed=tissue&frequency=5MHz&elements=48&spacing=0.3mm&focus-range=25mm&taper=hamming": {
        "beamwidth_deg": 1.642,
        "psll_angle_db": -8.984,
        "directivity_dbi": 15.826,
        "back_db": 0,
    },
    "elements=10&spacing=3&focus-range=1600lambda&focus-angle=15": {
        "beamwidth_deg": 1.759,
        "psll_angle_db": 0,
        "directivity_dbi": 10,
        "back_db": -19.915,
    },
    "wave-speed=air&frequency=3kHz&elements=2&spacing=0.6&focus-range=2m": {
        "beamwidth_deg": 49.255,
        "psll_angle_db": -10.2,
        "directivity_dbi": 3.746,
        "back_db": 0,
    },
    "elements=6&spacing=0.6907&focus-range=inf&taper=chebyshev:45": {
        "beamwidth_deg": 17.647,
        "psll_angle_db": -45,
        "directivity_dbi": 7.956,
        "back_db": 0,
    },
    "elements=24&spacing=0.4&focus-range=inf&focus-angle=20&taper=gaussian:2.5": {
        "beamwidth_deg": 9.033,
        "psll_angle_db": -45.393,
        "directivity_dbi": 11.077,
        "back_db": -48.802,
    },
    "elements=8&rows=6&focus-range=inf&focus-angle=20&element-exponent=1": {
        "directivity_dbi": 21.753
    },
    "elements=128&spacing=0.4&focus-range=80.645lambda&taper=hann": {"directivity_dbi": 18.308},
    "wave-speed=air&frequency=2500Hz&array=ring&elements=8&spacing=0.2&focus-range=2.5m": {
        "beamwidth_deg": 82.436,
        "directivity_dbi": 5.937,
        "back_db": -9.936,
    },
    "wave-speed=air&frequency=63Hz&elements=4&spacing=1.2m&focus-range=25m&focus-angle=90": {
        "beamwidth_deg": 122.037,
        "psll_angle_db": -11.287,
        "directivity_dbi": 5.495,
        "back_db": -15.278,
    },
    "elements=12&rows=6&row-spacing=0.9&focus-range=60lambda&focus-elevation=25&taper=hamming": {
        "beamwidth_deg": 14.557,
        "psll_angle_db": -37.444,
        "psll_elevation_db": -0.002,
        "directivity_dbi": 15.402,
        "back_db": -12.009,
    },
}
PROBE = Scenario(48, "5MHz", "25mm", spacing="0.3mm", wave_speed="tissue")


def uniform(*arguments, **settings):
    return evaluate(Scenario(*arguments, **settings), "uniform").tapers[0]


@pytest.mark.parametrize(("link", "expected"), CASES.items())
def test_real_arrays_give_the_values_of_the_direct_sum(link, expected):
    view = loaded(link if "taper" in link else f"{link}&taper=uniform").view_or_raise()
    (result,) = evaluate(view.scenario, view.tapers).tapers
    for key, value in expected.items():
        tolerance = {"rel": 0.005} if key.endswith("deg") else {"abs": 0.05}
        assert result.metrics[key] == pytest.approx(value, **tolerance), key
    assert loaded(links.to_query(view)).view_or_raise() == view
    assert links.version_of(view) == 4


@pytest.mark.parametrize(
    ("link", "version"),
    [
        ("elements=4&spacing=2&focus-angle=-80&focus-range=10RD", 1),
        ("spacing=0.5lambda&focus-range=1611m", 1),
        ("rows=4&elements=8&focus-elevation=80&spacing=0.1", 2),
        ("elements=3", 4),
        ("spacing=2.01", 4),
        ("spacing=0.09", 4),
        ("wave-speed=air&frequency=34300Hz&spacing=5mm", 4),  # This is the default, 0.5 λ.
        ("row-spacing=0.5", 4),
        ("focus-angle=-80.5", 4),
        ("focus-elevation=81", 4),
        ("focus-range=10.1RD", 4),
        ("focus-range=1613m", 4),
        ("focus-range=inf", 4),
        ("focus-range=80lambda", 4),
        ("zone=5,6,1m,100lambda", 4),
        ("user-range=100lambda", 4),
        ("max-beamdepth=10lambda", 4),
    ],
)
def test_only_new_values_and_forms_need_version_4(link, version):
    view = loaded(link).view_or_raise()
    assert links.version_of(view) == version
    assert loaded(links.to_query(view)).view_or_raise() == view


@pytest.mark.parametrize("given", ["inf", "Infinity", "∞", "inf m", math.inf, np.inf])
def test_an_infinite_focus_is_read_in_any_usual_form(given):
    assert Scenario(focus_range=given).focus_range_m == math.inf


@pytest.mark.parametrize("link", ["focus-range=-inf", "user-range=inf", "zone=1,2,1m,inf"])
def test_nothing_else_may_be_infinite(link):
    (error,) = loaded(link).errors
    assert (error.name, "is not allowed" in error.problem) == (link.partition("=")[0], True)


def test_an_infinite_focus_has_no_lobes_in_range_and_says_so():
    evaluation = evaluate(Scenario(32, focus_range="inf", focus_angle_deg=30), "uniform")
    (result,) = evaluation.tapers
    in_range = {"psll_range_db", "isll_range_db", "skirt_range_db", "mainlobe_range_m"}
    assert set(result.undefined) == in_range
    assert all("at infinity" in reason for reason in result.undefined.values())
    assert (result.metrics["beamdepth_m"], result.metrics["tilt_deg"]) == (math.inf, 0)
    assert np.diff(result.phases_rad) == pytest.approx(-np.pi / 2)
    assert result.gain_db(30, math.inf) == pytest.approx(0)
    assert abs(result.field(5e3, 0, 5e3 * 3**0.5)) == pytest.approx(1)
    data = json.loads(json.dumps(evaluation.to_dict(), allow_nan=False))["scenario"]
    assert (data["focus_range_m"], data["focus_rd"]) == ("inf", "inf")


def test_a_very_far_focus_tends_to_the_infinite_one():
    far, infinite = (uniform(20, focus_range=r, focus_angle_deg=40) for r in ("1e9RD", "inf"))
    for key in ("psll_angle_db", "beamwidth_deg", "directivity_dbi", "back_db", "beamdepth_m"):
        assert far.metrics[key] == pytest.approx(infinite.metrics[key], abs=1e-6)


def test_lengths_in_wavelengths_follow_the_frequency():
    scenario = Scenario(focus_range="80λ", zones="5,6,50lambda,100 wavelengths")
    for each in (scenario, replace(scenario, frequency_hz=3e9)):
        assert each.beam.focus_range == pytest.approx(80)
        assert each.zone_regions[0].ranges == pytest.approx((50, 100))


def test_the_focus_slider_ends_at_infinity_and_comes_back():
    editor = ViewEditor()
    end = slider_scale("focus-range", editor.view.scenario).ends[1]
    editor.slide("focus-range", end)
    assert editor.view_or_raise().scenario.focus_range_m == math.inf
    assert slider_position(editor.view, "focus-range") == end
    editor.slide("focus-range", 1)
    assert editor.view_or_raise().scenario.focus_rd == pytest.approx(10, rel=0.005)


def test_the_focus_slider_reaches_across_a_room_from_a_small_ring():
    scenario = Scenario(8, "2500Hz", "2.5m", spacing=0.2, array="ring", wave_speed="air")
    scale = slider_scale("focus-range", scenario)
    assert scale.value(scale.position(scenario.focus_rd)) == pytest.approx(scenario.focus_rd, 0.005)


def test_a_spacing_given_as_a_length_keeps_that_length():
    assert PROBE.spacing == pytest.approx(0.3e-3 / (1540 / 5e6))
    higher = replace(PROBE, frequency_hz=10e6)
    assert higher.spacing == pytest.approx(2 * PROBE.spacing)
    assert higher.positions_m == pytest.approx(PROBE.positions_m)
    data = json.loads(json.dumps(higher.to_dict()))
    assert (data["spacing"], data["spacing_m"]) == (higher.spacing, 0.0003)
    assert "spacing='0.3mm'" in repr(higher)
    for twin in (eval(repr(PROBE)), copy.deepcopy(PROBE), pickle.loads(pickle.dumps(PROBE))):
        assert replace(twin, frequency_hz=10e6) == higher
    assert replace(PROBE, spacing=float(PROBE.spacing)) != PROBE


def test_the_snippet_keeps_the_length():
    program = export("snippet.py", view_results_of(evaluate(PROBE, "uniform"))).decode()
    assert "spacing='0.3mm'" in program


def test_a_length_stays_a_length_under_the_sliders():
    editor = loaded("elements=16&spacing=10mm&focus-range=2m")
    editor.set("frequency", "30GHz")
    assert editor.view.text("spacing") == "10mm"
    editor.slide("spacing", 0.5)
    assert (editor.view_or_raise().text("spacing"), editor.notes) == ("5mm", [])


def test_the_rows_follow_the_spacing_unless_they_have_their_own():
    panel = Scenario(4, rows=3, spacing="12mm", focus_range=1)
    assert np.ptp(panel.positions_m, axis=0) == pytest.approx([0.036, 0.024, 0])
    apart = replace(panel, row_spacing="20mm", frequency_hz=28e9)
    assert np.ptp(apart.positions_m, axis=0) == pytest.approx([0.036, 0.04, 0])
    assert apart.to_dict()["row_spacing"] == pytest.approx(0.02 / apart.wavelength_m)


@pytest.mark.parametrize("side", [-1, 1])
def test_two_elements_at_end_fire_make_a_cardioid(side):
    result = uniform(2, focus_range="inf", focus_angle_deg=90 * side, spacing=0.3)
    # The gain is cos²(π d (1 - cos ψ)) at the angle ψ from the axis.
    half_angle = math.degrees(math.acos(1 - 0.25 / 0.3))
    assert result.metrics["beamwidth_deg"] == pytest.approx(2 * half_angle, rel=1e-4)


def test_a_ring_has_the_same_beam_at_90_degrees_as_straight_ahead():
    ahead, aside = (uniform(16, array="ring", focus_range=2, focus_angle_deg=a) for a in (0, 90))
    assert aside.metrics["beamwidth_deg"] == pytest.approx(ahead.metrics["beamwidth_deg"], 1e-4)


def test_listed_positions_with_height_get_the_elevation_metrics_of_their_rectangle():
    panel = Scenario(8, rows=6, focus_range=0.5, focus_elevation_deg=20)
    grid = evaluate(panel, "uniform").tapers[0]
    listed = uniform(array=panel.positions_m, focus_range=0.5, focus_elevation_deg=20)
    for key in ("psll_elevation_db", "skirt_elevation_db", "beamwidth_elevation_deg"):
        assert listed.metrics[key] == pytest.approx(grid.metrics[key], abs=1e-3)
    assert "psll_elevation_db" not in uniform(8, array="ring", focus_range=0.5).metrics


def test_the_page_computes_the_directivity_only_under_more():
    assert set(page_keys(more=True)) - set(page_keys(more=False)) == {"directivity_dbi", "back_db"}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"spacing": "3m"}, "spacing: 3m is 150.1 wavelengths at 15 GHz; give 0.01 to 100"),
        ({"spacing": "0.1mm"}, "spacing: 0.1mm is 0.005003 wavelengths"),
        ({"spacing": 100}, "spacing: the array would be 12700 wavelengths across"),
        ({"elements": 2, "spacing": 0.05}, "spacing: .* 0.05 wavelengths across"),
        ({"rows": 100, "row_spacing": "5m"}, "row-spacing: 5m is 250.2 wavelengths"),
        ({"rows": 128, "row_spacing": 100, "spacing": 0.01}, "spacing: .*across"),
        ({"rows": 128, "spacing": 6}, "spacing: .*across; 0.1 to 1024 are allowed"),
        ({"focus_range": "inf", "spreading": "on"}, "spreading: .*nothing at so far a focus"),
        ({"focus_angle_deg": 90, "angle_cut": "ring"}, "angle-cut: no ring"),
        ({"focus_angle_deg": 90, "element_exponent": 0.1}, "element-exponent: .*almost nothing"),
        ({"focus_angle_deg": 90, "focus_range": "10.25lambda"}, "focus-range: .*on an element"),
        ({"focus_range": "0.1lambda"}, "focus-range: .*at least 0.0001RD, which is 16.12 mm"),
        ({"rows": 2, "array": "ring"}, "rows: a ring has no rows"),
        ({"rows": 2, "elements": 200}, "elements: .*2 to 128"),
        ({"bandwidth_hz": "16GHz"}, "bandwidth: .*15 GHz"),
        ({"delay_group": 24}, "delay-group: .*16 or 32"),
    ],
)
def test_what_cannot_be_computed_gets_one_line_and_a_fix_that_works(settings, message):
    with pytest.raises(InputError, match=f"^{message}") as refusal:
        Scenario(**settings)
    fixed = {name.replace("-", "_"): text for name, text in refusal.value.fix.pairs}
    if "bandwidth" in fixed:
        fixed = {"bandwidth_hz": fixed["bandwidth"]}
    assert Scenario(**settings | fixed).count >= 2


@pytest.mark.parametrize(
    ("link", "edit", "note"),
    [
        ("spreading=on", ("focus-range", "inf"), "Spreading 1/r was set to off"),
        ("angle-cut=ring", ("focus-angle", -90), "Angle cut was set to arc"),
        ("spacing=20", ("elements", 2048), "Spacing was set to 1.999"),
        ("elements=8&spacing=1m", ("frequency", "60GHz"), "Spacing was set to 0.4992m"),
    ],
)
def test_an_edit_moves_the_setting_that_it_clashes_with_and_says_so(link, edit, note):
    editor = loaded(f"{link}&focus-range=1RD")
    editor.set(*edit)
    assert (editor.errors, len(editor.notes)) == ([], 1)
    assert editor.notes[0].startswith(note)


def test_a_mainlobe_that_holds_end_fire_has_a_width_wherever_it_is_steered():
    # Four uniform elements fall to half power where the phase step from the focus's is `step`.
    step = brentq(lambda x: (np.sin(2 * x) / (4 * np.sin(x / 2))) ** 2 - 0.5, 0.1, 1.5)
    half_power_deg = np.degrees(np.arcsin(step / (2 * np.pi * 0.4) - np.sin(np.radians(60))))
    result = uniform(4, focus_range="inf", focus_angle_deg=-60, spacing=0.4)
    assert result.metrics["beamwidth_deg"] == pytest.approx(2 * (90 + half_power_deg), abs=0.01)
