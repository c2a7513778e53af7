"""Each side of a mainlobe, sampled and parted into the blocks that the constraints hold."""

from itertools import pairwise

import numpy as np

from ..geometry import Array
from ..measures.cuts import Cut
from ..measures.lobes import Lobes
from ..pattern import power

_DENSITY = 192  # samples to a panel of the cut
_USED_GROWTH = 0.9  # of the allowance, so that the measured extent stays within it
_EDGE_ZONE = 0.06  # of the distance to the edge: where the first minimum may settle
_SHOULDER = 0.8  # G must fall from here on; nearer the top, the slope is 0 by nature
_LEAST_DECAY = 0.4  # nepers across the side: a flatter shelf would turn into a ripple
_FALLING_MARKS = 48
# Samples to a constraint: half a lobe as far as the series has a say, then ever more.
_SIDELOBE_BLOCKS = np.append(np.full(36, 14), 14 * 1.5 ** np.arange(1, 30))


class Side:
    """The field of each basis vector along one side of a cut, outward from the focus.

    G must fall in the blocks `falling` and rise at the sample `rise`, which is None on a side with
    no minimum. The blocks `outside` hold the sidelobes, and the blocks `flank` all that may become
    skirt. `offsets` are from the peak, in θ or in 1/r, which is how a skirt is measured.
    """

    def __init__(
        self, distance: Array, offsets: Array, fields: Array, edge: float, growth: float
    ) -> None:
        self.fields, self.offsets = fields, offsets
        fall, self.rise = _edge_samples(distance, edge, growth)
        lobe = fields[: (self.rise or fall) + 2]
        # Slopes are taken against the field's own motion, so the flat far end counts too.
        moved = np.append(0, np.cumsum(np.abs(np.diff(lobe, axis=0)).max(axis=1) + 1e-12))
        self.slopes = np.gradient(lobe, moved / moved[-1], axis=0)
        # A side with no minimum may hardly fall, and is then asked for less, or for nothing.
        self.decay = _LEAST_DECAY
        if not self.rise:
            self.decay *= (1 - min(abs(fields[fall, 0]), 1)) ** 2
        first = min(int(np.argmax(power(fields[:, 0]) < _SHOULDER)), fall)
        marks = np.searchsorted(moved, np.linspace(moved[first], moved[fall], _FALLING_MARKS))
        self.falling = np.array([0])
        if first:
            self.falling = np.unique(np.append(np.minimum(marks, fall), fall + 1))
        self.outside = _blocks(fall, len(distance)) if self.rise else np.array([fall])
        self.flank = _blocks(first, len(distance))


def _edge_samples(distance: Array, edge: float, growth: float) -> tuple[int, int | None]:
    """The last sample at which G must fall, and the one at which it must rise."""
    if edge >= distance[-1] * (1 - 1e-9):
        return len(distance) - 1, None
    rise = max(int(np.searchsorted(distance, edge * (1 + _USED_GROWTH * growth))) - 1, 2)
    inner = distance[rise] - _EDGE_ZONE * edge
    return max(min(int(np.searchsorted(distance, inner)), rise - 1), 1), rise


def _blocks(first: int, end: int) -> Array:
    return np.unique(np.minimum(first + np.append(0, np.cumsum(_SIDELOBE_BLOCKS)), end).astype(int))


def block_peaks(values: Array, edges: Array) -> Array:
    """The index of the largest value between each pair of edges.

    One constraint to a block keeps the problem small while the grid stays dense.
    """
    return np.array([a + values[a:b].argmax() for a, b in pairwise(edges)], int)


def sides_of(cut: Cut, lobes: Lobes, basis: Array, growth: float) -> list[Side]:
    """A range cut's distances go as r beyond the focus, and as 1/r before it."""
    linear = np.expm1 if cut.logarithmic else np.asarray
    t, fields = cut.coordinates(_DENSITY), cut.field(basis, _DENSITY).T
    centre = int(np.searchsorted(t, cut.focus))
    distance = linear(np.abs(t - cut.focus))
    edges = linear(np.abs(np.array(lobes.mainlobe) - cut.focus))
    offsets = np.abs(linear(lobes.centre - t))
    outward = slice(centre, None, -1), slice(centre, None)
    return [
        Side(distance[side], offsets[side], np.ascontiguousarray(fields[side]), edge, growth)
        for side, edge in zip(outward, edges, strict=True)
    ]
