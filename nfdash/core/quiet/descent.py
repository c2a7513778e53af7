"""Two ways to lower a Cost: by whole steps of the hardware, and smoothly."""

import numpy as np
import scipy

from ..geometry import Array
from ..pattern import power
from .cost import Cost

_SHORTLIST = 24  # the moves that are tried in full
_KICKED = 4
_LEAST_FALL = 1e-4  # of the cost, so about 0.001 dB
_ROUNDING = 1e-9
_MEMORY = 20  # past gradients that L-BFGS keeps


def by_steps(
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
        if values.min(initial=np.inf) < value - _LEAST_FALL:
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


def smoothly(cost: Cost, start: Array, lows: Array, highs: Array, iterations: int) -> Array:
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
