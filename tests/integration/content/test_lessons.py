"""Each lesson's claims, checked on the scenario that it sets and along its slider's travel."""

import math
import re

import numpy as np
import pytest

from nfdash.content.variables import concentrations
from nfdash.figures.band import band_figure
from nfdash.figures.cuts import cut_figure
from nfdash.figures.style import Theme, level_text
from nfdash.view import band, notices
from nfdash.view.settings import ALL_PARAMETERS
from tests.support.lessons import ERRORS, LESSONS, MEMO, answer, at_step, levels_in, seen

ROOM = 330  # characters, beside the equation and the slider on a projector


def travel(name, step=0, stops=7):
    """The study at even steps from one end of the slider to the other."""
    return [
        seen(name, step, (at,)) for at in np.linspace(*LESSONS[name].scale.ends, stops).tolist()
    ]


def values(found, family):
    (result,) = (r for r in found.results.values() if r.taper.family == family)
    return found.values(result)


def words(name, found):
    text = LESSONS[name].steps[found.view.display.step - 1].words(found)
    return " ".join(text.replace("*", "").replace("−", "-").split())


@pytest.mark.parametrize("name", LESSONS)
def test_every_lesson_asks_then_answers_and_has_its_claims_tested(name):
    lesson = LESSONS[name]
    asking = lesson.steps[answer(name) - 2]
    assert not ERRORS
    assert asking.title.startswith("Predict")
    for step in lesson.steps:
        assert sum(choice.is_right for choice in step.choices) == step.title.startswith("Predict")
    assert f"**{ALL_PARAMETERS[lesson.slider].label}**" in asking.text
    assert f"test_{name.replace('-', '_')}" in globals()


@pytest.mark.parametrize("name", LESSONS)
def test_no_question_shows_its_answer(name):
    """The answer needs another setting, and no plot before it spans that setting's values."""
    lesson = LESSONS[name]
    for number, step in enumerate(lesson.steps, 1):
        if not step.asks:
            continue
        asked, answered = at_step(name, number), at_step(name, number + 1)
        settings = [
            (
                view.scenario,
                view.hardware,
                view.tapers,
                view.display.snr_db,
                view.display.band_offset,
            )
            for view in (asked, answered)
        ]
        assert settings[0] != settings[1]
        for earlier in range(1, number + 1):
            view = at_step(name, earlier)
            assert view.hardware == asked.hardware
            assert set(view.tapers) <= set(asked.tapers)
        if asked.scenario.bandwidth_hz:  # both of these draw the band's edges
            assert not {"band", "map"} & {*lesson.plots(number - 1), *step.plots}


@pytest.mark.parametrize("name", LESSONS)
def test_a_level_in_the_text_has_its_cut_on_show_and_reads_the_same_there(name):
    for number, step in enumerate(LESSONS[name].steps, 1):
        found = seen(name, number)
        text = step.words(found)
        for family, cut in re.findall(r"\{\{([\w-]+)\.psll_(range|angle)_db", step.text):
            assert cut in step.plots
            assert level_text(values(found, family)[f"psll_{cut}_db"]) in text
        decimals = {len(digits) for digits in re.findall(r"\.(\d+) dB\*\*", text)}
        assert decimals <= {2 if "table" in step.plots else 1}


@pytest.mark.parametrize("name", LESSONS)
def test_every_step_reads_well_at_both_ends_of_its_slider(name):
    lesson = LESSONS[name]
    for number in range(1, len(lesson.steps) + 1):
        assert 2 <= len(lesson.plots(number)) <= 3
        for found in (seen(name, number), *travel(name, number, 2)):
            text = words(name, found)
            assert len(text) <= ROOM
            assert not re.search(r"\{\{|undefined|no value|to see this|…|≈", text), text
            assert "Fresnel model" not in "".join(notices.notices(found))
        fixes = {notice.fix.label for notice in notices.advice(seen(name, number)) if notice.fix}
        allowed = {"fragile": "Design it as built", "sidelobes": "Space the elements 0.5 λ apart"}
        assert fixes <= {allowed.get(name)}


