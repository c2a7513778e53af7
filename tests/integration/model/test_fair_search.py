"""A fair search cannot hide its sidelobes in a skirt, however low that is."""

import pytest

from nfdash import Scenario, Specification, optimize
from nfdash.model.specification import Bounds
from tests import direct

pytestmark = pytest.mark.slow


def test_a_skirt_just_under_the_caveat_counts_only_when_fair():
    parked = {"psll_angle_db": -61.9, "skirt_angle_db": -25.01}
    assert Bounds({"psll_angle_db": -40}).keeps(parked)
    (limit,) = Bounds({"psll_angle_db": -40}, fair=True).judged(parked)
    assert (limit.met, limit.value, limit.by_skirt) == (False, -25.01, True)


def test_a_fair_search_in_angle_gives_a_narrow_beam_with_no_shelf():
    found = optimize(Scenario(), Specification("angle", fair="on"))
    metrics = found.result.metrics
    _, skirt_db = direct.skirts(found.result.scenario.beam, found.result.weights)
    assert found.level == pytest.approx(skirt_db, abs=0.05)
    assert found.level < -35
    assert metrics["mainlobe_angle_deg"] < 4 * metrics["beamwidth_deg"]
