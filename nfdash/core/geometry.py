"""A uniform linear array, the point it focuses on, and the paths between them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]

SPEED_OF_LIGHT_M_S = 299_792_458.0


def rayleigh_distance(elements: int, spacing: float) -> float:
    """R_D = 2 D², with aperture D = (N - 1) d."""
    return 2 * ((elements - 1) * spacing) ** 2


@dataclass(frozen=True)
class Beam:
    """An array and its focus. A positive angle leans toward the last element."""

    elements: int
    spacing: float
    focus_range: float
    focus_angle: float
    fresnel: bool = False
    ring: bool = False

    @property
    def aperture(self) -> float:
        return (self.elements - 1) * self.spacing

    @property
    def rayleigh(self) -> float:
        return rayleigh_distance(self.elements, self.spacing)

    @property
    def range_limits(self) -> tuple[float, float]:
        """The ends of the range cut."""
        return min(self.aperture, self.focus_range) / 2, max(self.rayleigh, 2 * self.focus_range)

    @cached_property
    def positions(self) -> Array:
        """x_n = (n - (N - 1)/2) d, shape (N,)."""
        return (np.arange(self.elements) - (self.elements - 1) / 2) * self.spacing

    @cached_property
    def focus_phase(self) -> Array:
        """k (r_n - r) at the focus: the phase lead that each element needs, shape (N,)."""
        return path_phase(self.positions, self.focus_angle, 1 / self.focus_range, self.fresnel)[0]

    def angle_cut_nearness(self, angle: Array) -> Array:
        """1/r along the angle cut: the arc r = r0, or the ring cos²θ/r = const."""
        if self.ring:
            return (np.cos(self.focus_angle) / np.cos(angle)) ** 2 / self.focus_range
        return np.full_like(angle, 1 / self.focus_range)


def path_phase(x: Array, angle: ArrayLike, nearness: ArrayLike, fresnel: bool = False) -> Array:
    """k (r_n - r) from P points to the elements at x, shape (P, N)."""
    return phase_from_terms(np.vander(x, 3, True).T, path_terms(angle, nearness, fresnel), fresnel)


def path_terms(angle: ArrayLike, nearness: ArrayLike, fresnel: bool) -> Array:
    """What the path owes to each of P points alone, shape (P, 5). `nearness` is u = 1/r."""
    sine, cosine2, u = np.sin(angle), np.cos(angle) ** 2, np.asarray(nearness)
    u = u if fresnel else np.minimum(u, 1e12)  # nearer makes no difference, and u² would overflow
    bend, scale = (u * cosine2, np.pi) if fresnel else (u, 2 * np.pi)
    terms = np.empty((*np.broadcast(sine, u).shape, 5))
    for index, term in enumerate((-2 * scale * sine, scale * bend, -sine, u, cosine2)):
        terms[..., index] = term
    return terms.reshape(-1, 5)


def phase_from_terms(powers: Array, terms: Array, fresnel: bool) -> Array:
    """k (r_n - r) from the rows 1, x, x² and from `path_terms`, in their precision.

    The exact form, r_n - r = (x² u - 2 x sin θ) / (1 + sqrt((x u - sin θ)² + cos²θ)), never
    subtracts two long paths, and holds in the far field u = 0 too.
    """
    phase = terms[:, :2] @ powers[1:]
    if not fresnel:
        root = terms[:, 2:4] @ powers[:2]
        root *= root
        root += terms[:, 4:]
        np.sqrt(root, out=root)
        root += 1
        phase /= root
    return phase


def phase_rate(beam: Beam, nearness: float) -> float:
    """An upper bound on how fast any element's phase turns with angle, in rad/rad."""
    half = beam.aperture / 2
    return 2 * np.pi * half * (1 + half * nearness / 2 if beam.fresnel else 1)


def fan(beam: Beam, nearness: ArrayLike) -> tuple[Array, Array]:
    """The lowest and highest angle that the beam can fill at each 1/r.

    The rays from the aperture through the focus bound it, with a margin for diffraction.
    """
    u = np.asarray(nearness)[..., None]
    sine = np.sin(beam.focus_angle)
    x = beam.aperture * np.array([-0.5, -0.25, 0.0, 0.25, 0.5])
    across = beam.focus_range * sine - x
    slope = across / np.hypot(across, beam.focus_range * np.cos(beam.focus_angle))
    miss = x * u * (1 - slope**2)
    reach = 1 - miss * x * u
    ray = np.where(reach > 0, miss + slope * np.sqrt(np.abs(reach)), np.sign(x))
    low, high = ray.min(axis=-1), ray.max(axis=-1)
    margin = (high - low) / 8 + 2.5 / beam.aperture
    return np.arcsin(np.maximum(low - margin, -1)), np.arcsin(np.minimum(high + margin, 1))


def grating_angles(beam: Beam) -> Array:
    """The visible directions, other than the focus, where sin θ = sin θ0 + m λ/d."""
    orders = np.arange(1, int(2 * beam.spacing) + 1) / beam.spacing
    sines = np.sin(beam.focus_angle) + np.concatenate([-orders, orders])
    return np.sort(np.arcsin(sines[np.abs(sines) <= 1]))
