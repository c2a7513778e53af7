"""The public functions for notebooks: `figure`, `sweep`, `to_link`, `from_link` and `show`.

Plotly and Dash are imported inside the functions that need them, so `import nfdash` stays quick.

`show` serves the dashboard from a child process, which leaves the caller's BLAS threads, imports,
output and interpreter lock alone. The child is stopped at exit, and ends by itself if the caller
is killed.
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
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

from .model.evaluation import Evaluation, evaluate
from .model.metrics import Values
from .model.parameters import Parameter
from .model.scenario import Scenario
from .model.specification import Specification
from .model.sweep import DEPTH_FACTORS, WIDTH_FACTORS, grid, reference_tapers, sweep_steps
from .model.tapers import DEPTH_FACTOR, WIDTH_FACTOR, default_tapers
from .model.units import InputError, quoted
from .server.config import WEB_ADDRESS, ServerConfig
from .view import links
from .view.editing import ViewEditor
from .view.pins import MAX_PINS, Pin, differences
from .view.results import view_results_of
from .view.settings import GROUP_OF, Display, ViewState

if TYPE_CHECKING:
    import plotly.graph_objects as go

_DEFAULT_ADDRESS = "http://127.0.0.1:8050/"
# The child process prints this before its address, once it is serving.
READY_PREFIX = "nfdash is at "
_IFRAME = (
    '<iframe src="{link}" title="nfdash" width="100%" height="{height}" style="border: 0" '
    'allow="clipboard-write; fullscreen"></iframe>'
    '<p><a href="{link}" target="_blank" rel="noopener">Open in a tab</a></p>'
)


@dataclass(frozen=True, repr=False, kw_only=True)
class LinkedEvaluation(Evaluation):
    """An evaluation that also keeps the rest of its link, so that `to_link` loses nothing."""

    specification: Specification
    display: Display
    pins: tuple[Evaluation, ...] = ()


# The functions take one evaluation or scenario, or a list whose earlier items become pins.
Shown = Evaluation | Scenario | Sequence[Evaluation | Scenario]


def from_link(link: str) -> LinkedEvaluation:
    """Evaluate the view in a link to the dashboard.

    Parameters
    ----------
    link : str
        The page's whole address, or only its query string.

    Returns
    -------
    Evaluation
        The link's scenario, hardware and tapers, evaluated. It also has the link's `specification`,
        and its `pins`, each an `Evaluation` of one taper. It keeps those and the link's display
        settings for `figure`, `to_link` and `show`.

    Raises
    ------
    InputError
        If any part of the link cannot be used.

    Examples
    --------
    >>> import nfdash
    >>> evaluation = nfdash.from_link("http://127.0.0.1:8050/?elements=32&taper=hann")
    >>> evaluation.scenario.elements, evaluation.tapers[0].taper.spec
    (32, 'hann')
    """
    if not isinstance(link, str):
        raise InputError("link", f"{quoted(link)} is not text; give the page's address")
    from .web.state import AppContext  # the page's own reader, as a link may name only a lesson

    settings = ServerConfig(cache="off", lessons=ServerConfig.from_environment().lessons)
    view = AppContext(settings).open(link).view_or_raise()
    result = evaluate(view.scenario, view.tapers, view.hardware)
    attributes = {item.name: getattr(result, item.name) for item in fields(result)}
    pins = tuple(evaluate(pin.scenario, pin.taper, pin.hardware) for pin in view.pins)
    return LinkedEvaluation(
        **attributes, specification=view.specification, display=view.display, pins=pins
    )


def to_link(evaluation: Shown, address: str | None = None, **shown: Any) -> str:
    """Return a link that opens an evaluation on the dashboard.

    Parameters
    ----------
    evaluation : Evaluation or Scenario, or a list of them
        What `evaluate` or `from_link` returned. A `Scenario` gets the dashboard's default tapers.
        The last of a list is the view, and each taper of the others is a pin, up to six in all.
    address : str, optional
        The dashboard's http(s) address. The default is the environment variable NFDASH_PUBLIC_URL,
        or else ``http://127.0.0.1:8050/``.
    **shown
        Display settings, named by their keys in a link with ``_`` for ``-``, such as ``map="xy"``,
        ``floor=-40`` (dB) or ``user_range="2m"``. docs/reference.md lists the keys.

    Returns
    -------
    str
        The link. It keeps your own weights to about six decimals.

    Raises
    ------
    InputError
        If the address or a display setting is not allowed.

    Examples
    --------
    >>> import nfdash
    >>> link = nfdash.to_link(nfdash.Scenario(elements=32), "https://example.org/lab", map="xy")
    >>> link.startswith("https://example.org/lab/?"), "elements=32" in link, "map=xy" in link
    (True, True, True)
    """
    address = address or os.environ.get("NFDASH_PUBLIC_URL", "").strip() or _DEFAULT_ADDRESS
    if not (isinstance(address, str) and WEB_ADDRESS.fullmatch(address)):
        raise InputError(
            "address", f"{quoted(address)} is not allowed; give one such as {_DEFAULT_ADDRESS}"
        )
    return address.rstrip("/") + "/" + _link_to(evaluation, shown)


def figure(evaluation: Shown, name: str = "map", **shown: Any) -> "go.Figure":
    """Return one of the dashboard's plots as a Plotly figure.

    Parameters
    ----------
    evaluation : Evaluation or Scenario, or a list of them
        What `evaluate` or `from_link` returned. A `Scenario` gets the dashboard's default tapers.
        The cuts show every taper of a list, each normalised to its own focus and named by what
        sets it apart. The other plots show the last of the list.
    name : str, default "map"
        "map", "range-cut", "angle-cut" or "weights", and where they apply, "elevation-cut",
        "focal-plane" or "band".
    **shown
        Display settings, as for `to_link`. The map shows the last taper, unless ``selected``
        gives the number of another, counted from 1.

    Returns
    -------
    plotly.graph_objects.Figure
        The figure, with its own legend. Gains are in dB, unless ``scale="linear"``.

    Raises
    ------
    InputError
        If the name is unknown, the plot does not apply, or a display setting is not allowed.

    Examples
    --------
    >>> import nfdash
    >>> evaluation = nfdash.evaluate(nfdash.Scenario(elements=32), ["uniform", "hann"])
    >>> plot = nfdash.figure(evaluation, "angle-cut", floor=-60)
    >>> {"Uniform", "Hann"} <= {trace.name for trace in plot.data}
    True
    >>> foci = [nfdash.evaluate(nfdash.Scenario(focus_range=r), "uniform") for r in (2, 4, 8)]
    >>> plot = nfdash.figure(foci, "range-cut", scale="linear")
    >>> "Uniform, focus 4 m" in [trace.name for trace in plot.data]
    True
    """
    import plotly.graph_objects as go

    from .export import standalone_figure

    items = _listed(evaluation)
    display = _view_of(items[-1], shown).display
    *others, last = (evaluate(item) if isinstance(item, Scenario) else item for item in items)
    evaluated = view_results_of(last, display, others)
    if isinstance(evaluation, list | tuple):
        # The items of a list are equals, so the last one also says what sets it apart.
        phrases = differences(evaluated.view.as_pin(), evaluated.view.pins)
        evaluated = replace(evaluated, qualifiers=tuple(phrases))
    return go.Figure(standalone_figure(name, evaluated))


def sweep(
    scenario: Scenario | None = None,
    beamwidth_factors: float | Iterable[float] = WIDTH_FACTORS,
    beamdepth_factors: float | Iterable[float] = DEPTH_FACTORS,
    *,
    progress: bool = True,
) -> list[dict[str, Any]]:
    """Evaluate the Slepian taper for every pair of a beamwidth factor and a beamdepth factor.

    Parameters
    ----------
    scenario : Scenario, optional
        The array and its focus. The default is ``Scenario()``.
    beamwidth_factors : float or iterable of float, optional
        The widths of the design region, in untapered beamwidths, from 0.1 to 50. The default is
        the dashboard's 20 values.
    beamdepth_factors : float or iterable of float, optional
        The depths of the design region, in untapered beamdepths counted in 1/r, from 0.1 to 500.
        The default is the dashboard's 20 values.
    progress : bool, default True
        Whether to show a progress bar on standard error.

    Returns
    -------
    list of dict
        One row for each pair, ready for `pandas.DataFrame`, with the columns of ``nfdash sweep``.
        A metric's key ends in its unit. A metric with no value is None, and "why_undefined" gives
        the reason.

    Raises
    ------
    InputError
        If `scenario` is not a `Scenario`, or a factor is outside its limits.

    Examples
    --------
    >>> import nfdash
    >>> rows = nfdash.sweep(nfdash.Scenario(elements=32), [1, 2], 5, progress=False)
    >>> [(row["beamwidth_factor"], row["beamdepth_factor"]) for row in rows]
    [(1.0, 5.0), (2.0, 5.0)]
    """
    from tqdm import tqdm

    scenario = Scenario() if scenario is None else scenario
    if not isinstance(scenario, Scenario):
        raise InputError("scenario", f"a {type(scenario).__name__} is not allowed; give a Scenario")
    factors = grid(
        _read_factors(WIDTH_FACTOR, beamwidth_factors),
        _read_factors(DEPTH_FACTOR, beamdepth_factors),
    )
    references = reference_tapers(scenario)
    rows: list[Values] = []
    with tqdm(total=len(factors), desc="Sweeping", unit=" designs", disable=not progress) as bar:
        for step in sweep_steps(scenario, factors):
            rows += step
            bar.update(len(step))
    from .export.data import sweep_rows  # The export package loads Plotly.

    return sweep_rows(factors, rows, references)


def show(
    evaluation: Shown | None = None,
    address: str | None = None,
    *,
    height: int = 800,
    **shown: Any,
) -> str:
    """Open the dashboard on an evaluation, inline in Jupyter and otherwise in a browser tab.

    The first call starts a server on 127.0.0.1, which later calls reuse and which ends with this
    process. A script that runs in a terminal waits at its end for Ctrl+C, so that the page stays.

    Parameters
    ----------
    evaluation : Evaluation or Scenario, or a list of them, optional
        What to show, as for `to_link`. The default is ``Scenario()``.
    address : str, optional
        The address of a dashboard that is already running. No server is then started.
    height : int, default 800
        The height of the frame in a notebook, in pixels.
    **shown
        Display settings, as for `to_link`.

    Returns
    -------
    str
        The link that was opened.

    Raises
    ------
    InputError
        If the address, a display setting or an NFDASH_* environment variable is not allowed.
    RuntimeError
        If the server does not start.

    Examples
    --------
    >>> import nfdash
    >>> evaluation = nfdash.evaluate(nfdash.Scenario(elements=32), "hann")
    >>> link = nfdash.show(evaluation, map="xy")  # doctest: +SKIP
    """
    evaluation = Scenario() if evaluation is None else evaluation
    query = _link_to(evaluation, shown)
    link = to_link(evaluation, address, **shown) if address else _server.address() + query
    if _in_notebook():
        frame = _IFRAME.format(link=html.escape(link), height=int(height))
        sys.modules["IPython"].display.display({"text/html": frame, "text/plain": link}, raw=True)
    else:
        webbrowser.open(link)
    return _ShownLink(link)


def _read_factors(factor: Parameter, given: float | Iterable[float]) -> list[float]:
    listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    values = [factor.read(value) for value in listed]
    if not values:
        raise InputError(factor.name, f"there are none; give {factor.kind.allowed}")
    return values


def _listed(given: Shown) -> list[Evaluation | Scenario]:
    """Return the items that were given, each after the pins that it kept from its link."""
    items = list(given) if isinstance(given, list | tuple) else [given]
    if not items:
        raise InputError("evaluation", "the list is empty; give what evaluate() returns")
    listed: list[Evaluation | Scenario] = []
    for item in items:
        if not isinstance(item, Evaluation | Scenario):
            problem = f"a {type(item).__name__} is not allowed"
            raise InputError(
                "evaluation", f"{problem}; give what evaluate() returns, or a Scenario"
            )
        listed += [*item.pins, item] if isinstance(item, LinkedEvaluation) else [item]
    return listed


def _link_to(given: Shown, shown: dict[str, Any]) -> str:
    """Return the link to the last item that was given, with each taper of the others pinned."""
    *others, last = _listed(given)
    pins = tuple(
        Pin(view.scenario, view.hardware, taper)
        for view in map(_base_view, others)
        for taper in view.tapers
    )
    if len(pins) > MAX_PINS:
        problem = f"all but the last have {len(pins)} tapers, and a link holds {MAX_PINS} pins"
        raise InputError("evaluation", f"{problem}; give fewer tapers or evaluations")
    return links.to_link(replace(_view_of(last, shown), pins=pins))


def _view_of(evaluation: Evaluation | Scenario, shown: dict[str, Any]) -> ViewState:
    """Return the view of an evaluation, with the display settings in `shown` applied."""
    editor = ViewEditor(_base_view(evaluation))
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


def _base_view(given: Evaluation | Scenario) -> ViewState:
    if isinstance(given, Scenario):
        return ViewState(given, tapers=tuple(default_tapers(given)))
    tapers = tuple(result.taper for result in given.tapers)
    if isinstance(given, LinkedEvaluation):
        return ViewState(given.scenario, given.hardware, given.specification, given.display, tapers)
    return ViewState(given.scenario, given.hardware, tapers=tapers)


class _ShownLink(str):
    """A link that prints nothing as a notebook cell's result, since the page is shown there."""

    def _ipython_display_(self) -> None:
        if not _in_notebook():
            print(self)


