"""The app factory."""

import gc
import sys
import threading
from contextlib import suppress
from typing import Any

import dash
from flask import Flask

from ..assets import ASSETS
from ..figures.style import Look
from ..server import guards, static
from ..server.service import Busy
from ..server.settings import Settings
from ..views.view import View
from . import api, callbacks, pictures, shell
from .dialogs import gallery
from .page import Order
from .pages import explore
from .site import Site, site

# Our scripts come before Dash's, as assets/loading.js says.
_INDEX = """<!DOCTYPE html>
<html lang="en" data-plotly="{plotly}">
<head>{{%metas%}}<title>{{%title%}}</title><link rel="icon" href="{icon}">{{%css%}}</head>
<body>{{%app_entry%}}{{%config%}}{scripts}{{%scripts%}}{{%renderer%}}</body>
</html>"""


def create_app(settings: Settings | None = None, *, early: bool = False) -> dash.Dash:
    """`early` returns while SciPy still loads, which is not safe in a server that forks."""
    settings = settings or Settings.from_environment()
    prefix = settings.prefix
    server: Any = Flask("nfdash", static_folder=None)
    server.json.sort_keys = False
    server.extensions["nfdash"] = shared = Site(settings)
    app = dash.Dash(
        "nfdash",
        server=server,
        title="nfdash: near-field beam design",
        update_title=None,
        index_string=_index(prefix),
        assets_folder=str(ASSETS),
        include_assets_files=False,  # they are listed by their content
        external_stylesheets=static.asset_urls(prefix, "css"),
        requests_pathname_prefix=f"{prefix}/",
        routes_pathname_prefix="/",
        suppress_callback_exceptions=True,  # pages, panels and dialogs exist only while open
        compress=True,
        add_log_handler=False,
        enable_mcp=False,
    )
    app.layout = shell.layout(prefix)
    callbacks.register(app)
    server.register_blueprint(api.routes)
    server.register_blueprint(pictures.routes)
    server.register_blueprint(gallery.routes)
    static.install(server)
    guards.install(app, settings)
    shared.preparing.start()
    if early:
        threading.Thread(target=_warm_up, args=(server,), daemon=True).start()
    else:
        shared.preparing.join()
    # A light request waits this long for the interpreter, at each of its calls into NumPy, while
    # heavy work runs beside it. The default is 5 ms.
    sys.setswitchinterval(0.001)
    gc.freeze()  # what is loaded by now stays, so later collections need not walk it
    return app


def _index(prefix: str) -> str:
    scripts = "".join(f'<script src="{url}"></script>' for url in static.asset_urls(prefix, "js"))
    (icon,) = static.asset_urls(prefix, "svg")
    return _INDEX.format(plotly=static.plotly_url(prefix), icon=icon, scripts=scripts)


def _warm_up(server: Flask) -> None:
    """Put the opening view's results in the cache while the browser is loading its scripts."""
    with server.app_context(), suppress(Busy), site().work() as memo:
        explore.draw(Order(View(), Look()), memo)
