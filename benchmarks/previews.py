"""Time the numerics of one preview, and of one full update, against the baseline commit's.

The work is the designs, the metrics, the curves of both cuts and the map, for the three default
tapers, in processor time. The two trees take turns. Each runs its own copy of this file in a new
process, as `previews.py draw CASE`, so neither needs to know the other's module names.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace

from benchmarks import baselines
from nfdash import Scenario, Taper
from nfdash.core import threads
from nfdash.view import axes, sampling
from nfdash.view.results import evaluate_view, preview
from nfdash.view.settings import ViewState
from tests.support.paths import ROOT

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


def view_of(case, step):
    """Return the case's view, with its moving setting lowered by `step`."""
    view, settings = ViewState(), {"focus_angle_deg": 10} | case
    zoom, kind = settings.pop("zoom", "auto"), settings.pop("map", "polar")
    settings.pop("full", None)
    settings[settings.pop("moving", "focus_angle_deg")] -= step
    display = replace(view.display, map=kind, map_zoom=zoom, range_zoom=zoom, angle_zoom=zoom)
    tapers = (Taper("uniform"),) if "array" in case else view.tapers
    return replace(view, scenario=Scenario(**settings), display=display, tapers=tapers)


def draw(view, full):
    results = evaluate_view(view) if full else preview(view)
    limits = {
        "range": axes.range_limits(view.scenario, view.display.range_zoom),
        "angle": axes.angle_limits(view.scenario, view.display.angle_zoom),
    }
    for cut in limits:
        sampling.cut_curves(list(results.results.values()), cut, limits[cut])
    sampling.map_image(results.selected, view.display)


def median_seconds(case):
    """Return the median time to draw a case, leaving out the first run."""
    threads.prepare()
    times = []
    for step in range(REPEATS + 1):
        start = time.process_time()
        draw(view_of(case, step), case.get("full", False))
        times.append(time.process_time() - start)
    return statistics.median(times[1:])


def seconds_in(tree, case):
    command = [sys.executable, "benchmarks/previews.py", "draw", json.dumps(case)]
    environment = os.environ | {"PYTHONPATH": str(tree)}
    return float(subprocess.check_output(command, cwd=tree, env=environment))


def main():
    with tempfile.TemporaryDirectory() as baseline:
        baselines.unpack_commit(baseline)
        for name, case in CASES.items():
            ours, theirs = seconds_in(ROOT, case), seconds_in(baseline, case)
            print(
                f"Model, {name:24}{1e3 * ours:7.1f} ms  {baselines.COMMIT} {1e3 * theirs:6.0f} ms "
                f"{theirs / ours:5.1f}x",
                flush=True,
            )


if __name__ == "__main__":
    if sys.argv[1:2] == ["draw"]:
        print(median_seconds(json.loads(sys.argv[2])))
    else:
        main()
