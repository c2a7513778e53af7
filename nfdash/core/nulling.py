"""Weights that make chosen zones as quiet as they can be."""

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

# The stretches of the two cuts that the guard holds down, and a design's peaks on them.

_REPEAT = 0.25  # -6 dB: no ordinary sidelobe of a filled array is this high
_SKIRT_PHASE = 3 * 0.886 * np.pi  # the phase across a uniform line where its skirt starts
_MAX_PAIRS = 64  # of neighbours, spread over the array


@dataclass(frozen=True)
class Guard:
    """A cut, and the (start, end) of each guarded stretch in its coordinate, shape (S, 2)."""

    cut: Cut
    stretches: Array

    def peaks(self, weights: Array, least: float) -> Array:
        """(angle, 1/r) of each stretch's ends, and of its local maxima where G passes `least`."""
        t, gain = _dense(self.cut, weights)
        rising = gain[1:] > gain[:-1]
        tops = 1 + np.flatnonzero(rising[:-1] & ~rising[1:] & (gain[1:-1] > least))
        places = np.array([vertex(t, gain, index)[0] for index in tops.tolist()])
        inside = np.searchsorted(self.stretches.ravel(), places) % 2 == 1
        return np.column_stack(self.cut.path(np.append(self.stretches, places[inside]))[:2])


def find_guards(beam: FocusedArray, level: float) -> list[Guard]:
    """Both cuts where the uniform taper's skirt lies, less the grating lobes that pass `level`."""
    uniform = np.ones(beam.count)
    along, across = range_cut(beam), angle_cut(beam)
    found = []
    for cut in (along, across):
        (lobes,) = cut_lobes(cut, uniform[None])
        t, gain = _dense(cut, uniform)
        # The skirt starts between samples, where the pattern may be steep.
        edges = [edge for edge in lobes.skirt_edges if edge is not None]
        places = np.union1d(t, edges)
        guarded = _on_skirt(places, lobes)
        if cut is across:
            guarded &= ~_grating(cut, places, np.interp(places, t, gain), lobes, level)
        found.append(Guard(cut, places[_runs(guarded)]))
    return found


def _dense(cut: Cut, weights: Array) -> tuple[Array, Array]:
    return cut.coordinates(), power(cut.field(focused(cut.beam, weights[None]))[0])


def _on_skirt(places: Array, lobes: Lobes) -> Array:
    low, high = lobes.skirt_edges
    before, after = -np.inf if low is None else low, np.inf if high is None else high
    return (places <= before) | (places >= after)


def _runs(marked: Array) -> Array:
    """The first and last index of each run of True, shape (S, 2)."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2) - (0, 1)


def _grating(cut: Cut, angles: Array, gain: Array, lobes: Lobes, level: float) -> Array:
    """Where the uniform taper's beam repeats, so that no design could keep the guard."""
    spared = np.zeros(len(angles), bool)
    for first, last in _runs(_aliased(cut, angles)):
        spared[first : last + 1] = gain[first : last + 1].max() > level
    # Gaps between modules repeat the beam too, though neighbours are close.
    sines, focus = np.sin(angles), np.sin(cut.focus)
    reach = max((abs(np.sin(e) - focus) for e in lobes.skirt_edges if e is not None), default=0)
    for first, last in _runs((gain > _REPEAT * lobes.top) & _on_skirt(angles, lobes)):
        top = first + gain[first : last + 1].argmax()
        spared |= np.abs(sines - sines[top]) < reach
        spared[first : last + 1] = True
    return spared


def _aliased(cut: Cut, angles: Array) -> Array:
    """Where some neighbouring elements arrive in step, one or more whole turns apart."""
    beam = cut.beam
    # Shrinking x pairs a rectangle's elements along its rows, which the angle cut tells apart.
    squeezed = beam.xyz * (0.99, 1, 1)
    one = np.unique(np.linspace(0, beam.count - 1, _MAX_PAIRS).round().astype(int))
    other = scipy.spatial.KDTree(squeezed).query(squeezed[one], 2)[1][:, 1]
    points = beam.points(*cut.path(angles))
    first, second = (
        beam.phase(beam.terms[:, at], points) - beam.focus_phase[at] for at in (one, other)
    )
    turns = np.abs(first - second) / (2 * np.pi)
    gaps = np.linalg.norm(beam.xyz[one] - beam.xyz[other], axis=1)
    allowance = np.minimum(_SKIRT_PHASE * gaps / (beam.aperture + gaps) / (2 * np.pi), 0.5)
    return (np.abs(turns - np.maximum(turns.round(), 1)) < allowance).any(axis=1)


