"""The worked examples, their file format and their thumbnails."""

import base64
import io
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.image import imread

from nfdash.content.examples import open_example
from nfdash.server.config import ServerConfig
from nfdash.view import notices
from nfdash.view.notices import Rank
from nfdash.view.results import evaluate_view
from nfdash.web.app import create_app
from nfdash.web.dialogs import gallery
from tests.support.dash_client import Page
from tests.support.examples import EXAMPLES, NUMBER, addresses, assert_quotes_hold, card, shown


def finished(client, address):
    answers = (client.get(address) for _ in range(500))
    return next(answer for answer in answers if answer.status_code != 202)


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_opens_with_no_warning_and_says_what_is_true(page, name):
    page.open().click(card(name))
    found = evaluate_view(shown(page)).complete()
    assert found.view.texts() == EXAMPLES[name].view.texts() | {"example": name}
    assert open_example(found.view) is EXAMPLES[name]
    assert [notice for notice in notices.advice(found) if notice.rank < Rank.DETAIL] == []
    assert_quotes_hold(EXAMPLES[name], found)


def test_a_picture_is_bright_at_its_cross_and_dark_in_its_zone(page):
    svg = ElementTree.fromstring(finished(page.client, addresses(page.open())["silence"]).data)
    source = svg.find("{*}image").get("href").partition(",")[2]
    colours = imread(io.BytesIO(base64.b64decode(source)), "jpeg") / 255
    size = np.array(svg.get("viewBox").split()[2:], float)

    def share_of_scale(point):
        column, row = (point / size * len(colours)).astype(int)
        scale = colormaps["viridis"](np.linspace(0, 1, 101))[:, :3]
        return np.linalg.norm(scale - colours[row, column], axis=1).argmin() / 100

    focus = np.array(re.findall(NUMBER, svg.find("*[@id='focus']").get("d"))[:2], float)
    zone = np.array(re.findall(NUMBER, svg.find("{*}polygon").get("points")), float).reshape(-1, 2)
    assert share_of_scale(focus) > 0.95
    assert share_of_scale(zone[:4].mean(axis=0)) < 0.05
    assert zone[:, 1].max() < focus[1]  # farther is higher


def test_on_a_small_busy_host_under_a_prefix(monkeypatch):
    server = create_app(ServerConfig(cache="off", max_elements=32, prefix="/lab")).server
    page, site = Page(server.test_client()).open(), server.extensions["nfdash"]
    with monkeypatch.context() as patch:
        patch.setattr(gallery, "preview", pytest.fail)
        patch.setattr(gallery, "evaluate_view", pytest.fail)
        pictures = addresses(page)
    assert "made for 1024 elements" in page.text("dialog")
    assert "dB to" not in page.text("dialog")
    with site.job_slot:
        waiting = page.get(pictures["silence"])
    assert (waiting.status_code, waiting.headers["Cache-Control"]) == (202, "no-store")
    for name, address in pictures.items():
        assert address.startswith(f"/lab/_picture/{site.release}/")
        picture = finished(page.client, address)
        assert "immutable" in picture.headers["Cache-Control"], name
        assert shown(page.click(card(name))).scenario.count <= 32
        assert page.draw()["figures"]
