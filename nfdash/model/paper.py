"""The results of Hussain et al. (arXiv:2511.12733), computed afresh.

`reproduce` sets the paper's Tables I and II and its closed forms beside the computed values, and
lists the points at which the two differ. FIGURES holds the views that redraw its figures.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import scipy

from ..core import closed_forms, sidelobes
from ..core.geometry import Array, FocusedArray
from ..core.pattern import decibels, normalised, power
from ..core.sidelobes import find_lobes
from .evaluation import evaluate
from .metrics import METRICS
from .result import Result
from .scenario import Scenario

CITATION = (
    "A. Hussain, A. Sultan, A. Abdallah, A. Celik and A. M. Eltawil, “Near-Field Tapering with "
    "Slepian Window: Balancing the Range–Angle Sidelobe Trade-off”, arXiv:2511.12733"
)
TABLE_KEYS = (
    "psll_range_db",
    "psll_angle_db",
    "isll_range_db",
    "isll_angle_db",
    "beamdepth_m",
    "beamwidth_deg",
)
# A computed value agrees with a printed one if it is within this much of it, by unit.
TOLERANCES = {"dB": 1.4, "m": 0.02, "°": 0.16}
# These are the values of Table II as printed, in the order of TABLE_KEYS.
TABLE_II = {
    "uniform": (-8.98, -13.46, 0.05, -8.24, 0.24, 0.85),
    "hamming": (None, -33.17, None, -30.50, 0.42, 1.20),
    "nf-hamming-paper": (-12.59, -3.73, -4.26, 2.97, 0.27, 0.85),
    "slepian:1,1": (-8.48, -17.34, 0.35, -12.24, 0.25, 1.32),
    "slepian:5,50": (-12.32, -28.08, -3.60, -22.38, 0.28, 1.38),
    "slepian:10,100": (-19.17, -37.64, -9.68, -33.09, 0.29, 1.84),
}
# Each figure has a title, a caption, the cuts that it shows and the link of its view.
FIGURES = {
    "1": (
        "Fig. 1: the untapered beam in range",
        "The shaded part is the mainlobe; the dotted line marks the highest lobe outside it.",
        ("range",),
        "taper=uniform&floor=-25",
    ),
    "2": (
        "Fig. 2: a window for one cut spoils the other",
        "Hamming lowers the sidelobes in angle and fills "
        "the nulls in range. NF-Hamming does the reverse.",
        ("range", "angle"),
        "taper=uniform&taper=hamming&taper=nf-hamming-paper&floor=-50",
    ),
    "3": (
        "Fig. 3: six windows",
        "As its design region grows, the Slepian taper lowers both kinds of sidelobe.",
        ("range", "angle"),
        "&".join(f"taper={spec}" for spec in TABLE_II) + "&floor=-50",
    ),
}


def reproduce() -> dict[str, Any]:
    """Return the JSON data that `nfdash paper --json` prints."""
    scenario = Scenario()
    results = {r.taper.spec: r for r in evaluate(scenario, [*TABLE_II, "nf-hamming"]).tapers}
    fresnel = evaluate(replace(scenario, model="fresnel", angle_cut="ring"), "uniform").tapers[0]
    table = [_table_2_row(results[spec], printed) for spec, printed in TABLE_II.items()]
    cells = [cell for row in table for cell in row["cells"].values() if cell["printed"] is not None]
    return {
        "version": 1,
        "paper": CITATION,
        "scenario": scenario.to_dict(),
        "table_2": table,
        "compared": len(cells),
        "within_tolerance": sum(cell["within_tolerance"] for cell in cells),
        "tolerances": TOLERANCES,
        "table_1": _table_1(fresnel),
        "closed_forms": _closed_forms(fresnel, results["uniform"]),
        "departures": _departures(results, fresnel),
    }


def _table_2_row(result: Result, printed_row: tuple[float | None, ...]) -> dict[str, Any]:
    """Return a row of Table II, with each printed value beside the computed one."""
    cells = {}
    for key, printed in zip(TABLE_KEYS, printed_row, strict=True):
        computed = result.metrics[key]
        difference = None if printed is None or computed is None else computed - printed
        close = (
            printed is computed
            if difference is None
            else abs(difference) <= TOLERANCES[METRICS[key].unit]
        )
        cells[key] = {
            "printed": printed,
            "computed": computed,
            "difference": difference,
            "within_tolerance": close,
        }
    return {"window": result.taper.label, "taper": result.taper.spec, "cells": cells}


def _records(keys: str, rows: list[tuple[object, ...]]) -> list[dict[str, object]]:
    """Return each row as a dict. `keys` holds the names, separated by spaces."""
    return [dict(zip(keys.split(), row, strict=True)) for row in rows]


def _table_1(uniform: Result) -> list[dict[str, object]]:
    """Return Table I, measured on the untapered array in the Fresnel model."""
    scenario, metrics = uniform.scenario, uniform.metrics
    left, right = np.degrees(np.array(uniform.measurement.angle.half_power, float))
    near, far = (
        np.array(uniform.measurement.depth, float) * scenario.wavelength_m - scenario.focus_range_m
    )
    sparse = evaluate(replace(scenario, spacing=1.5), "uniform").tapers[0].metrics
    return _records(
        "property angle range",
        [
            ("Shape", "Sinc", "Fresnel integral"),
            (
                "Half-power points",
                f"Symmetric: {left:+.3f}°, {right:+.3f}°",
                f"Lopsided: {near:+.3f} m, {far:+.3f} m",
            ),
            (
                "Peak sidelobe",
                f"{metrics['psll_angle_db']:.2f} dB (printed -13.46)",
                f"{metrics['psll_range_db']:.2f} dB (printed -8.7)",
            ),
            (
                "Grating lobes at d = 1.5 λ",
                f"Present: {sparse['psll_angle_db']:z.2f} dB",
                f"Absent: {sparse['psll_range_db']:.2f} dB",
            ),
        ],
    )


def _gamma_3db() -> float:
    """Return the γ at which the Fresnel gain falls to half power."""
    return float(
        scipy.optimize.brentq(lambda gamma: float(closed_forms.fresnel_gain(gamma)) - 0.5, 1, 1.6)
    )


def _closed_forms(fresnel: Result, exact: Result) -> list[dict[str, object]]:
    """Return each closed form beside the Fresnel sum and the exact sum for equal weights."""
    scenario, beam = exact.scenario, exact.scenario.beam
    lobe = scipy.optimize.minimize_scalar(
        lambda gamma: -float(closed_forms.fresnel_gain(gamma)), bounds=(2, 2.6)
    )
    forms = [
        ("beamwidth_deg", "0.886 λ / (N d cos θ₀)", math.degrees(closed_forms.beamwidth(beam))),
        (
            "beamdepth_m",
            "1/r = 1/r₀ ± 4α / (RD cos²θ₀)",
            closed_forms.beamdepth(beam) * scenario.wavelength_m,
        ),
        ("psll_angle_db", "1 / (3π/2)²", float(decibels(1 / (1.5 * math.pi) ** 2))),
        ("psll_range_db", f"(C² + S²) / γ² at γ = {lobe.x:.3f}", float(decibels(-lobe.fun))),
    ]
    rows = [
        (METRICS[key].heading, form, value, fresnel.metrics[key], exact.metrics[key])
        for key, form, value in forms
    ]
    return _records("quantity formula closed_form fresnel_sum exact_sum", list(rows))


def _sampled_cut(cut: sidelobes.Cut, result: Result) -> tuple[Array, Array]:
    """Return the coordinates of a cut's samples, and the gain at each as a power ratio."""
    return cut.coordinates(), power(cut.field(normalised(result.weights[None])))[0]


