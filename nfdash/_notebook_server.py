"""The child process that serves the dashboard for `show`. It listens on 127.0.0.1 only."""

import contextlib
import os
import sys
import threading
from dataclasses import replace
from urllib.parse import quote

import psutil

from .notebook import READY_PREFIX
from .server import serve
from .server.config import ServerConfig
from .web.app import create_app

_HOST = "127.0.0.1"
# These origins may frame the page. A kernel does not know its notebook's port, so any port is
# allowed. VS Code shows outputs under URL schemes of its own.
_NOTEBOOK_ORIGINS = (
    *(f"{scheme}://{host}:*" for scheme in ("http", "https") for host in ("localhost", _HOST)),
    "vscode-webview:",
    "vscode-file:",
)


def main(parent_pid: int) -> None:
    """Serve on a free port, and print the address for the parent process to read."""
    threading.Thread(target=_exit_with_parent, args=(parent_pid,), daemon=True).start()
    settings = ServerConfig.from_environment()
    listener = serve.listen(_HOST, 0)
    port = listener.getsockname()[1]
    origin, prefix = f"http://{_HOST}:{port}", ""
    # On JupyterHub, the browser reaches this server through jupyter-server-proxy.
    if hub_prefix := os.environ.get("JUPYTERHUB_SERVICE_PREFIX"):
        origin, prefix = "", f"{quote(hub_prefix.rstrip('/'), safe='/@%')}/proxy/{port}"
    settings = replace(
        settings, host=_HOST, prefix=prefix, embed=(*settings.embed, *_NOTEBOOK_ORIGINS)
    )
    serve.serve(create_app, settings, listener, f"{READY_PREFIX}{origin}{prefix}/")


def _exit_with_parent(parent_pid: int) -> None:
    """Wait for the parent process to end, and then end this one.

    Waiting for a pipe to close would not work, because the parent's forks would hold it open. And
    on Windows, a thread that waits on standard input hangs the loading of NumPy's and SciPy's
    libraries (numpy/numpy#24290).
    """
    with contextlib.suppress(psutil.NoSuchProcess):
        psutil.Process(parent_pid).wait()
    os._exit(0)


if __name__ == "__main__":
    main(int(sys.argv[1]))
