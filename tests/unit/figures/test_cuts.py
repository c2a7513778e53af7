"""The cuts with pins, on a linear scale, in elevation, and for arrays at the limits."""

import numpy as np
import pytest
from plotly import graph_objects

from nfdash import evaluate
from nfdash.export.images import render
from nfdash.figures import annotations
from nfdash.figures.annotations import PlotArea
from nfdash.figures.band import band_figure
from nfdash.figures.cuts import cut_figure
from nfdash.figures.elements import weights_figure
from nfdash.figures.style import Theme, quantize_figure
from nfdash.view import sampling
from nfdash.view.results import preview
from tests.support.figures import PANEL, ZONES, evaluate_link

PAGE, PREVIEW, ALONE = Theme(), Theme(preview=True), Theme(standalone=True)
THREE_FOCI = (
    "taper=uniform&focus-range=1.6m&pin=uniform/focus-range=4m"
    "&pin=uniform/focus-range=30m/frequency=28GHz/elements=1024/focus-angle=40"
)


def curves(figure):
    return {trace["name"]: trace for trace in figure["data"] if "hovertemplate" in trace}


def named(figure, name):
    (trace,) = (trace for trace in figure["data"] if trace.get("name") == name)
    return trace


@pytest.mark.parametrize(("along", "foci"), [("range", (4, 30)), ("angle", (0, 40))])
def test_each_pin_is_its_own_cut_and_its_focus_is_in_view(along, foci):
    found = evaluate_link(THREE_FOCI)
    figure = cut_figure(found, along, PAGE)
    area = PlotArea.of_axes(figure["layout"]["xaxis"], figure["layout"]["yaxis"])
    for pin, focus in zip(found.pins, foci, strict=True):
        curve, scenario = curves(figure)[pin.label], pin.result.scenario
        assert curve["x"][curve["y"].argmax()] == pytest.approx(focus, rel=0.005, abs=0.01)
        assert curve["y"].max() == pytest.approx(0, abs=0.02)
        assert 0.01 < area.to_fractions(focus, 0)[0] < 0.99
        (alone,) = evaluate(scenario, "uniform").tapers
        at = (scenario.focus_angle_deg, curve["x"])
        if along == "angle":
            at = (curve["x"], scenario.focus_range_m)
        seen = curve["y"] > -50
        assert curve["y"][seen] == pytest.approx(alone.gain_db(*at)[seen], abs=0.01)
    looks = {(curve["line"]["color"], curve["line"]["dash"]) for curve in curves(figure).values()}
    assert len(looks) == 3


def test_a_drag_within_the_axes_does_not_compute_a_pin_again(monkeypatch):
    cut_figure(evaluate_link(THREE_FOCI), "range", PAGE)
    sampled = []
    sample_cut = sampling.sample_cut
    monkeypatch.setattr(sampling, "sample_cut", lambda *a: sampled.append(a[0]) or sample_cut(*a))
    moved = evaluate_link(f"{THREE_FOCI}&elements=120&axes=range:0.7:10", preview)
    assert len(curves(cut_figure(moved, "range", PREVIEW))) == 3
    assert [scenario.elements for scenario in sampled] == [120]


def test_an_exported_cut_names_its_pins_and_its_scale():
    found = evaluate_link(f"{THREE_FOCI}&scale=linear")
    svg = render(cut_figure(found, "range", ALONE), "svg").decode()
    for text in ("Gain (linear)", "Mainlobe", "Half power", *(pin.label for pin in found.pins)):
        assert text in svg


@pytest.mark.parametrize("along", ["range", "angle"])
def test_the_linear_scale_draws_everything_as_a_power_ratio(along):
    link = f"{THREE_FOCI}&theory=on&envelope=on&phase-error=5&phase-bits=4"
    in_db, linear = (
        cut_figure(evaluate_link(f"{link}&scale={scale}"), along, PAGE)
        for scale in ("db", "linear")
    )
    compared = 0
    for trace in in_db["data"]:
        if trace["name"] not in ("Leaders", "Mainlobe", "−3 dB", "Readings"):
            assert named(linear, trace["name"])["y"] == pytest.approx(
                10 ** (trace["y"] / 10), nan_ok=True
            )
            compared += 1
    assert compared >= 7
    assert list(named(linear, "Half power")["y"]) == [0.5, 0.5]
    assert linear["layout"]["yaxis"]["range"] == [0, 1.08]


def test_the_elevation_cut_shows_a_grating_lobe_that_the_other_cuts_miss():
    panel = "elements=16&rows=16&frequency=28GHz&focus-range=0.4m&spacing=0.7&focus-elevation=35"
    figure = cut_figure(evaluate_link(f"{panel}&taper=uniform"), "elevation", PAGE)
    curve, marks = curves(figure)["Uniform"], named(figure, "Readings")
    below = curve["x"] < 0
    assert curve["x"][below][curve["y"][below].argmax()] == pytest.approx(-59.7, abs=0.3)
    assert curve["y"][below].max() == pytest.approx(-0.5, abs=0.06)
    assert marks["x"][0] == pytest.approx(-59.7, abs=0.1)
    assert figure["layout"]["xaxis"]["title"]["text"] == "Elevation (°)"


