"""The marks that show on a cut where the selected taper's numbers were read."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ... import pictures
from ...core.maps import Limits
from ...core.measures.lobes import Lobes
from ...core.pattern import decibels
from ...lessons.quotable import LENGTH_DIGITS
from ...model.settings.quantities import length_text
from ...views.study import Study
from ..style import (
    Axis,
    Look,
    Trace,
    basics_only,
    level_text,
    line,
    off_carrier,
    translucent,
    with_gaps,
)
from .pins import Pin, apart, in_view, label_width, pinned, shares


@dataclass(frozen=True)
class Frame:
    """What a plot of the "range" or "angle" cut has in view, in metres or degrees and in dB."""

    along: str
    window: Limits
    levels: Limits

    def say(self, place: float) -> str:
        return length_text(place) if self.along == "range" else f"{place:z.1f}°".replace("-", "−")

    def show(self, pin: Pin, away: str) -> Pin:
        return in_view(pin, self.window, self.levels, away, log=self.along == "range")


def half_power_line(study: Study, along: str, look: Look) -> Axis:
    """As a line of the y axis's grid, which costs less to draw than a trace."""
    style = {"gridcolor": translucent(look.ink, 0.4), "griddash": "dash", "showgrid": True}
    return {"minor": {"tickvals": [round(_half_power_db(study, along), 2)], "ticks": "", **style}}


def readings(study: Study, frame: Frame, colour: str, look: Look) -> Iterator[Trace]:
    """The metrics are measured at the carrier, so at another frequency they are not marked."""
    if look.preview and study.view.display.page != "learn":
        return  # they are slow to draw, and could not be read while they move
    half_db = _half_power_db(study, frame.along)
    label = "−3 dB" if abs(half_db + 3) < 0.05 else "peak − 3 dB"
    half_power = [Pin(frame.window[0], half_db, colour, text=f" {label}", side="top right")]
    pins: list[Pin] = []  # the first have first claim to room for their labels
    if not off_carrier(study.view):
        levels, peaks = _sidelobes(study, frame, colour)
        if levels:
            x, y = with_gaps(levels)
            yield line(x, y, colour, look.stroke * 0.6, "dot", name="Levels")
        pins += [*peaks, *_true_peak(study, frame, colour)]
        if basics_only(study.view) and frame.along == "range":
            bar, ends = _beamdepth(study, frame, look)
            if ends:  # the bar stands on the half-power line, and names it
                half_power, pins = [], [*ends, *pins]
            yield from bar
        if look.standalone:
            words = _caption(study, frame.along) + " "
            pins.append(
                Pin(frame.window[1], frame.levels[1], colour, text=words, side="bottom left")
            )
    pins += [*half_power, *_zone_names(study, frame)]
    if not look.standalone:
        pins = apart(pins, frame.window, frame.levels, look, log=frame.along == "range")
    yield pinned(pins, look, name="Readings", cliponaxis=False)


def _zone_names(study: Study, frame: Frame) -> Iterator[Pin]:
    """At the foot of each stripe in view that has room for one."""
    taken = -1.0
    for span in sorted(pictures.zone_crossings(study.view.scenario, frame.along)):
        low, high = np.clip(span, *frame.window).tolist()
        middle = math.sqrt(low * high) if frame.along == "range" else (low + high) / 2
        pin = Pin(middle, frame.levels[0], "#000000", text="zone")
        across, _ = shares(pin, frame.window, frame.levels, log=frame.along == "range")
        if 0.03 < across < 0.97 and across > taken + 0.12:
            taken = across
            yield pin


def _lobes(study: Study, along: str) -> Lobes:
    measurement = study.selected.measurement
    return measurement.range if along == "range" else measurement.angle


def _place(study: Study, along: str, coordinate: float) -> float:
    return float(pictures.to_plot_units(study.view.scenario, along, np.array(coordinate)))


def _half_power_db(study: Study, along: str) -> float:
    return float(decibels((1 if off_carrier(study.view) else _lobes(study, along).top) / 2))


