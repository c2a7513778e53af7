"""Run the app on waitress, a production server that also works on Windows.

`run` is the `nfdash serve` command. It opens a socket with `listen` and passes it to `serve`.
gunicorn.conf.py shares `raise_open_file_limit`, because every connection is an open file.
"""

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

_PORTS_TRIED = 20
_THREADS = 8
_IDLE_SECONDS = 30
# When connections are scarce, a new visitor must wait until an idle one is closed.
_IDLE_SECONDS_IF_SCARCE = 2
_BUFFER_BYTES = 32 << 20  # This exceeds any response, as waitress moves a larger one to a file.

# On Windows, select() watches at most 512 sockets.
_MAX_CONNECTIONS = 500 if sys.platform == "win32" else 1000
_MIN_CONNECTIONS = 8
_FILES_PER_PROCESS = 24  # for streams, pipes, listeners, and the fonts and modules being read
# In each thread, the cache opens a database and a log for both namespaces, and one value's file.
_FILES_PER_THREAD = 5


class AppFactory(Protocol):
    """The signature of `web.app.create_app`, which this package may not import."""

    def __call__(self, settings: ServerConfig, *, early: bool) -> Dash: ...


def run(create_app: AppFactory, host: str, port: int, *, open_browser: bool) -> None:
    """Serve the app on `port` or the next free one, and print its address."""
    settings = replace(ServerConfig.from_environment(), host=host)
    listener = listen(host, port)
    bound_port = listener.getsockname()[1]
    if port and bound_port != port:
        print(f"Port {port} is busy, so {bound_port} is used.")
    name = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    url = f"http://{f'[{name}]' if ':' in name else name}:{bound_port}{settings.prefix}/"
    if open_browser:  # The browser starts while the app is built; its request waits in the socket.
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    serve(create_app, settings, listener, f"nfdash is at {url} (Ctrl+C stops it)")


def serve(
    create_app: AppFactory, settings: ServerConfig, listener: socket.socket, ready_message: str
) -> None:
    """Build the app, print `ready_message`, and serve until the process ends."""
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    threading.Thread(target=compression.precompress_plotly, daemon=True).start()
    app = create_app(settings, early=True)
    gc.enable()
    limit = raise_open_file_limit(_THREADS)
    print(ready_message, flush=True)
    waitress.serve(
        app.server,
        sockets=[listener],
        threads=_THREADS,
        connection_limit=limit,
        channel_timeout=_IDLE_SECONDS if limit == _MAX_CONNECTIONS else _IDLE_SECONDS_IF_SCARCE,
        cleanup_interval=1,
        channel_request_lookahead=1,  # The app can then see that a client has gone.
        asyncore_use_poll=True,  # select() fails on a file numbered 1024 or more.
        outbuf_overflow=_BUFFER_BYTES,
        max_request_body_size=MAX_REQUEST_BYTES,
        _quiet=True,
    )


def listen(host: str, port: int) -> socket.socket:
    """Return a socket that listens on `port`, or on the next port that is free."""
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


def raise_open_file_limit(threads: int) -> int:
    """Raise the limit on open files as far as needed and allowed.

    Return the number of connections that a server with `threads` threads can then hold.
    macOS starts a process with a limit of 256 files, and each browser opens six connections.
    """
    if sys.platform == "win32":
        return _MAX_CONNECTIONS
    import resource

    reserved = _FILES_PER_PROCESS + threads * _FILES_PER_THREAD
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or soft >= _MAX_CONNECTIONS + reserved:
        return _MAX_CONNECTIONS
    wanted = (
        _MAX_CONNECTIONS + reserved
        if hard == resource.RLIM_INFINITY
        else min(_MAX_CONNECTIONS + reserved, hard)
    )
    try:
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
    except (OSError, ValueError):
        wanted = soft
    return max(wanted - reserved, _MIN_CONNECTIONS)
