"""The metrics. An entry of METRICS says what one is, how it is computed and where it is shown.

Adding an entry is the only edit that a new metric needs: `evaluate`, the page, the command line
and the exports all take their metrics from here. The functions after METRICS put metrics in the
order of each table, and give the caveats of values that make a beam look better than it is.
"""

import math
from collections.abc import Callable, Container
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

from ..core import wideband
from ..core.measure import angular_span, peak_range, tilt
from ..core.pattern import back_gain, decibels, sum_rate
from ..core.peak_search import Peak
from ..core.sidelobes import CUTS, Span
from .measurements import Pattern, Search, SecondUser
from .quiet import zones_across_band
from .scenario import Scenario
from .units import METRES

# Values of metrics by key. None stands for a value that is undefined or pending.
Values = dict[str, float | None]

# A level gets a caveat when a related level is this far above it.
CAVEAT_MARGIN_DB = 1.0
# A skirt below this level is only the flank of the mainlobe. That of a Gaussian is at -27 dB.
CAVEAT_FLOOR_DB = -25.0

# The order of the columns on the page, and in the LaTeX table and the report. A new metric need
# not be added: one that is not listed follows the metric that METRICS declares before it.
_PAGE_ORDER = """
    zone_peak_db zone_band_peak_db leakage_db sir_db sum_rate gain_loss_db band_edge_db
    psll_range_db psll_angle_db psll_elevation_db isll_range_db isll_angle_db spill_db peak_range_m
    beamdepth_m beamwidth_deg beamwidth_elevation_deg ridge_depth_m efficiency tilt_deg
    mainlobe_range_m mainlobe_angle_deg skirt_range_db skirt_angle_db skirt_elevation_db
    sir_focus_db directivity_dbi back_db
"""
_PRINT_ORDER = """
    leakage_db sir_db sum_rate gain_loss_db psll_range_db psll_angle_db isll_range_db isll_angle_db
    beamdepth_m beamwidth_deg ridge_depth_m efficiency tilt_deg skirt_range_db skirt_angle_db
    zone_peak_db zone_band_peak_db band_edge_db psll_elevation_db skirt_elevation_db spill_db
    peak_range_m beamwidth_elevation_deg
"""
_NO_SIDELOBE = "the {} cut has no minimum, so nothing lies outside the mainlobe"
_NO_FOCUS = "the focus is at infinity, so the beam has no lobes in range"


@dataclass(frozen=True)
class Metric:
    """One entry of METRICS. Its values are always in the unit that ends its key.

    Attributes
    ----------
    label, unit, definition
        The column's heading, and the sentence that explains it.
    version
        The first format of files and links that had the metric.
    read
        Computes the value from a `Pattern`, or returns None if it is undefined. It may return the
        `Peak` of a search, whose gain in dB is then the value.
    read_user
        Takes the place of `read` in a metric of the second user, which only a view has.
    why_undefined
        The reason that is given whenever the value is None.
    needs_finite_focus
        Whether the metric has no meaning with an infinite focus, and is undefined for that reason.
    applies
        Tells whether a scenario has the metric.
    needs_ideal
        Whether the metric exists only on hardware that changes the weights, where `Pattern.ideal`
        is set.
    slow
        Whether a preview leaves the metric pending, or a function of the pattern that tells.
    on_request
        Whether the page computes the metric only while its table shows More. Python, the command
        line and the exports always have it.
    search
        Gives the regions whose peak is the value. With random errors, each trial is searched there.
    sidelobes_of
        The cut whose skirt can give the value a caveat.
    primary
        Whether the page's table shows the metric before More is switched on.
    printed
        Whether the LaTeX table and the report show the metric.
    axis
        Whether the Trade-off page can plot and rank designs by the metric.
    higher_is_better
        Whether a higher value is the better one.
    compared
        Whether a difference from the untapered beam counts as better or worse at all.
    """

    label: str
    unit: str
    definition: str
    _: KW_ONLY
    version: int
    read: Callable[[Pattern], float | Peak | None] | None = None
    read_user: Callable[[SecondUser], float] | None = None
    why_undefined: str = ""
    needs_finite_focus: bool = False
    applies: Callable[[Scenario], bool] = lambda scenario: True
    needs_ideal: bool = False
    slow: bool | Callable[[Pattern], bool] = False
    on_request: bool = False
    search: Callable[[Scenario], Search] | None = None
    sidelobes_of: str | None = None
    primary: bool = False
    printed: bool = True
    axis: bool = False
    higher_is_better: bool = False
    compared: bool = True

    def is_slow(self, pattern: Pattern) -> bool:
        """Tell whether a preview of this pattern must leave the metric pending."""
        return self.slow(pattern) if callable(self.slow) else self.slow

    def reason_undefined(self, scenario: Scenario) -> str:
        """Return the reason that the value is None in this scenario."""
        return _NO_FOCUS if self.needs_finite_focus and scenario.beam.is_far else self.why_undefined

    @property
    def is_length(self) -> bool:
        return self.unit in METRES

    def shown_in(self, scenario: Scenario) -> "Metric":
        """Return this metric with a length's heading and text in the scenario's length unit."""
        return replace(self, unit=scenario.length_unit) if self.is_length else self

    def scaled(self, value: float) -> float:
        """Convert a value, or a difference of two, to the unit of the heading."""
        return value / METRES[self.unit] if self.is_length else value

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def suffix(self) -> str:
        return self.unit if self.unit in ("", "°") else f" {self.unit}"

    def with_unit(self, value: float | None) -> str:
        """Return a value as text, followed by the unit."""
        if value is None:
            return self.format(value)
        return self.format(value) + self.suffix

    def format(self, value: float | None) -> str:
        """Return a value as text, in the unit of the heading."""
        if value is None:
            return "undefined"
        if math.isinf(value):
            return "∞"
        value = self.scaled(value)
        if self.is_length:
            return f"{value:.0f}" if 100 <= value < 1e6 else f"{value:#.3g}".rstrip(".")
        if self.unit == "°" and 0 < abs(value) < 0.1:
            return f"{value:z.3f}"
        return f"{value:z.2f}"


