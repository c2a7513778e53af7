"""A view as a Python program that uses only the public API."""

from collections.abc import Collection

from ..model.parameters import ParameterSet, parameters_of
from ..view import axes, band
from ..view.results import ViewResults

_ALONG_THE_RING = " * (np.cos(np.radians(angles)) / np.cos(np.radians(angle))) ** 2"


def snippet(evaluated: ViewResults) -> str:
    """Return a program that prints this view's numbers and draws its cuts."""
    view, scenario = evaluated.view, evaluated.view.scenario
    near, far = axes.cut_limits(view, "range")
    left, right = axes.cut_limits(view, "angle")
    ring = _ALONG_THE_RING if scenario.angle_cut == "ring" else ""
    drawn_hz = float(band.frequency_hz(scenario, view.display.band_offset))
    frequency = f", frequency_hz={drawn_hz!r}" if drawn_hz != scenario.frequency_hz else ""
    user = f'    print("  at the second user:", result.gain_db{evaluated.user}, "dB")\n'
    specs = "".join(f"    {result.taper.spec!a},\n" for result in evaluated.results.values())
    upper_limit = (
        "None" if scenario.has_amplitude_model or any(t.phases for t in view.tapers) else "3"
    )
    limits = f"ylim=({view.display.floor_db:g}, {upper_limit})"
    always = [item.name for item in parameters_of(type(scenario)) if item.version == 1]
    return f"""# Reproduces an nfdash view.
import matplotlib.pyplot as plt
import numpy as np

import nfdash

scenario = {_call(scenario, always)}
hardware = {_call(view.hardware)}
tapers = [
{specs}]
evaluation = nfdash.evaluate(scenario, tapers, hardware)

angle, focus_m = scenario.focus_angle_deg, scenario.focus_range_m
ranges = np.geomspace({near:.6g}, {far:.6g}, 2000)
angles = np.linspace({left:.6g}, {right:.6g}, 2000)
plt.rcParams["text.parse_math"] = False
figure, (in_range, in_angle) = plt.subplots(2, layout="constrained")
for result in evaluation.tapers:
    print(ascii(result.taper.label), result.metrics)
{user if evaluated.user else ""}\
    in_range.semilogx(ranges, result.gain_db(angle, ranges{frequency}), label=result.taper.label)
    in_angle.plot(angles, result.gain_db(angles, focus_m{ring}{frequency}))
in_range.set(xlabel="Range (m)", ylabel="Gain (dB)", {limits})
in_angle.set(xlabel="Angle (deg)", ylabel="Gain (dB)", {limits})
in_range.legend()
plt.show()
"""


def _call(group: ParameterSet, always: Collection[str] = ()) -> str:
    """Return the constructor's call, with the changed settings and those in `always`."""
    texts, changed = group.texts(defaults=True), group.texts()
    given = (
        f"    {item.attribute}={texts[item.name]!a},\n"
        for item in parameters_of(type(group))
        if item.name in changed or item.name in always
    )
    return f"nfdash.{type(group).__name__}(\n{''.join(given)})".replace("(\n)", "()")
