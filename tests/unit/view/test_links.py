"""Links and scenario files of every format version."""

import json
import re

import numpy as np
import pytest

from nfdash import Scenario, Taper
from nfdash.view import links
from nfdash.view.editing import ViewEditor
from nfdash.view.settings import PARAMETERS, ViewState
from tests.support.links import loaded
from tests.support.paths import DATA


def unpacked(text):
    """Return the text without its compressed streams, whose bytes depend on zlib."""
    return re.sub(r"(weights|feed|positions):[\w-]+", r"\1", text)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_samples_are_written_again_as_they_are(version):
    link = (DATA / f"link-{version}.txt").read_text().strip()
    view, editor = loaded(link).view_or_raise(), ViewEditor()
    assert unpacked(links.to_link(view)) == unpacked(link[link.index("?") :])
    links.load_scenario_file(editor, (DATA / f"scenario-{version}.json").read_bytes())
    assert editor.view_or_raise() == view
    sample = (DATA / f"scenario-{version}.json").read_text()
    assert unpacked(links.to_scenario_file(view)) == unpacked(sample)


def test_the_version_2_sample_holds_what_it_did():
    view = loaded((DATA / "link-2.txt").read_text()).view_or_raise()
    assert list(map(str, view.scenario.zones)) == ["-1,1,3m,5m", "10,20,1m,1m"]
    assert view.scenario.positions_m[:, 1] == pytest.approx([-0.01] * 4 + [0.01] * 4)
    assert view.tapers[0].label == "Quiet complex 0.3, 0"
    for taper in view.tapers[1:]:
        assert taper.given == pytest.approx(np.exp(0.3j * np.arange(8)), abs=1e-6)


@pytest.mark.parametrize(
    "query",
    [
        "zone=-1,1,3m,5m",
        "bandwidth=6GHz",
        "click=zone",
        "embed=on",
        "rows=4",
        "spreading=on",
        "more=on",
        "x=spill_db",
        "taper=quiet:phase,0.6",
    ],
)
def test_what_version_1_cannot_hold_makes_version_2(query):
    view = loaded(query).view_or_raise()
    assert links.to_link(view).startswith("?v=2&")
    assert json.loads(links.to_scenario_file(view))["version"] == 2
    assert loaded(links.to_link(view)).view_or_raise() == view


def test_the_version_3_sample_holds_what_it_did():
    view = loaded((DATA / "link-3.txt").read_text()).view_or_raise()
    scenario = view.scenario
    assert (scenario.wavelength_m, scenario.bandwidth_hz) == (pytest.approx(343 / 40e3), 20e3)
    assert scenario.zones[0].elevations_deg == (-4, 4)
    assert np.ptp(scenario.positions_m, axis=0) == pytest.approx([0.028, 0.004, 0])
    assert (view.tapers[-1].spec, view.specification.fair) == ("quiet-built:complex,0.5,0", "on")


@pytest.mark.parametrize(
    "query",
    [
        "wave-speed=air",
        "wave-speed=5900&frequency=2MHz",
        "bandwidth=6.1GHz",
        "fair=on",
        "fair=off",
        "zone=-1,1,3m,5m,-4,4",
        "taper=quiet-built:phase,0.6",
    ],
)
def test_what_version_2_cannot_hold_makes_version_3(query):
    view = loaded(query).view_or_raise()
    assert links.to_link(view).startswith("?v=3&")
    assert json.loads(links.to_scenario_file(view))["version"] == 3
    assert loaded(links.to_link(view)).view_or_raise() == view


def test_complex_weights_make_version_2():
    view = ViewState(Scenario(4), tapers=(Taper.from_weights([1, 1j, 1, 1]),))
    assert links.to_link(view).startswith("?v=2&")


def test_a_later_version_is_named():
    assert "may need an upgrade" in str(loaded(f"v={links.LATEST + 1}&elements=8").errors[0])


TRACKING = """
    utm_source UTM_Campaign fbclid gclid gbraid wbraid dclid msclkid mc_cid mc_eid _hsenc _hsmi
    hsa_cam __hstc mkt_tok _ga _gl gad_source yclid twclid ttclid li_fat_id igshid vero_id _kx
    oly_enc_id ml_subscriber ck_subscriber_id pk_campaign mtm_source s_kwcid ef_id srsltid si
    elqTrackId sc_cid WT.mc_id epik rdt_cid irclickid _branch_match_id ScCid trk ref
"""


@pytest.mark.parametrize("joint", "&?#")
def test_tracking_keys_are_dropped(joint):
    for key in TRACKING.split():
        assert loaded(f"?elements=16{joint}{key}=abc").view_or_raise() == ViewState(Scenario(16)), (
            key
        )
    assert not loaded("elements=16&somemailer=Zx81bQ0-kL2mN7pR4").errors


def test_misspelt_settings_are_still_named():
    slips = [name.replace("-", "_") + "s" for name in PARAMETERS]
    for key in [*slips, "elemnts", "focus_angle", "freq", "n", "tapers", "colour-map", "sr-db"]:
        assert key in str(loaded(f"{key}=16").errors[0])
    assert loaded("tapr=Zx81bQ0-kL2mN7pR4").errors


def test_a_scenario_file_is_told_from_weights():
    scenario = links.to_scenario_file(ViewState())
    assert links.is_scenario_file(scenario.encode("utf-16"))
    assert links.is_scenario_file(scenario[:60].encode())
    assert not any(map(links.is_scenario_file, (b'{"weights": [1, 2]}', b"1\n2", b"\0\1\0\0\xff")))
