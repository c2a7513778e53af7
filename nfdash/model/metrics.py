"""The registry of metrics. An entry says what one is, how it is read and where it shows."""

import math
from collections.abc import Callable, Container
from dataclasses import KW_ONLY, dataclass, replace

from ..core.measure import Measurement
from ..core.pattern import decibels
from ..core.sidelobes import Lobes, Span
from .scenario import Scenario
from .units import METRES

Values = dict[str, float | None]

# One level casts doubt on another when it is this far above it. A skirt must also be high enough to
# be no mainlobe's own flank: a Gaussian's is at -27 dB.
CAVEAT_MARGIN_DB = 1.0
CAVEAT_FLOOR_DB = -25.0
_NO_SIDELOBE = "the {} cut has no minimum, so nothing lies outside the mainlobe"


@dataclass(frozen=True)
class Measured:
    """What a metric is read from: one beam's cuts, in wavelengths and radians, and its tilt."""

    cuts: Measurement
    tilt: float
    scenario: Scenario

    def metres(self, span: Span) -> float | None:
        return _extent(span, self.scenario.wavelength_m)

    @property
    def range_mainlobe(self) -> Span:
        log_near, log_far = self.cuts.range.mainlobe
        return math.exp(log_near), math.exp(log_far)

    @property
    def peak_range_m(self) -> float | None:
        if self.cuts.peak_range is None:
            return None
        return self.cuts.peak_range * self.scenario.wavelength_m

    @property
    def elevation(self) -> Lobes:
        assert self.cuts.elevation, "only a rectangle has an elevation cut"
        return self.cuts.elevation


@dataclass(frozen=True)
class Metric:
    """One entry of METRICS.

    version: the first format of files and links that had it.
    column: its place in the page's table, lowest first.
    opening: whether the table shows it before More is switched on.
    print_column: its place in the LaTeX table and the report. None leaves it out.
    axis: whether the Trade-off view can plot and rank designs by it.
    compared: whether its difference from the untapered beam's is a gain or a loss.
    sidelobes_of: the cut whose skirt gives it a caveat.
    applies: whether a scenario has it.
    read: its value from the cuts. Those with none are searched for, or depend on the hardware or
        the second user, and the evaluation adds them.
    why_undefined: the reason whenever it has no value.

    Values are always in the unit that ends the key. `shown_in` gives an entry that writes them in
    the unit that suits a scenario.
    """

    label: str
    unit: str
    definition: str
    _: KW_ONLY
    version: int
    column: int
    opening: bool = False
    print_column: int | None = None
    axis: bool = False
    higher_is_better: bool = False
    compared: bool = True
    sidelobes_of: str | None = None
    applies: Callable[[Scenario], bool] = lambda scenario: True
    read: Callable[[Measured], float | None] | None = None
    why_undefined: str = ""

    @property
    def is_length(self) -> bool:
        return self.unit in METRES

    def shown_in(self, scenario: Scenario) -> "Metric":
        """The same metric, with a length's heading and text in the scenario's own unit."""
        return replace(self, unit=scenario.length_unit) if self.is_length else self

    def scaled(self, value: float) -> float:
        """A value, or a difference of two, in the unit of the heading."""
        return value / METRES[self.unit] if self.is_length else value

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def suffix(self) -> str:
        return self.unit if self.unit in ("", "°") else f" {self.unit}"

    def with_unit(self, value: float | None) -> str:
        if value is None:
            return self.format(value)
        return self.format(value) + self.suffix

    def format(self, value: float | None) -> str:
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


