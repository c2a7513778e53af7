"""Find the lowest level that the rules allow, in short steps that can be stored and resumed.

The search first meets the rules with no zone. It then aims at the floor and asks for the most
efficient design there. While the aim is too low, the multipliers prove a bound above it, and the
aim moves to just over that bound. Between solves, the pattern's peaks join the points that are
held and the idle points leave.

References: Hettich and Kortanek, "Semi-infinite programming: theory, methods, and applications",
SIAM Review 35(3), 1993, for exchange methods.
"""

from dataclasses import replace

import numpy as np
import scipy

from ..geometry import Array
from ..measures.metrics import efficiency
from .penalty import Forces, Penalty
from .problem import FLOOR, NO_PEAKS, Peaks, Problem
from .progress import Progress

# How the 0.2 dB between a design and its bound is spent
_DB = np.log(10) / 20  # the share of a level that a dB adds, while that is small
_HEADROOM = 1 + 0.06 * _DB  # of the aim over the bound
_TOLERANCE = 0.09 * _DB  # of the highest peak over the aim
_GUARD_COST = 0.02 * _DB  # the most that the guard's margin may add to the level
_LEAST_MARGIN, _MOST_MARGIN = 1e-5, 3e-3

# The aim and the penalty
_LEAST_RISE = 1.002
_PHASE_DAMPING = 0.5  # the aim never comes down, and for phases its rise is only an estimate
_LEAST_STIFFNESS, _MOST_STIFFNESS = 1e-3, 1e9
_STIFFENING = 10
_EASING = 100  # new points start this much softer, as Newton's method crawls along a stiff wall
_SETTLED = 1e-8
_SETTLED_PER_SLACK = 0.02
_HOPELESS = 0.005  # an efficiency under any that can be asked for

# The points
_IDLE = 0.9  # a point this far under its level is let go
_LEAST_NEW_POINTS = 32
_SLACK_SHARE, _MOST_SLACK = 0.02, 0.3  # held points need be no closer than this share of the rest

# Caps. Work is counted, not timed, so that a design comes out the same on any machine.
MOST_STEPS = 150
_MOST_ROUNDS = 60
_MOST_NEWTON_STEPS = 60  # to a solve
_STEP_FLOPS = 2e10  # about half a second
_OVERHEAD_FLOPS = 5e7  # what a Newton step costs, however small
_FIRST_GAP_DB = 40.0  # only scales the share done


def begin(problem: Problem, bound: float = 0.0) -> Progress:
    """Start from equal weights. A search over phases is given its relaxation's `bound`."""
    x = problem.uniform.astype(float if problem.kind == "amplitude" else complex)
    return Progress(
        x, NO_PEAKS.points, np.empty(0, bool), _LEAST_STIFFNESS, _MOST_MARGIN, bound=bound
    )


def advance(problem: Problem, before: Progress) -> Progress:
    """Work on the points held for a bounded time, and if that settles them, exchange them."""
    now, work = replace(before, steps=before.steps + 1), 0.0
    rows = problem.rows(now.points)
    penalty = _penalty(problem, rows, now)
    while work < _STEP_FLOPS:
        now.x, promise, flops = penalty.step(now.x)
        now.newton_steps += 1
        work += flops + _OVERHEAD_FLOPS
        if promise < _settled(problem, now) or now.newton_steps >= _MOST_NEWTON_STEPS:
            now.newton_steps = 0
            if not _retune(penalty, now):
                _end_round(penalty, now)
                break
            penalty = _penalty(problem, rows, now)
    if now.steps >= MOST_STEPS or now.rounds >= _MOST_ROUNDS:
        now.share = 1.0
    return now


def _settled(problem: Problem, now: Progress) -> float:
    """The promised fall at which a solve ends.

    A volume takes many rounds, so its solves are rough while the pattern is far off. That holds
    only while the aim is within reach, as a bound needs settled multipliers.
    """
    if all(zone.in_the_map for zone in problem.zones) or not problem.efficient(now.x):
        return _SETTLED
    return max(_SETTLED, _SETTLED_PER_SLACK * now.slack)


