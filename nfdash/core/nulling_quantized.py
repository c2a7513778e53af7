"""Quiet-zone weights for quantised phase shifters and attenuators.

A design here is its `settings`, shape (2, N): each element's amplitude, which is at most 1, and its
phase relative to the focusing phase.

`begin` and `advance` quantise a design of `nulling` in short rounds, whose `RoundingState` can be
stored and resumed. Each round fixes a larger fraction of the settings, the more coarsely quantised
kind first, and L-BFGS tunes the free ones to make up for it. Once none is free, a local search by
whole hardware steps follows. A round minimises a `_Cost` on a set of points, is then checked on the
whole pattern, and adds that pattern's peaks to the set.
"""

from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from . import closed_forms
from .geometry import Array, Region
from .impairments import Quantization
from .measure import efficiency
from .nulling import FLOOR, NullingProblem, Peaks, Resumable
from .pattern import power
from .peak_search import find_peak
from .tiles import scattered_points

_AMPLITUDES, _PHASES = range(2)  # the rows of the settings

# A limit may be missed by this much, as quantised settings cannot meet it exactly.
_EFFICIENCY_TOLERANCE = 0.002
_LEVEL_TOLERANCE = 10 ** (0.05 / 20)
_NEAR_GUARD_ASSESSED = 0.7  # A step or two may lift a lobe from this fraction to the guard.

# The last two rows of a cost give the field at the focus, and Σw/√N.
_FOCUS, _SUM = -2, -1
_NULL = 1e-30  # This is added to gains, as a step can cancel a small array's field exactly.

_SHORTLIST = 24  # the moves that are tried in full
_PERTURBED = 4
_MIN_FALL = 1e-4  # of the cost, so about 0.001 dB
_ROUNDING = 1e-9
_MEMORY = 20  # past gradients that L-BFGS keeps

# Work is counted, not timed, so that a design comes out the same on any machine.
_FIXED_FRACTIONS = (0.3, 0.55, 0.75, 0.9, 1.0)  # of one kind of setting, round by round
_LAST_ROUNDS = 4
_ITERATIONS, _MOVES = 120, 500  # per round
_ROUND_WORK = 4e8  # in products of a point and an element; about half a second

# These shape the cost.
_ORDER_LBFGS, _ORDER_LOCAL_SEARCH = 32, 16
_PENALTY_WEIGHT = 0.03  # the cost of missing a limit by its tolerance, in nepers of level
_PENALTY_GROWTH = 4
# The peak itself is on the limit, so it gets half the tolerance.
_TOP_TARGET = _LEVEL_TOLERANCE**0.5

# These choose the points on which the cost is taken.
_MAX_SCATTERED, _MAX_NEW_POINTS = 1000, 128
# A peak that has risen by its tolerance lies this fraction of the half-power box from the focus.
_NEAR_FOCUS = 0.15
_NEAR_GUARD_ROUNDING = 0.95


@dataclass(frozen=True)
class _Limits:
    """An efficiency, the highest level on the guarded cuts, and the mainlobe's highest level.

    The same class holds what is asked of a design and what a design achieves.
    """

    efficiency: float
    guard: float
    top: float

    def missed_by(self, other: "_Limits") -> list[str]:
        """Return the names of the limits that `other` misses by more than their tolerance."""
        kept = {
            "efficiency": other.efficiency >= self.efficiency - _EFFICIENCY_TOLERANCE,
            "guard": other.guard <= self.guard * _LEVEL_TOLERANCE,
            "top": other.top <= self.top * _LEVEL_TOLERANCE,
        }
        return [name for name, is_kept in kept.items() if not is_kept]

    def relaxed_to(self, other: "_Limits") -> "_Limits":
        """Return these limits, relaxed so that `other` meets them."""
        return _Limits(
            min(self.efficiency, other.efficiency),
            max(self.guard, other.guard),
            max(self.top, other.top),
        )


@dataclass(frozen=True)
class _Assessment:
    """What a design achieves, its peaks in the zones and on the cuts, and its mainlobe's peak."""

    limits: _Limits
    in_zones: Peaks
    on_cuts: Peaks
    mainlobe_peak: Array


