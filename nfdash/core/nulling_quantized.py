"""Quiet-zone weights that lie on the steps of phase shifters and attenuators."""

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

# What a design on the steps of the phase shifters and attenuators must do, and how it is judged.
#
# Here a design is its `settings`, shape (2, N): each element's amplitude, at most 1, and its lead
# over the focusing phase.

AMPLITUDES, LEADS = range(2)  # the rows of the settings

# How far a rule may be missed, as steps cannot meet one exactly.
EFFICIENCY_TOLERANCE = 0.002
LEVEL_TOLERANCE = 10 ** (0.05 / 20)
_NEAR_GUARD_STEPPED = 0.7  # a step or two may lift a lobe from here to the guard


@dataclass(frozen=True)
class Rules:
    """An efficiency, and the highest levels on the guarded cuts and in the mainlobe.

    It is what is asked of a design, or what a design has.
    """

    efficiency: float
    guard: float
    top: float

    def missed_by(self, found: "Rules") -> list[str]:
        """The names of the rules that a design misses by more than their tolerance."""
        kept = {
            "efficiency": found.efficiency >= self.efficiency - EFFICIENCY_TOLERANCE,
            "guard": found.guard <= self.guard * LEVEL_TOLERANCE,
            "top": found.top <= self.top * LEVEL_TOLERANCE,
        }
        return [name for name, is_kept in kept.items() if not is_kept]

    def eased_to(self, found: "Rules") -> "Rules":
        """These rules, but asking no more than that design has."""
        return Rules(
            min(self.efficiency, found.efficiency),
            max(self.guard, found.guard),
            max(self.top, found.top),
        )


@dataclass(frozen=True)
class Judgement:
    """What a design has, with its peaks in the zones and on the cuts, and its mainlobe's top."""

    rules: Rules
    in_zones: Peaks
    on_cuts: Peaks
    summit: Array


@dataclass(frozen=True)
class QuantizedProblem:
    """A Problem on that hardware. A limit on the mainlobe's top stands in for its slope rule."""

    problem: NullingProblem
    hardware: Quantization

    @cached_property
    def step_sizes(self) -> dict[int, float]:
        """The step, or 0, of each row of the settings that this kind of design may change."""
        sizes = {}
        if self.problem.kind != "phase":
            sizes[AMPLITUDES] = self.hardware.amplitude_step
        if self.problem.kind != "amplitude":
            sizes[LEADS] = self.hardware.phase_step
        return sizes

    @property
    def matters(self) -> bool:
        """Whether the hardware changes this kind of design at all."""
        attenuators = self.hardware.attenuator_step_db or self.hardware.attenuator_range_db
        return bool(self.hardware.phase_bits or (attenuators and AMPLITUDES in self.step_sizes))

    def nearest(self, settings: Array) -> Array:
        """The nearest that can be set. A phase shifter sets the whole phase, focusing included."""
        (amplitudes, leads), focusing = settings, self.problem.beam.focus_phase
        return np.array(
            [
                self.hardware.nearest_amplitudes(amplitudes),
                self.hardware.nearest_phases(focusing + leads) - focusing,
            ]
        )

    def weights(self, settings: Array) -> Array:
        """The taper, with peak 1, that the hardware turns into those settings."""
        shape = settings[AMPLITUDES] if self.problem.kind == "amplitude" else weights_of(settings)
        return shape / settings[AMPLITUDES].max()

    def mainlobe(self, share: float = 1.0) -> Region:
        """That share of the untapered beam's half-power box."""
        beam = self.problem.beam
        box = closed_forms.half_power_box(beam, share, share)
        if not beam.has_height:
            return box
        half = share * closed_forms.elevation_beamwidth(beam) / 2
        low, high = beam.focus_elevation - half, beam.focus_elevation + half
        return replace(box, elevations=(max(low, -np.pi / 2), min(high, np.pi / 2)))

    def judge(self, feed: Array) -> Judgement:
        """Measure a feed on its whole pattern."""
        problem = self.problem
        on_cuts = problem.guard_peaks(feed, _NEAR_GUARD_STEPPED)
        (summit,) = find_peak(problem.beam, feed[None], [self.mainlobe()])
        rules = Rules(efficiency(feed), on_cuts.top, summit.gain**0.5)
        return Judgement(rules, problem.zone_peaks(feed), on_cuts, summit.place)


