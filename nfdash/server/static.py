"""The static files: the page's own CSS and JavaScript, Bootstrap, Plotly and Dash's scripts.

A file's URL changes whenever its content does, so browsers may keep the file for a year.
"""

import hashlib
import importlib.metadata
import importlib.util
import re
import sys
from functools import cache
from pathlib import Path, PurePosixPath
from urllib.parse import quote

from flask import Flask, Response, abort, request, send_file

PACKAGE = Path(__file__).parent.parent
# The page's CSS and JavaScript are inside the installed package, or beside it in a checkout.
ASSETS = PACKAGE / "static" if (PACKAGE / "static").is_dir() else PACKAGE.with_name("assets")

_YEAR_SECONDS = 365 * 24 * 3600
# Browsers keep a file with its headers for a year. Raise this to make them fetch it again.
_REVISION = "3"
_VENDOR = "/vendor/" + "-".join(
    [*map(importlib.metadata.version, ("bootstrap-flask", "plotly")), _REVISION]
)
_SUITES = "/_dash-component-suites/"
_FOLDERS = (_VENDOR, "/assets/", _SUITES)
# The `mimetypes` module is not used, because on Windows it reads the registry, where other programs
# often leave wrong entries.
_CONTENT_TYPES = {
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


def _package_file(package: str, path: str) -> Path:
    """Return the path of a file in an installed package, without importing the package."""
    spec = importlib.util.find_spec(package)
    return Path(str(spec and spec.origin)).parent / path


PLOTLY_JS = _package_file("plotly", "package_data/plotly.min.js")
_BOOTSTRAP = _package_file("flask_bootstrap", "static/bootstrap5/css/bootstrap.min.css")
_ICONS = _package_file("flask_bootstrap", "static/bootstrap5/icons/bootstrap-icons.svg")


def content_type(name: str) -> str:
    """Return the Content-Type header for a file name."""
    return _CONTENT_TYPES.get(PurePosixPath(name).suffix.lower(), "application/octet-stream")


def is_static_request() -> bool:
    """Return whether the current request asks for a static file."""
    return request.path.startswith(_FOLDERS)


def plotly_url(prefix: str) -> str:
    """Return the URL of plotly.js, for an app that is served under `prefix`."""
    return f"{prefix}{_VENDOR}/plotly.min.js"


def asset_urls(prefix: str, extension: str) -> list[str]:
    """Return the URLs of the page's files of one type. For "css", Bootstrap comes first.

    Each URL holds a digest of its file, so replicas agree on it and a changed file is fetched anew.
    """
    files = sorted(ASSETS.glob(f"*.{extension}"))
    own = [f"{prefix}/assets/{file.name}?v={_file_digest(file)}" for file in files]
    return [f"{prefix}{_VENDOR}/{_BOOTSTRAP.name}", *own] if extension == "css" else own


@cache
def icon_url(name: str) -> str:
    """Return a Bootstrap icon as a data URL. The icon font would cost 150 kB for a dozen icons."""
    symbol = re.search(rf'<symbol [^>]*id="{name}"[^>]*>(.*?)</symbol>', _ICONS.read_text("utf-8"))
    if not symbol:
        raise LookupError(f"Bootstrap has no icon named {name}")
    svg = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16">{symbol[1]}</svg>'
    return "data:image/svg+xml," + quote(svg.replace('"', "'"), safe=" '=/:<>")


def _file_digest(file: Path) -> str:
    return hashlib.sha256(_REVISION.encode() + file.read_bytes()).hexdigest()[:10]


def _url_names_this_version() -> bool:
    """Return whether the current request's URL names the version of the file that is being sent.

    During a rolling upgrade, a page may ask one release for another release's file. If a cache kept
    the answer, it would serve the wrong file under that URL for a year.
    """
    if request.path.startswith(_SUITES):
        package, subpackage = request.path.removeprefix(_SUITES).split("/")[:2]
        modules = map(sys.modules.get, (package, f"{package}.{subpackage}"))
        versions = (re.sub(r"[^\w-]", "_", getattr(m, "__version__", "")) for m in modules)
        return any(f".v{version}m" in request.path for version in versions)
    if request.path.startswith(_VENDOR):
        return True
    return request.args.get("v") == _file_digest(ASSETS / request.path.removeprefix("/assets/"))


def install(server: Flask) -> None:
    """Add the route for Bootstrap and Plotly, and set the headers of every static file."""
    files = {file.name: file for file in (_BOOTSTRAP, PLOTLY_JS)}

    @server.get(f"{_VENDOR}/<path:name>")
    def vendor(name: str) -> Response:
        if name not in files:
            abort(404)
        return send_file(files[name])

    @server.after_request
    def set_headers(response: Response) -> Response:
        if response.status_code not in (200, 206) or not is_static_request():
            return response
        response.content_type = content_type(request.path)
        if response.status_code == 206:
            return response
        response.direct_passthrough = False
        response.set_data(response.get_data())  # A slow client then keeps no file open.
        if _url_names_this_version():
            response.headers["Cache-Control"] = f"public, max-age={_YEAR_SECONDS}, immutable"
        else:
            response.headers["Cache-Control"] = "no-cache"
        return response
