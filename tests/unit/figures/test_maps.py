"""The map's scales, its waves, and its marks."""

import numpy as np
import pytest

from nfdash.figures.elements import phase_lead_figure
from nfdash.figures.maps import map_figure, map_key
from nfdash.figures.style import Theme
from nfdash.view.maps import close_up_note, wave_image
from nfdash.view.results import evaluate_view, preview
from tests.support.figures import evaluate_link

SMALL = "taper=uniform&elements=32&focus-range=0.38m"


def direct_field(result, x_m, z_m, freq_ratio=1):
    """Sum a spherical wave from each element, and divide by the sum at the focus."""
    scenario = result.scenario
    k, angle = 2 * np.pi / scenario.wavelength_m, np.radians(scenario.focus_angle_deg)

    def total(x, z, wavenumber):
        points = np.stack(np.broadcast_arrays(x, 0, z), axis=-1)
        paths = np.linalg.norm(points[..., None, :] - scenario.positions_m, axis=-1)
        return np.exp(-1j * wavenumber * paths) @ result.excitation

    focus = scenario.focus_range_m * np.array([np.sin(angle), np.cos(angle)])
    return total(x_m, z_m, freq_ratio * k) / total(*focus, k)


@pytest.mark.parametrize("evaluate", [evaluate_view, preview])
@pytest.mark.parametrize(
    ("link", "freq_ratio"),
    [
        (SMALL, 1),
        ("taper=hamming", 1),
        ("taper=uniform&elements=512&focus-angle=-35&focus-range=0.02RD", 1),
        ("taper=uniform&array=ring&elements=48&focus-range=0.3m", 1),
        ("taper=uniform&focus-angle=20&bandwidth=3GHz&band-offset=1", 1.1),
    ],
)
def test_the_waves_are_the_direct_sum_compressed(link, freq_ratio, evaluate):
    found = evaluate_link(f"{link}&scale=waves", evaluate)
    image = wave_image(found.selected, found.view.display)
    shown = image.levels[::7, ::7]
    expected = direct_field(found.selected, image.x[::7], image.y[::7, None], freq_ratio)
    assert np.abs(shown * np.abs(shown) - expected).max() < 2e-3


def test_the_fronts_are_flat_at_an_infinite_focus_and_travel_outward():
    found = evaluate_link("taper=hann&elements=32&focus-range=inf&scale=waves", preview)
    image, wavelength_m = wave_image(found.selected, found.view.display), 0.02
    beam = image.levels[np.ix_(image.y > 0.3, np.abs(image.x) < 0.04)]
    assert np.abs(np.angle(beam / beam[:, :1])).max() < 0.3
    # The wave is Re(F exp(jωt)), so it moves the way in which the phase of F falls.
    steps = np.angle(beam[1:] / beam[:-1]) / np.diff(image.y).mean()
    assert steps == pytest.approx(-2 * np.pi / wavelength_m, rel=0.01)


@pytest.mark.parametrize(("evaluate", "pixels"), [(evaluate_view, 6), (preview, 4)])
@pytest.mark.parametrize(
    ("link", "note"),
    [
        (SMALL, None),
        (f"{SMALL}&xy-zoom=-0.5,0.5,0,1.1", None),
        (f"{SMALL}&xy-zoom=whole", "Closed in:"),
        (f"{SMALL}&xy-zoom=-0.1,0.1,0,900", "Closed in:"),
        ("taper=uniform", "Closed in on the focus"),
        ("taper=uniform&focus-range=inf", "Closed in on the array"),
        ("taper=uniform&elements=2&focus-range=1e6RD", "Closed in on the focus"),
    ],
)
def test_the_fronts_are_never_aliased_and_a_close_up_says_so(link, note, evaluate, pixels):
    found = evaluate_link(f"{link}&scale=waves", evaluate)
    drawn, wavelength_m = map_figure(found, Theme()), found.view.scenario.wavelength_m
    for name in "xy":
        edges, (low, high) = drawn["data"][0][name], drawn["layout"][f"{name}axis"]["range"]
        assert wavelength_m / np.diff(edges).max() >= pixels - 1e-6
        assert edges[-1] == pytest.approx(high)
        assert high - low < 62 * wavelength_m
    words = close_up_note(found.view.scenario, found.view.display)
    assert words.startswith(note) if note else words is None


def test_the_array_is_drawn_to_scale_beside_the_waves():
    found = evaluate_link(f"{SMALL}&scale=waves", preview)
    drawn = map_figure(found, Theme(standalone=True))
    (array,) = (trace for trace in drawn["data"] if trace.get("name") == "Array")
    assert array["x"] == pytest.approx(found.view.scenario.positions_m[:, 0])
    assert drawn["layout"]["yaxis"]["scaleanchor"] == "x"
    assert "compressed" in drawn["data"][0]["colorbar"]["title"]["text"]
    assert [style.name for style in map_key(found)] == ["focus"]


def test_the_linear_map_is_the_power_ratio():
    found = evaluate_link(f"{SMALL}&map=xy&scale=linear")
    heatmap = map_figure(found, Theme())["data"][0]
    x, z = ((edges[1:] + edges[:-1]) / 2 for edges in (heatmap["x"], heatmap["y"]))
    expected = np.abs(direct_field(found.selected, x[::5], z[::5, None])) ** 2
    assert heatmap["z"][::5, ::5] == pytest.approx(expected, abs=2e-3)
    assert (heatmap["zmin"], heatmap["zmax"]) == (0, 1)


@pytest.mark.parametrize("shown", ["scale=linear", "map=xy", "scale=waves"])
@pytest.mark.parametrize(
    "link",
    [
        "elements=6&focus-range=inf",
        "elements=64&focus-range=inf&focus-angle=30&bandwidth=2GHz&band-offset=1",
        "elements=8&focus-range=inf&focus-angle=-90",
        "elements=2&focus-range=2m",
        "elements=8&focus-angle=90&focus-range=1m",
        "rows=8&elements=8&focus-elevation=90&focus-range=1m",
        "elements=10&spacing=30&focus-range=1600lambda",
    ],
)
def test_any_array_has_a_map_with_its_focus_in_view(link, shown):
    found = evaluate_link(f"taper=uniform&guides=on&{link}&{shown}", preview)
    drawn = map_figure(found, Theme(preview=True))
    heatmap, *_, points = drawn["data"]
    assert np.isfinite(heatmap["z"]).all()
    assert not any(np.isinf(trace[name]).any() for trace in drawn["data"] for name in "xy")
    for name in "xy":
        low, high = drawn["layout"][f"{name}axis"]["range"]
        assert low <= points[name][0] <= high
    assert ("focus at ∞" in points.get("text", ())) == found.view.scenario.beam.is_far


def test_the_phase_lead_is_each_elements_extra_path():
    found = evaluate_link(SMALL, preview)
    paths = np.hypot(found.view.scenario.positions_m[:, 0], 0.38) / found.view.scenario.wavelength_m
    focused = phase_lead_figure(found, Theme())
    assert focused["data"][0]["y"] == pytest.approx(paths - paths.min())
    steered = phase_lead_figure(evaluate_link(f"{SMALL}&focus-range=inf", preview), Theme())
    assert not steered["data"][0]["y"].any()
    assert steered["layout"] == focused["layout"]
