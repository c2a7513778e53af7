"""Which of a patch's coarse samples are worth a closer look. Each is named by its four indices."""

import numpy as np

from ..geometry import Array
from .tiles import ANGLE, AXES, NEARNESS

MARGIN = 10 ** (-2.5 / 10)  # the most that a coarse sample can read below the peak beside it
_SAFETY = 2.0  # on a parabola's rise


def summits(levels: Array, least: float) -> Array:
    """The samples (K, 4) that reach `least`, and are no lower than any of their neighbours."""
    around = levels
    for axis in AXES:
        if levels.shape[axis] > 1:
            before = around.swapaxes(0, axis)
            around = around.copy()
            after = around.swapaxes(0, axis)
            np.maximum(after[1:], before[:-1], out=after[1:])
            np.maximum(after[:-1], before[1:], out=after[:-1])
    return np.argwhere(levels >= np.maximum(around, least))


def crests(levels: Array, mark: float) -> Array:
    """A plane's samples that are a maximum along either axis, and beside which G may reach `mark`.

    The shape is (K, 4).
    """
    plane, either_side = levels[:, :, 0, 0], np.array([[-1], [1]])
    rows, columns = np.nonzero(plane >= mark * MARGIN)
    here, (last_row, last_column) = plane[rows, columns], np.subtract(plane.shape, 1)
    down = plane[np.clip(rows + either_side, 0, last_row), columns] - here
    across = plane[rows, np.clip(columns + either_side, 0, last_column)] - here
    most_rise = np.abs(down).max(axis=0) + np.abs(across).max(axis=0)
    is_crest = np.minimum(down.max(axis=0), across.max(axis=0)) <= 0
    kept = is_crest & (here + most_rise >= mark)
    samples = np.zeros((np.count_nonzero(kept), len(AXES)), int)
    samples[:, ANGLE], samples[:, NEARNESS] = rows[kept], columns[kept]
    return samples


def by_promise(levels: Array, samples: Array) -> tuple[Array, Array]:
    """(K, 4) summits, the most promising first, and how high G may be beside each, (K,).

    A parabola through a sample and its neighbours, which are d₁ and d₂ lower, peaks
    (d₁ - d₂)² / 8(d₁ + d₂) above it. The promise adds that up over the axes, with a margin.
    """
    here, rise = levels[*samples.T], np.zeros(len(samples))
    for axis, size in enumerate(levels.shape):
        drops = []
        for way in (-1, 1):
            beside = samples.copy()
            beside[:, axis] = np.clip(samples[:, axis] + way, 0, size - 1)
            drops.append(here - levels[*beside.T])
        before, after = drops
        rise += (before - after) ** 2 / (8 * np.maximum(before + after, np.finfo(here.dtype).tiny))
    promises = here + _SAFETY * rise
    order = np.argsort(-promises, kind="stable")
    return samples[order], promises[order]
