"""Evaluate tapers: the one route from settings to numbers for the page, the commands and Python.

`evaluate` designs the tapers, and `evaluate_designs` applies the hardware to them and reads each
entry of METRICS from their patterns. The functions at the end measure a finished result further:
under random errors, across the band, at its grating lobes and at a second user.
"""

import html
import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..core import grating, peak_search, tiles
from ..core.fast_sum import with_fast_sum
from ..core.geometry import Array, FocusedArray, Region
from ..core.measure import efficiency
from ..core.pattern import decibels, leakages
from ..core.peak_search import Peak
from .caching import Cache, no_cache
from .hardware import (
    ErrorSpread,
    Hardware,
    built_amplitudes,
    check_reach,
    error_spread,
    in_batches,
    percentiles,
    quantized_phases,
    thins_randomly,
    trial_weights,
)
from .measurements import Batch, Pattern, SecondUser
from .metrics import METRICS, Values, level_db
from .metrics_table import MetricsTable, Row
from .quiet import zones_across_band
from .result import Result, relative_weights_of
from .scenario import Scenario
from .synthesis import Design
from .tapers import DEFAULT_SPECS, MAX_TAPERS, Taper, default_tapers, design_taper, parse_taper
from .units import InputError

# The trials of random errors may search this many points of the zones in all, and sum this many
# paths from an element to a point. Each takes some seconds. Trials share the cost of a path, so
# that a trial adds only this fraction of one.
_MAX_TRIAL_PLACES = 20_000_000
_MAX_TRIAL_PATHS = 1e9
_PATHS_PER_TRIAL = 1 / 24
# The curve of the zones' peak across the band has this many frequencies. At each one it may search
# this many points, and sum this many paths from an element to a point.
_CURVE_FREQUENCIES = 25
_MAX_CURVE_PLACES = 50_000
_MAX_CURVE_PATHS = 20_000_000


