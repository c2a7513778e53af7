"""The process that serves the dashboard for `show`, to this computer alone."""

import contextlib
import os
import sys
import threading
from dataclasses import replace
from urllib.parse import quote

import psutil

from .notebook import READY
from .server import serve
from .server.config import ServerConfig
from .web.app import create_app

_HOST = "127.0.0.1"
# A notebook's port is unknown to its kernel. VS Code frames outputs under schemes of its own.
_NOTEBOOKS = (
    *(f"{scheme}://{host}:*" for scheme in ("http", "https") for host in ("localhost", _HOST)),
    "vscode-webview:",
    "vscode-file:",
)


def main(parent_pid: int) -> None:
    threading.Thread(target=_end_with, args=(parent_pid,), daemon=True).start()
    settings = ServerConfig.from_environment()
    listener = serve.listen(_HOST, 0)
    port = listener.getsockname()[1]
    origin, prefix = f"http://{_HOST}:{port}", ""
    if hub := os.environ.get("JUPYTERHUB_SERVICE_PREFIX"):  # through jupyter-server-proxy
        origin, prefix = "", f"{quote(hub.rstrip('/'), safe='/@%')}/proxy/{port}"
    settings = replace(settings, host=_HOST, prefix=prefix, embed=(*settings.embed, *_NOTEBOOKS))
    serve.serve(create_app, settings, listener, f"{READY}{origin}{prefix}/")


def _end_with(parent_pid: int) -> None:
    """Watch the process itself, since a pipe from it would not do.

    Its forks would hold a pipe open. And on Windows, a thread that waits on standard input hangs
    the loading of NumPy's and SciPy's libraries (numpy/numpy#24290).
    """
    with contextlib.suppress(psutil.NoSuchProcess):
        psutil.Process(parent_pid).wait()
    os._exit(0)


if __name__ == "__main__":
    main(int(sys.argv[1]))
