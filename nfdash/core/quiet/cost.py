"""One smooth number for how well a feed does at a set of places, for the search on steps."""

from dataclasses import dataclass

import numpy as np

from ..geometry import Array
from ..pattern import power
from .problem import FLOOR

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
