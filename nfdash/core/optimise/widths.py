"""The half-power extents that a goal limits."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..geometry import Array, Beam
from ..measures.lobes import Span
from ..measures.metrics import Measurement
from ..measures.ridge import crest
from .goal import Goal

_DEEPEST_REACH = 0.9  # of the focus range: a depth cannot start behind the array


@dataclass(frozen=True)
class Width:
    """A half-power extent fits `length` if G ≤ ½ at both ends of some such span over the focus.

    The span's place is a variable: the percentage of `reach` that lies before the focus.
    """

    name: str
    place: Callable[[Array, float], tuple[float, float]]
    focus: float
    length: float
    reach: float
    extent: Span

    @property
    def first_place(self) -> float:
        """As in the starting design, and clear of the bounds."""
        low, high = self.extent
        if low is None or high is None:
            return 50.0
        before = (self.focus - low) * (self.length / (high - low) if high < np.inf else 1)
        return 100 * float(np.clip(before / self.reach, 0.02, 0.98))


def widths_of(beam: Beam, measured: Measurement, goal: Goal) -> Iterator[Width]:
    def on_range(_: Array, distance: float) -> tuple[float, float]:
        return beam.focus_angle, 1 / distance

    def on_ridge(weights: Array, distance: float) -> tuple[float, float]:
        return crest(beam, weights, 1 / distance)[0], 1 / distance

    def on_angle(_: Array, angle: float) -> tuple[float, float]:
        inside = np.clip(np.array(angle), -np.pi / 2, np.pi / 2)
        return float(inside), float(beam.angle_cut_nearness(inside))

    for name, place, length, extent in (
        ("depth", on_range, goal.depth, measured.depth),
        ("ridge", on_ridge, goal.ridge, measured.ridge),
    ):
        if length:
            reach = min(length, _DEEPEST_REACH * beam.focus_range)
            yield Width(name, place, beam.focus_range, length, reach, extent)
    if width := goal.width:
        yield Width("width", on_angle, beam.focus_angle, width, width, measured.angle.half_power)
