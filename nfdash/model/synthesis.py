"""Compute the weights of each kind of taper.

Each entry of `tapers.FAMILIES` names one designer here: a callable from `DesignInputs` to a
`Design`. `tapers.design_taper` calls it. `find_pointing` locates the peak of imported weights,
which need not be at the focus.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..core import pattern, peak_search, slepian, windows
from ..core.geometry import Array, FocusedArray, Region
from ..core.sidelobes import vertex
from ..core.slepian import RegionTooWide
from . import quiet
from .caching import Cache
from .hardware import NULL_FRACTION, Hardware, normalize_and_check_focus
from .quiet import NullingBound
from .scenario import MAX_ELEMENTS, MAX_SIDE, SHAPE_NAMES, Scenario
from .units import Fix, InputError, length_text, short

STRAIGHT_ROWS = ("line", "rectangle")
USE_HAMMING = Fix("Use Hamming", (("taper", "hamming"),))  # Every scenario can have this window.
# A Slepian's total region is empty for a row that is shorter than this.
_MIN_SLEPIAN_WAVELENGTHS = 0.1
_SEARCH_ROUNDS = 3  # An array with height is searched in the plane and in elevation by scan_angles.
_SCAN_POINTS_PER_WAVELENGTH = 25  # Across ±90°, this gives 8 points to a beamwidth.


@dataclass(frozen=True)
class Design:
    """Real or complex weights, shape (N,) with peak 1, without the focusing phase.

    A Slepian also has its two largest eigenvalues, and a quiet design has its bound.
    """

    weights: Array
    eigenvalues: tuple[float, ...] = ()
    bound: NullingBound | None = None


@dataclass(frozen=True)
class DesignInputs:
    """The arguments of a designer.

    name: the field that an error names, such as "taper Hamming".
    values, kind: the numbers in the taper's SPEC, and the word before them.
    given: an imported taper's values, which include the focusing phase if `whole_feed` is set.
    built_on: the hardware that an as-built design must allow for.
    preview: whether the designer may approximate.
    """

    name: str
    scenario: Scenario
    cache: Cache
    values: tuple[float, ...]
    kind: str
    given: Array
    whole_feed: bool
    built_on: Hardware | None
    preview: bool


Designer = Callable[[DesignInputs], Design]


def uniform(inputs: DesignInputs) -> Design:
    return Design(np.ones(inputs.scenario.count))


def _by_rows_and_columns(
    inputs: DesignInputs, on_line: Callable[[DesignInputs, FocusedArray], Design]
) -> Design:
    """Design a line, or a rectangle as the outer product of a column and a row."""
    rows = inputs.scenario.rows
    along_row, along_column = inputs.scenario.beam.row_and_column
    row = on_line(inputs, along_row)
    if rows == 1:
        return row
    try:
        column = on_line(inputs, along_column)
    except InputError as error:
        problem = f"down a column of N = {rows} elements, {error.problem}"
        raise InputError(inputs.name, problem) from None
    return Design(np.outer(column.weights, row.weights).ravel())


@dataclass(frozen=True)
class WindowDesigner:
    """A designer that samples `window(N, *values)`, or its twin if `near_field` is set.

    A line has the window's own samples, and a rectangle those of a column times those of a row. Any
    other array takes the window by position. `check(N, *values)` returns the reason why N evenly
    spaced elements cannot have those values, or None.
    """

    window: windows.Window
    check: Callable[..., str | None] | None = None
    near_field: bool = False

    def __call__(self, inputs: DesignInputs) -> Design:
        if inputs.scenario.shape in STRAIGHT_ROWS:
            return _by_rows_and_columns(inputs, self._by_position)
        return self._by_position(inputs, inputs.scenario.beam)

    def _by_position(self, inputs: DesignInputs, beam: FocusedArray) -> Design:
        layout, values = windows.layout_of(beam.xyz), inputs.values
        if self.check and layout.is_even and (problem := self.check(beam.count, *values)):
            raise InputError(inputs.name, problem)
        sample = windows.near_field_twin if self.near_field else windows.sample
        weights = sample(self.window, layout, *values)
        if not weights.any():
            problem = "it is zero at every element of this array; use a window such as Hamming"
            raise InputError(inputs.name, problem, USE_HAMMING)
        if weights.max() <= 0:  # Only the rounding at the ends of Blackman's window is left.
            weights = -weights
        return Design(normalize_and_check_focus(weights, inputs.name))


def check_dpss(count: int, half_bandwidth: float) -> str | None:
    """Return why a DPSS of `count` elements cannot have this NW, or None if it can."""
    if half_bandwidth >= count / 2:
        return f"NW must be below N/2, which is {short(count / 2)}"
    return None


def dpss_eigenvalues(inputs: DesignInputs, count: int) -> list[float]:
    """Return the `count` largest concentration ratios of the DPSS."""
    (half_bandwidth,) = inputs.values
    result = windows.dpss_concentrations(inputs.scenario.elements, half_bandwidth, count)
    return list(result.tolist())


@dataclass(frozen=True)
class SlepianDesigner:
    """The designer of the near-field Slepian.

    It counts the elements from the first, as the paper does, unless it is `centred` or `mirrored`.
    """

    centred: bool = False
    mirrored: bool = False

    def __call__(self, inputs: DesignInputs) -> Design:
        return _by_rows_and_columns(inputs, self._on_line)

    def eigenvalues(self, inputs: DesignInputs, count: int) -> list[float]:
        """Return the `count` largest eigenvalues of a row's concentration problem."""
        along_row, _ = inputs.scenario.beam.row_and_column
        line, (width, depth) = self._as_counted(along_row), inputs.values

        def compute() -> list[float]:
            result = slepian.design(line, width, depth, self.centred, count)
            return list(result.eigenvalues.tolist())

        return list(
            inputs.cache("design", (line, self, float(width), float(depth), count), compute)
        )

    def _as_counted(self, line: FocusedArray) -> FocusedArray:
        angle = -line.focus_angle if self.mirrored else line.focus_angle
        return FocusedArray(line.elements, line.spacing, line.focus_range, angle)

    def _on_line(self, inputs: DesignInputs, line: FocusedArray) -> Design:
        line, (width, depth) = self._as_counted(line), inputs.values
        key: tuple[object, ...] = (line, self, float(width), float(depth))
        if inputs.preview:
            key += ("coarse",)
        design = slepian.approximate_design if inputs.preview else slepian.design

        def compute() -> list[list[float]]:
            try:
                result = design(line, width, depth, self.centred)
            except RegionTooWide:
                problem = (
                    "its design region would take minutes to integrate; "
                    "lower N or the beamwidth factor, or focus farther"
                )
                raise InputError(inputs.name, problem) from None
            return [result.weights.tolist(), result.eigenvalues.tolist()]

        weights, eigenvalues = inputs.cache("design", key, compute)
        if self.mirrored:
            weights = weights[::-1]
        return Design(np.array(weights), tuple(eigenvalues))


