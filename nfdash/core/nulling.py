"""Quiet-zone synthesis: the weights that make chosen zones as quiet as they can be.

A `NullingProblem` states the constraints. Its unknown is x = √N w, so that the efficiency is
1/‖x‖². Levels are field amplitudes relative to the focus, and a point is (angle, 1/r, elevation,
f/f0). The guard is a limit on the sidelobes of the two cuts.

`begin` and `advance` solve the problem by an exchange method, in short steps whose `SolverState`
can be stored and resumed. The search first meets the constraints with no zone. It then sets the
target level at `FLOOR` and asks `_Penalty` for the most efficient design there. While the target is
too low, the multipliers prove a bound above it, and the target moves to just over that bound.
Between solves, the peaks of the pattern join the constrained points, and the inactive points leave.

References: Hettich and Kortanek, "Semi-infinite programming: theory, methods, and applications",
SIAM Review 35(3), 1993, for exchange methods.
"""

from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import scipy

from .geometry import Array, FocusedArray, Region
from .measure import cut_lobes, efficiency
from .pattern import focused, gain, power, steering
from .peak_search import find_peak, local_peaks
from .sidelobes import Cut, Lobes, angle_cut, range_cut, vertex

_GRATING_LEVEL = 0.25  # -6 dB, higher than any ordinary sidelobe of a filled array
_SKIRT_PHASE = 3 * 0.886 * np.pi  # the phase across a uniform line where its skirt starts
_MAX_PAIRS = 64  # of neighbours, spread over the array

FLOOR = 1e-3  # -60 dB, the lowest level that a design aims for
_DIFFERENCE_STEP = 1e-4  # radians across the aperture, for the slopes at the focus
_MAX_SLOPE = 1e-4  # The peak is then within about 1/10,000 of a beamwidth of the focus.
_ROUNDING = 1e-9
_NEAR_TOP = 0.1  # Peaks below this fraction of a zone's highest G wait for a later round.
_NEAR_GUARD = 0.9  # Peaks below this fraction of the guard are ignored for now.

# An equality's k is the base plus the factor times the penalty weight.
_EQUALITY_BASE, _EQUALITY_FACTOR = 1e6, 1e4
_SIGN = 0.1  # the k of a negative amplitude, relative to that of the lowest level
_MIN_CURVATURE = 0.02  # keeps a step in the phases downhill where the problem is not convex
_HALVINGS = 30
_SUFFICIENT = 0.1  # of a step's predicted fall, which the line search must achieve

# These share out the 0.2 dB by which a design may exceed its bound.
_DB = np.log(10) / 20  # the fraction that a dB adds to a level, for small changes
_HEADROOM = 1 + 0.06 * _DB  # of the target level over the bound
_TOLERANCE = 0.09 * _DB  # of the highest peak over the target level
_GUARD_COST = 0.02 * _DB  # the most that the guard's margin may add to the level
_MIN_MARGIN, _MAX_MARGIN = 1e-5, 3e-3

# These control the target level and the penalty weight.
_MIN_TARGET_STEP = 1.002
_PHASE_DAMPING = 0.5  # The target never falls, and for phases its step is only an estimate.
_MIN_PENALTY_WEIGHT, _MAX_PENALTY_WEIGHT = 1e-3, 1e9
_PENALTY_GROWTH = 10
_PENALTY_RESET = 100  # New points divide the weight by this, as a stiff penalty slows Newton.
_SETTLED = 1e-8
_SETTLED_PER_SLACK = 0.02
_HOPELESS = 0.005  # an efficiency below any that can be asked for

# These control the exchange of points.
_INACTIVE = 0.9  # A point below this fraction of its level is dropped.
_MIN_NEW_POINTS = 32
_SLACK_FRACTION, _MAX_SLACK = 0.02, 0.3  # The slack is this fraction of the worst peak's excess.

# Caps. Work is counted, not timed, so that a design comes out the same on any machine.
MAX_STEPS = 150
_MAX_ROUNDS = 60
_MAX_NEWTON_STEPS = 60  # per solve
_STEP_FLOPS = 2e10  # about half a second
_OVERHEAD_FLOPS = 5e7  # what a Newton step costs, however small
_FIRST_GAP_DB = 40.0  # This only scales the progress that is reported.