def _on_cut(cut: str, label: str, unit: str, definition: str, **options: Any) -> Metric:
    """Declare a metric of one cut. Only some arrays have an elevation cut, so that is no axis."""
    if cut == "elevation":
        return Metric(
            label, unit, definition, applies=lambda scenario: scenario.beam.has_height, **options
        )
    return Metric(label, unit, definition, axis=True, needs_finite_focus=cut == "range", **options)


def _psll(cut: str, *, version: int) -> Metric:
    return _on_cut(
        cut,
        f"{cut.title()} PSLL",
        "dB",
        f"Peak sidelobe level (PSLL): the highest gain outside the mainlobe on the {cut} cut, "
        "against the gain at the focus. Lower is better.",
        version=version,
        primary=True,
        sidelobes_of=cut,
        read=lambda pattern: level_db(pattern.lobes(cut).peak),
        why_undefined=_NO_SIDELOBE.format(cut),
    )


def _isll(cut: str, *, version: int) -> Metric:
    steps = " in steps of dr/r" if cut == "range" else ""
    return _on_cut(
        cut,
        f"{cut.title()} ISLL",
        "dB",
        "Integrated sidelobe level (ISLL): the gain summed outside the mainlobe, against the gain "
        f"summed inside it, along the {cut} cut{steps}. Lower is better.",
        version=version,
        primary=True,
        sidelobes_of=cut,
        read=lambda pattern: level_db(pattern.lobes(cut).integrated),
        why_undefined=_NO_SIDELOBE.format(cut),
    )


def _beamwidth(cut: str, label: str, *, version: int) -> Metric:
    def read(pattern: Pattern) -> float | None:
        path = CUTS[cut](pattern.batch.beam)
        return _degrees(angular_span(path, pattern.relative_weights, pattern.lobes(cut)))

    return _on_cut(
        cut,
        label,
        "°",
        f"The width of the beam on the {cut} cut, between the two points where it falls to half "
        "power (-3 dB). A beam that reaches ±90° is measured on both sides of that direction.",
        version=version,
        primary=True,
        read=read,
        why_undefined=f"the gain is still above half power at an end of the {cut} cut",
    )


def _mainlobe(cut: str, *, version: int) -> Metric:
    def read(pattern: Pattern) -> float | None:
        low, high = pattern.lobes(cut).mainlobe
        if cut != "range":
            return _degrees((low, high))
        if pattern.scenario.beam.is_far:
            return None
        return _metres((math.exp(low), math.exp(high)), pattern)  # This cut's coordinate is ln r.

    at_end_fire = "" if cut == "range" else ", so at end-fire it covers only half of the beam"
    return _on_cut(
        cut,
        f"{cut.title()} mainlobe",
        "m" if cut == "range" else "°",
        f"The extent of the mainlobe on the {cut} cut, from the first minimum on one side of the "
        f"focus to the first on the other. It stops where the cut ends{at_end_fire}.",
        version=version,
        printed=False,
        read=read,
    )


