"""Time the server's work against its baselines: one thread, no cache, the median of repeats."""

import resource
import statistics
import subprocess
import sys
import time

import numpy as np

import nfdash
from nfdash.core import fast_sum, grids, peak_search, sidelobes, slepian, tiles
from nfdash.core.pattern import decibels
from nfdash.model import sweep
from nfdash.server.config import ServerConfig
from nfdash.web.app import create_app
from tests.support.dash_client import Page

from . import baselines, previews

SQUARE_ARRAY = "elements={0}&rows={0}"
TARGET = (
    "--minimize range --max-psll-angle=-39 --max-beamdepth "
    "0.30m --max-beamwidth 1.8 --min-efficiency 0.42"
)


def seconds(work, repeats):
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def uncached(work):
    """Wrap `work` so that the caches inside the numerics are emptied before each call."""

    def run():
        cut_caches = sidelobes.range_cut, sidelobes.angle_cut, sidelobes.elevation_cut
        for function in (slepian._total_factor, tiles._blocks, fast_sum._tables, *cut_caches):
            function.cache_clear()
        return work()

    return run


def update(link, kind="full"):
    """Return a function that fetches a "full" or "preview" update through the route, uncached."""
    server = create_app(ServerConfig(cache="off")).server
    page, context = Page(server.test_client()).open(link), server.extensions["nfdash"]

    def fetch():
        context.cache.clear()
        context._responses.clear()
        assert "range-angle-map" in page.draw(page.addresses[kind])["figures"]

    return uncached(fetch)


def peak_megabytes(link):
    command = [sys.executable, "-m", "benchmarks.compute", link]
    return float(subprocess.run(command, capture_output=True, check=True).stdout)


def report(name, ours, baseline, target):
    print(
        f"{name:34}{1e3 * ours:8.1f} ms  baseline {1e3 * baseline:6.0f} "
        f"ms {baseline / ours:6.0f}x  (target {target})"
    )


def designs(array):
    """Report on the Slepian design, and return the seconds that the Riemann sum takes."""
    riemann = seconds(lambda: baselines.riemann_design(array, 10, 100), 3)
    report(
        "Design, both matrices new",
        seconds(uncached(lambda: slepian.design(array, 10, 100)), 40),
        riemann,
        "100x",
    )
    report("Design, B reused", seconds(lambda: slepian.design(array, 10, 100), 40), riemann, "250x")

    return riemann


def whole_grid(array):
    return np.linspace(-np.pi / 2, np.pi / 2, 256), np.geomspace(*array.range_limits, 256)


def whole_map(name, array, weights, repeats):
    angles, ranges = whole_grid(array)
    whole = (-np.pi / 2, np.pi / 2), array.range_limits
    peer = seconds(baselines.acoular_steering(array, angles, ranges), repeats)
    ours = seconds(lambda: grids.polar_map(array, weights, *whole, 256), 4 * repeats)
    report(name, ours, peer, "10x")
    some = slice(None, None, max(1, array.count // 256))
    exact = decibels(baselines.direct_map(array, weights, angles, ranges[some]))
    drawn = decibels(grids.polar_gain(array, weights, angles, ranges))[some]
    error = np.abs(drawn - exact)[exact > -60].max()
    print(f"  its largest error above -60 dB: {error:.3f} dB (target 0.05)")


def updates(array, weights, riemann):
    """Report on updates of the page, and return the seconds that the default view's takes."""
    angles, ranges = whole_grid(array)
    plain = riemann + seconds(lambda: baselines.direct_map(array, weights, angles, ranges), 3)
    small, large = seconds(update(""), 30), seconds(update("elements=1280"), 3)
    report("Whole update, with spill", small, plain, "40x")
    report("The same as a preview", seconds(update("", "preview"), 30), plain, "none")
    print(
        f"Update at N = 1280: {large:.2f} s, {large / small:.0f}x "
        "the time at 128 (target 40x at most)"
    )
    errors = seconds(update("phase-error=5&amplitude-error=0.5"), 5)
    print(
        f"Update with 200 error trials: {1e3 * errors:.0f} "
        f"ms, {errors / small:.1f}x the time without"
    )
    return small


def square_arrays(line_update):
    for name in ("full", "preview"):
        small = seconds(update(SQUARE_ARRAY.format(32), name), 7)
        large = seconds(update(SQUARE_ARRAY.format(128), name), 1)
        print(
            f"32 x 32 {name}: {1e3 * small:.0f} ms, {small / line_update:.1f}x the line's whole "
            f"update (target 10x at most); 128 x 128 {name}: {large:.1f} s (target 10)"
        )


def sweeps(array, riemann):
    swept = seconds(lambda: list(sweep.sweep_steps(nfdash.Scenario())), 1)
    print(f"20 x 20 sweep: {swept:.1f} s, {swept / riemann:.1f} Riemann designs (target 10 s)")
    tapers = np.array([slepian.design(array, *factors).weights for factors in sweep.GRID])
    steps = np.array_split(tapers, len(tapers) // sweep.step_size(nfdash.Scenario()))
    box = peak_search.focal_box(array, 8, 3)
    spills = seconds(lambda: [peak_search.spill(array, step, box) for step in steps], 1)
    print(f"  {swept / (swept - spills):.2f}x the time without spill (target 2x at most)")


def curves():
    ranges = [f"{range_rd:.4g}RD" for range_rd in np.geomspace(0.005, 0.1, 40)]

    def loop():
        return [nfdash.evaluate(nfdash.Scenario(focus_range=text)) for text in ranges]

    def vary():
        return nfdash.vary(None, "focus-range", ranges, metrics="beamdepth_m", progress=False)

    ours, baseline = seconds(uncached(vary), 5), seconds(uncached(loop), 3)
    print(
        f"40 values of beamdepth for 3 tapers: {ours:.2f} s, {ours / baseline:.2f} of the "
        f"{baseline:.2f} s of a loop over evaluate (target 0.33 at most)"
    )


def optimiser(riemann):
    command = [sys.executable, "-m", "nfdash", "optimize", *TARGET.split()]
    designed = seconds(lambda: subprocess.run(command, capture_output=True, check=True), 3)
    print(
        f"nfdash optimize, whole command: {designed:.1f} s, "
        f"{designed / riemann:.1f} Riemann designs (target 5 s)"
    )


def main():
    # Memory is measured first, because a child process inherits its parent's peak.
    limits = {"elements=1280": 500, "elements=2048": 1000, SQUARE_ARRAY.format(128): 1000}
    for link, limit in limits.items():
        print(f"Peak memory, {link}: {peak_megabytes(link):.0f} MB (target {limit})")
    array, square = nfdash.Scenario().beam, nfdash.Scenario(64, rows=64).beam
    weights, riemann = slepian.design(array, 10, 100).weights, designs(array)
    whole_map("Map, whole view", array, weights, 7)
    whole_map("Map, 64 x 64 array", square, np.outer(np.hamming(64), np.hamming(64)).ravel(), 1)
    square_arrays(updates(array, weights, riemann))
    previews.main()
    sweeps(array, riemann)
    curves()
    optimiser(riemann)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        update(sys.argv[1])()
        print(
            resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
            / (2**20 if sys.platform == "darwin" else 2**10)
        )
    else:
        main()
