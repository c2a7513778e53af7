"""Build the weights of each kind of taper."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..core import pattern, peak_search, slepian, windows
from ..core.geometry import Array, FocusedArray, Region
from ..core.sidelobes import vertex
from ..core.slepian import RegionTooWide
from . import quiet
from .caching import Cache, no_cache
from .hardware import NULL, Hardware, check_focuses
from .quiet import NullingBound
from .scenario import MAX_ELEMENTS, MAX_SIDE, Scenario
from .units import Fix, InputError, length_text, short

if TYPE_CHECKING:
    from .tapers import Taper

# Where a user's own weights really point, which need not be the focus.

_STEEPEST_DEG = 80  # the focus goes no farther round
_TURNS = 3  # of searching the plane and then the elevation, where an array has height
_STEPS = 25  # of a scan across ±90°, to each wavelength of aperture: 8 to a beamwidth


@dataclass(frozen=True)
class PeakPoint:
    """A point, and the size of the field there."""

    angle_deg: float
    range_m: float
    elevation_deg: float
    field: float

    def __str__(self) -> str:
        rise = f", elevation {self.elevation_deg:z.2f}°" if round(self.elevation_deg, 2) else ""
        return f"{self.angle_deg:z.2f}° and {length_text(self.range_m)}{rise}"

    def fix(self, scenario: Scenario) -> Fix | None:
        """Move the focus here, if it can go here."""
        if max(abs(self.angle_deg), abs(self.elevation_deg)) > _STEEPEST_DEG:
            return None
        pairs = (
            ("focus-angle", short(round(self.angle_deg, 3))),
            ("focus-range", str(scenario.nearest_focus(self.range_m, digits=4))),
            ("focus-elevation", short(round(self.elevation_deg, 3))),
        )
        return Fix("Move the focus there", pairs)


def find_pointing(scenario: Scenario, weights: Array, cache: Cache) -> PeakPoint:
    """Where the elements are most nearly in phase, whatever their pattern and spreading."""
    beam = replace(scenario.beam, spreading=False, element_exponent=0.0)
    excitation = weights * np.exp(1j * beam.focus_phase)
    key = (beam, weights.tobytes(), "peak")
    angle, distance, rise, size = cache("metrics", key, lambda: _search(beam, excitation))
    return PeakPoint(
        math.degrees(angle), distance * scenario.wavelength_m, math.degrees(rise), size
    )


def _search(beam: FocusedArray, excitation: Array) -> list[float]:
    """Carry the beam's focus to the peak. The scans first take it out of any null."""
    plane = Region((-np.pi / 2, np.pi / 2), beam.range_limits)
    turns = np.linspace(-np.pi / 2, np.pi / 2, math.ceil(_STEPS * (beam.aperture + 4)))
    has_height = np.ptp(beam.xyz[:, 1]) > 0

    def weights() -> Array:
        return excitation * np.exp(-1j * beam.focus_phase)

    def best(angle: ArrayLike, rise: ArrayLike) -> float:
        gains = pattern.power(
            pattern.field(beam, weights(), angle, 1 / beam.focus_range, rise, fast=True)
        )
        return vertex(turns, gains, int(gains.argmax()))[0]

    for _ in range(_TURNS if has_height else 1):
        beam = replace(beam, focus_angle=best(turns, beam.focus_elevation))
        if has_height:
            beam = replace(beam, focus_elevation=best(beam.focus_angle, turns))
        (peak,) = peak_search.find_peak(beam, weights()[None], [plane])
        beam = replace(beam, focus_angle=peak.angle, focus_range=peak.range)
    return [beam.focus_angle, beam.focus_range, beam.focus_elevation, float(abs(weights().sum()))]


# The ways of building a taper's weights for a scenario. Each family names one as its designer.


@dataclass(frozen=True)
class Design:
    """Real or complex weights with peak 1, on top of the focusing phase.

    A Slepian has its two largest eigenvalues, and a quiet design its verdict.
    """

    weights: Array
    eigenvalues: tuple[float, ...] = ()
    bound: NullingBound | None = None


class Unfinished(Exception):
    """A design needs more time than it was given. Its steps so far are in the memo."""

    def __init__(self, share: float) -> None:
        super().__init__(share)
        self.progress = share


@dataclass(frozen=True)
class DesignInputs:
    """What a designer is given. `deadline` is a `time.monotonic`. A preview may approximate."""

    taper: "Taper"
    scenario: Scenario
    cache: Cache = no_cache
    deadline: float | None = None
    hardware: Hardware = field(default_factory=Hardware)
    preview: bool = False

    @property
    def name(self) -> str:
        """The field that an error names."""
        return f"taper {self.taper.label}"