def _skirt(cut: str, *, version: int) -> Metric:
    coordinate = ", counted in 1/r" if cut == "range" else ""
    return _on_cut(
        cut,
        f"{cut.title()} skirt",
        "dB",
        "The skirt is the pattern beside the beam: all that is more than three times as far from "
        f"the peak as the half-power point{coordinate}. This is its highest gain on the {cut} cut. "
        "A high skirt shows a beam that falls slowly, even if it has no distinct sidelobe.",
        version=version,
        read=lambda pattern: level_db(pattern.lobes(cut).skirt),
        why_undefined=f"the beam is too broad for a skirt to start on the {cut} cut",
    )


def _peak(
    label: str, definition: str, search: Callable[[Scenario], Search], **options: Any
) -> Metric:
    """Declare a metric whose value is the highest gain in the regions that `search` gives."""
    return Metric(
        label,
        "dB",
        definition,
        search=search,
        read=lambda pattern: pattern.peak(search(pattern.scenario)),
        **options,
    )


def _zones_are_slow(pattern: Pattern) -> bool:
    """Only flat zones of an array that needs no approximation are quick enough for a preview."""
    has_height = any(zone.elevations_deg for zone in pattern.scenario.zones)
    return has_height or pattern.batch.beam.approximate


def _tilt_deg(pattern: Pattern) -> float:
    degrees = math.degrees(tilt(pattern.batch.beam, pattern.weights))
    return round(degrees, 4) + 0.0  # Adding zero turns -0.0 into 0.0.


def _peak_range_m(pattern: Pattern) -> float | None:
    peak = peak_range(pattern.batch.beam, pattern.lobes("range"))
    return None if peak is None else peak * pattern.scenario.wavelength_m


def _band_edge_db(pattern: Pattern) -> float | None:
    scenario = pattern.scenario
    fraction = (scenario.bandwidth_hz or 0) / scenario.frequency_hz
    return level_db(
        wideband.edge_gain(scenario.beam, pattern.relative_weights, fraction, scenario.delay_group)
    )


def _gain_loss_db(pattern: Pattern) -> float | None:
    return level_db((pattern.ideal or pattern).efficiency / pattern.efficiency)


