"""An array of any shape, the point it focuses on, and where its beam can go."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike

from . import paths
from .paths import Array as Array

SPEED_OF_LIGHT_M_S = 299_792_458.0

_LINE_PROBES = 7
# Toward the faces, edges and corners of a cube.
_OUTWARD = np.array([way for way in np.ndindex(3, 3, 3) if way != (1, 1, 1)]) - 1.0


@dataclass(frozen=True)
class Region:
    """Limits in angle, range, elevation and f/f0. With no `elevations` it lies at the focus's."""

    angles: tuple[float, float]
    ranges: tuple[float, float]
    elevations: tuple[float, float] | None = None
    ratios: tuple[float, float] = (1.0, 1.0)

    @property
    def in_the_map(self) -> bool:
        """Whether it lies at the focus's elevation and at the carrier."""
        return self.elevations is None and self.ratios == (1, 1)


@dataclass(frozen=True, init=False)
class Positions:
    """Elements anywhere, moved so that their mean is the origin. A digest stands for them."""

    digest: str
    xyz: Array = field(repr=False, compare=False)

    def __init__(self, xyz: Array) -> None:
        centred = np.asarray(xyz, float) - np.mean(xyz, axis=0)
        centred.flags.writeable = False
        object.__setattr__(self, "xyz", centred)
        object.__setattr__(self, "digest", hashlib.sha256(centred.tobytes()).hexdigest()[:32])

    @property
    def closest(self) -> tuple[int, int, float]:
        """The two elements that are nearest each other, and their distance."""
        distances, neighbours = scipy.spatial.KDTree(self.xyz).query(self.xyz, 2)
        one = int(distances[:, 1].argmin())
        other = next(int(index) for index in neighbours[one] if index != one)
        return min(one, other), max(one, other), float(distances[one, 1])


