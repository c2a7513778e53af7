"""The server's work against its baselines: one thread, no cache, the median of repeated runs."""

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

PANEL = "elements={0}&rows={0}"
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


def afresh(work):
    def run():
        cut_caches = sidelobes.range_cut, sidelobes.angle_cut, sidelobes.elevation_cut
        for kept in (slepian._total_factor, tiles._blocks, fast_sum._tables, *cut_caches):
            kept.cache_clear()
        return work()

    return run


def update(link, kind="full"):
    """A "full" picture or a "preview" through the real route, with nothing kept between runs."""
    server = create_app(ServerConfig(cache="off")).server
    page, site = Page(server.test_client()).open(link), server.extensions["nfdash"]

    def fetch():
        site.cache.clear()
        site._pictures.clear()
        assert "range-angle-map" in page.draw(page.addresses[kind])["figures"]

    return afresh(fetch)


def peak_megabytes(link):
    command = [sys.executable, "-m", "benchmarks.compute", link]
    return float(subprocess.run(command, capture_output=True, check=True).stdout)


def report(name, ours, baseline, target):
    print(
        f"{name:34}{1e3 * ours:8.1f} ms  baseline {1e3 * baseline:6.0f} "
        f"ms {baseline / ours:6.0f}x  (target {target})"
    )


def designs(beam):
    """Gives the time of the Riemann sum."""
    riemann = seconds(lambda: baselines.riemann_design(beam, 10, 100), 3)
    report(
        "Design, both matrices new",
        seconds(afresh(lambda: slepian.design(beam, 10, 100)), 40),
        riemann,
        "100x",
    )
    report("Design, B reused", seconds(lambda: slepian.design(beam, 10, 100), 40), riemann, "250x")

    return riemann


def whole_grid(beam):
    return np.linspace(-np.pi / 2, np.pi / 2, 256), np.geomspace(*beam.range_limits, 256)


def whole_map(name, beam, weights, repeats):
    angles, ranges = whole_grid(beam)
    whole = (-np.pi / 2, np.pi / 2), beam.range_limits
    peer = seconds(baselines.acoular_steering(beam, angles, ranges), repeats)
    ours = seconds(lambda: grids.polar_map(beam, weights, *whole, 256), 4 * repeats)
    report(name, ours, peer, "10x")
    some = slice(None, None, max(1, beam.count // 256))
    exact = decibels(baselines.direct_map(beam, weights, angles, ranges[some]))
    drawn = decibels(grids.polar_gain(beam, weights, angles, ranges))[some]
    error = np.abs(drawn - exact)[exact > -60].max()
    print(f"  its largest error above -60 dB: {error:.3f} dB (target 0.05)")


def updates(beam, weights, riemann):
    """Gives the time of the default view's."""
    angles, ranges = whole_grid(beam)
    plain = riemann + seconds(lambda: baselines.direct_map(beam, weights, angles, ranges), 3)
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


def panels(line_update):
    for name in ("full", "preview"):
        small = seconds(update(PANEL.format(32), name), 7)
        large = seconds(update(PANEL.format(128), name), 1)
        print(
            f"32 x 32 {name}: {1e3 * small:.0f} ms, {small / line_update:.1f}x the line's whole "
            f"update (target 10x at most); 128 x 128 {name}: {large:.1f} s (target 10)"
        )


def sweeps(beam, riemann):
    swept = seconds(lambda: list(sweep.sweep_steps(nfdash.Scenario())), 1)
    print(f"20 x 20 sweep: {swept:.1f} s, {swept / riemann:.1f} Riemann designs (target 10 s)")
    tapers = np.array([slepian.design(beam, *factors).weights for factors in sweep.GRID])
    steps = np.array_split(tapers, len(tapers) // sweep.step_size(nfdash.Scenario()))
    box = peak_search.focal_box(beam, 8, 3)
    spills = seconds(lambda: [peak_search.spill(beam, step, box) for step in steps], 1)
    print(f"  {swept / (swept - spills):.2f}x the time without spill (target 2x at most)")


def optimiser(riemann):
    command = [sys.executable, "-m", "nfdash", "optimize", *TARGET.split()]
    designed = seconds(lambda: subprocess.run(command, capture_output=True, check=True), 3)
    print(
        f"nfdash optimize, whole command: {designed:.1f} s, "
        f"{designed / riemann:.1f} Riemann designs (target 5 s)"
    )


def main():
    # First, as a child process starts with its parent's peak.
    limits = {"elements=1280": 500, "elements=2048": 1000, PANEL.format(128): 1000}
    for link, limit in limits.items():
        print(f"Peak memory, {link}: {peak_megabytes(link):.0f} MB (target {limit})")
    beam, panel = nfdash.Scenario().beam, nfdash.Scenario(64, rows=64).beam
    weights, riemann = slepian.design(beam, 10, 100).weights, designs(beam)
    whole_map("Map, whole view", beam, weights, 7)
    whole_map("Map, 64 x 64 panel", panel, np.outer(np.hamming(64), np.hamming(64)).ravel(), 1)
    panels(updates(beam, weights, riemann))
    previews.main()
    sweeps(beam, riemann)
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
