"""Reshape a taper to lower one peak sidelobe level while other limits hold.

SLSQP moves the coefficients of a cosine series added to the starting weights. Each cut must fall
all the way to the mainlobe's edge and rise just after it, which keeps the first minimum where it
was: without that, a lobe could hide inside the mainlobe, or the mainlobe could swallow one. Each
of the user's limits has a dearly priced slack, so limits out of reach give the nearest design.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
import scipy

from .cuts import Cut, angle_cut, range_cut
from .geometry import Array, Beam
from .lobes import Lobes
from .metrics import Measurement, Span, efficiency
from .pattern import decibels, field, normalised, power
from .ridge import crest

_TERMS = 40
_DENSITY = 192
_ITERATIONS = 100
_SLACK_PRICE = 10.0  # dB of the objective for each dB over a limit
_MARGIN_DB = 0.02  # covers the peaks that fall between samples
_EDGE_ZONE = 0.06  # of the distance to the edge: where the first minimum may settle
_STEP = 0.015  # of the mean weight, for a unit of the search variables
_LEAST_DECAY = 0.4  # nepers across a mainlobe side: a flatter shelf would turn into a ripple
_DB = 20 / np.log(10)

# Constraint values, which must not be negative, and their gradients.
Rows = tuple[Array, Array]


@dataclass(frozen=True)
class Goal:
    """What to lower, and the limits, with levels in dB. `growth` is the mainlobe's allowance."""

    minimise_range: bool
    range_level: float | None = None
    angle_level: float | None = None
    depth: float | None = None
    width: float | None = None
    ridge: float | None = None
    efficiency: float | None = None
    growth: float = 0.1


def refine(beam: Beam, start: Array, measured: Measurement, goal: Goal) -> Array:
    """Designs met on the way from `start`, shape (T, N). The caller measures them and chooses."""
    problem = _Problem(beam, start, measured, goal)
    path: list[Array] = []

    @lru_cache(maxsize=1)
    def rows(key: bytes) -> Rows:
        values, gradients = zip(*problem.constraints(np.frombuffer(key)), strict=True)
        return np.concatenate(values), np.concatenate(gradients)

    scipy.optimize.minimize(
        lambda x: problem.price @ x,
        problem.initial,
        jac=lambda _: problem.price,
        method="SLSQP",
        bounds=problem.bounds,
        constraints={
            "type": "ineq",
            "fun": lambda x: rows(x.tobytes())[0],
            "jac": lambda x: rows(x.tobytes())[1],
        },
        callback=lambda x: path.append(x.copy()),
        options={"maxiter": _ITERATIONS, "ftol": 1e-3},
    )
    kept = [x for x in path[::-1][:3] + path[::-1][3::6] if np.isfinite(x).all()]
    return np.array([start, *(np.maximum(problem.weights(x), 0) for x in kept)])


def _block_peaks(values: Array, edges: Array) -> Array:
    """The index of the largest value between each pair of edges.

    One constraint to a block keeps the problem small while the grid stays dense.
    """
    return np.array([a + values[a:b].argmax() for a, b in pairwise(edges)], int)


