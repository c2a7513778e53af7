"""Rectangles, rings and custom arrays; spreading and element patterns; bandwidth."""

import json
from dataclasses import replace

import numpy as np
import pytest
import sfs
from scipy import special

from nfdash import Scenario, evaluate
from nfdash.core import closed_forms, grids, peak_search, wideband
from nfdash.core.geometry import FocusedArray, Positions
from nfdash.core.measure import measure
from nfdash.core.pattern import decibels, field, gain, leakages, steering
from tests import direct
from tests.support.beams import SHAPES, random_beam, random_weights
from tests.support.metrics import assert_close
from tests.support.paths import DATA

CASES = json.loads((DATA / "reference-shapes.json").read_text())["cases"]


def drawn(seed):
    rng = np.random.default_rng(seed)
    beam = random_beam(rng, SHAPES[seed % 4])
    return rng, beam, random_weights(rng, beam)[3]


def uniform(beam):
    return measure(beam, np.ones((1, beam.count)), ridge=False)[0]


@pytest.mark.parametrize("case", CASES, ids=lambda case: " ".join(case["flags"][7:]))
def test_reference_cases(case, cli_json):
    assert_close(cli_json("metrics", *case["flags"])["tapers"][0]["metrics"], case["metrics"])


@pytest.mark.parametrize("seed", range(24))
def test_gain_is_the_direct_sum_anywhere_at_any_frequency(seed):
    rng, beam, weights = drawn(seed)
    angle, up = rng.uniform(-1.5, 1.5, (2, 50))
    distance = np.geomspace(*beam.range_limits, 50)
    for elevation, ratio, group in [(None, 1, 0), (up, 0.9, 0), (None, 1.2, beam.elements)]:
        tuned, points = wideband.at_frequency(beam, ratio, group), (angle, 1 / distance, elevation)
        expected = direct.gain(beam, weights, angle, distance, elevation, ratio, group)
        assert gain(tuned, weights, *points) == pytest.approx(expected, rel=1e-7, abs=1e-10)
        assert steering(tuned, *points) @ weights == pytest.approx(field(tuned, weights, *points))
        focus = beam.focus_angle, beam.focus_range
        assert wideband.focus_gain(beam, weights, [ratio], group) == pytest.approx(
            direct.gain(beam, weights, *focus, None, ratio, group)
        )


@pytest.mark.filterwarnings("ignore::DeprecationWarning:sfs")
@pytest.mark.parametrize("seed", range(4))
def test_spreading_matches_the_point_sources_of_sfs(seed):
    rng, beam, weights = drawn(seed)
    beam = replace(beam, spreading=True, element_exponent=0, fresnel=False)
    points = np.vstack(
        [beam.focus_range * beam.focus_direction, rng.uniform((-9, -9, 1), (9, 9, 30), (30, 3))]
    )
    waves = np.array([sfs.fd.source.point(2 * np.pi, at, list(points.T), c=1) for at in beam.xyz])
    theirs = np.abs(weights * np.exp(-1j * np.angle(waves[:, 0])) @ waves) ** 2
    (x, y, z), distance = points.T, np.linalg.norm(points, axis=1)
    ours = gain(beam, weights, np.arctan2(x, z), 1 / distance, np.arcsin(y / distance))
    assert ours == pytest.approx(theirs / theirs[0], rel=1e-8)


@pytest.mark.parametrize("seed", range(16))
def test_maps_are_within_a_twentieth_of_a_db(seed):
    _, beam, weights = drawn(seed)
    window = np.clip(beam.focus_angle + np.array([-0.6, 0.6]), -np.pi / 2, np.pi / 2)
    angles, ranges = grids.pixel_centres(window, 90), np.geomspace(*beam.range_limits, 90)
    up = grids.pixel_centres((-0.5, 0.7), 90)[::7, None]
    polar = grids.polar_gain(beam, weights, angles, ranges)
    across = grids.focal_plane_map(beam, weights, window, (-0.5, 0.7), 90)
    for image, point in ((polar, [ranges[::7, None]]), (across, [beam.focus_range, up])):
        exact = decibels(direct.gain(beam, weights, angles, *point))
        assert np.abs(decibels(image[::7]) - exact)[exact > -50].max() < 0.05


def test_a_fresnel_rectangle_at_broadside_is_the_product_of_its_sides():
    rectangle = FocusedArray(24, 0.5, 20.0, 0.0, fresnel=True, rows=11)
    row, column = rectangle.row_and_column
    across, up, inv_range = np.hamming(24), np.kaiser(11, 2), np.linspace(0, 0.2, 40)
    assert gain(rectangle, np.outer(up, across).ravel(), 0.0, inv_range) == pytest.approx(
        gain(row, across, 0.0, inv_range) * gain(column, up, 0.0, inv_range)
    )


def test_a_rectangles_elevation_cut_is_the_angle_cut_of_the_rotated_rectangle():
    wide, tall = (
        uniform(FocusedArray(20, 0.5, 30.0, 0.0, rows=7)),
        uniform(FocusedArray(7, 0.5, 30.0, 0.0, rows=20)),
    )
    assert tall.elevation.peak == pytest.approx(wide.angle.peak)
    assert tall.elevation.half_power == pytest.approx(wide.angle.half_power)


def disc(rings):
    grid = np.mgrid[-rings : rings + 1, -rings : rings + 1, :1].reshape(3, -1).T
    inside = grid[np.linalg.norm(grid, axis=1) <= rings + 0.3]
    return {"elements": len(inside), "custom": Positions(inside)}


