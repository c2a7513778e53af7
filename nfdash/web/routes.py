"""The route that serves page updates: /_picture/RELEASE/KIND?LINK, with KIND preview or full.

The address names everything that an update depends on, so the browser, a proxy and each worker can
cache the finished bytes. The keys of `Options` follow the link. An unfinished update has `again`,
which tells the browser what address to ask for next, and after how many seconds. The requests come
from assets/updates.js and assets/jobs.js.
"""

from dataclasses import replace
from typing import Any, Literal
from urllib.parse import urlencode

import orjson
from flask import Blueprint, Response, abort, request
from pydantic import BaseModel, Field, FiniteFloat

from ..model.caching import Cache
from ..server.compression import compress
from ..view.editing import ViewEditor
from ..view.links import to_link
from ..view.settings import ViewState
from . import sidebar
from .jobs import BACKGROUND_JOBS
from .pages import Page, PageUpdate, Props, RenderRequest, curves, explore, learn, paper, tradeoff
from .state import Browser, Session, app_context

# The keys are the pages' names in a link.
PAGES = {
    "explore": Page(sidebar.layout, explore.layout, explore.controls, explore.draw),
    "curves": Page(sidebar.layout, curves.layout, curves.controls, curves.draw, is_job=True),
    "tradeoff": Page(
        sidebar.layout, tradeoff.layout, tradeoff.controls, tradeoff.draw, is_job=True
    ),
    "paper": Page(list, paper.layout, lambda _: {}, paper.draw),
    "learn": Page(learn.layout, explore.layout, learn.controls, learn.draw),
}


routes = Blueprint("updates", __name__, url_prefix="/_picture")

Kind = Literal["preview", "full"]

_MAX_AGE_SECONDS = 7 * 24 * 3600
_CROWDED_PAUSE_SECONDS = 2.0  # The browser waits this long for a full update that was postponed.
_STALLED_PAUSE_SECONDS = 0.3  # It waits this long if other jobs cached its job from advancing.


class Options(BaseModel):
    """The keys of an address that are not settings of the view."""

    dark: bool = False
    touch: bool = False
    stopped: bool = False
    progress: FiniteFloat | None = Field(default=None, ge=0)
    job: str | None = None  # This background job is drawn in place of the page.
    slider: str | None = None  # This slider is being dragged, and its handle is at `position`.
    position: FiniteFloat = 0
    props: bool = False  # A drag's preview has the page's props as well as its figures.


def addresses(view: ViewState, session: Session, browser: Browser) -> dict[str, Any]:
    """Return the addresses of a view's updates. The browser adds a slider to a preview's."""
    options = Options(dark=browser.theme(view).dark, touch=browser.touch)
    preview, drag = _address("preview", session.link, options), session.drag
    return {
        "full": _address("full", session.link, options, stopped=session.stopped),
        "first": preview if app_context().is_large(view) else None,
        "preview": preview,
        "previews": {drag.slider: _address("preview", drag.link, options)} if drag else {},
    }


def _address(kind: Kind, link: str, options: Options, **changes: float) -> str:
    """Return an update's address. A long link follows "#", and the browser sends it as a POST."""
    path = f"{app_context().settings.prefix}{routes.url_prefix}/{app_context().release}/{kind}"
    given = urlencode(options.model_copy(update=changes).model_dump(exclude_defaults=True))
    return f"{path}{link}&{given}" if given else path + link


@routes.route("/<release>/<any(preview, full):kind>", methods=["GET", "POST"])
def page_update(release: str, kind: Kind) -> Response:
    query = request.get_data() if request.method == "POST" else request.query_string
    key = f"{kind}?{query.decode(errors='replace')}"
    if cached := app_context().cached_response(key):
        return _response(*cached, release)
    view, options = _parse_query(key.partition("?")[2])
    is_job = bool(options.job) or PAGES[view.display.page].is_job
    is_large = kind == "full" and app_context().is_large(view)
    with app_context().work(large=is_large, job=is_job) as cache:
        if cached := app_context().cached_response(key):  # An earlier request in the queue made it.
            return _response(*cached, release)
        answer = _answer(kind, view, options, cache)
        text = orjson.dumps(answer, _component_data, orjson.OPT_SERIALIZE_NUMPY)
        content, audience = compress(text), _audience(view)
        if not answer["final"]:
            return _response(content, None, release)
        app_context().cache_response(key, content, audience)
        return _response(content, audience, release)