def test_focusing():
    assert seen("focusing", 1).selected.gain_db(0, 1e5) > -0.1
    assert seen("focusing").selected.metrics["beamdepth_m"] < 0.3
    leads = []
    for found in travel("focusing"):
        phases = found.selected.phases_rad
        leads.append(phases[0] - phases[len(phases) // 2])
        has_cross = found.view.scenario.focus_range_m < found.view.display.xy_zoom[3]
        assert ("on the cross" in words("focusing", found)) == has_cross
    assert leads == sorted(leads, reverse=True)
    assert leads[-2] > leads[-1] == 0
    for found in travel("focusing", 4):
        reaches = found.selected.gain_db(0, 1e7) > -3.01
        assert ("that is a ray" if reaches else "that is a spot") in words("focusing", found)


def test_beamdepth():
    before, doubled = (seen("beamdepth", n).selected.metrics["beamdepth_m"] for n in (2, 3))
    assert f"From {before:.3g} m to {doubled:.3g} m" in words("beamdepth", seen("beamdepth", 3))
    assert f"{before:.3g} m deep" in words("beamdepth", seen("beamdepth", 2))
    assert doubled / before == pytest.approx(4, rel=0.1)
    assert seen("beamdepth").selected.metrics["beamdepth_m"] == math.inf
    for found in (
        *travel("beamdepth"),
        *(seen("beamdepth", 0, rd) for rd in ("0.14RD", "0.147RD")),
    ):
        inside = found.view.scenario.focus_rd < 1 / 7
        assert f"is {'inside' if inside else 'beyond'} that limit" in words("beamdepth", found)


def test_a_lesson_marks_the_beamdepth_at_half_power():
    found = seen("beamdepth", 1)
    (bar,) = (t for t in cut_figure(found, "range", Theme())["data"] if t["name"] == "Beamdepth")
    assert np.ptp(bar["x"]) == pytest.approx(found.selected.metrics["beamdepth_m"])
    assert found.selected.gain_db(0, bar["x"]) == pytest.approx(bar["y"], abs=0.01)


def test_sidelobes():
    for found in travel("sidelobes", stops=9):
        levels, spacing = found.selected.metrics, found.view.scenario.spacing
        assert levels["psll_range_db"] == pytest.approx(-8.8, abs=0.4)
        if spacing < 0.9:
            assert levels["psll_angle_db"] == pytest.approx(-13.26, abs=0.7)
        elif spacing > 1.3:
            assert levels["psll_angle_db"] > -0.5


def test_windows():
    for found in travel("windows"):
        hamming, twin = values(found, "hamming"), values(found, "nf-hamming")
        assert hamming["psll_range_db"] is None
        assert hamming["psll_angle_db"] < -25
        assert twin["psll_range_db"] < -40
        assert twin["psll_angle_db"] > -3


def test_concentration():
    def beams(found, family):
        (result,) = (r for r in found.results.values() if r.taper.family == family)
        return sum(value > 0.5 for value in concentrations(result, MEMO))

    assert beams(seen("concentration", 1), "dpss") == 4  # 2 NW
    counts = [beams(found, "slepian") for found in travel("concentration")]
    assert counts == sorted(counts)
    assert [beams(seen("concentration", step), "slepian") for step in (2, 4)] == [2, 9]
    for found in travel("concentration"):
        level = float(re.search(r"reaches (\S+) dB", words("concentration", found))[1])
        side = found.selected.taper.values[0] * math.degrees(0.886 / 64) / 2
        on_the_sides = found.selected.gain_db([[-side], [side]], np.geomspace(0.64, 161, 800))
        assert level == pytest.approx(on_the_sides.max(), abs=0.1)
        assert level > values(found, "slepian")["psll_range_db"] + 3


def test_price():
    before, after = (values(seen("price", step), "slepian") for step in (1, 3))
    assert after["beamdepth_m"] < 1.25 * before["beamdepth_m"]
    assert after["ridge_depth_m"] > 6 * after["beamdepth_m"]
    for found in travel("price", stops=12):
        slepian = values(found, "slepian")
        assert slepian["beamwidth_deg"] > values(found, "uniform")["beamwidth_deg"]
        assert slepian["efficiency"] < 1
        stretch = slepian["ridge_depth_m"] / slepian["beamdepth_m"]
        assert stretch < 1.25 if "nearly is" in words("price", found) else stretch > 1.15


def test_second_user():
    winners = []
    for found in travel("second-user", stops=10):
        uniform, slepian = (values(found, family)["sum_rate"] for family in ("uniform", "slepian"))
        winners.append("the uniform one" if uniform > slepian else "the Slepian")
        assert f"dB, {winners[-1]}, with" in words("second-user", found)
    assert winners == ["the uniform one"] * 5 + ["the Slepian"] * 5


def test_leakage():
    spills = [values(found, "slepian")["spill_db"] for found in travel("leakage")]
    assert spills == sorted(spills)
    assert spills[0] > values(seen("leakage"), "uniform")["spill_db"]
    on_the_cut = [values(seen("leakage", step), "slepian")["psll_range_db"] for step in (1, 3)]
    assert on_the_cut == pytest.approx([-8, -20], abs=0.5)
    result, sines = seen("leakage").selected, np.linspace(-1, 1, 2001)
    for range_m in (1.2, 1.6, 4, 100):
        gains = 10 ** (result.gain_db(np.degrees(np.arcsin(sines)), range_m) / 10)
        total = np.trapezoid(gains, sines)
        assert total == pytest.approx(2 / 128 / result.metrics["efficiency"], rel=0.15)
    assert values(seen("leakage", 4), "quiet")["zone_peak_db"] < -45


def test_panel():
    line, *_, square = levels = [found.selected.metrics for found in travel("panel")]
    assert (line["psll_range_db"], square["psll_range_db"]) == pytest.approx((-9, -18), abs=0.4)
    assert [found["psll_angle_db"] for found in levels] == pytest.approx([-13] * 7, abs=0.4)
    assert levels[4]["psll_range_db"] == pytest.approx(line["psll_range_db"], abs=0.4)  # 16 rows


def test_squint():
    result = seen("squint").selected
    assert result.metrics["band_edge_db"] < -10
    angles, ranges = band.focus_track(
        result.scenario, result.relative_weights, np.array([-1.0, 0, 1])
    )
    expected = math.sin(math.radians(45)) / np.array([0.95, 1, 1.05])
    assert np.sin(np.radians(angles)) == pytest.approx(expected, rel=2e-3)
    assert ranges[0] < ranges[1] < ranges[2]
    for found in travel("squint", 4, 5):
        assert levels_in(words("squint", found))[0] > -0.5
        assert band_figure(found, Theme())["layout"]["yaxis"]["range"][0] == -1


def test_fragile():
    def level(step, family="quiet"):
        return values(seen("fragile", step), family)["zone_peak_db"]

    assert f"{level(1):.1f} dB" in words("fragile", seen("fragile", 2))
    assert seen("fragile").selected.built_zone_db == pytest.approx(-30, abs=2)
    angles, ranges = np.linspace(-1, 1, 21)[:, None], np.linspace(3, 5, 41)
    for found in travel("fragile", stops=4)[1:]:
        top_hz = 15e9 + found.view.scenario.bandwidth_hz / 2
        worst = found.selected.gain_db(angles, ranges, top_hz).max()
        assert levels_in(words("fragile", found))[1:] == pytest.approx([level(1), worst], abs=0.1)

    rounded = seen("fragile", 5).selected
    assert level(5) - level(4) == pytest.approx(18, abs=0.5)
    assert (
        10 * math.log10(rounded.ideal.metrics["efficiency"] / rounded.metrics["efficiency"]) < 0.2
    )
    errors = np.angle(rounded.excitation / rounded.ideal.excitation)
    assert np.degrees(np.abs(errors).max()) == pytest.approx(11, abs=0.3)
    assert errors.std() == pytest.approx(0.11, abs=0.01)
    floor = np.mean(10 ** (rounded.gain_db(angles, ranges) / 10))
    assert 10 * math.log10(errors.var() / 128 / 0.6) == pytest.approx(-38, abs=0.7)
    assert 10 * math.log10(floor) == pytest.approx(-38, abs=3)

    for found in (seen("fragile", 6), *travel("fragile", 6, 2)):
        built, plain, won = levels_in(words("fragile", found))
        assert won == pytest.approx(plain - built)
        assert won > 10
        assert re.search(r"Bandwidth of (0 Hz|1.5 GHz|3 GHz) it", words("fragile", found))
        assert built == pytest.approx(found.selected.built_zone_db, abs=0.05)
        assert found.selected.metrics["efficiency"] == pytest.approx(0.6, abs=0.005)