@dataclass(frozen=True)
class QuantizedProblem:
    """A `NullingProblem` on quantised hardware.

    A limit on the mainlobe's highest level replaces the constraint of no slope at the focus.
    """

    problem: NullingProblem
    hardware: Quantization

    @cached_property
    def step_sizes(self) -> dict[int, float]:
        """The step, or 0, of each row of the settings that this kind of design may change."""
        sizes = {}
        if self.problem.kind != "phase":
            sizes[_AMPLITUDES] = self.hardware.amplitude_step
        if self.problem.kind != "amplitude":
            sizes[_PHASES] = self.hardware.phase_step
        return sizes

    @property
    def matters(self) -> bool:
        """Whether the hardware changes this kind of design at all."""
        attenuators = self.hardware.attenuator_step_db or self.hardware.attenuator_range_db
        return bool(self.hardware.phase_bits or (attenuators and _AMPLITUDES in self.step_sizes))

    def nearest(self, settings: Array) -> Array:
        """Return the nearest possible settings. A shifter sets the whole phase, with focusing."""
        (amplitudes, phases), focusing = settings, self.problem.beam.focus_phase
        return np.array(
            [
                self.hardware.nearest_amplitudes(amplitudes),
                self.hardware.nearest_phases(focusing + phases) - focusing,
            ]
        )

    def weights(self, settings: Array) -> Array:
        """Return the taper, with peak 1, that the hardware turns into those settings."""
        shape = settings[_AMPLITUDES] if self.problem.kind == "amplitude" else weights_of(settings)
        return shape / settings[_AMPLITUDES].max()

    def mainlobe(self, fraction: float = 1.0) -> Region:
        """Return that fraction of the untapered beam's half-power box."""
        beam = self.problem.beam
        box = closed_forms.half_power_box(beam, fraction, fraction)
        if not beam.has_height:
            return box
        half = fraction * closed_forms.elevation_beamwidth(beam) / 2
        low, high = beam.focus_elevation - half, beam.focus_elevation + half
        return replace(box, elevations=(max(low, -np.pi / 2), min(high, np.pi / 2)))

    def assess(self, weights: Array) -> _Assessment:
        """Measure (N,) relative weights on their whole pattern."""
        problem = self.problem
        on_cuts = problem.guard_peaks(weights, _NEAR_GUARD_ASSESSED)
        (mainlobe_peak,) = find_peak(problem.beam, weights[None], [self.mainlobe()])
        limits = _Limits(efficiency(weights), on_cuts.top, mainlobe_peak.gain**0.5)
        return _Assessment(limits, problem.zone_peaks(weights), on_cuts, mainlobe_peak.point)


def weights_of(settings: Array) -> Array:
    """Return the complex relative weights, shape (N,), of (2, N) settings."""
    return settings[_AMPLITUDES] * np.exp(1j * settings[_PHASES])


def settings_of(weights: Array) -> Array:
    """Return the amplitudes and phases, shape (2, N), of (N,) relative weights."""
    return np.array([np.abs(weights), np.angle(weights)])


