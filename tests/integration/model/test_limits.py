"""Every corner of the limits gives finite numbers or a clear message."""

import random
from itertools import product

import pytest

from nfdash.model.tapers import FAMILIES, Taper
from tests.support.limits import check

pytestmark = pytest.mark.slow

CORNERS = list(product((0.0001, 10), (-80, 80), (0.1, 2)))
SWITCHES = {
    "model": ["exact", "fresnel"],
    "angle-cut": ["arc", "ring"],
    "frequency": ["1kHz", "10THz"],
}
NEAR_FOCUS_TAPERS = 12  # A near focus is much slower, so it gets only a sample.


def extremes(name):
    limits = [(item.kind.low, item.kind.high) for item in FAMILIES[name].parameters]
    return [Taper(name, values).spec for values in product(*limits)]


def specs_at(focus, angle, pick):
    """Slepians are slow, and mirror each other about broadside, so they go on one side only."""
    names = [name for name, family in FAMILIES.items() if not family.needs_zones]
    specs = [spec for name in names if not FAMILIES[name].imported for spec in extremes(name)]
    if focus < 1:
        specs = pick.sample(specs, NEAR_FOCUS_TAPERS)
    specs = [spec for spec in specs if "mirrored" not in spec]
    return [spec for spec in specs if angle > 0 or "slepian" not in spec]


@pytest.mark.parametrize(("focus", "angle", "spacing"), CORNERS)
@pytest.mark.parametrize("elements", [4, 21])
def test_every_taper_at_its_limits(client, elements, focus, angle, spacing):
    pick = random.Random(f"{elements}{focus}{angle}{spacing}")
    corner = f"elements={elements}&focus-range={focus}RD&focus-angle={angle}&spacing={spacing}"
    for spec in specs_at(focus, angle, pick):
        switches = "&".join(f"{name}={pick.choice(values)}" for name, values in SWITCHES.items())
        check(client, f"{corner}&{switches}&taper={spec}")


@pytest.mark.parametrize(
    ("focus", "angle", "spacing", "spec"),
    [(0.0001, 80, 0.1, "slepian:0.1,0.1"), (10, -80, 2, "hann")],
)
def test_the_largest_array(client, focus, angle, spacing, spec):
    corner = f"focus-range={focus}RD&focus-angle={angle}&spacing={spacing}"
    check(client, f"elements=2048&{corner}&taper={spec}")


@pytest.mark.parametrize("seed", range(40))
def test_the_page_draws_any_mix_of_limits(page, seed):
    options = {
        "elements": "4 5 24",
        "frequency": "1kHz 10THz",
        "focus-range": "0.0001RD 10RD",
        "focus-angle": "-80 80",
        "spacing": "0.1 2",
        "model": "fresnel",
        "angle-cut": "ring",
        "map": "xy",
        "theory": "on",
        "floor": "-100 -10",
        "phase-bits": "1 16",
        "attenuator-step": "0.01 20",
        "attenuator-range": "0.1 120",
        "amplitude-error": "6",
        "phase-error": "60",
        "dead-percent": "50",
        "trials": "10",
        "keep-elements": "1 4",
        "thinning": "random",
        "user-range": "1e-12 1e15",
        "user-angle": "-90 90",
        "snr": "-30 60",
        "view": "learn",
        "selected": "1 12",
        "range-zoom": "whole 1e-12,1e15 1,1.00001",
        "angle-zoom": "whole 89.999,90",
        "taper": "hann taylor:13,100 dpss:50",
        "map-zoom": "whole -90,90,1e-12,1e15 0,1e-6,1,1.000001",
        "xy-zoom": "whole -1e15,1e15,-1e15,1e15 -2,-1,-2,-1 0,1e-9,0,1e-9",
        "zone": "90,90,1e-12,1e-12 -90,-85,1RD,1e15",
        "focal-box": "0.1,0.1 50,500",
        "rows": "2 3",
        "array": "line line ring",
        "focus-elevation": "-80 80",
        "spreading": "on",
        "element-exponent": "0.1 2",
        "bandwidth": "400Hz",
        "delay-group": "1 4",
        "band-offset": "-1 1",
        "envelope": "on",
        "more": "on",
        "wave-speed": "air tissue",
    }
    pick = random.Random(seed)
    query = "&".join(
        f"{name}={pick.choice(values.split())}"
        for name, values in options.items()
        if name in ("elements", "trials") or pick.random() < 0.5
    )
    drawn = page.open(query).draw()
    for _ in range(2):  # If no taper can be built, the page adds one, and then drops the hardware.
        if "undrawn" in drawn["props"]:
            drawn = page.use("undrawn.data", page["undrawn.data"], None).draw()
    plot = "range-angle-map" if "view=learn" in query else "range-cut"  # Lesson 1 shows the map.
    assert page[f"{plot}.figure"]["data"], query
    assert "nan" not in page.text("metrics-body").lower()
