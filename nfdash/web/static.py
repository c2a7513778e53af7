"""Static files: Bootstrap and Plotly from their packages, all compressed once and kept by the browser."""

import gzip
import hashlib
import importlib.metadata
import importlib.util
import threading
import zlib
from pathlib import Path

from flask import Flask, Response, abort, request, send_file

from ..assets import ASSETS

_YEAR = 365 * 24 * 3600
_BOOTSTRAP = "static/bootstrap5/css"
_STYLESHEETS = ("bootstrap.min.css", "font/bootstrap-icons.min.css")
_FONTS = ("font/fonts/bootstrap-icons.woff2", "font/fonts/bootstrap-icons.woff")
_VENDOR = "/vendor/" + "-".join(map(importlib.metadata.version, ("bootstrap-flask", "plotly")))


def _installed(package: str, path: str) -> Path:
    found = importlib.util.find_spec(package)
    return Path(str(found and found.origin)).parent / path


def plotly_url(prefix: str) -> str:
    return f"{prefix}{_VENDOR}/plotly.min.js"


def asset_urls(prefix: str, extension: str) -> list[str]:
    """Each URL holds its file's digest, so replicas agree on it and a change is always fetched."""
    files = sorted(ASSETS.glob(f"*.{extension}"))
    own = [
        f"{prefix}/assets/{f.name}?v={hashlib.sha256(f.read_bytes()).hexdigest()[:10]}"
        for f in files
    ]
    return [f"{prefix}{_VENDOR}/{name}" for name in _STYLESHEETS if name.endswith(extension)] + own


def install(server: Flask) -> None:
    files = {
        name: _installed("flask_bootstrap", f"{_BOOTSTRAP}/{name}")
        for name in _STYLESHEETS + _FONTS
    }
    files["plotly.min.js"] = _installed("plotly", "package_data/plotly.min.js")
    compressed: dict[tuple[int, int], bytes] = {}  # by content, so odd URLs cannot grow it
    compressing = threading.Lock()

    @server.get(f"{_VENDOR}/<path:name>")
    def vendor(name: str) -> Response:
        if name not in files:
            abort(404)
        return send_file(files[name])

    @server.after_request
    def keep(response: Response) -> Response:
        if response.status_code != 200 or not request.path.startswith(
            (_VENDOR, "/assets/", "/_dash-component-suites/")
        ):
            return response
        if (
            request.path.startswith(_VENDOR)
            or "v" in request.args
            or response.cache_control.max_age
        ):
            response.headers["Cache-Control"] = f"public, max-age={_YEAR}, immutable"
        response.vary.add("Accept-Encoding")
        if request.accept_encodings["gzip"] and not request.path.endswith(_FONTS):
            response.direct_passthrough = False
            content = response.get_data()
            key = len(content), zlib.crc32(content)
            with compressing:
                if key not in compressed:
                    compressed[key] = gzip.compress(content, 3)
            response.set_data(compressed[key])
            response.content_encoding = "gzip"
        return response
