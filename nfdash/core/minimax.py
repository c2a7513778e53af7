"""Reshape a taper to lower one peak sidelobe level while other limits hold.

`refine` takes a `Goal`, and lets SLSQP move the coefficients c of a cosine series that is added to
the starting weights. The weights are w = Σ c_k b_k over the basis b, so the field F = Σ c_k F_k is
linear in c, and G = |F|². Each constraint is a function that returns its values and their
derivatives, and `_Problem` stacks them.

Each cut must fall all the way to the mainlobe's edge and rise just after it, which keeps the first
minimum where it was. Without that, a lobe could hide inside the mainlobe, or the mainlobe could
swallow one. Each of the user's limits has a heavily weighted slack variable, so limits that are out
of reach give the nearest design.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy

from . import pattern
from .geometry import Array, FocusedArray
from .measure import Measurement, efficiency, ridge_peak
from .pattern import decibels, focused, power
from .sidelobes import SKIRT_OFFSETS, Cut, Lobes, Span, angle_cut, range_cut

_DENSITY = 192  # samples per segment of the cut
_USED_GROWTH = 0.9  # of the allowance, so that the measured extent stays within it
_EDGE_ZONE = 0.06  # of the distance to the edge: where the first minimum may settle
_SHOULDER = 0.8  # G must fall from this level on. Nearer the top, the slope is close to 0.
_MIN_DECAY = 0.4  # nepers across the side: a flatter shelf would turn into a ripple
_FALLING_SAMPLES = 48
# Each constraint covers a block of samples: half a lobe as far out as the series has an effect, and
# ever more beyond.
_SIDELOBE_BLOCKS = np.append(np.full(36, 14), 14 * 1.5 ** np.arange(1, 30))

_MAX_BEFORE_FOCUS = 0.9  # of the focus range: a depth cannot start behind the array

_DB_PER_NEPER = 20 / np.log(10)
_MARGIN_DB = 0.02  # covers the peaks that fall between samples
_DECAY_MARGIN = 40  # The slope must pass its limit by the decay divided by this.

# These scales make a miss of each limit comparable with a dB of sidelobe level.
_WEIGHT_SCALE = 10  # for a weight as far below zero as the mean is above
_EFFICIENCY_SCALE = 4  # 10 % too lossy is under 2 dB
_WIDTH_SCALE = 60.0  # near half power, 10 % too wide is about 4 dB
_WEIGHT_BLOCKS = 40  # one constraint holds the lowest weight of each
_UNDER_HALF = 0.4998  # so that a width is within its limit, not on it
_DIFFERENCE_PERCENT = 0.1  # of a width's `max_before`, for the slope of G at its ends

_TERMS = 40  # each cosine controls about one more half-lobe from the focus
_STEP = 0.015  # of the mean weight, for a unit of a coefficient: about a dB's worth
_ITERATIONS = 100
_TOLERANCE_DB = 1e-3
_LAST_KEPT = 3  # SLSQP may end outside the limits, so earlier iterates are offered too.
_KEPT_STRIDE = 6
_SLACK_WEIGHT = 10.0  # dB of the objective for each dB over a limit
_DEFAULT_LEVEL = 1e-4  # used as the PSLL of a cut that has none


@dataclass(frozen=True)
class Goal:
    """The cut whose PSLL is to be lowered, and the limits on the design. None means no limit.

    Levels are in dB, lengths in wavelengths and angles in radians. `growth` is the fraction by
    which the mainlobe may widen. With `counts_skirts`, a skirt counts as a sidelobe, both in the
    level that is lowered and in the limits on levels.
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
    counts_skirts: bool = False


class _Side:
    """The field of each basis vector along one side of a cut, outward from the focus.

    G must fall in the blocks `falling` and rise at the sample `rise_index`, which is None on a side
    with no minimum. The blocks `outside` hold the sidelobes, and the blocks `flank` all that may
    become skirt. `offsets` are from the peak, in θ or in 1/r, as a skirt is measured.
    """

    def __init__(
        self, distance: Array, offsets: Array, fields: Array, edge: float, growth: float
    ) -> None:
        self.fields, self.offsets = fields, offsets
        fall, self.rise_index = _edge_samples(distance, edge, growth)
        lobe = fields[: (self.rise_index or fall) + 2]
        # Slopes are taken against how far the field itself has moved, so that the flat far end
        # counts too.
        moved = np.append(0, np.cumsum(np.abs(np.diff(lobe, axis=0)).max(axis=1) + 1e-12))
        self.slopes = np.gradient(lobe, moved / moved[-1], axis=0)
        # A side with no minimum may hardly fall, and is then asked for less, or for nothing.
        self.decay = _MIN_DECAY
        if not self.rise_index:
            self.decay *= (1 - min(abs(fields[fall, 0]), 1)) ** 2
        first = min(int(np.argmax(power(fields[:, 0]) < _SHOULDER)), fall)
        samples = np.searchsorted(moved, np.linspace(moved[first], moved[fall], _FALLING_SAMPLES))
        self.falling = np.array([0])
        if first:
            self.falling = np.unique(np.append(np.minimum(samples, fall), fall + 1))
        self.outside = _blocks(fall, len(distance)) if self.rise_index else np.array([fall])
        self.flank = _blocks(first, len(distance))