# `Result.metrics` and the JSON keep this order.
METRICS = {
    "psll_range_db": _psll("range", version=1),
    "psll_angle_db": _psll("angle", version=1),
    "isll_range_db": _isll("range", version=1),
    "isll_angle_db": _isll("angle", version=1),
    "beamdepth_m": Metric(
        "Beamdepth",
        "m",
        "The length of the beam on the range cut, between the two points where it falls to half "
        "power (-3 dB). It is infinite if the beam never falls that far beyond the focus.",
        version=1,
        primary=True,
        axis=True,
        read=lambda pattern: _metres(pattern.depth, pattern),
        why_undefined="the gain is still above half power at a twentieth of the focus range",
    ),
    "beamwidth_deg": _beamwidth("angle", "Beamwidth", version=1),
    "ridge_depth_m": Metric(
        "Ridge depth",
        "m",
        "The half-power depth along the beam's own axis. It exceeds the beamdepth when the beam"
        " is tilted and the range cut slices across it.",
        version=1,
        axis=True,
        slow=True,
        read=lambda pattern: _metres(pattern.ridge, pattern),
        why_undefined="the beam is still above half power at a twentieth of the focus range",
    ),
    "efficiency": Metric(
        "Efficiency",
        "",
        "The share of the gain at the focus that the taper keeps, against equal weights of the "
        "same total power: |Σw|²/(N Σ|w|²).",
        version=1,
        primary=True,
        axis=True,
        higher_is_better=True,
        read=lambda pattern: pattern.efficiency,
    ),
    "tilt_deg": Metric(
        "Tilt",
        "°",
        "The angle between the range cut and the beam's own axis, which runs from the centre of "
        "the weights through the focus. It is 0 for a symmetric taper.",
        version=1,
        axis=True,
        compared=False,
        read=_tilt_deg,
    ),
    "mainlobe_range_m": _mainlobe("range", version=1),
    "mainlobe_angle_deg": _mainlobe("angle", version=1),
    "skirt_range_db": _skirt("range", version=2),
    "skirt_angle_db": _skirt("angle", version=2),
    "spill_db": Metric(
        "Spill",
        "dB",
        "The strongest level outside the focal region, anywhere in the plane of the map. That "
        "region is the focal box, which is the same for every taper.",
        version=2,
        primary=True,
        axis=True,
        slow=True,
        read=lambda pattern: pattern.spill,
        why_undefined="the focal box covers the whole plane",
    ),
    "leakage_db": Metric(
        "Leakage",
        "dB",
        "The beam's gain at the second user, against its gain at the focus.",
        version=1,
        primary=True,
        read_user=lambda user: user.gain_db,
    ),
    "sir_db": Metric(
        "SIR",
        "dB",
        "Signal-to-interference ratio (SIR) at the second user, when each of the two users gets a "
        "beam with this taper.",
        version=1,
        primary=True,
        higher_is_better=True,
        read_user=lambda user: -float(decibels(user.at_user)),
    ),
    "sum_rate": Metric(
        "Sum rate",
        "bit/s/Hz",
        "The sum of the two users' highest data rates, by Shannon's formula. It counts the noise, "
        "the leakage and the gain that the taper loses.",
        version=1,
        primary=True,
        higher_is_better=True,
        read_user=lambda user: sum_rate(user.at_user, user.efficiency, user.snr, user.at_focus),
    ),
    "sir_focus_db": Metric(
        "SIR at focus",
        "dB",
        "Signal-to-interference ratio (SIR) at the user on the focus. It differs from the second "
        "user's only with complex weights, spreading or an element pattern.",
        version=2,
        printed=False,
        higher_is_better=True,
        read_user=lambda user: -float(decibels(user.at_focus)),
    ),
    "zone_peak_db": _peak(
        "Zone peak",
        "The highest gain in any quiet zone, at the carrier frequency.",
        lambda scenario: (scenario.beam, scenario.zone_regions),
        version=2,
        primary=True,
        axis=True,
        slow=_zones_are_slow,
        applies=lambda scenario: bool(scenario.zones),
    ),
    "peak_range_m": Metric(
        "Peak range",
        "m",
        "The range at which the mainlobe peaks, which spreading brings nearer than the focus. The "
        "levels and the half-power points of the range cut are measured from this peak.",
        version=2,
        compared=False,
        applies=lambda scenario: scenario.has_amplitude_model,
        read=_peak_range_m,
        needs_finite_focus=True,
        why_undefined="the gain rises all the way to the end of the range cut",
    ),
    "band_edge_db": Metric(
        "Band edge",
        "dB",
        "The gain at the focus at the worse edge of the band, against the gain at the carrier. "
        "It falls as the beam moves with frequency, which is called beam squint.",
        version=2,
        primary=True,
        higher_is_better=True,
        applies=lambda scenario: bool(scenario.bandwidth_hz),
        read=_band_edge_db,
    ),
    "beamwidth_elevation_deg": _beamwidth("elevation", "Elevation width", version=2),
    "psll_elevation_db": _psll("elevation", version=2),
    "skirt_elevation_db": _skirt("elevation", version=3),
    "zone_band_peak_db": _peak(
        "Zone in band",
        "The highest gain in any quiet zone at any frequency of the band, against the gain at the "
        "focus at the carrier.",
        zones_across_band,
        version=3,
        primary=True,
        slow=True,
        applies=lambda scenario: bool(scenario.zones and scenario.bandwidth_hz),
    ),
    "gain_loss_db": Metric(
        "Gain loss",
        "dB",
        "The gain at the focus that the hardware loses, against the ideal taper with the same "
        "total power.",
        version=1,
        primary=True,
        needs_ideal=True,
        read=_gain_loss_db,
    ),
    "directivity_dbi": Metric(
        "Directivity",
        "dBi",
        "The power density at the focus, against that of a source which sends the same total "
        "power equally in every direction. With an infinite focus it is the textbook directivity.",
        version=4,
        printed=False,
        higher_is_better=True,
        slow=True,
        on_request=True,
        read=lambda pattern: level_db(pattern.directivity),
        why_undefined="the elements cancel so nearly that the radiated power is lost in rounding",
    ),
    "back_db": Metric(
        "Back level",
        "dB",
        "The gain at the point opposite the focus, as far behind the array as the focus is in "
        "front. Its negative is the front-to-back ratio. An exact null reads -200 dB.",
        version=4,
        printed=False,
        slow=True,
        on_request=True,
        read=lambda pattern: level_db(back_gain(pattern.scenario.beam, pattern.relative_weights)),
        why_undefined="the elements send nothing to the point opposite the focus",
    ),
}
# The key of the skirt that belongs to each sidelobe level.
SKIRT_OF = {
    key: f"skirt_{metric.sidelobes_of}_db" for key, metric in METRICS.items() if metric.sidelobes_of
}
AXIS_KEYS = tuple(key for key, metric in METRICS.items() if metric.axis)