@dataclass(frozen=True)
class _Guard:
    """A cut, and the (start, end) of each guarded interval in its coordinate, shape (S, 2)."""

    cut: Cut
    intervals: Array

    def peaks(self, weights: Array, threshold: float) -> Array:
        """Return (angle, 1/r) of each interval's ends and of its maxima above `threshold`."""
        t, gain = _dense(self.cut, weights)
        rising = gain[1:] > gain[:-1]
        tops = 1 + np.flatnonzero(rising[:-1] & ~rising[1:] & (gain[1:-1] > threshold))
        positions = np.array([vertex(t, gain, index)[0] for index in tops.tolist()])
        inside = np.searchsorted(self.intervals.ravel(), positions) % 2 == 1
        return np.column_stack(self.cut.path(np.append(self.intervals, positions[inside]))[:2])


def _find_guards(beam: FocusedArray, level: float) -> list[_Guard]:
    """Guard both cuts along the uniform taper's skirt, except at grating lobes above `level`."""
    uniform = np.ones(beam.count)
    along_range, along_angle = range_cut(beam), angle_cut(beam)
    guards = []
    for cut in (along_range, along_angle):
        (lobes,) = cut_lobes(cut, uniform[None])
        t, gain = _dense(cut, uniform)
        # The skirt starts between samples, where the pattern may be steep.
        edges = [edge for edge in lobes.skirt_edges if edge is not None]
        positions = np.union1d(t, edges)
        guarded = _on_skirt(positions, lobes)
        if cut is along_angle:
            guarded &= ~_grating(cut, positions, np.interp(positions, t, gain), lobes, level)
        guards.append(_Guard(cut, positions[_runs(guarded)]))
    return guards


def _dense(cut: Cut, weights: Array) -> tuple[Array, Array]:
    return cut.coordinates(), power(cut.field(focused(cut.beam, weights[None]))[0])


def _on_skirt(positions: Array, lobes: Lobes) -> Array:
    low, high = lobes.skirt_edges
    previous, after = -np.inf if low is None else low, np.inf if high is None else high
    return (positions <= previous) | (positions >= after)