def _edge_samples(distance: Array, edge: float, growth: float) -> tuple[int, int | None]:
    """Return the last sample at which G must fall, and the one at which it must rise."""
    if edge >= distance[-1] * (1 - 1e-9):
        return len(distance) - 1, None
    rise_index = max(int(np.searchsorted(distance, edge * (1 + _USED_GROWTH * growth))) - 1, 2)
    inner = distance[rise_index] - _EDGE_ZONE * edge
    return max(min(int(np.searchsorted(distance, inner)), rise_index - 1), 1), rise_index


def _blocks(first: int, end: int) -> Array:
    return np.unique(np.minimum(first + np.append(0, np.cumsum(_SIDELOBE_BLOCKS)), end).astype(int))


def _block_peaks(values: Array, edges: Array) -> Array:
    """Return the index of the largest value between each pair of edges.

    One constraint to a block keeps the problem small while the grid stays dense.
    """
    return np.array([a + values[a:b].argmax() for a, b in pairwise(edges)], int)


def _sides_of(cut: Cut, lobes: Lobes, basis: Array, growth: float) -> list[_Side]:
    """Return both sides of a cut. Range distances go as r beyond the focus and 1/r before it."""
    linear = np.expm1 if cut.logarithmic else np.asarray
    t, fields = cut.coordinates(_DENSITY), cut.field(basis, _DENSITY).T
    centre = int(np.searchsorted(t, cut.focus))
    distance = linear(np.abs(t - cut.focus))
    edges = linear(np.abs(np.array(lobes.mainlobe) - cut.focus))
    offsets = np.abs(linear(lobes.centre - t))
    outward = slice(centre, None, -1), slice(centre, None)
    return [
        _Side(distance[side], offsets[side], np.ascontiguousarray(fields[side]), edge, growth)
        for side, edge in zip(outward, edges, strict=True)
    ]


@dataclass(frozen=True)
class _Width:
    """A limit on a half-power extent, met if G ≤ ½ at both ends of a span `length` over the focus.

    The span's position is a variable: the percentage of `max_before` that lies before the focus.
    `point_at` takes the weights and a coordinate of the span to (angle, 1/r).
    """

    name: str
    point_at: Callable[[Array, float], tuple[float, float]]
    focus: float
    length: float
    max_before: float
    extent: Span

    @property
    def initial_position(self) -> float:
        """The span's position in the starting design, kept clear of the bounds."""
        low, high = self.extent
        if low is None or high is None:
            return 50.0
        before = (self.focus - low) * (self.length / (high - low) if high < np.inf else 1)
        return 100 * float(np.clip(before / self.max_before, 0.02, 0.98))


def _widths_of(beam: FocusedArray, measured: Measurement, goal: Goal) -> Iterator[_Width]:
    """Yield the half-power extents that the goal limits."""

    def on_range(_: Array, distance: float) -> tuple[float, float]:
        return beam.focus_angle, 1 / distance

    def on_ridge(weights: Array, distance: float) -> tuple[float, float]:
        return ridge_peak(beam, weights, 1 / distance)[0], 1 / distance

    def on_angle(_: Array, angle: float) -> tuple[float, float]:
        inside = np.clip(np.array(angle), -np.pi / 2, np.pi / 2)
        return float(inside), float(beam.angle_cut_inv_range(inside))

    for name, point_at, length, extent in (
        ("depth", on_range, goal.depth, measured.depth),
        ("ridge", on_ridge, goal.ridge, measured.ridge),
    ):
        if length:
            max_before = min(length, _MAX_BEFORE_FOCUS * beam.focus_range)
            yield _Width(name, point_at, beam.focus_range, length, max_before, extent)
    if width := goal.width:
        yield _Width("width", on_angle, beam.focus_angle, width, width, measured.angle.half_power)


