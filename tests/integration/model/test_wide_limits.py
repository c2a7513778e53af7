"""Seeded arrays at the edges of the limits: far foci, two elements, end-fire and any spacing."""

import json
import random

import numpy as np
import pytest

from nfdash import InputError, Scenario, evaluate
from nfdash.core.pattern import decibels
from tests import direct
from tests.support.limits import check

pytestmark = pytest.mark.slow

EDGES = {
    "elements": "2 3 9",
    "focus-range": "inf inf 1e15RD 1e4RD 30lambda 0.0001RD",
    "focus-angle": "-90 90 89.9999 85",
    "focus-elevation": "-90 90 30",
    "spacing": "0.01 0.05 3 100 7mm",
    "rows": "2 3",
    "row-spacing": "0.01 5 7mm",
    "array": "line line ring",
    "model": "fresnel",
    "angle-cut": "ring",
    "spreading": "on",
    "element-exponent": "0.1 2",
    "bandwidth": "1GHz",
    "band-offset": "-1 1",
    "delay-group": "1",
    "zone": "20,30,5lambda,50lambda",
    "user-range": "40lambda",
    "phase-bits": "2",
    "phase-error": "10",
    "keep-elements": "2",
    "thinning": "random",
    "map": "xy",
    "theory": "on",
    "envelope": "on",
    "more": "on",
    "taper": "uniform hamming nf-hamming chebyshev:30 gaussian:2.5 slepian:10,100",
}


def edge_query(seed):
    pick = random.Random(seed)
    chances = {"elements": 1, "focus-range": 0.9, "focus-angle": 0.6, "spacing": 0.5, "taper": 0.7}
    chosen = (name for name in EDGES if pick.random() < chances.get(name, 0.25))
    return "&".join(["trials=10", *(f"{n}={pick.choice(EDGES[n].split())}" for n in chosen)])


@pytest.mark.parametrize("seed", range(30))
def test_any_mix_of_edges_gives_numbers_or_one_clear_line(client, seed):
    check(client, edge_query(seed))


@pytest.mark.parametrize("seed", range(20))
def test_the_page_draws_any_mix_of_edges(page, seed):
    query = edge_query(-1 - seed)
    if "undrawn" in page.open(query).draw()["props"]:  # No taper could be built.
        page.use("undrawn.data", page["undrawn.data"], None).draw()
    assert page["angle-cut.figure"]["data"], query
    assert "nan" not in page.text("metrics-body").lower(), query


def random_scenario(rng):
    """Return the first random scenario that is allowed."""
    while True:
        shape = rng.choice(["line", "line", "rectangle", "ring"])
        try:
            return Scenario(
                int(rng.choice([2, 3, 5, 12])),
                focus_range=rng.choice(["inf", "inf", "300RD", "2RD", "40lambda"]),
                focus_angle_deg=rng.choice([-90, 90, 86, rng.uniform(-90, 90)]),
                spacing=rng.choice(["0.03", "0.25", "0.45", "4", "13mm"]),
                rows=3 if shape == "rectangle" else 1,
                row_spacing=rng.choice(["", "0.3", "2.5"]),
                array="ring" if shape == "ring" else "line",
                focus_elevation_deg=rng.choice([0, 0, 25]),
            )
        except InputError:
            continue


def width_and_sidelobe(level, focus):
    """Walk round the whole circle for the half-power width, and to ±90° for the sidelobes."""
    steps = np.linspace(0, 2 * np.pi, 40_001)
    halves, sidelobes = [], []
    for way in (-1, 1):
        angles = focus + way * steps
        levels = level(angles)
        below = np.flatnonzero(levels < 0.5)[:1]
        halves += [np.interp(0.5, levels[[i, i - 1]], steps[[i, i - 1]]) for i in below]
        angles = np.linspace(focus, way * np.pi / 2, 20_001)
        levels = level(angles)
        rises = np.flatnonzero((np.diff(levels) > 1e-13) & (levels[:-1] < 0.97))[:1]
        sidelobes += [levels[i:].max() for i in rises]
    width = np.degrees(sum(halves)) if halves else None
    return width, decibels(max(sidelobes)) if sidelobes else None


@pytest.mark.parametrize("seed", range(24))
def test_the_new_limits_match_the_direct_sum(seed):
    scenario = random_scenario(np.random.default_rng(seed))
    evaluation, beam = evaluate(scenario, "uniform"), scenario.beam
    (result,), weights = evaluation.tapers, np.ones(scenario.count)
    theta, distance, up = beam.focus_angle, beam.focus_range, beam.focus_elevation
    json.dumps(evaluation.to_dict(), allow_nan=False)

    width, sidelobe = width_and_sidelobe(lambda a: direct.gain(beam, weights, a, distance), theta)
    if result.metrics["beamwidth_deg"] is None:
        ends = direct.gain(beam, weights, [-np.pi / 2, np.pi / 2], distance)
        assert width is None or ends.min() >= 0.5, scenario
    else:
        assert result.metrics["beamwidth_deg"] == pytest.approx(width, rel=0.005), scenario
    assert result.metrics["psll_angle_db"] == pytest.approx(sidelobe, abs=0.05), scenario
    behind = decibels(direct.gain(beam, weights, theta + np.pi, distance, -up))
    assert max(result.metrics["back_db"], -100) == pytest.approx(max(behind, -100), abs=0.05)
    expected = decibels(direct.directivity(beam, weights))
    assert result.metrics["directivity_dbi"] == pytest.approx(expected, abs=0.01), scenario
