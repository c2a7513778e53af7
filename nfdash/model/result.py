"""The Result of one taper: its weights, its metrics, and the reasons and caveats beside them."""

import dataclasses
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core import pattern, wideband
from ..core.geometry import Array, FocusedArray
from ..core.measure import Measurement, measure
from ..core.peak_search import Peak
from .hardware import ErrorSpread
from .metrics import METRICS, Values, caveats_of, json_values, zone_caveats
from .parameters import Parameter
from .quiet import ACROSS_BAND, NullingBound
from .scenario import Scenario
from .tapers import Taper
from .units import Frequency

_CUT_SHORT = "the pattern has too many lobes to search them all, so the true level may be higher"
_NO_CUT_SPREAD = "the spread is measured outside the ideal mainlobe, which fills that cut"
_NO_ZONE_SPREAD = (
    "the zones have too many lobes to search in every trial; "
    "use fewer trials, smaller zones or fewer elements"
)
_NOTICEABLE_DB = 0.05


@dataclass(frozen=True, repr=False)
class Result:
    """The weights and metrics of one taper, as the hardware would be set.

    `evaluate` makes these. Element n is fed weights × exp(j (phases_rad + weight_phases_rad)).

    Attributes
    ----------
    scenario : Scenario
        The array and its focus.
    taper : Taper
        The taper, which has a `spec` and a `label`.
    weights : numpy.ndarray
        The signed amplitudes, or the magnitudes of a complex taper, shape (N,). Those of a
        rectangle go row after row.
    phases_rad : numpy.ndarray
        The focusing phases in radians, shape (N,). For a real taper the phase shifters round them.
        For a complex taper they are exact, and the rounding is in `weight_phases_rad`.
    weight_phases_rad : numpy.ndarray or None
        The phases that a complex taper adds, in radians, shape (N,). A real taper has None.
    excitation : numpy.ndarray
        The complex excitation of each element, focusing phase included, shape (N,).
    metrics : dict
        The value of each metric, in the unit that ends its key. An infinite depth is `math.inf`,
        and an undefined value is None.
    undefined : dict
        For each metric that has no value, the reason.
    caveats : dict
        For each metric whose value makes the beam look better than it is, the reason.
    spill_at : tuple of float or None
        The angle in degrees and the range in metres of the spill.
    bound_db : float or None
        For a quiet design, a level in the zones, in dB, that no design of its kind can go below.
        It is None if the solver proved no such level.
    built_zone_db : float or None
        The peak of the zones in dB on this hardware, and across the band if there is one.
    ideal : Result or None
        The same taper without the hardware, if the hardware changes the weights.
    spread : dict or None
        With random errors, the percentiles "p5", "p50" and "p95" in dB of each sidelobe level and
        each zone peak, by the metric's key.

    Notes
    -----
    The other attributes are internal. `pending` lists the metrics that were not computed, whose
    values are None. `peaks` holds the point that each searched metric found. `eigenvalues` are the
    largest ones of a Slepian design, and `bound` has the details behind `bound_db`. `preview` is
    set while a slider is dragged, and `approximate` if the numbers may differ from the exact ones.

    Examples
    --------
    >>> from nfdash import Scenario, evaluate
    >>> result = evaluate(Scenario(elements=32, focus_range="0.03RD"), "uniform").tapers[0]
    >>> result.weights.shape
    (32,)
    >>> round(result.metrics["efficiency"], 2)
    1.0
    """

    scenario: Scenario
    taper: Taper
    weights: Array
    phases_rad: Array
    metrics: Values
    _measurement: Measurement | None
    eigenvalues: tuple[float, ...] = ()
    ideal: "Result | None" = None
    spread: ErrorSpread | None = None
    weight_phases_rad: Array | None = None
    bound: NullingBound | None = None
    peaks: dict[str, Peak] = dataclasses.field(default_factory=dict)
    pending: tuple[str, ...] = ()
    preview: bool = False
    approximate: bool = False

    def __repr__(self) -> str:
        keys = ("psll_range_db", "psll_angle_db", "spill_db", "zone_peak_db", "efficiency")
        shown = (f"{k}={METRICS[k].format(self.metrics[k])}" for k in keys if k in self.metrics)
        return f"<Result {self.taper.label!r}: {', '.join(shown)}>"

    @cached_property
    def measurement(self) -> Measurement:
        """The lobes of the cuts, in wavelengths. They are measured now if no metric read them."""
        if self._measurement:
            return self._measurement
        return measure(self.scenario.beam, self.relative_weights[None], ridge=False)[0]

    @property
    def undefined(self) -> dict[str, str]:
        """The reason for each metric that has no value."""
        missing = (key for key, value in self.metrics.items() if value is None)
        computed = (key for key in missing if key not in self.pending)
        return {key: METRICS[key].reason_undefined(self.scenario) for key in computed}

    @property
    def spread_undefined(self) -> dict[str, str]:
        """The reason for each metric that has a value, but no percentiles."""
        return {
            key: _NO_CUT_SPREAD if METRICS[key].sidelobes_of else _NO_ZONE_SPREAD
            for key, percentiles in (self.spread or {}).items()
            if not percentiles and self.metrics[key] is not None
        }

    @property
    def _medians(self) -> Values:
        return {key: levels["p50"] for key, levels in (self.spread or {}).items() if levels}

    @property
    def caveats(self) -> dict[str, str]:
        """A sentence for each metric whose value makes the beam look better than it is."""
        cut_short = (key for key, peak in self.peaks.items() if not peak.complete)
        caveats = caveats_of(self.metrics) | zone_caveats(self.metrics, self._medians)
        return caveats | dict.fromkeys(cut_short, _CUT_SHORT)

    @property
    def spill_at(self) -> tuple[float, float] | None:
        """The angle in degrees and the range in metres of the spill, if there is one."""
        if peak := self.peaks.get("spill_db"):
            return math.degrees(peak.angle), peak.range * self.scenario.wavelength_m
        return None

    @property
    def bound_db(self) -> float | None:
        """For a quiet design, the zone level in dB that no design of its kind can go below."""
        return self.bound.bound_db if self.bound else None

    @property
    def bound_kind(self) -> str | None:
        """For a quiet design, how its bound was found: "relaxation" or "dual"."""
        if self.bound is None or self.bound.bound_db is None:
            return None
        return "relaxation" if self.bound.is_relaxed else "dual"

    @property
    def _built_zone_key(self) -> str:
        return "zone_band_peak_db" if self.scenario.bandwidth_hz else "zone_peak_db"

    @property
    def built_zone_db(self) -> float | None:
        """The peak of the zones in dB on this hardware, and across the band if there is one."""
        return self.metrics.get(self._built_zone_key)

    @property
    def bound_text(self) -> str | None:
        """A quiet design's level and its bound, after its level as built if that differs."""
        if self.bound is None or self.built_zone_db is None:
            return None
        scored = self if self.bound.on_steps else self.ideal or self
        designed_db = scored.metrics[
            "zone_band_peak_db" if self.bound.across_band else "zone_peak_db"
        ]
        assert designed_db is not None, "It is pending only if the level as built is too."
        as_designed = replace(self.bound, level_db=designed_db).text
        median_db = self._medians.get(self._built_zone_key)
        built_db = self.built_zone_db if median_db is None else median_db
        if abs(built_db - designed_db) < _NOTICEABLE_DB:
            return as_designed
        conditions = {
            ACROSS_BAND: bool(self.scenario.bandwidth_hz),
            "on this hardware": self.ideal is not None,
            "the median with errors": median_db is not None,
        }
        where = ", ".join(words for words, holds in conditions.items() if holds)
        return f"{built_db:z.1f} dB as built ({where}), against a designed {as_designed}"

    @property
    def relative_weights(self) -> Array:
        """The element weights with the focusing phase removed, shape (N,)."""
        return relative_weights_of(
            self.scenario.beam, self.weights, self.phases_rad, self.weight_phases_rad
        )

    @property
    def excitation(self) -> Array:
        """The complex excitation of each element, focusing phase included, shape (N,)."""
        return self.weights * np.exp(1j * self._whole_phases_rad)

    @property
    def _whole_phases_rad(self) -> Array:
        return self.phases_rad + (0 if self.weight_phases_rad is None else self.weight_phases_rad)

    def gain_db(
        self,
        angle_deg: ArrayLike,
        range_m: ArrayLike,
        frequency_hz: float | None = None,
        elevation_deg: ArrayLike | None = None,
    ) -> Array:
        """Return the pattern in dB at any angles, ranges and elevations.

        Parameters
        ----------
        angle_deg : array_like
            The angles from broadside, in degrees.
        range_m : array_like
            The ranges from the centre of the array, in metres. `math.inf` is the far field.
        frequency_hz : float, optional
            The frequency in hertz, by default the carrier. The array stays set for the carrier.
        elevation_deg : array_like, optional
            The elevations out of the x-z plane, in degrees. The default is that of the focus.

        Returns
        -------
        numpy.ndarray
            The gain in dB, which is 0 at the focus, in the broadcast shape of the arguments.

        Raises
        ------
        InputError
            If `frequency_hz` is not a frequency.

        Examples
        --------
        >>> from nfdash import Scenario, evaluate
        >>> result = evaluate(Scenario(elements=32, focus_range="0.3m"), "hann").tapers[0]
        >>> at_focus, beside = result.gain_db([0, 20], 0.3)
        >>> print(abs(round(at_focus)), beside < -20)
        0 True
        """
        beam = self._beam_at(frequency_hz)
        inv_range = self.scenario.wavelength_m / np.asarray(range_m, float)
        elevation = None if elevation_deg is None else np.radians(elevation_deg)
        return pattern.decibels(
            pattern.gain(beam, self.relative_weights, np.radians(angle_deg), inv_range, elevation)
        )

    def field(
        self, x_m: ArrayLike, y_m: ArrayLike, z_m: ArrayLike, frequency_hz: float | None = None
    ) -> Array:
        """Return the complex field at any points, which is 1 at the focus.

        The field keeps the phase of propagation, so the wave at time t is the real part of
        F exp(jωt), and it moves outward. With an infinite focus, the magnitude tends to 1 along
        the beam, and the phase is counted from the centre of the array.

        Parameters
        ----------
        x_m, y_m, z_m : array_like
            The coordinates in metres, from the centre of the array. A line lies along x, rows are
            stacked along y, and the array faces +z.
        frequency_hz : float, optional
            The frequency in hertz, by default the carrier. The array stays set for the carrier.

        Returns
        -------
        numpy.ndarray
            The complex field, in the broadcast shape of the coordinates. The square of its
            magnitude is the gain that `gain_db` gives in dB.

        Raises
        ------
        InputError
            If `frequency_hz` is not a frequency.

        Examples
        --------
        >>> from nfdash import Scenario, evaluate
        >>> result = evaluate(Scenario(elements=32, focus_range="0.3m"), "hann").tapers[0]
        >>> at_focus, beside = result.field([0, 0.1], 0, 0.3)
        >>> print(round(at_focus.real, 6), abs(beside) < 0.1)
        1.0 True
        """
        x, y, z = (np.asarray(part, float) / self.scenario.wavelength_m for part in (x_m, y_m, z_m))
        return pattern.field_in_space(self._beam_at(frequency_hz), self.relative_weights, x, y, z)

    def _beam_at(self, frequency_hz: float | None) -> FocusedArray:
        """Return the array at a frequency that a user gave. None is the carrier."""
        scenario = self.scenario
        if frequency_hz is None:
            return scenario.beam
        kind = Frequency(low=1, bare_gigahertz=not scenario.medium.wave.is_sound)
        frequency = Parameter("frequency", "Frequency", kind, 0)
        freq_ratio = frequency.read(frequency_hz) / scenario.frequency_hz
        return wideband.at_frequency(scenario.beam, freq_ratio, scenario.delay_group)

    def to_dict(self) -> dict[str, Any]:
        """Return the weights and metrics as JSON data, as `nfdash metrics --json` prints them."""
        data: dict[str, Any] = {
            "taper": self.taper.source or self.taper.spec,
            "label": self.taper.label,
            **self._numbers(),
            "undefined": self.undefined,
            "caveats": self.caveats,
        }
        if self.eigenvalues:
            data["concentration"] = self.eigenvalues[0]
        if self.bound:
            data["bound_db"] = self.bound.bound_db
            data["bound_kind"] = self.bound_kind
        if self.ideal:
            data["phases_deg"] = wrapped_degrees(self._whole_phases_rad).tolist()
            data["ideal"] = self.ideal._numbers()
        if self.spread:
            data["spread"] = self.spread
        return data

    def _numbers(self) -> dict[str, Any]:
        data: dict[str, Any] = {"weights": self.weights.tolist()}
        if self.weight_phases_rad is not None:
            data["weight_phases_deg"] = wrapped_degrees(self.weight_phases_rad).tolist()
        return data | {"metrics": json_values(self.metrics)}


def wrapped_degrees(phases_rad: Array) -> Array:
    """Convert phases to degrees, from -180 up to but not including 180."""
    return (np.round(np.degrees(phases_rad), 10) + 180) % 360 - 180


def relative_weights_of(
    beam: FocusedArray, weights: Array, phases_rad: Array, weight_phases_rad: Array | None
) -> Array:
    """Return the element weights with the focusing phase removed, shape (N,).

    They are real if no phase remains.
    """
    added = 0 if weight_phases_rad is None else weight_phases_rad
    remaining = phases_rad - beam.focus_phase + added
    return weights * np.exp(1j * remaining) if remaining.any() else weights
