"""The page behind a sign-in portal, a rate limit and a failing gateway."""

import pytest

from nfdash import Scenario
from tests.support.page_checks import assert_shows

pytestmark = pytest.mark.slow

PORTAL = {"status": 200, "content_type": "text/html", "body": "<html><h1>Sign in</h1></html>"}
# This records every message that the page shows about the network.
RECORD_TROUBLE = """{
    window.troubles = [];
    new MutationObserver(() => {
        const text = document.querySelector("#trouble, ._dash-loading")?.textContent;
        if (text) troubles.push(text);
    }).observe(document, { subtree: true, childList: true, characterData: true });
}"""


def answer_once(tab, pattern, response):
    tab.page.route(pattern, lambda route: route.fulfill(**response), times=1)


def troubles(tab):
    return " ".join(tab.page.evaluate("troubles"))


@pytest.mark.parametrize("pattern", ["**/_dash-update-component*", "**/_picture/**"])
def test_a_web_page_in_place_of_an_answer_is_reported_and_retried(visit, pattern):
    tab = visit("?elements=32")
    tab.page.evaluate(f"() => {RECORD_TROUBLE}")
    answer_once(tab, pattern, PORTAL)
    tab.type("focus-angle", "3")
    assert "sign in" in troubles(tab)
    assert_shows(tab, Scenario(32, focus_angle_deg=3), "slepian:10,100")
    assert tab.text("#trouble") == ""


def test_a_rate_limit_is_retried_no_sooner_than_it_asks(visit):
    tab, sent = visit("?elements=32"), []
    tab.page.on("requestfinished", lambda request: sent.append(request))
    answer_once(tab, "**/_picture/**", {"status": 429, "headers": {"Retry-After": "2"}})
    tab.type("focus-angle", "4")
    first, second = (request.timing["startTime"] for request in sent if "_picture" in request.url)
    assert second - first >= 2000
    assert_shows(tab, Scenario(32, focus_angle_deg=4), "slepian:10,100")
    tab.console_errors.clear()  # The browser logs the refused request.


def test_scripts_and_the_layout_are_asked_for_again_after_a_failure(visit):
    tab = visit("?elements=32")
    tab.page.add_init_script(RECORD_TROUBLE)
    answer_once(tab, "**/async-graph*.js", {"status": 502})
    answer_once(tab, "**/async-slider*.js", PORTAL)
    answer_once(tab, "**/plotly.min.js", PORTAL)
    answer_once(tab, "**/_dash-layout", {"status": 502})
    tab.page.reload()
    tab.settle()
    assert "did not load" in troubles(tab)
    assert_shows(tab, Scenario(32), "slepian:10,100")
    assert tab.text("#trouble") == ""
    tab.console_errors.clear()  # The browser logs each failure.


def test_a_script_that_dash_cannot_start_without_gets_a_message(visit):
    tab = visit("?elements=32")
    answer_once(tab, "**/dash_renderer*.js", {"status": 502})
    tab.page.reload()
    assert "reload the page" in tab.text("body")
    tab.console_errors.clear()
