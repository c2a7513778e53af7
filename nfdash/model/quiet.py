"""Quiet-zone designs in users' units, and the bound that no design can beat."""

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
from .caching import Cache, TimeLimitReached, no_cache, with_deadline
from .hardware import Hardware
from .scenario import Scenario
from .units import InputError, short

# What can be said of a quiet design: its level, the level that none can beat, and the words.

FLOOR_DB = 20 * math.log10(FLOOR)
ACROSS_BAND, ON_STEPS = "across the band", "on the hardware's steps"


@dataclass(frozen=True)
class NullingBound:
    """The level that a design was scored at, and where.

    `missed` has each rule that the steps did not let it keep, by its name in `stepped.Rules`, with
    what the design has instead.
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
        """The level beside its bound."""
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
        """What the design has in place of the rules that it misses."""
        found = []
        for rule, value in self.missed:
            if rule == "efficiency":
                found.append(f"its efficiency is {value:.3f}")
            elif rule == "guard":
                found.append(f"its guarded cuts reach {20 * math.log10(value):z.1f} dB")
            else:
                found.append(f"its peak is {20 * math.log10(value):z.2f} dB above the focus")
        return ", and ".join(found) or None


# Quiet-zone designs in users' terms, made in short steps that pass through the memo.

KINDS = ("amplitude", "phase", "complex")
DEFAULT_GUARD_DB = 8.0
MAX_QUIET_ELEMENTS = 1024
# Of the places that resolve the zones over their height and the band, and of those times N.
MAX_PLACES, MAX_PATHS = 500_000, 40_000_000

State = TypeVar("State", bound=Resumable)


@dataclass(frozen=True)
class Pending:
    """The share of a design that was done when its time ran out."""

    progress: float


@dataclass(frozen=True)
class QuietDesign:
    """Weights with peak 1, and what can be said of them."""

    weights: Array
    bound: NullingBound

    @property
    def level_db(self) -> float:
        return self.bound.level_db

    @property
    def bound_db(self) -> float:
        return self.bound.bound_db


def zones_across_band(scenario: Scenario) -> tuple[FocusedArray, tuple[Region, ...]]:
    """The beam with its delays, and the zones at every frequency of the band, if there is one."""
    if not scenario.bandwidth_hz:
        return scenario.beam, scenario.zone_regions
    half = scenario.bandwidth_hz / scenario.frequency_hz / 2
    ratios = 1 - half, 1 + half
    return wideband.across_band(scenario.beam, scenario.zone_regions, ratios, scenario.delay_group)


def quantization_of(hardware: Hardware) -> Quantization:
    """The steps that a design can be made for. Thinning comes after it, and leaves it none."""
    if hardware.keep_elements:
        return Quantization()
    return Quantization(
        hardware.phase_bits, hardware.attenuator_step_db, hardware.attenuator_range_db
    )


def built_differs(scenario: Scenario, hardware: Hardware) -> bool:
    """Whether there is a band, or there are steps, for an as-built design to take into account."""
    return bool(scenario.bandwidth_hz) or quantization_of(hardware) != Quantization()


def check(scenario: Scenario, name: str) -> None:
    """Raise InputError if the scenario can have no quiet design."""
    if scenario.count > MAX_QUIET_ELEMENTS:
        problem = f"quiet designs take up to {MAX_QUIET_ELEMENTS} elements, not {scenario.count}"
        raise InputError(name, problem)
    if not scenario.zones:
        problem = "there is no zone to keep quiet; add one first, such as -1,1,3m,5m"
        raise InputError(name, problem)


def check_size(scenario: Scenario, name: str, *, as_built: bool) -> None:
    """Raise InputError if the zones' height, or the band of an as-built design, is too much."""
    beam, zones = (
        zones_across_band(scenario) if as_built else (scenario.beam, scenario.zone_regions)
    )
    volumes = [zone for zone in zones if not zone.in_the_map]
    most = min(MAX_PLACES, MAX_PATHS // scenario.count)
    if not tiles.fits(beam, volumes, most):
        problem = (
            f"the zones have too many lobes over their height and the band: with {scenario.count} "
            f"elements a design takes up to {most:,} places in them; make the zones smaller, "
            "narrow the band, or use fewer elements"
        )
        raise InputError(name, problem)


def design(
    scenario: Scenario,
    kind: str,
    efficiency: float,
    guard_db: float = DEFAULT_GUARD_DB,
    cache: Cache = no_cache,
    deadline: float | None = None,
    built_on: Hardware | None = None,
) -> QuietDesign | Pending:
    """The quietest design of that kind. Raises InputError if the limits cannot all hold.

    It is for the carrier and ideal hardware, unless it is `built_on` some hardware: then it is for
    the scenario's band and that hardware's steps.

    No new step starts after `deadline`, a `time.monotonic`. A later call with the same memo goes
    on from there.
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
    stepped = QuantizedProblem(problem, quantization_of(built_on or Hardware()))
    # Phases, chosen or rounded, make a design a complex one, so the best of those bounds it.
    relaxed = kind == "phase" or (kind == "amplitude" and stepped.hardware.phase_bits)
    stages = [replace(problem, kind="complex"), problem] if relaxed else [problem]
    count, cache = (
        len(stages) + 1 if stepped.matters else len(stages),
        with_deadline(deadline, cache),
    )

    bounds: list[float] = []
    for index, stage in enumerate(stages):
        begun = nulling.begin(stage, *bounds)
        found = _resume(begun, partial(nulling.advance, stage), stage, cache)
        if not found.done:
            return Pending((index + found.progress) / count)
        if found.best is None:
            raise InputError(name, _why_not(stage, found, guard_db))
        bounds.append(found.bound)
        weights, level = found.best / np.abs(found.best).max(), found.level
    missed: dict[str, float] = {}
    if stepped.matters:
        hardware.check_reach(beam, weights_of(stepped.nearest(settings_of(weights))), name)
        rounded = _onto_steps(stepped, weights, cache)
        if isinstance(rounded, Pending):
            return Pending((len(stages) + rounded.progress) / count)
        weights, level, missed = stepped.weights(rounded.best), rounded.level, rounded.missed
    verdict = NullingBound(
        20 * math.log10(level),
        20 * math.log10(min(max(bounds[0], FLOOR), level)),
        kind,
        across_band=bool(built_on and scenario.bandwidth_hz),
        on_steps=stepped.matters,
        missed=tuple(missed.items()),
    )
    return QuietDesign(weights, verdict)


def _onto_steps(
    stepped: QuantizedProblem, weights: Array, cache: Cache
) -> nulling_quantized.RoundingState | Pending:
    try:
        stored = cache(
            "quiet", (stepped,), lambda: nulling_quantized.begin(stepped, weights).to_dict()
        )
    except TimeLimitReached:
        return Pending(0.0)
    begun = nulling_quantized.RoundingState.from_dict(stored)
    found = _resume(begun, partial(nulling_quantized.advance, stepped), stepped, cache)
    return found if found.done else Pending(found.progress)


def _resume(now: State, advance: Callable[[State], State], problem: object, cache: Cache) -> State:
    """Take step after step through the memo, until the search is done or the time is up."""

    def step(before: State) -> object:
        return advance(before).to_dict()

    while not now.done:
        try:
            stored = cache("quiet", (problem, now.steps), partial(step, now))
        except TimeLimitReached:
            break
        now = now.from_dict(stored)
    return now


def _why_not(problem: NullingProblem, found: SolverState, guard_db: float) -> str:
    guarded = bool(len(found.points))
    if guarded:
        rule, cure = f"the guard of {short(guard_db)} dB", "lower the guard (0 is off)"
    else:
        rule, cure = "keeping the peak at the focus", "focus nearer, or use the kind amplitude"
    most = math.floor(found.ceiling * 100) / 100
    who = "the search found no design" if problem.kind == "phase" else "there is no design"
    if not most:
        return f"{who} that allows {rule}, at any efficiency; {cure}"
    return (
        f"{who} that allows both an efficiency of {short(problem.efficiency)} and {rule}; "
        f"lower the efficiency to {most:g}, or {cure}"
    )
