"""What the headline and the notices leave out, and what they must keep."""

import pytest

from nfdash.view.headline import trade
from nfdash.view.notices import notices
from tests.support.figures import evaluate_link


@pytest.mark.parametrize(
    ("link", "costs"),
    [
        ("", "strongest level outside the focal region by 6 dB and is 2.2 times as wide."),
        ("focus-range=inf&taper=hamming", "focal region by 4 dB and is 1.5 times as wide."),
        ("focus-angle=90&taper=hamming", "loses 27 % of the gain and is 1.2 times as wide."),
    ],
)  # fmt: skip
def test_the_headline_names_the_largest_cost_and_the_width(link, costs):
    assert trade(evaluate_link(link)).endswith(costs)


@pytest.mark.parametrize(("angle", "has_limit"), [(60, True), (87, False), (90, False)])
def test_no_limit_of_depth_is_given_where_no_beam_forms(angle, has_limit):
    said = notices(evaluate_link(f"focus-range=20m&focus-angle={angle}&taper=uniform"))
    (infinite,) = (text for text in said if text.startswith("Beamdepth is infinite"))
    assert ("only within about" in infinite) == has_limit


def test_a_line_at_half_a_wavelength_has_no_grating_lobe_at_broadside():
    said = notices(evaluate_link("elements=512&focus-range=1.61m"))
    assert any("collapses" in text for text in said)
    assert not any("grating" in text for text in said)