class _Side:
    """The field of each basis vector along one side of a cut, outward from the focus."""

    def __init__(self, distance: Array, fields: Array, edge: float, growth: float) -> None:
        self.fields = fields
        self.rise = None
        fall = len(distance) - 1
        if edge < distance[-1] * (1 - 1e-9):
            self.rise = max(int(np.searchsorted(distance, edge * (1 + 0.9 * growth))) - 1, 2)
            inner = distance[self.rise] - _EDGE_ZONE * edge
            fall = max(min(int(np.searchsorted(distance, inner)), self.rise - 1), 1)
        lobe = fields[: (self.rise or fall) + 2]
        # Slopes are taken against the field's own motion, so the flat far end counts too.
        moved = np.append(0, np.cumsum(np.abs(np.diff(lobe, axis=0)).max(axis=1) + 1e-12))
        self.slopes = np.gradient(lobe, moved / moved[-1], axis=0)
        first = min(int(np.argmax(power(fields[:, 0]) < 0.8)), fall)
        # A side with no minimum may hardly fall, and is then asked for less, or for nothing.
        self.decay = _LEAST_DECAY * (1 if self.rise else 1 - min(abs(fields[fall, 0]), 1)) ** 2
        marks = np.searchsorted(moved, np.linspace(moved[first], moved[fall], 48))
        self.falling = np.unique(np.append(np.minimum(marks, fall), fall + 1) if first else [0])
        # Half a lobe to a block as far as the series has a say, then ever wider blocks.
        widths = np.append(np.full(36, 14), 14 * 1.5 ** np.arange(1, 30))
        blocks = np.minimum(fall + np.append(0, np.cumsum(widths)), len(distance)).astype(int)
        self.outside = np.unique(blocks if self.rise else blocks[:1])

    def shape(self, coefficients: Array, level: float) -> Rows:
        """G falls to the edge, then rises; `level` is about the sidelobes' amplitude."""
        fields = self.fields[: len(self.slopes)]
        values = fields @ coefficients
        scale = 1 / (power(fields[:, 0]) + level**2)
        slope = scale * (values.conj() * (self.slopes @ coefficients + self.decay * values)).real
        at = _block_peaks(slope, self.falling)
        sign = np.full(len(at), -1.0)
        if self.rise:
            at, sign = np.append(at, self.rise), np.append(sign, 1)
        steep = self.slopes[at] - self.decay * sign[:, None] * fields[at]
        value, rate, scale = values[at].conj(), steep @ coefficients, sign * scale[at]
        gradient = (value[:, None] * steep + rate[:, None].conj() * fields[at]).real
        return scale * (value * rate).real - self.decay / 40, scale[:, None] * gradient

    def sidelobes(self, coefficients: Array) -> Rows:
        """The highest amplitude in each block outside the mainlobe, and its gradient."""
        values = self.fields @ coefficients
        at = _block_peaks(power(values), self.outside)
        size = np.abs(values[at]) + 1e-300
        return size, (values[at, None].conj() / size[:, None] * self.fields[at]).real


@dataclass(frozen=True)
class _Width:
    """A half-power extent fits `length` if G ≤ ½ at both ends of some such span over the focus."""

    point: Callable[[Array, float], tuple[float, float]]
    focus: float
    length: float
    reach: float
    extent: Span

    @property
    def initial(self) -> float:
        """The share of `reach` that lies before the focus, as in the starting design."""
        low, high = self.extent
        if low is None or high is None:
            return 0.5
        before = (self.focus - low) * (self.length / (high - low) if high < np.inf else 1)
        return float(np.clip(before / self.reach, 0.02, 0.98))


