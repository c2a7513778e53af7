"""Element positions, the focus, and the paths between them.

`FocusedArray` describes an array of any shape and the point that it focuses on. The path
functions give the phase and amplitude of every path from N elements to P points. They take the
output of `element_terms` and `_point_terms`, which are arranged so that most of the work is two
matrix products. The products are done in the precision of the terms.

Lengths are in wavelengths and angles in radians. `inv_range` is 1/r, which is 0 in the far field.
"""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]

_MAX_INV_RANGE = 1e12  # A nearer point gives the same result, and its (1/r)² would overflow.
# The ring cut ends at r = 0, where the Fresnel curvature is unbounded. A curvature above this
# limit, in radians per square wavelength, would round away the rest of the phase.
_MAX_CURVATURE = 1e6

SPEED_OF_LIGHT_M_S = 299_792_458.0

# Past this angle from broadside, the focus is so near the plane of a flat array that the broadside
# formulas fail, and a cut can run into the elements.
_END_FIRE = np.radians(80.000001)

_TABLE_SIZE = 4096  # phasors round the circle; a power of two, so that a mask takes the remainder
_TABLE_STEP = 2 * np.pi / _TABLE_SIZE
_PHASORS = np.exp(1j * _TABLE_STEP * np.arange(_TABLE_SIZE))

_LINE_PROBES = 7
# The directions from the centre of a cube to its faces, edges and corners.
_OUTWARD = np.array([index for index in np.ndindex(3, 3, 3) if index != (1, 1, 1)]) - 1.0


def direction(angle: ArrayLike, elevation: ArrayLike) -> tuple[Array, Array, Array]:
    """Return the components of the unit vector e = (sin θ cos ε, sin ε, cos θ cos ε)."""
    horizontal = np.cos(elevation)
    return np.sin(angle) * horizontal, np.sin(elevation), np.cos(angle) * horizontal


def element_terms(xyz: Array) -> Array:
    """Return the path terms that depend only on the (N, 3) element positions, shape (11, N).

    The rows are x, y, z, |p|², 1, and then x², y², z², xy, yz, zx for the Fresnel model.
    """
    p = xyz.T
    return np.vstack([p, (p * p).sum(axis=0), np.ones(len(xyz)), p * p, p * p[[1, 2, 0]]])


def _point_terms(
    angle: ArrayLike, inv_range: ArrayLike, elevation: ArrayLike, fresnel: bool
) -> Array:
    """Return the path terms that depend only on the P points, shape (P, 9 or 15). Here u = 1/r.

    The columns are 2π (-2e, u), then (-2eu, u², 1), and then, for the Fresnel model, the
    coefficients of π u |p × e|².
    """
    u, e = np.minimum(inv_range, _MAX_INV_RANGE), direction(angle, elevation)
    terms = np.empty((15 if fresnel else 9, *np.broadcast(angle, u, elevation).shape))
    terms[3], terms[7], terms[8] = 2 * np.pi * u, u * u, 1
    for axis in range(3):
        terms[axis], terms[4 + axis] = -4 * np.pi * e[axis], -2 * e[axis] * u
        if fresnel:
            curvature = np.pi * np.asarray(inv_range)
            terms[9 + axis] = curvature * (e[axis - 1] ** 2 + e[axis - 2] ** 2)
            terms[12 + axis] = -2 * curvature * e[axis] * e[axis - 2]
    if fresnel:
        terms[9:] = np.clip(terms[9:], -_MAX_CURVATURE, _MAX_CURVATURE)
    return terms.reshape(len(terms), -1).T


def directions_and_inv_range(points: Array) -> tuple[Array, Array]:
    """Recover the unit vectors e, shape (3, P), and 1/r, shape (P,), from the terms of points."""
    return points.T[:3] / (-4 * np.pi), points.T[3] / (2 * np.pi)


def path_ratio(elements: Array, points: Array) -> Array:
    """Return r_n / r = √(1 - 2 u p·e + u² |p|²), by the law of cosines, shape (P, N)."""
    square = points[:, 4:9] @ elements[:5]
    return np.sqrt(np.abs(square, out=square), out=square)


