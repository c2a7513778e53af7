"""What a metric can read: the pattern of one taper, measured on demand.

A metric gets a `Pattern`. The patterns of the tapers that are evaluated together share a `Batch`,
which makes each measurement for all of them at once, the first time that any metric reads it. A
measurement that no metric reads is never made.
"""

from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..core import peak_search
from ..core.geometry import Array, FocusedArray, Region
from ..core.measure import Measurement, efficiency, measure, ridge_span
from ..core.peak_search import Peak
from ..core.sidelobes import Lobes, Span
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
    _peaks: dict[Search, list[Peak]] = field(default_factory=dict)

    @cached_property
    def cuts(self) -> list[Measurement]:
        """The lobes of the cuts through the focus."""

        def compute() -> object:
            measurements = measure(self.beam, self.relative_weights, ridge=False)
            return [measurement.to_dict() for measurement in measurements]

        stored = self.cache("metrics", self._key(self.beam, "cuts"), compute)
        return [Measurement.from_dict(data) for data in stored]

    @cached_property
    def ridges(self) -> list[Span]:
        """The near and far half-power range along each beam's own axis."""
        pairs = list(zip(self.relative_weights, self.cuts, strict=True))

        def compute() -> object:
            return [ridge_span(self.beam, weights, cuts) for weights, cuts in pairs]

        stored = self.cache("metrics", self._key(self.beam, "ridge"), compute)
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

    def measured_so_far(self, index: int) -> Measurement | None:
        """Return the cuts of one pattern with its ridge, as far as metrics have read them."""
        computed = vars(self)  # A cached property is stored here when it is first read.
        if "ridges" in computed:
            return replace(self.cuts[index], ridge=self.ridges[index])
        return self.cuts[index] if "cuts" in computed else None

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
        return efficiency(self.relative_weights)

    @property
    def cuts(self) -> Measurement:
        """The lobes of the cuts through the focus, in wavelengths and radians."""
        return self.batch.cuts[self.index]

    def lobes(self, cut: str) -> Lobes:
        """Return the lobes of the "range" or "angle" cut, or of a rectangle's "elevation" cut."""
        lobes: Lobes = getattr(self.cuts, cut)
        return lobes

    @property
    def ridge(self) -> Span:
        """The near and far half-power range along the beam's own axis, in wavelengths."""
        return self.batch.ridges[self.index]

    @property
    def spill(self) -> Peak | None:
        """The highest gain outside the focal box, or None if the box covers the whole plane."""
        return self.batch.spills[self.index]

    def peak(self, search: Search) -> Peak:
        """Return the highest gain in the regions of `search`."""
        return self.batch.peaks(search)[self.index]