def check_rows(scenario: Scenario) -> str | None:
    """Return why this array cannot have a taper that counts elements along a row, or None."""
    if scenario.shape in STRAIGHT_ROWS:
        return None
    return (
        f"it needs evenly spaced straight rows, and this is {SHAPE_NAMES[scenario.shape]}; "
        "use a window such as Hamming, imported weights or a quiet design"
    )


def check_slepian(scenario: Scenario) -> str | None:
    """Return why the paper's regions do not exist for this array and focus, or None if they do."""
    if reason := check_rows(scenario):
        return reason
    if scenario.beam.is_far:
        return "its design region needs a finite focus; use a window such as Hamming"
    if scenario.beam.is_near_end_fire:
        return "its design region grows without limit toward end-fire; use a window such as Hamming"
    if any(0 < line.aperture < _MIN_SLEPIAN_WAVELENGTHS for line in scenario.beam.row_and_column):
        return (
            f"a row or column under {_MIN_SLEPIAN_WAVELENGTHS} wavelengths long has no near field "
            "to design for; use a window such as Hamming"
        )
    return None


def quiet_zones(inputs: DesignInputs) -> Design:
    """Design the weights that keep the scenario's zones quietest."""
    efficiency, guard_db = inputs.values
    result = quiet.design(
        inputs.scenario, inputs.kind, efficiency, guard_db, inputs.cache, inputs.built_on
    )
    return Design(result.weights, bound=result.bound)


