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

from ..core import nulling, nulling_quantized, pattern, tiles, wideband
from ..core.geometry import Array, FocusedArray, Region
from ..core.impairments import Quantization
from ..core.nulling import FLOOR, NullingProblem, Resumable, SolverState
from ..core.nulling_quantized import QuantizedProblem, settings_of, weights_of
from . import hardware
from .caching import Cache, TimeLimitReached, job_stage, no_cache
from .hardware import Hardware
from .scenario import Scenario
from .units import Fix, InputError, short

FLOOR_DB = 20 * math.log10(FLOOR)
ACROSS_BAND, ON_STEPS = "across the band", "on the hardware's steps"
KINDS = ("amplitude", "phase", "complex")
DEFAULT_GUARD_DB = 8.0
MAX_QUIET_ELEMENTS = 1024
# These limit the points that resolve the zones over their height and the band, and the paths
# from every element to those points.
_MAX_POINTS, _MAX_PATHS = 500_000, 40_000_000

_FLOOR_MARGIN_DB = 0.2  # The solver may stop this far above its floor.
# A bound may pass a level by this much, as the two come from different sums.
_ROUNDING = 1 + 1e-6

State = TypeVar("State", bound=Resumable)


@dataclass(frozen=True)
class NullingBound:
    """The peak level that a design reached in its zones, and a lower bound on it, both in dB.

    `bound_db` is None unless the solver proved a bound. It holds for the designs of `bounded_kind`
    that keep the same efficiency and guard, and that kind may be freer than the design's own. With
    `holds_peak` they must also peak exactly at the focus, which a design on steps need not do.
    `across_band` and `on_steps` say whether the level holds over the band and after quantisation.
    `missed` lists each constraint that quantisation made the design break ("efficiency", "guard",
    or the peak at the focus), with the value that the design has instead.
    """

    level_db: float
    bound_db: float | None
    kind: str
    bounded_kind: str
    holds_peak: bool
    across_band: bool = False
    on_steps: bool = False
    missed: tuple[tuple[str, float], ...] = ()

    @property
    def is_relaxed(self) -> bool:
        """Whether the bound is that of an easier problem, so that no design need reach it."""
        return self.on_steps or self.kind != self.bounded_kind

    @property
    def text(self) -> str:
        """A phrase that gives the level and its bound."""
        conditions = {ACROSS_BAND: self.across_band, ON_STEPS: self.on_steps}
        where = " and ".join(words for words, holds in conditions.items() if holds)
        level = f"{self.level_db:z.1f} dB {where}".strip()
        if self.bound_db is None:
            if self.level_db > FLOOR_DB + _FLOOR_MARGIN_DB:
                search = " by local search" if self.is_relaxed else ""
                return f"{level}{search}; no lower bound is proven, so a better design may exist"
            then = "" if self.on_steps else " and then keep what efficiency they can"
            return f"{level}; designs stop at {FLOOR_DB:.0f} dB{then}"
        bound = f"can go below {math.floor(self.bound_db * 10 + 1e-6) / 10:z.1f}"
        if self.holds_peak:
            bound += " and still peak at the focus"
        if not self.is_relaxed:
            return f"{level}; no design of this kind {bound}"
        if self.kind == self.bounded_kind:
            return f"{level} by local search; even with no steps no design of this kind {bound}"
        freed = "free amplitudes and phases" if self.on_steps else "free amplitudes"
        return f"{level} by local search; even with {freed} no design {bound}"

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
    def bound_db(self) -> float | None:
        return self.bound.bound_db