def _runs(marked: Array) -> Array:
    """Return the first and last index of each run of True, shape (S, 2)."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2) - (0, 1)


def _grating(cut: Cut, angles: Array, gain: Array, lobes: Lobes, level: float) -> Array:
    """Return where the uniform taper has a grating lobe, which no design could hold down."""
    exempt = np.zeros(len(angles), bool)
    for first, last in _runs(_aliased(cut, angles)):
        exempt[first : last + 1] = gain[first : last + 1].max() > level
    # Gaps between modules repeat the beam too, though neighbours are close.
    sines, focus = np.sin(angles), np.sin(cut.focus)
    half_width = max(
        (abs(np.sin(e) - focus) for e in lobes.skirt_edges if e is not None), default=0
    )
    for first, last in _runs((gain > _GRATING_LEVEL * lobes.top) & _on_skirt(angles, lobes)):
        top = first + gain[first : last + 1].argmax()
        exempt |= np.abs(sines - sines[top]) < half_width
        exempt[first : last + 1] = True
    return exempt


def _aliased(cut: Cut, angles: Array) -> Array:
    """Return where some neighbouring elements arrive in phase, whole wavelengths apart."""
    beam = cut.beam
    # Shrinking x pairs a rectangle's elements along its rows, which the angle cut tells apart.
    squeezed = beam.xyz * (0.99, 1, 1)
    one = np.unique(np.linspace(0, beam.count - 1, _MAX_PAIRS).round().astype(int))
    other = scipy.spatial.KDTree(squeezed).query(squeezed[one], 2)[1][:, 1]
    points = beam.points(*cut.path(angles))
    first, second = (
        beam.phase(beam.terms[:, at], points) - beam.focus_phase[at] for at in (one, other)
    )
    cycles = np.abs(first - second) / (2 * np.pi)
    gaps = np.linalg.norm(beam.xyz[one] - beam.xyz[other], axis=1)
    allowance = np.minimum(_SKIRT_PHASE * gaps / (beam.aperture + gaps) / (2 * np.pi), 0.5)
    return (np.abs(cycles - np.maximum(cycles.round(), 1)) < allowance).any(axis=1)


@dataclass(frozen=True)
class Peaks:
    """Points of (angle, 1/r, elevation, f/f0), shape (P, 4), and the level at each, shape (P,)."""

    points: Array
    levels: Array

    @property
    def top(self) -> float:
        return float(self.levels.max(initial=0))

    def above(self, level: float, max_count: int) -> Array:
        """Return the points of the highest peaks above `level`, at most `max_count` of them."""
        order = np.argsort(-self.levels)[:max_count]
        return self.points[order[self.levels[order] > level]]


_NO_PEAKS = Peaks(np.empty((0, 4)), np.empty(0))


@dataclass(frozen=True)
class NullingProblem:
    """The problem of minimising the highest |F| in the zones, at all their points and frequencies.

    The constraints hold at the carrier: F(focus) = 1, ‖x‖² ≤ 1/`efficiency`, |F| has no slope at
    the focus, and |F| ≤ `guard` on the guarded parts of the cuts. `guard` is None for no guard.
    `kind` says what may vary: "amplitude", "phase" or "complex". Without `holds_peak`, |F| may have
    a slope at the focus.
    """

    beam: FocusedArray
    zones: tuple[Region, ...]
    kind: str
    efficiency: float
    guard: float | None
    holds_peak: bool = True

    @property
    def guard_level(self) -> float:
        """The guard's level. With no guard it is 1, and no point on the cuts is constrained."""
        return 1.0 if self.guard is None else self.guard

    @cached_property
    def uniform(self) -> Array:
        """The x of equal weights, which is also the row that gives Σw."""
        return np.full(self.beam.count, self.beam.count**-0.5)

    @cached_property
    def focus(self) -> Array:
        """The row that gives the field at the focus."""
        return self.uniform * self.beam.focus_amplitude

    @cached_property
    def equalities(self) -> Array:
        """Rows whose real parts must give 1, then 0: Σw, the phase and the slopes at the focus.

        Real weights cannot steer, so they need only the first.
        """
        if self.kind == "amplitude":
            return self.uniform[None]
        return np.vstack(
            [self.uniform, 1j * self.focus, *(self._slopes() if self.holds_peak else ())]
        )

    def _slopes(self) -> list[Array]:
        beam = self.beam
        focus = np.array([beam.focus_angle, 1 / beam.focus_range, beam.focus_elevation])
        differences = np.diag(_DIFFERENCE_STEP / beam.aperture ** np.array([1, 2, 1]))
        offsets = differences if beam.has_height else differences[:2]
        slopes = steering(beam, *(focus + offsets).T) - steering(beam, *(focus - offsets).T)
        # An array that cannot tell one way from the other leaves only rounding there.
        return [row / size for row in slopes if (size := np.linalg.norm(row)) > _DIFFERENCE_STEP**2]

    def rows(self, points: Array) -> Array:
        """Return the matrix that takes x to the field at (P, 4) points, shape (P, N)."""
        return steering(self.beam, *points.T) * self.uniform

    def weights(self, x: Array) -> Array:
        """Return the weights for x, with sum 1. Slightly negative amplitudes become zero."""
        weights = np.maximum(x, 0) if self.kind == "amplitude" else x
        return weights / weights.sum()

    def efficient(self, x: Array) -> bool:
        """Return whether x meets the constraint on efficiency."""
        return efficiency(self.weights(x)) >= self.efficiency - _ROUNDING

    def peak_stays(self, x: Array) -> bool:
        """Return whether the beam of x still peaks at the focus."""
        return bool((np.abs((self.equalities[1:] @ x).real) < _MAX_SLOPE).all())

    def zone_peaks(self, weights: Array, goal: float = np.inf) -> Peaks:
        """Return the zones' high maxima. If none exceeds `goal`, add the result of `find_peak`."""
        peaks = [local_peaks(self.beam, weights, zone, _NEAR_TOP) for zone in self.zones]
        if max(gains.max() for _, gains in peaks) <= goal**2:
            (top,) = find_peak(self.beam, weights[None], self.zones)
            peaks.append((top.point[None], np.array([top.gain])))
        points, gains = (np.concatenate(part) for part in zip(*peaks, strict=True))
        return Peaks(points, np.sqrt(gains))

    def guard_peaks(self, weights: Array, near: float = _NEAR_GUARD) -> Peaks:
        """Return the peaks on the guarded parts of the cuts that reach `near` times the guard."""
        if self.guard is None:
            return _NO_PEAKS
        threshold = (near * self.guard) ** 2
        angle, inv_range = np.vstack([guard.peaks(weights, threshold) for guard in self.guards]).T
        points = np.broadcast_arrays(angle, inv_range, self.beam.focus_elevation, 1.0)
        return Peaks(np.column_stack(points), np.sqrt(gain(self.beam, weights, angle, inv_range)))

    @cached_property
    def guards(self) -> list[_Guard]:
        return _find_guards(self.beam, self.guard_level**2)


