"""The most efficient design that holds each of a few points to a level, by Newton's method.

It lowers ½‖x‖² + ½ Σ k (|F| - level F(focus))₊², with like terms for the equalities and for
negative amplitudes. That has a minimum even where the levels cannot be met, it can start from any
x and stop after any step, and its forces k (…)₊ are the multipliers of a dual bound.

References: Nocedal and Wright, Numerical Optimization, 2nd edition (2006), 17.1.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from ..geometry import Array
from .problem import Problem

_EQUALITY_BASE, _EQUALITY_FACTOR = 1e6, 1e4  # an equality's k is the base + the factor × stiffness
_SIGN = 0.1  # a negative amplitude's k, against that of the lowest level
_LEAST_CURVATURE = 0.02  # keeps a step in the phases downhill where the problem is not convex
_HALVINGS = 30
_SUFFICIENT = 0.1  # of the fall that a step promises


@dataclass(frozen=True)
class Penalty:
    """`rows` give the field at the points. `stiffness` prices the square of a relative excess."""

    problem: Problem
    rows: Array
    levels: Array
    stiffness: float

    @cached_property
    def _prices(self) -> Array:
        return self.stiffness / self.levels**2

    @property
    def _equality_price(self) -> float:
        return _EQUALITY_BASE + _EQUALITY_FACTOR * self.stiffness

    @cached_property
    def _sign_price(self) -> float:
        if self.problem.kind != "amplitude":
            return 0.0
        return float(_SIGN * max(self._prices.max(initial=0), self.stiffness))

    def ratios(self, x: Array) -> Array:
        """Each point's field over its level."""
        return np.abs(self.rows @ x) / (self.levels * abs(self.problem.focus @ x))

    def _excess(self, x: Array, field: Array) -> Array:
        return np.maximum(np.abs(field) - self.levels * (self.problem.focus @ x).real, 0)

    def _misses(self, x: Array) -> Array:
        misses = (self.problem.equalities @ x).real
        misses[0] -= 1
        return misses

    def cost(self, x: Array) -> float:
        """Twice the sum that is lowered."""
        excess, misses = self._excess(x, self.rows @ x), self._misses(x)
        negative = np.minimum(x.real, 0)
        return float(
            np.vdot(x, x).real
            + self._prices @ excess**2
            + self._equality_price * misses @ misses
            + self._sign_price * negative @ negative
        )

    def forces(self, x: Array) -> "Forces":
        field = self.rows @ x
        sizes = self._prices * self._excess(x, field)
        equalities = self._equality_price * self._misses(x)
        row = (sizes * np.exp(-1j * np.angle(field))) @ self.rows
        row += equalities @ self.problem.equalities - sizes @ self.levels * self.problem.focus
        push = row.real if self.problem.kind == "amplitude" else row.conj()
        return Forces(field, sizes, -equalities[0], push)

    def step(self, x: Array) -> tuple[Array, float, float]:
        """One damped Newton step: the new x, the fall that it promised, and its work in flops."""
        forces = self.forces(x)
        curvature, gradient, stiff = self._model(x, forces)
        direction = -_solve(curvature, stiff, gradient)
        promise, before = -float(gradient @ direction), self.cost(x)
        work = stiff.size * min(stiff.shape)
        for length in 0.5 ** np.arange(_HALVINGS):
            moved = self._move(x, length * direction)
            if self.cost(moved) < before - 2 * _SUFFICIENT * length * promise:
                return moved, promise, work
        return x, 0.0, work

    def _stiff_rows(self, forces: "Forces") -> Array:
        """Rows J such that Re(J dx) squared is the penalty's second-order change."""
        on = forces.sizes > 0
        field, prices, sizes = forces.field[on], self._prices[on], forces.sizes[on]
        turned = self.rows[on] * np.exp(-1j * np.angle(field))[:, None]
        return np.vstack(
            [
                (turned - np.outer(self.levels[on], self.problem.focus)) * np.sqrt(prices)[:, None],
                turned * (1j * np.sqrt(sizes / np.abs(field)))[:, None],
                self.problem.equalities * np.sqrt(self._equality_price),
            ]
        )

    def _model(self, x: Array, forces: "Forces") -> tuple[Array, Array, Array]:
        """The Hessian's diagonal part, the gradient, and J, in the kind's own real unknowns.

        Those are amplitudes; real and imaginary parts; or arcs along the phases, and one size.
        """
        stiff, gradient = self._stiff_rows(forces), x + forces.push
        if self.problem.kind == "amplitude":
            signs = np.where(x < 0, self._sign_price, 0)
            return 1 + signs, gradient + signs * x, stiff.real.copy()
        if self.problem.kind == "complex":
            return np.ones(2 * len(x)), gradient.view(float), stiff.conj().view(float)
        turned = np.vstack([gradient.conj(), stiff]) * (x / np.abs(x))
        rows = np.column_stack([-turned.imag, turned.real @ self.problem.uniform])
        curvature = np.maximum(np.abs((forces.push / x).real), _LEAST_CURVATURE)
        return np.append(curvature, 1), rows[0], rows[1:]

    def _move(self, x: Array, step: Array) -> Array:
        if self.problem.kind != "phase":
            return x + step.view(x.dtype)
        moved = x * np.exp(1j * step[:-1] / np.abs(x))
        moved /= self.problem.focus @ moved
        return moved / abs((self.problem.uniform @ moved).real)


@dataclass(frozen=True)
class Forces:
    """The field and the multiplier at each point, Σw's multiplier, and their joint gradient.

    Every x that meets the levels has -Re(pushᴴ x) ≥ total, wherever the multipliers came from.
    """

    field: Array
    sizes: Array
    total: float
    push: Array


def _solve(diagonal: Array, stiff: Array, vector: Array) -> Array:
    """(diag + JᵀJ)⁻¹ vector, through whichever of JJᵀ and JᵀJ is smaller. Overwrites J.

    With the diagonal scaled to 1, (I + JᵀJ)⁻¹ = I - Jᵀ (I + JJᵀ)⁻¹ J, for J of shape (M, n).

    References: Golub and Van Loan, Matrix Computations, 4th edition (2013), 2.1.4.
    """
    scale = diagonal**-0.5
    stiff *= scale
    vector, few = vector * scale, len(stiff) < len(vector)
    gram = stiff @ stiff.T if few else stiff.T @ stiff
    # The second term keeps the matrix positive where its rounding would pass 1.
    gram[np.diag_indices(len(gram))] += 1 + len(gram) * np.finfo(float).eps * gram.diagonal()
    factor = scipy.linalg.cho_factor(gram.T, overwrite_a=True, check_finite=False)
    if few:
        return scale * (vector - scipy.linalg.cho_solve(factor, stiff @ vector) @ stiff)
    return scale * scipy.linalg.cho_solve(factor, vector)
