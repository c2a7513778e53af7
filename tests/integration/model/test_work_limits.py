"""The caps on work count the elements. These tests count paths and bytes, not seconds."""

import tracemalloc

import numpy as np
import pytest

from nfdash import Hardware, Scenario
from nfdash.core import pattern, peak_search
from nfdash.core.geometry import FocusedArray, Positions, Region
from nfdash.model.caching import no_cache
from nfdash.model.evaluation import evaluate_designs
from nfdash.model.quiet import zones_across_band
from nfdash.model.tapers import design_taper, parse_taper
from tests import direct

PANEL = Scenario(128, 28e9, "2m", rows=128, bandwidth_hz=2e9, zones="10,20,1m,3m,-5,5")


@pytest.fixture
def paths(monkeypatch):
    """A list that gets the number of paths from a source to a point in each sum."""
    counts, waves = [], pattern._waves

    def counted(*arguments):
        cosine, sine = waves(*arguments)
        counts.append(cosine.size)
        return cosine, sine

    monkeypatch.setattr(pattern, "_waves", counted)
    return counts


def test_the_largest_panel_is_searched_over_a_band_and_a_tall_zone_in_few_paths(paths):
    beam, zones = zones_across_band(PANEL)
    uniform = np.ones(beam.count)
    (peak,) = peak_search.find_peak(beam, uniform[None], zones)
    assert peak.complete
    assert sum(paths) < 5e8  # The direct sum takes several times as many.
    place = peak.angle, peak.range, peak.elevation, peak.freq_ratio
    assert peak.gain == pytest.approx(direct.gain(beam, uniform, *place))
    assert 10 * np.log10(peak.gain) == pytest.approx(-30.11, abs=0.05)


@pytest.mark.parametrize("window", ["hamming", "chebyshev:110"])
def test_equivalent_sources_find_the_level_of_a_direct_search(window):
    scenario = Scenario(48, rows=44, focus_range="5RD", zones="20,23,4RD,6RD")
    weights, (zone,) = design_taper(parse_taper(window), scenario).weights, scenario.zone_regions
    (peak,) = peak_search.find_peak(scenario.beam, weights[None], [zone])
    highest = direct.highest(scenario.beam, weights, zone.angles, zone.ranges)
    assert 10 * np.log10(peak.gain / highest) == pytest.approx(0, abs=0.05)


def test_a_search_that_equivalent_sources_cannot_shorten_stops_at_its_cap(paths, monkeypatch):
    monkeypatch.setattr(peak_search, "_WORK_LIMITS", (1e7, 1e7))
    cloud = Positions(np.random.default_rng(0).uniform(-10, 10, (4096, 3)))
    beam = FocusedArray(4096, 0.5, 200.0, 0.0, custom=cloud)
    zone = Region((0.2, 1.0), (50.0, 500.0), (-0.5, 0.5), (0.9, 1.1))
    (peak,) = peak_search.find_peak(beam, np.ones((1, 4096)), [zone])
    assert not peak.complete
    assert sum(paths) < 3e8


def test_the_trials_of_the_largest_panel_take_little_memory_and_skip_a_large_zone(paths):
    scenario = Scenario(128, 28e9, "2m", rows=128, zones="10,20,1m,3m,-5,5")
    taper, keys = parse_taper("uniform"), ["psll_angle_db", "zone_peak_db"]
    designs = [design_taper(taper, scenario)]
    tracemalloc.start()
    try:
        (result,) = evaluate_designs(
            scenario, [taper], designs, Hardware(phase_error_deg=5), no_cache, keys=keys
        ).tapers
        _, peak_bytes = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak_bytes < 150e6
    assert sum(paths) < 5e8
    assert result.spread["psll_angle_db"]["p50"] == pytest.approx(-13.0, abs=0.1)
    assert "too many lobes" in result.spread_undefined["zone_peak_db"]
