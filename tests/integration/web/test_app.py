"""The routes and callbacks, through Flask's test client."""

import base64
import gzip
import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nfdash.server import static
from nfdash.view.settings import SLIDERS
from nfdash.web.state import MAX_LINK_LENGTH
from tests.support.dash_client import CALLBACK, Page, body, starting_values
from tests.support.hosted import hosted
from tests.support.paths import DATA


def upload(page, name, content):
    file = {"name": name, "size": len(content), "content": base64.b64encode(content).decode()}
    page.fire("file.data", file)
    if scenario := page.values.pop("scenario-file.data", None):
        page.use("scenario-file.data", scenario)


def actions_body(*actions, **more):
    return body("actions.data", starting_values() | {"actions.data": {"actions": actions}} | more)


OPEN = {"id": "address", "value": "elements=8"}


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda page: page.type("elements", "9999"), "2 to 2048"),
        (lambda page: page.type("frequency", ""), "it is empty"),
        (lambda page: page.slide("nothing", 1), "no slider"),
        (lambda page: page.slide("elements", "nan"), "no slider"),
        (lambda page: page.type("spec-7", "hann"), "there is no taper 7"),
        (
            lambda page: page.click("add", f"file:{DATA}/weights-1.csv"),
            "only on the command line",
        ),
        (
            lambda page: upload(page, "a.json", b'{"format": "nfdash-scenario", "version": 9}'),
            "upgrade",
        ),
    ],
)
def test_a_bad_edit_keeps_the_view(page, edit, cause):
    link = page.open("focus-angle=5").link
    edit(page)
    assert page.link == link
    assert cause in page.text("messages")


def test_a_large_file_is_refused_though_the_browser_let_it_through(page):
    upload(page.open(), "big.csv", bytes(2_200_000))
    assert "over 2 MB" in page.text("dialog")


def test_a_taper_that_cannot_be_built_stays_in_the_link(page):
    page.open("taper=dpss:3&taper=hann").draw()
    page.type("elements", "5")
    page.draw()
    assert "taper=dpss:3&taper=hann" in page.link
    assert "NW must be below" in page.text("notices")


TEXTS = st.sampled_from(["", "1", "3", "m", "1e300", "0,0", "90,14", "{"]) | st.text(max_size=8)
POSITIONS = st.floats(-1e3, 1e3) | st.floats(-3, 3)
CLICKS = st.fixed_dictionaries({"x": POSITIONS, "y": POSITIONS})
BUTTONS = ["pin", "reset", "present", "view-learn", "view-explore", "lesson-next", "lesson-back"]
BUTTONS += ["lesson-explore", "zone-user", "draw-zone", "remove-user"]
EDITS = st.one_of(
    st.tuples(st.just(Page.type), st.sampled_from(list(SLIDERS)), TEXTS),
    st.tuples(st.just(Page.slide), st.sampled_from(list(SLIDERS)), POSITIONS),
    st.tuples(st.just(Page.click), st.sampled_from(BUTTONS)),
    st.tuples(
        st.just(Page.use),
        st.just("range-angle-map.clickData"),
        CLICKS.map(lambda point: {"points": [point]}),
    ),
)


@settings(max_examples=120)
@given(st.lists(EDITS, max_size=5))
def test_any_edits_give_a_link_that_opens_cleanly(client, edits):
    page = Page(client).open("elements=8")
    for action, *arguments in edits:
        action(page, *arguments)
    again = Page(client).open(page.link)
    assert (again.link, again["messages.children"]) == (page.link, None)


@pytest.mark.parametrize(
    "request_body",
    [
        None,
        [],
        {},
        lambda: actions_body(OPEN) | {"output": "nope.data"},
        lambda: actions_body(OPEN) | {"inputs": []},
        lambda: actions_body(),
        lambda: actions_body(OPEN, **{"session.data": 5}),
        lambda: actions_body({"id": "nope"}),
        lambda: actions_body({"id": "slider", "value": ["elements", None]}),
        lambda: actions_body({"id": "pin", "property": "n_clicks", "states": [1, 2]}),
        lambda: actions_body({"id": {"type": "remove", "key": "x"}, "property": "n_clicks"}),
    ],
)
def test_malformed_callbacks_get_400(client, request_body):
    text = json.dumps(request_body() if callable(request_body) else request_body)
    response = client.post(CALLBACK, data=text, content_type="application/json")
    assert (response.status_code, list(response.json)) == (400, ["error"])


def test_unknown_keys_in_dashs_request_are_ignored(client):
    response = client.post(CALLBACK, json=actions_body(OPEN) | {"later": {"key": 1}})
    assert response.json["response"]["view"]["data"]["elements"] == ["8"]


def test_an_overlong_link_is_refused(client, page):
    assert "too long" in client.post("/api/metrics", data="x" * (MAX_LINK_LENGTH + 1)).json["error"]
    assert "too long" in page.open("x" * (MAX_LINK_LENGTH + 1)).text("messages")


@pytest.mark.parametrize(
    "path",
    [
        "nope",
        "api/nope",
        "assets/../app.py",
        "assets/%00",
        "static/base.css",
        "_dash-component-suites/os/x.js",
        "_dash-component-suites/dash/dash.py",
        static.plotly_url("")[1:] + "x",
    ],
)
def test_unknown_paths_are_404(client, path):
    assert client.get("/" + path).status_code == 404


@pytest.mark.parametrize(
    ("query", "field"),
    [
        ("elements=1", "elements"),
        (f"elements=9&taper=file:{DATA}/weights-1.csv", "taper"),
        ("taper=dpss:50&elements=8", "taper DPSS 50"),
        ("focus-angle=%ff", "focus-angle"),
    ],
)
def test_the_api_refuses_bad_input_in_json(client, query, field):
    response = client.get("/api/metrics?" + query)
    assert (response.status_code, response.json["field"]) == (400, field)


