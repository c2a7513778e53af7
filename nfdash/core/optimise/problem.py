"""The goal as SLSQP takes it: its variables, their prices and the stacked constraints."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from ..geometry import Array, Beam
from ..measures.cuts import angle_cut, range_cut
from ..measures.metrics import Measurement
from ..pattern import decibels, focused
from .constraints import (
    DB_PER_NEPER,
    MARGIN_DB,
    Constraint,
    Point,
    efficient_enough,
    falls_then_rises,
    narrow_enough,
    none_negative,
    sidelobes_under,
    skirt_under,
)
from .goal import Goal
from .sides import sides_of
from .widths import widths_of

_TERMS = 40  # each cosine controls about one more half-lobe from the focus
_STEP = 0.015  # of the mean weight, for a unit of a coefficient: about a dB's worth
_ITERATIONS = 100
_TOLERANCE_DB = 1e-3
_LAST_KEPT = 3  # SLSQP may end outside the limits, so its way is offered too
_KEPT_STRIDE = 6
_SLACK_PRICE = 10.0  # dB of the objective for each dB over a limit
_DEFAULT_LEVEL = 1e-4  # stands in for the PSLL of a cut that has none


class Variable(NamedTuple):
    """An unknown beside the series: its bounds, and what a unit of it adds to the objective."""

    low: float
    high: float
    price: float = 0.0


_COEFFICIENT = Variable(-200.0, 200.0)
_LEVEL = Variable(-150.0, 0.0, 1.0)
_SLACK = Variable(0.0, 200.0, _SLACK_PRICE)
_PLACE = Variable(1.0, 99.0)


def refine(beam: Beam, start: Array, measured: Measurement, goal: Goal) -> Array:
    """Designs met on the way from `start`, shape (T, N). The caller measures them and chooses.

        w_n = start_n / Σ start + (0.015 / N) Σ_k c_k cos(π k (n + ½) / N),  k = 1 … 40

    SLSQP finds the c that minimises the level, in dB, plus the price of each limit's slack.

    References: Kraft, "A software package for sequential quadratic programming", DFVLR-FB 88-28,
    1988.
    """
    problem = Problem(beam, start, measured, goal)
    variables = [_COEFFICIENT] * problem.terms + list(problem.variables.values())
    prices = np.array([variable.price for variable in variables])
    path: list[Array] = []

    @lru_cache(maxsize=1)
    def stacked(key: bytes) -> tuple[Array, Array]:
        constraints = list(problem.constraints(problem.point(np.frombuffer(key))))
        values = np.concatenate([constraint.values for constraint in constraints])
        return values, np.concatenate(list(map(problem.jacobian, constraints)))

    scipy.optimize.minimize(
        lambda x: prices @ x,
        problem.initial(),
        jac=lambda _: prices,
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
    return np.array([start, *(np.maximum(problem.point(x).weights, 0) for x in kept)])


class Problem:
    """SLSQP's vector holds the series' coefficients, then `variables` in their order.

    Those are the level to lower, a slack for each limit under the limit's name, and a place for
    each width.
    """

    def __init__(self, beam: Beam, start: Array, measured: Measurement, goal: Goal) -> None:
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
            name: sides_of(cut, self.lobes[name], self.basis, goal.growth)
            for name, cut in (("range", range_cut(beam)), ("angle", angle_cut(beam)))
        }
        self.widths = list(widths_of(beam, measured, goal))
        self.variables = {
            "level": _LEVEL,
            **dict.fromkeys(["range", "angle", "efficiency", "depth", "ridge", "width"], _SLACK),
            **{f"{cut} skirt": _SLACK for cut in self.skirts},
            **{f"{width.name} place": _PLACE for width in self.widths},
        }

    def _harmless_db(self, cut: str) -> float:
        """On a cut with no sidelobe, the skirt counts at any level."""
        if self.goal.harmless_skirt is None or self.lobes[cut].peak is None:
            return -np.inf
        return self.goal.harmless_skirt

    def _skirt_limits(self) -> dict[str, float]:
        found = {}
        for cut, own in (("range", self.goal.range_skirt), ("angle", self.goal.angle_skirt)):
            limits = [] if own is None else [own]
            level = self.levels[cut]
            if level is not None and self.goal.harmless_skirt is not None:
                limits.append(max(level, self._harmless_db(cut)))
            if limits:
                found[cut] = min(limits)
        return found

    def constraints(self, point: Point) -> Iterator[Constraint]:
        for cut, limit in self.levels.items():
            for side in self.sides[cut]:
                yield falls_then_rises(side, point, np.sqrt(self._first_level(cut)) / 2)
                if cut == self.lowered:
                    yield sidelobes_under(side, point, 0.0, "level")
                if cut == self.lowered and self.goal.harmless_skirt is not None:
                    harmless_db = self._harmless_db(cut) - MARGIN_DB
                    yield skirt_under(side, point, 0.0, "level", harmless_db)
                if limit is not None:
                    yield sidelobes_under(side, point, limit - MARGIN_DB, cut)
        for cut, limit in self.skirts.items():
            for side in self.sides[cut]:
                yield skirt_under(side, point, limit - MARGIN_DB, f"{cut} skirt")
        yield none_negative(self.basis, point)
        if self.goal.efficiency:
            yield efficient_enough(self.basis, point, self.goal.efficiency)
        for width in self.widths:
            yield narrow_enough(self.beam, self.basis, point, width)

    def point(self, x: Array) -> Point:
        coefficients = np.append(1, x[: self.terms])
        named = dict(zip(self.variables, x[self.terms :], strict=True))
        return Point(coefficients, coefficients @ self.basis, named)

    def jacobian(self, constraint: Constraint) -> Array:
        matrix = np.zeros((len(constraint.values), self.terms + len(self.variables)))
        matrix[:, : self.terms] = constraint.by_coefficient[:, 1:]
        for name, slopes in constraint.by_name.items():
            matrix[:, self.terms + list(self.variables).index(name)] = slopes
        return matrix

    def initial(self) -> Array:
        """The starting design, with each slack just large enough for its limit."""
        named = dict.fromkeys(self.variables, 0.0)
        named["level"] = float(decibels(self._first_level(self.lowered)))
        skirt = self.lobes[self.lowered].skirt
        if skirt and self.goal.harmless_skirt is not None:
            skirt_db = float(decibels(skirt))
            if skirt_db > self._harmless_db(self.lowered):
                named["level"] = max(named["level"], skirt_db)
        named |= {f"{width.name} place": width.first_place for width in self.widths}
        series = np.zeros(self.terms)
        for constraint in self.constraints(self.point(np.append(series, list(named.values())))):
            miss = -constraint.values.min(initial=0)
            for name in constraint.by_name:
                if self.variables[name] is _SLACK:
                    # A level's slack scales its limit; the others add to theirs.
                    scales = name.removesuffix(" skirt") in self.levels
                    needed = DB_PER_NEPER * np.log1p(miss / DB_PER_NEPER) if scales else miss
                    named[name] = max(named[name], needed)
        return np.append(series, list(named.values()))

    def _first_level(self, cut: str) -> float:
        return self.lobes[cut].peak or _DEFAULT_LEVEL
