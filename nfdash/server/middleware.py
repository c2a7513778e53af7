"""What every request must pass, how refusals are worded, and the headers on every answer."""

import logging
import sys
import traceback
from collections.abc import Callable, Iterable
from typing import Any
from urllib.parse import unquote

from dash import Dash
from dash.exceptions import DependencyException
from flask import Flask, Response, abort, jsonify, request
from pydantic import ValidationError
from werkzeug.exceptions import HTTPException

from ..model.units import InputError
from .compression import encode_response
from .config import ServerConfig
from .scheduler import BUSY, Busy

log = logging.getLogger("nfdash")
MAX_REQUEST_BYTES = 4 * 1024 * 1024  # a 2 MB upload in base64, and the longest link
_POLICY = (
    "default-src 'self'; script-src {scripts}; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; object-src 'none'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors {framers}"
)
_FRAMEWORK = {"dash", "flask", "werkzeug", *sys.stdlib_module_names}
_WRONG_SHAPE = (AttributeError, LookupError, TypeError, ValueError)

WSGI = Callable[[dict[str, Any], Any], Iterable[bytes]]


def install(app: Dash, settings: ServerConfig | None = None) -> None:
    settings = settings or ServerConfig()
    server: Any = app.server
    server.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES
    server.before_request(_check)
    server.after_request(lambda response: _secure(response, app, settings))
    server.after_request(encode_response)
    _word_refusals(server)
    for path in ("/health", "/healthz"):  # Cloud Run keeps some paths that end in z to itself
        server.add_url_rule(path, path, lambda: jsonify(status="ok"))
    if settings.prefix:
        server.wsgi_app = under_prefix(server.wsgi_app, settings.prefix)


def _check() -> None:
    if request.endpoint == "/<path:path>":  # Dash would answer any path with the page
        abort(404)
    if request.content_encoding:  # a compressed body would slip past the size limit
        abort(415, "Send the request body uncompressed.")
    if (request.content_length or 0) > MAX_REQUEST_BYTES:
        abort(413)


def _secure(response: Response, app: Dash, settings: ServerConfig) -> Response:
    """The hashes are taken for each page, so they cover a clientside callback added later."""
    hashes = app.csp_hashes() if response.mimetype == "text/html" else []
    scripts = ["'self'", *hashes]
    if settings.webgl:
        scripts.append("'unsafe-eval'")  # Plotly's WebGL traces build their code as they draw
    response.headers["Content-Security-Policy"] = _POLICY.format(
        scripts=" ".join(scripts), framers=" ".join(["'self'", *settings.embed])
    )
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Referrer-Policy"] = "no-referrer"
    return response


def _refusal(status: int, message: str, **more: str) -> Response:
    response = jsonify(error=message, **more)
    response.status_code = status
    return response


def _word_refusals(server: Flask) -> None:
    @server.errorhandler(InputError)
    def bad_input(error: InputError) -> Response:
        return _refusal(400, str(error), field=error.name)

    @server.errorhandler(ValidationError)
    def invalid(error: ValidationError) -> Response:
        first = error.errors()[0]
        return _refusal(400, f"request {'.'.join(map(str, first['loc']))[:80]}: {first['msg']}")

    @server.errorhandler(Busy)
    def busy(_: Busy) -> Response:
        response = _refusal(503, BUSY)
        response.headers["Retry-After"] = "1"
        return response

    @server.errorhandler(DependencyException)
    @server.errorhandler(FileNotFoundError)  # Dash lists source maps that the image leaves out
    def no_such_script(_: Exception) -> Response:
        return _refusal(404, "There is no such file.")

    @server.errorhandler(HTTPException)
    def refused(error: HTTPException) -> Response:
        return _refusal(error.code or 400, error.description or error.name)

    server.register_error_handler(Exception, _failure)


def _failure(error: Exception) -> Response:
    """Dash does not check a callback's request, and its shape is Dash's own business.

    So a request counts as malformed if Dash itself trips over it, or if its values trip the
    callback. The second may be a fault in the callback, so the log gets its traceback.
    """
    callback = request.path.endswith("/_dash-update-component")
    if callback and _raised_in_framework(error):
        log.warning("Dash could not serve a callback request: %.500r", error)
        return _refusal(400, "The callback request is malformed.")
    log.error("%s %r failed", request.method, request.path, exc_info=error)
    if callback and isinstance(error, _WRONG_SHAPE):
        return _refusal(400, "The callback cannot use the values in this request.")
    return _refusal(500, "The server failed on this request; its log says why.")


def _raised_in_framework(error: Exception) -> bool:
    frames = traceback.walk_tb(error.__traceback__)
    return all(
        frame.f_globals.get("__name__", "").partition(".")[0] in _FRAMEWORK for frame, _ in frames
    )


def under_prefix(application: WSGI, prefix: str) -> WSGI:
    """Serve the same whether the proxy strips the prefix, passes it on, or encodes it again."""
    plain = unquote(prefix, "latin-1")  # WSGI gives the path decoded, a byte to a character
    forms = (plain, prefix, prefix.replace("@", "%40"))

    def stripped(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        path = environ.get("PATH_INFO", "")
        for form in forms:
            if path == form or path.startswith(form + "/"):
                environ["PATH_INFO"] = path.removeprefix(form) or "/"
        return application(environ, start_response)

    return stripped