def test_oversized_and_compressed_bodies_are_refused(client):
    assert client.post(CALLBACK, data=bytes(5 << 20)).status_code == 413
    assert (
        client.post(
            CALLBACK, data=gzip.compress(b"{}"), headers={"Content-Encoding": "gzip"}
        ).status_code
        == 415
    )
    assert (
        client.post(
            CALLBACK, data=json.dumps(actions_body(OPEN)), content_type="text/plain"
        ).status_code
        == 415
    )


def test_static_files_are_compressed_once_and_kept(client, monkeypatch):
    page = client.get("/")
    assert "script-src 'self' 'sha256-" in page.headers["Content-Security-Policy"]
    urls = re.findall(r'(?:src|href)="([^"]+)"', page.text)
    for again in (False, True):
        if again:
            monkeypatch.setattr(gzip, "compress", pytest.fail)
        for url in urls:
            response = client.get(url, headers={"Accept-Encoding": "gzip"})
            assert (response.content_encoding, response.cache_control.max_age) == (
                "gzip",
                31536000,
            ), url
            assert gzip.decompress(response.data) == client.get(url).data


def test_the_host_can_lower_the_number_of_elements():
    page = hosted(max_elements=64)
    assert "2 to 64" in page.client.get("/api/metrics?elements=65").json["error"]
    assert "2 to 64" in page.open("elements=65").text("messages")
    for edit in (
        lambda: page.slide("elements", 11),
        lambda: page.use("lesson-menu.value", "price"),
        lambda: page.click("reset"),
    ):
        edit()
        assert "elements=64&" in page.link


def test_a_busy_server_tells_the_client_to_retry(client, page, monkeypatch):
    monkeypatch.setattr("nfdash.server.scheduler._MAX_SECONDS", -1)
    response = client.get("/api/metrics?elements=77")
    assert (response.status_code, response.headers["Retry-After"]) == (503, "1")
    response = client.get(page.open("elements=78").addresses["full"])
    assert (response.status_code, response.headers["Retry-After"]) == (503, "1")


@pytest.mark.parametrize(
    ("given", "seen", "shared", "warned"),
    [
        (
            {"host": "127.0.0.1"},
            "http://127.0.0.1:8050/",
            "http://127.0.0.1:8050/?v=1",
            "--host 0.0.0.0",
        ),
        ({}, "http://localhost:8000/", "http://localhost:8000/?v=1", "NFDASH_PUBLIC_URL"),
        ({"host": "0.0.0.0"}, "http://localhost:8050/", "http://lectern:8050/?v=1", None),
        ({}, "https://example.test/nfdash/", "https://example.test/nfdash/?v=1", None),
        (
            {"public_url": "https://example.test/a"},
            "http://localhost/",
            "https://example.test/a/?v=1",
            None,
        ),
    ],
)
def test_share_links_carry_the_public_address(monkeypatch, given, seen, shared, warned):
    monkeypatch.setattr("socket.gethostname", lambda: "lectern")
    page = hosted(**given).open()
    page.values["browser.data"] = {"address": seen}
    page.click("share")
    assert f'"value": "{shared}' in page.text("dialog")
    remedies = [
        remedy
        for remedy in ("--host 0.0.0.0", "NFDASH_PUBLIC_URL")
        if remedy in page.text("dialog")
    ]
    assert remedies == ([warned] if warned else [])
    assert ("this computer only" in page.text("dialog")) == (given.get("host") == "127.0.0.1")


def test_an_address_that_is_not_http_is_not_shared(page):
    page.open().values["browser.data"] = {"address": "javascript:alert(1)"}
    page.click("share")
    assert ("cannot be shared" in page.text("messages"), page.text("dialog")) == (True, "null")


def test_a_message_stays_until_the_next_edit(page):
    page.open("focus-range=0.1m").slide("elements", 9)
    page.draw()
    assert "clamped" in page.text("messages")
    page.click("pin")
    assert page["messages.children"] is None


@settings(max_examples=40)
@given(st.lists(EDITS, min_size=2, max_size=5))
def test_edits_in_one_request_end_as_they_do_in_a_request_each(client, edits):
    slow, fast = (Page(client).open("elements=8") for _ in range(2))
    actions, links = [], []
    for action, *arguments in edits:
        links.append(action(slow, *arguments).link)
        actions += slow["actions.data"]["actions"]
    fast.act(*actions)
    assert (fast["answer.data"]["links"], fast["session.data"]) == (links, slow["session.data"])


def test_responses_are_compressed_for_clients_that_accept_gzip(client):
    plain = client.post(CALLBACK, json=actions_body(OPEN))
    compressed = client.post(CALLBACK, json=actions_body(OPEN), headers={"Accept-Encoding": "gzip"})
    assert json.loads(gzip.decompress(compressed.data)) == plain.json
    assert len(compressed.data) < len(plain.data) / 4


def test_a_message_names_a_setting_as_its_control_does(page):
    assert "Focus angle: '99' is not allowed" in page.open().type("focus-angle", "99").text(
        "messages"
    )


def test_a_cached_page_update_is_not_compressed_again(client, page, monkeypatch):
    address = page.open("elements=9").addresses["full"]
    first = client.get(address, headers={"Accept-Encoding": "gzip"})
    monkeypatch.setattr(gzip, "compress", pytest.fail)
    assert client.get(address, headers={"Accept-Encoding": "gzip"}).data == first.data
    plain = client.get(address)
    assert (plain.content_encoding, plain.data) == (None, gzip.decompress(first.data))
