"""What the exact design and the coarse one share: the positions, the regions and the result."""

from dataclasses import dataclass

import numpy as np

from .. import closed_forms
from ..geometry import Array, Beam, Region

_LOADING = 0.1


@dataclass(frozen=True)
class Slepian:
    """Weights with peak 1, and the largest eigenvalues J in falling order."""

    weights: Array
    eigenvalues: Array


def element_positions(elements: int, spacing: float, centred: bool) -> Array:
    """In wavelengths from the centre or, as the paper counts them, from the first element."""
    origin = (elements - 1) / 2 if centred else 0
    return (np.arange(elements) - origin) * spacing


def mainlobe_region(beam: Beam, width_factor: float, depth_factor: float) -> Region:
    """The region of A."""
    return closed_forms.half_power_box(beam, width_factor, depth_factor)


def total_ranges(beam: Beam) -> tuple[float, float]:
    """The ranges of B: from 0.62 √(D³/λ), where the radiating near field starts, to r_out."""
    return 0.62 * beam.aperture**1.5, beam.range_limits[1]


def loading(spacing: float) -> float:
    """The share by which B's diagonal is raised.

    Below half-wave spacing, weights exist that radiate almost nothing, so B is nearly singular.
    Loading, which fades out at d = λ/2, makes those weights cost something.
    """
    return _LOADING * max(0.0, 1 - 2 * spacing)
