"""Element positions, the focus, and the path lengths between them."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

# The paths from elements anywhere to points anywhere.
#
# Elements come as the rows of `element_terms`, and points as the columns of
# `point_terms`, so that most of the work is two matrix products, done in the terms' own precision.

Array = NDArray[Any]

_MAX_NEARNESS = 1e12  # nearer makes no difference, and its square would overflow
# The ring cut ends at r = 0, where Fresnel's curvature has no bound. More than this, in radians to
# a square wavelength, would round the rest of the phase away.
_MAX_CURVATURE = 1e6


def direction(angle: ArrayLike, elevation: ArrayLike) -> tuple[Array, Array, Array]:
    """The unit vector e = (sin θ cos ε, sin ε, cos θ cos ε)."""
    level = np.cos(elevation)
    return np.sin(angle) * level, np.sin(elevation), np.cos(angle) * level


def element_terms(xyz: Array) -> Array:
    """What the path owes to each of N elements alone, shape (11, N).

    The rows are x, y, z, |p|², 1, and then x², y², z², xy, yz, zx for the Fresnel model.
    """
    p = xyz.T
    return np.vstack([p, (p * p).sum(axis=0), np.ones(len(xyz)), p * p, p * p[[1, 2, 0]]])


def point_terms(
    angle: ArrayLike, inv_range: ArrayLike, elevation: ArrayLike, fresnel: bool
) -> Array:
    """What it owes to each of P points alone, shape (P, 9 or 15). `nearness` is u = 1/r.

    The columns are 2π (-2e, u), then (-2eu, u², 1), and then, for the Fresnel model, the
    coefficients of π u |p × e|².
    """
    u, e = np.minimum(inv_range, _MAX_NEARNESS), direction(angle, elevation)
    terms = np.empty((15 if fresnel else 9, *np.broadcast(angle, u, elevation).shape))
    terms[3], terms[7], terms[8] = 2 * np.pi * u, u * u, 1
    for axis in range(3):
        terms[axis], terms[4 + axis] = -4 * np.pi * e[axis], -2 * e[axis] * u
        if fresnel:
            bend = np.pi * np.asarray(inv_range)
            terms[9 + axis] = bend * (e[axis - 1] ** 2 + e[axis - 2] ** 2)
            terms[12 + axis] = -2 * bend * e[axis] * e[axis - 2]
    if fresnel:
        terms[9:] = np.clip(terms[9:], -_MAX_CURVATURE, _MAX_CURVATURE)
    return terms.reshape(len(terms), -1).T


def directions_and_inv_range(points: Array) -> tuple[Array, Array]:
    """e, shape (3, P), and u, shape (P,), back from the points' terms."""
    return points.T[:3] / (-4 * np.pi), points.T[3] / (2 * np.pi)


def path_ratio(elements: Array, points: Array) -> Array:
    """r_n / r = √(1 - 2 u p·e + u² |p|²), by the law of cosines, shape (P, N)."""
    square = points[:, 4:9] @ elements[:5]
    return np.sqrt(np.abs(square, out=square), out=square)


def path_phase(elements: Array, points: Array, fresnel: bool) -> Array:
    """k (r_n - r) at the carrier, in radians, shape (P, N).

    The exact form, r_n - r = (|p|² u - 2 p·e) / (1 + r_n/r), never subtracts two long paths, and
    holds in the far field u = 0 too. Fresnel's is |p × e|² u/2 - p·e. Lengths are in
    wavelengths, so k = 2π.

    References: Hussain et al., arXiv:2511.12733, Section II-A, for a line.
    """
    if fresnel:
        return points[:, 9:] @ elements[5:] + (points[:, :3] / 2) @ elements[:3]
    phase, ratio = points[:, :4] @ elements[:4], path_ratio(elements, points)
    ratio += 1
    phase /= ratio
    return phase


