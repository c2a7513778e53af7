import base64
import io
import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.image import imread

from nfdash.content import lessons
from nfdash.content.examples import load_examples
from nfdash.server.config import ServerConfig
from nfdash.view import notices
from nfdash.view.notices import Rank
from nfdash.view.results import evaluate_view
from nfdash.view.settings import PARAMETERS
from nfdash.web.app import create_app
from nfdash.web.dialogs import gallery

from .conftest import DATA
from .dash_client import Page

EXAMPLES = load_examples()
NUMBER = r"-?\d+(?:\.\d+)?"


def card(name):
    return {"type": "example", "key": name}


def addresses(page):
    found = re.findall(r'"data-picture": "([^"]+)"', page.click("examples").text("dialog"))
    return dict(zip(EXAMPLES, found, strict=True))


def finished(client, address):
    answers = (client.get(address) for _ in range(500))
    return next(answer for answer in answers if answer.status_code != 202)


def shown(page):
    return page.client.application.extensions["nfdash"].load(page.link).view_or_raise()


def assert_quotes_hold(example, found):
    """A setting is quoted exactly, and a result to the digits given and in the page's unit."""
    for name, text in example.quotes:
        quoted = text.replace("−", "-").replace(" ", "")
        if name in PARAMETERS:
            assert quoted == found.view.text(name)
            continue
        lessons.check(f"{{{{{name}}}}}")
        computed = (
            lessons.fill(f"{{{{{name}}}}}", found).strip("*").replace("−", "-").replace(" ", "")
        )
        number, unit = re.fullmatch(f"({NUMBER})(.*)", quoted).groups()
        value = re.fullmatch(f"({NUMBER}){unit}", computed)
        assert value, (name, computed)
        assert f"{float(value[1]):.{len(number.partition('.')[2])}f}" == number, (name, computed)
    words = example.title + " " + example.sentence
    assert len(re.findall(NUMBER, words)) == len(example.quotes), "a number is not marked"


@pytest.mark.slow
@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_opens_with_no_warning_and_says_what_is_true(page, name):
    page.open().click(card(name))
    found = evaluate_view(shown(page)).complete()
    assert found.view == EXAMPLES[name].view
    assert [notice for notice in notices.advice(found) if notice.rank < Rank.DETAIL] == []
    assert_quotes_hold(EXAMPLES[name], found)


def test_a_file_of_format_1_is_read():
    (example,) = load_examples(DATA / "examples-1.toml").values()
    assert example.sentence == "Its beam is 6.4° wide at 3\N{NO-BREAK SPACE}GHz."
    assert_quotes_hold(example, evaluate_view(example.view))


@pytest.mark.parametrize(
    ("good", "bad", "words"),
    [("format = 1", "format = 2", "format = 1"), ("elements=16", "elements=x", "elements")],
)
def test_a_bad_file_is_refused(tmp_path, good, bad, words):
    text = (DATA / "examples-1.toml").read_text("utf-8").replace(good, bad)
    (tmp_path / "bad.toml").write_text(text, "utf-8")
    with pytest.raises(ValueError, match=words):
        load_examples(tmp_path / "bad.toml")


def test_an_example_replaces_the_view_but_keeps_the_theme_and_the_modes(page):
    page.open("lesson=squint&phase-bits=2&theme=dark&present=on&embed=on").click(card("ring"))
    modes = {"theme": "dark", "present": "on", "embed": "on"}
    assert shown(page).texts() == EXAMPLES["ring"].view.texts() | modes
    assert page["examples-dialog.is_open"] is False


def test_an_unknown_example_leaves_the_view(page):
    before = page.open("elements=32").link
    assert page.click(card("gone")).link == before
    assert "give paper, silence" in json.dumps(page.values)
    assert page.get(addresses(page)["ring"].replace("ring", "gone")).status_code == 404


@pytest.mark.slow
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


def test_only_a_picture_of_this_release_and_these_settings_may_be_kept(page):
    address = addresses(page.open())["squint"]
    release = page.client.application.extensions["nfdash"].release
    assert "immutable" in page.get(address).headers["Cache-Control"]
    for other in (address.replace(release, "0"), address.replace("/example/", "/example/0")):
        assert page.get(other).headers["Cache-Control"] == "no-store"


@pytest.mark.slow
def test_on_a_small_busy_host_under_a_prefix(monkeypatch):
    server = create_app(ServerConfig(cache="off", max_elements=32, prefix="/lab")).server
    page, site = Page(server.test_client()).open(), server.extensions["nfdash"]
    with monkeypatch.context() as patch:
        patch.setattr(gallery, "preview", pytest.fail)
        patch.setattr(gallery, "study", pytest.fail)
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