# What a quiet design must do. Its unknown is x = √N w, so that the efficiency is 1/‖x‖².

FLOOR = 1e-3  # -60 dB. Levels in this package are field amplitudes against the focus.
_NUDGE = 1e-4  # radians across the aperture, for the slopes at the focus
_MAX_SLOPE = 1e-4  # the peak is then within about 1/10,000 of a beamwidth of the focus
_ROUNDING = 1e-9
_NEAR_TOP = 0.1  # of a zone's highest G: lower peaks wait for a later round
_NEAR_GUARD = 0.9  # lower peaks on the cuts are of no interest yet


@dataclass(frozen=True)
class Peaks:
    """Places of angle, 1/r, elevation and f/f0, shape (P, 4), and the level at each."""

    points: Array
    levels: Array

    @property
    def top(self) -> float:
        return float(self.levels.max(initial=0))

    def above(self, level: float, most: int) -> Array:
        """The points of the highest few that pass a level."""
        order = np.argsort(-self.levels)[:most]
        return self.points[order[self.levels[order] > level]]


NO_PEAKS = Peaks(np.empty((0, 4)), np.empty(0))


@dataclass(frozen=True)
class NullingProblem:
    """`kind` is "amplitude", "phase" or "complex". `guard` is a level, or None for no guard.

    It is to lower the highest |F| in the zones, over all their elevations and frequencies, with
    F(focus) = 1, ‖x‖² ≤ 1/`efficiency`, no slope of |F| at the focus, and |F| ≤ `guard` on the
    guarded parts of the cuts. Those rules hold at the carrier.
    """

    beam: FocusedArray
    zones: tuple[Region, ...]
    kind: str
    efficiency: float
    guard: float | None

    @property
    def guard_level(self) -> float:
        """With no guard, no place on the cuts is held, and the focus's level stands in."""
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
        return np.vstack([self.uniform, 1j * self.focus, *self._slopes()])

    def _slopes(self) -> list[Array]:
        beam = self.beam
        focus = np.array([beam.focus_angle, 1 / beam.focus_range, beam.focus_elevation])
        nudges = np.diag(_NUDGE / beam.aperture ** np.array([1, 2, 1]))
        ways = nudges if beam.has_height else nudges[:2]
        slopes = steering(beam, *(focus + ways).T) - steering(beam, *(focus - ways).T)
        # An array that cannot tell one way from the other leaves only rounding there.
        return [row / size for row in slopes if (size := np.linalg.norm(row)) > _NUDGE**2]

    def rows(self, points: Array) -> Array:
        """The matrix that takes x to the field at (P, 4) places."""
        return steering(self.beam, *points.T) * self.uniform

    def weights(self, x: Array) -> Array:
        """The weights that x stands for. A penalty leaves amplitudes a trace below zero."""
        weights = np.maximum(x, 0) if self.kind == "amplitude" else x
        return weights / weights.sum()

    def efficient(self, x: Array) -> bool:
        return efficiency(self.weights(x)) >= self.efficiency - _ROUNDING

    def peak_stays(self, x: Array) -> bool:
        return bool((np.abs((self.equalities[1:] @ x).real) < _MAX_SLOPE).all())

    def zone_peaks(self, weights: Array, goal: float = np.inf) -> Peaks:
        """Each zone's higher local maxima. If none passes `goal`, the metric's search checks."""
        peaks = [local_peaks(self.beam, weights, zone, _NEAR_TOP) for zone in self.zones]
        if max(gains.max() for _, gains in peaks) <= goal**2:
            (top,) = find_peak(self.beam, weights[None], self.zones)
            peaks.append((top.place[None], np.array([top.gain])))
        places, gains = (np.concatenate(part) for part in zip(*peaks, strict=True))
        return Peaks(places, np.sqrt(gains))

    def guard_peaks(self, weights: Array, near: float = _NEAR_GUARD) -> Peaks:
        """The same on the guarded parts of the cuts, where they reach `near` times the guard."""
        if self.guard is None:
            return NO_PEAKS
        least = (near * self.guard) ** 2
        angle, inv_range = np.vstack([guard.peaks(weights, least) for guard in self.guards]).T
        places = np.broadcast_arrays(angle, inv_range, self.beam.focus_elevation, 1.0)
        return Peaks(np.column_stack(places), np.sqrt(gain(self.beam, weights, angle, inv_range)))

    @cached_property
    def guards(self) -> list[Guard]:
        return find_guards(self.beam, self.guard_level**2)


