"""Compare what a browser tab shows with the package's metrics and with the direct sum."""

import numpy as np

from nfdash import evaluate
from nfdash.model.metrics import METRICS, SKIRT_OF, table_keys
from nfdash.view.results import view_results_of
from tests import direct


def assert_shows(tab, scenario, spec):
    """Assert that the table has the package's numbers, and the three plots the direct sum's.

    The plots are sent to 0.1 dB, and a curve's points to an eight-thousandth of its axis.
    """
    results = view_results_of(evaluate(scenario, spec))
    result, values = results.selected, results.selected.metrics

    def cell(key):
        if values[key] is not None:
            return METRICS[key].shown_in(scenario).format(values[key]).replace("-", "−")
        if key.startswith("psll") and values[SKIRT_OF[key]] is not None:
            return f"skirt {cell(SKIRT_OF[key])}"
        return "–"

    shown, expected = tab.table()[result.taper.label], [*map(cell, table_keys(values, more=False))]
    assert shown == expected, (shown, expected)

    def field(degrees, metres):
        point = np.radians(degrees), metres / scenario.wavelength_m
        return np.sqrt(direct.gain(scenario.beam, result.weights, *point))

    curve = f"(t => [t.x, t.y])(plot.data.find(t => t.name === '{result.taper.label}'))"
    metres, along = np.array(tab.plot("range-cut", curve))
    degrees, across = np.array(tab.plot("angle-cut", curve))
    edges, row_m, levels = tab.plot(
        "range-angle-map", "(t => [t.x, t.customdata[90][0], [...t.z[90]]])(plot.data[0])"
    )
    for drawn, expected, slack in (
        (along, field(scenario.focus_angle_deg, metres), 2e-3),
        (across, field(degrees, scenario.focus_range_m), 2e-3),
        (levels, field(np.convolve(edges, [0.5, 0.5], "valid"), row_m), 3e-4),
    ):
        np.testing.assert_allclose(10 ** (np.array(drawn) / 20), expected, rtol=0.006, atol=slack)
