"""How deploy/nginx.conf finds its replicas, and which of their responses it caches."""

import gzip
import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.error import HTTPError

import pytest
from werkzeug.serving import make_server

import nfdash
from nfdash.server import scheduler
from nfdash.server.config import ServerConfig
from nfdash.web import routes
from nfdash.web.app import create_app
from tests.support.dash_client import Page
from tests.support.harness import fetch, free_port
from tests.support.nginx import CONFIGURATION, needs_nginx, nginx

pytestmark = needs_nginx
FIRST, SECOND, THIRD = "127.0.0.2", "127.0.0.3", "127.0.0.4"


class Echo(BaseHTTPRequestHandler):
    """A replica that only says who it is and what it was asked."""

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"])).decode()
        self.send_response(200)
        self.end_headers()
        self.wfile.write(f"{self.server.server_address[0]} {self.path} {body}".encode())

    def log_message(self, *_):
        pass


@contextmanager
def serving(server):
    with server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield
        finally:
            server.shutdown()


def replica(address, port):
    return serving(HTTPServer((address, port), Echo))


def who_answers(front):
    """The replica's address, once the path and the body are seen to have reached it unchanged."""
    path = "/nfdash/a%40b/api/metrics?taper=a%26b"
    address, *request = fetch(f"http://127.0.0.1:{front}{path}", b"body").read().decode().split()
    assert request == [path, "body"]
    return address


def test_both_replicas_work_and_no_request_is_lost_when_one_stops(tmp_path):
    port = free_port()
    with replica(FIRST, port), nginx(tmp_path, [FIRST, SECOND], port) as front:
        with replica(SECOND, port):
            assert {who_answers(front) for _ in range(40)} == {FIRST, SECOND}
        assert {who_answers(front) for _ in range(40)} == {FIRST}


def test_a_replica_that_restarts_at_another_address_is_found(tmp_path):
    port, addresses = free_port(), [FIRST]
    with nginx(tmp_path, addresses, port) as front:
        with replica(FIRST, port):
            assert who_answers(front) == FIRST
        addresses[:] = [THIRD]
        with replica(THIRD, port):
            deadline = time.monotonic() + 10
            while time.monotonic() < deadline:
                try:
                    assert who_answers(front) == THIRD
                    return
                except HTTPError as error:
                    assert error.code == 502  # which the page retries
                    time.sleep(0.1)
    pytest.fail("nginx kept the old address")


def test_nginx_starts_before_any_replica_does(tmp_path):
    with nginx(tmp_path, [], free_port()) as front, pytest.raises(HTTPError, match="502"):
        who_answers(front)


class Cached:
    """The real app behind nginx, and the requests that have reached it."""

    def __init__(self, app, front):
        self.app, self.front, self.reached = app, front, []

    def __call__(self, environ, start_response):
        self.reached.append(environ["QUERY_STRING"])
        return self.app.server(environ, start_response)

    def page(self, link):
        return Page(self.app.server.test_client()).open(link)

    def get(self, address, body=None, headers=None):
        """nginx's word for where the answer came from, and the answer."""
        answer = fetch(f"http://127.0.0.1:{self.front}{address}", body, headers)
        return answer.headers["X-Cache"], answer.read()


@pytest.fixture(scope="module")
def cached(tmp_path_factory):
    port, app = free_port(), create_app(ServerConfig(cache="off", prefix="/nfdash"))
    with nginx(tmp_path_factory.mktemp("nginx"), [FIRST], port) as front:
        site = Cached(app, front)
        with serving(make_server(FIRST, port, site, threaded=True)):
            yield site


def test_a_repeated_preview_is_a_hit_in_the_encoding_that_was_asked_for(cached):
    address = cached.page("?elements=16").preview_address("focus-angle", 5)
    cached.reached.clear()
    packed = [cached.get(address, headers={"Accept-Encoding": "gzip"}) for _ in range(2)]
    plain = [cached.get(address) for _ in range(2)]
    assert [source for source, _ in packed + plain] == ["MISS", "HIT", "MISS", "HIT"]
    assert len(cached.reached) == 2
    assert json.loads(gzip.decompress(packed[1][1])) == json.loads(plain[1][1])
    assert cached.get(address.replace("position=5", "position=6"))[1] != plain[1][1]


def test_a_crowd_is_not_held_by_nginx_and_its_preview_is_drawn_once(cached, monkeypatch):
    """nginx's cache lock would make each waiter sleep for many times a preview's work."""
    assert "proxy_cache_lock" not in CONFIGURATION.read_text()
    drawn, compress = [], routes.compress
    monkeypatch.setattr(routes, "compress", lambda text: drawn.append(text) or compress(text))
    monkeypatch.setattr(scheduler, "_MAX_TURN_SECONDS", 60)
    address = cached.page("?elements=20").preview_address("focus-angle", 5)
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(cached.get, [address] * 8))
    assert len({content for _, content in answers}) == 1
    assert len(drawn) == 1


def test_own_weights_posted_links_and_another_releases_pictures_are_never_kept(cached):
    own = nfdash.evaluate(nfdash.Scenario(4), [nfdash.Taper.from_weights([1, 2, 2, 1], "mine")])
    private = cached.page("?" + nfdash.to_link(own).partition("?")[2]).addresses["full"]
    public = cached.page("?elements=8").addresses["full"]
    path, _, link = public.partition("?")
    other_release = f"/nfdash/_picture/older/full?{link}"
    assert b"mine" in cached.get(private)[1]
    for request in ((private,), (path, link.encode()), (other_release,)):
        cached.reached.clear()
        assert cached.get(*request) == cached.get(*request)
        assert len(cached.reached) == 2, request
