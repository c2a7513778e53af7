"""Where a user's own weights really point, which need not be the focus."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..core import search
from ..core.geometry import Array, Beam, Region
from ..core.measures.lobes import vertex
from ..core.pattern import field, power
from .memo import Memo
from .settings.quantities import Fix, length_text, short
from .settings.scenario import Scenario

_STEEPEST_DEG = 80  # the focus goes no farther round
_TURNS = 3  # of searching the plane and then the elevation, where an array has height
_STEPS = 25  # of a scan across ±90°, to each wavelength of aperture: 8 to a beamwidth


@dataclass(frozen=True)
class Place:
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


def find_peak(scenario: Scenario, weights: Array, memo: Memo) -> Place:
    """Where the elements are most nearly in phase, whatever their pattern and spreading."""
    beam = replace(scenario.beam, spreading=False, element_exponent=0.0)
    excitation = weights * np.exp(1j * beam.focus_phase)
    key = (beam, weights.tobytes(), "peak")
    angle, distance, rise, size = memo("metrics", key, lambda: _search(beam, excitation))
    return Place(math.degrees(angle), distance * scenario.wavelength_m, math.degrees(rise), size)


def _search(beam: Beam, excitation: Array) -> list[float]:
    """Carry the beam's focus to the peak. The scans first take it out of any null."""
    plane = Region((-np.pi / 2, np.pi / 2), beam.range_limits)
    turns = np.linspace(-np.pi / 2, np.pi / 2, math.ceil(_STEPS * (beam.aperture + 4)))
    has_height = np.ptp(beam.xyz[:, 1]) > 0

    def weights() -> Array:
        return excitation * np.exp(-1j * beam.focus_phase)

    def best(angle: ArrayLike, rise: ArrayLike) -> float:
        gains = power(field(beam, weights(), angle, 1 / beam.focus_range, rise, fast=True))
        return vertex(turns, gains, int(gains.argmax()))[0]

    for _ in range(_TURNS if has_height else 1):
        beam = replace(beam, focus_angle=best(turns, beam.focus_elevation))
        if has_height:
            beam = replace(beam, focus_elevation=best(beam.focus_angle, turns))
        (peak,) = search.highest(beam, weights()[None], [plane])
        beam = replace(beam, focus_angle=peak.angle, focus_range=peak.range)
    return [beam.focus_angle, beam.focus_range, beam.focus_elevation, float(abs(weights().sum()))]
