"""The previews of a drag, and the work of a request whose client has gone."""

import socket

import flask
import pytest

from nfdash.server.config import ServerConfig
from nfdash.server.scheduler import Busy, Scheduler
from nfdash.view.links import link_pairs, to_link
from nfdash.view.settings import ALL_PARAMETERS, ViewState
from nfdash.web.routes import Options

# These are all that assets/canvas.js draws.
SYMBOLS = {"circle", "square", "diamond", "cross", "star"} | {
    f"triangle-{direction}" for direction in ("up", "down", "left", "right")
}
DASHES = {"solid", "dot", "dash", "longdash", "dashdot"}


def test_no_key_of_a_link_is_an_option_of_the_route():
    keys = {*ALL_PARAMETERS, *(name for name, _ in link_pairs(to_link(ViewState())))}
    assert keys & Options.model_fields.keys() == set()


def test_most_previews_have_the_same_figures_without_the_props(page):
    page.open("elements=32")
    plain, complete = page.draw(page.preview_address("focus-angle", 5)), page.drag("focus-angle", 5)
    assert plain["props"] is None
    assert "metrics-body" in complete["props"]
    assert plain["figures"] == complete["figures"]


@pytest.mark.parametrize(
    "link",
    [
        "elements=32&guides=on&theory=on&envelope=on&zone=10,20,1m,2m&user-range=1m",
        "elements=32&map=xy&bandwidth=1GHz&spreading=on&phase-bits=3",
        "elements=8&rows=8&scale=linear",
        "view=learn&lesson=beamdepth",
    ],
)
def test_a_preview_has_only_traces_that_the_canvas_can_draw(page, link):
    figures = page.open(link).drag("focus-angle", 2)["figures"]
    assert figures
    for figure in figures.values():
        assert figure["layout"]["meta"] == "canvas"
        assert not figure["layout"].get("annotations")
        assert not figure["layout"]["showlegend"]
        for trace in figure["data"]:
            if trace["type"] == "heatmap":
                assert all(len(colour) == len("#rrggbb") for _, colour in trace["colorscale"])
            elif trace["mode"] == "lines":
                assert trace["line"]["dash"] in DASHES
            else:
                symbols = trace["marker"].get("symbol", "circle")
                assert trace["mode"] in ("markers", "markers+text")
                assert set([symbols] if isinstance(symbols, str) else symbols) <= SYMBOLS


def test_a_request_takes_no_further_step_once_its_client_has_gone():
    scheduler = Scheduler(ServerConfig(cache="off"))
    ours, theirs = socket.socketpair()
    request = flask.Flask(__name__).test_request_context(environ_base={"gunicorn.socket": ours})
    with ours, request, scheduler.work() as cache:
        assert cache("metrics", (1,), lambda: "first") == "first"
        theirs.close()
        with pytest.raises(Busy):
            cache("metrics", (2,), pytest.fail)
