"""The two sentences above the plots, and the sketch beside them."""

from xml.etree import ElementTree

import numpy as np
import pytest

from nfdash import Scenario, Taper, evaluate
from nfdash.figures.sketch import sketch
from nfdash.figures.style import Theme
from nfdash.view.headline import subject, trade
from tests.support.figures import evaluate_link

SMALL = "elements=32&focus-range=0.03RD"


def test_the_papers_case():
    view_results = evaluate_link("")
    assert subject(view_results) == (
        "A line of 128 elements at 15 GHz focuses on a point 1.61 m straight ahead."
    )
    # Table II has -8.97 and -12.08 dB with no taper, and -20.37 and -34.36 dB with this one.
    assert trade(view_results) == (
        "Against equal weights, the taper Slepian-3 lowers the sidelobes by 11 dB in range and "
        "22 dB in angle, but loses 58 % of the gain, leaves a shoulder at −11 dB in angle and lets "
        "6 dB more spill elsewhere."
    )


@pytest.mark.parametrize(
    ("link", "words"),
    [
        ("elements=8&rows=4&focus-range=0.1m&focus-angle=-20&focus-elevation=5",
         "A panel of 8 × 4 elements at 15 GHz focuses on a point 100 mm away, 20° to the left and "
         "5° up."),
        ("array=ring&elements=16&wave-speed=air&frequency=2kHz&focus-range=2m",
         "A ring of 16 elements at 2 kHz in air focuses on a point 2 m straight ahead."),
        ("bandwidth=2GHz&band-offset=-1",
         "A line of 128 elements at 15 GHz focuses on a point 1.61 m straight ahead; the plots "
         "show 14 GHz."),
        (f"{SMALL}&keep-elements=12", "A line of 32 elements, 12 of them on, at 15 GHz"),
    ],
)  # fmt: skip
def test_the_subject_follows_the_settings(link, words):
    assert subject(evaluate_link(link)).startswith(words)


@pytest.mark.parametrize(
    ("link", "words"),
    [
        ("taper=uniform", "has sidelobes of −9 dB in range and −12 dB in angle."),
        ("taper=hamming", "by 20 dB in angle, but loses 27 % of the gain, leaves a shoulder at −7"),
        ("taper=nf-hamming", "dB in range, but raises the sidelobes by"),
        ("taper=kaiser:0", "changes little."),
        (f"{SMALL}&taper=hann&phase-error=5&trials=10", "Before random errors, against"),
        (f"{SMALL}&taper=hann&bandwidth=1GHz&band-offset=1", "At the carrier, against"),
    ],
)
def test_the_trade_follows_the_taper(link, words):
    assert words in trade(evaluate_link(link))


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
