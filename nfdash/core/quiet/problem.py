"""What a quiet design must do. Its unknown is x = √N w, so that the efficiency is 1/‖x‖²."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..band import band_steering
from ..geometry import Array, Beam, Region
from ..measures.metrics import efficiency
from ..pattern import gain, steering
from ..search import highest, local_peaks
from .guard import Guard, find_guards

FLOOR = 1e-3  # -60 dB. Levels in this package are field amplitudes against the focus.
_NUDGE = 1e-4  # radians across the aperture, for the slopes at the focus
_MOST_SLOPE = 1e-4  # the peak is then within about 1/10,000 of a beamwidth of the focus
_ROUNDING = 1e-9
_NEAR_TOP = 0.1  # of a zone's highest G: lower peaks wait for a later round
_NEAR_GUARD = 0.9  # lower peaks on the cuts are of no interest yet


@dataclass(frozen=True)
class Peaks:
    """Places of angle, 1/r, elevation and f/f0, shape (P, 4), and the level at each."""

    points: Array
    levels: Array

    @property
    def top(self) -> float:
        return float(self.levels.max(initial=0))

    def above(self, level: float, most: int) -> Array:
        """The points of the highest few that pass a level."""
        order = np.argsort(-self.levels)[:most]
        return self.points[order[self.levels[order] > level]]


NO_PEAKS = Peaks(np.empty((0, 4)), np.empty(0))


@dataclass(frozen=True)
class Problem:
    """`kind` is "amplitude", "phase" or "complex". `guard` is a level, or None for no guard.

    It is to lower the highest |F| in the zones, over all their elevations and frequencies, with
    F(focus) = 1, ‖x‖² ≤ 1/`efficiency`, no slope of |F| at the focus, and |F| ≤ `guard` on the
    guarded parts of the cuts. Those rules hold at the carrier.
    """

    beam: Beam
    zones: tuple[Region, ...]
    kind: str
    efficiency: float
    guard: float | None

    @property
    def guard_level(self) -> float:
        """With no guard, no place on the cuts is held, and the focus's level stands in."""
        return 1.0 if self.guard is None else self.guard

    @cached_property
    def uniform(self) -> Array:
        """The x of equal weights, which is also the row that gives Σw."""
        return np.full(self.beam.count, self.beam.count**-0.5)

    @cached_property
    def focus(self) -> Array:
        """The row that gives the field at the focus."""
        return self.uniform * self.beam.focus_amplitude

    @cached_property
    def equalities(self) -> Array:
        """Rows whose real parts must give 1, then 0: Σw, the phase and the slopes at the focus.

        Real weights cannot steer, so they need only the first.
        """
        if self.kind == "amplitude":
            return self.uniform[None]
        return np.vstack([self.uniform, 1j * self.focus, *self._slopes()])

    def _slopes(self) -> list[Array]:
        beam = self.beam
        focus = np.array([beam.focus_angle, 1 / beam.focus_range, beam.focus_elevation])
        nudges = np.diag(_NUDGE / beam.aperture ** np.array([1, 2, 1]))
        ways = nudges if beam.has_height else nudges[:2]
        slopes = steering(beam, *(focus + ways).T) - steering(beam, *(focus - ways).T)
        # An array that cannot tell one way from the other leaves only rounding there.
        return [row / size for row in slopes if (size := np.linalg.norm(row)) > _NUDGE**2]

    def rows(self, points: Array) -> Array:
        """The matrix that takes x to the field at (P, 4) places."""
        return band_steering(self.beam, *points.T) * self.uniform

    def weights(self, x: Array) -> Array:
        """The weights that x stands for. A penalty leaves amplitudes a trace below zero."""
        weights = np.maximum(x, 0) if self.kind == "amplitude" else x
        return weights / weights.sum()

    def efficient(self, x: Array) -> bool:
        return efficiency(self.weights(x)) >= self.efficiency - _ROUNDING

    def peak_stays(self, x: Array) -> bool:
        return bool((np.abs((self.equalities[1:] @ x).real) < _MOST_SLOPE).all())

    def zone_peaks(self, weights: Array, goal: float = np.inf) -> Peaks:
        """Each zone's higher local maxima. If none passes `goal`, the metric's search checks."""
        peaks = [local_peaks(self.beam, weights, zone, _NEAR_TOP) for zone in self.zones]
        if max(gains.max() for _, gains in peaks) <= goal**2:
            (top,) = highest(self.beam, weights[None], self.zones)
            peaks.append((top.place[None], np.array([top.gain])))
        places, gains = (np.concatenate(part) for part in zip(*peaks, strict=True))
        return Peaks(places, np.sqrt(gains))

    def guard_peaks(self, weights: Array, near: float = _NEAR_GUARD) -> Peaks:
        """The same on the guarded parts of the cuts, where they reach `near` times the guard."""
        if self.guard is None:
            return NO_PEAKS
        least = (near * self.guard) ** 2
        angle, nearness = np.vstack([guard.peaks(weights, least) for guard in self.guards]).T
        places = np.broadcast_arrays(angle, nearness, self.beam.focus_elevation, 1.0)
        return Peaks(np.column_stack(places), np.sqrt(gain(self.beam, weights, angle, nearness)))

    @cached_property
    def guards(self) -> list[Guard]:
        return find_guards(self.beam, self.guard_level**2)
