"""Rectangles, rings and users' positions, and the settings that depend on them."""

from itertools import permutations

import numpy as np
import pytest

from nfdash import Hardware, InputError, Scenario, evaluate
from nfdash.model.positions import CustomPositions
from nfdash.model.tapers import FAMILIES
from nfdash.view import links
from nfdash.view.editing import ViewEditor
from tests.support.links import loaded

SCATTERED = np.random.default_rng(2).uniform(-0.1, 0.1, (40, 3)) * (1, 1, 0.1)


def weights(scenario, spec):
    return evaluate(scenario, spec).tapers[0].weights


@pytest.mark.parametrize("spec", ["taylor:25,3", "slepian:4,8"])
def test_a_rectangle_takes_the_product_of_its_sides_tapers(spec):
    focus = {"focus_range": "0.3m", "focus_angle_deg": 25}
    across = np.degrees(np.arcsin(np.sin(np.radians(25)) * np.cos(np.radians(15))))
    row = weights(Scenario(16, **focus | {"focus_angle_deg": across}), spec)
    column = weights(Scenario(8, **focus | {"focus_angle_deg": 15}), spec)
    rectangle = weights(Scenario(16, rows=8, focus_elevation_deg=15, **focus), spec)
    assert rectangle == pytest.approx(np.outer(column, row).ravel(), abs=1e-8)


def test_a_centred_slepian_feeds_two_rows_alike():
    lower, upper = weights(Scenario(16, rows=2), "slepian-centred:4,8").reshape(2, 16)
    assert lower == pytest.approx(upper)
    assert lower.max() == pytest.approx(1)


def test_a_line_given_as_positions_measures_as_a_line():
    line = Scenario(32, focus_range="0.03RD", focus_angle_deg=20)
    own = Scenario(array=line.positions_m + 7, focus_range="0.03RD", focus_angle_deg=20)
    first, second = (evaluate(each, "uniform").tapers[0].metrics for each in (line, own))
    assert (own.shape, own.count) == ("custom", 32)
    assert second == pytest.approx(first, abs=0.01)


def test_positions_keep_their_unit_and_survive_a_link():
    editor = ViewEditor()
    for unit, size_m in (("mm", 1e-3), ("wavelengths", Scenario(frequency_hz=3e7).wavelength_m)):
        editor.load([("array", CustomPositions.from_positions(SCATTERED * 100, unit, "a:b"))])
        editor.set("frequency", 3e7 if unit == "wavelengths" else 3e10)
        centred = (SCATTERED - SCATTERED.mean(axis=0)) * 100 * size_m
        assert editor.view.scenario.positions_m == pytest.approx(centred, abs=1e-6 * size_m)
        assert loaded(links.to_link(editor.view_or_raise())).view_or_raise() == editor.view


def test_more_positions_than_a_line_holds():
    grid = np.indices((64, 64)).reshape(2, -1).T / 100
    editor = loaded(links.to_link(ViewEditor().view))
    editor.set("array", grid)
    assert loaded(links.to_link(editor.view)).view_or_raise().scenario.count == 4096
    editor.set("array", "line")
    assert editor.view_or_raise().scenario.count == 2048


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"array": np.vstack([SCATTERED, SCATTERED[2]])}, "array: elements 3 and 41"),
        ({"array": SCATTERED[:1]}, "array: give 2 to 4096 positions, not 1"),
        ({"array": SCATTERED * np.nan}, "array: .*finite"),
        ({"array": SCATTERED * 1000}, "array: .*wavelengths across.*check the unit"),
        ({"array": "positions:AAAA"}, "array: .*damaged"),
        ({"array": "file:mine.csv"}, "array: .*only on the command line"),
        ({"array": "ring", "rows": 2}, "rows: a ring has no rows"),
        ({"array": "ring", "focus_range": 0.2036}, "focus-range: .*on an element"),
        ({"elements": 256, "rows": 2}, "elements: .*2 to 128"),
        ({"element_exponent": 20, "focus_angle_deg": 80}, "element-exponent: .*almost nothing"),
        ({"bandwidth_hz": "15.1GHz"}, "bandwidth: .*15 GHz"),
        ({"delay_group": 24}, "delay-group: .*give 16 or 32"),
        ({"elements": 12, "rows": 10, "delay_group": 5}, "delay-group: .*of a row; give 4 or 6"),
    ],
)
def test_an_array_that_cannot_be_says_why(settings, message):
    with pytest.raises(InputError, match=f"^{message}"):
        Scenario(**settings)


