"""The types of the `array` and `array-facing` settings.

An array is a line, a ring, or a user's own element positions. Those positions are rotated so that
the array radiates along +z, and `check_orientation` notices when the wrong axis was chosen.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..core.geometry import Array
from . import packing
from .units import METRES, Fix, InputError, Versioned, plain, printable

MIN_POSITIONS, MAX_POSITIONS = 2, 4096
SHAPES = {"line": "Line", "ring": "Ring"}
WAVELENGTHS = "wavelengths"
FORWARD = "+z"
Z_ALONG_X = "z-along-x"  # This faces +x too, but z becomes x, where "+x" makes it the vertical.
# The rows are the new x, y and z in the file's axes. Each is a rotation, so nothing is mirrored.
_ROTATIONS = {
    "+z": ((1, 0, 0), (0, 1, 0), (0, 0, 1)),
    "-z": ((-1, 0, 0), (0, 1, 0), (0, 0, -1)),
    "+x": ((0, 1, 0), (0, 0, 1), (1, 0, 0)),
    "-x": ((0, -1, 0), (0, 0, 1), (-1, 0, 0)),
    "+y": ((-1, 0, 0), (0, 0, 1), (0, 1, 0)),
    "-y": ((1, 0, 0), (0, 0, 1), (0, -1, 0)),
    Z_ALONG_X: ((0, 0, 1), (0, -1, 0), (1, 0, 0)),
}
BORESIGHTS = {facing: facing.replace("-", "\u2212") for facing in _ROTATIONS}
BORESIGHTS[Z_ALONG_X] = "+x, z sideways"
_LAYING_ALONG_X = {"x": FORWARD, "y": "+x", "z": Z_ALONG_X}  # The key is a line's axis in its file.

_COINCIDENT = 1e-6  # Two positions closer than this fraction of the array's size are the same.
_SIZE_LIMITS = (1e-12, 1e12)
# The next three compare standard deviations along the array's principal axes.
_MAX_SURFACE_DEPTH = 0.7  # This is depth over width. A hemisphere has 0.5.
_MAX_LINE_WIDTH = 1e-3  # This is width over length.
_MIN_BOWL_DEPTH = 0.01  # This is depth over width.
_MIN_BOWL_POINTS = 7  # Fewer points lie on some bowl by chance.
_EDGE_ON_COSINE = 0.5  # Below this cosine from its normal to the beam's axis, an array is edge-on.
_MAX_RESIDUAL = 0.3  # A fitted curve may leave this fraction of a coordinate's spread.


@dataclass(frozen=True, repr=False)
class CustomPositions:
    """Packed element positions. In wavelengths they scale with the carrier; in metres they stay."""

    packed: str
    in_wavelengths: bool = False
    name: str = ""

    @classmethod
    def from_positions(
        cls, positions: ArrayLike, unit: str = "m", name: str = ""
    ) -> "CustomPositions":
        """Pack a row of x, y and perhaps z for each element, in m, cm, mm or wavelengths."""
        if unit != WAVELENGTHS and unit not in METRES:
            raise InputError("array", f"give the positions' unit as m, cm, mm or {WAVELENGTHS}")
        points = _validated_points(positions) * METRES.get(unit, 1.0)
        packed = packing.pack_positions(points - points.mean(axis=0))
        return cls(packed, unit == WAVELENGTHS, printable(name))

    @cached_property
    def points(self) -> Array:
        """The positions about their mean, in metres or in wavelengths, shape (N, 3)."""
        points = packing.unpack_positions(self.packed)
        return points - points.mean(axis=0)

    @property
    def count(self) -> int:
        return len(self.points)

    def __str__(self) -> str:
        head = "positions-" + WAVELENGTHS if self.in_wavelengths else "positions"
        return f"{head}:{self.packed}:{self.name}" if self.name else f"{head}:{self.packed}"

    def __repr__(self) -> str:
        return f"<Layout {self.name!r} of {self.count} positions>"


def _validated_points(positions: ArrayLike) -> Array:
    """Return the positions as (N, 3) floats, or raise InputError if they cannot be an array."""
    try:
        points = np.asarray(positions)
    except ValueError:
        points = np.empty(0)
    is_table = points.ndim == 2 and points.shape[1] in (2, 3) and points.dtype.kind in "iuf"
    if not is_table or not np.isfinite(points).all():
        raise InputError("array", "give a row of finite x, y and perhaps z for each element")
    if not MIN_POSITIONS <= len(points) <= MAX_POSITIONS:
        allowed = f"{MIN_POSITIONS} to {MAX_POSITIONS}"
        raise InputError("array", f"give {allowed} positions, not {len(points)}")
    points = np.pad(points.astype(float), ((0, 0), (0, 3 - points.shape[1])))
    size = np.ptp(np.clip(points, -1e100, 1e100), axis=0).max()
    if np.abs(points).max() > _SIZE_LIMITS[1] or 0 < size < _SIZE_LIMITS[0]:
        raise InputError("array", "the positions are beyond any array's size; check their unit")
    gaps, neighbours = scipy.spatial.KDTree(points).query(points, k=2)
    for index in np.flatnonzero(gaps[:, 1] <= _COINCIDENT * size)[:1]:
        other = next(other for other in neighbours[index] if other != index)
        problem = f"elements {index + 1} and {other + 1}, counted from 1, are at the same place"
        raise InputError("array", f"{problem}; remove or move one")
    return points


@lru_cache(maxsize=8)  # The page sends the same text with every edit.
def _parse_array(text: str) -> str | CustomPositions:
    head, _, tail = text.strip().partition(":")
    head = plain(head)
    if head in SHAPES and not tail:
        return head
    if head == "file":
        raise InputError("array", "file: works only on the command line; import the file instead")
    if head not in ("positions", f"positions-{WAVELENGTHS}"):
        raise ValueError
    packed, _, name = tail.partition(":")
    _validated_points(packing.unpack_positions(packed))
    return CustomPositions(packed, head != "positions", printable(name))


class ArrayType:
    """One of SHAPES, or CustomPositions. Python may also give a table of positions in metres."""

    allowed = "line, ring, or positions from a file"

    def read(self, value: object) -> str | CustomPositions:
        if isinstance(value, np.ndarray | list | tuple):
            return CustomPositions.from_positions(value)
        return value if isinstance(value, CustomPositions) else _parse_array(str(value))

    def write(self, value: str | CustomPositions) -> str:
        return str(value)


class BoresightType(Versioned):
    """One of BORESIGHTS. The plus sign may be left out, because a link reads it as a space."""

    allowed = "one of " + ", ".join(BORESIGHTS)
    options = BORESIGHTS
    versions = MappingProxyType({Z_ALONG_X: 4})

    def form_of(self, value: str) -> str:
        return value

    def read(self, value: object) -> str:
        text = plain(str(value))
        for facing in (text, f"+{text}"):
            if facing in BORESIGHTS:
                return facing
        raise ValueError

    def write(self, value: str) -> str:
        return value


class OrientationProblem(NamedTuple):
    """What is wrong with an array's orientation, and the `array-facing` that would correct it."""

    problem: str
    facing: str
    is_line: bool = False

    @property
    def advice(self) -> str:
        """A sentence that says when to take the fix."""
        if self.is_line:
            return "Turn the line to focus beside it."
        return f"If the array radiates along {BORESIGHTS[self.facing]}, turn it."

    @property
    def fix(self) -> Fix:
        label = "Lay it along x" if self.is_line else f"Face {BORESIGHTS[self.facing]}"
        return Fix(label, (("array-facing", self.facing),))


