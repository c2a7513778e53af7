"""What wraps every request: size limits, security headers, JSON errors and the URL prefix."""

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
MAX_REQUEST_BYTES = 4 * 1024 * 1024  # enough for a 2 MB upload in base64 and the longest link
_CONTENT_SECURITY_POLICY = (
    "default-src 'self'; script-src {scripts}; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; object-src 'none'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors {ancestors}"
)
_FRAMEWORK_MODULES = {"dash", "flask", "werkzeug", *sys.stdlib_module_names}
_BAD_VALUE_ERRORS = (AttributeError, LookupError, TypeError, ValueError)

WSGI = Callable[[dict[str, Any], Any], Iterable[bytes]]


def install(app: Dash, settings: ServerConfig | None = None) -> None:
    """Add the request checks, headers, compression, error handlers and health routes to `app`."""
    settings = settings or ServerConfig()
    server: Any = app.server
    server.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES
    server.before_request(_check_request)
    server.after_request(lambda response: _add_security_headers(response, app, settings))
    server.after_request(encode_response)
    _add_error_handlers(server)
    for path in ("/health", "/healthz"):  # Cloud Run reserves some paths that end in z.
        server.add_url_rule(path, path, lambda: jsonify(status="ok"))
    if settings.prefix:
        server.wsgi_app = _strip_prefix(server.wsgi_app, settings.prefix)


def _check_request() -> None:
    if request.endpoint == "/<path:path>":  # Dash would answer any path with the page.
        abort(404)
    if request.content_encoding:  # A compressed body would get past the size limit.
        abort(415, "Send the request body uncompressed.")
    if (request.content_length or 0) > MAX_REQUEST_BYTES:
        abort(413)


def _add_security_headers(response: Response, app: Dash, settings: ServerConfig) -> Response:
    """Scripts are hashed for each page, so the policy covers a clientside callback added later."""
    hashes = app.csp_hashes() if response.mimetype == "text/html" else []
    scripts = ["'self'", *hashes]
    if settings.webgl:
        scripts.append("'unsafe-eval'")  # Plotly's WebGL traces generate code as they draw.
    response.headers["Content-Security-Policy"] = _CONTENT_SECURITY_POLICY.format(
        scripts=" ".join(scripts), ancestors=" ".join(["'self'", *settings.embed])
    )
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Referrer-Policy"] = "no-referrer"
    # Without this header a CDN may keep a response, even one that holds a user's own weights.
    response.headers.setdefault("Cache-Control", "no-store")
    return response


def _error_response(status: int, message: str, **details: str) -> Response:
    response = jsonify(error=message, **details)
    response.status_code = status
    return response


def _add_error_handlers(server: Flask) -> None:
    @server.errorhandler(InputError)
    def bad_input(error: InputError) -> Response:
        return _error_response(400, str(error), field=error.name)

    @server.errorhandler(ValidationError)
    def invalid_request(error: ValidationError) -> Response:
        first = error.errors()[0]
        return _error_response(
            400, f"request {'.'.join(map(str, first['loc']))[:80]}: {first['msg']}"
        )

    @server.errorhandler(Busy)
    def busy(_: Busy) -> Response:
        response = _error_response(503, BUSY)
        response.headers["Retry-After"] = "1"
        return response

    # Dash lists source maps that the Docker image leaves out, hence FileNotFoundError.
    @server.errorhandler(DependencyException)
    @server.errorhandler(FileNotFoundError)
    def no_such_script(_: Exception) -> Response:
        return _error_response(404, "There is no such file.")

    @server.errorhandler(HTTPException)
    def http_error(error: HTTPException) -> Response:
        return _error_response(error.code or 400, error.description or error.name)

    server.register_error_handler(Exception, _unexpected_error)


def _unexpected_error(error: Exception) -> Response:
    """Answer an exception that has no handler of its own, with 400 if the request caused it.

    Dash does not validate a callback request, and the request's format is private to Dash. So a
    request counts as malformed if Dash itself raises, or if the callback raises on the values in
    it. The latter may also be a bug in the callback, so its traceback is logged.
    """
    is_callback = request.path.endswith("/_dash-update-component")
    if is_callback and _raised_in_framework(error):
        log.warning("Dash could not serve a callback request: %.500r", error)
        return _error_response(400, "The callback request is malformed.")
    log.error("%s %r failed", request.method, request.path, exc_info=error)
    if is_callback and isinstance(error, _BAD_VALUE_ERRORS):
        return _error_response(400, "The callback cannot use the values in this request.")
    return _error_response(500, "The server failed on this request; its log says why.")


def _raised_in_framework(error: Exception) -> bool:
    frames = traceback.walk_tb(error.__traceback__)
    return all(
        frame.f_globals.get("__name__", "").partition(".")[0] in _FRAMEWORK_MODULES
        for frame, _ in frames
    )


def _strip_prefix(application: WSGI, prefix: str) -> WSGI:
    """Wrap `application` to work whether a proxy strips the prefix, keeps it or re-encodes it."""
    decoded = unquote(prefix, "latin-1")  # WSGI decodes each byte of the path as one character.
    forms = (decoded, prefix, prefix.replace("@", "%40"))

    def stripped(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        path = environ.get("PATH_INFO", "")
        for form in forms:
            if path == form or path.startswith(form + "/"):
                environ["PATH_INFO"] = path.removeprefix(form) or "/"
        return application(environ, start_response)

    return stripped
