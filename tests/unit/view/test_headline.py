"""The two sentences above the plots, and the sketch beside them."""

from xml.etree import ElementTree

import numpy as np
import pytest

from nfdash import Scenario, Taper, evaluate
from nfdash.figures.sketch import sketch
from nfdash.figures.style import Theme
from nfdash.view.headline import _gain_change, subject, trade
from tests.support.figures import evaluate_link

SMALL = "elements=32&focus-range=0.03RD"


def test_the_papers_case():
    view_results = evaluate_link("")
    assert subject(view_results) == (
        "A line of 128 elements at 15 GHz focuses 1.61 m ahead, in a beam tilted by 12°."
    )
    # Table II has -8.97 dB in range with no taper, and -20.37 dB with this one. In angle its skirt
    # is above the untapered sidelobe, so nothing is claimed there.
    assert trade(view_results) == (
        "Against equal weights, Slepian-3 lowers the sidelobes by 11 dB in range, but raises the "
        "strongest level outside the focal region by 6 dB and is 2.2 times as wide."
    )


@pytest.mark.parametrize(
    ("link", "words"),
    [
        ("elements=8&rows=4&focus-range=0.1m&focus-angle=-20&focus-elevation=5",
         "A panel of 8 × 4 elements at 15 GHz aims 100 mm away, 20° to the left and 5° up, in a "
         "beam of endless depth."),
        ("array=ring&elements=16&wave-speed=air&frequency=2kHz&focus-range=2m",
         "A ring of 16 elements at 2 kHz in air aims 2 m ahead, in a beam of endless depth."),
        ("taper=uniform", "A line of 128 elements at 15 GHz focuses on a point 1.61 m ahead."),
        ("spreading=on&focus-range=0.3RD&taper=uniform",
         "A line of 128 elements at 15 GHz aims 48.4 m ahead, but peaks at 16.2 m."),
        ("elements=2&focus-range=inf&focus-angle=90&taper=uniform",
         "A line of 2 elements at 15 GHz steers its beam 90° to the right, in the far field."),
        (f"{SMALL}&keep-elements=12", "A line of 32 elements, 12 of them on, at 15 GHz"),
    ],
)  # fmt: skip
def test_the_subject_follows_the_settings(link, words):
    assert subject(evaluate_link(link)).startswith(words)


@pytest.mark.parametrize(
    ("link", "words"),
    [
        ("taper=uniform", "have sidelobes of −9 dB in range and −12 dB in angle."),
        ("taper=hamming", "lowers the sidelobes by 20 dB in angle, but"),
        ("elements=256&taper=hamming", "lowers the sidelobes by 27 dB in angle, but"),
        ("phase-bits=2&taper=kaiser:2", "loses 4 % of the gain"),
        ("elements=16&rows=16&frequency=28GHz&focus-range=0.4m&spacing=0.7&focus-elevation=35"
         "&taper=uniform", "a grating lobe of −0.5 dB at 0° in angle and −60° in elevation."),
        ("taper=nf-hamming", "dB in range, but raises the sidelobes by"),
        ("taper=kaiser:0", "changes little."),
        (f"{SMALL}&taper=hann&phase-error=5&trials=10", "Before random errors, against"),
        (f"{SMALL}&taper=hann&bandwidth=1GHz&band-offset=1", "The plots show 15.5 GHz, where"),
    ],
)  # fmt: skip
def test_the_trade_follows_the_taper(link, words):
    assert words in trade(evaluate_link(link))


def test_thinning_loses_the_same_gain_with_any_taper():
    assert "of the gain" not in trade(evaluate_link("keep-elements=64&taper=hamming"))


def test_a_zone_is_quoted_as_built_across_the_band():
    view_results = evaluate_link(
        f"{SMALL}&zone=10,20,0.3m,0.5m&bandwidth=2GHz&taper=uniform&taper=quiet:complex,0.6"
    )
    plain, quiet = (result.metrics["zone_band_peak_db"] for result in view_results.results.values())
    assert f"makes the zone {plain - quiet:.0f} dB quieter across the band" in trade(view_results)


def test_a_feed_is_not_said_to_focus_where_it_is_measured():
    aimed = evaluate(Scenario(32, focus_range="0.03RD", focus_angle_deg=1), "hann").tapers[0]
    view_results = evaluate_link(f"{SMALL}&taper={Taper.from_feed(aimed.excitation, 'Mine').spec}")
    assert "is measured at a point" in subject(view_results)
    assert trade(view_results).startswith("Against equal weights, the feed Mine")


@pytest.mark.parametrize(
    "link", ["", "focus-angle=-50&focus-range=3m", "array=ring&focus-range=1m"]
)
def test_the_sketch_is_to_scale(link):
    view_results = evaluate_link(link)
    circles = [
        e for e in ElementTree.fromstring(sketch(view_results, Theme())) if e.tag.endswith("circle")
    ]
    *elements, focus = np.array([float(c.get("cx")) - 1j * float(c.get("cy")) for c in circles])
    scenario, centre = view_results.view.scenario, np.mean(elements)
    across = np.abs(np.subtract.outer(elements, elements)).max()
    expected = scenario.focus_range_m * 1j * np.exp(-1j * np.radians(scenario.focus_angle_deg))
    assert (focus - centre) / across == pytest.approx(expected / scenario.aperture_m, rel=0.03)


def sketched(link):
    """The sketch's texts, and the direction of its beam in degrees from straight ahead."""
    svg = ElementTree.fromstring(sketch(evaluate_link(link), Theme()))
    corners = np.array([p.split(",") for p in svg.find("{*}polygon").get("points").split()], float)
    outline = corners @ [1, -1j]
    left, right = np.split(outline, 2)
    start, end = (left[0] + right[-1]) / 2, (left[-1] + right[0]) / 2
    return [text.text for text in svg.findall("{*}text")], 90 - np.degrees(np.angle(end - start))


@pytest.mark.parametrize(
    ("link", "heading_deg"),
    [
        ("", 12.0),
        ("taper=uniform&focus-angle=-30", -30),
        ("elements=2&focus-range=inf&focus-angle=90&taper=uniform", 90),
        # At the top of this band, sin θ is sin 45° / 1.05.
        ("frequency=100GHz&focus-range=2m&focus-angle=45&bandwidth=10GHz&band-offset=1&taper=hann",
         42.3),
    ],
)  # fmt: skip
def test_the_sketched_beam_runs_where_the_true_one_does(link, heading_deg):
    assert sketched(link)[1] == pytest.approx(heading_deg, abs=0.3)


def test_a_panel_is_labelled_with_its_width_and_height():
    texts, _ = sketched("frequency=28GHz&elements=32&rows=16&focus-range=0.25m&taper=uniform")
    assert "array, 166 × 80.3 mm" in texts


def test_the_loss_of_gain_is_against_equal_weights_on_the_same_hardware():
    def loss(link):
        view_results = evaluate_link(link)
        return _gain_change(view_results.selected, view_results.reference())

    assert loss("phase-bits=2&taper=hamming").words == "loses 26 % of the gain"
    assert loss("keep-elements=64&taper=hamming") is None
