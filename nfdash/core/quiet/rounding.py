"""Carry a design onto the hardware's steps, in short rounds that can be stored and resumed.

The settings are rounded a share at a time, the coarser kind first, and those that are still free
make up for it. If none stays free, a search by whole steps follows. Each round works on a set of
places, is judged on the whole pattern, and adds that pattern's peaks to the set.
"""

from dataclasses import asdict, dataclass, replace
from typing import NamedTuple

import numpy as np

from ..geometry import Array
from ..search import scattered_places
from . import descent
from .cost import Cost
from .problem import Problem
from .progress import Resumable
from .stepped import (
    AMPLITUDES,
    EFFICIENCY_TOLERANCE,
    LEADS,
    LEVEL_TOLERANCE,
    Judgement,
    Rules,
    SteppedProblem,
    feed_of,
    settings_of,
)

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
_MOST_SCATTERED, _MOST_NEW_PLACES = 1000, 128
_NEAR_FOCUS = 0.15  # of the half-power box: a top that has risen by its tolerance lies this far off
_NEAR_GUARD = 0.95


class Round(NamedTuple):
    """The share of the amplitudes, and of the leads, that is held on the steps."""

    amplitudes: float
    leads: float

    @property
    def by_steps(self) -> bool:
        return self.amplitudes == self.leads == 1


@dataclass
class Search(Resumable):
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


def plan(stepped: SteppedProblem) -> list[Round]:
    """Every round. What this kind of design may not change is held from the first."""
    sizes, rounds = stepped.step_sizes, []
    held = [0.0 if row in sizes else 1.0 for row in (AMPLITUDES, LEADS)]
    for row in sorted(sizes, key=sizes.__getitem__, reverse=True):
        for share in _SHARES if sizes[row] else ():
            held[row] = share
            rounds.append(Round(*held))
    return rounds + [Round(*held)] * _LAST_ROUNDS


def begin(stepped: SteppedProblem, weights: Array) -> Search:
    """Start from the design with no steps, whose weights have peak 1."""
    problem, start = stepped.problem, settings_of(weights)
    rounded = stepped.nearest(start)
    ideal, first = stepped.judge(weights), stepped.judge(feed_of(rounded))
    asked = asdict(Rules(problem.efficiency, problem.guard_level, ideal.rules.top))
    scattered = scattered_places(problem.beam, problem.zones, _MOST_SCATTERED)
    return Search(
        start=start,
        settings=start,
        in_zones=np.vstack([scattered, ideal.in_zones.above(0, _MOST_SCATTERED)]),
        on_cuts=ideal.on_cuts.points,
        in_mainlobe=np.vstack([_round_the_focus(stepped), ideal.summit]),
        asked=asked,
        rules=asked,
        best=rounded,
        level=first.in_zones.top,
        has=asdict(first.rules),
    )


def _round_the_focus(stepped: SteppedProblem) -> Array:
    """The corners, edges and faces of a small box about the focus, as (P, 4) places."""
    box = stepped.mainlobe(_NEAR_FOCUS)
    elevations = box.elevations or (stepped.problem.beam.focus_elevation,) * 2
    limits = box.angles, (1 / box.ranges[0], 1 / box.ranges[1]), elevations, box.ratios
    grid = np.meshgrid(*(np.unique(np.linspace(*ends, 3)) for ends in limits))
    return np.column_stack([marks.ravel() for marks in grid])


def advance(stepped: SteppedProblem, before: Search) -> Search:
    """Do one round."""
    now, rounds = replace(before, steps=before.steps + 1, round=before.round + 1), plan(stepped)
    this, rules = rounds[before.round], Rules(**now.rules)
    cost = _cost(stepped.problem, now, _ORDER_BY_STEPS if this.by_steps else _ORDER_SMOOTHLY)
    affordable = int(_ROUND_WORK / cost.rows.size)
    if this.by_steps:
        now.settings = _by_steps(stepped, cost, now, min(_MOVES, affordable))
    else:
        now.settings = _smoothly(stepped, cost, now.settings, this, min(_ITERATIONS, affordable))
    feed = feed_of(now.settings)
    found = stepped.judge(feed)
    if this == rounds[-1]:  # everything is on its steps
        if rules.missed_by(found.rules):
            now.stiffness *= _STIFFENING
        elif found.in_zones.top <= now.level:
            now.best, now.level, now.has = now.settings, found.in_zones.top, asdict(found.rules)
    _add_places(now, found, cost.level(cost.rows @ feed))
    now.share = max(now.share, now.round / (len(rounds) + 1))
    return _end(now) if now.round == len(rounds) else now


def _end(now: Search) -> Search:
    """If no design kept the rules, go round again, and ask no more than plain rounding gave."""
    rules, has = Rules(**now.rules), Rules(**now.has)
    if not rules.missed_by(has):
        return replace(now, share=1.0)
    eased = asdict(rules.eased_to(has))
    return replace(now, settings=now.start, rules=eased, round=0, stiffness=1.0)


def _add_places(now: Search, found: Judgement, held_level: float) -> None:
    near_guard = _NEAR_GUARD * now.rules["guard"]
    now.in_zones = np.vstack([now.in_zones, found.in_zones.above(held_level, _MOST_NEW_PLACES)])
    now.on_cuts = np.vstack([now.on_cuts, found.on_cuts.above(near_guard, _MOST_NEW_PLACES)])
    now.in_mainlobe = np.vstack([now.in_mainlobe, found.summit])


def _cost(problem: Problem, now: Search, order: int) -> Cost:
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
    stepped: SteppedProblem, cost: Cost, settings: Array, held: Round, iterations: int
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
    return descent.smoothly(cost, np.clip(settings, lows, highs), lows, highs, iterations)


def _by_steps(stepped: SteppedProblem, cost: Cost, now: Search, moves: int) -> Array:
    sizes, nearest = stepped.step_sizes, stepped.nearest(now.settings)
    exponents = [size if row == AMPLITUDES else 1j * size for row, size in sizes.items()]
    factors = np.exp(np.outer(exponents, (-1, 1)).ravel())
    least = stepped.hardware.least_amplitude
    feed = descent.by_steps(cost, feed_of(nearest), factors, least, moves, seed=now.steps)
    return stepped.nearest(settings_of(feed))
