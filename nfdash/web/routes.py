"""The route that serves pictures: /_picture/RELEASE/KIND?LINK, where KIND is preview or full.

The address names all that a picture depends on, so the browser, a proxy and each worker can keep
the finished bytes. After the link come the keys of `Options`. assets/pictures.js asks.
"""

import gzip
from dataclasses import replace
from typing import Any, Literal
from urllib.parse import urlencode

import orjson
from flask import Blueprint, Response, request
from pydantic import BaseModel, Field, FiniteFloat

from ..model.caching import Cache
from ..view.editing import ViewEditor
from ..view.links import to_link
from ..view.settings import ViewState
from . import sidebar
from .pages import Page, PageUpdate, RenderRequest, explore, learn, paper, tradeoff
from .state import Browser, Session, app_context

# The pages, by their name in a link.

PAGES = {
    "explore": Page(sidebar.layout, explore.layout, explore.controls, explore.draw),
    "tradeoff": Page(
        sidebar.layout, tradeoff.layout, tradeoff.controls, tradeoff.draw, is_job=True
    ),
    "paper": Page(list, paper.layout, lambda _: {}, paper.draw),
    "learn": Page(learn.layout, explore.layout, learn.controls, learn.draw),
}


# The route that serves pictures: /_picture/RELEASE/KIND?LINK, where KIND is preview or full.
#
# The address names all that a picture depends on, so the browser, a proxy and each worker can keep
# the finished bytes. After the link come the keys of `Options`. assets/pictures.js asks.

routes = Blueprint("pictures", __name__, url_prefix="/_picture")

Kind = Literal["preview", "full"]

_KEPT_SECONDS = 7 * 24 * 3600
_FILL_SECONDS = 2.0  # before a crowded server is asked for what it left out
_STALLED_SECONDS = 0.3  # before a job is asked again that did not get on, as others were running
_COMPRESSION = 4  # more takes twice the time to save a twentieth


class Options(BaseModel):
    dark: bool = False
    touch: bool = False
    stopped: bool = False
    progress: int = Field(default=0, ge=0)
    slider: str | None = None  # the one that is held
    position: FiniteFloat = 0


def addresses(view: ViewState, session: Session, browser: Browser) -> dict[str, Any]:
    """Those of a view's pictures. The browser adds a slider and its position to a preview's."""
    options = Options(dark=browser.theme(view).dark, touch=browser.touch)
    preview, drag = _address("preview", session.link, options), session.drag
    return {
        "full": _address("full", session.link, options, stopped=session.stopped),
        "first": preview if app_context().is_large(view) else None,
        "preview": preview,
        "previews": {drag.slider: _address("preview", drag.link, options)} if drag else {},
    }


def _address(kind: Kind, link: str, options: Options, **changes: int) -> str:
    """A long link follows "#", and the browser posts it."""
    path = f"{app_context().settings.prefix}{routes.url_prefix}/{app_context().release}/{kind}"
    given = urlencode(options.model_copy(update=changes).model_dump(exclude_defaults=True))
    return f"{path}{link}&{given}" if given else path + link


@routes.route("/<release>/<any(preview, full):kind>", methods=["GET", "POST"])
def picture(release: str, kind: Kind) -> Response:
    query = request.get_data() if request.method == "POST" else request.query_string
    key = f"{kind}?{query.decode(errors='replace')}"
    if kept := app_context().kept_picture(key):
        return _response(*kept, release)
    view, options = _read(key.partition("?")[2])
    with app_context().work(
        large=kind == "full" and app_context().is_large(view), job=PAGES[view.display.page].is_job
    ) as cache:
        if kept := app_context().kept_picture(key):  # made by someone ahead in the queue
            return _response(*kept, release)
        answer = _answer(kind, view, options, cache)
        text = orjson.dumps(answer, _component_data, orjson.OPT_SERIALIZE_NUMPY)
        content, audience = gzip.compress(text, _COMPRESSION, mtime=0), _audience(view)
        if not answer["final"]:
            return _response(content, None, release)
        app_context().keep_picture(key, content, audience)
        return _response(content, audience, release)


def _read(query: str) -> tuple[ViewState, Options]:
    settings, options = [], {}
    for setting in query.split("&"):
        name, _, value = setting.partition("=")
        if name in Options.model_fields:
            options[name] = value
        else:
            settings.append(setting)
    return app_context().recent("&".join(settings)).view_or_raise(), Options.model_validate(options)


def _answer(kind: Kind, view: ViewState, options: Options, cache: Cache) -> dict[str, Any]:
    page = PAGES[view.display.page]
    postponed = kind == "full" and app_context().crowded and not page.is_job
    theme = replace(Browser(dark=options.dark).theme(view), preview=kind == "preview" or postponed)
    render = RenderRequest(view, theme, options.touch, view, options.stopped, options.progress)
    drawn = _dragged(render, options, cache) if options.slider else page.draw(render, cache)
    again = None
    if postponed:
        again = {"address": _address(kind, to_link(view), options), "seconds": _FILL_SECONDS}
    elif drawn.progress is not None:
        further = _address(kind, to_link(view), options, progress=drawn.progress)
        seconds = _STALLED_SECONDS if drawn.progress == options.progress else 0
        again = {"address": further, "seconds": seconds}
    return {
        "page": view.display.page,
        "preview": theme.preview,
        "props": drawn.props,
        "figures": drawn.figures,
        "final": drawn.final and again is None,
        "again": again,
    }


def _dragged(render: RenderRequest, options: Options, cache: Cache) -> PageUpdate:
    """Where the thumb may not go, the last picture stays. Letting go there says why."""
    editor, name = (
        ViewEditor(render.view, app_context().settings.max_elements),
        str(options.slider),
    )
    editor.slide(name, options.position)
    if editor.errors:
        return PageUpdate()
    view = editor.view
    drawn = PAGES[view.display.page].draw(replace(render, view=view), cache)
    drawn.props |= sidebar.following(view, name)
    return drawn


def _component_data(component: Any) -> Any:
    return component.to_plotly_json()


def _audience(view: ViewState) -> str:
    """Who may keep it. A user's own weights and positions are for no shared cache."""
    own = view.scenario.shape == "custom" or any(taper.definition.imported for taper in view.tapers)
    return "private" if own else "public"


def _response(content: bytes, audience: str | None, release: str) -> Response:
    """During an upgrade, a page may ask one release for another's picture. That is not kept."""
    response = Response(mimetype="application/json")
    if request.accept_encodings["gzip"]:
        response.content_encoding = "gzip"
        response.set_data(content)
    else:
        response.set_data(gzip.decompress(content))
    if audience and release == app_context().release and request.method != "POST":
        response.headers["Cache-Control"] = f"{audience}, max-age={_KEPT_SECONDS}, immutable"
    else:
        response.headers["Cache-Control"] = "no-store"
    return response
