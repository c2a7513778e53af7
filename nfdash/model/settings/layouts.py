"""The `array` setting: a line, a ring, or the user's own element positions."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ...core.geometry import Array
from . import packing
from .quantities import METRES, InputError, plain, printable

MAX_POSITIONS = 4096
SHAPES = {"line": "Line", "ring": "Ring"}
WAVELENGTHS = "wavelengths"
_COINCIDENT = 1e-6  # of the array's size: closer than this, two rows name the same place
_SIZES = (1e-12, 1e12)


@dataclass(frozen=True, repr=False)
class Layout:
    """Packed element positions. In wavelengths they scale with the carrier; in metres they stay."""

    packed: str
    in_wavelengths: bool = False
    name: str = ""

    @classmethod
    def from_positions(cls, positions: ArrayLike, unit: str = "m", name: str = "") -> "Layout":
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
def _parse(text: str) -> str | Layout:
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
    return Layout(packed, head != "positions", printable(name))


class ArrayKind:
    """One of SHAPES, or a Layout. Python may also give a table of positions in metres."""

    allowed = "line, ring, or positions from a file"

    def read(self, value: object) -> str | Layout:
        if isinstance(value, np.ndarray | list | tuple):
            return Layout.from_positions(value)
        return value if isinstance(value, Layout) else _parse(str(value))

    def write(self, value: str | Layout) -> str:
        return str(value)
