"""Zones, spill, caveats and complex weights, from the settings through to the results."""

from dataclasses import replace

import numpy as np
import pytest

from nfdash import Hardware, InputError, Scenario, Taper, evaluate
from nfdash.figures.band import band_figure
from nfdash.figures.style import Theme
from nfdash.model.caching import memoized, no_cache
from nfdash.model.metrics import file_keys, table_keys
from nfdash.model.tapers import parse_taper
from nfdash.view import links, notices
from nfdash.view.results import evaluate_view, preview
from nfdash.view.settings import Display, ViewState
from tests import direct
from tests.support.links import loaded
from tests.support.zones import SMALL

ZONE = "-1,1,3m,5m"


def plain_gain_db(scenario, excitation, angle_deg, range_m):
    """Return the level relative to the focus, by a sum over true distances."""

    def field(angle, distance):
        point = distance * np.array([np.sin(np.radians(angle)), 0, np.cos(np.radians(angle))])
        paths = np.linalg.norm(scenario.positions_m - point, axis=1) / scenario.wavelength_m
        return abs(excitation @ np.exp(-2j * np.pi * paths))

    at_focus = field(scenario.focus_angle_deg, scenario.focus_range_m)
    return 20 * np.log10(field(angle_deg, range_m) / at_focus)


def twisted(count=32):
    generator = np.random.default_rng(1)
    return generator.uniform(0.3, 1, count) * np.exp(1j * generator.uniform(-0.8, 0.8, count))


@pytest.mark.parametrize(
    "given", [ZONE, [ZONE], (-1, 1, 3, 5), [(-1, 1, "3m", "500cm")], np.array([[-1, 1, 3, 5]])]
)
def test_python_takes_a_zone_in_any_usual_form(given):
    assert Scenario(zones=given).zone_limits == ((-1, 1, 3, 5),)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("-1,1,1m,2m", "'-1,1,1m,2m' holds the focus"),
        ("0,0,0.01RD,0.01RD", "holds the focus"),
        ("1,-1,3m,5m", "angles are reversed"),
        ("-1,1,5m,3m", "ranges are reversed"),
        ("-1,1,1RD,3m", "ranges are reversed"),
        ("-1,1,,5m", "R1: it is empty"),
        ("-1,1,3m", "four limits"),
        ("-1,1,3m,5m,2", "four limits, or six"),
        ("-1,1,3m,5m,2,-2", "elevations are reversed"),
        ("-1,1,3m,5m,0,91", "E2.*-90 to 90"),
        ("-1,1,1m,2m,-1,1", "holds the focus"),
        ("-1,91,3m,5m", "A2.*-90 to 90"),
        ([ZONE] * 9, "at most 8"),
    ],
)
def test_a_bad_zone_says_what_is_wrong(given, cause):
    with pytest.raises(InputError, match=f"^zone: .*{cause}"):
        Scenario(zones=given)


def test_a_focus_dragged_into_a_zone_stays_outside_and_the_zone_is_kept():
    editor = loaded("zone=4,6,1m,2m")
    before = editor.view
    editor.slide("focus-angle", 5)
    assert (editor.view, "holds the focus" in str(editor.errors.pop())) == (before, True)
    editor.slide("focus-angle", 7)
    assert editor.view_or_raise().scenario.zones == before.scenario.zones


def test_a_link_loses_only_the_zone_that_is_bad():
    editor = loaded(f"zone=-1,1,1m,2m&zone=9,11,1m,2m&zone={ZONE}&focus-angle=10")
    assert list(map(str, editor.view.scenario.zones)) == ["-1,1,1m,2m", ZONE]
    assert len(editor.errors) == 1


@pytest.mark.parametrize("user", ["user-range=4m&user-angle=90", "user-range=1.62m"])
def test_zones_are_added_moved_and_deleted(user):
    editor = loaded(f"zone={ZONE}&{user}")
    editor.add_zone_around_user()
    editor.put_zone(0, "5,5,2,2")
    assert str(editor.view.scenario.zones[0]) == "5,5,2m,2m"
    editor.remove_zone(0)
    ((low, high, near, far),), display = editor.view.scenario.zone_limits, editor.view.display
    assert low <= display.user_angle_deg <= high
    assert near < display.user_range.value < far


