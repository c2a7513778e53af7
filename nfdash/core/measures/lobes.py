"""The mainlobe, the sidelobes, the skirt and the half-power points of one densely sampled cut."""

import math
from dataclasses import dataclass

import numpy as np

from ..geometry import Array
from .cuts import NOISE

SKIRT_OFFSETS = 3  # a skirt starts this many half-power offsets from the peak
_FLAT_TOP = 10 ** (-0.1 / 10)  # a dip within 0.1 dB of the focus is ripple on the mainlobe
_FIRST_LOOK = 1024  # samples
_DOUBT_RATIO = 10 ** (1 / 10)
_DOUBT_LEVEL = 10 ** (-25 / 10)  # even a Gaussian mainlobe has a skirt of -27 dB

Span = tuple[float | None, float | None]


@dataclass(frozen=True)
class Lobes:
    """Places are in the cut's coordinate and levels are power ratios. None means there is none.

    Levels are relative to `top`, the gain at the mainlobe's `centre`.
    """

    mainlobe: tuple[float, float]
    half_power: Span
    peak_place: float | None = None
    peak: float | None = None
    integrated: float | None = None
    skirt_place: float | None = None
    skirt: float | None = None
    skirt_edges: Span = (None, None)
    centre: float = 0.0
    top: float = 1.0

    @property
    def doubtful(self) -> bool:
        """Whether the first minimum is a poor edge, with a high shoulder inside it."""
        if self.peak is None or self.skirt is None:
            return False
        return self.skirt > max(self.peak * _DOUBT_RATIO, _DOUBT_LEVEL)


def find_lobes(
    t: Array,
    gain: Array,
    focus: float,
    mainlobe: tuple[float, float] | None = None,
    *,
    logarithmic: bool = False,
    climb: bool = False,
) -> Lobes:
    """Measure `gain` on the grid `t`. Give `mainlobe` to fix its edges instead of finding them.

    `logarithmic` says that t is ln r. `climb` measures from the top of the lobe that holds the
    focus, instead of from the focus.
    """
    index, centre, top = int(np.searchsorted(t, focus)), float(focus), 1.0
    if climb:
        index = _summit(gain, index)
        centre, top = vertex(t, gain, index)
        gain = gain / top
    sides = [(t[index::-1], gain[index::-1]), (t[index:], gain[index:])]
    mainlobe = mainlobe or (_first_minimum(*sides[0]), _first_minimum(*sides[1]))
    half_power = half_power_point(*sides[0]), half_power_point(*sides[1])
    low, high = (_skirt_edge(t, centre, place, logarithmic) for place in half_power)
    skirt = _skirt(t, gain, (low, high))
    sidelobes = _sidelobes(t, gain, mainlobe)
    return Lobes(mainlobe, half_power, *sidelobes, *skirt, (low, high), centre, top)


def _summit(gain: Array, index: int) -> int:
    """The local maximum that is reached by going uphill from `index`."""
    way = -1 if index and gain[index - 1] > gain[index] else 1
    falls = np.append(np.diff(gain[index::way]) < 0, True)
    return index + way * int(falls.argmax())


def _sidelobes(
    t: Array, gain: Array, mainlobe: tuple[float, float]
) -> tuple[float | None, float | None, float | None]:
    """The highest sidelobe's place, PSLL = max_S G and ISLL = ∫_S G dt / ∫_M G dt.

    M is the mainlobe and S the rest of the cut. `t` and `gain` have shape (P,), and the levels are
    power ratios.

    References: Hussain et al., arXiv:2511.12733, Section II-B, which prints G² in the ISLL.
    """
    first, last = np.searchsorted(t, mainlobe[0]), np.searchsorted(t, mainlobe[1], "right")
    if first == 0 and last == len(t):
        return None, None, None
    outside = gain.copy()
    outside[first:last] = -1
    inside, beyond = _split_integral(t, gain, mainlobe)
    return *vertex(t, gain, int(outside.argmax())), beyond / inside


