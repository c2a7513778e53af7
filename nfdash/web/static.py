"""Static files: Bootstrap from its package, all compressed once and kept by the browser."""

import gzip
import hashlib
import importlib.metadata
import importlib.util
import threading
import zlib
from pathlib import Path

from flask import Flask, Response, abort, request, send_from_directory

from ..assets import ASSETS

_YEAR = 365 * 24 * 3600
_VENDOR = f"/vendor/{importlib.metadata.version('bootstrap-flask')}"
_STYLESHEETS = ("bootstrap.min.css", "font/bootstrap-icons.min.css")
_FONTS = ("font/fonts/bootstrap-icons.woff2", "font/fonts/bootstrap-icons.woff")


def asset_urls(prefix: str, extension: str) -> list[str]:
    """Each URL holds its file's digest, so replicas agree on it and a change is always fetched."""
    files = sorted(ASSETS.glob(f"*.{extension}"))
    own = [
        f"{prefix}/assets/{f.name}?v={hashlib.sha256(f.read_bytes()).hexdigest()[:10]}"
        for f in files
    ]
    return [f"{prefix}{_VENDOR}/{name}" for name in _STYLESHEETS if name.endswith(extension)] + own


def install(server: Flask) -> None:
    package = importlib.util.find_spec("flask_bootstrap")
    folder = Path(str(package and package.origin)).with_name("static") / "bootstrap5" / "css"
    compressed: dict[tuple[int, int], bytes] = {}  # by content, so odd URLs cannot grow it
    compressing = threading.Lock()

    @server.get(f"{_VENDOR}/<path:name>")
    def vendor(name: str) -> Response:
        if name not in _STYLESHEETS + _FONTS:
            abort(404)
        return send_from_directory(folder, name)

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
                    compressed[key] = gzip.compress(content, 5)
            response.set_data(compressed[key])
            response.content_encoding = "gzip"
        return response