class _Server:
    """The child process, which starts when it is first needed and again if it has ended."""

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
        """Return whether the child runs.

        In a fork of this process `poll` finds no such child, so a fork leaves the child alone.
        """
        return bool(self._address) and self._process is not None and self._process.poll() is None

    def _start(self) -> None:
        ServerConfig.from_environment()  # A bad variable then raises InputError in this process.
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
        atexit.unregister(self._at_exit)
        atexit.register(self._at_exit)
        output = []
        for line in process.stdout or ():
            if line.startswith(READY_PREFIX):
                self._address = line.removeprefix(READY_PREFIX).strip()
                threading.Thread(
                    target=_forward_to_log, args=(process.stdout,), daemon=True
                ).start()
                return
            output.append(line)
        raise RuntimeError("The dashboard did not start:\n" + "".join(output))

    def _stop(self) -> None:
        if self._process:
            self._process.terminate()
            self._process.wait()
        self._address = ""

    def _at_exit(self) -> None:
        """Stop the child. A script in a terminal first waits, so that its page can be seen."""
        is_script = not hasattr(sys, "ps1")
        at_terminal = sys.stdout is not None and sys.stdout.isatty()
        if self._process and self._is_serving() and is_script and at_terminal:
            print(f"{READY_PREFIX}{self._address} (Ctrl+C stops it)", flush=True)
            with contextlib.suppress(KeyboardInterrupt):
                self._process.wait()
        self._stop()


_server = _Server()


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def _forward_to_log(lines: Iterable[str]) -> None:
    for line in lines:
        logging.getLogger("nfdash").info("%s", line.rstrip())
