"""Helpers that the tests of examples share."""

import re

from nfdash.content import variables
from nfdash.content.examples import load_examples
from nfdash.view.settings import PARAMETERS

EXAMPLES = load_examples()
NUMBER = r"-?\d+(?:\.\d+)?"


def card(name):
    return {"type": "example", "key": name}


def addresses(page):
    found = re.findall(r'"data-picture": "([^"]+)"', page.click("examples").text("dialog"))
    return dict(zip(EXAMPLES, found, strict=True))


def shown(page):
    return page.client.application.extensions["nfdash"].load(page.link).view_or_raise()


def assert_quotes_hold(example, found):
    """A setting is quoted exactly, and a result to the digits given and in the page's unit."""
    for name, text in example.quotes:
        quoted = text.replace("−", "-").replace(" ", "")
        if name in PARAMETERS:
            assert quoted == found.view.text(name)
            continue
        variables.check(f"{{{{{name}}}}}")
        computed = (
            variables.fill(f"{{{{{name}}}}}", found).strip("*").replace("−", "-").replace(" ", "")
        )
        number, unit = re.fullmatch(f"({NUMBER})(.*)", quoted).groups()
        value = re.fullmatch(f"({NUMBER}){unit}", computed)
        assert value, (name, computed)
        assert f"{float(value[1]):.{len(number.partition('.')[2])}f}" == number, (name, computed)
    words = example.title + " " + example.sentence
    assert len(re.findall(NUMBER, words)) == len(example.quotes), "a number is not marked"