def test_what_a_shape_cannot_take_is_refused_and_left_out_of_the_defaults():
    ring = Scenario(32, array="ring", focus_range="0.2RD")
    assert [result.taper.spec for result in evaluate(ring).tapers] == ["uniform"]
    assert [taper.spec for taper in loaded("array=ring").view_or_raise().tapers] == ["uniform"]
    with pytest.raises(InputError, match=r"Slepian.*this is a ring"):
        evaluate(ring, "slepian:10,100")
    assert "1024" in FAMILIES["quiet"].unsupported_reason(Scenario(64, rows=32))
    assert FAMILIES["quiet"].unsupported_reason(Scenario(32, rows=32)) is None


def test_a_link_loads_the_same_in_any_order():
    start = loaded("elements=512&bandwidth=5GHz&delay-group=256&zone=9,11,1m,2m").view_or_raise()
    parts = ["rows=6&keep-elements=130", "elements=24", "frequency=3GHz", "delay-group=3"]
    parts += ["focus-angle=10&focus-range=1.5m&zone=-1,1,1m,2m"]
    views = set()
    for order in permutations(parts):
        links.load_link(editor := ViewEditor(start), "&".join(order))
        views.add(editor.view_or_raise())
    assert [(view.scenario.count, view.scenario.bandwidth_hz) for view in views] == [(144, 3e9)]


@pytest.mark.parametrize(
    ("start", "edit", "moved"),
    [
        ("elements=512", ("rows", 4), ("elements", "128")),
        ("rows=4", ("array", "ring"), ("rows", "1")),
        ("delay-group=16", ("elements", 90), ("delay-group", "15")),
        ("bandwidth=4GHz", ("frequency", "3GHz"), ("bandwidth", "3GHz")),
        ("rows=4&keep-elements=300", ("rows", 2), ("keep-elements", "256")),
    ],
)
def test_an_edit_clamps_what_depends_on_it_and_says_so(start, edit, moved):
    editor = loaded(start)
    editor.set(*edit)
    assert (editor.view_or_raise().text(moved[0]), len(editor.notes)) == (moved[1], 1)


@pytest.mark.parametrize("link", ["elements=32&rows=32", "rows=128", "array=ring&elements=300"])
def test_a_lowered_host_limit_bounds_the_whole_count(link):
    links.load_link(editor := ViewEditor(max_elements=256), link)
    assert editor.view.scenario.count <= 256
    assert editor.errors or editor.notes
    editor.set("array", np.indices((20, 20)).reshape(2, -1).T / 100)
    assert "allows 256" in str(editor.errors[-1])


@pytest.mark.parametrize("shape", [{"elements": 8, "rows": 5}, {"array": SCATTERED}])
def test_hardware_works_on_any_shape(shape):
    hardware = Hardware(
        3, keep_elements=30, thinning="random", draws=5, phase_error_deg=5, trials=10
    )
    (result,) = evaluate(Scenario(focus_range="0.1RD", **shape), "uniform", hardware).tapers
    assert (result.weights.sum(), len(result.weights)) == (30, 40)
    assert result.metrics["gain_loss_db"] == pytest.approx(10 * np.log10(40 / 30) + 0.22, abs=0.15)


def test_each_part_adds_its_own_metrics_and_no_others():
    def added(**settings):
        base = {"elements": 16, "focus_range": "0.05RD"}
        keys = (
            set(evaluate(Scenario(**base | s), "uniform").tapers[0].metrics) for s in (settings, {})
        )
        return next(keys) - next(keys)

    assert added(rows=4) == {"beamwidth_elevation_deg", "psll_elevation_db", "skirt_elevation_db"}
    assert added(spreading=True) == added(element_exponent=1) == {"peak_range_m"}
    assert added(bandwidth_hz="1GHz", delay_group=4) == {"band_edge_db"}
    assert added(bandwidth_hz=0) == set()
