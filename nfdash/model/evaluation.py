"""`evaluate`, the one route from settings to numbers, and the results that it returns."""

import html
import math
from collections.abc import Container, Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core import pattern, peak_search, tiles, wideband
from ..core.fast_sum import with_fast_sum
from ..core.geometry import Array, FocusedArray, Region
from ..core.measure import Measurement, measure, tilt
from ..core.pattern import decibels, leakages, sum_rate
from ..core.peak_search import Peak
from . import hardware
from .caching import Cache, no_cache
from .hardware import (
    ErrorSpread,
    Hardware,
    built_amplitudes,
    check_reach,
    error_spread,
    percentiles,
    quantized_phases,
    thins_randomly,
    trial_weights,
)
from .metrics import METRICS, Values, caveats_of, json_values, level_db, metric_values, zone_caveats
from .parameters import Parameter
from .quiet import ACROSS_BAND, NullingBound, zones_across_band
from .scenario import Scenario
from .synthesis import Design, design_taper
from .tapers import DEFAULT_SPECS, MAX_TAPERS, Taper, parse_taper, supported_tapers
from .units import Frequency, InputError

# How quiet the zones are: at the carrier, across the band, and under random errors.

_MAX_TRIAL_PLACES = 20_000_000  # in the zones, over all the trials: some ten seconds' work
_FREQUENCIES = 25
_MAX_CURVE_PLACES, _MAX_CURVE_PATHS = 50_000, 20_000_000  # at one of them; paths are places × N


def _searched(scenario: Scenario) -> dict[str, tuple[FocusedArray, tuple[Region, ...]]]:
    """What is searched for each of the zones' metrics that this scenario has."""
    where = {
        "zone_peak_db": (scenario.beam, scenario.zone_regions),
        "zone_band_peak_db": zones_across_band(scenario),
    }
    return {key: found for key, found in where.items() if METRICS[key].applies(scenario)}


def slow_keys(scenario: Scenario, *, large: bool) -> list[str]:
    """The zones' metrics that a preview leaves pending: all but flat zones' on a small array."""
    quick = not large and not any(zone.elevations_deg for zone in scenario.zones)
    return [key for key in _searched(scenario) if not (quick and key == "zone_peak_db")]


def zone_peaks(
    scenario: Scenario, feeds: Array, pending: Container[str], cache: Cache
) -> dict[str, list[peak_search.Peak]]:
    """For each of the zones' metrics that is not pending, the peak of each of (T, N) feeds."""
    return {
        key: _highest(beam, feeds, zones, cache)
        for key, (beam, zones) in _searched(scenario).items()
        if key not in pending
    }


def _highest(
    beam: FocusedArray, feeds: Array, zones: tuple[Region, ...], cache: Cache
) -> list[peak_search.Peak]:
    def find() -> object:
        return [asdict(peak) for peak in peak_search.find_peak(beam, feeds, zones)]

    return [
        peak_search.Peak(**data) for data in cache("metrics", (beam, feeds.tobytes(), zones), find)
    ]


