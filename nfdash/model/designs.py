"""The ways of building a taper's weights for a scenario. Each family names one as its designer."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ..core import slepian, windows
from ..core.geometry import Array, Beam
from ..core.slepian import coarse
from ..core.slepian.concentration import RegionTooWide
from . import quiet
from .memo import Memo, no_memo
from .peaks import find_peak
from .settings.checks import MAX_ELEMENTS, MAX_SIDE
from .settings.hardware import Hardware
from .settings.quantities import Fix, InputError, short
from .settings.scenario import Scenario
from .verdicts import Verdict
from .weights import NULL, focusing

if TYPE_CHECKING:
    from .tapers import Taper


@dataclass(frozen=True)
class Design:
    """Real or complex weights with peak 1, on top of the focusing phase.

    A Slepian has its two largest eigenvalues, and a quiet design its verdict.
    """

    weights: Array
    eigenvalues: tuple[float, ...] = ()
    verdict: Verdict | None = None


class Unfinished(Exception):
    """A design needs more time than it was given. Its steps so far are in the memo."""

    def __init__(self, share: float) -> None:
        super().__init__(share)
        self.share = share


@dataclass(frozen=True)
class Request:
    """What a designer is given. `deadline` is a `time.monotonic`. A preview may approximate."""

    taper: "Taper"
    scenario: Scenario
    memo: Memo = no_memo
    deadline: float | None = None
    hardware: Hardware = field(default_factory=Hardware)
    preview: bool = False

    @property
    def name(self) -> str:
        """The field that an error names."""
        return f"taper {self.taper.label}"


Designer = Callable[[Request], Design]


def design_taper(
    taper: "Taper",
    scenario: Scenario,
    memo: Memo = no_memo,
    deadline: float | None = None,
    hardware: Hardware | None = None,
    *,
    preview: bool = False,
) -> Design:
    """Raises InputError if it cannot be done, and Unfinished past a `time.monotonic` deadline."""
    request = Request(taper, scenario, memo, deadline, hardware or Hardware(), preview)
    if reason := taper.entry.refusal(scenario):
        raise InputError(request.name, reason)
    return taper.entry.design(request)


def uniform(request: Request) -> Design:
    return Design(np.ones(request.scenario.count))


def _by_rows_and_columns(request: Request, on_line: Callable[[Request, Beam], Design]) -> Design:
    """A line's design, or for a rectangle the product of a row's and a column's."""
    rows = request.scenario.rows
    along_row, along_column = request.scenario.beam.sides
    row = on_line(request, along_row)
    if rows == 1:
        return row
    try:
        column = on_line(request, along_column)
    except InputError as error:
        problem = f"down a column of N = {rows} elements, {error.problem}"
        raise InputError(request.name, problem) from None
    return Design(np.outer(column.weights, row.weights).ravel())


@dataclass(frozen=True)
class WindowDesigner:
    """Samples `window(N, *values)`. `check(N, *values)` says why it cannot be, if so."""

    window: windows.Window
    check: Callable[..., str | None] | None = None

    def __call__(self, request: Request) -> Design:
        return _by_rows_and_columns(request, self._on_line)

    def _on_line(self, request: Request, line: Beam) -> Design:
        values = request.taper.values
        if self.check and (problem := self.check(line.elements, *values)):
            raise InputError(request.name, problem)
        return Design(focusing(self.window(line.elements, *values), request.name))


def check_dpss(count: int, half_bandwidth: float) -> str | None:
    if half_bandwidth >= count / 2:
        return f"NW must be below N/2, which is {short(count / 2)}"
    return None


def dpss_eigenvalues(request: Request, count: int) -> list[float]:
    (half_bandwidth,) = request.taper.values
    found = windows.dpss_concentrations(request.scenario.elements, half_bandwidth, count)
    return list(found.tolist())


@dataclass(frozen=True)
class SlepianDesigner:
    """Counts the elements from the first, as the paper does, or from the centre or the last."""

    centred: bool = False
    mirrored: bool = False

    def __call__(self, request: Request) -> Design:
        return _by_rows_and_columns(request, self._on_line)

    def eigenvalues(self, request: Request, count: int) -> list[float]:
        """The `count` largest of a line's concentration problem."""
        along_row, _ = request.scenario.beam.sides
        line, (width, depth) = self._as_counted(along_row), request.taper.values

        def compute() -> list[float]:
            found = slepian.design(line, width, depth, self.centred, count)
            return list(found.eigenvalues.tolist())

        return list(request.memo("design", (line, request.taper.spec, count), compute))

    def _as_counted(self, line: Beam) -> Beam:
        angle = -line.focus_angle if self.mirrored else line.focus_angle
        return Beam(line.elements, line.spacing, line.focus_range, angle)

    def _on_line(self, request: Request, line: Beam) -> Design:
        line, (width, depth) = self._as_counted(line), request.taper.values
        key: tuple[object, ...] = (line, request.taper.spec)
        if request.preview:
            key += ("coarse",)
        design = coarse.design if request.preview else slepian.design

        def compute() -> list[list[float]]:
            try:
                found = design(line, width, depth, self.centred)
            except RegionTooWide:
                problem = (
                    "its design region would take minutes to integrate; "
                    "lower N or the beamwidth factor, or focus farther"
                )
                raise InputError(request.name, problem) from None
            return [found.weights.tolist(), found.eigenvalues.tolist()]

        weights, eigenvalues = request.memo("design", key, compute)
        if self.mirrored:
            weights = weights[::-1]
        return Design(np.array(weights), tuple(eigenvalues))


def quiet_zones(request: Request) -> Design:
    taper, (efficiency, guard_db) = request.taper, request.taper.values
    built_on = request.hardware if taper.entry.as_built else None
    found = quiet.design(
        request.scenario, taper.kind, efficiency, guard_db, request.memo, request.deadline, built_on
    )
    if isinstance(found, quiet.Pending):
        raise Unfinished(found.share)
    return Design(found.weights, verdict=found.verdict)


def imported(request: Request) -> Design:
    taper, scenario, beam = request.taper, request.scenario, request.scenario.beam
    weights = taper.given
    if len(weights) != scenario.count:
        raise _miscount(request.name, len(weights), scenario)
    if taper.entry.whole_feed:
        weights = weights * np.exp(-1j * beam.focus_phase)
    if abs(beam.focus_amplitude @ weights) < NULL * np.abs(weights).sum():
        peak = find_peak(scenario, weights, request.memo)
        problem = f"the focus lies in a null, so no level can be taken from it; it peaks at {peak}"
        fix = peak.fix(scenario) if taper.entry.whole_feed else None
        raise InputError(request.name, problem, fix)
    return Design(weights)


def _miscount(name: str, given: int, scenario: Scenario) -> InputError:
    problem, rows = f"it has {given} weights but N is {scenario.count}", scenario.rows
    elements, left_over = divmod(given, rows)
    longest = MAX_ELEMENTS if rows == 1 else MAX_SIDE
    if scenario.shape == "custom" or left_over or not 4 <= elements <= longest:
        order = ", row after row" if rows > 1 else ""
        return InputError(name, f"{problem}; give one for each element{order}")
    fix = Fix(f"Set N to {elements}", (("elements", str(elements)),))
    return InputError(name, f"{problem}; set elements to {elements}", fix)
