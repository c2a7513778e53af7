"""The axes stay still through modest edits, and always hold a readable beam."""

import math

import numpy as np
import pytest

from nfdash.core import closed_forms
from nfdash.core.spot import spot_size
from nfdash.model.scenario import Scenario
from nfdash.view import axes
from nfdash.view.editing import ViewEditor
from nfdash.view.links import load_link, to_query
from nfdash.view.results import preview

PAPER = "focus-range=1.61m"
PANEL = "elements=16&rows=16&frequency=28GHz&focus-range=0.3m&taper=uniform"


def opened(link):
    editor = ViewEditor()
    load_link(editor, link)
    return editor.view_or_raise()


def edited(view, link):
    editor = ViewEditor(view)
    load_link(editor, link)
    return axes.keep_axes(view, editor.view_or_raise())


def test_the_spot_of_a_line_far_away_has_the_papers_closed_forms():
    beam = Scenario(focus_range="0.1RD", focus_angle_deg=30).beam
    spot = spot_size(beam)
    assert 2 * spot.angle == pytest.approx(closed_forms.beamwidth(beam), rel=0.005)
    assert 1 / spot.inv_range == pytest.approx(closed_forms.depth_limit(beam), rel=0.04)


@pytest.mark.parametrize(
    ("start", "change"),
    [
        *(
            (start, change)
            for start in (PAPER, PAPER + "&map=xy")
            for change in (
                "elements=112",
                "elements=96",
                "elements=192",
                "frequency=10GHz",
                "frequency=24GHz",
                "focus-range=1.2m",
                "focus-range=2.5m",
                "focus-angle=10",
                "focus-angle=-10",
                "beamwidth-factor=9",
            )
        ),
        (PANEL, "elements=14"),
        (PANEL, "focus-elevation=8"),
        (PANEL, "frequency=24GHz"),
    ],
)
def test_a_modest_change_moves_no_axis(start, change):
    before = opened(start)
    assert axes.limits_in_use(edited(before, change)) == axes.limits_in_use(before)


def test_a_link_holds_the_limits_only_while_they_differ_from_fresh_ones():
    start = opened(PAPER)
    steered = edited(start, "focus-angle=10")
    assert "axes=angle:-15:15" in to_query(steered)
    assert axes.cut_limits(opened(PAPER + "&focus-angle=10"), "angle") == (0, 30)
    assert to_query(edited(steered, "focus-angle=0")) == to_query(start)


def test_an_axis_grows_toward_a_beam_that_leaves_it_and_refits_when_that_gets_thin():
    start = opened(PAPER)
    assert axes.cut_limits(edited(start, "focus-angle=20"), "angle") == (-15, 30)
    fresh = axes.limits_in_use(opened("elements=1024&focus-range=20m"))
    assert axes.limits_in_use(edited(start, "elements=1024&focus-range=20m")) == fresh


def test_a_chosen_zoom_overrides_kept_limits_and_the_way_back_refits():
    steered = edited(opened(PAPER), "focus-angle=10")
    zoomed = edited(steered, "angle-zoom=40,50")
    assert axes.cut_limits(zoomed, "angle") == (40, 50)
    assert axes.cut_limits(edited(zoomed, "angle-zoom=auto"), "angle") == (0, 30)


def test_limits_in_a_link_that_lose_the_beam_give_way():
    assert axes.cut_limits(opened("focus-angle=60&axes=angle:-15:15"), "angle")[1] > 60


@pytest.mark.parametrize(
    "text", ["angle", "angle:5:1", "range:0:1", "xz:1:2", "angle:auto", "a:1:2"]
)
def test_garbled_limits_are_refused_by_name(text):
    with pytest.raises(ValueError, match=r"^axes: .*range:0\.7:10"):
        opened(f"axes={text}")


def test_the_axes_show_where_a_steered_beam_squints_to():
    view = opened("elements=1024&focus-range=inf&focus-angle=45&bandwidth=3GHz&taper=uniform")
    low, high = axes.cut_limits(view, "angle")
    squinted = np.degrees(np.arcsin(math.sin(math.pi / 4) / np.array([1.1, 0.9])))
    assert low < squinted[0] < squinted[1] < high < low + 25


def random_edit(rng, view):
    scenario = view.scenario
    side = 24 if scenario.rows > 1 else 512
    range_m = scenario.aperture_m * 10 ** rng.uniform(-0.3, 3.5)
    return rng.choice(
        [
            f"elements={round(2 * (side / 2) ** rng.uniform())}",
            f"frequency={10 ** rng.uniform(0, 2):.3g}GHz",
            f"focus-range={range_m:.3g}m",
            f"focus-range={scenario.aperture_m * rng.uniform(0.6, 4):.3g}m",
            f"focus-range={rng.choice([f'{range_m:.3g}m', 'inf'])}",
            f"focus-angle={rng.choice([*rng.uniform(-90, 90, 4), -90, 90]):.1f}",
            f"focus-elevation={rng.uniform(-60, 60) * (scenario.rows > 1):.1f}",
            f"spacing={rng.choice([0.1, 0.5, 0.5, 0.8, 3])}",
        ]
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_beam_is_always_inside_the_axes_and_wide_enough_to_read(seed):
    rng = np.random.default_rng(seed)
    view = opened((PANEL if seed % 3 == 2 else PAPER + "&taper=uniform") + "&map=xy")
    checked = 0
    for _ in range(25):
        editor = ViewEditor(view)
        load_link(editor, random_edit(rng, view))
        view = axes.keep_axes(view, editor.view)
        link, scenario = to_query(view), view.scenario
        assert axes.limits_in_use(opened(link)) == axes.limits_in_use(view), link
        assert axes.keep_axes(view, view) == view, link
        result = preview(view).selected

        low, high = axes.cut_limits(view, "angle")
        assert low <= scenario.focus_angle_deg <= high, link
        if None not in (ends := result.measurement.angle.half_power):
            left, right = np.clip(np.degrees(ends), -90, 90)
            assert low <= left < right <= high, link
            assert right - left > (high - low) / 120, link
            checked += 1

        low, high = axes.cut_limits(view, "range")
        if math.isinf(scenario.focus_range_m):
            assert low < scenario.rayleigh_m / 2 < high, link
            continue
        assert low < scenario.focus_range_m < high, link
        if None not in (ends := result.measurement.depth) and math.isfinite(ends[1]):
            near, far = np.multiply(ends, scenario.wavelength_m)
            assert low <= near, link
            assert min(far, 2 * scenario.focus_range_m) <= high, link
            assert math.log(far / near) > math.log(high / low) / 120, link

        (left, right), (back, front) = axes.map_limits(scenario, view.display)
        angle = math.radians(scenario.focus_angle_deg)
        assert left < scenario.focus_range_m * math.sin(angle) < right, link
        assert back <= scenario.focus_range_m * math.cos(angle) < front, link
        assert right - left == pytest.approx(front - back)
        assert right - left < 10 * max(scenario.focus_range_m, scenario.aperture_m), link
    assert checked > 5