def imported(inputs: DesignInputs) -> Design:
    """Check the user's own weights against the array, and remove a feed's focusing phase."""
    scenario, beam = inputs.scenario, inputs.scenario.beam
    weights = inputs.given
    if len(weights) != scenario.count:
        raise _wrong_count_error(inputs.name, len(weights), scenario)
    if inputs.whole_feed:
        weights = weights * np.exp(-1j * beam.focus_phase)
    if abs(beam.focus_amplitude @ weights) < NULL_FRACTION * np.abs(weights).sum():
        peak = find_pointing(scenario, weights, inputs.cache)
        problem = f"the focus lies in a null, so no level can be taken from it; it peaks at {peak}"
        fix = peak.fix(scenario) if inputs.whole_feed else None
        raise InputError(inputs.name, problem, fix)
    return Design(weights)


def _wrong_count_error(name: str, given: int, scenario: Scenario) -> InputError:
    problem, rows = f"it has {given} weights but N is {scenario.count}", scenario.rows
    elements, left_over = divmod(given, rows)
    longest = MAX_ELEMENTS if rows == 1 else MAX_SIDE
    if scenario.shape == "custom" or left_over or not 2 <= elements <= longest:
        order = ", row after row" if rows > 1 else ""
        return InputError(name, f"{problem}; give one for each element{order}")
    fix = Fix(f"Set N to {elements}", (("elements", str(elements)),))
    return InputError(name, f"{problem}; set elements to {elements}", fix)


@dataclass(frozen=True)
class PeakPoint:
    """The point where a beam peaks, and the magnitude of the field there."""

    angle_deg: float
    range_m: float
    elevation_deg: float
    field: float

    def __str__(self) -> str:
        elevation = (
            f", elevation {self.elevation_deg:z.2f}°" if round(self.elevation_deg, 2) else ""
        )
        return f"{self.angle_deg:z.2f}° and {length_text(self.range_m)}{elevation}"

    def fix(self, scenario: Scenario) -> Fix:
        """Return the edit that moves the focus here."""
        pairs = (
            ("focus-angle", short(round(self.angle_deg, 3))),
            ("focus-range", str(scenario.nearest_focus(self.range_m, digits=4))),
            ("focus-elevation", short(round(self.elevation_deg, 3))),
        )
        return Fix("Move the focus there", pairs)


def find_pointing(scenario: Scenario, weights: Array, cache: Cache) -> PeakPoint:
    """Return the point where the elements add most nearly in phase.

    The element pattern and the spreading loss are ignored.
    """
    beam = replace(scenario.beam, spreading=False, element_exponent=0.0)
    excitation = weights * np.exp(1j * beam.focus_phase)
    key = (beam, weights.tobytes(), "peak")
    angle, distance, elevation, size = cache("metrics", key, lambda: _search_peak(beam, excitation))
    return PeakPoint(
        math.degrees(angle), distance * scenario.wavelength_m, math.degrees(elevation), size
    )


def _search_peak(beam: FocusedArray, excitation: Array) -> list[float]:
    """Return the peak's angle, range, elevation and field, in radians and wavelengths.

    The search moves the focus to the peak. Scans in angle first take the focus out of any null.
    """
    plane = Region((-np.pi / 2, np.pi / 2), beam.range_limits)
    scan_angles = np.linspace(
        -np.pi / 2, np.pi / 2, math.ceil(_SCAN_POINTS_PER_WAVELENGTH * (beam.aperture + 4))
    )
    has_height = np.ptp(beam.xyz[:, 1]) > 0

    def weights() -> Array:
        return excitation * np.exp(-1j * beam.focus_phase)

    def best_angle(angle: ArrayLike, elevation: ArrayLike) -> float:
        gains = pattern.power(
            pattern.field(beam, weights(), angle, 1 / beam.focus_range, elevation, fast=True)
        )
        return vertex(scan_angles, gains, int(gains.argmax()))[0]

    for _ in range(_SEARCH_ROUNDS if has_height else 1):
        beam = replace(beam, focus_angle=best_angle(scan_angles, beam.focus_elevation))
        if has_height:
            beam = replace(beam, focus_elevation=best_angle(beam.focus_angle, scan_angles))
        (peak,) = peak_search.find_peak(beam, weights()[None], [plane])
        beam = replace(beam, focus_angle=peak.angle, focus_range=peak.range)
    return [beam.focus_angle, beam.focus_range, beam.focus_elevation, float(abs(weights().sum()))]
