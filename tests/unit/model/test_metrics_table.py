"""A metric is one entry of METRICS, and every table of metrics is drawn from one table of cells."""

import csv
import pickle

import numpy as np
import pytest

from nfdash import Hardware, Scenario, evaluate
from nfdash.export import export
from nfdash.model.caching import memoized, no_cache
from nfdash.model.evaluation import evaluate_designs
from nfdash.model.metrics import METRICS, Metric, print_keys, table_keys
from nfdash.model.metrics_table import MetricsTable, Row
from nfdash.model.tapers import design_taper, parse_taper
from nfdash.view.results import view_results_of

SMALL = Scenario(32, focus_range="0.03RD")
TAPERS = [parse_taper("uniform"), parse_taper("hamming")]


def measure(scenario=SMALL, hardware=None, **options):
    """Return the results, and how many steps were asked of the cache."""
    steps = []

    def counting(namespace, key, compute):
        steps.append(key)
        return compute()

    designs = [design_taper(taper, scenario) for taper in TAPERS]
    hardware = hardware or Hardware()
    evaluation = evaluate_designs(scenario, TAPERS, designs, hardware, counting, **options)
    return evaluation.tapers, len(steps)


def declare(monkeypatch, read, version=3, **options):
    metric = Metric("Added", "", "A metric of this test.", version=version, read=read, **options)
    monkeypatch.setitem(METRICS, "added", metric)


@pytest.mark.parametrize(
    ("keys", "expected_steps"),
    [
        (["efficiency", "tilt_deg"], 0),
        (
            ["beamdepth_m", "psll_angle_db"],
            3,
        ),  # the range cut, its half-power ends and the angle cut
        (["beamdepth_m"], 2),
        (["psll_angle_db", "beamwidth_deg"], 1),
        (["spill_db"], 1),
        (["zone_peak_db"], 1),
        (["ridge_depth_m"], 3),
    ],
)
def test_a_subset_makes_only_its_own_measurements_once_for_all_tapers(keys, expected_steps):
    scenario = Scenario(32, focus_range="0.03RD", zones="8,12,0.5m,0.8m")
    results, steps = measure(scenario, keys=keys)
    assert steps == expected_steps
    for result, full in zip(results, evaluate(scenario, TAPERS).tapers, strict=True):
        assert [result.metrics[key] for key in keys] == [full.metrics[key] for key in keys]
        assert set(result.pending) == full.metrics.keys() - keys
        assert result.measurement.depth == pytest.approx(full.measurement.depth)


def test_a_subset_skips_the_trials_that_it_does_not_need():
    hardware = Hardware(phase_bits=3, phase_error_deg=5, trials=10)
    (_, hamming), steps = measure(hardware=hardware, keys=["gain_loss_db"])
    assert steps == 0
    full = evaluate(SMALL, TAPERS, hardware).tapers[1]
    assert hamming.metrics["gain_loss_db"] == full.metrics["gain_loss_db"] > 0


def test_a_metric_can_read_the_excitation_and_the_ideal_one(monkeypatch):
    def error(pattern):
        return float(np.abs(pattern.excitation - pattern.ideal.excitation).max())

    declare(monkeypatch, error, needs_ideal=True)
    result = evaluate(SMALL, "hamming", Hardware(phase_bits=3)).tapers[0]
    expected = np.abs(result.excitation - result.ideal.excitation).max()
    assert result.metrics["added"] == pytest.approx(expected)
    assert "added" not in result.ideal.metrics


def test_a_slow_metric_is_pending_in_a_preview(monkeypatch):
    declare(monkeypatch, lambda pattern: 1.0, slow=True)
    assert measure()[0][0].metrics["added"] == 1
    (result, _), _ = measure(preview=True)
    assert result.pending == ("ridge_depth_m", "spill_db", "directivity_dbi", "back_db", "added")


def test_a_metric_of_a_new_format_gets_its_column_and_raises_the_version(monkeypatch):
    declare(monkeypatch, lambda pattern: 1.5, version=9)
    text = export("metrics.csv", view_results_of(evaluate(SMALL, "uniform"))).decode()
    headings, row = csv.reader(text.splitlines())
    assert headings[-5:] == ["caveats", "directivity_dbi", "back_db", "added", "nfdash_format"]
    assert row[-2:] == ["1.5", "9"]


def test_an_unlisted_metric_follows_the_one_declared_before_it(monkeypatch):
    earlier = list(METRICS)
    declare(monkeypatch, lambda pattern: 1.0)
    for keys in (table_keys(METRICS, more=True), print_keys(METRICS)):
        last = [key for key in earlier if key in keys][-1]
        assert keys.index("added") == keys.index(last) + 1


def test_rows_of_different_scenarios_share_the_columns_and_the_length_unit():
    near = evaluate(Scenario(32, focus_range="0.2m"), "uniform").tapers[0]
    far = evaluate(Scenario(32, focus_range="0.4m", bandwidth_hz=1e9), "uniform").tapers[0]
    table = MetricsTable([Row("Near", near), Row("Far", far)])
    near_cells, far_cells = map(table.cells, table.rows)
    assert table.metrics["beamdepth_m"].heading == "Beamdepth (mm)"
    depth_mm = 1000 * far.metrics["beamdepth_m"]
    assert float(far_cells["beamdepth_m"].text) == pytest.approx(depth_mm, abs=0.5)
    assert far_cells["band_edge_db"].value == far.metrics["band_edge_db"]
    assert near_cells["band_edge_db"].value is None
    assert "do not have this metric" in near_cells["band_edge_db"].why_undefined


def test_results_do_not_hold_on_to_the_cache():
    evaluation = evaluate(SMALL, "hann", memo=memoized(no_cache))
    assert pickle.loads(pickle.dumps(evaluation)).table() == evaluation.table()