Designer = Callable[[DesignInputs], Design]


def design_taper(
    taper: "Taper",
    scenario: Scenario,
    cache: Cache = no_cache,
    deadline: float | None = None,
    hardware: Hardware | None = None,
    *,
    preview: bool = False,
) -> Design:
    """Raises InputError if it cannot be done, and Unfinished past a `time.monotonic` deadline."""
    request = DesignInputs(taper, scenario, cache, deadline, hardware or Hardware(), preview)
    if reason := taper.definition.unsupported_reason(scenario):
        raise InputError(request.name, reason)
    return taper.definition.design(request)


def uniform(request: DesignInputs) -> Design:
    return Design(np.ones(request.scenario.count))


def _by_rows_and_columns(
    request: DesignInputs, on_line: Callable[[DesignInputs, FocusedArray], Design]
) -> Design:
    """A line's design, or for a rectangle the product of a row's and a column's."""
    rows = request.scenario.rows
    along_row, along_column = request.scenario.beam.row_and_column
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

    def __call__(self, request: DesignInputs) -> Design:
        return _by_rows_and_columns(request, self._on_line)

    def _on_line(self, request: DesignInputs, line: FocusedArray) -> Design:
        values = request.taper.values
        if self.check and (problem := self.check(line.elements, *values)):
            raise InputError(request.name, problem)
        return Design(check_focuses(self.window(line.elements, *values), request.name))


def check_dpss(count: int, half_bandwidth: float) -> str | None:
    if half_bandwidth >= count / 2:
        return f"NW must be below N/2, which is {short(count / 2)}"
    return None


def dpss_eigenvalues(request: DesignInputs, count: int) -> list[float]:
    (half_bandwidth,) = request.taper.values
    found = windows.dpss_concentrations(request.scenario.elements, half_bandwidth, count)
    return list(found.tolist())


@dataclass(frozen=True)
class SlepianDesigner:
    """Counts the elements from the first, as the paper does, or from the centre or the last."""

    centred: bool = False
    mirrored: bool = False

    def __call__(self, request: DesignInputs) -> Design:
        return _by_rows_and_columns(request, self._on_line)

    def eigenvalues(self, request: DesignInputs, count: int) -> list[float]:
        """The `count` largest of a line's concentration problem."""
        along_row, _ = request.scenario.beam.row_and_column
        line, (width, depth) = self._as_counted(along_row), request.taper.values

        def compute() -> list[float]:
            found = slepian.design(line, width, depth, self.centred, count)
            return list(found.eigenvalues.tolist())

        return list(request.cache("design", (line, request.taper.spec, count), compute))

    def _as_counted(self, line: FocusedArray) -> FocusedArray:
        angle = -line.focus_angle if self.mirrored else line.focus_angle
        return FocusedArray(line.elements, line.spacing, line.focus_range, angle)

    def _on_line(self, request: DesignInputs, line: FocusedArray) -> Design:
        line, (width, depth) = self._as_counted(line), request.taper.values
        key: tuple[object, ...] = (line, request.taper.spec)
        if request.preview:
            key += ("coarse",)
        design = slepian.approximate_design if request.preview else slepian.design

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

        weights, eigenvalues = request.cache("design", key, compute)
        if self.mirrored:
            weights = weights[::-1]
        return Design(np.array(weights), tuple(eigenvalues))


def quiet_zones(request: DesignInputs) -> Design:
    taper, (efficiency, guard_db) = request.taper, request.taper.values
    built_on = request.hardware if taper.definition.as_built else None
    found = quiet.design(
        request.scenario,
        taper.kind,
        efficiency,
        guard_db,
        request.cache,
        request.deadline,
        built_on,
    )
    if isinstance(found, quiet.Pending):
        raise Unfinished(found.progress)
    return Design(found.weights, bound=found.bound)


def imported(request: DesignInputs) -> Design:
    taper, scenario, beam = request.taper, request.scenario, request.scenario.beam
    weights = taper.given
    if len(weights) != scenario.count:
        raise _miscount(request.name, len(weights), scenario)
    if taper.definition.whole_feed:
        weights = weights * np.exp(-1j * beam.focus_phase)
    if abs(beam.focus_amplitude @ weights) < NULL * np.abs(weights).sum():
        peak = find_pointing(scenario, weights, request.cache)
        problem = f"the focus lies in a null, so no level can be taken from it; it peaks at {peak}"
        fix = peak.fix(scenario) if taper.definition.whole_feed else None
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
