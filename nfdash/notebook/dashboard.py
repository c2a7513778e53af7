"""`show`: the dashboard in a notebook's cell, or in a browser's tab.

It is served by a second process, which leaves the caller's BLAS threads, imports, output and
interpreter lock alone. It is stopped at exit, and ends by itself if ours is killed.
"""

import atexit
import contextlib
import html
import logging
import os
import subprocess
import sys
import threading
import webbrowser
from collections.abc import Iterable
from typing import Any

from ..files import links
from ..model.evaluation import Evaluation
from ..model.settings.scenario import Scenario
from ..server.settings import Settings
from .views import to_link, view_of

READY = "nfdash is at "
_FRAME = (
    '<iframe src="{link}" title="nfdash" width="100%" height="{height}" style="border: 0" '
    'allow="clipboard-write; fullscreen"></iframe>'
    '<p><a href="{link}" target="_blank" rel="noopener">Open in a tab</a></p>'
)


class Shown(str):
    """The link that was opened. As a cell's result it stays silent, as the page is there."""

    def _ipython_display_(self) -> None:
        if not _in_notebook():
            print(self)


class _Server:
    """Started when first needed, and again if it has ended."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[str] | None = None
        self._address = ""
        self._lock = threading.Lock()

    def address(self) -> str:
        with self._lock:
            if not self._is_serving():
                self._start()
            return self._address

    def _is_serving(self) -> bool:
        """False in a fork too, where `poll` finds no such child, so a fork leaves it alone."""
        return bool(self._address) and self._process is not None and self._process.poll() is None

    def _start(self) -> None:
        Settings.from_environment()  # so that a bad setting is an InputError here
        self._stop()
        self._process = process = subprocess.Popen(
            [sys.executable, "-P", "-m", "nfdash.notebook.child", str(os.getpid())],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "PYTHONUTF8": "1"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            # Interrupting a cell signals the kernel's whole group of processes.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        atexit.unregister(self._finish)
        atexit.register(self._finish)
        said = []
        for line in process.stdout or ():
            if line.startswith(READY):
                self._address = line.removeprefix(READY).strip()
                threading.Thread(target=_log, args=(process.stdout,), daemon=True).start()
                return
            said.append(line)
        raise RuntimeError("The dashboard did not start:\n" + "".join(said))

    def _stop(self) -> None:
        if self._process:
            self._process.terminate()
            self._process.wait()
        self._address = ""

    def _finish(self) -> None:
        """A script at a terminal would otherwise end, and its page with it, before it is seen."""
        is_script = not hasattr(sys, "ps1")
        at_terminal = sys.stdout is not None and sys.stdout.isatty()
        if self._process and self._is_serving() and is_script and at_terminal:
            print(f"{READY}{self._address} (Ctrl+C stops it)", flush=True)
            with contextlib.suppress(KeyboardInterrupt):
                self._process.wait()
        self._stop()


_server = _Server()


def show(
    evaluation: Evaluation | Scenario | None = None,
    address: str | None = None,
    *,
    height: int = 800,
    **shown: Any,
) -> str:
    """Open the dashboard on this view, inline in Jupyter and otherwise in a tab. Gives the link.

    `address` names a dashboard that runs already. `shown` is as for `to_link`.
    """
    evaluation = Scenario() if evaluation is None else evaluation
    query = links.to_link(view_of(evaluation, shown))
    link = to_link(evaluation, address, **shown) if address else _server.address() + query
    if _in_notebook():
        frame = _FRAME.format(link=html.escape(link), height=int(height))
        sys.modules["IPython"].display.display({"text/html": frame, "text/plain": link}, raw=True)
    else:
        webbrowser.open(link)
    return Shown(link)


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def _log(lines: Iterable[str]) -> None:
    for line in lines:
        logging.getLogger("nfdash").info("%s", line.rstrip())
