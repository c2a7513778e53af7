"""Curves from the command line and from Python: their points, gaps, caveats and files."""

import csv
import io
import math
import random
import shlex
from dataclasses import replace

import numpy as np
import pytest

import nfdash
from nfdash import Hardware, InputError, Scenario
from nfdash.core import closed_forms
from nfdash.figures.curves import curves_figure
from nfdash.figures.style import Theme
from nfdash.model import measurements, quiet
from nfdash.model.caching import memoized, no_cache
from nfdash.model.metrics import METRICS
from nfdash.view.curve_values import page_values
from nfdash.view.curves import page_curves
from nfdash.view.settings import VARIABLES, ViewState
from tests.support import links
from tests.support.paths import DATA
from tests.support.quiet_designs import SMALL

BASE = {"elements": "16", "focus-range": "0.05RD", "trials": "10"}
EXTRAS = [
    {},
    {"user-range": "0.4m", "user-angle": "9"},
    {"phase-bits": "3", "zone": "50,60,0.3m,0.5m"},
    {"bandwidth": "1GHz", "delay-group": "4"},
    {"rows": "2", "phase-error": "5"},
    {"spreading": "on", "keep-elements": "12"},
]
FLAGS = [name for name, variable in VARIABLES.items() if not variable.family]


def flags(settings, tapers=("uniform", "hann")):
    return [
        *(f"--{name}={text}" for name, text in settings.items()),
        *(f"--taper={t}" for t in tapers),
    ]


def loaded(link):
    return links.loaded(link).view_or_raise()


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


def figure_of(link):
    curves = page_curves(loaded(link))
    return curves_figure(curves, curves.measure()[0], Theme())


def named(figure, name):
    return [trace for trace in figure["data"] if trace.get("name") == name]


@pytest.mark.parametrize("name", FLAGS)
def test_each_point_is_nfdash_metrics_with_that_flag_changed(name, nfdash_command, cli_json):
    chance = random.Random(name)
    settings = BASE | chance.choice(EXTRAS)
    usual = page_values(VARIABLES[name], loaded("&".join(map("=".join, settings.items()))), 48)
    texts = [value.text for value in chance.sample(usual, 2)]
    rows = cli_json("vary", name, ",".join(texts), *flags(settings))["rows"]
    assert [row["text"] for row in rows] == [texts[0], texts[0], texts[1], texts[1]]
    for text, pair in zip(texts, (rows[:2], rows[2:]), strict=True):
        alone = ["metrics", *flags(settings | {name: text})]
        if not any(value is not None for row in pair for value in row["metrics"].values()):
            code, _, error = nfdash_command(*alone)
            assert code == 2
            assert pair[0]["undefined"]["efficiency"] in error
            continue
        for row, expected in zip(pair, cli_json(*alone)["tapers"], strict=True):
            infinite = {key for key, value in expected["metrics"].items() if value == "inf"}
            assert (row["taper"], row["metrics"]) == (expected["taper"], expected["metrics"])
            assert (row["caveats"], row.get("spread")) == (
                expected["caveats"],
                expected.get("spread"),
            )
            assert set(row["undefined"]) == set(expected["undefined"]) | infinite
            assert row["undefined"].items() >= expected["undefined"].items()


def test_each_metric_alone_has_the_value_and_the_caveat_that_it_has_among_all():
    scenario = Scenario(
        32, rows=2, focus_range="0.02RD", bandwidth_hz=3e9, spreading="on", zones="20,30,0.2m,0.4m"
    )
    arguments = scenario, "snr", [10], ["slepian:10,100", "hann"], Hardware(phase_bits=4)
    together = nfdash.vary(*arguments, user_range=0.5)
    assert set(METRICS) <= set(together[0])
    assert all(row["caveats"] for row in together[:1])
    for key in METRICS:
        for alone, row in zip(
            nfdash.vary(*arguments, metrics=key, user_range=0.5), together, strict=True
        ):
            assert alone[key] == row[key], key
            assert bool(alone["caveats"]) == (f" {key}" in f" {row['caveats']}"), key


def test_only_the_metrics_asked_for_are_computed(monkeypatch):
    def refuse(*_):
        raise AssertionError

    monkeypatch.setattr(measurements.peak_search, "spill", refuse)
    monkeypatch.setattr(measurements.Pattern, "ridge", property(refuse))
    (row,) = nfdash.vary(None, "focus_range", ["0.01RD"], "uniform", metrics="beamdepth_m")
    assert row["beamdepth_m"] == pytest.approx(0.245, abs=0.005)
    assert list(row) == ["value", "taper", "beamdepth_m", "why_undefined", "caveats"]


