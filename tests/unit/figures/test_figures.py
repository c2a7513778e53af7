"""What the figures draw, checked against the pattern and the metrics that they illustrate."""

import itertools

import numpy as np
import pytest
from plotly import graph_objects

from nfdash import InputError, Scenario, Taper, export
from nfdash.figures import elements
from nfdash.figures.band import band_figure
from nfdash.figures.cuts import cut_figure
from nfdash.figures.elements import weights_figure
from nfdash.figures.maps import dragged_zone, focal_plane_figure, map_figure, map_key
from nfdash.figures.style import Theme, taper_colours
from nfdash.model.tapers import example_spec, parse_taper
from nfdash.view.results import evaluate_view, preview
from nfdash.view.settings import ViewState
from tests.support.figures import PANEL, ZONES, evaluate_link

PAGE, PREVIEW, ALONE = Theme(), Theme(preview=True), Theme(standalone=True)
BAND = "taper=uniform&elements=512&frequency=100GHz&focus-range=10m&focus-angle=45&bandwidth=10GHz"
FLATTERED = "elements=256&frequency=28GHz&focus-range=5m&focus-angle=30&taper=hamming"


def named(figure, name):
    (trace,) = (trace for trace in figure["data"] if trace.get("name") == name)
    return trace


def pins(figure):
    """Symbol, x, y and text of each point of the last trace, wherever its label has moved to."""
    trace = figure["data"][-1]
    texts = trace.get("text", [""] * len(trace["x"]))
    found, marker = [], trace["marker"]
    for size, *point in zip(
        marker["size"], marker["symbol"], trace["x"], trace["y"], texts, strict=True
    ):
        if size or not found or found[-1][-1]:
            found.append(point)
        else:
            found[-1][-1] = point[-1]
    return found


def pin(figure, symbol):
    (found,) = (rest for shape, *rest in pins(figure) if shape == symbol)
    return found


@pytest.mark.parametrize("kind", ["polar", "xy"])
def test_the_maps_hover_gives_the_place_and_its_gain(kind):
    found = evaluate_link(f"map={kind}&focus-angle=20")
    heatmap, at = map_figure(found, Theme(standalone=True))["data"][0], np.s_[60:250:19, 5:250:17]
    if kind == "polar":
        ranges, angles = (
            heatmap["customdata"][at],
            np.convolve(heatmap["x"], [0.5] * 2, "valid")[at[1]],
        )
    else:
        ranges, angles = np.moveaxis(heatmap["customdata"][at], -1, 0)
    shown = heatmap["z"][at] > -40
    assert heatmap["z"].dtype == heatmap["customdata"].dtype == np.float32
    errors = np.abs(found.selected.gain_db(angles, ranges) - heatmap["z"][at])[shown]
    assert np.median(errors) < 0.02


def test_a_preview_draws_the_same_curves_and_a_map_of_half_the_resolution():
    full, quick = evaluate_link(""), evaluate_link("", preview)
    for cut in ("range", "angle"):
        exact, drawn = (
            named(cut_figure(found, cut, theme), "Slepian-3")
            for found, theme in ((full, PAGE), (quick, PREVIEW))
        )
        seen = exact["y"] > -30
        levels = np.interp(exact["x"], drawn["x"], drawn["y"])
        assert levels[seen] == pytest.approx(exact["y"][seen], abs=0.1)
    fine, coarse = (
        map_figure(full, PAGE)["data"][0]["z"],
        map_figure(quick, PREVIEW)["data"][0]["z"],
    )
    averaged = (10 ** (fine / 10)).reshape(128, 2, 128, 2).mean(axis=(1, 3))
    assert 10 ** (coarse / 10) == pytest.approx(averaged, abs=0.01)


def test_the_map_marks_the_focal_box_and_the_spill_on_it():
    found = evaluate_link("guides=on")
    figure = map_figure(found, PAGE)
    box, (angle, height, text) = named(figure, "focal box"), pin(figure, "circle")
    assert (box["x"].max(), 10 ** box["y"].min(), 10 ** box["y"].max()) == pytest.approx(
        (3.17, 1.33, 2.04), abs=0.01
    )
    assert found.selected.gain_db(angle, 10**height) == pytest.approx(-1.67, abs=0.01)
    assert text == "spill −1.7 dB"


