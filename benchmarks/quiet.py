"""Time quiet-zone designs against each other and CVXPY with Clarabel, in one thread's CPU time."""

import resource
import statistics
import sys
import time

import numpy as np

import nfdash
from nfdash.core import closed_forms, sidelobes, threads
from nfdash.core.nulling import NullingProblem
from nfdash.core.pattern import decibels, steering
from nfdash.core.peak_search import find_peak
from nfdash.model import quiet

EFFICIENCY, GUARD_DB = 0.6, 8.0
PAPER = nfdash.Scenario(zones=["-1,1,3m,5m"])
LARGE = {
    "the paper's zone, scaled": "-0.125,0.125,0.0186RD,0.031RD",
    "2° wide, behind the focus": "-1,1,0.0186RD,0.031RD",
    "20° wide, beside it": "10,30,0.006RD,0.05RD",
}
BAND = nfdash.Scenario(zones=["-1,1,3m,5m"], bandwidth_hz=1.5e9)
IDEAL, FOUR_BITS = nfdash.Hardware(), nfdash.Hardware(phase_bits=4)
SQUARE_ARRAY_ZONES = {"small": "18,26,0.2m,0.6m,-4,4", "near the limit": "15,37,0.2m,1m,-8,8"}
PAST_THE_LIMIT = "10,80,0.1m,5m,-60,60"
REPEATS = 5
FREQUENCIES = 5  # of CVXPY's grid across the band
# A grid this dense reads about 0.2 dB low, which is what a design may miss by.
POINTS_PER_BEAM = 8


def design(scenario, kind, built_on=None):
    """Return the design, the seconds that it took, and the seconds of its longest step."""
    steps = []

    def timed(_kind, _key, compute):
        start = time.process_time()
        value = compute()
        steps.append(time.process_time() - start)
        return value

    sidelobes.range_cut.cache_clear()
    sidelobes.angle_cut.cache_clear()
    start = time.process_time()
    result = quiet.design(scenario, kind, EFFICIENCY, GUARD_DB, timed, built_on=built_on)
    return result, time.process_time() - start, max(steps)


def evenly(ends, beam_size):
    return np.linspace(*ends, int(abs(ends[1] - ends[0]) / beam_size * POINTS_PER_BEAM) + 2)


def whole_grid(problem):
    """Return the steering matrices of the zone and of the guarded parts of both cuts."""
    beam, (zone,) = problem.beam, problem.zones
    width, depth = closed_forms.beamwidth(beam), 2 / closed_forms.depth_limit(beam)
    inside = np.ix_(
        evenly(zone.angles, width),
        evenly(1 / np.array(zone.ranges), depth),
        [beam.focus_elevation],
        np.unique(np.linspace(*zone.freq_ratios, FREQUENCIES)),
    )
    along, across = problem.guards
    inv_range = np.concatenate([evenly(np.exp(-ends), depth) for ends in along.intervals])
    sines = np.concatenate([evenly(np.sin(ends), width) for ends in across.intervals])
    guarded = [(beam.focus_angle, inv_range), (np.arcsin(sines), 1 / beam.focus_range)]
    return steering(beam, *inside), np.vstack([steering(beam, *points) for points in guarded])


def cvxpy_design(scenario, kind):
    """Return the level in dB that CVXPY reaches, its seconds, and its number of grid points."""
    import cvxpy as cp  # only here, so that it does not count toward the memory

    start, (beam, zones) = time.process_time(), quiet.zones_across_band(scenario)
    problem = NullingProblem(beam, zones, kind, EFFICIENCY, 10 ** (-GUARD_DB / 20))
    zone, guarded = whole_grid(problem)
    w = cp.Variable(beam.count, **{"nonneg" if kind == "amplitude" else "complex": True})
    rules = [
        cp.sum(w) == 1,
        cp.norm(w) <= (beam.count * EFFICIENCY) ** -0.5,
        cp.abs(guarded @ w) <= problem.guard,
        *(cp.real(row @ w) == 0 for row in problem.equalities[2:]),
    ]
    cp.Problem(cp.Minimize(cp.max(cp.abs(zone @ w))), rules).solve(
        solver=cp.CLARABEL, max_threads=1
    )
    seconds = time.process_time() - start
    (peak,) = find_peak(beam, w.value[None], zones)
    return float(decibels(peak.gain)), seconds, len(zone) + len(guarded)


def square_array(zone):
    return nfdash.Scenario(32, "28GHz", "0.3m", rows=32, zones=[zone], bandwidth_hz=2.8e9)


def report(name, scenario, kind, built_on=None):
    result, seconds, longest = design(scenario, kind, built_on)
    bound = "not proven" if result.bound_db is None else f"{result.bound_db:.2f}"
    print(
        f"{name:42}{kind:10}{seconds:6.2f} s, longest step {longest:.2f} s, "
        f"{result.level_db:.2f} dB, bound {bound}",
        flush=True,
    )
    return seconds


def as_built_against_plain():
    """Time the cases in turn, so that a drift in the machine's speed affects them all alike."""
    cases = {"plain": (PAPER, None), "band": (BAND, IDEAL), "4-bit": (PAPER, FOUR_BITS)}
    times, levels = {name: [] for name in cases}, {}
    for _ in range(REPEATS):
        for name, (scenario, built_on) in cases.items():
            result, seconds, _ = design(scenario, "complex", built_on)
            times[name].append(seconds)
            levels[name] = result.level_db
    medians = {name: statistics.median(seconds) for name, seconds in times.items()}
    for name, seconds in medians.items():
        ratio = seconds / medians["plain"]
        print(f"{name:6}{seconds:5.2f} s, {levels[name]:.2f} dB; {ratio:.1f}x plain (target 4x)")
    return medians["band"]


def square_arrays():
    for name, zone in SQUARE_ARRAY_ZONES.items():
        report(f"32 x 32, volume and band, {name}", square_array(zone), "complex", IDEAL)
    report(
        "32 x 32, the small one on 4 bits",
        square_array(SQUARE_ARRAY_ZONES["small"]),
        "complex",
        FOUR_BITS,
    )
    start = time.process_time()
    try:
        design(square_array(PAST_THE_LIMIT), "complex", IDEAL)
    except nfdash.InputError as error:
        print(f"Refused in {time.process_time() - start:.3f} s: {error.problem}")


def main():
    threads.prepare()
    design(PAPER, "complex")
    ours = {kind: report("N = 128 (target 1 s if convex)", PAPER, kind) for kind in quiet.KINDS}
    band_seconds = as_built_against_plain()
    square_arrays()
    for name, zone in LARGE.items():
        for kind in ("amplitude", "complex"):
            report(f"N = 1024, {name}", nfdash.Scenario(1024, zones=[zone]), kind)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"Peak memory {megabytes:.0f} MB (targets: 1000 MB; 20 s for a line, 30 s for 32 x 32)")
    rivals = {
        "amplitude": (PAPER, "amplitude", ours["amplitude"]),
        "complex": (PAPER, "complex", ours["complex"]),
        "complex across the band": (BAND, "complex", band_seconds),
    }
    for name, (scenario, kind, our_seconds) in rivals.items():
        level_db, seconds, points = cvxpy_design(scenario, kind)
        print(
            f"CVXPY, N = 128, {name}, {points} points: {seconds:.1f} s, {level_db:.2f} dB; "
            f"{seconds / our_seconds:.0f}x our time (target 10x)"
        )


if __name__ == "__main__":
    main()