METRICS = {
    "psll_range_db": Metric(
        "Range PSLL",
        "dB",
        "Peak sidelobe level: the highest gain outside the mainlobe on the range cut.",
        version=1,
        column=70,
        opening=True,
        print_column=50,
        axis=True,
        sidelobes_of="range",
        read=lambda found: level_db(found.cuts.range.peak),
        why_undefined=_NO_SIDELOBE.format("range"),
    ),
    "psll_angle_db": Metric(
        "Angle PSLL",
        "dB",
        "Peak sidelobe level: the highest gain outside the mainlobe on the angle cut.",
        version=1,
        column=80,
        opening=True,
        print_column=60,
        axis=True,
        sidelobes_of="angle",
        read=lambda found: level_db(found.cuts.angle.peak),
        why_undefined=_NO_SIDELOBE.format("angle"),
    ),
    "isll_range_db": Metric(
        "Range ISLL",
        "dB",
        "Integrated sidelobe level: gain summed outside the mainlobe over gain summed inside "
        "it, along the range cut in steps of dr/r.",
        version=1,
        column=100,
        opening=True,
        print_column=70,
        axis=True,
        sidelobes_of="range",
        read=lambda found: level_db(found.cuts.range.integrated),
        why_undefined=_NO_SIDELOBE.format("range"),
    ),
    "isll_angle_db": Metric(
        "Angle ISLL",
        "dB",
        "Integrated sidelobe level: gain summed outside the mainlobe over gain summed inside "
        "it, along the angle cut.",
        version=1,
        column=110,
        opening=True,
        print_column=80,
        axis=True,
        sidelobes_of="angle",
        read=lambda found: level_db(found.cuts.angle.integrated),
        why_undefined=_NO_SIDELOBE.format("angle"),
    ),
    "beamdepth_m": Metric(
        "Beamdepth",
        "m",
        "The stretch of the range cut that gets at least half power.",
        version=1,
        column=140,
        opening=True,
        print_column=90,
        axis=True,
        read=lambda found: found.metres(found.cuts.depth),
        why_undefined="the gain is still above half power at a twentieth of the focus range",
    ),
    "beamwidth_deg": Metric(
        "Beamwidth",
        "°",
        "The stretch of the angle cut that gets at least half power.",
        version=1,
        column=150,
        opening=True,
        print_column=100,
        axis=True,
        read=lambda found: _degrees(found.cuts.angle.half_power),
        why_undefined="the gain is still above half power at an end of the angle cut",
    ),
    "ridge_depth_m": Metric(
        "Ridge depth",
        "m",
        "The half-power depth along the beam's own axis. It exceeds the beamdepth when the beam"
        " is tilted and the range cut slices across it.",
        version=1,
        column=170,
        print_column=110,
        axis=True,
        read=lambda found: found.metres(found.cuts.ridge),
        why_undefined="the beam is still above half power at a twentieth of the focus range",
    ),
    "efficiency": Metric(
        "Efficiency",
        "",
        "The gain at the focus against an untapered array of the same total power: (Σw)²/(N Σw²).",
        version=1,
        column=180,
        opening=True,
        print_column=120,
        axis=True,
        higher_is_better=True,
        read=lambda found: found.cuts.efficiency,
    ),
    "tilt_deg": Metric(
        "Tilt",
        "°",
        "The angle between the range cut and the beam's axis, which runs from the taper's "
        "centroid through the focus.",
        version=1,
        column=190,
        print_column=130,
        axis=True,
        compared=False,
        read=lambda found: round(math.degrees(found.tilt), 4) + 0.0,
    ),
    "mainlobe_range_m": Metric(
        "Range mainlobe",
        "m",
        "Between the first minimum on each side of the focus on the range cut.",
        version=1,
        column=200,
        axis=True,
        read=lambda found: found.metres(found.range_mainlobe),
    ),
    "mainlobe_angle_deg": Metric(
        "Angle mainlobe",
        "°",
        "Between the first minimum on each side of the focus on the angle cut.",
        version=1,
        column=210,
        axis=True,
        read=lambda found: _degrees(found.cuts.angle.mainlobe),
    ),
    "skirt_range_db": Metric(
        "Range skirt",
        "dB",
        "The highest gain on the range cut beyond three times the half-power offset, in 1/r. "
        "Unlike the PSLL it needs no minimum, so it counts shoulders too.",
        version=2,
        column=220,
        print_column=140,
        axis=True,
        read=lambda found: level_db(found.cuts.range.skirt),
        why_undefined="the beam is too broad for a skirt to start on the range cut",
    ),
    "skirt_angle_db": Metric(
        "Angle skirt",
        "dB",
        "The highest gain on the angle cut beyond three times the half-power offset. Unlike the"
        " PSLL it needs no minimum, so it counts shoulders too.",
        version=2,
        column=230,
        print_column=150,
        axis=True,
        read=lambda found: level_db(found.cuts.angle.skirt),
        why_undefined="the beam is too broad for a skirt to start on the angle cut",
    ),
    "spill_db": Metric(
        "Spill",
        "dB",
        "The highest gain anywhere in the plane outside the focal box, on the cuts or off them."
        " The box is the same for every taper.",
        version=2,
        column=120,
        opening=True,
        print_column=190,
        axis=True,
        why_undefined="the focal box covers the whole plane",
    ),
    "leakage_db": Metric(
        "Leakage",
        "dB",
        "The beam's gain at the second user, against its gain at the focus.",
        version=1,
        column=20,
        opening=True,
        print_column=10,
    ),
    "sir_db": Metric(
        "SIR",
        "dB",
        "Signal over interference at the second user, when both get a beam with this taper.",
        version=1,
        column=30,
        opening=True,
        print_column=20,
        higher_is_better=True,
    ),
    "sum_rate": Metric(
        "Sum rate",
        "bit/s/Hz",
        "The two users' Shannon rates together, counting noise, leakage and the gain that the "
        "taper gives up.",
        version=1,
        column=40,
        opening=True,
        print_column=30,
        higher_is_better=True,
    ),
    "gain_loss_db": Metric(
        "Gain loss",
        "dB",
        "The gain lost at the focus against the ideal taper of the same total power.",
        version=1,
        column=50,
        opening=True,
        print_column=40,
    ),
    "sir_focus_db": Metric(
        "SIR at focus",
        "dB",
        "The same for the user at the focus. It differs with complex weights or spreading.",
        version=2,
        column=240,
        higher_is_better=True,
    ),
    "zone_peak_db": Metric(
        "Zone peak",
        "dB",
        "The highest gain in any quiet zone, at the carrier.",
        version=2,
        column=10,
        opening=True,
        print_column=160,
        axis=True,
        applies=lambda scenario: bool(scenario.zones),
    ),
    "peak_range_m": Metric(
        "Peak range",
        "m",
        "Where the mainlobe peaks on the range cut. Levels and half power are taken from there.",
        version=2,
        column=130,
        print_column=200,
        compared=False,
        applies=lambda scenario: scenario.has_amplitude_model,
        read=lambda found: found.peak_range_m,
        why_undefined="the gain rises all the way to the end of the range cut",
    ),
    "band_edge_db": Metric(
        "Band edge",
        "dB",
        "The gain at the focus at the worse edge of the band, against the carrier's.",
        version=2,
        column=60,
        opening=True,
        print_column=170,
        higher_is_better=True,
        applies=lambda scenario: bool(scenario.bandwidth_hz),
    ),
    "beamwidth_elevation_deg": Metric(
        "Elevation width",
        "°",
        "The stretch of the elevation cut that gets at least half power.",
        version=2,
        column=160,
        opening=True,
        print_column=210,
        applies=lambda scenario: scenario.rows > 1,
        read=lambda found: _degrees(found.elevation.half_power),
        why_undefined="the gain is still above half power at an end of the elevation cut",
    ),
    "psll_elevation_db": Metric(
        "Elevation PSLL",
        "dB",
        "Peak sidelobe level: the highest gain outside the mainlobe on the elevation cut.",
        version=2,
        column=90,
        opening=True,
        print_column=180,
        sidelobes_of="elevation",
        applies=lambda scenario: scenario.rows > 1,
        read=lambda found: level_db(found.elevation.peak),
        why_undefined=_NO_SIDELOBE.format("elevation"),
    ),
    "skirt_elevation_db": Metric(
        "Elevation skirt",
        "dB",
        "The highest gain on the elevation cut beyond three times the half-power offset. Unlike "
        "the PSLL it needs no minimum, so it counts shoulders too.",
        version=3,
        column=235,
        print_column=185,
        applies=lambda scenario: scenario.rows > 1,
        read=lambda found: level_db(found.elevation.skirt),
        why_undefined="the beam is too broad for a skirt to start on the elevation cut",
    ),
    "zone_band_peak_db": Metric(
        "Zone in band",
        "dB",
        "The highest gain in any quiet zone at any frequency of the band, against the gain at the "
        "focus at the carrier.",
        version=3,
        column=15,
        opening=True,
        print_column=165,
        applies=lambda scenario: bool(scenario.zones and scenario.bandwidth_hz),
    ),
}
SKIRT_OF = {
    key: f"skirt_{metric.sidelobes_of}_db" for key, metric in METRICS.items() if metric.sidelobes_of
}
AXIS_KEYS = tuple(key for key, metric in METRICS.items() if metric.axis)


