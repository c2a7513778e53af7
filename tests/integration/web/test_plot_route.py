"""The route that serves previews and full page updates."""

import gzip
import re

import numpy as np
import pytest

from nfdash import Scenario, Taper, evaluate
from nfdash.model import sweep
from nfdash.web.pages import explore
from nfdash.web.state import AppContext
from tests import direct
from tests.support.dash_client import Page, levels
from tests.support.hosted import hosted
from tests.support.settings import MAIN_SLIDERS

ZONED = "elements=32&focus-range=0.03RD&zone=10,20,0.3m,0.5m"
ZONED += "&taper=slepian:5,50&taper=quiet:complex,0.6"


def heatmap(page):
    return page["range-angle-map.figure"]["data"][0]


def finished(page):
    update = page.draw()
    while update["again"]:
        update = page.draw(update["again"]["address"])
    return page


def test_the_full_update_has_the_direct_sum_to_a_screens_precision(page):
    page.open("focus-angle=20").draw()
    scenario = Scenario(focus_angle_deg=20)
    weights = evaluate(scenario, "slepian:10,100").tapers[0].weights
    angles, logs = (np.convolve(heatmap(page)[axis], [0.5, 0.5], "valid") for axis in "xy")
    ranges = 10 ** logs[::16, None] / scenario.wavelength_m
    grid = np.broadcast_arrays(np.radians(angles), ranges)
    expected = 10 * np.log10(direct.gain(scenario.beam, weights, *map(np.ravel, grid)))
    seen = expected > -60
    assert levels(heatmap(page))[::16].ravel()[seen] == pytest.approx(expected[seen], abs=0.07)
    assert "customdata" not in heatmap(page)


def test_an_edit_and_a_preview_are_small(client, page):
    page.open().type("focus-angle", "7")
    sizes = [
        len(client.get(address, headers={"Accept-Encoding": "gzip"}).data)
        for address in (page.addresses["full"], page.preview_address("focus-angle", 9))
    ]
    assert (sizes[0] < 80_000, sizes[1] < 25_000) == (True, True), sizes


def test_a_preview_is_kept_by_everyone_and_made_once(monkeypatch):
    page = hosted().open("elements=32")
    address = page.preview_address("focus-angle", 20)
    first = page.client.get(address, headers={"Accept-Encoding": "gzip"})
    assert first.headers["Cache-Control"].startswith("public, max-age=")
    assert "Accept-Encoding" in first.vary
    assert hosted().client.get(address).data == gzip.decompress(first.data)  # another replica
    monkeypatch.setattr(explore, "preview", pytest.fail)
    assert page.client.get(address, headers={"Accept-Encoding": "gzip"}).data == first.data


def test_the_address_names_the_theme_and_the_release(page):
    address = page.open("elements=32").addresses["full"]
    page.values["browser.data"] = {"dark": True, "touch": True}
    other = page.open("elements=32").addresses["full"]
    light, dark = (page.get(a).json["figures"]["range-cut"]["layout"] for a in (address, other))
    assert (light["paper_bgcolor"], light["dragmode"]) == ("#ffffff", "zoom")
    assert (dark["paper_bgcolor"], dark["dragmode"]) == ("#1a2029", False)
    assert hosted(max_elements=64).open("elements=32").addresses["full"] != address
    older = page.get(re.sub(r"_picture/\w+", "_picture/0123", address))
    assert (older.status_code, older.headers["Cache-Control"]) == (200, "no-store")


@pytest.mark.parametrize("name", MAIN_SLIDERS)
def test_every_drag_of_a_slider_shares_its_previews_and_shows_where_it_would_end(page, name):
    page.open("elements=32&focus-range=0.3m")
    position = {"elements": 5.5, "frequency": 10.3, "focus-range": -1.5}.get(name, 0.5)
    address = page.preview_address(name, position)
    dragged = page.draw(address)
    page.slide(name, position)
    assert page.preview_address(name, position) == address
    assert page.draw(page.addresses["preview"])["figures"] == dragged["figures"]


def test_a_preview_brings_the_table_and_the_field_up_to_the_slider(page):
    page.open("taper=uniform").drag("elements", 6)
    width = evaluate(Scenario(64), "uniform").tapers[0].metrics["beamwidth_deg"]
    assert f'"{width:.2f}"' in page.text("metrics-body")
    assert (page["elements-field.value"], levels(heatmap(page)).shape) == ("64", (128, 128))