def path_amplitude(
    elements: Array, points: Array, spreading: bool, exponent: float, nearest: float
) -> Array:
    """a_n = cos^q ψ_n / max(r_n, `nearest`), in 1/wavelengths, shape (P, N).

    ψ_n is the angle from z to the path, and nothing radiates backward. Without `spreading` there
    is no division.

    References: docs/method.md, "Spreading and element pattern".
    """
    ratio, u = np.maximum(path_ratio(elements, points), 1e-9), points[:, 3:4] / (2 * np.pi)
    amplitude = np.minimum(u / ratio, 1 / nearest) if spreading else np.ones_like(ratio)
    if exponent:
        height = points[:, 2:3] / (-4 * np.pi) - u * elements[2]
        amplitude *= np.clip(height / ratio, 0, 1) ** exponent
    return amplitude


def cosine_and_sine(phase: Array) -> tuple[Array, Array]:
    """Overwrites `phase`. In double precision one tangent is far cheaper than the pair."""
    if phase.dtype == np.float32:
        return np.cos(phase), np.sin(phase, out=phase)
    phase *= 0.5
    tangent = np.tan(phase, out=phase)
    scale = tangent * tangent
    scale += 1
    np.divide(2, scale, out=scale)
    tangent *= scale
    scale -= 1
    return scale, tangent


# An array of any shape, the point it focuses on, and where its beam can go.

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
    freq_ratios: tuple[float, float] = (1.0, 1.0)

    @property
    def in_the_map(self) -> bool:
        """Whether it lies at the focus's elevation and at the carrier."""
        return self.elevations is None and self.freq_ratios == (1, 1)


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
class FocusedArray:
    """An array and its focus. Its normal is z, and a positive angle leans toward +x.

    It is a line along x, unless it has `rows`, is a ring in the x-z plane, or is `custom`.
    Lengths are in wavelengths of the carrier, even when `frequency_ratio` looks off it.
    """

    elements: int
    spacing: float
    focus_range: float
    focus_angle: float
    fresnel: bool = False
    angle_cut: str = "arc"  # or "ring", the curve on which cos²θ/r is constant
    rows: int = 1
    focus_elevation: float = 0.0
    layout: str = "line"  # or "ring"
    custom: Positions | None = None
    spreading: bool = False
    element_exponent: float = 0.0
    freq_ratio: float = 1.0
    delay_group: int = 0
    least_distance: float = 1e-3  # keeps 1/r finite at an element
    approximate: bool = False  # whether its sums may be approximate; see core/condensing

    @property
    def shape(self) -> str:
        if self.custom:
            return "custom"
        if self.layout == "ring":
            return "ring"
        return "rectangle" if self.rows > 1 else "line"

    @property
    def has_height(self) -> bool:
        """Whether the elements differ in y, so that the array can tell elevation from angle."""
        return bool(np.ptp(self.xyz[:, 1]))

    @property
    def is_in_plane_ula(self) -> bool:
        """Whether it is the paper's geometry: a line that lies in the plane of the map."""
        return self.shape == "line" and not self.focus_elevation

    @property
    def has_amplitude_model(self) -> bool:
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
        if self.layout == "ring":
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
        return element_terms(self.xyz)

    @cached_property
    def probes(self) -> Array:
        """The terms of a few places on the array, among whose phases is the fastest to turn."""
        if self.shape == "line":
            x = np.linspace(-0.5, 0.5, _LINE_PROBES) * self.aperture
            return element_terms(np.outer(x, (1, 0, 0)))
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
        outside = self.layout == "ring" and self.focus_range > self.aperture
        near = self.aperture if outside else min(self.aperture, self.focus_range) / 2
        return near, max(self.rayleigh, 2 * self.focus_range)

    @property
    def focus_point(self) -> Array:
        return self.focus_range * np.array(direction(self.focus_angle, self.focus_elevation))

    @property
    def clearance(self) -> float:
        """From the focus to the nearest element."""
        return float(np.linalg.norm(self.xyz - self.focus_point, axis=1).min())

    @property
    def row_and_column(self) -> tuple["FocusedArray", "FocusedArray"]:
        """A rectangle's middle row and column, as lines with the same focus point."""
        x = direction(self.focus_angle, self.focus_elevation)[0]
        across = float(np.arcsin(x)) if self.focus_elevation else self.focus_angle
        row, column = (
            FocusedArray(count, self.spacing, self.focus_range, angle, self.fresnel, self.angle_cut)
            for count, angle in ((self.elements, across), (self.rows, self.focus_elevation))
        )
        return row, column

    @cached_property
    def focus_terms(self) -> Array:
        return self.points(self.focus_angle, 1 / self.focus_range)

    @cached_property
    def focus_phase(self) -> Array:
        """k (r_n - r) at the focus: the phase lead that each element needs, shape (N,)."""
        return path_phase(self.terms, self.focus_terms, self.fresnel)[0]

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
        return self.focus_phase + (self.freq_ratio - 1) * self.delay_phase

    @cached_property
    def focus_amplitude(self) -> Array:
        """What the path leaves of each element's field at the focus, with mean 1, shape (N,)."""
        if not self.has_amplitude_model:
            return np.ones(self.count)
        return self.amplitude(self.terms, self.focus_terms)[0] / self.mean_amplitude

    @cached_property
    def mean_amplitude(self) -> float:
        return float(self.amplitude(self.terms, self.focus_terms).mean())

    def points(
        self, angle: ArrayLike, inv_range: ArrayLike, elevation: ArrayLike | None = None
    ) -> Array:
        """The terms of points, which lie at the focus's elevation unless told otherwise."""
        elevation = self.focus_elevation if elevation is None else elevation
        return point_terms(angle, inv_range, elevation, self.fresnel)

    def phase(self, elements: Array, points: Array) -> Array:
        """k (r_n - r) at this frequency, from the terms of each, shape (P, N)."""
        phase = path_phase(elements, points, self.fresnel)
        if self.freq_ratio != 1:
            phase *= self.freq_ratio
        return phase

    def amplitude(self, elements: Array, points: Array) -> Array:
        return path_amplitude(
            elements, points, self.spreading, self.element_exponent, self.least_distance
        )

    def angle_cut_inv_range(self, angle: Array) -> Array:
        """1/r along the angle cut: the arc r = r0, or the ring cos²θ/r = const."""
        if self.angle_cut == "ring":
            return (np.cos(self.focus_angle) / np.cos(angle)) ** 2 / self.focus_range
        return np.full_like(angle, 1 / self.focus_range)