def test_spill_skirts_and_caveats_on_the_papers_case():
    """The values are a slow direct sum's."""
    uniform, slepian = evaluate(Scenario(zones=ZONE), ["uniform", "slepian:10,100"]).tapers
    keys = ("spill_db", "zone_peak_db", "skirt_range_db", "skirt_angle_db")
    assert [slepian.metrics[key] for key in keys] == pytest.approx(
        [-1.6704, -19.6058, -20.3677, -10.9045], abs=0.05
    )
    assert slepian.gain_db(*slepian.spill_at) == pytest.approx(
        slepian.metrics["spill_db"], abs=0.01
    )
    assert (uniform.caveats, set(slepian.caveats)) == ({}, {"psll_angle_db", "isll_angle_db"})
    assert Scenario().focal_limits == pytest.approx((-3.1728, 3.1728, 1.3336, 2.0365), abs=1e-3)


def test_a_quiet_design_is_pending_until_it_has_had_its_time():
    view, cache = ViewState(SMALL, tapers=(parse_taper("quiet:complex,0.9"),)), memoized(no_cache)
    draft = preview(view, cache)
    assert (draft.pending, draft.placeholder, draft.selected.taper.spec) == (
        {0: 0},
        True,
        "uniform",
    )
    assert draft.selected.metrics["spill_db"] is None
    assert "spill_db" in set(draft.selected.pending) - set(draft.selected.undefined)
    done = evaluate_view(view, cache)
    data = done.selected.to_dict()
    assert 0 <= data["metrics"]["zone_peak_db"] - data["bound_db"] <= 0.2
    assert (len(data["weight_phases_deg"]), min(data["weights"]) >= 0) == (32, True)
    assert done.selected.bound_text in notices.notices(done)[-1]
    assert evaluate_view(view, cache, seconds=0).selected.taper == view.tapers[0]


def test_the_quiet_sliders_move_the_last_quiet_design():
    editor = loaded("quiet-guard=0&taper=quiet:phase,0.5&taper=quiet:amplitude,0.5&taper=hann")
    editor.slide("quiet-efficiency", 0.7)
    specs = [taper.spec for taper in editor.view_or_raise().tapers]
    assert specs == ["quiet:phase,0.5", "quiet:amplitude,0.7,0", "hann"]
    with pytest.raises(InputError, match="no zone"):
        evaluate_view(editor.view).complete()


@pytest.mark.parametrize("hardware", [{"phase_bits": 2}, {"keep_elements": 20, "phase_bits": 3}])
def test_phase_shifters_round_the_whole_phase_of_complex_weights(hardware):
    (result,) = evaluate(SMALL, Taper.from_weights(twisted()), Hardware(**hardware)).tapers
    on, step = result.weights > 1e-9, 2 * np.pi / 2 ** hardware["phase_bits"]
    assert np.sin(np.angle(result.excitation[on]) / step * np.pi) == pytest.approx(0, abs=1e-9)
    assert np.abs(np.angle(result.relative_weights / twisted())[on]).max() <= step / 2
    assert on.sum() == hardware.get("keep_elements", 32)
    assert result.gain_db(9, 0.6) == pytest.approx(plain_gain_db(SMALL, result.excitation, 9, 0.6))


def test_with_complex_weights_the_two_users_differ():
    taper, display = Taper.from_weights(twisted()), Display(user_range=0.6, user_angle_deg=6)
    evaluated = evaluate_view(ViewState(SMALL, display=display, tapers=(taper,)))
    values = evaluated.values(evaluated.selected)
    theirs = evaluate(Scenario(32, focus_range=0.6, focus_angle_deg=6), taper).tapers[0]
    assert values["sir_db"] == pytest.approx(-values["leakage_db"])
    assert values["sir_focus_db"] == pytest.approx(-theirs.gain_db(0, SMALL.focus_range_m))
    assert abs(values["sir_db"] - values["sir_focus_db"]) > 1


@pytest.mark.parametrize("make", [Taper.from_weights, Taper.from_feed])
def test_complex_values_survive_their_spec(make):
    taper = make(twisted(), "a:b")
    again = parse_taper(taper.spec)
    assert (again.spec, again.family, again.name) == (taper.spec, taper.family, "a:b")
    assert again.given == pytest.approx(taper.given, abs=4e-7)


def test_the_table_leads_with_the_zones_and_exports_hold_every_metric():
    values = evaluate_view(ViewState(replace(SMALL, bandwidth_hz=1e9))).selected.metrics
    assert table_keys(values, more=False)[:2] == ["zone_peak_db", "zone_band_peak_db"]
    assert set(table_keys(values, more=True)) == set(file_keys(values)) == set(values)


