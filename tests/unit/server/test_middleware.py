"""The request guards, the host settings and the static files, around a small Dash app."""

import mimetypes
import re
from pathlib import Path

import dash
import pytest
from dash import Input, Output

from nfdash import InputError
from nfdash.server import static
from nfdash.server.config import WEB_ADDRESS, ServerConfig
from tests.support.small_app import create

CALLBACK = "/_dash-update-component"
BODY = {
    "output": "out.children",
    "outputs": {"id": "out", "property": "children"},
    "inputs": [{"id": "in", "property": "value", "value": 4}],
}


def small_app(**given):
    return create(ServerConfig(cache="off", **given))


def with_value(value):
    return BODY | {"inputs": [BODY["inputs"][0] | {"value": value}]}


@pytest.fixture(scope="module")
def small():
    return small_app().server.test_client()


def test_any_callback_works_and_unknown_keys_are_ignored(small):
    answer = small.post(CALLBACK, json=BODY | {"fromALaterDash": [1]})
    assert answer.json["response"] == {"out": {"children": 2}}


@pytest.mark.parametrize(
    "body",
    [
        [],
        "text",
        {},
        BODY | {"output": "nobody.children"},
        BODY | {"output": ["out"]},
        BODY | {"inputs": []},
        BODY | {"inputs": 5},
        BODY | {"inputs": [{}]},
        BODY | {"outputs": [[]]},
        BODY | {"changedPropIds": [{}]},
    ],
    ids=range(10),
)
def test_a_malformed_callback_is_refused_with_no_traceback(small, caplog, body):
    answer = small.post(CALLBACK, json=body)
    assert (answer.status_code, list(answer.json)) == (400, ["error"])
    assert "Traceback" not in caplog.text


@pytest.mark.parametrize("text", ["{", "[" * 100_000], ids=["cut", "deep"])
def test_a_body_that_is_not_json_is_refused(small, text):
    answer = small.post(CALLBACK, data=text, content_type="application/json")
    assert (answer.status_code, list(answer.json)) == (400, ["error"])


@pytest.mark.parametrize(("value", "status"), [("four", 400), (0, 500)])
def test_a_callback_that_fails_tells_the_log_and_not_the_client(small, caplog, value, status):
    answer = small.post(CALLBACK, json=with_value(value))
    assert (answer.status_code, list(answer.json)) == (status, ["error"])
    assert "8 // value" in caplog.text
    assert "Error" not in answer.text


def test_the_policy_covers_a_script_added_later_and_names_who_may_frame(small):
    assert small.get("/").headers["Content-Security-Policy"].endswith("frame-ancestors 'self'")
    app = small_app(embed=("https://moodle.example.edu",))
    app.clientside_callback("(value) => value", Output("out", "title"), Input("in", "value"))
    policy = app.server.test_client().get("/").headers["Content-Security-Policy"]
    assert f"script-src 'self' {' '.join(app.csp_hashes())};" in policy
    assert policy.endswith("frame-ancestors 'self' https://moodle.example.edu")


def test_origins_are_read_from_a_list(monkeypatch):
    monkeypatch.setenv("NFDASH_EMBED", "https://A.example.edu/, https://*.b.test http://c:8000")
    expected = ("https://a.example.edu", "https://*.b.test", "http://c:8000")
    assert ServerConfig.from_environment().embed == expected


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("MAX_ELEMENTS", "9999"),
        ("CACHE_MB", "lots"),
        ("WEBGL", "perhaps"),
        ("PREFIX", "a b"),
        ("PREFIX", 'a"b'),
        ("PREFIX", "100%"),
        ("PUBLIC_URL", "ftp://x"),
        ("PUBLIC_URL", "https://me@example.test/"),
        ("LESSONS", "no/such/folder"),
        ("EMBED", "*"),
        ("EMBED", "moodle.example.edu"),
        ("EMBED", "https://example.edu/course"),
        ("EMBED", "https://example.edu;script-src"),
    ],
)
def test_bad_host_settings_are_named(monkeypatch, name, value):
    monkeypatch.setenv(f"NFDASH_{name}", value)
    with pytest.raises(InputError, match=f"NFDASH_{name}"):
        ServerConfig.from_environment()


@pytest.mark.parametrize("user", ["zo%C3%AB@example.edu", "zo%C3%AB%40example.edu"])
def test_a_prefix_may_hold_an_email_address_however_it_is_passed(monkeypatch, user):
    monkeypatch.setenv("NFDASH_PREFIX", f"/user/{user}/nfdash/")
    prefix = ServerConfig.from_environment().prefix
    client = small_app(prefix=prefix).server.test_client()
    for passed in ("", prefix.replace("%40", "@"), prefix.replace("@", "%40")):
        for path in ("/health", "/healthz"):
            assert client.get(passed + path).json == {"status": "ok"}
    assert client.get(prefix.replace("%", "%25") + "/health").status_code == 200
    urls = re.findall(r'src="([^"]+)"', client.get(prefix).text)
    assert {(url.startswith(prefix), client.get(url).status_code) for url in urls} == {(True, 200)}
    assert WEB_ADDRESS.fullmatch(f"https://hub.example.edu{prefix}/")


def test_content_types_ignore_the_registry(small, monkeypatch):
    mimetypes.guess_type("load the table")
    expected = {"js": "text/javascript", "css": "text/css", "svg": "image/svg+xml"}
    expected["ico"] = "image/x-icon"
    for extension in expected:
        monkeypatch.setitem(mimetypes.types_map, f".{extension}", "text/plain")
    urls = re.findall(r'(?:src|href)="([^"]+)"', small.get("/").text)
    for url in [*urls, *static.asset_urls("", "svg"), static.plotly_url("")]:
        assert small.get(url).mimetype == expected[url.split("?")[0].split(".")[-1]], url


def test_dashs_polyfill_is_served_unchanged(small):
    (url,) = re.findall(r'src="([^"]*polyfill[^"]*)"', small.get("/").text)
    (installed,) = (Path(dash.__file__).parent / "deps").glob("polyfill*.min.js")
    assert small.get(url).data == installed.read_bytes()


def test_eval_is_allowed_only_for_webgl(small, monkeypatch):
    assert "unsafe-eval" not in small.get("/").headers["Content-Security-Policy"]
    monkeypatch.setenv("NFDASH_WEBGL", "on")
    client = small_app(webgl=ServerConfig.from_environment().webgl).server.test_client()
    policy = client.get("/").headers["Content-Security-Policy"]
    assert re.search(r"script-src [^;]*'unsafe-eval'", policy)
