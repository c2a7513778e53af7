"""Quantities, links and scenario files."""

from dataclasses import fields, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfdash import Hardware, InputError, Scenario, Specification, Taper, evaluate
from nfdash.model.parameters import Parameter, parameters_of
from nfdash.model.tapers import parse_taper
from nfdash.model.units import Choice
from nfdash.view import links
from nfdash.view.editing import ViewEditor, depth_saturation, slider_position
from nfdash.view.settings import ALL_PARAMETERS, PARAMETERS, SLIDERS, ViewState, section_parameters
from tests.support.links import loaded
from tests.support.paths import DATA


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        *(
            ("frequency", text, 15e9)
            for text in ("15 GHz", "15ghz", "15e9", "15", " 15000 MHz ", "1,5e10", "15\u202fGHz")
        ),
        *(("focus-range", text, (1.6, "m")) for text in ("1,6 m", "1.6", "160cm", "1600 mm")),
        *(("focus-range", text, (0.01, "RD")) for text in ("0.01RD", "0,01 r_d", ".01 rd")),
        *(("focus-angle", text, -30) for text in ("\u221230", "\u201330°", "-30 deg", "-30º")),
        ("elements", "1,024", 1024),
        ("min-efficiency", "42 %", 0.42),
        ("phase-bits", "", None),
    ],
)
def test_values_read_as_people_mean_them(name, text, value):
    assert PARAMETERS[name].read(text) == value


@pytest.mark.parametrize(
    ("name", "text", "allowed"),
    [
        *(
            ("elements", text, "2 to 2048")
            for text in (1, 2049, "12.5", "", None, True, "1e999", 10**400, "128 m")
        ),
        *(
            ("frequency", text, "1 kHz to 10 THz")
            for text in ("nan", "0", "-5GHz", "11THz", "500Hz", 15, "15 parsecs")
        ),
        ("focus-range", "1,600 m", "decimals or thousands"),
        ("focus-range", "-1m", "at least 0.0001RD"),
        ("model", "far", "exact, fresnel"),
        ("range-zoom", "5,2", "LOW,HIGH"),
    ],
)
def test_bad_values_name_the_field_and_what_is_allowed(name, text, allowed):
    with pytest.raises(InputError, match=f"^{name}: .*{allowed}"):
        PARAMETERS[name].read(text)


def test_the_focus_has_limits_that_depend_on_the_array():
    with pytest.raises(InputError, match=r"focus-range.*16.12 mm for this array"):
        Scenario(focus_range="1cm")
    assert loaded("focus-range=1cm&elements=32").view_or_raise().scenario.focus_range_m == 0.01


def test_the_held_unit_stays_and_a_pushed_focus_is_clamped():
    editor = ViewEditor()
    editor.set("elements", 256)
    assert editor.view.scenario.focus_rd == 0.01
    editor.hold("m")
    held = editor.view.scenario.focus_range_m
    editor.set("frequency", "30GHz")
    assert editor.view.scenario.focus_range_m == held
    assert not editor.notes
    editor.set("elements", 4)
    assert (editor.view.scenario.focus_range_m, editor.notes) == (held, [])
    editor.set("frequency", "1MHz")
    editor.set("elements", 128)
    assert editor.view.scenario.focus_rd == pytest.approx(0.0001, rel=0.001)
    assert "clamped" in editor.notes[0]


def test_the_rest_of_a_bad_link_loads():
    editor = loaded("elements=abc&focus-angle=20&taper=nope&taper=hann&wat=1&utm_source=mail&v=7")
    assert (editor.view.scenario, [taper.spec for taper in editor.view.tapers]) == (
        Scenario(focus_angle_deg=20),
        ["hann"],
    )
    assert sorted(error.name for error in editor.errors) == ["'wat'", "elements", "taper", "v"]


@pytest.mark.parametrize("sample", ["link-1.txt", "scenario-1.json"])
def test_saved_formats_open_whole(sample):
    """The samples set every parameter of version 1. Never edit them; add new ones beside them."""
    editor, link = ViewEditor(), (DATA / "link-1.txt").read_text().strip()
    if sample.endswith("json"):
        links.load_scenario_file(editor, (DATA / sample).read_bytes())
    else:
        links.load_link(editor, link)
    view = editor.view_or_raise()
    assert view.texts() == {
        name: value for name, value in links.link_pairs(link) if name not in ("v", "taper")
    }
    assert [taper.label for taper in view.tapers] == ["Taylor 30, 4", "Slepian-2", "a&b: 100%"]
    assert view.tapers[2].values == pytest.approx(np.hamming(33), abs=3e-7)


def test_packed_complex_weights_and_positions_open_whole():
    weights, feed, in_mm, in_wavelengths = (DATA / "packed-2.txt").read_text().split()
    values, points = (
        np.hamming(6) * np.exp(0.3j * np.arange(6)),
        np.arange(18).reshape(6, 3) ** 2 / 7,
    )
    for spec, family in ((weights, "weights"), (feed, "feed")):
        assert parse_taper(spec).family == family
        assert parse_taper(spec).given == pytest.approx(values / abs(values).max(), abs=4e-7)
    for text, unit_m in ((in_mm, 1e-3), (in_wavelengths, Scenario().wavelength_m)):
        positions = Scenario(array=text).positions_m / unit_m
        assert positions == pytest.approx(points - points.mean(axis=0), abs=1e-5)