def table_keys(present: Container[str], *, more: bool) -> list[str]:
    """Return the columns of the page's table. Without `more`, they are the primary metrics."""
    keys = _in_order(_PAGE_ORDER)
    return [key for key in keys if key in present and (more or METRICS[key].primary)]


def page_keys(*, more: bool) -> list[str]:
    """Return the metrics that an update of the page computes. The others stay pending."""
    return [key for key, metric in METRICS.items() if more or not metric.on_request]


def print_keys(present: Container[str]) -> list[str]:
    """Return the columns of the LaTeX table and of the report."""
    return [key for key in _in_order(_PRINT_ORDER) if key in present and METRICS[key].printed]


def file_keys(present: Container[str]) -> list[str]:
    """Return all the keys that are present, oldest format first, so that each keeps its place."""
    return sorted((key for key in METRICS if key in present), key=lambda key: METRICS[key].version)


def _in_order(listed: str) -> list[str]:
    """Return the listed keys, with each other key after the one that is declared before it."""
    keys, position = listed.split(), 0
    for key in METRICS:
        if key not in keys:
            keys.insert(position, key)
        position = keys.index(key) + 1
    return keys


def caveats_of(values: Values) -> dict[str, str]:
    """Return a sentence for each sidelobe level that leaves out a higher skirt."""
    caveats = {}
    for key, skirt_key in SKIRT_OF.items():
        cut = METRICS[key].sidelobes_of
        psll, skirt = values.get(f"psll_{cut}_db"), values.get(skirt_key)
        if psll is None or skirt is None:
            continue
        if skirt > max(psll + CAVEAT_MARGIN_DB, CAVEAT_FLOOR_DB):
            levels = "PSLL and ISLL flatter" if f"isll_{cut}_db" in METRICS else "PSLL flatters"
            caveats[key] = (
                f"the {cut} cut has a skirt at {skirt:z.1f} dB before its first "
                f"minimum, which counts as mainlobe, so its {levels} the beam"
            )
    return caveats


def zone_caveats(values: Values, medians: Values) -> dict[str, str]:
    """Return a sentence for each zone peak that is much higher in the band or with errors."""
    in_band, median_in_band = values.get("zone_band_peak_db"), medians.get("zone_band_peak_db")
    compared_with = {
        "zone_peak_db": {
            "across the band": in_band,
            "in the median array with errors": medians.get("zone_peak_db"),
        },
        "zone_band_peak_db": {"across the band in the median array with errors": median_in_band},
    }
    caveats = {}
    for key, others in compared_with.items():
        if (level := values.get(key)) is None:
            continue
        higher = [
            f"{other:z.1f} dB {where}"
            for where, other in others.items()
            if other is not None and other > level + CAVEAT_MARGIN_DB
        ]
        if higher:
            caveats[key] = f"the zones reach {', and '.join(higher)}"
    return caveats


def level_db(power_ratio: float | None) -> float | None:
    """Convert a power ratio to dB. None stays None."""
    return None if power_ratio is None else float(decibels(power_ratio))


def json_values(values: Values) -> dict[str, float | str | None]:
    """Return the values as JSON data. JSON has no infinity, so that becomes the text "inf"."""
    return {key: "inf" if value == math.inf else value for key, value in values.items()}


def _extent(span: Span, scale: float) -> float | None:
    low, high = span
    if high == math.inf:
        return math.inf
    return None if low is None or high is None else (high - low) * scale


def _degrees(span: Span) -> float | None:
    return _extent(span, math.degrees(1))


def _metres(span: Span, pattern: Pattern) -> float | None:
    return _extent(span, pattern.scenario.wavelength_m)