def test_a_spill_outside_the_map_gets_an_arrow():
    *_, (symbol, angle, _, text) = pins(
        map_figure(evaluate_link("taper=uniform&spacing=1.5"), PAGE)
    )
    assert symbol == ("triangle-left" if angle < 0 else "triangle-right")
    assert "°" in text


@pytest.mark.parametrize(
    "link", ["", "guides=on", f"{ZONES}&user-range=2m&spreading=on&bandwidth=1GHz&guides=on"]
)
def test_the_key_names_what_is_on_the_map(link):
    listed = {
        t["name"] for t in map_figure(evaluate_link(link), ALONE)["data"] if t.get("showlegend")
    }
    assert {mark.name for mark in map_key(evaluate_link(link))} == listed


def test_zones_are_shapes_on_the_page_and_outlines_elsewhere():
    shapes = map_figure(evaluate_link(ZONES), PAGE)["layout"]["shapes"]
    assert [shapes[0][key] for key in ("x0", "x1", "y0", "y1")] == [-1, 1, *np.log10([3, 5])]
    assert [s["x0"] < s["x1"] and s["y0"] < s["y1"] for s in shapes] == [True] * 3
    for figure in (
        map_figure(evaluate_link(ZONES), ALONE),
        map_figure(evaluate_link(f"{ZONES}&map=xy"), PAGE),
    ):
        assert figure["layout"]["shapes"] == []
        assert np.isnan(named(figure, "quiet zone")["x"]).sum() == 2


@pytest.mark.parametrize(
    ("index", "moves", "text"),
    [
        (0, (0, 0, 0, 0), "-1,1,3m,5m"),
        (0, (0, 1.5, 0, 0), "-1,2.5,3m,5m"),
        (1, (2, 2, 0, 0), "7,7,1m,2m"),
        (1, (0, 2.7, 0, 0), "5,8,1m,2m"),
        (2, (1, 1, np.log10(1.5), np.log10(1.5)), "-5,-5,6m,6m"),
    ],
)
def test_a_dragged_line_or_point_stays_one_unless_stretched(index, moves, text):
    shape = map_figure(evaluate_link(ZONES), PAGE)["layout"]["shapes"][index]
    edges = np.add([shape[key] for key in ("x0", "x1", "y0", "y1")], moves)
    assert dragged_zone(evaluate_link(ZONES).view, index, *edges) == text


def test_a_zone_can_be_drawn_from_any_corner_and_past_the_edge():
    assert dragged_zone(ViewState(), None, 95.0, 3.14159, 1.0, 0.5) == "3.14,90,3.162m,10m"


def test_the_map_opens_out_to_show_a_distant_zone():
    layout = map_figure(evaluate_link("zone=40,45,30m,40m"), PAGE)["layout"]
    assert layout["xaxis"]["range"][1] > 45
    assert layout["yaxis"]["range"][1] > np.log10(40)


@pytest.mark.parametrize(("cut", "ends"), [("range", {3, 5}), ("angle", {5})])
def test_a_cut_shows_the_zones_that_it_crosses(cut, ends):
    assert set(named(cut_figure(evaluate_link(ZONES), cut, PAGE), "Quiet zone")["x"]) == ends


def test_a_flattering_psll_is_shown_with_its_skirt_and_an_arrow():
    found = evaluate_link(FLATTERED)
    figure = cut_figure(found, "range", PAGE)
    place, level, _ = pin(figure, "diamond")
    assert level == pytest.approx(found.selected.metrics["skirt_range_db"])
    assert found.selected.gain_db(30, place) == pytest.approx(level, abs=0.02)
    assert pin(figure, "triangle-left")[1] == pytest.approx(-16.4, abs=0.05)
    assert named(figure, "−3 dB")["y"] == pytest.approx([-3.01, -3.01], abs=0.001)
    assert "diamond" not in [shape for shape, *_ in pins(cut_figure(found, "angle", PAGE))]
    assert "but see the skirt" in export.export("range-cut.svg", found).decode()
    assert (
        f"{found.selected.metrics['psll_range_db']:.2f}*"
        in export.export("report.html", found).decode()
    )


