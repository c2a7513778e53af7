"""A view as a Python program that uses only the public API."""

from collections.abc import Collection, Iterator

from ..model.parameters import ParameterSet, parameters_of
from ..model.scenario import Scenario
from ..view import axes
from ..view.results import ViewResults

_RING_CUT = """\
    if result.scenario.angle_cut == "ring":
        focus_m = focus_m * (np.cos(np.radians(angles)) / np.cos(np.radians(angle))) ** 2
"""


def snippet(evaluated: ViewResults) -> str:
    """Return a program that prints this view's numbers and draws its cuts, pins included."""
    view, display = evaluated.view, evaluated.view.display
    near, far = axes.cut_limits(view, "range")
    left, right = axes.cut_limits(view, "angle")
    scenarios = [view.scenario, *(pin.result.scenario for pin in evaluated.pins)]
    ring = _RING_CUT if any(scenario.angle_cut == "ring" for scenario in scenarios) else ""
    drawn, frequency = "", ""
    if display.band_offset and any(scenario.bandwidth_hz for scenario in scenarios):
        offset_hz = f"{display.band_offset / 2!r} * (result.scenario.bandwidth_hz or 0)"
        drawn = f"    drawn_hz = result.scenario.frequency_hz + {offset_hz}\n"
        frequency = ", frequency_hz=drawn_hz"
    user = f'    print("  at the second user:", result.gain_db{evaluated.user}, "dB")\n'
    specs = "".join(f"    {result.taper.spec!a},\n" for result in evaluated.results.values())
    may_pass_focus = any(
        result.scenario.has_amplitude_model or result.taper.phases for _, result in evaluated.rows
    )
    limits = f"ylim=({display.floor_db:g}, {None if may_pass_focus else 3})"
    range_levels = f"result.gain_db(angle, ranges{frequency})"
    angle_levels = f"result.gain_db(angles, focus_m{frequency})"
    gain_axis = f'ylabel="Gain (dB)", {limits}'
    if display.scale == "linear":
        range_levels, angle_levels = f"10 ** ({range_levels} / 10)", f"10 ** ({angle_levels} / 10)"
        gain_axis = 'ylabel="Gain"'
    return f"""# Reproduces an nfdash view.
import matplotlib.pyplot as plt
import numpy as np

import nfdash

scenario = {_scenario_call(view.scenario)}
hardware = {_call(view.hardware)}
tapers = [
{specs}]
evaluation = nfdash.evaluate(scenario, tapers, hardware)
curves = [(result.taper.label, result) for result in evaluation.tapers]
{"".join(_pin_lines(evaluated))}
ranges = np.geomspace({near:.6g}, {far:.6g}, 2000)
angles = np.linspace({left:.6g}, {right:.6g}, 2000)
plt.rcParams["text.parse_math"] = False
figure, (in_range, in_angle) = plt.subplots(2, layout="constrained")
for label, result in curves:
    print(ascii(label), result.metrics)
{user if evaluated.user else ""}\
    angle, focus_m = result.scenario.focus_angle_deg, result.scenario.focus_range_m
{ring}{drawn}\
    in_range.semilogx(ranges, {range_levels}, label=label)
    in_angle.plot(angles, {angle_levels})
in_range.set(xlabel="Range (m)", {gain_axis})
in_angle.set(xlabel="Angle (deg)", {gain_axis})
in_range.legend()
plt.show()
"""


def _pin_lines(evaluated: ViewResults) -> Iterator[str]:
    for position, label, _ in evaluated.pins:
        pin = evaluated.view.pins[position]
        yield f"""
pin_scenario = {_scenario_call(pin.scenario)}
pin_hardware = {_call(pin.hardware)}
pin = nfdash.evaluate(pin_scenario, {pin.taper.spec!a}, pin_hardware)
curves.append(({label!a}, pin.tapers[0]))
"""


def _scenario_call(scenario: Scenario) -> str:
    return _call(scenario, [item.name for item in parameters_of(Scenario) if item.version == 1])


def _call(group: ParameterSet, always: Collection[str] = ()) -> str:
    """Return the constructor's call, with the changed settings and those in `always`."""
    texts, changed = group.texts(defaults=True), group.texts()
    given = (
        f"    {item.attribute}={texts[item.name]!a},\n"
        for item in parameters_of(type(group))
        if item.name in changed or item.name in always
    )
    return f"nfdash.{type(group).__name__}(\n{''.join(given)})".replace("(\n)", "()")