def _skirt_edge(t: Array, centre: float, half: float | None, logarithmic: bool) -> float | None:
    """Where one side's skirt starts, if it does so on the cut. Ranges are counted in 1/r."""
    if half is None:
        return None
    offset = SKIRT_OFFSETS * (half - centre)
    if logarithmic:
        change = SKIRT_OFFSETS * math.expm1(centre - half)
        offset = -math.log1p(change) if change > -1 else math.inf
    return centre + offset if t[0] <= centre + offset <= t[-1] else None


def _skirt(t: Array, gain: Array, edges: Span) -> tuple[float | None, float | None]:
    """The place and level of the highest gain at or beyond the edges."""
    found = []
    for way, edge in zip((-1, 1), edges, strict=True):
        if edge is not None:
            after = min(int(np.searchsorted(t, edge, "right")), len(t) - 1)
            start = after if way > 0 else after - 1
            place, level = vertex(t, gain, start + way * int(gain[start::way].argmax()))
            if way * (place - edge) >= 0:
                found.append((level, place))
            pair = slice(after - 1, after + 1)
            found.append((float(np.interp(edge, t[pair], np.sqrt(gain[pair]))) ** 2, edge))
    if not found:
        return None, None
    level, place = max(found)
    return place, level


def vertex(t: Array, values: Array, index: int) -> tuple[float, float]:
    """The extremum of the parabola through a sample and its neighbours, if they bracket one."""
    if 0 < index < len(t) - 1:
        (t0, t1, t2), (v0, v1, v2) = t[index - 1 : index + 2], values[index - 1 : index + 2]
        before, after = (v1 - v0) / (t1 - t0), (v2 - v1) / (t2 - t1)
        if before * after < 0:
            bend = (after - before) / (t2 - t0)
            slope = before + bend * (t1 - t0)
            return float(t1 - slope / bend / 2), float(v1 - slope**2 / bend / 4)
    return float(t[index]), float(values[index])


def half_power_point(t: Array, gain: Array) -> float | None:
    """Where samples that run outward from the focus first fall to ½."""
    after = int(np.argmax(gain < 0.5))
    if after == 0:
        return None
    (t0, t1), (g0, g1) = t[after - 1 : after + 1], gain[after - 1 : after + 1]
    slope = (g1 - g0) / (t1 - t0)
    place = t0 + (0.5 - g0) / slope
    if after > 1:  # one Newton step on the parabola through the sample before
        bend = (slope - (g0 - gain[after - 2]) / (t0 - t[after - 2])) / (t1 - t[after - 2])
        place -= bend * (place - t0) * (place - t1) / slope
    return float(np.clip(place, min(t0, t1), max(t0, t1)))


def _first_minimum(t: Array, gain: Array) -> float:
    """The first local minimum of samples that run outward from the focus, or their end."""
    start = int(np.argmax(gain < _FLAT_TOP))
    if start == 0:
        return float(t[-1])
    for stop in (start + _FIRST_LOOK, len(gain)):  # it is usually near
        amplitude = np.sqrt(gain[start:stop])
        risen = amplitude - np.minimum.accumulate(amplitude) > NOISE
        if risen.any():
            return vertex(t, gain, start + int(np.argmin(amplitude[: np.argmax(risen)])))[0]
    return float(t[-1])


def _split_integral(t: Array, gain: Array, edges: tuple[float, float]) -> tuple[float, float]:
    """∫G inside the edges, and outside them, by the trapezoid rule."""
    doubled_areas = np.diff(t) * (gain[1:] + gain[:-1])
    first = max(int(np.searchsorted(t, edges[0])) - 1, 0)
    last = int(np.searchsorted(t, edges[1], "right"))
    marks, touching = t[first : last + 1], doubled_areas[first:last]
    share = np.diff(np.clip(marks, *edges)) / np.diff(marks)
    outside = doubled_areas[:first].sum() + touching @ (1 - share) + doubled_areas[last:].sum()
    return float(touching @ share / 2), float(outside / 2)
