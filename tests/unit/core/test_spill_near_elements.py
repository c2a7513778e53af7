"""The spill where the map reaches the elements, and the field has jumps and kinks."""

import numpy as np
import pytest

from nfdash import Scenario, evaluate
from tests import direct


def test_the_spill_of_a_probe_lies_a_wavelength_above_its_last_element():
    scenario = Scenario(
        48, "5MHz", "0.0182m", 10, wave_speed="tissue", spreading="on", element_exponent=2
    )
    (result,) = evaluate(scenario, "chebyshev:30").tapers
    angle_deg, range_m = result.spill_at
    assert result.metrics["spill_db"] == pytest.approx(2.37, abs=0.02)
    assert (angle_deg, range_m * 1e3) == pytest.approx((85.13, 3.62), abs=0.02)


@pytest.mark.parametrize(
    ("elements", "focus", "angle_deg", "exponent", "spec"),
    [
        (16, "0.07RD", -2, 2, "uniform"),
        (24, "0.1221RD", -7, 0.5, "chebyshev:20"),
        (48, "0.0216RD", -34, 4, "chebyshev:20"),
        (48, "0.0403RD", 9, 1, "chebyshev:20"),
    ],
)
def test_the_spill_beside_an_element_matches_a_direct_search(
    elements, focus, angle_deg, exponent, spec
):
    scenario = Scenario(elements, 15e9, focus, angle_deg, spreading="on", element_exponent=exponent)
    (result,) = evaluate(scenario, spec).tapers
    highest = direct.spill(scenario.beam, result.weights, scenario.focal_region, nearest=1)
    assert result.metrics["spill_db"] == pytest.approx(10 * np.log10(highest), abs=0.05)