def table_keys(present: Container[str], *, more: bool) -> list[str]:
    """The columns of the page's table, out of the metrics that are present."""
    shown = [key for key, metric in METRICS.items() if key in present and (more or metric.opening)]
    return sorted(shown, key=lambda key: METRICS[key].column)


def print_keys(present: Container[str]) -> list[str]:
    """The columns of a printed table, which has no switch for more."""
    places = {
        key: metric.print_column
        for key, metric in METRICS.items()
        if key in present and metric.print_column is not None
    }
    return sorted(places, key=lambda key: places[key])


def file_keys(present: Container[str]) -> list[str]:
    """All that are present, by the format that first had them, so that each keeps its place."""
    return sorted((key for key in METRICS if key in present), key=lambda key: METRICS[key].version)


def caveats_of(values: Values) -> dict[str, str]:
    """A sentence for each sidelobe level that leaves out a higher shoulder."""
    found = {}
    for key, skirt_key in SKIRT_OF.items():
        cut = METRICS[key].sidelobes_of
        psll, skirt = values.get(f"psll_{cut}_db"), values.get(skirt_key)
        if psll is None or skirt is None:
            continue
        if skirt > max(psll + CAVEAT_MARGIN_DB, CAVEAT_FLOOR_DB):
            levels = "PSLL and ISLL flatter" if f"isll_{cut}_db" in METRICS else "PSLL flatters"
            found[key] = (
                f"the {cut} cut has a skirt at {skirt:z.1f} dB before its first "
                f"minimum, which counts as mainlobe, so its {levels} the beam"
            )
    return found