@dataclass(frozen=True)
class _Request:
    """The family and the values of a quiet taper."""

    family: str
    kind: str
    efficiency: float
    guard_db: float

    @property
    def spec(self) -> str:
        return f"{self.family}:{self.kind},{short(self.efficiency)},{short(self.guard_db)}"

    def problem(self, beam: FocusedArray, zones: tuple[Region, ...]) -> NullingProblem:
        guard = 10 ** (-self.guard_db / 20) if self.guard_db else None
        return NullingProblem(beam, zones, self.kind, self.efficiency, guard)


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
    request = _Request("quiet-built" if built_on else "quiet", kind, efficiency, guard_db)
    name = f"taper {request.spec}"
    check(scenario, name)
    check_size(scenario, name, as_built=bool(built_on))
    beam, zones = (
        zones_across_band(scenario) if built_on else (scenario.beam, scenario.zone_regions)
    )
    problem = request.problem(beam, zones)
    quantized = QuantizedProblem(problem, quantization_of(built_on or Hardware()))
    bounded = _bounded_problem(quantized)
    stages = list(dict.fromkeys([bounded, problem]))
    stage_count = len(stages) + 1 if quantized.matters else len(stages)

    bounds: list[float] = []
    for index, stage in enumerate(stages):
        initial = nulling.begin(stage, *bounds)
        with job_stage(index, stage_count):
            solved = _solve(initial, partial(nulling.advance, stage), stage, cache)
        bounds.append(solved.bound)
    if solved.best is None:
        raise InputError(name, *_refusal(request, problem, solved, cache))
    weights, level = solved.best / np.abs(solved.best).max(), solved.level
    missed: dict[str, float] = {}
    if quantized.matters:
        hardware.check_reach(beam, weights_of(quantized.nearest(settings_of(weights))), name)
        with job_stage(len(stages), stage_count):
            rounded = _quantize(quantized, weights, cache)
        weights, level, missed = quantized.weights(rounded.best), rounded.level, rounded.missed
    # A design on steps may bend the rules a little. If that takes it under the bound, the bound
    # says nothing about such designs.
    is_proven = 0 < bounds[0] <= level * _ROUNDING
    bound = NullingBound(
        20 * math.log10(max(level, 10 ** (pattern.FLOOR_DB / 20))),
        20 * math.log10(min(bounds[0], level)) if is_proven else None,
        kind,
        bounded.kind,
        holds_peak=bounded.holds_peak and bounded.kind != "amplitude",
        across_band=bool(built_on and scenario.bandwidth_hz),
        on_steps=quantized.matters,
        missed=tuple(missed.items()),
    )
    return QuietDesign(weights, bound)


def _bounded_problem(quantized: QuantizedProblem) -> NullingProblem:
    """Return the convex problem whose best level bounds that of this design.

    Phases, chosen or rounded, make a design a complex one. A design of amplitudes need not keep its
    peak at the focus, so neither do the complex designs that bound it.
    """
    problem = quantized.problem
    if problem.kind == "phase":
        return replace(problem, kind="complex")
    if problem.kind == "amplitude" and quantized.hardware.phase_bits:
        return replace(problem, kind="complex", holds_peak=False)
    return problem


def _quantize(
    quantized: QuantizedProblem, weights: Array, cache: Cache
) -> nulling_quantized.RoundingState:
    """Search for the best quantised weights, starting from the ideal ones."""
    stored = cache(
        "quiet", (quantized,), lambda: nulling_quantized.begin(quantized, weights).to_dict()
    )
    initial = nulling_quantized.RoundingState.from_dict(stored)
    return _solve(initial, partial(nulling_quantized.advance, quantized), quantized, cache)


def _solve(
    state: State,
    advance: Callable[[State], State],
    problem: object,
    cache: Cache,
    until: Callable[[State], bool] = lambda state: False,
) -> State:
    """Advance a solver through the cache, one step at a time, to its end or `until` a state."""

    def step(before: State) -> object:
        return advance(before).to_dict()

    while not (state.done or until(state)):
        try:
            stored = cache("quiet", (problem, state.steps), partial(step, state))
        except TimeLimitReached:
            raise TimeLimitReached(state.progress) from None
        state = state.from_dict(stored)
    return state


def _refusal(
    request: _Request, problem: NullingProblem, solved: SolverState, cache: Cache
) -> tuple[str, Fix]:
    """Return why a request has no design, with remedies that the solver has tried and can meet."""

    def has_design(eased: _Request) -> bool:
        stage = eased.problem(problem.beam, problem.zones)
        advance = partial(nulling.advance, stage)
        state = _solve(nulling.begin(stage), advance, stage, cache, lambda s: s.best is not None)
        return state.best is not None

    remedies = {}
    max_efficiency = math.floor(solved.ceiling * 100) / 100
    if max_efficiency and has_design(eased := replace(request, efficiency=max_efficiency)):
        remedies[f"lower the efficiency to {max_efficiency:g}"] = eased
    # The last of these always has a design, as equal weights meet it.
    others = {
        "set the guard to 0, which is off": replace(request, guard_db=0),
        "use the kind amplitude": replace(request, kind="amplitude"),
        "use the kind amplitude with a guard of 0": replace(request, kind="amplitude", guard_db=0),
    }
    words = next(words for words, eased in others.items() if has_design(eased))
    remedies[words] = others[words]

    is_guard = len(solved.points) > 0
    rule = (
        f"the guard of {short(request.guard_db)} dB"
        if is_guard
        else "keeping the peak at the focus"
    )
    if max_efficiency:
        rule = f"both an efficiency of {short(request.efficiency)} and {rule}"
    else:
        rule = f"{rule}, at any efficiency"
    who = "the search found no design" if request.kind == "phase" else "there is no design"
    words, eased = next(iter(remedies.items()))
    fix = Fix(words.partition(",")[0].capitalize(), (("taper", eased.spec),))
    return f"{who} that allows {rule}; {', or '.join(remedies)}", fix
