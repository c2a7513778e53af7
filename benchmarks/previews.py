"""The model's work for one preview, and for one full picture, against commit 1f9ec69's.

That is the designs, the metrics, both cuts' curves and the map, for the three default tapers, in
processor time. Each side runs this file in a process of its own, and they take turns.
"""

import json
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from dataclasses import replace
from importlib import import_module
from pathlib import Path

BASELINE = "1f9ec69"
ROOT = Path(__file__).resolve().parent.parent
REPEATS = 5

# Each case moves one setting a little between repeats, as a slider does, so no design is reused.
CASES = {
    "N = 128": {"elements": 128},
    "N = 128, N moving": {"elements": 128, "moving": "elements"},
    "N = 128, full": {"elements": 128, "full": True},
    "N = 2048": {"elements": 2048},
    "N = 2048, N moving": {"elements": 2048, "moving": "elements"},
    "N = 2048, at 60°": {"elements": 2048, "focus_angle_deg": 60},
    "N = 2048, whole view": {"elements": 2048, "zoom": "whole"},
    "N = 2048, x-y map": {"elements": 2048, "map": "xy"},
    "Ring of 2048, uniform": {"elements": 2048, "array": "ring"},
    "32 x 32": {"elements": 32, "rows": 32},
    "128 x 128": {"elements": 128, "rows": 128},
}


def view_of(case, step, view):
    from nfdash import Scenario, Taper

    settings = {"focus_angle_deg": 10} | case
    zoom, kind = settings.pop("zoom", "auto"), settings.pop("map", "polar")
    settings.pop("full", None)
    settings[settings.pop("moving", "focus_angle_deg")] -= step
    display = replace(view.display, map=kind, map_zoom=zoom, range_zoom=zoom, angle_zoom=zoom)
    tapers = (Taper("uniform"),) if "array" in case else view.tapers
    return replace(view, scenario=Scenario(**settings), display=display, tapers=tapers)


def windows(pictures, view):
    yield "range", pictures.range_window(view.scenario, view.display.range_zoom)
    yield "angle", pictures.angle_window(view.scenario, view.display.angle_zoom)


def draw(view, full):
    from nfdash.views.preview import preview
    from nfdash.views.study import study

    from nfdash import pictures

    found = study(view) if full else preview(view)
    for along, window in windows(pictures, view):
        pictures.cut_curves(list(found.results.values()), along, window)
    pictures.map_image(found.selected, view.display)


def draw_as_baseline(view, full):
    """Its cheapest kind of frame stands for a preview."""
    from nfdash.model.study import study

    from nfdash.model import pictures

    found = study(view) if full else study(view, patience=0, lean=True)
    for along, window in windows(pictures, view):
        points = pictures.sample_cut(view.scenario, along, window)
        pictures.cut_levels(list(found.results.values()), points, fast=not full)
    pictures.map_image(found.selected, view.display, size=256 if full else 128)


def median_seconds(work, case):
    from nfdash.core import runtime

    runtime.prepare()
    home = "nfdash.views.view" if work is draw else "nfdash.model.view"
    opening, times = import_module(home).View(), []
    for step in range(REPEATS + 1):
        start = time.process_time()
        work(view_of(case, step, opening), case.get("full", False))
        times.append(time.process_time() - start)
    return statistics.median(times[1:])


def timed_in(folder, work, case):
    command = [sys.executable, __file__, work.__name__, json.dumps(case)]
    environment = os.environ | {"PYTHONPATH": str(folder)}
    return float(subprocess.check_output(command, env=environment))


def unpack_baseline(folder):
    archive = Path(folder) / "baseline.tar"
    subprocess.run(["git", "archive", "-o", archive, BASELINE], cwd=ROOT, check=True)
    with tarfile.open(archive) as packed:
        packed.extractall(folder, filter="data")


def main():
    with tempfile.TemporaryDirectory() as folder:
        unpack_baseline(folder)
        for name, case in CASES.items():
            ours, theirs = timed_in(ROOT, draw, case), timed_in(folder, draw_as_baseline, case)
            print(
                f"Model, {name:24}{1e3 * ours:7.1f} ms  {BASELINE} {1e3 * theirs:6.0f} ms "
                f"{theirs / ours:5.1f}x",
                flush=True,
            )


if __name__ == "__main__":
    if len(sys.argv) > 1:
        works = {work.__name__: work for work in (draw, draw_as_baseline)}
        print(median_seconds(works[sys.argv[1]], json.loads(sys.argv[2])))
    else:
        main()