def fresnel_error(beam: FocusedArray) -> float:
    """The most that the Fresnel model gets any element's phase wrong at the focus."""
    exact, fresnel = (replace(beam, fresnel=model).focus_phase for model in (False, True))
    return float(np.abs(exact - fresnel).max())


def phase_rate(beam: FocusedArray, inv_range: float, *, elevation: bool = False) -> float:
    """An upper bound on how fast any element's phase turns with angle or elevation, in rad/rad.

    It is k ρ for exact paths, with ρ the farthest that an element lies from the axis of turning.
    Fresnel's quadratic term adds the share D/2r of that, or D/4r for a line in the map's plane.
    """
    half = reach = beam.aperture / 2
    if beam.shape == "rectangle" and not elevation:
        reach = (beam.elements - 1) * beam.spacing / 2
    bend = half * inv_range if beam.fresnel else 0.0
    if beam.is_in_plane_ula:
        bend /= 2
    return 2 * np.pi * beam.freq_ratio * reach * (1 + bend)


def grating_angles(beam: FocusedArray) -> Array:
    """The other visible directions in the map where sin θ = sin θ0 + m λ/(d cos ε).

    Gives θ in radians for whole m ≠ 0, rising. Only a line's and a rectangle's are known.

    References: Van Trees, Optimum Array Processing (2002), chapter 2.
    """
    if beam.shape in ("ring", "custom"):
        return np.empty(0)
    period = beam.spacing * beam.freq_ratio * np.cos(beam.focus_elevation)
    orders = np.arange(1, int(2 * period) + 1) / period
    sines = np.sin(beam.focus_angle) + np.concatenate([-orders, orders])
    return np.sort(np.arcsin(sines[np.abs(sines) <= 1]))
