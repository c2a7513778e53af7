"""The Curves page through its callbacks, and its exports over HTTP."""

import csv
import io
import json

import pytest

from nfdash.server.config import ServerConfig
from nfdash.view.settings import SLIDERS, VARIABLES
from nfdash.web.app import create_app

SMALL = "?view=curves&elements=16&focus-range=0.05RD&taper=uniform"


def finish(page):
    """Fetch updates as the browser does, and return how many it took."""
    updates = [page.draw()]
    while again := updates[-1]["again"]:
        updates.append(page.draw(again["address"]))
    assert updates[-1]["final"]
    return len(updates)


def click_point(page, text, index):
    return page.use("curves-plot.clickData", {"points": [{"customdata": [text, index]}]})


@pytest.mark.parametrize("name", [name for name in VARIABLES if VARIABLES[name].family != "quiet"])
def test_every_setting_has_a_usual_span_with_points_on_it(page, name):
    page.open(f"{SMALL}&metric=efficiency&trials=10").use("curve-setting.value", name)
    finish(page)
    if VARIABLES[name].family:
        (button,) = page["curves-refusal.children"]["props"]["children"][1:]
        finish(page.click(button["props"]["id"]))
    dots = page["curves-plot.figure"]["data"]
    assert page["curves-refusal.children"] is None
    assert max(len(trace["x"]) for trace in dots if trace.get("marker", {}).get("opacity")) > 3


@pytest.mark.parametrize(
    "link",
    [
        "elements=6&focus-range=inf",
        "elements=2&focus-range=2m",
        "elements=8&focus-angle=90&focus-range=1m",
        "elements=8&focus-range=1e6RD",
        "elements=8&spacing=10mm&vary=spacing",
        "elements=8&focus-range=inf&vary=focus-angle&span=-90:90:3",
        "elements=8&vary=focus-angle&span=100:120:3",
        "elements=8&metric=psll_angle_db&log-metric=on&span=1m:2m:3",
    ],
)
def test_the_edges_of_the_limits_give_a_chart_with_finite_axes(page, link):
    finish(page.open(f"?view=curves&taper=uniform&taper=hamming&{link}"))
    layout = page["curves-plot.figure"]["layout"]
    for name in ("xaxis", "yaxis"):
        low, high = layout[name]["range"]
        assert low < high
    assert "nan" not in page.text("curves-notes").lower()


def test_the_button_beside_a_slider_opens_a_metric_that_the_setting_moves(page):
    assert set(SLIDERS) - set(VARIABLES) == {"band-offset"}
    page.open("?elements=16&span=1m:2m").click({"type": "vary", "key": "snr"})
    assert all(part in page.link for part in ("view=curves", "vary=snr", "metric=sum_rate"))
    assert "span" not in page.link
    finish(page)
    assert "Add a second user" in page.text("curves-refusal")


def test_a_span_that_cannot_be_used_leaves_the_last_one(page):
    page.open(SMALL).type("curve-from", "20 cm").type("curve-to", "2").type("curve-count", "5")
    good = page.link
    assert "span=0.2m:2m:5" in good
    for field, text, words in [
        ("curve-count", "501", "from 2 to 500"),
        ("curve-from", "2 kg", "is not allowed"),
        ("curve-from", "2m", "two different"),
    ]:
        assert page.type(field, text).link == good
        assert words in page.text("curves-menus")
    assert "span" not in page.click("curve-usual").link


def test_a_link_with_a_bad_span_says_why(page):
    finish(page.open(f"{SMALL}&span=1kg:2kg"))
    assert "'1kg' is not allowed" in page.text("curves-refusal")
    assert "span" not in page.click("curve-usual").link


def test_a_click_changes_only_the_taper_that_was_clicked(page):
    page.open("?view=curves&vary=kaiser-beta&taper=kaiser:2&taper=nf-kaiser:3&taper=hann")
    link = click_point(page, "5", 0).link
    assert link.endswith("taper=kaiser:5&taper=nf-kaiser:3&taper=hann")
    assert ("selected=1" in link, "view=" in link) == (True, False)


def test_a_flat_curve_says_so(page):
    finish(page.open(f"{SMALL}&vary=seed&span=1:3:3"))
    assert "Beamdepth does not change with seed here." in page.text("curves-notes")


def test_the_export_has_the_points_of_the_page(page, client):
    link = f"{SMALL}&vary=focus-angle&span=-40:40:5&metric=beamwidth_deg"
    finish(page.open(link))
    rows = list(csv.DictReader(io.StringIO(client.get(f"/api/export/curves.csv{link}").text)))
    (drawn,) = (t for t in page["curves-plot.figure"]["data"] if "customdata" in t)
    assert [float(row["value"]) for row in rows] == drawn["x"] == [-40, -20, 0, 20, 40]
    assert [float(row["beamwidth_deg"]) for row in rows] == drawn["y"]
    assert "Focus angle (°)" in client.get(f"/api/export/curves.svg{link}").text
    assert "curves.png" in json.dumps(page.click("export").values["dialog.children"])


def test_a_curve_keeps_to_the_servers_limit_on_elements():
    client = create_app(ServerConfig(cache="off", max_elements=32)).server.test_client()
    text = client.get(f"/api/export/curves.csv{SMALL}&vary=elements&span=32:64:2").text
    allowed, refused = list(csv.DictReader(io.StringIO(text)))[-2:]
    assert float(allowed["beamdepth_m"]) > 0
    assert (refused["beamdepth_m"], "to 32" in refused["why_undefined"]) == ("undefined", True)


@pytest.mark.parametrize(
    "link", ["focus-range=inf", "focus-angle=-90&focus-range=inf", "array=ring"]
)
def test_the_trade_off_refuses_with_a_remedy_that_works(page, nfdash_command, link):
    page.open(f"?view=tradeoff&elements=16&{link}").draw()
    (button,) = page["sweep-refusal.children"]["props"]["children"][1:]
    page.click(button["props"]["id"]).draw()
    assert page["sweep-refusal.children"] is None
    command = [
        "sweep",
        f"--link=elements=16&{link}",
        "--beamwidth-factors=1",
        "--beamdepth-factors=1",
    ]
    code, _, error = nfdash_command(*command)
    assert code == 2
    assert nfdash_command(*command, *error[error.index(": --") + 2 :].split())[0] == 0


def test_the_trade_off_of_two_elements_blames_no_specification(page):
    page.open("?view=tradeoff&elements=2&focus-range=2m").draw()
    assert "No design here has a value on both axes." in page.text("front")
