"""The taper families, against their formulas, SciPy and the direct method."""

import numpy as np
import pytest
from scipy.signal import windows

from nfdash import InputError, Scenario, evaluate
from nfdash.model.tapers import FAMILIES, design_taper, example_spec, parse_taper
from tests import direct


def weights(spec, scenario=None):
    return design_taper(parse_taper(spec), scenario or Scenario()).weights


@pytest.mark.parametrize(
    "family", [name for name, entry in FAMILIES.items() if not entry.needs_zones]
)
@pytest.mark.parametrize("elements", [5, 64])
def test_every_taper(family, elements):
    spec = example_spec(family)
    found = weights(spec, Scenario(elements))
    assert parse_taper(spec.upper()).spec == spec
    assert (found.shape, found.max()) == ((elements,), 1)
    assert found.min() >= 0
    if family not in ("slepian", "slepian-mirrored", "nf-hamming-paper"):
        assert found == pytest.approx(found[::-1], abs=1e-6)


@pytest.mark.parametrize(
    ("spec", "window"),
    [
        ("hamming", "hamming"),
        ("hann", "hann"),
        ("blackman", "blackman"),
        ("kaiser:8.6", ("kaiser", 8.6)),
        ("taylor:35,5", ("taylor", 5, 35)),
        ("chebyshev:60", ("chebwin", 60)),
        ("dpss:3", ("dpss", 3)),
    ],
)
def test_classical_windows_are_scipys(spec, window):
    theirs = windows.get_window(window, 128, fftbins=False)
    assert weights(spec) == pytest.approx(theirs / theirs.max(), abs=1e-12)


def test_near_field_twins_follow_their_formula():
    u = np.abs(np.linspace(-1, 1, 128))
    for spec, shape in (
        ("nf-hamming", 0.54 - 0.46 * np.cos(2 * np.pi * u**2)),
        ("nf-kaiser:6", np.i0(6 * np.sqrt(1 - (2 * u**2 - 1) ** 2))),
    ):
        assert weights(spec) == pytest.approx(u * shape / (u * shape).max(), abs=1e-7)


@pytest.mark.parametrize(
    ("scenario", "factors", "centred"),
    [
        (Scenario(37, focus_range="0.03RD", focus_angle_deg=-40), (6, 30), False),
        (Scenario(40), (20, 200), False),
        (Scenario(40, focus_range="0.001RD", focus_angle_deg=25), (3, 2), False),
        (Scenario(32, focus_range="5RD", spacing=0.9), (4, 0.5), False),
        (Scenario(33, focus_angle_deg=70), (8, 10), False),
        (Scenario(35, focus_angle_deg=10), (5, 50), True),
    ],
)
def test_slepian_matches_the_direct_method(scenario, factors, centred):
    spec = f"slepian{'-centred' * centred}:{factors[0]},{factors[1]}"
    design = design_taper(parse_taper(spec), scenario)
    expected, concentration = direct.slepian(scenario.beam, *factors, centred)
    assert design.weights == pytest.approx(expected, abs=1e-4)
    assert design.eigenvalues[0] == pytest.approx(concentration, rel=1e-5)


@pytest.mark.parametrize("spacing", [0.1, 0.3, 0.45, 0.499])
def test_close_spacing_gives_no_superdirective_taper(spacing):
    scenario = Scenario(spacing=spacing, focus_range="0.05RD")
    assert 0.55 < evaluate(scenario, "slepian:5,50").tapers[0].metrics["efficiency"] < 0.75


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("hanning", "not known"),
        ("kaiser", "kaiser:6"),
        ("hamming:3", "wrong number"),
        ("kaiser:800", "0 to 100"),
        ("taylor:-3,4", "13 to 120"),
        ("quiet:complex", "quiet:complex,0.6"),
        ("quiet:loud,0.6", "amplitude, phase, complex"),
        ("quiet:phase,1.5", "0.01 to 1"),
        ("feed:codeword.csv", "only on the command line"),
        ("feed:C:/codeword.csv", "only on the command line"),
        ("taylor:30,2.5", "whole number"),
        ("dpss:4", "below N/2"),
        ("slepian:0,1", "beamwidth-factor"),
        ("slepian:1,nan", "beamdepth-factor"),
        ("file:weights.csv", "only on the command line"),
        ("weights:AAAA", "damaged"),
    ],
)
def test_a_taper_that_cannot_be_built_names_the_cause(spec, cause):
    with pytest.raises(InputError, match=cause):
        evaluate(Scenario(8), spec)


def test_a_region_too_wide_to_integrate_is_refused():
    with pytest.raises(InputError, match="lower N or the beamwidth factor"):
        evaluate(
            Scenario(2048, focus_range="0.0001RD", focus_angle_deg=45, spacing=0.1),
            "slepian:50,0.1",
        )