def zone_spread(
    scenario: Scenario, feed: Array, hardware: Hardware, cache: Cache
) -> hardware.ErrorSpread:
    """Percentiles of the zones' peaks over the trials. None where they cannot all be searched."""

    def over_trials(beam: FocusedArray, zones: tuple[Region, ...]) -> dict[str, float] | None:
        if not tiles.fits(beam, zones, _MAX_TRIAL_PLACES // hardware.trials):
            return None
        peaks = peak_search.find_peak(beam, trial_weights(beam, feed, hardware), zones, fast=True)
        if not all(peak.complete for peak in peaks):
            return None
        return percentiles([peak.gain for peak in peaks])

    return {
        key: cache("metrics", (*where, feed.tobytes(), hardware), partial(over_trials, *where))
        for key, where in _searched(scenario).items()
    }


def levels_by_frequency(
    scenario: Scenario, feeds: Array, worst_ratios: list[float], cache: Cache
) -> tuple[Array, Array] | None:
    """Frequencies f/f0 (F,) across the band, and each feed's zone peak in dB at each, (T, F).

    They include the carrier and `worst_ratios`, so that each curve reaches its band's peak. None
    if the zones have too many lobes to search so often.
    """
    beam, zones = zones_across_band(scenario)
    most = min(_MAX_CURVE_PLACES, _MAX_CURVE_PATHS // scenario.count)
    if not tiles.fits(beam, scenario.zone_regions, most):
        return None
    ratios = np.union1d(np.linspace(*zones[0].freq_ratios, _FREQUENCIES), worst_ratios)

    def gains_at(ratio: float) -> list[float]:
        at_ratio = [replace(zone, freq_ratios=(ratio, ratio)) for zone in zones]
        return [peak.gain for peak in peak_search.find_peak(beam, feeds, at_ratio, fast=True)]

    key = (beam, feeds.tobytes(), zones, ratios.tobytes())
    return ratios, decibels(cache("metrics", key, lambda: [*map(gains_at, ratios.tolist())])).T


# What `evaluate` gives: each taper's weights and metrics, as objects, JSON data and tables.

_CUT_SHORT = "the pattern has too many lobes to search them all, so the true level may be higher"
_NO_CUT_SPREAD = "the spread is measured outside the ideal mainlobe, which fills that cut"
_NO_ZONE_SPREAD = "the zones have too many lobes to search in every trial; use fewer trials"
_NOTICEABLE_DB = 0.05


@dataclass(frozen=True, repr=False)
class Result:
    """One taper's weights and metrics, as the hardware would be set.

    Element n is fed weights × exp(j (phases_rad + weight_phases_rad)). A real taper has no
    `weight_phases_rad`, and the phase shifters round its `phases_rad`. A complex one has magnitudes
    in `weights`, the exact focusing phases in `phases_rad`, and the rounding in its own phases.

    `ideal` is the same without the hardware, where that differs. `spread` holds percentiles of the
    sidelobe levels and the zones' peaks, where there are random errors. A quiet design has a
    `verdict`. The metrics in `pending` are None for now. A preview's numbers are `provisional` if
    they are approximate.
    """

    scenario: Scenario
    taper: Taper
    weights: Array
    phases_rad: Array
    metrics: Values
    measurement: Measurement
    eigenvalues: tuple[float, ...] = ()
    ideal: "Result | None" = None
    spread: ErrorSpread | None = None
    weight_phases_rad: Array | None = None
    bound: NullingBound | None = None
    peaks: dict[str, Peak | None] = field(default_factory=dict)
    pending: tuple[str, ...] = ()
    is_preview: bool = False
    approximate: bool = False

    def __repr__(self) -> str:
        keys = ("psll_range_db", "psll_angle_db", "spill_db", "zone_peak_db", "efficiency")
        shown = (f"{k}={METRICS[k].format(self.metrics[k])}" for k in keys if k in self.metrics)
        return f"<Result {self.taper.label!r}: {', '.join(shown)}>"

    @property
    def undefined(self) -> dict[str, str]:
        """The reason for each metric that has no value."""
        missing = (key for key, value in self.metrics.items() if value is None)
        return {key: METRICS[key].why_undefined for key in missing if key not in self.pending}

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
        return {key: found["p50"] for key, found in (self.spread or {}).items() if found}

    @property
    def caveats(self) -> dict[str, str]:
        """A sentence for each metric whose value flatters the beam."""
        cut_short = (key for key, peak in self.peaks.items() if peak and not peak.complete)
        doubts = caveats_of(self.metrics) | zone_caveats(self.metrics, self._medians)
        return doubts | dict.fromkeys(cut_short, _CUT_SHORT)

    @property
    def spill_at(self) -> tuple[float, float] | None:
        """Where the spill is, in degrees and metres."""
        if peak := self.peaks.get("spill_db"):
            return math.degrees(peak.angle), peak.range * self.scenario.wavelength_m
        return None

    @property
    def bound_db(self) -> float | None:
        """For a quiet design, the level that none can beat."""
        return self.bound.bound_db if self.bound else None

    @property
    def _built_zone_key(self) -> str:
        return "zone_band_peak_db" if self.scenario.bandwidth_hz else "zone_peak_db"

    @property
    def built_zone_db(self) -> float | None:
        """The zones' peak as the hardware is set, and over the band if there is one."""
        return self.metrics.get(self._built_zone_key)

    @property
    def bound_text(self) -> str | None:
        """A quiet design's level beside its bound, led by its level as built where that differs."""
        if self.bound is None or self.built_zone_db is None:
            return None
        verdict = self.bound
        scored = self if verdict.on_steps else self.ideal or self
        designed_db = scored.metrics["zone_band_peak_db" if verdict.across_band else "zone_peak_db"]
        assert designed_db is not None, "it is pending only where the level as built is too"
        as_designed = replace(verdict, level_db=designed_db).text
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
        """What each element is fed on top of the exact focusing phase, as the numerics take it."""
        return relative_weights_of(
            self.scenario.beam, self.weights, self.phases_rad, self.weight_phases_rad
        )

    @property
    def excitation(self) -> Array:
        """All that each element is fed."""
        return self.weights * np.exp(1j * self._whole_phases_rad)

    @property
    def _whole_phases_rad(self) -> Array:
        return self.phases_rad + (0 if self.weight_phases_rad is None else self.weight_phases_rad)

    def gain_db(
        self, angle_deg: ArrayLike, range_m: ArrayLike, frequency_hz: float | None = None
    ) -> Array:
        """The pattern at the focus's elevation, 0 dB at the focus. The two places broadcast.

        At a `frequency_hz` other than the carrier, the array stays set for the carrier.
        """
        scenario, beam = self.scenario, self.scenario.beam
        if frequency_hz is not None:
            kind = Frequency(low=1, bare_gigahertz=not scenario.medium.wave.is_sound)
            frequency = Parameter("frequency", "Frequency", kind, 0)
            ratio = frequency.read(frequency_hz) / scenario.frequency_hz
            beam = wideband.at_frequency(beam, ratio, scenario.delay_group)
        inv_range = scenario.wavelength_m / np.asarray(range_m, float)
        return pattern.decibels(
            pattern.gain(beam, self.relative_weights, np.radians(angle_deg), inv_range)
        )

    def to_dict(self) -> dict[str, Any]:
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
            data["bound_kind"] = "relaxation" if self.bound.is_relaxed else "dual"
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


@dataclass(frozen=True, repr=False)
class Evaluation:
    """The results for each taper, in the order asked for."""

    scenario: Scenario
    hardware: Hardware
    tapers: tuple[Result, ...]

    def __repr__(self) -> str:
        labels = ", ".join(result.taper.label for result in self.tapers)
        return f"<Evaluation of {labels}: {self.scenario.summary}>"

    def to_dict(self) -> dict[str, Any]:
        """What `nfdash metrics --json` prints."""
        data = {"version": 1, "scenario": self.scenario.to_dict()}
        if self.hardware.changes_weights or self.hardware.has_errors:
            data["hardware"] = asdict(self.hardware)
        return data | {"tapers": [result.to_dict() for result in self.tapers]}

    def table(self) -> list[dict[str, Any]]:
        """A row for each taper: its label, then its metrics. `pandas.DataFrame` takes the list."""
        return [{"taper": result.taper.label, **result.metrics} for result in self.tapers]

    def _repr_html_(self) -> str:
        """A column to a taper, as on the command line, with a note for each gap and caveat."""
        head = "".join(f"<th>{_as_html(result.taper.label)}</th>" for result in self.tapers)
        rows = "".join(
            f"<tr><th>{METRICS[key].shown_in(self.scenario).heading}</th>"
            + "".join(f"<td>{_cell(result, key)}</td>" for result in self.tapers)
            + "</tr>"
            for key in self.tapers[0].metrics
        )
        notes = dict.fromkeys(
            f"<div><small>{mark}{_as_html(result.taper.label)}: {sentence}.</small></div>"
            for result in self.tapers
            for mark, sentences in (("Undefined for ", result.undefined), ("* ", result.caveats))
            for sentence in sentences.values()
        )
        return (
            f"<table><caption>{_as_html(self.scenario.summary)}</caption>"
            f"<thead><tr><td></td>{head}</tr></thead><tbody>{rows}</tbody></table>{''.join(notes)}"
        )


def _cell(result: Result, key: str) -> str:
    text = METRICS[key].shown_in(result.scenario).format(result.metrics[key])
    return f"{text}*" if key in result.caveats else text


def _as_html(text: str) -> str:
    """Notebooks typeset what lies between dollar signs, unless an element parts them."""
    return html.escape(text).replace("$", "<span>$</span>")


def wrapped_degrees(phases_rad: Array) -> Array:
    """Phases from -180° up to, but not including, 180°."""
    return (np.round(np.degrees(phases_rad), 10) + 180) % 360 - 180


def relative_weights_of(
    beam: FocusedArray, weights: Array, phases_rad: Array, leads_rad: Array | None
) -> Array:
    """The weights with whatever phase they have beyond the focusing phase: real if none."""
    beyond = phases_rad - beam.focus_phase + (0 if leads_rad is None else leads_rad)
    return weights * np.exp(1j * beyond) if beyond.any() else weights


# `evaluate`: the one route from settings to numbers, for the page, the command line and Python.


def evaluate(
    scenario: Scenario | None = None,
    tapers: str | Taper | Iterable[str | Taper] = DEFAULT_SPECS,
    hardware: Hardware | None = None,
    *,
    memo: Cache = no_cache,
) -> Evaluation:
    """Build each taper and measure its pattern. Raises InputError on input that cannot be used."""
    scenario, hardware = scenario or Scenario(), hardware or Hardware()
    listed = [tapers] if isinstance(tapers, str | Taper) else list(tapers)
    if not 1 <= len(listed) <= MAX_TAPERS:
        raise InputError("taper", f"there are {len(listed)}; give 1 to {MAX_TAPERS} tapers")
    chosen = [item if isinstance(item, Taper) else parse_taper(item) for item in listed]
    if tapers is DEFAULT_SPECS:
        chosen = supported_tapers(chosen, scenario)
    designs = [design_taper(taper, scenario, memo, hardware=hardware) for taper in chosen]
    return evaluate_designs(scenario, chosen, designs, hardware, memo)


def evaluate_designs(
    scenario: Scenario,
    tapers: Sequence[Taper],
    designs: Sequence[Design],
    hardware: Hardware,
    cache: Cache,
    *,
    preview: bool = False,
) -> Evaluation:
    """Measure the designs as the hardware would be set. A `preview` leaves out the slow steps."""
    measured = partial(measure_designs, scenario, tapers, cache=cache, preview=preview)
    results = measured(designs)
    if hardware.changes_weights:
        built = [
            _as_built(result, design, hardware, cache)
            for result, design in zip(results, designs, strict=True)
        ]
        phases = quantized_phases(scenario.beam.focus_phase, hardware)
        results = list(map(_against_ideal, measured(built, phases=phases), results))
    if preview and thins_randomly(hardware):
        results = [replace(result, approximate=True) for result in results]
    if hardware.has_errors and not preview:
        results = [_with_errors(result, hardware, cache) for result in results]
    return Evaluation(scenario, hardware, tuple(results))


def measure_designs(
    scenario: Scenario,
    tapers: Sequence[Taper],
    designs: Sequence[Design],
    *,
    phases: Array | None = None,
    ridge: bool = True,
    spill: bool = True,
    cache: Cache = no_cache,
    preview: bool = False,
) -> list[Result]:
    """Measure any number of designs together, which shares most of the work.

    `phases` stands in for the focusing phases of real designs. Without `ridge` or `spill`, those
    metrics are left pending. A `preview` has neither, nor the slower of the zones' peaks. On a
    large array it is also approximate.
    """
    beam = scenario.beam
    parts = [_split(design.weights, beam.focus_phase, phases) for design in designs]
    feeds = np.array([relative_weights_of(beam, *part) for part in parts])
    if preview:  # what is left is quicker to compute than to store
        beam, cache, ridge, spill = with_fast_sum(beam), no_cache, False, False
    pending = []
    if not ridge:
        pending.append("ridge_depth_m")
    if not spill:
        pending.append("spill_db")
    if preview:
        pending += slow_keys(scenario, large=beam.approximate)

    def measured() -> list[dict[str, Any]]:
        return [found.to_dict() for found in measure(beam, feeds, ridge=ridge)]

    stored = cache("metrics", (beam, feeds.tobytes(), ridge), measured)
    searched: dict[str, Sequence[peak_search.Peak | None]] = {}
    if spill:
        searched["spill_db"] = _spill(scenario, feeds, cache)
    searched |= zone_peaks(scenario, feeds, pending, cache)
    results = []
    for index, (taper, design) in enumerate(zip(tapers, designs, strict=True)):
        found = Measurement.from_dict(stored[index])
        weights, set_phases, leads = parts[index]
        values = metric_values(found, tilt(beam, weights), scenario)
        peaks = {key: each[index] for key, each in searched.items()}
        values |= {key: level_db(peak.gain if peak else None) for key, peak in peaks.items()}
        values |= _band_values(scenario, feeds[index])
        values |= dict.fromkeys(pending)
        results.append(
            Result(
                scenario,
                taper,
                weights,
                set_phases,
                {key: values[key] for key in METRICS if key in values},
                found,
                design.eigenvalues,
                weight_phases_rad=leads,
                bound=design.bound,
                peaks=peaks,
                pending=tuple(pending),
                is_preview=preview,
                approximate=beam.approximate,
            )
        )
    return results


def _split(
    weights: Array, focus_phase: Array, phases: Array | None
) -> tuple[Array, Array, Array | None]:
    """Amplitudes, focusing phases, and the leads on top of those if the weights are complex."""
    if np.iscomplexobj(weights):
        return np.abs(weights), focus_phase, np.angle(weights)
    return weights, focus_phase if phases is None else phases, None


def _spill(scenario: Scenario, feeds: Array, cache: Cache) -> list[peak_search.Peak | None]:
    """For each feed, the highest gain outside the focal box."""
    beam, box = scenario.beam, scenario.focal_region

    def find() -> object:
        return [peak and asdict(peak) for peak in peak_search.spill(beam, feeds, box)]

    stored = cache("metrics", (beam, feeds.tobytes(), box), find)
    return [data and peak_search.Peak(**data) for data in stored]


def _band_values(scenario: Scenario, feed: Array) -> Values:
    if not scenario.bandwidth_hz:
        return {}
    share = scenario.bandwidth_hz / scenario.frequency_hz
    gain = wideband.edge_gain(scenario.beam, feed, share, scenario.delay_group)
    return {"band_edge_db": level_db(gain)}


def _as_built(ideal: Result, design: Design, hardware: Hardware, cache: Cache) -> Design:
    """One phase shifter sets the whole of an element's phase: the focusing phase and any lead."""
    beam, leads = ideal.scenario.beam, ideal.weight_phases_rad
    levels = built_amplitudes(beam, design.weights, hardware, cache, preview=ideal.is_preview)
    wanted = beam.focus_phase + (0 if leads is None else leads)
    feed = levels * np.exp(1j * (quantized_phases(wanted, hardware) - beam.focus_phase))
    check_reach(beam, feed, f"taper {ideal.taper.label}")
    return replace(design, weights=levels if leads is None else feed)


def _against_ideal(real: Result, ideal: Result) -> Result:
    loss = float(decibels(ideal.measurement.efficiency / real.measurement.efficiency))
    return replace(real, metrics=real.metrics | {"gain_loss_db": loss}, ideal=ideal)


def _with_errors(result: Result, hardware: Hardware, cache: Cache) -> Result:
    beam, feed, ideal = result.scenario.beam, result.relative_weights, result.ideal or result
    key = (beam, feed.tobytes(), ideal.relative_weights.tobytes(), hardware)
    on_cuts = cache("metrics", key, lambda: error_spread(beam, feed, ideal.measurement, hardware))
    return replace(result, spread=on_cuts | zone_spread(result.scenario, feed, hardware, cache))


# The metrics of a second user, who gets a beam with the same taper.


def is_reciprocal(result: Result) -> bool:
    """Whether each of the two beams leaks equally into the other."""
    return not result.scenario.has_amplitude_model and result.weight_phases_rad is None


def user_values(result: Result, angle_deg: float, range_m: float, snr_db: float) -> Values:
    """The leakage to a user at that place, each user's SIR, and their sum rate."""
    scenario = result.scenario
    leakage_db = float(result.gain_db(angle_deg, range_m))
    if is_reciprocal(result):
        at_user = at_focus = 10 ** (leakage_db / 10)
    else:
        angle, inv_range = math.radians(angle_deg), scenario.wavelength_m / range_m
        at_user, at_focus = leakages(scenario.beam, result.relative_weights, angle, inv_range)
    snr = 10 ** (snr_db / 10)
    return {
        "leakage_db": leakage_db,
        "sir_db": -float(decibels(at_user)),
        "sum_rate": sum_rate(at_user, result.measurement.efficiency, snr, at_focus),
        "sir_focus_db": -float(decibels(at_focus)),
    }
