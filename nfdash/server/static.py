"""Static files, and the digest that names a release."""

import gzip
import hashlib
import importlib.metadata
import importlib.util
import re
import threading
import zlib
from functools import cache
from pathlib import Path, PurePosixPath
from urllib.parse import quote

from flask import Flask, Response, abort, request, send_file

# The page's CSS and JavaScript: inside the installed package, or beside it in a checkout.

_PACKAGE = Path(__file__).parent.parent
_PACKAGED = _PACKAGE / "static"
ASSETS = _PACKAGED if _PACKAGED.is_dir() else _PACKAGE.with_name("assets")


# A name for the code that is running, for addresses whose answers are kept for long.

_LIBRARIES = ("dash", "dash-bootstrap-components", "numpy", "plotly", "scipy")


@cache
def source_digest() -> str:
    """The version number is not enough, as a clone is served between releases too."""
    digest = hashlib.sha256(" ".join(map(importlib.metadata.version, _LIBRARIES)).encode())
    for file in [*sorted(_PACKAGE.rglob("*.py")), *sorted(ASSETS.glob("*.js"))]:
        digest.update(file.read_bytes())
    return digest.hexdigest()


# Static files, Bootstrap and Plotly among them: compressed once, and kept by the browser.

_YEAR = 365 * 24 * 3600
# Browsers keep a file with its headers for a year. Raise this to make them fetch it again.
_REVISION = "3"
_VENDOR = "/vendor/" + "-".join(
    [*map(importlib.metadata.version, ("bootstrap-flask", "plotly")), _REVISION]
)
_FOLDERS = (_VENDOR, "/assets/", "/_dash-component-suites/")
# Python's own table is overridden by the Windows registry, which other programs often spoil.
_TYPES = {
    ".css": "text/css; charset=utf-8",
    ".csv": "text/csv; charset=utf-8",
    ".gif": "image/gif",
    ".html": "text/html; charset=utf-8",
    ".ico": "image/x-icon",
    ".jpeg": "image/jpeg",
    ".jpg": "image/jpeg",
    ".js": "text/javascript; charset=utf-8",
    ".json": "application/json",
    ".map": "application/json",
    ".mjs": "text/javascript; charset=utf-8",
    ".pdf": "application/pdf",
    ".png": "image/png",
    ".svg": "image/svg+xml",
    ".txt": "text/plain; charset=utf-8",
    ".webp": "image/webp",
    ".woff": "font/woff",
    ".woff2": "font/woff2",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def _installed(package: str, path: str) -> Path:
    found = importlib.util.find_spec(package)
    return Path(str(found and found.origin)).parent / path


_PLOTLY = _installed("plotly", "package_data/plotly.min.js")
_BOOTSTRAP = _installed("flask_bootstrap", "static/bootstrap5/css/bootstrap.min.css")
_ICONS = _installed("flask_bootstrap", "static/bootstrap5/icons/bootstrap-icons.svg")
_compressed: dict[tuple[int, int], bytes] = {}  # by content, so odd URLs cannot grow it
_compressing = threading.Lock()


def _compress(content: bytes) -> bytes:
    key = len(content), zlib.crc32(content)
    if key not in _compressed:
        with _compressing:
            _compressed[key] = _compressed.get(key) or gzip.compress(content, 6)
    return _compressed[key]


def content_type(name: str) -> str:
    return _TYPES.get(PurePosixPath(name).suffix.lower(), "application/octet-stream")


def compress_plotly() -> None:
    """It is by far the largest file, so this is worth doing before the first visit."""
    _compress(_PLOTLY.read_bytes())


def plotly_url(prefix: str) -> str:
    return f"{prefix}{_VENDOR}/plotly.min.js"


def asset_urls(prefix: str, extension: str) -> list[str]:
    """Each URL holds its file's digest, so replicas agree on it and a change is always fetched."""
    files = sorted(ASSETS.glob(f"*.{extension}"))
    own = [f"{prefix}/assets/{file.name}?v={_digest(file)}" for file in files]
    return [f"{prefix}{_VENDOR}/{_BOOTSTRAP.name}", *own] if extension == "css" else own


@cache
def icon_url(name: str) -> str:
    """One of Bootstrap's icons as a data URL. Their font would be 150 kB for the dozen we use."""
    symbol = re.search(rf'<symbol [^>]*id="{name}"[^>]*>(.*?)</symbol>', _ICONS.read_text("utf-8"))
    if not symbol:
        raise LookupError(f"Bootstrap has no icon named {name}")
    picture = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16">{symbol[1]}</svg>'
    return "data:image/svg+xml," + quote(picture.replace('"', "'"), safe=" '=/:<>")


def _digest(file: Path) -> str:
    return hashlib.sha256(_REVISION.encode() + file.read_bytes()).hexdigest()[:10]


def install(server: Flask) -> None:
    files = {file.name: file for file in (_BOOTSTRAP, _PLOTLY)}

    @server.get(f"{_VENDOR}/<path:name>")
    def vendor(name: str) -> Response:
        if name not in files:
            abort(404)
        return send_file(files[name])

    @server.after_request
    def keep(response: Response) -> Response:
        if response.status_code not in (200, 206) or not request.path.startswith(_FOLDERS):
            return response
        response.content_type = content_type(request.path)
        if response.status_code == 206:
            return response
        if (
            request.path.startswith(_VENDOR)
            or "v" in request.args
            or response.cache_control.max_age
        ):
            response.headers["Cache-Control"] = f"public, max-age={_YEAR}, immutable"
        response.vary.add("Accept-Encoding")
        response.direct_passthrough = False
        content = response.get_data()  # so that a slow client keeps no file open
        if request.accept_encodings["gzip"]:
            content, response.content_encoding = _compress(content), "gzip"
        response.set_data(content)
        return response