def test_a_peak_below_the_floor_gets_an_arrow():
    figure = cut_figure(
        evaluate_link("taper=chebyshev:80&focus-range=1RD&angle-zoom=whole"), "angle", PAGE
    )
    _, level, text = pin(figure, "triangle-down")
    assert -60 < level < -58
    assert "PSLL" in text


def test_the_envelope_is_the_highest_gain_over_angle():
    found = evaluate_link("envelope=on")
    curve = named(cut_figure(found, "range", PAGE), "Envelope over all angles")
    highest = found.selected.gain_db(np.linspace(-60, 60, 1201), curve["x"][::16, None]).max(axis=1)
    assert curve["y"][::16] == pytest.approx(highest, abs=0.05)


def test_the_true_peak_is_marked_and_may_pass_0_db():
    found = evaluate_link("taper=uniform&focus-range=0.1RD&spreading=on")
    figure = cut_figure(found, "range", PAGE)
    place, level, _ = pin(figure, "star")
    assert place == pytest.approx(0.68 * found.view.scenario.focus_range_m, rel=0.01)
    assert 1 < level == pytest.approx(found.selected.gain_db(0, place), abs=0.01)
    assert figure["layout"]["yaxis"]["range"][1] > level
    assert 10 ** pin(map_figure(found, PAGE), "star")[1] == pytest.approx(place)
    assert map_figure(found, PAGE)["data"][0]["zmax"] >= round(level)


def test_the_band_edges_are_where_the_published_drift_puts_them():
    figure = map_figure(evaluate_link(BAND), PAGE)
    places = {text: (angle, 10**height) for _, angle, height, text in pins(figure)}
    outline = named(figure, "band edges")
    for name, (angle, range_m) in {"95 GHz": (48.10, 8.48), "105 GHz": (42.33, 11.47)}.items():
        assert places[name] == pytest.approx((angle, range_m), rel=0.005)
        spot = 10 ** outline["y"][np.abs(outline["x"] - angle) < 0.3]
        assert spot.min() < 0.9 * range_m < 1.1 * range_m < spot.max()


def test_every_plot_follows_the_place_in_the_band():
    found = evaluate_link(f"{BAND}&band-offset=1")
    heatmap = map_figure(found, PAGE)["data"][0]
    assert heatmap["x"][heatmap["z"].max(axis=0).argmax()] == pytest.approx(42.33, abs=0.1)
    cut, dot = cut_figure(found, "range", PAGE), named(band_figure(found, PAGE), "Shown")
    curve = named(cut, "Uniform")
    assert dot["x"] == pytest.approx([105])
    assert np.interp(10, curve["x"], curve["y"]) == pytest.approx(dot["y"][0], abs=0.1)
    assert cut["layout"]["yaxis"]["title"]["text"] == "dB at 105 GHz"
    # The carrier's marks are left out.
    assert [trace["name"] for trace in cut["data"]] == ["Uniform", "−3 dB", "Readings"]


def test_a_rectangle_shows_its_focal_plane_and_its_weights_row_by_row():
    found = evaluate_link(f"{PANEL}&taper=hamming")
    plane = focal_plane_figure(found, PAGE)["data"][0]
    row, column = np.unravel_index(plane["z"].argmax(), plane["z"].shape)
    assert (plane["x"][column], plane["y"][row]) == pytest.approx((20, 10), abs=1.5)
    expected = np.outer(np.hamming(8), np.hamming(16))
    assert weights_figure(found, PAGE)["data"][0]["z"] == pytest.approx(expected / expected.max())


def test_the_plane_holds_the_whole_ring():
    figure = map_figure(evaluate_link("array=ring&focus-range=0.05RD&map=xy"), PAGE)
    assert figure["data"][0]["y"][0] < named(figure, "Array")["y"].min() < 0


def test_complex_weights_get_a_phase_trace():
    phases = np.linspace(-0.4, 0.4, 16)
    found = evaluate_view(
        ViewState(Scenario(16), tapers=(Taper.from_weights(np.exp(1j * phases)),))
    )
    assert named(weights_figure(found, PAGE), "Phase")["y"] == pytest.approx(np.degrees(phases))
    assert "Phase" in export.export("weights.svg", found).decode()
    layout = weights_figure(found, PAGE)["layout"]
    assert layout["yaxis2"]["domain"][1] < layout["yaxis"]["domain"][0]  # so they do not overlap
    assert "yaxis2" not in weights_figure(evaluate_link("phase-bits=3"), PAGE)["layout"]


