"""What a design on the steps of the phase shifters and attenuators must do, and how it is judged.

Here a design is its `settings`, shape (2, N): each element's amplitude, at most 1, and its lead
over the focusing phase.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .. import closed_forms
from ..geometry import Array, Region
from ..hardware import Steps
from ..measures.metrics import efficiency
from ..search import highest
from .problem import Peaks, Problem

AMPLITUDES, LEADS = range(2)  # the rows of the settings

# How far a rule may be missed, as steps cannot meet one exactly.
EFFICIENCY_TOLERANCE = 0.002
LEVEL_TOLERANCE = 10 ** (0.05 / 20)
_NEAR_GUARD = 0.7  # a step or two may lift a lobe from here to the guard


@dataclass(frozen=True)
class Rules:
    """An efficiency, and the highest levels on the guarded cuts and in the mainlobe.

    It is what is asked of a design, or what a design has.
    """

    efficiency: float
    guard: float
    top: float

    def missed_by(self, found: "Rules") -> list[str]:
        """The names of the rules that a design misses by more than their tolerance."""
        kept = {
            "efficiency": found.efficiency >= self.efficiency - EFFICIENCY_TOLERANCE,
            "guard": found.guard <= self.guard * LEVEL_TOLERANCE,
            "top": found.top <= self.top * LEVEL_TOLERANCE,
        }
        return [name for name, is_kept in kept.items() if not is_kept]

    def eased_to(self, found: "Rules") -> "Rules":
        """These rules, but asking no more than that design has."""
        return Rules(
            min(self.efficiency, found.efficiency),
            max(self.guard, found.guard),
            max(self.top, found.top),
        )


@dataclass(frozen=True)
class Judgement:
    """What a design has, with its peaks in the zones and on the cuts, and its mainlobe's top."""

    rules: Rules
    in_zones: Peaks
    on_cuts: Peaks
    summit: Array


@dataclass(frozen=True)
class SteppedProblem:
    """A Problem on that hardware. A limit on the mainlobe's top stands in for its slope rule."""

    problem: Problem
    hardware: Steps

    @cached_property
    def step_sizes(self) -> dict[int, float]:
        """The step, or 0, of each row of the settings that this kind of design may change."""
        sizes = {}
        if self.problem.kind != "phase":
            sizes[AMPLITUDES] = self.hardware.amplitude_step
        if self.problem.kind != "amplitude":
            sizes[LEADS] = self.hardware.phase_step
        return sizes

    @property
    def matters(self) -> bool:
        """Whether the hardware changes this kind of design at all."""
        attenuators = self.hardware.attenuator_step_db or self.hardware.attenuator_range_db
        return bool(self.hardware.phase_bits or (attenuators and AMPLITUDES in self.step_sizes))

    def nearest(self, settings: Array) -> Array:
        """The nearest that can be set. A phase shifter sets the whole phase, focusing included."""
        (amplitudes, leads), focusing = settings, self.problem.beam.focus_phase
        return np.array(
            [
                self.hardware.nearest_amplitudes(amplitudes),
                self.hardware.nearest_phases(focusing + leads) - focusing,
            ]
        )

    def weights(self, settings: Array) -> Array:
        """The taper, with peak 1, that the hardware turns into those settings."""
        shape = settings[AMPLITUDES] if self.problem.kind == "amplitude" else feed_of(settings)
        return shape / settings[AMPLITUDES].max()

    def mainlobe(self, share: float = 1.0) -> Region:
        """That share of the untapered beam's half-power box."""
        beam = self.problem.beam
        box = closed_forms.half_power_box(beam, share, share)
        if not beam.has_height:
            return box
        half = share * closed_forms.elevation_beamwidth(beam) / 2
        low, high = beam.focus_elevation - half, beam.focus_elevation + half
        return replace(box, elevations=(max(low, -np.pi / 2), min(high, np.pi / 2)))

    def judge(self, feed: Array) -> Judgement:
        """Measure a feed on its whole pattern."""
        problem = self.problem
        on_cuts = problem.guard_peaks(feed, _NEAR_GUARD)
        (summit,) = highest(problem.beam, feed[None], [self.mainlobe()])
        rules = Rules(efficiency(feed), on_cuts.top, summit.gain**0.5)
        return Judgement(rules, problem.zone_peaks(feed), on_cuts, summit.place)


def feed_of(settings: Array) -> Array:
    return settings[AMPLITUDES] * np.exp(1j * settings[LEADS])


def settings_of(feed: Array) -> Array:
    return np.array([np.abs(feed), np.angle(feed)])
