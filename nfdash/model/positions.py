"""A user's own element positions, and the direction in which they radiate."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..core.geometry import Array
from . import packing
from .units import METRES, InputError, plain, printable

# The `array` setting: a line, a ring, or the user's own element positions.

MAX_POSITIONS = 4096
SHAPES = {"line": "Line", "ring": "Ring"}
WAVELENGTHS = "wavelengths"
_COINCIDENT = 1e-6  # of the array's size: closer than this, two rows name the same place
_SIZES = (1e-12, 1e12)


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
        """From a row of x, y and perhaps z for each element, in m, cm, mm or wavelengths."""
        if unit != WAVELENGTHS and unit not in METRES:
            raise InputError("array", f"give the positions' unit as m, cm, mm or {WAVELENGTHS}")
        points = _checked(positions) * METRES.get(unit, 1.0)
        packed = packing.pack_positions(points - points.mean(axis=0))
        return cls(packed, unit == WAVELENGTHS, printable(name))

    @cached_property
    def points(self) -> Array:
        """About their mean, in the layout's own unit, shape (N, 3)."""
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


def _checked(positions: ArrayLike) -> Array:
    """The positions as (N, 3) floats, if they can be an array."""
    try:
        points = np.asarray(positions)
    except ValueError:
        points = np.empty(0)
    is_table = points.ndim == 2 and points.shape[1] in (2, 3) and points.dtype.kind in "iuf"
    if not is_table or not np.isfinite(points).all():
        raise InputError("array", "give a row of finite x, y and perhaps z for each element")
    if not 4 <= len(points) <= MAX_POSITIONS:
        raise InputError("array", f"there are {len(points)} positions; give 4 to {MAX_POSITIONS}")
    points = np.pad(points.astype(float), ((0, 0), (0, 3 - points.shape[1])))
    size = np.ptp(np.clip(points, -1e100, 1e100), axis=0).max()
    if np.abs(points).max() > _SIZES[1] or 0 < size < _SIZES[0]:
        raise InputError("array", "the positions are beyond any array's size; check their unit")
    gaps, neighbours = scipy.spatial.KDTree(points).query(points, k=2)
    for index in np.flatnonzero(gaps[:, 1] <= _COINCIDENT * size)[:1]:
        other = next(other for other in neighbours[index] if other != index)
        problem = f"elements {index + 1} and {other + 1}, counted from 1, are at the same place"
        raise InputError("array", f"{problem}; remove or move one")
    return points


@lru_cache(maxsize=8)  # the page sends the same text with every edit
def _parse(text: str) -> str | CustomPositions:
    head, _, tail = text.strip().partition(":")
    head = plain(head)
    if head in SHAPES and not tail:
        return head
    if head == "file":
        raise InputError("array", "file: works only on the command line; import the file instead")
    if head not in ("positions", f"positions-{WAVELENGTHS}"):
        raise ValueError
    packed, _, name = tail.partition(":")
    _checked(packing.unpack_positions(packed))
    return CustomPositions(packed, head != "positions", printable(name))


class ArrayType:
    """One of SHAPES, or a Layout. Python may also give a table of positions in metres."""

    allowed = "line, ring, or positions from a file"

    def read(self, value: object) -> str | CustomPositions:
        if isinstance(value, np.ndarray | list | tuple):
            return CustomPositions.from_positions(value)
        return value if isinstance(value, CustomPositions) else _parse(str(value))

    def write(self, value: str | CustomPositions) -> str:
        return str(value)


# The axis of a positions file along which its array radiates.

FORWARD = "+z"
# The rows are the new x, y and z in the file's axes. Each is a rotation, so nothing is mirrored.
_ROTATIONS = {
    "+z": ((1, 0, 0), (0, 1, 0), (0, 0, 1)),
    "-z": ((-1, 0, 0), (0, 1, 0), (0, 0, -1)),
    "+x": ((0, 1, 0), (0, 0, 1), (1, 0, 0)),
    "-x": ((0, -1, 0), (0, 0, 1), (-1, 0, 0)),
    "+y": ((-1, 0, 0), (0, 0, 1), (0, 1, 0)),
    "-y": ((1, 0, 0), (0, 0, 1), (0, -1, 0)),
}
BORESIGHTS = {facing: facing.replace("-", "\u2212") for facing in _ROTATIONS}

