"""The page behind real nginx, with two replicas and Redis, as deploy/ arranges them."""

import os
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
import redis

from nfdash import Scenario
from tests.support.harness import fetch, free_port, gunicorn, program, running
from tests.support.nginx import needs_nginx, nginx
from tests.support.page_checks import assert_shows
from tests.support.settings import MAIN_SLIDERS

REPLICAS = ["127.0.0.2", "127.0.0.3"]
SHOWN = """() => {
    const traces = (id) => document.querySelector(`#${id} .js-plotly-plot`)._fullData;
    const numbers = (values) => Array.from(values ?? []).join();
    const curves = (id) => traces(id).map((t) => numbers(t.x) + numbers(t.y)).join();
    const [map] = traces("range-angle-map");
    return {
        map: numbers(map.x) + numbers(map.y) + map.z.map(numbers).join(),
        rangeCut: curves("range-cut"),
        angleCut: curves("angle-cut"),
        table: document.querySelector("#metrics-table").innerText,
    };
}"""

needs_redis = pytest.mark.skipif(
    not (program("redis-server") or os.environ.get("CI")), reason="needs redis-server"
)


@pytest.fixture
def deployed(tmp_path):
    """nginx, two replicas and Redis, as deploy/compose.yaml arranges them."""
    port, redis_port = free_port(), free_port()
    settings = {
        "NFDASH_CACHE": f"redis://127.0.0.1:{redis_port}/0",
        "NFDASH_PREFIX": "/nfdash",
        "WEB_CONCURRENCY": "1",
    }
    command = [program("redis-server"), "--port", redis_port, "--bind", "127.0.0.1", "--save", ""]
    with ExitStack() as stack:
        start = stack.enter_context
        yield SimpleNamespace(
            redis=start(running(command, redis_port, cwd=tmp_path)),
            redis_port=redis_port,
            replicas=[start(gunicorn(port, host=host, **settings)) for host in REPLICAS],
            address=f"http://127.0.0.1:{start(nginx(tmp_path, REPLICAS, port))}",
        )


@needs_nginx
@needs_redis
def test_behind_nginx_no_view_is_lost_when_a_replica_or_redis_stops(deployed, visit):
    tab = visit(f"{deployed.address}/?elements=64")
    assert redis.Redis("127.0.0.1", deployed.redis_port).keys("nfdash:designs:*")
    for angles, victim in (((5, 10), deployed.replicas[0]), ((15, 20), deployed.redis)):
        victim.terminate()
        victim.wait()
        for angle in angles:
            tab.type("focus-angle", str(angle))
            assert_shows(tab, Scenario(64, focus_angle_deg=angle), "slepian:10,100")
    tab.click("#share")
    assert tab.page.input_value("#share-link").startswith(f"{deployed.address}/nfdash/?v=4&")
    assert fetch(f"{deployed.address}/nfdash/api/metrics").status == 200


@needs_nginx
@needs_redis
def test_over_a_crowded_link_each_slider_repaints_while_held_and_ends_as_a_fresh_load(
    deployed, visit
):
    tab = visit(f"{deployed.address}/?elements=64")
    tab.throttle(latency_ms=40, megabits=2)
    ends = {}
    for name in MAIN_SLIDERS:
        before, (x, y) = tab.page.evaluate(SHOWN), tab.slider_handle(name)
        tab.page.mouse.move(x, y)
        tab.page.mouse.down()
        tab.page.mouse.move(x - 24, y, steps=3)
        tab.settle()
        held = tab.page.evaluate(SHOWN)
        assert [part for part in held if held[part] == before[part]] == [], name
        tab.page.mouse.move(x - 16, y)
        tab.page.mouse.up()
        tab.settle()
        ends[tab.page.url] = tab.page.evaluate(SHOWN)
    assert len(ends) == len(MAIN_SLIDERS)
    for link, shown in ends.items():
        fresh = visit(link).page.evaluate(SHOWN)
        assert [part for part in fresh if fresh[part] != shown[part]] == [], link