def zone_caveats(values: Values, medians: Values) -> dict[str, str]:
    """A sentence for each zone peak that the band, or the median under errors, is well above."""
    in_band, median_in_band = values.get("zone_band_peak_db"), medians.get("zone_band_peak_db")
    doubts = {
        "zone_peak_db": {
            "across the band": in_band,
            "in the median array with errors": medians.get("zone_peak_db"),
        },
        "zone_band_peak_db": {"across the band in the median array with errors": median_in_band},
    }
    found = {}
    for key, others in doubts.items():
        if (level := values.get(key)) is None:
            continue
        higher = [
            f"{other:z.1f} dB {where}"
            for where, other in others.items()
            if other is not None and other > level + CAVEAT_MARGIN_DB
        ]
        if higher:
            found[key] = f"the zones reach {', and '.join(higher)}"
    return found


def metric_values(measured: Measurement, tilt: float, scenario: Scenario) -> Values:
    """The metrics that are read from the cuts, in dB, metres and degrees. None is undefined."""
    found = Measured(measured, tilt, scenario)
    return {
        key: metric.read(found)
        for key, metric in METRICS.items()
        if metric.read and metric.applies(scenario)
    }


def level_db(ratio: float | None) -> float | None:
    return None if ratio is None else float(decibels(ratio))


def json_values(values: Values) -> dict[str, float | str | None]:
    """JSON has no infinity, so an infinite depth is the text "inf"."""
    return {key: "inf" if value == math.inf else value for key, value in values.items()}


def _extent(span: Span, scale: float) -> float | None:
    low, high = span
    if high == math.inf:
        return math.inf
    return None if low is None or high is None else (high - low) * scale


def _degrees(span: Span) -> float | None:
    return _extent(span, math.degrees(1))
