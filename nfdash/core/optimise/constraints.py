"""The optimiser's constraints, each with its slopes.

The weights are w = Σ c_k b_k over the basis b, so the field F = Σ c_k F_k is linear in the
coefficients c, and G = |F|².
"""

from dataclasses import dataclass, field, replace

import numpy as np

from .. import pattern
from ..geometry import Array, Beam
from ..measures.lobes import SKIRT_OFFSETS
from ..measures.metrics import efficiency
from ..pattern import decibels, power
from .sides import Side, block_peaks
from .widths import Width

DB_PER_NEPER = 20 / np.log(10)
MARGIN_DB = 0.02  # covers the peaks that fall between samples
_DECAY_MARGIN = 40  # the slope passes its limit by the decay over this

# Scales that make a miss of each limit comparable with a dB of sidelobe
_WEIGHT_SCALE = 10  # for a weight as far below zero as the mean is above
_EFFICIENCY_SCALE = 4  # 10 % too lossy is under 2 dB
_WIDTH_SCALE = 60.0  # near half power, 10 % too wide is about 4 dB
_WEIGHT_BLOCKS = 40  # one constraint holds the lowest weight of each
_UNDER_HALF = 0.4998  # so that a width is within its limit, not on it
_NUDGE_PERCENT = 0.1  # of a width's reach, for the slope of G at its ends


@dataclass(frozen=True)
class Point:
    """A point of the search. `coefficients` starts with the 1 of the starting weights."""

    coefficients: Array
    weights: Array
    named: dict[str, float]


@dataclass(frozen=True)
class Constraint:
    """Values that must not be negative, and their slopes by coefficient and by named variable."""

    values: Array
    by_coefficient: Array
    by_name: dict[str, Array | float] = field(default_factory=dict)


def falls_then_rises(side: Side, point: Point, floor: float) -> Constraint:
    """G falls to the mainlobe's edge, then rises. `floor` is about the sidelobes' amplitude.

        ± Re(F* (F' ∓ d F)) / (G₀ + floor²) ≥ d / 40

    with the upper signs just past the edge and the lower before it. F' is the slope outward, d the
    side's least decay in nepers, and G₀ the starting design's gain.
    """
    fields, coefficients = side.fields[: len(side.slopes)], point.coefficients
    values = fields @ coefficients
    scale = 1 / (power(fields[:, 0]) + floor**2)
    slope = scale * (values.conj() * (side.slopes @ coefficients + side.decay * values)).real
    at = block_peaks(slope, side.falling)
    sign = np.full(len(at), -1.0)
    if side.rise:
        at, sign = np.append(at, side.rise), np.append(sign, 1)
    steep = side.slopes[at] - side.decay * sign[:, None] * fields[at]
    value, rate, scale = values[at].conj(), steep @ coefficients, sign * scale[at]
    gradient = (value[:, None] * steep + rate[:, None].conj() * fields[at]).real
    margin = side.decay / _DECAY_MARGIN
    return Constraint(scale * (value * rate).real - margin, scale[:, None] * gradient)


def sidelobes_under(side: Side, point: Point, base_db: float, variable: str) -> Constraint:
    """Outside the mainlobe, G is at most `base_db` plus that variable."""
    values = side.fields @ point.coefficients
    at = block_peaks(power(values), side.outside)
    return _under(values[at], side.fields[at], base_db + point.named[variable], variable)


def skirt_under(
    side: Side, point: Point, base_db: float, variable: str, harmless_db: float = -np.inf
) -> Constraint:
    """The same from where the skirt starts, which moves with the half-power point.

    It need never go below `harmless_db`.
    """
    values = side.fields @ point.coefficients
    start, start_value, start_slopes = _skirt_start(side, values)
    values[:start] = 0
    at = block_peaks(power(values), side.flank)
    values = np.append(start_value, values[at])
    slopes = np.vstack([start_slopes, side.fields[at]])
    level_db = base_db + point.named[variable]
    if level_db < harmless_db:
        return replace(_under(values, slopes, harmless_db, variable), by_name={})
    return _under(values, slopes, level_db, variable)


def _skirt_start(side: Side, values: Array) -> tuple[int, complex, Array]:
    """The skirt's first sample, and the field where it starts, with its slopes by coefficient."""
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


def _under(values: Array, slopes: Array, level_db: float, variable: str) -> Constraint:
    """Fields no higher than a level, which rises with `variable`.

        (20 / ln 10) (1 - |F| / 10^(L/20)) ≥ 0

    Near the limit that is the margin in dB. `values` is F, shape (P,), and `slopes` is ∂F/∂c,
    shape (P, K).
    """
    size, scale = np.abs(values) + 1e-300, 10 ** (-level_db / 20)
    gradient = (values[:, None].conj() / size[:, None] * slopes).real
    ratio = size * scale
    return Constraint(
        DB_PER_NEPER * (1 - ratio), -DB_PER_NEPER * scale * gradient, {variable: ratio}
    )


def none_negative(basis: Array, point: Point) -> Constraint:
    """w ≥ 0, by the lowest weight of each block."""
    count = len(point.weights)
    blocks = np.unique(np.linspace(0, count, _WEIGHT_BLOCKS + 1).astype(int))
    lowest, scale = block_peaks(-point.weights, blocks), _WEIGHT_SCALE * count
    return Constraint(scale * point.weights[lowest], scale * basis.T[lowest])


def efficient_enough(basis: Array, point: Point, least: float) -> Constraint:
    """10 log10(η / least) ≥ 0, with η = (Σw)² / (N Σw²). The basis keeps Σw fixed."""
    weights = point.weights
    spare_db = decibels(efficiency(weights) / least) - MARGIN_DB / 10
    gradient = -DB_PER_NEPER * (basis @ weights) / (weights @ weights)
    value = _EFFICIENCY_SCALE * spare_db + point.named["efficiency"]
    return Constraint(np.array([value]), _EFFICIENCY_SCALE * gradient[None], {"efficiency": 1})


def narrow_enough(beam: Beam, basis: Array, point: Point, width: Width) -> Constraint:
    """G ≤ ½ at both ends of the width's span."""
    place = f"{width.name} place"
    low = width.focus - point.named[place] / 100 * width.reach
    nudge = _NUDGE_PERCENT / 100 * width.reach
    ends = low + np.array([0, width.length, nudge, width.length + nudge])
    angle, nearness = np.array([width.place(point.weights, end) for end in ends]).T
    fields = pattern.field(beam, basis, angle, nearness).T
    values = fields @ point.coefficients
    gain, nudged = np.split(power(values), 2)
    return Constraint(
        _WIDTH_SCALE * (_UNDER_HALF - gain) + point.named[width.name],
        -2 * _WIDTH_SCALE * (values[:2, None].conj() * fields[:2]).real,
        {width.name: 1, place: _WIDTH_SCALE * (nudged - gain) / _NUDGE_PERCENT},
    )
