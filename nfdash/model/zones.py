"""Quiet zones, each an interval of angle, of range and perhaps of elevation, and the focal box."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from ..core.geometry import Region
from .parameters import Parameter
from .units import DEGREES, Distance, InputError, Length, Number, Versioned, quoted, rounded, short

MAX_ZONES = 8
_ANGLE, _RANGE = (
    Number(-90, 90, "°", DEGREES),
    Length("a positive length, such as 3m, 150lambda or 0.02RD"),
)
_LIMITS = [
    *(Parameter(name, name, _ANGLE, 0) for name in ("A1", "A2")),
    *(Parameter(name, name, _RANGE, 0) for name in ("R1", "R2")),
    *(Parameter(name, name, _ANGLE, 0) for name in ("E1", "E2")),
]
_FORM = (
    "A1,A2,R1,R2[,E1,E2]: two angles, two ranges and, for a zone with height, two elevations, "
    "such as -1,1,3m,5m"
)
# A zone round a user reaches ±1° in angle, and ±15 % in range.
_MARGIN_DEG, _MARGIN_LOG_RANGE = 1.0, 0.15

# A box is two angles in degrees, and then two ranges in metres.
Box = tuple[float, float, float, float]


@dataclass(frozen=True)
class Zone:
    """A region in which the beam should be quiet. It may be as thin as a line or a point.

    With no `elevations_deg` it is flat, and lies at the focus's elevation wherever that goes.
    """

    angles_deg: tuple[float, float]
    ranges: tuple[Distance, Distance]
    elevations_deg: tuple[float, float] | None = None

    def __str__(self) -> str:
        elevations = map(short, self.elevations_deg or ())
        return ",".join([*map(short, self.angles_deg), *map(str, self.ranges), *elevations])

    def limits(self, rayleigh_m: float, wavelength_m: float) -> Box:
        """Return the two angles in degrees and the two ranges in metres."""
        near, far = (limit.metres(rayleigh_m, wavelength_m) for limit in self.ranges)
        return (*self.angles_deg, near, far)

    def numbers(self, rayleigh_m: float, wavelength_m: float) -> list[float]:
        """Return the zone's four or six limits, in degrees and metres."""
        return [*self.limits(rayleigh_m, wavelength_m), *(self.elevations_deg or ())]

    def region(self, rayleigh_m: float, wavelength_m: float) -> Region:
        """Return the zone in radians and wavelengths, as the numerics take it."""
        low, high, near, far = self.limits(rayleigh_m, wavelength_m)
        angles = math.radians(low), math.radians(high)
        ranges = near / wavelength_m, far / wavelength_m
        if self.elevations_deg is None:
            return Region(angles, ranges)
        bottom, top = map(math.radians, self.elevations_deg)
        return Region(angles, ranges, (bottom, top))

    def reaches(self, elevation_deg: float) -> bool:
        """Return whether the zone meets the map at this elevation. A flat one always does."""
        if self.elevations_deg is None:
            return True
        bottom, top = self.elevations_deg
        return bottom <= elevation_deg <= top


def read_zone(value: object) -> Zone:
    """Return a zone from its text or its limits, or raise InputError.

    Scenario checks the order of the two ranges, because a range in RD depends on the array.
    """
    given = value
    if isinstance(value, Zone):
        given = (*value.angles_deg, *value.ranges, *(value.elevations_deg or ()))
    parts = _parts(given)
    if len(parts) not in (4, 6):
        raise InputError("zone", f"{quoted(value)} does not have four limits, or six; give {_FORM}")
    try:
        limits = [item.read(part) for item, part in zip(_LIMITS, parts, strict=False)]
    except InputError as error:
        raise InputError("zone", f"in {quoted(value)}, {error}") from None
    low, high, near, far, *elevations = limits
    zone = Zone((low, high), (near, far), (elevations[0], elevations[1]) if elevations else None)
    for name, ends in (("angles", zone.angles_deg), ("elevations", zone.elevations_deg)):
        if ends and ends[0] > ends[1]:
            problem = f"in {quoted(value)} the {name} are reversed; give the lower first"
            raise InputError("zone", problem)
    return zone


def zone_around_user(user: tuple[float, float], focus: tuple[float, float]) -> Zone:
    """Return a zone round the user that reaches at most halfway to the focus.

    Each of the two points is an angle in degrees and a range in metres.
    """
    (angle, range_m), (focus_angle, focus_m) = user, focus
    apart = max(
        abs(angle - focus_angle) / _MARGIN_DEG, abs(math.log(focus_m / range_m)) / _MARGIN_LOG_RANGE
    )
    scale = min(apart / 2, 1)
    digits = 3 if scale == 1 else 6
    angles = (
        min(max(round(angle + side * scale * _MARGIN_DEG, digits), -90), 90) for side in (-1, 1)
    )
    ranges = (
        rounded(range_m * math.exp(side * scale * _MARGIN_LOG_RANGE), digits) for side in (-1, 1)
    )
    return read_zone((*angles, *ranges))


def _parts(value: object) -> Sequence[object]:
    return list(value) if isinstance(value, list | tuple | np.ndarray) else str(value).split(",")


class Zones(Versioned):
    """A tuple of Zones, from one zone or a list of them. In text, ";" separates them."""

    allowed = f"{_FORM}; up to {MAX_ZONES} zones"
    versions = MappingProxyType({"flat": 2, "with height": 3, "in wavelengths": 4})

    def form_of(self, value: tuple[Zone, ...]) -> str:
        if any(limit.unit == "lambda" for zone in value for limit in zone.ranges):
            return "in wavelengths"
        return "with height" if any(zone.elevations_deg for zone in value) else "flat"

    def read(self, value: object) -> tuple[Zone, ...]:
        if isinstance(value, str):
            listed: Sequence[object] = value.split(";") if value.strip() else []
        elif isinstance(value, list | tuple | np.ndarray):
            is_one_zone = len(value) and len(_parts(value[0])) == 1
            listed = [value] if is_one_zone else list(value)
        else:
            listed = [] if value is None else [value]
        if len(listed) > MAX_ZONES:
            raise InputError("zone", f"there can be at most {MAX_ZONES}; delete one first")
        return tuple(map(read_zone, listed))

    def write(self, value: tuple[Zone, ...]) -> str:
        return ";".join(map(str, value))


class FocalBox:
    """How many untapered beamwidths and beamdepths the focal box spans."""

    allowed = "two factors from 0.1 to 50 and from 0.1 to 500, such as 8,3"
    _factors = Number(0.1, 50), Number(0.1, 500)

    def read(self, value: object) -> tuple[float, ...]:
        if len(parts := _parts(value)) != len(self._factors):
            raise ValueError
        return tuple(kind.read(part) for kind, part in zip(self._factors, parts, strict=True))

    def write(self, value: tuple[float, ...]) -> str:
        return ",".join(map(short, value))
