"""What a metric can read: the pattern of one taper, measured on demand.

A metric gets a `Pattern`. The patterns of the tapers that are evaluated together share a `Batch`,
which makes each measurement for all of them at once, the first time that any metric reads it. A
measurement that no metric reads is never made.
"""

from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ..core import measure, peak_search
from ..core.directivity import directivity
from ..core.geometry import Array, FocusedArray, Region
from ..core.measure import Measurement
from ..core.peak_search import Peak
from ..core.sidelobes import CUTS, Lobes, Span
from .caching import Cache
from .scenario import Scenario

# A beam, and the regions of its pattern in which to search for the highest gain.
Search = tuple[FocusedArray, tuple[Region, ...]]


@dataclass
class Batch:
    """The measurements of T patterns of one scenario. Each is a list with an item for each pattern.

    `relative_weights` are the element weights with the focusing phase removed, shape (T, N). `beam`
    is the scenario's, or its fast approximation in the preview of a large array. Lengths are in
    wavelengths and angles in radians.
    """

    scenario: Scenario
    beam: FocusedArray
    relative_weights: Array
    cache: Cache
    _lobes: dict[str, list[Lobes]] = field(default_factory=dict)
    _peaks: dict[Search, list[Peak]] = field(default_factory=dict)

    def lobes(self, cut: str) -> list[Lobes]:
        """Return the lobes of the "range", "angle" or "elevation" cut through the focus."""

        def compute() -> object:
            return list(map(vars, measure.cut_lobes(CUTS[cut](self.beam), self.relative_weights)))

        if cut not in self._lobes:
            stored = self.cache("metrics", self._key(self.beam, cut), compute)
            self._lobes[cut] = [Lobes(**data) for data in stored]
        return self._lobes[cut]

    @cached_property
    def depths(self) -> list[Span]:
        """The near and far half-power range on the range cut."""
        return self._spans("depth", measure.depth_span, self.lobes("range"))

    @cached_property
    def ridges(self) -> list[Span]:
        """The near and far half-power range along each beam's own axis."""
        return self._spans("ridge", measure.ridge_span, self.lobes("range"), self.depths)

    def _spans(self, name: str, span_of: Callable[..., Span], *known: Iterable[Any]) -> list[Span]:
        """Return `span_of` the beam, each pattern's weights and its item of each of `known`."""

        def compute() -> object:
            return list(map(partial(span_of, self.beam), self.relative_weights, *known))

        stored = self.cache("metrics", self._key(self.beam, name), compute)
        return [(near, far) for near, far in stored]

    @cached_property
    def spills(self) -> list[Peak | None]:
        """The highest gain outside the focal box, or None if the box covers the whole plane."""
        beam, box = self.scenario.beam, self.scenario.focal_region

        def compute() -> object:
            peaks = peak_search.spill(beam, self.relative_weights, box)
            return [peak and asdict(peak) for peak in peaks]

        stored = self.cache("metrics", self._key(beam, box), compute)
        return [data and Peak(**data) for data in stored]

    @cached_property
    def directivities(self) -> list[float]:
        """The directivity toward the focus, as a power ratio. It is 0 where it is not known."""
        beam = self.scenario.beam

        def compute() -> object:
            return directivity(beam, self.relative_weights).tolist()

        return list(self.cache("metrics", self._key(beam, "directivity"), compute))

    def peaks(self, search: Search) -> list[Peak]:
        """Return the highest gain of each pattern in the regions of `search`."""
        beam, regions = search

        def compute() -> object:
            peaks = peak_search.find_peak(beam, self.relative_weights, regions)
            return [asdict(peak) for peak in peaks]

        if search not in self._peaks:
            stored = self.cache("metrics", self._key(beam, regions), compute)
            self._peaks[search] = [Peak(**data) for data in stored]
        return self._peaks[search]

    def cuts(self, index: int) -> Measurement:
        """Return every cut of one pattern, with its ridge if a metric has read that."""
        lobes = {cut: self.lobes(cut)[index] for cut in measure.cut_names(self.beam)}
        cuts = measure.gathered(self.beam, self.relative_weights[index], lobes, self.depths[index])
        has_ridges = "ridges" in vars(self)  # A cached property is stored there when first read.
        return replace(cuts, ridge=self.ridges[index]) if has_ridges else cuts

    def measured_so_far(self, index: int) -> Measurement | None:
        """Return the `cuts` of one pattern, or None unless the metrics have read them all."""
        return self.cuts(index) if set(measure.cut_names(self.beam)) <= set(self._lobes) else None

    def _key(self, beam: FocusedArray, subject: object) -> tuple[object, ...]:
        return beam, self.relative_weights.tobytes(), subject


class SecondUser(NamedTuple):
    """How a second user, who gets a beam with the same taper, and the user at the focus interfere.

    `gain_db` is the beam's gain at the second user. `at_user` and `at_focus` are the interference
    that each user gets, and `snr` the signal of an untapered beam over the noise, as power ratios.
    `efficiency` is the taper's.
    """

    gain_db: float
    at_user: float
    at_focus: float
    snr: float
    efficiency: float


@dataclass(frozen=True)
class Pattern:
    """The beam of one taper, as a metric's `read` gets it.

    `weights`, `phases_rad` and `weight_phases_rad` are those of `Result`, each of shape (N,).
    `ideal` is the same taper without the hardware, if the hardware changes the weights.
    """

    batch: Batch
    index: int
    weights: Array
    phases_rad: Array
    weight_phases_rad: Array | None
    ideal: "Pattern | None" = None

    @property
    def scenario(self) -> Scenario:
        return self.batch.scenario

    @property
    def cache(self) -> Cache:
        """The cache in which a slow metric may keep its work."""
        return self.batch.cache

    @property
    def relative_weights(self) -> Array:
        """The element weights with the focusing phase removed, shape (N,)."""
        return np.asarray(self.batch.relative_weights[self.index])

    @property
    def excitation(self) -> Array:
        """The complex excitation of each element, focusing phase included, shape (N,)."""
        return np.asarray(self.relative_weights * np.exp(1j * self.scenario.beam.focus_phase))

    @property
    def efficiency(self) -> float:
        return measure.efficiency(self.relative_weights)

    @property
    def cuts(self) -> Measurement:
        """The lobes of every cut. A metric that needs only one is quicker if it calls `lobes`."""
        return self.batch.cuts(self.index)

    def lobes(self, cut: str) -> Lobes:
        """Return the lobes of the "range", "angle" or "elevation" cut, in ln r or in radians."""
        return self.batch.lobes(cut)[self.index]

    @property
    def depth(self) -> Span:
        """The near and far half-power range on the range cut, in wavelengths."""
        return self.batch.depths[self.index]

    @property
    def ridge(self) -> Span:
        """The near and far half-power range along the beam's own axis, in wavelengths."""
        return self.batch.ridges[self.index]

    @property
    def spill(self) -> Peak | None:
        """The highest gain outside the focal box, or None if the box covers the whole plane."""
        return self.batch.spills[self.index]

    @property
    def directivity(self) -> float | None:
        """The directivity as a power ratio, or None if the radiated power is lost in rounding."""
        return self.batch.directivities[self.index] or None

    def peak(self, search: Search) -> Peak:
        """Return the highest gain in the regions of `search`."""
        return self.batch.peaks(search)[self.index]