@dataclass(frozen=True)
class _Iterate:
    """One iterate of the search. `coefficients` starts with the 1 of the starting weights."""

    coefficients: Array
    weights: Array
    named: dict[str, float]


@dataclass(frozen=True)
class _Constraint:
    """Values that must not be negative, and their slopes by coefficient and by named variable."""

    values: Array
    by_coefficient: Array
    by_name: dict[str, Array | float] = field(default_factory=dict)


def _falls_then_rises(side: _Side, iterate: _Iterate, floor: float) -> _Constraint:
    """Require G to fall to the mainlobe's edge, then rise. `floor` is about the sidelobes' |F|.

        ± Re(F* (F' ∓ d F)) / (G₀ + floor²) ≥ d / 40

    with the upper signs just past the edge and the lower before it. F' is the slope outward, d the
    side's least decay in nepers, and G₀ the starting design's gain.
    """
    fields, coefficients = side.fields[: len(side.slopes)], iterate.coefficients
    values = fields @ coefficients
    scale = 1 / (power(fields[:, 0]) + floor**2)
    slope = scale * (values.conj() * (side.slopes @ coefficients + side.decay * values)).real
    at = _block_peaks(slope, side.falling)
    sign = np.full(len(at), -1.0)
    if side.rise_index:
        at, sign = np.append(at, side.rise_index), np.append(sign, 1)
    steep = side.slopes[at] - side.decay * sign[:, None] * fields[at]
    value, rate, scale = values[at].conj(), steep @ coefficients, sign * scale[at]
    gradient = (value[:, None] * steep + rate[:, None].conj() * fields[at]).real
    margin = side.decay / _DECAY_MARGIN
    return _Constraint(scale * (value * rate).real - margin, scale[:, None] * gradient)


def _sidelobes_under(side: _Side, iterate: _Iterate, base_db: float, variable: str) -> _Constraint:
    """Require G outside the mainlobe to be at most `base_db` plus that variable."""
    values = side.fields @ iterate.coefficients
    at = _block_peaks(power(values), side.outside)
    return _under(values[at], side.fields[at], base_db + iterate.named[variable], variable)


def _skirt_under(side: _Side, iterate: _Iterate, base_db: float, variable: str) -> _Constraint:
    """Require G on the skirt to be at most `base_db` plus that variable.

    The skirt's start moves with the half-power point.
    """
    values = side.fields @ iterate.coefficients
    start, start_value, start_slopes = _skirt_start(side, values)
    values[:start] = 0
    at = _block_peaks(power(values), side.flank)
    values = np.append(start_value, values[at])
    slopes = np.vstack([start_slopes, side.fields[at]])
    return _under(values, slopes, base_db + iterate.named[variable], variable)


def _skirt_start(side: _Side, values: Array) -> tuple[int, complex, Array]:
    """Return the skirt's first sample, the field where it starts, and that field's slopes."""
    gain, nowhere = power(values), (len(values), 0j, np.zeros_like(side.fields[0]))
    below = int(np.argmax(gain < 0.5))
    if not below:
        return nowhere
    fall = (gain[below - 1] - gain[below]) / (side.offsets[below] - side.offsets[below - 1])
    edge = SKIRT_OFFSETS * (side.offsets[below] - (0.5 - gain[below]) / fall)
    edge_slopes = SKIRT_OFFSETS * 2 * (values[below].conj() * side.fields[below]).real / fall
    after = below + int(np.searchsorted(side.offsets[below:], edge))
    if after == len(values):
        return nowhere
    step = side.offsets[after] - side.offsets[after - 1]
    rate, back = (values[after] - values[after - 1]) / step, side.offsets[after] - edge
    return after, values[after] - rate * back, side.fields[after] + rate * edge_slopes


def _under(values: Array, slopes: Array, level_db: float, variable: str) -> _Constraint:
    """Require fields to be no higher than a level, which rises with `variable`.

        (20 / ln 10) (1 - |F| / 10^(L/20)) ≥ 0

    Near the limit that is the margin in dB. `values` is F, shape (P,), and `slopes` is ∂F/∂c,
    shape (P, K).
    """
    size, scale = np.abs(values) + 1e-300, 10 ** (-level_db / 20)
    gradient = (values[:, None].conj() / size[:, None] * slopes).real
    ratio = size * scale
    return _Constraint(
        _DB_PER_NEPER * (1 - ratio), -_DB_PER_NEPER * scale * gradient, {variable: ratio}
    )