def test_where_the_slider_may_not_go_the_last_update_stays(page):
    update = page.open("zone=9,11,1m,2m").drag("focus-angle", 10)
    assert (update["props"], update["figures"]) == ({}, {})


def test_no_shared_cache_may_keep_a_users_own_weights_or_positions(page):
    rough = np.random.default_rng(0).uniform(0.1, 1, 1024)
    page.open(f"elements=8&taper={Taper.from_weights(rough[:8]).spec}")
    for address in (page.addresses["full"], page.preview_address("focus-angle", 3)):
        for _ in range(2):  # the second comes from the worker's memory
            assert page.get(address).headers["Cache-Control"].startswith("private")
    positions = Scenario(array=0.05 * rough[:24].reshape(8, 3)).texts()["array"]
    page.open(f"array={positions}")
    assert page.get(page.addresses["full"]).headers["Cache-Control"].startswith("private")
    page.open(f"elements=1024&taper={Taper.from_weights(rough).spec}")
    assert "?" not in page.addresses["preview"]
    assert page.get(page.addresses["preview"]).headers["Cache-Control"] == "no-store"


def test_during_a_drag_a_quiet_design_keeps_its_weights_and_is_marked():
    page = hosted().open(ZONED)
    early = page.get(page.preview_address("focus-angle", 1))
    assert early.headers["Cache-Control"] == "no-store"  # as the design is still to be made
    weights = finished(page)["weights.figure"]["data"]
    page.drag("focus-angle", 1)
    assert page["map-title.children"] == "Quiet complex 0.6 · stale"
    assert "stale" in page.text("metrics-body")
    assert page["weights.figure"]["data"][1]["y"] == pytest.approx(weights[1]["y"])


def test_a_crowded_server_sends_a_preview_and_the_full_update_afterwards(monkeypatch):
    page = hosted().open()
    monkeypatch.setattr(AppContext, "crowded", True)
    assert page.get(page.addresses["full"]).headers["Cache-Control"] == "no-store"
    again = page.draw()["again"]["address"]
    assert (len(levels(heatmap(page))), "pending" in page.text("metrics-body")) == (128, True)
    monkeypatch.setattr(AppContext, "crowded", False)
    assert page.draw(again)["again"] is None
    assert (len(levels(heatmap(page))), "pending" in page.text("metrics-body")) == (256, False)


def test_a_large_array_gets_a_provisional_preview_first(page):
    assert page.open().addresses["first"] is None
    page.draw(page.open("elements=2048").addresses["first"])
    assert page["map-title.children"] == "Slepian-3 · provisional"
    assert "≈" in page.text("metrics-body")


@pytest.mark.parametrize("query", ["elements=1", "progress=-1", "slider=elements&position=nan"])
def test_a_bad_address_is_refused(client, query):
    response = client.get(f"/_picture/0/preview?{query}")
    assert (response.status_code, "error" in response.json) == (400, True)


def test_what_cannot_be_drawn_is_taken_back_unless_the_user_has_gone_on(client):
    page = Page(client).open("elements=32&taper=dpss:9")
    good = finished(page).link
    page.type("elements", "5").draw()
    assert page.use("undrawn.data", page["undrawn.data"], page["drawn.data"]).link == good
    assert "NW must be below" in page.text("messages")
    later = page.type("elements", "40").link
    assert page.use("undrawn.data", page["undrawn.data"], page["drawn.data"]).link == later


@pytest.mark.parametrize(("link", "job"), [("view=tradeoff", ""), ("view=explore", "&job=design")])
def test_a_long_job_is_asked_for_again_until_it_is_done(monkeypatch, link, job):
    monkeypatch.setattr("nfdash.web.pages.STEP_SECONDS", 0.05)
    monkeypatch.setattr(sweep, "GRID", sweep.GRID[:30])
    monkeypatch.setattr(sweep.sweep_steps, "__defaults__", (sweep.GRID,))
    page = hosted().open(f"elements=16&focus-range=0.1RD&{link}")
    address, fractions = page.addresses["full"] + job, []
    while again := page.draw(address)["again"]:
        address = again["address"]
        fractions.append(float(re.search(r"progress=([\d.]+)", address)[1]))
    assert fractions == sorted(fractions) and 0 < fractions[0] < 1
    if job:
        assert page["design-job.data"]["progress"] == 1
        assert page["designed.data"].startswith(("weights:", "slepian:"))
    else:
        assert "30 of 30 designs" in page.text("sweep-job")
