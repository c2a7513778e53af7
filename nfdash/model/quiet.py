"""Quiet-zone designs in the user's units, and the bound that no design can beat.

`design` turns a Scenario into the problems of `core.nulling` and `core.nulling_quantized`, and runs
their solvers in short steps through the cache. `NullingBound` puts the outcome into words.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np

from ..core import nulling, nulling_quantized, tiles, wideband
from ..core.geometry import Array, FocusedArray, Region
from ..core.impairments import Quantization
from ..core.nulling import FLOOR, NullingProblem, Resumable, SolverState
from ..core.nulling_quantized import QuantizedProblem, settings_of, weights_of
from . import hardware
from .caching import Cache, TimeLimitReached, job_stage, no_cache
from .hardware import Hardware
from .scenario import Scenario
from .units import InputError, short

FLOOR_DB = 20 * math.log10(FLOOR)
ACROSS_BAND, ON_STEPS = "across the band", "on the hardware's steps"
KINDS = ("amplitude", "phase", "complex")
DEFAULT_GUARD_DB = 8.0
MAX_QUIET_ELEMENTS = 1024
# These limit the points that resolve the zones over their height and the band, and the paths
# from every element to those points.
_MAX_POINTS, _MAX_PATHS = 500_000, 40_000_000

State = TypeVar("State", bound=Resumable)


@dataclass(frozen=True)
class NullingBound:
    """The peak level that a design reached in its zones, and a lower bound on it, both in dB.

    `across_band` and `on_steps` say whether the level holds over the band and after quantisation.
    `missed` lists each constraint that quantisation made the design break ("efficiency", "guard",
    or the peak at the focus), with the value that the design has instead.
    """

    level_db: float
    bound_db: float
    kind: str
    across_band: bool = False
    on_steps: bool = False
    missed: tuple[tuple[str, float], ...] = ()

    @property
    def is_relaxed(self) -> bool:
        """Whether the bound is that of an easier problem, so that no design need reach it."""
        return self.on_steps or self.kind == "phase"

    @property
    def text(self) -> str:
        """A phrase that gives the level and its bound."""
        conditions = {ACROSS_BAND: self.across_band, ON_STEPS: self.on_steps}
        where = " and ".join(words for words, holds in conditions.items() if holds)
        level = f"{self.level_db:z.1f} dB {where}".strip()
        bound = f"{math.floor(self.bound_db * 10 + 1e-6) / 10:z.1f}"
        if round(self.level_db, 1) <= FLOOR_DB:
            then = "" if self.on_steps else " and then keep what efficiency they can"
            return f"{level}; designs stop at {FLOOR_DB:.0f} dB{then}"
        if self.on_steps:
            freed = "no steps" if self.kind == "complex" else "free amplitudes and phases"
            return f"{level} by local search; even with {freed} no design can go below {bound}"
        if self.kind == "phase":
            freed = "free amplitudes"
            return f"{level} by local search; even with {freed} no design can go below {bound}"
        return f"{level}; no design of this kind can go below {bound}"

    @property
    def shortfall(self) -> str | None:
        """A phrase that gives the values of the broken constraints, or None if there are none."""
        phrases = []
        for rule, value in self.missed:
            if rule == "efficiency":
                phrases.append(f"its efficiency is {value:.3f}")
            elif rule == "guard":
                phrases.append(f"its guarded cuts reach {20 * math.log10(value):z.1f} dB")
            else:
                phrases.append(f"its peak is {20 * math.log10(value):z.2f} dB above the focus")
        return ", and ".join(phrases) or None


@dataclass(frozen=True)
class QuietDesign:
    """The weights of a quiet design, shape (N,) with peak 1, and the level that they reach."""

    weights: Array
    bound: NullingBound

    @property
    def level_db(self) -> float:
        return self.bound.level_db

    @property
    def bound_db(self) -> float:
        return self.bound.bound_db


def zones_across_band(scenario: Scenario) -> tuple[FocusedArray, tuple[Region, ...]]:
    """Return the array with its delays, and its zones extended over the band, if there is one."""
    if not scenario.bandwidth_hz:
        return scenario.beam, scenario.zone_regions
    half = scenario.bandwidth_hz / scenario.frequency_hz / 2
    freq_ratios = 1 - half, 1 + half
    return wideband.across_band(
        scenario.beam, scenario.zone_regions, freq_ratios, scenario.delay_group
    )


def quantization_of(hardware: Hardware) -> Quantization:
    """Return the quantisation that a design can allow for.

    Thinning is applied after the design, so a thinned array gives no quantisation.
    """
    if hardware.keep_elements:
        return Quantization()
    return Quantization(
        hardware.phase_bits, hardware.attenuator_step_db, hardware.attenuator_range_db
    )


def built_differs(scenario: Scenario, hardware: Hardware) -> bool:
    """Return whether there is a band or quantisation for an as-built design to allow for."""
    return bool(scenario.bandwidth_hz) or quantization_of(hardware) != Quantization()


def unsupported_reason(scenario: Scenario) -> str | None:
    """Return why this array is too large for a quiet design, or None if it is not."""
    if scenario.count > MAX_QUIET_ELEMENTS:
        return f"quiet designs take up to {MAX_QUIET_ELEMENTS} elements, not {scenario.count}"
    return None


def check(scenario: Scenario, name: str) -> None:
    """Raise InputError if the scenario can have no quiet design."""
    if reason := unsupported_reason(scenario):
        raise InputError(name, reason)
    if not scenario.zones:
        problem = "there is no zone to keep quiet; add one first, such as -1,1,3m,5m"
        raise InputError(name, problem)


def check_size(scenario: Scenario, name: str, *, as_built: bool) -> None:
    """Raise InputError if the zones need too many points over their height and the band."""
    beam, zones = (
        zones_across_band(scenario) if as_built else (scenario.beam, scenario.zone_regions)
    )
    volumes = [zone for zone in zones if not zone.is_in_map_plane]
    max_points = min(_MAX_POINTS, _MAX_PATHS // scenario.count)
    if not tiles.fits(beam, volumes, max_points):
        problem = (
            f"the zones have too many lobes over their height and the band: with {scenario.count} "
            f"elements a design takes up to {max_points:,} places in them; make the zones smaller, "
            "narrow the band, or use fewer elements"
        )
        raise InputError(name, problem)


def design(
    scenario: Scenario,
    kind: str,
    efficiency: float,
    guard_db: float = DEFAULT_GUARD_DB,
    cache: Cache = no_cache,
    built_on: Hardware | None = None,
) -> QuietDesign:
    """Return the design of that kind with the lowest peak level in the scenario's zones.

    The design is for the carrier and ideal hardware. If `built_on` is given, it is for the
    scenario's band and that hardware's quantisation.

    Raises InputError if the constraints cannot all hold, and TimeLimitReached if `cache` has a time
    limit that runs out.
    """
    family = "quiet-built" if built_on else "quiet"
    name = f"taper {family}:{kind},{short(efficiency)},{short(guard_db)}"
    check(scenario, name)
    check_size(scenario, name, as_built=bool(built_on))
    beam, zones = (
        zones_across_band(scenario) if built_on else (scenario.beam, scenario.zone_regions)
    )
    guard = 10 ** (-guard_db / 20) if guard_db else None
    problem = NullingProblem(beam, zones, kind, efficiency, guard)
    quantized = QuantizedProblem(problem, quantization_of(built_on or Hardware()))
    # Phases, chosen or rounded, make a design a complex one, so the best of those bounds it.
    relaxed = kind == "phase" or (kind == "amplitude" and quantized.hardware.phase_bits)
    stages = [replace(problem, kind="complex"), problem] if relaxed else [problem]
    stage_count = len(stages) + 1 if quantized.matters else len(stages)

    bounds: list[float] = []
    for index, stage in enumerate(stages):
        initial = nulling.begin(stage, *bounds)
        with job_stage(index, stage_count):
            solved = _solve(initial, partial(nulling.advance, stage), stage, cache)
        if solved.best is None:
            raise InputError(name, _infeasible_reason(stage, solved, guard_db))
        bounds.append(solved.bound)
        weights, level = solved.best / np.abs(solved.best).max(), solved.level
    missed: dict[str, float] = {}
    if quantized.matters:
        hardware.check_reach(beam, weights_of(quantized.nearest(settings_of(weights))), name)
        with job_stage(len(stages), stage_count):
            rounded = _quantize(quantized, weights, cache)
        weights, level, missed = quantized.weights(rounded.best), rounded.level, rounded.missed
    bound = NullingBound(
        20 * math.log10(level),
        20 * math.log10(min(max(bounds[0], FLOOR), level)),
        kind,
        across_band=bool(built_on and scenario.bandwidth_hz),
        on_steps=quantized.matters,
        missed=tuple(missed.items()),
    )
    return QuietDesign(weights, bound)


def _quantize(
    quantized: QuantizedProblem, weights: Array, cache: Cache
) -> nulling_quantized.RoundingState:
    """Search for the best quantised weights, starting from the ideal ones."""
    stored = cache(
        "quiet", (quantized,), lambda: nulling_quantized.begin(quantized, weights).to_dict()
    )
    initial = nulling_quantized.RoundingState.from_dict(stored)
    return _solve(initial, partial(nulling_quantized.advance, quantized), quantized, cache)


def _solve(state: State, advance: Callable[[State], State], problem: object, cache: Cache) -> State:
    """Advance a solver through the cache, one step at a time, and return its final state."""

    def step(before: State) -> object:
        return advance(before).to_dict()

    while not state.done:
        try:
            stored = cache("quiet", (problem, state.steps), partial(step, state))
        except TimeLimitReached:
            raise TimeLimitReached(state.progress) from None
        state = state.from_dict(stored)
    return state


def _infeasible_reason(problem: NullingProblem, solved: SolverState, guard_db: float) -> str:
    guarded = bool(len(solved.points))
    if guarded:
        rule, remedy = f"the guard of {short(guard_db)} dB", "lower the guard (0 is off)"
    else:
        rule, remedy = "keeping the peak at the focus", "focus nearer, or use the kind amplitude"
    max_efficiency = math.floor(solved.ceiling * 100) / 100
    who = "the search found no design" if problem.kind == "phase" else "there is no design"
    if not max_efficiency:
        return f"{who} that allows {rule}, at any efficiency; {remedy}"
    return (
        f"{who} that allows both an efficiency of {short(problem.efficiency)} and {rule}; "
        f"lower the efficiency to {max_efficiency:g}, or {remedy}"
    )
