"""The optimiser, and how a design is judged against its constraints."""

import re
from dataclasses import replace

import pytest

from nfdash import Scenario, Specification, evaluate
from nfdash.model.specification import SpecificationCheck


def test_an_existing_design_is_judged_against_the_present_limits():
    (result,) = evaluate(tapers="slepian:10,100").tapers
    wanted = Specification(max_psll_angle_db=-30)
    assert SpecificationCheck(result, wanted).met
    fair = SpecificationCheck(result, wanted.fair_unless_off())
    assert fair.verdict == "This design misses the present limits."
    assert "Angle PSLL ≤ -30 dB: missed by 19.1 dB, at -10.90 dB (its skirt)" in fair.summary()
    assert SpecificationCheck(result, replace(wanted, fair=False).fair_unless_off()).met


def test_a_cut_with_no_sidelobe_counts_as_its_skirt_only_when_fair():
    (result,) = evaluate(tapers="hamming").tapers
    assert SpecificationCheck(result, Specification()).level is None
    assert SpecificationCheck(result, Specification(fair=True)).level == pytest.approx(
        -7.48, abs=0.05
    )


def test_small_limits_are_told_in_millimetres():
    (result,) = evaluate(Scenario(frequency_hz=5e6, wave_speed="tissue"), "uniform").tapers
    (limit,) = SpecificationCheck(result, Specification(max_beamdepth="3mm")).limits
    assert limit.excess == pytest.approx(0.00074, abs=1e-5)
    assert re.fullmatch(r"Beamdepth ≤ 3 mm: missed by 0\.7\d+ mm, at 3\.74 mm", str(limit))