def _none_negative(basis: Array, iterate: _Iterate) -> _Constraint:
    """Require w ≥ 0, through the lowest weight of each block."""
    count = len(iterate.weights)
    blocks = np.unique(np.linspace(0, count, _WEIGHT_BLOCKS + 1).astype(int))
    lowest, scale = _block_peaks(-iterate.weights, blocks), _WEIGHT_SCALE * count
    return _Constraint(scale * iterate.weights[lowest], scale * basis.T[lowest])


def _efficient_enough(basis: Array, iterate: _Iterate, min_efficiency: float) -> _Constraint:
    """Require η = (Σw)² / (N Σw²) to reach `min_efficiency`. The basis keeps Σw fixed."""
    weights = iterate.weights
    spare_db = decibels(efficiency(weights) / min_efficiency) - _MARGIN_DB / 10
    gradient = -_DB_PER_NEPER * (basis @ weights) / (weights @ weights)
    value = _EFFICIENCY_SCALE * spare_db + iterate.named["efficiency"]
    return _Constraint(np.array([value]), _EFFICIENCY_SCALE * gradient[None], {"efficiency": 1})


def _narrow_enough(
    beam: FocusedArray, basis: Array, iterate: _Iterate, width: _Width
) -> _Constraint:
    """Require G ≤ ½ at both ends of the width's span."""
    position = f"{width.name} position"
    low = width.focus - iterate.named[position] / 100 * width.max_before
    shift = _DIFFERENCE_PERCENT / 100 * width.max_before
    ends = low + np.array([0, width.length, shift, width.length + shift])
    angle, inv_range = np.array([width.point_at(iterate.weights, end) for end in ends]).T
    fields = pattern.field(beam, basis, angle, inv_range).T
    values = fields @ iterate.coefficients
    gain, shifted = np.split(power(values), 2)
    return _Constraint(
        _WIDTH_SCALE * (_UNDER_HALF - gain) + iterate.named[width.name],
        -2 * _WIDTH_SCALE * (values[:2, None].conj() * fields[:2]).real,
        {width.name: 1, position: _WIDTH_SCALE * (shifted - gain) / _DIFFERENCE_PERCENT},
    )


class _Variable(NamedTuple):
    """An unknown of SLSQP: its bounds, and its weight in the objective."""

    low: float
    high: float
    weight: float = 0.0


_COEFFICIENT = _Variable(-200.0, 200.0)
_LEVEL = _Variable(-150.0, 0.0, 1.0)
_SLACK = _Variable(0.0, 200.0, _SLACK_WEIGHT)
_POSITION = _Variable(1.0, 99.0)


def refine(beam: FocusedArray, start: Array, measured: Measurement, goal: Goal) -> Array:
    """Return designs met on the way from `start`, shape (T, N), for the caller to choose from.

        w_n = start_n / Σ start + (0.015 / N) Σ_k c_k cos(π k (n + ½) / N),  k = 1 … 40

    SLSQP finds the c that minimises the level, in dB, plus the weighted slack of each limit.

    References: Kraft, "A software package for sequential quadratic programming", DFVLR-FB 88-28,
    1988.
    """
    problem = _Problem(beam, start, measured, goal)
    variables = [_COEFFICIENT] * problem.terms + list(problem.variables.values())
    objective = np.array([variable.weight for variable in variables])
    path: list[Array] = []

    @lru_cache(maxsize=1)
    def stacked(key: bytes) -> tuple[Array, Array]:
        constraints = list(problem.constraints(problem.iterate(np.frombuffer(key))))
        values = np.concatenate([constraint.values for constraint in constraints])
        return values, np.concatenate(list(map(problem.jacobian, constraints)))

    scipy.optimize.minimize(
        lambda x: objective @ x,
        problem.initial(),
        jac=lambda _: objective,
        method="SLSQP",
        bounds=[(variable.low, variable.high) for variable in variables],
        constraints={
            "type": "ineq",
            "fun": lambda x: stacked(x.tobytes())[0],
            "jac": lambda x: stacked(x.tobytes())[1],
        },
        callback=lambda x: path.insert(0, x.copy()),
        options={"maxiter": _ITERATIONS, "ftol": _TOLERANCE_DB},
    )
    kept = [x for x in path[:_LAST_KEPT] + path[_LAST_KEPT::_KEPT_STRIDE] if np.isfinite(x).all()]
    return np.array([start, *(np.maximum(problem.iterate(x).weights, 0) for x in kept)])