def _levels_at_third_minima(beam: FocusedArray, result: Result) -> Array:
    """Return the angle PSLL and ISLL in dB, for a mainlobe that ends at the third minima."""
    t, gain = _sampled_cut(sidelobes.angle_cut(beam), result)
    minima = t[1:-1][(gain[1:-1] < gain[:-2]) & (gain[1:-1] < gain[2:])]
    lobes = find_lobes(t, gain, 0.0, (minima[minima < 0][-3], minima[minima > 0][2]))
    return decibels(np.array([lobes.peak, lobes.integrated], float))


def _departures(results: dict[str, Result], fresnel: Result) -> list[dict[str, object]]:
    """Return the points at which the computed results differ from what the paper says."""
    uniform, third, beam = results["uniform"], results["slepian:10,100"], Scenario().beam
    t, gain = _sampled_cut(sidelobes.range_cut(beam), uniform)
    in_dr = decibels(
        find_lobes(np.exp(t), gain, float(np.exp(np.log(beam.focus_range)))).integrated or 0
    )
    gamma, (psll, isll), third_metrics = (
        _gamma_3db(),
        _levels_at_third_minima(beam, third),
        third.metrics,
    )
    literal, proper = (
        results[spec].metrics["psll_range_db"] for spec in ("nf-hamming-paper", "nf-hamming")
    )
    return _records(
        "point paper computed",
        [
            (
                "Slepian-3 in angle",
                "PSLL -37.64 dB, ISLL -33.09 dB",
                f"{third_metrics['psll_angle_db']:.2f} and {third_metrics['isll_angle_db']:.2f} "
                "dB. The cut has only shallow ripples "
                "there, so much depends on which one ends the "
                f"mainlobe: the third gives {psll:.1f} and {isll:.1f} dB.",
            ),
            (
                "The constant α",
                f"Defined as γ = {gamma:.3f}",
                f"The beamdepth formula matches the Fresnel sum with α = γ² = {gamma**2:.3f}.",
            ),
            (
                "ISLL",
                "Integrates G², with no range limits given",
                "The table matches ∫G, taken in dr/r over the cut: "
                f"{uniform.metrics['isll_range_db']:.2f} dB for "
                f"uniform against 0.05 printed. In dr it is {in_dr:+.1f} dB.",
            ),
            (
                "Uniform angle PSLL",
                "-13.46 dB",
                "That is the small-angle estimate. The Fresnel sum "
                f"gives {fresnel.metrics['psll_angle_db']:.2f} dB "
                f"and exact paths {uniform.metrics['psll_angle_db']:.2f} dB.",
            ),
            (
                "NF-Hamming",
                "|n| w(n²)",
                "Read literally, n² wraps around the window, "
                f"which gives the table's row ({literal:.1f} dB in "
                f"range). Scaled to the aperture, the same map reaches {proper:.1f} dB.",
            ),
            (
                "Concentration J",
                "A fraction of the total power",
                f"{third.eigenvalues[0]:.3f} for Slepian-3. It "
                "can exceed 1, as the focus lies nearer than the "
                "total region begins.",
            ),
            (
                "Element positions",
                "Counted from the first element in the design",
                "That makes the taper lopsided and tilts the beam. "
                f"Slepian-3 is {third_metrics['beamdepth_m']:.2f} m deep "
                f"on the cut but {third_metrics['ridge_depth_m']:.2f} m along "
                f"its own axis, at efficiency {third_metrics['efficiency']:.2f}.",
            ),
        ],
    )
