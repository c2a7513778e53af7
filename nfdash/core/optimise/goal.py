"""What the optimiser is asked for."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Goal:
    """What to lower, and the limits, with levels in dB. `growth` is the mainlobe's allowance.

    Lengths are in wavelengths and angles in radians. With `harmless_skirt`, a skirt above that
    level counts as a sidelobe, both in the level that is lowered and in the limits on levels.
    """

    lowered: str  # "range" or "angle"
    range_level: float | None = None
    angle_level: float | None = None
    depth: float | None = None
    width: float | None = None
    ridge: float | None = None
    efficiency: float | None = None
    growth: float = 0.1
    range_skirt: float | None = None
    angle_skirt: float | None = None
    harmless_skirt: float | None = None