def _needs_skirt(study: Study, along: str) -> bool:
    key = f"psll_{along}_db"
    return key in study.selected.caveats or study.selected.metrics[key] is None


def _sidelobes(study: Study, frame: Frame, colour: str) -> tuple[list[list[Limits]], list[Pin]]:
    """Lines and pins for the peak sidelobe, and for the skirt where that tells more."""
    lobes, (left, right) = _lobes(study, frame.along), frame.window
    levels, pins = [], []
    if lobes.peak is not None and lobes.peak_place is not None:
        x, y = _place(study, frame.along, lobes.peak_place), float(decibels(lobes.peak * lobes.top))
        levels.append([frame.window, (y, y)])
        away = f"PSLL at {frame.say(x)}"
        pins.append(frame.show(Pin(x, y, colour, "triangle-down", 0.8, side="bottom center"), away))
    if _needs_skirt(study, frame.along) and lobes.skirt and lobes.skirt_place is not None:
        x = _place(study, frame.along, lobes.skirt_place)
        y = float(decibels(lobes.skirt * lobes.top))
        for end, edge in zip((min(left, x), max(right, x)), lobes.skirt_edges, strict=True):
            if edge is not None and left < (start := _place(study, frame.along, edge)) < right:
                levels.append([(end, start), (y, y)])
        text = f"skirt {level_text(float(decibels(lobes.skirt)))}"
        outward = "top right" if lobes.skirt_place > lobes.centre else "top left"
        pin = Pin(x, y, colour, "diamond", 0.75, text, outward)
        pins.append(frame.show(pin, f"{text} at {frame.say(x)}"))
    return levels, pins


def _true_peak(study: Study, frame: Frame, colour: str) -> Iterator[Pin]:
    """Spreading and an element pattern move the mainlobe's peak from the focus."""
    if study.view.scenario.has_amplitudes:
        lobes = _lobes(study, frame.along)
        x = _place(study, frame.along, lobes.centre)
        text = f"peak at {frame.say(x)}"
        if frame.along == "range" and study.selected.metrics["peak_range_m"] is None:
            return
        said = text if frame.along == "range" else ""
        pin = Pin(x, float(decibels(lobes.top)), colour, "star", 1.0, said, "middle right")
        yield frame.show(pin, text)


def _beamdepth(study: Study, frame: Frame, look: Look) -> tuple[list[Trace], list[Pin]]:
    """A bar between the half-power ranges, with an arrow where it runs out of view."""
    result, y = study.selected, _half_power_db(study, "range")
    near, far = result.measurement.depth
    if near is None or far is None:
        return [], []
    ends = np.array([near, far]) * result.scenario.wavelength_m
    if ends[1] < frame.window[0] or ends[0] > frame.window[1]:
        return [], []
    depth = "∞"
    if math.isfinite(far):
        depth = result.scenario.length_text(float(ends[1] - ends[0]), LENGTH_DIGITS)
    text = f" {'depth' if look.large else 'beamdepth'} {depth} "
    beyond = np.clip(ends, frame.window[0] / 2, frame.window[1] * 2)
    first, last = (frame.show(Pin(x, y, look.ink, "diamond", 0.55), "") for x in beyond)
    left, right = (shares(end, frame.window, frame.levels, log=True)[0] for end in (first, last))
    x, side = (last.x, "top right") if 1 - right > left else (first.x, "top left")
    if max(left, 1 - right) < label_width(text.strip(), look):  # no room beside the bar
        x, side = math.sqrt(first.x * last.x), "bottom center"
    label = Pin(x, y, look.ink, text=text, side=side)
    bar = line([first.x, last.x], [y, y], look.ink, look.stroke, name="Beamdepth")
    return [bar], [first, last, label]


def _caption(study: Study, along: str) -> str:
    """What the page says in the plot's heading."""
    level = study.selected.metrics[f"psll_{along}_db"]
    if level is None:
        return "no PSLL"
    if _needs_skirt(study, along):
        return f"PSLL {level_text(level)}, but see the skirt"
    return f"PSLL {level_text(level)}"
