"""The Examples dialog, and the route that serves its thumbnails."""

import hashlib
from dataclasses import replace

import dash_bootstrap_components as dbc
from dash import ALL, Input, html, remount, set_props
from dash.development.base_component import Component
from flask import Blueprint, Response, abort, request

from ...content.examples import Example, load_examples
from ...figures.thumbnails import thumbnail
from ...model.caching import TimeLimitReached, memoized
from ...model.units import InputError, quoted
from ...server.scheduler import Busy
from ...view.editing import ViewEditor
from ...view.links import to_query
from ...view.results import evaluate_view, preview
from ..callbacks import clientside, ordered_callback
from ..state import PageEditor, app_context
from ..widgets import attributes, dialog, hint

routes = Blueprint("gallery", __name__, url_prefix="/_picture")

_STEP_SECONDS = 0.2  # A quiet design runs for this long in each request.
_MAX_AGE_SECONDS = 7 * 24 * 3600
_HINT = (
    "In these maps of beams, bright is strong and dark is weak. The cross is the focus. "
    "Levels are in decibels (dB) against the focus, and each −10 dB leaves a tenth of the power."
)


def button() -> Component:
    return dbc.Button("Examples", id="examples", color="quiet")


@ordered_callback(Input("examples", "n_clicks"), undoable=False)
def open_dialog(_: PageEditor) -> None:
    cards = html.Div(list(map(_card, load_examples().values())), id="gallery")
    box = dialog("examples", "Examples", hint(_HINT), cards, size="xl")
    set_props("dialog", {"children": remount(box)})


def _card(example: Example) -> Component:
    """Return an example's button. assets/gallery.js adds the thumbnail once it is ready."""
    parts = [
        html.Span(className="thumbnail", **attributes(data_picture=_address(example))),
        html.Strong(example.title),
        html.Span(_sentence(example)),
    ]
    return html.Button(parts, id={"type": "example", "key": example.name}, className="example")


def _sentence(example: Example) -> str:
    """Return the example's description, unless this server must shrink its array."""
    count, limit = example.view.scenario.count, app_context().settings.max_elements
    if count <= limit:
        return example.sentence
    return f"It is made for {count} elements, and opens with fewer, as this server allows {limit}."


clientside("loadThumbnails", Input("dialog", "children"))


@ordered_callback(Input({"type": "example", "key": ALL}, "n_clicks"))
def open_example(editor: PageEditor, name: str) -> None:
    examples = load_examples()
    if name not in examples:
        raise InputError("example", f"{quoted(name)} is not known; give {', '.join(examples)}")
    editor.show(examples[name].view)
    editor.set("example", name)
    set_props("examples-dialog", {"is_open": False})


def _address(example: Example) -> str:
    return app_context().settings.prefix + _path(example)


def _path(example: Example) -> str:
    """Return a path that changes with the release and the settings, so that it can be cached."""
    digest = hashlib.sha256(to_query(example.view).encode()).hexdigest()[:8]
    return f"{routes.url_prefix}/{app_context().release}/example/{digest}/{example.name}.svg"


@routes.get("/<release>/example/<digest>/<name>.svg")
def picture(name: str, **_: str) -> Response:
    """Serve a thumbnail, or an empty 202 until it is ready.

    A 503 would do as well, but the browser would log it as an error.
    """
    example = load_examples().get(name) or abort(404)
    try:
        content = _cached_or_drawn(example)
    except (Busy, TimeLimitReached):
        content = None
    response = Response(content, 200 if content else 202, mimetype="image/svg+xml")
    if content and request.path == _path(example):
        response.headers["Cache-Control"] = f"public, max-age={_MAX_AGE_SECONDS}, immutable"
    else:
        response.headers["Cache-Control"] = "no-store"
    return response


def _cached_or_drawn(example: Example) -> bytes:
    if cached := app_context().cached_response(_path(example)):
        content, _ = cached
        return content
    drawn = _draw(example)
    app_context().cache_response(_path(example), drawn, "public")
    return drawn


def _draw(example: Example) -> bytes:
    """Return the SVG of a preview of the selected taper alone.

    Raises TimeLimitReached while its quiet design needs more time.
    """
    view = ViewEditor(example.view, app_context().settings.max_elements).view
    taper = view.tapers[view.selected]
    view = replace(view, tapers=(taper,))
    with app_context().work() as shared:
        cache = memoized(shared)
        if taper.definition.needs_zones:
            evaluate_view(view, cache, _STEP_SECONDS)
        return thumbnail(preview(view, cache, stale=view)).encode()