def _penalty(problem: Problem, rows: Array, now: Progress) -> Penalty:
    guard = problem.guard_level * (1 - now.margin)
    return Penalty(problem, rows, np.where(now.zoned, now.aim, guard), now.stiffness)


def _retune(penalty: Penalty, now: Progress) -> bool:
    """Raise the aim or stiffen the penalty. False if the points are held well enough."""
    forces, efficient, aim = penalty.forces(now.x), penalty.problem.efficient(now.x), now.aim
    on_zones = forces.sizes[now.zoned] @ penalty.levels[now.zoned]
    on_guard = forces.sizes[~now.zoned] @ penalty.levels[~now.zoned]
    if on_zones:
        now.aim = max(aim, _next_aim(penalty, forces, now))
        # The forces' ratio is how many dB of level a dB of guard costs.
        affordable = _GUARD_COST * on_zones / on_guard if on_guard else np.inf
        now.margin = float(np.clip(affordable, _LEAST_MARGIN, _MOST_MARGIN))
    elif not efficient:
        now.margin = _LEAST_MARGIN
    can_stiffen = not _spent(now)
    if now.aim > aim * _LEAST_RISE:
        if efficient and can_stiffen:
            now.stiffness *= _STIFFENING
    elif can_stiffen and not _held(penalty, now):
        now.stiffness *= _STIFFENING
    elif on_zones and not efficient:
        now.aim *= _LEAST_RISE
    else:
        return False
    return True


def _held(penalty: Penalty, now: Progress) -> bool:
    allowed = np.maximum(np.where(now.zoned, _TOLERANCE / 4, now.margin / 2), now.slack)
    return bool((penalty.ratios(now.x) - 1 <= allowed).all()) and penalty.problem.peak_stays(now.x)


def _spent(now: Progress) -> bool:
    """Whether a stiffer penalty could no longer help."""
    return now.stiffness >= _MOST_STIFFNESS or efficiency(now.x) < _HOPELESS


def _next_aim(penalty: Penalty, forces: Forces, now: Progress) -> float:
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


def _dual_bound(penalty: Penalty, forces: Forces, now: Progress) -> float:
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


def _end_round(penalty: Penalty, now: Progress) -> None:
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
        now.share = 1.0 if now.level <= goal else max(now.share, _share(in_zones.top / now.aim))
    elif shaped or _spent(now) or not (len(now.points) or problem.efficient(now.x)):
        now.ceiling = 0.0 if _spent(now) else efficiency(weights)
        now.share = 1.0
    if not now.done:
        _exchange(penalty, now, in_zones, on_cuts)


def _exchange(penalty: Penalty, now: Progress, in_zones: Peaks, on_cuts: Peaks) -> None:
    guard, most = penalty.problem.guard_level, max(_LEAST_NEW_POINTS, len(now.x) // 2)
    zoned = in_zones.above(now.aim, most)
    guarded = on_cuts.above(guard * (1 - now.margin / 2), most)
    busy = penalty.ratios(now.x) > _IDLE
    now.points = np.vstack([now.points[busy], zoned, guarded])
    now.zoned = np.r_[now.zoned[busy], np.ones(len(zoned), bool), np.zeros(len(guarded), bool)]
    excess = max(in_zones.top / (now.aim or 1), on_cuts.top / guard) - 1
    now.slack = min(_SLACK_SHARE * excess, _MOST_SLACK)
    now.stiffness = max(now.stiffness / _EASING, _LEAST_STIFFNESS)


def _share(excess: float) -> float:
    """How much is done, short of all: the gap closes by about the same factor in each round."""
    gap_db, last_db = max(np.log(excess), _TOLERANCE) / _DB, _TOLERANCE / _DB / 2
    return float(np.log(_FIRST_GAP_DB / gap_db) / np.log(_FIRST_GAP_DB / last_db))
