"""The metrics, against reference values and the direct sum."""

import pytest

from nfdash import Scenario, evaluate
from tests import direct
from tests.support.metrics import assert_close


@pytest.mark.parametrize(
    ("scenario", "spec"),
    [
        (Scenario(47, "60GHz", "0.03RD", -35), "slepian:6,30"),
        (Scenario(33, focus_range="0.05RD", focus_angle_deg=55), "kaiser:3"),
        (Scenario(41, focus_range="2RD", focus_angle_deg=-10), "slepian:4,10"),
        (Scenario(48, focus_range="0.135RD"), "uniform"),
        (Scenario(48, focus_range="0.04RD", spacing=0.3), "nf-hann"),
        (
            Scenario(40, focus_range="0.02RD", spacing=0.75, focus_angle_deg=30),
            "slepian-centred:2,5",
        ),
        (Scenario(51, focus_range="0.03RD", focus_angle_deg=20, model="fresnel"), "slepian:8,8"),
        (Scenario(45, focus_range="0.03RD", focus_angle_deg=-15, angle_cut="ring"), "taylor:35,6"),
        (Scenario(64, focus_range="0.006RD"), "uniform"),
        (Scenario(35, focus_range="0.0097RD", focus_angle_deg=22), "slepian:10,8"),
    ],
)
def test_other_scenarios_match_the_direct_method(scenario, spec):
    result = evaluate(scenario, spec).tapers[0]
    assert_close(result.metrics, direct.metrics(scenario, result.weights))