def _path_phase(elements: Array, points: Array, fresnel: bool) -> Array:
    """Return k (r_n - r) at the carrier, in radians, shape (P, N).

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


def _path_amplitude(
    elements: Array, points: Array, spreading: bool, exponent: float, min_distance: float
) -> Array:
    """Return a_n = cos^q ψ_n / max(r_n, `min_distance`), in 1/wavelengths, shape (P, N).

    ψ_n is the angle from z to the path, and nothing radiates backward. Without `spreading` there
    is no division.

    References: docs/method.md, "Spreading and element pattern".
    """
    ratio, u = np.maximum(path_ratio(elements, points), 1e-9), points[:, 3:4] / (2 * np.pi)
    amplitude = np.minimum(u / ratio, 1 / min_distance) if spreading else np.ones_like(ratio)
    if exponent:
        height = points[:, 2:3] / (-4 * np.pi) - u * elements[2]
        amplitude *= np.clip(height / ratio, 0, 1) ** exponent
    return amplitude


def cosine_and_sine(phase: Array) -> tuple[Array, Array]:
    """Return the cosine and the sine of `phase`, and overwrite `phase` in doing so.

    In double precision NumPy's functions are slow on most processors. So the nearest phasor of a
    table is turned by the small angle that remains, whose series is good to 2e-14.
    """
    if phase.dtype == np.float32:
        return np.cos(phase), np.sin(phase, out=phase)
    steps = np.rint(phase * (1 / _TABLE_STEP))
    phase -= steps * _TABLE_STEP
    square, phasors = phase * phase, np.empty(phase.shape, complex)
    phasors.real, phasors.imag = 1 - 0.5 * square, phase * (1 - square * (1 / 6))
    phasors *= _PHASORS.take(steps.astype(np.intp) & (_TABLE_SIZE - 1))
    return phasors.real.copy(), phasors.imag.copy()


@dataclass(frozen=True)
class Region:
    """A box in angle, range, elevation and f/f0, with the (low, high) limits of each.

    If `elevations` is None, the region lies at the elevation of the focus.
    """

    angles: tuple[float, float]
    ranges: tuple[float, float]
    elevations: tuple[float, float] | None = None
    freq_ratios: tuple[float, float] = (1.0, 1.0)

    @property
    def is_in_map_plane(self) -> bool:
        """Whether the region lies at the elevation of the focus and at the carrier."""
        return self.elevations is None and self.freq_ratios == (1, 1)


@dataclass(frozen=True, init=False)
class Positions:
    """Arbitrary element positions, shifted so that their mean is the origin.

    Instances are compared and hashed by `digest`, so that they can be part of a cache key.
    """

    digest: str
    xyz: Array = field(repr=False, compare=False)

    def __init__(self, xyz: Array) -> None:
        centred = np.asarray(xyz, float) - np.mean(xyz, axis=0)
        centred.flags.writeable = False
        object.__setattr__(self, "xyz", centred)
        object.__setattr__(self, "digest", hashlib.sha256(centred.tobytes()).hexdigest()[:32])


@dataclass(frozen=True)
class FocusedArray:
    """An array and its focus. Its normal is z, and a positive angle leans toward +x.

    The array is a line along x, unless it has several `rows`, its `layout` is a ring in the x-z
    plane, or it has `custom` positions. Lengths are in wavelengths of the carrier, even when
    `freq_ratio`, which is f/f0, is not 1.

    `fresnel` replaces the exact path lengths by their second-order approximation. `spreading` makes
    each element's field fall as 1/r, and `element_exponent` is q in the element pattern cos^q ψ.
    `delay_group` is the number of elements that share a true time delay, or 0 for no delays.
    `focus_range` may be infinite, and the rows are `spacing` apart unless `row_spacing` is given.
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
    min_distance: float = 1e-3  # This keeps 1/r finite at an element.
    approximate: bool = False  # If true, the field may be summed by `fast_sum`.
    row_spacing: float | None = None

    @property
    def shape(self) -> str:
        if self.custom:
            return "custom"
        if self.layout == "ring":
            return "ring"
        return "rectangle" if self.rows > 1 else "line"

    @cached_property
    def has_height(self) -> bool:
        """Whether the elements differ in y, so that the array can tell elevation from angle."""
        return bool(np.ptp(self.xyz[:, 1]))

    @property
    def is_far(self) -> bool:
        """Whether the focus is at infinity, so that the array steers without focusing."""
        return self.focus_range == np.inf

    @property
    def is_near_end_fire(self) -> bool:
        """Whether the angle or the elevation of the focus is within 10° of ±90°."""
        return bool(max(abs(self.focus_angle), abs(self.focus_elevation)) > _END_FIRE)

    @property
    def spacings(self) -> tuple[float, float]:
        """The distance between the elements of a row, and that between the rows."""
        return self.spacing, self.row_spacing or self.spacing

    @property
    def is_in_plane_ula(self) -> bool:
        """Whether this is the paper's geometry: a uniform line in the plane of the map."""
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
        """The element positions, shape (N, 3). Those of a rectangle are listed row by row."""
        if self.custom:
            return self.custom.xyz
        if self.layout == "ring":
            angles = 2 * np.pi * np.arange(self.elements) / self.elements
            radius = self.elements * self.spacing / (2 * np.pi)
            return radius * np.column_stack([np.sin(angles), np.zeros_like(angles), np.cos(angles)])
        xyz = np.zeros((self.rows, self.elements, 3))
        xyz[..., 0] = np.arange(self.elements) - (self.elements - 1) / 2
        xyz[..., 1] = np.arange(self.rows)[:, None] - (self.rows - 1) / 2
        return xyz.reshape(-1, 3) * (*self.spacings, 0)

    @cached_property
    def terms(self) -> Array:
        """The `element_terms` of the whole array, shape (11, N)."""
        return element_terms(self.xyz)

    @cached_property
    def probes(self) -> Array:
        """The `element_terms` of a few positions that sample the array's extremes, shape (11, K).

        The path phase that changes fastest as a point moves belongs to one of them, so they decide
        how finely a pattern must be sampled.
        """
        if self.shape == "line":
            x = np.linspace(-0.5, 0.5, _LINE_PROBES) * self.aperture
            return element_terms(np.outer(x, (1, 0, 0)))
        targets = np.vstack([_OUTWARD, _OUTWARD / 3, (0, 0, 0)]) * np.abs(self.xyz).max(axis=0)
        targets = np.unique(targets, axis=0)
        nearest = (self.terms[3] - 2 * targets @ self.terms[:3]).argmin(axis=1)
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
        """The Rayleigh distance 2 D²/λ, in wavelengths."""
        return 2 * self.aperture**2

    @property
    def range_limits(self) -> tuple[float, float]:
        """The ends of the range cut, which stops at the Rayleigh distance if the focus is infinite.

        If the cut could run into the elements, it starts well outside them where the focus allows.
        """
        could_hit = self.layout == "ring" or self.is_near_end_fire
        outside = could_hit and self.focus_range > self.aperture
        near = self.aperture if outside else min(self.aperture, self.focus_range) / 2
        return near, max(self.rayleigh, 2 * (near if self.is_far else self.focus_range))

    @property
    def focus_direction(self) -> Array:
        """The unit vector from the centre toward the focus, shape (3,)."""
        return np.array(direction(self.focus_angle, self.focus_elevation))

    def toward_focus(self, xyz: Array) -> Array:
        """Return the vectors from (..., 3) positions to the focus, divided by its range.

        Unlike the position of the focus, they are finite when the focus is at infinity.
        """
        return self.focus_direction - xyz / self.focus_range

    @property
    def clearance(self) -> float:
        """The distance from the focus to the nearest element."""
        return float(np.linalg.norm(self.toward_focus(self.xyz), axis=1).min() * self.focus_range)

    @property
    def row_and_column(self) -> tuple["FocusedArray", "FocusedArray"]:
        """A rectangle's middle row and column, as lines with the same focus point."""
        x = direction(self.focus_angle, self.focus_elevation)[0]
        across = float(np.arcsin(x)) if self.focus_elevation else self.focus_angle
        row, column = (
            FocusedArray(count, spacing, self.focus_range, angle, self.fresnel, self.angle_cut)
            for count, spacing, angle in zip(
                (self.elements, self.rows),
                self.spacings,
                (across, self.focus_elevation),
                strict=True,
            )
        )
        return row, column

    @cached_property
    def focus_terms(self) -> Array:
        return self.points(self.focus_angle, 1 / self.focus_range)

    @cached_property
    def focus_phase(self) -> Array:
        """The phase k (r_n - r) that each element needs to focus, in radians, shape (N,)."""
        return _path_phase(self.terms, self.focus_terms, self.fresnel)[0]

    @cached_property
    def delay_phase(self) -> Array:
        """The part k₀τ_n of `focus_phase` that delays supply: each group's mean, shape (N,)."""
        if not self.delay_group:
            return np.zeros(self.count)
        return self.focus_phase.reshape(-1, self.delay_group).mean(axis=1).repeat(self.delay_group)

    @cached_property
    def feed_phase(self) -> Array:
        """Each element's phase at this frequency, shape (N,). Only the delays' part scales."""
        if not self.delay_group:
            return self.focus_phase
        return self.focus_phase + (self.freq_ratio - 1) * self.delay_phase

    @cached_property
    def focus_amplitude(self) -> Array:
        """Each element's path amplitude at the focus, scaled to a mean of 1, shape (N,)."""
        if not self.has_amplitude_model:
            return np.ones(self.count)
        return self.amplitude(self.terms, self.focus_terms)[0] / self.mean_amplitude

    @cached_property
    def mean_amplitude(self) -> float:
        return float(self.amplitude(self.terms, self.focus_terms).mean())

    def points(
        self, angle: ArrayLike, inv_range: ArrayLike, elevation: ArrayLike | None = None
    ) -> Array:
        """Return the path terms of P points, which by default lie at the focus's elevation."""
        elevation = self.focus_elevation if elevation is None else elevation
        return _point_terms(angle, inv_range, elevation, self.fresnel)

    def phase(self, elements: Array, points: Array) -> Array:
        """Return k (r_n - r) at this frequency for element and point terms, shape (P, N)."""
        phase = _path_phase(elements, points, self.fresnel)
        if self.freq_ratio != 1:
            phase *= self.freq_ratio
        return phase

    def amplitude(self, elements: Array, points: Array) -> Array:
        """Return the path amplitudes a_n for element and point terms, shape (P, N)."""
        return _path_amplitude(
            elements, points, self.spreading, self.element_exponent, self.min_distance
        )

    def angle_cut_inv_range(self, angle: Array) -> Array:
        """Return 1/r along the angle cut: the arc r = r0, or the ring cos²θ/r = const."""
        if self.angle_cut == "ring":
            return (np.cos(self.focus_angle) / np.cos(angle)) ** 2 / self.focus_range
        return np.full_like(angle, 1 / self.focus_range)