@dataclass(frozen=True, repr=False)
class Evaluation:
    """The results of `evaluate`. A notebook shows them as a table.

    Attributes
    ----------
    scenario : Scenario
        The array and its focus.
    hardware : Hardware
        The hardware that the tapers were evaluated on.
    tapers : tuple of Result
        The result of each taper, in the order in which they were asked for.

    Examples
    --------
    >>> from nfdash import Scenario, evaluate
    >>> evaluation = evaluate(Scenario(elements=32, focus_range="0.03RD"), ["uniform", "hann"])
    >>> [row["taper"] for row in evaluation.table()]
    ['Uniform', 'Hann']
    >>> evaluation.to_dict()["scenario"]["elements"]
    32
    """

    scenario: Scenario
    hardware: Hardware
    tapers: tuple[Result, ...]

    def __repr__(self) -> str:
        labels = ", ".join(result.taper.label for result in self.tapers)
        return f"<Evaluation of {labels}: {self.scenario.summary}>"

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON data that `nfdash metrics --json` prints, without its notices."""
        data = {"version": 1, "scenario": self.scenario.to_dict()}
        if self.hardware.changes_weights or self.hardware.has_errors:
            data["hardware"] = asdict(self.hardware)
        return data | {"tapers": [result.to_dict() for result in self.tapers]}

    def table(self) -> list[dict[str, Any]]:
        """Return a dict for each taper, with its label and its metrics, for `pandas.DataFrame`."""
        return [{"taper": result.taper.label, **result.metrics} for result in self.tapers]

    def _repr_html_(self) -> str:
        """Return a table with a column for each taper, and a note for each gap and caveat."""
        table = MetricsTable([Row(result.taper.label, result) for result in self.tapers])
        head = "".join(f"<th>{_as_html(row.label)}</th>" for row in table.rows)
        body = "".join(
            f"<tr><th>{metric.heading}</th>"
            + "".join(f"<td>{cell.text}{'*' if cell.caveat else ''}</td>" for cell in cells)
            + "</tr>"
            for metric, cells in table.by_metric()
        )
        notes = dict.fromkeys(
            f"<div><small>{mark}{_as_html(label)}: {sentence}.</small></div>"
            for label, result in table.rows
            for mark, sentences in (("Undefined for ", result.undefined), ("* ", result.caveats))
            for sentence in sentences.values()
        )
        return (
            f"<table><caption>{_as_html(self.scenario.summary)}</caption>"
            f"<thead><tr><td></td>{head}</tr></thead><tbody>{body}</tbody></table>{''.join(notes)}"
        )


def _as_html(text: str) -> str:
    """Escape text. Each dollar sign gets an element, or notebooks would typeset it as maths."""
    return html.escape(text).replace("$", "<span>$</span>")


def evaluate(
    scenario: Scenario | None = None,
    tapers: str | Taper | Iterable[str | Taper] = DEFAULT_SPECS,
    hardware: Hardware | None = None,
    *,
    memo: Cache = no_cache,
) -> Evaluation:
    """Design each taper and measure its pattern.

    Parameters
    ----------
    scenario : Scenario, optional
        The array, its focus and its zones. The default is the case of Hussain et al.,
        arXiv:2511.12733.
    tapers : str or Taper, or a list of them, optional
        Each is a `Taper` or a SPEC, such as "hamming" or "slepian:10,100". The default is the
        tapers that the dashboard opens with, less any that cannot be built for this scenario.
        For a ring or a file's array it is the uniform taper.
    hardware : Hardware, optional
        The quantisation, thinning and random errors to apply. The default is ideal hardware.
    memo : callable, optional
        A cache for the slow steps. ``memo(namespace, key, compute)`` must return what ``compute()``
        does, which is JSON data, and ``repr(key)`` tells results apart. By default nothing is kept.

    Returns
    -------
    Evaluation
        Its `tapers` holds a `Result` for each taper, in the order given.

    Raises
    ------
    InputError
        If there are no tapers or too many, a SPEC cannot be read, or a taper cannot be built for
        this array and hardware.

    Examples
    --------
    >>> from nfdash import Scenario, evaluate
    >>> scenario = Scenario(elements=32, focus_range="0.03RD")
    >>> uniform, hamming = evaluate(scenario, ["uniform", "hamming"]).tapers
    >>> hamming.metrics["beamwidth_deg"] > uniform.metrics["beamwidth_deg"]
    True
    """
    scenario, hardware = scenario or Scenario(), hardware or Hardware()
    listed = [tapers] if isinstance(tapers, str | Taper) else list(tapers)
    if not 1 <= len(listed) <= MAX_TAPERS:
        raise InputError("taper", f"there are {len(listed)}; give 1 to {MAX_TAPERS} tapers")
    chosen = [item if isinstance(item, Taper) else parse_taper(item) for item in listed]
    built, designs = [], []
    for taper in default_tapers(scenario) if tapers is DEFAULT_SPECS else chosen:
        try:
            designs.append(design_taper(taper, scenario, memo, hardware=hardware))
            built.append(taper)
        except InputError:
            if tapers is not DEFAULT_SPECS:
                raise
    return evaluate_designs(scenario, built, designs, hardware, memo)


def evaluate_designs(
    scenario: Scenario,
    tapers: Sequence[Taper],
    designs: Sequence[Design],
    hardware: Hardware,
    cache: Cache,
    *,
    keys: Collection[str] = METRICS,
    preview: bool = False,
) -> Evaluation:
    """Measure any number of designs on this hardware. Measuring them together shares the work.

    Only the metrics in `keys` are computed, and the others are pending. A sidelobe level gets its
    caveat only if the PSLL and the skirt of its cut are among them. A `preview` also leaves the
    slow metrics pending, skips the random errors, and approximates a large array.
    """
    focus_phase = scenario.beam.focus_phase
    weights = [design.weights for design in designs]
    patterns = _patterns(scenario, weights, focus_phase, cache, preview=preview)
    result_of = partial(_result, keys=keys, preview=preview)
    results = list(map(result_of, patterns, tapers, designs))
    if hardware.changes_weights:
        built = [
            _built_weights(result, ideal_weights, hardware, cache, preview=preview)
            for result, ideal_weights in zip(results, weights, strict=True)
        ]
        phases = quantized_phases(focus_phase, hardware)
        for index, pattern in enumerate(_patterns(scenario, built, phases, cache, preview=preview)):
            result = result_of(
                replace(pattern, ideal=patterns[index]), tapers[index], designs[index]
            )
            results[index] = replace(result, ideal=results[index])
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
    keys: Collection[str] = METRICS,
    cache: Cache = no_cache,
) -> list[Result]:
    """Return the results of `evaluate_designs` on ideal hardware."""
    return list(evaluate_designs(scenario, tapers, designs, Hardware(), cache, keys=keys).tapers)


def _patterns(
    scenario: Scenario, weights: Sequence[Array], phases: Array, cache: Cache, *, preview: bool
) -> list[Pattern]:
    """Return a pattern for each set of (N,) weights, all in one batch.

    `phases` are the focusing phases of real weights. Complex weights get the exact focusing phases,
    since their own phases hold any rounding.
    """
    beam = scenario.beam
    parts = [
        (np.abs(row), beam.focus_phase, np.angle(row))
        if np.iscomplexobj(row)
        else (row, phases, None)
        for row in weights
    ]
    relative_weights = np.array([relative_weights_of(beam, *part) for part in parts])
    if preview:  # What a preview measures is quicker to compute than to store.
        beam, cache = with_fast_sum(beam), no_cache
    batch = Batch(scenario, beam, relative_weights, cache)
    return [Pattern(batch, index, *part) for index, part in enumerate(parts)]


def _result(
    pattern: Pattern, taper: Taper, design: Design, *, keys: Collection[str], preview: bool
) -> Result:
    """Read from the pattern each metric that applies to it."""
    values: Values = {}
    peaks, pending = {}, []
    for key, metric in METRICS.items():
        if not metric.read or not metric.applies(pattern.scenario):
            continue
        if metric.needs_ideal and not pattern.ideal:
            continue
        if key not in keys or (preview and metric.is_slow(pattern)):
            pending.append(key)
            values[key] = None
        elif isinstance(value := metric.read(pattern), Peak):
            peaks[key] = value
            values[key] = level_db(value.gain)
        else:
            values[key] = value
    return Result(
        pattern.scenario,
        taper,
        pattern.weights,
        pattern.phases_rad,
        values,
        pattern.batch.measured_so_far(pattern.index),
        design.eigenvalues,
        weight_phases_rad=pattern.weight_phases_rad,
        bound=design.bound,
        peaks=peaks,
        pending=tuple(pending),
        preview=preview,
        approximate=pattern.batch.beam.approximate,
    )


def _built_weights(
    ideal: Result, weights: Array, hardware: Hardware, cache: Cache, *, preview: bool
) -> Array:
    """Return the (N,) weights that the hardware makes of a design's. They are real if those are.

    One phase shifter sets the whole phase of an element, so the focusing phase and the phase of a
    complex weight are rounded together.
    """
    beam, weight_phases = ideal.scenario.beam, ideal.weight_phases_rad
    amplitudes = built_amplitudes(beam, weights, hardware, cache, preview=preview)
    wanted = beam.focus_phase + (0 if weight_phases is None else weight_phases)
    built = amplitudes * np.exp(1j * (quantized_phases(wanted, hardware) - beam.focus_phase))
    check_reach(beam, built, f"taper {ideal.taper.label}")
    return amplitudes if weight_phases is None else built


def _with_errors(result: Result, hardware: Hardware, cache: Cache) -> Result:
    """Add the percentiles of the sidelobe levels and of the zones' peaks under random errors."""
    beam, weights, ideal = result.scenario.beam, result.relative_weights, result.ideal or result
    spread: ErrorSpread = {}
    if any(METRICS[key].sidelobes_of for key in result.metrics if key not in result.pending):
        cache_key = (beam, weights.tobytes(), ideal.relative_weights.tobytes(), hardware)
        spread |= cache(
            "metrics", cache_key, lambda: error_spread(beam, weights, ideal.measurement, hardware)
        )
    for key in result.peaks:
        if search := METRICS[key].search:
            where = search(result.scenario)
            compute = partial(_peak_percentiles, *where, weights, hardware)
            spread[key] = cache("metrics", (*where, weights.tobytes(), hardware), compute)
    return replace(result, spread=spread)