def test_version_1_defaults_stay():
    """A link leaves these out, so changing one would change what old links show."""
    link = (DATA / "defaults-1.txt").read_text().strip()
    assert loaded(link).view_or_raise() == ViewState()


@pytest.mark.parametrize(("rough", "longest"), [(False, 2001), (True, 8000)])
def test_links_carry_the_largest_weights(rough, longest):
    weights = np.random.default_rng(0).random(2048) if rough else np.kaiser(2048, 6)
    link = links.to_link(ViewState(Scenario(2048), tapers=(Taper.from_weights(weights),)))
    assert (link[0], len(link) <= longest) == ("#" if rough else "?", True)
    assert loaded("http://example.test/" + link).view_or_raise().tapers[0].values == pytest.approx(
        weights / weights.max(), abs=3e-7
    )


@pytest.mark.parametrize("name", SLIDERS)
def test_sliders_reach_their_limits(name):
    scale = SLIDERS[name]
    high = float("inf") if name == "focus-range" else scale.high
    assert tuple(map(scale.value, scale.ends)) == (scale.low, high)


@pytest.mark.parametrize("name", SLIDERS)
def test_a_slider_rests_where_it_is_put(name):
    editor, scale = ViewEditor(), SLIDERS[name]
    editor.slide(name, position := scale.position(scale.play_range[1]))
    assert slider_position(editor.view_or_raise(), name) == pytest.approx(position, abs=scale.step)


def test_the_beamdepth_slider_spends_its_travel_where_the_taper_changes():
    scale, point = SLIDERS["beamdepth-factor"], depth_saturation(Scenario())
    low, high = scale.ends
    assert (point, scale.value(scale.position(100))) == (14.2, 100)
    assert (scale.position(point) - low) / (high - low) > 0.8
    before, after = evaluate(tapers=["slepian:10,14.3", "slepian:10,100"]).tapers
    assert before.weights == pytest.approx(after.weights, abs=0.003)


@pytest.mark.parametrize(
    ("section", "names"),
    [
        ("array", "elements rows frequency"),
        ("slepian", "beamwidth-factor beamdepth-factor"),
        ("field", "bandwidth delay-group band-offset spreading element-exponent"),
        ("more", "spacing model angle-cut focal-box envelope theory floor"),
    ],
)
def test_a_section_lists_its_controls_in_the_declared_order(section, names):
    listed = [item.name for item in section_parameters(section)]
    assert [name for name in listed if name in names.split()] == names.split()


def test_a_control_that_follows_an_unknown_one_is_an_error(monkeypatch):
    monkeypatch.setitem(ALL_PARAMETERS, "spacing", replace(PARAMETERS["spacing"], after="spaceing"))
    with pytest.raises(ValueError, match="spacing: `after` must name"):
        section_parameters("more")


@pytest.mark.parametrize(
    "item",
    [item for item in parameters_of(Scenario) if item.slider and not item.affects_geometry],
    ids=lambda item: item.name,
)
def test_a_slider_that_claims_to_leave_the_geometry_does(item):
    before = Scenario(16, rows=4, focus_range="0.1RD")
    editor = ViewEditor(ViewState(before))
    editor.slide(item.name, item.slider.position(item.slider.play_range[1]))
    after = editor.view_or_raise().scenario
    assert after != before
    assert after.wavelength_m == before.wavelength_m
    assert np.array_equal(after.positions_m, before.positions_m)


def test_a_later_choice_raises_the_latest_version_of_its_setting():
    kind = Choice({"old": "Old", "other": "Other", "new": "New"}, versions={"new": 7})
    item = Parameter("mode", "Mode", kind, "old", version=2)
    assert [item.version_of(value) for value in kind.options] == [1, 2, 7]
    assert item.latest_version == 7


@pytest.mark.parametrize("group", [Scenario, Hardware, Specification])
def test_the_docstring_describes_every_field(group):
    for field in fields(group):
        assert f"\n{field.name} : " in group.__doc__


NUMBERS = st.one_of(st.floats(), st.integers(-5, 3000), st.floats(0, 2)).map(str)
WORDS = st.sampled_from(
    ["", " m", "RD", "GHz", "°", "%", ",5", "dB", "e400", ",2,3,4", "auto", "on", "\x00", "\u2212"]
)
TEXTS = st.one_of(st.text(max_size=12), st.tuples(NUMBERS, WORDS).map("".join), WORDS)
SPECS = st.tuples(
    st.sampled_from(
        [
            "slepian:",
            "taylor:",
            "kaiser:",
            "weights:",
            "weights:AQ",
            "quiet:phase,",
            "feed:",
            "nf-",
            "",
        ]
    ),
    TEXTS,
).map("".join)


@given(
    st.lists(
        st.one_of(
            st.tuples(st.sampled_from(list(PARAMETERS)), TEXTS), st.tuples(st.just("taper"), SPECS)
        ),
        max_size=8,
    )
)
def test_any_settings_give_one_line_errors_and_a_view_that_survives_its_link(pairs):
    editor = ViewEditor()
    editor.load(pairs)
    assert all(len(str(error).splitlines()) == 1 for error in editor.errors)
    assert loaded(links.to_link(editor.view)).view_or_raise() == editor.view


def test_at_most_twelve_tapers():
    assert "at most 12" in str(loaded("&".join(["taper=hann"] * 13)).errors[0])
    with pytest.raises(InputError, match="1 to 12"):
        evaluate(tapers=[parse_taper("hann")] * 13)