# The most efficient design that holds each of a few points to a level, by Newton's method.
#
# It lowers ½‖x‖² + ½ Σ k (|F| - level F(focus))₊², with like terms for the equalities and for
# negative amplitudes. That has a minimum even where the levels cannot be met, it can start from any
# x and stop after any step, and its forces k (…)₊ are the multipliers of a dual bound.
#
# References: Nocedal and Wright, Numerical Optimization, 2nd edition (2006), 17.1.

_EQUALITY_BASE, _EQUALITY_FACTOR = 1e6, 1e4  # an equality's k is the base + the factor × stiffness
_SIGN = 0.1  # a negative amplitude's k, against that of the lowest level
_MIN_CURVATURE = 0.02  # keeps a step in the phases downhill where the problem is not convex
_HALVINGS = 30
_SUFFICIENT = 0.1  # of the fall that a step promises


@dataclass(frozen=True)
class Penalty:
    """`rows` give the field at the points. `stiffness` prices the square of a relative excess."""

    problem: NullingProblem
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

    def freq_ratios(self, x: Array) -> Array:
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

    def forces(self, x: Array) -> "Multipliers":
        field = self.rows @ x
        sizes = self._prices * self._excess(x, field)
        equalities = self._equality_price * self._misses(x)
        row = (sizes * np.exp(-1j * np.angle(field))) @ self.rows
        row += equalities @ self.problem.equalities - sizes @ self.levels * self.problem.focus
        push = row.real if self.problem.kind == "amplitude" else row.conj()
        return Multipliers(field, sizes, -equalities[0], push)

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

    def _stiff_rows(self, forces: "Multipliers") -> Array:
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

    def _model(self, x: Array, forces: "Multipliers") -> tuple[Array, Array, Array]:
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
        curvature = np.maximum(np.abs((forces.push / x).real), _MIN_CURVATURE)
        return np.append(curvature, 1), rows[0], rows[1:]

    def _move(self, x: Array, step: Array) -> Array:
        if self.problem.kind != "phase":
            return x + step.view(x.dtype)
        moved = x * np.exp(1j * step[:-1] / np.abs(x))
        moved /= self.problem.focus @ moved
        return moved / abs((self.problem.uniform @ moved).real)


@dataclass(frozen=True)
class Multipliers:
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


# The state of a quiet design between two steps.


@dataclass(kw_only=True)
class Resumable:
    """A search's state, with the number of `steps` and the `share` of the work that are done."""

    steps: int = 0
    progress: float = 0.0

    @property
    def done(self) -> bool:
        return self.progress == 1

    def to_dict(self) -> dict[str, Any]:
        """JSON data that `from_dict` restores to the last bit."""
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
    """All that one step hands to the next.

    `points` are held down: those marked in `zoned` to `aim`, the rest to `margin` under the guard.
    Any of them may pass that by the share `slack`, which is wide while the pattern is far off.
    `aim` is 0 until the rules are met. `best` is the quietest design so far that keeps them, and
    `level` its level. If the search ends with none, `ceiling` is the most efficiency that the rules
    left, and there are no points unless the guard is to blame.
    """

    x: Array
    points: Array
    zoned: Array
    stiffness: float
    margin: float
    slack: float = 0.0
    aim: float = 0.0
    bound: float = 0.0
    best: Array | None = None
    level: float = 0.0
    ceiling: float = 0.0
    newton_steps: int = 0
    rounds: int = 0


# Find the lowest level that the rules allow, in short steps that can be stored and resumed.
#
# The search first meets the rules with no zone. It then aims at the floor and asks for the most
# efficient design there. While the aim is too low, the multipliers prove a bound above it, and the
# aim moves to just over that bound. Between solves, the pattern's peaks join the points that are
# held and the idle points leave.
#
# References: Hettich and Kortanek, "Semi-infinite programming: theory, methods, and applications",
# SIAM Review 35(3), 1993, for exchange methods.

# How the 0.2 dB between a design and its bound is spent
_DB = np.log(10) / 20  # the share of a level that a dB adds, while that is small
_HEADROOM = 1 + 0.06 * _DB  # of the aim over the bound
_TOLERANCE = 0.09 * _DB  # of the highest peak over the aim
_GUARD_COST = 0.02 * _DB  # the most that the guard's margin may add to the level
_MIN_MARGIN, _MAX_MARGIN = 1e-5, 3e-3