def _peak_percentiles(
    beam: FocusedArray, regions: tuple[Region, ...], weights: Array, hardware: Hardware
) -> dict[str, float] | None:
    """Return the percentiles of the trials' peaks in dB, or None if not all can be searched."""
    max_paths = _MAX_TRIAL_PATHS / (1 + _PATHS_PER_TRIAL * hardware.trials)
    if not tiles.fits(beam, regions, _MAX_TRIAL_PLACES // hardware.trials, max_paths):
        return None
    gains: list[float] = []
    for batch in in_batches(trial_weights(beam, weights, hardware)):
        peaks = peak_search.find_peak(beam, batch, regions, fast=True)
        if not all(peak.complete for peak in peaks):
            return None
        gains += [peak.gain for peak in peaks]
    return percentiles(gains)


def levels_by_frequency(
    scenario: Scenario, relative_weights: Array, worst_ratios: list[float], cache: Cache
) -> tuple[Array, Array] | None:
    """Return frequencies f/f0 across the band, shape (F,), and the zones' peak in dB, (T, F).

    `relative_weights` has shape (T, N). The frequencies include the carrier and `worst_ratios`, so
    that each curve reaches its highest level. The result is None if the zones have too many lobes
    to search so often.
    """
    beam, zones = zones_across_band(scenario)
    if not tiles.fits(beam, scenario.zone_regions, _MAX_CURVE_PLACES, _MAX_CURVE_PATHS):
        return None
    freq_ratios = np.union1d(np.linspace(*zones[0].freq_ratios, _CURVE_FREQUENCIES), worst_ratios)

    def gains_at(freq_ratio: float) -> list[float]:
        regions = [replace(zone, freq_ratios=(freq_ratio, freq_ratio)) for zone in zones]
        peaks = peak_search.find_peak(beam, relative_weights, regions, fast=True)
        return [peak.gain for peak in peaks]

    key = (beam, relative_weights.tobytes(), zones, freq_ratios.tobytes())
    gains = cache("metrics", key, lambda: [*map(gains_at, freq_ratios.tolist())])
    return freq_ratios, decibels(gains).T


class GratingLobe(NamedTuple):
    """The direction of a grating lobe, and its level against the focus."""

    angle_deg: float
    elevation_deg: float
    level_db: float


def grating_lobes(evaluation: Evaluation, cache: Cache = no_cache) -> list[list[GratingLobe]]:
    """Return the separate lobes within 3 dB of the focus for each result, highest first.

    A list with `grating.MAX_LOBES` lobes may not hold them all.
    """
    beam = evaluation.scenario.beam
    weights = np.array([result.relative_weights for result in evaluation.tapers])

    def compute() -> object:
        found = grating.find_lobes(beam, weights)
        return [[[lobe.angle, lobe.elevation, lobe.gain] for lobe in lobes] for lobes in found]

    return [
        [
            GratingLobe(math.degrees(angle), math.degrees(elevation), float(decibels(gain)))
            for angle, elevation, gain in lobes
        ]
        for lobes in cache("metrics", (beam, weights.tobytes(), "grating lobes"), compute)
    ]


def is_reciprocal(result: Result) -> bool:
    """Tell whether two users' beams with this taper leak equally into each other."""
    return not result.scenario.has_amplitude_model and result.weight_phases_rad is None


def user_values(result: Result, angle_deg: float, range_m: float, snr_db: float) -> Values:
    """Return the metrics of a second user at that point, who gets a beam with the same taper."""
    scenario = result.scenario
    gain_db = float(result.gain_db(angle_deg, range_m))
    if is_reciprocal(result):
        at_user = at_focus = 10 ** (gain_db / 10)
    else:
        angle, inv_range = math.radians(angle_deg), scenario.wavelength_m / range_m
        at_user, at_focus = leakages(scenario.beam, result.relative_weights, angle, inv_range)
    snr = 10 ** (snr_db / 10)
    user = SecondUser(gain_db, at_user, at_focus, snr, efficiency(result.relative_weights))
    return {key: metric.read_user(user) for key, metric in METRICS.items() if metric.read_user}