@dataclass(frozen=True)
class Beam:
    """An array and its focus. Its normal is z, and a positive angle leans toward +x.

    It is a line along x, unless it has `rows`, is a `circle` in the x-z plane, or is `custom`.
    Lengths are in wavelengths of the carrier, even when `frequency_ratio` looks off it.
    """

    elements: int
    spacing: float
    focus_range: float
    focus_angle: float
    fresnel: bool = False
    ring: bool = False  # the kind of angle cut; a ring of elements is a `circle`
    rows: int = 1
    focus_elevation: float = 0.0
    circle: bool = False
    custom: Positions | None = None
    spreading: bool = False
    element_exponent: float = 0.0
    frequency_ratio: float = 1.0
    delay_group: int = 0
    least_distance: float = 1e-3  # keeps 1/r finite at an element
    condensed: bool = False  # whether its sums may be approximate; see core/condensing

    @property
    def shape(self) -> str:
        if self.custom:
            return "custom"
        if self.circle:
            return "ring"
        return "rectangle" if self.rows > 1 else "line"

    @property
    def has_height(self) -> bool:
        """Whether the elements differ in y, so that the array can tell elevation from angle."""
        return bool(np.ptp(self.xyz[:, 1]))

    @property
    def level_line(self) -> bool:
        """Whether it is the paper's geometry: a line that lies in the plane of the map."""
        return self.shape == "line" and not self.focus_elevation

    @property
    def attenuated(self) -> bool:
        """Whether a path changes the amplitude as well as the phase."""
        return self.spreading or self.element_exponent > 0

    @property
    def count(self) -> int:
        return len(self.xyz)

    @cached_property
    def xyz(self) -> Array:
        """The positions, shape (N, 3). A rectangle's go row after row."""
        if self.custom:
            return self.custom.xyz
        if self.circle:
            turns = 2 * np.pi * np.arange(self.elements) / self.elements
            radius = self.elements * self.spacing / (2 * np.pi)
            return radius * np.column_stack([np.sin(turns), np.zeros_like(turns), np.cos(turns)])
        xyz = np.zeros((self.rows, self.elements, 3))
        xyz[..., 0] = np.arange(self.elements) - (self.elements - 1) / 2
        xyz[..., 1] = np.arange(self.rows)[:, None] - (self.rows - 1) / 2
        return self.spacing * xyz.reshape(-1, 3)

    @property
    def positions(self) -> Array:
        """x alone, shape (N,)."""
        return self.xyz[:, 0]

    @cached_property
    def terms(self) -> Array:
        return paths.element_terms(self.xyz)

    @cached_property
    def probes(self) -> Array:
        """The terms of a few places on the array, among whose phases is the fastest to turn."""
        if self.shape == "line":
            x = np.linspace(-0.5, 0.5, _LINE_PROBES) * self.aperture
            return paths.element_terms(np.outer(x, (1, 0, 0)))
        marks = np.vstack([_OUTWARD, _OUTWARD / 3, (0, 0, 0)]) * np.abs(self.xyz).max(axis=0)
        marks = np.unique(marks, axis=0)
        nearest = (self.terms[3] - 2 * marks @ self.terms[:3]).argmin(axis=1)
        outermost = (_OUTWARD @ self.terms[:3]).argmax(axis=1)
        return self.terms[:, np.unique([*nearest, *outermost, self.terms[3].argmax()])]

    @cached_property
    def aperture(self) -> float:
        """Twice the largest distance of an element from the centre."""
        if self.shape == "line":
            return (self.elements - 1) * self.spacing
        return float(2 * np.sqrt(self.terms[3].max()))

    @property
    def rayleigh(self) -> float:
        return 2 * self.aperture**2

    @property
    def range_limits(self) -> tuple[float, float]:
        """The ends of the range cut. A ring's starts well outside it, if the focus allows."""
        outside = self.circle and self.focus_range > self.aperture
        near = self.aperture if outside else min(self.aperture, self.focus_range) / 2
        return near, max(self.rayleigh, 2 * self.focus_range)

    @property
    def focus_point(self) -> Array:
        return self.focus_range * np.array(paths.direction(self.focus_angle, self.focus_elevation))

    @property
    def clearance(self) -> float:
        """From the focus to the nearest element."""
        return float(np.linalg.norm(self.xyz - self.focus_point, axis=1).min())

    @property
    def sides(self) -> tuple["Beam", "Beam"]:
        """A rectangle's middle row and column, as lines with the same focus point."""
        x = paths.direction(self.focus_angle, self.focus_elevation)[0]
        across = float(np.arcsin(x)) if self.focus_elevation else self.focus_angle
        row, column = (
            Beam(count, self.spacing, self.focus_range, angle, self.fresnel, self.ring)
            for count, angle in ((self.elements, across), (self.rows, self.focus_elevation))
        )
        return row, column

    @cached_property
    def focus_terms(self) -> Array:
        return self.points(self.focus_angle, 1 / self.focus_range)

    @cached_property
    def focus_phase(self) -> Array:
        """k (r_n - r) at the focus: the phase lead that each element needs, shape (N,)."""
        return paths.path_phase(self.terms, self.focus_terms, self.fresnel)[0]

    @cached_property
    def delay_phase(self) -> Array:
        """k₀τ_n: the share of `focus_phase` that delays give, which is each group's mean; (N,)."""
        if not self.delay_group:
            return np.zeros(self.count)
        return self.focus_phase.reshape(-1, self.delay_group).mean(axis=1).repeat(self.delay_group)

    @cached_property
    def feed_phase(self) -> Array:
        """The lead that each element gets at this frequency. Only a delay's share scales."""
        if not self.delay_group:
            return self.focus_phase
        return self.focus_phase + (self.frequency_ratio - 1) * self.delay_phase

    @cached_property
    def focus_amplitude(self) -> Array:
        """What the path leaves of each element's field at the focus, with mean 1, shape (N,)."""
        if not self.attenuated:
            return np.ones(self.count)
        return self.amplitude(self.terms, self.focus_terms)[0] / self.mean_amplitude

    @cached_property
    def mean_amplitude(self) -> float:
        return float(self.amplitude(self.terms, self.focus_terms).mean())

    def points(
        self, angle: ArrayLike, nearness: ArrayLike, elevation: ArrayLike | None = None
    ) -> Array:
        """The terms of points, which lie at the focus's elevation unless told otherwise."""
        elevation = self.focus_elevation if elevation is None else elevation
        return paths.point_terms(angle, nearness, elevation, self.fresnel)

    def phase(self, elements: Array, points: Array) -> Array:
        """k (r_n - r) at this frequency, from the terms of each, shape (P, N)."""
        phase = paths.path_phase(elements, points, self.fresnel)
        if self.frequency_ratio != 1:
            phase *= self.frequency_ratio
        return phase

    def amplitude(self, elements: Array, points: Array) -> Array:
        return paths.path_amplitude(
            elements, points, self.spreading, self.element_exponent, self.least_distance
        )

    def angle_cut_nearness(self, angle: Array) -> Array:
        """1/r along the angle cut: the arc r = r0, or the ring cos²θ/r = const."""
        if self.ring:
            return (np.cos(self.focus_angle) / np.cos(angle)) ** 2 / self.focus_range
        return np.full_like(angle, 1 / self.focus_range)


def fresnel_error(beam: Beam) -> float:
    """The most that the Fresnel model gets any element's phase wrong at the focus."""
    exact, fresnel = (replace(beam, fresnel=model).focus_phase for model in (False, True))
    return float(np.abs(exact - fresnel).max())


def phase_rate(beam: Beam, nearness: float, *, elevation: bool = False) -> float:
    """An upper bound on how fast any element's phase turns with angle or elevation, in rad/rad.

    It is k ρ for exact paths, with ρ the farthest that an element lies from the axis of turning.
    Fresnel's quadratic term adds the share D/2r of that, or D/4r for a line in the map's plane.
    """
    half = reach = beam.aperture / 2
    if beam.shape == "rectangle" and not elevation:
        reach = (beam.elements - 1) * beam.spacing / 2
    bend = half * nearness if beam.fresnel else 0.0
    if beam.level_line:
        bend /= 2
    return 2 * np.pi * beam.frequency_ratio * reach * (1 + bend)


def grating_angles(beam: Beam) -> Array:
    """The other visible directions in the map where sin θ = sin θ0 + m λ/(d cos ε).

    Gives θ in radians for whole m ≠ 0, rising. Only a line's and a rectangle's are known.

    References: Van Trees, Optimum Array Processing (2002), chapter 2.
    """
    if beam.shape in ("ring", "custom"):
        return np.empty(0)
    period = beam.spacing * beam.frequency_ratio * np.cos(beam.focus_elevation)
    orders = np.arange(1, int(2 * period) + 1) / period
    sines = np.sin(beam.focus_angle) + np.concatenate([-orders, orders])
    return np.sort(np.arcsin(sines[np.abs(sines) <= 1]))