def test_the_elevation_cut_shows_the_zones_and_the_pins_that_reach_it():
    zones = "zone=15,25,0.01RD,0.1RD,40,50&zone=-25,-15,0.01RD,0.1RD,-50,-40"
    pins = "pin=hann&pin=hann/elements=8/rows=8/focus-range=1m"
    found = evaluate_link(f"{PANEL}&taper=uniform&{zones}&{pins}")
    figure = cut_figure(found, "elevation", PAGE)
    assert set(named(figure, "Quiet zone")["x"]) == {40, 50}
    assert set(curves(figure)) == {"Uniform", found.pins[1].label}


@pytest.mark.parametrize("link", ["", "scale=linear", ZONES, THREE_FOCI, "spreading=on"])
@pytest.mark.parametrize("along", ["range", "angle"])
def test_a_preview_has_the_layout_of_the_full_figure(link, along):
    full = cut_figure(evaluate_link(link), along, PAGE)
    assert cut_figure(evaluate_link(link, preview), along, PREVIEW)["layout"] == full["layout"]


@pytest.mark.parametrize(
    "link",
    [
        "",
        "scale=linear",
        "elements=256&frequency=28GHz&focus-range=5m&focus-angle=30&taper=hamming",
        "taper=uniform&focus-range=0.1RD&spreading=on",
        "taper=chebyshev:80&focus-range=1RD&angle-zoom=whole",
    ],
)
def test_no_label_lies_on_a_line(link):
    labels = 0
    for along in ("range", "angle"):
        figure = cut_figure(evaluate_link(link), along, PAGE)
        area = PlotArea.of_axes(figure["layout"]["xaxis"], figure["layout"]["yaxis"])
        lines = [t for t in figure["data"] if t["mode"] == "lines" and t["name"] != "Leaders"]
        dots = [_dense(area, trace) for trace in lines if "fill" not in trace and len(trace["x"])]
        marks = named(figure, "Readings")
        texts = zip(marks.get("text", ()), marks.get("textposition", ()), strict=True)
        for index, (text, side) in enumerate(texts):
            if not text:
                continue
            half = np.array([annotations.label_width(text, PAGE), 11 / 130]) / 2
            signs = {"left": -1, "bottom": -1, "right": 1, "top": 1}
            direction = np.array([signs.get(word, 0) for word in side.split()[::-1]])
            gap = marks["marker"]["size"][index] / 2 / np.array([290, 130])
            centre = area.to_fractions(marks["x"][index], marks["y"][index])
            centre += direction * (half + gap)
            assert not (np.abs(np.vstack(dots) - centre) < 0.99 * half).all(axis=1).any(), text
            labels += 1
    assert labels


def _dense(area, trace):
    points = area.to_fractions(trace["x"], trace["y"]).T
    steps = 400 if len(points) < 20 else 10
    return np.linspace(points[:-1], points[1:], steps).reshape(-1, 2)


@pytest.mark.parametrize(
    "link",
    [
        "elements=6&focus-range=inf&bandwidth=3GHz&focus-angle=30&zone=-20,-10,1m,2m",
        "elements=64&focus-range=inf&angle-cut=ring&pin=hann&scale=linear",
        "elements=2&focus-range=2m",
        "elements=2&focus-range=inf&range-zoom=whole",
        "elements=8&focus-angle=-90&focus-range=1m",
        "rows=8&elements=8&focus-elevation=90&focus-range=1m",
        "rows=2&elements=2&focus-range=inf&row-spacing=4",
        "array=ring&elements=6&focus-range=inf",
        "spacing=6&elements=10&focus-range=1600lambda",
        "spacing=0.01&elements=12&focus-range=1m",
        "focus-range=1e6RD",
    ],
)
def test_arrays_at_the_limits_have_finite_plots_that_reach_the_focus(link):
    found = evaluate_link(f"{link}&taper=uniform&theory=on&envelope=on")
    scenario = found.view.scenario
    cuts = ["range", "angle", *["elevation"] * scenario.beam.has_height]
    figures = [cut_figure(found, along, theme) for along in cuts for theme in (PAGE, ALONE)]
    for along, figure in zip(cuts, figures[::2], strict=True):
        curve = curves(figure)["Uniform"]
        levels = 10 * np.log10(curve["y"]) if "linear" in link else curve["y"]
        assert np.isfinite([curve["x"], levels]).all()
        is_still_forming = along == "range" and scenario.beam.is_far
        assert levels.max() == pytest.approx(0, abs=0.5 if is_still_forming else 0.02), along
    figures.append(weights_figure(found, PAGE))
    if scenario.bandwidth_hz:
        figures.append(band_figure(found, PAGE))
    for figure in figures:
        drawn = graph_objects.Figure(quantize_figure(figure))
        for low, high in (drawn.layout.xaxis.range, drawn.layout.yaxis.range):
            assert -np.inf < low < high < np.inf
        assert "nan" not in str([trace.get("text") for trace in figure["data"]]).lower()