def rotated(points: Array, facing: str) -> Array:
    """Return the (N, 3) points, rotated so that the axis `facing` becomes +z."""
    return points @ np.array(_ROTATIONS[facing], float).T


def check_orientation(points: Array, facing: str) -> OrientationProblem | None:
    """Return the problem if these (N, 3) points would be focused edge-on or from behind.

    The array's normal is its thinnest principal axis. A volume has none, and neither has a
    straight or curved line across the beam, such as a convex probe, so those return None.
    """
    points = (points - points.mean(axis=0)) / np.ptp(points, axis=0).max()
    _, spreads, axes = np.linalg.svd(points, full_matrices=False)
    length, width, depth = np.pad(spreads, (0, 3 - len(spreads)))  # Two points give only two.
    forward = np.array(_ROTATIONS[facing][2], float)
    if width <= _MAX_LINE_WIDTH * length:
        if abs(axes[0] @ forward) < np.sqrt(1 - _EDGE_ON_COSINE**2):
            return None
        axis = "xyz"[np.abs(forward).argmax()]
        problem = f"lie on a line along {axis}, so they are focused end-on"
        return OrientationProblem(problem, _LAYING_ALONG_X[axis], is_line=True)
    if depth > _MAX_SURFACE_DEPTH * width:
        return None
    normal = axes[2]
    axis = "xyz"[np.abs(normal).argmax()]
    if opening := _bowl_direction(points @ axes.T):
        toward = opening * normal
        better = ("+" if toward["xyz".index(axis)] > 0 else "-") + axis
        if toward @ forward >= _EDGE_ON_COSINE:
            return None
        how = "from behind" if forward["xyz".index(axis)] else "from the side"
        problem = f"form a bowl that opens toward {BORESIGHTS[better]}, so they are focused {how}"
        return OrientationProblem(problem, better)
    if abs(normal @ forward) >= _EDGE_ON_COSINE or _is_row(points, normal, forward):
        return None
    plane = "-".join(name for name in "xyz" if name != axis)
    return OrientationProblem(f"lie in the {plane} plane, so they are focused edge-on", f"+{axis}")


def _bowl_direction(points: Array) -> int:
    """Return +1 or -1 for the way a bowl opens along the third principal axis, or 0 if no bowl."""
    u, v, depth = points.T
    if len(points) < _MIN_BOWL_POINTS or depth.std() < _MIN_BOWL_DEPTH * v.std():
        return 0
    curvatures = _fit(depth, u**2, v**2, u, v)
    if curvatures is None:
        return 0
    lesser, greater = sorted(curvatures[:2], key=abs)
    return int(np.sign(greater)) if lesser / greater > _MAX_RESIDUAL else 0


def _is_row(points: Array, normal: Array, forward: Array) -> bool:
    """Return whether points in a plane through the beam's axis form one row across it."""
    across, ahead = points @ np.cross(normal, forward), points @ forward
    pitch = np.ptp(across) / len(points)
    return bool(np.ptp(ahead) < pitch / 2) or _fit(ahead, across**2, across) is not None


def _fit(values: Array, *terms: Array) -> Array | None:
    """Return each term's least-squares coefficient, or None if the terms do not fit the values."""
    basis = np.column_stack([term - term.mean() for term in terms])
    coefficients = np.linalg.lstsq(basis, values, rcond=1e-6)[0]
    if np.std(values - basis @ coefficients) > _MAX_RESIDUAL * np.std(values):
        return None
    return coefficients
