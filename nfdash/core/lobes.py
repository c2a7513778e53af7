"""The mainlobe, the sidelobes and the half-power points of one densely sampled cut."""

from dataclasses import dataclass

import numpy as np

from .cuts import NOISE
from .geometry import Array

_FLAT_TOP = 10 ** (-0.1 / 10)  # a dip within 0.1 dB of the focus is ripple on the mainlobe


@dataclass(frozen=True)
class Lobes:
    """Places are in the cut's coordinate and levels are power ratios. None means there is none."""

    mainlobe: tuple[float, float]
    half_power: tuple[float | None, float | None]
    peak_place: float | None = None
    peak: float | None = None
    integrated: float | None = None


def find_lobes(
    t: Array, gain: Array, focus: float, mainlobe: tuple[float, float] | None = None
) -> Lobes:
    """Measure `gain` on the grid `t`. Give `mainlobe` to fix its edges instead of finding them."""
    centre = int(np.searchsorted(t, focus))
    sides = [(t[centre::-1], gain[centre::-1]), (t[centre:], gain[centre:])]
    mainlobe = mainlobe or (_first_minimum(*sides[0]), _first_minimum(*sides[1]))
    half_power = half_power_point(*sides[0]), half_power_point(*sides[1])
    first, last = np.searchsorted(t, mainlobe[0]), np.searchsorted(t, mainlobe[1], "right")
    if first == 0 and last == len(t):
        return Lobes(mainlobe, half_power)
    outside = gain.copy()
    outside[first:last] = -1
    place, peak = vertex(t, gain, int(outside.argmax()))
    inside, beyond = _split_integral(t, gain, mainlobe)
    return Lobes(mainlobe, half_power, place, peak, beyond / inside)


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
    amplitude = np.sqrt(gain[start:])
    risen = amplitude - np.minimum.accumulate(amplitude) > NOISE
    if start == 0 or not risen.any():
        return float(t[-1])
    return vertex(t, gain, start + int(np.argmin(amplitude[: np.argmax(risen)])))[0]


def _split_integral(t: Array, gain: Array, edges: tuple[float, float]) -> tuple[float, float]:
    """∫G inside the edges, and outside them, by the trapezoid rule."""
    widths = np.diff(t)
    areas = widths * (gain[1:] + gain[:-1]) / 2
    share = (np.clip(t[1:], *edges) - np.clip(t[:-1], *edges)) / widths
    return float(areas @ share), float(areas @ (1 - share))