def test_a_number_in_a_spec_changes_in_every_taper_that_has_it():
    scenario, tapers = Scenario(32), ["kaiser:6", "nf-kaiser:1", "hann"]
    rows = nfdash.vary(scenario, "kaiser-beta", [3, 200], tapers, metrics="efficiency")
    expected = nfdash.evaluate(scenario, ["kaiser:3", "nf-kaiser:3", "hann"]).table()
    assert [row["efficiency"] for row in rows[:3]] == [row["efficiency"] for row in expected]
    assert [row["taper"] for row in rows[:3]] == ["Kaiser BETA", "NF-Kaiser BETA", "Hann"]
    assert "kaiser-beta: '200' is not allowed" in rows[3]["why_undefined"]


@pytest.mark.parametrize(
    ("arguments", "numbers"),
    [
        ("focus-angle -0.3:0.3:7", [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3]),
        ("focus-angle -90,90,1rad", [-90, 90, 57.2957795131]),
        ("frequency 500MHz:50:3 --log", [5e8, 5e9, 5e10]),
        ("frequency 20:1000:3 --wave-speed=air", [20, 510, 1000]),
        ("elements 2:4:9", [2, 3, 4]),
        ("focus-range 50cm,100lambda,inf --frequency=29.9792458GHz", [0.5, 1, "inf"]),
        ("spacing 5mm:15mm:3 --frequency=29.9792458GHz", [0.5, 1, 1.5]),
        ("elements 256,512 --keep-elements=200", [256, 512]),
    ],
)
def test_values_take_units_and_come_back_in_the_unit_of_the_setting(cli_json, arguments, numbers):
    rows = cli_json("vary", *arguments.split(), "--taper=uniform", "--metric=efficiency")["rows"]
    assert [row["value"] for row in rows] == numbers
    assert all(row["metrics"]["efficiency"] > 0 for row in rows)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("elements 2:900:501", "values: '501' points are not allowed"),
        ("snr " + ",".join(["1"] * 501), "values: there are more than 500"),
        ("model exact,fresnel", "setting: 'model' is not known"),
        ("focus-rnage 1,2", "did you mean focus-range?"),
        ("frequency 1,2kg", "frequency: '2kg' is not allowed"),
        ("phase-bits 2,off", "phase-bits: 'off' is not allowed"),
        ("focus-angle 0:60", "give a,b,c or LOW:HIGH:COUNT"),
        ("focus-angle 0:60:5 --log", "cannot reach 0"),
        ("focus-range 1m:inf:5", "two different, finite ends"),
        ("focus-angle 0,1 --metric=depth", "metric: 'depth' is not known"),
        ("focus-angle 0,1 -o out.pdf", "ending in .csv, .png or .svg"),
        ("focus-angle 0,1 --elements=1", "elements: '1' is not allowed"),
    ],
    ids=lambda text: text[:30],
)
def test_bad_input_gets_one_line(nfdash_command, arguments, words):
    code, out, error = nfdash_command("vary", *arguments.split())
    assert (code, out, error.count("\n")) == (2, "", 1)
    assert words in error


def test_python_refuses_an_endless_list_and_a_wrong_scenario_at_once():
    with pytest.raises(InputError, match="more than 500"):
        nfdash.vary(None, "snr", iter(int, 1))
    with pytest.raises(InputError, match="give a Scenario"):
        nfdash.vary("elements", "snr", [1])


@pytest.mark.parametrize(
    "arguments",
    [
        *(f"focus-angle 0,1 --metric={key}" for key in METRICS),
        "dpss-nw 1,2 --metric=efficiency",
    ],
)
def test_a_metric_or_a_number_that_is_missing_comes_with_flags_that_work(nfdash_command, arguments):
    command = ["vary", *arguments.split(), "--elements=16", "--focus-range=0.03RD"]
    code, out, error = nfdash_command(*command)
    if code:
        code, out, _ = nfdash_command(*command, *shlex.split(error[error.index(": --") + 2 :]))
    assert code == 0
    assert "refused" not in out
    assert "do not have this metric" not in out


def test_the_csv_gives_each_gap_its_reason_and_keeps_to_the_sample(nfdash_command, tmp_path):
    path = tmp_path / "curves.csv"
    command = ["vary", "focus-range", "0,1.6m,100m", "--taper=hamming", "--taper=slepian:10,100"]
    command += ["--metric=beamdepth_m", "--metric=psll_range_db", "--metric=psll_angle_db"]
    assert nfdash_command(*command, "-o", path)[:2] == (0, f"{path}\n")
    assert nfdash_command(*command, "-o", path)[0] == 2
    rows, sample = table(path.read_text()), table((DATA / "curves-4.csv").read_text())
    assert list(rows[0]) == list(sample[0])
    for row, old in zip(rows, sample, strict=True):
        for heading, text in old.items():
            if heading in METRICS and text != "undefined":
                assert float(row[heading]) == pytest.approx(float(text), rel=1e-4)
            elif heading not in ("why_undefined", "caveats"):
                assert row[heading] == text
    refused, _, no_sidelobe, flattered, infinite, _ = rows
    assert refused["why_undefined"].startswith("focus-range: '0' is not allowed")
    assert no_sidelobe["why_undefined"].startswith("psll_range_db: the range cut has no minimum")
    assert flattered["caveats"].startswith("psll_angle_db: the angle cut has a skirt")
    assert "beamdepth_m: the depth is infinite" in infinite["why_undefined"]