# The aim and the penalty
_MIN_RISE = 1.002
_PHASE_DAMPING = 0.5  # the aim never comes down, and for phases its rise is only an estimate
_MIN_STIFFNESS, _MAX_STIFFNESS = 1e-3, 1e9
_STIFFENING = 10
_EASING = 100  # new points start this much softer, as Newton's method crawls along a stiff wall
_SETTLED = 1e-8
_SETTLED_PER_SLACK = 0.02
_HOPELESS = 0.005  # an efficiency under any that can be asked for

# The points
_IDLE = 0.9  # a point this far under its level is let go
_MIN_NEW_POINTS = 32
_SLACK_SHARE, _MAX_SLACK = 0.02, 0.3  # held points need be no closer than this share of the rest

# Caps. Work is counted, not timed, so that a design comes out the same on any machine.
MAX_STEPS = 150
_MAX_ROUNDS = 60
_MAX_NEWTON_STEPS = 60  # to a solve
_STEP_FLOPS = 2e10  # about half a second
_OVERHEAD_FLOPS = 5e7  # what a Newton step costs, however small
_FIRST_GAP_DB = 40.0  # only scales the share done


def begin(problem: NullingProblem, bound: float = 0.0) -> SolverState:
    """Start from equal weights. A search over phases is given its relaxation's `bound`."""
    x = problem.uniform.astype(float if problem.kind == "amplitude" else complex)
    return SolverState(
        x, NO_PEAKS.points, np.empty(0, bool), _MIN_STIFFNESS, _MAX_MARGIN, bound=bound
    )


def advance(problem: NullingProblem, before: SolverState) -> SolverState:
    """Work on the points held for a bounded time, and if that settles them, exchange them."""
    now, work = replace(before, steps=before.steps + 1), 0.0
    rows = problem.rows(now.points)
    penalty = _penalty(problem, rows, now)
    while work < _STEP_FLOPS:
        now.x, promise, flops = penalty.step(now.x)
        now.newton_steps += 1
        work += flops + _OVERHEAD_FLOPS
        if promise < _settled(problem, now) or now.newton_steps >= _MAX_NEWTON_STEPS:
            now.newton_steps = 0
            if not _retune(penalty, now):
                _end_round(penalty, now)
                break
            penalty = _penalty(problem, rows, now)
    if now.steps >= MAX_STEPS or now.rounds >= _MAX_ROUNDS:
        now.progress = 1.0
    return now


def _settled(problem: NullingProblem, now: SolverState) -> float:
    """The promised fall at which a solve ends.

    A volume takes many rounds, so its solves are rough while the pattern is far off. That holds
    only while the aim is within reach, as a bound needs settled multipliers.
    """
    if all(zone.in_the_map for zone in problem.zones) or not problem.efficient(now.x):
        return _SETTLED
    return max(_SETTLED, _SETTLED_PER_SLACK * now.slack)


def _penalty(problem: NullingProblem, rows: Array, now: SolverState) -> Penalty:
    guard = problem.guard_level * (1 - now.margin)
    return Penalty(problem, rows, np.where(now.zoned, now.aim, guard), now.stiffness)


def _retune(penalty: Penalty, now: SolverState) -> bool:
    """Raise the aim or stiffen the penalty. False if the points are held well enough."""
    forces, efficient, aim = penalty.forces(now.x), penalty.problem.efficient(now.x), now.aim
    on_zones = forces.sizes[now.zoned] @ penalty.levels[now.zoned]
    on_guard = forces.sizes[~now.zoned] @ penalty.levels[~now.zoned]
    if on_zones:
        now.aim = max(aim, _next_aim(penalty, forces, now))
        # The forces' ratio is how many dB of level a dB of guard costs.
        affordable = _GUARD_COST * on_zones / on_guard if on_guard else np.inf
        now.margin = float(np.clip(affordable, _MIN_MARGIN, _MAX_MARGIN))
    elif not efficient:
        now.margin = _MIN_MARGIN
    can_stiffen = not _spent(now)
    if now.aim > aim * _MIN_RISE:
        if efficient and can_stiffen:
            now.stiffness *= _STIFFENING
    elif can_stiffen and not _held(penalty, now):
        now.stiffness *= _STIFFENING
    elif on_zones and not efficient:
        now.aim *= _MIN_RISE
    else:
        return False
    return True


def _held(penalty: Penalty, now: SolverState) -> bool:
    allowed = np.maximum(np.where(now.zoned, _TOLERANCE / 4, now.margin / 2), now.slack)
    return bool((penalty.freq_ratios(now.x) - 1 <= allowed).all()) and penalty.problem.peak_stays(
        now.x
    )