class _Problem:
    """The variables are the series, the level in dB, a slack per limit and a place per width."""

    def __init__(self, beam: Beam, start: Array, measured: Measurement, goal: Goal) -> None:
        self.beam, self.goal, count = beam, goal, beam.elements
        self.terms = min(_TERMS, count - 1)
        angles = np.pi * np.outer(np.arange(1, self.terms + 1), np.arange(count) + 0.5) / count
        # The cosines sum to zero, so the field at the focus stays 1.
        self.basis = np.vstack([normalised(start), _STEP * np.cos(angles) / count])
        self.sides = (
            self._sides(range_cut(beam), measured.range, np.expm1),
            self._sides(angle_cut(beam), measured.angle, np.asarray),
        )
        self.floors = [
            np.sqrt(lobes.peak or 1e-4) / 2 for lobes in (measured.range, measured.angle)
        ]
        self.widths = list(self._widths(measured))
        self.level, self.slacks, self.places = self.terms, self.terms + 1, self.terms + 7
        self.price = np.zeros(self.places + len(self.widths))
        self.price[self.level], self.price[self.slacks : self.places] = 1, _SLACK_PRICE
        self.bounds = [(-200.0, 200.0)] * self.terms + [(-150.0, 0.0)] + [(0.0, 200.0)] * 6
        self.bounds += [(1.0, 99.0)] * len(self.widths)
        self.initial = np.zeros_like(self.price)
        self.initial[self.level] = decibels(4 * self.floors[not goal.minimise_range] ** 2)
        self.initial[self.places :] = [100 * width.initial for width in self.widths]
        for values, gradients in self.constraints(self.initial.copy()):
            for slack in np.flatnonzero(gradients[:, self.slacks : self.places].any(axis=0)):
                short = _DB * np.log1p(max(0, -values.min()) / _DB) if slack < 2 else -values.min()
                self.initial[self.slacks + slack] = max(self.initial[self.slacks + slack], short)

    def weights(self, x: Array) -> Array:
        return np.append(1, x[: self.terms]) @ self.basis

    def constraints(self, x: Array) -> Iterator[Rows]:
        coefficients, weights = np.append(1, x[: self.terms]), self.weights(x)
        for cut, limit in enumerate((self.goal.range_level, self.goal.angle_level)):
            for side in self.sides[cut]:
                yield self._rows(*side.shape(coefficients, self.floors[cut]))
                peaks = side.sidelobes(coefficients)
                if cut == (not self.goal.minimise_range):
                    yield self._below(peaks, x[self.level], self.level)
                if limit is not None:
                    slack = self.slacks + cut
                    yield self._below(peaks, limit - _MARGIN_DB + x[slack], slack)
        count = len(weights)
        lowest = _block_peaks(-weights, np.unique(np.linspace(0, count, 41).astype(int)))
        yield self._rows(10 * count * weights[lowest], 10 * count * self.basis.T[lowest])
        if self.goal.efficiency:
            over = decibels(efficiency(weights) / self.goal.efficiency) - _MARGIN_DB / 10
            gradient = -_DB * (self.basis @ weights) / (weights @ weights)
            slack = self.slacks + 2
            yield self._rows(np.array([4 * over + x[slack]]), 4 * gradient[None], {slack: 1})
        for index, width in enumerate(self.widths):
            yield self._within(width, weights, x, self.slacks + 3 + index, self.places + index)

    def _rows(
        self, values: Array, series: Array, others: dict[int, Array | int] | None = None
    ) -> Rows:
        gradient = np.zeros((len(values), len(self.price)))
        gradient[:, : self.terms] = series[:, 1:]
        for column, entries in (others or {}).items():
            gradient[:, column] = entries
        return values, gradient

    def _below(self, peaks: Rows, level_db: float, column: int) -> Rows:
        scale = 10 ** (-level_db / 20)
        ratio = peaks[0] * scale
        return self._rows(_DB * (1 - ratio), -_DB * scale * peaks[1], {column: ratio})

    def _within(self, width: _Width, weights: Array, x: Array, slack: int, place: int) -> Rows:
        low = width.focus - x[place] / 100 * width.reach
        nudge = 1e-3 * width.reach
        ends = low + np.array([0, width.length, nudge, width.length + nudge])
        angle, nearness = np.array([width.point(weights, end) for end in ends]).T
        fields = field(self.beam, self.basis, angle, nearness).T
        values = fields @ np.append(1, x[: self.terms])
        gain, scale = power(values), 60.0  # near ½, this makes 10 % too wide cost about 4 dB
        return self._rows(
            scale * (0.4998 - gain[:2]) + x[slack],
            -2 * scale * (values[:2, None].conj() * fields[:2]).real,
            {slack: 1, place: scale * (gain[2:] - gain[:2]) * 10},
        )

    def _sides(self, cut: Cut, lobes: Lobes, linear: Callable[[Array], Array]) -> list[_Side]:
        """`linear` turns a step in ln r into one in r beyond the focus and in 1/r before it."""
        t, fields = cut.coordinates(_DENSITY), cut.field(self.basis, _DENSITY).T
        centre = int(np.searchsorted(t, cut.focus))
        distance = linear(np.abs(t - cut.focus))
        edges = linear(np.abs(np.array(lobes.mainlobe) - cut.focus))
        outward = slice(centre, None, -1), slice(centre, None)
        return [
            _Side(distance[side], np.ascontiguousarray(fields[side]), edge, self.goal.growth)
            for side, edge in zip(outward, edges, strict=True)
        ]

    def _widths(self, measured: Measurement) -> Iterator[_Width]:
        beam, goal = self.beam, self.goal

        def on_range(_: Array, distance: float) -> tuple[float, float]:
            return beam.focus_angle, 1 / distance

        def on_ridge(weights: Array, distance: float) -> tuple[float, float]:
            return crest(beam, weights, 1 / distance)[0], 1 / distance

        def on_angle(_: Array, angle: float) -> tuple[float, float]:
            inside = np.clip(np.array(angle), -np.pi / 2, np.pi / 2)
            return float(inside), float(beam.angle_cut_nearness(inside))

        depths = (on_range, goal.depth, measured.depth), (on_ridge, goal.ridge, measured.ridge)
        for point, length, extent in depths:
            if length:
                yield _Width(
                    point, beam.focus_range, length, min(length, 0.9 * beam.focus_range), extent
                )
        if goal.width:
            yield _Width(
                on_angle, beam.focus_angle, goal.width, goal.width, measured.angle.half_power
            )
