"""The worked examples, their file format and their thumbnails."""

import json

import pytest

from nfdash.content.examples import load_examples
from nfdash.view.results import evaluate_view
from tests.support.examples import EXAMPLES, addresses, assert_quotes_hold, card, shown
from tests.support.paths import DATA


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
    assert shown(page).texts() == EXAMPLES["ring"].view.texts() | modes | {"example": "ring"}
    assert page["examples-dialog.is_open"] is False


def test_an_unknown_example_leaves_the_view(page):
    before = page.open("elements=32").link
    assert page.click(card("gone")).link == before
    assert f"give {', '.join(EXAMPLES)}" in json.dumps(page.values)
    assert page.get(addresses(page)["ring"].replace("ring", "gone")).status_code == 404


def test_only_a_picture_of_this_release_and_these_settings_may_be_kept(page):
    address = addresses(page.open())["squint"]
    release = page.client.application.extensions["nfdash"].release
    assert "immutable" in page.get(address).headers["Cache-Control"]
    for other in (address.replace(release, "0"), address.replace("/example/", "/example/0")):
        assert page.get(other).headers["Cache-Control"] == "no-store"