def _spent(now: SolverState) -> bool:
    """Whether a stiffer penalty could no longer help."""
    return now.stiffness >= _MAX_STIFFNESS or efficiency(now.x) < _HOPELESS


def _next_aim(penalty: Penalty, forces: Multipliers, now: SolverState) -> float:
    """Just over the level that the multipliers rule out. It records that as the bound."""
    problem = penalty.problem
    if problem.kind != "phase":
        now.bound = max(now.bound, _dual_bound(penalty, forces, now))
        return now.bound * _HEADROOM
    # The same Newton step on the aim, but it proves nothing where the problem is not convex.
    size = np.linalg.norm(now.x)
    lack = size * (size - problem.efficiency**-0.5)
    lack += forces.sizes**2 @ penalty.levels**2 / penalty.stiffness
    return float(now.aim + _PHASE_DAMPING * lack / forces.sizes[now.zoned].sum())


def _dual_bound(penalty: Penalty, forces: Multipliers, now: SolverState) -> float:
    """The highest level at which these multipliers prove that no design keeps the rules.

    By `Forces`, a design needs ‖x‖ ≥ total/‖push‖, and the efficiency caps ‖x‖. Amplitudes cannot
    go negative, so only the part of the push that raises them counts. The level t is therefore
    ruled out while total(t) > ‖push(t)‖/√η. Levels are field amplitudes against the focus.

    References: Boyd and Vandenberghe, Convex Optimization (2004), 5.8, on weak alternatives.
    """
    problem = penalty.problem
    unevenness = problem.focus - problem.uniform

    def proof(level: float) -> float:
        eased = forces.sizes @ (np.where(now.zoned, level, problem.guard_level) - penalty.levels)
        push = forces.push - eased * unevenness
        push = np.minimum(push, 0) if problem.kind == "amplitude" else push
        return float(forces.total - eased - np.linalg.norm(push) / np.sqrt(problem.efficiency))

    low, high = now.aim / _HEADROOM, now.level
    if proof(low) <= 0:
        return 0.0
    return high if proof(high) >= 0 else float(scipy.optimize.brentq(proof, low, high))


def _end_round(penalty: Penalty, now: SolverState) -> None:
    """Judge the design on its whole pattern, then end the search or take in its peaks."""
    problem = penalty.problem
    now.rounds += 1
    weights = problem.weights(now.x)
    on_cuts, in_zones = problem.guard_peaks(weights), NO_PEAKS
    shaped = on_cuts.top <= problem.guard_level and problem.peak_stays(now.x)
    valid = shaped and problem.efficient(now.x)
    if valid or now.aim:
        now.aim = now.aim or max(now.bound, FLOOR / _HEADROOM)
        goal = now.aim * (1 + _TOLERANCE)
        in_zones = problem.zone_peaks(weights, goal)
        if valid and (now.best is None or in_zones.top < now.level):
            now.best, now.level = weights, in_zones.top
        now.progress = (
            1.0 if now.level <= goal else max(now.progress, _share(in_zones.top / now.aim))
        )
    elif shaped or _spent(now) or not (len(now.points) or problem.efficient(now.x)):
        now.ceiling = 0.0 if _spent(now) else efficiency(weights)
        now.progress = 1.0
    if not now.done:
        _exchange(penalty, now, in_zones, on_cuts)


def _exchange(penalty: Penalty, now: SolverState, in_zones: Peaks, on_cuts: Peaks) -> None:
    guard, most = penalty.problem.guard_level, max(_MIN_NEW_POINTS, len(now.x) // 2)
    zoned = in_zones.above(now.aim, most)
    guarded = on_cuts.above(guard * (1 - now.margin / 2), most)
    busy = penalty.freq_ratios(now.x) > _IDLE
    now.points = np.vstack([now.points[busy], zoned, guarded])
    now.zoned = np.r_[now.zoned[busy], np.ones(len(zoned), bool), np.zeros(len(guarded), bool)]
    excess = max(in_zones.top / (now.aim or 1), on_cuts.top / guard) - 1
    now.slack = min(_SLACK_SHARE * excess, _MAX_SLACK)
    now.stiffness = max(now.stiffness / _EASING, _MIN_STIFFNESS)


def _share(excess: float) -> float:
    """How much is done, short of all: the gap closes by about the same factor in each round."""
    gap_db, last_db = max(np.log(excess), _TOLERANCE) / _DB, _TOLERANCE / _DB / 2
    return float(np.log(_FIRST_GAP_DB / gap_db) / np.log(_FIRST_GAP_DB / last_db))
