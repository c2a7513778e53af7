"""Links, downloads and uploads."""

import numpy as np
import pytest

from tests.support.browser import PLAIN_HOST
from tests.support.exports import LABEL

pytestmark = pytest.mark.slow


def download(tab, name, folder):
    with tab.page.expect_download() as started:
        tab.page.click(f"[role=dialog] [value='{name}']")
    started.value.save_as(folder / name)
    return folder / name


def test_the_link_is_copied_on_plain_http(visit, site):
    tab = visit(site.replace("127.0.0.1", PLAIN_HOST) + "?focus-angle=7")
    assert tab.page.evaluate("navigator.clipboard") is None
    tab.click("#share")
    tab.until("document.querySelector('.qr')?.naturalWidth")
    assert "Others cannot" not in tab.text("#share-dialog")
    tab.click("#copy-share-link")
    assert tab.text("#share-status") == "Copied."
    tab.press("Escape")
    tab.click("#import")
    tab.page.focus("#pasted")
    tab.press("ControlOrMeta+v")
    assert tab.page.input_value("#pasted") == tab.link


def test_importing_says_what_was_read_and_offers_to_set_n(visit):
    tab = visit()
    tab.click("#import")
    tab.upload("big.csv", bytes(2_200_000))
    assert "over 2 MB" in tab.text("#import-preview")
    tab.page.fill("#pasted", "1\n0.5\noops\n1")
    tab.click("#paste")
    assert "row 3 holds 'oops'" in tab.text("#import-preview")
    rough = np.random.default_rng(0).uniform(-6, 0, 700)
    tab.upload("rough.csv", "\n".join(["gain (dB)", *map(str, rough)]).encode("utf-16"))
    assert tab.plot("import-plot", "plot._fullData[0].y.length") == 700
    tab.click("#import-add")
    assert "700 weights" in tab.text("#messages")
    assert "converted from dB" in tab.text("#messages")
    tab.click("text=Set N to 700")
    assert "#v=1" in tab.link
    assert visit(tab.link).table()["rough"] == tab.table()["rough"]
    tab.click("#share")
    tab.until("document.querySelector('#share-body').innerText.includes('--host 0.0.0.0')")


def test_exports_download_load_again_and_the_report_opens_offline(visit, tmp_path):
    tab, label = visit("?elements=8&focus-angle=10&map=xy"), LABEL.replace("\\ ", "")
    tab.drop_file(f"{label}.csv", "1 2 3 4 4 3 2 1")
    tab.click("#import-add")
    assert list(tab.table())[-1] == label
    tab.click("#export")
    report, scenario = (download(tab, name, tmp_path) for name in ("report.html", "scenario.json"))
    other = visit()
    other.drop_file("scenario.json", scenario.read_text())
    assert other.link == tab.link
    offline = visit(report.as_uri(), offline=True)
    offline.until("document.querySelectorAll('.js-plotly-plot .scatterlayer').length === 4")
    assert label in offline.page.locator(".legendtext").all_text_contents()
    assert tab.cell("Slepian-3", "Beamwidth") in offline.text("table")
    assert tab.page.locator("img[src=x]").count() == offline.page.locator("img").count() == 0