@pytest.mark.parametrize(
    ("shape", "level_db"),
    [
        ({"elements": 400}, -8.78),
        ({"elements": 60, "rows": 60}, -17.57),
        ({"elements": 600, "layout": "ring"}, -7.90),
        (disc(25), -13.26),
    ],
    ids=["line", "square", "ring", "disc"],
)
def test_range_sidelobes_of_the_closed_forms(shape, level_db):
    beam = FocusedArray(**shape, spacing=0.5, focus_range=1.0, focus_angle=0.0, fresnel=True)
    beam = replace(beam, focus_range=0.02 * beam.rayleigh)
    measurement = uniform(beam)
    assert decibels(measurement.range.peak) == pytest.approx(level_db, abs=0.05)
    assert np.ptp(measurement.depth) == pytest.approx(closed_forms.beamdepth(beam), rel=0.05)


def test_a_rings_range_cut_is_a_bessel_function():
    beam = FocusedArray(512, 0.5, 400.0, 0.7, fresnel=True, layout="ring")
    inv_range = np.linspace(0, 1 / beam.range_limits[0], 60)
    bessel = special.j0(np.pi * (beam.aperture / 2) ** 2 * (inv_range - 1 / 400) / 2)
    assert gain(beam, np.ones(512), 0.7, inv_range) == pytest.approx(bessel**2, abs=1e-9)


def test_the_published_depth_of_a_square_array():
    """Björnson, Demir and Sanguinetti's primer on near-field beamforming gives 3.57 to 8.33 m."""
    scenario = Scenario(100, "3GHz", "5m", spacing=0.25 / np.sqrt(2), rows=100)
    edges_m = np.array(uniform(scenario.beam).depth) * scenario.wavelength_m
    assert edges_m == pytest.approx([3.57, 8.33], rel=0.02)


@pytest.mark.parametrize(("focus_rd", "percent"), [(0.01, 0.8), (0.03, 5.7), (0.1, 32)])
def test_spreading_pulls_the_peak_toward_the_array(focus_rd, percent):
    beam = Scenario(focus_range=f"{focus_rd}RD", spreading="on").beam
    assert 100 * (1 - uniform(beam).peak_range / beam.focus_range) == pytest.approx(percent, 0.02)


def test_a_gain_that_rises_to_the_cuts_end_has_no_peak():
    beam = FocusedArray(8, 0.5, 2.0, 0.0, spreading=True)
    (measurement,) = measure(beam, np.hanning(8)[None] ** 4)
    assert (measurement.peak_range, measurement.range.top > 2) == (None, True)


@pytest.mark.parametrize("rows", [1, 6])
def test_a_grid_given_as_positions_measures_as_the_grid(rows):
    grid = FocusedArray(24, 0.5, 15.0, 0.35, rows=rows)
    listed = FocusedArray(grid.count, 0.5, 15.0, 0.35, custom=Positions(grid.xyz + 3))
    weights = np.tile(np.linspace(0.3, 1, 24), (1, rows))
    (one,), (other,) = measure(grid, weights), measure(listed, weights)
    assert (*one.depth, *one.ridge) == pytest.approx((*other.depth, *other.ridge), rel=1e-3)
    (one,), (other,) = (
        peak_search.spill(b, weights, peak_search.focal_box(b, 8, 3)) for b in (grid, listed)
    )
    assert one.gain == pytest.approx(other.gain, rel=1e-3)


def test_positions_are_a_short_cache_key():
    xyz = np.random.default_rng(0).random((4096, 3))
    moved = xyz.copy()
    moved[2000, 0] += 1e-9
    same, twin, other = (
        FocusedArray(4096, 0.5, 9.0, 0.0, custom=Positions(p)) for p in (xyz, xyz, moved)
    )
    assert (len({same, twin, other}), len({repr(same), repr(twin), repr(other)})) == (2, 2)
    assert len(repr(same)) < 400


def test_phase_shifters_squint_and_true_time_delay_does_not():
    scenario = Scenario(512, "100GHz", "10m", 45)
    given = scenario.beam, np.ones(512), [0.95, 1.05]
    angles, ranges, _ = wideband.focus_path(*given, None)
    assert np.degrees(angles) == pytest.approx([48.10, 42.33], abs=0.01)
    assert ranges * scenario.wavelength_m == pytest.approx([8.48, 11.47], abs=0.01)
    assert np.degrees(wideband.focus_path(*given, 1)[0]) == pytest.approx(45)
    assert wideband.focus_gain(*given, 1) == pytest.approx(1)


def test_a_focus_that_squints_past_endfire_has_no_position():
    beam = Scenario(focus_angle_deg=75, focus_range="0.05RD").beam
    assert np.isnan(wideband.focus_path(beam, np.ones(128), [0.8, 1.2], None)[0]).tolist() == [1, 0]


def test_each_user_gets_the_other_beams_gain():
    beam, user = FocusedArray(32, 0.5, 20.0, 0.0), (0.1, 35.0)
    weights = np.exp(0.05j * np.arange(32))
    theirs = replace(beam, focus_angle=user[0], focus_range=user[1])
    assert leakages(beam, weights, user[0], 1 / user[1]) == pytest.approx(
        (direct.gain(beam, weights, *user), direct.gain(theirs, weights, 0.0, 20.0))
    )


def test_a_ring_cut_in_the_fresnel_model_holds_to_endfire():
    scenario = Scenario(focus_range="0.5RD", spacing=1, model="fresnel", angle_cut="ring")
    result = evaluate(scenario, "uniform").tapers[0]
    assert result.metrics["isll_angle_db"] == pytest.approx(13.7566, abs=1e-4)