@dataclass(frozen=True)
class _Multipliers:
    """The field and the multiplier at each point, Σw's multiplier, and their joint gradient.

    `total` is the multiplier of Σw. Every x that meets the levels has -Re(gradientᴴ x) ≥ total,
    wherever the multipliers came from.
    """

    field: Array
    per_point: Array
    total: float
    gradient: Array


@dataclass(frozen=True)
class _Penalty:
    """Newton's method for the most efficient design that holds each of a few points to a level.

    It minimises ½‖x‖² + ½ Σ k (|F| - level F(focus))₊², with like terms for the equalities and for
    negative amplitudes. That sum has a minimum even where the levels cannot be met, and the method
    can start from any x and stop after any step. The terms k (…)₊ are the multipliers of a dual
    bound. `rows` give the field at the points, and k is `penalty_weight` / level².

    References: Nocedal and Wright, Numerical Optimization, 2nd edition (2006), 17.1.
    """

    problem: NullingProblem
    rows: Array
    levels: Array
    penalty_weight: float

    @cached_property
    def _point_weights(self) -> Array:
        return self.penalty_weight / self.levels**2

    @property
    def _equality_weight(self) -> float:
        return _EQUALITY_BASE + _EQUALITY_FACTOR * self.penalty_weight

    @cached_property
    def _sign_weight(self) -> float:
        if self.problem.kind != "amplitude":
            return 0.0
        return float(_SIGN * max(self._point_weights.max(initial=0), self.penalty_weight))

    def relative_levels(self, x: Array) -> Array:
        """Return each point's field divided by its allowed level."""
        return np.abs(self.rows @ x) / (self.levels * abs(self.problem.focus @ x))

    def _excess(self, x: Array, field: Array) -> Array:
        return np.maximum(np.abs(field) - self.levels * (self.problem.focus @ x).real, 0)

    def _residuals(self, x: Array) -> Array:
        residuals = (self.problem.equalities @ x).real
        residuals[0] -= 1
        return residuals

    def cost(self, x: Array) -> float:
        """Return twice the sum that is minimised."""
        excess, residuals = self._excess(x, self.rows @ x), self._residuals(x)
        negative = np.minimum(x.real, 0)
        return float(
            np.vdot(x, x).real
            + self._point_weights @ excess**2
            + self._equality_weight * residuals @ residuals
            + self._sign_weight * negative @ negative
        )

    def multipliers(self, x: Array) -> _Multipliers:
        field = self.rows @ x
        per_point = self._point_weights * self._excess(x, field)
        equalities = self._equality_weight * self._residuals(x)
        row = (per_point * np.exp(-1j * np.angle(field))) @ self.rows
        row += equalities @ self.problem.equalities - per_point @ self.levels * self.problem.focus
        gradient = row.real if self.problem.kind == "amplitude" else row.conj()
        return _Multipliers(field, per_point, -equalities[0], gradient)

    def step(self, x: Array) -> tuple[Array, float, float]:
        """Take one damped Newton step. Return the new x, the predicted fall and the flops used."""
        multipliers = self.multipliers(x)
        curvature, gradient, jacobian = self._model(x, multipliers)
        direction = -_solve(curvature, jacobian, gradient)
        predicted_fall, initial_cost = -float(gradient @ direction), self.cost(x)
        work = jacobian.size * min(jacobian.shape)
        for length in 0.5 ** np.arange(_HALVINGS):
            moved = self._move(x, length * direction)
            if self.cost(moved) < initial_cost - 2 * _SUFFICIENT * length * predicted_fall:
                return moved, predicted_fall, work
        return x, 0.0, work

    def _jacobian(self, multipliers: _Multipliers) -> Array:
        """Return rows J such that Re(J dx) squared is the penalty's second-order change."""
        on = multipliers.per_point > 0
        field, point_weights, per_point = (
            multipliers.field[on],
            self._point_weights[on],
            multipliers.per_point[on],
        )
        rotated = self.rows[on] * np.exp(-1j * np.angle(field))[:, None]
        return np.vstack(
            [
                (rotated - np.outer(self.levels[on], self.problem.focus))
                * np.sqrt(point_weights)[:, None],
                rotated * (1j * np.sqrt(per_point / np.abs(field)))[:, None],
                self.problem.equalities * np.sqrt(self._equality_weight),
            ]
        )

    def _model(self, x: Array, multipliers: _Multipliers) -> tuple[Array, Array, Array]:
        """Return the diagonal part of the Hessian, the gradient and J, in real unknowns.

        By kind, the unknowns are the amplitudes; the real and imaginary parts; or the arc lengths
        along the phases together with one common amplitude.
        """
        jacobian, gradient = self._jacobian(multipliers), x + multipliers.gradient
        if self.problem.kind == "amplitude":
            signs = np.where(x < 0, self._sign_weight, 0)
            return 1 + signs, gradient + signs * x, jacobian.real.copy()
        if self.problem.kind == "complex":
            return np.ones(2 * len(x)), gradient.view(float), jacobian.conj().view(float)
        rotated = np.vstack([gradient.conj(), jacobian]) * (x / np.abs(x))
        rows = np.column_stack([-rotated.imag, rotated.real @ self.problem.uniform])
        curvature = np.maximum(np.abs((multipliers.gradient / x).real), _MIN_CURVATURE)
        return np.append(curvature, 1), rows[0], rows[1:]

    def _move(self, x: Array, step: Array) -> Array:
        if self.problem.kind != "phase":
            return x + step.view(x.dtype)
        moved = x * np.exp(1j * step[:-1] / np.abs(x))
        moved /= self.problem.focus @ moved
        return moved / abs((self.problem.uniform @ moved).real)