_THIN = 0.7  # a surface's depth over its width, as standard deviations; a hemisphere has 0.5
_ON_A_LINE = 1e-3  # the same, for a line's width over its length
_EDGE_ON = 0.5  # the cosine of the angle between a panel's normal and the beam's axis
_MISFIT = 0.3  # the share of a coordinate's spread that a fitted curve may leave
_SHALLOWEST_BOWL = 0.01  # depth over width
_MIN_IN_A_BOWL = 7  # fewer points lie on some bowl by chance


class BoresightType:
    """One of FACINGS. The plus sign may be left out, as a link reads it as a space."""

    allowed = "one of " + ", ".join(BORESIGHTS)
    options = BORESIGHTS

    def read(self, value: object) -> str:
        text = plain(str(value))
        for facing in (text, f"+{text}"):
            if facing in BORESIGHTS:
                return facing
        raise ValueError

    def write(self, value: str) -> str:
        return value


class OrientationProblem(NamedTuple):
    """What is odd about an array as it is turned, and the facing that would mend it."""

    problem: str
    facing: str


def rotated(points: Array, facing: str) -> Array:
    """The (N, 3) points, rotated so that the axis `facing` becomes +z."""
    return points @ np.array(_ROTATIONS[facing], float).T


def check_orientation(points: Array, facing: str) -> OrientationProblem | None:
    """Whether the file's (N, 3) points, facing this way, would be focused edge-on or from behind.

    The array's normal is its thinnest principal axis. A volume has none, and neither has a
    straight or curved line across the beam, such as a convex probe.
    """
    points = (points - points.mean(axis=0)) / np.ptp(points, axis=0).max()
    _, spreads, axes = np.linalg.svd(points, full_matrices=False)
    length, width, depth = spreads
    forward = np.array(_ROTATIONS[facing][2], float)
    if width <= _ON_A_LINE * length:
        if abs(axes[0] @ forward) < np.sqrt(1 - _EDGE_ON**2):
            return None
        across = "+x" if "z" in facing else FORWARD
        return OrientationProblem(
            f"lie on a line along {facing[1]}, so they are focused end-on", across
        )
    if depth > _THIN * width:
        return None
    normal = axes[2]
    axis = "xyz"[np.abs(normal).argmax()]
    if opening := _opening(points @ axes.T):
        toward = opening * normal
        better = ("+" if toward["xyz".index(axis)] > 0 else "-") + axis
        if toward @ forward >= _EDGE_ON:
            return None
        how = "from behind" if axis in facing else "from the side"
        problem = f"form a bowl that opens toward {BORESIGHTS[better]}, so they are focused {how}"
        return OrientationProblem(problem, better)
    if abs(normal @ forward) >= _EDGE_ON or _is_row(points, normal, forward):
        return None
    plane = "-".join(name for name in "xyz" if name != axis)
    return OrientationProblem(f"lie in the {plane} plane, so they are focused edge-on", f"+{axis}")


def _opening(points: Array) -> int:
    """The sign of the third principal axis toward which a bowl opens, or 0 if it is no bowl."""
    u, v, depth = points.T
    if len(points) < _MIN_IN_A_BOWL or depth.std() < _SHALLOWEST_BOWL * v.std():
        return 0
    curvatures = _fit(depth, u**2, v**2, u, v)
    if curvatures is None:
        return 0
    lesser, greater = sorted(curvatures[:2], key=abs)
    return int(np.sign(greater)) if lesser / greater > _MISFIT else 0


def _is_row(points: Array, normal: Array, forward: Array) -> bool:
    """Whether points in a plane through the beam's axis form one row across it."""
    across, ahead = points @ np.cross(normal, forward), points @ forward
    pitch = np.ptp(across) / len(points)
    return bool(np.ptp(ahead) < pitch / 2) or _fit(ahead, across**2, across) is not None


def _fit(values: Array, *terms: Array) -> Array | None:
    """The least-squares coefficient of each term, or None if they do not explain the values."""
    basis = np.column_stack([term - term.mean() for term in terms])
    coefficients = np.linalg.lstsq(basis, values, rcond=1e-6)[0]
    if np.std(values - basis @ coefficients) > _MISFIT * np.std(values):
        return None
    return coefficients
