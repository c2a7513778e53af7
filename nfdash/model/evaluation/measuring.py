"""`evaluate`: the one route from settings to numbers, for the page, the command line and Python."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np

from ...core import band, search
from ...core.condensing import condensed
from ...core.geometry import Array
from ...core.measures.metrics import Measurement, measure, tilt
from ...core.pattern import decibels
from .. import realise
from ..designs import Design, design_taper
from ..memo import Memo, no_memo
from ..metrics import METRICS, Values, level_db, metric_values
from ..settings.hardware import Hardware
from ..settings.quantities import InputError
from ..settings.scenario import Scenario
from ..tapers import DEFAULT_SPECS, MAX_TAPERS, Taper, parse_taper, suited
from . import zones
from .results import Evaluation, Result, fed


def evaluate(
    scenario: Scenario | None = None,
    tapers: str | Taper | Iterable[str | Taper] = DEFAULT_SPECS,
    hardware: Hardware | None = None,
    *,
    memo: Memo = no_memo,
) -> Evaluation:
    """Build each taper and measure its pattern. Raises InputError on input that cannot be used."""
    scenario, hardware = scenario or Scenario(), hardware or Hardware()
    listed = [tapers] if isinstance(tapers, str | Taper) else list(tapers)
    if not 1 <= len(listed) <= MAX_TAPERS:
        raise InputError("taper", f"there are {len(listed)}; give 1 to {MAX_TAPERS} tapers")
    chosen = [item if isinstance(item, Taper) else parse_taper(item) for item in listed]
    if tapers is DEFAULT_SPECS:
        chosen = suited(chosen, scenario)
    designs = [design_taper(taper, scenario, memo, hardware=hardware) for taper in chosen]
    return evaluate_designs(scenario, chosen, designs, hardware, memo)


def evaluate_designs(
    scenario: Scenario,
    tapers: Sequence[Taper],
    designs: Sequence[Design],
    hardware: Hardware,
    memo: Memo,
    *,
    preview: bool = False,
) -> Evaluation:
    """Measure the designs as the hardware would be set. A `preview` leaves out the slow steps."""
    measured = partial(measure_designs, scenario, tapers, memo=memo, preview=preview)
    results = measured(designs)
    if hardware.changes_weights:
        built = [
            _as_built(result, design, hardware, memo)
            for result, design in zip(results, designs, strict=True)
        ]
        phases = realise.phases(scenario.beam.focus_phase, hardware)
        results = list(map(_against_ideal, measured(built, phases=phases), results))
    if preview and realise.thins_randomly(hardware):
        results = [replace(result, provisional=True) for result in results]
    if hardware.has_errors and not preview:
        results = [_with_errors(result, hardware, memo) for result in results]
    return Evaluation(scenario, hardware, tuple(results))


def measure_designs(
    scenario: Scenario,
    tapers: Sequence[Taper],
    designs: Sequence[Design],
    *,
    phases: Array | None = None,
    ridge: bool = True,
    spill: bool = True,
    memo: Memo = no_memo,
    preview: bool = False,
) -> list[Result]:
    """Measure any number of designs together, which shares most of the work.

    `phases` stands in for the focusing phases of real designs. Without `ridge` or `spill`, those
    metrics are left pending. A `preview` has neither, nor the slower of the zones' peaks. On a
    large array it is also approximate.
    """
    beam = scenario.beam
    parts = [_split(design.weights, beam.focus_phase, phases) for design in designs]
    feeds = np.array([fed(beam, *part) for part in parts])
    if preview:  # what is left is quicker to compute than to store
        beam, memo, ridge, spill = condensed(beam), no_memo, False, False
    pending = []
    if not ridge:
        pending.append("ridge_depth_m")
    if not spill:
        pending.append("spill_db")
    if preview:
        pending += zones.slow_keys(scenario, large=beam.condensed)

    def measured() -> list[dict[str, Any]]:
        return [found.to_dict() for found in measure(beam, feeds, ridge=ridge)]

    stored = memo("metrics", (beam, feeds.tobytes(), ridge), measured)
    searched: dict[str, Sequence[search.Peak | None]] = {}
    if spill:
        searched["spill_db"] = _spill(scenario, feeds, memo)
    searched |= zones.zone_peaks(scenario, feeds, pending, memo)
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
                verdict=design.verdict,
                peaks=peaks,
                pending=tuple(pending),
                is_preview=preview,
                provisional=beam.condensed,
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


def _spill(scenario: Scenario, feeds: Array, memo: Memo) -> list[search.Peak | None]:
    """For each feed, the highest gain outside the focal box."""
    beam, box = scenario.beam, scenario.focal_region

    def find() -> object:
        return [peak and asdict(peak) for peak in search.spill(beam, feeds, box)]

    stored = memo("metrics", (beam, feeds.tobytes(), box), find)
    return [data and search.Peak(**data) for data in stored]


def _band_values(scenario: Scenario, feed: Array) -> Values:
    if not scenario.bandwidth_hz:
        return {}
    share = scenario.bandwidth_hz / scenario.frequency_hz
    gain = band.edge_gain(scenario.beam, feed, share, scenario.delay_group)
    return {"band_edge_db": level_db(gain)}


def _as_built(ideal: Result, design: Design, hardware: Hardware, memo: Memo) -> Design:
    """One phase shifter sets the whole of an element's phase: the focusing phase and any lead."""
    beam, leads = ideal.scenario.beam, ideal.weight_phases_rad
    levels = realise.amplitudes(beam, design.weights, hardware, memo, preview=ideal.is_preview)
    wanted = beam.focus_phase + (0 if leads is None else leads)
    feed = levels * np.exp(1j * (realise.phases(wanted, hardware) - beam.focus_phase))
    realise.check_reach(beam, feed, f"taper {ideal.taper.label}")
    return replace(design, weights=levels if leads is None else feed)


def _against_ideal(real: Result, ideal: Result) -> Result:
    loss = float(decibels(ideal.measurement.efficiency / real.measurement.efficiency))
    return replace(real, metrics=real.metrics | {"gain_loss_db": loss}, ideal=ideal)


def _with_errors(result: Result, hardware: Hardware, memo: Memo) -> Result:
    beam, feed, ideal = result.scenario.beam, result.feed, result.ideal or result
    key = (beam, feed.tobytes(), ideal.feed.tobytes(), hardware)
    on_cuts = memo("metrics", key, lambda: realise.spread(beam, feed, ideal.measurement, hardware))
    return replace(
        result, spread=on_cuts | zones.zone_spread(result.scenario, feed, hardware, memo)
    )
