"""Start the waitress server."""

import errno
import gc
import logging
import socket
import sys
import threading
import webbrowser
from dataclasses import replace
from typing import Protocol

import waitress
from dash import Dash

from ..model.units import InputError, quoted
from . import compression
from .config import ServerConfig
from .middleware import MAX_REQUEST_BYTES

# How many connections a process can hold, each being an open file.

MAX_CONNECTIONS = (
    500 if sys.platform == "win32" else 1000
)  # there, select() watches 512 sockets at most
_FILES_OF_THE_PROCESS = 24  # streams, pipes, listeners, fonts and modules being read
# The cache opens a database and its log for each thread and shelf, and then a value's file.
_FILES_OF_A_THREAD = 5
_FEWEST = 8


def allow(threads: int) -> int:
    """Raise the limit on open files as far as is needed and allowed. Gives the connections.

    macOS starts a process with 256, and a browser opens six connections.
    """
    if sys.platform == "win32":
        return MAX_CONNECTIONS
    import resource

    reserved = _FILES_OF_THE_PROCESS + threads * _FILES_OF_A_THREAD
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or soft >= MAX_CONNECTIONS + reserved:
        return MAX_CONNECTIONS
    wanted = (
        MAX_CONNECTIONS + reserved
        if hard == resource.RLIM_INFINITY
        else min(MAX_CONNECTIONS + reserved, hard)
    )
    try:
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
    except (OSError, ValueError):
        wanted = soft
    return max(wanted - reserved, _FEWEST)


# Run an app on waitress, a production server that works on Windows too.

_PORTS_TRIED = 20
_THREADS = 8
_IDLE_SECONDS = 30
_IDLE_SECONDS_IF_SCARCE = 2  # as a newcomer must wait for an idle connection to be closed
_BUFFER_BYTES = 32 << 20  # more than any answer, as waitress moves a larger one to a file


class Factory(Protocol):
    def __call__(self, settings: ServerConfig, *, early: bool) -> Dash: ...


def run(create_app: Factory, host: str, port: int, *, open_browser: bool) -> None:
    settings = replace(ServerConfig.from_environment(), host=host)
    listener = listen(host, port)
    taken = listener.getsockname()[1]
    if port and taken != port:
        print(f"Port {port} is busy, so {taken} is used.")
    name = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    url = f"http://{f'[{name}]' if ':' in name else name}:{taken}{settings.prefix}/"
    if open_browser:  # it starts while the app is built, and its request waits in the socket
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    serve(create_app, settings, listener, f"nfdash is at {url} (Ctrl+C stops it)")


def serve(create_app: Factory, settings: ServerConfig, listener: socket.socket, ready: str) -> None:
    """Build the app, print `ready`, and serve until the process ends."""
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    threading.Thread(target=compression.precompress_plotly, daemon=True).start()
    app = create_app(settings, early=True)
    gc.enable()
    limit = allow(_THREADS)
    print(ready, flush=True)
    waitress.serve(
        app.server,
        sockets=[listener],
        threads=_THREADS,
        connection_limit=limit,
        channel_timeout=_IDLE_SECONDS if limit == MAX_CONNECTIONS else _IDLE_SECONDS_IF_SCARCE,
        cleanup_interval=1,
        asyncore_use_poll=True,  # select() fails on a file numbered 1024 or more
        outbuf_overflow=_BUFFER_BYTES,
        max_request_body_size=MAX_REQUEST_BYTES,
        _quiet=True,
    )


def listen(host: str, port: int) -> socket.socket:
    """A socket on the port, or on the next that is free."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    last = min(port + _PORTS_TRIED - 1, 65535)
    for candidate in range(port, last + 1):
        try:
            return socket.create_server((host, candidate), family=family)
        except (OSError, TypeError) as error:
            if getattr(error, "errno", None) not in (errno.EADDRINUSE, errno.EACCES):
                raise InputError(
                    "host",
                    f"{quoted(host)} is not an address of this computer; give 127.0.0.1 or 0.0.0.0",
                ) from None
    raise InputError("port", f"{port} to {last} are all busy or reserved; give another with --port")
