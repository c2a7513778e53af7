"""nfdash.server around an app of a few lines: guards, turns, settings, and other platforms."""

import http.client
import mimetypes
import re
import resource
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path

import dash
import pytest
from dash import Input, Output

from nfdash import InputError
from nfdash.core import threads
from nfdash.server import scheduler, static
from nfdash.server.config import WEB_ADDRESS, ServerConfig
from nfdash.server.scheduler import Busy, Scheduler

from .harness import free_port, running
from .small_app import create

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


def test_heavy_work_is_capped_and_light_work_goes_on():
    worker = Scheduler(ServerConfig(cache="off"))
    with worker.work(large=True) as first, worker.work(job=True) as job:
        assert (first("design", (1,), lambda: 1), job("design", (2,), lambda: 2)) == (1, 2)
        for kind in ({"large": True}, {"job": True}, {"heavy": True}):
            with pytest.raises(Busy), worker.work(**kind) as second:
                second("design", (3,), pytest.fail)
        with worker.work() as light:
            assert light("design", (4,), lambda: 4) == 4
    with worker.work(large=True) as later:
        assert later("design", (3,), lambda: 3) == 3


def test_waiting_for_a_slow_result_ties_up_no_thread():
    worker = Scheduler(ServerConfig(cache="off"))

    def asked_again_meanwhile():
        with pytest.raises(Busy), worker.work(large=True) as second:
            second("metrics", (), pytest.fail)
        return "drawn"

    with worker.work(large=True) as first:
        assert first("metrics", (), asked_again_meanwhile) == "drawn"


@pytest.mark.parametrize("large", [False, True])
def test_a_quiet_step_is_a_jobs_work_and_leaves_room_for_sliders(large):
    worker = Scheduler(ServerConfig(cache="off"))

    def slider_meanwhile():
        with worker.work(large) as slider:
            with pytest.raises(TimeoutError):  # which leaves the design pending
                slider("quiet", (2,), pytest.fail)
            return slider("metrics", (2,), lambda: "drawn")

    with worker.work(large) as cache:
        cache("design", (), lambda: 1)
        assert cache("quiet", (1,), slider_meanwhile) == "drawn"


@pytest.mark.parametrize("store", ["off", "broken", "working"])
def test_every_retry_makes_progress(monkeypatch, tmp_path, store):
    monkeypatch.setattr(scheduler, "_MAX_SECONDS", -1)
    (tmp_path / "broken").write_text("not a folder")
    worker, done = Scheduler(ServerConfig(store if store == "off" else str(tmp_path / store))), []

    def request():
        with worker.work(large=True) as cache:
            steps = [("design", 0), ("quiet", 1), ("picture", 2)]
            return [step(cache, kind, index) for kind, index in steps]

    def step(cache, kind, index):
        return cache(kind, (), lambda: done.append(index) or index)

    for _ in range(2):
        with pytest.raises(Busy):
            request()
    assert request() == done == [0, 1, 2]


def test_light_requests_go_in_order_and_a_queue_of_them_is_a_crowd(monkeypatch):
    monkeypatch.setattr(scheduler, "_MAX_TURN_SECONDS", 60)
    monkeypatch.setattr(scheduler, "_CROWDED_SECONDS", 60)
    worker, served, crowded = Scheduler(ServerConfig(cache="off")), [], []

    def request(index):
        with worker.work():
            served.append((index, worker.crowded))

    with ThreadPoolExecutor(4) as pool, worker.work():
        for index in range(4):
            pool.submit(request, index)
            while worker.turns.waiting <= index:
                time.sleep(0.001)
            crowded.append(worker.crowded)
    assert crowded == [False, False, True, True]
    assert served == [(index, True) for index in range(4)]
    monkeypatch.setattr(scheduler, "_CROWDED_SECONDS", 0)
    assert not worker.crowded


def test_a_slow_turn_stalls_nobody(monkeypatch):
    monkeypatch.setattr(scheduler, "_MAX_TURN_SECONDS", 0.01)
    worker = Scheduler(ServerConfig(cache="off"))
    with worker.work(), worker.work() as cache:
        assert cache("design", (), lambda: 1) == 1


def test_every_thread_that_works_sets_the_blas_limit_itself(monkeypatch):
    """As under MKL, where a limit holds only in the thread that set it."""
    limits = threading.local()

    class PerThread:
        def limit(self, **asked):
            limits.threads = asked["limits"]

    monkeypatch.setattr(threads, "_libraries", PerThread)
    worker = Scheduler(ServerConfig(cache="off"))
    worker.preparing.start()

    def request():
        with worker.work():
            return limits.threads

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(request).result() == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("server", "hard"), [("waitress", 256), ("waitress", 4096), ("gunicorn", 256)]
)
def test_a_class_is_served_under_a_limit_of_256_open_files(tmp_path, server, hard):
    """Fifty browsers each keep six connections, while the cache opens its files."""
    port, (ours, most) = free_port(), resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(ours, 1024), most))
    arguments = {
        "waitress": f"tests.small_app {port}",
        "gunicorn": f"gunicorn --bind 127.0.0.1:{port} --workers 1 'tests.small_app:server()'",
    }[server]
    script = f'ulimit -Sn 256 && ulimit -Hn {hard} && exec "$0" -m {arguments}'
    settings = {"NFDASH_CACHE": str(tmp_path / "cache")}

    def visit(index):
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=30)
        held.enter_context(closing(connection))
        connection.request("GET", f"/cached/{index}")
        answer = connection.getresponse()
        return answer.status, bool(answer.read())

    with (
        (tmp_path / "log").open("w") as log,
        running(["sh", "-c", script, sys.executable], port, settings, log=log),
        ExitStack() as held,
        ThreadPoolExecutor(12) as pool,
    ):
        assert set(pool.map(visit, range(300))) == {(200, True)}
    logged = (tmp_path / "log").read_text()
    assert not re.search("open files|cache failed|Traceback", logged)
    assert ("connection limit" in logged) == ((server, hard) == ("waitress", 256))
