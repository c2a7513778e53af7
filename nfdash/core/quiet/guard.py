"""The stretches of the two cuts that the guard holds down, and a design's peaks on them."""

from dataclasses import dataclass

import numpy as np
import scipy

from ..geometry import Array, Beam
from ..measures.cuts import Cut, angle_cut, range_cut
from ..measures.lobes import Lobes, vertex
from ..measures.metrics import cut_lobes
from ..pattern import focused, power

_REPEAT = 0.25  # -6 dB: no ordinary sidelobe of a filled array is this high
_SKIRT_PHASE = 3 * 0.886 * np.pi  # the phase across a uniform line where its skirt starts
_MOST_PAIRS = 64  # of neighbours, spread over the array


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


def find_guards(beam: Beam, level: float) -> list[Guard]:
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
    one = np.unique(np.linspace(0, beam.count - 1, _MOST_PAIRS).round().astype(int))
    other = scipy.spatial.KDTree(squeezed).query(squeezed[one], 2)[1][:, 1]
    points = beam.points(*cut.path(angles))
    first, second = (
        beam.phase(beam.terms[:, at], points) - beam.focus_phase[at] for at in (one, other)
    )
    turns = np.abs(first - second) / (2 * np.pi)
    gaps = np.linalg.norm(beam.xyz[one] - beam.xyz[other], axis=1)
    allowance = np.minimum(_SKIRT_PHASE * gaps / (beam.aperture + gaps) / (2 * np.pi), 0.5)
    return (np.abs(turns - np.maximum(turns.round(), 1)) < allowance).any(axis=1)
