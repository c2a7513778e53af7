"""Figures, sweeps, links and the dashboard, from Python. Plotly is loaded only when needed."""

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
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

from .export import data
from .model.evaluation import Evaluation, evaluate
from .model.metrics import Values
from .model.parameters import Parameter
from .model.scenario import Scenario
from .model.specification import Specification
from .model.sweep import DEPTH_FACTORS, WIDTH_FACTORS, grid, reference_tapers, sweep_steps
from .model.tapers import DEPTH_FACTOR, WIDTH_FACTOR, supported_tapers
from .model.units import InputError, quoted
from .server.config import WEB_ADDRESS, ServerConfig
from .view import links
from .view.editing import ViewEditor
from .view.results import view_results_of
from .view.settings import GROUP_OF, Display, ViewState

if TYPE_CHECKING:
    import plotly.graph_objects as go

# An evaluation as a link or a figure, and a link as an evaluation.

_USUAL_ADDRESS = "http://127.0.0.1:8050/"


@dataclass(frozen=True, repr=False, kw_only=True)
class LinkedEvaluation(Evaluation):
    """An evaluation that keeps the rest of its link, so that `to_link` gives all of it back."""

    specification: Specification
    display: Display


def from_link(link: str) -> LinkedEvaluation:
    """Evaluate the view in a link. Raises InputError if any part of it cannot be used."""
    if not isinstance(link, str):
        raise InputError("link", f"{quoted(link)} is not text; give the page's address")
    from .web.state import AppContext  # the page's own reader, as a link may name only a lesson

    settings = ServerConfig(cache="off", lessons=ServerConfig.from_environment().lessons)
    view = AppContext(settings).open(link).view_or_raise()
    found = evaluate(view.scenario, view.tapers, view.hardware)
    parts = {item.name: getattr(found, item.name) for item in fields(found)}
    return LinkedEvaluation(**parts, specification=view.specification, display=view.display)


def to_link(evaluation: Evaluation | Scenario, address: str | None = None, **shown: Any) -> str:
    """A link that opens this view on the dashboard at `address`.

    `shown` takes a link's keys for what is on show, with `_` for `-`, such as `map="xy"`.
    """
    address = address or os.environ.get("NFDASH_PUBLIC_URL", "").strip() or _USUAL_ADDRESS
    if not (isinstance(address, str) and WEB_ADDRESS.fullmatch(address)):
        raise InputError(
            "address", f"{quoted(address)} is not allowed; give one such as {_USUAL_ADDRESS}"
        )
    return address.rstrip("/") + "/" + links.to_link(view_of(evaluation, shown))


def figure(evaluation: Evaluation | Scenario, name: str = "map", **shown: Any) -> "go.Figure":
    """A Plotly figure, such as "map", "range-cut", "angle-cut" or "weights".

    `shown` is as for `to_link`. The map is the last taper's unless `selected` counts another.
    """
    import plotly.graph_objects as go

    from .export import standalone_figure

    display = view_of(evaluation, shown).display
    found = evaluate(evaluation) if isinstance(evaluation, Scenario) else evaluation
    return go.Figure(standalone_figure(name, view_results_of(found, display)))


def view_of(evaluation: Evaluation | Scenario, shown: dict[str, Any]) -> ViewState:
    editor = ViewEditor(_plain_view(evaluation))
    for keyword, value in shown.items():
        name = keyword.replace("_", "-")
        if GROUP_OF.get(name) != "display":
            known = (key.replace("-", "_") for key in GROUP_OF if GROUP_OF[key] == "display")
            raise InputError(keyword, f"it is not a way to show a view; give {', '.join(known)}")
        editor.set(name, value)
    view = editor.view_or_raise()
    if "selected" in shown and (view.display.selected or 0) > len(view.tapers):
        raise InputError("selected", f"there is no such taper; give 1 to {len(view.tapers)}")
    return view


def _plain_view(given: Evaluation | Scenario) -> ViewState:
    if isinstance(given, Scenario):
        return ViewState(given, tapers=tuple(supported_tapers(ViewState().tapers, given)))
    if not isinstance(given, Evaluation):
        raise InputError(
            "evaluation",
            f"a {type(given).__name__} is not allowed; give what evaluate() returns, or a Scenario",
        )
    tapers = tuple(result.taper for result in given.tapers)
    if isinstance(given, LinkedEvaluation):
        return ViewState(given.scenario, given.hardware, given.specification, given.display, tapers)
    return ViewState(given.scenario, given.hardware, tapers=tapers)


# `show`: the dashboard in a notebook's cell, or in a browser's tab.
#
# It is served by a second process, which leaves the caller's BLAS threads, imports, output and
# interpreter lock alone. It is stopped at exit, and ends by itself if ours is killed.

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
        ServerConfig.from_environment()  # so that a bad setting is an InputError here
        self._stop()
        self._process = process = subprocess.Popen(
            [sys.executable, "-P", "-m", "nfdash._notebook_server", str(os.getpid())],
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


# The Slepian sweep as rows for a table, with a progress bar.


def sweep(
    scenario: Scenario | None = None,
    beamwidth_factors: float | Iterable[float] = WIDTH_FACTORS,
    beamdepth_factors: float | Iterable[float] = DEPTH_FACTORS,
    *,
    progress: bool = True,
) -> list[dict[str, Any]]:
    """A row for each pair of factors, with the columns of `nfdash sweep`."""
    from tqdm import tqdm

    scenario = Scenario() if scenario is None else scenario
    if not isinstance(scenario, Scenario):
        raise InputError("scenario", f"a {type(scenario).__name__} is not allowed; give a Scenario")
    factors = grid(_read(WIDTH_FACTOR, beamwidth_factors), _read(DEPTH_FACTOR, beamdepth_factors))
    windows = reference_tapers(scenario)
    rows: list[Values] = []
    with tqdm(total=len(factors), desc="Sweeping", unit=" designs", disable=not progress) as bar:
        for step in sweep_steps(scenario, factors):
            rows += step
            bar.update(len(step))
    return data.sweep_rows(factors, rows, windows)


def _read(factor: Parameter, given: float | Iterable[float]) -> list[float]:
    listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    values = [factor.read(value) for value in listed]
    if not values:
        raise InputError(factor.name, f"there are none; give {factor.kind.allowed}")
    return values