@pytest.mark.parametrize(("name", "cure"), [("band.png", "bandwidth"), ("focal-plane.svg", "rows")])
def test_a_figure_that_does_not_apply_says_what_it_needs(name, cure):
    assert name not in export.usual(ViewState())
    with pytest.raises(InputError, match=cure):
        export.export(name, evaluate_link(""))


@pytest.mark.parametrize("shape", ["rows=16", "array=ring"])
def test_a_small_arrays_picture_is_in_millimetres_as_its_map_is(shape):
    link = f"wave-speed=air&frequency=40kHz&elements=16&{shape}&focus-range=0.09m&taper=uniform"
    across = weights_figure(evaluate_link(link), PAGE)["layout"]["xaxis"]
    assert across["title"]["text"] == "x (mm)"
    labels = [float(text.replace("−", "-")) for text in across["ticktext"]]
    assert labels == pytest.approx(1e3 * np.array(across["tickvals"]))


def test_previews_show_what_was_read():
    values = np.array([1, 2j, -3, 0, 1e-3])
    magnitudes, phases = graph_objects.Figure(elements.values_figure(values, PAGE)).data
    assert (list(magnitudes.y), list(phases.y)) == ([1, 2, 3, 0, 1e-3], [0, 90, -180, 0])
    assert list(elements.values_figure(-np.ones(4), PAGE)["data"][0]["y"]) == [-1] * 4
    ring = Scenario(array="ring").positions_m
    figure = graph_objects.Figure(elements.top_figure(ring, PAGE))
    assert (figure.layout.yaxis.title.text, list(figure.data[0].y)) == ("z (m)", list(ring[:, 2]))


@pytest.mark.parametrize(
    ("link", "title"),
    [
        ("", "Range (m)"),
        ("elements=4", "Range (mm)"),
        ("elements=4&focus-range=0.0001RD&frequency=300GHz", "Range (µm)"),
        ("taper=uniform&elements=512&frequency=1GHz&focus-range=1RD", "Range (km)"),
    ],
)
def test_ranges_are_labelled_in_a_unit_that_suits_them(link, title):
    layout = map_figure(evaluate_link(link, preview), PREVIEW)["layout"]
    ticks, metre = layout["yaxis"], {"m": 1, "mm": 1e3, "µm": 1e6, "km": 1e-3}[title[7:-1]]
    assert ticks["title"]["text"] == title
    assert list(map(float, ticks["ticktext"])) == pytest.approx(
        metre * 10 ** np.array(ticks["tickvals"])
    )
    assert layout["margin"]["l"] >= 28 + 7.6 * max(map(len, ticks["ticktext"]))


def oklab(colour):
    """Björn Ottosson's space, in which distance follows seen difference."""
    rgb = np.array(list(bytes.fromhex(colour[1:]))) / 255
    linear = np.where(rgb < 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    cones = [[0.4122, 0.5363, 0.0514], [0.2119, 0.6807, 0.1074], [0.0883, 0.2817, 0.63]]
    axes = [[0.2105, 0.7936, -0.0041], [1.978, -2.4286, 0.4506], [0.0259, 0.7828, -0.8087]]
    return axes @ np.cbrt(cones @ linear)


@pytest.mark.parametrize("dark", [False, True])
def test_families_differ_in_colour_and_keep_it(dark):
    names = "uniform hamming nf-hamming hann blackman kaiser taylor chebyshev dpss quiet slepian"
    tapers = (*(parse_taper(example_spec(n)) for n in names.split()), Taper.from_weights([1] * 4))
    colours = taper_colours(ViewState(tapers=tapers), Theme(dark))
    for first, second in itertools.combinations(colours, 2):
        assert np.linalg.norm(oklab(first) - oklab(second)) > 0.1, (first, second)
    assert colours == [
        taper_colours(ViewState(tapers=(taper,)), Theme(dark))[0] for taper in tapers
    ]