@dataclass(frozen=True)
class _Cost:
    """One smooth number for how well weights do at a set of points.

        C = ln ‖F‖_p + Σ k_i (G_i - 1)₊² + k (1 - η/η₀)₊²,  G = |F|²,  F(focus) = 1

    `rows`, shape (P + 2, N), take weights to their field. The norm is over the first `zone_count`
    of them and the floor. The sum is over the rest, each divided by its limit, and k_i are the
    `penalty_weights`. η₀ is `efficiency`, and k is `efficiency_weight`. The `order` p is a power of
    two.

    References: docs/method.md, "On the steps".
    """

    rows: Array
    zone_count: int
    penalty_weights: Array
    efficiency: float
    efficiency_weight: float
    order: int

    def of_fields(self, fields: Array, powers: Array) -> Array:
        """Return C for K sets of weights, from their (K, P + 2) fields and (K,) sums Σ|w|²."""
        gains = power(fields) + _NULL
        at_focus = gains[:, _FOCUS]
        tops = np.maximum(gains[:, : self.zone_count].max(axis=1), FLOOR**2 * at_focus)
        sums = self._raised(gains[:, : self.zone_count] / tops[:, None]).sum(axis=1)
        sums += (FLOOR**2 * at_focus / tops) ** (self.order // 2)
        excess = np.maximum(gains[:, self.zone_count : _FOCUS] / at_focus[:, None] - 1, 0)
        shortfall = np.maximum(1 - gains[:, _SUM] / (powers * self.efficiency), 0)
        level = np.log(tops / at_focus) / 2 + np.log(sums) / self.order
        return level + excess**2 @ self.penalty_weights + self.efficiency_weight * shortfall**2

    def with_gradient(self, weights: Array, field: Array) -> tuple[float, Array]:
        """Return C, and the g (N,) for which a small change dw adds Re(g · dw) to C."""
        gains, total = power(field) + _NULL, power(weights).sum()
        at_focus, in_zones = gains[_FOCUS], gains[: self.zone_count]
        top = max(in_zones.max(), FLOOR**2 * at_focus)
        terms = self._raised(in_zones / top)
        norm = terms.sum() + (FLOOR**2 * at_focus / top) ** (self.order // 2)
        excess = np.maximum(gains[self.zone_count : _FOCUS] / at_focus - 1, 0)
        kept = gains[_SUM] / (total * self.efficiency)
        shortfall = max(1 - kept, 0)
        value = np.log(top / at_focus) / 2 + np.log(norm) / self.order
        value += excess**2 @ self.penalty_weights + self.efficiency_weight * shortfall**2

        slopes = np.empty_like(gains)  # of C against the logarithm of each |F|
        slopes[: self.zone_count] = terms / norm
        slopes[self.zone_count : _FOCUS] = 4 * self.penalty_weights * excess * (excess + 1)
        slopes[_FOCUS] = -slopes[:_FOCUS].sum()
        slopes[_SUM] = -4 * self.efficiency_weight * shortfall * kept
        field_slopes = slopes * field.conj() / gains
        return float(value), field_slopes @ self.rows - slopes[_SUM] * weights.conj() / total

    def level(self, field: Array) -> float:
        """Return the highest |F| at the points in the zones."""
        gains = power(field) + _NULL
        return float(np.sqrt(gains[: self.zone_count].max() / gains[_FOCUS]))

    def _raised(self, gains: Array) -> Array:
        """Raise gains to the power p/2 by squaring, which is several times as fast as `**`."""
        for _ in range(self.order.bit_length() - 2):
            gains = gains * gains
        return gains


def _local_search(
    cost: _Cost, weights: Array, factors: Array, min_amplitude: float, moves: int, seed: int
) -> Array:
    """Iterated local search: descend, perturb a few elements of the best, and descend again.

    A move multiplies one element's weight by one of `factors`, and so adds one column of the cost's
    rows to the field. The search looks for a move `moves` times in all.

    References: Lourenço, Martin and Stützle, "Iterated Local Search", Handbook of Metaheuristics
    (2003).
    """
    generator, columns = np.random.default_rng(seed), np.ascontiguousarray(cost.rows.T)
    best, lowest, weights = weights, np.inf, weights.copy()
    field = weights @ columns
    for _ in range(moves):
        value, gradient = cost.with_gradient(weights, field)
        changes = np.outer(weights, factors - 1)
        sizes = np.outer(np.abs(weights), np.abs(factors))
        allowed = (sizes >= min_amplitude - _ROUNDING) & (sizes <= 1 + _ROUNDING)
        # A move is ranked by the cost's slope, plus a penalty if it is large beside the zones'
        # field.
        loudest = max(cost.level(field) * abs(weights.sum()), _ROUNDING)
        guesses = (gradient[:, None] * changes).real + power(changes) / loudest**2
        guesses[~allowed] = np.inf
        shortlist = np.argsort(guesses, axis=None)[: min(_SHORTLIST, allowed.sum())]
        elements, tried = shortlist // len(factors), changes.ravel()[shortlist]
        fields = field + tried[:, None] * columns[elements]
        powers = power(weights).sum() + sizes.ravel()[shortlist] ** 2 - power(weights[elements])
        values = cost.of_fields(fields, powers)
        if values.min(initial=np.inf) < value - _MIN_FALL:
            move = values.argmin()
            weights[elements[move]] += tried[move]
            field = fields[move]
            continue
        if value < lowest:
            best, lowest = weights, value
        weights = best.copy()
        for element in generator.integers(len(weights), size=_PERTURBED):
            perturbed = weights[element] * factors[generator.integers(len(factors))]
            if min_amplitude - _ROUNDING <= abs(perturbed) <= 1 + _ROUNDING:
                weights[element] = perturbed
        field = weights @ columns
    return best if lowest < cost.with_gradient(weights, field)[0] else weights


def _minimize_lbfgs(cost: _Cost, start: Array, lows: Array, highs: Array, iterations: int) -> Array:
    """Run L-BFGS-B on (2, N) settings, each between its own limits, which may be equal.

    References: Byrd, Lu, Nocedal and Zhu, SIAM Journal on Scientific Computing 16(5), 1995.
    """
    settings, free = start.copy(), lows < highs

    def value_and_slopes(unknowns: Array) -> tuple[float, Array]:
        settings[free] = unknowns
        sizes, angles = settings
        phasors = np.exp(1j * angles)
        value, gradient = cost.with_gradient(sizes * phasors, cost.rows @ (sizes * phasors))
        gradient *= phasors
        return value, np.array([gradient.real, -sizes * gradient.imag])[free]

    result = scipy.optimize.minimize(
        value_and_slopes,
        settings[free],
        jac=True,
        method="L-BFGS-B",
        bounds=scipy.optimize.Bounds(lows[free], highs[free]),
        options={"maxfun": iterations, "maxcor": _MEMORY, "ftol": 1e-8},
    )
    settings[free] = result.x
    return settings


class _Round(NamedTuple):
    """The fractions of the amplitudes and of the phases that are fixed at quantised values."""

    amplitudes: float
    phases: float

    @property
    def all_fixed(self) -> bool:
        return self.amplitudes == self.phases == 1


@dataclass
class RoundingState(Resumable):
    """Everything that one round hands to the next.

    `start` is the unquantised design. `best` is the quietest quantised design that meets the
    `limits`. At first it is `start` rounded, which need not meet them, and no louder design is ever
    taken. `level` and `achieved` describe `best`. `limits` begin as those `requested`, and are
    relaxed if no design meets them.
    """

    start: Array
    settings: Array
    in_zones: Array
    on_cuts: Array
    in_mainlobe: Array
    requested: dict[str, float]
    limits: dict[str, float]
    best: Array
    level: float
    achieved: dict[str, float]
    round: int = 0
    penalty_scale: float = 1.0

    @property
    def missed(self) -> dict[str, float]:
        """The best design's value for each requested limit that it misses."""
        return {
            name: self.achieved[name]
            for name in _Limits(**self.requested).missed_by(_Limits(**self.achieved))
        }


def _plan(quantized: QuantizedProblem) -> list[_Round]:
    """Return every round. What this kind of design may not change is fixed from the first."""
    sizes, rounds = quantized.step_sizes, []
    held = [0.0 if row in sizes else 1.0 for row in (_AMPLITUDES, _PHASES)]
    for row in sorted(sizes, key=sizes.__getitem__, reverse=True):
        for fraction in _FIXED_FRACTIONS if sizes[row] else ():
            held[row] = fraction
            rounds.append(_Round(*held))
    return rounds + [_Round(*held)] * _LAST_ROUNDS


def begin(quantized: QuantizedProblem, weights: Array) -> RoundingState:
    """Return the first state, from the unquantised design's weights, which have peak 1."""
    problem, start = quantized.problem, settings_of(weights)
    rounded = quantized.nearest(start)
    ideal, first = quantized.assess(weights), quantized.assess(weights_of(rounded))
    requested = asdict(_Limits(problem.efficiency, problem.guard_level, ideal.limits.top))
    scattered = scattered_points(problem.beam, problem.zones, _MAX_SCATTERED)
    return RoundingState(
        start=start,
        settings=start,
        in_zones=np.vstack([scattered, ideal.in_zones.above(0, _MAX_SCATTERED)]),
        on_cuts=ideal.on_cuts.points,
        in_mainlobe=np.vstack([_points_near_focus(quantized), ideal.mainlobe_peak]),
        requested=requested,
        limits=requested,
        best=rounded,
        level=first.in_zones.top,
        achieved=asdict(first.limits),
    )


def _points_near_focus(quantized: QuantizedProblem) -> Array:
    """Return the corners, edges and faces of a small box about the focus, as (P, 4) points."""
    box = quantized.mainlobe(_NEAR_FOCUS)
    elevations = box.elevations or (quantized.problem.beam.focus_elevation,) * 2
    limits = box.angles, (1 / box.ranges[0], 1 / box.ranges[1]), elevations, box.freq_ratios
    grid = np.meshgrid(*(np.unique(np.linspace(*ends, 3)) for ends in limits))
    return np.column_stack([ticks.ravel() for ticks in grid])


def advance(quantized: QuantizedProblem, previous: RoundingState) -> RoundingState:
    """Return the state after one more round."""
    state, rounds = (
        replace(previous, steps=previous.steps + 1, round=previous.round + 1),
        _plan(quantized),
    )
    current, limits = rounds[previous.round], _Limits(**state.limits)
    cost = _cost(
        quantized.problem, state, _ORDER_LOCAL_SEARCH if current.all_fixed else _ORDER_LBFGS
    )
    affordable = int(_ROUND_WORK / cost.rows.size)
    if current.all_fixed:
        state.settings = _search_by_steps(quantized, cost, state, min(_MOVES, affordable))
    else:
        state.settings = _tune_free_settings(
            quantized, cost, state.settings, current, min(_ITERATIONS, affordable)
        )
    weights = weights_of(state.settings)
    assessment = quantized.assess(weights)
    if current == rounds[-1]:  # Every setting is quantised.
        if limits.missed_by(assessment.limits):
            state.penalty_scale *= _PENALTY_GROWTH
        elif assessment.in_zones.top <= state.level:
            state.best, state.level, state.achieved = (
                state.settings,
                assessment.in_zones.top,
                asdict(assessment.limits),
            )
    _add_points(state, assessment, cost.level(cost.rows @ weights))
    state.progress = max(state.progress, state.round / (len(rounds) + 1))
    return _end(state) if state.round == len(rounds) else state


def _end(state: RoundingState) -> RoundingState:
    """Finish or, if no design met the limits, restart with those that plain rounding meets."""
    limits, achieved = _Limits(**state.limits), _Limits(**state.achieved)
    if not limits.missed_by(achieved):
        return replace(state, progress=1.0)
    eased = asdict(limits.relaxed_to(achieved))
    return replace(state, settings=state.start, limits=eased, round=0, penalty_scale=1.0)


def _add_points(state: RoundingState, assessment: _Assessment, held_level: float) -> None:
    near_guard = _NEAR_GUARD_ROUNDING * state.limits["guard"]
    state.in_zones = np.vstack(
        [state.in_zones, assessment.in_zones.above(held_level, _MAX_NEW_POINTS)]
    )
    state.on_cuts = np.vstack(
        [state.on_cuts, assessment.on_cuts.above(near_guard, _MAX_NEW_POINTS)]
    )
    state.in_mainlobe = np.vstack([state.in_mainlobe, assessment.mainlobe_peak])


def _cost(problem: NullingProblem, state: RoundingState, order: int) -> _Cost:
    limits, weight = _Limits(**state.limits), _PENALTY_WEIGHT * state.penalty_scale
    rows = [
        problem.rows(state.in_zones),
        problem.rows(state.on_cuts) / limits.guard,
        problem.rows(state.in_mainlobe) / (limits.top * _TOP_TARGET),
        problem.focus,
        problem.uniform,
    ]
    allowances = _LEVEL_TOLERANCE**2 - 1, (_LEVEL_TOLERANCE / _TOP_TARGET) ** 2 - 1
    penalty_weights = (
        weight / np.repeat(allowances, [len(state.on_cuts), len(state.in_mainlobe)]) ** 2
    )
    target_efficiency = min(limits.efficiency + _EFFICIENCY_TOLERANCE, 1)
    efficiency_weight = weight * (target_efficiency / (2 * _EFFICIENCY_TOLERANCE)) ** 2
    return _Cost(
        np.vstack(rows),
        len(state.in_zones),
        penalty_weights,
        target_efficiency,
        efficiency_weight,
        order,
    )


def _tune_free_settings(
    quantized: QuantizedProblem, cost: _Cost, settings: Array, held: _Round, iterations: int
) -> Array:
    """Fix the settings that are nearest to quantised values, and tune the rest."""
    nearest = quantized.nearest(settings)
    lows, highs = np.empty((2, *settings.shape))
    lows[_AMPLITUDES], highs[_AMPLITUDES] = quantized.hardware.min_amplitude, 1
    lows[_PHASES], highs[_PHASES] = -np.inf, np.inf
    for row, fraction in ((_AMPLITUDES, held.amplitudes), (_PHASES, held.phases)):
        by_distance = np.argsort(np.abs(nearest[row] - settings[row]), kind="stable")
        fixed = by_distance[: int(fraction * len(by_distance))]
        lows[row, fixed] = highs[row, fixed] = nearest[row, fixed]
    return _minimize_lbfgs(cost, np.clip(settings, lows, highs), lows, highs, iterations)


def _search_by_steps(
    quantized: QuantizedProblem, cost: _Cost, state: RoundingState, moves: int
) -> Array:
    sizes, nearest = quantized.step_sizes, quantized.nearest(state.settings)
    exponents = [size if row == _AMPLITUDES else 1j * size for row, size in sizes.items()]
    factors = np.exp(np.outer(exponents, (-1, 1)).ravel())
    least = quantized.hardware.min_amplitude
    weights = _local_search(cost, weights_of(nearest), factors, least, moves, seed=state.steps)
    return quantized.nearest(settings_of(weights))
