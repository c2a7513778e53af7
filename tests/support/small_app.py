"""A Dash app of a few lines on nfdash.server, for the tests of hosting."""

import sys

import dash
from dash import Input, Output, dcc, html

from nfdash.server import middleware, serve, static
from nfdash.server.config import ServerConfig
from nfdash.server.scheduler import Scheduler
from nfdash.server.static import ASSETS


def create(settings, early=False):
    app = dash.Dash(
        "small",
        assets_folder=str(ASSETS),
        include_assets_files=False,
        external_stylesheets=static.asset_urls(settings.prefix, "css"),
        external_scripts=static.asset_urls(settings.prefix, "js")[:1],
        requests_pathname_prefix=f"{settings.prefix}/",
        routes_pathname_prefix="/",
    )
    app.layout = html.Div([dcc.Input(id="in", value=4), html.Div(id="out")])
    static.install(app.server)
    middleware.install(app, settings)
    app.callback(Output("out", "children"), Input("in", "value"))(lambda value: 8 // value)
    cache = Scheduler(settings).cache

    @app.server.get("/cached/<key>")
    def cached(key):
        return cache("design", (key,), lambda: "a") + cache("picture", (key,), lambda: "b" * 40_000)

    return app


def server():
    return create(ServerConfig.from_environment()).server


if __name__ == "__main__":
    serve.run(create, "127.0.0.1", int(sys.argv[1]), open_browser=False)
