"""What `evaluate` gives: each taper's weights and metrics, as objects, JSON data and tables."""

import html
import math
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core import band, pattern
from ...core.geometry import Array, Beam
from ...core.measures.metrics import Measurement
from ...core.search import Peak
from ..metrics import METRICS, Values, caveats_of, json_values, zone_caveats
from ..realise import Spread
from ..settings.hardware import Hardware
from ..settings.parameters import Parameter
from ..settings.quantities import Frequency
from ..settings.scenario import Scenario
from ..tapers import Taper
from ..verdicts import ACROSS_BAND, Verdict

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
    spread: Spread | None = None
    weight_phases_rad: Array | None = None
    verdict: Verdict | None = None
    peaks: dict[str, Peak | None] = field(default_factory=dict)
    pending: tuple[str, ...] = ()
    is_preview: bool = False
    provisional: bool = False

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
        return self.verdict.bound_db if self.verdict else None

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
        if self.verdict is None or self.built_zone_db is None:
            return None
        verdict = self.verdict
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
    def feed(self) -> Array:
        """What each element is fed on top of the exact focusing phase, as the numerics take it."""
        return fed(self.scenario.beam, self.weights, self.phases_rad, self.weight_phases_rad)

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
            beam = band.detuned(beam, ratio, scenario.delay_group)
        nearness = scenario.wavelength_m / np.asarray(range_m, float)
        return pattern.decibels(pattern.gain(beam, self.feed, np.radians(angle_deg), nearness))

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
        if self.verdict:
            data["bound_db"] = self.verdict.bound_db
            data["bound_kind"] = "relaxation" if self.verdict.is_relaxed else "dual"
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


def fed(beam: Beam, weights: Array, phases_rad: Array, leads_rad: Array | None) -> Array:
    """The weights with whatever phase they have beyond the focusing phase: real if none."""
    beyond = phases_rad - beam.focus_phase + (0 if leads_rad is None else leads_rad)
    return weights * np.exp(1j * beyond) if beyond.any() else weights