class _Problem:
    """A goal in the form that SLSQP takes.

    The vector of unknowns holds the series' coefficients, then `variables` in their order. Those
    are the level to lower, a slack for each limit under the limit's name, and a position for each
    width.
    """

    def __init__(self, beam: FocusedArray, start: Array, measured: Measurement, goal: Goal) -> None:
        self.beam, self.goal, count = beam, goal, beam.elements
        self.terms = min(_TERMS, count - 1)
        angles = np.pi * np.outer(np.arange(1, self.terms + 1), np.arange(count) + 0.5) / count
        first, cosines = focused(beam, start), _STEP * np.cos(angles) / count
        # The field at the focus must stay 1. The cosines sum to zero, but paths may weigh them.
        self.basis = np.vstack(
            [first, cosines - np.outer(cosines @ (beam.focus_amplitude - 1), first)]
        )
        self.lowered = goal.lowered
        self.levels = {"range": goal.range_level, "angle": goal.angle_level}
        self.lobes = {"range": measured.range, "angle": measured.angle}
        self.skirts = self._skirt_limits()
        self.sides = {
            name: _sides_of(cut, self.lobes[name], self.basis, goal.growth)
            for name, cut in (("range", range_cut(beam)), ("angle", angle_cut(beam)))
        }
        self.widths = list(_widths_of(beam, measured, goal))
        self.variables = {
            "level": _LEVEL,
            **dict.fromkeys(["range", "angle", "efficiency", "depth", "ridge", "width"], _SLACK),
            **{f"{cut} skirt": _SLACK for cut in self.skirts},
            **{f"{width.name} position": _POSITION for width in self.widths},
        }

    def _skirt_limits(self) -> dict[str, float]:
        skirts = {}
        for cut, own in (("range", self.goal.range_skirt), ("angle", self.goal.angle_skirt)):
            limits = [] if own is None else [own]
            level = self.levels[cut]
            if level is not None and self.goal.counts_skirts:
                limits.append(level)
            if limits:
                skirts[cut] = min(limits)
        return skirts

    def constraints(self, iterate: _Iterate) -> Iterator[_Constraint]:
        for cut, limit in self.levels.items():
            for side in self.sides[cut]:
                yield _falls_then_rises(side, iterate, np.sqrt(self._first_level(cut)) / 2)
                if cut == self.lowered:
                    yield _sidelobes_under(side, iterate, 0.0, "level")
                if cut == self.lowered and self.goal.counts_skirts:
                    yield _skirt_under(side, iterate, 0.0, "level")
                if limit is not None:
                    yield _sidelobes_under(side, iterate, limit - _MARGIN_DB, cut)
        for cut, limit in self.skirts.items():
            for side in self.sides[cut]:
                yield _skirt_under(side, iterate, limit - _MARGIN_DB, f"{cut} skirt")
        yield _none_negative(self.basis, iterate)
        if self.goal.efficiency:
            yield _efficient_enough(self.basis, iterate, self.goal.efficiency)
        for width in self.widths:
            yield _narrow_enough(self.beam, self.basis, iterate, width)

    def iterate(self, x: Array) -> _Iterate:
        coefficients = np.append(1, x[: self.terms])
        named = dict(zip(self.variables, x[self.terms :], strict=True))
        return _Iterate(coefficients, coefficients @ self.basis, named)

    def jacobian(self, constraint: _Constraint) -> Array:
        matrix = np.zeros((len(constraint.values), self.terms + len(self.variables)))
        matrix[:, : self.terms] = constraint.by_coefficient[:, 1:]
        for name, slopes in constraint.by_name.items():
            matrix[:, self.terms + list(self.variables).index(name)] = slopes
        return matrix

    def initial(self) -> Array:
        """Return the starting design, with each slack just large enough for its limit."""
        named = dict.fromkeys(self.variables, 0.0)
        named["level"] = float(decibels(self._first_level(self.lowered)))
        skirt = self.lobes[self.lowered].skirt
        if skirt and self.goal.counts_skirts:
            named["level"] = max(named["level"], float(decibels(skirt)))
        named |= {f"{width.name} position": width.initial_position for width in self.widths}
        series = np.zeros(self.terms)
        for constraint in self.constraints(self.iterate(np.append(series, list(named.values())))):
            miss = -constraint.values.min(initial=0)
            for name in constraint.by_name:
                if self.variables[name] is _SLACK:
                    # A level's slack scales its limit; the others add to theirs.
                    scales = name.removesuffix(" skirt") in self.levels
                    needed = _DB_PER_NEPER * np.log1p(miss / _DB_PER_NEPER) if scales else miss
                    named[name] = max(named[name], needed)
        return np.append(series, list(named.values()))

    def _first_level(self, cut: str) -> float:
        return self.lobes[cut].peak or _DEFAULT_LEVEL