def test_a_zone_with_height_keeps_it_in_a_link_of_version_3():
    view = loaded("rows=4&elements=16&zone=-1,1,0.001m,9m,10,20&zone=30,40,1m,2m").view
    query = links.to_query(view)
    assert (loaded(query).view, query.split("&")[0]) == (view, "v=3")
    assert view.scenario.to_dict()["zones"] == [[-1, 1, 0.001, 9, 10, 20], [30, 40, 1, 2]]
    assert Scenario(zones=(-1, 1, 3, 5, -2, 2)) == Scenario(zones=f"{ZONE},-2,2")


def test_a_flat_zone_on_a_rectangle_says_so_and_offers_a_beamwidth():
    editor = loaded("elements=16&rows=8&focus-range=0.1RD&focus-elevation=10&zone=18,26,0.2m,0.3m")

    def flat_notices():
        evaluated = evaluate_view(editor.view)
        flat = [notice for notice in notices.advice(evaluated) if "flat" in notice.text]
        return flat, evaluated.results[0].metrics

    (notice,), flat = flat_notices()
    editor.load(notice.fix.pairs)
    left, tall = flat_notices()
    bottom, top = editor.view.scenario.zones[0].elevations_deg
    assert (left, (bottom + top) / 2) == ([], pytest.approx(10))
    assert top - bottom == pytest.approx(flat["beamwidth_elevation_deg"], rel=0.05)
    assert tall["zone_peak_db"] >= flat["zone_peak_db"]
    assert not any("flat" in text for text in notices.notices(evaluate_view(ViewState(SMALL))))


def test_a_square_array_has_the_same_skirt_and_caveat_in_elevation_as_in_angle():
    (result,) = evaluate(Scenario(32, rows=32), "slepian:10,100").tapers
    for cut in ("angle", "elevation"):
        assert result.metrics[f"psll_{cut}_db"] == pytest.approx(-39.3, abs=0.1)
        assert result.metrics[f"skirt_{cut}_db"] == pytest.approx(-9.1, abs=0.1)
        assert f"the {cut} cut has a skirt at -9.1 dB" in result.caveats[f"psll_{cut}_db"]


def test_the_band_chart_follows_each_tapers_zone_peak_to_an_inner_frequency():
    """The beam squints through this zone, a little under the carrier."""
    scenario = Scenario(32, "10GHz", "1RD", 30, zones="33,33,1RD,1RD", bandwidth_hz=4e9)
    evaluated = evaluate_view(ViewState(scenario, tapers=(Taper("uniform"), Taper("hamming"))))
    curves = [
        t for t in band_figure(evaluated, Theme())["data"] if "zone peak" in t.get("name", "")
    ]
    for curve, result in zip(curves, evaluated.results.values(), strict=True):
        point = np.radians(33), scenario.beam.focus_range
        gains = [
            direct.gain(scenario.beam, result.relative_weights, *point, ratio=f / 10)
            for f in curve["x"]
        ]
        assert curve["y"] == pytest.approx(10 * np.log10(gains), abs=0.01)
        assert curve["y"].max() == pytest.approx(result.metrics["zone_band_peak_db"])
        assert curve["x"][curve["y"].argmax()] == pytest.approx(5 / np.sin(point[0]), abs=0.01)


def test_the_band_chart_says_when_the_zones_are_too_large_to_draw(monkeypatch):
    monkeypatch.setattr("nfdash.model.evaluation._MAX_CURVE_PLACES", 100)
    scenario = replace(SMALL, bandwidth_hz=1e9)
    data = band_figure(evaluate_view(ViewState(scenario, tapers=(Taper("uniform"),))), Theme())[
        "data"
    ]
    assert any("too many lobes" in text for trace in data for text in trace.get("text", []))


def test_a_preview_leaves_the_slow_zone_peaks_pending():
    def pending(**changes):
        result = preview(ViewState(replace(SMALL, **changes))).selected
        assert not result.undefined.keys() & set(result.pending)
        return {key for key in result.pending if key.startswith("zone")}

    assert pending() == set()
    assert pending(bandwidth_hz=1e9) == {"zone_band_peak_db"}
    assert pending(zones="8,12,0.5m,0.8m,-2,2") == {"zone_peak_db"}