def _solve(diagonal: Array, jacobian: Array, vector: Array) -> Array:
    """Return (diag + JᵀJ)⁻¹ vector, through the smaller of JJᵀ and JᵀJ. This overwrites J.

    With the diagonal scaled to 1, (I + JᵀJ)⁻¹ = I - Jᵀ (I + JJᵀ)⁻¹ J, for J of shape (M, n).

    References: Golub and Van Loan, Matrix Computations, 4th edition (2013), 2.1.4.
    """
    scale = diagonal**-0.5
    jacobian *= scale
    vector, few = vector * scale, len(jacobian) < len(vector)
    gram = jacobian @ jacobian.T if few else jacobian.T @ jacobian
    # The second term keeps the matrix positive where its rounding would pass 1.
    gram[np.diag_indices(len(gram))] += 1 + len(gram) * np.finfo(float).eps * gram.diagonal()
    factor = scipy.linalg.cho_factor(gram.T, overwrite_a=True, check_finite=False)
    if few:
        return scale * (vector - scipy.linalg.cho_solve(factor, jacobian @ vector) @ jacobian)
    return scale * scipy.linalg.cho_solve(factor, vector)


@dataclass(kw_only=True)
class Resumable:
    """The state of a search, with the number of `steps` taken and its `progress` from 0 to 1."""

    steps: int = 0
    progress: float = 0.0

    @property
    def done(self) -> bool:
        return self.progress == 1

    def to_dict(self) -> dict[str, Any]:
        """Return JSON data that `from_dict` restores to the last bit."""
        return {
            key: [value.dtype.str, value.shape, value.tobytes().hex()]
            if isinstance(value, np.ndarray)
            else value
            for key, value in asdict(self).items()
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        fields: dict[str, Any] = {
            key: np.frombuffer(bytes.fromhex(value[2]), value[0]).reshape(value[1])
            if isinstance(value, list)
            else value
            for key, value in data.items()
        }
        return cls(**fields)


@dataclass
class SolverState(Resumable):
    """Everything that one step of the solver hands to the next.

    `points` are the constrained points. Those marked `in_zone` are held to `target_level`, and the
    rest to the fraction `margin` under the guard. Any of them may exceed its level by the fraction
    `slack`, which is large while the pattern is far from converged. `target_level` is 0 until the
    constraints are met. `bound` is a level that no design can beat.

    `best` is the quietest design so far that meets the constraints, and `level` is its level. If
    the search ends with none, `ceiling` is the highest efficiency that the other constraints allow,
    and `points` is empty unless the guard is the cause.
    """

    x: Array
    points: Array
    in_zone: Array
    penalty_weight: float
    margin: float
    slack: float = 0.0
    target_level: float = 0.0
    bound: float = 0.0
    best: Array | None = None
    level: float = 0.0
    ceiling: float = 0.0
    newton_steps: int = 0
    rounds: int = 0


def begin(problem: NullingProblem, bound: float = 0.0) -> SolverState:
    """Start from equal weights. A phase-only search is given its convex relaxation's `bound`."""
    x = problem.uniform.astype(float if problem.kind == "amplitude" else complex)
    return SolverState(
        x, _NO_PEAKS.points, np.empty(0, bool), _MIN_PENALTY_WEIGHT, _MAX_MARGIN, bound=bound
    )


def advance(problem: NullingProblem, previous: SolverState) -> SolverState:
    """Return the next state: do a bounded amount of work, and exchange the points once solved."""
    state, work = replace(previous, steps=previous.steps + 1), 0.0
    rows = problem.rows(state.points)
    penalty = _penalty(problem, rows, state)
    while work < _STEP_FLOPS:
        state.x, predicted_fall, flops = penalty.step(state.x)
        state.newton_steps += 1
        work += flops + _OVERHEAD_FLOPS
        if (
            predicted_fall < _stopping_fall(problem, state)
            or state.newton_steps >= _MAX_NEWTON_STEPS
        ):
            state.newton_steps = 0
            if not _update_penalty(penalty, state):
                _end_round(penalty, state)
                break
            penalty = _penalty(problem, rows, state)
    if state.steps >= MAX_STEPS or state.rounds >= _MAX_ROUNDS:
        state.progress = 1.0
    return state


def _stopping_fall(problem: NullingProblem, state: SolverState) -> float:
    """Return the predicted fall below which a solve ends.

    A volume takes many rounds, so its solves are rough while the pattern is far from converged.
    That holds only while the target is within reach, as a bound needs converged multipliers.
    """
    if all(zone.is_in_map_plane for zone in problem.zones) or not problem.efficient(state.x):
        return _SETTLED
    return max(_SETTLED, _SETTLED_PER_SLACK * state.slack)


def _penalty(problem: NullingProblem, rows: Array, state: SolverState) -> _Penalty:
    guard = problem.guard_level * (1 - state.margin)
    return _Penalty(
        problem, rows, np.where(state.in_zone, state.target_level, guard), state.penalty_weight
    )


def _update_penalty(penalty: _Penalty, state: SolverState) -> bool:
    """Raise the target level or the penalty weight. Return False if neither needs raising."""
    multipliers, efficient, target_level = (
        penalty.multipliers(state.x),
        penalty.problem.efficient(state.x),
        state.target_level,
    )
    on_zones = multipliers.per_point[state.in_zone] @ penalty.levels[state.in_zone]
    on_guard = multipliers.per_point[~state.in_zone] @ penalty.levels[~state.in_zone]
    if on_zones:
        state.target_level = max(target_level, _next_target(penalty, multipliers, state))
        # The ratio of the multipliers is how many dB of level a dB of guard costs.
        affordable = _GUARD_COST * on_zones / on_guard if on_guard else np.inf
        state.margin = float(np.clip(affordable, _MIN_MARGIN, _MAX_MARGIN))
    elif not efficient:
        state.margin = _MIN_MARGIN
    can_grow = not _is_exhausted(state)
    if state.target_level > target_level * _MIN_TARGET_STEP:
        if efficient and can_grow:
            state.penalty_weight *= _PENALTY_GROWTH
    elif can_grow and not _is_within_levels(penalty, state):
        state.penalty_weight *= _PENALTY_GROWTH
    elif on_zones and not efficient:
        state.target_level *= _MIN_TARGET_STEP
    else:
        return False
    return True


def _is_within_levels(penalty: _Penalty, state: SolverState) -> bool:
    allowed = np.maximum(np.where(state.in_zone, _TOLERANCE / 4, state.margin / 2), state.slack)
    return bool(
        (penalty.relative_levels(state.x) - 1 <= allowed).all()
    ) and penalty.problem.peak_stays(state.x)


def _is_exhausted(state: SolverState) -> bool:
    """Return whether a larger penalty weight could no longer help."""
    return state.penalty_weight >= _MAX_PENALTY_WEIGHT or efficiency(state.x) < _HOPELESS


def _next_target(penalty: _Penalty, multipliers: _Multipliers, state: SolverState) -> float:
    """Return a level just over the one that the multipliers rule out, and record that bound."""
    problem = penalty.problem
    if problem.kind != "phase":
        state.bound = max(state.bound, _dual_bound(penalty, multipliers, state))
        return state.bound * _HEADROOM
    # This is the same Newton step on the target, but it proves no bound, as the problem is not
    # convex.
    size = np.linalg.norm(state.x)
    shortfall = size * (size - problem.efficiency**-0.5)
    shortfall += multipliers.per_point**2 @ penalty.levels**2 / penalty.penalty_weight
    return float(
        state.target_level + _PHASE_DAMPING * shortfall / multipliers.per_point[state.in_zone].sum()
    )


def _dual_bound(penalty: _Penalty, multipliers: _Multipliers, state: SolverState) -> float:
    """Return the highest level at which these multipliers prove that no design is feasible.

    By `_Multipliers`, a design needs ‖x‖ ≥ total/‖gradient‖, and the efficiency caps ‖x‖.
    Amplitudes cannot go negative, so only the part of the gradient that raises them counts. The
    level t is therefore ruled out while total(t) > ‖gradient(t)‖/√η.

    References: Boyd and Vandenberghe, Convex Optimization (2004), 5.8, on weak alternatives.
    """
    problem = penalty.problem
    unevenness = problem.focus - problem.uniform

    def proof(level: float) -> float:
        eased = multipliers.per_point @ (
            np.where(state.in_zone, level, problem.guard_level) - penalty.levels
        )
        gradient = multipliers.gradient - eased * unevenness
        gradient = np.minimum(gradient, 0) if problem.kind == "amplitude" else gradient
        return float(
            multipliers.total - eased - np.linalg.norm(gradient) / np.sqrt(problem.efficiency)
        )

    low, high = state.target_level / _HEADROOM, state.level
    if proof(low) <= 0:
        return 0.0
    return high if proof(high) >= 0 else float(scipy.optimize.brentq(proof, low, high))


def _end_round(penalty: _Penalty, state: SolverState) -> None:
    """Check the design on its whole pattern, then end the search or add the pattern's peaks."""
    problem = penalty.problem
    state.rounds += 1
    weights = problem.weights(state.x)
    on_cuts, in_zones = problem.guard_peaks(weights), _NO_PEAKS
    shaped = on_cuts.top <= problem.guard_level and problem.peak_stays(state.x)
    valid = shaped and problem.efficient(state.x)
    if valid or state.target_level:
        state.target_level = state.target_level or max(state.bound, FLOOR / _HEADROOM)
        goal = state.target_level * (1 + _TOLERANCE)
        in_zones = problem.zone_peaks(weights, goal)
        if valid and (state.best is None or in_zones.top < state.level):
            state.best, state.level = weights, in_zones.top
        state.progress = (
            1.0
            if state.level <= goal
            else max(state.progress, _progress(in_zones.top / state.target_level))
        )
    elif shaped or _is_exhausted(state) or not (len(state.points) or problem.efficient(state.x)):
        state.ceiling = 0.0 if _is_exhausted(state) else efficiency(weights)
        state.progress = 1.0
    if not state.done:
        _exchange(penalty, state, in_zones, on_cuts)


def _exchange(penalty: _Penalty, state: SolverState, in_zones: Peaks, on_cuts: Peaks) -> None:
    """Drop the inactive points, and add the peaks that exceed their levels."""
    guard, max_count = penalty.problem.guard_level, max(_MIN_NEW_POINTS, len(state.x) // 2)
    in_zone = in_zones.above(state.target_level, max_count)
    guarded = on_cuts.above(guard * (1 - state.margin / 2), max_count)
    active = penalty.relative_levels(state.x) > _INACTIVE
    state.points = np.vstack([state.points[active], in_zone, guarded])
    state.in_zone = np.r_[
        state.in_zone[active], np.ones(len(in_zone), bool), np.zeros(len(guarded), bool)
    ]
    excess = max(in_zones.top / (state.target_level or 1), on_cuts.top / guard) - 1
    state.slack = min(_SLACK_FRACTION * excess, _MAX_SLACK)
    state.penalty_weight = max(state.penalty_weight / _PENALTY_RESET, _MIN_PENALTY_WEIGHT)


def _progress(excess: float) -> float:
    """Estimate the progress, below 1. The gap closes by about the same factor in each round."""
    gap_db, last_db = max(np.log(excess), _TOLERANCE) / _DB, _TOLERANCE / _DB / 2
    return float(np.log(_FIRST_GAP_DB / gap_db) / np.log(_FIRST_GAP_DB / last_db))