def _parse_query(query: str) -> tuple[ViewState, Options]:
    settings, options = [], {}
    for setting in query.split("&"):
        name, _, value = setting.partition("=")
        if name in Options.model_fields:
            options[name] = value
        else:
            settings.append(setting)
    return app_context().load_cached("&".join(settings)).view_or_raise(), Options.model_validate(
        options
    )


def _answer(kind: Kind, view: ViewState, options: Options, cache: Cache) -> dict[str, Any]:
    page = PAGES[view.display.page]
    postponed = kind == "full" and app_context().crowded and not (page.is_job or options.job)
    theme = replace(Browser(dark=options.dark).theme(view), preview=kind == "preview" or postponed)
    stopped = options.stopped and not options.job  # The page's Stop button is for the page's job.
    render = RenderRequest(view, theme, options.touch, view, stopped, options.progress)
    if options.job:
        job = BACKGROUND_JOBS.get(options.job) or abort(404)
        update = replace(job.draw(render, cache), final=False)
    elif options.slider:
        update = _draw_during_drag(render, options, cache)
    else:
        update = page.draw(render, cache)
    again = None
    if postponed:
        again = {
            "address": _address(kind, to_link(view), options),
            "seconds": _CROWDED_PAUSE_SECONDS,
        }
    elif update.progress is not None and not stopped:
        address = _address(kind, to_link(view), options, progress=update.progress)
        seconds = _STALLED_PAUSE_SECONDS if update.progress == options.progress else 0
        again = {"address": address, "seconds": seconds}
    return {
        "page": view.display.page,
        "preview": theme.preview,
        "dragged": bool(options.slider),
        "props": update.props if options.props or not options.slider else None,
        "figures": update.figures,
        "final": update.final and update.progress is None and not postponed,
        "again": again,
    }


def _draw_during_drag(render: RenderRequest, options: Options, cache: Cache) -> PageUpdate:
    """Draw the view with a slider's handle at `options.position`.

    If that position is not allowed, the update is empty and the last one stays on the page. The
    error is shown only if the user lets go there.
    """
    editor = ViewEditor(render.view, app_context().settings.max_elements)
    name = str(options.slider)
    editor.slide(name, options.position)
    if editor.errors:
        return PageUpdate()
    view = editor.view
    render = replace(render, view=view, figures_only=not options.props)
    update = PAGES[view.display.page].draw(render, cache)
    if options.props:
        update.props |= sidebar.props_during_drag(view, name)
    return update


def as_plain_data(props: Props) -> Props:
    """Return props with their components as dicts, which Dash writes out several times faster."""
    option = orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_NON_STR_KEYS  # A slider's marks have numbers.
    plain: Props = orjson.loads(orjson.dumps(props, _component_data, option))
    return plain


def _component_data(component: Any) -> Any:
    return component.to_plotly_json()


def _audience(view: ViewState) -> str:
    """Return who may cache the update. No shared cache may hold a user's weights or positions."""
    return "private" if view.has_own_data else "public"


def _response(content: bytes, audience: str | None, release: str) -> Response:
    """Send gzipped JSON, which may be cached if it has an `audience`.

    During an upgrade, a page may ask one release for another's update. That is never cached.
    """
    response = Response(content, mimetype="application/json", headers={"Content-Encoding": "gzip"})
    if audience and release == app_context().release and request.method != "POST":
        response.headers["Cache-Control"] = f"{audience}, max-age={_MAX_AGE_SECONDS}, immutable"
    else:
        response.headers["Cache-Control"] = "no-store"
    return response
