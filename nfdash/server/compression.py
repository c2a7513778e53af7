"""The gzip compression of every response.

A route that caches its response can store the bytes from `compress`, and send them with
`Content-Encoding: gzip`. They are then never compressed again, which Flask-Compress could not
offer across workers. Static files are compressed once in each process.
"""

import gzip
import threading
import zlib

from flask import Response, request

from . import static

_LEVEL = 4  # A higher level takes twice the time to save a twentieth of the size.
_STATIC_LEVEL = 6
_MIN_BYTES = 500
_TEXT_TYPES = {"application/json", "image/svg+xml", "text/html", "text/javascript", "text/plain"}

# The key is a file's length and checksum, so that requests for odd URLs cannot add entries.
_static_files: dict[tuple[int, int], bytes] = {}
_lock = threading.Lock()


def compress(content: bytes, level: int = _LEVEL) -> bytes:
    """Return `content` in gzip format. It has no time stamp, so replicas give the same bytes."""
    return gzip.compress(content, level, mtime=0)


def precompress_plotly() -> None:
    """Compress plotly.js before the first visit, because it is by far the largest file."""
    _compress_static(static.PLOTLY_JS.read_bytes())


def encode_response(response: Response) -> Response:
    """Compress or decompress a response to suit the client. This is an `after_request` hook."""
    response.vary.add("Accept-Encoding")
    if not request.accept_encodings["gzip"]:
        if response.content_encoding == "gzip":
            response.set_data(gzip.decompress(response.get_data()))
            del response.content_encoding
    elif response.status_code == 200 and not response.content_encoding:
        if static.is_static_request():
            response.direct_passthrough = False
            response.set_data(_compress_static(response.get_data()))
            response.content_encoding = "gzip"
        elif _is_worth_compressing(response):
            response.set_data(compress(response.get_data()))
            response.content_encoding = "gzip"
    return response


def _is_worth_compressing(response: Response) -> bool:
    is_text = response.mimetype in _TEXT_TYPES and not response.is_streamed
    return is_text and (response.content_length or 0) >= _MIN_BYTES


def _compress_static(content: bytes) -> bytes:
    key = len(content), zlib.crc32(content)
    if key not in _static_files:
        with _lock:
            _static_files[key] = _static_files.get(key) or compress(content, _STATIC_LEVEL)
    return _static_files[key]