def test_a_chart_of_several_metrics_is_a_file_for_each(nfdash_command, tmp_path):
    command = ["vary", "focus-range", "1m,inf,0,3m", "--elements=32", "--metric=beamdepth_m"]
    assert nfdash_command(*command, "-o", tmp_path / "a.png")[0] == 0
    assert nfdash_command(*command, "--metric=efficiency", "-o", tmp_path / "b.svg")[0] == 0
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert "Closed form" in (tmp_path / "b-beamdepth_m.svg").read_text()
    assert "Efficiency" in (tmp_path / "b-efficiency.svg").read_text()


def test_a_taper_that_cannot_be_built_leaves_the_others_their_points():
    own = nfdash.Taper.from_weights(np.ones(8), "=own")
    rows = nfdash.vary(Scenario(8), "elements", [8, 9], [own, "uniform"], metrics="efficiency")
    assert [row["efficiency"] for row in rows] == [1, 1, None, 1]
    assert "8" in rows[2]["why_undefined"]


def test_the_opening_curve_follows_the_closed_form_and_ends_where_that_does():
    figure = figure_of("taper=uniform")
    (ours,), (formula,) = named(figure, "Uniform"), named(figure, "Closed form")
    limit_m = closed_forms.depth_limit(Scenario().beam) * Scenario().wavelength_m
    fair = (ours["x"] > 3) & (ours["x"] < limit_m / 2)
    assert ours["y"][fair] == pytest.approx(formula["y"][fair], rel=0.04)
    assert np.isnan(ours["y"][ours["x"] > 1.05 * limit_m]).all()
    assert figure["layout"]["yaxis"]["ticktext"][-1] == "∞"


@pytest.mark.parametrize(
    "link", ["array=ring", "rows=2", "spreading=on", "keep-elements=9", "metric=efficiency"]
)
def test_the_closed_form_is_left_out_where_it_does_not_apply(link):
    small = "elements=32&taper=uniform&span=0.02RD:0.05RD:2"
    assert named(figure_of(small), "Closed form")
    assert not named(figure_of(f"{small}&{link}"), "Closed form")


def test_random_errors_draw_a_band_that_starts_at_the_ideal_level():
    link = "elements=32&focus-range=1RD&taper=hann&vary=phase-error&span=0:20:3&trials=20"
    _, median, ideal, *_ = figure_of(f"{link}&metric=psll_angle_db")["data"]
    assert median["y"][0] == ideal["y"][0] == ideal["y"][2]
    assert median["y"][2] > ideal["y"][2] + 3


def test_an_unfinished_curve_spans_the_axis_and_goes_on_where_it_stopped():
    curves, cache, calls = page_curves(loaded("elements=32&taper=uniform")), memoized(no_cache), []

    def five_values(kind, key, compute):
        calls.append(kind)
        if calls.count("curves") > 5:
            raise TimeoutError
        return cache(kind, key, compute)

    points, fraction = curves.measure(five_values, 10)
    places = [curves.values.index(point.value) for point in points]
    assert (places[0], places[-1], fraction) == (0, len(curves.values) - 1, 5 / len(curves.values))
    assert max(np.diff(places)) <= 16
    assert curves.measure(cache, 0) == (points, fraction)
    assert curves.measure(cache) == curves.measure()


def test_the_level_of_quiet_designs_rises_with_efficiency_and_keeps_above_its_bound():
    view = loaded("taper=quiet:complex,0.6&vary=quiet-efficiency&metric=zone_peak_db")
    curves = page_curves(ViewState(SMALL, display=view.display, tapers=view.tapers))
    cache, shares = memoized(no_cache), []
    while (found := curves.measure(cache, 0.02))[1] < 1:
        shares.append(found[1])
    assert shares == sorted(shares) != []
    levels = {point.value.number: point.metrics["zone_peak_db"] for point in found[0]}
    assert np.diff(list(levels.values())).min() >= -0.2
    assert levels[0.6] == pytest.approx(quiet.design(SMALL, "complex", 0.6).level_db, abs=0.01)
    bounds = [(p.bound_db, p.metrics["zone_peak_db"]) for p in found[0] if p.bound_db is not None]
    assert bounds
    assert all(-math.inf < bound <= level + 0.01 for bound, level in bounds)


def test_a_curve_of_designs_as_built_passes_through_the_present_one():
    scenario, hardware = replace(SMALL, bandwidth_hz=3e9), Hardware(phase_bits=4)
    taper, key = "quiet-built:complex,0.7", "zone_band_peak_db"
    (row,) = nfdash.vary(scenario, "quiet-efficiency", ["70%"], taper, hardware, metrics=key)
    (result,) = nfdash.evaluate(scenario, taper, hardware).tapers
    assert (row[key], row["bound_db"]) == (result.built_zone_db, result.bound_db)