@lru_cache(maxsize=4)  # The headline and the table both ask for the notices.
def fresnel_error(beam: FocusedArray) -> float:
    """Return the Fresnel model's largest phase error at the focus, in radians."""
    exact, fresnel = (replace(beam, fresnel=model).focus_phase for model in (False, True))
    return float(np.abs(exact - fresnel).max())


def phase_rate(beam: FocusedArray, inv_range: float, *, elevation: bool = False) -> float:
    """Return a bound on how fast any path phase changes with angle or elevation, in rad/rad.

    For exact paths it is k ρ, where ρ is the largest distance of an element from the axis of
    rotation. The quadratic term of the Fresnel model adds the fraction D/2r of that, or D/4r for a
    line in the plane of the map.
    """
    half = radius = beam.aperture / 2
    if beam.shape == "rectangle" and not elevation:
        radius = (beam.elements - 1) * beam.spacing / 2
    fresnel_fraction = half * inv_range if beam.fresnel else 0.0
    if beam.is_in_plane_ula:
        fresnel_fraction /= 2
    return 2 * np.pi * beam.freq_ratio * radius * (1 + fresnel_fraction)


def grating_angles(beam: FocusedArray) -> Array:
    """Return the visible grating lobes' angles in the map, in radians and in rising order.

    They satisfy sin θ = sin θ0 + m λ/(d cos ε) for whole m ≠ 0. The result is empty for a ring or
    custom positions, which have no such formula.

    References: Van Trees, Optimum Array Processing (2002), chapter 2.
    """
    if beam.shape in ("ring", "custom"):
        return np.empty(0)
    period = beam.spacing * beam.freq_ratio * np.cos(beam.focus_elevation)
    orders = np.arange(1, int(2 * period) + 1) / period
    sines = np.sin(beam.focus_angle) + np.concatenate([-orders, orders])
    return np.sort(np.arcsin(sines[np.abs(sines) <= 1]))