def weights_of(settings: Array) -> Array:
    return settings[AMPLITUDES] * np.exp(1j * settings[LEADS])


def settings_of(feed: Array) -> Array:
    return np.array([np.abs(feed), np.angle(feed)])


# One smooth number for how well a feed does at a set of places, for the search on steps.

# The last two rows give the field at the focus, and Σw/√N.
_FOCUS, _SUM = -2, -1
_NULL = 1e-30  # a gain; a step can cancel the field at the focus of a small array exactly


@dataclass(frozen=True)
class Cost:
    """C = ln ‖F‖_p + Σ k_i (G_i - 1)₊² + k (1 - η/η₀)₊², with G = |F|² and F(focus) = 1.

    `rows` (P + 2, N) take a feed to its field. The norm is over the first `zoned` of them, and the
    floor. The sum is over the rest, each divided by its limit, with the `prices` k_i. η₀ is
    `efficiency`, and k its price. The `order` p is a power of two.

    References: docs/zones.md, "On the steps".
    """

    rows: Array
    zoned: int
    prices: Array
    efficiency: float
    efficiency_price: float
    order: int

    def of_fields(self, fields: Array, powers: Array) -> Array:
        """C for each of K feeds, from their (K, P + 2) fields and their (K,) sums Σ|w|²."""
        gains = power(fields) + _NULL
        at_focus = gains[:, _FOCUS]
        tops = np.maximum(gains[:, : self.zoned].max(axis=1), FLOOR**2 * at_focus)
        sums = self._raised(gains[:, : self.zoned] / tops[:, None]).sum(axis=1)
        sums += (FLOOR**2 * at_focus / tops) ** (self.order // 2)
        excess = np.maximum(gains[:, self.zoned : _FOCUS] / at_focus[:, None] - 1, 0)
        lack = np.maximum(1 - gains[:, _SUM] / (powers * self.efficiency), 0)
        level = np.log(tops / at_focus) / 2 + np.log(sums) / self.order
        return level + excess**2 @ self.prices + self.efficiency_price * lack**2

    def with_gradient(self, feed: Array, field: Array) -> tuple[float, Array]:
        """C, and the g (N,) for which a small change dw of the feed adds Re(g · dw) to it."""
        gains, total = power(field) + _NULL, power(feed).sum()
        at_focus, in_zones = gains[_FOCUS], gains[: self.zoned]
        top = max(in_zones.max(), FLOOR**2 * at_focus)
        terms = self._raised(in_zones / top)
        norm = terms.sum() + (FLOOR**2 * at_focus / top) ** (self.order // 2)
        excess = np.maximum(gains[self.zoned : _FOCUS] / at_focus - 1, 0)
        kept = gains[_SUM] / (total * self.efficiency)
        lack = max(1 - kept, 0)
        value = np.log(top / at_focus) / 2 + np.log(norm) / self.order
        value += excess**2 @ self.prices + self.efficiency_price * lack**2

        slopes = np.empty_like(gains)  # of C against the logarithm of each |F|
        slopes[: self.zoned] = terms / norm
        slopes[self.zoned : _FOCUS] = 4 * self.prices * excess * (excess + 1)
        slopes[_FOCUS] = -slopes[:_FOCUS].sum()
        slopes[_SUM] = -4 * self.efficiency_price * lack * kept
        pulls = slopes * field.conj() / gains
        return float(value), pulls @ self.rows - slopes[_SUM] * feed.conj() / total

    def level(self, field: Array) -> float:
        """The highest |F| at the places in the zones."""
        gains = power(field) + _NULL
        return float(np.sqrt(gains[: self.zoned].max() / gains[_FOCUS]))

    def _raised(self, gains: Array) -> Array:
        """Gains to the power p/2, by squaring, which is several times as fast as `**`."""
        for _ in range(self.order.bit_length() - 2):
            gains = gains * gains
        return gains


# Two ways to lower a Cost: by whole steps of the hardware, and smoothly.

_SHORTLIST = 24  # the moves that are tried in full
_KICKED = 4
_MIN_FALL = 1e-4  # of the cost, so about 0.001 dB
_ROUNDING = 1e-9
_MEMORY = 20  # past gradients that L-BFGS keeps


def local_search(
    cost: Cost, feed: Array, factors: Array, least_amplitude: float, moves: int, seed: int
) -> Array:
    """Iterated local search: descend, then kick a few elements and descend again from the best.

    A move multiplies one element's feed by one of `factors`, and so adds one column of the rows to
    the field. It looks for a move `moves` times in all.

    References: Lourenço, Martin and Stützle, "Iterated Local Search", Handbook of Metaheuristics
    (2003).
    """
    generator, columns = np.random.default_rng(seed), np.ascontiguousarray(cost.rows.T)
    best, lowest, feed = feed, np.inf, feed.copy()
    field = feed @ columns
    for _ in range(moves):
        value, gradient = cost.with_gradient(feed, field)
        changes = np.outer(feed, factors - 1)
        sizes = np.outer(np.abs(feed), np.abs(factors))
        allowed = (sizes >= least_amplitude - _ROUNDING) & (sizes <= 1 + _ROUNDING)
        # A guess is the cost's slope, and a price on moves that are large beside the zones' field.
        loudest = max(cost.level(field) * abs(feed.sum()), _ROUNDING)
        guesses = (gradient[:, None] * changes).real + power(changes) / loudest**2
        guesses[~allowed] = np.inf
        shortlist = np.argsort(guesses, axis=None)[: min(_SHORTLIST, allowed.sum())]
        elements, tried = shortlist // len(factors), changes.ravel()[shortlist]
        fields = field + tried[:, None] * columns[elements]
        powers = power(feed).sum() + sizes.ravel()[shortlist] ** 2 - power(feed[elements])
        values = cost.of_fields(fields, powers)
        if values.min(initial=np.inf) < value - _MIN_FALL:
            move = values.argmin()
            feed[elements[move]] += tried[move]
            field = fields[move]
            continue
        if value < lowest:
            best, lowest = feed, value
        feed = best.copy()
        for element in generator.integers(len(feed), size=_KICKED):
            kicked = feed[element] * factors[generator.integers(len(factors))]
            if least_amplitude - _ROUNDING <= abs(kicked) <= 1 + _ROUNDING:
                feed[element] = kicked
        field = feed @ columns
    return best if lowest < cost.with_gradient(feed, field)[0] else feed


def minimize_lbfgs(cost: Cost, start: Array, lows: Array, highs: Array, iterations: int) -> Array:
    """L-BFGS-B on (2, N) amplitudes and leads, each between its own limits, which may be equal.

    References: Byrd, Lu, Nocedal and Zhu, SIAM Journal on Scientific Computing 16(5), 1995.
    """
    settings, free = start.copy(), lows < highs

    def value_and_slopes(unknowns: Array) -> tuple[float, Array]:
        settings[free] = unknowns
        sizes, angles = settings
        turns = np.exp(1j * angles)
        value, gradient = cost.with_gradient(sizes * turns, cost.rows @ (sizes * turns))
        gradient *= turns
        return value, np.array([gradient.real, -sizes * gradient.imag])[free]

    found = scipy.optimize.minimize(
        value_and_slopes,
        settings[free],
        jac=True,
        method="L-BFGS-B",
        bounds=scipy.optimize.Bounds(lows[free], highs[free]),
        options={"maxfun": iterations, "maxcor": _MEMORY, "ftol": 1e-8},
    )
    settings[free] = found.x
    return settings


# Carry a design onto the hardware's steps, in short rounds that can be stored and resumed.
#
# The settings are rounded a share at a time, the coarser kind first, and those that are still free
# make up for it. If none stays free, a search by whole steps follows. Each round works on a set of
# places, is judged on the whole pattern, and adds that pattern's peaks to the set.

# The rounds. Work is counted, not timed, so that a design comes out the same on any machine.
_SHARES = (0.3, 0.55, 0.75, 0.9, 1.0)  # of one kind of setting that is on its steps
_LAST_ROUNDS = 4
_ITERATIONS, _MOVES = 120, 500  # to a round
_ROUND_WORK = 4e8  # in products of a place and an element: about half a second

# The cost
_ORDER_SMOOTHLY, _ORDER_BY_STEPS = 32, 16
_PRICE = 0.03  # of missing a rule by its tolerance, in nepers of level
_STIFFENING = 4
_TOP_AIM = LEVEL_TOLERANCE**0.5  # the top's own place is on the limit, so it gets half the room

# The places
_MAX_SCATTERED, _MAX_NEW_PLACES = 1000, 128
_NEAR_FOCUS = 0.15  # of the half-power box: a top that has risen by its tolerance lies this far off
_NEAR_GUARD_ROUNDING = 0.95


class Round(NamedTuple):
    """The share of the amplitudes, and of the leads, that is held on the steps."""

    amplitudes: float
    leads: float

    @property
    def by_steps(self) -> bool:
        return self.amplitudes == self.leads == 1


@dataclass
class RoundingState(Resumable):
    """All that one round hands to the next.

    `start` is the design with no steps. `best` is the quietest one on the steps that keeps the
    `rules`, at first `start` rounded, which need not; `level` and `has` are its level and its own
    Rules. No design that is louder than that first one is ever taken.
    """

    start: Array
    settings: Array
    in_zones: Array
    on_cuts: Array
    in_mainlobe: Array
    asked: dict[str, float]
    rules: dict[str, float]
    best: Array
    level: float
    has: dict[str, float]
    round: int = 0
    stiffness: float = 1.0

    @property
    def missed(self) -> dict[str, float]:
        """What the best design has, of each rule that was asked for and that it misses."""
        return {name: self.has[name] for name in Rules(**self.asked).missed_by(Rules(**self.has))}


def plan(stepped: QuantizedProblem) -> list[Round]:
    """Every round. What this kind of design may not change is held from the first."""
    sizes, rounds = stepped.step_sizes, []
    held = [0.0 if row in sizes else 1.0 for row in (AMPLITUDES, LEADS)]
    for row in sorted(sizes, key=sizes.__getitem__, reverse=True):
        for share in _SHARES if sizes[row] else ():
            held[row] = share
            rounds.append(Round(*held))
    return rounds + [Round(*held)] * _LAST_ROUNDS


def begin(stepped: QuantizedProblem, weights: Array) -> RoundingState:
    """Start from the design with no steps, whose weights have peak 1."""
    problem, start = stepped.problem, settings_of(weights)
    rounded = stepped.nearest(start)
    ideal, first = stepped.judge(weights), stepped.judge(weights_of(rounded))
    asked = asdict(Rules(problem.efficiency, problem.guard_level, ideal.rules.top))
    scattered = scattered_points(problem.beam, problem.zones, _MAX_SCATTERED)
    return RoundingState(
        start=start,
        settings=start,
        in_zones=np.vstack([scattered, ideal.in_zones.above(0, _MAX_SCATTERED)]),
        on_cuts=ideal.on_cuts.points,
        in_mainlobe=np.vstack([_round_the_focus(stepped), ideal.summit]),
        asked=asked,
        rules=asked,
        best=rounded,
        level=first.in_zones.top,
        has=asdict(first.rules),
    )


def _round_the_focus(stepped: QuantizedProblem) -> Array:
    """The corners, edges and faces of a small box about the focus, as (P, 4) places."""
    box = stepped.mainlobe(_NEAR_FOCUS)
    elevations = box.elevations or (stepped.problem.beam.focus_elevation,) * 2
    limits = box.angles, (1 / box.ranges[0], 1 / box.ranges[1]), elevations, box.freq_ratios
    grid = np.meshgrid(*(np.unique(np.linspace(*ends, 3)) for ends in limits))
    return np.column_stack([marks.ravel() for marks in grid])


def advance(stepped: QuantizedProblem, before: RoundingState) -> RoundingState:
    """Do one round."""
    now, rounds = replace(before, steps=before.steps + 1, round=before.round + 1), plan(stepped)
    this, rules = rounds[before.round], Rules(**now.rules)
    cost = _cost(stepped.problem, now, _ORDER_BY_STEPS if this.by_steps else _ORDER_SMOOTHLY)
    affordable = int(_ROUND_WORK / cost.rows.size)
    if this.by_steps:
        now.settings = _by_steps(stepped, cost, now, min(_MOVES, affordable))
    else:
        now.settings = _smoothly(stepped, cost, now.settings, this, min(_ITERATIONS, affordable))
    feed = weights_of(now.settings)
    found = stepped.judge(feed)
    if this == rounds[-1]:  # everything is on its steps
        if rules.missed_by(found.rules):
            now.stiffness *= _STIFFENING
        elif found.in_zones.top <= now.level:
            now.best, now.level, now.has = now.settings, found.in_zones.top, asdict(found.rules)
    _add_places(now, found, cost.level(cost.rows @ feed))
    now.progress = max(now.progress, now.round / (len(rounds) + 1))
    return _end(now) if now.round == len(rounds) else now


def _end(now: RoundingState) -> RoundingState:
    """If no design kept the rules, go round again, and ask no more than plain rounding gave."""
    rules, has = Rules(**now.rules), Rules(**now.has)
    if not rules.missed_by(has):
        return replace(now, progress=1.0)
    eased = asdict(rules.eased_to(has))
    return replace(now, settings=now.start, rules=eased, round=0, stiffness=1.0)


def _add_places(now: RoundingState, found: Judgement, held_level: float) -> None:
    near_guard = _NEAR_GUARD_ROUNDING * now.rules["guard"]
    now.in_zones = np.vstack([now.in_zones, found.in_zones.above(held_level, _MAX_NEW_PLACES)])
    now.on_cuts = np.vstack([now.on_cuts, found.on_cuts.above(near_guard, _MAX_NEW_PLACES)])
    now.in_mainlobe = np.vstack([now.in_mainlobe, found.summit])


def _cost(problem: NullingProblem, now: RoundingState, order: int) -> Cost:
    rules, price = Rules(**now.rules), _PRICE * now.stiffness
    rows = [
        problem.rows(now.in_zones),
        problem.rows(now.on_cuts) / rules.guard,
        problem.rows(now.in_mainlobe) / (rules.top * _TOP_AIM),
        problem.focus,
        problem.uniform,
    ]
    rooms = LEVEL_TOLERANCE**2 - 1, (LEVEL_TOLERANCE / _TOP_AIM) ** 2 - 1
    prices = price / np.repeat(rooms, [len(now.on_cuts), len(now.in_mainlobe)]) ** 2
    aim = min(rules.efficiency + EFFICIENCY_TOLERANCE, 1)
    efficiency_price = price * (aim / (2 * EFFICIENCY_TOLERANCE)) ** 2
    return Cost(np.vstack(rows), len(now.in_zones), prices, aim, efficiency_price, order)


def _smoothly(
    stepped: QuantizedProblem, cost: Cost, settings: Array, held: Round, iterations: int
) -> Array:
    """Hold the settings that are nearest their steps on them, and tune the rest."""
    nearest = stepped.nearest(settings)
    lows, highs = np.empty((2, *settings.shape))
    lows[AMPLITUDES], highs[AMPLITUDES] = stepped.hardware.least_amplitude, 1
    lows[LEADS], highs[LEADS] = -np.inf, np.inf
    for row, share in ((AMPLITUDES, held.amplitudes), (LEADS, held.leads)):
        by_distance = np.argsort(np.abs(nearest[row] - settings[row]), kind="stable")
        fixed = by_distance[: int(share * len(by_distance))]
        lows[row, fixed] = highs[row, fixed] = nearest[row, fixed]
    return minimize_lbfgs(cost, np.clip(settings, lows, highs), lows, highs, iterations)


def _by_steps(stepped: QuantizedProblem, cost: Cost, now: RoundingState, moves: int) -> Array:
    sizes, nearest = stepped.step_sizes, stepped.nearest(now.settings)
    exponents = [size if row == AMPLITUDES else 1j * size for row, size in sizes.items()]
    factors = np.exp(np.outer(exponents, (-1, 1)).ravel())
    least = stepped.hardware.least_amplitude
    feed = local_search(cost, weights_of(nearest), factors, least, moves, seed=now.steps)
    return stepped.nearest(settings_of(feed))
